"""The iteration of assumed values, a row a pass, so that no formula refers to itself."""

from dataclasses import replace
from functools import lru_cache, partial

from openpyxl.utils import get_column_letter

from answer_keys.formula.excel import NO_VALUE, excel_formula
from answer_keys.formula.tree import Value
from answer_keys.solver.case import Case
from answer_keys.solver.solve_steps import LEAST_SHARE, MAX_PASSES, SLOW_PASS, evaluate_steps
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.markup import TextSpan, prose_spans, symbol_spans
from answer_keys.toolkit.units import show_unit
from answer_keys.work.model import Step
from variants.workbook import sheet_writer as looks
from variants.workbook.sheet_writer import SheetWriter
from variants.workbook.workbook_builder import NO_RESULT, WorkbookBuilder, reference

_PASSES = Text("Приближения", "Passes")
_TITLE = Text("Последовательные приближения", "Successive approximations")
_HOW = Text(
    "Каждая строка начинается со значений, найденных в предыдущей; в бланк идёт последняя. "
    "Если невязка убывает плохо, делается лишь доля шага.",
    "Each row starts from the values found in the one above, and the last goes to the form. "
    "Where the gap falls poorly, only a share of the step is taken.",
)
_PASS, _GAP, _SHARE = Text("№", "Pass"), Text("Невязка", "Gap"), Text("Доля шага", "Share of step")
_NEXT = Text(" (новое)", " (next)")
_SETTLED = "1E-6"


def passes_needed(case: Case) -> int:
    """Twice what this case takes, so that other data converge too."""
    return min(MAX_PASSES, 20 * (len(case.solution.passes) // 10 + 2)) if case.work.assumed else 0


def draw_passes(draft: WorkbookBuilder, passes: int) -> dict[str, str]:
    """Draw the sheet, and return the formula of each assumed value's cell on the form."""
    work, lang = draft.work, draft.lang
    if not work.assumed:
        return {}
    headings = [
        [TextSpan(_PASS[lang])],
        *(_heading(draft, step) for step in (*work.assumed, *work.loop)),
        *(_heading(draft, step, _NEXT[lang]) for step in work.assumed),
        [TextSpan(_GAP[lang])],
        [TextSpan(_SHARE[lang])],
    ]
    page = SheetWriter(draft.add_sheet(_PASSES), len(headings))
    page.sheet.page_setup.orientation = "landscape"
    page.paragraph(_TITLE[lang], looks.CAPTION)
    page.paragraph(_HOW[lang], looks.REMARK)
    for column, heading in enumerate(headings, start=1):
        page.write(column, heading, looks.HEADING)
    page.sheet.freeze_panes = f"B{page.row + 1}"
    cells = []
    for number in range(passes):
        page.row += 1
        page.write(1, number + 1, looks.FIGURE)
        for place, formula in enumerate(_formulas(draft, page.row, first=not number)):
            cell = page.write(place + 2, None, looks.FIGURE)
            cell.value = f"={formula}"
            cells.append(cell)
            draft.later(cell, partial(_result, draft, passes, number, place))
    looks.shorten_results(page.sheet, cells)
    page.finish()
    settled = {}
    for place, step in enumerate(work.assumed):
        guess, gap = (reference(page.sheet, _at(p, page.row)) for p in (place, len(headings) - 3))
        settled[step.id] = f"IF({gap}<={_SETTLED}*(1+ABS({guess})),{guess},{NO_VALUE})"
    return settled


def _heading(draft: WorkbookBuilder, step: Step, remark: str = "") -> list[TextSpan]:
    lang = draft.lang
    sign = symbol_spans(step.marked_symbol[lang]) or prose_spans(step.name[lang])
    return [*sign, TextSpan(remark + (f", {show_unit(step.unit, lang)}" if step.unit else ""))]


def _at(place: int, row: int) -> str:
    return f"{get_column_letter(place + 2)}{row}"


def _formulas(draft: WorkbookBuilder, row: int, *, first: bool) -> list[str]:
    """One pass: the guesses, the steps that follow, the next guesses, the gap and the share."""
    guesses, loop = draft.work.assumed, draft.work.loop
    own = {step.id: _at(place, row) for place, step in enumerate((*guesses, *loop))}
    references = replace(draft.references, cells={**draft.references.cells, **own})
    following = len(own)
    gap, share = following + len(guesses), following + len(guesses) + 1
    formulas = []
    for place, step in enumerate(guesses):
        assert step.assumption
        old, new = _at(place, row - 1), _at(following + place, row - 1)
        start = excel_formula(step.assumption.start.tree, references)
        formulas.append(start if first else f"{old}+{_at(share, row - 1)}*({new}-{old})")
    formulas += [excel_formula(s.formula.tree, references, s.id) for s in (*loop, *guesses)]
    moves = (f"ABS({_at(following + p, row)}-{_at(p, row)})" for p in range(len(guesses)))
    formulas.append(f"MAX({','.join(moves)})")
    slow, earlier = f"{_at(gap, row)}>{SLOW_PASS}*{_at(gap, row - 1)}", _at(share, row - 1)
    formulas.append("1" if first else f"IF({slow},MAX({earlier}/2,{LEAST_SHARE}),{earlier})")
    return formulas


def _result(
    draft: WorkbookBuilder, passes: int, number: int, place: int, case: Case
) -> Value | None:
    rows, steps = _results(case, passes), (*draft.work.assumed, *draft.work.loop)
    value = rows[number][place] if number < len(rows) else NO_RESULT
    return draft.shown(steps[place].id, value) if isinstance(value, str) else value


@lru_cache(maxsize=1)
def _results(case: Case, passes: int) -> list[list[Value]]:
    """What `_formulas` give. The solver stops at convergence, but the sheet goes on."""
    work, solution = case.work, case.solution
    if not solution.passes:
        return []
    values = {**solution.values, **solution.passes[0]}
    rows: list[list[Value]] = []
    share, last_gap = 1.0, float("inf")
    for _ in range(passes):
        evaluate_steps(work.loop, values)
        guesses = [float(values[step.id]) for step in work.assumed]
        new = [step.formula.attempt(values) for step in work.assumed]
        following = [value for value in new if isinstance(value, float | int)]
        if len(following) < len(guesses):
            break
        gap = max(abs(b - a) for a, b in zip(guesses, following, strict=True))
        share, last_gap = max(share / 2, LEAST_SHARE) if gap > SLOW_PASS * last_gap else share, gap
        steps = (values.get(step.id, NO_RESULT) for step in work.loop)
        rows.append([*guesses, *steps, *following, gap, share])
        for step, old, value in zip(work.assumed, guesses, following, strict=True):
            values[step.id] = old + share * (value - old)
    return rows
