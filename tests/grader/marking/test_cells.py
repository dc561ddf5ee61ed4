"""The verdicts of docs/guide/en/marking.md, on a sheet that was worked without the code under test.

The rules of partial credit are off here, and are tested in test_partial_credit.py.
"""

import math
import statistics

import pytest

from answer_keys.toolkit.i18n import Text
from grader.marking.entries import Unreadable
from grader.marking.mark_answers import mark_sheet
from tests.support.classes import PROBLEM, without_partial_credit, work
from tests.support.problem_by_hand import GIVEN, by_hand
from tests.support.solved_lab_cases import SOLVED, given_of


def marked(sheet, without=()):
    written = {name: value for name, value in sheet.items() if name not in without}
    return mark_sheet(without_partial_credit(PROBLEM), GIVEN, written)


@pytest.mark.parametrize("digits", [3, 4, 12])
@pytest.mark.parametrize("t_wall", [45, 47, 49.7])
def test_any_wall_temperature_that_closes_scores_100(t_wall, digits):
    assert marked(by_hand(t_wall, digits)).score == 100


def test_a_wall_temperature_that_does_not_close_is_the_only_wrong_thing():
    marks = marked(by_hand(35))
    assert marks.having("wrong") == ["t_wall1", "t_wall2"]
    assert (marks.cells["gr"].verdict, marks.cells["gr"].credit) == ("carried", 0.8)
    assert marks.cells["gr"].slips == ("t_wall2",)


def test_a_guess_that_closes_by_the_students_own_check_is_not_punished_twice():
    # With α₁ far too low the wall is at 37 °C, which a right calculation would not bear out.
    marks = marked(by_hand(37, alpha1=30))
    assert marks.having("wrong") == ["alpha1"]
    assert marks.cells["t_wall1"].verdict == "correct"


def test_a_forged_check_does_not_save_a_guess():
    marks = marked(by_hand(35, t_wall1_check=35, t_wall2_check=35))
    assert marks.having("wrong") == ["t_wall1", "t_wall2", "t_wall1_check", "t_wall2_check"]


@pytest.mark.parametrize("also", [(), ("pr_wall", "gr", "ra", "nusselt1", "nusselt2")])
def test_a_blank_guess_is_fitted(also):
    marks = marked(by_hand(45, 3), without=("t_wall1", "t_wall2", *also))
    assert len(marks.having("correct")) == 57 - 2 - len(also)


def test_a_blank_guess_is_not_fitted_beyond_what_the_rule_allows():
    assert marked(by_hand(35), without=("t_wall1", "t_wall2")).having("wrong") == ["pr_wall", "gr"]


def test_a_slip_is_wrong_once_and_then_carried():
    marks = marked(by_hand(nusselt2=lambda right: right * 1.2))
    assert marks.having("wrong") == ["nusselt2"]
    assert {marks.cells[name].verdict for name in ("alpha2", "r2", "k", "q")} == {"carried"}
    assert marks.cells["alpha1"].verdict == "correct"
    points = work(PROBLEM).points
    lost = points["nusselt2"] + 0.2 * sum(points[name] for name in marks.having("carried"))
    assert marks.score == pytest.approx(100 - lost)


def test_a_miscopied_cell_that_the_student_went_round_costs_only_itself():
    marks = marked({**by_hand(), "r2": 0.5})
    assert (marks.having("wrong"), marks.having("carried")) == (["r2"], [])


def test_a_cell_that_goes_round_one_slip_may_still_carry_another():
    marks = marked({**by_hand(alpha2=9), "r_wall": 0.0667})
    assert marks.having("wrong") == ["alpha2", "r_wall"]
    assert marks.cells["r_total"].slips == ("alpha2",)


def test_blank_and_unreadable_cells_are_bridged():
    sheet = {**by_hand(re=lambda right: right * 1.3), "alpha1": Unreadable("#REF!", Text.same("x"))}
    marks = marked(sheet, without=["nusselt1"])
    verdicts = [marks.cells[name].verdict for name in ("re", "nusselt1", "alpha1", "r1")]
    assert verdicts == ["wrong", "blank", "unreadable", "carried"]


@pytest.mark.parametrize(
    ("written", "verdict"),
    [
        (0.65448, "correct"),  # exactly 1 % over: the bound is inclusive
        (0.65449, "wrong"),
        (0.64152, "correct"),
        (0.6545, "correct"),  # 0.65448 rounded
        (0.656, "wrong"),
        (0.64, "correct"),
        (0.66, "wrong"),
        (0.6, "wrong"),  # counts as 0.60
        (0.0, "wrong"),
    ],
)
def test_the_tolerance_is_one_per_cent_widened_by_rounding(written, verdict):
    assert marked({"lambda_hot": written}).cells["lambda_hot"].verdict == verdict


def test_a_small_number_has_no_absolute_tolerance():
    assert marked({"nu_hot": 6e-7}).cells["nu_hot"].verdict == "wrong"


@pytest.mark.parametrize(("off", "verdict"), [(0.49, "correct"), (0.6, "wrong")])
def test_a_temperature_has_half_a_kelvin(off, verdict):
    sheet = by_hand(t_wall1_check=lambda right: right - off)
    assert marked(sheet).cells["t_wall1_check"].verdict == verdict


def test_the_corrected_misprint_is_accepted_written_or_not():
    sheet = by_hand(nu_air=11.61e-6)
    assert marked(sheet).score == 100
    assert marked(sheet, without=["nu_air"]).having("correct") == [
        name for name in work(PROBLEM).asked if name != "nu_air"
    ]


def test_an_earlier_cell_settles_the_reading():
    assert marked({**by_hand(nu_air=11.61e-6), "nu_air": 12.79e-6}).having("wrong") == ["gr"]


def test_a_slip_that_lands_on_another_reading_spoils_no_later_cell():
    key = dict(SOLVED["steam"]["key"])
    key["p_abs_2"] = 748 * 133.322 + 0.2 * 101325  # as near to 0.1 MPa for 1 kgf/cm² as can be
    assert mark_sheet(work("steam"), given_of("steam"), key).having("wrong") == ["p_abs_2"]


@pytest.mark.parametrize(
    ("cell", "change", "mistake"),
    [
        ("lambda_hot", 64.8, "table_factor"),
        ("nu_air", 12.79, "table_factor"),
        ("re", 0.3 * 0.5 / 0.556e-6, "height_for_length"),
        ("gr", lambda right: right * 8, "length_for_height"),
        ("gr", lambda right: right * 253 / 20, "celsius_for_kelvin"),
        ("nusselt2", 0.75 * 1.4215e9**0.25, "other_regime"),
        ("nusselt2", 0.15 * 1.4215e9 ** (1 / 3), "third_for_033"),
        ("r_wall", 2 / 30, "mm_for_m"),
        ("q", lambda right: right / 1000, "power_of_ten"),
        ("q", lambda right: -right, "sign"),
        ("q", lambda right: right * 30 / 70, "air_temperature_sign"),
        ("t_wall1_check", lambda right: right + 273, "celsius_for_kelvin"),
        ("alpha1", lambda right: right * 1.37, None),
    ],
)
def test_a_mistake_is_named_where_it_was_made(cell, change, mistake):
    marks = marked(by_hand(**{cell: change}))
    assert marks.having("wrong") == [cell]
    assert marks.cells[cell].mistake == mistake
    assert all(marks.cells[name].credit == 0.8 for name in marks.having("carried"))


def test_the_liquids_prandtl_number_is_named_where_the_nearest_row_is_another():
    marks = marked(by_hand(44.9, pr_wall=3.54))
    assert marks.having("wrong") == ["pr_wall"]
    assert marks.cells["pr_wall"].mistake == "prandtl_at_liquid"
    assert all(marks.cells[name].credit == 0.8 for name in marks.having("carried"))


def test_two_mistakes_that_give_the_same_digits_are_both_left_unnamed():
    # At 47 °C the nearest row is that of 50 °C, which is the liquid's temperature too.
    cell = marked(by_hand(47, pr_wall=3.54)).cells["pr_wall"]
    assert (cell.verdict, cell.mistake, bool(cell.hint)) == ("wrong", None, False)


def test_a_number_that_is_only_near_to_a_mistake_is_not_named():
    assert marked(by_hand(44.9, pr_wall=4.29)).cells["pr_wall"].mistake is None


def test_the_nearest_row_is_named():
    assert marked(by_hand(44.9, pr_wall=4.31)).cells["pr_wall"].mistake == "nearest_row"


@pytest.mark.parametrize(("factor", "credit"), [(2.9, 0.8), (3.1, 0), (1 / 2.9, 0.8), (1 / 3.1, 0)])
def test_carried_credit_is_for_slips_not_invention(factor, credit):
    cell = marked(by_hand(alpha2=lambda right: right * factor)).cells["r2"]
    assert (cell.verdict, cell.credit) == ("carried", credit)


def test_a_choice_that_follows_only_from_the_students_numbers_is_carried():
    sheet = by_hand(alpha1=lambda right: right / 1000)
    assert marked({**sheet, "governing": "liquid"}).cells["governing"].verdict == "carried"
    assert marked(sheet).cells["governing"].verdict == "correct"
    assert marked({**sheet, "governing": "wall"}).cells["governing"].verdict == "wrong"


@pytest.mark.parametrize(("alpha1", "alpha2"), [(1000, 10), (2000, 5), (50, 50)])
@pytest.mark.parametrize("invented", [False, True])
def test_made_up_film_coefficients_with_faultless_tables_score_under_55(alpha1, alpha2, invented):
    sheet = by_hand(alpha1=alpha1, alpha2=alpha2)
    before = [name for name in list(sheet)[2 : list(sheet).index("alpha2")] if name != "alpha1"]
    sheet |= {name: sheet[name] * (1.3 + 0.1 * n) for n, name in enumerate(before)}
    assert 0 < marked(sheet, without=() if invented else before).score < 55


def test_an_empty_sheet_scores_nothing():
    marks = marked({})
    assert (marks.score, len(marks.having("blank"))) == (0, 57)


def lab_marks(lab, cells, **changes):
    return mark_sheet(work(lab), given_of(lab, **changes), {**SOLVED[lab]["key"], **cells})


def test_a_value_with_no_cell_may_be_rounded_too():
    # T = 335 and 294 K, whose fourth powers are 1.26·10¹⁰ and 7.47·10⁹.
    radiated = 0.57 * 5.67e-8 * (1.26e10 - 7.47e9) / (61.8 - 21.4)
    assert radiated > 1.015 * SOLVED["finned-tube"]["key"]["alpha2_rad"]
    assert (
        lab_marks("finned-tube", {"alpha2_rad": radiated}).cells["alpha2_rad"].verdict == "correct"
    )


@pytest.mark.parametrize(
    ("ratio", "verdict"), [(1.03, "correct"), (1.031, "correct"), (1.034, "wrong")]
)
def test_a_ratio_under_a_logarithm_may_be_rounded(ratio, verdict):
    mean = (37.1 - 36.0) / math.log(ratio)
    assert lab_marks("double-pipe", {"dt_mean_2": mean}).cells["dt_mean_2"].verdict == verdict


def test_a_slope_that_is_off_by_273_is_no_mix_of_scales():
    cell = lab_marks("steam", {"slope": -4901.5 + 273}).cells["slope"]
    assert (cell.verdict, cell.mistake) == ("wrong", None)


def test_a_mistake_is_named_though_the_guess_is_blank():
    marks = marked(by_hand(45, 3, gr=lambda right: right * 8), without=("t_wall1", "t_wall2"))
    assert (marks.having("wrong"), marks.cells["gr"].mistake) == (["gr"], "length_for_height")


def test_a_slip_moves_where_a_blank_guess_closes():
    key = SOLVED["nozzle"]["key"]
    mass, t_real = 0.9 * key["mass_flow_real"], key["t_real"]
    for _ in range(50):
        volume = 287 * t_real / (1000 * key["p2"])
        speed = 4 * mass * volume / (math.pi * 0.001**2)
        t_real = 294.15 - speed**2 / (2 * 1003)
    cells = {"mass_flow_real": mass, "volume_real": volume, "w_energy": speed, "w_flow": speed}
    sheet = {
        name: value for name, value in {**key, **cells}.items() if name not in ("t_real", "phi")
    }
    assert mark_sheet(work("nozzle"), given_of("nozzle"), sheet).having("wrong") == [
        "mass_flow_real"
    ]


def test_a_slope_without_its_sign_follows_from_slips_in_every_run():
    lab, key = work("steam"), dict(SOLVED["steam"]["key"])
    runs = [name.removeprefix("ln_p_") for name in key if name.startswith("ln_p_")]
    for run in runs:
        key[f"p_abs_{run}"] -= 50_000
        key[f"ln_p_{run}"] = math.log(key[f"p_abs_{run}"])
    xs, ys = ([key[f"{name}_{run}"] for run in runs] for name in ("inverse_t", "ln_p"))
    key["slope"] = -statistics.linear_regression(xs, ys).slope
    assert mark_sheet(lab, given_of("steam"), key).cells["slope"].verdict == "carried"


def test_work_past_one_missing_reading_is_paid_but_not_past_many():
    one = lab_marks("plate", {}, thickness_5=None)
    assert (one.having("unreadable"), one.cells["lambda_1"].credit) == (["thickness_mean"], 0.8)
    many = lab_marks("plate", {}, **dict.fromkeys(f"thickness_{n}" for n in range(1, 6)))
    assert (many.cells["lambda_1"].verdict, many.cells["lambda_1"].credit) == ("carried", 0)
