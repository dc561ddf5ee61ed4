"""`heatlab override`: setting a student's score by hand."""

from datetime import UTC, datetime
from pathlib import Path

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from grader.commands.publish import Grading, publish
from grader.gradebook.rows import read_gradebook
from grader.gradebook.store import Override, open_store
from variants.assignment import open_for_change

_BAD_SCORE = Text(
    "Балл {value:g} невозможен: нужен от 0 до 100.",
    "The score is {value:g}. Give one from 0 to 100.",
)


def override(folder: Path | str, student: str, score: float | None, note: str = "") -> Grading:
    """Set a student's score, whatever the attempts say; None removes the override."""
    if score is not None and not 0 <= score <= 100:
        raise Refusal(_BAD_SCORE.format(value=score))
    with open_for_change(folder) as assignment:
        student_id, before = assignment.student(student).id, read_gradebook(assignment)
        new_override = None if score is None else Override(float(score), note, datetime.now(UTC))
        with open_store(assignment.folder) as store:
            store.set_override(student_id, new_override)
        return publish(before, assignment)
