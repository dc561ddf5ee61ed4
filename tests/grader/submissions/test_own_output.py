"""What heatlab itself wrote is not taken for students' work."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from grader.commands.export import export_moodle
from grader.commands.grade import grade
from grader.commands.keys import make_keys
from grader.submissions.own_output import PassedOver
from grader.submissions.unpack import files_under
from tests.support.classes import NAMES, issued, saved, workbook
from tests.support.command import heatlab_json
from tests.support.web_classroom import zipped
from variants.assignment import locked, open_assignment


@pytest.fixture(scope="module")
def used_folder(tmp_path_factory):
    """An assignment with its keys and results, where the first student has one right answer."""
    root = tmp_path_factory.mktemp("used")
    wall = issued(root / "wall", names=NAMES[:2])
    make_keys(wall.folder, formulas=True, pdf=False)
    grade(wall.folder, [saved(root / "a.xlsx", workbook(wall, "01", {"re": 1.0}))], pdf=False)
    return wall.folder


@pytest.fixture
def wall(used_folder, tmp_path):
    return open_assignment(shutil.copytree(used_folder, tmp_path / "term/wall"))


def listed(*paths):
    passed_over = PassedOver()
    names = [Path(file.path).name for file in files_under(paths, passed_over)]
    return names, [note.en for note in passed_over.notes]


def test_grading_the_current_folder_marks_only_what_students_sent(wall):
    shutil.copytree(wall.folder, wall.folder.parent / "older/last year")
    saved(wall.folder / "returned/b.xlsx", workbook(wall, "02"))
    graded = heatlab_json("grade", "wall", ".", "--no-pdf", cwd=wall.folder.parent)
    assert [Path(file["file"]) for file in graded["submissions"]] == [Path("wall/returned/b.xlsx")]
    assert [(s["score"], s["attempts"]) for s in graded["students"]] == [(0, 1), (100, 1)]


def test_the_teacher_is_told_what_was_passed_over(wall):
    grading = grade(wall.folder, [wall.folder], pdf=False)
    assert (grading.submissions, grading.changes, grading.complete) == ((), (), True)
    [note] = grading.notes
    for name in (str(wall.folder), "handouts", "keys", "results", "submissions", "marks.sqlite"):
        assert name in note.en
        assert name in note.ru


def test_a_file_or_subfolder_that_is_named_is_read(wall):
    keys = sorted(path.name for path in (wall.folder / "keys/formulas").iterdir())
    assert listed(wall.folder / "keys") == ([*keys, "keys.xlsx"], [])
    assert listed(wall.folder / "keys/formulas" / keys[0]) == (keys[:1], [])
    names, [note] = listed(wall.folder, wall.folder / "submissions")
    assert names == [path.name for path in (wall.folder / "submissions").iterdir()]
    assert "submissions" not in note.removeprefix(f"In {wall.folder}")


def test_folders_of_the_same_names_elsewhere_are_read(wall, tmp_path):
    saved(tmp_path / "mail/submissions/a.xlsx", b"a")
    saved(tmp_path / "mail/results/b.xlsx", b"b")
    saved(wall.folder / "returned/results/c.xlsx", b"c")
    assert listed(tmp_path / "mail") == (["b.xlsx", "a.xlsx"], [])
    assert listed(wall.folder)[0] == ["c.xlsx"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs symbolic links")
def test_a_link_into_the_keys_is_passed_over(wall, tmp_path):
    saved(tmp_path / "mail/a.xlsx", b"a")
    (tmp_path / "mail/shortcut").symlink_to(wall.folder / "keys/formulas")
    names, [note] = listed(tmp_path / "mail")
    assert names == ["a.xlsx"]
    assert "shortcut" in note


def test_a_zipped_assignment_is_passed_over_unless_a_student_sent_it(tmp_path):
    own = dict.fromkeys(["wall/assignment.json", "wall/work.toml", "wall/keys/key.xlsx"], b"x")
    backup = zipped({**own, "wall/returned/a.xlsx": b"a"})
    names, [note] = listed(saved(tmp_path / "backup.zip", backup))
    assert names == ["a.xlsx"]
    assert "keys" in note
    names, notes = listed(saved(tmp_path / "Participant_5_assignsubmission_file/b.zip", backup))
    assert "key.xlsx" in names
    assert notes == []


def test_the_zip_of_an_export_is_not_taken_for_a_moodle_download(wall, tmp_path):
    worksheet = f"Identifier,Full name,Grade,Maximum grade\nParticipant 11,{NAMES[0]},,100\n"
    source = saved(tmp_path / "worksheet.csv", worksheet.encode())
    export_moodle(wall.folder, source, tmp_path / "mail/handouts.zip", handouts=True)
    names, [note] = listed(tmp_path / "mail")
    assert names == []
    assert "handouts.zip" in note
    assert len(listed(tmp_path / "mail/handouts.zip")[0]) == 1


@pytest.mark.parametrize("name", ["", ".lock"])
def test_listing_the_lock_does_not_free_it(wall, name):
    take = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).execute('BEGIN EXCLUSIVE')"
    command = [sys.executable, "-c", take, wall.folder / ".lock"]
    with locked(wall.folder):
        listed(wall.folder / name)
        assert "database is locked" in subprocess.run(command, capture_output=True).stderr.decode()
    assert subprocess.run(command).returncode == 0
