"""The form solved with live formulas, for the teacher."""

from functools import lru_cache, partial

from answer_keys.formula.excel import excel_formula
from answer_keys.formula.tree import Value
from answer_keys.solver.case import Case
from variants.workbook.draw_form import draw_form
from variants.workbook.iteration_sheet import draw_passes, passes_needed
from variants.workbook.sheet_writer import shorten_results
from variants.workbook.template_key import TemplateKey, template_key_of
from variants.workbook.workbook_builder import NO_RESULT, Template, WorkbookBuilder


def solved_workbook(case: Case) -> bytes:
    """Each formula is stored with its result, so the file shows its values in any viewer."""
    return _template(template_key_of(case, solved=True), passes_needed(case)).made_for(case)


@lru_cache(maxsize=32)
def _template(outline: TemplateKey, passes: int) -> Template:
    draft = WorkbookBuilder(outline)
    draft.workbook.calculation.fullCalcOnLoad = False  # that would disown the stored results
    cells = draw_form(draft)
    settled = draw_passes(draft, passes)
    for step in outline.work.steps.values():
        formula = settled.get(step.id) or excel_formula(
            step.formula.tree, draft.references, step.id
        )
        cells[step.id].value = f"={formula}"
        draft.later(cells[step.id], partial(_result, draft, step.id))
    shorten_results(draft.form, [cells[step] for step in outline.work.steps])
    return draft.template()


def _result(draft: WorkbookBuilder, step: str, case: Case) -> Value | None:
    return draft.shown(step, case.solution.values.get(step, NO_RESULT))
