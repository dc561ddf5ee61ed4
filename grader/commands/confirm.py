"""`heatlab confirm`: accepting a provisional score."""

from dataclasses import replace
from pathlib import Path

from answer_keys.toolkit.i18n import Text
from grader.commands.publish import Grading, publish
from grader.gradebook.rows import read_gradebook
from grader.gradebook.store import open_store
from variants.assignment import open_for_change

_ALREADY_FINAL = Text(
    "Подтверждать нечего: балл студента {student} уже окончательный.",
    "There is nothing to confirm: the score of {student} is already final.",
)


def confirm(folder: Path | str, student: str, *, attempt: int | None = None) -> Grading:
    """Make a provisional score final. A score that is already final is left as it is.

    `attempt` is the submission id of its first file. By default, the one that counts is taken.
    """
    with open_for_change(folder) as assignment:
        before = read_gradebook(assignment)
        row = before.by_id[assignment.student(student).id]
        chosen = row.find_attempt(attempt)
        if not chosen.provisional:
            note = _ALREADY_FINAL.format(student=row.student.id_and_name)
            return replace(publish(before, assignment), notes=(note,))
        with open_store(assignment.folder) as store:
            store.confirm(chosen)
        return publish(before, assignment)
