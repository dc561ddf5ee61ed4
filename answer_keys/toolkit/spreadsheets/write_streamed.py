"""A workbook of plain tables, streamed as XML.

openpyxl takes several times longer over a large gradebook than all of this module, and it is slow
to import.
"""

import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice
from typing import Literal, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from answer_keys.toolkit.markup import TextSpan
from answer_keys.toolkit.spreadsheets.book import column_letters

StreamedContent = str | float | datetime | None

_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_LONGEST_TEXT = 16_000  # a cell holds 32,767 UTF-16 units, and a letter may take two
_SPECIAL = re.compile("[&<>\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "_": "_x005F_"}
_LEVELS = {
    "base": "",
    "sub": '<vertAlign val="subscript"/>',
    "sup": '<vertAlign val="superscript"/>',
}
_EPOCH, _DAY = datetime(1899, 12, 30), timedelta(days=1)
_FIRST_OWN_FORMAT = 164
_ROWS_AT_ONCE = 200


class StreamedCellStyle(NamedTuple):
    ink: str = "000000"
    paper: str = ""
    bold: bool = False
    size: int = 10
    align: Literal["left", "center", "right"] = "left"
    fit: Literal["", "wrapText", "shrinkToFit"] = ""
    number: str = "General"
    ruled: bool = True

    def font(self, name_tag: str = "name", level: str = "") -> str:
        marks = ("<b/>" if self.bold else "") + level
        return f'{marks}<sz val="{self.size}"/><color rgb="FF{self.ink}"/><{name_tag} val="Arial"/>'


@dataclass(frozen=True)
class StreamedSheet:
    name: str
    widths: Sequence[float]
    rows: Iterable[tuple[str, float | None]]  # each row's cells, joined, and its height
    count: int  # of the rows under the heads
    heads: int = 1  # rows that stay in view; the last has the filter
    sides: int = 0  # columns that stay in view
    pages_wide: int = 1  # in print; 0 for as many as it takes


class StreamedBook:
    """Gives the XML of cells, and keeps the looks that they use."""

    def __init__(self) -> None:
        self._looks = {StreamedCellStyle(ruled=False): 0}

    def style(self, look: StreamedCellStyle) -> int:
        return self._looks.setdefault(look, len(self._looks))

    def rich(self, spans: Sequence[TextSpan], look: StreamedCellStyle) -> str:
        """A cell of text with real indices."""
        runs: list[tuple[str, str]] = []
        for span in spans:
            if runs and not span.text.strip():  # Excel calls a file corrupt if a run is all spaces
                runs[-1] = (runs[-1][0], runs[-1][1] + span.text)
            elif span.text.strip():
                runs.append((look.font("rFont", _LEVELS[span.level]), span.text))
        if not runs:
            return cell(None, self.style(look))
        text = "".join(f"<r><rPr>{font}</rPr>{_text(words)}</r>" for font, words in runs)
        return f'<c s="{self.style(look)}" t="inlineStr"><is>{text}</is></c>'

    def save(self, sheets: Sequence[StreamedSheet]) -> bytes:
        """The file, with no trace of when it was made."""
        output = io.BytesIO()
        with ZipFile(output, "w", ZIP_DEFLATED, compresslevel=1) as archive:

            def put(name: str, pieces: Iterable[str]) -> None:
                with archive.open(name, "w") as member:  # dated 1980
                    member.write(_XML.encode())
                    for piece in pieces:
                        member.write(piece.encode())

            parts = [("worksheet", f"worksheets/sheet{n + 1}.xml") for n in range(len(sheets))]
            parts.append(("styles", "styles.xml"))
            put("[Content_Types].xml", [_content_types(parts)])
            put("_rels/.rels", [_relations([("officeDocument", "xl/workbook.xml")])])
            put("xl/_rels/workbook.xml.rels", [_relations(parts)])
            put("xl/workbook.xml", [_workbook(sheets)])
            for sheet, (_, name) in zip(sheets, parts, strict=False):
                put(f"xl/{name}", _worksheet(sheet))
            put("xl/styles.xml", [_styles(list(self._looks))])  # last: rows may add looks
        return output.getvalue()


def cell(value: StreamedContent, style: int) -> str:
    """Text is never taken for a formula or an error, whatever it starts with."""
    if value is None or value == "":
        return f'<c s="{style}"/>'
    if isinstance(value, datetime):
        value = (value.astimezone().replace(tzinfo=None, microsecond=0) - _EPOCH) / _DAY
    if isinstance(value, str) or not math.isfinite(value):
        return f'<c s="{style}" t="inlineStr"><is>{_text(str(value))}</is></c>'
    return f'<c s="{style}"><v>{value}</v></c>'


def _escaped(text: str) -> str:
    return _SPECIAL.sub(lambda found: _ESCAPES.get(found[0], " "), text)


def _text(text: str) -> str:
    return f'<t xml:space="preserve">{_escaped(text[:_LONGEST_TEXT])}</t>'


def _filtered(sheet: StreamedSheet) -> str:
    return f"$A${sheet.heads}:${column_letters(len(sheet.widths))}${sheet.heads + sheet.count}"


def _worksheet(sheet: StreamedSheet) -> Iterator[str]:
    split = f'xSplit="{sheet.sides}" ' if sheet.sides else ""
    columns = "".join(
        f'<col min="{n}" max="{n}" width="{width:g}" customWidth="1"/>'
        for n, width in enumerate(sheet.widths, start=1)
    )
    yield (
        f'<worksheet {_MAIN}><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><sheetViews>'
        f'<sheetView showGridLines="0" workbookViewId="0"><pane {split}ySplit="{sheet.heads}" '
        f'topLeftCell="{column_letters(sheet.sides + 1)}{sheet.heads + 1}" '
        f'activePane="{"bottomRight" if split else "bottomLeft"}" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{columns}</cols><sheetData>"
    )
    rows, filtered = enumerate(sheet.rows, start=1), _filtered(sheet).replace("$", "")
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        yield "".join(
            f'<row r="{number}" ht="{height:g}" customHeight="1">{cells}</row>'
            if height
            else f'<row r="{number}">{cells}</row>'
            for number, (cells, height) in batch
        )
    yield (
        f'</sheetData><autoFilter ref="{filtered}"/>'
        '<pageMargins left="0.5" right="0.5" top="0.6" bottom="0.6" header="0.3" footer="0.3"/>'
        f'<pageSetup paperSize="9" orientation="landscape" fitToWidth="{sheet.pages_wide}" '
        'fitToHeight="0"/></worksheet>'
    )


def _workbook(sheets: Sequence[StreamedSheet]) -> str:
    listed, titles = "", ""
    for index, sheet in enumerate(sheets):
        name = _escaped(sheet.name)
        listed += f'<sheet name="{name}" sheetId="{index + 1}" r:id="rId{index + 1}"/>'
        sides = f"'{name}'!$A:${column_letters(sheet.sides)}," if sheet.sides else ""
        titles += (
            f'<definedName name="_xlnm._FilterDatabase" localSheetId="{index}" hidden="1">'
            f"'{name}'!{_filtered(sheet)}</definedName>"
            f'<definedName name="_xlnm.Print_Titles" localSheetId="{index}">'
            f"{sides}'{name}'!$1:${sheet.heads}</definedName>"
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


def _styles(looks: Sequence[StreamedCellStyle]) -> str:
    def group(tag: str, items: Sequence[str]) -> str:
        return f'<{tag} count="{len(items)}">{"".join(items)}</{tag}>' if items else ""

    own = dict.fromkeys(look.number for look in looks if look.number != "General")
    numbers = {code: _FIRST_OWN_FORMAT + index for index, code in enumerate(own)}
    formats = [
        f'<numFmt numFmtId="{number}" formatCode="{code.replace(chr(34), "&quot;")}"/>'
        for code, number in numbers.items()
    ]
    fills = [f'<fill><patternFill patternType="{kind}"/></fill>' for kind in ("none", "gray125")]
    styles = []
    for index, look in enumerate(looks):
        if look.paper:
            colour = f'<fgColor rgb="FF{look.paper}"/>'
            fills.append(f'<fill><patternFill patternType="solid">{colour}</patternFill></fill>')
        fit = f' {look.fit}="1"' if look.fit else ""
        styles.append(
            f'<xf numFmtId="{numbers.get(look.number, 0)}" fontId="{index}" '
            f'fillId="{len(fills) - 1 if look.paper else 0}" borderId="{int(look.ruled)}" xfId="0" '
            'applyNumberFormat="1" applyFont="1" applyFill="1" applyBorder="1" applyAlignment="1">'
            f'<alignment horizontal="{look.align}" vertical="center"{fit}/></xf>'
        )
    edges = "".join(
        f'<{edge} style="thin"><color rgb="FFC8C8C8"/></{edge}>'
        for edge in ("left", "right", "top", "bottom")
    )
    groups = (
        group("numFmts", formats),
        group("fonts", [f"<font>{look.font()}</font>" for look in looks]),
        group("fills", fills),
        group(
            "borders",
            ["<border><left/><right/><top/><bottom/></border>", f"<border>{edges}</border>"],
        ),
        group("cellStyleXfs", ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>']),
        group("cellXfs", styles),
        group("cellStyles", ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
    )
    return f"<styleSheet {_MAIN}>{''.join(groups)}</styleSheet>"
