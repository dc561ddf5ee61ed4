"""The notes that `grade` gives when marks.sqlite is lost, or the teacher's keys are marked."""

import os

from grader.api import grade, make_keys
from tests.support.classes import answers, issued, saved, workbook


def test_attempts_keep_their_order_and_the_loss_is_pointed_out(tmp_path):
    lesson = issued(tmp_path / "wall")
    sheets = [answers(lesson, "01", slips={"re": factor}) for factor in (1.2, 1.5, 2.5)]
    files = [saved(tmp_path / f"{n}.xlsx", workbook(lesson, "01", s)) for n, s in enumerate(sheets)]
    for days, file in zip((3, 1, 2), files, strict=True):
        os.utime(file, (1.7e9 + 86400 * days,) * 2)

    def attempts(grading):
        return [(each.time, each.outcome.score) for each in grading.gradebook.rows[0].attempts]

    before = grade(lesson.folder, files, pdf=False)
    assert not before.notes
    (lesson.folder / "marks.sqlite").unlink()
    assert "If marks.sqlite was lost" in grade(lesson.folder, pdf=False).notes[0].en
    after = grade(lesson.folder, [lesson.folder / "submissions"], pdf=False)
    assert attempts(after) == attempts(before)


def test_solved_keys_that_the_teacher_names_are_marked_with_a_note(tmp_path):
    folder = issued(tmp_path / "wall").folder
    make_keys(folder, formulas=True, pdf=False)
    grading = grade(folder, [folder / "keys/formulas"], pdf=False)
    assert "solved keys are among these files (4)" in grading.notes[0].en
