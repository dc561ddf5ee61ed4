"""Worked solutions: every step as formula = numbers = result."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate

from answer_keys.documents.parts.equations import definition, equation, narrowed, setup_of
from answer_keys.documents.parts.formula_typesetter import FormulaTypesetter, chained
from answer_keys.documents.parts.plots import has_points, plot_figure
from answer_keys.documents.parts.quantity_tables import DASH, caption, unit_of
from answer_keys.documents.parts.title_and_givens import (
    PLOT,
    cases_pdf,
    data_panels,
    own_readings_notice,
    title_block,
)
from answer_keys.documents.step_explanations import decisions, interpolation
from answer_keys.formula.evaluate import Formula, MissingValue, Values, as_taken
from answer_keys.formula.tree import Cases, Compare, Lookup, Name, Node, Number, Value, walk
from answer_keys.solver.case import Case
from answer_keys.solver.solve_steps import solve_steps
from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.toolkit.number_format import format_number
from answer_keys.toolkit.pdf.boxes import WIDTH, Box, centred, gap, kept, row, stack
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

_NAMES = 132.0  # the width of the column of names
_WORKING = WIDTH - _NAMES - 8
_RUN = TextStyle(8.5, BOLD)
_FIRST_PASSES, _MOST_SHOWN_IN_PASS = 4, 8


def solutions_pdf(cases: Sequence[Case]) -> bytes:
    return cases_pdf(((case, list(_solution(case))) for case in cases), _KIND)


def _solution(case: Case) -> Iterator[Box]:
    work, lang, values = case.work, case.lang, case.solution.values
    yield from title_block(case)
    yield from own_readings_notice(case) or [paragraph(_ROUNDING[lang], style=NOTE)]
    yield from in_columns(data_panels(case, for_student=False))
    section, run = None, None
    noted: set[tuple[str, Text]] = set()
    for step, place in zip(work.steps.values(), _places(work), strict=True):
        if place != section:
            section, run = place, None
            if title := work.sections[place].title[lang]:
                yield heading(Prose(title))
        if step.run and step.run != run:
            yield heading(Prose(step.run.label[lang]), style=_RUN)
        elif run and not step.run:
            yield gap(8)
        run = step.run
        yield _entry(case, step, [*_working(case, step), *_other_readings(case, step, noted)])
        if case.solution.passes and step is (work.loop or work.assumed)[-1]:
            yield _iteration(case)
    for plot in work.plots:
        if has_points(plot, values):
            yield heading(Prose((plot.title or PLOT)[lang]))
            yield centred(plot_figure(plot, values, lang, 0.75 * WIDTH, 190))


@lru_cache(maxsize=16)
def _places(work: Work) -> list[int]:
    """The section under which each step is printed. One that is needed early comes early."""
    order = [section.id for section in work.sections]
    own = [order.index(step.section) for step in work.steps.values()]
    return list(accumulate(reversed(own), min))[::-1]


def _entry(case: Case, step: Step, lines: list[Box]) -> Box:
    """The step's name, and its working beside that."""
    words = step.name[case.lang] or (f"${step.symbol[case.lang]}$" if step.options else "")
    name = paragraph(Prose(words), width=_NAMES, style=SMALL)
    working = stack(lines)
    above = max(name.above, working.above) + 2
    parts = [(0.0, 0.0, name), (WIDTH - _WORKING, 0.0, working)]
    return Box(WIDTH, above, max(name.below, working.below) + 2, parts)


def _note(*parts: Inline, style: TextStyle = NOTE) -> Box:
    return paragraph(*parts, width=_WORKING, style=style)


def _result(text: str, unit: str, style: TextStyle = STRONG) -> list[Box]:
    return [row([label(text, style), label(f" {unit}")]) if unit else label(text, style)]


def _working(case: Case, step: Step) -> list[Box]:
    work, lang, values = case.work, case.lang, case.solution.values
    if step.id not in values:
        return _unworked(case, step)
    if step.options:
        answer = _note(Prose(step.options[str(values[step.id])][lang]), style=STRONG)
        return [answer, *_reasons(case, step)]
    result = _result(step.show(values[step.id], lang), unit_of(step, lang))
    if step.assumption:
        return [equation([[symbol(step.symbol[lang])], result], _WORKING), _note(_ASSUMED[lang])]
    if _has_cases(work, step.id):
        tree, lines = as_taken(step.formula.tree, values), _reasons(case, step)
    else:
        tree, lines = step.formula.tree, []
    lookups, has_names = _lookups_and_names(tree)
    lines += [_looked_up(case, step, lookup) for lookup in lookups if lookup != tree]
    sides = list(definition(work, step.id, tree, lang))
    worked = interpolation(tree, values) if isinstance(tree, Lookup) else tree
    if isinstance(tree, Number):
        sides.pop()
    elif not isinstance(worked, Name | Number) and has_names:
        sides.append(FormulaTypesetter(work, lang, step.run, values).pieces(worked))
    lines.append(equation([*sides, result], _WORKING))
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


def _unworked(case: Case, step: Step) -> list[Box]:
    if step.options:
        lines = [_note(DASH, style=BODY)]
    elif step.assumption:
        lines = [equation([[symbol(step.symbol[case.lang])], [label(DASH)]], _WORKING)]
    else:
        tree = narrowed(step.formula.tree, case.work, setup_of(case))
        sides = definition(case.work, step.id, tree, case.lang)
        lines = [equation(sides if isinstance(tree, Cases) else [*sides, [label(DASH)]], _WORKING)]
    error = case.solution.errors.get(step.id)
    if error and not isinstance(error, MissingValue):
        lines.append(_note(Prose(_NO_VALUE[case.lang].format(error.cause[case.lang]))))
    return lines


def _looked_up(case: Case, step: Step, lookup: Lookup) -> Box:
    """A look-up that is part of a larger formula, on a line of its own."""
    lang, values = case.lang, case.solution.values
    setter, worked = FormulaTypesetter(case.work, lang, step.run), interpolation(lookup, values)
    unit = show_unit(lookup.table.column(lookup.column).unit, lang)
    result = _result(format_number(float(Formula(lookup)(values)), lang, 5), unit, BODY)
    between = [] if isinstance(worked, Number) else [replace(setter, values=values).pieces(worked)]
    return equation([setter.pieces(lookup), *between, result], _WORKING)


def _reasons(case: Case, step: Step) -> list[Box]:
    """Such as "Since Re = 5.4·10⁵ > 5·10⁵: turbulent flow"."""
    lang, values = case.lang, case.solution.values
    setter = FormulaTypesetter(case.work, lang, step.run, style=SMALL)

    def side(node: Node) -> Box:
        named = row(setter.pieces(as_taken(node, values)))
        if not (formula := Formula(node)).names:
            return named
        value = formula(values)
        if isinstance(node, Name):
            shown = case.work.quantities[node.id].show(value, lang)
        else:
            shown = value if isinstance(value, str) else format_number(value, lang)
        return row([named, label(f" = {shown}", SMALL)])

    taken = list(decisions(step.formula.tree, values))
    facts: list[Compare] = list(dict.fromkeys(fact for _, some in taken for fact in some))
    parts: list[Inline] = []
    for number, fact in enumerate(facts):
        if not number or not chained(facts[number - 1], fact):
            parts += ["; " if parts else _SINCE[lang], side(fact.left)]
        parts += [setter.sign(fact.op), side(fact.right)]
    for regime, _ in taken:
        parts += [": " if parts else "", Prose(regime[lang])] if regime else []
    return [_note(*parts, style=SMALL)] if parts else []


def _other_readings(case: Case, step: Step, noted: set[tuple[str, Text]]) -> list[Box]:
    """Figures that the tolerance does not cover already. A reason is given once for all runs."""
    lang, covered = case.lang, [case.solution.values.get(step.id)]
    shown, reasons = [], []
    for other in step.alternatives if step.id in case.solution.values else ():
        value = _read_otherwise(case, other.id).get(step.id)
        if value is None or any(_alike(step, value, known) for known in covered):
            continue
        covered.append(value)
        shown.append(step.show(value, lang))
        note = other.note or _shared_note(case.work, other.id)
        if (step.family if other.note else "", note) not in noted:
            noted.update([(step.family, note), ("", note)])
            reasons.append(note[lang])
    figures = f"{'; '.join(shown)} {unit_of(step, lang)}".rstrip(" .")
    return [_note(_ALSO[lang].format(figures), " ", Prose(" ".join(reasons)))] if shown else []


def _shared_note(work: Work, reading: str) -> Text:
    """A reading that several steps share is explained at one, which it may barely change."""
    others = (other for step in work.steps.values() for other in step.alternatives)
    return next((other.note for other in others if other.id == reading and other.note), NO_TEXT)


def _alike(step: Step, value: Value, known: Value | None) -> bool:
    if isinstance(value, str) or not isinstance(known, float):
        return value == known
    return abs(value - known) <= step.tolerance.around(known)


@lru_cache(maxsize=32)
def _read_otherwise(case: Case, reading: str) -> Values:
    """A reading may change several steps, so the whole work is solved with it."""
    return solve_steps(case.work, case.given, readings=[reading]).values


def _iteration(case: Case) -> Box:
    """The first passes and the last: the guesses, their checks, and the main steps between."""
    work, lang, passes = case.work, case.lang, case.solution.passes
    checks = {name for step in work.assumed for name in step.formula.names}
    ranked = sorted(work.loop, key=lambda s: (s.id not in checks, not s.unit, -s.weight * s.asked))
    chosen = {step.id for step in ranked[: max(_MOST_SHOWN_IN_PASS - len(work.assumed), 1)]}
    steps = [*work.assumed, *(step for step in work.loop if step.id in chosen)]
    heads = [
        TableCell((symbol(s.marked_symbol[lang], SMALL), f", {unit_of(s, lang)}" if s.unit else ""))
        for s in steps
    ]
    rows: list[TableRow] = [[_PASS[lang], *heads]]
    for number, found in enumerate(passes, start=1):
        if number <= _FIRST_PASSES or number == len(passes):
            shown = (s.show(found[s.id], lang) if s.id in found else DASH for s in steps)
            rows.append([str(number), *shown])
        elif number == _FIRST_PASSES + 1:
            rows.append(["…"] * (len(steps) + 1))
    return stack([kept(gap(4)), caption(_ITERATION[lang]), table(rows), gap(4)])
