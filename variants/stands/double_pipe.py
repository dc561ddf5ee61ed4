"""Hot water in a steel tube warms cold water in the annulus: parallel flow, then counterflow."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass, fields

import ht
from fluids.friction import friction_factor

from answer_keys.toolkit.i18n import Text
from variants.stands.instruments import Instrument
from variants.stands.journal import Journal
from variants.stands.physics import MAX_ITERATIONS, cylinder_convection, water
from variants.stands.session import StandSession, logged_journal, warm_up
from variants.stands.stand_error import NO_STEADY_STATE, StandError

SCHEMES = {1: "parallel", 2: "counterflow"}
SETTING_RANGES = {
    "flow_hot": (0.018, 0.040),
    "flow_cold": (0.018, 0.040),
    "t_hot_in": (53.0, 69.0),
    "t_cold_in": (16.0, 25.0),
}
SETTINGS = frozenset(f"{name}_{i}" for name in SETTING_RANGES for i in SCHEMES)

INNER_DIAMETER, OUTER_DIAMETER, SHELL_DIAMETER, LENGTH = 0.012, 0.013, 0.0238, 0.5  # m
AREA = math.pi * OUTER_DIAMETER * LENGTH
STEEL_CONDUCTIVITY = 16.0  # W/(m·K)
WALL_RESISTANCE = AREA * ht.R_cylinder(INNER_DIAMETER, OUTER_DIAMETER, STEEL_CONDUCTIVITY, LENGTH)

THERMOMETER = Instrument(offset=0.04, scatter=0.02, resolution=0.1)
FLOW_METER = Instrument(offset=0.0002, scatter=0.00015, resolution=0.001)


@dataclass(frozen=True)
class Streams:
    """The true values at the six instruments. Flows are in l/s, and temperatures in °C."""

    flow_hot: float
    flow_cold: float
    t_hot_in: float
    t_hot_out: float
    t_cold_in: float
    t_cold_out: float


@dataclass(frozen=True)
class SteadyState:
    streams: Streams
    k: float  # W/(m²·K), on the tube's outer area
    heat: float  # W, received by the cold water
    loss: float  # W, from the hot water to the room


def _tube_alpha(flow: float, t_water: float) -> float:
    """The coefficient α inside the tube in W/(m²·K), for a flow in m³/s.

        α = Nu·λ/d

    Nu is Baehr and Stephan's for a laminar entry length. Above Re = 2300 it is the larger of that
    and Gnielinski's for turbulent flow.
    """
    bulk = water(t_water)
    reynolds = bulk.reynolds(flow, math.pi * INNER_DIAMETER)
    nusselt: float = ht.laminar_entry_Baehr_Stephan(reynolds, bulk.prandtl, LENGTH, INNER_DIAMETER)
    if reynolds > 2300:
        friction = friction_factor(reynolds)
        nusselt = max(nusselt, ht.turbulent_Gnielinski(reynolds, bulk.prandtl, friction))
    return nusselt * bulk.conductivity / INNER_DIAMETER


def _annulus_alpha(flow: float, t_water: float, t_wall: float) -> float:
    """The coefficient α of mixed convection in the annulus in W/(m²·K), for a flow in m³/s.

        α = (α_forced³ + α_free³)^(1/3)

    The flow is slow, so free convection round the hot tube counts as much as the forced. The forced
    part is Baehr and Stephan's for a laminar entry length, on the hydraulic diameter.
    """
    bulk, gap = water(t_water), SHELL_DIAMETER - OUTER_DIAMETER
    reynolds = bulk.reynolds(flow, math.pi * (SHELL_DIAMETER + OUTER_DIAMETER))
    nusselt = ht.laminar_entry_Baehr_Stephan(reynolds, bulk.prandtl, LENGTH, gap)
    free = cylinder_convection(water, OUTER_DIAMETER, t_wall, t_water)
    return math.cbrt((nusselt * bulk.conductivity / gap) ** 3 + free**3)


@dataclass(frozen=True)
class Rig:
    t_room: float
    fouling: float
    """The thermal resistance of the deposits on the tube, in m²·K/W."""
    fitting_conductance: float
    """W/K to the room from the bare fittings between the hot inlet's sensor and the tube."""

    def steady_state(
        self, scheme: str, flow_hot: float, flow_cold: float, t_hot_in: float, t_cold_in: float
    ) -> SteadyState:
        """Solve the exchanger by the effectiveness–NTU method. Flows are in l/s.

            1/k = d_out/(α_tube·d_in) + R_wall + R_fouling + 1/α_annulus
            NTU = k·A/C_min
            Q = ε(NTU, C_min/C_max)·C_min·(t_hot_in − Q_loss/C_hot − t_cold_in)

        C is a stream's heat capacity rate in W/K. Before the tube, fittings of conductance G lose
        Q_loss = C_hot·(t_hot_in − t_room)·(1 − exp(−G/C_hot)). Properties are taken at each
        stream's mean temperature, so the equations are repeated until the wall's temperature
        converges.
        """
        if t_hot_in <= t_cold_in:
            raise StandError(
                Text(
                    "горячая вода должна быть теплее холодной",
                    "the hot water must be warmer than the cold",
                )
            )
        hot_flow, cold_flow = flow_hot / 1000, flow_cold / 1000
        t_hot, t_cold, t_wall = t_hot_in, t_cold_in, (t_hot_in + t_cold_in) / 2
        for _ in range(MAX_ITERATIONS):
            hot, cold = water(t_hot).capacity_rate(hot_flow), water(t_cold).capacity_rate(cold_flow)
            outside = _annulus_alpha(cold_flow, t_cold, t_wall)
            inside = _tube_alpha(hot_flow, t_hot) * INNER_DIAMETER / OUTER_DIAMETER
            k = 1 / (1 / inside + WALL_RESISTANCE + self.fouling + 1 / outside)
            loss = -hot * (t_hot_in - self.t_room) * math.expm1(-self.fitting_conductance / hot)
            c_min, c_max = sorted((hot, cold))
            ntu, ratio = k * AREA / c_min, c_min / c_max
            effectiveness = ht.effectiveness_from_NTU(ntu, ratio, scheme)  # type: ignore[no-untyped-call]
            heat = effectiveness * c_min * (t_hot_in - loss / hot - t_cold_in)
            t_hot_out, t_cold_out = t_hot_in - (heat + loss) / hot, t_cold_in + heat / cold
            t_hot, t_cold = (t_hot_in + t_hot_out) / 2, (t_cold_in + t_cold_out) / 2
            previous, t_wall = t_wall, t_cold + heat / (AREA * outside)
            if abs(t_wall - previous) < 1e-3:
                streams = Streams(flow_hot, flow_cold, t_hot_in, t_hot_out, t_cold_in, t_cold_out)
                return SteadyState(streams, k, heat, loss)
        raise StandError(NO_STEADY_STATE)


def run(rng: random.Random, noise: float, fixed: Mapping[str, float | str]) -> Journal:
    session = StandSession(rng, noise, fixed)
    # Both schemes are tried at nearly the same settings, so that they can be compared.
    common = {
        name: session.setting(f"{name}_1", session.setting(f"{name}_2", session.between(*bounds)))
        for name, bounds in SETTING_RANGES.items()
    }
    rig = Rig(
        t_room=common["t_cold_in"] + session.between(-1, 1),
        fouling=session.between(0, 1.5e-4),
        fitting_conductance=session.between(0.15, 0.6),
    )
    sensors = {
        field.name: session.mount(FLOW_METER if field.name.startswith("flow") else THERMOMETER)
        for field in fields(Streams)
    }
    tank_time_constant = session.between(270, 400)
    runs = []
    truth: dict[str, float] = {}
    for i, scheme in SCHEMES.items():
        settings = {
            name: session.setting(f"{name}_{i}", value * _reset_factor(session, name))
            for name, value in common.items()
        }
        steady = rig.steady_state(scheme, **settings)
        # Filling the cold pipes chills the tank; changing the scheme chills it less.
        inlet_difference = settings["t_hot_in"] - settings["t_cold_in"]
        t_start = settings["t_hot_in"] - inlet_difference * session.between(0.2, 0.4) / i**2
        warm_up_states = [
            rig.steady_state(scheme, **settings | {"t_hot_in": t})
            for t in warm_up(t_start, settings["t_hot_in"], tank_time_constant)
        ]
        rows = [
            {f"{name}_{i}": sensors[name].read(value) for name, value in vars(s.streams).items()}
            for s in (*warm_up_states, steady, steady)
        ]
        runs.append(rows)
        # The thermostat's setting is reached only at the end; the others hold throughout.
        for name in SETTINGS & fixed.keys() & rows[-1].keys():
            for row in rows[-2:] if name.startswith("t_hot_in") else rows:
                row[name] = float(fixed[name])
        truth |= {
            f"k_{i}": steady.k,
            f"heat_hot_{i}": (steady.heat + steady.loss) / 1000,
            f"heat_cold_{i}": steady.heat / 1000,
            f"heat_loss_{i}": steady.loss / 1000,
        }
    return logged_journal({}, truth, runs)


def _reset_factor(session: StandSession, name: str) -> float:
    """A setting's random factor in one run. A valve is reset less exactly than a thermostat."""
    spread = 0.04 if name.startswith("flow") else 0.008
    return session.between(1 - spread, 1 + spread)
