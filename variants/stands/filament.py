"""A lamp's tungsten filament glows inside a water calorimeter, at three currents."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass

from variants.stands.instruments import Instrument, round_to
from variants.stands.journal import Journal
from variants.stands.physics import balance, kelvin, radiation, water
from variants.stands.session import StandSession

SETTINGS = frozenset(
    {"diameter", "length", "r_cold"}
    | {f"{name}_{i}" for name in ("power", "current", "t_in") for i in (1, 2, 3)}
)

GLOWS = {1: (680, 800), 2: (930, 1030), 3: (1150, 1260)}  # °C that each run aims at
MELTING_POINT = 3400.0
# Ω·mm²/m at which the manual's filament, 1.64 m of 0.2 mm, has its 4 Ω.
RESISTIVITY = 0.0766

WATTMETER = Instrument(offset=0.02, scatter=0.02, resolution=0.1, gain=0.004)
AMMETER = Instrument(offset=0.001, scatter=0.001, resolution=0.01, gain=0.002)
# One for both ends: the water warms by less than two unmatched sensors would differ.
THERMOMETER = Instrument(offset=0.2, scatter=0, resolution=0.1)


@dataclass(frozen=True)
class Lamp:
    area: float
    r_cold: float
    t_room: float
    resistance_slope: float
    """1/K, referred to 0 °C."""
    finish: float
    """This filament's emissivity over that of typical tungsten."""
    lead_conductance: float
    """W/K through the leads and supports."""

    def resistance(self, t: float) -> float:
        slope = self.resistance_slope
        return self.r_cold * (1 + slope * t) / (1 + slope * self.t_room)

    def emissivity(self, t: float) -> float:
        return self.finish * 0.105 * math.pow(kelvin(t) / 1000, 1.3)

    def loss(self, t: float, t_water: float) -> float:
        radiated = self.area * radiation(self.emissivity(t), t, t_water)
        return radiated + self.lead_conductance * (t - t_water)

    def settle_at_current(self, current: float, t_water: float) -> float:
        return balance(
            lambda t: current**2 * self.resistance(t) - self.loss(t, t_water),
            t_water,
            MELTING_POINT,
        )

    def settle_at_power(self, power: float, t_water: float) -> float:
        return balance(lambda t: power - self.loss(t, t_water), t_water, MELTING_POINT)


def _heat(visit: StandSession, lamp: Lamp, i: int, t_water: float) -> float:
    """The filament's temperature in a run."""
    if f"power_{i}" in visit.fixed:
        if f"current_{i}" in visit.fixed:
            raise ValueError("the current decides the power: only one of them can be set")
        return lamp.settle_at_power(visit.setting(f"power_{i}", 0), t_water)
    glow = visit.between(*GLOWS[i])
    # The student turns the regulator until the ammeter stands on a division.
    current = math.sqrt(lamp.loss(glow, t_water) / lamp.resistance(glow))
    current = visit.setting(f"current_{i}", round_to(current, AMMETER.resolution))
    return lamp.settle_at_current(current, t_water)


def run(rng: random.Random, noise: float, fixed: Mapping[str, float | str]) -> Journal:
    visit = StandSession(rng, noise, fixed)
    diameter = visit.choose("diameter", 0.17, 0.24, 0.01)
    length = visit.choose("length", 1.35, 1.95, 0.01)
    nominal = RESISTIVITY * length / (math.pi * diameter**2 / 4)
    r_cold = visit.choose("r_cold", 0.95 * nominal, 1.05 * nominal, 0.01)
    t_in = visit.between(17, 25)
    lamp = Lamp(
        area=math.pi * diameter / 1000 * length,
        r_cold=r_cold,
        t_room=t_in,
        resistance_slope=visit.between(4.55e-3, 4.65e-3),
        finish=visit.between(0.65, 1.0),
        lead_conductance=visit.between(0.5e-4, 2e-4),
    )
    flow = visit.between(0.015e-3, 0.020e-3)
    wattmeter, ammeter = visit.mount(WATTMETER), visit.mount(AMMETER)
    thermometer = visit.mount(THERMOMETER)
    given: dict[str, float | str] = {"diameter": diameter, "length": length, "r_cold": r_cold}
    truth: dict[str, float] = {}
    for i in GLOWS:
        t_in = visit.setting(f"t_in_{i}", t_in + visit.between(0.1, 0.4))
        capacity_rate = water(t_in).capacity_rate(flow)
        t = _heat(visit, lamp, i, t_in)
        power = lamp.loss(t, t_in)
        current = math.sqrt(power / lamp.resistance(t))
        # The outlet shares the inlet's error, and a fixed inlet has none.
        pair = THERMOMETER.mount(rng, 0) if f"t_in_{i}" in fixed else thermometer
        given[f"power_{i}"] = visit.read(f"power_{i}", wattmeter, power)
        given[f"current_{i}"] = visit.read(f"current_{i}", ammeter, current)
        given[f"t_in_{i}"] = visit.read(f"t_in_{i}", pair, t_in)
        given[f"t_out_{i}"] = pair.read(t_in + power / capacity_rate)
        truth |= {f"t_filament_{i}": t, f"emissivity_{i}": lamp.emissivity(t)}
    return Journal(given, truth)
