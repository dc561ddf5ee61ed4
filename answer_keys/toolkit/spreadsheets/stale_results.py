"""Which saved results of formulas may be stale, and whether a fresh result agrees with one."""

import math
from collections.abc import Iterable

from answer_keys.toolkit.spreadsheets import cell_errors
from answer_keys.toolkit.spreadsheets.book import (
    Book,
    Cell,
    CellError,
    Date,
    Percentage,
    Place,
    UncomputedFormula,
)

# Programs differ in the last digits of a result, and in what is left of a difference of equals.
_LAST_DIGITS, _SHARE_OF_LARGEST_INPUT = 1e-9, 1e-14
# An iterated circular reference stops a little short of its limit.
_ITERATION_TOLERANCE = 1e-3
_NEGLIGIBLE = 1e-4
_BOOLEANS = {"TRUE": 1.0, "FALSE": 0.0}


def may_be_stale(book: Book, place: Place) -> bool:
    """Whether the cell is a formula whose saved result is to be checked.

    Where the file gives no cause for doubt, only what libraries save in place of a result is
    checked. That is 0, or empty text in an .xls file.
    """
    sheet, position, results = book.sheets[place[0]], place[1:], book.calculation.results
    cell = sheet.cells.get(position)
    if cell is None:
        return False
    if results == "current" and number_in(cell) != 0 and not cell_errors.is_not_computed(cell):
        return False
    return not isinstance(cell, Date | UncomputedFormula) and position in sheet.formulas


def agrees(saved: Cell, fresh: Cell, inputs: Iterable[Cell], *, is_iterated: bool) -> bool:
    """Whether two results of one formula differ only as those of two programs may."""
    old, new = _as_calculated(saved), _as_calculated(fresh)
    if isinstance(old, float) and isinstance(new, float):
        largest = max((abs(number_in(cell) or 0) for cell in inputs), default=0)
        return math.isclose(
            old,
            new,
            rel_tol=_ITERATION_TOLERANCE if is_iterated else _LAST_DIGITS,
            abs_tol=_SHARE_OF_LARGEST_INPUT * largest,
        )
    return old == new


def agrees_roughly(saved: Cell, fresh: Cell) -> bool:
    """Whether two results are too close for the difference to change a mark."""
    old, new = number_in(saved), number_in(fresh)
    return old is not None and new is not None and math.isclose(old, new, rel_tol=_NEGLIGIBLE)


def number_in(cell: Cell) -> float | None:
    if type(cell) is float:
        return cell
    return cell.value if type(cell) is Percentage else None


def _as_calculated(cell: Cell) -> object:
    """The cell without what depends on the program or on its language."""
    if isinstance(cell, str):
        return cell.replace(",", ".")
    if isinstance(cell, CellError) and not cell_errors.is_not_computed(cell):
        return _BOOLEANS.get(cell.shown, CellError)
    return cell.value if isinstance(cell, Percentage) else cell
