"""Writing a workbook of plain tables as raw XML, row by row. Only the gradebook is written so.

It bypasses openpyxl because every run of `grade` rewrites the gradebook. For 1,000 students (80,000
cells), openpyxl's write-only mode took 7 times as long as this module (1.85 s against 0.26 s), and
0.3 s more to import. That would add over a tenth to the marking of 1,000 forms, which must be no
slower than in release 1.0 (`benchmarks/run.py release`).
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import chain, islice
from typing import Literal, NamedTuple

from answer_keys.toolkit.markup import TextSpan
from answer_keys.toolkit.spreadsheets.book import column_letters
from answer_keys.toolkit.spreadsheets.write_parts import escaped_cell_text, write_zip

StreamedContent = str | float | datetime | None

_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_VERTICAL_ALIGNS = {
    "base": "",
    "sub": '<vertAlign val="subscript"/>',
    "sup": '<vertAlign val="superscript"/>',
}
_EPOCH, _DAY = datetime(1899, 12, 30), timedelta(days=1)
_FIRST_CUSTOM_FORMAT_ID = 164
_ROWS_PER_CHUNK = 200


class StreamedCellStyle(NamedTuple):
    text_colour: str = "000000"  # of the text, as RRGGBB
    fill_colour: str = ""  # as RRGGBB, or empty for no fill
    bold: bool = False
    size: int = 10
    align: Literal["left", "center", "right"] = "left"
    fit: Literal["", "wrapText", "shrinkToFit"] = ""
    number_format: str = "General"
    bordered: bool = True

    def font(self, name_tag: str = "name", level: str = "") -> str:
        tags = ("<b/>" if self.bold else "") + level
        colour = f'<color rgb="FF{self.text_colour}"/>'
        return f'{tags}<sz val="{self.size}"/>{colour}<{name_tag} val="Arial"/>'


@dataclass(frozen=True)
class StreamedSheet:
    name: str
    widths: Sequence[float]
    rows: Iterable[tuple[str, float | None]]  # each row's cells, joined, and its height
    row_count: int  # not counting the header rows
    header_rows: int = 1  # they stay in view, and the last one has the filter
    frozen_columns: int = 0
    pages_wide: int = 1  # in print; 0 for as many as it takes


class StreamedBook:
    """Collects the styles that the cells use, and saves the sheets with them."""

    def __init__(self) -> None:
        self._style_ids = {StreamedCellStyle(bordered=False): 0}

    def style_id(self, style: StreamedCellStyle) -> int:
        """The number by which a cell refers to the style. A new style is registered."""
        return self._style_ids.setdefault(style, len(self._style_ids))

    def rich(self, spans: Sequence[TextSpan], style: StreamedCellStyle) -> str:
        """The XML of a cell whose text has real subscripts and superscripts."""
        runs: list[tuple[str, str]] = []
        for span in spans:
            if runs and not span.text.strip():  # Excel calls a file corrupt if a run is all spaces
                runs[-1] = (runs[-1][0], runs[-1][1] + span.text)
            elif span.text.strip():
                runs.append((style.font("rFont", _VERTICAL_ALIGNS[span.level]), span.text))
        if not runs:
            return cell(None, self.style_id(style))
        text = "".join(f"<r><rPr>{font}</rPr>{_text(words)}</r>" for font, words in runs)
        return f'<c s="{self.style_id(style)}" t="inlineStr"><is>{text}</is></c>'

    def save(self, sheets: Sequence[StreamedSheet]) -> bytes:
        """The file, with no trace of when it was made."""
        members = (
            (name, map(str.encode, chain([_XML], chunks))) for name, chunks in self._parts(sheets)
        )
        return write_zip(members, compress_level=1)

    def _parts(self, sheets: Sequence[StreamedSheet]) -> Iterator[tuple[str, Iterable[str]]]:
        """The path of each file in the archive, and the chunks of its XML."""
        parts = [("worksheet", f"worksheets/sheet{n + 1}.xml") for n in range(len(sheets))]
        parts.append(("styles", "styles.xml"))
        yield "[Content_Types].xml", [_content_types(parts)]
        yield "_rels/.rels", [_relations([("officeDocument", "xl/workbook.xml")])]
        yield "xl/_rels/workbook.xml.rels", [_relations(parts)]
        yield "xl/workbook.xml", [_workbook(sheets)]
        for sheet, (_, name) in zip(sheets, parts, strict=False):
            yield f"xl/{name}", _worksheet(sheet)
        # The styles come last, because making the rows may add to them.
        yield "xl/styles.xml", [_styles(list(self._style_ids))]


def cell(value: StreamedContent, style_id: int) -> str:
    """The XML of one cell. Text is never taken for a formula or an error, however it starts."""
    if value is None or value == "":
        return f'<c s="{style_id}"/>'
    if isinstance(value, datetime):
        value = (value.astimezone().replace(tzinfo=None, microsecond=0) - _EPOCH) / _DAY
    if isinstance(value, str) or not math.isfinite(value):
        return f'<c s="{style_id}" t="inlineStr"><is>{_text(str(value))}</is></c>'
    return f'<c s="{style_id}"><v>{value}</v></c>'


def _text(text: str) -> str:
    return f'<t xml:space="preserve">{escaped_cell_text(text)}</t>'


def _filter_range(sheet: StreamedSheet) -> str:
    last_row = sheet.header_rows + sheet.row_count
    return f"$A${sheet.header_rows}:${column_letters(len(sheet.widths))}${last_row}"


def _worksheet(sheet: StreamedSheet) -> Iterator[str]:
    split = f'xSplit="{sheet.frozen_columns}" ' if sheet.frozen_columns else ""
    columns = "".join(
        f'<col min="{n}" max="{n}" width="{width:g}" customWidth="1"/>'
        for n, width in enumerate(sheet.widths, start=1)
    )
    yield (
        f'<worksheet {_MAIN}><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><sheetViews>'
        f'<sheetView showGridLines="0" workbookViewId="0">'
        f'<pane {split}ySplit="{sheet.header_rows}" '
        f'topLeftCell="{column_letters(sheet.frozen_columns + 1)}{sheet.header_rows + 1}" '
        f'activePane="{"bottomRight" if split else "bottomLeft"}" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{columns}</cols><sheetData>"
    )
    rows, filter_range = enumerate(sheet.rows, start=1), _filter_range(sheet).replace("$", "")
    while batch := list(islice(rows, _ROWS_PER_CHUNK)):
        yield "".join(
            f'<row r="{number}" ht="{height:g}" customHeight="1">{cells}</row>'
            if height
            else f'<row r="{number}">{cells}</row>'
            for number, (cells, height) in batch
        )
    yield (
        f'</sheetData><autoFilter ref="{filter_range}"/>'
        '<pageMargins left="0.5" right="0.5" top="0.6" bottom="0.6" header="0.3" footer="0.3"/>'
        f'<pageSetup paperSize="9" orientation="landscape" fitToWidth="{sheet.pages_wide}" '
        'fitToHeight="0"/></worksheet>'
    )


def _workbook(sheets: Sequence[StreamedSheet]) -> str:
    listed, titles = "", ""
    for index, sheet in enumerate(sheets):
        name = escaped_cell_text(sheet.name)
        listed += f'<sheet name="{name}" sheetId="{index + 1}" r:id="rId{index + 1}"/>'
        title_columns = (
            f"'{name}'!$A:${column_letters(sheet.frozen_columns)}," if sheet.frozen_columns else ""
        )
        titles += (
            f'<definedName name="_xlnm._FilterDatabase" localSheetId="{index}" hidden="1">'
            f"'{name}'!{_filter_range(sheet)}</definedName>"
            f'<definedName name="_xlnm.Print_Titles" localSheetId="{index}">'
            f"{title_columns}'{name}'!$1:${sheet.header_rows}</definedName>"
        )
    return (
        f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{listed}</sheets><definedNames>{titles}</definedNames></workbook>"
    )


def _relations(parts: Sequence[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(parts, start=1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _content_types(parts: Sequence[tuple[str, str]]) -> str:
    overrides = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{_TYPE}.{kind}+xml"/>'
        for kind, name in [("sheet.main", "workbook.xml"), *parts]
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )


def _styles(styles: Sequence[StreamedCellStyle]) -> str:
    def group(tag: str, items: Sequence[str]) -> str:
        return f'<{tag} count="{len(items)}">{"".join(items)}</{tag}>' if items else ""

    custom_formats = dict.fromkeys(
        style.number_format for style in styles if style.number_format != "General"
    )
    numbers = {code: _FIRST_CUSTOM_FORMAT_ID + index for index, code in enumerate(custom_formats)}
    formats = [
        f'<numFmt numFmtId="{number}" formatCode="{code.replace(chr(34), "&quot;")}"/>'
        for code, number in numbers.items()
    ]
    fills = [f'<fill><patternFill patternType="{kind}"/></fill>' for kind in ("none", "gray125")]
    cell_formats = []
    for index, style in enumerate(styles):
        if style.fill_colour:
            colour = f'<fgColor rgb="FF{style.fill_colour}"/>'
            fills.append(f'<fill><patternFill patternType="solid">{colour}</patternFill></fill>')
        fit = f' {style.fit}="1"' if style.fit else ""
        cell_formats.append(
            f'<xf numFmtId="{numbers.get(style.number_format, 0)}" fontId="{index}" '
            f'fillId="{len(fills) - 1 if style.fill_colour else 0}" '
            f'borderId="{int(style.bordered)}" xfId="0" '
            'applyNumberFormat="1" applyFont="1" applyFill="1" applyBorder="1" applyAlignment="1">'
            f'<alignment horizontal="{style.align}" vertical="center"{fit}/></xf>'
        )
    edges = "".join(
        f'<{edge} style="thin"><color rgb="FFC8C8C8"/></{edge}>'
        for edge in ("left", "right", "top", "bottom")
    )
    groups = (
        group("numFmts", formats),
        group("fonts", [f"<font>{style.font()}</font>" for style in styles]),
        group("fills", fills),
        group(
            "borders",
            ["<border><left/><right/><top/><bottom/></border>", f"<border>{edges}</border>"],
        ),
        group("cellStyleXfs", ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>']),
        group("cellXfs", cell_formats),
        group("cellStyles", ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
    )
    return f"<styleSheet {_MAIN}>{''.join(groups)}</styleSheet>"
