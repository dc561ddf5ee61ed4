"""The verdict of one cell, as small rules. The first rule that applies gives it.

They stand in the order of the table of verdicts in the teacher's guide: correct, carried, wrong,
blank and unreadable.
"""

from collections.abc import Sequence
from typing import NamedTuple

from answer_keys.formula.tree import Value
from answer_keys.toolkit.i18n import Text
from answer_keys.work.model import Step
from grader.marking.entries import Unreadable
from grader.marking.marks import CellMark
from grader.marking.rounding_allowance import Candidate

NO_KEY = Text(
    "Ячейку нельзя проверить: нужные для неё показания отсутствуют или невозможны.",
    "This cell cannot be checked: the readings that it needs are missing or impossible.",
)
_GUESS_NOT_CONFIRMED = Text(
    "Принятое значение не подтверждается проверкой: задайтесь новым и повторите расчёт.",
    "The check does not bear out the assumed value: assume a new one and work again.",
)

_Range = tuple[float | None, float | None]


class CellFacts(NamedTuple):
    """All that a cell's verdict depends on."""

    step: Step
    expected: Value | None  # the key, or None where a reading that it needs is missing
    value: Value | None = None  # None if the cell is blank or unreadable
    unreadable: Unreadable | None = None
    agrees_with_key: bool = False
    is_accepted_guess: bool = False
    recomputed: Sequence[Candidate] = ()  # the step, worked from the student's earlier cells
    matching: Sequence[Candidate] = ()  # those of `recomputed` that the value agrees with


def verdict_of(cell: CellFacts) -> CellMark:
    """The cell's mark, before a wrong one is diagnosed or a carried one gets its points."""
    for rule in _RULES:
        if mark := rule(cell):
            return mark
    raise AssertionError("the rules cover every cell")


def _correct_by_key(cell: CellFacts) -> CellMark | None:
    if not cell.agrees_with_key:
        return None
    return CellMark("correct", cell.value, cell.expected, 1.0, *_range_of_key(cell))


def _correct_as_assumed(cell: CellFacts) -> CellMark | None:
    """An assumed value that passes the manual's check is right, wherever the key converged."""
    return CellMark("correct", cell.value, cell.expected, 1.0) if cell.is_accepted_guess else None


def _correct_from_earlier_cells(cell: CellFacts) -> CellMark | None:
    """It follows from the student's correct cells, so it is off the key only by rounding."""
    for candidate in cell.matching:
        if not candidate.slips:
            return CellMark("correct", cell.value, cell.expected, 1.0, *_range_of(cell, candidate))
    return None


def _carried(cell: CellFacts) -> CellMark | None:
    """The step is done rightly, but from a cell that is wrong."""
    if not cell.matching:
        return None
    return CellMark("carried", cell.value, cell.expected, 0.0, *_range_of(cell, cell.matching[0]))


def _wrong(cell: CellFacts) -> CellMark | None:
    """There is something to compare the value with, and it agrees with none of it."""
    if cell.value is None or (cell.expected is None and not cell.recomputed):
        return None
    if cell.step.assumption:
        return CellMark("wrong", cell.value, cell.expected, hint=_GUESS_NOT_CONFIRMED)
    accepted = _range_of(cell, cell.recomputed[0]) if cell.recomputed else _range_of_key(cell)
    return CellMark("wrong", cell.value, cell.expected, 0.0, *accepted)


def _blank(cell: CellFacts) -> CellMark | None:
    if cell.value is not None or cell.unreadable:
        return None
    return CellMark("blank", None, cell.expected, 0.0, *_range_of_key(cell))


def _unreadable(cell: CellFacts) -> CellMark:
    """The cell holds no number, or there is nothing to compare its number with."""
    if cell.unreadable:
        shown, cause = cell.unreadable.shown, cell.unreadable.cause
        return CellMark("unreadable", shown, cell.expected, hint=cause)
    return CellMark("unreadable", cell.value, None, hint=NO_KEY)


_RULES = (
    _correct_by_key,
    _correct_as_assumed,
    _correct_from_earlier_cells,
    _carried,
    _wrong,
    _blank,
    _unreadable,
)


def _range_of_key(cell: CellFacts) -> _Range:
    """The values that would have been accepted, to show to the teacher."""
    if not isinstance(cell.expected, float) or cell.step.assumption:
        return None, None
    allowance = cell.step.tolerance.around(cell.expected)
    return cell.expected - allowance, cell.expected + allowance


def _range_of(cell: CellFacts, candidate: Candidate) -> _Range:
    return (None, None) if cell.step.options else candidate.accepted_range(cell.step)
