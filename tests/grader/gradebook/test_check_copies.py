"""The copy check of a `--measured` assignment is stored, and reading never repeats it."""

import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from itertools import permutations

import pytest

from grader import api
from grader.gradebook.rows import read_gradebook, read_row
from grader.marking import copy_detection
from grader.submissions import mark_and_store
from grader.submissions.unpack import IncomingFile
from grader.submissions.worker_pool import WorkerPool
from tests.support.classes import answers, givens, issued, saved, workbook
from tests.support.command import ROOT
from tests.support.web_classroom import Classroom, page_text
from variants.assignment import open_assignment

LAB = "double-pipe"
COPIER = "03"


@pytest.fixture
def lab(tmp_path):
    return issued(tmp_path / "class", LAB, measured=True)


@pytest.fixture
def files(lab, tmp_path):
    """Two honest workbooks, and one whose answers follow from the first one's readings."""
    first, second, third = givens(LAB)[:3]
    sent = {"01": (first, first), "02": (second, second), COPIER: (third, first)}
    return {n: saved(tmp_path / f"{n}.xlsx", filled(lab, n, *sent[n])) for n in sent}


@pytest.fixture
def workers():
    with WorkerPool() as pool:
        yield pool


def filled(lab, student_id, readings, worked_from):
    own = lab.by_id[student_id].handout.given
    typed = {name: value for name, value in readings.items() if name not in own}
    worked = answers(lab, student_id, {**worked_from, **own}, digits=4)
    return workbook(lab, student_id, worked, typed)


def grade(lab, *paths):
    return api.grade(lab.folder, paths, pdf=False)


def upload(lab, workers, student_id, path):
    file = IncomingFile(path.name, path.read_bytes(), datetime.now(UTC))
    mark_and_store.receive_upload(lab, [file], workers, student_id, lambda _: None)


def outcome(lab, student_id=COPIER):
    return read_gradebook(lab).by_id[student_id].counted.outcome


def stored_score(lab):
    with closing(sqlite3.connect(lab.folder / "marks.sqlite")) as db:
        query = "SELECT score FROM submissions WHERE student = ?"
        [(score,)] = db.execute(query, (COPIER,))
    return score


def forbid_marking(monkeypatch):
    def fail(*_):
        pytest.fail("Reading the gradebook marked a sheet.")

    monkeypatch.setattr(copy_detection, "mark_sheet", fail)
    monkeypatch.setattr(copy_detection.CopySources, "find_copy", fail)


def test_the_shown_score_is_stored_and_reading_marks_nothing(lab, files, monkeypatch):
    [alone] = grade(lab, files[COPIER]).submissions
    [change] = grade(lab, files["01"]).changes
    assert change.after < change.before == alone.outcome.score
    forbid_marking(monkeypatch)
    rows = [read(lab).by_id[COPIER] for read in (read_gradebook, api.read_gradebook)]
    for row in (*rows, read_row(lab, lab.by_id[COPIER])):
        assert (row.score, row.flags) == (change.after, ["foreign_data"])
    assert stored_score(lab) == change.after


def test_the_order_of_arrival_does_not_matter(lab, files, workers, tmp_path):
    # Two students with the same readings are both named in the evidence.
    shared = givens(LAB)[0]
    saved(files["02"], filled(lab, "02", shared, shared))
    results = []
    for order in permutations(files):
        fresh = open_assignment(shutil.copytree(lab.folder, tmp_path / "-".join(order)))
        for student_id in order:
            upload(fresh, workers, student_id, files[student_id])
        results.append([outcome(fresh, student_id) for student_id in files])
    assert all(result == results[0] for result in results)
    assert (results[0][2].flags, results[0][2].sources) == (["foreign_data"], ("01", "02"))


def test_a_finding_goes_away_with_its_cause(lab, files):
    grade(lab, files[COPIER])
    alone = outcome(lab)
    grade(lab, files["01"])
    copied = outcome(lab)
    assert copied.flags == ["foreign_data"]
    grade(lab)
    assert outcome(lab) == copied
    # The readings turn out to be the student's own.
    book = api.assign(lab.folder, files["01"], COPIER).gradebook
    assert book.submissions[1].outcome == alone


def test_uploads_at_once_find_the_copy(lab, files, workers):
    with ThreadPoolExecutor(len(files)) as threads:
        list(threads.map(lambda n: upload(lab, workers, n, files[n]), files))
    assert [outcome(lab, n).flags for n in files] == [[], [], ["foreign_data"]]
    assert stored_score(lab) == outcome(lab).score


def test_an_upload_sees_students_added_since_it_began(lab, files, workers, tmp_path):
    api.add_students(lab.folder, [api.Person("Новикова Ева")])
    larger, readings = open_assignment(lab.folder), givens(LAB)[0]
    grade(lab, files[COPIER], saved(tmp_path / "5.xlsx", filled(larger, "05", readings, readings)))
    upload(lab, workers, "02", files["02"])
    assert outcome(larger).sources == ("05",)


def test_the_next_command_finishes_the_check_of_a_killed_one(lab, files, monkeypatch):
    def killed(*_):
        raise KeyboardInterrupt

    grade(lab, files[COPIER])
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(mark_and_store, "BATCH_SIZE", 1)
        patch.setattr(mark_and_store, "check_copies", killed)
        grade(lab, files["01"])
    unchecked = stored_score(lab)
    api.override(lab.folder, "04", 50)
    assert stored_score(lab) < unchecked
    assert (outcome(lab, "01").score, outcome(lab).flags) == (100, ["foreign_data"])


def test_a_folder_of_release_1_0_is_checked_once(tmp_path, monkeypatch):
    released = ROOT / "tests/data/releases/1.0/measured-copy"
    lab = open_assignment(shutil.copytree(released, tmp_path / "class"))
    unchecked = stored_score(lab)
    row = api.read_gradebook(lab).by_id[COPIER]
    assert row.flags == ["foreign_data"]
    assert stored_score(lab) == row.score < unchecked
    forbid_marking(monkeypatch)
    assert api.read_gradebook(lab).by_id[COPIER] == row


def test_the_pages_check_a_folder_of_release_1_0_before_showing_it(tmp_path):
    released = ROOT / "tests/data/releases/1.0/measured-copy"
    lab = open_assignment(shutil.copytree(released, tmp_path / "wall"))
    unchecked = stored_score(lab)
    classroom = Classroom(tmp_path)
    with closing(classroom.state):
        assert "fits other givens" in page_text(classroom.teacher.get("/a/wall"))
    assert stored_score(lab) < unchecked
