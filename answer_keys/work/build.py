"""From a work file whose keys are right to a whole, checked work."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from answer_keys.formula.evaluate import Formula
from answer_keys.formula.parse import Scope
from answer_keys.formula.tree import Value, walk
from answer_keys.toolkit.i18n import Text
from answer_keys.work import form_layout, quantities, resources, schema
from answer_keys.work.model import (
    VARIANT,
    Condition,
    DrawRange,
    Given,
    MarkingRules,
    Plot,
    Series,
    Shape,
    Sketch,
    Step,
    Work,
)
from answer_keys.work.quantities import DeclaredQuantity
from answer_keys.work.repeats import MAX_QUANTITIES, Repeats
from answer_keys.work.work_errors import TomlKey, WorkFileError, at

MAX_WORK_NODES = 20_000
MAX_LOOP_NODES = 1000
MAX_CHAIN = 60

_VARIANT_GIVEN = schema.GivenSpec.model_construct(
    symbol=Text("№", "No."), name=Text("Вариант", "Variant"), optional=True
)
_ONLY_SECTION = schema.SectionSpec.model_construct(title=Text("Расчёт", "Calculation"))


def build(spec: schema.WorkSpec, source: bytes, path: Path) -> Work:
    files = resources.Resources(path.parent)
    spec.section = spec.section or {"calculation": _ONLY_SECTION}
    if spec.variants:
        spec.given = {VARIANT: _VARIANT_GIVEN, **spec.given}
    repeats = Repeats(spec.repeat)
    constant_entries = list(quantities.entries("constant", spec.constant, repeats))
    given_entries = list(quantities.entries("given", spec.given, repeats))
    step_entries = list(quantities.entries("step", spec.step, repeats))
    truth_entries = list(quantities.entries("truth", spec.truth, repeats))
    data_entries: list[DeclaredQuantity[Any]] = [*constant_entries, *given_entries]
    tables = {name: resources.table(name, table, files) for name, table in spec.table.items()}

    keys = _keys([*data_entries, *step_entries])
    drawing_keys = _keys([*data_entries, *truth_entries])
    scope = replace(_scope([*data_entries, *step_entries]), tables=tables)
    stand_scope = replace(_scope([*data_entries, *truth_entries]), tables=tables)

    constants = {entry.id: quantities.constant(entry) for entry in constant_entries}
    givens = {entry.id: quantities.given(entry, stand_scope) for entry in given_entries}
    truths = {entry.id: _truth(entry, stand_scope) for entry in truth_entries}
    sources = {**truths, **{name: given.formula for name, given in givens.items()}}
    inputs = {name: f.names for name, f in sources.items() if isinstance(f, Formula)}
    quantities.refuse_cycle(inputs, drawing_keys, "Give one of them a range instead.")
    variants = resources.variants(spec.variants, givens, files) if spec.variants else ()
    steps = quantities.steps(step_entries, scope, spec)
    if not any(s.asked and s.weight and spec.section[s.section].weight for s in steps.values()):
        raise WorkFileError(
            ("step",), "nothing earns a point. Ask for a step, with a weight above 0."
        )
    ordered = quantities.in_working_order(steps, list(spec.section), keys)
    _check_size(ordered, keys)
    work = Work(
        id=spec.id,
        title=spec.title,
        aim=spec.aim,
        task=spec.task,
        rules=_rules(spec.marking),
        constants=constants,
        givens={name: _drawable(given, variants) for name, given in givens.items()},
        steps=ordered,
        tables=tables,
        journal=form_layout.journal(spec, givens, repeats),
        sections=form_layout.sections(spec, steps, {**constants, **givens}, repeats),
        plots=tuple(_plot(n, plot, scope, repeats) for n, plot in enumerate(spec.plot)),
        sketch=_sketch(spec.sketch, files) if spec.sketch else None,
        conditions=_conditions(spec.condition, scope, repeats),
        variants=variants,
        stand=spec.stand,
        truths=truths,
        truth_note=spec.truth_note,
        source=source,
        path=path,
        drawing_keys=drawing_keys,
        resources=files.files,
    )
    iterated = (*work.assumed, *work.loop)
    if sum(1 for step in iterated for _ in walk(step.formula.tree)) > MAX_LOOP_NODES:
        raise WorkFileError(
            keys[work.assumed[0].id], "too much is iterated with it. Split the work."
        )
    return work


def _check_size(ordered: Mapping[str, Step], keys: Mapping[str, TomlKey]) -> None:
    """Keep solving and marking quick, whatever the file holds."""
    nodes, chains = 0, dict[str, int]()
    for step in ordered.values():
        formulas = [step.formula, *(other.formula for other in step.alternatives)]
        nodes += sum(1 for formula in formulas for _ in walk(formula.tree))
        chains[step.id] = 1 + max((chains.get(name, 0) for name in step.inputs), default=0)
        if nodes > MAX_WORK_NODES:
            raise WorkFileError(
                keys[step.id], "the formulas up to here are too long. Split the work."
            )
        if chains[step.id] > MAX_CHAIN:
            raise WorkFileError(
                keys[step.id], f"it ends a chain of over {MAX_CHAIN} steps. Split the work."
            )


def _keys(entries: Iterable[DeclaredQuantity[Any]]) -> dict[str, TomlKey]:
    keys: dict[str, TomlKey] = {}
    for entry in entries:
        if entry.id in keys:
            raise WorkFileError(
                entry.key, f"the id '{entry.id}' is used twice. Rename one of them."
            )
        keys[entry.id] = entry.key
    return keys


def _scope(entries: Iterable[DeclaredQuantity[Any]]) -> Scope:
    numbers, choices = set(), {}
    for entry in entries:
        if options := getattr(entry.spec, "options", None):
            fields = getattr(entry.spec, "numbers", {})
            choices[entry.id] = {
                option: {
                    name: values[option] for name, values in fields.items() if option in values
                }
                for option in options
            }
        else:
            numbers.add(entry.id)
    return Scope(frozenset(numbers), choices, {})


def _drawable(given: Given, variants: tuple[Mapping[str, Value], ...]) -> Given:
    if given.span or given.options or given.id == VARIANT or not variants:
        return given
    column = [float(variant[given.id]) for variant in variants if given.id in variant]
    return quantities.with_table_span(given, column) if column else given


def _truth(entry: DeclaredQuantity[schema.DrawSpec], scope: Scope) -> DrawRange | Formula:
    if span := quantities.span(entry):
        return span
    if entry.spec.formula is None:
        raise WorkFileError(entry.key, "give a range or a formula.")
    return Formula(entry.tree(entry.spec.formula, scope, "number", "formula"))


def _rules(spec: schema.MarkingSpec) -> MarkingRules:
    grades = sorted(((lowest, grade) for grade, lowest in spec.grades.items()), reverse=True)
    if grades and grades[-1][0] != 0:
        raise WorkFileError(("marking", "grades"), "let the lowest grade start at 0.")
    return MarkingRules(
        spec.tolerance, spec.carried_credit / 100, spec.attempt, spec.pass_mark, tuple(grades)
    )


def _conditions(
    specs: list[schema.ConditionSpec], scope: Scope, repeats: Repeats
) -> tuple[Condition, ...]:
    conditions = []
    for number, spec in enumerate(specs):
        with at("condition", number, "formula"):
            for binding in repeats.bindings([spec.formula]):
                source = repeats.fill(spec.formula, binding)
                unnamed = Text(f"не выполнено условие {source}", f"{source} does not hold")
                message = repeats.text(spec.message, binding) or unnamed
                formula = Formula(repeats.tree(spec.formula, binding, scope, "condition"))
                conditions.append(Condition(formula, message, spec.drawn_only, number))
        if len(conditions) > MAX_QUANTITIES:
            raise WorkFileError(
                ("condition", number), f"there are over {MAX_QUANTITIES}. Use fewer."
            )
    return tuple(conditions)


def _plot(number: int, spec: schema.PlotSpec, scope: Scope, repeats: Repeats) -> Plot:
    def formulas(templates: list[str], *key: str | int) -> tuple[Formula, ...]:
        with at(*key):
            sources = [source for template in templates for source in repeats.each(template)]
            if len(sources) > 2 * schema.MAX_REPEAT:
                raise WorkFileError(key, f"it has over {2 * schema.MAX_REPEAT} points. Use fewer.")
            return tuple(Formula(repeats.tree(one, {}, scope, "number")) for one in sources)

    series = []
    for index, one in enumerate(spec.series):
        key = ("plot", number, "series", index)
        x, y = formulas(one.x, *key, "x"), formulas(one.y, *key, "y")
        if len(x) != len(y):
            raise WorkFileError(
                key, f"it has {len(x)} values of x for {len(y)} of y. Make them equal."
            )
        series.append(Series(one.label, x, y, one.style))
    return Plot(spec.title, spec.x_label, spec.y_label, tuple(series))


def _sketch(spec: schema.SketchSpec, files: resources.Resources) -> Sketch:
    picture = files.picture(spec.picture, ("sketch", "picture")) if spec.picture else None
    shapes = tuple(_shape(number, shape) for number, shape in enumerate(spec.shapes))
    return Sketch((spec.size[0], spec.size[1]), shapes, picture, spec.caption)


def _shape(number: int, spec: schema.ShapeSpec) -> Shape:
    forms: dict[Literal["line", "polygon", "rect", "circle", "text"], list[float] | None] = {
        "line": spec.line,
        "polygon": spec.polygon,
        "rect": spec.rect,
        "circle": spec.circle,
        "text": spec.at,
    }
    drawn = [(kind, numbers) for kind, numbers in forms.items() if numbers is not None]
    if len(drawn) == 1:
        kind, numbers = drawn[0]
        exactly = {"rect": 4, "circle": 3, "text": 2}.get(kind)
        if len(numbers) == exactly or (not exactly and len(numbers) >= 4 and len(numbers) % 2 == 0):
            return Shape(
                kind, tuple(numbers), spec.text, spec.fill, spec.stroke, spec.arrow, spec.align
            )
    raise WorkFileError(
        ("sketch", "shapes", number),
        "give one of: line or polygon = [x, y, x, y, …], rect = [x, y, width, height], "
        "circle = [x, y, radius], or at = [x, y] with a text.",
    )
