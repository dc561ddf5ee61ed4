"""The sheet that iterates the assumed values, one pass in each row, with no circular formula."""

from dataclasses import replace
from functools import lru_cache, partial

from openpyxl.utils import get_column_letter

from answer_keys.formula.excel import NO_VALUE, excel_formula
from answer_keys.formula.tree import Value
from answer_keys.solver.case import Case
from answer_keys.solver.solve_steps import (
    MAX_PASSES,
    MIN_RELAXATION,
    SLOW_PASS_RATIO,
    evaluate_steps,
)
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.markup import TextSpan, prose_spans, symbol_spans
from answer_keys.toolkit.units import show_unit
from answer_keys.work.model import Step
from variants.workbook import styles
from variants.workbook.sheet_writer import SheetWriter, limit_shown_digits
from variants.workbook.workbook_builder import NO_RESULT, WorkbookBuilder, reference

_PASSES = Text("Приближения", "Passes")
_TITLE = Text("Последовательные приближения", "Successive approximations")
_EXPLANATION = Text(
    "Каждая строка начинается со значений, найденных в предыдущей; в бланк идёт последняя. "
    "Если невязка убывает плохо, делается лишь доля шага.",
    "Each row starts from the values found in the one above, and the last goes to the form. "
    "Where the gap falls poorly, only a share of the step is taken.",
)
_PASS, _GAP, _SHARE = Text("№", "Pass"), Text("Невязка", "Gap"), Text("Доля шага", "Share of step")
_NEXT = Text(" (новое)", " (next)")
_TOLERANCE = "1E-6"


def passes_needed(case: Case) -> int:
    """The number of rows: over twice the passes of this case, so that other data converge too."""
    return min(MAX_PASSES, 20 * (len(case.solution.passes) // 10 + 2)) if case.work.assumed else 0


def draw_iteration_sheet(builder: WorkbookBuilder, passes: int) -> dict[str, str]:
    """Draw the sheet, and return the formula of each assumed value's cell on the form."""
    work, lang = builder.work, builder.lang
    if not work.assumed:
        return {}
    headings = [
        [TextSpan(_PASS[lang])],
        *(_heading(builder, step) for step in (*work.assumed, *work.loop)),
        *(_heading(builder, step, _NEXT[lang]) for step in work.assumed),
        [TextSpan(_GAP[lang])],
        [TextSpan(_SHARE[lang])],
    ]
    writer = SheetWriter(builder.add_sheet(_PASSES), len(headings))
    writer.sheet.page_setup.orientation = "landscape"
    writer.paragraph(_TITLE[lang], styles.CAPTION)
    writer.paragraph(_EXPLANATION[lang], styles.NOTE)
    for column, heading in enumerate(headings, start=1):
        writer.write(column, heading, styles.HEADING)
    writer.sheet.freeze_panes = f"B{writer.row + 1}"
    cells = []
    for number in range(passes):
        writer.row += 1
        writer.write(1, number + 1, styles.VALUE)
        for index, formula in enumerate(_formulas(builder, writer.row, first=not number)):
            cell = writer.write(index + 2, None, styles.VALUE)
            cell.value = f"={formula}"
            cells.append(cell)
            builder.fill_per_student(cell, partial(_result, builder, passes, number, index))
    limit_shown_digits(writer.sheet, cells)
    writer.finish()
    converged = {}
    for index, step in enumerate(work.assumed):
        guess, gap = (
            reference(writer.sheet, _address(p, writer.row)) for p in (index, len(headings) - 3)
        )
        converged[step.id] = f"IF({gap}<={_TOLERANCE}*(1+ABS({guess})),{guess},{NO_VALUE})"
    return converged


def _heading(builder: WorkbookBuilder, step: Step, suffix: str = "") -> list[TextSpan]:
    lang = builder.lang
    symbol = symbol_spans(step.symbol_with_run[lang]) or prose_spans(step.name[lang])
    return [*symbol, TextSpan(suffix + (f", {show_unit(step.unit, lang)}" if step.unit else ""))]


def _address(index: int, row: int) -> str:
    """The address of a pass's value. Index 0 is in column B, after the number of the pass."""
    return f"{get_column_letter(index + 2)}{row}"


def _formulas(builder: WorkbookBuilder, row: int, *, first: bool) -> list[str]:
    """The formulas of one pass of the under-relaxed fixed-point iteration x = f(x).

    The row holds the guesses x, the steps that depend on them, the next guesses f(x), the gap
    max|f(x) − x| and the share s. The next row starts from x + s·(f(x) − x). The share starts at 1,
    and is halved, down to the solver's minimum, whenever the gap falls too slowly.
    """
    guesses, loop = builder.work.assumed, builder.work.loop
    row_cells = {step.id: _address(index, row) for index, step in enumerate((*guesses, *loop))}
    references = replace(builder.references, cells={**builder.references.cells, **row_cells})
    first_next = len(row_cells)
    gap, share = first_next + len(guesses), first_next + len(guesses) + 1
    formulas = []
    for index, step in enumerate(guesses):
        assert step.assumption
        old, new = _address(index, row - 1), _address(first_next + index, row - 1)
        start = excel_formula(step.assumption.start.tree, references)
        formulas.append(start if first else f"{old}+{_address(share, row - 1)}*({new}-{old})")
    formulas += [excel_formula(s.formula.tree, references, s.id) for s in (*loop, *guesses)]
    changes = (
        f"ABS({_address(first_next + p, row)}-{_address(p, row)})" for p in range(len(guesses))
    )
    formulas.append(f"MAX({','.join(changes)})")
    slow, last_share = (
        f"{_address(gap, row)}>{SLOW_PASS_RATIO}*{_address(gap, row - 1)}",
        _address(share, row - 1),
    )
    formulas.append(
        "1" if first else f"IF({slow},MAX({last_share}/2,{MIN_RELAXATION}),{last_share})"
    )
    return formulas


def _result(
    builder: WorkbookBuilder, passes: int, number: int, index: int, case: Case
) -> Value | None:
    rows, steps = _results(case, passes), (*builder.work.assumed, *builder.work.loop)
    value = rows[number][index] if number < len(rows) else NO_RESULT
    return builder.cell_value(steps[index].id, value) if isinstance(value, str) else value


@lru_cache(maxsize=1)
def _results(case: Case, passes: int) -> list[list[Value]]:
    """The values of `_formulas` in every row, to be stored as the formulas' results.

    They are computed here because the solver stops at convergence, while the sheet goes on.
    """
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
        next_guesses = [value for value in new if isinstance(value, float | int)]
        if len(next_guesses) < len(guesses):
            break
        gap = max(abs(b - a) for a, b in zip(guesses, next_guesses, strict=True))
        share, last_gap = (
            max(share / 2, MIN_RELAXATION) if gap > SLOW_PASS_RATIO * last_gap else share,
            gap,
        )
        steps = (values.get(step.id, NO_RESULT) for step in work.loop)
        rows.append([*guesses, *steps, *next_guesses, gap, share])
        for step, old, value in zip(work.assumed, guesses, next_guesses, strict=True):
            values[step.id] = old + share * (value - old)
    return rows
