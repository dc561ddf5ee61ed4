"""Results for formulas that were saved without them, or with ones that may be stale.

The engine is given one formula at a time, over plain values, in an order worked out here. So one
bad formula spoils no other, IFERROR cannot hide a cycle, and nothing spills into other cells.

A saved result is replaced only where Excel is sure to give the fresh one too. Any other formula is
still tried, because a result that agrees confirms the saved one. What is neither replaced nor
confirmed is kept, and is listed in `Sheet.unconfirmed`.
"""

import re
from collections import ChainMap
from collections.abc import Collection, Container, Iterable, Mapping
from dataclasses import dataclass, field, replace

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets import cell_errors, limits
from answer_keys.toolkit.spreadsheets.book import (
    Book,
    Cell,
    CellError,
    Date,
    Percentage,
    Place,
    UncomputedFormula,
)
from answer_keys.toolkit.spreadsheets.formula_engine import (
    FormulaEngine,
    has_value_for_engine,
    is_reliable,
)
from answer_keys.toolkit.spreadsheets.references import (
    ReferenceResolver,
    ResolvedFormula,
    calculation_order,
)
from answer_keys.toolkit.spreadsheets.stale_results import agrees, may_be_stale

_MAX_PASSES = 6
# Whether text such as "1.5" is a number, a date or an error depends on the language of Excel.
_NUMBER_AS_TEXT = re.compile(r"[\W_]*+\d[\W\deE]*+")
_STRING = re.compile(r'"(?:[^"]|"")*+"')
_DECIMAL_IN_STRING = re.compile(r"\d[.,]\d")
# Unless the formula was entered as an array, Excel takes one cell of a range in arithmetic.
_RANGE_IN_ARITHMETIC = re.compile(r"[-+*/^] *sheet_\d+!\w+:|:\w+ *[-+*/^]")


@dataclass
class _Results:
    cells: dict[Place, Cell] = field(default_factory=dict)  # only those that change
    unconfirmed: set[Place] = field(default_factory=set)


def recalculated(book: Book, wanted: Collection[Place]) -> Book:
    """`book` with current results in the `wanted` cells, and in the cells that those refer to.

    Each `UncomputedFormula` among them gets a result or a `CellError`.
    """
    cells = _cells_of(book)
    uncomputed = {
        place: cell.shown for place, cell in cells.items() if isinstance(cell, UncomputedFormula)
    }
    if len(uncomputed) > limits.MAX_FORMULAS:
        raise limits.exceeded(limits.TOO_MANY_FORMULAS, limits.MAX_FORMULAS)
    saved = {p: book.sheets[p[0]].formulas[p[1:]] for p in cells if may_be_stale(book, p)}
    results = _within_limits(book, cells, uncomputed | saved, wanted) if saved else None
    if results is None:
        results = _Calculation(book, cells, uncomputed, wanted).results()
        results.unconfirmed = set(saved)
    # If the file gives no cause for doubt, it takes a result that proved stale to raise one.
    if book.calculation.results != "doubtful" and saved.keys().isdisjoint(results.cells):
        results.unconfirmed.clear()
    return _with_results(book, results)


def differing_results(
    book: Book, places: Collection[Place], taken_as_saved: Container[Place]
) -> dict[Place, Cell]:
    """The fresh result of each of `places` whose saved one proves stale, whatever the file says.

    The formulas that they refer to are computed too, except those that are `taken_as_saved`.
    """
    cells = _cells_of(book)
    formulas = {
        place: text
        for index, sheet in enumerate(book.sheets)
        for position, text in sheet.formulas.items()
        if (place := (index, *position)) not in taken_as_saved
        and not isinstance(cells[place], Date | UncomputedFormula)
    }
    results = _within_limits(book, cells, formulas, places) or _Results()
    return {place: results.cells[place] for place in places if place in results.cells}


def _cells_of(book: Book) -> dict[Place, Cell]:
    return {
        (index, row, column): cell
        for index, sheet in enumerate(book.sheets)
        for (row, column), cell in sheet.cells.items()
    }


def _within_limits(
    book: Book, cells: Mapping[Place, Cell], formulas: Mapping[Place, str], wanted: Iterable[Place]
) -> _Results | None:
    """None where the work is past a limit, which is no reason to refuse a file with results."""
    if len(formulas) > limits.MAX_FORMULAS:
        return None
    try:
        return _Calculation(book, cells, formulas, wanted).results()
    except Refusal:
        return None


def _with_results(book: Book, results: _Results) -> Book:
    sheets = [replace(sheet, cells=dict(sheet.cells)) for sheet in book.sheets]
    for (index, row, column), result in results.cells.items():
        if isinstance(result, str) and not result.strip():
            del sheets[index].cells[row, column]
        else:
            sheets[index].cells[row, column] = result
    for index, sheet in enumerate(sheets):
        formulas = sheet.formulas
        # A formula that gave empty text is removed together with its cell.
        if len(sheet.cells) < len(book.sheets[index].cells):
            formulas = {at: text for at, text in formulas.items() if at in sheet.cells}
        doubted = {place[1:] for place in results.unconfirmed if place[0] == index}
        unconfirmed = sheet.unconfirmed | (doubted & sheet.cells.keys())
        sheets[index] = replace(sheet, formulas=formulas, unconfirmed=unconfirmed)
    return replace(book, sheets=tuple(sheets))


class _Calculation:
    """Computes, in topological order, those of the formulas that the wanted cells need."""

    def __init__(
        self,
        book: Book,
        cells: Mapping[Place, Cell],
        formulas: Mapping[Place, str],
        wanted: Iterable[Place],
    ) -> None:
        self._cells, self._rounds_as_displayed = cells, book.calculation.rounds_as_displayed
        self._resolver = ReferenceResolver([sheet.name for sheet in book.sheets], book.definitions)
        self._formulas: dict[Place, ResolvedFormula] = {}
        self._inputs: dict[Place, set[Place]] = {}
        self._follow(wanted, formulas)
        self._any_dynamic = any(each.has_dynamic_references for each in self._formulas.values())
        if self._any_dynamic:  # any cell may be needed
            self._follow(formulas, formulas)
        self._uncomputed = {
            p: cell for p in self._formulas if isinstance(cell := cells[p], UncomputedFormula)
        }
        # A saved result in or after a cycle is only checked, and other formulas take it as it is.
        needed = set(self._formulas)
        self._iterated = needed.difference(self._order(needed), self._uncomputed)
        # The engine's cost grows with a cell's row and column, so it gets only the cells in use.
        self._in_use = set(cells) if self._any_dynamic else set().union(*self._inputs.values())
        self._engine = FormulaEngine(len(book.sheets))
        for place in self._in_use:
            self._engine.put(place, cells[place])

    def _follow(self, places: Iterable[Place], texts: Mapping[Place, str]) -> None:
        """Resolve the formulas in `places`, and all those that they refer to."""
        queue = list(places)
        for place in queue:
            if place in texts and place not in self._formulas:
                formula = self._formulas[place] = self._resolver.formula(texts[place], place[0])
                self._inputs[place] = self._resolver.places_inside(formula.areas, self._cells)
                queue += self._inputs[place]

    def results(self) -> _Results:
        order = self._order(self._formulas.keys() - self._iterated)
        # Those left out of the order are circular.
        results = _Results({p: cell_errors.circular(c.shown) for p, c in self._uncomputed.items()})
        # The cells that OFFSET reads are not known beforehand, so passes repeat until none changes.
        for _ in range(_MAX_PASSES):
            before = dict(results.cells)
            self._compute(order, results)
            if not self._any_dynamic or results.cells == before:
                results.unconfirmed = self._with_dependents(results.unconfirmed)
                return results
        return _Results(
            {p: cell_errors.not_computed(cell.shown) for p, cell in self._uncomputed.items()},
            self._formulas.keys() - self._uncomputed.keys(),
        )

    def _order(self, awaited: set[Place]) -> list[Place]:
        return calculation_order({place: used & awaited for place, used in self._inputs.items()})

    def _compute(self, order: Iterable[Place], results: _Results) -> None:
        """One pass over the formulas."""
        values = ChainMap(results.cells, dict(self._cells))
        unknown = {place for place in self._in_use if isinstance(self._cells[place], Date)}
        results.unconfirmed.clear()
        for place in order:
            if uncomputed := self._uncomputed.get(place):
                formula = self._formulas[place]
                reliable = not self._inputs[place] & unknown and is_reliable(formula, values)
                result = self._engine.evaluate(formula) if reliable else None
                if result is None:
                    unknown.add(place)
                    result = cell_errors.not_computed(uncomputed.shown)
                results.cells[place] = _formatted(result, uncomputed.is_percentage)
            else:
                self._check_saved(place, values, results)
            if place in self._in_use:
                self._engine.put(place, values[place])

    def _check_saved(self, place: Place, values: Mapping[Place, Cell], results: _Results) -> None:
        """Confirm the saved result, replace it, or list it as unconfirmed."""
        saved, formula = self._cells[place], self._formulas[place]
        inputs = [values[each] for each in self._inputs[place]]
        fresh = self._engine.evaluate(formula) if formula.understood else None
        results.cells.pop(place, None)
        if fresh is None:
            results.unconfirmed.add(place)
        elif agrees(saved, fresh, inputs, is_iterated=place in self._iterated):
            return
        elif self._is_as_in_excel(place, fresh, values):
            results.cells[place] = _formatted(fresh, isinstance(saved, Percentage))
        else:
            results.unconfirmed.add(place)

    def _is_as_in_excel(self, place: Place, fresh: Cell, values: Mapping[Place, Cell]) -> bool:
        """Whether a fresh result that differs from the saved one proves that one stale."""
        formula = self._formulas[place]
        # An error may come from what the engine lacks, and so may an unknown name.
        is_error = isinstance(fresh, CellError) and fresh.shown not in ("TRUE", "FALSE")
        if is_error or "#NAME?" in formula.text:
            return False
        if self._rounds_as_displayed or place in self._iterated:
            return False
        if "SUMPRODUCT" not in formula.functions and _RANGE_IN_ARITHMETIC.search(formula.text):
            return False
        if any(map(_DECIMAL_IN_STRING.search, _STRING.findall(formula.text))):
            return False
        return is_reliable(formula, values) and all(
            not _NUMBER_AS_TEXT.fullmatch(cell)
            if isinstance(cell, str)
            else has_value_for_engine(cell)
            for cell in (values[each] for each in self._inputs[place])
        )

    def _with_dependents(self, places: set[Place]) -> set[Place]:
        if not places:
            return places
        dependents: dict[Place, list[Place]] = {}
        for place, used in self._inputs.items():
            for each in used:
                dependents.setdefault(each, []).append(place)
        found, stack = set(), list(places)
        while stack:
            if (place := stack.pop()) not in found:
                found.add(place)
                stack += dependents.get(place, ())
        return found


def _formatted(result: Cell, is_percentage: bool) -> Cell:
    return Percentage(result) if is_percentage and isinstance(result, float) else result
