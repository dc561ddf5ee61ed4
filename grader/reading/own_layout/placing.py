"""One pass through a work's steps, giving each the number that fits it best.

Each step is worked from the numbers placed before it, as the marking will do. To the evidence of
a number's digits and labels this adds two kinds that depend on what is placed already: whether its
formula refers to the step's inputs, and whether it stands next to its neighbours in the work.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from answer_keys.formula.evaluate import Values
from answer_keys.formula.tree import Value
from answer_keys.solver.solve_steps import solve_steps
from answer_keys.toolkit.units import is_convertible as units_fit
from answer_keys.work.model import Quantity, Step
from grader.reading.own_layout.collect_numbers import FoundNumber
from grader.reading.own_layout.evidence import FileEvidence, Fit, Prediction
from grader.reading.own_layout.unit_conversions import AS_WRITTEN, Conversion

_ALTERNATIVE_COST = 0.3
_MISTAKE_COST = 3.0
_MISCOPY_COST = 1.5  # the step follows from the right value of an input that was written wrong
_FORMULA_WEIGHT = 3.0
_NEXT_IN_ORDER, _IN_LINE = 0.8, 0.8
_MAX_CONTEXT_EVIDENCE = _FORMULA_WEIGHT + _NEXT_IN_ORDER + 2 * _IN_LINE
_EARLIER_FIRST = 1e-5  # of numbers that fit alike, the first in the file is taken
_CLOSING_BONUS = 3.0  # for an assumed value that passes its check
_PLAIN_HEADING = 4.0
_MAX_ROUNDS = 4
_MAX_COMPARED = 12
_FORMULA_DEPTH = 3

# A step's fixed number, or None to keep it blank.
Pins = Mapping[str, Fit | None]


@dataclass(eq=False)
class Placing:
    written: dict[str, Value]  # each quantity as written or, if it has no number, as worked out
    unrounded: dict[str, Value]  # the same before rounding, and before any slip in that very step
    fits: dict[str, Fit] = field(default_factory=dict)
    evidence: dict[str, float] = field(default_factory=dict)  # of each placed quantity, all kinds
    pins: Pins = field(default_factory=dict)
    bonus: float = 0.0
    # The numbers that an earlier step took, though a later one has better evidence for them.
    claims: dict[FoundNumber, str] = field(default_factory=dict)

    @property
    def total(self) -> float:
        return sum(self.evidence.values()) + self.bonus

    @cached_property
    def owners(self) -> dict[FoundNumber, str]:
        return {fit.number: name for name, fit in self.fits.items()}


class Placer:
    """Places the steps of a work for one set of givens."""

    def __init__(
        self,
        file: FileEvidence,
        given: Values,
        known: Values,
        readings: Mapping[str, Fit] | None = None,
    ) -> None:
        """`known` are answers that stand in the form. `readings` are the givens' own numbers."""
        self.file, self.work, self.known = file, file.knowledge.work, known
        work = self.work
        guesses = {step.id: known[step.id] for step in work.assumed if step.id in known}
        self.solution = solve_steps(work, given, guesses)
        self.key = self.solution.values
        self.steps = [step for step in work.steps.values() if not step.options]
        self.steps_placed = 0
        self._neighbours = file.knowledge.neighbours
        self._other_units: dict[str, set[Conversion]] = {}
        self._formula_evidence: dict[tuple[FoundNumber, frozenset[float]], float] = {}
        data = {**work.constant_values, **given}
        self.start = Placing(dict(data), dict(data))
        owners: dict[FoundNumber, str] = {}
        for name, value in data.items():
            if readings and name in readings:
                best = self.weigh(name, readings[name], self.start), readings[name]
            elif isinstance(value, float) and (
                found := self._best_match(name, (Prediction(value),), self.start, owners)
            ):
                best = found
            else:
                continue
            self.start.evidence[name], self.start.fits[name] = best
            owners[best[1].number] = name

    def place(self, pins: Pins) -> Placing:
        """All steps. Where one took a number that suits a later step better, it chooses again."""
        best = latest = self.replace(self.start, self.steps, pins)
        reserved: dict[FoundNumber, str] = {}
        for _ in range(_MAX_ROUNDS):
            if not latest.claims:
                break
            reserved |= latest.claims
            latest = self.replace(self.start, self.steps, pins, reserved)
            best = max(best, latest, key=lambda placing: placing.total)
        return best

    def place_ahead(self, placing: Placing, step: Step, pin: Fit | None, count: int) -> Placing:
        """`placing` with this pin, and only the next `count` steps that use it placed again."""
        steps = [step, *self.file.knowledge.descendants[step.id][:count]]
        return self.replace(placing, steps, {**placing.pins, step.id: pin})

    def replace(
        self,
        earlier: Placing,
        steps: Collection[Step],
        pins: Pins,
        reserved: Mapping[FoundNumber, str] | None = None,
    ) -> Placing:
        """`earlier` with these steps placed again."""
        placing = Placing(
            dict(earlier.written),
            dict(earlier.unrounded),
            dict(earlier.fits),
            dict(earlier.evidence),
        )
        placing.pins = pins
        self.steps_placed += len(steps)
        for step in steps:
            placing.fits.pop(step.id, None)
            placing.evidence.pop(step.id, None)
        owners = {fit.number: name for name, fit in (*placing.fits.items(), *pins.items()) if fit}
        owners = {**(reserved or {}), **owners}
        for step in steps:
            self._place_step(step, placing, owners)
        for step in self.work.assumed:
            if step.id in placing.fits and step.assumption:
                closes = step.assumption.closes.attempt(placing.written) is True
                is_headed = placing.fits[step.id].heading > 0
                placing.bonus += _CLOSING_BONUS * (1 if closes else 0 if is_headed else -2)
        return placing

    def _place_step(self, step: Step, placing: Placing, owners: dict[FoundNumber, str]) -> None:
        name = step.id
        best: tuple[float, Fit] | None = None
        if pin := placing.pins.get(name):
            fit = self.file.refit(name, pin, self.predictions(step, placing, mistakes=True))
            fit = fit._replace(agrees=True, right=fit.value) if step.assumption else fit
            best = self.weigh(name, fit, placing), fit
        elif name not in placing.pins and name not in self.known and not step.assumption:
            best = self._best_match(name, self.predictions(step, placing), placing, owners)
        if best:
            placing.evidence[name], fit = best
            placing.fits[name], owners[fit.number] = fit, name
            if fit.has_value:
                placing.written[name] = fit.value
                placing.unrounded[name] = fit.value if fit.right is None else fit.right
                return
        for values in (placing.written, placing.unrounded):
            value = self.key.get(name) if step.assumption else step.formula.attempt(values)
            value = self.known.get(name, value) if values is placing.written else value
            if value is None:
                values.pop(name, None)
            else:
                values[name] = value

    def predictions(
        self, step: Step, placing: Placing, *, mistakes: bool = False
    ) -> tuple[Prediction, ...]:
        """What the step gives from the numbers as written, and from their unrounded values."""
        if step.assumption:
            return ()
        written, unrounded = placing.written, placing.unrounded
        sources = [(written, 0.0)]
        if any(written.get(name) != unrounded.get(name) for name in step.inputs):
            past_slip = any(n in placing.fits and not placing.fits[n].agrees for n in step.inputs)
            sources.append((unrounded, _MISCOPY_COST * past_slip))
        found: dict[float, Prediction] = {}
        formulas = [
            (step.formula, 0.0),
            *((a.formula, _ALTERNATIVE_COST) for a in step.alternatives),
        ]
        for formula, formula_cost in formulas:
            for values, cost in sources:
                if isinstance(value := formula.attempt(values), float):
                    found.setdefault(value, Prediction(value, cost + formula_cost))
        for mistake in step.mistakes if mistakes else ():
            if isinstance(value := mistake.formula.attempt(written), float):
                found.setdefault(value, Prediction(value, _MISTAKE_COST, True))
        return tuple(found.values())

    def _best_match(
        self,
        name: str,
        predictions: tuple[Prediction, ...],
        placing: Placing,
        owners: Mapping[FoundNumber, str],
    ) -> tuple[float, Fit] | None:
        best, compared, taken = None, 0, []
        for fit in self.file.matches(name, predictions):
            if fit.evidence + _MAX_CONTEXT_EVIDENCE < (best[0] if best else 0):
                break
            if not self.is_free(name, fit, owners):
                taken.append(fit)
                continue
            evidence = self.weigh(name, fit, placing)
            if evidence > (best[0] if best else 0):
                best = evidence, fit
            if (compared := compared + 1) == _MAX_COMPARED:
                break
        for fit in taken[:1]:
            owner = owners.get(fit.number, "")
            if owner in self.work.steps and owner in placing.fits and owner not in placing.pins:
                rivals = (placing.fits[owner].evidence, best[1].evidence if best else 0)
                if fit.evidence > max(rivals) + 1:
                    placing.claims[fit.number] = name
        return best

    def is_free(self, name: str, fit: Fit, owners: Mapping[FoundNumber, str]) -> bool:
        """A number serves one quantity, unless its labels name two."""
        if fit.conversion != AS_WRITTEN and fit.conversion in self._asked_separately(name):
            return False
        if name not in self.work.steps:
            # A constant, or a given in another unit, may well be an answer with the same value.
            is_unusual = name in self.work.constants or fit.conversion != AS_WRITTEN
            if is_unusual and fit.heading <= (_PLAIN_HEADING if fit.number.sources else 0):
                return False
        owner = owners.get(fit.number, name)
        if owner == name:
            return True
        scores = self.file.headings[fit.number]
        if owner not in self.work.steps and name in self.work.steps:
            lead = 0 if self.work.steps[name].assumption else 1  # a given is often assumed as well
            return scores.of(name) >= max(scores.of(owner) + lead, 2) or scores.names_both(
                name, owner
            )
        return scores.names_both(name, owner)

    def _asked_separately(self, name: str) -> set[Conversion]:
        """Where a work has both t in °C and T in K, the one is not the other in another unit."""
        if name not in self._other_units:
            key, quantity = self._perturbed_key, self.work.quantities[name]
            own = key.get(name)
            twins = [
                abs(value)
                for other in self.work.quantities.values()
                if isinstance(value := key.get(other.id), float)
                and self._may_be_twins(quantity, other)
            ]
            self._other_units[name] = {
                conversion
                for conversion in self.file.conversions(name)
                if isinstance(own, float)
                and any(abs(abs(conversion.undo(own)) - twin) <= 1e-6 * twin for twin in twins)
            }
        return self._other_units[name]

    @cached_property
    def _perturbed_key(self) -> Values:
        """The key for slightly other givens, in which no two values are equal by accident."""
        given = {
            name: value * (1 + 1e-4 * place**1.7) if isinstance(value, float) else value
            for place, (name, value) in enumerate(self.solution.given.items(), start=1)
        }
        return solve_steps(self.work, given).values

    def _may_be_twins(self, one: Quantity, other: Quantity) -> bool:
        upstream = self.work.upstream
        is_linked = other.id in upstream.get(one.id, ()) or one.id in upstream.get(other.id, ())
        return one.unit != other.unit and (is_linked or units_fit(one.unit, other.unit))

    def weigh(self, name: str, fit: Fit, placing: Placing) -> float:
        """All the evidence for `fit`, after what is placed already."""
        number = fit.number
        evidence = fit.evidence - _EARLIER_FIRST * number.order
        if self._is_another_quantity(name, fit, placing):
            evidence -= max(fit.digits, 0) + 1
        return (
            evidence
            + self.formula_evidence(name, number, placing)
            + self._position(name, number, placing)
        )

    def _is_another_quantity(self, name: str, fit: Fit, placing: Placing) -> bool:
        """Whether its labels name another quantity, whose value it is too."""
        scores = self.file.headings[fit.number]
        other = scores.best_id
        if scores.best < scores.of(name) + 1.5 or scores.names_both(name, other):
            return False
        value = placing.written.get(other, self.key.get(other))
        is_assumed = other in self.work.steps and self.work.steps[other].assumption
        if not isinstance(value, float) or is_assumed:
            return False
        distance = abs(value - fit.number.value)
        return distance <= fit.number.rounding or (
            fit.right is not None and distance <= abs(fit.right - fit.value)
        )

    def formula_evidence(self, name: str, number: FoundNumber, placing: Placing) -> float:
        """By the Dice coefficient of the step's inputs and the values that the formula uses."""
        if not number.sources or name not in self.work.steps:
            return 0.0
        inputs = frozenset(self._input_values(self.work.steps[name], placing, _FORMULA_DEPTH))
        if (number, inputs) not in self._formula_evidence:
            used = set(_source_values(number, inputs, _FORMULA_DEPTH))
            if number.span:  # in text, constants and factors are typed in among the inputs
                share = len(inputs & used) / max(len(inputs), 2) / 2
            else:
                share = 2 * len(inputs & used) / (len(inputs) + len(used))
            self._formula_evidence[number, inputs] = _FORMULA_WEIGHT * share
        return self._formula_evidence[number, inputs]

    def _input_values(self, step: Step, placing: Placing, depth: int) -> Iterator[float]:
        for name in step.formula.names:
            if fit := placing.fits.get(name):
                yield fit.number.value
            elif isinstance(value := self.known.get(name), float):
                yield value
            elif depth > 1 and (earlier := self.work.steps.get(name)) and not earlier.assumption:
                yield from self._input_values(earlier, placing, depth - 1)

    def _position(self, name: str, number: FoundNumber, placing: Placing) -> float:
        before, same_run, same_family = self._neighbours[name]
        evidence = 0.0
        if previous := _first_placed(before, placing):
            is_below = in_line(previous, number) and 0 < number.row - previous.row <= 3
            evidence += _NEXT_IN_ORDER * (is_below or 0 < number.order - previous.order <= 3)
        if mate := _first_placed(same_run, placing):
            evidence += _IN_LINE * in_line(mate, number)
        if twin := _first_placed(same_family, placing):
            if number.order < twin.order:
                evidence -= _IN_LINE / 2
            elif in_line(twin, number):
                evidence += _IN_LINE
        return evidence


def _first_placed(names: Iterable[str], placing: Placing) -> FoundNumber | None:
    for name in names:
        if fit := placing.fits.get(name):
            return fit.number
    return None


def in_line(one: FoundNumber, other: FoundNumber) -> bool:
    is_aligned = one.row == other.row or (one.column == other.column and one.part.kind != "prose")
    return one.part is other.part and is_aligned


def _source_values(number: FoundNumber, inputs: Collection[float], depth: int) -> Iterator[float]:
    """What the formula uses, looking through cells that only stand between it and `inputs`."""
    for source in number.sources[: 2 * _MAX_COMPARED]:
        behind = []
        if depth > 1 and source.value not in inputs and len(source.sources) <= _MAX_COMPARED:
            behind = [v for v in _source_values(source, inputs, depth - 1) if v in inputs]
        yield from behind or [source.value]
