"""The cells that Excel formulas refer to, and the order in which they can be computed."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from answer_keys.toolkit.spreadsheets import limits
from answer_keys.toolkit.spreadsheets.book import Place, address

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384

# A defined name: (the sheet that it is local to, the name).
NameInScope = tuple[int | None, str]
# Defined names and their formulas.
Definitions = dict[NameInScope, str]

_SHEET = r"(?:(?P<sheet>'(?:[^']|'')++'|[\w.]++)!)?"
_CELL = r"\$?[A-Za-z]{1,3}\$?[0-9]{1,7}"
_AREA = (
    rf"(?P<area>{_CELL}(?::{_CELL})?"
    r"|\$?[A-Za-z]{1,3}:\$?[A-Za-z]{1,3}|\$?[0-9]{1,7}:\$?[0-9]{1,7})(?![\w.(!])"
)
_TOKEN = re.compile(
    r"(?P<function>[^\W\d][\w.]*+)\("
    rf"|{_SHEET}(?:{_AREA}|(?P<name>[^\W\d][\w.]*+)|(?P<deleted>#REF!))"
    r'|(?P<plain>"(?:[^"]|"")*+"|[0-9.]++(?:[eE][-+]?[0-9]+)?|#N/A|#[A-Z/0]+[!?]'
    r"|[-+*/^&=<>%(),;{}:\s])"
    r"|."
)
_CORNER = re.compile(r"\$?([A-Za-z]{0,3})\$?([0-9]{0,7})")
_MAX_NAME_DEPTH = 8


class CellRange(NamedTuple):
    sheet: int
    top: int
    left: int
    bottom: int
    right: int


@dataclass(slots=True)
class ResolvedFormula:
    """A formula with its names written out, and each reference led by `sheet_label`."""

    text: str = ""
    areas: list[CellRange] = field(default_factory=list)
    functions: set[str] = field(default_factory=set)
    # False with a link to another file, a table's column or the like.
    understood: bool = True
    # Whether it may read cells beyond `areas`, as OFFSET and INDEX(…):A3 do.
    has_dynamic_references: bool = False


@lru_cache(maxsize=8192)
def parse_address(cell: str) -> tuple[int, int]:
    """The row and column of "C7" or "$C$7". A part that is left out is 0."""
    if not (parts := _CORNER.fullmatch(cell)):
        raise ValueError(f"not a cell: {cell[:20]}")
    column = 0
    for letter in parts[1].upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(parts[2] or 0), column


@lru_cache(maxsize=1024)
def parse_range(area: str) -> tuple[int, int, int, int]:
    """The top, left, bottom and right of "A1:B2", "A1", "A:B" or "1:2"."""
    first, _, last = area.partition(":")
    (row_1, column_1), (row_2, column_2) = parse_address(first), parse_address(last or first)
    top, bottom = sorted((row_1, row_2))
    left, right = sorted((column_1, column_2))
    return top or 1, left or 1, bottom or LAST_ROW, right or LAST_COLUMN


def shift_formula(formula: str, rows: int, columns: int) -> str:
    """The formula as it reads when copied `rows` down and `columns` to the right.

    openpyxl's Translator is not used here. Importing openpyxl would slow the start of every process
    that reads a workbook, and Translator raises an error where Excel wraps a reference round the
    edge of the sheet.
    """

    def move_part(part: re.Match[str]) -> str:
        if part[0].startswith("$"):
            return part[0]
        row, column = parse_address(part[0])
        if row:
            return str((row + rows - 1) % LAST_ROW + 1)
        return address(1, (column + columns - 1) % LAST_COLUMN + 1)[:-1]

    def move(token: re.Match[str]) -> str:
        if not token["area"]:
            return token[0]
        moved = re.sub(r"\$?(?:[A-Za-z]+|[0-9]+)", move_part, token["area"])
        return token[0].removesuffix(token["area"]) + moved

    return _TOKEN.sub(move, formula)


def sheet_label(index: int) -> str:
    return f"sheet_{index}"


class ReferenceResolver:
    """Follows the references of one workbook, within a bound on the cells visited."""

    def __init__(self, sheet_names: Sequence[str], definitions: Mapping[NameInScope, str]) -> None:
        self._sheets = {name.casefold(): index for index, name in enumerate(sheet_names)}
        self._definitions = {
            (scope, name.casefold()): text for (scope, name), text in definitions.items()
        }
        self._visits_left = limits.MAX_FORMULA_CELLS

    def formula(self, text: str, sheet: int) -> ResolvedFormula:
        formula = ResolvedFormula()
        formula.text = self._expand(text, sheet, formula, depth=0)
        return formula

    def places_inside(self, areas: Iterable[CellRange], places: Collection[Place]) -> set[Place]:
        """Those of `places` that lie in any of the areas."""
        found: set[Place] = set()
        for sheet, top, left, bottom, right in areas:
            rows, columns = range(top, bottom + 1), range(left, right + 1)
            size = len(rows) * len(columns)
            self._visit(min(size, len(places)))
            if size <= len(places):
                found.update(p for r in rows for c in columns if (p := (sheet, r, c)) in places)
            else:
                found.update(
                    p for p in places if p[0] == sheet and p[1] in rows and p[2] in columns
                )
        return found

    def _visit(self, cells: int) -> None:
        self._visits_left -= cells
        if self._visits_left < 0:
            raise limits.exceeded(limits.TOO_WIDE_FORMULAS, limits.MAX_FORMULA_CELLS)

    def _sheet(self, name: str) -> int | None:
        if name.startswith("'"):
            name = name[1:-1].replace("''", "'")
        return self._sheets.get(name.casefold())

    def _expand(self, text: str, own_sheet: int, formula: ResolvedFormula, depth: int) -> str:
        parts = []
        brackets = 0
        for token in _TOKEN.finditer(text.removeprefix("=")):
            self._visit(1)
            brackets += token[0].endswith("(") - (token[0] == ")")
            formula.understood &= brackets >= 0
            sheet = self._sheet(token["sheet"]) if token["sheet"] else own_sheet
            if token["plain"]:
                formula.has_dynamic_references |= token[0] == ":"
                parts.append(" " if token[0].isspace() else token[0])
            elif token["function"]:
                function = token["function"].upper().removeprefix("_XLFN.")
                formula.functions.add(function)
                formula.has_dynamic_references |= function == "OFFSET"
                parts.append(f"{function}(")
            elif token["deleted"]:
                parts.append(token["deleted"])
            elif token["area"] and sheet is not None:
                area = CellRange(sheet, *parse_range(token["area"]))
                formula.areas.append(area)
                # In a name, a reference without $ moves with the cell that uses it.
                is_fixed = not re.search(r"(?<![$A-Z])[A-Z]|(?<![$\d])\d", token["area"].upper())
                on_sheet = area.bottom <= LAST_ROW and area.right <= LAST_COLUMN
                formula.understood &= on_sheet and (is_fixed or not depth)
                parts.append(f"{sheet_label(sheet)}!{_area_text(area)}")
            elif token["name"] and sheet is not None and depth < _MAX_NAME_DEPTH:
                parts.append(self._expand_name(token["name"].casefold(), sheet, formula, depth))
            else:
                formula.understood = False
        return "".join(parts)

    def _expand_name(self, name: str, sheet: int, formula: ResolvedFormula, depth: int) -> str:
        if name in ("true", "false"):
            return name.upper()
        definition = self._definitions.get((sheet, name)) or self._definitions.get((None, name))
        if definition is None:
            return "#NAME?"
        text = self._expand(definition, sheet, formula, depth + 1)
        return text if re.fullmatch(r"[\w!:]+", text) else f"({text})"


def _area_text(area: CellRange) -> str:
    first, last = address(area.top, area.left), address(area.bottom, area.right)
    if (area.top, area.bottom) == (1, LAST_ROW):
        return f"{first.rstrip('0123456789')}:{last.rstrip('0123456789')}"
    return first if first == last else f"{first}:{last}"


def calculation_order(dependencies: Mapping[Place, set[Place]]) -> list[Place]:
    """A topological order, by Kahn's algorithm. Cells in or after a cycle are left out."""
    unmet = {place: len(needed) for place, needed in dependencies.items()}
    dependents: dict[Place, list[Place]] = {place: [] for place in dependencies}
    for place, needed in dependencies.items():
        for other in needed:
            dependents[other].append(place)
    order = [place for place, count in unmet.items() if not count]
    for place in order:
        for dependent in dependents[place]:
            unmet[dependent] -= 1
            if not unmet[dependent]:
                order.append(dependent)
    return order
