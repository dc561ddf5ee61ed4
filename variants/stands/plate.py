"""A textolite disc clamped between a heater and a water cooler, at three heat fluxes."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean

from variants.stands.instruments import Instrument
from variants.stands.journal import Journal
from variants.stands.session import StandSession

THICKNESSES = tuple(f"thickness_{number}" for number in range(1, 6))
SETTINGS = frozenset({"thickness_error", "q_1", "q_2", "q_3", *THICKNESSES})

DROPS = {1: (14, 23), 2: (29, 40), 3: (46, 62)}  # K across the disc that each run aims at
HOTTEST_FACE = 140.0
CALIPER_STEPS = (0.01, 0.02, 0.05, 0.1)  # mm

THERMOMETER = Instrument(offset=0.16, scatter=0.05, resolution=0.1)
FLUX_METER = Instrument(offset=0.3, scatter=0.3, resolution=1)


@dataclass(frozen=True)
class Rig:
    thickness: float
    conductivity_at_zero: float
    conductivity_slope: float
    """W/(m·K) more for each kelvin."""
    contact: float
    """m²·K/W between each face and the metal that holds its sensor."""
    cooler: float
    """m²·K/W from the cooler's face to its water."""
    t_water: float

    def conductivity(self, t: float) -> float:
        return self.conductivity_at_zero + self.conductivity_slope * t

    def settle(self, flux: float) -> tuple[float, float]:
        """The temperatures of the disc's hot and cold faces."""
        t_cold = self.t_water + flux * (self.cooler + self.contact)
        # Fourier's law, integrated across a disc whose λ is linear in t.
        cold = self.conductivity(t_cold)
        hot = math.sqrt(cold**2 + 2 * self.conductivity_slope * flux * self.thickness)
        return t_cold + 2 * flux * self.thickness / (hot + cold), t_cold


def run(rng: random.Random, noise: float, fixed: Mapping[str, float | str]) -> Journal:
    visit = StandSession(rng, noise, fixed)
    error = visit.setting("thickness_error", visit.one_of((0.02, 0.05, 0.05, 0.1)))
    step = max((step for step in CALIPER_STEPS if step <= error), default=CALIPER_STEPS[0])
    # The scatter is the disc's own unevenness.
    caliper = visit.mount(Instrument(offset=step / 4, scatter=0.05, resolution=step))
    usual = visit.between(6, 14)
    millimetres = fmean([visit.setting(n, usual) for n in THICKNESSES if n in fixed] or [usual])
    rig = Rig(
        thickness=millimetres / 1000,
        conductivity_at_zero=visit.between(0.225, 0.31),
        conductivity_slope=visit.between(2e-4, 5e-4),
        contact=visit.between(1e-4, 5e-4),
        cooler=visit.between(1.2e-3, 2.6e-3),
        t_water=visit.between(15, 25),
    )
    given: dict[str, float | str] = {"thickness_error": error}
    given |= {name: visit.read(name, caliper, millimetres) for name in THICKNESSES}
    heater, cooler = visit.mount(THERMOMETER), visit.mount(THERMOMETER)
    flux_meter = visit.mount(FLUX_METER)
    truth: dict[str, float] = {}
    for i, drop in DROPS.items():
        flux = visit.setting(f"q_{i}", rig.conductivity(40) * visit.between(*drop) / rig.thickness)
        t_hot, t_cold = rig.settle(flux)
        if t_hot > HOTTEST_FACE:
            raise ValueError("this heat flux would overheat the disc")
        given[f"t_hot_{i}"] = heater.read(t_hot + flux * rig.contact)
        given[f"t_cold_{i}"] = cooler.read(t_cold - flux * rig.contact)
        given[f"q_{i}"] = visit.read(f"q_{i}", flux_meter, flux)
        truth[f"lambda_{i}"] = rig.conductivity((t_hot + t_cold) / 2)
    return Journal(given, truth)
