"""Building a work's steps, with their alternatives and mistakes, from their declarations."""

from collections.abc import Mapping
from typing import Any

from answer_keys.formula.evaluate import Formula
from answer_keys.formula.parse import (
    UNKNOWN_OPTION,
    FormulaError,
    Scope,
    ValueKind,
    check_size,
    expect,
)
from answer_keys.formula.tree import Branch, Cases, Name, Node, Word, rewrite, walk
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.units import is_temperature
from answer_keys.toolkit.unknown_names import unknown_name
from answer_keys.work import schema
from answer_keys.work.automatic_mistakes import automatic_mistakes, corrected_table_alternatives
from answer_keys.work.model import (
    Alternative,
    Assumption,
    Mistake,
    Step,
    Tolerance,
)
from answer_keys.work.quantities import DeclaredQuantity, common_fields
from answer_keys.work.work_errors import TomlKey, WorkFileError, errors_at

_STEP_DIGITS = 4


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
    if spec.result and (spec.options or spec.assume or not spec.ask):
        raise WorkFileError(
            (*entry.key, "result"),
            Text(
                "итогом может быть только рассчитываемое число, у которого есть ячейка в бланке.",
                "only a calculated number that has a cell on the form can be a result.",
            ),
        )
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
    fields = common_fields(entry, _STEP_DIGITS)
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
        is_result=spec.result,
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
