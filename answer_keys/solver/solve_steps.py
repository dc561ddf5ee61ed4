"""Working a work out from its givens."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from answer_keys.formula.evaluate import Formula, MissingValue, Values
from answer_keys.formula.property_tables import DomainError
from answer_keys.formula.tree import Value
from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.work.model import Step, Work

MAX_PASSES = 200
_CONVERGED = 1e-9
SLOW_PASS = 0.9  # of one pass's gap left in the next
LEAST_SHARE = 0.1
_WILD = 20  # times the gap, on its other side
_LONGEST_STRIDE = 100.0
_MOST_RETREATS = 30
_DIVERGES = Text(
    "последовательные приближения не сходятся{cause}",
    "the iteration does not converge{cause}; try another start, or rearrange its formula",
)


@dataclass(frozen=True, eq=False)
class Solution:
    work: Work
    given: Values
    values: Values  # constants, givens, and every step that has a value
    errors: Mapping[str, DomainError]  # the steps that have none, bar those that merely follow
    passes: tuple[Values, ...]  # the guesses and `work.loop`, in each pass of the iteration

    @property
    def key(self) -> dict[str, Value]:
        """The answers that the form asks for."""
        return {name: self.values[name] for name in self.work.asked if name in self.values}


def formula_for(step: Step, readings: Collection[str]) -> Formula:
    """The step's formula for one who takes these other accepted readings; a later one wins."""
    if readings and step.alternatives:
        for reading in reversed(list(readings)):
            for alternative in step.alternatives:
                if alternative.id == reading:
                    return alternative.formula
    return step.formula


def evaluate_steps(
    steps: Iterable[Step], values: dict[str, Value], readings: Collection[str] = ()
) -> dict[str, DomainError]:
    """Put each step's value into `values`, and return why any has none. A guess is kept."""
    errors = {}
    for step in steps:
        try:
            if step.assumption is None:
                values[step.id] = formula_for(step, readings)(values)
            elif step.id not in values:
                values[step.id] = step.assumption.start(values)
        except DomainError as error:
            values.pop(step.id, None)
            errors[step.id] = error
    return errors


def solve_steps(
    work: Work, given: Values, guesses: Values | None = None, readings: Collection[str] = ()
) -> Solution:
    """Every step that can be worked. Assumed values not in `guesses` are iterated to closure."""
    values = {**work.constant_values, **given, **(guesses or {})}
    free = [step for step in work.assumed if step.id not in values]
    errors = evaluate_steps(work.steps.values(), values, readings)
    passes: list[Values] = []
    if free:
        failures = _iterate(work, free, values, readings, passes)
        iterated = {step.id for step in free}
        settled = [step for step in work.steps.values() if step.id not in iterated]
        if failures:
            for step in free:
                values.pop(step.id, None)
        errors = {**evaluate_steps(settled, values, readings), **failures}
    causes = {
        name: error
        for name, error in errors.items()
        if not (isinstance(error, MissingValue) and error.id in work.steps)
    }
    return Solution(work, given, values, causes, tuple(passes))


def _iterate(
    work: Work,
    free: list[Step],
    values: dict[str, Value],
    readings: Collection[str],
    passes: list[Values],
) -> dict[str, DomainError]:
    """Each guess is the last one's check, as by hand, unless that overshoots or crawls."""
    share, retreats = 1.0, 0
    last: dict[str, float] = {}  # the latest guesses that could be checked
    moves: dict[str, float] = {}  # and how far off their checks were
    cause = NO_TEXT
    while len(passes) < MAX_PASSES and retreats < _MOST_RETREATS:
        checks, errors = _checks(work, free, values, readings)
        if errors and not passes:
            return errors
        if errors and not cause:
            cause = Text.same(" ({why})").format(why=next(iter(errors.values())).cause)
        new_moves = {name: check - float(values[name]) for name, check in checks.items()}
        if errors or _left(moves, new_moves) < -_WILD:  # the stride was too long: take half of it
            share, retreats = share / 2, retreats + 1
        else:
            shown = (*work.assumed, *work.loop)
            passes.append({s.id: values[s.id] for s in shown if s.id in values})
            last = {name: float(values[name]) for name in checks}
            earlier, moves = moves, new_moves
            sizes = {n: max(abs(c), 1e-6 * abs(float(passes[0][n]))) for n, c in checks.items()}
            if all(abs(moves[name]) <= _CONVERGED * (sizes[name] or 1) for name in checks):
                return {}
            share = _next_share(share, earlier, moves, halving=not retreats)
        values.update({name: last[name] + share * move for name, move in moves.items()})
    return {step.id: DomainError(_DIVERGES.format(cause=cause)) for step in free}


def _checks(
    work: Work, free: list[Step], values: dict[str, Value], readings: Collection[str]
) -> tuple[dict[str, float], dict[str, DomainError]]:
    """What each guess in `values` works out to, or why one does not."""
    errors = evaluate_steps(work.loop, values, readings)
    checks = {}
    for step in free:
        try:
            if step.assumption and step.id not in values:
                step.assumption.start(values)  # to learn why it has no value
            checks[step.id] = float(formula_for(step, readings)(values))
        except DomainError as error:
            return {}, {**errors, step.id: error}
    return checks, {}


def _left(earlier: Mapping[str, float], moves: Mapping[str, float]) -> float:
    """The part of the earlier gap that is left: below 0 after an overshoot."""
    square = sum(move * move for move in earlier.values())
    return sum(move * moves[name] for name, move in earlier.items()) / square if square else 0


def _next_share(
    share: float, earlier: Mapping[str, float], moves: Mapping[str, float], *, halving: bool
) -> float:
    """How much of the way to its check a guess goes.

    Halving comes first, since a solved workbook does the same. Where it fails, the secant.
    """
    if not earlier:
        return share
    left = _left(earlier, moves)
    poor = max(map(abs, moves.values())) > SLOW_PASS * max(map(abs, earlier.values()))
    if halving and LEAST_SHARE <= share <= 1 and not poor:
        return share
    if left >= 1 or (halving and LEAST_SHARE < share <= 1 and left < SLOW_PASS):
        return min(max(share / 2, LEAST_SHARE), 1) if halving else min(share, 1)
    return min(share / (1 - left), _LONGEST_STRIDE)
