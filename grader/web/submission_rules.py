"""On what terms students hand in through the page, and their links. Both are in marks.sqlite."""

import secrets
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, get_args

from answer_keys.toolkit.errors import Refusal
from grader.gradebook.store import MARKS_FILE, Store, open_store
from variants.assignment import Assignment, Student, newer_format

FORMAT = 1
SETTING = "web"
MOST_ATTEMPTS = 100

Shown = Literal["feedback", "score", "receipt"]
SHOWN: tuple[Shown, ...] = get_args(Shown)

# 20 of these make 99 bits. There is no 0/o or 1/l/i, since a link may be typed from paper.
_ALPHABET = "23456789abcdefghjkmnpqrstuvwxyz"


@dataclass(frozen=True)
class SubmissionRules:
    attempts: int = 3
    deadline: datetime | None = None
    shown: Shown = "feedback"  # what a student is told of a marked file

    def allowed(self, student: Student) -> int:
        """New givens come with as many attempts again."""
        return self.attempts * len(student.handouts)

    def is_late(self, time: datetime) -> bool:
        return self.deadline is not None and time > self.deadline


def read_submission_rules(folder: Path) -> SubmissionRules:
    with open_store(folder) as store:
        stored = _read(store, folder).get("terms")
    if not stored:
        return SubmissionRules()
    deadline = datetime.fromisoformat(stored["deadline"]) if stored["deadline"] else None
    return SubmissionRules(stored["attempts"], deadline, stored["shown"])


def save_submission_rules(folder: Path, terms: SubmissionRules) -> None:
    stored = {
        "attempts": terms.attempts,
        "deadline": terms.deadline and terms.deadline.isoformat(),
        "shown": terms.shown,
    }
    with open_store(folder) as store, store.transaction():
        store.set_setting(SETTING, {**_read(store, folder), "terms": stored})


def secrets_of(assignment: Assignment, renew: Collection[str] = ()) -> dict[str, str]:
    """The secret of each student's link, by id. Whoever has none, or is in `renew`, gets one."""
    with open_store(assignment.folder) as store, store.transaction():
        setting = _read(store, assignment.folder)
        links: dict[str, str] = setting["links"]
        if owed := (assignment.by_id.keys() - links.keys()).union(renew):
            links.update({student_id: _new_secret() for student_id in owed})
            store.set_setting(SETTING, setting)
        return links


def owners_in(folder: Path) -> dict[str, str]:
    """The id of the student whose each secret is."""
    if not (folder / MARKS_FILE).exists():
        return {}
    with open_store(folder) as store:
        return {secret: owner for owner, secret in _read(store, folder)["links"].items()}


def _read(store: Store, folder: Path) -> dict[str, Any]:
    setting: dict[str, Any] = store.setting(SETTING, {"format": FORMAT, "links": {}})
    if setting["format"] > FORMAT:
        raise Refusal(newer_format(folder / MARKS_FILE, setting["format"]))
    return setting


def _new_secret() -> str:
    return "-".join("".join(secrets.choice(_ALPHABET) for _ in range(5)) for _ in range(4))
