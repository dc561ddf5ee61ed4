"""What the stands write in a journal. Ranges of results are in answer_keys/test_labs.py."""

import math
import random
from functools import cache

import pytest

from tests.support.manual_methods import METHODS
from variants.stands.catalogue import STAND_NAMES, find_stand

every_stand = pytest.mark.parametrize("name", STAND_NAMES)


def draw(name, seed=0, noise=1, **fixed):
    return find_stand(name).run(random.Random(seed), noise, fixed)


@cache
def journals(name):
    return [draw(name, seed) for seed in range(200)]


def within(values, low, high):
    return low <= min(values) and max(values) <= high


def test_only_listed_names_are_stands():
    assert [find_stand(name) for name in ("physics", "finned_tube", "")] == [None] * 3


@every_stand
def test_journals_are_repeatable(name):
    assert draw(name, 7) == journals(name)[7]


@every_stand
def test_readings_have_a_displays_digits(name):
    for journal in journals(name)[:100]:
        logged = [value for values in journal.log.values() for value in values]
        numbers = [v for v in (*journal.given.values(), *logged) if not isinstance(v, str)]
        assert all(value == round(value, 3) for value in numbers)


@pytest.mark.parametrize(
    ("name", "quantity", "low", "high"),
    [
        ("finned-tube", "k_exp", 0.88, 1.12),
        ("finned-tube", "fin_heat", 0.97, 1.03),
        ("free-convection", "alpha_exp_2", 0.95, 1.15),
        ("pressure", "p_abs_pa_1", 0.99, 1.01),
        ("steam", "latent_heat", 0.99, 1.05),
        ("plate", "lambda_3", 0.94, 1.0),
        ("filament", "emissivity_3", 1.25, 1.65),
        ("double-pipe", "k_2", 0.93, 1.07),
    ],
)
def test_without_noise_only_the_method_stands_between_result_and_truth(name, quantity, low, high):
    quiet = [draw(name, seed, noise=0) for seed in range(100)]
    assert within([METHODS[name](j.given)[quantity] / j.truth[quantity] for j in quiet], low, high)


@pytest.mark.parametrize(
    ("name", "heated"), [("free-convection", "t3"), ("double-pipe", "t_hot_in")]
)
def test_the_log_shows_a_warm_up(name, heated):
    for journal in journals(name):
        for i in (1, 2):
            logs = [log for given, log in journal.log.items() if given.endswith(f"_{i}")]
            assert {len(log) for log in logs} in [{rows} for rows in range(3, 8)]
            first, second, *_ = journal.log[f"{heated}_{i}"]
            assert first < second <= journal.given[f"{heated}_{i}"] + 0.2


def test_free_convection_ends_in_three_unchanged_rows():
    for journal in journals("free-convection"):
        for name, log in journal.log.items():
            assert name.startswith("u_") or log[-2:] == (journal.given[name],) * 2


@every_stand
def test_every_setting_appears_exactly_as_it_was_fixed(name):
    for setting in find_stand(name).SETTINGS:
        value = next(j.given[setting] for j in journals(name) if setting in j.given)
        if setting != "stand" and not isinstance(value, str):
            value *= 1.00123
        for seed in range(5):
            assert draw(name, seed, **{setting: value}).given[setting] == value


@pytest.mark.parametrize(
    ("name", "setting", "less", "more", "follower"),
    [
        ("finned-tube", "rotameter", 30, 90, "t4"),
        ("finned-tube", "meter_seconds", 220, 150, "t4"),
        ("finned-tube", "emissivity", 0.78, 0.02, "t4"),
        ("finned-tube", "stand", 2, 1, "t4"),
        ("free-convection", "u_heater_1", 40, 60, "t3_1"),
        ("free-convection", "t_air_1", 15, 25, "t3_2"),
        ("pressure", "t_celsius", 15, 25, "t_fahrenheit"),
        ("pressure", "t_fahrenheit", 60, 80, "t_celsius"),
        ("steam", "barometer", 700, 780, "t_1"),
        ("nozzle", "dp2", 10, 40, "dp1"),
        ("plate", "q_1", 300, 600, "t_hot_1"),
        ("plate", "thickness_1", 12, 8, "q_1"),
        ("filament", "current_2", 0.8, 1.2, "power_2"),
        ("filament", "power_2", 10, 30, "current_2"),
        ("filament", "diameter", 0.3, 0.1, "r_cold"),
        ("double-pipe", "t_hot_in_1", 50, 70, "t_cold_out_2"),
        ("double-pipe", "flow_hot_1", 0.02, 0.04, "t_hot_out_1"),
    ],
)
def test_the_physics_follows_a_setting(name, setting, less, more, follower):
    low, high = (draw(name, **{setting: value}).given[follower] for value in (less, more))
    assert low < high


@pytest.mark.parametrize(
    ("name", "fixed"),
    [
        ("finned-tube", {"stand": 3}),
        ("finned-tube", {"rotameter": 50, "meter_seconds": 180}),
        ("finned-tube", {"t1": 20, "t8": 25}),
        ("free-convection", {"emissivity": 1.2}),
        ("pressure", {"unit_1": "psi"}),
        ("pressure", {"reading_3": 0.4}),
        ("pressure", {"reading_3": -2, "unit_3": "bar"}),
        ("nozzle", {"dp2": 120}),
        ("filament", {"power_1": 8, "current_1": 0.7}),
        ("double-pipe", {"t_hot_in_1": 120}),
    ],
)
def test_hopeless_settings_give_no_journal(name, fixed):
    with pytest.raises(ValueError):
        draw(name, **fixed)


@every_stand
def test_wild_settings_give_finite_numbers_or_an_expected_error(name):
    rng = random.Random(name)
    wild = [-5, 0, 1e-9, 0.01, 0.5, 1, 2, 20, 70, 99, 500, 1e5, 1e30, math.inf, math.nan, "text"]
    settings = sorted(find_stand(name).SETTINGS)
    for seed in range(600):
        fixed = {rng.choice(settings): rng.choice(wild) for _ in range(rng.randint(0, 3))}
        try:
            journal = draw(name, seed, rng.choice([0, 1, 100]), **fixed)
        except (ValueError, ArithmeticError):
            continue
        numbers = [v for v in (journal.given | journal.truth).values() if not isinstance(v, str)]
        assert all(map(math.isfinite, numbers)), fixed
