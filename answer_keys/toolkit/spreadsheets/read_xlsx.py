"""Office Open XML workbooks: .xlsx, .xlsm and their templates, Transitional or Strict."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets import cell_errors, limits
from answer_keys.toolkit.spreadsheets.book import Cell, Percentage, Place, Position, address
from answer_keys.toolkit.spreadsheets.book_builder import BookBuilder, Cells, uncomputed_formula
from answer_keys.toolkit.spreadsheets.calculation_settings import xlsx_calculation
from answer_keys.toolkit.spreadsheets.cell_formats import (
    CellFormat,
    cell_format,
    iso_date,
)
from answer_keys.toolkit.spreadsheets.formula_texts import array_items
from answer_keys.toolkit.spreadsheets.references import (
    Definitions,
    calculation_order,
    parse_address,
    parse_range,
    shift_formula,
)
from answer_keys.toolkit.spreadsheets.zip_parts import ZipPackage
from answer_keys.toolkit.text_folding import to_superscript

_TRUE = ("1", "true")
_ESCAPE = re.compile(r"_x((?!D[89A-F])[0-9A-F]{4})_", re.IGNORECASE)
# The font of a run of text, unless it is a superscript.
_PLAIN_RUN_FONT = re.compile(rb"<rPr>(?:<(?![^<>]*superscript)[^<>]*/>)*+</rPr>")

# The cell that spells out each shared formula, by (index of its sheet, the formula's number).
_SharedOrigins = dict[tuple[int, str | None], Place]


def read_xlsx(package: ZipPackage, workbook_part: str) -> BookBuilder:
    return _XlsxReader(package, workbook_part).read()


def _namespace(root: Element) -> str:
    """The XML namespace of a part. It differs between Transitional and Strict files."""
    return root.tag[: root.tag.find("}") + 1]


class _Tags(NamedTuple):
    """The tags inside a cell. Comparing a child's tag with these is much faster than `find`."""

    value: str
    formula: str
    inline_string: str
    text: str
    run: str
    vertical_alignment: str


def _tags(ns: str) -> _Tags:
    return _Tags(*(ns + name for name in ("v", "f", "is", "t", "r", "vertAlign")))


def _children(parent: Element, ns: str, group: str) -> list[Element]:
    found = parent.find(ns + group)
    return [] if found is None else list(found)


class _XlsxReader:
    def __init__(self, package: ZipPackage, workbook_part: str) -> None:
        self._package = package
        self._workbook = package.xml(workbook_part)
        self._links = package.links(workbook_part)
        self._ns = _namespace(self._workbook)
        self._builder = BookBuilder()
        self._strings: dict[str, str] = {}
        # By style number, for the styles that are not plain numbers.
        self._formats: dict[str | None, CellFormat] = {}
        self._formulas: dict[Place, Element] = {}
        self._shared: _SharedOrigins = {}
        # Formulas with a result that Excel or LibreOffice also gives to a circular reference.
        self._possibly_circular: list[Place] = []
        self._builder.calculation = xlsx_calculation(self._workbook.find(self._ns + "calcPr"))
        # Libraries that cannot calculate ask Excel to, and some write 0 for every result.
        self._zero_means_uncomputed = self._setting("calcPr", "fullCalcOnLoad")

    def read(self) -> BookBuilder:
        ns = self._ns
        for kind, part in self._links.values():
            if kind == "sharedStrings" and part in self._package:
                self._read_strings(self._without_fonts(part))
            elif kind == "styles":
                self._read_styles(self._package.xml(part))
        for sheet in self._workbook.iter(ns + "sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            # A sheet of macros from Excel 5 has no part.
            kind, part = self._links[link] if link else ("", "")
            self._read_sheet(sheet, kind, part)
        definitions: Definitions = {}
        for name in _children(self._workbook, ns, "definedNames"):
            scope = name.get("localSheetId")
            key = (int(scope) if scope else None, name.attrib["name"])
            definitions[key] = name.text or ""
        self._builder.definitions = definitions
        # With iteration turned on, a circular reference is intended, and its result is kept.
        if self._possibly_circular and not self._setting("calcPr", "iterate"):
            # Where there are too many references to follow, the saved results are kept too.
            with suppress(Refusal):
                self._mark_circular_references()
        return self._builder

    def _setting(self, group: str, name: str) -> bool:
        element = self._workbook.find(self._ns + group)
        return element is not None and element.get(name) in _TRUE

    def _without_fonts(self, part: str) -> Element:
        """A form's symbols are rich text, whose fonts are quicker to cut out than to parse."""
        return self._package.parse(_PLAIN_RUN_FONT.sub(b"", self._package.read(part)))

    def _read_strings(self, root: Element) -> None:
        ns = _namespace(root)
        items, tags = root.findall(ns + "si"), _tags(ns)
        self._strings = {str(n): _text(item, tags) for n, item in enumerate(items)}

    def _read_styles(self, root: Element) -> None:
        ns = _namespace(root)
        from_1904 = self._setting("workbookPr", "date1904")
        codes = {f.get("numFmtId"): f.get("formatCode") for f in _children(root, ns, "numFmts")}
        for index, style in enumerate(_children(root, ns, "cellXfs")):
            number = style.get("numFmtId", "0")
            apply_format = cell_format(int(number), codes.get(number), from_1904)
            if apply_format is not float:
                self._formats[str(index)] = apply_format

    def _read_sheet(self, entry: Element, kind: str, part: str) -> None:
        cells: Cells = {}
        merged = []
        if kind == "worksheet":
            root = self._without_fonts(part)
            ns = _namespace(root)
            options = root.find(ns + "sheetCalcPr")
            if options is not None and options.get("fullCalcOnLoad") in _TRUE:
                self._builder.calculation = replace(self._builder.calculation, results="doubtful")
            self._read_cells(_children(root, ns, "sheetData"), _tags(ns), cells)
            merged = [parse_range(area.attrib["ref"]) for area in _children(root, ns, "mergeCells")]
        hidden = entry.get("state", "visible") != "visible"
        formulas = partial(_formula_texts, self._formulas, self._shared, len(self._builder.sheets))
        self._builder.add_sheet(entry.attrib["name"], cells, merged, hidden, formulas)

    def _read_cells(self, rows: list[Element], tags: _Tags, cells: Cells) -> None:
        sheet = len(self._builder.sheets)
        uncomputed = []
        row_number = 0
        for row in rows:
            row_number = int(row.get("r") or row_number + 1)
            column = 0
            for element in row:
                if reference := element.get("r"):
                    row_number, column = parse_address(reference)
                else:
                    column += 1
                if not len(element):
                    continue
                kind = element.get("t")
                stored, formula, inline = _contents(element, tags)
                if kind == "inlineStr" and inline is not None:
                    cell: Cell | None = _text(inline, tags)
                else:
                    cell = self._cell(element, kind, stored)
                if cell is not None:
                    cells[row_number, column] = cell
                if formula is None:
                    continue
                place = (sheet, row_number, column)
                self._formulas[place] = formula
                if formula.text and formula.get("t") == "shared":
                    self._shared[sheet, formula.get("si")] = place
                is_zero = stored in ("0", "0.0") and kind in (None, "n", "str")
                is_empty_text = kind == "str" and stored == ""
                if is_empty_text:  # it leaves no cell, whose result could be checked later
                    has_no_result = self._builder.calculation.results == "doubtful"
                else:
                    has_no_result = self._zero_means_uncomputed if is_zero else cell is None
                if has_no_result:
                    uncomputed.append((place, self._formats.get(element.get("s")) is Percentage))
                elif is_zero or stored == "#VALUE!":
                    self._possibly_circular.append(place)
            self._builder.check_cell_limit(len(cells) + len(uncomputed))
        for place, is_percentage in uncomputed:
            self._mark_uncomputed(place, is_percentage, cells)

    def _cell(self, element: Element, kind: str | None, stored: str | None) -> Cell | None:
        if not stored:
            return None
        if kind == "s":
            return self._strings[stored.strip()]
        if kind is None or kind == "n":
            try:
                number = float(stored)
            except ValueError:
                return stored
            apply_format = self._formats.get(element.get("s", "0"))
            return apply_format(number) if apply_format else number
        if kind == "e":
            return cell_errors.error(stored)
        if kind == "b":
            return cell_errors.boolean(stored in _TRUE)
        return iso_date(stored) if kind == "d" else _unescaped(stored)

    def _mark_uncomputed(self, place: Place, is_percentage: bool, cells: Cells) -> None:
        text, element = self._formula_text(place), self._formulas[place]
        if element.get("t") != "array":
            cells[place[1:]] = uncomputed_formula(text, is_percentage)
            return
        top, left, bottom, right = parse_range(element.get("ref") or address(*place[1:]))
        if (bottom - top + 1) * (right - left + 1) > limits.MAX_FORMULAS:
            raise limits.exceeded(limits.TOO_MANY_FORMULAS, limits.MAX_FORMULAS)
        for row in range(top, bottom + 1):
            for column in range(left, right + 1):
                item = f"INDEX({text},{row - top + 1},{column - left + 1})"
                cells[row, column] = uncomputed_formula(item, is_percentage)
        self._builder.check_cell_limit(len(cells))

    def _formula_text(self, place: Place) -> str:
        return _formula_text(self._formulas, self._shared, place)

    def _mark_circular_references(self) -> None:
        """Replace the saved result of each suspect formula that is in a cycle or depends on one."""
        resolver = self._builder.resolver()
        dependencies: dict[Place, set[Place]] = {}
        stack = list(self._possibly_circular)
        while stack:
            if (place := stack.pop()) not in dependencies:
                formula = resolver.formula(self._formula_text(place), place[0])
                dependencies[place] = resolver.places_inside(formula.areas, self._formulas)
                stack += dependencies[place]
        for place in set(self._possibly_circular).difference(calculation_order(dependencies)):
            error = cell_errors.circular("=" + self._formula_text(place))
            self._builder.sheets[place[0]].cells[place[1:]] = error


def _formula_text(formulas: dict[Place, Element], shared: _SharedOrigins, place: Place) -> str:
    element = formulas[place]
    origin = shared.get((place[0], element.get("si")))
    if element.text or not origin:
        return (element.text or "").removeprefix("=")
    text = uncomputed_formula(formulas[origin].text or "").shown
    return shift_formula(text[1:], place[1] - origin[1], place[2] - origin[2])


def _formula_texts(
    formulas: dict[Place, Element], shared: _SharedOrigins, sheet: int
) -> Iterator[tuple[Position, str]]:
    for place, element in formulas.items():
        if place[0] != sheet:
            continue
        # A formula that is too long to share, or has no proper range, is left out.
        with suppress(Refusal, ValueError):
            text = _formula_text(formulas, shared, place)
            if element.get("t") == "array" and (area := element.get("ref")):
                yield from array_items(text, parse_range(area))
            else:
                yield place[1:], text


def _contents(cell: Element, tags: _Tags) -> tuple[str | None, Element | None, Element | None]:
    """A cell's stored value, its formula and its inline string."""
    stored = formula = inline = None
    for child in cell:
        if child.tag == tags.value:
            stored = child.text or ""
        elif child.tag == tags.inline_string:
            inline = child
        elif child.tag == tags.formula:
            formula = child
    return stored, formula, inline


def _text(item: Element, tags: _Tags) -> str:
    """A plain or rich string, without its phonetic guide."""
    text = ""
    for child in item:
        if child.tag == tags.text:
            text += child.text or ""
        elif child.tag == tags.run:
            text += _run_text(child, tags)
    return _unescaped(text)


def _run_text(run: Element, tags: _Tags) -> str:
    text = run.findtext(tags.text) or ""
    level = next(run.iter(tags.vertical_alignment), None)
    is_superscript = level is not None and level.get("val") == "superscript"
    return to_superscript(text) if is_superscript else text


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text
