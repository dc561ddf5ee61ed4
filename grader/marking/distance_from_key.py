"""How far a student's slips have moved each quantity from the key.

The distance is relative: 0.07 is 7 % off. It is found by sensitivity analysis, one slip at a time:
the key is worked again with that slip alone, and the distances for all the slips behind a quantity
are added. So two slips that happen to cancel earn no more than either would alone, and mending one
of them cannot lower the score.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from answer_keys.formula.evaluate import Formula, Values
from answer_keys.formula.tree import Call, Value, walk
from answer_keys.solver.solve_steps import evaluate_steps
from answer_keys.work.model import Step, Work

# Per cents mean nothing for a temperature or a logarithm, whose tolerance is absolute. There, one
# tolerance counts as this distance.
_ONE_TOLERANCE = 0.01


def distance(step: Step, value: Value | None, right: Value | None) -> float:
    """How far `value` is from `right`. It is infinite if they are not both numbers."""
    if not isinstance(value, float) or not isinstance(right, float):
        return math.inf
    tolerance = step.tolerance
    scale = tolerance.around(right) / (tolerance.relative or _ONE_TOLERANCE) or abs(right)
    return abs(value - right) / scale if scale else math.inf


@dataclass(frozen=True)
class SlipEffects:
    work: Work
    key: Values
    alternatives: Collection[str]  # those that the key was worked with
    # For each wrong cell, what was written and what its step gives from the student's own cells.
    slips: Mapping[str, tuple[Value | None, Value | None]]
    _reworked: dict[str, Values] = field(default_factory=dict)

    def distance(self, step: Step, slips: Collection[str]) -> float:
        """How far these slips move the step, each by itself, added up."""
        return sum(self._effect(step, slip) for slip in slips)

    def _effect(self, step: Step, slip: str) -> float:
        if slip not in self._reworked:
            self._reworked[slip] = self._key_with(slip)
        moved = self._reworked[slip]
        if _sign_is_hidden(step.formula, moved, self.key):
            return math.inf
        return distance(step, moved.get(step.id), self.key.get(step.id))

    def _key_with(self, slip: str) -> Values:
        """The key with this one cell off by the same factor as the student's."""
        (written, right), key = self.slips.get(slip, (None, None)), self.key.get(slip)
        if not (isinstance(written, float) and isinstance(right, float) and isinstance(key, float)):
            return {}
        values = {**self.key, slip: key * written / right if right else key + written}
        later = (step for step in self.work.steps.values() if slip in self.work.upstream[step.id])
        evaluate_steps(later, values, self.alternatives)
        return values


def _sign_is_hidden(formula: Formula, moved: Values, key: Values) -> bool:
    """Whether a part under abs() has changed its sign, so that a large slip looks small."""
    for node in walk(formula.tree):
        if isinstance(node, Call) and node.function == "abs":
            part = Formula(node.args[0])
            now, before = part.attempt(moved), part.attempt(key)
            if isinstance(now, float) and isinstance(before, float) and now * before < 0:
                return True
    return False
