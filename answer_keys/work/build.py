"""Building a checked `Work` from a work file that has passed the schema."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from answer_keys.formula.evaluate import Formula
from answer_keys.formula.parse import Scope
from answer_keys.formula.tree import Value, walk
from answer_keys.toolkit.i18n import Text
from answer_keys.work import form_layout, resources, schema
from answer_keys.work.build_givens import (
    build_constant,
    build_given,
    draw_range,
    with_range_of_column,
)
from answer_keys.work.build_steps import build_steps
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
from answer_keys.work.quantities import DeclaredQuantity, expand_declarations
from answer_keys.work.repeats import MAX_QUANTITIES, Repeats
from answer_keys.work.step_order import in_calculation_order, refuse_cycle
from answer_keys.work.work_errors import TomlKey, WorkFileError, errors_at

MAX_WORK_NODES = 20_000
MAX_LOOP_NODES = 1000
MAX_CHAIN_LENGTH = 60

_VARIANT_GIVEN = schema.GivenSpec.model_construct(
    symbol=Text("№", "No."), name=Text("Вариант", "Variant"), optional=True
)
_DEFAULT_SECTION = schema.SectionSpec.model_construct(title=Text("Расчёт", "Calculation"))


def build(spec: schema.WorkSpec, source: bytes, path: Path) -> Work:
    files = resources.Resources(path.parent)
    spec.section = spec.section or {"calculation": _DEFAULT_SECTION}
    if spec.variants:
        spec.given = {VARIANT: _VARIANT_GIVEN, **spec.given}

    # Expand the repeats, so that each entry is one quantity.
    repeats = Repeats(spec.repeat)
    constant_entries = list(expand_declarations("constant", spec.constant, repeats))
    given_entries = list(expand_declarations("given", spec.given, repeats))
    step_entries = list(expand_declarations("step", spec.step, repeats))
    truth_entries = list(expand_declarations("truth", spec.truth, repeats))
    data_entries: list[DeclaredQuantity[Any]] = [*constant_entries, *given_entries]
    tables = {name: resources.build_table(name, table, files) for name, table in spec.table.items()}

    # A step's formula may use steps. A formula for drawing a given may use the truths instead.
    keys = _keys_by_id([*data_entries, *step_entries])
    drawing_keys = _keys_by_id([*data_entries, *truth_entries])
    scope = replace(_scope([*data_entries, *step_entries]), tables=tables)
    drawing_scope = replace(_scope([*data_entries, *truth_entries]), tables=tables)

    # Parse the formulas, and check the work as a whole.
    constants = {entry.id: build_constant(entry) for entry in constant_entries}
    givens = {entry.id: build_given(entry, drawing_scope) for entry in given_entries}
    truths = {entry.id: _truth(entry, drawing_scope) for entry in truth_entries}
    sources = {**truths, **{name: given.formula for name, given in givens.items()}}
    inputs = {name: f.names for name, f in sources.items() if isinstance(f, Formula)}
    refuse_cycle(
        inputs,
        drawing_keys,
        Text(
            "Задайте одной из этих величин range вместо формулы.",
            "Give one of them a range instead.",
        ),
    )
    variants = resources.build_variants(spec.variants, givens, files) if spec.variants else ()
    steps = build_steps(step_entries, scope, spec)
    if not any(s.asked and s.weight and spec.section[s.section].weight for s in steps.values()):
        raise WorkFileError(
            ("step",),
            Text(
                "ни за один шаг не начисляются баллы. "
                "Нужен хотя бы один шаг с ячейкой на бланке и весом больше 0.",
                "nothing earns a point. Ask for a step, with a weight above 0.",
            ),
        )
    ordered = in_calculation_order(steps, list(spec.section), keys)
    _check_size(ordered, keys)

    work = Work(
        id=spec.id,
        title=spec.title,
        aim=spec.aim,
        task=spec.task,
        rules=_rules(spec.marking),
        constants=constants,
        givens={name: _with_range_from_variants(given, variants) for name, given in givens.items()},
        steps=ordered,
        tables=tables,
        journal=form_layout.journal_blocks(spec, givens, repeats),
        sections=form_layout.build_sections(spec, steps, {**constants, **givens}, repeats),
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
            keys[work.assumed[0].id],
            Text(
                "в цикл последовательных приближений входит слишком много формул. "
                "Разделите работу.",
                "too much is iterated with it. Split the work.",
            ),
        )
    return work


def _check_size(ordered: Mapping[str, Step], keys: Mapping[str, TomlKey]) -> None:
    """Refuse a work so large that solving or marking it would be slow."""
    nodes, chain_lengths = 0, dict[str, int]()
    for step in ordered.values():
        formulas = [step.formula, *(other.formula for other in step.alternatives)]
        nodes += sum(1 for formula in formulas for _ in walk(formula.tree))
        chain_lengths[step.id] = 1 + max(
            (chain_lengths.get(name, 0) for name in step.inputs), default=0
        )
        if nodes > MAX_WORK_NODES:
            raise WorkFileError(
                keys[step.id],
                Text(
                    "формулы до этого места в сумме слишком длинные. Разделите работу.",
                    "the formulas up to here are too long. Split the work.",
                ),
            )
        if chain_lengths[step.id] > MAX_CHAIN_LENGTH:
            raise WorkFileError(
                keys[step.id],
                Text(
                    f"этим шагом кончается цепочка длиннее {MAX_CHAIN_LENGTH} шагов. "
                    "Разделите работу.",
                    f"it ends a chain of over {MAX_CHAIN_LENGTH} steps. Split the work.",
                ),
            )


def _keys_by_id(entries: Iterable[DeclaredQuantity[Any]]) -> dict[str, TomlKey]:
    """The key of the file that declares each quantity. An id used twice is refused."""
    keys: dict[str, TomlKey] = {}
    for entry in entries:
        if entry.id in keys:
            raise WorkFileError(
                entry.key,
                Text(
                    f"идентификатор «{entry.id}» встречается дважды. Переименуйте одну из величин.",
                    f"the id '{entry.id}' is used twice. Rename one of them.",
                ),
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


def _with_range_from_variants(given: Given, variants: tuple[Mapping[str, Value], ...]) -> Given:
    """A given that has no range of its own gets that of its column in the table of variants."""
    if given.span or given.options or given.id == VARIANT or not variants:
        return given
    column = [float(variant[given.id]) for variant in variants if given.id in variant]
    return with_range_of_column(given, column) if column else given


def _truth(entry: DeclaredQuantity[schema.DrawSpec], scope: Scope) -> DrawRange | Formula:
    if span := draw_range(entry):
        return span
    if entry.spec.formula is None:
        raise WorkFileError(
            entry.key, Text("задайте range или formula.", "give a range or a formula.")
        )
    return Formula(entry.tree(entry.spec.formula, scope, "number", "formula"))


def _rules(spec: schema.MarkingSpec) -> MarkingRules:
    grades = sorted(((lowest, grade) for grade, lowest in spec.grades.items()), reverse=True)
    if grades and grades[-1][0] != 0:
        raise WorkFileError(
            ("marking", "grades"),
            Text("низшая оценка должна начинаться с 0.", "let the lowest grade start at 0."),
        )
    return MarkingRules(
        tolerance=spec.tolerance,
        carried_credit=spec.carried_credit / 100,
        carried_distance=spec.carried_distance / 100,
        near_miss=spec.near_miss / 100,
        near_miss_credit=spec.near_miss_credit / 100,
        implied_credit=spec.implied_credit / 100,
        result_tolerance=spec.result_tolerance / 100,
        result_penalty=spec.result_penalty / 100,
        attempt=spec.attempt,
        pass_mark=spec.pass_mark,
        grades=tuple(grades),
    )


def _conditions(
    specs: list[schema.ConditionSpec], scope: Scope, repeats: Repeats
) -> tuple[Condition, ...]:
    conditions = []
    for number, spec in enumerate(specs):
        with errors_at("condition", number, "formula"):
            for binding in repeats.bindings([spec.formula]):
                source = repeats.fill(spec.formula, binding)
                default_message = Text(f"не выполнено условие {source}", f"{source} does not hold")
                message = repeats.text(spec.message, binding) or default_message
                formula = Formula(repeats.tree(spec.formula, binding, scope, "condition"))
                conditions.append(Condition(formula, message, spec.drawn_only, number))
        if len(conditions) > MAX_QUANTITIES:
            raise WorkFileError(
                ("condition", number),
                Text(
                    f"условий больше {MAX_QUANTITIES}. Уменьшите их число.",
                    f"there are over {MAX_QUANTITIES}. Use fewer.",
                ),
            )
    return tuple(conditions)


def _plot(number: int, spec: schema.PlotSpec, scope: Scope, repeats: Repeats) -> Plot:
    def formulas(templates: list[str], *key: str | int) -> tuple[Formula, ...]:
        with errors_at(*key):
            sources = [source for template in templates for source in repeats.expand(template)]
            if len(sources) > 2 * schema.MAX_REPEAT:
                raise WorkFileError(
                    key,
                    Text(
                        f"точек больше {2 * schema.MAX_REPEAT}. Уменьшите их число.",
                        f"it has over {2 * schema.MAX_REPEAT} points. Use fewer.",
                    ),
                )
            return tuple(Formula(repeats.tree(one, {}, scope, "number")) for one in sources)

    series = []
    for index, one in enumerate(spec.series):
        key = ("plot", number, "series", index)
        x, y = formulas(one.x, *key, "x"), formulas(one.y, *key, "y")
        if len(x) != len(y):
            raise WorkFileError(
                key,
                Text(
                    f"значений x здесь {len(x)}, а значений y — {len(y)}. Их должно быть поровну.",
                    f"it has {len(x)} values of x for {len(y)} of y. Make them equal.",
                ),
            )
        series.append(Series(one.label, x, y, one.style))
    return Plot(spec.title, spec.x_label, spec.y_label, tuple(series))


def _sketch(spec: schema.SketchSpec, files: resources.Resources) -> Sketch:
    picture = files.picture(spec.picture, ("sketch", "picture")) if spec.picture else None
    shapes = tuple(_shape(number, shape) for number, shape in enumerate(spec.shapes))
    return Sketch((spec.size[0], spec.size[1]), shapes, picture, spec.caption)


def _shape(number: int, spec: schema.ShapeSpec) -> Shape:
    coordinates: dict[Literal["line", "polygon", "rect", "circle", "text"], list[float] | None] = {
        "line": spec.line,
        "polygon": spec.polygon,
        "rect": spec.rect,
        "circle": spec.circle,
        "text": spec.at,
    }
    drawn = [(kind, numbers) for kind, numbers in coordinates.items() if numbers is not None]
    if len(drawn) == 1:
        kind, numbers = drawn[0]
        required_count = {"rect": 4, "circle": 3, "text": 2}.get(kind)
        if len(numbers) == required_count or (
            not required_count and len(numbers) >= 4 and len(numbers) % 2 == 0
        ):
            return Shape(
                kind, tuple(numbers), spec.text, spec.fill, spec.stroke, spec.arrow, spec.align
            )
    raise WorkFileError(
        ("sketch", "shapes", number),
        Text(
            "задайте что-то одно: line или polygon = [x, y, x, y, …], rect = [x, y, ширина, "
            "высота], circle = [x, y, радиус] либо at = [x, y] вместе с text.",
            "give one of: line or polygon = [x, y, x, y, …], rect = [x, y, width, height], "
            "circle = [x, y, radius], or at = [x, y] with a text.",
        ),
    )
