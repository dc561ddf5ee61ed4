import random
from dataclasses import replace
from functools import cache

import pytest

from grader.gradebook.same_workings import Workbook, find_shared_workings
from tests.support.classes import PROBLEM, planned
from tests.support.live_workbooks import (
    PASSED_ROUND,
    REMARKS,
    TEMPLATE,
    Style,
    fingerprint,
    independent_style,
    own_book,
)
from tests.support.workbooks import WORKS

SIZE = 30
INDEPENDENT = [independent_style(seed) for seed in range(SIZE)]


@cache
def cases(work):
    assignment = planned(work, SIZE)
    return [assignment.case(student) for student in assignment.students]


def workbooks(styles, work=PROBLEM):
    return [
        Workbook(f"{number:02}", fingerprint(case.work, own_book(case, style)))
        for number, (case, style) in enumerate(zip(cases(work), styles, strict=False))
    ]


def compared(styles, work=PROBLEM):
    return find_shared_workings(workbooks(styles, work), SIZE, len(styles))


def named(shared):
    """Whom each flagged student's finding names, by their places in the list."""
    return {
        int(book.author): sorted(int(other.author) for other in match.others)
        for book, match in shared.matches.items()
    }


@pytest.mark.parametrize("work", WORKS)
def test_only_those_who_passed_a_workbook_round_are_named(work):
    shared = compared([PASSED_ROUND] * 3 + INDEPENDENT[3:], work)
    assert named(shared) == {0: [1, 2], 1: [0, 2], 2: [0, 1]}
    assert not shared.template_users


@pytest.mark.parametrize("work", WORKS)
@pytest.mark.parametrize("labels", ["symbol", "name"])
def test_the_plainest_layout_with_common_habits_is_no_evidence(work, labels):
    plain = Style(labels=labels, habits=("dollars", "power", "pi"))
    assert named(compared([plain] * 4 + INDEPENDENT[4:12], work)) == {}


def test_two_workbooks_in_one_class_are_told_apart():
    shared = compared([PASSED_ROUND, TEMPLATE] * 2 + INDEPENDENT[4:])
    assert named(shared) == {0: [2], 2: [0], 1: [3], 3: [1]}


@pytest.mark.parametrize(
    "disguise",
    [{"top": 12, "left": 5}, {"gap": 5}, {"labels": "name"}, {"remarks": PASSED_ROUND.remarks[:5]}],
)
def test_a_light_disguise_hides_nothing(disguise):
    shared = compared([PASSED_ROUND, replace(PASSED_ROUND, **disguise), *INDEPENDENT[2:]])
    assert named(shared) == {0: [1], 1: [0]}


def test_odd_formulas_are_evidence_when_every_remark_is_removed():
    odd = replace(PASSED_ROUND, habits=("logarithm", "times one", "guard"))
    shared = compared([odd, replace(odd, remarks=(), labels="name"), *INDEPENDENT[2:]])
    assert named(shared) == {0: [1], 1: [0]}


def test_the_same_words_over_other_formulas_are_no_evidence():
    from_one_lecture = [replace(PASSED_ROUND, habits=(habit,)) for habit in ("plus", "round")]
    assert named(compared(from_one_lecture + INDEPENDENT[2:])) == {}


def test_a_students_own_attempts_do_not_match_each_other():
    books = workbooks([PASSED_ROUND, replace(PASSED_ROUND, gap=3), Style()])
    books[1] = books[1]._replace(author=books[0].author)
    assert named(find_shared_workings(books, SIZE, 2)) == {}


@pytest.mark.parametrize("work", WORKS)
def test_a_template_of_most_of_the_class_flags_nobody(work):
    shared = compared([TEMPLATE] * 18 + [PASSED_ROUND] * 2 + INDEPENDENT[20:], work)
    assert sorted(int(user.author) for user in shared.template_users) == list(range(18))
    assert named(shared) == {18: [19], 19: [18]}


def test_users_of_a_template_match_by_what_they_share_beyond_it():
    extended = replace(TEMPLATE, remarks=(*TEMPLATE.remarks, *REMARKS[:10]))
    shared = compared([extended] * 2 + [TEMPLATE] * 20 + INDEPENDENT[22:])
    assert len(shared.template_users) == 22
    assert named(shared) == {0: [1], 1: [0]}


def test_a_template_is_recognised_before_everyone_has_handed_in():
    shared = compared([TEMPLATE] * 8 + INDEPENDENT[8:10])
    assert (len(shared.template_users), named(shared)) == (8, {})


@pytest.mark.parametrize("seed", range(8))
def test_matches_are_mutual_true_and_independent_of_the_order_of_arrival(seed):
    rng = random.Random(seed)
    styles = [independent_style(rng.random()) for _ in range(SIZE)]
    ring = rng.sample(range(SIZE), rng.randint(2, 6))
    for number in ring:
        styles[number] = replace(PASSED_ROUND, top=rng.randint(2, 9))
    books = workbooks(styles, rng.choice(WORKS))
    shared = find_shared_workings(books, SIZE, SIZE)
    assert named(shared) == {number: sorted(set(ring) - {number}) for number in ring}
    rng.shuffle(books)
    assert find_shared_workings(books, SIZE, SIZE) == shared
