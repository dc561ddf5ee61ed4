"""Calculating the steps of a work from its givens, with iteration for the assumed values."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from answer_keys.formula.evaluate import Formula, MissingValue, Values
from answer_keys.formula.property_tables import DomainError
from answer_keys.formula.tree import Value
from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.work.model import Step, Work

MAX_PASSES = 200
_RELATIVE_TOLERANCE = 1e-9
# A pass is slow if it leaves more than this fraction of the previous residual.
SLOW_PASS_RATIO = 0.9
# Halving stops at this relaxation factor, and the secant step takes over.
MIN_RELAXATION = 0.1
_MAX_RELAXATION = 100.0
# A step is taken back if the residual changes its sign and grows more than this many times.
_MAX_OVERSHOOT = 20
_MAX_BACKTRACKS = 30
_DIVERGES = Text(
    "последовательные приближения не сходятся{cause}",
    "the iteration does not converge{cause}; try another start, or rearrange its formula",
)


@dataclass(frozen=True, eq=False)
class Solution:
    work: Work
    given: Values
    values: Values  # constants, givens, and every step that has a value
    errors: Mapping[str, DomainError]  # why a step has none, unless an earlier step is the cause
    passes: tuple[Values, ...]  # the guesses and `work.loop`, in each pass of the iteration

    @property
    def key(self) -> dict[str, Value]:
        """The answers that the form asks for."""
        return {name: self.values[name] for name in self.work.asked if name in self.values}


def formula_for(step: Step, alternatives: Collection[str]) -> Formula:
    """The step's formula when these alternatives are used. If several apply, the last one wins."""
    if alternatives and step.alternatives:
        for alternative_id in reversed(list(alternatives)):
            for alternative in step.alternatives:
                if alternative.id == alternative_id:
                    return alternative.formula
    return step.formula


def evaluate_steps(
    steps: Iterable[Step], values: dict[str, Value], alternatives: Collection[str] = ()
) -> dict[str, DomainError]:
    """Put each step's value into `values`, and return the error of each step that has none.

    An assumed step keeps the guess that `values` holds, or else gets its starting value.
    """
    errors = {}
    for step in steps:
        try:
            if step.assumption is None:
                values[step.id] = formula_for(step, alternatives)(values)
            elif step.id not in values:
                values[step.id] = step.assumption.start(values)
        except DomainError as error:
            values.pop(step.id, None)
            errors[step.id] = error
    return errors


def solve_steps(
    work: Work,
    given: Values,
    guesses: Values | None = None,
    alternatives: Collection[str] = (),
) -> Solution:
    """Calculate every step that can be. Assumed values that `guesses` lacks are iterated.

    `alternatives` holds the ids of the alternatives to use in place of the main formulas.
    """
    values = {**work.constant_values, **given, **(guesses or {})}
    iterated_steps = [step for step in work.assumed if step.id not in values]
    errors = evaluate_steps(work.steps.values(), values, alternatives)
    passes: list[Values] = []
    if iterated_steps:
        failures = _iterate(work, iterated_steps, values, alternatives, passes)
        iterated_ids = {step.id for step in iterated_steps}
        other_steps = [step for step in work.steps.values() if step.id not in iterated_ids]
        if failures:
            for step in iterated_steps:
                values.pop(step.id, None)
        errors = {**evaluate_steps(other_steps, values, alternatives), **failures}
    causes = {
        name: error
        for name, error in errors.items()
        if not (isinstance(error, MissingValue) and error.id in work.steps)
    }
    return Solution(work, given, values, causes, tuple(passes))


def _iterate(
    work: Work,
    iterated_steps: list[Step],
    values: dict[str, Value],
    alternatives: Collection[str],
    passes: list[Values],
) -> dict[str, DomainError]:
    """Solve x = g(x) by damped fixed-point iteration, with a secant step where that is slow.

    x is the vector of guesses, and g(x) is what their formulas give once `work.loop` has been
    calculated from x. With the residual r = g(x) − x, each pass takes

        x ← x + ω·r.

    The relaxation factor ω starts at 1, which is the method used by hand: the result becomes the
    next guess. `_next_relaxation` then adjusts it. If the new x is outside a formula's domain, or
    overshoots by more than _MAX_OVERSHOOT, the step is taken back and ω is halved.

    The iteration has converged when, for every guess and its starting value x₀,

        |r| ≤ _RELATIVE_TOLERANCE·max(|g(x)|, 10⁻⁶·|x₀|).

    It updates `values` and appends to `passes`. It returns errors by step, or none on success.
    """
    relaxation, backtracks = 1.0, 0
    last_guesses: dict[str, float] = {}  # the latest guesses that were not taken back
    residuals: dict[str, float] = {}  # g(x) − x for each of them
    cause = NO_TEXT
    while len(passes) < MAX_PASSES and backtracks < _MAX_BACKTRACKS:
        recalculated, errors = _recalculate_guesses(work, iterated_steps, values, alternatives)
        if errors and not passes:
            return errors
        if errors and not cause:
            cause = Text.same(" ({why})").format(why=next(iter(errors.values())).cause)
        new_residuals = {name: value - float(values[name]) for name, value in recalculated.items()}
        if errors or _residual_ratio(residuals, new_residuals) < -_MAX_OVERSHOOT:
            # The step was too long: go back to the last guesses and take half of it.
            relaxation, backtracks = relaxation / 2, backtracks + 1
        else:
            recorded = (*work.assumed, *work.loop)
            passes.append({s.id: values[s.id] for s in recorded if s.id in values})
            last_guesses = {name: float(values[name]) for name in recalculated}
            previous, residuals = residuals, new_residuals
            scales = {
                name: max(abs(value), 1e-6 * abs(float(passes[0][name])))
                for name, value in recalculated.items()
            }
            if all(
                abs(residuals[name]) <= _RELATIVE_TOLERANCE * (scales[name] or 1)
                for name in recalculated
            ):
                return {}
            relaxation = _next_relaxation(relaxation, previous, residuals, halving=not backtracks)
        for name, residual in residuals.items():
            values[name] = last_guesses[name] + relaxation * residual
    return {step.id: DomainError(_DIVERGES.format(cause=cause)) for step in iterated_steps}


def _recalculate_guesses(
    work: Work, iterated_steps: list[Step], values: dict[str, Value], alternatives: Collection[str]
) -> tuple[dict[str, float], dict[str, DomainError]]:
    """g(x) for the guesses in `values`, or else the errors that prevent calculating it."""
    errors = evaluate_steps(work.loop, values, alternatives)
    recalculated = {}
    for step in iterated_steps:
        try:
            if step.assumption and step.id not in values:
                step.assumption.start(values)  # to learn why it has no value
            recalculated[step.id] = float(formula_for(step, alternatives)(values))
        except DomainError as error:
            return {}, {**errors, step.id: error}
    return recalculated, {}


def _residual_ratio(previous: Mapping[str, float], residuals: Mapping[str, float]) -> float:
    """The fraction ρ of the previous residual that remains. It is negative after an overshoot.

    For several guesses it is the projection ρ = (r · r_previous) / (r_previous · r_previous).
    """
    square = sum(residual * residual for residual in previous.values())
    dot_product = sum(residual * residuals[name] for name, residual in previous.items())
    return dot_product / square if square else 0


def _next_relaxation(
    relaxation: float,
    previous: Mapping[str, float],
    residuals: Mapping[str, float],
    *,
    halving: bool,
) -> float:
    """The relaxation factor ω for the next pass, given the residual ratio ρ of this one.

    Halving is tried first, because the solved workbook's formulas do the same. `halving` is False
    once a step has been taken back.

    1. While halving, ω stays as it is if the pass was not slow.
    2. While halving, a slow pass that overshot halves ω, down to the minimum.
    3. If ρ ≥ 1, the secant would point backwards. ω is then kept to at most 1, and while halving it
       is halved too.
    4. Otherwise it is the secant step, ω ← ω / (1 − ρ), up to _MAX_RELAXATION. For one guess and a
       linear g, this lands exactly on the root.
    """
    if not previous:
        return relaxation
    ratio = _residual_ratio(previous, residuals)
    is_slow = max(map(abs, residuals.values())) > SLOW_PASS_RATIO * max(map(abs, previous.values()))
    if halving and MIN_RELAXATION <= relaxation <= 1 and not is_slow:
        return relaxation
    if ratio >= 1 or (halving and MIN_RELAXATION < relaxation <= 1 and ratio < SLOW_PASS_RATIO):
        return min(max(relaxation / 2, MIN_RELAXATION), 1) if halving else min(relaxation, 1)
    return min(relaxation / (1 - ratio), _MAX_RELAXATION)
