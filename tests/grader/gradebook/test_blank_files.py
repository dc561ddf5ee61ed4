"""A file with no answers is graded with 0, but is no attempt."""

import os
import random

import pytest

from grader.commands.grade import grade
from grader.gradebook.rows import read_gradebook
from grader.submissions.mark_and_store import receive
from grader.submissions.unpack import files_under
from grader.submissions.worker_pool import CachingWorkerPool
from grader.terminal.print_marks import print_grading
from tests.support.accidents import edit_rules
from tests.support.classes import NAMES, answers, issued, saved, workbook
from tests.support.command import heatlab_json
from tests.support.own_work_files import lines_of, own_workbook, word_report
from tests.support.solved_lab_cases import given_of
from tests.support.web_classroom import zipped
from variants.assignment import open_assignment

SENDER = f"{NAMES[0]}_11_assignsubmission_file"


@pytest.fixture
def wall(tmp_path):
    wall = issued(tmp_path / "wall", names=NAMES[:2])
    edit_rules(wall.folder, 'attempt = "best"', 'attempt = "last"')
    return open_assignment(wall.folder)


def blank(assignment):
    return (assignment.folder / assignment.students[0].workbook).read_bytes()


def graded(assignment, files):
    paths = [saved(assignment.folder.parent / "inbox" / name, data) for name, data in files.items()]
    return grade(assignment.folder, paths, pdf=False)


@pytest.mark.parametrize("folder", ["mail", SENDER])
def test_a_blank_form_zipped_beside_the_work_does_not_replace_it(wall, tmp_path, folder):
    files = {f"{folder}/a.xlsx": workbook(wall, "01"), f"{folder}/b.xlsx": blank(wall)}
    result = heatlab_json(
        "grade", wall.folder, saved(tmp_path / "a.zip", zipped(files)), "--no-pdf"
    )
    empty, student = result["submissions"][1], result["students"][0]
    assert (empty["status"], empty["student"], empty["score"]) == ("graded", "01", 0)
    assert "holds no answers" in empty["message"]
    assert (student["score"], student["attempts"], student["flags"]) == (100, 1, [])
    assert student["blank_files"] == [empty["number"]]


def test_a_blank_form_alone_gives_no_score_but_one_wrong_answer_does(wall, capsys):
    grading = graded(wall, {"a.xlsx": blank(wall), "b.xlsx": workbook(wall, "02", {"re": 1.0})})
    assert [(row.score, len(row.attempts)) for row in grading.gradebook.rows] == [(None, 0), (0, 1)]
    assert (grading.gradebook.missing, grading.complete) == ([wall.students[0]], True)
    print_grading(grading, as_json=False)
    assert "are not attempts:\n  1. " in capsys.readouterr().out


@pytest.mark.parametrize("rule", ["first", "last", "best"])
def test_blank_forms_at_any_time_change_no_row(wall, tmp_path, rule):
    edit_rules(wall.folder, 'attempt = "last"', f'attempt = "{rule}"')
    wall, draw = open_assignment(wall.folder), random.Random(rule)

    def row_after(name, data):
        path = saved(tmp_path / name, data)
        os.utime(path, (1.7e9 + draw.randrange(10**6),) * 2)
        receive(wall, files_under([path]), workers)
        row = read_gradebook(wall).rows[0]
        return row.attempts, row.counted, row.score, row.flags

    with CachingWorkerPool(1) as workers:
        for n in range(4):
            sheet = answers(wall, "01", slips={"re": draw.uniform(1, 2)})
            expected = row_after(f"work{n}.xlsx", workbook(wall, "01", sheet))
            assert len(expected[0]) == n + 1
            assert row_after(f"blank{n}.xlsx", blank(wall) + b"\0" * n) == expected


def test_a_blank_form_beside_a_report_sent_before_makes_no_new_attempt(wall):
    lines = list(lines_of(wall, "01").values())
    report = {f"{SENDER}/report.docx": word_report(lines[24:])}
    graded(wall, {**report, f"{SENDER}/work.xlsx": own_workbook(lines[:24])})
    grading = graded(wall, {**report, f"{SENDER}/blank.xlsx": blank(wall)})
    assert [file.outcome.score for file in grading.submissions] == [100, 0]
    assert (grading.gradebook.rows[0].score, len(grading.gradebook.rows[0].attempts)) == (100, 1)


def test_a_blank_form_still_says_whose_a_nameless_report_is(wall):
    report, folder = (
        word_report(lines_of(wall, "01").values()),
        "Participant_5_assignsubmission_file",
    )
    row = graded(
        wall, {f"{folder}/a.docx": report, f"{folder}/b.xlsx": blank(wall)}
    ).gradebook.rows[0]
    assert (row.score, len(row.attempts), row.blank_files) == (100, 1, ())


def test_a_form_with_readings_alone_is_no_attempt_but_serves_a_report(tmp_path):
    lab, readings = issued(tmp_path / "lab", "plate", NAMES[:2], measured=True), given_of("plate")
    journal = {f"{SENDER}/journal.xlsx": workbook(lab, "01", {}, readings)}
    assert graded(lab, journal).gradebook.rows[0].attempts == ()
    given = {**readings, **lab.students[0].handout.given}
    report = word_report(lines_of(lab, "01", given=given).values())
    row = graded(lab, {**journal, f"{SENDER}/report.docx": report}).gradebook.rows[0]
    assert (row.score, len(row.attempts), row.blank_files) == (100, 1, ())
