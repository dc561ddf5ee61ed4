"""A worksheet written from the top down, nine columns wide, that prints on A4."""

import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from openpyxl.cell.cell import Cell
from openpyxl.formatting.rule import Rule
from openpyxl.styles import NamedStyle
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from answer_keys.toolkit.markup import TextSpan, prose_spans
from answer_keys.toolkit.spreadsheets.write_workbook import rich_text, write_cell
from variants.workbook.styles import TEXT, CellStyle

COLUMNS = 9
ROW_HEIGHT = 18.0  # heights are in points
_COLUMN_WIDTH = 14.0
_LETTERS_IN_COLUMN_AT_ONE_POINT = 138
_PAGE_HEIGHT = 965
_FIRST_FORMAT_ID = 200
# The lowest and highest magnitude, and the number format that shows five or six digits of it.
_PLAIN_FORMATS = (
    (0, 0, "0"),
    (0.01, 1, "0.0#####"),
    (1, 100, "0.0###"),
    (100, 10_000, "0.0#"),
    (10_000, 1_000_000, "0"),
)

CellContent = float | str | Sequence[TextSpan] | None


def limit_shown_digits(sheet: Worksheet, cells: Sequence[Cell]) -> None:
    """Show five or six digits of each result. The General format would fill the whole cell.

    The cells get the scientific format, and conditional formatting overrides it for ordinary
    magnitudes. A number format with conditions of its own would be simpler, but drops the minus
    sign.
    """
    for cell in cells:
        cell.number_format = "0.0000E+00"
    area = " ".join(cell.coordinate for cell in cells)
    for number, (low, high, code) in enumerate(_PLAIN_FORMATS, start=_FIRST_FORMAT_ID):
        plain = DifferentialStyle(numFmt=NumberFormat(number, code))
        for bounds in dict.fromkeys([(low, high), (-high, -low)]):
            rule = Rule("cellIs", operator="between", formula=list(map(str, bounds)), dxf=plain)
            sheet.conditional_formatting.add(area, rule)


class SheetWriter:
    """Writes cells at the current `row`, and keeps track of row heights and page breaks."""

    def __init__(self, sheet: Worksheet, columns: int = COLUMNS) -> None:
        self.sheet = sheet
        self.row = 1
        self._columns = columns
        self._page_top = 1
        assert sheet.parent is not None
        self._workbook = sheet.parent
        self._styles = set(self._workbook.style_names)
        for column in range(1, columns + 1):
            sheet.column_dimensions[get_column_letter(column)].width = _COLUMN_WIDTH
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
        sheet.page_setup.fitToHeight = 0
        sheet.page_margins = PageMargins(0.6, 0.4, 0.5, 0.5, 0.3, 0.3)

    def write(
        self, column: int, content: CellContent, style: CellStyle, span: int = 1, down: int = 0
    ) -> Cell:
        """Fill a cell `down` rows below the current one, and make its row tall enough."""
        row = self.row + down
        if isinstance(content, float | int | None):
            cell = write_cell(self.sheet, row, column, content)
            self.fit_row("", style, span, row)
        else:
            spans = [TextSpan(content)] if isinstance(content, str) else content
            cell = write_cell(self.sheet, row, column, rich_text(spans, style.font))
            self.fit_row("".join(part.text for part in spans), style, span, row)
        if style.name not in self._styles:
            self._styles.add(style.name)
            named = NamedStyle(style.name, style.font, style.fill, style.border, style.alignment)
            self._workbook.add_named_style(named)
        # Named styles, and merging by hand, take a third of the time of openpyxl's usual ways.
        for covered in range(column, column + (span if style.border else 1)):
            self.sheet.cell(row, covered).style = style.name
        if span > 1:
            self.sheet.merged_cells.ranges.add(CellRange(None, column, row, column + span - 1, row))
        return cell

    def fit_row(self, text: str, style: CellStyle, span: int, row: int) -> None:
        """Make the row tall enough for the text: no spreadsheet does so for merged cells."""
        size = style.font.sz or 11
        letters = int(span * _LETTERS_IN_COLUMN_AT_ONE_POINT / size)
        lines = sum(len(textwrap.wrap(part, letters)) or 1 for part in text.split("\n"))
        self.set_min_height(row, min(lines * size * 1.25 + 4, 409))

    def set_min_height(self, row: int, height: float) -> None:
        dimension = self.sheet.row_dimensions[row]
        dimension.height = max(dimension.height or ROW_HEIGHT, height)

    def paragraph(self, prose: str, style: CellStyle = TEXT) -> None:
        for part in filter(str.strip, prose.split("\n")):
            self.write(1, prose_spans(part), style, self._columns)
            self.row += 1

    def gap(self) -> None:
        self.sheet.row_dimensions[self.row].height = 9
        self.row += 1

    @contextmanager
    def keep_together(self) -> Iterator[None]:
        """Start a new page before the rows written in this block if they would be split."""
        top = self.row
        yield
        heights = (self.sheet.row_dimensions[r].height for r in range(self._page_top, self.row))
        if top > self._page_top and sum(h or ROW_HEIGHT for h in heights) > _PAGE_HEIGHT:
            self.sheet.row_breaks.append(Break(top - 1))
            self._page_top = top

    def finish(self) -> None:
        self.sheet.print_area = f"A1:{get_column_letter(self._columns)}{self.row}"
