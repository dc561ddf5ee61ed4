"""The workbook that a student is handed."""

from functools import lru_cache

from answer_keys.solver.case import Case
from variants.workbook.draw_form import draw_form
from variants.workbook.template_layout import TemplateLayout, template_layout_of
from variants.workbook.workbook_builder import Template, WorkbookBuilder


def blank_workbook(case: Case) -> bytes:
    """The student's form. It is made without solving the case, so it cannot hold an answer."""
    return _template(template_layout_of(case, solved=False)).filled_for(case)


@lru_cache(maxsize=256)
def _template(layout: TemplateLayout) -> Template:
    builder = WorkbookBuilder(layout)
    draw_form(builder)
    return builder.template()
