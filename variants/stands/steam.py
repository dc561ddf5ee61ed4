"""Water boils in a closed vessel, which is heated to 1 kgf/cm² and left to cool."""

import random
from collections.abc import Mapping
from dataclasses import dataclass, replace

import seuif97

from answer_keys.toolkit.i18n import Text
from variants.stands.barometer import KGF_CM2, read_barometer
from variants.stands.instruments import Instrument
from variants.stands.journal import Journal
from variants.stands.session import StandSession
from variants.stands.stand_error import StandError

SETTINGS = frozenset({"barometer"})

GAUGE_PRESSURES = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0, 0.8, 0.6, 0.4, 0.2, 0.0)  # kgf/cm²
LAST_HEATED_POINT = 6
HEATER_POWER = 4000.0  # W
HEAT_CAPACITY = 6 * 4230 + 15 * 500  # J/K: six litres of water and the steel

THERMOMETER = Instrument(offset=0.4, scatter=0.2, resolution=0.1, gain=0.005)
# The needle is watched until it meets a mark, so its scale's step adds no error.
MANOMETER = Instrument(offset=0.004, scatter=0.003, resolution=1e-6, gain=0.017)


@dataclass(frozen=True)
class Boiler:
    t_room: float
    loss_conductance: float  # W/K to the room

    def warming_rate(self, t: float, power: float) -> float:
        """The lumped heat balance in K/s: dt/dτ = (P − G·(t − t_room))/C, for a power P in W."""
        return (power - self.loss_conductance * (t - self.t_room)) / HEAT_CAPACITY


def boiling_point(pressure: float) -> float:
    """The saturation temperature in °C at a pressure in Pa, by IAPWS-IF97."""
    if not 1e3 < pressure < 2e7:
        raise StandError(
            Text("при таком давлении вода не кипит", "water does not boil at this pressure")
        )
    return float(seuif97.px2t(pressure / 1e6, 0))


def latent_heat(pressure: float) -> float:
    """The heat of vaporisation r = h″ − h′ in kJ/kg at a pressure in Pa, by IAPWS-IF97."""
    return float(seuif97.px2h(pressure / 1e6, 1) - seuif97.px2h(pressure / 1e6, 0))


def run(rng: random.Random, noise: float, fixed: Mapping[str, float | str]) -> Journal:
    session = StandSession(rng, noise, fixed)
    barometer, p_bar = read_barometer(session)
    boiler = Boiler(t_room=session.between(17, 27), loss_conductance=session.between(4, 7))
    thermometer = session.mount(replace(THERMOMETER, lag=session.between(1.5, 5)))
    manometer = session.mount(MANOMETER)
    given: dict[str, float | str] = {"barometer": barometer}
    for i, p_gauge in enumerate(GAUGE_PRESSURES, 1):
        # A gauge that reads high meets the mark early. At the first point the valve is open.
        error = manometer.read(p_gauge) - p_gauge if i > 1 else 0
        t = boiling_point(p_bar + (p_gauge - error) * KGF_CM2)
        rate = boiler.warming_rate(t, HEATER_POWER if i <= LAST_HEATED_POINT else 0)
        given[f"p_gauge_{i}"] = p_gauge
        given[f"t_{i}"] = thermometer.read(t, rate if i > 1 else 0)
    return Journal(given, {"latent_heat": latent_heat(p_bar + max(GAUGE_PRESSURES) / 2 * KGF_CM2)})
