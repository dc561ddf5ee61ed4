"""Tables whose cells are drawn with rules."""

import re
from bisect import bisect
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise, product

from grader.reading.report_files.linear_text import TextRun, TextRunKind, join_runs
from grader.reading.report_files.pdf.group_lines import MAX_SCRIPT_SIZE
from grader.reading.report_files.pdf.lines import PdfLine, read_lines
from grader.reading.report_files.pdf.page_content import PdfPage, PdfRectangle, PdfWord, RuledLine
from grader.reading.report_files.pdf.paragraphs import continues, joined
from grader.reading.report_files.report import Paragraph, ReportTable
from grader.reading.report_files.report_builder import MergedArea, TableBuilder

# In points.
_TOUCHING = 1.5
_MIN_CELL_SIDE = 3.5
_MAX_CELL_PADDING = 6.0
# Rules that may cross more often than this are a drawing.
_MAX_CROSSINGS = 250_000
# A cell that takes this share of the page's height is a frame round the page's text.
_FRAME_HEIGHT = 0.5
_NUMBER = re.compile(
    r"[-−]?\d[\d ]*(?:[.,]\d+)?(?:[eEеЕ][-+]?\d+| ?[·×*x] ?10(?:\^\(?[-−]?\d+\)?|⁻?[⁰¹²³⁴-⁹]+))?"
)


@dataclass(frozen=True, slots=True)
class RuledGrid:
    """Rules that are connected to each other."""

    horizontal: list[RuledLine]
    vertical: list[RuledLine]


@dataclass(frozen=True, slots=True)
class RuledTable:
    table: ReportTable
    top: float
    column_edges: list[float]


def find_grids(page: PdfPage) -> list[RuledGrid]:
    """From the smallest up, so that a nested table takes its words before the outer one does."""
    if len(page.horizontal_rules) * len(page.vertical_rules) > _MAX_CROSSINGS:
        return []
    groups: list[tuple[set[RuledLine], list[RuledLine]]] = []
    for down in page.vertical_rules:
        across = {rule for rule in page.horizontal_rules if _meet(rule, down)}
        met = [group for group in groups if not across.isdisjoint(group[0])]
        if across:
            groups = [group for group in groups if across.isdisjoint(group[0])]
            verticals = [down, *(rule for group in met for rule in group[1])]
            groups.append((across.union(*(group[0] for group in met)), verticals))
    grids = [
        RuledGrid(list(across), down) for across, down in groups if len(across) + len(down) > 2
    ]
    return sorted(grids, key=lambda grid: max(rule.end - rule.start for rule in grid.vertical))


def read_grid(
    grid: RuledGrid, words: list[PdfWord], page: PdfRectangle
) -> tuple[RuledTable, list[PdfWord]] | None:
    """The table and the words outside it, or None if the rules do not part its text into cells."""
    xs, ys = _edges(grid.vertical, grid.horizontal), _edges(grid.horizontal, grid.vertical)
    inside: list[PdfWord] = []
    outside: list[PdfWord] = []
    for word in words:
        is_inside = ys[0] < word.middle < ys[-1] and xs[0] < word.centre < xs[-1]
        (inside if is_inside else outside).append(word)
    if len(xs) < 3 or not inside:
        return None
    areas = _areas(grid, xs, ys)
    content = _words_by_area(inside, areas, xs, ys)
    tallest = max(ys[bottom] - ys[top - 1] for top, _, bottom, _ in content)
    if len(content) < 2 or tallest > _FRAME_HEIGHT * (page.bottom - page.top):
        return None
    lines = {area: read_lines(cell_words) for area, cell_words in content.items()}
    if _has_unruled_rows(lines):
        return None
    built = TableBuilder()
    for area in dict.fromkeys(areas.values()):
        built.add(area, [Paragraph(_cell_text(lines.get(area, []), xs[area[1] - 1], xs[area[3]]))])
    table = built.blocks()[0]
    assert isinstance(table, ReportTable)
    return RuledTable(table, ys[0], xs), outside


def _meet(across: RuledLine, down: RuledLine) -> bool:
    return (
        down.start - _TOUCHING <= across.position <= down.end + _TOUCHING
        and across.start - _TOUCHING <= down.position <= across.end + _TOUCHING
    )


def _edges(rules: list[RuledLine], crossing: list[RuledLine]) -> list[float]:
    """Where cells begin and end. The ends of the crossing rules stand for a missing border."""
    ends = min(rule.start for rule in crossing), max(rule.end for rule in crossing)
    edges: list[float] = []
    for position in sorted([*(rule.position for rule in rules), *ends]):
        if not edges or position - edges[-1] > _MIN_CELL_SIDE:
            edges.append(position)
    return edges


def _borders(
    rules: list[RuledLine], edges: list[float], steps: list[float]
) -> set[tuple[int, int]]:
    """Each (edge, step along it) that is drawn. Edge n follows row or column n, from 1."""
    middles = [(start + end) / 2 for start, end in pairwise(steps)]
    return {
        (bisect(edges, rule.position) - 1, step + 1)
        for rule in rules
        for step in range(bisect(middles, rule.start), bisect(middles, rule.end))
    }


def _areas(grid: RuledGrid, xs: list[float], ys: list[float]) -> dict[tuple[int, int], MergedArea]:
    """The cell that covers each row and column. A cell grows right, then down, to a border."""
    right_borders = _borders(grid.vertical, xs, ys)
    bottom_borders = _borders(grid.horizontal, ys, xs)
    rows, columns = len(ys) - 1, len(xs) - 1
    areas: dict[tuple[int, int], MergedArea] = {}
    for top, left in product(range(1, rows + 1), range(1, columns + 1)):
        if (top, left) in areas:
            continue
        bottom, right = top, left
        while right < columns and (right, top) not in right_borders:
            if (top, right + 1) in areas:
                break
            right += 1
        spanned = range(left, right + 1)
        while bottom < rows and not any(
            (bottom, column) in bottom_borders
            or (column < right and (column, bottom + 1) in right_borders)
            for column in spanned
        ):
            bottom += 1
        spots = product(range(top, bottom + 1), spanned)
        areas.update(dict.fromkeys(spots, (top, left, bottom, right)))
    return areas


def _words_by_area(
    words: list[PdfWord], areas: dict[tuple[int, int], MergedArea], xs: list[float], ys: list[float]
) -> dict[MergedArea, list[PdfWord]]:
    content: dict[MergedArea, list[PdfWord]] = defaultdict(list)
    last: tuple[PdfWord, MergedArea] | None = None
    for word in sorted(words, key=lambda word: (round(word.baseline), word.left)):
        area = areas[bisect(ys, word.middle), bisect(xs, word.centre)]
        # In a printed spreadsheet a long text runs over the borders of its cell.
        if last and last[0].space_after and abs(word.left - last[0].right) < 0.35 * word.size:
            area = last[1] if abs(word.baseline - last[0].baseline) < 1 else area
        content[area].append(word)
        last = word, area
    return content


def _has_unruled_rows(lines: dict[MergedArea, list[PdfLine]]) -> bool:
    """Whether cells side by side hold whole columns, so that the lines are the real rows."""
    stacks: dict[tuple[int, int], list[list[PdfLine]]] = defaultdict(list)
    for (top, _, bottom, _), cell in lines.items():
        if len(cell) >= 3:
            stacks[top, bottom].append(cell)
    return any(
        sum(bool(_NUMBER.fullmatch(line.text)) for line in cell) >= 3
        for row in stacks.values()
        if len(row) > 1
        for cell in row
    )


def _cell_text(lines: list[PdfLine], left: float, right: float) -> str:
    text = lines[0].text if lines else ""
    for line, following in pairwise(lines):
        # A line may be centred, so it is the room on both sides that counts.
        room = (right - left) - (line.right - line.left) - 2 * _MAX_CELL_PADDING
        are_numbers = _NUMBER.fullmatch(line.text) and _NUMBER.fullmatch(following.text)
        if room < 0.6 * line.size and (rest := _rest_of_number(line, following)):
            text += rest
        elif not are_numbers and continues(line, following, line.right + room):
            text = joined(text, following.text)
        else:
            text += "\n" + following.text
    return text


def _rest_of_number(line: PdfLine, following: PdfLine) -> str:
    """The following line, if it ends a number that a narrow column has broken at any place."""
    rest = following.text
    if following.size < MAX_SCRIPT_SIZE * line.size:
        rest = join_runs([TextRun(rest, TextRunKind.SUPERSCRIPT)])
    are_two_integers = (line.text + rest).isdecimal() and len(rest) >= len(line.text)
    return rest if _NUMBER.fullmatch(line.text + rest) and not are_two_integers else ""
