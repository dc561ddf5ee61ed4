"""Files that must not get a final score, or any score."""

import random

import pytest

from tests.support.classes import work
from tests.support.own_layouts import givens_listing, listing, mark, solved
from tests.support.own_work_files import photo, word_report
from tests.support.workbooks import WORKS


def grid(numbers):
    return [numbers[start : start + 20] for start in range(0, len(numbers), 20)]


def tables(name):
    columns = ([column.printed for column in table.columns] for table in work(name).tables.values())
    return [list(row) for own in columns for row in (*zip(*own, strict=True), ())]


def random_numbers(name):
    rng = random.Random(name)
    return grid([float(f"{10 ** rng.uniform(-3, 5):.4g}") for _ in range(300)])


NO_WORK = {
    "bare givens": givens_listing,
    "pasted tables": lambda name: [*givens_listing(name), [], *tables(name)],
    "300 random numbers": random_numbers,
    "a net of 8,000": lambda name: grid([10 ** (17 * n / 8000 - 7) for n in range(8000)]),
    "a net under each heading": lambda name: (
        givens_listing(name)
        + [
            [label, *(float(f"{value * (0.5 + n / 100):.4g}") for n in range(100))]
            for label, value, _ in listing(solved(name), name)
        ]
    ),
}


@pytest.mark.parametrize("kind", NO_WORK)
@pytest.mark.parametrize("name", WORKS)
def test_numbers_with_no_work_behind_them_score_under_15_and_are_provisional(name, kind):
    outcome = mark(NO_WORK[kind](name), name)
    assert outcome.score < 15
    assert outcome.provisional


@pytest.mark.parametrize("labels", ["symbol", "none"])
@pytest.mark.parametrize("name", WORKS)
def test_several_tries_at_each_answer_do_not_reveal_the_right_one(name, labels):
    rows = [
        [label, *(float(f"{value * factor:.4g}") for factor in (1.2, 1, 0.85))]
        for label, value, _ in listing(solved(name), name, labels)
    ]
    assert mark([*givens_listing(name), [], [], *rows], name).provisional


def test_two_values_under_one_heading_are_left_to_the_teacher():
    outcome = mark([*listing(solved()), ["σλм", 1.2]])
    assert "other values" in outcome.provisional.en


def without(*names):
    return {name: value for name, value in solved().items() if name not in names}


def test_an_absent_answer_is_final_if_nothing_in_the_file_is_unexplained():
    outcome = mark(givens_listing() + listing(without("r_total", "nusselt2")))
    assert outcome.marks.having("blank")[:2] == ["nusselt2", "r_total"]
    assert not outcome.provisional


def test_an_absent_answer_is_provisional_beside_an_unexplained_number():
    outcome = mark([*listing(without("r_total")), [], [], [], [None] * 5 + [8765.43]])
    assert "Total" in outcome.provisional.en and "8765,43 (Лист1!F57)" in outcome.provisional.ru


def test_an_unexplained_number_beside_a_complete_solution_changes_nothing():
    assert not mark([*listing(solved()), [], [None] * 5 + [8765.43]]).provisional


@pytest.mark.parametrize("picture", [False, True])
def test_an_absent_answer_may_be_in_a_picture(picture):
    lines = [(label, label, value, unit or "") for label, value, unit in listing(without("q"))]
    outcome = mark(word_report(lines, picture=picture))
    assert ("pictures" in outcome.provisional.en) == picture


def test_a_photo_is_kept_under_its_sender_with_no_score():
    outcome = mark(photo())
    assert (outcome.is_scan, outcome.student_id, outcome.score) == (True, "01", None)


OTHER_SUBJECTS = [
    [["Закон Ома"], ["R", "K", "q", "U", "I", "t"], [10, 2, 3, 220, 22, 20], ["m", 4]],
    [[sign, 5] for sign in ("q", "l", "R", "K", "h", "w", "σ", "δ", "R1", "R2", "a1", "a2")],
    [["Смета"], ["Товар", "Цена", "Штук", "Сумма"]]
    + [[f"Позиция {n}", 12.5 * n, n % 7 + 1, 12.5 * n * (n % 7 + 1)] for n in range(1, 60)],
]


@pytest.mark.parametrize("rows", OTHER_SUBJECTS)
@pytest.mark.parametrize("name", WORKS)
def test_a_workbook_of_another_subject_is_unmatched(name, rows):
    assert mark(rows, name).status == "unmatched"


@pytest.mark.parametrize("name", WORKS)
def test_the_solution_of_another_work_never_gets_a_final_score(name):
    rows = givens_listing(name) + listing(solved(name, digits=4), name)
    outcomes = [mark(rows, other) for other in WORKS if other != name]
    assert all(outcome.status == "unmatched" or outcome.provisional for outcome in outcomes)
    assert sum(outcome.status == "unmatched" for outcome in outcomes) >= 7
