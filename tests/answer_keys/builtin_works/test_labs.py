"""The eight labs: their keys, the journals that a class is dealt, and impossible readings."""

from functools import cache
from itertools import combinations
from pathlib import Path
from statistics import fmean, median, pstdev

import pytest

from answer_keys.solver.check_givens import problems_with_givens
from answer_keys.solver.solve_steps import solve_steps
from tests.support.manual_methods import METHODS, PASCALS
from tests.support.solved_lab_cases import SOLVED, given_of, work
from variants.draw.draw_givens import DrawOptions
from variants.issuing import numbered_class, plan
from variants.stands.catalogue import STAND_NAMES

CLASS_SIZE = 1000

every_lab = pytest.mark.parametrize("lab", STAND_NAMES)


@cache
def dealt(lab):
    people = numbered_class(CLASS_SIZE, "en")
    students = plan(work(lab), people, Path(), DrawOptions(seed=1), "en", pdf=False).students
    return [solve_steps(work(lab), student.handouts[0].given) for student in students]


def column(lab, *names):
    return [solution.values[name] for solution in dealt(lab) for name in names]


def rows(lab):
    return [solution.values for solution in dealt(lab)]


def within(values, low, high):
    return low <= min(values) and max(values) <= high


def faults(lab, **changes):
    return problems_with_givens(solve_steps(work(lab), given_of(lab, **changes)))


@every_lab
def test_the_key_matches_the_solved_case(lab):
    key = solve_steps(work(lab), given_of(lab)).key
    expected = SOLVED[lab]["key"]
    assert {name: key[name] for name in expected} == pytest.approx(expected, rel=5e-4)
    assert work(lab).givens.keys() - {"meter_seconds"} == SOLVED[lab]["given"].keys()


@every_lab
def test_choices_weigh_at_most_a_tenth(lab):
    assert 0 < sum(work(lab).points[s.id] for s in work(lab).asked.values() if s.options) <= 10


@every_lab
def test_a_large_class_gets_solvable_and_different_journals(lab):
    assert all(
        not problems_with_givens(s) and s.key.keys() == work(lab).asked.keys() for s in dealt(lab)
    )
    assert len({tuple(solution.given.items()) for solution in dealt(lab)}) == CLASS_SIZE


@every_lab
def test_the_key_agrees_with_a_separate_calculation(lab):
    for solution in dealt(lab)[:200]:
        for name, value in METHODS[lab](solution.given).items():
            points = 0.1 if "error" in name else 0  # a gap in per cent can be near zero
            assert solution.key[name] == pytest.approx(value, rel=3e-3, abs=points), name


def test_finned_tube_ranges():
    for gap in ("error", "fin_error"):
        assert 3 <= median(column("finned-tube", gap)) <= 35
        assert max(column("finned-tube", gap)) <= 60
    assert within(column("finned-tube", "gain_exp"), 3, 14)
    assert max(column("finned-tube", "re", "fin_re")) <= 2300
    for row in rows("finned-tube"):
        litres_an_hour = row["flow"] * 3.6e6
        assert 5 <= litres_an_hour <= 40
        assert ("rotameter" in row) == (litres_an_hour < 16) != ("meter_seconds" in row)
    assert len({(row["stand"], "rotameter" in row) for row in rows("finned-tube")}) == 4


def test_free_convection_ranges():
    for author in ("mikheev", "mikheeva"):
        assert (
            2 <= median(column("free-convection", f"error_{author}_1", f"error_{author}_2")) <= 20
        )
    assert within(column("free-convection", "m"), 0.12, 0.40)
    for row in rows("free-convection"):
        assert row["ra_2"] / row["ra_1"] >= 1.7
        for i in (1, 2):
            wall = [row[f"t{n}_{i}"] for n in range(1, 7)]
            assert round(max(wall) - min(wall), 1) >= 0.6


def test_pressure_gauges_come_in_every_unit():
    assert set(column("pressure", "unit_1", "unit_2", "unit_3")) == set(PASCALS)
    assert within(column("pressure", "p_gauge_pa_2"), 100, 5000)
    assert within(column("pressure", "p_abs_pa_3"), 10e3, 95e3)
    assert all(abs(row["t_from_fahrenheit"] - row["t_celsius"]) < 3 for row in rows("pressure"))


def test_steam_ranges():
    heats = column("steam", "latent_heat")
    assert within(heats, 0.9 * 2230, 1.1 * 2230)
    assert 0.005 <= pstdev(heats) / fmean(heats) <= 0.05
    assert fmean(column("steam", "t_8", "t_9")) - fmean(column("steam", "t_3", "t_4")) > 0.2


def test_the_nozzle_runs_in_both_regimes_and_never_between():
    betas = column("nozzle", "beta")
    assert within(betas, 0.45, 0.85)
    assert 200 < column("nozzle", "regime").count("supercritical") < 500
    assert not any(0.518 < beta < 0.538 for beta in betas)


def test_plate_ranges():
    assert within(column("plate", "lambda_1", "lambda_2", "lambda_3"), 0.20, 0.35)


def test_the_filaments_emissivity_rises_with_its_temperature():
    for row in rows("filament"):
        assert 0.03 <= row["emissivity_1"] < row["emissivity_2"] < row["emissivity_3"] <= 0.3
        assert row["t_filament_1"] < row["t_filament_2"] < row["t_filament_3"]


def test_double_pipe_ranges():
    gaps = [r[f"heat_loss_{i}"] / r[f"heat_hot_{i}"] for r in rows("double-pipe") for i in (1, 2)]
    assert 0.01 <= fmean(gaps) <= 0.08
    assert 0.05 < fmean(gap < 0 for gap in gaps) < 0.45
    assert within(column("double-pipe", "k_1", "k_2"), 350, 1000)


@pytest.mark.parametrize(
    ("lab", "name"),
    [
        ("finned-tube", "fin_heat"),
        ("free-convection", "heat_2"),
        ("pressure", "p_abs_pa_1"),
        ("nozzle", "beta"),
        ("plate", "lambda_1"),
        ("filament", "emissivity_1"),
        ("double-pipe", "k_1"),
    ],
)
def test_two_students_seldom_get_the_same_result(lab, name):
    pairs = combinations(column(lab, name)[:200], 2)
    assert fmean(abs(a / b - 1) < 0.02 for a, b in pairs) < 0.15


@pytest.mark.parametrize(
    ("lab", "name", "value", "cause"),
    [
        ("finned-tube", "t2", 66, "cooler than it enters"),
        ("finned-tube", "t4", 62.7, "cooler than it enters"),
        ("finned-tube", "t5", 64.5, "cooler than the water"),
        ("finned-tube", "t8", 55, "warmer than the air"),
        ("finned-tube", "t1", 650, "is impossible"),
        ("finned-tube", "stand", 1.5, "only stands 1 and 2"),
        ("finned-tube", "rotameter", 120, "is impossible"),
        ("finned-tube", "rotameter", None, "no value"),
        ("free-convection", "t4_1", 4.68, "warmer than the air"),
        ("free-convection", "u_shunt_2", 0.0709, "radiate more than"),
        ("free-convection", "u_shunt_1", 381, "is impossible"),
        ("pressure", "reading_3", -1.2, "deeper than"),
        ("pressure", "barometer", 99.7, "is impossible"),
        ("pressure", "unit_2", None, "no value"),
        ("steam", "t_4", 386.65, "is impossible"),
        ("steam", "p_gauge_6", 98, "is impossible"),
        ("steam", "t_1", 160, "must rise with the pressure"),
        ("nozzle", "dp2", 105, "less than the atmosphere"),
        ("nozzle", "p_atm", 748, "is impossible"),
        ("plate", "t_cold_2", 51.2, "warmer than the cooler"),
        ("plate", "thickness_3", 0.0101, "is impossible"),
        ("filament", "t_out_3", 20, "cooler than it enters"),
        ("filament", "current_1", 1.68, "hotter than the water"),
        ("filament", "current_2", 0.104, "would melt"),
        ("filament", "length", 0.164, "more than a black body"),
        ("double-pipe", "t_hot_out_1", 63, "cooler than it enters"),
        ("double-pipe", "t_cold_out_2", 20, "warmer than it enters"),
        ("double-pipe", "t_cold_out_1", 58, "warmer than the cold"),
        ("double-pipe", "flow_cold_1", 41, "is impossible"),
    ],
)
def test_an_impossible_reading_is_named(lab, name, value, cause):
    found = [fault for fault in faults(lab, **{name: value}) if cause in fault.en]
    assert found and f"[{name}]" in found[0].en
    assert work(lab).givens[name].label("ru") in found[0].ru


@pytest.mark.parametrize(
    ("lab", "changes"),
    [
        ("finned-tube", {"rotameter": None, "meter_seconds": 75}),  # Re is over 2,300
        ("finned-tube", {"t3": 62.9, "t7": 49.5}),  # neighbouring sensors are out of order
        ("free-convection", {"u_heater_2": 160}),
        ("pressure", {"reading_1": -0.3, "reading_2": 0, "reading_3": 0.42}),
        ("nozzle", {"dp1": 0, "dp2": 2, "dp3": 0}),
        ("nozzle", {"dp2": 80}),
        ("plate", {"q_1": 100}),
        ("filament", {"t_out_1": 20.6}),
        ("double-pipe", {"t_cold_out_1": 27}),  # the loss is negative
        ("double-pipe", {"t_cold_out_2": 59}),  # in counterflow the outlets may cross
    ],
)
def test_odd_but_possible_readings_are_worked(lab, changes):
    assert faults(lab, **changes) == []
