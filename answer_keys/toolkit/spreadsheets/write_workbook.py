"""Writing workbooks with openpyxl, so that text stays text and the bytes are the same each time.

This is the usual way to write an .xlsx file. Two places bypass openpyxl for speed, and each gives
its measurements: `write_streamed.py` and `variants/workbook/patch_xml.py`.
"""

import io
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any
from zipfile import ZipFile

from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from openpyxl.utils.indexed_list import IndexedList
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from answer_keys.toolkit.markup import TextSpan
from answer_keys.toolkit.spreadsheets.write_parts import cell_text, write_zip

FONT = "Arial"  # every system has it, or a substitute with the same widths
_FIXED_DATE = datetime(2000, 1, 1)


def new_workbook() -> Workbook:
    """An empty workbook whose default font is FONT. Column widths are measured in that font."""
    workbook, font = Workbook(), Font(name=FONT, size=10)
    untyped: Any = workbook  # openpyxl has no public way to set it
    untyped._fonts = IndexedList([font])
    untyped._named_styles["Normal"].font = font
    return workbook


def write_cell(
    sheet: Worksheet, row: int, column: int, value: float | str | CellRichText | None = None
) -> Cell:
    """Write a value. Text is never taken for a formula or an error, whatever it starts with."""
    cell = sheet.cell(row, column)
    assert isinstance(cell, Cell)
    if isinstance(value, str):
        if value:
            cell.value = cell_text(value)
            cell.data_type = "s"
    else:
        cell.value = value
    return cell


def rich_text(spans: Sequence[TextSpan], font: Font) -> str | CellRichText:
    """The text with real subscripts and superscripts, for a cell in `font`."""
    if all(span.level == "base" for span in spans):
        return "".join(span.text for span in spans)
    blocks: list[TextBlock] = []
    for span in spans:
        if not span.text.strip():  # Excel calls a file corrupt if a run is all spaces
            if blocks:
                blocks[-1].text += span.text
            continue
        style = InlineFont(rFont=font.name, sz=font.sz, b=font.b, i=font.i, color=font.color)
        if span.level != "base":
            style.vertAlign = "subscript" if span.level == "sub" else "superscript"
        blocks.append(TextBlock(style, cell_text(span.text)))
    return CellRichText(*blocks)


def save(workbook: Workbook) -> bytes:
    """The file, with no trace of when or where it was made."""
    return zipped(parts_of(workbook))


def parts_of(workbook: Workbook) -> dict[str, bytes]:
    """The files inside the saved workbook, by their paths in its zip archive."""
    workbook.properties.creator = "heatlab"
    workbook.properties.created = workbook.properties.modified = _FIXED_DATE
    buffer = io.BytesIO()
    ExcelWriter(workbook, ZipFile(buffer, "w")).save()  # `Workbook.save` would stamp the time
    return unzipped(buffer.getvalue())


def unzipped(data: bytes) -> dict[str, bytes]:
    """The files in a zip archive that heatlab wrote itself. No size limits are applied."""
    with ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts: Mapping[str, bytes]) -> bytes:
    """A zip archive of the files, with no trace of when or where it was made."""
    return write_zip(((name, [data]) for name, data in parts.items()), compress_level=3)
