"""The rounding allowance: how far an honest answer may lie from the value of its step.

An answer y is accepted for a step f(x₁, …, xₙ) if

    |y − f| ≤ tolerance + half a unit of y's last digit + spread.

The spread is first-order propagation of error, with the worst cases added: the sum, over the
inputs, of how far f moves when one input goes to the edge of its rounding. Givens and constants are
exact. An input is taken to have at least three significant digits, and so is any part of the
formula that a student may write down on the way, such as T⁴.

Digits may also be cut off without rounding, which leaves a number up to a whole unit of its last
digit nearer to zero. That is allowed for in y, taken to three digits or more, and in the inputs
that were not written down.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from answer_keys.formula.evaluate import Formula, Values
from answer_keys.formula.tree import Binary, Call, Name, Node, Value, rewrite, walk
from answer_keys.toolkit.number_format import half_unit_of_last_digit, round_significant
from answer_keys.work.model import Step

OWN_DIGITS = 2  # a cell is taken to have at least this many significant digits
INPUT_DIGITS = 3  # and the values that it is computed from, this many
_INCLUSIVE_BOUND = 1 + 1e-9
_PART = "(part)"  # no id looks like this

# Which accepted alternatives a value takes (True) or passes over (False).
AlternativesTaken = frozenset[tuple[str, bool]]


@dataclass(frozen=True, eq=False)
class Candidate:
    """One value that a student may have had for a quantity, with how it came about."""

    value: Value
    slips: frozenset[str] = frozenset()  # the wrong cells that it rests on
    alternatives: AlternativesTaken = frozenset()
    exact: bool = False  # a given or a constant
    formula: Formula | None = None  # None for what is written, given or assumed
    inputs: Mapping[str, "Candidate"] = field(default_factory=dict)

    @cached_property
    def spread(self) -> float:
        """How far the rounding of its inputs could have moved it, either way."""
        if self.formula is None or isinstance(self.value, str):
            return 0.0
        inputs = tuple((name, each.value, each.bounds) for name, each in self.inputs.items())
        return _spread(self.formula, self.value, inputs)

    @cached_property
    def bounds(self) -> tuple[float, ...]:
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
        low, high = self.value - rounding, self.value + rounding
        if self.formula is not None:
            cut = cut_significant(self.value, INPUT_DIGITS)
            low, high = min(low, cut), max(high, cut)
        return low - self.spread, high + self.spread

    def accepted_range(self, step: Step) -> tuple[float, float]:
        value = float(self.value)
        allowance = step.tolerance.around(value) + self.spread
        return value - allowance, value + allowance

    def admits(self, step: Step, written: Value, digits: int = OWN_DIGITS) -> bool:
        """Whether `written` agrees with this, within the tolerance widened by rounding."""
        if isinstance(written, str) or isinstance(self.value, str):
            return written == self.value or (
                bool(step.options) and self._rounding_could_choose(written)
            )
        if agrees(step, written, self.value, digits=digits):  # spares working out the spread
            return True
        # Near 1, rounding moves a logarithm so far that what lies between must not pass.
        parts = _roundable_parts(self.formula, logarithms=True) if self.formula else []
        rights = [self.value]
        for part in parts:
            rights += _with_part_rounded(*part, self._input_values)
        return any(agrees(step, written, right, self.spread, digits) for right in rights)

    @property
    def _input_values(self) -> Values:
        return {name: source.value for name, source in self.inputs.items()}

    def _rounding_could_choose(self, option: Value) -> bool:
        values = self._input_values
        return self.formula is not None and any(
            self.formula.attempt({**values, name: bound}) == option
            for name, source in self.inputs.items()
            for bound in source.bounds
        )


@lru_cache(maxsize=4096)  # the search for a copy marks the same cells under several sets of givens
def _spread(
    formula: Formula, value: float, inputs: tuple[tuple[str, Value, tuple[float, ...]], ...]
) -> float:
    """`inputs` are the name, value and bounds of each.

    An input's larger effect counts on both sides, since abs() hides the other one.
    """
    values = {name: own for name, own, _ in inputs}
    total = 0.0
    for name, _, bounds in inputs:
        moved = [formula.attempt({**values, name: bound}) for bound in bounds]
        total += max((abs(m - value) for m in moved if isinstance(m, float)), default=0.0)
    for part in _roundable_parts(formula, logarithms=False):
        total += max((abs(m - value) for m in _with_part_rounded(*part, values)), default=0.0)
    return total


def _with_part_rounded(part: Formula, around: Formula, values: Values) -> list[float]:
    """What the formula comes to if `part` was written down to three or four digits."""
    if not isinstance(exact := part.attempt(values), float):
        return []
    moved = (around.attempt({**values, _PART: figure}) for figure in shortened(exact))
    return [m for m in moved if isinstance(m, float)]


@lru_cache(maxsize=1024)
def _roundable_parts(formula: Formula, *, logarithms: bool) -> list[tuple[Formula, Formula]]:
    """The parts that a student may write down rounded, each with the formula around it.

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


def cut_significant(value: float, digits: int) -> float:
    """`value` with all but its first digits dropped, so that 2.789 gives 2.78 for three."""
    mantissa, exponent = f"{abs(value):.11e}".split("e")
    return math.copysign(float(f"{mantissa[: digits + 1]}e{exponent}"), value)


@lru_cache(maxsize=1024)
def shortened(value: float) -> frozenset[float]:
    """`value` as a student may write it down: rounded or cut, to three digits or to four."""
    return frozenset(
        shorten(value, digits)
        for shorten in (round_significant, cut_significant)
        for digits in (INPUT_DIGITS, INPUT_DIGITS + 1)
    )


def is_cut_to_two_digits(written: Value, right: Value) -> bool:
    return isinstance(right, float) and written == cut_significant(right, OWN_DIGITS)


def agrees(
    step: Step, written: Value, right: Value, widening: float = 0.0, digits: int = OWN_DIGITS
) -> bool:
    """The inequality at the top of this file, with `widening` as the spread."""
    if isinstance(written, str) or isinstance(right, str):
        return written == right
    excess = abs(written - right) / _INCLUSIVE_BOUND - step.tolerance.around(right) - widening
    if excess <= 1e-12 * abs(right) or excess <= half_unit_of_last_digit(written, digits):
        return True
    may_be_cut = 0 < written < right or right < written < 0
    return may_be_cut and excess < 2 * half_unit_of_last_digit(written, INPUT_DIGITS)


def evaluate_candidate(formula: Formula, inputs: Mapping[str, Candidate]) -> Candidate | None:
    """The formula over these inputs; None if they disagree on an alternative or give no value."""
    alternatives: AlternativesTaken = frozenset().union(
        *(source.alternatives for source in inputs.values())
    )
    if alternatives and len(dict(alternatives)) < len(alternatives):
        return None
    value = formula.attempt({name: source.value for name, source in inputs.items()})
    if value is None:
        return None
    slips: frozenset[str] = frozenset().union(*(source.slips for source in inputs.values()))
    return Candidate(value, slips, alternatives, False, formula, inputs)
