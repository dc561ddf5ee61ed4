from typing import get_args

import pytest

from answer_keys.toolkit.i18n import LANGS, Text
from answer_keys.toolkit.markup import plain_prose, prose_spans
from answer_keys.work.load import work_names
from grader.gradebook.submission import Status
from grader.marking.entries import Unreadable
from grader.marking.marks import Flag, Verdict
from grader.reports.wording import (
    FLAGS,
    STATUSES,
    VERDICT_SYMBOLS,
    VERDICTS,
    explanation,
    penalty_note,
)
from tests.support.marked_classes import answers_of, issued, marked


def told(assignment, marks, cell):
    return plain_prose(explanation(assignment.work, marks, cell).en)


def test_everything_has_a_name_and_each_verdict_its_own_sign():
    assert set(VERDICTS) == set(VERDICT_SYMBOLS) == set(get_args(Verdict))
    assert set(FLAGS) == set(get_args(Flag))
    assert set(STATUSES) == set(get_args(Status))
    assert len(set(VERDICT_SYMBOLS.values())) == len(VERDICTS)


def test_an_unnamed_slip_is_told_what_it_is_computed_from():
    assignment = issued(["Ann"])
    marks = marked(assignment, answers_of(assignment, slips={"ra": 1.2}))
    assert told(assignment, marks, "ra").startswith(
        "The value does not follow from the data and your earlier cells. It is worked out from Gr,"
    )
    assert told(assignment, marks, "gr") == ""
    assert "error in Ra. The method counts, and earns at least 80 %" in told(
        assignment, marks, "nusselt2"
    )


def test_a_named_mistake_is_told_its_hint():
    assignment = issued(["Ann"])
    marks = marked(assignment, answers_of(assignment, mistakes={"r_wall": "mm_for_m"}))
    (mistake,) = assignment.work.steps["r_wall"].mistakes
    assert explanation(assignment.work, marks, "r_wall") == mistake.hint


def test_credit_withheld_for_a_flag_reads_like_that_for_a_gross_slip():
    assignment = issued(["Ann"])
    gross = marked(assignment, answers_of(assignment, slips={"alpha2": 7.3}))
    small = marked(assignment, answers_of(assignment, slips={"alpha2": 1.2}))
    flagged = small.without_partial_credit(assignment.work)
    assert "It earns no points" in told(assignment, gross, "r2")
    assert told(assignment, flagged, "r2") == told(assignment, gross, "r2")


def test_a_work_without_carried_credit_says_so():
    assignment = issued(["Ann"], carried_credit=0.0)
    marks = marked(assignment, answers_of(assignment, slips={"alpha2": 1.2}))
    assert told(assignment, marks, "r2").endswith("In this work such steps earn no points.")


def test_a_cause_that_quotes_the_student_holds_no_symbols():
    assignment = issued(["Ann"])
    marks = marked(assignment, {"re": Unreadable("5 $x_1$", Text.same("“$x_1$” is no unit."))})
    spans = prose_spans(explanation(assignment.work, marks, "re").en)
    assert [span.in_symbol for span in spans] == [False]


@pytest.mark.parametrize("work", work_names())
def test_every_faulty_cell_is_explained_whatever_its_key(work):
    assignment = issued(["Ann"], work=work)
    numbers = [step.id for step in assignment.work.asked.values() if not step.options]
    marks = marked(assignment, dict.fromkeys(numbers[::2], 1.2345))
    hidden = {"expected": None, "low": None, "high": None}
    keyless = type(marks)(0, {name: cell._replace(**hidden) for name, cell in marks.cells.items()})
    for name, cell in marks.cells.items():
        words = explanation(assignment.work, marks, name)
        assert words == explanation(assignment.work, keyless, name)
        for lang in LANGS:
            assert bool(words[lang]) == (cell.verdict != "correct")
            assert "$" not in plain_prose(words[lang])


def test_a_near_miss_and_an_implied_step_say_what_they_earn():
    assignment = issued(["Ann"])
    answers = answers_of(assignment, slips={"gr": 1.02})
    del answers["re"]
    marks = marked(assignment, answers)
    assert told(assignment, marks, "gr").endswith(
        "only a little off, and earns 80 % of the points."
    )
    assert told(assignment, marks, "re").endswith("vouch for it. It earns 70 % of the points.")
    assert not penalty_note(assignment.work, marks)


def test_a_far_result_says_what_it_costs():
    assignment = issued(["Ann"])
    note = penalty_note(assignment.work, marked(assignment, answers_of(assignment, slips={"q": 2})))
    assert "(q) by more than 10 %, so the sum of the sections is reduced by 15 %" in plain_prose(
        note.en
    )
