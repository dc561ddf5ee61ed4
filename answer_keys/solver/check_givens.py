"""Givens that come from outside: a teacher's settings, a student's readings, and their faults."""

from collections.abc import Mapping

from answer_keys.formula.evaluate import MissingValue, Values
from answer_keys.formula.parse import unknown
from answer_keys.formula.tree import Known, Value, walk
from answer_keys.solver.solve_steps import Solution
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.markup import plain_prose
from answer_keys.toolkit.number_format import number_as_text
from answer_keys.toolkit.units import show_unit
from answer_keys.work.model import VARIANT, Quantity, Work
from answer_keys.work.resources import plain_number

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
    """A quantity for a message; the id is there for the teacher at a terminal."""
    label = Text(quantity.label("ru"), f"{quantity.label('en')} [{quantity.id}]")
    if value is None:
        return label
    ru, en = (f" = {quantity.show(value, x)} {show_unit(quantity.unit, x)}" for x in ("ru", "en"))
    return label + Text(ru.rstrip(), en.rstrip())


def read_settings(work: Work, settings: Mapping[str, Value]) -> dict[str, Value]:
    """Values given by id, as with --set, each checked and of its right type."""
    values: dict[str, Value] = {}
    for name, typed in settings.items():
        if name not in work.givens:
            raise Refusal(f"{work.id}: {unknown('given', name, work.givens)}")
        given = work.givens[name]
        value = typed if given.options else plain_number(typed)
        if given.options and typed not in given.options:
            raise Refusal(f"{name}={typed}: use one of {', '.join(given.options)}.")
        if value is None:
            raise Refusal(_NOT_A_NUMBER.format(label=describe_quantity(given), typed=typed))
        values[name] = value
    if faults := _impossible(work, values):
        raise Refusal(faults[0])
    return values


def variant_row(work: Work, number: Value) -> Values:
    for row in work.variants:
        if row[VARIANT] == number:
            return row
    if not work.variants:
        raise Refusal(f"{work.id} has no table of variants. Give its values with --set ID=VALUE.")
    first, last = work.variants[0][VARIANT], work.variants[-1][VARIANT]
    raise Refusal(_NO_VARIANT.format(work=work.id, number=number, first=first, last=last))


def missing_givens(solution: Solution) -> list[tuple[Quantity, ...]]:
    """Each given that is lacking, with the optional ones that could stand in for it."""
    work = solution.work
    lacking: dict[str, tuple[Quantity, ...]] = {
        g.id: (g,) for g in work.givens.values() if not g.optional and g.id not in solution.given
    }
    for step_id, error in solution.errors.items():
        if isinstance(error, MissingValue) and error.id not in lacking:
            tested = [n.id for n in walk(work.steps[step_id].formula.tree) if isinstance(n, Known)]
            lacking[error.id] = tuple(
                work.quantities[n] for n in dict.fromkeys([*tested, error.id])
            )
    return list(lacking.values())


def _impossible(work: Work, values: Values) -> list[Text]:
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
    """What is missing or impossible in a solution's givens. Drawn ones are held to more."""
    work, values = solution.work, solution.values
    faults = [
        _MISSING.format(label=Text(" или ", " or ").join([describe_quantity(q) for q in group]))
        for group in missing_givens(solution)
    ]
    faults += _impossible(work, solution.given)
    for condition in work.conditions:
        if (drawn or not condition.drawn_only) and condition.formula.attempt(values) is False:
            message = Text(*(plain_prose(condition.message[x]).rstrip(".") for x in ("ru", "en")))
            data = _data_behind(solution, condition.formula.names)
            faults.append(Text.same("{message}: {data}.").format(message=message, data=data))
    return [*faults, *step_faults(solution).values()]


def step_faults(solution: Solution) -> dict[str, Text]:
    """Why each step has no value, other than for want of a given."""
    steps = solution.work.steps
    return {
        name: _NO_VALUE.format(
            label=describe_quantity(steps[name]),
            cause=error.cause,
            data=_data_behind(solution, (name, *steps[name].inputs)),
        )
        for name, error in solution.errors.items()
        if not isinstance(error, MissingValue)
    }


def _data_behind(solution: Solution, names: tuple[str, ...]) -> Text:
    work = solution.work
    behind = set(names).union(*(work.upstream.get(name, ()) for name in names))
    if behind & {step.id for step in work.assumed}:
        behind |= set(solution.given)
    return _COMMA.join(
        [describe_quantity(work.givens[n], v) for n, v in solution.given.items() if n in behind]
    )
