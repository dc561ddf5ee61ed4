"""The styles of the form's cells."""

from dataclasses import dataclass, field

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

from answer_keys.toolkit.spreadsheets.write_workbook import FONT

_DARK_BLUE, _GREY = "FF1F3864", "FF595959"


def _font(size: float = 10, *, bold: bool = False, colour: str = "FF000000") -> Font:
    return Font(name=FONT, size=size, bold=bold, color=colour)


def _fill(colour: str) -> PatternFill:
    return PatternFill("solid", fgColor=colour)


def _border(colour: str) -> Border:
    side = Side("thin", color=colour)
    return Border(left=side, right=side, top=side, bottom=side)


_LEFT = Alignment("left", "center", wrap_text=True)
_CENTRE = Alignment("center", "center", wrap_text=True)
_GREY_BORDER, _SHADED, _YELLOW = _border("FFA6A6A6"), _fill("FFE4EAF4"), _fill("FFFFF6CC")


@dataclass(frozen=True)
class CellStyle:
    name: str  # of its style in the workbook
    font: Font = field(default_factory=_font)
    alignment: Alignment = _LEFT
    border: Border | None = None
    fill: PatternFill | None = None


_UNDERLINED, _ENTRY_BORDER = Border(bottom=Side("medium", color=_DARK_BLUE)), _border("FF7F6000")

TITLE = CellStyle("Form title", _font(15, bold=True, colour=_DARK_BLUE))
SECTION = CellStyle("Form section", _font(12, bold=True, colour=_DARK_BLUE), border=_UNDERLINED)
CAPTION = CellStyle("Form caption", _font(bold=True))
TEXT = CellStyle("Form text")
NOTE = CellStyle("Form remark", _font(9, colour=_GREY))
HEADING = CellStyle("Form heading", _font(9, bold=True), _CENTRE, _GREY_BORDER, _SHADED)
SMALL_HEADING = CellStyle("Form small heading", _font(8), _CENTRE, _GREY_BORDER, _SHADED)
NAME = CellStyle(
    "Form name", alignment=Alignment("left", "center", 0, True, indent=1), border=_GREY_BORDER
)
SYMBOL = CellStyle("Form symbol", _font(12), _CENTRE, _GREY_BORDER)
UNIT = CellStyle("Form unit", _font(9), _CENTRE, _GREY_BORDER)
VALUE = CellStyle("Form figure", alignment=_CENTRE, border=_GREY_BORDER)
ENTRY = CellStyle("Form entry", _font(), _CENTRE, _ENTRY_BORDER, _YELLOW)
PROSE = CellStyle(
    "Form prose", _font(), Alignment("left", "top", wrap_text=True), _ENTRY_BORDER, _YELLOW
)
