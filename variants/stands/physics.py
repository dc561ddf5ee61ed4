"""Fluid properties and laws that several stands share. SI units, temperatures in °C."""

from collections.abc import Callable
from dataclasses import dataclass

import ht
import seuif97
from fluids.atmosphere import ATMOSPHERE_1976
from fluids.constants import g, sigma, zero_Celsius
from fluids.numerics import brenth

from answer_keys.toolkit.i18n import Text
from variants.stands.stand_error import NO_STEADY_STATE, StandError

AIR_GAS_CONSTANT = 287.05  # J/(kg·K)
AIR_HEAT_CAPACITY = 1006.0  # J/(kg·K)
MAX_ITERATIONS = 60  # of an iteration on temperatures, which takes about ten
_ATMOSPHERE = 101325.0  # Pa
# seuif97 takes pressure in MPa and names each property by a number.
_DENSITY, _HEAT_CAPACITY, _EXPANSION, _VISCOSITY, _CONDUCTIVITY = 2, 8, 17, 24, 26


@dataclass(frozen=True)
class Fluid:
    density: float  # ρ, kg/m³
    heat_capacity: float  # c_p, J/(kg·K)
    expansion: float  # β, 1/K
    viscosity: float  # μ, Pa·s
    conductivity: float  # λ, W/(m·K)

    @property
    def prandtl(self) -> float:
        """The Prandtl number, Pr = μ·c_p/λ."""
        return self.viscosity * self.heat_capacity / self.conductivity

    def grashof(self, size: float, delta_t: float) -> float:
        """The Grashof number, Gr = g·|β·Δt|·L³·(ρ/μ)², for a size L in m."""
        buoyancy = abs(float(g) * self.expansion * delta_t)
        return buoyancy * size**3 * (self.density / self.viscosity) ** 2

    def reynolds(self, flow: float, wetted_perimeter: float) -> float:
        """The Reynolds number on the hydraulic diameter, Re = 4·V·ρ/(P·μ).

        The flow V is in m³/s, and the wetted perimeter P in m.
        """
        return 4 * flow * self.density / (wetted_perimeter * self.viscosity)

    def capacity_rate(self, flow: float) -> float:
        """The heat capacity rate C = V·ρ·c_p in W/K, for a flow V in m³/s."""
        return flow * self.density * self.heat_capacity


def kelvin(t: float) -> float:
    return t + float(zero_Celsius)


def water(t: float) -> Fluid:
    """Liquid water at atmospheric pressure, by IAPWS-IF97."""
    if not 0 < t < 99.9:
        raise StandError(
            Text(
                f"при {t:.0f} °C вода замерзает или кипит", f"water at {t:.0f} °C freezes or boils"
            )
        )
    density, heat_capacity, expansion, viscosity, conductivity = (
        seuif97.pt(_ATMOSPHERE / 1e6, t, number)
        for number in (_DENSITY, _HEAT_CAPACITY, _EXPANSION, _VISCOSITY, _CONDUCTIVITY)
    )
    return Fluid(density, 1000 * heat_capacity, expansion, viscosity, conductivity)


def air(t: float) -> Fluid:
    """Dry air at atmospheric pressure: an ideal gas with the 1976 standard atmosphere's laws."""
    absolute = kelvin(t)
    return Fluid(
        density=_ATMOSPHERE / (AIR_GAS_CONSTANT * absolute),
        heat_capacity=AIR_HEAT_CAPACITY,
        expansion=1 / absolute,
        viscosity=ATMOSPHERE_1976.viscosity(absolute),
        conductivity=ATMOSPHERE_1976.thermal_conductivity(absolute),
    )


def cylinder_convection(
    fluid: Callable[[float], Fluid], diameter: float, t_wall: float, t_far: float
) -> float:
    """The coefficient α of free convection round a horizontal cylinder, in W/(m²·K).

    It is Churchill and Chu's correlation, with the properties at the mean of the two temperatures:

        Nu = (0.60 + 0.387·Ra^(1/6) / (1 + (0.559/Pr)^(9/16))^(8/27))²,  α = Nu·λ/d
    """
    film = fluid((t_wall + t_far) / 2)
    grashof = film.grashof(diameter, t_wall - t_far)
    nusselt: float = ht.Nu_horizontal_cylinder_Churchill_Chu(film.prandtl, grashof)
    return nusselt * film.conductivity / diameter


def radiation(emissivity: float, t_wall: float, t_far: float) -> float:
    """The Stefan–Boltzmann flux from a grey surface to large surroundings, in W/m².

    q = ε·σ·(T_wall⁴ − T_far⁴)
    """
    return emissivity * float(sigma) * (kelvin(t_wall) ** 4 - kelvin(t_far) ** 4)


def find_root(residual: Callable[[float], float], low: float, high: float) -> float:
    """The value between `low` and `high` at which `residual` is zero, by Brent's method."""
    if not (low < high and residual(low) * residual(high) <= 0):
        raise StandError(NO_STEADY_STATE)
    return float(brenth(residual, low, high, xtol=1e-9))  # type: ignore[no-untyped-call]
