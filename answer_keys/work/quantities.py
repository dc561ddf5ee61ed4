"""Building a work's constants, givens and steps from their declarations in its file."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import Any, Generic, TypeVar

from answer_keys.formula.evaluate import Formula
from answer_keys.formula.parse import (
    UNKNOWN_OPTION,
    FormulaError,
    Scope,
    ValueKind,
    check_size,
    expect,
    unknown_name,
)
from answer_keys.formula.tree import Branch, Cases, Name, Node, Word, rewrite, walk
from answer_keys.toolkit.i18n import LANGS, NO_TEXT, Text
from answer_keys.toolkit.markup import plain_prose
from answer_keys.toolkit.units import is_temperature
from answer_keys.work import schema
from answer_keys.work.automatic_mistakes import automatic_mistakes, corrected_table_alternatives
from answer_keys.work.model import (
    VARIANT,
    Alternative,
    Assumption,
    Constant,
    DrawRange,
    Given,
    Mistake,
    Step,
    Tolerance,
)
from answer_keys.work.repeats import MAX_QUANTITIES, Binding, Repeats
from answer_keys.work.work_errors import TomlKey, WorkFileError, check_id, errors_at

S = TypeVar("S", bound=schema.Spec)
_GIVEN_DIGITS = 8  # enough that a given is printed unrounded
_STEP_DIGITS = 4


@dataclass(frozen=True)
class DeclaredQuantity(Generic[S]):
    """One of the quantities that a declaration expands to, such as q_2 of "q_{i}"."""

    id: str
    key: TomlKey
    spec: S
    binding: Binding
    repeats: Repeats

    def text(self, template: Text) -> Text:
        with errors_at(*self.key):
            return self.repeats.text(template, self.binding)

    def tree(self, source: str, scope: Scope, kind: ValueKind | None, *key: str | int) -> Node:
        with errors_at(*self.key, *key):
            return self.repeats.tree(source, self.binding, scope, kind)


def expand_declarations(
    table: str, specs: Mapping[str, S], repeats: Repeats
) -> Iterator[DeclaredQuantity[S]]:
    count = 0
    for template, spec in specs.items():
        key = (table, template)
        with errors_at(*key):
            filled = [(repeats.fill(template, b), b) for b in repeats.bindings([template])]
        for quantity_id, binding in filled:
            check_id(quantity_id, key)
            if quantity_id == VARIANT and table != "given":
                raise WorkFileError(
                    key,
                    Text(
                        f"идентификатор «{VARIANT}» занят номером варианта. Выберите другой.",
                        f"the id '{VARIANT}' is kept for its number. Rename it.",
                    ),
                )
            if (count := count + 1) > MAX_QUANTITIES:
                raise WorkFileError(
                    key,
                    Text(
                        f"таких величин больше {MAX_QUANTITIES}. Разделите работу.",
                        f"there are over {MAX_QUANTITIES} of them. Split the work.",
                    ),
                )
            yield DeclaredQuantity(quantity_id, key, spec, binding, repeats)


def _common_fields(entry: DeclaredQuantity[Any], digits: int) -> dict[str, Any]:
    """The fields of `Quantity`, which constants, givens and steps all have."""
    spec, repeats = entry.spec, entry.repeats
    options = getattr(spec, "options", {})
    with errors_at(*entry.key):
        run = repeats.run(entry.binding)
        spellings = tuple(repeats.fill(spelling, entry.binding) for spelling in spec.spellings)
        family = repeats.family(str(entry.key[1]), entry.binding)
    default_symbol = (
        NO_TEXT if options and spec.name else Text.same(re.sub(r"_?\{.*?\}", "", family))
    )
    return {
        "id": entry.id,
        "symbol": default_symbol if spec.symbol is None else entry.text(spec.symbol),
        "name": entry.text(spec.name),
        "unit": entry.text(Text.same(spec.unit)).en,
        "difference": spec.difference,
        "family": family,
        "run": run,
        "options": _options(entry, options),
        "digits": spec.digits or digits,
        "decimals": spec.decimals,
        "spellings": spellings,
        "note": entry.text(spec.note),
    }


def _options(entry: DeclaredQuantity[Any], declared: Mapping[str, Text]) -> dict[str, Text]:
    options = {option: entry.text(words) for option, words in declared.items()}
    for lang in LANGS:
        shown = {" ".join(plain_prose(words[lang]).split()) for words in options.values()}
        if len(shown - {""}) < len(options) or "" in options:
            raise WorkFileError(
                (*entry.key, "options"),
                Text(
                    "задайте каждому варианту выбора идентификатор и свой текст.",
                    "give each option an id and its own text.",
                ),
            )
    return options


def build_constant(entry: DeclaredQuantity[schema.ConstantSpec]) -> Constant:
    return Constant(**_common_fields(entry, _GIVEN_DIGITS), value=entry.spec.value)


def draw_range(entry: DeclaredQuantity[Any]) -> DrawRange | None:
    spec = entry.spec
    if spec.range is None:
        if spec.step is not None:
            raise WorkFileError(
                (*entry.key, "step"),
                Text(
                    "шаг (step) задаётся вместе с диапазоном. Добавьте range.",
                    "a step goes with a range. Add the range.",
                ),
            )
        return None
    if spec.formula is not None:
        raise WorkFileError(
            entry.key,
            Text(
                "задайте либо range, либо formula, но не оба ключа сразу.",
                "give a range or a formula, not both.",
            ),
        )
    if spec.range[0] > spec.range[1]:
        raise WorkFileError(
            (*entry.key, "range"),
            Text("сначала напишите нижнюю границу.", "write the lower end first."),
        )
    if spec.step and 0 < spec.range[1] - spec.range[0] < spec.step * (1 - 1e-9):
        raise WorkFileError(
            (*entry.key, "step"),
            Text(
                "шаг больше самого диапазона. Уменьшите его.",
                "it is wider than the range. Make it smaller.",
            ),
        )
    return DrawRange(spec.range[0], spec.range[1], spec.step or 0.0)


def build_given(entry: DeclaredQuantity[schema.GivenSpec], scope: Scope) -> Given:
    spec, fields = entry.spec, _common_fields(entry, _GIVEN_DIGITS)
    if spec.options and spec.default is not None and spec.default not in spec.options:
        raise WorkFileError(
            (*entry.key, "default"), unknown_name(UNKNOWN_OPTION, str(spec.default), spec.options)
        )
    if not spec.options and isinstance(spec.default, str):
        raise WorkFileError(
            (*entry.key, "default"),
            Text("напишите число без кавычек.", "write a number, without quotes."),
        )
    if spec.options and (spec.range or spec.formula or spec.limits):
        raise WorkFileError(
            entry.key,
            Text(
                "у исходной величины с options не бывает range, formula и limits.",
                "a given with options takes no range, formula or limits.",
            ),
        )
    if spec.limits and spec.limits[0] > spec.limits[1]:
        raise WorkFileError(
            (*entry.key, "limits"),
            Text("сначала напишите нижнюю границу.", "write the lower end first."),
        )
    if entry.id == VARIANT and (spec.options or spec.reading or spec.instrument):
        raise WorkFileError(
            entry.key,
            Text(
                f"идентификатор «{VARIANT}» занят номером варианта. Выберите другой.",
                f"the id '{VARIANT}' is kept for its number. Rename it.",
            ),
        )
    instrument_spec = spec.instrument
    if instrument_spec and spec.formula is None and spec.range is None:
        raise WorkFileError(
            entry.key,
            Text(
                "для прибора нужно истинное значение: задайте formula или range.",
                "an instrument needs a formula or a range for its true value.",
            ),
        )
    if instrument_spec and spec.decimals is None:
        exponent = Decimal(str(instrument_spec.resolution)).normalize().as_tuple().exponent
        fields["decimals"] = max(-int(exponent), 0)
    source = spec.formula
    return Given(
        **fields,
        default=spec.default,
        optional=spec.optional,
        reading=spec.reading or instrument_spec is not None,
        limits=(spec.limits[0], spec.limits[1]) if spec.limits else None,
        span=draw_range(entry),
        formula=None if source is None else Formula(entry.tree(source, scope, "number", "formula")),
        instrument=(instrument_spec.offset, instrument_spec.scatter, instrument_spec.resolution)
        if instrument_spec
        else None,
    )


def build_steps(
    declared: list[DeclaredQuantity[schema.StepSpec]], scope: Scope, work: schema.WorkSpec
) -> dict[str, Step]:
    """The steps in the file's order. One that names no section is in that of the step above."""
    hints = {m.id: m.hint for entry in declared for m in reversed(entry.spec.mistake) if m.hint}
    section, built = next(iter(work.section)), {}
    for entry in declared:
        section = entry.spec.section or section
        if section not in work.section:
            raise WorkFileError(
                (*entry.key, "section"),
                unknown_name(Text("неизвестный раздел", "unknown section"), section, work.section),
            )
        built[entry.id] = _step(entry, scope, section, work.marking, hints)
    return built


def _step(
    entry: DeclaredQuantity[schema.StepSpec],
    scope: Scope,
    section: str,
    marking: schema.MarkingSpec,
    hints: Mapping[str, Text],
) -> Step:
    spec = entry.spec
    tree = _main_tree(entry, scope)
    alternatives = [
        Alternative(
            accept.id or f"{entry.id}.{number}",
            _variation_formula(entry, accept, tree, scope, "accept", number),
            entry.text(accept.note),
        )
        for number, accept in enumerate(spec.accept)
    ]
    mistakes = []
    for number, mistake in enumerate(spec.mistake):
        if mistake.id not in hints:
            raise WorkFileError(
                (*entry.key, "mistake", number),
                Text("добавьте подсказку для студента (hint).", "give it a hint for the student."),
            )
        formula = _variation_formula(entry, mistake, tree, scope, "mistake", number)
        mistakes.append(Mistake(mistake.id, formula, entry.text(mistake.hint or hints[mistake.id])))
    assumption = None
    if spec.assume:
        if spec.options:
            raise WorkFileError(
                (*entry.key, "assume"),
                Text(
                    "задаваться можно только числом, но не вариантом выбора.",
                    "only a number can be assumed, not a choice.",
                ),
            )
        assumption = Assumption(
            Formula(entry.tree(spec.assume.start, scope, "number", "assume", "start")),
            Formula(entry.tree(spec.assume.closes, scope, "condition", "assume", "closes")),
        )
    fields = _common_fields(entry, _STEP_DIGITS)
    if spec.tolerance is not None or spec.tolerance_absolute is not None:
        tolerance = Tolerance((spec.tolerance or 0) / 100, spec.tolerance_absolute or 0)
    elif is_temperature(fields["unit"]):
        tolerance = Tolerance(absolute=marking.temperature_tolerance)
    else:
        tolerance = Tolerance(marking.tolerance / 100)
    with errors_at(*entry.key):
        corrected = corrected_table_alternatives(tree)
        automatic = [] if spec.options else automatic_mistakes(tree)
        for formula in [a.formula for a in corrected] + [m.formula for m in automatic]:
            entry.repeats.count_nodes(formula.tree)
    return Step(
        **fields,
        formula=Formula(tree),
        declared_as=str(entry.key[1]),
        section=section,
        asked=spec.ask,
        weight=spec.weight,
        tolerance=tolerance,
        assumption=assumption,
        alternatives=(*alternatives, *corrected),
        mistakes=(*mistakes, *automatic),
    )


def _main_tree(entry: DeclaredQuantity[schema.StepSpec], scope: Scope) -> Node:
    spec = entry.spec
    kind: ValueKind = "option" if spec.options else "number"
    if (spec.formula is None) == (not spec.case):
        raise WorkFileError(
            entry.key, Text("задайте либо formula, либо case.", "give either a formula or cases.")
        )
    if spec.formula is not None:
        tree = entry.tree(spec.formula, scope, kind, "formula")
    else:
        tree = Cases(
            tuple(
                Branch(
                    entry.tree(case.when, scope, "condition", "case", number, "when")
                    if case.when
                    else None,
                    entry.tree(case.formula, scope, kind, "case", number, "formula"),
                    entry.text(case.name),
                )
                for number, case in enumerate(spec.case)
            )
        )
        with errors_at(*entry.key):
            check_size(tree)
    _check_options(entry, tree, entry.key)
    return tree


def _check_options(entry: DeclaredQuantity[schema.StepSpec], tree: Node, key: TomlKey) -> None:
    options = entry.spec.options
    for result in _branch_results(tree):
        if isinstance(result, Word) and result.text not in options:
            raise WorkFileError(key, unknown_name(UNKNOWN_OPTION, result.text, options))
        if options and isinstance(result, Name):
            raise WorkFileError(
                key,
                Text(
                    "укажите в кавычках вариант выбора самого шага: "
                    f'if({result.id} = "a", "a", "b").',
                    f'name its own option in quotes: if({result.id} = "a", "a", "b").',
                ),
            )


def _branch_results(tree: Node) -> list[Node]:
    """Every node that can be the formula's result, looking inside its cases."""
    if isinstance(tree, Cases):
        return [result for branch in tree.branches for result in _branch_results(branch.then)]
    return [tree]


def _variation_formula(
    entry: DeclaredQuantity[schema.StepSpec],
    spec: schema.VariationSpec,
    tree: Node,
    scope: Scope,
    *key: str | int,
) -> Formula:
    """The formula of an alternative or a mistake: its own, or the step's with parts replaced."""
    kind: ValueKind = "option" if entry.spec.options else "number"
    if (spec.formula is None) == (not spec.replace):
        raise WorkFileError(
            (*entry.key, *key),
            Text("задайте либо formula, либо replace.", "give either a formula or replace."),
        )
    if spec.formula is not None:
        changed = entry.tree(spec.formula, scope, kind, *key, "formula")
    else:
        changed = _replaced(entry, spec.replace, tree, scope, *key)
        with errors_at(*entry.key, *key, "replace"):
            expect(changed, scope, kind)
    _check_options(entry, changed, (*entry.key, *key))
    return Formula(changed)


def _replaced(
    entry: DeclaredQuantity[Any],
    changes: Mapping[str, str],
    tree: Node,
    scope: Scope,
    *key: str | int,
) -> Node:
    parts, replacements = set(walk(tree)), {}
    with errors_at(*entry.key, *key, "replace"):
        for old, new in changes.items():
            part = entry.tree(old, scope, None, *key, "replace")
            if part not in parts:
                raise FormulaError(
                    Text(
                        f"«{old}» не является отдельной частью формулы. "
                        "Возьмите это выражение в формуле в скобки.",
                        f"'{old}' is not a whole part of the formula. Bracket it there.",
                    )
                )
            replacements[part] = entry.tree(new, scope, None, *key, "replace")
        changed = rewrite(tree, replacements.get)
        check_size(changed)
        return entry.repeats.count_nodes(changed)


def refuse_cycle(
    inputs: Mapping[str, Iterable[str]], keys: Mapping[str, TomlKey], remedy: Text
) -> None:
    try:
        TopologicalSorter(inputs).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        chain = " → ".join(cycle)
        problem = (
            Text(
                f"формулы ссылаются друг на друга по кругу: {chain}. ",
                f"the formulas form a cycle: {chain}. ",
            )
            + remedy
        )
        raise WorkFileError(keys[cycle[0]], problem) from None


def in_calculation_order(
    declared: Mapping[str, Step], sections: list[str], keys: Mapping[str, TomlKey]
) -> dict[str, Step]:
    """The steps in a topological order: each comes after its inputs.

    Otherwise they go section by section. Neighbouring steps of one repeat form a group, which goes
    run by run.
    """
    inputs = {s.id: [name for name in s.inputs if name in declared] for s in declared.values()}
    refuse_cycle(
        inputs,
        keys,
        Text(
            "Разорвите круг или задайте одному из шагов `assume`.",
            "Break it, or give one of them `assume`.",
        ),
    )
    sort_keys, group, previous = {}, 0, None
    for step in declared.values():
        repeat = step.run.repeat if step.run else None
        group, previous = group + (repeat != previous), repeat
        sort_keys[step.id] = (
            sections.index(step.section),
            group,
            step.run.index if step.run else 0,
        )
    ordered: dict[str, Step] = {}
    stack = sorted(declared, key=sort_keys.__getitem__)[::-1]
    while stack:
        if missing_inputs := [name for name in inputs[stack[-1]] if name not in ordered]:
            stack += missing_inputs[::-1]
        else:
            step = declared[stack.pop()]
            ordered.setdefault(step.id, step)
    return ordered


def with_range_of_column(quantity: Given, column: list[float]) -> Given:
    """The given with a range to draw from, which spans its column in the table of variants.

    The range's step is the greatest common divisor of the values' distances from the lowest one, by
    Euclid's algorithm. So drawn values are as round as those in the table.
    """
    step, lowest = Fraction(0), Fraction(f"{min(column):.12g}")
    for value in column:
        remainder = Fraction(f"{value:.12g}") - lowest
        while remainder > 1e-12 * abs(value):
            step, remainder = remainder, step % remainder
    return replace(quantity, span=DrawRange(min(column), max(column), float(step)))
