"""The values that a student could fairly have had in hand for each quantity."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import product

from answer_keys.formula.evaluate import Formula, Values
from answer_keys.formula.tree import Binary, Call, Cases, Name, Node, Value, rewrite, walk
from answer_keys.toolkit.number_format import half_unit_of_last_digit, round_significant
from answer_keys.work.model import Step, Work

OWN_DIGITS = 2  # a cell is taken to have at least this many significant digits
INPUT_DIGITS = 3  # and the values that it is computed from, this many
_MOST_CANDIDATES = 24
_INCLUSIVE = 1 + 1e-9
_PART = "(part)"  # no id looks like this

# Which other accepted readings a value takes (True) or passes over (False).
AlternativesTaken = frozenset[tuple[str, bool]]


@dataclass(frozen=True, eq=False)
class Candidate:
    value: Value
    slips: frozenset[str] = frozenset()  # the wrong cells that it rests on
    readings: AlternativesTaken = frozenset()
    exact: bool = False  # a given or a constant
    formula: Formula | None = None  # None for what is written, given or assumed
    inputs: Mapping[str, "Candidate"] = field(default_factory=dict)

    @cached_property
    def spread(self) -> float:
        """How far the rounding of its inputs could have moved it, either way.

        An input's larger effect counts on both sides, since abs() hides the other one.
        """
        if self.formula is None or isinstance(self.value, str):
            return 0.0
        values = {name: source.value for name, source in self.inputs.items()}
        total = 0.0
        for name, source in self.inputs.items():
            moved = (self.formula.attempt({**values, name: end}) for end in source.ends)
            total += max((abs(m - self.value) for m in moved if isinstance(m, float)), default=0.0)
        for part in _parts(self.formula, logarithms=False):
            total += max((abs(m - self.value) for m in self._jotted(*part)), default=0.0)
        return total

    def _jotted(self, part: Formula, around: Formula) -> list[float]:
        """What it comes to if `part` was jotted down to three digits, or to four."""
        values = {name: source.value for name, source in self.inputs.items()}
        if not isinstance(exact := part.attempt(values), float):
            return []
        figures = (round_significant(exact, digits) for digits in (INPUT_DIGITS, INPUT_DIGITS + 1))
        moved = (around.attempt({**values, _PART: figure}) for figure in figures)
        return [m for m in moved if isinstance(m, float)]

    @cached_property
    def ends(self) -> tuple[float, ...]:
        """The least and most that it could have been when it was used further on."""
        if self.exact or isinstance(self.value, str):
            return ()
        if self.formula is None:
            rounding = half_unit_of_last_digit(self.value, INPUT_DIGITS)
        elif self.spread:  # worked on paper, where it may have been rounded
            rounding = half_unit_of_last_digit(
                round_significant(self.value, INPUT_DIGITS), INPUT_DIGITS
            )
        else:
            rounding = abs(self.value - round_significant(self.value, INPUT_DIGITS))
        return self.value - self.spread - rounding, self.value + self.spread + rounding

    def accepted(self, step: Step) -> tuple[float, float]:
        value = float(self.value)
        allowance = step.tolerance.around(value) + self.spread
        return value - allowance, value + allowance

    def admits(self, step: Step, written: Value, digits: int = OWN_DIGITS) -> bool:
        """Whether `written` agrees with this, within the tolerance widened by rounding."""
        if isinstance(written, str) or isinstance(self.value, str):
            return written == self.value or (bool(step.options) and self._could_tip_to(written))
        if agrees(step, written, self.value, digits=digits):  # spares working out the spread
            return True
        # Near 1, rounding moves a logarithm so far that what lies between must not pass.
        parts = _parts(self.formula, logarithms=True) if self.formula else []
        rights = [self.value, *(value for part in parts for value in self._jotted(*part))]
        return any(agrees(step, written, right, self.spread, digits) for right in rights)

    def _could_tip_to(self, option: Value) -> bool:
        values = {name: source.value for name, source in self.inputs.items()}
        return self.formula is not None and any(
            self.formula.attempt({**values, name: end}) == option
            for name, source in self.inputs.items()
            for end in source.ends
        )


@lru_cache(maxsize=1024)
def _parts(formula: Formula, *, logarithms: bool) -> list[tuple[Formula, Formula]]:
    """Parts with no cell whose rounding can tell, each with the formula around it.

    They are what logarithms are taken of, or else the bases of powers and the terms of sums.
    """
    parts: list[Node] = []
    for node in walk(formula.tree):
        if logarithms and isinstance(node, Call) and node.function in ("ln", "lg"):
            parts += node.args
        elif not logarithms and isinstance(node, Binary) and node.op in ("+", "-", "^"):
            parts += (node.left, node.right)

    def around(part: Node) -> Formula:
        return Formula(rewrite(formula.tree, lambda node: Name(_PART) if node is part else None))

    return [(Formula(part), around(part)) for part in parts if isinstance(part, Binary)]


def agrees(
    step: Step, written: Value, right: Value, widening: float = 0.0, digits: int = OWN_DIGITS
) -> bool:
    if isinstance(written, str) or isinstance(right, str):
        return written == right
    excess = abs(written - right) / _INCLUSIVE - step.tolerance.around(right) - widening
    return excess <= 1e-12 * abs(right) or excess <= half_unit_of_last_digit(written, digits)


def evaluate_candidate(formula: Formula, inputs: Mapping[str, Candidate]) -> Candidate | None:
    """The formula over these inputs, unless they take a reading both ways or leave its domain."""
    readings: AlternativesTaken = frozenset().union(
        *(source.readings for source in inputs.values())
    )
    if readings and len(dict(readings)) < len(readings):
        return None
    value = formula.attempt({name: source.value for name, source in inputs.items()})
    if value is None:
        return None
    slips: frozenset[str] = frozenset().union(*(source.slips for source in inputs.values()))
    return Candidate(value, slips, readings, False, formula, inputs)


class StudentCalculation:
    """A student's calculation as far as it is known, cell by cell."""

    def __init__(self, work: Work, given: Values) -> None:
        self.work = work
        self.readings: dict[str, bool] = {}  # those that the student's cells have shown
        self.written: dict[str, Candidate] = {}
        self._sources: dict[str, list[Candidate]] = {}
        self._data = {**work.constant_values, **given}
        self._guesses: dict[str, Candidate] = {}

    def assume(self, name: str, value: Value) -> None:
        """The value for an assumed step whose cell is blank, or is wrong and may be bridged."""
        self._guesses[name] = Candidate(value)

    def write(self, name: str, value: Value, slips: frozenset[str] = frozenset()) -> None:
        self.written[name] = Candidate(value, slips)

    def sources(self, name: str) -> list[Candidate]:
        """What later steps could have used for `name`: as written first, the cleanest last."""
        if name not in self._sources:
            self._sources[name] = self._find_sources(name)
        return [source for source in self._sources[name] if self._allows(source.readings)]

    def _find_sources(self, name: str) -> list[Candidate]:
        if name not in self.work.steps:
            return [Candidate(self._data[name], exact=True)] if name in self._data else []
        step, written = self.work.steps[name], self.written.get(name)
        if step.assumption:
            return [c for c in (written, self._guesses.get(name)) if c is not None]
        if written is None:
            return self.worked(step)
        value = written.value
        if written.slips:  # the student may have gone round it
            return [written, *(c for c in self.worked(step) if not c.slips >= written.slips)]
        if isinstance(value, float) and round_significant(value, OWN_DIGITS) == value:
            # So short a figure may be the rounding of a longer one, which was carried on.
            longer = (c for c in self.worked(step) if not c.slips and c.value != value)
            return [written, *[c for c in longer if agrees(step, value, c.value)][:1]]
        return [written]

    def worked(self, step: Step) -> list[Candidate]:
        """The step recomputed from the student's earlier cells, in each accepted reading."""
        mains = list(self.evaluations(step.formula))
        found, passed_over = [], set()
        for alternative in step.alternatives:
            for other in self.evaluations(alternative.formula):
                if not any(_same(other, main) for main in mains):
                    passed_over.add((alternative.id, False))
                    found.append(_reading(other, {(alternative.id, True)}))
        found = [*(_reading(main, passed_over) for main in mains), *found]
        allowed = [c for c in found if self._allows(c.readings)]
        if len(allowed) > _MOST_CANDIDATES:
            cleanest = min(allowed, key=lambda candidate: len(candidate.slips))
            return [*allowed[: _MOST_CANDIDATES - 1], cleanest]
        return allowed

    def evaluations(self, formula: Formula) -> Iterator[Candidate]:
        choices = {name: found for name in formula.names if (found := self.sources(name))}
        seen = set()
        for combination in _combinations(list(choices.values())):
            inputs = dict(zip(choices, combination, strict=True))
            result = evaluate_candidate(formula, inputs)
            for candidate in [result] if result else _past_every_regime(formula, inputs):
                if (mark := (candidate.value, candidate.slips, candidate.readings)) not in seen:
                    seen.add(mark)
                    yield candidate

    def _allows(self, readings: AlternativesTaken) -> bool:
        return all(self.readings.get(name, taken) == taken for name, taken in readings)


def _past_every_regime(formula: Formula, inputs: Mapping[str, Candidate]) -> list[Candidate]:
    """A slip may lead where no regime applies. Whichever the student then took follows from it."""
    if not isinstance(formula.tree, Cases) or not any(source.slips for source in inputs.values()):
        return []
    regimes = (Formula(branch.then) for branch in formula.tree.branches if branch.regime)
    return [found for regime in regimes if (found := evaluate_candidate(regime, inputs))]


def _combinations(choices: list[list[Candidate]]) -> Iterator[tuple[Candidate, ...]]:
    """Every way to pick one of each; where those are too many, the likeliest."""
    if math.prod(map(len, choices)) <= _MOST_CANDIDATES:
        yield from product(*choices)
        return
    first = tuple(options[0] for options in choices)
    yield first
    yield tuple(min(options, key=lambda c: len(c.slips)) for options in choices)
    for rank in (1, 2):
        yield tuple(options[min(rank, len(options) - 1)] for options in choices)
        for place, options in enumerate(choices):
            if rank < len(options):
                yield (*first[:place], options[rank], *first[place + 1 :])


def _same(one: Candidate, other: Candidate) -> bool:
    return one.value == other.value and one.slips == other.slips


def _reading(candidate: Candidate, readings: set[tuple[str, bool]]) -> Candidate:
    if not readings:
        return candidate
    c = candidate
    return Candidate(c.value, c.slips, c.readings | readings, False, c.formula, c.inputs)
