"""The numbers of a file that nothing explains, and that could therefore be missed answers."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property, lru_cache

from answer_keys.formula.evaluate import Formula
from answer_keys.formula.tree import Binary, Call, Lookup, walk
from answer_keys.formula.tree import Number as Literal
from answer_keys.work.model import Work
from grader.reading.own_layout.collect_numbers import FoundNumber
from grader.reading.own_layout.placing import Placer, Placing

_MAX_COUNT = 30  # a whole number up to this is a run's number or the like


class UnexplainedNumbers:
    def __init__(
        self, placer: Placer, placing: Placing, in_passes: Mapping[str, Collection[FoundNumber]]
    ) -> None:
        self._placer, self._placing, self._in_passes = placer, placing, in_passes

    @cached_property
    def numbers(self) -> dict[FoundNumber, None]:
        """All but answers, givens, their copies, intermediate values, other passes and tables."""
        placer, placing = self._placer, self._placing
        explained = {*placing.owners, *placer.file.tabulated}.union(*self._in_passes.values())
        # The cells that placed formulas refer to are intermediate values.
        reached = list(placing.owners)
        while reached:
            sources = [source for source in reached.pop().sources if source not in explained]
            explained.update(sources)
            reached += sources
        known = sorted(
            {abs(value) for value in _known_values(placer, placing) if not math.isnan(value)}
        )
        return dict.fromkeys(
            number
            for number in placer.file.numbers
            if not (number in explained or _is_incidental(number) or _is_among(number, known))
        )

    def rivals(self, name: str) -> list[FoundNumber]:
        """The unexplained numbers that are headed as clearly as an answer, with another value."""
        file, fit = self._placer.file, self._placing.fits[name]
        tolerance = self._placer.work.steps[name].tolerance.around(fit.value)
        allowance = tolerance / fit.conversion.scale + fit.number.rounding
        return [
            number
            for number in file.headed(name)
            if number not in self._placing.owners
            and number.role == "result"
            and file.is_clear(name, number)
            and file.headings[number].of(name) >= file.headings[fit.number].of(name) - 0.5
            and abs(number.value - fit.number.value) > allowance + number.rounding
            and number in self.numbers
        ]


def _is_incidental(number: FoundNumber) -> bool:
    """Operands, counts, and whole numbers in a sentence, such as a year."""
    if number.role == "operand":
        return True
    if not number.value.is_integer() or number.labels.units or not number.is_typed:
        return False
    return number.role == "mention" or 0 <= number.value <= _MAX_COUNT


def _known_values(placer: Placer, placing: Placing) -> Iterator[float]:
    for values in (placing.written, placing.unrounded):
        for name, value in values.items():
            if isinstance(value, float):
                yield from (each.undo(value) for each in placer.file.conversions(name))
    yield from (fit.number.value for fit in placing.fits.values())
    runs: dict[str, list[float]] = defaultdict(list)
    for name, fit in placing.fits.items():
        runs[placer.work.quantities[name].family].append(fit.number.value)
    yield from (sum(values) / len(values) for values in runs.values())  # the mean of all runs
    for part in _formula_parts(placer.work):
        if isinstance(result := part.attempt(placing.written), float):
            yield result


@lru_cache(maxsize=16)
def _formula_parts(work: Work) -> list[Formula]:
    """Every part of the work's formulas, checks and plots: what a student may write on the way."""
    formulas = [step.formula for step in work.steps.values()]
    formulas += [step.assumption.closes for step in work.assumed if step.assumption]
    formulas += [f for plot in work.plots for series in plot.series for f in (*series.x, *series.y)]
    nodes = {node for formula in formulas for node in walk(formula.tree)}
    return [Formula(node) for node in nodes if isinstance(node, Binary | Call | Lookup | Literal)]


def _is_among(number: FoundNumber, sizes: list[float]) -> bool:
    """Whether it is one of these, rounded."""
    size = abs(number.value)
    reach = max(number.rounding, 1e-6 * size)
    at = bisect_left(sizes, size - reach)
    return not size or (at < len(sizes) and sizes[at] <= size + reach)
