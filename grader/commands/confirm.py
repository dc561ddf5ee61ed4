"""`heatlab confirm`: accepting a provisional score."""

from pathlib import Path

from grader.commands.publish import Grading, publish
from grader.gradebook.store import open_store
from grader.submissions.check_copies import open_gradebook
from variants.assignment import open_for_change


def confirm(folder: Path | str, student: str, *, attempt: int | None = None) -> Grading:
    """Make a provisional score final. A score that is already final is left as it is.

    `attempt` is the number of the attempt's first file; by default, the attempt that counts.
    """
    with open_for_change(folder) as assignment:
        before = open_gradebook(assignment)
        chosen = before.by_id[assignment.student(student).id].find_attempt(attempt)
        if chosen.provisional:
            with open_store(assignment.folder) as store:
                store.confirm(chosen)
        return publish(before, assignment)
