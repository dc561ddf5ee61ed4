"""Showing a wrong cell's formula, and saying how it differs from the step if that is sure."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple, get_args

from answer_keys.formula.evaluate import Formula, Values
from answer_keys.formula.tree import Binary, Name, Node, Number, Value, rewrite, walk
from answer_keys.solver.solve_steps import formula_for
from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.toolkit.markup import text_as_prose
from answer_keys.toolkit.number_format import round_significant
from answer_keys.work.model import Step, Work
from grader.marking.formulas.cell_formula import CellFormula
from grader.marking.formulas.repairs import Repair, Repairs, SlipKind
from grader.marking.formulas.slip_wording import HINTS, difference
from grader.marking.formulas.step_comparison import StepComparison
from grader.marking.formulas.workbook_formula import KELVIN_OFFSETS, WorkbookFormula, in_unit_of

_YOUR_FORMULA = Text("Ваша формула: {formula}.", "Your formula: {formula}.")
_MAX_TEXT_LENGTH = 160
_MAX_SHOWN_LENGTH = 600  # of the markup
_EXACT = 1e-7  # a misfit below this comes from floating point alone
_NEARLY_EXACT = 1e-5
_CLEARLY_WORSE = 3


class FormulaExplanation(NamedTuple):
    text: Text  # the formula and, if a slip was found, what differs from the step
    slip: SlipKind | None = None
    hint: Text = NO_TEXT
    rules_out_mistake: bool = False  # the known mistake fitted the digits only by chance


class FormulaExplainer:
    """Explains the formulas of one sheet of answers."""

    def __init__(
        self, work: Work, key: Values, written: Values, alternatives: Collection[str]
    ) -> None:
        self._work, self._written, self._alternatives = work, written, alternatives
        # The student's own value of everything: as written, or else worked from their cells.
        self._values: dict[str, Value] = {**key, **written}
        for step in work.steps.values():
            if step.id not in written and not step.assumption:
                value = formula_for(step, alternatives).attempt(self._values)
                self._values.pop(step.id, None)
                self._values.update({} if value is None else {step.id: value})

    def explain(
        self, step: Step, read: CellFormula, mistake: Mapping[str, Formula]
    ) -> FormulaExplanation:
        """`mistake` holds the formulas of the known mistake that gives the same digits, if any."""
        formula = WorkbookFormula(self._work, step, read, self._values)
        shown = formula.shown(formula.tree) if formula.tree else NO_TEXT
        if formula.tree is None or not shown or len(shown.en) > _MAX_SHOWN_LENGTH:
            cut = read.text[:_MAX_TEXT_LENGTH] + "…" * (len(read.text) > _MAX_TEXT_LENGTH)
            shown = Text.same(text_as_prose(" ".join(cut.split())))
        text = _YOUR_FORMULA.format(formula=shown)
        if formula.tree is None or (unit := self._unit_of_cell(step, read)) is None:
            return FormulaExplanation(text)
        comparison = StepComparison(formula, self._values, self._written, self._alternatives, unit)
        if not _can_be_repaired(formula, formula.tree, comparison):
            return FormulaExplanation(text)
        if (repair := _sure_repair(formula, formula.tree, comparison)) is None:
            return FormulaExplanation(text)
        # A wrong power of ten or sign is named from the digits alone. A wrong reference or missing
        # brackets can give the same digits by chance, and are the surer explanation.
        rules_out_mistake = repair.kind == "slid_reference" or (
            not mistake and repair.kind in ("wrong_reference", "missing_brackets")
        )
        if mistake and not rules_out_mistake:
            misfit = comparison.misfit(
                formula.tree, [Formula(self._with_mistake(step.id, mistake))]
            )
            rules_out_mistake = misfit > _CLEARLY_WORSE * comparison.misfit(repair.tree) + _EXACT
        text += Text.same(" ") + difference(formula, repair)
        return FormulaExplanation(text, repair.kind, HINTS[repair.kind], rules_out_mistake)

    def _unit_of_cell(self, step: Step, read: CellFormula) -> Formula | None:
        """The answer as a function of its cell's number, or None if that cannot be told."""
        answer = self._written.get(step.id)
        if read.value is None or not isinstance(answer, float):
            return Formula(Name(step.id))
        converted = in_unit_of(Name(step.id), read.value, answer)
        return Formula(converted) if converted else None

    def _with_mistake(self, name: str, mistake: Mapping[str, Formula]) -> Node:
        """The step's mistaken formula, with the unwritten steps that the mistake changes."""

        def change(node: Node) -> Node | None:
            if not isinstance(node, Name) or node.id in self._written:
                return None
            changed = {node.id, *self._work.upstream.get(node.id, ())}
            return self._with_mistake(node.id, mistake) if changed & mistake.keys() else None

        return rewrite(mistake.get(name, self._work.steps[name].formula).tree, change)


def _can_be_repaired(formula: WorkbookFormula, tree: Node, comparison: StepComparison) -> bool:
    """Whether the translation gives what the cell shows, and the fault is in this very formula."""
    value, shown = Formula(tree).attempt(comparison.values), formula.read.value
    if shown is None:
        # An error that comes from an earlier answer is not this formula's fault.
        cells = (formula.read.cells[name] for name in Formula(tree).names)
        is_inherited = any(c.quantity and c.value is None and not c.is_empty for c in cells)
        return value is None and not is_inherited
    # ROUND is left out of the translation.
    is_faithful = isinstance(value, float) and math.isclose(value, shown, rel_tol=0.02)
    return is_faithful and not comparison.has_right_value(value)


def _sure_repair(formula: WorkbookFormula, tree: Node, comparison: StepComparison) -> Repair | None:
    """The likeliest of the repairs that fit nearly as well as the best, unless two are tied."""
    fitting: list[tuple[float, Repair]] = []
    for stage in Repairs(formula, tree, comparison).stages():
        tried = ((comparison.misfit(repair.tree), repair) for repair in stage)
        fitting += [
            (misfit, repair)
            for misfit, repair in tried
            if math.isfinite(misfit) and not _hides_a_term(formula, repair.tree, misfit, comparison)
        ]
        if any(misfit < _EXACT for misfit, _ in fitting):
            break
    if _has_exact_numbers_only(tree):
        # Added parts and unlikely edits are so many that one may nearly fit by chance, leaving a
        # small term wrong. With no rounded number to excuse that, they must fit almost exactly.
        fitting = [
            (misfit, repair)
            for misfit, repair in fitting
            if misfit < _NEARLY_EXACT or not (repair.is_unlikely or repair.kind == "missing_part")
        ]
    if not fitting:
        return None
    limit = _CLEARLY_WORSE * min(misfit for misfit, _ in fitting) + _EXACT
    rivals = [repair for misfit, repair in fitting if misfit <= limit]
    best = min(rivals, key=lambda repair: (_rank(formula, repair), len(list(walk(repair.tree)))))
    equals = (repair for repair in rivals if _rank(formula, repair) == _rank(formula, best))
    return best if all(_says_the_same(repair, best) for repair in equals) else None


def _has_exact_numbers_only(tree: Node) -> bool:
    """Whether no number in the formula can be a rounded one, such as 3.14 or 273."""
    numbers = (node.value for node in walk(tree) if isinstance(node, Number))
    return all(number.is_integer() and number not in KELVIN_OFFSETS for number in numbers)


def _hides_a_term(
    formula: WorkbookFormula, tree: Node, misfit: float, comparison: StepComparison
) -> bool:
    """Whether the formula fits only because a term that the step lacks is too small to matter."""
    sums = (node for node in walk(tree) if isinstance(node, Binary) and node.op in "+-")
    for whole in sums:
        for term, rest in ((whole.left, whole.right), (whole.right, whole.left)):
            shortened: dict[Node, Node] = {whole: rest}
            without = rewrite(tree, shortened.get)
            cells = (formula.read.cells.get(name) for name in Formula(term).names)
            # A reading may well be 0, but a term that an empty cell turns into 0 is a slip.
            is_true_zero = not Formula(term).attempt(comparison.values) and not any(
                cell and cell.is_empty for cell in cells
            )
            if not is_true_zero and comparison.misfit(without) <= misfit + _EXACT:
                return True
    return False


def _rank(formula: WorkbookFormula, repair: Repair) -> tuple[bool, int, int, int]:
    """Lower is likelier. A likely repair brings in what the step's own formula has."""
    in_step = set(walk(formula.step.formula.tree))
    foreign = sum(needed not in in_step for _, needed in repair.changes)
    return repair.is_unlikely, get_args(SlipKind).index(repair.kind), len(repair.changes), foreign


def _says_the_same(one: Repair, other: Repair) -> bool:
    """273 and 273.15 are one constant. Every origin of a slid reference shows the same slip."""

    def rounded(node: Node) -> Node:
        return Number(round_significant(node.value, 3)) if isinstance(node, Number) else node

    return one.kind == "slid_reference" or all(
        present == other_present and rounded(needed) == rounded(other_needed)
        for (present, needed), (other_present, other_needed) in zip(
            one.changes, other.changes, strict=True
        )
    )
