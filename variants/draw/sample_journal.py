"""One raw draw of givens: from a stand, from ranges, or from formulas seen through instruments."""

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


class UndrawableError(DomainError):
    """The formula of a given or of a truth has no value in this draw."""

    def __init__(self, name: str, cause: Text) -> None:
        super().__init__(Text.same(f"{name}: ") + cause)
        self.name = name


def draw_journal(
    work: Work, stand: Stand | None, fixed: Values, noise: float, rng: random.Random
) -> Journal:
    """Values for every given. Hopeless settings raise ArithmeticError or ValueError."""
    journal = stand.run(rng, noise, fixed) if stand else Journal({}, {})
    for name, read in journal.given.items():
        if (known := work.quantities.get(name)) and not _suits(known, read):
            raise Refusal(
                f"{work.where('stand')}: this stand gives {name} = {read}, which the work's "
                f"'{name}' cannot hold. Declare it as the built-in work does, or rename it."
            )
    shown: dict[str, Value] = {**journal.given, **fixed}
    actual = {**work.constant_values, **shown}
    open_givens = [given for given in work.givens.values() if given.id not in shown]
    for given in open_givens:
        if (value := _chosen(given, rng)) is not None:
            actual[given.id] = value
    formulas = {given.id: given.formula for given in open_givens if given.formula}
    for name, truth in work.truths.items():
        if isinstance(truth, DrawRange):
            actual[name] = _within(truth, rng)
        else:
            formulas[name] = truth
    _compute(work, formulas, actual)

    sensors: dict[str, Sensor] = {}
    for given in open_givens:
        if given.id in actual:
            shown[given.id] = _displayed(given, actual[given.id], sensors, rng, noise)
        elif not given.optional:
            raise _unsaid(work, given.id)
    truths = {**journal.truth, **{name: float(actual[name]) for name in work.truths}}
    measured = {name: value for name, value in truths.items() if name in work.steps}
    return Journal(work.in_order(shown), measured, journal.log)


def _suits(quantity: Quantity, value: Value) -> bool:
    return value in quantity.options if quantity.options else not isinstance(value, str)


def _unsaid(work: Work, name: str) -> Refusal:
    return Refusal(
        f"{work.where(*work.drawing_keys[name])}: nothing says what '{name}' is. Give it a range, "
        f"a formula, a default or a column among the variants, or use --set {name}=VALUE."
    )


def _compute(work: Work, formulas: dict[str, Formula], actual: dict[str, Value]) -> None:
    order = TopologicalSorter({name: f.names for name, f in formulas.items()}).static_order()
    for name in filter(formulas.__contains__, order):
        try:
            actual[name] = formulas[name](actual)
        except MissingValue as error:
            raise _unsaid(work, error.id) from None
        except DomainError as error:
            raise UndrawableError(name, error.cause) from None


def _chosen(given: Given, rng: random.Random) -> Value | None:
    # Only rng.random() is promised to give the same numbers in every version of Python.
    if given.options:
        return list(given.options)[int(rng.random() * len(given.options))]
    return _within(given.span, rng) if given.span else given.default


def _within(span: DrawRange, rng: random.Random) -> float:
    if not span.step:
        value = round_significant(span.low + rng.random() * (span.high - span.low), 3)
        return min(max(value, span.low), span.high)
    steps = int(rng.random() * (math.floor((span.high - span.low) / span.step + 1e-9) + 1))
    return float(Decimal(repr(span.low)) + steps * Decimal(repr(span.step)))


def _displayed(
    given: Given, value: Value, sensors: dict[str, Sensor], rng: random.Random, noise: float
) -> Value:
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
