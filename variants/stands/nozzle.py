"""A vacuum pump draws the room's air through an orifice plate and a converging nozzle."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass

from answer_keys.toolkit.i18n import Text
from variants.stands.instruments import Instrument
from variants.stands.journal import Journal
from variants.stands.physics import AIR_GAS_CONSTANT, AIR_HEAT_CAPACITY, kelvin
from variants.stands.session import StandSession
from variants.stands.stand_error import StandError

SETTINGS = frozenset({"p_atm", "t_atm", "dp2"})

NOZZLE_AREA = math.pi * 0.001**2 / 4  # m²
ORIFICE_AREA = math.pi * 0.015**2 / 4
EXPONENT = AIR_GAS_CONSTANT / AIR_HEAT_CAPACITY  # (k − 1)/k
CRITICAL_RATIO = math.pow(1 - EXPONENT / (2 - EXPONENT), 1 / EXPONENT)  # (2/(k + 1))^(k/(k − 1))
# The ranges of β = p_out/p_in keep clear of the critical ratio, so the regime is never in doubt.
CHOKED, SUBSONIC = (0.458, 0.512), (0.545, 0.842)

BAROMETER = Instrument(offset=0.07, scatter=0.03, resolution=0.1)  # kPa
THERMOMETER = Instrument(offset=0.3, scatter=0.05, resolution=0.1)
ORIFICE_GAUGE = Instrument(offset=0.03, scatter=0.03, resolution=0.1)  # Pa
NOZZLE_GAUGE = Instrument(offset=0.08, scatter=0.08, resolution=0.1)  # kPa
CHAMBER_GAUGE = Instrument(offset=0.02, scatter=0.02, resolution=0.1)  # kPa


@dataclass(frozen=True)
class Jet:
    """The air in the nozzle's exit."""

    speed: float  # m/s
    temperature: float  # K
    mass_flow: float  # kg/s


def expand(p_in: float, t_in: float, p_out: float, phi: float) -> Jet:
    """Adiabatic flow of air through a converging nozzle with the velocity coefficient φ.

        ΔT = T_in·(1 − (p_exit/p_in)^((k − 1)/k))    the isentropic drop of temperature
        w = φ·√(2·c_p·ΔT)                            the Saint-Venant–Wantzel equation
        T_exit = T_in − φ²·ΔT
        m = A·w·p_exit/(R·T_exit)

    Pressures are in Pa, and `t_in` is in °C. The exit is at `p_out` until the flow chokes, and then
    stays at the critical pressure.
    """
    p_exit = max(p_out, CRITICAL_RATIO * p_in)
    ideal_drop = kelvin(t_in) * (1 - math.pow(p_exit / p_in, EXPONENT))
    speed = phi * math.sqrt(2 * AIR_HEAT_CAPACITY * ideal_drop)
    temperature = kelvin(t_in) - phi**2 * ideal_drop
    return Jet(speed, temperature, NOZZLE_AREA * speed * p_exit / (AIR_GAS_CONSTANT * temperature))


def run(rng: random.Random, noise: float, fixed: Mapping[str, float | str]) -> Journal:
    session = StandSession(rng, noise, fixed)
    p_atm = 1000 * session.setting("p_atm", session.between(96.7, 103.3))
    t_atm = session.setting("t_atm", session.between(16, 29))
    beta = session.between(*session.one_of((CHOKED, SUBSONIC, SUBSONIC)))
    drop = 1000 * session.setting("dp2", (1 - beta) * p_atm / 1000)
    phi = session.between(0.945, 0.98)
    # The orifice takes a hundred-thousandth of the pressure: too little to change the jet.
    p_tap = p_atm - drop
    jet = expand(p_atm, t_atm, p_tap, phi)
    density = p_atm / (AIR_GAS_CONSTANT * kelvin(t_atm))
    # The orifice equation: Δp = (m/(μ·A))²/(2·ρ), with a random discharge coefficient μ.
    orifice_drop = (jet.mass_flow / (session.between(0.58, 0.66) * ORIFICE_AREA)) ** 2 / (
        2 * density
    )
    # The tap is just past the exit, so a choked jet has done only part of its expansion there.
    remaining_expansion = max(0.0, CRITICAL_RATIO * p_atm - p_tap)
    chamber_drop = (
        remaining_expansion * session.between(0.3, 0.9) + 100 + drop * session.between(0.005, 0.015)
    )
    if chamber_drop >= p_tap:
        raise StandError(
            Text("такого разрежения не создаст ни один насос", "no pump gives so deep a vacuum")
        )
    measurements = (
        ("p_atm", BAROMETER, p_atm / 1000),
        ("t_atm", THERMOMETER, t_atm),
        ("dp1", ORIFICE_GAUGE, orifice_drop),
        ("dp2", NOZZLE_GAUGE, drop / 1000),
        ("dp3", CHAMBER_GAUGE, chamber_drop / 1000),
    )
    return Journal(
        given={
            name: session.read(name, session.mount(instrument), value)
            for name, instrument, value in measurements
        },
        truth={"phi": phi, "mass_flow_real": jet.mass_flow, "t_real": jet.temperature},
    )
