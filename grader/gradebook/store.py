"""marks.sqlite: every file received with its outcome, and what the teacher has decided."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from grader.gradebook.store_schema import FORMAT, migrate, version_of
from grader.gradebook.submission import (
    FileOrigin,
    MarksBeforeCopyCheck,
    Outcome,
    PackedPlaces,
    Submission,
)
from grader.marking.marks import Finding
from variants.assignment import newer_format

MARKS_FILE = "marks.sqlite"
# Names of settings.
FORM_ONLY = "form_only"  # only the issued form is accepted
TEAMS = "teams"  # lists of the ids of students who share a stand
COPIES_CHECKED = "copies_checked"  # no file has been stored since the copy check last ran
_LOCK_TIMEOUT_SECONDS = 120

# The column `basis` holds `Submission.rules_hash`.
_COLUMNS = (
    "digest, file, link, bundle, bundle_digest, assigned, time, stored, basis, "
    "status, student, score, details, cells, places"
)
_HAS_ENTRY_KEY = "digest = ? AND file = ? AND link = ? AND bundle = ?"
_IS_UNFINISHED = "id IN (SELECT submission FROM unfinished)"

# A student's id, and the `attempt_digest` of one of their attempts.
AttemptKey = tuple[str, str]

_FULL = Text(
    "{path}: на диске нет места. Освободите место и повторите; прежние оценки целы.",
    "{path}: the disk is full. Free some space and try again; earlier marks are safe.",
)
_DAMAGED = Text(
    "{path} повреждён. Восстановите его из копии либо уберите и проверьте папку submissions.",
    "{path} is damaged. Restore a backup, or move it away and grade the submissions folder.",
)
_FAILED = Text(
    "{path}: {cause}. Закройте другие программы, открывшие его; проверьте доступ и место на диске.",
    "{path}: {cause}. Close other programs that have it open, and check access and disk space.",
)


@dataclass(frozen=True)
class Override:
    score: float
    note: str
    time: datetime


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Make all the changes inside, or none. Outside a transaction, each is committed alone."""
        self._db.execute("BEGIN IMMEDIATE")
        with self._db:
            yield

    def submissions(self, student_id: str | None = None) -> list[Submission]:
        """All stored files, or only one student's, in the order received."""
        if student_id is None:
            return self._select("", ())
        return self._select("WHERE student = ?", (student_id,))

    def assigned(self) -> list[Submission]:
        """The files whose student the teacher set with `assign`."""
        return self._select("WHERE assigned <> ''", ())

    def without_stored_file(self) -> list[Submission]:
        """The entries of files that were empty, or could not be opened or saved."""
        return self._select("WHERE stored = '' AND status = 'unreadable'", ())

    def rules_hashes(self) -> set[str]:
        return {row[0] for row in self._db.execute("SELECT DISTINCT basis FROM submissions")}

    def with_digest(self, digest: str) -> list[Submission]:
        return self._select("WHERE digest = ?", (digest,))

    def finished(self, digest: str, student_id: str) -> list[Submission]:
        """The student's entries with this digest, except those of an unfinished `grade`."""
        where = f"WHERE digest = ? AND student = ? AND NOT {_IS_UNFINISHED}"
        return self._select(where, (digest, student_id))

    def _select(self, where: str, parameters: Sequence[str]) -> list[Submission]:
        query = f"SELECT id, {_COLUMNS} FROM submissions {where} ORDER BY id"
        return [_submission_from_row(*row) for row in self._db.execute(query, parameters)]

    def save(self, submission: Submission) -> Submission:
        """Insert or update the file's entry. An existing entry keeps its id and time.

        Any change makes the copy check due again.
        """
        entry_key, outcome = _entry_key(submission), submission.outcome
        self._db.execute("DELETE FROM settings WHERE name = ?", (COPIES_CHECKED,))
        if submission.bundle and not self._find(entry_key):
            self._move_into_bundle(submission)
        self._db.execute(
            f"""INSERT INTO submissions ({_COLUMNS}) VALUES ({", ".join("?" * 15)})
            ON CONFLICT (digest, file, link, bundle) DO UPDATE SET
                assigned = excluded.assigned, stored = excluded.stored, basis = excluded.basis,
                status = excluded.status, student = excluded.student, score = excluded.score,
                details = excluded.details, cells = excluded.cells, places = excluded.places""",
            (
                *entry_key,
                submission.bundle_digest,
                submission.file_origin.assigned,
                submission.time.isoformat(),
                submission.stored,
                submission.rules_hash,
                outcome.status,
                outcome.student_id,
                outcome.score,
                _details_json(outcome),
                outcome.packed_cells,
                PackedPlaces.of(outcome.places).packed,
            ),
        )
        [(number, time)] = self._find(entry_key)
        return replace(submission, id=number, time=datetime.fromisoformat(time))

    def _find(self, entry_key: Sequence[str]) -> list[tuple[int, str]]:
        query = f"SELECT id, time FROM submissions WHERE {_HAS_ENTRY_KEY}"
        return self._db.execute(query, entry_key).fetchall()

    def _move_into_bundle(self, file: Submission) -> None:
        """If the file is stored alone, move its row into the bundle, unless its mark is final."""
        self._db.execute(
            f"""UPDATE submissions SET bundle = ?, bundle_digest = ?, time = ?
            WHERE {_HAS_ENTRY_KEY} AND (status <> 'graded' OR {_IS_UNFINISHED})""",
            (file.bundle, file.bundle_digest, file.time.isoformat(), *_entry_key(file)[:-1], ""),
        )

    def save_unfinished(self, submission: Submission) -> Submission:
        """Save the file. Until `finish`, a rerun of the command may group it with other files."""
        is_new = not self._find(_entry_key(submission))
        saved = self.save(submission)
        if is_new:
            self._db.execute("INSERT INTO unfinished VALUES (?)", (saved.id,))
        return saved

    def finish(self, submissions: Sequence[Submission]) -> None:
        numbers = [(submission.id,) for submission in submissions]
        self._db.executemany("DELETE FROM unfinished WHERE submission = ?", numbers)

    def remove(self, submission: Submission) -> None:
        self.finish([submission])
        self._db.execute("DELETE FROM submissions WHERE id = ?", (submission.id,))

    def stored_paths(self, digest: str) -> list[str]:
        """The paths in submissions/ at which these bytes were saved."""
        query = "SELECT DISTINCT stored FROM submissions WHERE digest = ? AND stored <> ''"
        return [row[0] for row in self._db.execute(query, (digest,))]

    def overrides(self) -> dict[str, Override]:
        rows = self._db.execute("SELECT student, score, note, time FROM overrides")
        return {
            s: Override(score, note, datetime.fromisoformat(time)) for s, score, note, time in rows
        }

    def set_override(self, student_id: str, override: Override | None) -> None:
        if override is None:
            self._db.execute("DELETE FROM overrides WHERE student = ?", (student_id,))
        else:
            self._db.execute(
                "INSERT OR REPLACE INTO overrides VALUES (?, ?, ?, ?)",
                (student_id, override.score, override.note, override.time.isoformat()),
            )

    def confirmations(self) -> dict[AttemptKey, float]:
        """The score that each attempt had when the teacher confirmed it."""
        rows = self._db.execute("SELECT student, attempt, score FROM confirmations")
        return {(student, attempt): score for student, attempt, score in rows}

    def confirm(self, attempt: Submission) -> None:
        self._db.execute(
            "INSERT OR REPLACE INTO confirmations VALUES (?, ?, ?, ?)",
            (attempt.outcome.student_id, attempt.attempt_digest, attempt.outcome.score, _now()),
        )

    def pointers(self) -> dict[AttemptKey, dict[str, str]]:
        """For each attempt, the id of the number that the teacher chose for each answer."""
        pointers: dict[AttemptKey, dict[str, str]] = {}
        query = "SELECT student, attempt, answer, key FROM pointers"
        for student, attempt, answer, key in self._db.execute(query):
            pointers.setdefault((student, attempt), {})[answer] = key
        return pointers

    def set_pointer(
        self, student_id: str, attempt_digest: str, answer: str, number_id: str | None
    ) -> None:
        """An empty `number_id` means that there is no such answer. None removes the pointer."""
        place = (student_id, attempt_digest, answer)
        if number_id is None:
            query = "DELETE FROM pointers WHERE student = ? AND attempt = ? AND answer = ?"
            self._db.execute(query, place)
        else:
            query = "INSERT OR REPLACE INTO pointers VALUES (?, ?, ?, ?, ?)"
            self._db.execute(query, (*place, number_id, _now()))

    def setting(self, name: str, default: Any = None) -> Any:
        """A JSON value stored under `name`."""
        row = self._db.execute("SELECT value FROM settings WHERE name = ?", (name,)).fetchone()
        return json.loads(row[0]) if row else default

    def set_setting(self, name: str, value: Any) -> None:
        self._db.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", (name, json.dumps(value)))


def _now() -> str:
    return datetime.now(UTC).isoformat()


def _entry_key(file: Submission) -> tuple[str, str, str, str]:
    """The columns that identify an entry, in the order of _HAS_ENTRY_KEY."""
    return file.digest, file.file_origin.file, file.file_origin.link, file.bundle


def _details_json(outcome: Outcome) -> str:
    details: dict[str, object] = {
        "message": [outcome.message.ru, outcome.message.en],
        "findings": [[f.flag, f.evidence.ru, f.evidence.en] for f in outcome.findings],
        "sources": outcome.sources,
        "given": outcome.given,
        "provisional": [outcome.provisional.ru, outcome.provisional.en],
        "kind": outcome.kind,
    }
    if outcome.workings:
        details["workings"] = outcome.workings
    if outcome.has_no_answers:
        details["no_answers"] = True
    if outcome.is_solved_key:
        details["solved_key"] = True
    if before := outcome.before_copy_check:
        details["before_copy_check"] = {
            "score": before.score,
            "cells": before.packed_cells,
            "sources": before.sources,
        }
    return json.dumps(details, ensure_ascii=False)


def _submission_from_row(number: int, *row: Any) -> Submission:
    digest, file, link, bundle, bundle_digest, assigned, time, stored, rules_hash = row[:9]
    status, student, score, packed, cells, places = row[9:]
    details = json.loads(packed)
    before_copy_check = None
    if before := details.get("before_copy_check"):
        before_copy_check = MarksBeforeCopyCheck(
            before["score"], before["cells"], tuple(before["sources"])
        )
    outcome = Outcome(
        status,
        student,
        Text(*details["message"]),
        score,
        tuple(Finding(flag, Text(ru, en)) for flag, ru, en in details["findings"]),
        tuple(details["sources"]),
        details["given"],
        PackedPlaces(places),
        cells,
        Text(*details["provisional"]),
        details["kind"],
        before_copy_check=before_copy_check,
        workings=details.get("workings", ""),
        has_no_answers=details.get("no_answers", False),
        is_solved_key=details.get("solved_key", False),
    )
    file_origin, received = FileOrigin(file, link, assigned), datetime.fromisoformat(time)
    return Submission(
        number, file_origin, digest, received, stored, outcome, rules_hash, bundle, bundle_digest
    )


@contextmanager
def open_store(folder: Path) -> Iterator[Store]:
    """Open marks.sqlite for this thread, migrating it if needed. SQLite errors become Refusals."""
    path = folder / MARKS_FILE
    try:
        with closing(
            sqlite3.connect(path, timeout=_LOCK_TIMEOUT_SECONDS, isolation_level=None)
        ) as db:
            version = version_of(db)
            if version > FORMAT:
                raise Refusal(newer_format(path, version))
            store = Store(db)
            if version < FORMAT:
                with store.transaction():
                    migrate(db)
            yield store
    except sqlite3.DatabaseError as error:
        kind = getattr(error, "sqlite_errorname", "")
        known = {"SQLITE_FULL": _FULL, "SQLITE_CORRUPT": _DAMAGED, "SQLITE_NOTADB": _DAMAGED}
        raise Refusal(known.get(kind, _FAILED).format(path=path, cause=error)) from error
