"""Tables with no rules, such as printed spreadsheets, found by their aligned columns."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

from grader.reading.report_files.pdf.lines import Chunk, PdfLine
from grader.reading.report_files.pdf.paragraphs import joined
from grader.reading.report_files.report import ReportTable

# In ems: a gap of two or three empty rows ends a table.
_MAX_ROW_GAP = 2.6
_MAX_WRAP_GAP = 1.1
_WRAPPED = re.compile(r"\(?[a-zа-яё]{2}")


@dataclass(slots=True)
class _Column:
    left: float
    right: float
    cells: dict[int, str] = field(default_factory=dict)


def table_length(lines: list[PdfLine], start: int) -> int:
    """How many lines from `start` are the rows of one table. Fewer than two rows are not one."""
    rows = 0
    end = start
    last_row: PdfLine | None = None
    for index in range(start, len(lines)):
        line = lines[index]
        if last_row and line.top - lines[index - 1].bottom > _MAX_ROW_GAP * line.size:
            break
        if line.is_numbered_equation:
            break
        if len(line.chunks) > 1:
            rows, end, last_row = rows + 1, index + 1, line
        # A line of one cell, such as the rest of a long label, must keep to one column.
        elif not last_row or index - end >= 2 or _chunks_under(line, last_row) > 1:
            break
    return end - start if rows >= 2 else 0


def aligned_table(lines: list[PdfLine], page: int) -> ReportTable:
    """The fullest rows set the columns, and other cells fall into those that they overlap."""
    columns: list[_Column] = []
    spans: list[tuple[int, _Column, _Column]] = []
    for row, chunks in sorted(enumerate(_rows(lines), 1), key=lambda pair: -len(pair[1])):
        for chunk in chunks:
            under = [column for column in columns if _overlaps(chunk, column)]
            free = [column for column in under if row not in column.cells]
            if not free:
                free = [_Column(chunk.left, chunk.right)]
                columns.append(free[0])
                columns.sort(key=lambda column: column.left + column.right)
            elif len(under) == 1:
                free[0].left = min(free[0].left, chunk.left)
                free[0].right = max(free[0].right, chunk.right)
            elif len(free) > 1:
                spans.append((row, free[0], free[-1]))
            free[0].cells[row] = chunk.text
    numbers = _column_numbers(columns)
    cells = {
        (row, numbers[id(column)]): text for column in columns for row, text in column.cells.items()
    }
    areas = ((row, numbers[id(first)], numbers[id(last)]) for row, first, last in spans)
    merged = tuple(
        (row, left, row, right)
        for row, left, right in sorted(areas)
        if left < right and not any((row, column + 1) in cells for column in range(left, right))
    )
    return ReportTable(dict(sorted(cells.items())), merged, page)


def _rows(lines: list[PdfLine]) -> list[list[Chunk]]:
    """The cells of each row. A line with the rest of a wrapped label is no row of its own."""
    rows = [list(lines[0].chunks)]
    for above, line in pairwise(lines):
        rest = line.chunks[0]
        starts = [index for index, cell in enumerate(rows[-1]) if _overlaps(rest, cell)]
        is_close = line.top - above.bottom < _MAX_WRAP_GAP * line.size
        if len(line.chunks) == len(starts) == 1 and is_close and _WRAPPED.match(rest.text):
            start = rows[-1][starts[0]]
            rows[-1][starts[0]] = replace(start, text=joined(start.text, rest.text))
        else:
            rows.append(list(line.chunks))
    return rows


def _chunks_under(line: PdfLine, row: PdfLine) -> int:
    return sum(_overlaps(line.chunks[0], chunk) for chunk in row.chunks)


def _overlaps(one: Chunk, other: Chunk | _Column) -> bool:
    return one.left < other.right and other.left < one.right


def _column_numbers(columns: list[_Column]) -> dict[int, int]:
    """The number of each column, by its id. Two neighbours that share no row may be one column.

    A spreadsheet sets a heading to the left of its cell and the numbers under it to the right, so
    they need not overlap. That is why columns are paired from the right.
    """
    groups: list[list[_Column]] = []
    for column in reversed(columns):
        if groups and len(groups[-1]) == 1 and groups[-1][0].cells.keys().isdisjoint(column.cells):
            groups[-1].append(column)
        else:
            groups.append([column])
    return {
        id(column): number for number, group in enumerate(reversed(groups), 1) for column in group
    }
