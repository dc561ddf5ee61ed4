"""The stands' states before any instrument reads them, against laws and published tables."""

import math
import random

import pytest
import seuif97
from pytest import approx

from tests.support.manual_methods import AIR, WATER
from variants.stands import (
    double_pipe,
    filament,
    finned_tube,
    free_convection,
    nozzle,
    plate,
    steam,
)
from variants.stands.physics import air, water


def enthalpy_flow(flow, t_in, t_out):
    """W that a stream of water gives up, by IAPWS enthalpies."""
    density = 1 / seuif97.pt2v(0.101325, (t_in + t_out) / 2)
    return 1000 * flow * density * (seuif97.pt2h(0.101325, t_in) - seuif97.pt2h(0.101325, t_out))


def test_fluid_properties_agree_with_the_manuals_tables():
    for fluid, rows in ((air, AIR), (water, [(r[0], r[3], r[4], r[6]) for r in WATER])):
        for t, *printed in rows:
            f = fluid(t)
            found = [f.conductivity, 1e6 * f.viscosity / f.density, f.prandtl]
            assert found == approx(printed, rel=0.025)


@pytest.mark.parametrize("stand", [1, 2])
@pytest.mark.parametrize("flow", [1.4e-6, 7e-6])
def test_the_air_takes_what_the_water_gives(stand, flow):
    rig = finned_tube.Rig(finned_tube.FINS[stand], flow, 20, 0.6, 1.1, 0.005)
    for tube, loss in zip(rig.steady_state(70), (rig.smooth_loss, rig.finned_loss), strict=True):
        assert tube.heat == approx(enthalpy_flow(flow, tube.t_in, tube.t_out), rel=2e-3)
        assert tube.heat == approx(1.1 * loss(tube.t_wall), rel=1e-5)


def test_the_finned_area_is_the_manuals():
    assert finned_tube.FINS[1].area == approx(0.614948, rel=1e-5)


def test_the_heaters_power_leaves_by_convection_radiation_and_the_plugs():
    rig = free_convection.Rig(t_air=20, emissivity=0.6, draught_factor=1, plug_conductance=0.03)
    t = rig.steady_state(80)
    area = math.pi * 0.045 * 0.6
    radiated = 0.6 * 5.67e-8 * area * ((t + 273.15) ** 4 - 293.15**4)
    assert (rig.alpha(t) * area + 0.03) * (t - 20) + radiated == approx(80, rel=1e-4)
    # The simplified law for air round a horizontal cylinder.
    assert rig.alpha(t) == approx(1.32 * ((t - 20) / 0.045) ** 0.25, rel=0.15)


def test_the_boiler_follows_the_steam_tables_and_stores_what_it_does_not_lose():
    assert [steam.boiling_point(p) for p in (1e5, 2e5)] == approx([99.61, 120.21], abs=0.01)
    assert steam.latent_heat(1.5e5) == approx(2226.0, abs=0.2)
    stored = steam.Boiler(20, 5).warming_rate(110, 4000) * steam.HEAT_CAPACITY
    assert stored + 5 * 90 == approx(4000)


@pytest.mark.parametrize("p_out", [30e3, 60e3, 90e3])
def test_the_jet_keeps_its_total_enthalpy(p_out):
    jet = nozzle.expand(100e3, 20, p_out, 0.96)
    assert 1006 * jet.temperature + jet.speed**2 / 2 == approx(1006 * 293.15)


def test_the_nozzle_chokes_at_the_speed_of_sound():
    deep, choked, free = (nozzle.expand(100e3, 20, p, 1) for p in (20e3, 52e3, 60e3))
    assert deep == choked and free.mass_flow < choked.mass_flow
    assert choked.speed == approx(math.sqrt(1.4 * 287 * choked.temperature), rel=1e-3)
    fliegner = 0.0404 * 100e3 / math.sqrt(293.15) * math.pi * 0.001**2 / 4
    assert choked.mass_flow == approx(fliegner, rel=1e-3)


def test_the_same_flux_crosses_every_layer_of_the_plate():
    t_hot, t = plate.Rig(0.01, 0.25, 5e-4, 3e-4, 2e-3, 20).steady_state(1500)
    assert (t - 20) / (2e-3 + 3e-4) == approx(1500)
    for _ in range(1000):
        t += 1500 * 1e-5 / (0.25 + 5e-4 * t)
    assert t == approx(t_hot, abs=0.01)


def test_the_filament_gives_up_its_joule_heat():
    lamp = filament.Lamp(1e-3, 4, 20, 4.6e-3, 1, 1e-4)
    t = lamp.temperature_at_current(1.2, 20)
    radiated = lamp.emissivity(t) * 5.67e-8 * 1e-3 * ((t + 273.15) ** 4 - 293.15**4)
    assert 1.2**2 * lamp.resistance(t) == approx(radiated + 1e-4 * (t - 20), rel=1e-3)
    assert lamp.resistance(20) == approx(4)


def test_the_calorimeters_water_carries_the_lamps_power():
    for seed in range(20):
        given = filament.run(random.Random(seed), 0, {"power_3": 200}).given
        least, most = (
            enthalpy_flow(flow, given["t_out_3"], given["t_in_3"]) for flow in (15e-6, 20e-6)
        )
        assert 0.95 * least < 200 < 1.05 * most


@pytest.mark.parametrize("scheme", ["parallel", "counterflow"])
def test_the_hot_stream_gives_what_the_cold_one_and_the_room_take(scheme):
    state = double_pipe.Rig(20, 1e-4, 0.4).steady_state(scheme, 0.01, 0.004, 65, 20)
    s = state.streams
    given = enthalpy_flow(10e-6, s.t_hot_in, s.t_hot_out)
    assert given == approx(state.heat + state.loss, rel=1e-3)
    assert enthalpy_flow(4e-6, s.t_cold_out, s.t_cold_in) == approx(state.heat, rel=1e-3)
    t_entry = s.t_hot_in - (s.t_hot_in - s.t_hot_out) * state.loss / given
    cold = (s.t_cold_in, s.t_cold_out) if scheme == "parallel" else (s.t_cold_out, s.t_cold_in)
    first, last = t_entry - cold[0], s.t_hot_out - cold[1]
    log_mean = (first - last) / math.log(first / last)
    assert state.heat == approx(state.k * math.pi * 0.013 * 0.5 * log_mean, rel=1e-4)
