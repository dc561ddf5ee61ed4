"""The search for the placing of all answers that best explains a file.

It is hill climbing. A pass through the steps places only numbers that agree. Assumed values and
slips agree with nothing, so each likely number is tried for them in turn (it is "pinned"), and
kept if the evidence of the whole placing rises, mostly because later numbers follow from it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import islice

from answer_keys.work.model import Step
from grader.reading.own_layout.collect_numbers import FoundNumber
from grader.reading.own_layout.evidence import PLACING_COST, Fit
from grader.reading.own_layout.placing import Pins, Placer, Placing
from grader.reading.own_layout.unit_conversions import AS_WRITTEN

_STEPS_AHEAD = 5  # a pin is first tried on so many of the steps that follow from it
_STEPS_AFTER_A_GUESS = 3
_MOST_GUESSES_TRIED, _MOST_GUESSES_KEPT = 24, 10
_MOST_PASSES_MENDED = 3
_MOST_SLIPS_TRIED = 6
_MOST_STEPS_PLACED = 25_000  # bounds the time; the answers then left out make a score provisional
_SURE_DIGITS = 5.0  # a number that agrees as well as this is not questioned
_GOOD_DIGITS = 3.0
_SURE_PIN = 1.0  # with less evidence of its own, a slip rests on the steps that follow it
_TAKEN_COST = 4.0  # for a number that another step would lose
_LEAST_TO_FILL = -3.0
_LEAST_GAIN = 0.01


class PlacingSearch:
    def __init__(self, placer: Placer, pointed: Pins) -> None:
        """`pointed` are the teacher's choices, which the search does not change."""
        self._placer, self._file, self._pointed = placer, placer.file, pointed
        self._descendants = placer.file.knowledge.descendants
        self._users: dict[FoundNumber, list[FoundNumber]] = defaultdict(list)
        self._in_order: dict[int, FoundNumber] = {}
        for number in self._file.numbers:
            self._in_order.setdefault(number.order, number)
            for source in number.sources:
                self._users[source].append(number)
        # For each step, the numbers that it has in some pass of an iteration.
        self.in_passes: dict[str, set[FoundNumber]] = defaultdict(set)

    def best_placing(self) -> Placing:
        passes = self._passes()
        best = self.mended(passes[0])
        if not self._is_settled(best):
            # A slip hides what follows from a pass, so those with good guesses are mended too.
            by_guesses = sorted(passes, key=self._evidence_of_guesses, reverse=True)
            others = {id(p): p for p in (*passes[1:_MOST_PASSES_MENDED], *by_guesses[:2])}
            for other in others.values():
                if other is not passes[0]:
                    best = max(best, self.mended(other), key=lambda placing: placing.total)
        return best

    def _evidence_of_guesses(self, placing: Placing) -> float:
        steps = [s for g in self._placer.work.assumed for s in (g, *self._descendants[g.id][:1])]
        return sum(placing.evidence.get(step.id, 0.0) for step in steps) + placing.bonus

    def _is_settled(self, placing: Placing) -> bool:
        """Whether all answers are placed, with at most one slip, and that not next to a guess."""
        fits = placing.fits
        if any(step.asked and step.id not in fits for step in self._placer.steps):
            return False
        slips = [
            self._placer.work.steps[name]
            for name in placing.pins
            if name in fits and not fits[name].agrees
        ]
        guesses = {step.id for step in self._placer.work.assumed}
        return len(slips) <= 1 and all(guesses.isdisjoint(slip.inputs) for slip in slips)

    def gain_ahead(self, placing: Placing, step: Step, pin: Fit | None) -> float:
        """How much the evidence of the step and the next few rises with this pin."""
        tried = self._tried_ahead(placing, step, pin, _STEPS_AHEAD)
        return sum(tried.evidence.values()) - sum(placing.evidence.values())

    def _tried_ahead(self, placing: Placing, step: Step, pin: Fit | None, count: int) -> Placing:
        steps = [step, *self._descendants[step.id][:count]]
        return self._placer.replace(placing, steps, {**placing.pins, step.id: pin})

    def _passes(self) -> list[Placing]:
        """A placing for each pass of the iteration that the file may hold, the best first."""
        placer = self._placer
        plain = placer.place(self._pointed)
        fixed = {*self._pointed, *placer.known}
        guesses = {s.id: self._guesses(s, plain) for s in placer.work.assumed if s.id not in fixed}
        guesses = {name: fits for name, fits in guesses.items() if fits}
        placings: dict[tuple[FoundNumber, ...], Placing] = {}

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
            if all(self._is_real_guess(name, placing) for name in guesses):
                for name, fit in placing.fits.items():
                    if name in guesses or (fit.digits >= _GOOD_DIGITS and fit.agrees):
                        self.in_passes[name].add(fit.number)

        def rank(placing: Placing) -> float:
            """Of passes that fit alike, the last in the file comes first."""
            orders = (placing.fits[name].number.order for name in guesses if name in placing.fits)
            return placing.total + sum(orders) / (len(self._in_order) or 1)

        return sorted((*placings.values(), plain), key=rank, reverse=True)

    def _is_real_guess(self, name: str, placing: Placing) -> bool:
        """Whether a label or the next step shows that the student did assume this number."""
        following = (placing.fits.get(step.id) for step in self._descendants[name][:2])
        digits = sum(fit.digits for fit in following if fit)
        return digits + placing.fits[name].heading >= _SURE_DIGITS and digits > PLACING_COST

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
        for number in dict.fromkeys(n for n in pool if n not in file.net):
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
        gains = []
        for _, fit in firsts[:_MOST_GUESSES_TRIED]:
            tried = self._tried_ahead(plain, step, fit, _STEPS_AFTER_A_GUESS)
            is_real = self._is_real_guess(step.id, tried) or fit.heading > PLACING_COST
            gains.append((sum(tried.evidence.values()), is_real, fit))
        gains.sort(key=lambda gain: -gain[0])
        kept = [fit for place, (_, is_real, fit) in enumerate(gains) if is_real or place < 2]
        return kept[:_MOST_GUESSES_KEPT]

    def mended(self, placing: Placing) -> Placing:
        """The placing with a number pinned to each step that has a slip, as far as they show."""
        steps = self._placer.steps
        settled: list[Step] = []
        for place, step in enumerate(steps):
            if self._placer.steps_placed > _MOST_STEPS_PLACED:
                break
            settled += [step] * (step.id in placing.fits)
            if not self._may_hide_slip(step, placing):
                continue
            best = self._with_best_pin(step, placing)
            pin = best.fits[step.id] if best is not placing else None
            if pin and not pin.agrees and best.evidence[step.id] < _SURE_PIN:
                # Some number will make the next step agree by chance, so later steps compete.
                later = (s for s in steps[place + 1 :] if self._may_hide_slip(s, placing))
                others = [self._with_best_pin(s, placing) for s in islice(later, _STEPS_AHEAD)]
                rival = max(others, key=lambda other: other.total, default=placing)
                if rival.total > best.total:
                    best = self._with_best_pin(step, rival)
            placing = best
        # A later pin may have taken the number of a step that seemed settled.
        for step in settled:
            if step.id not in placing.fits and self._may_hide_slip(step, placing):
                placing = self._with_best_pin(step, placing)
        return self._with_twins_swapped(placing)

    def _may_hide_slip(self, step: Step, placing: Placing) -> bool:
        if step.id in placing.pins or step.id in self._placer.known or step.assumption:
            return False
        fit = placing.fits.get(step.id)
        # A number that agrees only in another unit may be a slip in the unit.
        if fit and fit.digits >= _SURE_DIGITS and fit.conversion == AS_WRITTEN:
            return False
        is_weak = step.asked and (
            fit is None or fit.digits < _SURE_DIGITS or fit.cost > _SURE_DIGITS
        )
        return is_weak or self._is_weak_ahead(step, placing)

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
                is_doubted = (
                    present
                    and present.agrees
                    and not fit.agrees
                    and fit.number is not present.number
                )
                if tried.total > placing.total + (_TAKEN_COST if is_doubted else _LEAST_GAIN):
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
            is_alien = number in self._file.tabulated or number in self._file.net
            if number in pinned or is_alien or number.role == "operand":
                continue
            is_taken = placing.owners.get(number, name) != name
            # Another answer, its copy, or the value of another pass is no slip in this one.
            is_copy = number.value in placed_values and not self._file.is_clear(name, number)
            is_explained = is_taken or is_copy or number in self.in_passes[name]
            if is_explained and not any(
                abs(number.value - p.value) < 0.02 * abs(p.value) for p in predictions
            ):
                continue
            fits = self._file.fits(name, number, predictions)
            # Both its likeliest unit and the stated one, since the slip may be in the unit.
            stated = sorted(fits, key=lambda fit: fit.cost)[:1]
            for fit in (*fits[:1], *stated, *(fit for fit in fits if fit.agrees)):
                if (fit.agrees or not is_explained) and placer.is_free(
                    name, fit, placer.start.owners
                ):
                    evidence = placer.weigh(name, fit, placing) - _TAKEN_COST * is_taken
                    if fit.value not in weighed or evidence > weighed[fit.value][0]:
                        weighed[fit.value] = evidence, fit
        ranked = sorted(weighed.values(), key=lambda pair: -pair[0])
        return [fit for _, fit in ranked[:_MOST_SLIPS_TRIED]]

    def _pool(self, step: Step, placing: Placing, values: Sequence[float]) -> Iterator[FoundNumber]:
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
        for value in values[:1]:
            yield from self._file.with_same_digits(value)

    def _with_twins_swapped(self, placing: Placing) -> Placing:
        """Of two answers that are equal by nature, the first may have taken the other's number."""
        for step in self._placer.steps:
            slip = placing.fits.get(step.id)
            if slip is None or slip.agrees or step.id in self._pointed:
                continue
            for match in self._file.matches(step.id, self._placer.predictions(step, placing))[:3]:
                twin = placing.owners.get(match.number, "")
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

    def filled(self, placing: Placing) -> Placing:
        """The placing with numbers that merely agree given to the answers that still have none.

        Answers that lie close together, such as σ near 1, make each other's digits weak evidence.
        In a file that has shown itself to be a solution, they are likelier there than not.
        """
        for step in self._placer.steps:
            if step.asked and step.id not in {*placing.fits, *placing.pins, *self._placer.known}:
                for pins in self._ways_to_fill(step, placing, may_take=True):
                    placing = self._placer.place({**placing.pins, **pins})
                    break
        return placing

    def _ways_to_fill(
        self, step: Step, placing: Placing, may_take: bool
    ) -> Iterator[dict[str, Fit]]:
        """A free number, or else that of a step which has another to move to."""
        placer, name = self._placer, step.id
        matches = self._file.matches(name, placer.predictions(step, placing))
        weighed = [
            (placer.weigh(name, fit, placing), fit) for fit in matches[: 4 * _MOST_SLIPS_TRIED]
        ]
        weighed.sort(key=lambda pair: (pair[1].number in placing.owners, -pair[0]))
        for evidence, fit in weighed:
            owner = placing.owners.get(fit.number)
            is_plain = fit.number.role == "result" or not fit.number.value.is_integer()
            least = _LEAST_TO_FILL if is_plain and fit.number.role != "operand" else 0
            is_exact = (
                abs(fit.value - (fit.right or 0)) <= 4 * fit.number.rounding * fit.conversion.scale
            )
            if not is_exact and any(other.value == fit.value for other in placing.fits.values()):
                continue  # it is a copy of another answer, which happens to lie near
            if evidence < least or not placer.is_free(name, fit, {}):
                continue
            if owner is None:
                yield {name: fit}
            elif may_take and owner in placer.work.steps and owner not in self._pointed:
                for moved in self._ways_to_fill(placer.work.steps[owner], placing, may_take=False):
                    yield {name: fit, **moved}


def _beside(fit: Fit, others: Collection[Fit]) -> Fit:
    """The nearest to `fit` in the file, of those that are labelled nearly as well as any."""
    return min(
        others, key=lambda other: abs(other.number.order - fit.number.order - 0.6) - other.heading
    )
