"""A vacuum pump draws the room's air through an orifice plate and a converging nozzle."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass

from variants.stands.instruments import Instrument
from variants.stands.journal import Journal
from variants.stands.physics import AIR_GAS_CONSTANT, AIR_HEAT_CAPACITY, kelvin
from variants.stands.session import StandSession

SETTINGS = frozenset({"p_atm", "t_atm", "dp2"})

NOZZLE_AREA = math.pi * 0.001**2 / 4
ORIFICE_AREA = math.pi * 0.015**2 / 4
EXPONENT = AIR_GAS_CONSTANT / AIR_HEAT_CAPACITY  # (k − 1)/k
CRITICAL_RATIO = math.pow(1 - EXPONENT / (2 - EXPONENT), 1 / EXPONENT)
# Ranges of β on either side of the critical ratio, so that the regime is never in doubt.
CHOKED, SUBSONIC = (0.458, 0.512), (0.545, 0.842)

BAROMETER = Instrument(offset=0.07, scatter=0.03, resolution=0.1)  # kPa
THERMOMETER = Instrument(offset=0.3, scatter=0.05, resolution=0.1)
ORIFICE_GAUGE = Instrument(offset=0.03, scatter=0.03, resolution=0.1)  # Pa
NOZZLE_GAUGE = Instrument(offset=0.08, scatter=0.08, resolution=0.1)  # kPa
CHAMBER_GAUGE = Instrument(offset=0.02, scatter=0.02, resolution=0.1)  # kPa


@dataclass(frozen=True)
class Jet:
    """The air in the nozzle's exit."""

    speed: float
    temperature: float  # K
    mass_flow: float


def expand(p_in: float, t_in: float, p_out: float, phi: float) -> Jet:
    """Adiabatic flow with friction. Once it chokes, the exit stays at the critical pressure."""
    p_exit = max(p_out, CRITICAL_RATIO * p_in)
    ideal_drop = kelvin(t_in) * (1 - math.pow(p_exit / p_in, EXPONENT))
    speed = phi * math.sqrt(2 * AIR_HEAT_CAPACITY * ideal_drop)
    temperature = kelvin(t_in) - phi**2 * ideal_drop
    return Jet(speed, temperature, NOZZLE_AREA * speed * p_exit / (AIR_GAS_CONSTANT * temperature))


def run(rng: random.Random, noise: float, fixed: Mapping[str, float | str]) -> Journal:
    visit = StandSession(rng, noise, fixed)
    p_atm = 1000 * visit.setting("p_atm", visit.between(96.7, 103.3))
    t_atm = visit.setting("t_atm", visit.between(16, 29))
    beta = visit.between(*visit.one_of((CHOKED, SUBSONIC, SUBSONIC)))
    drop = 1000 * visit.setting("dp2", (1 - beta) * p_atm / 1000)
    phi = visit.between(0.945, 0.98)
    # The orifice takes a hundred-thousandth of the pressure: too little to change the jet.
    p_tap = p_atm - drop
    jet = expand(p_atm, t_atm, p_tap, phi)
    density = p_atm / (AIR_GAS_CONSTANT * kelvin(t_atm))
    orifice_drop = (jet.mass_flow / (visit.between(0.58, 0.66) * ORIFICE_AREA)) ** 2 / (2 * density)
    # The tap is just past the exit, so a choked jet has done only part of its expansion there.
    expanded = max(0.0, CRITICAL_RATIO * p_atm - p_tap)
    chamber_drop = expanded * visit.between(0.3, 0.9) + 100 + drop * visit.between(0.005, 0.015)
    if chamber_drop >= p_tap:
        raise ValueError("no pump gives so deep a vacuum")
    shown = (
        ("p_atm", BAROMETER, p_atm / 1000),
        ("t_atm", THERMOMETER, t_atm),
        ("dp1", ORIFICE_GAUGE, orifice_drop),
        ("dp2", NOZZLE_GAUGE, drop / 1000),
        ("dp3", CHAMBER_GAUGE, chamber_drop / 1000),
    )
    return Journal(
        given={name: visit.read(name, visit.mount(make), value) for name, make, value in shown},
        truth={"phi": phi, "mass_flow_real": jet.mass_flow, "t_real": jet.temperature},
    )
