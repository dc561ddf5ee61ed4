"""The rules for handing in by personal link, and the secrets of those links.

Both are stored in one setting of marks.sqlite.
"""

import secrets
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, get_args

from answer_keys.toolkit.errors import Refusal
from grader.gradebook.store import MARKS_FILE, Store, open_store
from variants.assignment import Assignment, Student, newer_format

_FORMAT = 1
_SETTING_NAME = "web"
MAX_ATTEMPTS = 100

# What a student is told of a marked file: the feedback, the score, or only that it arrived.
ResultDetail = Literal["feedback", "score", "receipt"]
RESULT_DETAILS: tuple[ResultDetail, ...] = get_args(ResultDetail)

# A secret is 20 of these characters, which is 99 bits. The look-alikes 0/o and 1/l/i are left
# out, since a link may be typed from paper.
_SECRET_ALPHABET = "23456789abcdefghjkmnpqrstuvwxyz"


@dataclass(frozen=True)
class SubmissionRules:
    attempts: int = 3
    deadline: datetime | None = None
    result_detail: ResultDetail = "feedback"

    def allowed_attempts(self, student: Student) -> int:
        """Each time a student is issued new givens, they get the same number of attempts again."""
        return self.attempts * len(student.handouts)

    def is_late(self, time: datetime) -> bool:
        return self.deadline is not None and time > self.deadline


def read_submission_rules(folder: Path) -> SubmissionRules:
    with open_store(folder) as store:
        stored = _read_setting(store, folder).get("terms")
    if not stored:
        return SubmissionRules()
    deadline = datetime.fromisoformat(stored["deadline"]) if stored["deadline"] else None
    return SubmissionRules(stored["attempts"], deadline, stored["shown"])


def save_submission_rules(folder: Path, rules: SubmissionRules) -> None:
    stored = {
        "attempts": rules.attempts,
        "deadline": rules.deadline and rules.deadline.isoformat(),
        "shown": rules.result_detail,
    }
    with open_store(folder) as store, store.transaction():
        store.set_setting(_SETTING_NAME, {**_read_setting(store, folder), "terms": stored})


def link_secrets(assignment: Assignment, renew: Collection[str] = ()) -> dict[str, str]:
    """The secret of each student's link, by id. Whoever has none, or is in `renew`, gets one."""
    with open_store(assignment.folder) as store, store.transaction():
        setting = _read_setting(store, assignment.folder)
        links: dict[str, str] = setting["links"]
        if needing_secret := (assignment.by_id.keys() - links.keys()).union(renew):
            links.update({student_id: _new_secret() for student_id in needing_secret})
            store.set_setting(_SETTING_NAME, setting)
        return links


def student_ids_by_secret(folder: Path) -> dict[str, str]:
    """A map from each link's secret to its student's id."""
    if not (folder / MARKS_FILE).exists():
        return {}
    with open_store(folder) as store:
        return {
            secret: student_id
            for student_id, secret in _read_setting(store, folder)["links"].items()
        }


def _read_setting(store: Store, folder: Path) -> dict[str, Any]:
    setting: dict[str, Any] = store.setting(_SETTING_NAME, {"format": _FORMAT, "links": {}})
    if setting["format"] > _FORMAT:
        raise Refusal(newer_format(folder / MARKS_FILE, setting["format"]))
    return setting


def _new_secret() -> str:
    return "-".join("".join(secrets.choice(_SECRET_ALPHABET) for _ in range(5)) for _ in range(4))
