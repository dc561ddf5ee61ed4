"""Three pressure gauges in different units, a barometer, and two thermometers in one room."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass

from answer_keys.toolkit.i18n import Text
from variants.stands.barometer import KGF_CM2, MM_HG, read_barometer
from variants.stands.instruments import Instrument
from variants.stands.journal import Journal
from variants.stands.session import StandSession
from variants.stands.stand_error import StandError

SETTINGS = frozenset(
    {"barometer", "t_celsius", "t_fahrenheit"}
    | {f"{name}_{i}" for name in ("reading", "unit") for i in (1, 2, 3)}
)

PASCALS_PER_UNIT = {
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
        """This gauge as an instrument whose scale is in `unit`, with a power of ten as a step."""
        division = self.division / PASCALS_PER_UNIT[unit]
        step = 10.0 ** round(math.log10(division))
        return Instrument(offset=division, scatter=division / 2, resolution=step, gain=0.006)


GAUGES = {
    1: Gauge(("kgf/cm2", "bar", "MPa", "atm", "kPa"), 40e3, 580e3, division=1000),  # manometer
    2: Gauge(("mmH2O", "Pa", "kPa", "mmHg"), 300, 3900, division=10),  # draught gauge
    3: Gauge(("kgf/cm2", "bar", "kPa", "mmHg"), -80e3, -15e3, division=400),  # vacuum gauge
}


def _set_gauge(session: StandSession, i: int, gauge: Gauge) -> tuple[str, float]:
    """The gauge's unit, and the true pressure on it."""
    unit, reading = session.fixed.get(f"unit_{i}"), session.fixed.get(f"reading_{i}")
    if unit is not None and unit not in PASCALS_PER_UNIT:
        raise StandError(
            Text(f"в unit_{i} указана не единица давления", f"unit_{i} is not a unit of pressure")
        )
    units = gauge.units if unit is None else (str(unit),)
    if reading is None:
        return session.one_of(units), session.between(gauge.low, gauge.high)
    pressures = {unit: float(reading) * PASCALS_PER_UNIT[unit] for unit in units}
    if not 0 < float(reading) / gauge.high < math.inf:
        raise StandError(
            Text(
                f"знак показания reading_{i} не подходит для этого прибора",
                f"reading_{i} has the wrong sign for its gauge",
            )
        )
    # A reading set without a unit takes the one that puts it nearest to the middle of the scale.
    middle = (gauge.low + gauge.high) / 2
    return min(pressures.items(), key=lambda pair: abs(math.log(pair[1] / middle)))


def run(rng: random.Random, noise: float, fixed: Mapping[str, float | str]) -> Journal:
    session = StandSession(rng, noise, fixed)
    barometer, p_bar = read_barometer(session)
    fahrenheit = session.setting("t_fahrenheit", session.between(61, 84))
    t_room = session.setting("t_celsius", (fahrenheit - 32) / 1.8)
    given: dict[str, float | str] = {
        "barometer": barometer,
        "t_celsius": session.read("t_celsius", session.mount(CELSIUS), t_room),
        "t_fahrenheit": session.read("t_fahrenheit", session.mount(FAHRENHEIT), 32 + 1.8 * t_room),
    }
    truth = {"p_bar_pa": p_bar}
    for i, gauge in GAUGES.items():
        unit, pressure = _set_gauge(session, i, gauge)
        if p_bar + pressure <= 0:
            raise StandError(
                Text(
                    "разрежение не может превышать атмосферное давление",
                    "a vacuum cannot be deeper than the barometer's reading",
                )
            )
        sensor = session.mount(gauge.graduated_in(unit))
        given[f"reading_{i}"] = session.read(
            f"reading_{i}", sensor, pressure / PASCALS_PER_UNIT[unit]
        )
        given[f"unit_{i}"] = unit
        truth[f"p_abs_pa_{i}"] = p_bar + pressure
    return Journal(given, truth)
