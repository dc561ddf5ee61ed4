"""Marks made under rules since edited are regraded before an export, and no others are."""

import csv
import shutil
import sqlite3
from contextlib import closing

import pytest

from answer_keys.toolkit.errors import Refusal
from grader.commands.export import export_canvas, export_moodle
from grader.commands.grade import grade
from grader.commands.regrade_stale import regrade_stale
from grader.gradebook.rows import read_gradebook
from tests.support.accidents import edit_rules
from tests.support.classes import NAMES, answers, issued, saved, workbook
from tests.support.command import ROOT, heatlab
from tests.support.external_programs import pdf_text
from tests.support.web_classroom import Classroom, unzipped
from variants.assignment import open_assignment
from variants.issuing import add_students
from variants.roster.parse_roster import Person

MOODLE = f"Identifier,Full name,Maximum grade,Grade\nParticipant 11,{NAMES[0]},100,\n"
CANVAS = f"Student,ID,Section,Heat (7)\nPoints Possible,,,100\n{NAMES[0]},903,A,\n"


@pytest.fixture
def wall(tmp_path):
    """A slip of 3 % was marked, and then the tolerance was raised to 4 %."""
    wall = issued(tmp_path / "wall", names=NAMES[:2])
    data = workbook(wall, "01", answers(wall, "01", slips={"re": 1.03}))
    grade(wall.folder, [saved(tmp_path / "a.xlsx", data)], pdf=False)
    edit_rules(wall.folder, "tolerance = 1 ", "tolerance = 4 ")
    return open_assignment(wall.folder)


def exported_score(path):
    return float(list(csv.reader(path.read_text("utf-8-sig").splitlines()))[-1][-1])


@pytest.mark.parametrize(("option", "table"), [("--moodle", MOODLE), ("--canvas", CANVAS)])
def test_export_regrades_first_and_says_what_changed(wall, tmp_path, option, table):
    before, out = read_gradebook(wall).rows[0].score, tmp_path / "out.csv"
    assert before < 100
    source = saved(tmp_path / "in.csv", table.encode())
    said = heatlab("export", wall.folder, option, source, "--out", out).stdout
    assert f"01 {NAMES[0]}: {before:.1f} -> 100.0" in said
    assert exported_score(out) == read_gradebook(wall).rows[0].score == 100
    assert ";100" in (wall.folder / "results/gradebook.csv").read_text("utf-8")
    assert regrade_stale(wall) is None


def test_the_exported_feedback_has_the_new_score(wall, tmp_path):
    export = export_moodle(wall.folder, saved(tmp_path / "in.csv", MOODLE.encode()), tmp_path / "o")
    [feedback] = unzipped(export.files[1].read_bytes()).values()
    assert "100 из 100" in " ".join(pdf_text(feedback).split())


def test_a_refused_export_changes_no_mark(wall, tmp_path):
    before = read_gradebook(wall)
    with pytest.raises(Refusal, match=r"in\.csv"):
        export_canvas(wall.folder, saved(tmp_path / "in.csv", MOODLE.encode()), tmp_path / "o")
    assert read_gradebook(wall).submissions == before.submissions


def test_a_mark_that_cannot_be_regraded_is_kept_with_a_warning(wall, tmp_path):
    file, out = read_gradebook(wall).submissions[1], tmp_path / "out.csv"
    (wall.folder / file.stored).write_bytes(b"damaged")
    source = saved(tmp_path / "in.csv", CANVAS.encode())
    done = heatlab("export", wall.folder, "--canvas", source, "--out", out, status=1)
    assert "the stored copy is damaged" in done.stderr
    assert exported_score(out) == pytest.approx(file.outcome.score, abs=0.01)


def test_a_correction_of_the_program_waits_for_a_regrade(tmp_path):
    folder = shutil.copytree(ROOT / "tests/data/releases/1.0/plate", tmp_path / "term/wall")
    right = read_gradebook(open_assignment(folder)).rows[1]
    with closing(sqlite3.connect(folder / "marks.sqlite")) as db, db:  # as if 1.0 had misread it
        db.execute("UPDATE submissions SET score = 12 WHERE student = ?", [right.student.id])
    add_students(folder, [Person("Опоздаев Денис")])

    classroom = Classroom(folder.parent)
    with closing(classroom.state):
        for path in ("/", "/a/wall", "/a/wall/files/gradebook.csv", classroom.link("02")):
            assert classroom.teacher.get(path).status_code == 200
    table = CANVAS.replace(NAMES[0], right.student.name)
    export_canvas(folder, saved(tmp_path / "in.csv", table.encode()), tmp_path / "out.csv")
    assert exported_score(tmp_path / "out.csv") == classroom.gradebook().rows[1].score == 12

    changes = grade(folder, pdf=False).changes
    assert [(c.student.id, c.before, c.after) for c in changes] == [("02", 12, right.score)]
