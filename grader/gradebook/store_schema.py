"""The tables of marks.sqlite, and the steps that bring an older file up to them."""

import json
import sqlite3

_VERSION_1 = (
    """CREATE TABLE submissions (
        id INTEGER PRIMARY KEY,
        digest TEXT NOT NULL, file TEXT NOT NULL, link TEXT NOT NULL, assigned TEXT NOT NULL,
        time TEXT NOT NULL, stored TEXT NOT NULL, basis TEXT NOT NULL,
        status TEXT NOT NULL, student TEXT, score REAL, details TEXT NOT NULL, cells TEXT NOT NULL,
        UNIQUE (digest, file, link))""",
    """CREATE TABLE overrides (
        student TEXT PRIMARY KEY, score REAL NOT NULL, note TEXT NOT NULL, time TEXT NOT NULL)""",
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
)
_VERSION_2 = (
    # One file may now be part of several attempts, and SQLite cannot alter a UNIQUE constraint.
    "ALTER TABLE submissions RENAME TO submissions_1",
    """CREATE TABLE submissions (
        id INTEGER PRIMARY KEY,
        digest TEXT NOT NULL, file TEXT NOT NULL, link TEXT NOT NULL, assigned TEXT NOT NULL,
        time TEXT NOT NULL, stored TEXT NOT NULL, basis TEXT NOT NULL,
        status TEXT NOT NULL, student TEXT, score REAL, details TEXT NOT NULL, cells TEXT NOT NULL,
        places TEXT NOT NULL, bundle TEXT NOT NULL, bundle_digest TEXT NOT NULL,
        UNIQUE (digest, file, link, bundle))""",
    "INSERT INTO submissions SELECT *, '{}', '', '' FROM submissions_1",
    "DROP TABLE submissions_1",
    "CREATE TABLE unfinished (submission INTEGER PRIMARY KEY)",
    """CREATE TABLE confirmations (
        student TEXT NOT NULL, attempt TEXT NOT NULL, score REAL NOT NULL, time TEXT NOT NULL,
        PRIMARY KEY (student, attempt))""",
    """CREATE TABLE pointers (
        student TEXT NOT NULL, attempt TEXT NOT NULL, answer TEXT NOT NULL, key TEXT NOT NULL,
        time TEXT NOT NULL, PRIMARY KEY (student, attempt, answer))""",
)


def _to_version_1(db: sqlite3.Connection) -> None:
    for statement in _VERSION_1:
        db.execute(statement)


def _to_version_2(db: sqlite3.Connection) -> None:
    for statement in _VERSION_2:
        db.execute(statement)
    for number, packed in db.execute("SELECT id, details FROM submissions").fetchall():
        details = {"provisional": ["", ""], "kind": "workbook", **json.loads(packed)}
        # Version 1 stored each place as a cell's name, which is valid in version 2 as well.
        places = json.dumps(details.pop("places"), ensure_ascii=False)
        db.execute(
            "UPDATE submissions SET details = ?, places = ? WHERE id = ?",
            (json.dumps(details, ensure_ascii=False), places, number),
        )


_MIGRATIONS = (_to_version_1, _to_version_2)
FORMAT = len(_MIGRATIONS)


def version_of(db: sqlite3.Connection) -> int:
    """The file's format version, which is 0 for a new, empty file."""
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def migrate(db: sqlite3.Connection) -> None:
    """Upgrade the file. Call it inside a transaction: another process may be opening it too."""
    for version in range(version_of(db), FORMAT):
        _MIGRATIONS[version](db)
        db.execute(f"PRAGMA user_version = {version + 1}")
