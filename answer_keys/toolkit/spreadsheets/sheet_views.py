"""What a workbook shows of its sheets: which rows and columns are hidden, and numbers in masks.

Marking needs none of this, so it is read in a second pass, for a teacher's own tables only.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from answer_keys.toolkit.spreadsheets.book import Position
from answer_keys.toolkit.spreadsheets.references import parse_address
from answer_keys.toolkit.spreadsheets.zip_parts import ZipPackage

MAX_ROWS = 100_000
MAX_COLUMNS = 256  # cells further right are ignored as accidental

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_MASK_PART = re.compile(r'"([^"]*)"|\\(.)|([-/ ()+:№]|[^\x00-\x7f])|(0)')


@dataclass(slots=True)
class SheetView:
    """Rows and columns count from 1. `masks` holds the number formats, in Excel's notation."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    masks: dict[Position, str] = field(default_factory=dict)


def in_mask(number: float, mask: str) -> str | None:
    """A whole number as a format of zeros and literal text shows it: 123 in 00-000 is 00-123.

    The result is None for any other number or format.
    """
    mask = mask.partition(";")[0]
    if number < 0 or not number.is_integer() or _MASK_PART.sub("", mask):
        return None
    parts = _MASK_PART.findall(mask)
    places = sum(bool(part[-1]) for part in parts)
    digits = f"{number:0{places}.0f}"
    # Digits beyond the mask's own go to its first place.
    extra = len(digits) - places
    filling = iter([digits[: extra + 1], *digits[extra + 1 :]])
    return "".join(next(filling) if p[-1] else "".join(p) for p in parts) if places else None


def read_views(data: bytes) -> dict[str, SheetView]:
    """Each sheet's view by its name, for a workbook that `read_book` reads. An .xlsb has none."""
    if not data.startswith(b"PK"):
        return dict(_xls_views(data))
    package = ZipPackage(data)
    if "content.xml" in package:
        return dict(_ods_views(package.xml("content.xml")))
    part = "xl/workbook.xml"
    if part not in package:
        part = dict(package.links("").values())["officeDocument"]
    return {} if part.endswith(".bin") else dict(_xlsx_views(package, part))


def _xls_views(data: bytes) -> Iterator[tuple[str, SheetView]]:
    from answer_keys.toolkit.spreadsheets.open_xls import open_xls

    book = open_xls(data)
    formats = [book.format_map.get(style.format_key) for style in book.xf_list]
    for sheet in map(book.sheet_by_index, range(book.nsheets)):
        view = SheetView(
            {row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden},
            {column + 1 for column, info in sheet.colinfo_map.items() if info.hidden},
        )
        for row in range(sheet.nrows):
            for column, value in enumerate(sheet.row_values(row)):
                if isinstance(value, float) and (used := formats[sheet.cell_xf_index(row, column)]):
                    view.masks[row + 1, column + 1] = used.format_str or ""
        yield sheet.name, view


def _xlsx_views(package: ZipPackage, workbook_part: str) -> Iterator[tuple[str, SheetView]]:
    links = package.links(workbook_part)
    masks = {}
    if styles_part := dict(links.values()).get("styles"):
        styles = package.xml(styles_part)
        codes = {f.get("numFmtId"): f.get("formatCode") for f in styles.iterfind("{*}numFmts/*")}
        for index, style in enumerate(styles.iterfind("{*}cellXfs/*")):
            masks[str(index)] = codes.get(style.get("numFmtId"))
    for sheet in package.xml(workbook_part).iterfind("{*}sheets/*"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        kind, part = links.get(link, ("", ""))
        if kind == "worksheet":
            yield sheet.attrib["name"], _xlsx_view(package.xml(part), masks)


def _xlsx_view(root: Element, masks: dict[str, str | None]) -> SheetView:
    def is_hidden(element: Element, size: str) -> bool:
        return element.get("hidden") in ("1", "true") or element.get(size) in ("0", "0.0")

    view = SheetView()
    for columns in root.iterfind("{*}cols/*"):
        if is_hidden(columns, "width"):
            last = min(int(columns.attrib["max"]), MAX_COLUMNS)
            view.hidden_columns.update(range(max(1, int(columns.attrib["min"])), last + 1))
    row_number = 0
    for row in root.iterfind("{*}sheetData/*"):
        row_number, column = int(row.get("r") or row_number + 1), 0
        if is_hidden(row, "ht"):
            view.hidden_rows.add(row_number)
        for cell in row:
            column = parse_address(cell.attrib["r"])[1] if cell.get("r") else column + 1
            if mask := masks.get(cell.get("s", "0")):
                view.masks[row_number, column] = mask
    return view


def _ods_views(content: Element) -> Iterator[tuple[str, SheetView]]:
    def is_hidden(element: Element) -> bool:
        return element.get(_TABLE + "visibility", "visible") != "visible"

    for table in content.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table"):
        view = SheetView()
        for element, columns in _repeated(table.iter(_TABLE + "table-column"), "columns"):
            view.hidden_columns.update(columns if is_hidden(element) else ())
        for row, rows in _repeated(table.iter(_TABLE + "table-row"), "rows"):
            view.hidden_rows.update(rows if is_hidden(row) else ())
            for cell, columns in _repeated(iter(row), "columns"):
                if mask := _ods_mask(cell):
                    view.masks.update({(r, c): mask for r in rows for c in columns})
        yield table.get(_TABLE + "name", ""), view


def _repeated(elements: Iterator[Element], what: str) -> Iterator[tuple[Element, range]]:
    """Each element with the rows or the columns that it stands for."""
    start, limit = 1, MAX_ROWS if what == "rows" else MAX_COLUMNS
    for element in elements:
        end = start + max(1, int(element.get(f"{_TABLE}number-{what}-repeated", 1)))
        yield element, range(start, min(end, limit + 1))
        start = end


def _ods_mask(cell: Element) -> str:
    """OpenDocument keeps the text that a number shows, and the mask is made from that text."""
    value = cell.get(_OFFICE + "value", "")
    shown = "".join(text for line in cell.findall(_TEXT + "p") for text in line.itertext())
    if (
        not value
        or re.sub(r"\D", "", shown).lstrip("0") != value
        or re.search(r"\d[\s,.]\d", shown)
    ):
        return ""
    return "".join("0" if character.isdigit() else "\\" + character for character in shown)
