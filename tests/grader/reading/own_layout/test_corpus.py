"""Workbooks and reports that were model-written from the manuals, with no sight of the reader.

Each `expected.json` lists the answers that a file holds, and its one slip, if it has any.
"""

import json
import random
from dataclasses import replace
from functools import cache

import pytest

from grader.gradebook.submission import FileOrigin, MarkingJob, SentFile
from grader.submissions.mark_file import FileMarker
from tests.support.command import ROOT
from variants.assignment import open_assignment

CORPUS = ROOT / "tests/data" / "own_layouts"
WORKS = sorted(folder.name for folder in CORPUS.iterdir())


@cache
def expected(work):
    return json.loads((CORPUS / work / "expected.json").read_text(encoding="utf-8"))


@cache
def assignment(work):
    return open_assignment(CORPUS / work / "assignment")


def mark(examiner, work, name, sender=""):
    data = (CORPUS / work / "files" / name).read_bytes()
    return examiner(MarkingJob(FileOrigin(name, sender), (SentFile(name, data),)))


@cache
def outcomes(work):
    examiner = FileMarker(assignment(work))
    return {name: mark(examiner, work, name) for name in expected(work)}


def is_complete(work, name):
    steps = assignment(work).work.asked.values()
    return len(expected(work)[name]["answers"]) == sum(not step.options for step in steps)


@pytest.mark.parametrize("work", WORKS)
def test_every_answer_is_read_and_only_the_slip_is_wrong(work):
    for name, outcome in outcomes(work).items():
        cells, slip = outcome.marks.cells, expected(work)[name]["slip"]
        assert name.startswith(assignment(work).by_id[outcome.student_id].name)
        for answer, value in expected(work)[name]["answers"].items():
            # A file may show an answer twice: rounded, or as the size of a negative number.
            assert abs(cells[answer].value or 0) == pytest.approx(abs(value), rel=6e-3), (
                name,
                answer,
            )
        assert outcome.marks.having("wrong") == [slip] * bool(slip), name
        assert outcome.flags == ["own_layout"], name
        if not slip:
            assert outcome.marks.having("carried") == [], name
            assert (outcome.score == 100) == is_complete(work, name), name


def test_at_most_one_correct_file_in_six_is_provisional():
    correct = [
        outcome
        for work in WORKS
        for name, outcome in outcomes(work).items()
        if not expected(work)[name]["slip"]
    ]
    assert 6 * sum(bool(outcome.provisional) for outcome in correct) <= len(correct)


@pytest.mark.parametrize("work", WORKS)
def test_a_classmates_file_is_flagged_with_its_source(work):
    examiner, rng = FileMarker(assignment(work)), random.Random(work)
    for name in rng.sample(sorted(expected(work)), 4):
        author = outcomes(work)[name].student_id
        sender = rng.choice([s.id for s in assignment(work).students if s.id != author])
        outcome = mark(examiner, work, name, sender)
        assert "foreign_data" in outcome.flags and author in outcome.sources, name


def with_own_readings(work):
    """The same class, had its students read the same figures from a real stand."""
    issued = assignment(work)
    givens = issued.work.givens

    def without_readings(student):
        stated = {n: v for n, v in student.handout.given.items() if not givens[n].reading}
        return replace(student, handouts=(replace(student.handout, given=stated),))

    students = tuple(map(without_readings, issued.students))
    return replace(
        issued, draw_options=replace(issued.draw_options, measured=True), students=students
    )


@pytest.mark.parametrize("work", [work for work in WORKS if assignment(work).work.is_lab])
def test_with_own_readings_a_final_score_is_the_one_for_the_true_readings(work):
    examiner, final = FileMarker(with_own_readings(work)), 0
    for name, known in outcomes(work).items():
        outcome = mark(examiner, work, name)
        if outcome.status == "graded" and not outcome.provisional:
            assert outcome.score == pytest.approx(known.score), name
            final += 1
    assert final >= 2
