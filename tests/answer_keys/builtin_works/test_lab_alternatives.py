"""Each other accepted reading of a lab, worked here apart from its work file, loses no point."""

from itertools import product
from math import log, log10, pi, sqrt
from statistics import linear_regression

import numpy
import pytest

from grader.marking.mark_answers import mark_sheet
from tests.support.manual_methods import PASCALS
from tests.support.solved_lab_cases import SOLVED, given_of, work


def lost(lab, given, answers):
    """The answers that are not `correct`, once written to five digits."""
    entries = {name: float(f"{value:.5g}") for name, value in answers.items()}
    cells = mark_sheet(work(lab), given, entries).cells
    return {name: cells[name].verdict for name in answers if cells[name].verdict != "correct"}


@pytest.mark.parametrize("share_of_hot", [0, 0.5, 1])
@pytest.mark.parametrize("logarithmic", [False, True])
@pytest.mark.parametrize("cold_out", [24.6, 33])
def test_double_pipe_k_from_either_heat_and_either_mean(share_of_hot, logarithmic, cold_out):
    given = given_of("double-pipe", t_cold_out_1=cold_out)
    hot = 0.032 * 0.983 * 4.19 * (62.4 - 57.8)
    cold = 0.041 * 0.997 * 4.19 * (cold_out - 21.2)
    wide, narrow = 62.4 - 21.2, 57.8 - cold_out
    mean = (wide - narrow) / log(wide / narrow) if logarithmic else (wide + narrow) / 2
    k = 1000 * (share_of_hot * hot + (1 - share_of_hot) * cold) / (pi * 0.013 * 0.5 * mean)
    answers = {"heat_hot_1": hot, "heat_cold_1": cold, "heat_loss_1": hot - cold}
    answers |= {"dt_max_1": wide, "dt_min_1": narrow, "dt_mean_1": mean, "k_1": k}
    assert lost("double-pipe", given, answers) == {}


def test_double_pipe_past_the_17_rule_takes_only_the_logarithmic_mean():
    given = given_of("double-pipe", t_cold_out_1=45)
    assert lost("double-pipe", given, {"dt_mean_1": (41.2 - 12.8) / log(41.2 / 12.8)}) == {}
    assert lost("double-pipe", given, {"dt_mean_1": (41.2 + 12.8) / 2}) == {"dt_mean_1": "wrong"}


@pytest.mark.parametrize("prandtl_at_60", [2.93, 2.98])
def test_finned_tube_with_either_prandtl_number_at_60(prandtl_at_60):
    given = given_of("finned-tube", t1=61, t2=59, t5=57, t3=58.9)
    flow = (10.4 + (13.1 - 10.4) * 4 / 20) / 3.6e6
    re = 4 * flow / (3.14 * 0.013 * 0.478e-6)
    ra = 9.81 * 0.013**3 * 5.11e-4 * 3 / 0.478e-6**2 * prandtl_at_60
    at_wall = numpy.interp(57, (50, 60), (3.54, prandtl_at_60))
    nusselt = 0.15 * (re * prandtl_at_60) ** 0.33 * ra**0.1 * (prandtl_at_60 / at_wall) ** 0.25
    answers = {"flow": flow, "re": re, "ra1": ra, "nusselt1": nusselt}
    assert lost("finned-tube", given, answers | {"alpha1_theory": nusselt * 0.659 / 0.013}) == {}


@pytest.mark.parametrize("flow", [3.04e-6, 0.001 / 250])
def test_finned_tube_with_both_flow_instruments_read(flow):
    answers = {"flow": flow, "heat": flow * 981.1 * 4182 * (65 - 62.8)}
    assert lost("finned-tube", given_of("finned-tube", meter_seconds=250), answers) == {}


@pytest.mark.parametrize("run", [1, 2])
@pytest.mark.parametrize("by_logarithms", [False, True])
def test_free_convection_fit_from_either_run(run, by_logarithms):
    key = SOLVED["free-convection"]["key"]
    answers = {f"{n}_{i}": key[f"{n}_{i}"] for n in ("ra_air", "ra", "nusselt") for i in (1, 2)}
    for i in (1, 2):
        answers[f"nusselt_mikheeva_{i}"] = 0.5 * key[f"ra_air_{i}"] ** 0.25
        answers |= {f"lg_{n}_{i}": round(log10(key[f"{n}_{i}"]), 2) for n in ("ra", "nusselt")}
    x1, x2, y1, y2 = (answers[f"lg_{n}_{i}"] for n in ("ra", "nusselt") for i in (1, 2))
    if by_logarithms:
        m = (y1 - y2) / (x1 - x2)
        b = 10 ** (answers[f"lg_nusselt_{run}"] - m * answers[f"lg_ra_{run}"])
    else:
        m = log(key["nusselt_2"] / key["nusselt_1"], key["ra_2"] / key["ra_1"])
        b = key[f"nusselt_{run}"] / key[f"ra_{run}"] ** m
    assert lost("free-convection", given_of("free-convection"), answers | {"m": m, "b": b}) == {}


# Table П.1.1 as printed: a row's unit in each column's.
UNITS = ("Pa", "bar", "kgf/cm2", "atm", "mmH2O", "mmHg")
PRINTED = {
    "Pa": (1, 1e-5, 1.02e-5, 9.87e-6, 0.1, 7.5e-3),
    "bar": (1e5, 1, 1.02, 0.987, 1.02e4, 750),
    "kgf/cm2": (9.8e4, 0.98, 1, 0.97, 1e4, 735),
    "atm": (1.01e5, 1.013, 1.03, 1, 10332, 759.9),
    "mmH2O": (10, 9.7e-5, 1.02e-4, 9.87e-5, 1, 0.075),
    "mmHg": (133.3, 1.33e-3, 1.36e-3, 1.32e-3, 13.3, 1),
}
FACTORS = {
    "exact": lambda old, new: PASCALS[old] / PASCALS[new],
    "multiplied": lambda old, new: PRINTED[old][UNITS.index(new)],
    "divided": lambda old, new: 1 / PRINTED[new][UNITS.index(old)],
}
ASKED_UNITS = {"pa": "Pa", "atm": "atm", "mmh2o": "mmH2O"}


@pytest.mark.parametrize("factors", FACTORS)
@pytest.mark.parametrize("through", [None, "Pa", "atm"])
@pytest.mark.parametrize("summed", ["in each unit", "in pascals"])
def test_pressure_by_any_factors_and_any_route(factors, through, summed):
    factor = FACTORS[factors]

    def converted(value, old, new):
        middle = old if through is None or new in (old, "Pa") else through
        return value * factor(old, middle) * factor(middle, new)

    for unit, pascals, signed in product(UNITS, (312e3, 2.7e3, -78e3), (True, False)):
        reading = float(f"{pascals / PASCALS[unit]:.3g}")
        answers = {}
        for u, new in ASKED_UNITS.items():
            bar, gauge = converted(748, "mmHg", new), converted(reading, unit, new)
            answers |= {f"p_bar_{u}": bar, f"p_gauge_{u}_3": gauge if signed else abs(gauge)}
            in_pascals = summed == "in pascals" and u != "pa"
            total = answers["p_abs_pa_3"] * factor("Pa", new) if in_pascals else bar + gauge
            answers[f"p_abs_{u}_3"] = total
        given = given_of("pressure", reading_3=reading, unit_3=unit)
        assert lost("pressure", given, answers) == {}, (unit, reading, signed)


def test_pressure_a_vacuum_written_without_its_sign_must_still_be_taken_away():
    answers = {"p_bar_pa": 99725, "p_gauge_pa_3": 42000, "p_abs_pa_3": 141725}
    assert lost("pressure", given_of("pressure"), answers) == {"p_abs_pa_3": "wrong"}


def test_pressure_temperatures_by_rounded_constants():
    answers = {"t_kelvin": 22.5 + 273, "t_from_fahrenheit": 0.556 * (74 - 32)}
    assert lost("pressure", given_of("pressure"), answers) == {}


@pytest.mark.parametrize(("mm_hg", "kgf_cm2"), [(133.3, 9.8e4), (133, 98100), (133.3, 1e5)])
@pytest.mark.parametrize(("slope_sign", "heat_sign"), [(1, -1), (-1, -1), (1, 1)])
@pytest.mark.parametrize("drawn", [0.972, 1, 1.028])
def test_steam_by_rounded_factors_and_a_drawn_line(mm_hg, kgf_cm2, slope_sign, heat_sign, drawn):
    given, answers, points = given_of("steam"), {}, []
    for i in range(1, 12):
        t, p = given[f"t_{i}"] + 273, 748 * mm_hg + given[f"p_gauge_{i}"] * kgf_cm2
        answers |= {f"t_kelvin_{i}": t, f"inverse_t_{i}": 1 / t}
        answers |= {f"p_abs_{i}": p, f"ln_p_{i}": log(p)}
        points.append((1 / t, log(p)))
    slope = drawn * linear_regression(*zip(*points, strict=True)).slope
    answers |= {"slope": slope_sign * slope, "latent_heat": heat_sign * slope * 0.4619}
    assert lost("steam", given, answers) == {}


@pytest.mark.parametrize("dp2", [16, 44.5, 54])
@pytest.mark.parametrize("choked", [False, True])
@pytest.mark.parametrize("printed_volume", [False, True])
@pytest.mark.parametrize(("kelvin", "critical"), [(273.15, 0.5266), (273, 0.528)])
def test_nozzle_in_each_reading(dp2, choked, printed_volume, kelvin, critical):
    k, t, area, p1 = 1.41, 21 + kelvin, pi * 0.001**2 / 4, 99798.7
    beta = 1 - 1000 * dp2 / p1
    ratio, rho = max(beta, critical) if choked else beta, 99800 / (287 * t)
    flow = area * sqrt(2 * k / (k - 1) * p1 * rho * (ratio ** (2 / k) - ratio ** (1 + 1 / k)))
    t_ideal = t * ratio ** (1 - 1 / k)
    speed = sqrt(2 * k / (k - 1) * 287 * (t - t_ideal))
    for t_real in numpy.arange(t_ideal, t, 0.1):  # the first trial that the 3 % rule lets stand
        volume = 287 * t_real / (p1 if printed_volume else ratio * p1)
        by_energy, by_flow = sqrt(2 * 1003 * (t - t_real)), 0.94 * flow * volume / area
        if abs(by_energy / by_flow - 1) <= 0.03:
            break
    answers = {"beta": beta, "beta_critical": critical, "rho": rho, "mass_flow_theory": flow}
    answers |= {"w_theory": speed, "t_theory": t_ideal, "mass_flow_real": 0.94 * flow}
    answers |= {"t_real": t_real, "volume_real": volume, "w_energy": by_energy, "w_flow": by_flow}
    for real in (by_flow, by_energy):
        assert lost("nozzle", given_of("nozzle", dp2=dp2), answers | {"phi": real / speed}) == {}


@pytest.mark.parametrize(
    "combined",
    [
        lambda q, h, t: sqrt(q**2 + h**2 + 2 * t**2),
        lambda q, h, t: sqrt(q**2 + h**2 + (2 * t) ** 2),
        lambda q, h, t: q + h + 2 * t,
    ],
)
def test_plate_error_by_each_rule(combined):
    runs = {1: (422, 15.1), 2: (831, 29.1), 3: (1268, 43.5)}
    answers = {
        f"lambda_error_{i}": 100 * combined(1 / flux, 0.05 / 10.03, 0.5 / drop)
        for i, (flux, drop) in runs.items()
    }
    assert lost("plate", given_of("plate"), answers) == {}


def test_filament_by_rounded_constants():
    resistance, area = 8.4 / 0.462, 3.14 * 0.2e-3 * 1.64
    t = (resistance - 4) / 0.0184
    answers = {"area": area, "resistance_1": resistance, "t_filament_1": t}
    answers |= {"t_filament_kelvin_1": t + 273, "t_water_kelvin_1": 20.65 + 273}
    answers["emissivity_1"] = 8.4 / (5.67e-8 * area * ((t + 273) ** 4 - 293.65**4))
    assert lost("filament", given_of("filament"), answers) == {}
