"""Testing whether a formula is the same function as a step: by its value and its sensitivities.

Equal values alone prove little, since hundreds of repairs are tried. So each given, constant and
assumed value x is also moved by a small fraction ε, one at a time, and everything that follows from
it is worked again. A formula f is the step s if, for every x,

    f ≈ s  and  Δf/(ε·s) ≈ Δs/(ε·s).

This accepts any algebraic form of the step, and any choice of earlier cells to start from. A
quantity that the student typed in as a number cannot follow x in their formula, so it is held at
that number in the step as well.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

from answer_keys.formula.evaluate import Formula, Values
from answer_keys.formula.tree import Call, Node, Number, Value, walk
from answer_keys.solver.solve_steps import formula_for
from answer_keys.toolkit.number_format import round_significant
from answer_keys.toolkit.units import is_temperature
from grader.marking.distance_from_key import distance
from grader.marking.formulas.workbook_formula import (
    KELVIN_OFFSETS,
    PREFIXES,
    WorkbookFormula,
    nearest_power_of_ten,
)

_EPSILON = 1e-6
_VALUE_TOLERANCE = 0.002  # allows for 3.14 as π, and for 273 as 273.15
_SENSITIVITY_TOLERANCE = 0.03
_TYPED_TOLERANCE = 0.01  # a typed number this near to a quantity is that quantity


class StepComparison:
    def __init__(
        self,
        formula: WorkbookFormula,
        values: Values,
        written: Collection[str],
        alternatives: Collection[str],
        unit: Formula,
    ) -> None:
        """`values` are the student's own, of which `written` stand in cells.

        `unit` converts the formula's result to the step's unit.
        """
        self._formula, self._alternatives, self._unit = formula, alternatives, unit
        self._work, self._step = work, step = formula.work, formula.step
        self._cells = {name: Formula(tree) for name, tree in formula.definitions.items()}
        self._targets = [step.formula, *(other.formula for other in step.alternatives)]
        used = {*formula.quantities.values(), *work.upstream[step.id]}
        self._involved = used.union(*(work.upstream.get(name, ()) for name in used))
        self._held = dict(self._typed_quantities(values))
        own = {**values, **self._held}
        for earlier in self._involved_steps():
            if earlier not in written and (value := self._worked(earlier, own)) is not None:
                own[earlier] = value
        self.values = self._with_cells(own)
        self._rights = [target.attempt(self.values) for target in self._targets]

    @cached_property
    def step_numbers(self) -> list[float]:
        """The numbers in the formulas of the step and of those before it, the step's own first."""
        steps = self._work.steps
        earlier = [s.formula for s in steps.values() if s.id in self._work.upstream[self._step.id]]
        nodes = [node for formula in (*self._targets, *earlier) for node in walk(formula.tree)]
        numbers = [node.value for node in nodes if isinstance(node, Number)]
        means = (node for node in nodes if isinstance(node, Call) and node.function == "mean")
        return list(dict.fromkeys([*numbers, *(float(len(mean.args)) for mean in means)]))

    def is_expected(self, number: float) -> bool:
        """Whether a right formula might hold this typed number too."""
        is_short = round_significant(number, 2) == number
        for value in filter(None, self._held.values()):
            scales = (1.0, *PREFIXES) if is_short else (nearest_power_of_ten(number / value),)
            if any(math.isclose(number, value * scale) for scale in scales):
                return True
        return number in self.step_numbers or (
            number in PREFIXES and 1 / number in self.step_numbers
        )

    def has_right_value(self, result: Value | None) -> bool:
        value = self._in_unit_of_step(result)
        return any(distance(self._step, value, right) <= _VALUE_TOLERANCE for right in self._rights)

    def _in_unit_of_step(self, result: Value | None) -> Value | None:
        return None if result is None else self._unit.attempt({self._step.id: result})

    def misfit(self, tree: Node, targets: Sequence[Formula] = ()) -> float:
        """How far the formula is from the step, or from `targets`. Infinite if it is another."""
        formula = Formula(tree)
        result = formula.attempt(self.values)
        if not targets and not self.has_right_value(result):
            return math.inf
        value = self._in_unit_of_step(result)
        return min(self._misfit(formula, value, target) for target in targets or self._targets)

    def _misfit(self, formula: Formula, value: Value | None, target: Formula) -> float:
        right = target.attempt(self.values)
        value_error = distance(self._step, value, right)
        if value_error > _VALUE_TOLERANCE:
            return math.inf
        assert isinstance(value, float) and isinstance(right, float)
        worst = 0.0
        for moved in self._trials:
            if not isinstance(moved_right := target.attempt(moved), float):
                continue  # at the end of a table or of a regime
            moved_value = self._in_unit_of_step(formula.attempt(moved))
            if not isinstance(moved_value, float):
                return math.inf
            sensitivity = distance(self._step, moved_right, right) / _EPSILON
            difference = distance(self._step, moved_value - value + right, moved_right) / _EPSILON
            worst = max(worst, difference / (1 + sensitivity))
        if worst > _SENSITIVITY_TOLERANCE:
            return math.inf
        return value_error + worst * _VALUE_TOLERANCE / _SENSITIVITY_TOLERANCE

    def _typed_quantities(self, values: Values) -> Iterator[tuple[str, float]]:
        """The step's earlier quantities that stand in the formula as numbers, with those values."""
        formula = self._formula
        trees = [formula.tree, *map(formula.written_out, formula.read.origins)]
        typed = {number for tree in filter(None, trees) for number in formula.typed_numbers(tree)}
        referenced = set(formula.quantities.values())
        for name in self._work.upstream[self._step.id]:
            if not isinstance(own := values.get(name), float):
                continue
            in_kelvins = is_temperature(self._work.quantities[name].unit) and any(
                math.isclose(own + offset, number) for offset in KELVIN_OFFSETS for number in typed
            )
            matches = [] if not own else [m for n in typed if (m := self._as_quantity(n, own))]
            if matches and name not in referenced:
                yield name, min(matches, key=lambda match: abs(match - own))
            elif in_kelvins or any(math.isclose(own, n * s) for n in typed for s in (1, *PREFIXES)):
                yield name, own

    def _as_quantity(self, typed: float, own: float) -> float | None:
        """The typed number in the quantity's unit, if it can be that quantity."""
        scale = nearest_power_of_ten(own / typed)
        if math.isclose(typed * scale, own):
            return own
        is_short = round_significant(typed, 2) == typed
        if typed in self.step_numbers or (is_short and scale != 1):
            return None  # such a number is near to something or other by chance
        return typed * scale if abs(typed * scale / own - 1) <= _TYPED_TOLERANCE else None

    def _involved_steps(self) -> list[str]:
        return [
            step.id
            for step in self._work.steps.values()
            if step.id in self._involved and not step.assumption and step.id not in self._held
        ]

    def _worked(self, name: str, values: Values) -> Value | None:
        return formula_for(self._work.steps[name], self._alternatives).attempt(values)

    def _with_cells(self, values: dict[str, Value]) -> Values:
        cells = {name: formula.attempt(values) for name, formula in self._cells.items()}
        return values | {name: value for name, value in cells.items() if value is not None}

    @cached_property
    def _trials(self) -> list[Values]:
        """All values again, for each independent quantity moved in its turn."""
        worked = {
            name: value
            for name in self._involved_steps()
            if isinstance(value := self._worked(name, self.values), float)
            and isinstance(self.values.get(name), float)
        }
        trials = []
        for name in sorted(self._involved - worked.keys() - self._held.keys()):
            if not isinstance(own := self.values.get(name), float):
                continue
            moved = {**self.values, name: own + _EPSILON * (own or 1)}
            for later, before in worked.items():
                now = self._worked(later, moved) if name in self._work.upstream[later] else None
                if isinstance(now, float):
                    # A cell that the student rounded or got wrong keeps its own factor.
                    value = float(self.values[later])
                    moved[later] = value + (now - before) * (value / before if before else 1)
            trials.append(self._with_cells(moved))
        return trials
