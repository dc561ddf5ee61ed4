"""Three pressure gauges in different units, a barometer, and two thermometers in one room."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass

from variants.stands.barometer import KGF_CM2, MM_HG, read_barometer
from variants.stands.instruments import Instrument
from variants.stands.journal import Journal
from variants.stands.session import StandSession

SETTINGS = frozenset(
    {"barometer", "t_celsius", "t_fahrenheit"}
    | {f"{name}_{i}" for name in ("reading", "unit") for i in (1, 2, 3)}
)

PASCALS = {
    "Pa": 1.0,
    "kPa": 1e3,
    "MPa": 1e6,
    "bar": 1e5,
    "kgf/cm2": KGF_CM2,
    "atm": 101325.0,
    "mmH2O": KGF_CM2 / 1e4,
    "mmHg": MM_HG,
}
CELSIUS = Instrument(offset=0.3, scatter=0.1, resolution=0.5)
FAHRENHEIT = Instrument(offset=0.8, scatter=0.3, resolution=1)


@dataclass(frozen=True)
class Gauge:
    """A kind of gauge. Pressures are in Pa over the atmosphere's."""

    units: tuple[str, ...]
    low: float
    high: float
    division: float

    def graduated_in(self, unit: str) -> Instrument:
        division = self.division / PASCALS[unit]
        step = 10.0 ** round(math.log10(division))
        return Instrument(offset=division, scatter=division / 2, resolution=step, gain=0.006)


GAUGES = {
    1: Gauge(("kgf/cm2", "bar", "MPa", "atm", "kPa"), 40e3, 580e3, division=1000),  # manometer
    2: Gauge(("mmH2O", "Pa", "kPa", "mmHg"), 300, 3900, division=10),  # draught gauge
    3: Gauge(("kgf/cm2", "bar", "kPa", "mmHg"), -80e3, -15e3, division=400),  # vacuum gauge
}


def _set_gauge(visit: StandSession, i: int, gauge: Gauge) -> tuple[str, float]:
    """The gauge's unit, and the true pressure on it."""
    unit, reading = visit.fixed.get(f"unit_{i}"), visit.fixed.get(f"reading_{i}")
    if unit is not None and unit not in PASCALS:
        raise ValueError(f"unit_{i} is not a unit of pressure")
    units = gauge.units if unit is None else (str(unit),)
    if reading is None:
        return visit.one_of(units), visit.between(gauge.low, gauge.high)
    pressures = {unit: float(reading) * PASCALS[unit] for unit in units}
    if not 0 < float(reading) / gauge.high < math.inf:
        raise ValueError(f"reading_{i} has the wrong sign for its gauge")
    # A bare reading takes the unit in which it is nearest to the middle of the gauge's scale.
    middle = (gauge.low + gauge.high) / 2
    return min(pressures.items(), key=lambda pair: abs(math.log(pair[1] / middle)))


def run(rng: random.Random, noise: float, fixed: Mapping[str, float | str]) -> Journal:
    visit = StandSession(rng, noise, fixed)
    barometer, p_bar = read_barometer(visit)
    fahrenheit = visit.setting("t_fahrenheit", visit.between(61, 84))
    t_room = visit.setting("t_celsius", (fahrenheit - 32) / 1.8)
    given: dict[str, float | str] = {
        "barometer": barometer,
        "t_celsius": visit.read("t_celsius", visit.mount(CELSIUS), t_room),
        "t_fahrenheit": visit.read("t_fahrenheit", visit.mount(FAHRENHEIT), 32 + 1.8 * t_room),
    }
    truth = {"p_bar_pa": p_bar}
    for i, gauge in GAUGES.items():
        unit, pressure = _set_gauge(visit, i, gauge)
        if p_bar + pressure <= 0:
            raise ValueError("a vacuum cannot be deeper than the barometer's reading")
        sensor = visit.mount(gauge.graduated_in(unit))
        given[f"reading_{i}"] = visit.read(f"reading_{i}", sensor, pressure / PASCALS[unit])
        given[f"unit_{i}"] = unit
        truth[f"p_abs_pa_{i}"] = p_bar + pressure
    return Journal(given, truth)
