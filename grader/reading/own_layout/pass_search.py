"""Finding the assumed values in a file, and so the passes of the student's iteration.

No formula predicts an assumed value. Each number that is labelled as one, or lies near the key's,
is tried in turn, and shows itself by the numbers that then follow from it.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping

from answer_keys.work.model import Step
from grader.reading.own_layout.collect_numbers import FoundNumber
from grader.reading.own_layout.evidence import GOOD_DIGITS, PLACING_COST, SURE_DIGITS, Fit
from grader.reading.own_layout.placing import Pins, Placer, Placing

_STEPS_AFTER_A_GUESS = 3
_MAX_GUESSES_TRIED, _MAX_GUESSES_KEPT = 24, 10
_DISTANCE_COST = 10  # in evidence, for each relative unit between a guess and the key's value


class PassSearch:
    def __init__(self, placer: Placer, pointed: Pins) -> None:
        """`pointed` are the teacher's choices, which the search does not change."""
        self._placer, self._file, self._pointed = placer, placer.file, pointed
        self._descendants = placer.file.knowledge.descendants
        # For each step, the numbers that it has in some pass. `passes` fills it.
        self.in_passes: dict[str, set[FoundNumber]] = defaultdict(set)

    def passes(self) -> list[Placing]:
        """A placing for each pass that the file may hold, and one with no guess; the best first."""
        placer = self._placer
        plain = placer.place(self._pointed)
        free = (s for s in placer.work.assumed if s.id not in {*self._pointed, *placer.known})
        guesses = {step.id: fits for step in free if (fits := self._guesses(step, plain))}
        placings = self._placings_with(guesses)
        for placing in placings:
            if all(self._is_real_guess(name, placing) for name in guesses):
                for name, fit in placing.fits.items():
                    if name in guesses or (fit.digits >= GOOD_DIGITS and fit.agrees):
                        self.in_passes[name].add(fit.number)
        last_order = max((number.order for number in self._file.numbers[-1:]), default=0) + 1

        def rank(placing: Placing) -> float:
            """Of passes that fit alike, the last in the file comes first."""
            orders = (placing.fits[name].number.order for name in guesses if name in placing.fits)
            return placing.total + sum(orders) / last_order

        return sorted((*placings, plain), key=rank, reverse=True)

    def evidence_of_guesses(self, placing: Placing) -> float:
        """The evidence of the assumed values, and of the step right after each."""
        steps = [s for g in self._placer.work.assumed for s in (g, *self._descendants[g.id][:1])]
        return sum(placing.evidence.get(step.id, 0.0) for step in steps) + placing.bonus

    def _placings_with(self, guesses: Mapping[str, list[Fit]]) -> list[Placing]:
        """A placing for each likely combination of a number for every assumed value."""
        placings: dict[tuple[FoundNumber, ...], Placing] = {}

        def add(pins: dict[str, Fit]) -> None:
            numbers = tuple(fit.number for fit in pins.values())
            if numbers not in placings:
                placings[numbers] = self._placer.place({**self._pointed, **pins})

        # The guesses of one pass stand close together.
        for name, fits in list(guesses.items())[:1]:
            for fit in fits:
                add({other: _beside(fit, own) for other, own in guesses.items()} | {name: fit})
        # Then each guess of the best pass is varied alone.
        for name, fits in reversed(list(guesses.items())) if len(guesses) > 1 else ():
            best = max(placings.values(), key=lambda placing: placing.total)
            for fit in fits:
                add({other: best.fits[other] for other in guesses} | {name: fit})
        return list(placings.values())

    def _is_real_guess(self, name: str, placing: Placing) -> bool:
        """Whether a label or the next step shows that the student did assume this number."""
        following = (placing.fits.get(step.id) for step in self._descendants[name][:2])
        digits = sum(fit.digits for fit in following if fit)
        return digits + placing.fits[name].heading >= SURE_DIGITS and digits > PLACING_COST

    def _guesses(self, step: Step, plain: Placing) -> list[Fit]:
        """The numbers that the student may have assumed for the step, the likeliest first."""
        tried = [
            (self._placer.place_ahead(plain, step, fit, _STEPS_AFTER_A_GUESS), fit)
            for fit in self._possible_guesses(step, plain)[:_MAX_GUESSES_TRIED]
        ]
        tried.sort(key=lambda pair: -sum(pair[0].evidence.values()))
        kept = [
            fit
            for rank, (placing, fit) in enumerate(tried)
            if rank < 2 or fit.heading > PLACING_COST or self._is_real_guess(step.id, placing)
        ]
        return kept[:_MAX_GUESSES_KEPT]

    def _possible_guesses(self, step: Step, plain: Placing) -> list[Fit]:
        """One number for each value that is labelled as the step or lies near the key's."""
        placer, file = self._placer, self._file
        key = placer.key.get(step.id)
        numbers = list(file.headed(step.id))
        if isinstance(key, float):
            for conversion in file.conversions(step.id):
                reach = abs(key) / conversion.scale
                numbers += file.nearest(conversion.undo(key), _MAX_GUESSES_TRIED, reach)

        def distance_cost(fit: Fit) -> float:
            if not isinstance(key, float):
                return 0.0
            return _DISTANCE_COST * abs(fit.value - key) / (abs(key) or 1)

        by_value: dict[float, tuple[float, Fit]] = {}
        for number in dict.fromkeys(number for number in numbers if number not in file.net):
            fits = sorted(file.fits(step.id, number, ()), key=lambda f: f.cost + distance_cost(f))
            for fit in fits[:1]:
                if fit.has_value and placer.is_free(step.id, fit, placer.start.owners):
                    evidence = placer.weigh(step.id, fit, plain) - distance_cost(fit)
                    if fit.value not in by_value or evidence > by_value[fit.value][0]:
                        by_value[fit.value] = evidence, fit
        return [fit for _, fit in sorted(by_value.values(), key=lambda pair: -pair[0])]


def _beside(fit: Fit, others: Collection[Fit]) -> Fit:
    """The one that is best labelled and nearest to `fit` in the file, and rather after it."""
    after = fit.number.order + 0.6
    return min(others, key=lambda other: abs(other.number.order - after) - other.heading)
