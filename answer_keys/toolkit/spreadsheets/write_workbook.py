"""What every workbook shares: text that stays text, indices, and the same bytes each time."""

import io
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from openpyxl.utils.indexed_list import IndexedList
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from answer_keys.toolkit.markup import TextSpan

FONT = "Arial"  # every system has it, or a twin with the same widths
_LONGEST_TEXT = 32_767
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MADE = datetime(2000, 1, 1)


def new_workbook() -> Workbook:
    """With FONT as its normal font, by which columns are measured."""
    workbook, font = Workbook(), Font(name=FONT, size=10)
    inner: Any = workbook  # openpyxl has no public way to set it
    inner._fonts = IndexedList([font])
    inner._named_styles["Normal"].font = font
    return workbook


def cell_text(text: str) -> str:
    """As much of `text` as a cell can hold."""
    return _NOT_IN_XML.sub(" ", text)[:_LONGEST_TEXT]


def put(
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


def rich(spans: Sequence[TextSpan], font: Font) -> str | CellRichText:
    """Text with real indices, for a cell in `font`."""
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
    workbook.properties.creator = "heatlab"
    workbook.properties.created = workbook.properties.modified = _MADE
    buffer = io.BytesIO()
    ExcelWriter(workbook, ZipFile(buffer, "w")).save()  # `Workbook.save` would stamp the time
    return unzipped(buffer.getvalue())


def unzipped(data: bytes) -> dict[str, bytes]:
    with ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, data in parts.items():
            member = ZipInfo(name)
            member.create_system = 0
            archive.writestr(member, data, ZIP_DEFLATED, compresslevel=3)
    return buffer.getvalue()
