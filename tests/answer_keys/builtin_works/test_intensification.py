from itertools import product

import pytest

from answer_keys.toolkit.errors import Refusal
from grader.commands.solve import solve
from tests.support.classes import PROBLEM, work
from tests.support.solved_lab_cases import SOLVED

FLUIDS = ("water", "transformer_oil", "ms20_oil", "mk_oil")
CASES = list(product(range(1, 31), FLUIDS))


def solved(variant, fluid):
    return solve(work(PROBLEM), {"fluid": fluid}, variant=variant)


def test_the_key_matches_a_separate_program():
    case = SOLVED[PROBLEM]
    solution = solved(case["given"]["variant"], case["given"]["fluid"])
    assert solution.given == case["given"]
    assert {name: solution.key[name] for name in case["key"]} == pytest.approx(
        case["key"], rel=5e-4
    )


def test_every_case_obeys_physics():
    for variant, fluid in CASES:
        v = solved(variant, fluid).values
        through_wall = v["lambda_wall"] / (v["thickness"] / 1000) * (v["t_wall1"] - v["t_wall2"])
        from_liquid = v["alpha1"] * (v["t_hot"] - v["t_wall1"])
        to_air = v["alpha2"] * (v["t_wall2"] - v["t_air"])
        assert [from_liquid, through_wall, to_air] == pytest.approx([v["q"]] * 3, rel=1e-5)
        for side in (1, 2):
            by_alpha = [v[f"sigma_alpha{side}_{z}"] for z in (5, 10, 15)]
            assert 1 < by_alpha[0] < by_alpha[1] < by_alpha[2] < 15
            assert [v[f"sigma_f{side}_{z}"] for z in (5, 10, 15)] == pytest.approx(by_alpha)
        assert 1 < v["sigma_brass"] < v["sigma_aluminium"] < v["sigma_copper"]
        assert (v["governing"], v["effective"], v["rule"]) == ("air", "air", "largest")


def test_both_regimes_occur_on_each_side_with_the_manuals_constants():
    regimes = set()
    for case in CASES:
        v = solved(*case).values
        c, n1, n2 = (0.66, 0.5, 0.33) if v["re"] <= 5e5 else (0.037, 0.8, 0.43)
        wall = (v["pr_hot"] / v["pr_wall"]) ** 0.25
        assert v["nusselt1"] == pytest.approx(c * v["re"] ** n1 * v["pr_hot"] ** n2 * wall)
        b, n = (0.75, 0.25) if v["ra"] <= 1e9 else (0.15, 0.33)
        assert v["nusselt2"] == pytest.approx(b * v["ra"] ** n)
        regimes |= {c, b}
    assert regimes == {0.66, 0.037, 0.75, 0.15}


def test_a_setting_changes_one_given_of_a_variant():
    given = solve(PROBLEM, {"w": "0,5"}, variant=8).given
    assert (given["w"], given["length"], given["fluid"]) == (0.5, 1.35, "water")


@pytest.mark.parametrize(
    ("given", "variant", "said"),
    [
        ({}, 31, "no variant 31. Choose from 1 to 30"),
        ({"fluid": "milk"}, 1, "use one of water, transformer_oil"),
        ({"lenght": 1}, 1, "Did you mean 'length'"),
        ({"w": "fast"}, 1, "write a number"),
        ({"w": "nan"}, 1, "write a number"),
        ({"w": -1}, 1, "impossible"),
        (
            {"t_hot": 150},
            1,
            "150 is off the table “Properties of water”, which runs from 30 to 100",
        ),
        ({"w": 1}, None, "t_hot: Temperature of the liquid"),
    ],
)
def test_bad_givens_are_refused_with_the_cause(given, variant, said):
    with pytest.raises(Refusal, match=said):
        solve(work(PROBLEM), given, variant=variant)
