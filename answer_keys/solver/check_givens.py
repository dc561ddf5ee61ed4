"""Checking givens: a teacher's settings, a student's readings and heatlab's own draws."""

from collections.abc import Mapping

from answer_keys.formula.evaluate import MissingValue, Values
from answer_keys.formula.tree import Known, Value, walk
from answer_keys.solver.solve_steps import Solution
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.markup import plain_prose
from answer_keys.toolkit.number_format import number_as_text
from answer_keys.toolkit.units import show_unit
from answer_keys.toolkit.unknown_names import unknown_name
from answer_keys.work.model import VARIANT, Quantity, Work
from answer_keys.work.table_cells import parse_plain_number

_MISSING = Text("Нет значения: {label}.", "There is no value for {label}.")
_IMPOSSIBLE = Text(
    "{label} невозможно: ожидается от {low} до {high}.",
    "{label} is impossible: it should be from {low} to {high}.",
)
_NO_VALUE = Text(
    "Не вычисляется «{label}»: {cause}. Проверьте: {data}.",
    "“{label}” cannot be worked out: {cause}. Check: {data}.",
)
_NOT_A_NUMBER = Text(
    "{label} = «{typed}»: введите число, без единицы измерения.",
    "{label} = “{typed}”: write a number, without its unit.",
)
_NO_VARIANT = Text(
    "В работе {work} нет варианта {number:g}. Есть варианты от {first:g} до {last:g}.",
    "{work} has no variant {number:g}. Choose from {first:g} to {last:g}.",
)
_COMMA = Text.same(", ")


def describe_quantity(quantity: Quantity, value: Value | None = None) -> Text:
    """A quantity's label for a message. The English has its id too, for use at a terminal."""
    label = Text(quantity.label("ru"), f"{quantity.label('en')} [{quantity.id}]")
    if value is None:
        return label
    ru, en = (f" = {quantity.show(value, x)} {show_unit(quantity.unit, x)}" for x in ("ru", "en"))
    return label + Text(ru.rstrip(), en.rstrip())


def read_settings(work: Work, settings: Mapping[str, Value]) -> dict[str, Value]:
    """Check the values that are given by id, as with --set, and convert each to its type."""
    values: dict[str, Value] = {}
    for name, typed in settings.items():
        if name not in work.givens:
            raise Refusal(
                Text.same(f"{work.id}: ")
                + unknown_name(
                    Text("неизвестная исходная величина", "unknown given"), name, work.givens
                )
            )
        given = work.givens[name]
        value = typed if given.options else parse_plain_number(typed)
        if given.options and typed not in given.options:
            raise Refusal(
                Text(
                    f"{name}={typed}: допустимы {', '.join(given.options)}.",
                    f"{name}={typed}: use one of {', '.join(given.options)}.",
                )
            )
        if value is None:
            raise Refusal(_NOT_A_NUMBER.format(label=describe_quantity(given), typed=typed))
        values[name] = value
    if problems := _values_out_of_limits(work, values):
        raise Refusal(problems[0])
    return values


def variant_row(work: Work, number: Value) -> Values:
    for row in work.variants:
        if row[VARIANT] == number:
            return row
    if not work.variants:
        raise Refusal(
            Text(
                f"В работе {work.id} нет таблицы вариантов. Задайте исходные данные сами: "
                "--set ID=ЗНАЧЕНИЕ.",
                f"{work.id} has no table of variants. Give its values with --set ID=VALUE.",
            )
        )
    first, last = work.variants[0][VARIANT], work.variants[-1][VARIANT]
    raise Refusal(_NO_VARIANT.format(work=work.id, number=number, first=first, last=last))


def missing_givens(solution: Solution) -> list[tuple[Quantity, ...]]:
    """Each given that is lacking, with the optional ones that could stand in for it."""
    work = solution.work
    missing: dict[str, tuple[Quantity, ...]] = {
        g.id: (g,) for g in work.givens.values() if not g.optional and g.id not in solution.given
    }
    for step_id, error in solution.errors.items():
        if isinstance(error, MissingValue) and error.id not in missing:
            # A formula that tests known(x) could use x instead, so either given would do.
            tested = [n.id for n in walk(work.steps[step_id].formula.tree) if isinstance(n, Known)]
            missing[error.id] = tuple(
                work.quantities[n] for n in dict.fromkeys([*tested, error.id])
            )
    return list(missing.values())


def _values_out_of_limits(work: Work, values: Values) -> list[Text]:
    return [
        _IMPOSSIBLE.format(
            label=describe_quantity(given, value),
            low=number_as_text(low),
            high=number_as_text(high),
        )
        for given in work.givens.values()
        if given.limits and isinstance(value := values.get(given.id), float)
        for low, high in [given.limits]
        if not low <= value <= high
    ]


def problems_with_givens(solution: Solution, *, drawn: bool = False) -> list[Text]:
    """What is missing or impossible. With `drawn`, the `drawn_only` conditions apply too."""
    work, values = solution.work, solution.values
    problems = [
        _MISSING.format(label=Text(" или ", " or ").join([describe_quantity(q) for q in group]))
        for group in missing_givens(solution)
    ]
    problems += _values_out_of_limits(work, solution.given)
    for condition in work.conditions:
        if (drawn or not condition.drawn_only) and condition.formula.attempt(values) is False:
            message = Text(*(plain_prose(condition.message[x]).rstrip(".") for x in ("ru", "en")))
            data = _describe_givens_used(solution, condition.formula.names)
            problems.append(Text.same("{message}: {data}.").format(message=message, data=data))
    return [*problems, *step_problems(solution).values()]


def step_problems(solution: Solution) -> dict[str, Text]:
    """Why each step has no value, except the steps that only lack a given."""
    steps = solution.work.steps
    return {
        name: _NO_VALUE.format(
            label=describe_quantity(steps[name]),
            cause=error.cause,
            data=_describe_givens_used(solution, (name, *steps[name].inputs)),
        )
        for name, error in solution.errors.items()
        if not isinstance(error, MissingValue)
    }


def _describe_givens_used(solution: Solution, names: tuple[str, ...]) -> Text:
    """The givens that `names` depend on, with their values. An assumed value uses them all."""
    work = solution.work
    used = set(names).union(*(work.upstream.get(name, ()) for name in names))
    if used & {step.id for step in work.assumed}:
        used |= set(solution.given)
    return _COMMA.join(
        [describe_quantity(work.givens[n], v) for n, v in solution.given.items() if n in used]
    )
