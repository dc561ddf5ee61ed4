"""Opening the marks.sqlite of an earlier release."""

import json
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from grader.gradebook import store_schema
from grader.gradebook.answer_locations import Location
from grader.gradebook.store import open_store
from grader.gradebook.submission import PackedPlaces, pack_cells, unpack_cells
from grader.marking.marks import CellMark, SheetMarks
from tests.support.command import ROOT

FIRST_COLUMNS = (
    "id, digest, file, link, assigned, time, stored, basis, status, student, score, cells"
)


@pytest.fixture(params=["problem", "measured-lab"])
def old(request, tmp_path):
    shutil.copy(ROOT / "tests/data/releases/1.0" / request.param / "marks.sqlite", tmp_path)
    return tmp_path


def query(folder, statement, *parameters):
    with closing(sqlite3.connect(folder / "marks.sqlite")) as db, db:
        return db.execute(statement, parameters).fetchall()


def contents(folder):
    tables = (f"{FIRST_COLUMNS} FROM submissions", "* FROM overrides", "* FROM settings")
    return [query(folder, f"SELECT {table}") for table in tables]


def submissions(folder):
    with open_store(folder) as store:
        return store.submissions()


def test_version_1_is_migrated_once_and_no_mark_changes(old):
    assert query(old, "PRAGMA user_version") == [(1,)]
    [(details,)] = query(old, "SELECT details FROM submissions WHERE id = 1")
    details = {**json.loads(details), "places": {"re": "Лист1!B14"}}
    query(old, "UPDATE submissions SET details = ? WHERE id = 1", json.dumps(details))
    before = contents(old)
    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(submissions, [old] * 4)
    assert others == [first] * 3
    assert (query(old, "PRAGMA user_version"), contents(old)) == ([(2,)], before)
    assert first[0].outcome.places == {"re": Location(Text.same("Лист1!B14"))}
    assert first[0].outcome.given == details["given"]
    assert not any(file.provisional or file.bundle for file in first)


def test_a_migration_that_fails_leaves_the_old_file_whole(old, monkeypatch):
    before = contents(old)
    with monkeypatch.context() as patch, pytest.raises(Refusal):
        patch.setattr(store_schema, "_VERSION_2", (*store_schema._VERSION_2, "NOT SQL"))
        submissions(old)
    assert (query(old, "PRAGMA user_version"), contents(old)) == ([(1,)], before)
    assert submissions(old)


def test_cells_and_locations_come_back_as_they_were_packed():
    cells = {
        "a": CellMark("correct", 1.0, 1.0, 1.0),
        "b": CellMark("wrong", 2.0, 1.0, mistake="m", hint=Text("п", "h"), slips=("a",)),
        "c": CellMark("blank", None, "air", scored=False),
    }
    assert unpack_cells(pack_cells(SheetMarks(0, cells))) == cells
    places = {
        "a": Location(Text.same("Лист1!B14")),
        "b": Location(Text("стр. 3", "page 3"), "k", "α =", "52,9", "Вт"),
    }
    packed = PackedPlaces.of(places).packed
    assert PackedPlaces(packed) == places
    assert packed.startswith('{"a":"Лист1!B14",')
