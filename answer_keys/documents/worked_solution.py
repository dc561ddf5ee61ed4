"""Worked solutions: every step as formula = numbers = result."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate

from answer_keys.documents.parts.equations import (
    equation,
    given_choices,
    symbolic_sides,
    without_excluded_branches,
)
from answer_keys.documents.parts.formula_typesetter import FormulaTypesetter, is_comparison_chain
from answer_keys.documents.parts.plots import has_points, plot_figure
from answer_keys.documents.parts.quantity_tables import DASH, caption, unit_of
from answer_keys.documents.parts.title_and_givens import (
    PLOT,
    cases_pdf,
    data_panels,
    own_readings_notice,
    title_block,
)
from answer_keys.documents.step_explanations import branch_decisions, interpolation
from answer_keys.formula.evaluate import Formula, MissingValue, Values, with_cases_resolved
from answer_keys.formula.tree import Cases, Compare, Lookup, Name, Node, Number, Value, walk
from answer_keys.solver.case import Case
from answer_keys.solver.solve_steps import solve_steps
from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.toolkit.number_format import format_number
from answer_keys.toolkit.pdf.boxes import (
    CONTENT_WIDTH,
    Box,
    centred,
    gap,
    keep_with_next,
    row,
    stack,
)
from answer_keys.toolkit.pdf.fonts import BOLD
from answer_keys.toolkit.pdf.page_columns import in_columns
from answer_keys.toolkit.pdf.paragraph_layout import (
    BODY,
    NOTE,
    SMALL,
    STRONG,
    Inline,
    Prose,
    TextStyle,
    heading,
    label,
    paragraph,
    symbol,
)
from answer_keys.toolkit.pdf.tables import TableCell, TableRow, table
from answer_keys.toolkit.units import show_unit
from answer_keys.work.model import Step, Work

_KIND = Text("Решение", "Worked solution")
_ROUNDING = Text(
    "Числа напечатаны с округлением, а расчёт ведётся без него.",
    "Figures are rounded for print; the working keeps all of their digits.",
)
_FROM_TABLE = Text("По таблице «{}»", "From the table “{}”")
_SINCE = Text("Так как ", "Since ")
_ASSUMED = Text(
    "Принято по итогам последовательных приближений (см. таблицу ниже).",
    "Assumed: this is where the iteration ends (see its table below).",
)
_ITERATION = Text("Последовательные приближения", "The iteration")
_PASS = Text("№", "Pass")
_ALSO = Text("Принимается также {}.", "Also accepted: {}.")
_NO_VALUE = Text("Значения нет: {}.", "It has no value: {}.")

_NAME_WIDTH = 132.0
_WORKING_WIDTH = CONTENT_WIDTH - _NAME_WIDTH - 8
_RUN_HEADING = TextStyle(8.5, BOLD)
_FIRST_PASSES, _MAX_ITERATION_COLUMNS = 4, 8


def solutions_pdf(cases: Sequence[Case]) -> bytes:
    return cases_pdf(((case, list(_solution(case))) for case in cases), _KIND)


def _solution(case: Case) -> Iterator[Box]:
    work, lang, values = case.work, case.lang, case.solution.values
    yield from title_block(case)
    yield from own_readings_notice(case) or [paragraph(_ROUNDING[lang], style=NOTE)]
    yield from in_columns(data_panels(case, for_student=False))
    section, run = None, None
    printed_notes: set[tuple[str, Text]] = set()
    for step, section_index in zip(work.steps.values(), _section_indices(work), strict=True):
        if section_index != section:
            section, run = section_index, None
            if title := work.sections[section_index].title[lang]:
                yield heading(Prose(title))
        if step.run and step.run != run:
            yield heading(Prose(step.run.label[lang]), style=_RUN_HEADING)
        elif run and not step.run:
            yield gap(8)
        run = step.run
        yield _step_row(
            case, step, [*_working(case, step), *_alternatives_note(case, step, printed_notes)]
        )
        if case.solution.passes and step is (work.loop or work.assumed)[-1]:
            yield _iteration_table(case)
    for plot in work.plots:
        if has_points(plot, values):
            yield heading(Prose((plot.title or PLOT)[lang]))
            yield centred(plot_figure(plot, values, lang, 0.75 * CONTENT_WIDTH, 190))


@lru_cache(maxsize=16)
def _section_indices(work: Work) -> list[int]:
    """Return the index of the section under which each step is printed.

    Steps are printed in the order of calculation. A step that an earlier section needs is printed
    there, so its index is the smallest among itself and the steps after it.
    """
    order = [section.id for section in work.sections]
    own = [order.index(step.section) for step in work.steps.values()]
    return list(accumulate(reversed(own), min))[::-1]


def _step_row(case: Case, step: Step, lines: list[Box]) -> Box:
    """Place the step's name on the left, and its working beside it."""
    words = step.name[case.lang] or (f"${step.symbol[case.lang]}$" if step.options else "")
    name = paragraph(Prose(words), width=_NAME_WIDTH, style=SMALL)
    working = stack(lines)
    above = max(name.above, working.above) + 2
    parts = [(0.0, 0.0, name), (CONTENT_WIDTH - _WORKING_WIDTH, 0.0, working)]
    return Box(CONTENT_WIDTH, above, max(name.below, working.below) + 2, parts)


def _note(*parts: Inline, style: TextStyle = NOTE) -> Box:
    return paragraph(*parts, width=_WORKING_WIDTH, style=style)


def _result(text: str, unit: str, style: TextStyle = STRONG) -> list[Box]:
    return [row([label(text, style), label(f" {unit}")]) if unit else label(text, style)]


def _working(case: Case, step: Step) -> list[Box]:
    """Return the lines of one step: symbol = formula = formula with numbers = result."""
    work, lang, values = case.work, case.lang, case.solution.values
    if step.id not in values:
        return _working_without_value(case, step)
    if step.options:
        answer = _note(Prose(step.options[str(values[step.id])][lang]), style=STRONG)
        return [answer, *_branch_reasons(case, step)]
    result = _result(step.show(values[step.id], lang), unit_of(step, lang))
    if step.assumption:
        return [
            equation([[symbol(step.symbol[lang])], result], _WORKING_WIDTH),
            _note(_ASSUMED[lang]),
        ]
    if _has_cases(work, step.id):
        tree, lines = with_cases_resolved(step.formula.tree, values), _branch_reasons(case, step)
    else:
        tree, lines = step.formula.tree, []
    lookups, has_names = _lookups_and_names(tree)
    lines += [_lookup_line(case, step, lookup) for lookup in lookups if lookup != tree]
    sides = list(symbolic_sides(work, step.id, tree, lang))
    worked = interpolation(tree, values) if isinstance(tree, Lookup) else tree
    if isinstance(tree, Number):
        sides.pop()  # a bare number would only repeat the result
    elif not isinstance(worked, Name | Number) and has_names:
        sides.append(FormulaTypesetter(work, lang, step.run, values).pieces(worked))
    lines.append(equation([*sides, result], _WORKING_WIDTH))
    titles = dict.fromkeys(lookup.table.title[lang] for lookup in lookups)
    return lines + [_note(Prose(_FROM_TABLE[lang].format(title))) for title in titles]


@lru_cache(maxsize=4096)
def _has_cases(work: Work, step_id: str) -> bool:
    return any(isinstance(node, Cases) for node in walk(work.steps[step_id].formula.tree))


@lru_cache(maxsize=4096)
def _lookups_and_names(tree: Node) -> tuple[list[Lookup], bool]:
    """Return the distinct table look-ups in `tree`, and whether it reads any quantity."""
    lookups = dict.fromkeys(node for node in walk(tree) if isinstance(node, Lookup))
    return list(lookups), bool(Formula(tree).names)


def _working_without_value(case: Case, step: Step) -> list[Box]:
    """Return the formula of a step that has no value, and the reason if it is an error."""
    if step.options:
        lines = [_note(DASH, style=BODY)]
    elif step.assumption:
        lines = [equation([[symbol(step.symbol[case.lang])], [label(DASH)]], _WORKING_WIDTH)]
    else:
        tree = without_excluded_branches(step.formula.tree, case.work, given_choices(case))
        sides = symbolic_sides(case.work, step.id, tree, case.lang)
        lines = [
            equation(sides if isinstance(tree, Cases) else [*sides, [label(DASH)]], _WORKING_WIDTH)
        ]
    error = case.solution.errors.get(step.id)
    if error and not isinstance(error, MissingValue):
        lines.append(_note(Prose(_NO_VALUE[case.lang].format(error.cause[case.lang]))))
    return lines


def _lookup_line(case: Case, step: Step, lookup: Lookup) -> Box:
    """Work out a look-up that is part of a larger formula, on a line of its own."""
    lang, values = case.lang, case.solution.values
    typesetter, worked = FormulaTypesetter(case.work, lang, step.run), interpolation(lookup, values)
    unit = show_unit(lookup.table.column(lookup.column).unit, lang)
    result = _result(format_number(float(Formula(lookup)(values)), lang, 5), unit, BODY)
    between = (
        [] if isinstance(worked, Number) else [replace(typesetter, values=values).pieces(worked)]
    )
    return equation([typesetter.pieces(lookup), *between, result], _WORKING_WIDTH)


def _branch_reasons(case: Case, step: Step) -> list[Box]:
    """Say why a branch was taken, such as "Since Re = 5.4·10⁵ > 5·10⁵: turbulent flow"."""
    lang, values = case.lang, case.solution.values
    typesetter = FormulaTypesetter(case.work, lang, step.run, style=SMALL)

    def side(node: Node) -> Box:
        named = row(typesetter.pieces(with_cases_resolved(node, values)))
        if not (formula := Formula(node)).names:
            return named
        value = formula(values)
        if isinstance(node, Name):
            shown = case.work.quantities[node.id].show(value, lang)
        else:
            shown = value if isinstance(value, str) else format_number(value, lang)
        return row([named, label(f" = {shown}", SMALL)])

    taken = list(branch_decisions(step.formula.tree, values))
    comparisons: list[Compare] = list(
        dict.fromkeys(comparison for _, some in taken for comparison in some)
    )
    parts: list[Inline] = []
    for number, comparison in enumerate(comparisons):
        if not number or not is_comparison_chain(comparisons[number - 1], comparison):
            parts += ["; " if parts else _SINCE[lang], side(comparison.left)]
        parts += [typesetter.sign(comparison.op), side(comparison.right)]
    for regime, _ in taken:
        parts += [": " if parts else "", Prose(regime[lang])] if regime else []
    return [_note(*parts, style=SMALL)] if parts else []


def _alternatives_note(case: Case, step: Step, printed_notes: set[tuple[str, Text]]) -> list[Box]:
    """List the values of the step's alternatives that lie outside the tolerance of its key.

    Each alternative's explanation is printed once for all runs. `printed_notes` records which have
    been.
    """
    lang, covered = case.lang, [case.solution.values.get(step.id)]
    shown, reasons = [], []
    for alternative in step.alternatives if step.id in case.solution.values else ():
        value = _values_with_alternative(case, alternative.id).get(step.id)
        if value is None or any(_within_tolerance(step, value, known) for known in covered):
            continue
        covered.append(value)
        shown.append(step.show(value, lang))
        note = alternative.note or _shared_note(case.work, alternative.id)
        # A step's own note is printed once for all its runs, and a borrowed one once in all.
        if (step.family if alternative.note else "", note) not in printed_notes:
            printed_notes.update([(step.family, note), ("", note)])
            reasons.append(note[lang])
    numbers = f"{'; '.join(shown)} {unit_of(step, lang)}".rstrip(" .")
    return [_note(_ALSO[lang].format(numbers), " ", Prose(" ".join(reasons)))] if shown else []


def _shared_note(work: Work, alternative_id: str) -> Text:
    """Find the note of an alternative that several steps share, and only one explains."""
    all_alternatives = (
        alternative for step in work.steps.values() for alternative in step.alternatives
    )
    return next(
        (
            alternative.note
            for alternative in all_alternatives
            if alternative.id == alternative_id and alternative.note
        ),
        NO_TEXT,
    )


def _within_tolerance(step: Step, value: Value, known: Value | None) -> bool:
    if isinstance(value, str) or not isinstance(known, float):
        return value == known
    return abs(value - known) <= step.tolerance.around(known)


@lru_cache(maxsize=32)
def _values_with_alternative(case: Case, alternative_id: str) -> Values:
    """Solve the whole work with an alternative, since it may change several steps."""
    return solve_steps(case.work, case.given, alternatives=[alternative_id]).values


def _iteration_table(case: Case) -> Box:
    """Tabulate the first passes and the last: the guesses, their checks and the main steps."""
    work, lang, passes = case.work, case.lang, case.solution.passes
    checks = {name for step in work.assumed for name in step.formula.names}
    # The checks come first, then the steps with a unit, and then those worth the most points.
    ranked = sorted(work.loop, key=lambda s: (s.id not in checks, not s.unit, -s.weight * s.asked))
    chosen = {step.id for step in ranked[: max(_MAX_ITERATION_COLUMNS - len(work.assumed), 1)]}
    steps = [*work.assumed, *(step for step in work.loop if step.id in chosen)]
    heads = [
        TableCell(
            (symbol(s.symbol_with_run[lang], SMALL), f", {unit_of(s, lang)}" if s.unit else "")
        )
        for s in steps
    ]
    rows: list[TableRow] = [[_PASS[lang], *heads]]
    for number, found in enumerate(passes, start=1):
        if number <= _FIRST_PASSES or number == len(passes):
            shown = (s.show(found[s.id], lang) if s.id in found else DASH for s in steps)
            rows.append([str(number), *shown])
        elif number == _FIRST_PASSES + 1:
            rows.append(["…"] * (len(steps) + 1))
    return stack([keep_with_next(gap(4)), caption(_ITERATION[lang]), table(rows), gap(4)])
