"""The form solved with live formulas, for the teacher."""

from functools import lru_cache, partial

from answer_keys.formula.excel import excel_formula
from answer_keys.formula.tree import Value
from answer_keys.solver.case import Case
from variants.workbook.draw_form import draw_form
from variants.workbook.iteration_sheet import draw_iteration_sheet, passes_needed
from variants.workbook.sheet_writer import limit_shown_digits
from variants.workbook.template_layout import TemplateLayout, template_layout_of
from variants.workbook.workbook_builder import NO_RESULT, Template, WorkbookBuilder


def solved_workbook(case: Case) -> bytes:
    """The solved form. Each formula is stored with its result, which any viewer then shows."""
    return _template(template_layout_of(case, solved=True), passes_needed(case)).filled_for(case)


@lru_cache(maxsize=32)
def _template(layout: TemplateLayout, passes: int) -> Template:
    builder = WorkbookBuilder(layout)
    builder.workbook.calculation.fullCalcOnLoad = False  # True would discard the stored results
    cells = draw_form(builder)
    converged = draw_iteration_sheet(builder, passes)
    for step in layout.work.steps.values():
        formula = converged.get(step.id) or excel_formula(
            step.formula.tree, builder.references, step.id
        )
        cells[step.id].value = f"={formula}"
        builder.fill_per_student(cells[step.id], partial(_result, builder, step.id))
    limit_shown_digits(builder.form, [cells[step] for step in layout.work.steps])
    return builder.template()


def _result(builder: WorkbookBuilder, step: str, case: Case) -> Value | None:
    return builder.cell_value(step, case.solution.values.get(step, NO_RESULT))
