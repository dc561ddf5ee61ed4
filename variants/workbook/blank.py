"""The workbook that a student is handed."""

from functools import lru_cache

from answer_keys.solver.case import Case
from variants.workbook.draw_form import draw_form
from variants.workbook.template_key import Outline, outline_of
from variants.workbook.workbook_builder import Draft, Template


def blank_workbook(case: Case) -> bytes:
    """It is made without solving the case, so it cannot hold an answer."""
    return _template(outline_of(case, solved=False)).made_for(case)


@lru_cache(maxsize=256)
def _template(outline: Outline) -> Template:
    draft = Draft(outline)
    draw_form(draft)
    return draft.template()
