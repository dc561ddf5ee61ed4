"""marks.sqlite: every file received with its outcome, and what the teacher has decided."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from answer_keys.errors import Refusal
from answer_keys.text import Text
from grader.marking.marks import Finding
from grader.submission import Envelope, Outcome, PackedPlaces, Submission
from variants.assignment import newer_format

FORMAT = 1
MARKS_FILE = "marks.sqlite"
_WAIT_SECONDS = 120

_SCHEMA = (
    """CREATE TABLE IF NOT EXISTS submissions (
        id INTEGER PRIMARY KEY,
        digest TEXT NOT NULL, file TEXT NOT NULL, link TEXT NOT NULL, assigned TEXT NOT NULL,
        time TEXT NOT NULL, stored TEXT NOT NULL, basis TEXT NOT NULL,
        status TEXT NOT NULL, student TEXT, score REAL, details TEXT NOT NULL, cells TEXT NOT NULL,
        UNIQUE (digest, file, link))""",
    """CREATE TABLE IF NOT EXISTS overrides (
        student TEXT PRIMARY KEY, score REAL NOT NULL, note TEXT NOT NULL, time TEXT NOT NULL)""",
    "CREATE TABLE IF NOT EXISTS settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
)
_COLUMNS = (
    "digest, file, link, assigned, time, stored, basis, status, student, score, details, cells"
)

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
        """All of the changes inside, or none. Outside one, each change stands by itself."""
        self._db.execute("BEGIN IMMEDIATE")
        with self._db:
            yield

    def submissions(self, student_id: str | None = None) -> list[Submission]:
        """All of them, or those marked as one student's, in the order received."""
        if student_id is None:
            return self._select("", ())
        return self._select("WHERE student = ?", (student_id,))

    def assigned(self) -> list[Submission]:
        return self._select("WHERE assigned <> ''", ())

    def _select(self, where: str, parameters: Sequence[str]) -> list[Submission]:
        query = f"SELECT id, {_COLUMNS} FROM submissions {where} ORDER BY id"
        return [_submission(*row) for row in self._db.execute(query, parameters)]

    def save(self, submission: Submission) -> Submission:
        """Store it. The same file by the same way keeps its first id, time and copy."""
        envelope, outcome = submission.envelope, submission.outcome
        details = {
            "message": [outcome.message.ru, outcome.message.en],
            "findings": [[f.flag, f.evidence.ru, f.evidence.en] for f in outcome.findings],
            "sources": outcome.sources,
            "given": outcome.given,
            "places": json.loads(PackedPlaces.of(outcome.places).packed),
            "provisional": [outcome.provisional.ru, outcome.provisional.en],
            "kind": outcome.kind,
        }
        identity = (submission.digest, envelope.file, envelope.link)
        self._db.execute(
            f"""INSERT INTO submissions ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
            ON CONFLICT (digest, file, link) DO UPDATE SET
                assigned = excluded.assigned, stored = excluded.stored, basis = excluded.basis,
                status = excluded.status, student = excluded.student, score = excluded.score,
                details = excluded.details, cells = excluded.cells""",
            (
                *identity,
                envelope.assigned,
                submission.time.isoformat(),
                submission.stored,
                submission.basis,
                outcome.status,
                outcome.student_id,
                outcome.score,
                json.dumps(details, ensure_ascii=False),
                outcome.packed_cells,
            ),
        )
        query = "SELECT id, time FROM submissions WHERE digest = ? AND file = ? AND link = ?"
        number, time = self._db.execute(query, identity).fetchone()
        return replace(submission, id=number, time=datetime.fromisoformat(time))

    def copy_of(self, digest: str) -> str | None:
        """Where these bytes are already kept."""
        query = "SELECT stored FROM submissions WHERE digest = ? AND stored <> ''"
        row = self._db.execute(query, (digest,)).fetchone()
        return str(row[0]) if row else None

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

    def setting(self, name: str, default: Any = None) -> Any:
        """A JSON value stored under `name`."""
        row = self._db.execute("SELECT value FROM settings WHERE name = ?", (name,)).fetchone()
        return json.loads(row[0]) if row else default

    def set_setting(self, name: str, value: Any) -> None:
        self._db.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", (name, json.dumps(value)))


def _submission(number: int, *row: Any) -> Submission:
    digest, file, link, assigned, time, stored, basis, status, student, score, packed, cells = row
    details = json.loads(packed)
    outcome = Outcome(
        status,
        student,
        Text(*details["message"]),
        score,
        tuple(Finding(flag, Text(ru, en)) for flag, ru, en in details["findings"]),
        tuple(details["sources"]),
        details["given"],
        PackedPlaces(json.dumps(details["places"], ensure_ascii=False)),
        cells,
        Text(*details.get("provisional", ("", ""))),
        details.get("kind", "workbook"),
    )
    envelope = Envelope(file, link, assigned)
    return Submission(
        number, envelope, digest, datetime.fromisoformat(time), stored, outcome, basis
    )


@contextmanager
def open_store(folder: Path) -> Iterator[Store]:
    """The assignment's store, for this thread. Any failure of it becomes a Refusal."""
    path = folder / MARKS_FILE
    try:
        with closing(sqlite3.connect(path, timeout=_WAIT_SECONDS, isolation_level=None)) as db:
            version = db.execute("PRAGMA user_version").fetchone()[0]
            if version > FORMAT:
                raise Refusal(newer_format(path, version))
            store = Store(db)
            if version == 0:
                with store.transaction():
                    for statement in (*_SCHEMA, f"PRAGMA user_version = {FORMAT}"):
                        db.execute(statement)
            yield store
    except sqlite3.DatabaseError as error:
        kind = getattr(error, "sqlite_errorname", "")
        known = {"SQLITE_FULL": _FULL, "SQLITE_CORRUPT": _DAMAGED, "SQLITE_NOTADB": _DAMAGED}
        raise Refusal(known.get(kind, _FAILED).format(path=path, cause=error)) from error
