"""One unchecked draw of givens: from a stand, from ranges, or from formulas and instruments."""

import math
import random
from decimal import Decimal
from graphlib import TopologicalSorter

from answer_keys.formula.evaluate import Formula, MissingValue, Values
from answer_keys.formula.property_tables import DomainError
from answer_keys.formula.tree import Value
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.number_format import round_significant
from answer_keys.work.model import DrawRange, Given, Quantity, Work
from variants.stands.catalogue import Stand
from variants.stands.instruments import Instrument, Sensor
from variants.stands.journal import Journal

_WRONG_TYPE = Text(
    "{where}: этот стенд выдаёт {name} = {value}, а величина '{name}' в работе такого значения "
    "принимать не может. Объявите её так же, как во встроенной работе, или переименуйте.",
    "{where}: this stand gives {name} = {value}, which the work's "
    "'{name}' cannot hold. Declare it as the built-in work does, or rename it.",
)
_NO_SOURCE = Text(
    "{where}: не указано, откуда взять '{name}'. Задайте диапазон, формулу, значение по умолчанию "
    "или столбец в таблице вариантов либо укажите --set {name}=ЗНАЧЕНИЕ.",
    "{where}: nothing says what '{name}' is. Give it a range, "
    "a formula, a default or a column among the variants, or use --set {name}=VALUE.",
)


class UndrawableError(DomainError):
    """The formula of a given or of a truth has no value in this draw."""

    def __init__(self, name: str, cause: Text) -> None:
        super().__init__(Text.same(f"{name}: ") + cause)
        self.name = name


def draw_journal(
    work: Work, stand: Stand | None, fixed: Values, noise: float, rng: random.Random
) -> Journal:
    """Draw a value for every given. Impossible settings raise ArithmeticError or ValueError.

    The stand's readings and the `fixed` values come first. The remaining givens are drawn from
    their ranges or computed by their formulas, and then read through their instruments.
    """
    journal = stand.run(rng, noise, fixed) if stand else Journal({}, {})
    for name, reading in journal.given.items():
        if (quantity := work.quantities.get(name)) and not _can_hold(quantity, reading):
            raise Refusal(
                _WRONG_TYPE.format(where=work.location("stand"), name=name, value=reading)
            )
    shown: dict[str, Value] = {**journal.given, **fixed}
    true_values = {**work.constant_values, **shown}
    remaining = [given for given in work.givens.values() if given.id not in shown]
    for given in remaining:
        if (value := _draw_value(given, rng)) is not None:
            true_values[given.id] = value
    formulas = {given.id: given.formula for given in remaining if given.formula}
    for name, truth in work.truths.items():
        if isinstance(truth, DrawRange):
            true_values[name] = _draw_in_range(truth, rng)
        else:
            formulas[name] = truth
    _evaluate_formulas(work, formulas, true_values)

    sensors: dict[str, Sensor] = {}
    for given in remaining:
        if given.id in true_values:
            shown[given.id] = _displayed(given, true_values[given.id], sensors, rng, noise)
        elif not given.optional:
            raise _no_source_refusal(work, given.id)
    truths = {**journal.truth, **{name: float(true_values[name]) for name in work.truths}}
    measured = {name: value for name, value in truths.items() if name in work.steps}
    return Journal(work.in_order(shown), measured, journal.log)


def _can_hold(quantity: Quantity, value: Value) -> bool:
    return value in quantity.options if quantity.options else not isinstance(value, str)


def _no_source_refusal(work: Work, name: str) -> Refusal:
    return Refusal(_NO_SOURCE.format(where=work.location(*work.drawing_keys[name]), name=name))


def _evaluate_formulas(
    work: Work, formulas: dict[str, Formula], true_values: dict[str, Value]
) -> None:
    """Add each formula's value to `true_values`, in the order of their dependencies."""
    order = TopologicalSorter({name: f.names for name, f in formulas.items()}).static_order()
    for name in filter(formulas.__contains__, order):
        try:
            true_values[name] = formulas[name](true_values)
        except MissingValue as error:
            raise _no_source_refusal(work, error.id) from None
        except DomainError as error:
            raise UndrawableError(name, error.cause) from None


def _draw_value(given: Given, rng: random.Random) -> Value | None:
    # Only rng.random() is promised to give the same numbers in every version of Python.
    if given.options:
        return list(given.options)[int(rng.random() * len(given.options))]
    return _draw_in_range(given.span, rng) if given.span else given.default


def _draw_in_range(span: DrawRange, rng: random.Random) -> float:
    """A uniform draw: a whole number of steps above the low end, or else 3 significant digits."""
    if not span.step:
        value = round_significant(span.low + rng.random() * (span.high - span.low), 3)
        return min(max(value, span.low), span.high)
    steps = int(rng.random() * (math.floor((span.high - span.low) / span.step + 1e-9) + 1))
    return float(Decimal(repr(span.low)) + steps * Decimal(repr(span.step)))


def _displayed(
    given: Given, value: Value, sensors: dict[str, Sensor], rng: random.Random, noise: float
) -> Value:
    """The value as the student sees it: read by its instrument, or rounded if it is computed."""
    if isinstance(value, str):
        return value
    if given.instrument:
        if given.family not in sensors:  # one sensor serves every run
            sensors[given.family] = Instrument(*given.instrument).mount(rng, noise)
        return sensors[given.family].read(value)
    if given.formula:
        return (
            round_significant(value, 4) if given.decimals is None else round(value, given.decimals)
        )
    return value
