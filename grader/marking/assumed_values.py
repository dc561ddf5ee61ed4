"""Assumed values: whether a student's is accepted, and which was used if its cell is blank."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import combinations, islice, product

from answer_keys.formula.evaluate import Values
from answer_keys.formula.tree import Value
from answer_keys.solver.solve_steps import evaluate_steps, formula_for, solve_steps
from answer_keys.toolkit.number_format import half_unit_of_last_digit
from answer_keys.work.model import Step, Work
from grader.marking.rounding_allowance import INPUT_DIGITS
from grader.marking.student_calculation import StudentCalculation

_MAX_ALTERNATIVE_SETS = 8
_BISECTIONS = 10
_SCAN_POINTS = 24
# A misfit counts up to this many tolerances, so that one slip does not drag the fit away.
_MAX_MISFIT = 3.0
_GOOD_FIT = 0.25
_EXTRA_WIDTHS = 3  # widths of the allowed range, searched where the student's own check passes
_MISTAKE_COST = 1.0  # what it costs a fit to call on a known mistake


def _alternative_sets(work: Work) -> Iterator[tuple[str, ...]]:
    """No alternative, then each that can move an assumed value, then pairs of them."""
    behind = {name for step in work.loop for name in (step.id, *work.upstream[step.id])}
    ids = dict.fromkeys(a.id for s in work.steps.values() if s.id in behind for a in s.alternatives)
    sets = (chosen for size in range(3) for chosen in combinations(ids, size))
    return islice(sets, _MAX_ALTERNATIVE_SETS)


def _passes_check(step: Step, values: Values) -> bool:
    return step.assumption is not None and step.assumption.closes.attempt(values) is True


def passes_check_by_key(work: Work, given: Values, step: Step, guesses: Values) -> bool:
    """Whether a right calculation confirms the guess, with or without the other guesses."""
    return any(
        _passes_check(step, solve_steps(work, given, tried, alternatives).values)
        for alternatives in _alternative_sets(work)
        for tried in (guesses, {step.id: guesses[step.id]})
    )


def passes_check_by_own_cells(
    step: Step, calculation: StudentCalculation, wrong: Collection[str]
) -> bool:
    """Whether the student's check cells, none of them wrong, confirm it within their rounding."""
    if step.assumption is None:
        return False
    names = step.assumption.closes.names
    if any(name in wrong or not calculation.sources(name) for name in names):
        return False
    checks = [calculation.sources(name)[0] for name in names]
    if any(check.slips and check.formula for check in checks):  # no check was written down
        return False
    corners = islice(product(*((check.value, *check.bounds) for check in checks)), 243)
    return any(_passes_check(step, dict(zip(names, corner, strict=True))) for corner in corners)


def allowed_range(
    work: Work, values: Values, step: Step, alternatives: Collection[str] = ()
) -> tuple[float, float]:
    """The range of guesses that pass the check, by bisection from the one in `values`."""
    centre = float(values[step.id])

    def is_accepted(guess: float) -> bool:
        tried = {**values, step.id: guess}
        evaluate_steps(work.loop, tried, alternatives)
        return _passes_check(step, tried)

    def edge(stride: float) -> float:
        inside = 0.0
        for _ in range(_BISECTIONS):
            if not is_accepted(centre + stride):
                break
            inside, stride = stride, 2 * stride
        for _ in range(_BISECTIONS):
            middle = (inside + stride) / 2
            inside, stride = (middle, stride) if is_accepted(centre + middle) else (inside, middle)
        return centre + inside

    stride = 0.05 * (abs(centre) or 1)
    return edge(-stride), edge(stride)


def fit_blank_guesses(
    work: Work, given: Values, guesses: Values, numbers: Mapping[str, float]
) -> dict[str, float]:
    """For each assumed step not in `guesses`, the allowed value that best explains `numbers`."""
    blank = [step for step in work.assumed if step.id not in guesses]
    revealing_steps = _steps_that_show_guesses(work, {step.id for step in blank}, numbers)
    if not revealing_steps:
        return {}
    best: tuple[float, dict[str, float]] = (float("inf"), {})
    for alternatives in _alternative_sets(work):
        key = solve_steps(work, given, guesses, alternatives).values
        if any(step.id not in key for step in blank):
            continue
        own = {**key, **numbers}
        evaluate_steps(
            (step for step in work.steps.values() if step.id not in numbers), own, alternatives
        )
        misfit = _Misfit(work, revealing_steps, key, own, numbers, alternatives)
        fitted = {step.id: float(key[step.id]) for step in blank}
        # The edges move a little with the other guesses, so each may need fitting twice.
        for step in blank * min(len(blank), 2):
            if misfit(fitted) < _GOOD_FIT:
                break
            others = {name: value for name, value in fitted.items() if name != step.id}
            centred = solve_steps(work, given, {**guesses, **others}, alternatives).values
            if step.id in centred:
                low, high = allowed_range(work, centred, step, alternatives)
                if _passes_check(
                    step, numbers
                ):  # by the check cells alone, which a slip may have moved
                    low, high = (
                        low - _EXTRA_WIDTHS * (high - low),
                        high + _EXTRA_WIDTHS * (high - low),
                    )
                cost = partial(misfit.moving, others, step.id)
                fitted[step.id] = _minimise(cost, low, float(centred[step.id]), high)
        best = min(best, (misfit(fitted), fitted), key=lambda fit: fit[0])
        if best[0] < _GOOD_FIT:
            break
    return best[1]


def _steps_that_show_guesses(
    work: Work, blank: set[str], numbers: Mapping[str, float]
) -> list[Step]:
    """The first written cells that rest on the blank guesses, and the unwritten steps between."""
    moving, reached = set(blank), []
    for step in work.steps.values():
        if not step.assumption and not moving.isdisjoint(step.inputs):
            reached.append(step)
            if step.id not in numbers:
                moving.add(step.id)
    needed = {n for s in reached if s.id in numbers for n in (s.id, *work.upstream[s.id])}
    return [step for step in reached if step.id in needed]


@dataclass(frozen=True)
class _Misfit:
    """How badly written cells follow from a guess and the cells before them."""

    work: Work
    revealing_steps: list[Step]
    key: Values
    own: Values
    numbers: Mapping[str, float]
    alternatives: Collection[str]

    def __call__(self, guesses: Values) -> float:
        own, total = {**self.own, **guesses}, 0.0
        for step in self.revealing_steps:
            followed = formula_for(step, self.alternatives).attempt(own)
            if step.id in self.numbers:
                off = self._squared_misfit(step, followed)
                if off > _MISTAKE_COST:
                    mistaken = (mistake.formula.attempt(own) for mistake in step.mistakes)
                    off = min(
                        [
                            off,
                            *(
                                _MISTAKE_COST + self._squared_misfit(step, value)
                                for value in mistaken
                            ),
                        ]
                    )
                total += off
            elif followed is not None:
                own[step.id] = followed
        # Where those cells are slips that the student went round, the later ones decide.
        key = {**self.key, **guesses}
        evaluate_steps(self.work.loop, key, self.alternatives)
        later = (step for step in self.work.loop if step.id in self.numbers)
        return total + 0.01 * sum(self._squared_misfit(step, key.get(step.id)) for step in later)

    def moving(self, others: Values, name: str, guess: float) -> float:
        return self({**others, name: guess})

    def _squared_misfit(self, step: Step, right: Value | None) -> float:
        written = self.numbers[step.id]
        allowance = step.tolerance.around(written) + _rounding(written) or 1.0
        off = abs(written - right) / allowance if isinstance(right, float) else _MAX_MISFIT
        return min(off, _MAX_MISFIT) ** 2


@lru_cache(maxsize=256)
def _rounding(written: float) -> float:
    return half_unit_of_last_digit(written, INPUT_DIGITS)


def _minimise(cost: Callable[[float], float], low: float, start: float, high: float) -> float:
    """Where `cost` is least, by a coarse scan and a fine one. `start` wins a tie."""
    stride = (high - low) / _SCAN_POINTS
    coarse = min([start, *(low + stride * n for n in range(_SCAN_POINTS + 1))], key=cost)
    near = (coarse + stride * n / 5 for n in range(-4, 5))
    return min([coarse, *(x for x in near if low <= x <= high)], key=cost)
