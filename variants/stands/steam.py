"""Water boils in a closed vessel, which is heated to 1 kgf/cm² and left to cool."""

import random
from collections.abc import Mapping
from dataclasses import dataclass, replace

import seuif97

from variants.stands.barometer import KGF_CM2, read_barometer
from variants.stands.instruments import Instrument
from variants.stands.journal import Journal
from variants.stands.session import StandSession

SETTINGS = frozenset({"barometer"})

MARKS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0, 0.8, 0.6, 0.4, 0.2, 0.0)  # kgf/cm²
LAST_HEATED_POINT = 6
HEATER_POWER = 4000.0
HEAT_CAPACITY = 6 * 4230 + 15 * 500  # J/K: six litres of water and the steel

THERMOMETER = Instrument(offset=0.4, scatter=0.2, resolution=0.1, gain=0.005)
# The needle is watched until it meets a mark, so its scale's step adds no error.
MANOMETER = Instrument(offset=0.004, scatter=0.003, resolution=1e-6, gain=0.017)


@dataclass(frozen=True)
class Boiler:
    t_room: float
    loss_conductance: float

    def warming_rate(self, t: float, power: float) -> float:
        """K/s."""
        return (power - self.loss_conductance * (t - self.t_room)) / HEAT_CAPACITY


def boiling_point(pressure: float) -> float:
    if not 1e3 < pressure < 2e7:
        raise ValueError("water does not boil at this pressure")
    return float(seuif97.px2t(pressure / 1e6, 0))


def latent_heat(pressure: float) -> float:
    """kJ/kg."""
    return float(seuif97.px2h(pressure / 1e6, 1) - seuif97.px2h(pressure / 1e6, 0))


def run(rng: random.Random, noise: float, fixed: Mapping[str, float | str]) -> Journal:
    visit = StandSession(rng, noise, fixed)
    barometer, p_bar = read_barometer(visit)
    boiler = Boiler(t_room=visit.between(17, 27), loss_conductance=visit.between(4, 7))
    thermometer = visit.mount(replace(THERMOMETER, lag=visit.between(1.5, 5)))
    manometer = visit.mount(MANOMETER)
    given: dict[str, float | str] = {"barometer": barometer}
    for i, mark in enumerate(MARKS, 1):
        # A gauge that reads high meets the mark early. At the first point the valve is open.
        error = manometer.read(mark) - mark if i > 1 else 0
        t = boiling_point(p_bar + (mark - error) * KGF_CM2)
        rate = boiler.warming_rate(t, HEATER_POWER if i <= LAST_HEATED_POINT else 0)
        given[f"p_gauge_{i}"] = mark
        given[f"t_{i}"] = thermometer.read(t, rate if i > 1 else 0)
    return Journal(given, {"latent_heat": latent_heat(p_bar + max(MARKS) / 2 * KGF_CM2)})
