"""Solving one case for a teacher."""

from collections.abc import Mapping
from pathlib import Path

from answer_keys.formula.tree import Value
from answer_keys.solver.case import Case
from answer_keys.solver.check_givens import (
    missing_givens,
    problems_with_givens,
    read_settings,
    variant_row,
)
from answer_keys.solver.solve_steps import Solution
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import write_file
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.units import show_unit
from answer_keys.work.load import load_work
from answer_keys.work.model import VARIANT, Quantity, Work


def solve(
    work: Work | Path | str,
    given: Mapping[str, Value] | None = None,
    *,
    variant: int | None = None,
    pdf: Path | str | None = None,
    lang: Lang = "ru",
) -> Solution:
    """The solution, or a Refusal that lists what is missing or impossible.

    `variant` fills what `given` lacks from the table of variants.
    `pdf` is a path to write the worked solution to.
    """
    work = work if isinstance(work, Work) else load_work(work)
    values = read_settings(work, given or {})
    number = values.pop(VARIANT, None) if work.variants else None
    number = number if variant is None else variant
    row = {} if number is None else variant_row(work, number)
    case = Case(work, work.in_order({**work.defaults, **row, **values}), lang)
    if needed := missing_givens(case.solution):
        options = "--variant N, or --set" if work.variants and not row else "--set"
        lines = [
            f"  {' or '.join(q.id for q in group)}: {' or '.join(map(_name_and_unit, group))}"
            for group in needed
        ]
        raise Refusal("\n".join([f"{work.id} still needs these. Give {options} ID=VALUE:", *lines]))
    if problems := problems_with_givens(case.solution):
        raise Refusal(Text.same("\n").join(problems))
    if pdf is not None:
        from answer_keys.documents.worked_solution import solutions_pdf

        write_file(Path(pdf), solutions_pdf([case]))
    return case.solution


def _name_and_unit(quantity: Quantity) -> str:
    takes = " | ".join(quantity.options) or show_unit(quantity.unit, "en")
    return f"{quantity.label('en')}, {takes}".removesuffix(", ")
