"""A simulated student's solution, in the order in which it is written down."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from answer_keys.formula.evaluate import Formula, Values, with_cases_resolved
from answer_keys.formula.tree import Lookup, Node, walk
from answer_keys.solver.case import Case
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.markup import TextSpan, prose_spans
from answer_keys.toolkit.units import show_unit
from answer_keys.work.model import Quantity, Step

GIVENS_TITLE = Text("Исходные данные", "Given data")
TABLE_HEADINGS = (
    Text("Величина", "Quantity"),
    Text("Обозначение", "Symbol"),
    Text("Значение", "Value"),
    Text("Единица", "Unit"),
)
_AUTHOR = Text("Студент: {name}, группа {group}", "Student: {name}, group {group}")


@dataclass(frozen=True, eq=False)
class WrittenSolution:
    case: Case
    answers: Values  # as `grader.marking.simulated_student.simulate` returns them

    @cached_property
    def values(self) -> Values:
        """The constants, givens and answers, and the steps that the form does not ask for."""
        work = self.case.work
        values = {**work.constant_values, **self.case.given, **self.answers}
        for step in work.steps.values():
            if not step.asked and (value := step.formula.attempt(values)) is not None:
                values[step.id] = value
        return values

    @property
    def author(self) -> str:
        line = _AUTHOR.format(name=self.case.name, group=self.case.group)[self.case.lang]
        return line if self.case.group else line.rpartition(",")[0]

    @property
    def givens(self) -> list[Quantity]:
        work = self.case.work
        quantities = (*work.givens.values(), *work.constants.values())
        return [quantity for quantity in quantities if quantity.id in self.values]

    def sections(self) -> Iterator[tuple[Text, list[Step]]]:
        """Each section's title and worked steps. Choices are left out: outside the form, a
        student states them in prose, which is not marked.
        """
        work = self.case.work
        worked = [s for s in work.steps.values() if s.id in self.values and not s.options]
        for section in work.sections:
            steps = [step for step in worked if step.section == section.id]
            if any(step.asked for step in steps):
                yield section.title, steps

    def name(self, quantity: Quantity) -> list[TextSpan]:
        lang = self.case.lang
        run = f" ({quantity.run.label[lang].lower()})" if quantity.run else ""
        return prose_spans(quantity.name[lang] + run)

    def unit(self, quantity: Quantity) -> str:
        return show_unit(quantity.unit, self.case.lang)

    def formula(self, step: Step) -> Node | None:
        """The case of the step's formula that applies, or None for a guess or a table's value."""
        if step.assumption or step.formula.attempt(self.values) is None:
            return None
        tree = with_cases_resolved(step.formula.tree, self.values)
        return None if any(isinstance(node, Lookup) for node in walk(tree)) else tree

    def is_exact(self, step: Step, formula: Node) -> bool:
        """Whether the formula gives the step's value as written, with no rounding and no slip."""
        result = Formula(formula).attempt(self.values)
        return isinstance(result, float) and math.isclose(result, float(self.values[step.id]))
