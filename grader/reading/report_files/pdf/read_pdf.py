"""PDFs with text, read page by page into paragraphs and tables."""

from contextlib import closing
from dataclasses import replace

import pypdfium2

from answer_keys.toolkit.errors import Refusal
from grader.reading.report_files import report_limits
from grader.reading.report_files.pdf.aligned_tables import aligned_table, table_length
from grader.reading.report_files.pdf.extract_page import extract_page
from grader.reading.report_files.pdf.lines import PdfLine, read_lines
from grader.reading.report_files.pdf.page_content import PdfPage, PdfRectangle
from grader.reading.report_files.pdf.paragraphs import continues, joined
from grader.reading.report_files.pdf.ruled_tables import RuledTable, find_grids, read_grid
from grader.reading.report_files.pdf.running_heads import without_running_heads
from grader.reading.report_files.pdf.stacked_fractions import fold_equations
from grader.reading.report_files.report import Paragraph, Report, ReportTable
from grader.reading.report_files.report_builder import ReportBlock, ReportBuilder

# In points.
_SAME_EDGE = 2.0
_MAX_RIGHT_MARGIN = 90.0


def read_pdf(data: bytes) -> Report:
    builder = ReportBuilder()
    pages: list[tuple[PdfRectangle, list[PdfLine]]] = []
    tables: list[list[RuledTable]] = []
    with closing(_open(data)) as document:
        if len(document) > report_limits.PAGES:
            raise report_limits.exceeded(report_limits.TOO_MANY_PAGES, report_limits.PAGES)
        for index in range(len(document)):
            with closing(document[index]) as pdf_page:
                page = extract_page(pdf_page, builder)
            builder.pictures += page.pictures
            lines, page_tables = _lines_and_tables(page)
            builder.count_cells(sum(len(ruled.table.cells) for ruled in page_tables))
            pages.append((page.box, lines))
            tables.append(page_tables)
    flow = _Flow()
    for index, lines in enumerate(without_running_heads(pages)):
        flow.add_page(index + 1, lines, tables[index], _right_margin(pages[index][0], lines))
    return builder.report(flow.blocks)


def _open(data: bytes) -> pypdfium2.PdfDocument:
    try:
        return pypdfium2.PdfDocument(data)
    except pypdfium2.PdfiumError as error:
        if error.err_code in (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY):
            raise Refusal(report_limits.PASSWORD) from error
        raise


def _lines_and_tables(page: PdfPage) -> tuple[list[PdfLine], list[RuledTable]]:
    grids = find_grids(page)
    borders = {rule for grid in grids for rule in grid.horizontal}
    words = fold_equations(page.words, (bar for bar in page.horizontal_rules if bar not in borders))
    tables = []
    for grid in grids:
        if found := read_grid(grid, words, page.box):
            table, words = found
            tables.append(table)
    return read_lines(words), sorted(tables, key=lambda table: table.top)


def _right_margin(box: PdfRectangle, lines: list[PdfLine]) -> float:
    """Where lines wrap. On a page of short lines, none of them shows it."""
    left_margin = min((line.left for line in lines), default=box.left) - box.left
    return max([box.right - min(left_margin, _MAX_RIGHT_MARGIN), *(line.right for line in lines)])


class _Flow:
    """The blocks so far. A paragraph or a ruled table may go on from one page to the next."""

    def __init__(self) -> None:
        self.blocks: list[ReportBlock] = []
        # What the last block ended with, if more may be added to it, and on which page.
        self._open_end: PdfLine | RuledTable | None = None
        self._end_page = 0

    def add_page(
        self, page: int, lines: list[PdfLine], tables: list[RuledTable], right_margin: float
    ) -> None:
        for table in tables:
            self._add_lines(page, [line for line in lines if line.top < table.top], right_margin)
            lines = [line for line in lines if line.top >= table.top]
            self._add_table(page, table)
        self._add_lines(page, lines, right_margin)

    def _add_lines(self, page: int, lines: list[PdfLine], right_margin: float) -> None:
        index = 0
        while index < len(lines):
            line = lines[index]
            if length := table_length(lines, index):
                self.blocks.append(aligned_table(lines[index : index + length], page))
                self._open_end = None
            else:
                self._add_line(page, line, right_margin)
            index += length or 1

    def _add_line(self, page: int, line: PdfLine, right_margin: float) -> None:
        end, last = self._open_end, self.blocks[-1] if self.blocks else None
        if (
            isinstance(end, PdfLine)
            and isinstance(last, Paragraph)
            and continues(end, line, right_margin, same_page=page == self._end_page)
        ):
            self.blocks[-1] = replace(last, text=joined(last.text, line.text))
        else:
            self.blocks.append(Paragraph(line.text, page))
        self._open_end, self._end_page = line, page

    def _add_table(self, page: int, ruled: RuledTable) -> None:
        end, last = self._open_end, self.blocks[-1] if self.blocks else None
        if (
            isinstance(end, RuledTable)
            and isinstance(last, ReportTable)
            and page == self._end_page + 1
            and _have_same_columns(end, ruled)
        ):
            self.blocks[-1] = _extended(last, ruled.table)
        else:
            self.blocks.append(replace(ruled.table, page=page))
        self._open_end, self._end_page = ruled, page


def _have_same_columns(one: RuledTable, other: RuledTable) -> bool:
    return len(one.column_edges) == len(other.column_edges) and all(
        abs(edge - other_edge) < _SAME_EDGE
        for edge, other_edge in zip(one.column_edges, other.column_edges, strict=True)
    )


def _extended(table: ReportTable, rest: ReportTable) -> ReportTable:
    rows = max([*(row for row, _ in table.cells), *(area[2] for area in table.merged)])
    cells = {(row + rows, column): text for (row, column), text in rest.cells.items()}
    merged = [(top + rows, left, bottom + rows, right) for top, left, bottom, right in rest.merged]
    return ReportTable(table.cells | cells, (*table.merged, *merged), table.page)
