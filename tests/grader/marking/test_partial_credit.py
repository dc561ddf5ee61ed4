"""Scores rank sheets as a teacher would, by the rules in `[marking]`."""

import random
from dataclasses import replace

import pytest

from answer_keys.work.load import work_names
from grader.marking.mark_answers import mark_sheet
from grader.marking.rounding_allowance import cut_significant
from grader.marking.simulated_student import HONEST, Habits, simulate
from tests.support.classes import PROBLEM, givens, without_partial_credit, work
from tests.support.problem_by_hand import GIVEN, by_hand
from tests.support.solved_lab_cases import SOLVED, given_of

every_work = pytest.mark.parametrize("name", work_names())
TABLES = [
    name
    for name in by_hand()
    if name.startswith(("k_", "sigma_"))
    or name in ("alpha1", "alpha2", "r1", "r2", "r_wall", "r_total", "k", "q")
]


def marked(sheet, only=None):
    return mark_sheet(work(PROBLEM), GIVEN, {name: sheet[name] for name in only or sheet})


def times(factor):
    return lambda right: right * factor


def score_of(name, given, **habits):
    sheet = simulate(work(name), given, Habits(**habits), random.Random(1))
    return mark_sheet(work(name), given, sheet)


def test_ten_for_g_costs_less_than_a_third_for_the_exponent():
    rounded_g = marked(by_hand(gr=times(10 / 9.81))).score
    third = marked(by_hand(nusselt2=0.15 * by_hand()["ra"] ** (1 / 3))).score
    assert rounded_g >= 97
    assert 90 <= third < rounded_g


def test_both_of_those_slips_rank_so_in_every_variant():
    third = {"nusselt1": "third_for_033", "nusselt2": "third_for_033"}
    for given in givens(PROBLEM)[::3]:
        rounded_g = score_of(PROBLEM, given, constants={"g": 10.0}).score
        with_third = score_of(PROBLEM, given, mistakes=third).score
        assert rounded_g >= 97
        assert with_third == 100 or 90 <= with_third < rounded_g


@pytest.mark.parametrize("slip", [{"q": times(30 / 70)}, {"r_wall": 2 / 30}])
def test_a_result_that_is_far_off_costs_a_share_of_the_whole(slip):
    marks = marked(by_hand(**slip))
    points = work(PROBLEM).points
    earned = sum(points[name] * cell.credit for name, cell in marks.cells.items())
    assert marks.far_results == ["q"]
    assert marks.score == pytest.approx(0.85 * earned)
    assert marks.score <= 84


@pytest.mark.parametrize(("factor", "is_far"), [(1.09, False), (1.11, True), (0.89, True)])
def test_a_result_is_far_beyond_ten_per_cent(factor, is_far):
    assert marked(by_hand(q=times(factor))).cells["q"].is_far_result == is_far


def test_leaving_a_far_result_blank_does_not_avoid_the_penalty():
    sheet = by_hand(r_wall=2 / 30)
    assert marked(sheet, [name for name in sheet if name != "q"]).far_results == ["q"]


@pytest.mark.parametrize(("factor", "credit"), [(1.02, 0.8), (0.975, 0.8), (1.035, 0), (2, 0)])
def test_a_wrong_cell_within_three_per_cent_keeps_most_of_its_points(factor, credit):
    cell = marked(by_hand(re=times(factor))).cells["re"]
    assert (cell.verdict, cell.credit) == ("wrong", credit)


@pytest.mark.parametrize(("factor", "credit"), [(1.1, 0.96), (1.25, 0.9), (1.5, 0.8), (2.5, 0.8)])
def test_carried_credit_falls_with_the_distance_from_the_key(factor, credit):
    cell = marked(by_hand(nusselt2=times(factor))).cells["alpha2"]
    assert (cell.verdict, cell.credit) == ("carried", pytest.approx(credit))


def test_right_tables_vouch_for_the_steps_before_them():
    marks = marked(by_hand(), TABLES)
    assert 70 <= marks.score <= 95
    assert all(marks.cells[name].implied for name in ("re", "nusselt1", "gr", "nusselt2"))
    assert marks.cells["re"].credit == 0.7
    # Nothing that is written follows from these.
    assert not any(marks.cells[name].implied for name in ("t_wall1_check", "governing"))


def test_tables_with_a_known_slip_still_vouch_for_the_steps_before_them():
    marks = marked(by_hand(r_wall=2 / 30), [name for name in TABLES if "k_" not in name])
    assert marks.cells["r_wall"].mistake == "mm_for_m"
    assert all(marks.cells[name].implied for name in ("re", "nusselt1", "gr", "nusselt2"))


def test_a_figure_cut_to_two_digits_is_not_taken_for_an_alternative():
    sheet = {n: cut_significant(v, 2) if isinstance(v, float) else v for n, v in by_hand().items()}
    assert marked(sheet).cells["gr"].verdict == "correct"


def test_two_good_guesses_vouch_for_nothing():
    marks = marked(by_hand(), ["alpha2", "k"])
    assert marks.having("correct") == ["alpha2", "k"]
    assert marks.score < 15
    assert not any(cell.implied for cell in marks.cells.values())


def test_tables_from_an_invented_coefficient_vouch_for_nothing():
    marks = marked(by_hand(alpha1=2000), TABLES)
    assert not any(cell.implied for cell in marks.cells.values())
    assert marks.score < 55


@pytest.mark.parametrize("slip", [{"gr": times(1.02)}, {"q": times(0.4)}, {"r_wall": 2 / 30}])
def test_without_the_settings_a_score_counts_cells(slip):
    plain, sheet = without_partial_credit(PROBLEM), by_hand(**slip)
    del sheet["re"]
    marks = mark_sheet(plain, GIVEN, sheet)
    correct, carried = (
        sum(plain.points[name] for name in marks.having(verdict))
        for verdict in ("correct", "carried")
    )
    assert marks.score == pytest.approx(correct + 0.8 * carried)


def test_a_conclusion_from_correct_numbers_is_correct_across_the_threshold():
    lab, given = work("steam"), given_of("steam")
    key = SOLVED["steam"]["key"]
    # The table's value is moved so that the key lies 0.3 % inside the limit of 15 %.
    table = replace(lab.constants["latent_heat_table"], value=key["latent_heat"] / 1.147)
    lab = replace(lab, constants={**lab.constants, "latent_heat_table": table})
    sheet = {**key, "latent_heat": 1.008 * key["latent_heat"], "agreement": "high"}
    marks = mark_sheet(lab, given, sheet)
    assert marks.cells["agreement"].expected == "close"
    assert [marks.cells[name].verdict for name in ("latent_heat", "agreement")] == ["correct"] * 2


def numeric_cells(name):
    return [s.id for s in work(name).asked.values() if not s.options and not s.assumption]


def is_helped_by_chance(worse, better):
    """Whether the worse sheet has a cell that landed on the key, or near its step, by chance.

    Two slips can cancel. Such a cell looks exactly like one that was worked from right values.
    """
    return any(
        cell.verdict != "carried" and cell.credit > better.cells[name].credit
        for name, cell in worse.cells.items()
    )


@every_work
def test_mending_a_cell_and_reworking_what_follows_never_lowers_the_score(name):
    rng = random.Random(11)
    factors = (0.1, 0.5, 0.8, 0.95, 0.98, 1.02, 1.05, 1.2, 2, 5)
    by_chance = []
    for given in givens(name)[::2]:
        cells = rng.sample(numeric_cells(name), rng.randint(1, 3))
        slips = {cell: rng.choice(factors) for cell in cells}
        before = score_of(name, given, slips=slips)
        for cell in before.having("wrong"):
            mended = {other: factor for other, factor in slips.items() if other != cell}
            after = score_of(name, given, slips=mended)
            by_chance.append(is_helped_by_chance(before, after))
            assert by_chance[-1] or after.score >= before.score, (given, slips, cell)
    assert sum(by_chance) < 0.1 * len(by_chance)


@every_work
def test_the_larger_of_two_unnamed_slips_never_scores_higher(name):
    rng, compared = random.Random(12), 0
    for given in givens(name):
        cell, sign = rng.choice(numeric_cells(name)), rng.choice([1, -1])
        sizes = sorted(10 ** rng.uniform(-2, 0.3) for _ in range(2))
        small, large = (score_of(name, given, slips={cell: (1 + s) ** sign}) for s in sizes)
        is_named = small.cells[cell].mistake or large.cells[cell].mistake
        # A slip so large that a later step has no value, or another regime, is not comparable.
        choices = [s.id for s in work(name).asked.values() if s.options]
        is_comparable = small.having("blank") == large.having("blank") and all(
            small.cells[choice].value == large.cells[choice].value for choice in choices
        )
        if is_comparable and not is_named and large.cells[cell].verdict == "wrong":
            assert large.cells[cell].credit <= small.cells[cell].credit, (given, cell, sign, sizes)
            if not is_helped_by_chance(large, small):
                compared += 1
                assert large.score <= small.score + 1e-9, (given, cell, sign, sizes)
    assert compared > len(givens(name)) / 2


@every_work
def test_every_work_has_final_results_and_all_the_rules(name):
    rules = work(name).rules
    assert work(name).results
    assert all(
        (rules.carried_distance, rules.near_miss, rules.implied_credit, rules.result_penalty)
    )


@every_work
def test_a_sheet_with_anything_left_out_scores_under_100(name):
    rng = random.Random(13)
    for given in givens(name)[::12]:
        sheet = simulate(work(name), given, rng.choice(HONEST), rng)
        del sheet[rng.choice([cell for cell in sheet if work(name).points[cell]])]
        assert 50 < mark_sheet(work(name), given, sheet).score < 100
