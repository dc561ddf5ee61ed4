"""The units in which a student may have written a quantity."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from answer_keys.formula.tree import Call, Lookup, Name, walk
from answer_keys.toolkit.units import convert, is_convertible
from answer_keys.work.model import Quantity, Step, Work

# People use any unit of a row for a quantity without saying which.
_USUAL_UNITS = (
    ("K", "°C"),
    ("Pa", "kPa", "MPa", "bar", "atm", "kgf/cm²", "mmHg", "mmH₂O"),
    ("m", "cm", "mm"),
    ("m²", "cm²", "mm²"),
    ("m³/s", "l/s", "l/min", "l/h", "m³/h"),
    ("kg/s", "g/s", "kg/h"),
    ("W", "kW"),
    ("W/m²", "kW/m²"),
    ("W/(m²·K)", "kW/(m²·K)"),
    ("J", "kJ", "MJ"),
    ("J/kg", "kJ/kg", "MJ/kg"),
    ("J/(kg·K)", "kJ/(kg·K)"),
    ("V", "mV"),
    ("A", "mA"),
)
# What a conversion costs in evidence, by how far it is from what the labels say.
_STATED_POWER, _TABLE_FACTOR, _UNSTATED, _CONTRADICTED = 0.1, 1.0, 1.5, 6.0


class Conversion(NamedTuple):
    """value in the quantity's unit = written·scale + offset"""

    scale: float = 1.0
    offset: float = 0.0

    def apply(self, written: float) -> float:
        # Twelve digits keep 0.447 kW at 447 W exactly, so that its rounding can still be told.
        return (
            written if self == AS_WRITTEN else float(f"{written * self.scale + self.offset:.12g}")
        )

    def undo(self, value: float) -> float:
        return (value - self.offset) / self.scale

    def times_ten_to(self, power: int) -> "Conversion":
        return Conversion(float(f"{self.scale * 10.0**power:.12g}"), self.offset)


AS_WRITTEN = Conversion()


@lru_cache(maxsize=1024)
def _from_unit(unit: str, wanted: str, difference: bool) -> Conversion | None:
    zero, one = (convert(value, unit, wanted, difference=difference) for value in (0.0, 1.0))
    if zero is None or one is None:
        return None
    return Conversion(float(f"{one - zero:.12g}") if zero else one, zero)


def _usual(quantity: Quantity, work: Work) -> Iterator[tuple[Conversion, float]]:
    """The conversions that need no label, each with its cost."""
    if quantity.unit == "%":
        yield Conversion(100.0), _UNSTATED
    for row in _USUAL_UNITS:
        for unit in row if quantity.unit and is_convertible(row[0], quantity.unit) else ():
            if conversion := _from_unit(unit, quantity.unit, quantity.difference):
                yield conversion, _UNSTATED
    if not isinstance(quantity, Step):
        return
    match quantity.formula.tree:
        # The logarithm of a pressure in MPa differs by a constant from that of one in Pa.
        case Call(function, (Name(name),)) if function in ("ln", "lg"):
            logarithm = math.log if function == "ln" else math.log10
            for inner, cost in _usual(work.quantities[name], work):
                if not inner.offset and math.log10(inner.scale).is_integer():
                    yield Conversion(1.0, logarithm(inner.scale)), cost


def _table_factors(quantity: Quantity) -> set[int]:
    nodes = walk(quantity.formula.tree) if isinstance(quantity, Step) else ()
    return {-n.table.column(n.column).power for n in nodes if isinstance(n, Lookup)} - {0}


class Conversions:
    """For each quantity of a work, what each way to convert a number costs under its labels."""

    def __init__(self, work: Work) -> None:
        self._quantities = work.quantities
        self._usual = {q.id: dict(_usual(q, work)) for q in work.quantities.values()}
        self._factors = {q.id: _table_factors(q) for q in work.quantities.values()}
        self.costs = lru_cache(maxsize=8192)(self._costs)

    def _costs(
        self, name: str, units: tuple[str, ...], powers: tuple[int, ...], may_be_thousands: bool
    ) -> dict[Conversion, float]:
        quantity = self._quantities[name]
        costs = {**self._usual[name], AS_WRITTEN: 0.0}
        converted = (_from_unit(unit, quantity.unit, quantity.difference) for unit in units)
        stated = next(filter(None, converted), None)
        if stated and (quantity.unit or stated != AS_WRITTEN):
            # A unit nearby may be another number's, so the work's own unit stays likely.
            costs = {**dict.fromkeys(costs, _CONTRADICTED), AS_WRITTEN: _UNSTATED, stated: 0.0}
        plain = stated or AS_WRITTEN
        for power in self._factors[name]:
            costs[plain.times_ten_to(power)] = _TABLE_FACTOR
        signed = [sign * power for power in powers for sign in (1, -1)] + [3] * may_be_thousands
        for power in signed:
            costs[plain.times_ten_to(power)] = _STATED_POWER
        return costs
