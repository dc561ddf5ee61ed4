"""A textolite disc clamped between a heater and a water cooler, at three heat fluxes."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean

from answer_keys.toolkit.i18n import Text
from variants.stands.instruments import Instrument
from variants.stands.journal import Journal
from variants.stands.session import StandSession
from variants.stands.stand_error import StandError

THICKNESSES = tuple(f"thickness_{number}" for number in range(1, 6))
SETTINGS = frozenset({"thickness_error", "q_1", "q_2", "q_3", *THICKNESSES})

# The drop of temperature across the disc that each run aims at, in K.
TEMPERATURE_DROPS = {1: (14, 23), 2: (29, 40), 3: (46, 62)}
MAX_FACE_TEMPERATURE = 140.0  # °C
CALIPER_STEPS = (0.01, 0.02, 0.05, 0.1)  # mm

THERMOMETER = Instrument(offset=0.16, scatter=0.05, resolution=0.1)
FLUX_METER = Instrument(offset=0.3, scatter=0.3, resolution=1)


@dataclass(frozen=True)
class Rig:
    thickness: float  # m
    conductivity_at_zero: float  # W/(m·K) at 0 °C
    conductivity_slope: float
    """W/(m·K) more for each kelvin."""
    contact_resistance: float
    """m²·K/W between each face and the metal that holds its sensor."""
    cooler_resistance: float
    """m²·K/W from the cooler's face to its water."""
    t_water: float

    def conductivity(self, t: float) -> float:
        return self.conductivity_at_zero + self.conductivity_slope * t

    def steady_state(self, flux: float) -> tuple[float, float]:
        """The temperatures of the disc's hot and cold faces in °C, for a flux q in W/m².

        Fourier's law is integrated across a disc of thickness δ, with λ = λ₀ + b·t:

            t_cold = t_water + q·(R_cooler + R_contact)
            λ_hot² = λ_cold² + 2·b·q·δ
            t_hot = t_cold + 2·q·δ/(λ_hot + λ_cold)
        """
        t_cold = self.t_water + flux * (self.cooler_resistance + self.contact_resistance)
        cold = self.conductivity(t_cold)
        hot = math.sqrt(cold**2 + 2 * self.conductivity_slope * flux * self.thickness)
        return t_cold + 2 * flux * self.thickness / (hot + cold), t_cold


def run(rng: random.Random, noise: float, fixed: Mapping[str, float | str]) -> Journal:
    session = StandSession(rng, noise, fixed)
    error = session.setting("thickness_error", session.one_of((0.02, 0.05, 0.05, 0.1)))
    step = max((step for step in CALIPER_STEPS if step <= error), default=CALIPER_STEPS[0])
    # The scatter is the disc's own unevenness.
    caliper = session.mount(Instrument(offset=step / 4, scatter=0.05, resolution=step))
    default_thickness = session.between(6, 14)
    millimetres = fmean(
        [session.setting(n, default_thickness) for n in THICKNESSES if n in fixed]
        or [default_thickness]
    )
    rig = Rig(
        thickness=millimetres / 1000,
        conductivity_at_zero=session.between(0.225, 0.31),
        conductivity_slope=session.between(2e-4, 5e-4),
        contact_resistance=session.between(1e-4, 5e-4),
        cooler_resistance=session.between(1.2e-3, 2.6e-3),
        t_water=session.between(15, 25),
    )
    given: dict[str, float | str] = {"thickness_error": error}
    given |= {name: session.read(name, caliper, millimetres) for name in THICKNESSES}
    heater, cooler = session.mount(THERMOMETER), session.mount(THERMOMETER)
    flux_meter = session.mount(FLUX_METER)
    truth: dict[str, float] = {}
    for i, drop in TEMPERATURE_DROPS.items():
        flux = session.setting(
            f"q_{i}", rig.conductivity(40) * session.between(*drop) / rig.thickness
        )
        t_hot, t_cold = rig.steady_state(flux)
        if t_hot > MAX_FACE_TEMPERATURE:
            raise StandError(
                Text(
                    "при таком тепловом потоке диск перегреется",
                    "this heat flux would overheat the disc",
                )
            )
        given[f"t_hot_{i}"] = heater.read(t_hot + flux * rig.contact_resistance)
        given[f"t_cold_{i}"] = cooler.read(t_cold - flux * rig.contact_resistance)
        given[f"q_{i}"] = session.read(f"q_{i}", flux_meter, flux)
        truth[f"lambda_{i}"] = rig.conductivity((t_hot + t_cold) / 2)
    return Journal(given, truth)
