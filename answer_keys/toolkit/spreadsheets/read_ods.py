"""OpenDocument spreadsheets: .ods, and .fods, which is the same XML unzipped."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from xml.etree.ElementTree import Element

from answer_keys.toolkit.spreadsheets import cell_errors, limits
from answer_keys.toolkit.spreadsheets.book import Cell, Date, Percentage, Position
from answer_keys.toolkit.spreadsheets.book_builder import (
    BookBuilder,
    Cells,
    MergedRanges,
    uncomputed_formula,
)
from answer_keys.toolkit.spreadsheets.calculation_settings import ods_calculation
from answer_keys.toolkit.spreadsheets.cell_formats import iso_date
from answer_keys.toolkit.spreadsheets.formula_texts import array_items
from answer_keys.toolkit.spreadsheets.references import Definitions
from answer_keys.toolkit.spreadsheets.zip_parts import ZipPackage
from answer_keys.toolkit.text_folding import to_superscript

_OFFICE, _TABLE, _TEXT, _STYLE, _DRAW = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "drawing")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ROW_GROUPS = {_TABLE + name for name in ("table-header-rows", "table-rows", "table-row-group")}
_CELLS = {_TABLE + "table-cell", _TABLE + "covered-table-cell"}
# LibreOffice saves Excel's logical values as these formulas, with numbers as results.
_BOOLEAN_FORMULAS: dict[str | None, bool] = {"of:=TRUE()": True, "of:=FALSE()": False}
_WHITESPACE_ELEMENTS = {_TEXT + "s": " ", _TEXT + "tab": "\t", _TEXT + "line-break": "\n"}
_TEXT_SHAPES = {
    _DRAW + name
    for name in ("text-box", "custom-shape", "rect", "ellipse", "circle", "polygon", "caption")
}
_LINK = "{http://www.w3.org/1999/xlink}href"
_MANIFEST = "{urn:oasis:names:tc:opendocument:xmlns:manifest:1.0}"
_CHART = "application/vnd.oasis.opendocument.chart"

_SHEET = r"\$?('(?:[^']|'')*+'|[^.:'\[\]]*+)\."
_RANGE = re.compile(rf"{_SHEET}([$\w]++)(?::{_SHEET}([$\w]++))?")
_FORMULA_TOKEN = re.compile(r'"(?:[^"]|"")*+"|\[([^\[\]]*+)\]|COM\.MICROSOFT\.|[;|]')


def read_ods(content: Element, package: ZipPackage | None = None) -> BookBuilder:
    """Read the document whose XML is `content`. A flat .fods file has no `package`."""
    body = content.find(f"{_OFFICE}body/{_OFFICE}spreadsheet")
    if body is None:
        raise ValueError("not a spreadsheet")
    hidden_styles, superscript_styles = set(), set()
    for style in content.iter(_STYLE + "style"):
        for properties in style:
            if properties.get(_TABLE + "display") == "false":
                hidden_styles.add(style.get(_STYLE + "name", ""))
            if re.match(r"super|[1-9]", properties.get(_STYLE + "text-position", "")):
                superscript_styles.add(style.get(_STYLE + "name", ""))
    builder = BookBuilder()
    builder.calculation = ods_calculation(content, package)
    definitions: Definitions = {}
    for index, table in enumerate(body.findall(_TABLE + "table")):
        cells, merged, formulas = _read_table(table, superscript_styles, builder)
        hidden = table.get(_TABLE + "style-name") in hidden_styles
        builder.add_sheet(
            table.get(_TABLE + "name", ""), cells, merged, hidden, partial(_formula_texts, formulas)
        )
        definitions |= _defined_names(table, index)
    builder.definitions = definitions | _defined_names(body, None)
    _read_drawings(body, superscript_styles, _chart_folders(package) if package else set(), builder)
    return builder


def _rows(parent: Element) -> Iterator[Element]:
    for child in parent:
        if child.tag == _TABLE + "table-row":
            yield child
        elif child.tag in _ROW_GROUPS:
            yield from _rows(child)


def _count(element: Element, what: str) -> int:
    count = element.get(f"{_TABLE}number-{what}")
    return 1 if count is None else max(1, int(count))


def _read_table(
    table: Element, superscript_styles: set[str], builder: BookBuilder
) -> tuple[Cells, MergedRanges, dict[Position, Element]]:
    cells: Cells = {}
    merged: MergedRanges = []
    formulas: dict[Position, Element] = {}
    top = 1
    for row in _rows(table):
        height = _count(row, "rows-repeated")
        left = 1
        for element in row:
            if element.tag not in _CELLS:
                continue
            width = _count(element, "columns-repeated")
            cell = _cell(element, superscript_styles)
            down, across = (
                _count(element, "rows-spanned") - 1,
                _count(element, "columns-spanned") - 1,
            )
            if cell is not None or down or across:
                builder.check_cell_limit(len(cells) + len(merged) + height * width)
                positions = [(top + r, left + c) for r in range(height) for c in range(width)]
                if cell is not None:
                    cells.update(dict.fromkeys(positions, cell))
                    if element.get(_TABLE + "formula"):
                        formulas.update(dict.fromkeys(positions, element))
                if down or across:
                    merged += [(r, c, r + down, c + across) for r, c in positions]
            left += width
        top += height
    return cells, merged, formulas


def _formula_texts(formulas: dict[Position, Element]) -> Iterator[tuple[Position, str]]:
    for (row, column), element in formulas.items():
        formula = element.attrib[_TABLE + "formula"]
        if len(formula) > limits.MAX_FORMULA_LENGTH:
            continue
        # An array with no proper size is left out.
        with suppress(ValueError):
            bottom = row + _count(element, "matrix-rows-spanned") - 1
            right = column + _count(element, "matrix-columns-spanned") - 1
            text = _excel_formula(formula).removeprefix("=")
            yield from array_items(text, (row, column, bottom, right))


def _cell(element: Element, superscript_styles: set[str]) -> Cell | None:
    kind, formula = element.get(_OFFICE + "value-type"), element.get(_TABLE + "formula")
    paragraphs = element.findall(_TEXT + "p")
    text = "\n".join([_text(p, superscript_styles) for p in paragraphs]) if paragraphs else ""
    # OpenOffice saves an error as the number 0, so only its text shows that it is one.
    if "error" in (kind, element.get(_CALC_TYPE)) or (formula and cell_errors.is_error(text)):
        return cell_errors.error(text or element.get(_OFFICE + "string-value") or "#N/A")
    if kind == "boolean" or formula in _BOOLEAN_FORMULAS:
        return cell_errors.boolean(
            _BOOLEAN_FORMULAS.get(formula, element.get(_OFFICE + "boolean-value") == "true")
        )
    if stored := element.get(_OFFICE + "value"):
        if kind == "percentage":
            return Percentage(float(stored))
        if kind in ("float", "currency"):
            return float(stored)
    if kind == "date":
        return iso_date(element.get(_OFFICE + "date-value", text))
    if kind == "time":
        parts = re.findall(r"([0-9]+)[.0-9]*[HMS]", element.get(_OFFICE + "time-value", "")[:40])
        return Date(":".join(parts) or text)
    if formula and not text and not (kind == "string" or paragraphs):
        return uncomputed_formula(_excel_formula(formula), is_percentage=kind == "percentage")
    return text or element.get(_OFFICE + "string-value") or None


def _text(element: Element, superscript_styles: set[str]) -> str:
    text = _WHITESPACE_ELEMENTS.get(element.tag) or element.text or ""
    for child in element:
        if child.tag.startswith(_TEXT):
            text += _text(child, superscript_styles)
        text += child.tail or ""
    return to_superscript(text) if element.get(_TEXT + "style-name") in superscript_styles else text


def _chart_folders(package: ZipPackage) -> set[str]:
    try:
        entries = package.xml("META-INF/manifest.xml")
    except Exception:  # the cells can be read without a manifest
        return set()
    return {
        entry.get(_MANIFEST + "full-path", "").strip("./")
        for entry in entries
        if entry.get(_MANIFEST + "media-type") == _CHART
    }


def _read_drawings(
    body: Element, superscript_styles: set[str], charts: set[str], builder: BookBuilder
) -> None:
    for shape in [element for element in body.iter() if element.tag in _TEXT_SHAPES]:
        with suppress(RecursionError):
            builder.add_text_box(
                _text(line, superscript_styles) for line in shape.iter(_TEXT + "p")
            )
    # A frame holds its content first, and then perhaps a picture of it.
    for content in (frame[0] for frame in body.iter(_DRAW + "frame") if len(frame)):
        if content.tag == _DRAW + "object":
            is_chart = content.get(_LINK, "").strip("./") in charts or any(
                document.get(_OFFICE + "mimetype") == _CHART for document in content
            )
            builder.pictures += not is_chart
        else:
            builder.pictures += content.tag in (_DRAW + "image", _DRAW + "object-ole")


def _defined_names(parent: Element, scope: int | None) -> Definitions:
    definitions = {}
    for name in parent.iterfind(f"{_TABLE}named-expressions/*"):
        area = name.get(_TABLE + "cell-range-address")
        formula = f"[{area}]" if area else name.get(_TABLE + "expression", "")
        text = _excel_formula(formula).removeprefix("=")
        definitions[scope, name.get(_TABLE + "name", "")] = text
    return definitions


def _excel_formula(formula: str) -> str:
    """OpenFormula in Excel's notation. What has no match there keeps its brackets."""

    def translate(token: re.Match[str]) -> str:
        if token[1] is None:
            return {";": ",", "|": ";", "COM.MICROSOFT.": ""}.get(token[0], token[0])
        area = _RANGE.fullmatch(token[1])
        if not area or area[3] not in (None, "", area[1]):
            return token[0]
        return (f"{area[1]}!" if area[1] else "") + area[2] + (f":{area[4]}" if area[4] else "")

    return _FORMULA_TOKEN.sub(translate, re.sub(r"^\w+:=", "=", formula))
