"""An electrically heated horizontal copper tube in the air of a room, at two voltages."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass

from variants.stands.instruments import Instrument
from variants.stands.journal import Journal
from variants.stands.physics import air, cylinder_convection, find_root, radiation
from variants.stands.session import StandSession, logged_journal, warm_up

SETTINGS = frozenset({"emissivity", "u_heater_1", "u_heater_2", "t_air_1", "t_air_2"})

DIAMETER, LENGTH = 0.045, 0.6  # m
AREA = math.pi * DIAMETER * LENGTH
SHUNT = 1.0  # Ω
MAX_WALL_TEMPERATURE = 400.0  # °C
# K over the air. Ra hardly grows past 100 K, so the first run is kept cool.
EXCESS_TEMPERATURES = {1: (16, 28), 2: (72, 115)}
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
    draught_factor: float
    """Convection in this room over convection in still air."""
    plug_conductance: float
    """W/K through the two end plugs."""

    def alpha(self, t_wall: float) -> float:
        """The coefficient of free convection in this room, in W/(m²·K)."""
        return self.draught_factor * cylinder_convection(air, DIAMETER, t_wall, self.t_air)

    def radiated(self, t_wall: float) -> float:
        """The heat that the tube radiates, in W."""
        return AREA * radiation(self.emissivity, t_wall, self.t_air)

    def loss(self, t_wall: float) -> float:
        """All the heat that the tube loses in W: (α·A + G_plugs)·(t_wall − t_air) + Q_rad."""
        conductance = self.alpha(t_wall) * AREA + self.plug_conductance
        return conductance * (t_wall - self.t_air) + self.radiated(t_wall)

    def steady_state(self, power: float) -> float:
        """The wall's mean temperature in °C at which the loss equals `power`, in W."""
        return find_root(lambda t_wall: power - self.loss(t_wall), self.t_air, MAX_WALL_TEMPERATURE)


def run(rng: random.Random, noise: float, fixed: Mapping[str, float | str]) -> Journal:
    session = StandSession(rng, noise, fixed)
    stated_emissivity, emissivity = session.emissivity()
    resistance = session.between(125, 175)
    heat_capacity = session.between(240, 310)  # J/K
    draught_factor, plug_conductance = session.between(0.98, 1.2), session.between(0.015, 0.05)
    unevenness = session.between(0.025, 0.045)
    heater, shunt = session.mount(HEATER_VOLTMETER), session.mount(SHUNT_VOLTMETER)
    walls = [session.mount(WALL_THERMOCOUPLE) for _ in WALL_PROFILE]
    room = session.mount(AIR_THERMOCOUPLE)

    def read(i: int, voltage: float, t_air: float, t_wall: float) -> dict[str, float]:
        row = {
            f"u_heater_{i}": session.read(f"u_heater_{i}", heater, voltage),
            f"u_shunt_{i}": shunt.read(voltage / resistance * SHUNT),
        }
        for number, (sensor, deviation) in enumerate(zip(walls, WALL_PROFILE, strict=True), 1):
            row[f"t{number}_{i}"] = sensor.read(t_wall + deviation * unevenness * (t_wall - t_air))
        return row | {f"t_air_{i}": session.read(f"t_air_{i}", room, t_air)}

    runs = []
    truth: dict[str, float] = {}
    t_start = t_air = session.setting(
        "t_air_1", session.setting("t_air_2", session.between(17, 26))
    )
    for i, excess_range in EXCESS_TEMPERATURES.items():
        t_air = session.setting(f"t_air_{i}", t_air)
        rig = Rig(t_air, emissivity, draught_factor * session.between(0.99, 1.01), plug_conductance)
        wanted_power = rig.loss(t_air + session.between(*excess_range))
        voltage = session.setting(f"u_heater_{i}", math.sqrt(wanted_power * resistance))
        power = voltage**2 / resistance
        t_wall = rig.steady_state(power)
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
        t_start, t_air = t_wall, t_air + session.between(0.1, 0.9)
    return logged_journal({"emissivity": stated_emissivity}, truth, runs)
