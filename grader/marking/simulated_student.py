"""Simulated students, for the demo, for checking a work, and for tests."""

import random
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from answer_keys.formula.evaluate import Values
from answer_keys.formula.tree import Value
from answer_keys.solver.solve_steps import formula_for, solve_steps
from answer_keys.toolkit.number_format import round_significant
from answer_keys.work.model import Work
from grader.marking.assumed_values import allowed_range
from grader.marking.rounding_allowance import cut_significant

_GUESS_TRIES = 20


@dataclass(frozen=True)
class Habits:
    digits: int | None = None  # significant digits written down; None: all
    calculator: bool = False  # works on from the rounded figures, where a spreadsheet keeps all
    stops_early: bool = False  # lets any guess stand that the manual's rule allows
    alternatives: Collection[str] = ()  # the accepted alternatives that are taken
    slips: Mapping[str, float] = field(default_factory=dict)  # a cell, and the factor it is off by
    mistakes: Mapping[str, str] = field(default_factory=dict)  # a step, and the mistake made there
    cuts_digits: bool = False  # drops the last digits without rounding
    constants: Mapping[str, float] = field(default_factory=dict)  # used in place of the work's


HONEST = tuple(
    Habits(digits, calculator, stops_early=True)
    for digits in (3, 4)
    for calculator in (True, False)
)


def simulate(work: Work, given: Values, habits: Habits, rng: random.Random) -> dict[str, Value]:
    """The answers of a student with these habits. A step that has no value is left blank."""
    guesses = _guesses(work, given, habits, rng)
    values = {**work.constant_values, **habits.constants, **given}
    shorten = cut_significant if habits.cuts_digits else round_significant
    answers = {}
    for step in work.steps.values():
        made = [m.formula for m in step.mistakes if m.id == habits.mistakes.get(step.id)]
        formula = made[0] if made else formula_for(step, habits.alternatives)
        value = guesses.get(step.id) if step.assumption else formula.attempt(values)
        if value is None:
            continue
        written = value
        if isinstance(value, float):
            value *= habits.slips.get(step.id, 1.0)
            written = shorten(value, habits.digits) if habits.digits else value
        values[step.id] = written if habits.calculator else value
        if step.asked:
            answers[step.id] = written
    return answers


def _guesses(work: Work, given: Values, habits: Habits, rng: random.Random) -> Values:
    closed = solve_steps(work, given, alternatives=habits.alternatives).values
    assumed = [step for step in work.assumed if step.id in closed]
    if habits.stops_early and assumed:
        ranges = {
            step.id: allowed_range(work, closed, step, habits.alternatives) for step in assumed
        }
        for _ in range(_GUESS_TRIES):
            guesses = {
                n: round_significant(rng.uniform(*ends), habits.digits or 3)
                for n, ends in ranges.items()
            }
            values = solve_steps(work, given, guesses, habits.alternatives).values
            if all(step.assumption and step.assumption.closes.attempt(values) for step in assumed):
                return guesses
    return {step.id: closed[step.id] for step in assumed}
