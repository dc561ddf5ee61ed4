"""From a work file's entries to its constants, givens and steps."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import Any, Generic, TypeVar

from answer_keys.formula.evaluate import Formula
from answer_keys.formula.parse import FormulaError, Scope, ValueKind, check_size, expect, unknown
from answer_keys.formula.tree import Branch, Cases, Name, Node, Word, rewrite, walk
from answer_keys.toolkit.i18n import LANGS, NO_TEXT, Text
from answer_keys.toolkit.markup import plain_prose
from answer_keys.toolkit.units import is_temperature
from answer_keys.work import schema
from answer_keys.work.automatic_mistakes import corrected_tables, usual_mistakes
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
from answer_keys.work.work_errors import TomlKey, WorkFileError, at, check_id

S = TypeVar("S", bound=schema.Spec)
_GIVEN_DIGITS = 8  # a given is printed whole


@dataclass(frozen=True)
class DeclaredQuantity(Generic[S]):
    """One quantity of a declaration that may be repeated."""

    id: str
    key: TomlKey
    spec: S
    binding: Binding
    repeats: Repeats

    def text(self, template: Text) -> Text:
        with at(*self.key):
            return self.repeats.text(template, self.binding)

    def tree(self, source: str, scope: Scope, kind: ValueKind | None, *key: str | int) -> Node:
        with at(*self.key, *key):
            return self.repeats.tree(source, self.binding, scope, kind)


def entries(table: str, specs: Mapping[str, S], repeats: Repeats) -> Iterator[DeclaredQuantity[S]]:
    count = 0
    for template, spec in specs.items():
        key = (table, template)
        with at(*key):
            filled = [(repeats.fill(template, b), b) for b in repeats.bindings([template])]
        for quantity_id, binding in filled:
            check_id(quantity_id, key)
            if quantity_id == VARIANT and table != "given":
                raise WorkFileError(key, f"the id '{VARIANT}' is kept for its number. Rename it.")
            if (count := count + 1) > MAX_QUANTITIES:
                raise WorkFileError(
                    key, f"there are over {MAX_QUANTITIES} of them. Split the work."
                )
            yield DeclaredQuantity(quantity_id, key, spec, binding, repeats)


def _described(entry: DeclaredQuantity[Any], digits: int) -> dict[str, Any]:
    spec, repeats = entry.spec, entry.repeats
    options = getattr(spec, "options", {})
    with at(*entry.key):
        run = repeats.run(entry.binding)
        spellings = tuple(repeats.fill(spelling, entry.binding) for spelling in spec.spellings)
        family = repeats.family(str(entry.key[1]), entry.binding)
    unnamed = NO_TEXT if options and spec.name else Text.same(re.sub(r"_?\{.*?\}", "", family))
    return {
        "id": entry.id,
        "symbol": unnamed if spec.symbol is None else entry.text(spec.symbol),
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
            raise WorkFileError((*entry.key, "options"), "give each option an id and its own text.")
    return options


def constant(entry: DeclaredQuantity[schema.ConstantSpec]) -> Constant:
    return Constant(**_described(entry, _GIVEN_DIGITS), value=entry.spec.value)


def span(entry: DeclaredQuantity[Any]) -> DrawRange | None:
    spec = entry.spec
    if spec.range is None:
        if spec.step is not None:
            raise WorkFileError((*entry.key, "step"), "a step goes with a range. Add the range.")
        return None
    if spec.formula is not None:
        raise WorkFileError(entry.key, "give a range or a formula, not both.")
    if spec.range[0] > spec.range[1]:
        raise WorkFileError((*entry.key, "range"), "write the lower end first.")
    if spec.step and 0 < spec.range[1] - spec.range[0] < spec.step * (1 - 1e-9):
        raise WorkFileError((*entry.key, "step"), "it is wider than the range. Make it smaller.")
    return DrawRange(spec.range[0], spec.range[1], spec.step or 0.0)


def given(entry: DeclaredQuantity[schema.GivenSpec], scope: Scope) -> Given:
    spec, described = entry.spec, _described(entry, _GIVEN_DIGITS)
    if spec.options and spec.default is not None and spec.default not in spec.options:
        raise WorkFileError(
            (*entry.key, "default"), unknown("option", str(spec.default), spec.options)
        )
    if not spec.options and isinstance(spec.default, str):
        raise WorkFileError((*entry.key, "default"), "write a number, without quotes.")
    if spec.options and (spec.range or spec.formula or spec.limits):
        raise WorkFileError(entry.key, "a given with options takes no range, formula or limits.")
    if spec.limits and spec.limits[0] > spec.limits[1]:
        raise WorkFileError((*entry.key, "limits"), "write the lower end first.")
    if entry.id == VARIANT and (spec.options or spec.reading or spec.instrument):
        raise WorkFileError(entry.key, f"the id '{VARIANT}' is kept for its number. Rename it.")
    meter = spec.instrument
    if meter and spec.formula is None and spec.range is None:
        raise WorkFileError(
            entry.key, "an instrument needs a formula or a range for its true value."
        )
    if meter and spec.decimals is None:
        exponent = Decimal(str(meter.resolution)).normalize().as_tuple().exponent
        described["decimals"] = max(-int(exponent), 0)
    source = spec.formula
    return Given(
        **described,
        default=spec.default,
        optional=spec.optional,
        reading=spec.reading or meter is not None,
        limits=(spec.limits[0], spec.limits[1]) if spec.limits else None,
        span=span(entry),
        formula=None if source is None else Formula(entry.tree(source, scope, "number", "formula")),
        instrument=(meter.offset, meter.scatter, meter.resolution) if meter else None,
    )


def steps(
    declared: list[DeclaredQuantity[schema.StepSpec]], scope: Scope, work: schema.WorkSpec
) -> dict[str, Step]:
    """The steps as declared. One that names no section stays in that of the step above."""
    hints = {m.id: m.hint for entry in declared for m in reversed(entry.spec.mistake) if m.hint}
    section, built = next(iter(work.section)), {}
    for entry in declared:
        section = entry.spec.section or section
        if section not in work.section:
            raise WorkFileError((*entry.key, "section"), unknown("section", section, work.section))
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
            _variation(entry, accept, tree, scope, "accept", number),
            entry.text(accept.note),
        )
        for number, accept in enumerate(spec.accept)
    ]
    mistakes = []
    for number, mistake in enumerate(spec.mistake):
        if mistake.id not in hints:
            raise WorkFileError((*entry.key, "mistake", number), "give it a hint for the student.")
        formula = _variation(entry, mistake, tree, scope, "mistake", number)
        mistakes.append(Mistake(mistake.id, formula, entry.text(mistake.hint or hints[mistake.id])))
    assumption = None
    if spec.assume:
        if spec.options:
            raise WorkFileError(
                (*entry.key, "assume"), "only a number can be assumed, not a choice."
            )
        assumption = Assumption(
            Formula(entry.tree(spec.assume.start, scope, "number", "assume", "start")),
            Formula(entry.tree(spec.assume.closes, scope, "condition", "assume", "closes")),
        )
    described = _described(entry, 4)
    if spec.tolerance is not None or spec.tolerance_absolute is not None:
        tolerance = Tolerance((spec.tolerance or 0) / 100, spec.tolerance_absolute or 0)
    elif is_temperature(described["unit"]):
        tolerance = Tolerance(absolute=marking.temperature_tolerance)
    else:
        tolerance = Tolerance(marking.tolerance / 100)
    with at(*entry.key):
        corrected = corrected_tables(tree)
        usual = [] if spec.options else usual_mistakes(tree)
        for formula in [a.formula for a in corrected] + [m.formula for m in usual]:
            entry.repeats.counted(formula.tree)
    return Step(
        **described,
        formula=Formula(tree),
        declared_as=str(entry.key[1]),
        section=section,
        asked=spec.ask,
        weight=spec.weight,
        tolerance=tolerance,
        assumption=assumption,
        alternatives=(*alternatives, *corrected),
        mistakes=(*mistakes, *usual),
    )


def _main_tree(entry: DeclaredQuantity[schema.StepSpec], scope: Scope) -> Node:
    spec = entry.spec
    kind: ValueKind = "option" if spec.options else "number"
    if (spec.formula is None) == (not spec.case):
        raise WorkFileError(entry.key, "give either a formula or cases.")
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
        with at(*entry.key):
            check_size(tree)
    _check_options(entry, tree, entry.key)
    return tree


def _check_options(entry: DeclaredQuantity[schema.StepSpec], tree: Node, key: TomlKey) -> None:
    options = entry.spec.options
    for result in _results(tree):
        if isinstance(result, Word) and result.text not in options:
            raise WorkFileError(key, unknown("option", result.text, options))
        if options and isinstance(result, Name):
            raise WorkFileError(
                key, f'name its own option in quotes: if({result.id} = "a", "a", "b").'
            )


def _results(tree: Node) -> list[Node]:
    if isinstance(tree, Cases):
        return [result for branch in tree.branches for result in _results(branch.then)]
    return [tree]


def _variation(
    entry: DeclaredQuantity[schema.StepSpec],
    spec: schema.VariationSpec,
    tree: Node,
    scope: Scope,
    *key: str | int,
) -> Formula:
    """A formula of its own, or the step's with some parts replaced."""
    kind: ValueKind = "option" if entry.spec.options else "number"
    if (spec.formula is None) == (not spec.replace):
        raise WorkFileError((*entry.key, *key), "give either a formula or replace.")
    if spec.formula is not None:
        changed = entry.tree(spec.formula, scope, kind, *key, "formula")
    else:
        changed = _replaced(entry, spec.replace, tree, scope, *key)
        with at(*entry.key, *key, "replace"):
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
    parts, swaps = set(walk(tree)), {}
    with at(*entry.key, *key, "replace"):
        for old, new in changes.items():
            part = entry.tree(old, scope, None, *key, "replace")
            if part not in parts:
                raise FormulaError(f"'{old}' is not a whole part of the formula. Bracket it there.")
            swaps[part] = entry.tree(new, scope, None, *key, "replace")
        changed = rewrite(tree, swaps.get)
        check_size(changed)
        return entry.repeats.counted(changed)


def refuse_cycle(
    inputs: Mapping[str, Iterable[str]], keys: Mapping[str, TomlKey], remedy: str
) -> None:
    try:
        TopologicalSorter(inputs).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        problem = f"the formulas form a cycle: {' → '.join(cycle)}. {remedy}"
        raise WorkFileError(keys[cycle[0]], problem) from None


def in_working_order(
    declared: Mapping[str, Step], sections: list[str], keys: Mapping[str, TomlKey]
) -> dict[str, Step]:
    """Section by section and run by run, but each step after its inputs."""
    inputs = {s.id: [name for name in s.inputs if name in declared] for s in declared.values()}
    refuse_cycle(inputs, keys, "Break it, or give one of them `assume`.")
    ranks, stretch, previous = {}, 0, None
    for step in declared.values():
        repeat = step.run.repeat if step.run else None
        stretch, previous = stretch + (repeat != previous), repeat
        ranks[step.id] = (sections.index(step.section), stretch, step.run.index if step.run else 0)
    ordered: dict[str, Step] = {}
    waiting = sorted(declared, key=ranks.__getitem__)[::-1]
    while waiting:
        if early := [name for name in inputs[waiting[-1]] if name not in ordered]:
            waiting += early[::-1]
        else:
            step = declared[waiting.pop()]
            ordered.setdefault(step.id, step)
    return ordered


def with_table_span(quantity: Given, column: list[float]) -> Given:
    """Let a given be drawn within its column of the variants, in the same round figures."""
    unit, least = Fraction(0), Fraction(f"{min(column):.12g}")
    for value in column:
        rest = Fraction(f"{value:.12g}") - least
        while rest > 1e-12 * abs(value):
            unit, rest = rest, unit % rest
    return replace(quantity, span=DrawRange(min(column), max(column), float(unit)))
