"""The handout's method: formulas and tables. It is made without the student's numbers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import groupby

from answer_keys.documents.parts.equations import (
    GivenChoices,
    equation,
    symbolic_sides,
    without_excluded_branches,
)
from answer_keys.documents.parts.formula_typesetter import FormulaTypesetter
from answer_keys.documents.parts.quantity_tables import caption, unit_of
from answer_keys.formula.evaluate import Formula
from answer_keys.formula.property_tables import Column, Table
from answer_keys.formula.tree import Lookup, Name, Node, Number, rewrite, walk
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.number_format import format_literal, format_number
from answer_keys.toolkit.pdf.boxes import (
    CONTENT_WIDTH,
    Box,
    centre_vertically,
    gap,
    keep_with_next,
    row,
    shrink_to_fit,
    side_by_side,
    stack,
)
from answer_keys.toolkit.pdf.page_columns import GUTTER, ColumnPanel, in_columns, two_per_line
from answer_keys.toolkit.pdf.paragraph_layout import (
    COMPACT,
    NOTE,
    SMALL,
    STRONG,
    Inline,
    Prose,
    TextStyle,
    heading,
    lower_first_letter,
    paragraph,
    symbol,
)
from answer_keys.toolkit.pdf.tables import TableCell, TableRow, table
from answer_keys.toolkit.units import show_unit
from answer_keys.work.model import Quantity, Step, Work

_METHOD = Text("Порядок расчёта", "Method")
_TABLES = Text("Справочные таблицы", "Tables")
_LIKEWISE = Text("; так же ", "; likewise ")
_FROM_TABLES = Text("По таблицам: ", "From the tables: ")
_GUESSES = Text("Задают и уточняют: ", "Assume and refine: ")
_UNTIL = Text(", пока не станет ", ", until ")
_HALF_WIDTH = (CONTENT_WIDTH - GUTTER) / 2
_NAME_WIDTH, _MIN_NAME_WIDTH, _AFTER_NAME = 122.0, 85.0, 6.0
_FORMULA_SCALE = 0.94
_NAME_STYLE = TextStyle(7.5)
_MIN_SIMILAR_STEPS = 3
_MAX_TRANSPOSED_ROWS, _MAX_TWO_COLUMN_ROWS, _MAX_NARROW_COLUMNS = 14, 80, 5


@dataclass
class _Entry:
    """One formula, and the steps that it stands for."""

    step: Step
    tree: Node
    in_each_run: list[Step] = field(default_factory=list)  # These include `step` itself.
    similar: list[Step] = field(default_factory=list)  # These differ in one number or name.


@lru_cache(maxsize=64)
def method(work: Work, lang: Lang, choices: GivenChoices) -> list[Box]:
    """Lay out the method: each section's formulas and notes, and then the reference tables."""
    trees = {s.id: _printed_formula(s, work, choices) for s in work.steps.values() if not s.options}
    trees = {name: trees[name] for name in _needed_steps(work, trees)}
    boxes = [*_notes_on_data(work, lang, choices), heading(_METHOD[lang])]
    printed_notes: set[Text] = set()
    for section in work.sections:
        steps = [step for step in work.steps.values() if step.section == section.id]
        entries = _entries(work, [step for step in steps if step.id in trees], trees)
        notes = dict.fromkeys(s.note for s in steps if s.note and s.note not in printed_notes)
        printed_notes.update(notes)
        if not (entries or notes or section.text):
            continue
        if section.title:
            boxes.append(heading(Prose(section.title[lang]), style=STRONG))
        if section.text:
            text = [paragraph(Prose(section.text[lang].strip()), style=COMPACT), gap(2)]
            boxes += map(keep_with_next, text) if entries else text
        for kind, group in groupby(entries, _kind):
            if kind == "card":
                boxes += two_per_line(_card(work, entry, lang) for entry in group)
            else:
                lead = _FROM_TABLES if kind == "look-up" else _GUESSES
                boxes += [_sentence(work, lead, list(group), lang), gap(2)]
        boxes += [_note([s for s in steps if s.note == note], lang) for note in notes]
    tables = in_columns(_tables(list(trees.values()), lang))
    return [*boxes, heading(_TABLES[lang]), *tables] if tables else boxes


def _printed_formula(step: Step, work: Work, choices: GivenChoices) -> Node:
    """Return the student's own branch of the formula, or all if that gives the answer away."""
    tree = without_excluded_branches(step.formula.tree, work, choices)
    return step.formula.tree if step.asked and not Formula(tree).names else tree


def _needed_steps(work: Work, trees: dict[str, Node]) -> list[str]:
    """Return the steps to print.

    A step without a cell on the form is left out if only other students' branches use it.
    """
    needed = set(work.asked)
    needed.update(n for p in work.plots for s in p.series for f in (*s.x, *s.y) for n in f.names)
    for guess in work.assumed:
        needed.update(
            guess.formula.names, guess.assumption.closes.names if guess.assumption else ()
        )
    for step in reversed(list(work.steps.values())):
        if step.id in needed:
            tree = trees.get(step.id, step.formula.tree)
            needed.update(node.id for node in walk(tree) if isinstance(node, Name))
    return [name for name in trees if name in needed]


def _entries(work: Work, steps: Sequence[Step], trees: dict[str, Node]) -> list[_Entry]:
    """Merge steps so that each formula is printed once.

    Steps that differ only in their run become one entry. Then a sequence of entries that differ in
    one word of their ids, such as t_1, t_2 and t_3, becomes its first entry with "likewise" and the
    others' symbols.
    """
    by_form: dict[tuple[str, Node], _Entry] = {}
    for step in steps:

        def without_run(node: Node, step: Step = step) -> Node | None:
            if isinstance(node, Name) and work.quantities[node.id].run == step.run:
                return Name(work.quantities[node.id].family)
            return None

        form = (step.family, rewrite(trees[step.id], without_run))
        by_form.setdefault(form, _Entry(step, trees[step.id])).in_each_run.append(step)
    groups: list[list[_Entry]] = []
    families = [step.family for step in steps]
    for entry in sorted(by_form.values(), key=lambda entry: families.index(entry.step.family)):
        group = groups[-1] if groups else []
        words = {_changed_word(group[0], other) for other in (*group[1:], entry)} if group else {""}
        if len(words) == 1 and "" not in words:
            group.append(entry)
        else:
            groups.append([entry])
    entries = []
    for group in groups:
        if len(group) >= _MIN_SIMILAR_STEPS:
            group[0].similar = [entry.step for entry in group[1:]]
        entries += group[:1] if group[0].similar else group
    return entries


def _changed_word(first: _Entry, second: _Entry) -> str:
    """Return the word of the first id which, replaced throughout, gives the second formula.

    The result is empty if there is no such word.
    """
    ids = first.step.id.split("_"), second.step.id.split("_")
    changes = {(old, new) for old, new in zip(*ids, strict=False) if old != new}
    if len(ids[0]) != len(ids[1]) or len(changes) != 1 or first.step.run != second.step.run:
        return ""
    ((old, new),) = changes

    def changed(node: Node) -> Node | None:
        if isinstance(node, Name):
            return Name("_".join(new if word == old else word for word in node.id.split("_")))
        if old.isdigit() and new.isdigit() and node == Number(int(old)):
            return Number(int(new))
        return None

    similar = first.step.unit == second.step.unit and rewrite(first.tree, changed) == second.tree
    return old if similar else ""


def _step_caption(work: Work, entry: _Entry, lang: Lang) -> list[Inline]:
    """Return the step's name, its runs if the other runs have another formula, and its unit."""
    step = entry.step
    parts: list[Inline] = [Prose(step.name[lang])] if step.name else []
    if len(entry.in_each_run) < sum(other.family == step.family for other in work.steps.values()):
        runs = ", ".join(
            run_step.run.label[lang].lower() for run_step in entry.in_each_run if run_step.run
        )
        parts += [" (", Prose(runs), ")"]
    if (unit := unit_of(step, lang)) and not step.name[lang].endswith(f" {unit}"):
        parts += [(", " if parts else "") + unit.replace(" ", "\xa0")]
    if entry.similar:
        others = [
            part for s in entry.similar for part in (", ", symbol(s.symbol[lang], _NAME_STYLE))
        ]
        parts += [_LIKEWISE[lang], *others[1:]]
    return parts


def _formula(work: Work, entry: _Entry, lang: Lang, width: float) -> Box:
    box = equation(symbolic_sides(work, entry.step.id, entry.tree, lang), width / _FORMULA_SCALE)
    return shrink_to_fit(box, box.width * _FORMULA_SCALE)


def _card(work: Work, entry: _Entry, lang: Lang) -> Box:
    """Place the formula beside its name, in half of the page's width if they fit."""
    formula = _formula(work, entry, lang, CONTENT_WIDTH - _NAME_WIDTH)
    indent = min(_HALF_WIDTH - formula.width, _NAME_WIDTH)
    if indent < _MIN_NAME_WIDTH:
        indent = _NAME_WIDTH
    name = paragraph(
        *_step_caption(work, entry, lang), width=indent - _AFTER_NAME, style=_NAME_STYLE
    )
    return row([centre_vertically(stack([name], width=indent)), centre_vertically(formula)])


def _kind(entry: _Entry) -> str:
    if entry.step.assumption:
        return "guess"
    return "look-up" if isinstance(entry.tree, Lookup) else "card"


def _sentence(work: Work, lead: Text, entries: Sequence[_Entry], lang: Lang) -> Box:
    """Join look-ups or guesses, which have no arithmetic of their own, into one sentence."""
    parts: list[Inline] = []
    for entry in entries:
        step = entry.step
        name: list[Inline] = (
            [" — ", Prose(lower_first_letter(step.name[lang]))] if step.name else []
        )
        rest = _step_caption(work, entry, lang)[bool(step.name) :]
        if step.assumption:
            closes = FormulaTypesetter(work, lang, step.run, style=SMALL).pieces(
                step.assumption.closes.tree
            )
            parts += [";\n", symbol(step.symbol[lang], SMALL), *name, *rest, _UNTIL[lang], *closes]
        else:
            parts += ["; ", _formula(work, entry, lang, CONTENT_WIDTH), *name, *rest]
    return paragraph(lead[lang], *parts[1:], ".", style=_NAME_STYLE)


def _notes_on_data(work: Work, lang: Lang, choices: GivenChoices) -> list[Box]:
    given, measured = dict(choices[0]), choices[1]
    givens = (quantity for name, quantity in work.givens.items() if measured or name in given)
    data = [quantity for quantity in (*givens, *work.constants.values()) if quantity.note]
    notes = dict.fromkeys(quantity.note for quantity in data)
    return [_note([q for q in data if q.note == note], lang) for note in notes]


def _note(quantities: Sequence[Quantity], lang: Lang) -> Box:
    """Return the note that `quantities` share, after their symbols."""
    marks = dict.fromkeys(q.symbol[lang] for q in quantities if q.symbol)
    lead = [part for mark in marks for part in (", ", symbol(mark, SMALL))][1:]
    note = quantities[0].note[lang]
    return paragraph(*lead, Prose(f": {lower_first_letter(note)}" if lead else note), style=SMALL)


def _tables(trees: Sequence[Node], lang: Lang) -> list[ColumnPanel]:
    """Lay out the tables that the formulas read, with just the columns that they read."""
    columns_used: dict[Table, set[str]] = {}
    for node in (node for tree in trees for node in walk(tree)):
        if isinstance(node, Lookup):
            columns_used.setdefault(node.table, set()).add(node.column)
    panels = []
    for source, ids in columns_used.items():
        columns = [source.columns[0], *(c for c in source.columns[1:] if c.id in ids)]
        transposed = len(columns) <= 2 and len(source.arguments) <= _MAX_TRANSPOSED_ROWS
        wide = transposed or len(columns) > _MAX_NARROW_COLUMNS
        panels.append(ColumnPanel(partial(_table, source, columns, transposed, lang), wide))
    return panels


def _table(source: Table, columns: list[Column], transposed: bool, lang: Lang, width: float) -> Box:
    lines = [[_column_header(column, lang), *_printed_values(column, lang)] for column in columns]
    rows: Sequence[TableRow] = lines if transposed else list(zip(*lines, strict=True))
    half = (width - GUTTER) / 2
    if transposed or len(columns) > _MAX_NARROW_COLUMNS or width < CONTENT_WIDTH:
        body = table(rows, width=width)
    elif _MAX_TRANSPOSED_ROWS < len(rows) <= _MAX_TWO_COLUMN_ROWS:
        middle = len(rows) // 2 + 1
        halves = (rows[:middle], [rows[0], *rows[middle:]])
        body = side_by_side((table(part, width=half) for part in halves), GUTTER)
    else:
        body = table(rows, width=half)
    boxes = [caption(Prose(source.title[lang]), width=width), body]
    if source.note:
        boxes += [gap(2), paragraph(Prose(source.note[lang]), width=width, style=NOTE)]
    return stack([*boxes, gap(4)])


def _column_header(column: Column, lang: Lang) -> TableCell:
    factor = f"·10^{{{format_literal(column.power, lang)}}}" if column.power else ""
    name, unit = symbol(column.symbol[lang] + factor, SMALL), show_unit(column.unit, lang)
    return TableCell((name, ", ", unit.replace(" ", "\xa0")) if unit else name)


def _printed_values(column: Column, lang: Lang) -> Iterator[Inline | TableCell]:
    """Format a column's values as they were typed.

    Values of the same order of magnitude get the same number of decimals, as in 16,00 and 16,25.
    """
    places: dict[int, int] = {}
    for value in column.printed:
        decimals = len(f"{value:.10f}".rstrip("0").partition(".")[2])
        places[_order_of_magnitude(value)] = max(
            places.get(_order_of_magnitude(value), 0), decimals
        )
    for value in column.printed:
        plain = value == 0 or 1e-4 <= abs(value) < 1e7
        yield (
            format_number(value, lang, decimals=places[_order_of_magnitude(value)])
            if plain
            else format_literal(value, lang)
        )


def _order_of_magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value))) if value else 0
