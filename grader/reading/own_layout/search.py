"""The search for the placing of all answers that best explains a file.

It is hill climbing. A pass through the steps places only numbers that agree. Assumed values and
slips agree with nothing, so each likely number is tried for them in turn (it is "pinned"), and
kept if the evidence of the whole placing rises, mostly because later numbers follow from it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from answer_keys.work.model import Step
from grader.reading.own_layout.evidence import PLACING_COST, Fit
from grader.reading.own_layout.numbers import Number
from grader.reading.own_layout.placing import Pins, Placer, Placing

_STEPS_AHEAD = 5  # a pin is first tried on so many of the steps that follow from it
_MOST_GUESSES_TRIED, _MOST_GUESSES_KEPT = 40, 10
_MOST_PASSES_MENDED = 3
_MOST_SLIPS_TRIED = 6
_SURE_DIGITS = 5.0  # a number that agrees as well as this is not questioned
_GOOD_DIGITS = 3.0
_REPEATED_VALUE_COST = 4.0  # a copy of another answer is seldom a slip
_LEAST_GAIN = 0.01


class Search:
    def __init__(self, placer: Placer, pointed: Pins) -> None:
        """`pointed` are the teacher's choices, which the search does not change."""
        self._placer, self._file, self._pointed = placer, placer.file, pointed
        self._descendants = placer.file.knowledge.descendants
        self._users: dict[Number, list[Number]] = defaultdict(list)
        self._in_order: dict[int, Number] = {}
        for number in self._file.numbers:
            self._in_order.setdefault(number.order, number)
            for source in number.sources:
                self._users[source].append(number)
        # For each step, the numbers that it has in some pass of an iteration.
        self.in_passes: dict[str, set[Number]] = defaultdict(set)

    def best_placing(self) -> Placing:
        passes = self._passes()
        best = self.mended(passes[0])
        for other in passes[1:_MOST_PASSES_MENDED]:
            if self._is_faultless(best):
                break
            best = max(best, self.mended(other), key=lambda placing: placing.total)
        return best

    def _is_faultless(self, placing: Placing) -> bool:
        asked = (step.id for step in self._placer.steps if step.asked)
        return all(name in placing.fits and placing.fits[name].agrees for name in asked)

    def gain_ahead(self, placing: Placing, step: Step, pin: Fit | None) -> float:
        """How much the evidence of the step and the next few rises with this pin."""
        steps = [step, *self._descendants[step.id][:_STEPS_AHEAD]]
        tried = self._placer.replace(placing, steps, {**placing.pins, step.id: pin})
        return sum(tried.evidence.values()) - sum(placing.evidence.values())

    def _passes(self) -> list[Placing]:
        """A placing for each pass of the iteration that the file may hold, the best first."""
        placer = self._placer
        plain = placer.place(self._pointed)
        fixed = {*self._pointed, *placer.known}
        guesses = {s.id: self._guesses(s, plain) for s in placer.work.assumed if s.id not in fixed}
        guesses = {name: fits for name, fits in guesses.items() if fits}
        placings: dict[tuple[Number, ...], Placing] = {}

        def tried(pins: dict[str, Fit]) -> Placing:
            numbers = tuple(fit.number for fit in pins.values())
            if numbers not in placings:
                placings[numbers] = placer.place({**self._pointed, **pins})
            return placings[numbers]

        # The guesses of one pass stand close together.
        for name, fits in list(guesses.items())[:1]:
            for fit in fits:
                tried(
                    {
                        other: fit if other == name else _beside(fit, guesses[other])
                        for other in guesses
                    }
                )
        for name, fits in reversed(guesses.items()) if len(guesses) > 1 else ():
            leader = max(placings.values(), key=lambda placing: placing.total)
            for fit in fits:
                tried({other: fit if other == name else leader.fits[other] for other in guesses})
        for placing in placings.values():
            if (
                all(placing.evidence[name] > 0 for name in guesses)
                or placing.total > plain.total + 20
            ):
                for name, fit in placing.fits.items():
                    if name in guesses or (fit.digits >= _GOOD_DIGITS and fit.agrees):
                        self.in_passes[name].add(fit.number)

        def rank(placing: Placing) -> float:  # of passes that fit alike, the last
            return (
                placing.total
                + 0.01
                * sum(placing.fits[n].number.order for n in guesses if n in placing.fits)
                / (len(self._in_order) or 1)
                * 100
            )

        return sorted((*placings.values(), plain), key=rank, reverse=True)

    def _guesses(self, step: Step, plain: Placing) -> list[Fit]:
        """The numbers that the student may have assumed for it, the likeliest first."""
        placer, file = self._placer, self._file
        key = placer.key.get(step.id)
        pool = list(file.headed(step.id))
        if isinstance(key, float):
            for conversion in file.conversions(step.id):
                target = conversion.undo(key)
                pool += file.nearest(target, _MOST_GUESSES_TRIED, abs(key) / conversion.scale)
        by_value: dict[float, list[tuple[float, Fit]]] = defaultdict(list)
        for number in dict.fromkeys(pool):
            fits = file.fits(step.id, number, ())
            if isinstance(key, float):
                fits.sort(key=lambda fit: fit.cost + 10 * abs(fit.value - key) / (abs(key) or 1))
            for fit in fits[:1]:
                if fit.value == fit.value and placer.is_free(step.id, fit, placer.start.owners):
                    by_value[fit.value].append((placer.weigh(step.id, fit, plain), fit))

        def promise(weighed: tuple[float, Fit]) -> float:
            distance = (
                abs(weighed[1].value - key) / (abs(key) or 1) if isinstance(key, float) else 0
            )
            return weighed[0] - 10 * distance

        firsts = sorted(
            (max(same, key=promise) for same in by_value.values()), key=promise, reverse=True
        )
        gains = [
            (self.gain_ahead(plain, step, fit), fit) for _, fit in firsts[:_MOST_GUESSES_TRIED]
        ]
        gains.sort(key=lambda pair: -pair[0])
        kept = [
            fit for gain, fit in gains if gain > -2 * PLACING_COST or fit.heading > PLACING_COST
        ]
        return kept[:_MOST_GUESSES_KEPT]

    def mended(self, placing: Placing) -> Placing:
        """The placing with a number pinned to each step that has a slip, as far as they are found."""
        for step in self._placer.steps:
            if step.id in placing.pins or step.id in self._placer.known or step.assumption:
                continue
            fit = placing.fits.get(step.id)
            is_followed = (
                any(later.id in placing.fits for later in self._descendants[step.id][:1])
                or not self._descendants[step.id]
            )
            if fit and fit.digits >= _SURE_DIGITS and (is_followed or fit.conversion.scale == 1):
                continue
            if step.asked or not is_followed or self._is_weak_ahead(step, placing):
                placing = self._with_best_pin(step, placing)
        return self._with_twins_swapped(placing)

    def _is_weak_ahead(self, step: Step, placing: Placing) -> bool:
        fits = (placing.fits.get(later.id) for later in self._descendants[step.id][:2])
        return any(fit is None or fit.digits < _GOOD_DIGITS for fit in fits)

    def _with_best_pin(self, step: Step, placing: Placing) -> Placing:
        placer, name = self._placer, step.id
        present = placing.fits.get(name)
        gains = [
            (self.gain_ahead(placing, step, fit), fit)
            for fit in self._slips(step, placing)
            if not present or (fit.number, fit.value) != (present.number, present.value)
        ]
        gains.sort(key=lambda pair: -pair[0])
        for gain, fit in gains[:2]:
            if gain > _LEAST_GAIN:
                tried = placer.place({**placing.pins, name: fit})
                if tried.total > placing.total + _LEAST_GAIN:
                    return tried
        return placing

    def _slips(self, step: Step, placing: Placing) -> list[Fit]:
        """The numbers likeliest to be the step, whether they agree with it or not."""
        placer, name = self._placer, step.id
        predictions = placer.predictions(step, placing, mistakes=True)
        placed_values = {fit.number.value for other, fit in placing.fits.items() if other != name}
        pinned = {fit.number for fit in placing.pins.values() if fit}
        weighed: dict[float, tuple[float, Fit]] = {}
        for number in dict.fromkeys(self._pool(step, placing, [p.value for p in predictions])):
            if number in pinned or number in self._file.tabulated or number.role == "operand":
                continue
            fits = self._file.fits(name, number, predictions)
            owner = placing.owners.get(number, name)
            if owner != name and placing.fits[owner].digits >= _GOOD_DIGITS and not fits[0].agrees:
                continue
            # Both its likeliest unit and the stated one: a slip may be the unit itself.
            for fit in (
                *fits[:1],
                *sorted(fits, key=lambda fit: fit.cost)[:1],
                *(f for f in fits if f.agrees),
            ):
                is_stale = (
                    not fit.agrees
                    and number in self.in_passes[name]
                    and owner != name
                    or (
                        not fit.agrees
                        and number in self.in_passes[name]
                        and number not in placing.owners
                    )
                )
                if is_stale or not placer.is_free(name, fit, placer.start.owners):
                    continue
                if (
                    not fit.agrees
                    and number.value in placed_values
                    and not self._file.headings[number].is_clear_for(name)
                ):
                    continue
                evidence = placer.weigh(name, fit, placing) - _REPEATED_VALUE_COST * (owner != name)
                if evidence > weighed.get(fit.value, (-99.0,))[0]:
                    weighed[fit.value] = evidence, fit
        ranked = sorted(weighed.values(), key=lambda pair: -pair[0])
        return [fit for _, fit in ranked[:_MOST_SLIPS_TRIED]]

    def _pool(self, step: Step, placing: Placing, values: Sequence[float]) -> Iterator[Number]:
        """The numbers that labels, formulas, position or value suggest for the step."""
        yield from self._file.headed(step.id)[:20]
        if fit := placing.fits.get(step.id):
            yield fit.number
        neighbours = self._file.knowledge.neighbours[step.id]
        inputs = [placing.fits[name].number for name in step.inputs if name in placing.fits]
        for number in inputs:
            yield from self._users[number][:20]
        anchors = [
            [placing.fits[n].number for n in kind if n in placing.fits] for kind in neighbours
        ]
        for anchor in (number for kind in anchors for number in kind[:1]):
            following = (self._in_order.get(anchor.order + ahead) for ahead in (1, 2, 3))
            yield from filter(None, following)
        for value in values:
            yield from self._file.nearest(value, 4)

    def _with_twins_swapped(self, placing: Placing) -> Placing:
        """Of two answers that are equal by nature, the first may have taken the other's number."""
        for step in self._placer.steps:
            slip = placing.fits.get(step.id)
            if slip is None or slip.agrees or step.id in self._pointed:
                continue
            for match in self._file.matches(step.id, self._placer.predictions(step, placing))[:3]:
                twin = placing.owners.get(match.number)
                if twin in self._placer.work.steps and twin not in self._pointed:
                    as_twin = [
                        f
                        for f in self._file.fits(twin, slip.number, ())
                        if f.conversion == slip.conversion
                    ]
                    for fit in as_twin:
                        tried = self._placer.place({**placing.pins, step.id: match, twin: fit})
                        placing = max(placing, tried, key=lambda placing: placing.total)
        return placing

    def with_pin(self, placing: Placing, name: str, fit: Fit) -> Placing:
        return self.mended(self._placer.place({**placing.pins, name: fit}))


def _beside(fit: Fit, others: Collection[Fit]) -> Fit:
    """The nearest to `fit` in the file, of those that are labelled nearly as well as any."""
    return min(
        others, key=lambda other: abs(other.number.order - fit.number.order - 0.6) - other.heading
    )
