import gc
import os
import pkgutil
from pathlib import Path

import pytest

from answer_keys.toolkit import files
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.progress import no_progress
from grader.commands.keys import make_keys
from tests.support.classes import NAMES, PROBLEM, issued
from variants import write_files


def handouts_and_keys(folder, name):
    issued(folder, name, NAMES[:2], pdf=True)
    make_keys(folder)
    written = [*folder.glob("handouts/*"), *folder.glob("keys/*")]
    return {path.relative_to(folder): path.read_bytes() for path in written}


@pytest.mark.parametrize("name", [PROBLEM, "finned-tube"])
def test_other_processes_write_the_same_bytes_as_one_does(tmp_path, monkeypatch, name):
    expected = handouts_and_keys(tmp_path / "one", name)
    assert Path(write_files.KEY_TABLE) in expected
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    monkeypatch.setattr(write_files, "MIN_STUDENTS_IN_PARALLEL", 2)
    monkeypatch.delattr(pkgutil, "resolve_name")  # This process cannot stand in for the others.
    assert handouts_and_keys(tmp_path / "several", name) == expected


def test_writing_leaves_the_callers_garbage_collector_alone(tmp_path):
    before, during = gc.get_threshold(), set()
    issued(tmp_path / "class", progress=lambda *_: during.add(gc.get_threshold()))
    make_keys(tmp_path / "class", pdf=False, progress=lambda *_: during.add(gc.get_threshold()))
    assert during == {before}


def test_a_locked_file_does_not_stop_the_others(tmp_path, monkeypatch):
    assignment = issued(tmp_path / "class")
    locked, *others = (assignment.folder / student.workbook for student in assignment.students)
    for path in others:
        path.unlink()
    write_file = files.write_file

    def write_unless_locked(path, data):
        if path == locked:
            raise files.FileLocked(Text.same(path.name))
        write_file(path, data)

    monkeypatch.setattr(files, "write_file", write_unless_locked)
    with pytest.raises(files.FileLocked, match=locked.name):
        write_files.write_handouts(assignment, assignment.students, no_progress)
    assert all(path.exists() for path in others)
