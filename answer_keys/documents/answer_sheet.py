"""The teacher's answer sheets: one page a student, to check a paper report at a glance."""

from collections.abc import Sequence
from functools import partial

from answer_keys.documents.parts.plots import has_points, plot_figure
from answer_keys.documents.parts.quantity_tables import ANSWER, DASH, QuantityTables, unit_of
from answer_keys.documents.parts.title_and_givens import (
    PLOT,
    cases_pdf,
    data_panels,
    own_readings_notice,
    title_block,
    under_heading,
)
from answer_keys.solver.case import Case
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.number_format import format_number
from answer_keys.toolkit.pdf.boxes import (
    CONTENT_HEIGHT,
    CONTENT_WIDTH,
    Box,
    gap,
    shrink_to_fit,
    stack,
)
from answer_keys.toolkit.pdf.page_columns import ColumnPanel, in_columns
from answer_keys.toolkit.pdf.paragraph_layout import (
    NOTE,
    SMALL,
    STRONG,
    Inline,
    Prose,
    line,
    paragraph,
    symbol,
)
from answer_keys.toolkit.pdf.tables import TableCell, TableRow, table
from answer_keys.toolkit.units import is_temperature
from answer_keys.work.model import Section

_KIND = Text("Лист ответов", "Answer sheet")
_INTERMEDIATE = Text("Промежуточные величины: ", "Intermediate values: ")
_ASSUMED = Text(
    " студент задаёт сам, поэтому его числа могут отличаться. Здесь расчёт доведён до сходимости.",
    ": assumed, so a student's figures may differ. Here the iteration is carried to convergence.",
)
_TRUTH = Text("Истинные значения стенда", "The stand's true values")
_TRUTH_HEADERS = (
    Text("Из опыта", "Measured"),
    Text("Истинное", "True"),
    Text("Разница", "Gap"),
)
_PLOT_HEIGHT = 150.0


def answer_sheets_pdf(cases: Sequence[Case]) -> bytes:
    return cases_pdf(((case, [_page(case)]) for case in cases), _KIND)


def _page(case: Case) -> Box:
    """Fit a student's answers on one page.

    A sheet that is too long is laid out wider and then scaled down. Its area stays about the same,
    so each try widens it by the square root of its excess height.
    """
    panels = [
        *data_panels(case, for_student=False, style=STRONG),
        *(panel for section in case.work.sections for panel in _section_panels(case, section)),
        *_plot_panels(case),
        *under_heading(
            _TRUTH,
            case.lang,
            [ColumnPanel(partial(_true_values_table, case))] if case.truth else [],
            STRONG,
        ),
    ]
    width = CONTENT_WIDTH
    for _ in range(6):
        head = [*title_block(case, width), *own_readings_notice(case, width)]
        page = stack([*head, *in_columns(panels, width), *_intermediate_notes(case, width)])
        excess = page.height / CONTENT_HEIGHT / (width / CONTENT_WIDTH)
        if excess <= 1.02:
            break
        width *= max(round(excess**0.5, 1), 1.05)  # Rounding lets classmates share rows.
    return shrink_to_fit(page, CONTENT_WIDTH, CONTENT_HEIGHT)


def _section_panels(case: Case, section: Section) -> list[ColumnPanel]:
    tables = QuantityTables(case.work, case.lang, case.solution.values)
    panels = [tables.panel(block) for block in section.blocks]
    return under_heading(section.title, case.lang, panels, STRONG)


def _plot_panels(case: Case) -> list[ColumnPanel]:
    values, panels = case.solution.values, []
    for plot in case.work.plots:
        if has_points(plot, values):
            draw = partial(plot_figure, plot, values, case.lang, height=_PLOT_HEIGHT)
            panels += under_heading(plot.title or PLOT, case.lang, [ColumnPanel(draw)], STRONG)
    return panels


def _intermediate_notes(case: Case, width: float) -> list[Box]:
    """List the steps that have no cell on the form, and name the values that are assumed."""
    lang, values = case.lang, case.solution.values
    hidden: list[Inline] = []
    for step in case.work.steps.values():
        if not step.asked and step.symbol and step.id in values:
            shown = f" = {step.show(values[step.id], lang)} {unit_of(step, lang)}".rstrip()
            hidden += ["; ", line(symbol(step.symbol_with_run[lang], SMALL), shown, style=SMALL)]
    guesses = [p for s in case.work.assumed for p in (", ", symbol(s.symbol_with_run[lang], SMALL))]
    notes = [[_INTERMEDIATE[lang], *hidden[1:], "."]] if hidden else []
    notes += [[*guesses[1:], _ASSUMED[lang]]] if guesses else []
    return [box for note in notes for box in (gap(3), paragraph(*note, width=width, style=SMALL))]


def _true_values_table(case: Case, width: float) -> Box:
    """Compare the student's results with the true values of the simulated stand."""
    lang = case.lang
    rows: list[TableRow] = [["", *(head[lang] for head in _TRUTH_HEADERS)]]
    for step in case.work.steps.values():
        if step.id not in case.truth:
            continue
        true, measured = case.truth[step.id], case.solution.values.get(step.id)
        unit = unit_of(step, lang)
        if measured is None:
            measured_text = deviation = DASH
        else:
            measured_text, difference = step.show(measured, lang), float(measured) - true
            # A per cent of a temperature, or of a per cent, would mislead.
            if true == 0 or step.unit == "%" or is_temperature(step.unit):
                deviation = f"{format_number(difference, lang, 2)}\xa0{unit}"
            else:
                deviation = f"{format_number(100 * difference / abs(true), lang, decimals=1)}\xa0%"
            deviation = (
                f"+{deviation}"
                if difference > 0 and set(deviation) & set("123456789")
                else deviation
            )
        name = (symbol(step.symbol_with_run[lang], SMALL), f", {unit}" if unit else "")
        rows.append(
            [
                TableCell(name, "left"),
                TableCell(measured_text, style=ANSWER),
                step.show(true, lang),
                deviation,
            ]
        )
    note = case.work.truth_note[lang]
    notes = [gap(2), paragraph(Prose(note), width=width, style=NOTE)] if note else []
    return stack([table(rows, width=width), *notes, gap(4)])
