"""The search for the placing of all answers that best explains a file.

It is hill climbing. A pass through the steps places only numbers that agree. Assumed values and
slips agree with nothing, so each likely number is tried for them in turn (it is "pinned"), and
kept if the evidence of the whole placing rises, mostly because later numbers follow from it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

from answer_keys.work.model import Step
from grader.reading.own_layout.collect_numbers import FoundNumber
from grader.reading.own_layout.evidence import GOOD_DIGITS, SURE_DIGITS, Fit
from grader.reading.own_layout.pass_search import PassSearch
from grader.reading.own_layout.placing import Pins, Placer, Placing
from grader.reading.own_layout.unit_conversions import AS_WRITTEN

_STEPS_AHEAD = 5  # a pin is first tried on so many of the steps that follow from it
_MAX_PASSES_SEARCHED_FOR_SLIPS = 3
_MAX_SLIPS_TRIED = 6
_MAX_STEPS_PLACED = 25_000  # bounds the time; the answers then left out make a score provisional
_SURE_PIN = 1.0  # with less evidence of its own, a slip rests on the steps that follow it
_TAKEN_COST = 4.0  # for a number that another step would lose
_MIN_EVIDENCE_TO_FILL = -3.0
_MIN_GAIN = 0.01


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
        self._pass_search = PassSearch(placer, pointed)
        self.in_passes = self._pass_search.in_passes

    def best_placing(self) -> Placing:
        passes = self._pass_search.passes()
        best = self.with_slips_pinned(passes[0])
        if not self._is_settled(best):
            # A slip hides what follows from a pass, so those with good guesses are searched too.
            by_guesses = sorted(passes, key=self._pass_search.evidence_of_guesses, reverse=True)
            others = {
                id(p): p for p in (*passes[1:_MAX_PASSES_SEARCHED_FOR_SLIPS], *by_guesses[:2])
            }
            for other in others.values():
                if other is not passes[0]:
                    best = max(
                        best, self.with_slips_pinned(other), key=lambda placing: placing.total
                    )
        return best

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
        tried = self._placer.place_ahead(placing, step, pin, _STEPS_AHEAD)
        return sum(tried.evidence.values()) - sum(placing.evidence.values())

    def with_slips_pinned(self, placing: Placing) -> Placing:
        """The placing with a number pinned to each step that has a slip, as far as they show."""
        steps = self._placer.steps
        settled: list[Step] = []
        for place, step in enumerate(steps):
            if self._placer.steps_placed > _MAX_STEPS_PLACED:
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
        if fit and fit.digits >= SURE_DIGITS and fit.conversion == AS_WRITTEN:
            return False
        is_weak = step.asked and (fit is None or fit.digits < SURE_DIGITS or fit.cost > SURE_DIGITS)
        return is_weak or self._is_weak_ahead(step, placing)

    def _is_weak_ahead(self, step: Step, placing: Placing) -> bool:
        fits = (placing.fits.get(later.id) for later in self._descendants[step.id][:2])
        return any(fit is None or fit.digits < GOOD_DIGITS for fit in fits)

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
            if gain > _MIN_GAIN:
                tried = placer.place({**placing.pins, name: fit})
                is_doubted = (
                    present
                    and present.agrees
                    and not fit.agrees
                    and fit.number is not present.number
                )
                if tried.total > placing.total + (_TAKEN_COST if is_doubted else _MIN_GAIN):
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
            is_pasted_or_in_net = number in self._file.tabulated or number in self._file.net
            if number in pinned or is_pasted_or_in_net or number.role == "operand":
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
        return [fit for _, fit in ranked[:_MAX_SLIPS_TRIED]]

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
            (placer.weigh(name, fit, placing), fit) for fit in matches[: 4 * _MAX_SLIPS_TRIED]
        ]
        weighed.sort(key=lambda pair: (pair[1].number in placing.owners, -pair[0]))
        for evidence, fit in weighed:
            owner = placing.owners.get(fit.number)
            is_plain = fit.number.role == "result" or not fit.number.value.is_integer()
            least = _MIN_EVIDENCE_TO_FILL if is_plain and fit.number.role != "operand" else 0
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
