from dataclasses import replace

import pytest

from answer_keys.toolkit.i18n import LANGS, Text
from answer_keys.toolkit.markup import plain_prose
from answer_keys.work.load import work_names
from grader.gradebook.answer_locations import Location
from grader.gradebook.store import Override
from grader.marking.entries import Unreadable
from grader.marking.marks import Finding, SheetMarks
from grader.reports.feedback import feedback_pdf
from tests.support.marked_classes import (
    AWKWARD,
    GRADES,
    TIME,
    answers_of,
    gradebook_of,
    issued,
    marked,
    pages_of,
    submitted,
    text_of,
)


def feedback(assignment, *attempts, override=None, reveal=False):
    row = gradebook_of(assignment, {0: attempts}, {0: override}).rows[0]
    return feedback_pdf(assignment, row, reveal=reveal)


def test_it_leads_with_the_first_slip_and_says_why_carried_cells_got_credit():
    assignment = issued(["Ann"], grades=GRADES, pass_mark=50.0)
    answers = answers_of(assignment, mistakes={"gr": "viscosity_not_squared"}, slips={"q": 1.3})
    marks = marked(assignment, answers)
    attempts = submitted(SheetMarks(72.46, marks.cells)), submitted(marked(assignment, {}), 2)
    text = text_of(feedback(assignment, *attempts))
    for words in ("72.5", "Grade: 4 · Pass", "Attempt 1 of 2; the best counts"):
        assert words in text
    lead = text[text.index("The first slip") : text.index("Where an error was carried")]
    assert "Grashof" in lead
    assert plain_prose(marks.cells["gr"].hint.en)[:15] in lead
    assert "inherits the error in Gr" in text
    assert "earns at least 80 %" in text


def test_points_by_section():
    assignment = issued(["Ann"])
    work = assignment.work
    last = work.sections[-1]
    answers = {n: v for n, v in answers_of(assignment).items() if work.steps[n].section != last.id}
    text = text_of(feedback(assignment, submitted(marked(assignment, answers))))
    whole = 100 * last.weight / sum(section.weight for section in work.sections)
    assert f"{last.title.en} 0 of {whole:g}" in text
    assert "No slips, but the work is unfinished" in text


def test_without_reveal_the_key_leaves_no_trace():
    assignment = issued(["Ann"])
    marks = marked(assignment, answers_of(assignment, slips={"alpha2": 1.2}))
    other = {
        n: c._replace(expected=7777.0, low=7666.0, high=7888.0) for n, c in marks.cells.items()
    }
    file, other_file = submitted(marks), submitted(SheetMarks(marks.score, other))
    assert feedback(assignment, file) == feedback(assignment, other_file)
    revealed = text_of(feedback(assignment, other_file, reveal=True))
    assert "key: 7777" in revealed
    assert "accepted: 7666 … 7888" in revealed


@pytest.mark.parametrize("reveal", [False, True])
def test_flags_leave_no_trace(reveal):
    assignment = issued(["Ann", "Bob"])
    marks = marked(assignment, answers_of(assignment, slips={"alpha2": 1.2}))
    flagged = submitted(
        marks, findings=(Finding("foreign_data", Text.same("Bob")),), sources=("02",)
    )
    plain = feedback(assignment, submitted(marks), reveal=reveal)
    assert feedback(assignment, flagged, reveal=reveal) == plain


def test_an_override_with_and_without_a_file():
    assignment, override = issued(["Аня"], "ru"), Override(66.5, "Защитила устно", TIME)
    alone = text_of(feedback(assignment, override=override))
    for words in ("66,5", "Проверенного файла нет", "выставлен преподавателем", "Защитила устно"):
        assert words in alone
    file = submitted(marked(assignment, answers_of(assignment)))
    assert "разобранный ниже: 100." in text_of(feedback(assignment, file, override=override))


def test_an_own_layout_says_where_each_answer_was_read():
    assignment = issued(["Ann"])
    marks = marked(assignment, answers_of(assignment))
    places = {
        "re": Location(Text.same("Mine!C7"), "k1"),
        "q": Location(Text("стр. 3", "page 3"), "k2"),
        "k": Location(Text.same("Form!B14")),
    }
    file = submitted(marks, places=places, message=Text.same("An older handout."))
    text = text_of(feedback(assignment, file))
    assert "cell Mine!C7" in text
    assert "page 3" in text and "cell page" not in text and "Form!B14" not in text
    assert "An older handout." in text


@pytest.mark.parametrize("typed", AWKWARD[:4])
def test_typed_text_stays_text(typed):
    assignment = issued([typed])
    marks = marked(assignment, {"re": Unreadable(typed, Text.same(f"Not a unit: {typed}"))})
    text = text_of(
        feedback(assignment, submitted(marks), override=Override(1.0, f"N {typed}", TIME))
    )
    for lead in ("Student: ", "Your answer: ", "Not a unit: ", "N "):
        assert lead + typed in text


def test_long_text_is_cut():
    assignment, long = issued(["Ann"]), "😀ж" * 16_000
    marks = marked(assignment, {"re": Unreadable(long, Text.same(long))})
    file = submitted(marks, places={"re": Location(Text.same(long), "k")}, message=Text.same(long))
    assert len(pages_of(feedback(assignment, file, override=Override(1.0, long, TIME)))) <= 2


def test_marks_of_a_step_since_removed_from_the_work_are_passed_over():
    assignment = issued(["Ann"])
    marks = marked(assignment, answers_of(assignment))
    stale = replace(marks, cells={**marks.cells, "gone": marks.cells["re"]})
    assert feedback(assignment, submitted(stale)) == feedback(assignment, submitted(marks))


@pytest.mark.parametrize("lang", LANGS)
@pytest.mark.parametrize("work", work_names())
def test_every_work_fits_two_pages_with_every_answer(work, lang):
    assignment = issued(["Ann"], lang, work)
    numbers = [step.id for step in assignment.work.asked.values() if not step.options]
    marks = marked(assignment, answers_of(assignment) | dict.fromkeys(numbers, 777.0))
    pages = pages_of(feedback(assignment, submitted(marks), reveal=True))
    assert len(pages) <= 2
    assert " ".join(pages).count("777") >= len(numbers)
    assert not {"$", "\ufffd"} & set("".join(pages))
