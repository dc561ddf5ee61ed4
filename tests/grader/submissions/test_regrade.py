"""A passing failure or a damaged copy never replaces a mark."""

import pytest

from grader.commands.grade import grade
from grader.gradebook.rows import read_gradebook
from tests.support.accidents import (
    KILLED,
    OUT_OF_MEMORY,
    SLEPT,
    FailingMarker,
    edit_rules,
    plan_failures,
)
from tests.support.classes import NAMES, answers, issued, saved, workbook


@pytest.fixture
def wall(tmp_path, monkeypatch):
    """Two marked files. The first has a slip of 3 %."""
    monkeypatch.setattr("grader.submissions.mark_attempts.FileMarker", FailingMarker)
    wall = issued(tmp_path / "wall", names=NAMES[:2])
    saved(tmp_path / "inbox/a.xlsx", workbook(wall, "01", answers(wall, "01", slips={"re": 1.03})))
    saved(tmp_path / "inbox/b.xlsx", workbook(wall, "02"))
    assert grade(wall.folder, [tmp_path / "inbox"], pdf=False).gradebook.rows[0].score < 100
    return wall


def scores(gradebook):
    return [row.score for row in gradebook.rows]


def test_a_worker_that_is_killed_or_sleeps_is_replaced(wall):
    left = plan_failures(wall.folder, [KILLED, SLEPT])
    grading = grade(wall.folder, tolerance=4, pdf=False)
    assert (scores(grading.gradebook), grading.complete) == ([100, 100], True)
    assert left.read_text() == ""


@pytest.mark.parametrize("failures", [[KILLED] * 3, [SLEPT] * 2, [OUT_OF_MEMORY]])
def test_a_failure_on_every_try_keeps_the_mark_until_the_next_regrade(wall, tmp_path, failures):
    before = read_gradebook(wall)
    plan_failures(wall.folder, failures)
    grading = grade(wall.folder, tolerance=4, pdf=False)
    assert grading.gradebook.submissions[1] == before.submissions[1]
    assert (grading.changes, grading.gradebook.unmarked, grading.complete) == ((), (), False)
    [warning] = grading.warnings
    assert "a.xlsx: marking did not finish" in warning.en
    assert "Its mark is kept" in warning.en
    later = grade(wall.folder, [tmp_path / "inbox/b.xlsx"], pdf=False)
    assert [(change.student.id, change.after) for change in later.changes] == [("01", 100)]


def test_a_file_that_comes_again_and_fails_keeps_its_mark(wall, tmp_path):
    plan_failures(wall.folder, [OUT_OF_MEMORY])
    grading = grade(wall.folder, [tmp_path / "inbox/b.xlsx"], pdf=False)
    assert [(file.id, file.outcome.score) for file in grading.submissions] == [(2, 100)]
    assert "Its mark is kept" in grading.warnings[0].en


@pytest.mark.parametrize("damage", ["cut", "swapped", "gone"])
def test_a_damaged_copy_keeps_its_mark_and_is_repaired_when_the_file_comes(wall, tmp_path, damage):
    before = read_gradebook(wall)
    copy = wall.folder / before.submissions[1].stored
    original = copy.read_bytes()
    if damage == "gone":
        copy.unlink()
    else:  # only the digest can tell that a sound workbook is not the one received
        copy.write_bytes(original[:999] if damage == "cut" else workbook(wall, "01", {"re": 1.0}))
    edit_rules(wall.folder, "tolerance = 1 ", "tolerance = 4 ")
    grading = grade(wall.folder, pdf=False)
    assert scores(grading.gradebook) == scores(before)
    [warning] = grading.warnings
    assert f"{copy}: the stored copy is damaged or gone" in warning.en

    repaired = grade(wall.folder, [saved(tmp_path / "renamed.xlsx", original)], pdf=False)
    assert copy.read_bytes() == original
    assert repaired.complete
    assert [file.outcome.score for file in repaired.gradebook.submissions.values()] == [100] * 3
    assert len(repaired.gradebook.rows[0].attempts) == 1
