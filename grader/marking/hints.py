"""The hints for a sheet's wrong cells, from their digits and from their formulas."""

from functools import cache

from answer_keys.formula.evaluate import Values
from grader.marking.formulas.cell_formula import FormulaSource
from grader.marking.formulas.explain_formula import FormulaExplainer
from grader.marking.marks import CellMark
from grader.marking.name_mistake import diagnose
from grader.marking.student_calculation import StudentCalculation

# Each takes up to a tenth of a second, and a student mends the first ones first.
_MAX_FORMULAS_EXPLAINED = 24
# A typed number may be invented, so finding it does not show that the slip is honest.
_SLIPS_OF_TYPED_NUMBERS = ("typed_value", "wrong_value")


def add_hints(
    cells: dict[str, CellMark],
    calculation: StudentCalculation,
    key: Values,
    formulas: FormulaSource,
) -> dict[str, frozenset[str]]:
    """Put the hints into `cells`, and return the wrong cells whose cause is known.

    Each comes with the earlier wrong cells that its explanation relies on.
    """
    work, written = calculation.work, calculation.written
    explained: dict[str, frozenset[str]] = {}
    formulas_left = _MAX_FORMULAS_EXPLAINED

    @cache
    def explainer() -> FormulaExplainer:
        values = {name: candidate.value for name, candidate in written.items()}
        return FormulaExplainer(work, key, values, calculation.taken)

    for name, cell in cells.items():
        step = work.steps[name]
        if cell.verdict not in ("wrong", "unreadable") or step.assumption or step.options:
            continue
        is_wrong = cell.verdict == "wrong" and isinstance(cell.value, float)
        known = diagnose(step, float(cell.value or 0), calculation) if is_wrong else None
        if known:
            cell = cell._replace(mistake=known.mistake, hint=known.hint)
            explained[name] = known.slips
        # A cell with no key is unreadable through no fault of its formula.
        if formulas_left and (is_wrong or name not in written) and (read := formulas(name)):
            formulas_left -= 1
            found = explainer().explain(step, read, known.formulas if known else {})
            cell = cell._replace(formula=found.text)
            if is_wrong and found.slip and (found.rules_out_mistake or not cell.mistake):
                cell = cell._replace(mistake=found.slip, hint=found.hint)
                explained.pop(name, None)
                if found.slip not in _SLIPS_OF_TYPED_NUMBERS:
                    used = (written[n].slips for n in step.inputs if n in written)
                    explained[name] = frozenset().union(*used)
        cells[name] = cell
    return explained
