"""A lamp's tungsten filament glows inside a water calorimeter, at three currents."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass

from answer_keys.toolkit.i18n import Text
from variants.stands.instruments import Instrument, round_to
from variants.stands.journal import Journal
from variants.stands.physics import find_root, kelvin, radiation, water
from variants.stands.session import StandSession
from variants.stands.stand_error import StandError

SETTINGS = frozenset(
    {"diameter", "length", "r_cold"}
    | {f"{name}_{i}" for name in ("power", "current", "t_in") for i in (1, 2, 3)}
)

TARGET_TEMPERATURES = {1: (680, 800), 2: (930, 1030), 3: (1150, 1260)}  # °C that each run aims at
MELTING_POINT = 3400.0  # °C
# Ω·mm²/m at which the manual's filament, 1.64 m of 0.2 mm, has its 4 Ω.
RESISTIVITY = 0.0766

WATTMETER = Instrument(offset=0.02, scatter=0.02, resolution=0.1, gain=0.004)
AMMETER = Instrument(offset=0.001, scatter=0.001, resolution=0.01, gain=0.002)
# One sensor reads both the inlet and the outlet, because the water warms by less than two
# unmatched sensors would differ.
THERMOMETER = Instrument(offset=0.2, scatter=0, resolution=0.1)


@dataclass(frozen=True)
class Lamp:
    area: float  # m²
    r_cold: float  # Ω at the room's temperature
    t_room: float
    resistance_slope: float
    """The temperature coefficient of resistance in 1/K, referred to 0 °C."""
    emissivity_factor: float
    """This filament's emissivity over that of typical tungsten."""
    lead_conductance: float
    """W/K through the leads and supports."""

    def resistance(self, t: float) -> float:
        """The resistance in Ω at t °C: R = R_cold·(1 + a·t)/(1 + a·t_room)."""
        slope = self.resistance_slope
        return self.r_cold * (1 + slope * t) / (1 + slope * self.t_room)

    def emissivity(self, t: float) -> float:
        """Tungsten's total emissivity, ε = 0.105·(T/1000 K)^1.3, times this filament's factor."""
        return self.emissivity_factor * 0.105 * math.pow(kelvin(t) / 1000, 1.3)

    def loss(self, t: float, t_water: float) -> float:
        """The heat lost by radiation and through the leads, in W.

        Q = ε·σ·A·(T⁴ − T_water⁴) + G_leads·(t − t_water)
        """
        radiated = self.area * radiation(self.emissivity(t), t, t_water)
        return radiated + self.lead_conductance * (t - t_water)

    def temperature_at_current(self, current: float, t_water: float) -> float:
        """The temperature in °C at which I²·R(t) equals the loss, for a current I in A."""
        return find_root(
            lambda t: current**2 * self.resistance(t) - self.loss(t, t_water),
            t_water,
            MELTING_POINT,
        )

    def temperature_at_power(self, power: float, t_water: float) -> float:
        """The temperature in °C at which the loss equals `power`, in W."""
        return find_root(lambda t: power - self.loss(t, t_water), t_water, MELTING_POINT)


def _filament_temperature(session: StandSession, lamp: Lamp, i: int, t_water: float) -> float:
    """The filament's temperature in run `i`, in °C."""
    if f"power_{i}" in session.fixed:
        if f"current_{i}" in session.fixed:
            raise StandError(
                Text(
                    "мощность определяется током, поэтому задать можно что-то одно",
                    "the current decides the power: only one of them can be set",
                )
            )
        return lamp.temperature_at_power(session.setting(f"power_{i}", 0), t_water)
    t_target = session.between(*TARGET_TEMPERATURES[i])
    # The student turns the regulator until the ammeter stands on a division.
    current = math.sqrt(lamp.loss(t_target, t_water) / lamp.resistance(t_target))
    current = session.setting(f"current_{i}", round_to(current, AMMETER.resolution))
    return lamp.temperature_at_current(current, t_water)


def run(rng: random.Random, noise: float, fixed: Mapping[str, float | str]) -> Journal:
    session = StandSession(rng, noise, fixed)
    diameter = session.rounded_setting("diameter", 0.17, 0.24, 0.01)
    length = session.rounded_setting("length", 1.35, 1.95, 0.01)
    nominal = RESISTIVITY * length / (math.pi * diameter**2 / 4)
    r_cold = session.rounded_setting("r_cold", 0.95 * nominal, 1.05 * nominal, 0.01)
    t_in = session.between(17, 25)
    lamp = Lamp(
        area=math.pi * diameter / 1000 * length,
        r_cold=r_cold,
        t_room=t_in,
        resistance_slope=session.between(4.55e-3, 4.65e-3),
        emissivity_factor=session.between(0.65, 1.0),
        lead_conductance=session.between(0.5e-4, 2e-4),
    )
    flow = session.between(0.015e-3, 0.020e-3)
    wattmeter, ammeter = session.mount(WATTMETER), session.mount(AMMETER)
    thermometer = session.mount(THERMOMETER)
    given: dict[str, float | str] = {"diameter": diameter, "length": length, "r_cold": r_cold}
    truth: dict[str, float] = {}
    for i in TARGET_TEMPERATURES:
        t_in = session.setting(f"t_in_{i}", t_in + session.between(0.1, 0.4))
        capacity_rate = water(t_in).capacity_rate(flow)
        t = _filament_temperature(session, lamp, i, t_in)
        power = lamp.loss(t, t_in)
        current = math.sqrt(power / lamp.resistance(t))
        # The outlet shares the inlet's error, and a fixed inlet has none.
        water_sensor = THERMOMETER.mount(rng, 0) if f"t_in_{i}" in fixed else thermometer
        given[f"power_{i}"] = session.read(f"power_{i}", wattmeter, power)
        given[f"current_{i}"] = session.read(f"current_{i}", ammeter, current)
        given[f"t_in_{i}"] = session.read(f"t_in_{i}", water_sensor, t_in)
        given[f"t_out_{i}"] = water_sensor.read(t_in + power / capacity_rate)
        truth |= {f"t_filament_{i}": t, f"emissivity_{i}": lamp.emissivity(t)}
    return Journal(given, truth)
