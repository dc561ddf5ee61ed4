"""The evidence that one number is one quantity: from its digits and from its labels.

Evidence is in natural logarithms of odds, so that independent kinds add up. A number that lies
within a relative distance d of what a step gives has the evidence −ln(2·d·ρ), where ρ is how many
different numbers the file holds nearby, per unit of ln x. 2·d·ρ is the chance of so close a hit by
accident. Six agreeing digits are therefore strong evidence, two are weak, and in a dense net of
numbers no hit is evidence at all.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from answer_keys.toolkit.number_format import round_significant
from answer_keys.work.model import Quantity, Step, Tolerance, Work
from grader.reading.own_layout.collect_numbers import FoundNumber
from grader.reading.own_layout.headings import HeadingScores, Vocabulary
from grader.reading.own_layout.reference_tables import ReferenceTables
from grader.reading.own_layout.unit_conversions import AS_WRITTEN, Conversion, Conversions

PLACING_COST = 1.5  # a number is placed only if its evidence is above this
SURE_DIGITS = 5.0  # a number whose digits give this much evidence is not questioned
GOOD_DIGITS = 3.0
CHANCE_DIGITS = 1.5  # the evidence that a hit by accident has on average
ENOUGH_HEADING = 2.0  # an answer with this evidence from its labels needs no other support
_STRONG_DIGITS = 7.0  # past this, more digits count for a quarter
_DISAGREEING_EVIDENCE = -1.5  # of a value that is a little off; it falls further with distance
_MIN_DIGITS_EVIDENCE = -3.5
_POWER_OR_SIGN_COST = 4.5  # right digits with a wrong power of ten or sign
_UNSTATED_POWER_COST = 4.0
_ROLE_COSTS = {"result": 0.0, "mention": 0.5, "operand": 2.0}
_TABLE_COST = 2.0  # so that the student's own copy of a table's figure is taken first
_NET_COST = 4.5  # so many numbers give the search many tries at each step
_SPARE_NUMBERS = 60
_HEADING_WEIGHT = 0.9
_RIVAL_WEIGHT = 0.6  # of the lead that another quantity has for the same labels
_MIN_HEADING_EVIDENCE = -3.0
_MIN_HEADING_SCORE = 1.5  # below this score, labels do not suggest a number
_NUMBERS_UNDER_A_LABEL = 12  # passes and runs put several under one label, and a net many more
_NEIGHBOURS = 5
_NEARBY = 1.25
_MAX_POWER = 10
_MAX_HITS = 12
_MAX_HEADED = 40
_INCLUSIVE = 1 + 1e-6
_ROUNDING_OF_THREE_DIGITS = 0.005  # at most, as a share of the number
_EXACT = Tolerance(1e-9)


class Prediction(NamedTuple):
    value: float
    cost: float = 0.0  # in evidence, for a less usual way to it
    is_mistake: bool = False


class Fit(NamedTuple):
    """A number taken as a quantity."""

    number: FoundNumber
    value: float  # in the quantity's unit
    right: float | None  # the nearest value that the step gives
    agrees: bool
    digits: float  # the evidence of its value alone
    heading: float  # the evidence of its labels
    cost: float
    conversion: Conversion

    @property
    def has_value(self) -> bool:
        return self.number.has_value

    @property
    def evidence(self) -> float:
        return self.digits + self.heading - self.cost


class WorkKnowledge:
    """What is worked out once for a work, and used for every file."""

    def __init__(self, work: Work) -> None:
        self.work = work
        self.vocabulary = Vocabulary(work)
        self.conversions = Conversions(work)
        self.reference_tables = ReferenceTables(work)
        self.descendants = {
            name: [s for s in work.steps.values() if name in work.upstream[s.id] and not s.options]
            for name in work.quantities
        }
        # For each quantity, those before it: of any kind, of its run, and of its family.
        self.neighbours: dict[str, tuple[list[str], ...]] = {}
        earlier: list[Quantity] = []
        for quantity in work.quantities.values():
            kinds = (
                earlier,
                [q for q in earlier if q.run and q.run == quantity.run],
                [q for q in earlier if q.family == quantity.family],
            )
            self.neighbours[quantity.id] = tuple([q.id for q in kind[:-7:-1]] for kind in kinds)
            earlier.append(quantity)


class FileEvidence:
    """The numbers of one attempt, indexed by value and by what their labels suggest."""

    def __init__(self, knowledge: WorkKnowledge, numbers: Sequence[FoundNumber]) -> None:
        self.knowledge, self.numbers = knowledge, numbers
        self._work = knowledge.work
        self.tabulated = knowledge.reference_tables.copied(numbers)
        self._by_value = sorted((n for n in numbers if n.has_value), key=lambda n: n.value)
        self._values = [number.value for number in self._by_value]
        self._sizes = sorted({abs(n.value) for n in self._by_value if n.role != "operand"} - {0})
        self._densities: dict[float, float] = {}
        self._stated = {_stated(number) for number in numbers}
        self._conversions: dict[str, list[Conversion]] = {}
        self._matches: dict[tuple[str, tuple[Prediction, ...]], list[Fit]] = {}
        self.headings: dict[FoundNumber, HeadingScores] = {
            number: knowledge.vocabulary.scores(number.labels) for number in numbers
        }
        self._headed: dict[str, list[FoundNumber]] | None = None
        self._crowding = self._find_crowding()
        self.net = self._find_net()

    def _find_crowding(self) -> dict[FoundNumber, float]:
        """What a label loses by standing over more values than runs and passes could give."""
        groups: dict[object, list[FoundNumber]] = defaultdict(list)
        for number in self.numbers:
            if number.labels.near and number not in self.tabulated:
                groups[number.labels.near].append(number)
                groups[number.part, number.row, number.labels.near[0]].append(number)
        crowding: dict[FoundNumber, float] = {}
        for group in sorted(groups.values(), key=len):
            if (excess := len({number.value for number in group}) / _NUMBERS_UNDER_A_LABEL) > 1:
                crowding |= dict.fromkeys(group, 2 * math.log(excess))
        return crowding

    def _find_net(self) -> set[FoundNumber]:
        """The typed numbers that no label speaks for, if they are more than a solution holds."""
        loose = {
            number
            for number, scores in self.headings.items()
            if not (number.sources or number.role == "operand" or number in self.tabulated)
            and scores.best - self._crowding.get(number, 0.0) < 2 * _MIN_HEADING_SCORE
        }
        return loose if len(loose) > 2 * len(self._work.asked) + _SPARE_NUMBERS else set()

    def heading(self, name: str, number: FoundNumber) -> float:
        scores = self.headings[number]
        score = scores.of(name)
        evidence = _HEADING_WEIGHT * score - _RIVAL_WEIGHT * (scores.best - score)
        if evidence > 0:
            return max(evidence - self._crowding.get(number, 0.0), 0.0)
        # The words before a number in a sentence are often about something else.
        return max(
            evidence,
            _MIN_HEADING_EVIDENCE / 3 if number.role == "mention" else _MIN_HEADING_EVIDENCE,
        )

    def is_clear(self, name: str, number: FoundNumber) -> bool:
        """Whether its labels name this quantity, and no other more plainly."""
        return self.headings[number].is_clear_for(name)

    def headed(self, name: str) -> list[FoundNumber]:
        """The numbers whose labels suggest the quantity, the likeliest first."""
        if self._headed is None:
            self._headed = defaultdict(list)
            for number, scores in self.headings.items():
                for other, score in scores.scores.items() if number not in self.tabulated else ():
                    if score >= max(_MIN_HEADING_SCORE, scores.best / 2):
                        self._headed[other].append(number)
            for other, numbers in self._headed.items():
                numbers.sort(key=lambda number: -self.heading(other, number))
                del numbers[_MAX_HEADED:]
        return self._headed[name]

    def conversion_costs(self, name: str, number: FoundNumber) -> dict[Conversion, float]:
        costs = self.knowledge.conversions.costs(name, *_stated(number))
        if round_significant(number.value, 1) == number.value:
            # One digit would fit most answers in some unit or other.
            return {unit: cost for unit, cost in costs.items() if cost < 1}
        return costs

    def conversions(self, name: str) -> list[Conversion]:
        """Every conversion that some number of the file may need to be this quantity."""
        if name not in self._conversions:
            costs = self.knowledge.conversions.costs
            every = {each for stated in self._stated for each in costs(name, *stated)}
            self._conversions[name] = sorted(every)
        return self._conversions[name]

    def nearest(self, value: float, count: int, within: float = math.inf) -> list[FoundNumber]:
        """Up to `count` numbers on each side of `value`."""
        at = bisect_left(self._values, value)
        low = max(at - count, bisect_left(self._values, value - within))
        equal_end = min(bisect_right(self._values, value), at + 4 * count)
        return self._by_value[
            low : min(equal_end + count, bisect_right(self._values, value + within))
        ]

    def with_same_digits(self, value: float) -> Iterator[FoundNumber]:
        """The numbers that are `value` times a power of ten, to three digits."""
        for power in range(-_MAX_POWER, _MAX_POWER + 1):
            target = value * 10.0**power
            yield from self.nearest(target, 1, 0.005 * abs(target))[:3]

    def matches(self, name: str, predictions: tuple[Prediction, ...]) -> list[Fit]:
        """The numbers that agree with a prediction, the likeliest first."""
        if (found := self._matches.get((name, predictions))) is None:
            best: dict[FoundNumber, Fit] = {}
            for number, conversion in self._hits(name, predictions):
                unit_cost = self.conversion_costs(name, number).get(conversion)
                if unit_cost is not None:
                    fit = self._fit(name, number, conversion, unit_cost, predictions)
                    if fit.agrees and fit.evidence >= best.get(number, fit).evidence:
                        best[number] = fit
            found = sorted(best.values(), key=lambda fit: -fit.evidence)
            self._matches[name, predictions] = found
        return found

    def _hits(
        self, name: str, predictions: Sequence[Prediction]
    ) -> Iterable[tuple[FoundNumber, Conversion]]:
        tolerance, hits = self._tolerance(name), []
        for prediction in predictions:
            allowance = tolerance.around(prediction.value)
            for conversion in self.conversions(name):
                target, reach = conversion.undo(prediction.value), allowance / conversion.scale
                # Rounding to two digits moves a number by up to 5 %.
                for number in self.nearest(target, _MAX_HITS, reach + 0.05 * abs(target)):
                    if abs(number.value - target) <= reach + _rounding_from(number, target):
                        hits.append((number, conversion))
        return dict.fromkeys(hits)

    def fits(
        self, name: str, number: FoundNumber, predictions: Collection[Prediction]
    ) -> list[Fit]:
        """The number as this quantity, in each unit that it may be in, the likeliest first."""
        costs = self.conversion_costs(name, number)
        power = next((power_between(number.value, p.value) for p in predictions), 0)
        if power and self.knowledge.descendants[name]:
            # A factor of ten that no label states, if later steps turn out to undo it.
            costs = {AS_WRITTEN.times_ten_to(power): _UNSTATED_POWER_COST, **costs}
        fits = [self._fit(name, number, *unit, predictions) for unit in costs.items()]
        fits = [fit for fit in fits if not math.isinf(fit.value)]
        return sorted(fits, key=lambda fit: fit.cost - fit.digits)

    def _fit(
        self,
        name: str,
        number: FoundNumber,
        conversion: Conversion,
        unit_cost: float,
        predictions: Collection[Prediction],
    ) -> Fit:
        cost = PLACING_COST + _ROLE_COSTS[number.role] + _TABLE_COST * (number in self.tabulated)
        cost += _NET_COST * (number in self.net)
        digits, agrees, right = self._digits(name, number, conversion, predictions)
        value, heading = conversion.apply(number.value), self.heading(name, number)
        return Fit(number, value, right, agrees, digits, heading, cost + unit_cost, conversion)

    def refit(self, name: str, fit: Fit, predictions: Collection[Prediction]) -> Fit:
        """The same number in the same unit, against other predictions."""
        digits, agrees, right = self._digits(name, fit.number, fit.conversion, predictions)
        return fit._replace(digits=digits, agrees=agrees, right=right)

    def _tolerance(self, name: str) -> Tolerance:
        quantity = self._work.quantities[name]
        return quantity.tolerance if isinstance(quantity, Step) else _EXACT

    def _digits(
        self,
        name: str,
        number: FoundNumber,
        conversion: Conversion,
        predictions: Collection[Prediction],
    ) -> tuple[float, bool, float | None]:
        """The evidence of the value, whether it agrees with the step, and what the step gives."""
        best: tuple[float, bool, float | None] = (-math.inf, False, None)
        written, tolerance = number.value, self._tolerance(name)
        for value, cost, is_mistake in predictions if number.has_value else ():
            target = conversion.undo(value)
            distance = abs(written - target)
            reach = tolerance.around(value) / conversion.scale
            is_close = distance <= reach + _rounding_from(number, target)
            digits = self._evidence_of_distance(number, distance)
            if not is_close:
                digits = max(min(digits - 1, 0), self._far_digits(number, conversion, value))
            if digits - cost > best[0]:
                best = digits - cost, is_close and not is_mistake, value
        if best[2] is None:
            return _DISAGREEING_EVIDENCE * bool(predictions), False, None
        right = next((p.value for p in predictions if not p.is_mistake), None)
        return best if best[1] else (best[0], False, right)

    def _far_digits(self, number: FoundNumber, conversion: Conversion, value: float) -> float:
        """The evidence of a number that does not agree with `value`."""
        written, target = abs(number.value), abs(conversion.undo(value))
        converted = abs(number.value * conversion.scale + conversion.offset)
        if (
            not 1e-100
            < min(written, target, converted, abs(value))
            <= max(written, converted)
            < 1e100
        ):
            return _MIN_DIGITS_EVIDENCE
        distance = abs(written - target * 10.0 ** round(math.log10(written / target)))
        same_digits = self._evidence_of_distance(number, distance) - _POWER_OR_SIGN_COST
        return max(
            same_digits,
            _DISAGREEING_EVIDENCE - 0.7 * abs(math.log(converted / abs(value))),
            _MIN_DIGITS_EVIDENCE,
        )

    def _evidence_of_distance(self, number: FoundNumber, distance: float) -> float:
        size = abs(number.value)
        if not size:
            return 0.0 if distance < 1e-9 else _MIN_DIGITS_EVIDENCE
        relative = max(distance / size, number.rounding / size, 1e-9)
        evidence = -math.log(2 * relative * self._density(size))
        return min(evidence, _STRONG_DIGITS + (evidence - _STRONG_DIGITS) / 4)

    def _density(self, size: float) -> float:
        """ρ: the larger of the counts in a wide window and among the nearest neighbours."""
        if size not in self._densities:
            sizes, at = self._sizes, bisect_left(self._sizes, size)
            count = bisect_right(sizes, size * _NEARBY) - bisect_left(sizes, size / _NEARBY)
            density = max(count, 2) / (2 * math.log(_NEARBY))
            around = sizes[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS + 1]
            gaps = sorted(abs(other - size) / size for other in around)
            if len(gaps) > _NEIGHBOURS:
                density = max(density, _NEIGHBOURS / (2 * gaps[_NEIGHBOURS]))
            self._densities[size] = density
        return self._densities[size]


def power_between(written: float, right: float) -> int:
    """The power of ten that takes `written` to `right`, or 0 if none does."""
    if not written or not 1e-30 < (ratio := right / written) < 1e30:
        return 0
    power = round(math.log10(ratio))
    return power if abs(ratio / 10.0**power - 1) < 0.01 else 0


def _stated(number: FoundNumber) -> tuple[tuple[str, ...], tuple[int, ...], bool]:
    return number.labels.units, number.labels.powers, number.labels.may_be_thousands


def _rounding_from(number: FoundNumber, target: float) -> float:
    """How far shortening `target` can have moved it. Cutting digits off moves it twice as far."""
    size = abs(number.value)
    may_be_cut = size < abs(target) and number.rounding <= _ROUNDING_OF_THREE_DIGITS * size
    return number.rounding * (2 if may_be_cut else 1) * _INCLUSIVE
