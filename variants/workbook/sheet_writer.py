"""A worksheet written from the top down, nine columns wide, that prints on A4."""

import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from openpyxl.cell.cell import Cell
from openpyxl.formatting.rule import Rule
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from answer_keys.toolkit.markup import TextSpan, prose_spans
from answer_keys.toolkit.spreadsheets.write_workbook import FONT, put, rich

COLUMNS = 9
ROW_POINTS = 18.0
_COLUMN_WIDTH = 14.0
_LETTERS_IN_COLUMN_AT_ONE_POINT = 138
_PAGE_POINTS = 965
_FREE_FORMAT_ID = 200
# From what size to what, and how it is shown: five or six digits.
_PLAIN_FORMATS = (
    (0, 0, "0"),
    (0.01, 1, "0.0#####"),
    (1, 100, "0.0###"),
    (100, 10_000, "0.0#"),
    (10_000, 1_000_000, "0"),
)
_INK, _GREY = "FF1F3864", "FF595959"


def _font(size: float = 10, *, bold: bool = False, colour: str = "FF000000") -> Font:
    return Font(name=FONT, size=size, bold=bold, color=colour)


def _fill(colour: str) -> PatternFill:
    return PatternFill("solid", fgColor=colour)


def _box(colour: str) -> Border:
    side = Side("thin", color=colour)
    return Border(left=side, right=side, top=side, bottom=side)


_LEFT = Alignment("left", "center", wrap_text=True)
_CENTRE = Alignment("center", "center", wrap_text=True)
_RULED, _SHADED, _YELLOW = _box("FFA6A6A6"), _fill("FFE4EAF4"), _fill("FFFFF6CC")


@dataclass(frozen=True)
class CellStyle:
    name: str  # of its style in the workbook
    font: Font = field(default_factory=_font)
    alignment: Alignment = _LEFT
    border: Border | None = None
    fill: PatternFill | None = None


_UNDERLINED, _BOXED = Border(bottom=Side("medium", color=_INK)), _box("FF7F6000")

TITLE = CellStyle("Form title", _font(15, bold=True, colour=_INK))
SECTION = CellStyle("Form section", _font(12, bold=True, colour=_INK), border=_UNDERLINED)
CAPTION = CellStyle("Form caption", _font(bold=True))
TEXT = CellStyle("Form text")
REMARK = CellStyle("Form remark", _font(9, colour=_GREY))
HEADING = CellStyle("Form heading", _font(9, bold=True), _CENTRE, _RULED, _SHADED)
SMALL_HEADING = CellStyle("Form small heading", _font(8), _CENTRE, _RULED, _SHADED)
NAME = CellStyle(
    "Form name", alignment=Alignment("left", "center", 0, True, indent=1), border=_RULED
)
SIGN = CellStyle("Form symbol", _font(12), _CENTRE, _RULED)
SMALL = CellStyle("Form unit", _font(9), _CENTRE, _RULED)
FIGURE = CellStyle("Form figure", alignment=_CENTRE, border=_RULED)
ENTRY = CellStyle("Form entry", _font(), _CENTRE, _BOXED, _YELLOW)
PROSE = CellStyle("Form prose", _font(), Alignment("left", "top", wrap_text=True), _BOXED, _YELLOW)

CellContent = float | str | Sequence[TextSpan] | None


def shorten_results(sheet: Worksheet, cells: Sequence[Cell]) -> None:
    """Show some digits of each result, whatever its size: General would fill a cell to its edges.

    A number format with conditions of its own would be simpler, but drops the minus sign.
    """
    for cell in cells:
        cell.number_format = "0.0000E+00"
    area = " ".join(cell.coordinate for cell in cells)
    for number, (low, high, code) in enumerate(_PLAIN_FORMATS, start=_FREE_FORMAT_ID):
        plain = DifferentialStyle(numFmt=NumberFormat(number, code))
        for bounds in dict.fromkeys([(low, high), (-high, -low)]):
            rule = Rule("cellIs", operator="between", formula=list(map(str, bounds)), dxf=plain)
            sheet.conditional_formatting.add(area, rule)


class SheetWriter:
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
        self, column: int, content: CellContent, look: CellStyle, span: int = 1, down: int = 0
    ) -> Cell:
        """Fill a cell `down` rows below the current one, and make its row tall enough."""
        row = self.row + down
        if isinstance(content, float | int | None):
            cell = put(self.sheet, row, column, content)
            self.make_room("", look, span, row)
        else:
            spans = [TextSpan(content)] if isinstance(content, str) else content
            cell = put(self.sheet, row, column, rich(spans, look.font))
            self.make_room("".join(part.text for part in spans), look, span, row)
        if look.name not in self._styles:
            self._styles.add(look.name)
            style = NamedStyle(look.name, look.font, look.fill, look.border, look.alignment)
            self._workbook.add_named_style(style)
        # Named styles, and merging by hand, take a third of the time of openpyxl's usual ways.
        for covered in range(column, column + (span if look.border else 1)):
            self.sheet.cell(row, covered).style = look.name
        if span > 1:
            self.sheet.merged_cells.ranges.add(CellRange(None, column, row, column + span - 1, row))
        return cell

    def make_room(self, text: str, look: CellStyle, span: int, row: int) -> None:
        """No spreadsheet fits a row to merged cells by itself."""
        size = look.font.sz or 11
        letters = int(span * _LETTERS_IN_COLUMN_AT_ONE_POINT / size)
        lines = sum(len(textwrap.wrap(part, letters)) or 1 for part in text.split("\n"))
        self.stretch(row, min(lines * size * 1.25 + 4, 409))

    def stretch(self, row: int, points: float) -> None:
        dimension = self.sheet.row_dimensions[row]
        dimension.height = max(dimension.height or ROW_POINTS, points)

    def paragraph(self, prose: str, look: CellStyle = TEXT) -> None:
        for part in filter(str.strip, prose.split("\n")):
            self.write(1, prose_spans(part), look, self._columns)
            self.row += 1

    def gap(self) -> None:
        self.sheet.row_dimensions[self.row].height = 9
        self.row += 1

    @contextmanager
    def together(self) -> Iterator[None]:
        """What is written within starts a new page rather than be split."""
        top = self.row
        yield
        heights = (self.sheet.row_dimensions[r].height for r in range(self._page_top, self.row))
        if top > self._page_top and sum(h or ROW_POINTS for h in heights) > _PAGE_POINTS:
            self.sheet.row_breaks.append(Break(top - 1))
            self._page_top = top

    def finish(self) -> None:
        self.sheet.print_area = f"A1:{get_column_letter(self._columns)}{self.row}"
