"""Marking a sheet step by step, as docs/marking.md describes."""

from collections.abc import Mapping
from functools import lru_cache

from answer_keys.formula.evaluate import Values
from answer_keys.formula.tree import Value
from answer_keys.solver.check_givens import missing_givens
from answer_keys.solver.solve_steps import solve_steps
from answer_keys.toolkit.i18n import Text
from answer_keys.work.model import Step, Work
from grader.marking.assumed_values import closes_by_own_check, closes_rightly, fit_blank_guesses
from grader.marking.candidates import Candidate, StudentCalculation, agrees
from grader.marking.entries import Entry, Unreadable
from grader.marking.marks import CellMark, SheetMarks
from grader.marking.name_mistake import diagnose

# Carried credit is paid behind an unnamed slip only if it is within this factor of the truth.
SLIP_FACTOR = 3
# Work that follows from a cell with no key is paid only if so few readings are missing.
_MOST_MISSING = 0.2

_NOT_CLOSED = Text(
    "Принятое значение не подтверждается проверкой: задайтесь новым и повторите расчёт.",
    "The check does not bear out the assumed value: assume a new one and work again.",
)
_NO_KEY = Text(
    "Ячейку нельзя проверить: нужные для неё показания отсутствуют или невозможны.",
    "This cell cannot be checked: the readings that it needs are missing or impossible.",
)


def mark_sheet(work: Work, given: Values, entries: Mapping[str, Entry]) -> SheetMarks:
    """The marks of `entries` as answers to `given`."""
    numbers = {n: v for n, v in entries.items() if isinstance(v, float) and n in work.asked}
    guesses = {step.id: numbers[step.id] for step in work.assumed if step.id in numbers}
    doubtful = [
        work.steps[name]
        for name in guesses
        if not closes_rightly(work, given, work.steps[name], guesses)
    ]
    fitted = fit_blank_guesses(work, given, guesses, numbers)
    marker = _best_reading(work, given, entries, {**fitted, **guesses})
    failed = {s.id for s in doubtful if not closes_by_own_check(s, marker.workings, marker.wrong)}
    if failed:
        standing = {name: value for name, value in guesses.items() if name not in failed}
        marker = _best_reading(work, given, entries, {**fitted, **standing})
    return SheetMarks.of(work, marker.finished())


def _best_reading(
    work: Work, given: Values, entries: Mapping[str, Entry], standing: Values
) -> "_Marker":
    """The first cell that shows a reading settles it, unless that cell is itself the odd one out.

    A slip can land on another accepted reading by chance, and must not spoil the cells after it.
    """
    first = best = _Marker(work, given, entries, standing, {})
    if len(first.wrong) > 1:
        shown_by = _readings_shown(work)
        for reading, taken in first.workings.readings.items():
            if any(reading in shown_by[name] for name in first.wrong):
                other = _Marker(work, given, entries, standing, {reading: not taken})
                best = min(best, other, key=lambda marker: len(marker.wrong))
    return best


@lru_cache(maxsize=16)
def _readings_shown(work: Work) -> Mapping[str, frozenset[str]]:
    """For each step, the other accepted readings that its cell can show to have been taken."""
    shown: dict[str, frozenset[str]] = {}
    for step in work.steps.values():
        unasked = (shown[name] for name in step.inputs if name in shown and name not in work.asked)
        shown[step.id] = frozenset(other.id for other in step.alternatives).union(*unasked)
    return shown


class _Marker:
    """One pass over a sheet, given which assumed values stand."""

    def __init__(
        self,
        work: Work,
        given: Values,
        entries: Mapping[str, Entry],
        standing: Values,
        readings: Mapping[str, bool],
    ) -> None:
        self._work, self._given, self._standing = work, given, standing
        self.workings = StudentCalculation(work, given)
        self.workings.readings.update(readings)
        self._key = self._solved()
        self._closed = solve_steps(work, given).values if standing else self._key
        self._right: dict[str, list[Candidate]] = {}  # what each wrong cell should have been
        self._rests_on: dict[str, list[frozenset[str]]] = {}  # each way a carried cell follows
        self.cells: dict[str, CellMark] = {}
        for step in work.assumed:
            if step.id in self._key and not (step.id in standing and step.id in entries):
                self.workings.assume(step.id, self._key[step.id])
        for step in work.asked.values():
            self.cells[step.id] = self._mark(step, entries.get(step.id))
        self.wrong = list(self._right)

    def _solved(self) -> Values:
        taken = [name for name, is_taken in self.workings.readings.items() if is_taken]
        return solve_steps(self._work, self._given, self._standing, taken).values

    def _mark(self, step: Step, entry: Entry | None) -> CellMark:
        expected = (self._closed if step.assumption else self._key).get(step.id)
        if entry is None:
            return CellMark("blank", None, expected, 0.0, *_range(step, expected))
        if isinstance(entry, Unreadable):
            return CellMark("unreadable", entry.shown, expected, hint=entry.cause)
        if step.assumption:
            return self._mark_guess(step, entry, expected)
        by_key = expected is not None and agrees(step, entry, expected)
        if by_key and not _readings_shown(self._work)[step.id]:
            self.workings.write(step.id, entry)
            return CellMark("correct", entry, expected, 1.0, *_range(step, expected))
        worked = self.workings.worked(step)
        fitting = [candidate for candidate in worked if candidate.admits(step, entry)]
        clean = [candidate for candidate in fitting if not candidate.slips]
        if fitting and not (by_key and not clean):
            self._learn_readings(clean or fitting)
            expected = self._key.get(step.id)
        if by_key or clean:
            self.workings.write(step.id, entry)
            bounds = _range(step, expected) if by_key else _accepted(step, clean[0])
            return CellMark("correct", entry, expected, 1.0, *bounds)
        if fitting:
            self._rests_on[step.id] = [candidate.slips for candidate in fitting]
            self.workings.write(step.id, entry, fitting[0].slips)
            return CellMark("carried", entry, expected, 0.0, *_accepted(step, fitting[0]))
        self.workings.write(step.id, entry, frozenset({step.id}))
        if expected is None and not worked:
            return CellMark("unreadable", entry, None, hint=_NO_KEY)
        self._right[step.id] = worked if expected is None else [*worked, Candidate(expected)]
        bounds = _accepted(step, worked[0]) if worked else _range(step, expected)
        return CellMark("wrong", entry, expected, 0.0, *bounds)

    def _mark_guess(self, step: Step, entry: Value, expected: Value | None) -> CellMark:
        if step.id in self._standing:
            self.workings.write(step.id, entry)
            return CellMark("correct", entry, expected, 1.0)
        self.workings.write(step.id, entry, frozenset({step.id}))
        if expected is None:
            return CellMark("unreadable", entry, None, hint=_NO_KEY)
        self._right[step.id] = [Candidate(expected)]
        return CellMark("wrong", entry, expected, hint=_NOT_CLOSED)

    def _learn_readings(self, fitting: list[Candidate]) -> None:
        shown = dict(sorted(frozenset.intersection(*(c.readings for c in fitting))))
        known = self.workings.readings
        newly_taken = any(taken and name not in known for name, taken in shown.items())
        known.update(shown)
        if newly_taken:
            self._key = self._solved()

    def _uncheckable(self) -> set[str]:
        """The cells that have no key for want of a reading or two."""
        names = {name for name, cell in self.cells.items() if cell.hint is _NO_KEY}
        if not names:
            return names
        missing = missing_givens(solve_steps(self._work, self._given))
        readings = sum(given.reading for given in self._work.givens.values())
        return names if 0 < len(missing) <= _MOST_MISSING * readings else set()

    def finished(self) -> dict[str, CellMark]:
        """The cells, with wrong ones diagnosed and carried ones paid."""
        cells = dict(self.cells)
        forgiven = self._uncheckable()
        for name, rights in self._right.items():
            step, written = self._work.steps[name], cells[name].value
            named = None
            if isinstance(written, float) and not step.assumption:
                named = diagnose(step, written, self.workings)
            # Being near to what follows from invented numbers is no excuse.
            excuses = [right.slips for right in rights if _is_near(written, right.value)]
            if named:
                cells[name] = cells[name]._replace(mistake=named.mistake, hint=named.hint)
                excuses.append(named.slips)
            if any(slips <= forgiven for slips in excuses):
                forgiven.add(name)
        for name, ways in self._rests_on.items():
            paid = [slips for slips in ways if slips <= forgiven]
            slips = min(paid or ways, key=len)
            cells[name] = cells[name]._replace(
                credit=self._work.rules.carried_credit if paid else 0.0,
                slips=tuple(cell for cell in cells if cell in slips),
            )
        return cells


def _is_near(written: Value | None, right: Value) -> bool:
    if not isinstance(written, float) or not isinstance(right, float):
        return True  # a wrong option is a slip: there was nothing to invent
    return right != 0 and 1 / SLIP_FACTOR <= written / right <= SLIP_FACTOR


def _range(step: Step, expected: Value | None) -> tuple[float | None, float | None]:
    if not isinstance(expected, float) or step.assumption:
        return None, None
    allowance = step.tolerance.around(expected)
    return expected - allowance, expected + allowance


def _accepted(step: Step, candidate: Candidate) -> tuple[float | None, float | None]:
    return (None, None) if step.options else candidate.accepted(step)
