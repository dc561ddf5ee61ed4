"""An electrically heated horizontal copper tube in the air of a room, at two voltages."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass

from variants.stands.instruments import Instrument
from variants.stands.journal import Journal
from variants.stands.physics import air, balance, cylinder_convection, radiation
from variants.stands.session import StandSession, logged_journal, warm_up

SETTINGS = frozenset({"emissivity", "u_heater_1", "u_heater_2", "t_air_1", "t_air_2"})

DIAMETER, LENGTH = 0.045, 0.6
AREA = math.pi * DIAMETER * LENGTH
SHUNT = 1.0  # Ω
HOTTEST_WALL = 400.0
# K over the air. Ra hardly grows past 100 K, so the first run is kept cool.
OVERHEATS = {1: (16, 28), 2: (72, 115)}
# How far each thermocouple's spot is from the mean: the ends and the underside are cooler.
WALL_PROFILE = (-1.0, 0.6, 1.1, 0.6, -1.0, -0.3)

WALL_THERMOCOUPLE = Instrument(offset=0.25, scatter=0.04, resolution=0.1)
AIR_THERMOCOUPLE = Instrument(offset=0.12, scatter=0.04, resolution=0.1)
HEATER_VOLTMETER = Instrument(offset=0, scatter=0.08, resolution=0.1, gain=0.005)
SHUNT_VOLTMETER = Instrument(offset=0.0005, scatter=0.0005, resolution=0.001, gain=0.005)


@dataclass(frozen=True)
class Rig:
    t_air: float
    emissivity: float
    draught: float
    """Convection in this room over convection in still air."""
    plug_conductance: float
    """W/K through the two end plugs."""

    def alpha(self, t_wall: float) -> float:
        return self.draught * cylinder_convection(air, DIAMETER, t_wall, self.t_air)

    def radiated(self, t_wall: float) -> float:
        return AREA * radiation(self.emissivity, t_wall, self.t_air)

    def loss(self, t_wall: float) -> float:
        conductance = self.alpha(t_wall) * AREA + self.plug_conductance
        return conductance * (t_wall - self.t_air) + self.radiated(t_wall)

    def settle(self, power: float) -> float:
        """The wall's mean temperature."""
        return balance(lambda t_wall: power - self.loss(t_wall), self.t_air, HOTTEST_WALL)


def run(rng: random.Random, noise: float, fixed: Mapping[str, float | str]) -> Journal:
    visit = StandSession(rng, noise, fixed)
    stated_emissivity, emissivity = visit.emissivity()
    resistance = visit.between(125, 175)
    heat_capacity = visit.between(240, 310)  # J/K
    draught, plugs = visit.between(0.98, 1.2), visit.between(0.015, 0.05)
    unevenness = visit.between(0.025, 0.045)
    heater, shunt = visit.mount(HEATER_VOLTMETER), visit.mount(SHUNT_VOLTMETER)
    walls = [visit.mount(WALL_THERMOCOUPLE) for _ in WALL_PROFILE]
    room = visit.mount(AIR_THERMOCOUPLE)

    def read(i: int, voltage: float, t_air: float, t_wall: float) -> dict[str, float]:
        row = {
            f"u_heater_{i}": visit.read(f"u_heater_{i}", heater, voltage),
            f"u_shunt_{i}": shunt.read(voltage / resistance * SHUNT),
        }
        for number, (sensor, place) in enumerate(zip(walls, WALL_PROFILE, strict=True), 1):
            row[f"t{number}_{i}"] = sensor.read(t_wall + place * unevenness * (t_wall - t_air))
        return row | {f"t_air_{i}": visit.read(f"t_air_{i}", room, t_air)}

    runs = []
    truth: dict[str, float] = {}
    t_start = t_air = visit.setting("t_air_1", visit.setting("t_air_2", visit.between(17, 26)))
    for i, overheat in OVERHEATS.items():
        t_air = visit.setting(f"t_air_{i}", t_air)
        rig = Rig(t_air, emissivity, draught * visit.between(0.99, 1.01), plugs)
        wanted_power = rig.loss(t_air + visit.between(*overheat))
        voltage = visit.setting(f"u_heater_{i}", math.sqrt(wanted_power * resistance))
        power = voltage**2 / resistance
        t_wall = rig.settle(power)
        time_constant = heat_capacity * (t_wall - t_air) / power
        rows = [read(i, voltage, t_air, t) for t in warm_up(t_start, t_wall, time_constant)]
        # The run ends when three rows show the same temperatures; the voltages still flicker.
        steady = [read(i, voltage, t_air, t_wall) for _ in range(3)]
        unchanged = {name: value for name, value in steady[0].items() if name.startswith("t")}
        runs.append(rows + [row | unchanged for row in steady])
        truth |= {
            f"t_wall_{i}": t_wall,
            f"heat_{i}": power,
            f"heat_rad_{i}": rig.radiated(t_wall),
            f"heat_conv_{i}": rig.alpha(t_wall) * AREA * (t_wall - t_air),
            f"alpha_exp_{i}": rig.alpha(t_wall),
        }
        t_start, t_air = t_wall, t_air + visit.between(0.1, 0.9)
    return logged_journal({"emissivity": stated_emissivity}, truth, runs)
