"""Files that another program holds, as an antivirus does on Windows."""

import shutil

import pytest

from answer_keys.toolkit.files import FileLocked
from grader.commands.grade import grade
from grader.commands.keys import make_keys
from tests.support.accidents import hold_files
from tests.support.classes import NAMES, issued, saved, workbook


@pytest.fixture
def wall(tmp_path):
    wall = issued(tmp_path / "wall", names=NAMES[:3])
    for student in wall.students:
        saved(tmp_path / f"inbox/{student.id}.xlsx", workbook(wall, student.id))
    return wall


def scores(grading):
    return [row.score for row in grading.gradebook.rows]


def test_every_fresh_file_held_for_a_moment_costs_nothing(wall, tmp_path, monkeypatch):
    replaced = hold_files(monkeypatch, "replace", lambda path: True, tries=2)
    opened = hold_files(monkeypatch, "open", lambda path: path.parent.name == "inbox", tries=2)
    grading = grade(wall.folder, [tmp_path / "inbox"])
    assert (scores(grading), grading.complete) == ([100] * 3, True)
    assert {path.parent.name for path in replaced} == {"submissions", "results", "feedback"}
    assert all(path.exists() for path in replaced)
    assert len(opened) == 3
    assert not list(wall.folder.rglob("*.partial"))


@pytest.mark.parametrize("method", ["open", "replace"], ids=["the file", "its copy"])
@pytest.mark.parametrize("folder_next_time", ["inbox", "moved"])
def test_a_locked_file_stops_no_other_and_is_not_listed_once_marked(
    wall, tmp_path, monkeypatch, method, folder_next_time
):
    with monkeypatch.context() as patch:
        hold_files(patch, method, lambda path: path.name.startswith("02"))
        grading = grade(wall.folder, [tmp_path / "inbox"], pdf=False)
    assert (scores(grading), grading.complete) == ([100, None, 100], False)
    [held] = grading.gradebook.unmarked
    assert held.file_origin.file.endswith("02.xlsx")
    assert "other program" in held.outcome.message.en

    inbox = (tmp_path / "inbox").rename(tmp_path / folder_next_time)
    for paths in ([inbox], []):
        grading = grade(wall.folder, paths, pdf=False)
        assert (scores(grading), grading.complete) == ([100] * 3, True)
        assert grading.gradebook.unmarked == ()


def test_a_locked_zip_is_not_listed_once_its_files_are_marked(wall, tmp_path, monkeypatch):
    archive = shutil.make_archive(tmp_path / "all", "zip", tmp_path / "inbox")
    with monkeypatch.context() as patch:
        hold_files(patch, "open", lambda path: path.suffix == ".zip")
        assert len(grade(wall.folder, [archive], pdf=False).gradebook.unmarked) == 1
    grading = grade(wall.folder, [archive], pdf=False)
    assert (scores(grading), grading.gradebook.unmarked) == ([100] * 3, ())


def test_a_locked_key_does_not_stop_the_other_keys(wall, monkeypatch):
    hold_files(monkeypatch, "replace", lambda path: path.name == "keys.xlsx")
    with pytest.raises(FileLocked, match=r"keys\.xlsx"):
        make_keys(wall.folder, formulas=True, pdf=False)
    assert len(list((wall.folder / "keys/formulas").iterdir())) == 3
