"""Marking a student's answers step by step, each from the student's own earlier cells."""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

from answer_keys.formula.evaluate import Values
from answer_keys.formula.tree import Value
from answer_keys.solver.check_givens import missing_givens
from answer_keys.solver.solve_steps import solve_steps
from answer_keys.toolkit.number_format import round_significant
from answer_keys.work.model import Step, Work
from grader.marking.assumed_values import (
    fit_blank_guesses,
    passes_check_by_key,
    passes_check_by_own_cells,
)
from grader.marking.distance_from_key import SlipEffects, distance
from grader.marking.entries import Entry, Unreadable
from grader.marking.formulas.cell_formula import FormulaSource
from grader.marking.hints import add_hints
from grader.marking.marks import CellMark, SheetMarks
from grader.marking.partial_credit import carried_credit, implied_steps, near_miss_credit
from grader.marking.rounding_allowance import OWN_DIGITS, Candidate, agrees, is_cut_to_two_digits
from grader.marking.student_calculation import StudentCalculation
from grader.marking.verdict_rules import NO_KEY, CellFacts, verdict_of

# Carried credit is paid behind an unnamed slip only if it is within this factor of the truth.
SLIP_FACTOR = 3
# Work that follows from a cell with no key is paid only if at most this share of the readings is
# missing.
_MAX_MISSING_READINGS = 0.2


class TooManyWrong(Exception):
    """The marking was given up, since the sheet has more wrong cells than were allowed."""


def mark_sheet(
    work: Work,
    given: Values,
    entries: Mapping[str, Entry],
    formulas: FormulaSource = lambda name: None,
    *,
    max_wrong: float = math.inf,
) -> SheetMarks:
    """The marks of `entries` as answers to `given`. `formulas` helps to explain the wrong ones.

    Raises `TooManyWrong` as soon as the first pass has found more than `max_wrong` wrong cells.
    """
    numbers = {n: v for n, v in entries.items() if isinstance(v, float) and n in work.asked}
    guesses = {step.id: numbers[step.id] for step in work.assumed if step.id in numbers}
    # Mark as if every assumed value were accepted, with the best fitting one for each blank.
    fitted = fit_blank_guesses(work, given, guesses, numbers)
    marking = _with_best_alternatives(work, given, entries, {**fitted, **guesses}, max_wrong)
    # Mark again without those that fail their check both by the key and by the student's cells.
    rejected = {
        name
        for name in guesses
        if not passes_check_by_key(work, given, work.steps[name], guesses)
        and not passes_check_by_own_cells(work.steps[name], marking.calculation, marking.wrong)
    }
    if rejected:
        accepted = {name: value for name, value in guesses.items() if name not in rejected}
        marking = _with_best_alternatives(work, given, entries, {**fitted, **accepted})
    return SheetMarks.of(work, marking.cells_with_hints_and_credit(formulas))


def _with_best_alternatives(
    work: Work,
    given: Values,
    entries: Mapping[str, Entry],
    accepted_guesses: Values,
    max_wrong: float = math.inf,
) -> "_MarkingPass":
    """The pass with the fewest wrong cells, over which accepted alternatives the student took.

    The first cell that shows an alternative decides it. But a slip can land on an alternative by
    chance, and must not spoil the cells after it, so the opposite decision is tried too.
    """
    first = best = _MarkingPass(work, given, entries, accepted_guesses, {}, max_wrong)
    if len(first.wrong) > 1:
        shown_by = _alternatives_shown(work)
        for alternative, is_taken in first.calculation.alternatives.items():
            if any(alternative in shown_by[name] for name in first.wrong):
                opposite = {alternative: not is_taken}
                other = _MarkingPass(work, given, entries, accepted_guesses, opposite)
                best = min(best, other, key=lambda marking: len(marking.wrong))
    return best


@lru_cache(maxsize=16)
def _alternatives_shown(work: Work) -> Mapping[str, frozenset[str]]:
    """For each step, the alternatives that its cell can show to have been taken."""
    shown: dict[str, frozenset[str]] = {}
    for step in work.steps.values():
        unasked = (shown[name] for name in step.inputs if name in shown and name not in work.asked)
        shown[step.id] = frozenset(other.id for other in step.alternatives).union(*unasked)
    return shown


class _MarkingPass:
    """One pass over the answers in working order, for one set of accepted assumed values."""

    def __init__(
        self,
        work: Work,
        given: Values,
        entries: Mapping[str, Entry],
        accepted_guesses: Values,
        alternatives: Mapping[str, bool],
        max_wrong: float = math.inf,
    ) -> None:
        self._work, self._given, self._accepted_guesses = work, given, accepted_guesses
        self._has_two_digits = {
            name: round_significant(entry, OWN_DIGITS) == entry
            for name, entry in entries.items()
            if isinstance(entry, float) and name in work.asked
        }
        self.calculation = StudentCalculation(work, given)
        self.calculation.alternatives.update(alternatives)
        self._key = self._solve_key()
        self._converged_key = solve_steps(work, given).values if accepted_guesses else self._key
        # For each wrong cell, the values that it should have had.
        self._right_values: dict[str, list[Candidate]] = {}
        # For each wrong cell, what its step gives from the student's cells as they are written.
        self._worked: dict[str, Candidate] = {}
        # For each carried cell, the wrong cells behind each way in which it follows.
        self._slips_behind: dict[str, list[frozenset[str]]] = {}
        self.cells: dict[str, CellMark] = {}
        for step in work.assumed:
            if step.id in self._key and not (step.id in accepted_guesses and step.id in entries):
                self.calculation.assume(step.id, self._key[step.id])
        for step in work.asked.values():
            facts = self._facts(step, entries.get(step.id))
            self.cells[step.id] = verdict_of(facts)
            self._record(facts, self.cells[step.id])
            if len(self._right_values) > max_wrong:
                raise TooManyWrong
        self.wrong = list(self._right_values)

    def _solve_key(self) -> Values:
        return solve_steps(
            self._work, self._given, self._accepted_guesses, self.calculation.taken
        ).values

    def _facts(self, step: Step, entry: Entry | None) -> CellFacts:
        """Compare the entry with the key, and with the step worked from the earlier cells."""
        expected = (self._converged_key if step.assumption else self._key).get(step.id)
        if entry is None or isinstance(entry, Unreadable):
            return CellFacts(step, expected, unreadable=entry)
        if step.assumption:
            is_accepted = step.id in self._accepted_guesses
            return CellFacts(step, expected, entry, is_accepted_guess=is_accepted)
        may_be_cut = self._has_two_digits.get(step.id, False) and self._keeps_two_digits(step)
        agrees_with_key = expected is not None and (
            agrees(step, entry, expected) or (may_be_cut and is_cut_to_two_digits(entry, expected))
        )
        # Most cells end here, which spares working the step again.
        if agrees_with_key and not _alternatives_shown(self._work)[step.id]:
            return CellFacts(step, expected, entry, agrees_with_key=True)
        recomputed = self.calculation.recompute(step)
        matching = [
            each
            for each in recomputed
            if each.admits(step, entry) or (may_be_cut and is_cut_to_two_digits(entry, each.value))
        ]
        without_slips = [candidate for candidate in matching if not candidate.slips]
        # A cell that agrees with the key says nothing through a match that rests on a slip.
        if telling := without_slips or ([] if agrees_with_key else matching):
            self._learn_alternatives(telling)
            expected = self._key.get(step.id)
        return CellFacts(step, expected, entry, None, agrees_with_key, False, recomputed, matching)

    def _keeps_two_digits(self, step: Step) -> bool:
        """Whether two digits are the student's habit, in this step's runs or in most of the sheet.

        Otherwise a figure such as 1.2 is taken for 1.20, so that a slip cannot pass for a cut.
        """
        cells, steps = self._has_two_digits, self._work.steps
        runs = [cells[name] for name in cells if steps[name].family == step.family]
        return (len(runs) > 2 and all(runs)) or 2 * sum(cells.values()) > len(cells) > 2

    def _learn_alternatives(self, matching: Sequence[Candidate]) -> None:
        """Note the alternatives that every match takes or passes over, and work the key so."""
        shown = dict(sorted(frozenset.intersection(*(each.alternatives for each in matching))))
        known = self.calculation.alternatives
        is_any_new = any(is_taken and name not in known for name, is_taken in shown.items())
        known.update(shown)
        if is_any_new:
            self._key = self._solve_key()

    def _record(self, cell: CellFacts, mark: CellMark) -> None:
        """Enter the value in the student's calculation, with the slips that it rests on."""
        name = cell.step.id
        if cell.value is None:
            return
        if mark.verdict == "correct":
            self.calculation.write(name, cell.value)
        elif mark.verdict == "carried":
            self._slips_behind[name] = [candidate.slips for candidate in cell.matching]
            self.calculation.write(name, cell.value, cell.matching[0].slips)
        else:
            self.calculation.write(name, cell.value, frozenset({name}))
        if mark.verdict == "wrong":
            key = [] if cell.expected is None else [Candidate(cell.expected)]
            self._right_values[name] = [*cell.recomputed, *key]
            self._worked[name] = self._likeliest_working(cell, self._right_values[name])

    def _likeliest_working(self, cell: CellFacts, rights: list[Candidate]) -> Candidate:
        """From the cells as written, unless the value clearly went round a slip among them.

        An alternative that no cell has shown is left out, since a larger slip could land near it.
        """

        def off(right: Candidate) -> float:
            return distance(cell.step, cell.value, right.value)

        taken = self.calculation.taken
        rights = [
            right
            for right in rights
            if all(name in taken for name, is_taken in right.alternatives if is_taken)
        ] or rights
        as_written = min((right for right in rights if right.slips == rights[0].slips), key=off)
        nearest = min(rights, key=off)
        went_round = off(nearest) <= self._work.rules.near_miss
        return nearest if went_round and not _is_near(cell.value, as_written.value) else as_written

    def _with_earlier_slips(self, slips: Collection[str]) -> frozenset[str]:
        """These wrong cells, and the wrong cells that they were worked from."""
        found = set(slips)
        for name in reversed(self._worked):
            if name in found:
                found |= self._worked[name].slips
        return frozenset(found)

    def cells_with_hints_and_credit(self, formulas: FormulaSource) -> dict[str, CellMark]:
        """The cells, with mistakes named and with the points of those that are not correct."""
        cells = dict(self.cells)
        if all(cell.verdict == "correct" for cell in cells.values()):
            return cells
        explained = add_hints(cells, self.calculation, self._key, formulas)
        honest = self._honest_slips(explained)
        own_steps = {name: (cells[name].value, self._worked[name].value) for name in self._worked}
        effects = SlipEffects(self._work, self._key, self.calculation.taken, own_steps)
        self._pay_near_misses(cells, honest)
        self._pay_carried_cells(cells, honest, effects)
        for name in implied_steps(self._work, cells, self._key, self.calculation.taken):
            cells[name] = cells[name]._replace(credit=self._work.rules.implied_credit)
        self._note_far_results(cells, effects)
        return cells

    def _honest_slips(self, explained: Mapping[str, frozenset[str]]) -> set[str]:
        """The wrong cells that are explained or near their right value, and rest on no other kind.

        Being near to what follows from invented numbers does not count.
        """
        honest = self._cells_lacking_a_reading()
        for name, right_values in self._right_values.items():
            written = self.cells[name].value
            ways = [right.slips for right in right_values if _is_near(written, right.value)]
            ways += [explained[name]] if name in explained else []
            if any(slips <= honest for slips in ways):
                honest.add(name)
        return honest

    def _pay_near_misses(self, cells: dict[str, CellMark], honest: set[str]) -> None:
        for name, worked in self._worked.items():
            step = self._work.steps[name]
            if not step.assumption and self._with_earlier_slips(worked.slips) <= honest:
                off = distance(step, cells[name].value, worked.value)
                cells[name] = cells[name]._replace(credit=near_miss_credit(self._work.rules, off))

    def _pay_carried_cells(
        self, cells: dict[str, CellMark], honest: set[str], effects: SlipEffects
    ) -> None:
        """A carried cell is paid if some way in which it follows rests on honest slips alone.

        Where the credit depends on the distance from the key, the slips behind those count too.
        Otherwise a second slip could hide the first, and mending it would lower the score.
        """
        by_distance = bool(self._work.rules.carried_distance)
        behind = self._with_earlier_slips if by_distance else frozenset
        for name, all_ways in self._slips_behind.items():
            # A conclusion has few options, so it follows in most other ways too, by chance.
            ways = all_ways[:1] if by_distance and self._work.steps[name].options else all_ways
            paid = [slips for slips in ways if behind(slips) <= honest]
            slips, credit = min(paid or ways, key=len), 0.0
            if paid:
                off = effects.distance(self._work.steps[name], behind(slips))
                credit = carried_credit(self._work.rules, off)
            in_order = tuple(cell for cell in cells if cell in slips)
            cells[name] = cells[name]._replace(credit=credit, slips=in_order)

    def _note_far_results(self, cells: dict[str, CellMark], effects: SlipEffects) -> None:
        """A result that is not written is judged by what the student's cells give for it."""
        rules = self._work.rules
        for step in self._work.results if rules.result_penalty else ():
            cell = cells[step.id]
            if cell.verdict == "correct" or cell.expected is None:
                continue
            if cell.verdict == "carried":
                slips = set(cell.slips)
            elif cell.verdict == "wrong":
                slips = {step.id}
            else:
                slips = set(*(worked.slips for worked in self.calculation.recompute(step)[:1]))
            off = effects.distance(step, self._with_earlier_slips(slips))
            if off > rules.result_tolerance * (1 + 1e-9):
                cells[step.id] = cell._replace(is_far_result=True)

    def _cells_lacking_a_reading(self) -> set[str]:
        """The cells that have no key, if only a few readings are missing."""
        names = {name for name, cell in self.cells.items() if cell.hint is NO_KEY}
        if not names:
            return names
        missing = missing_givens(solve_steps(self._work, self._given))
        readings = sum(given.reading for given in self._work.givens.values())
        return names if 0 < len(missing) <= _MAX_MISSING_READINGS * readings else set()


def _is_near(written: Value | None, right: Value) -> bool:
    if not isinstance(written, float) or not isinstance(right, float):
        return True  # a wrong option is always a slip, since it was picked from a list
    return right != 0 and 1 / SLIP_FACTOR <= written / right <= SLIP_FACTOR
