"""Hot water cools in a smooth copper tube and then in a finned one, in the air of a room."""

import math
import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import ht
import numpy

from answer_keys.toolkit.i18n import Text
from variants.stands.instruments import Instrument
from variants.stands.journal import Journal
from variants.stands.physics import MAX_ITERATIONS, air, cylinder_convection, radiation, water
from variants.stands.session import StandSession
from variants.stands.stand_error import NO_STEADY_STATE, StandError

SETTINGS = frozenset({"stand", "emissivity", "rotameter", "meter_seconds", "t1", "t8"})

INNER_DIAMETER, OUTER_DIAMETER, LENGTH = 0.013, 0.015, 1.1  # m
BEND_LENGTH = 0.2
INNER_AREA = math.pi * INNER_DIAMETER * LENGTH
BARE_AREA = math.pi * OUTER_DIAMETER * LENGTH
COPPER_CONDUCTIVITY = 390.0  # W/(m·K)
ROTAMETER_DIVISIONS = (0, 20, 40, 60, 80, 100)
ROTAMETER_FLOWS = (0.44e-6, 1.19e-6, 1.97e-6, 2.89e-6, 3.64e-6, 4.53e-6)  # m³/s
METER_TURN = 0.001  # m³

# The thermocouples are cut from one wire and share one meter, so they differ little.
THERMOCOUPLE = Instrument(offset=0.035, scatter=0.03, resolution=0.1)
ROTAMETER = Instrument(offset=0.8, scatter=0.5, resolution=1)
TIMED_METER = Instrument(offset=0, scatter=0.5, resolution=1, gain=0.015)


@dataclass(frozen=True)
class Fins:
    diameter: float
    thickness: float
    count: int

    @property
    def root_area(self) -> float:
        """The area of the bare tube between the fins, in m²."""
        return math.pi * OUTER_DIAMETER * (LENGTH - self.thickness * self.count)

    @property
    def area(self) -> float:
        """The area of the fins and of the tube between them, in m²."""
        faces = (self.diameter**2 - OUTER_DIAMETER**2) / 2
        return self.root_area + math.pi * self.count * (faces + self.diameter * self.thickness)


FINS = {1.0: Fins(0.060, 0.0008, 104), 2.0: Fins(0.070, 0.0006, 130)}


@dataclass(frozen=True)
class TubeState:
    """A tube's steady state. The water's and the wall's temperatures are means over its length."""

    t_in: float
    t_out: float
    t_water: float
    t_wall: float
    heat: float  # W


@dataclass(frozen=True)
class Rig:
    fins: Fins
    flow: float  # m³/s
    t_air: float
    emissivity: float
    draught_factor: float
    """Convection in this room over convection in still air."""
    fin_contact: float
    """K/W from the tube to all its fins."""

    def smooth_loss(self, t_wall: float) -> float:
        """The heat lost by a metre of bare tube in W/m: π·d·(α·(t_wall − t_air) + q_rad)."""
        alpha = self.draught_factor * cylinder_convection(air, OUTER_DIAMETER, t_wall, self.t_air)
        flux = alpha * (t_wall - self.t_air) + radiation(self.emissivity, t_wall, self.t_air)
        return flux * math.pi * OUTER_DIAMETER

    def finned_loss(self, t_wall: float) -> float:
        """The heat lost by a metre of finned tube, in W/m.

        q = α·(A_root·(t_wall − t_air) + A_fins·(t_fin − t_air))/L
        """
        alpha, t_fin = self.fin_surface(t_wall)
        root = self.fins.root_area
        excess = root * (t_wall - self.t_air) + (self.fins.area - root) * (t_fin - self.t_air)
        return alpha * excess / LENGTH

    def fin_surface(self, t_wall: float) -> tuple[float, float]:
        """The fins' coefficient α in W/(m²·K), radiation included, and their mean temperature.

        Convection in the gap s between two fins of height H is Bar-Cohen and Rohsenow's for a
        vertical channel, with the Elenbaas number El = Gr·Pr·s/H:

            Nu = (576/El² + 2.873/√El)^(−1/2),  α_convection = Nu·λ/s

        With Kern and Kraus's efficiency η of a circular fin, and the contact resistance R in K/W:

            t_fin = t_air + (t_wall − t_air)·η/(1 + η·α·A_fins·R)
        """
        fins, excess = self.fins, t_wall - self.t_air
        film = air((t_wall + self.t_air) / 2)
        gap = LENGTH / fins.count - fins.thickness
        # Bar-Cohen and Rohsenow's vertical channel, between squares of the discs' area.
        height = fins.diameter * math.sqrt(math.pi) / 2
        elenbaas = film.grashof(gap, excess) * film.prandtl * gap / height
        nusselt = 1 / math.sqrt(576 / elenbaas**2 + 2.873 / math.sqrt(elenbaas))
        # The fins mostly see each other: they radiate as cavities in their envelope.
        envelope_ratio = math.pi * fins.diameter * LENGTH / fins.area
        apparent_emissivity = envelope_ratio / (1 + envelope_ratio * (1 / self.emissivity - 1))
        alpha = self.draught_factor * nusselt * film.conductivity / gap
        alpha += radiation(apparent_emissivity, t_wall, self.t_air) / excess
        efficiency = float(
            ht.fin_efficiency_Kern_Kraus(
                OUTER_DIAMETER, fins.diameter, fins.thickness, COPPER_CONDUCTIVITY, alpha
            )
        )
        conductance = efficiency * alpha * (fins.area - fins.root_area)
        return alpha, self.t_air + excess * efficiency / (1 + conductance * self.fin_contact)

    def water_alpha(self, t_water: float, t_wall: float) -> float:
        """The coefficient α of laminar mixed convection inside the tube, in W/(m²·K).

        It is Depew and August's correlation, with the Graetz number Gz = m·c_p/(λ·L):

            Nu = 1.75·(Gz + 0.12·(Gz·Gr^(1/3)·Pr^0.36)^0.88)^(1/3),  α = Nu·λ/d
        """
        bulk = water(t_water)
        graetz = bulk.capacity_rate(self.flow) / (bulk.conductivity * LENGTH)
        grashof = bulk.grashof(INNER_DIAMETER, t_water - t_wall)
        buoyancy_term = 0.12 * math.pow(graetz * math.cbrt(grashof) * bulk.prandtl**0.36, 0.88)
        return 1.75 * math.cbrt(graetz + buoyancy_term) * bulk.conductivity / INNER_DIAMETER

    def solve_tube(self, t_in: float, length: float, loss: Callable[[float], float]) -> TubeState:
        """The steady state of a tube that loses `loss(t_wall)` watts from each metre.

        The water's excess over the air's temperature decays exponentially along the tube:

            t_out − t_air = (t_in − t_air)·exp(−NTU),  NTU = UA/(m·c_p)

        UA is the inner and outer conductances in series, in W/K. Both depend on the wall's
        temperature, so the equations are repeated until it converges.
        """
        excess = t_in - self.t_air
        t_water, t_wall = t_in, t_in - excess / 10
        for _ in range(MAX_ITERATIONS):
            inside = self.water_alpha(t_water, t_wall) * math.pi * INNER_DIAMETER * length
            outside = loss(t_wall) * length / (t_wall - self.t_air)
            overall = 1 / (1 / inside + 1 / outside)
            ntu = overall / water(t_water).capacity_rate(self.flow)
            t_water = self.t_air - excess * math.expm1(-ntu) / ntu
            previous, t_wall = t_wall, self.t_air + (t_water - self.t_air) * overall / outside
            if abs(t_wall - previous) < 1e-6:
                heat = overall * (t_water - self.t_air)
                return TubeState(t_in, self.t_air + excess * math.exp(-ntu), t_water, t_wall, heat)
        raise StandError(NO_STEADY_STATE)

    def steady_state(self, t_in: float) -> tuple[TubeState, TubeState]:
        """The states of the smooth tube and of the finned one, which a bare bend joins."""
        if t_in <= self.t_air:
            raise StandError(
                Text("вода должна быть теплее воздуха", "the water must be warmer than the air")
            )
        smooth = self.solve_tube(t_in, LENGTH, self.smooth_loss)
        bend = self.solve_tube(smooth.t_out, BEND_LENGTH, self.smooth_loss)
        return smooth, self.solve_tube(bend.t_out, LENGTH, self.finned_loss)


def _set_flow(session: StandSession) -> tuple[float, dict[str, float]]:
    """The true flow in m³/s, and its reading on either the rotameter or the timed meter."""
    named = [name for name in ("rotameter", "meter_seconds") if name in session.fixed]
    if len(named) > 1:
        raise StandError(
            Text(
                "расход измеряют либо ротаметром, либо счётчиком",
                "the flow is read on the rotameter or on the meter, not on both",
            )
        )
    name = session.one_of(named or ("rotameter", "rotameter", "meter_seconds"))
    if name == "meter_seconds":
        seconds = session.setting(name, session.between(150, 215))
        return METER_TURN / seconds, {name: session.read(name, session.mount(TIMED_METER), seconds)}
    divisions = session.setting(name, session.between(30, 94))
    if divisions > ROTAMETER_DIVISIONS[-1]:
        raise StandError(
            Text("на шкале ротаметра только 100 делений", "the rotameter's scale ends at 100")
        )
    flow = float(numpy.interp(divisions, ROTAMETER_DIVISIONS, ROTAMETER_FLOWS))
    return flow, {name: session.read(name, session.mount(ROTAMETER), divisions)}


def _true_values(rig: Rig, tube: TubeState, t_surface: float, area: float) -> dict[str, float]:
    alpha1 = tube.heat / (INNER_AREA * (tube.t_water - tube.t_wall))
    alpha2 = tube.heat / (area * (t_surface - rig.t_air))
    # This is the manual's definition of k, so a student's k differs from it by measurement alone.
    k = 1 / (1 / alpha1 + BARE_AREA / (alpha2 * area))
    return {"heat": tube.heat, "alpha1": alpha1, "alpha2": alpha2, "k_exp": k}


def run(rng: random.Random, noise: float, fixed: Mapping[str, float | str]) -> Journal:
    session = StandSession(rng, noise, fixed)
    stand = session.setting("stand", session.one_of(list(FINS)))
    if stand not in FINS:
        raise StandError(Text("есть только стенды 1 и 2", "there are stands 1 and 2"))
    stated_emissivity, emissivity = session.emissivity()
    flow, flow_reading = _set_flow(session)
    rig = Rig(
        fins=FINS[stand],
        flow=flow,
        t_air=session.setting("t8", session.between(17, 27)),
        emissivity=emissivity,
        draught_factor=session.between(1.0, 1.3),
        fin_contact=session.between(0.002, 0.012),
    )
    # A fast flow needs hot water, or it cools too little in the smooth tube to be measured.
    min_t_in = min(70, 44 + 4e6 * flow)
    smooth, finned = rig.steady_state(session.setting("t1", session.between(min_t_in, 79)))
    fin_alpha, t_fin = rig.fin_surface(finned.t_wall)
    water_temperatures = (smooth.t_in, smooth.t_out, finned.t_in, finned.t_out)
    temperatures = (*water_temperatures, smooth.t_wall, finned.t_wall, t_fin, rig.t_air)
    readings = {
        f"t{number}": session.read(f"t{number}", session.mount(THERMOCOUPLE), t)
        for number, t in enumerate(temperatures, 1)
    }
    t_surface = rig.t_air + finned.heat / (fin_alpha * rig.fins.area)
    finned_truth = _true_values(rig, finned, t_surface, rig.fins.area)
    return Journal(
        given={"stand": stand, **flow_reading, **readings, "emissivity": stated_emissivity},
        truth={
            "flow": flow,
            **_true_values(rig, smooth, smooth.t_wall, BARE_AREA),
            **{f"fin_{name}": value for name, value in finned_truth.items()},
        },
    )
