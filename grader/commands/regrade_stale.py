"""Regrading the marks that were made under rules since edited, before they are shown or sent."""

from contextlib import closing
from dataclasses import replace

from answer_keys.toolkit.progress import Progress, no_progress
from grader.commands.publish import Grading, changes_since
from grader.gradebook.rows import read_gradebook
from grader.gradebook.store import open_store
from grader.reports.write_results import write_results
from grader.submissions.mark_attempts import hashes_of_edited_rules
from grader.submissions.regrade import regrade
from grader.submissions.worker_pool import WorkerPool
from variants.assignment import Assignment, open_for_change


def regrade_stale(
    assignment: Assignment, *, with_results: bool = True, progress: Progress = no_progress
) -> Grading | None:
    """Regrade the stale marks, and write results/ unless the caller will. None if none is stale.

    Only stale marks make it take the folder's lock, so it is quick enough for every page.
    """
    with open_store(assignment.folder) as store:
        if not hashes_of_edited_rules(assignment, store):
            return None
    with closing(WorkerPool()) as workers, open_for_change(assignment.folder) as current:
        with open_store(current.folder) as store:
            hashes = hashes_of_edited_rules(current, store)
        if not hashes:  # another command has regraded them while this one waited for the lock
            return None
        before = read_gradebook(current)
        stale = [file for file in before.submissions.values() if file.rules_hash in hashes]
        marked, warnings = regrade(current, stale, workers, progress)
        grading = changes_since(before, current, marked)
        if marked and with_results:
            warnings += write_results(grading.gradebook, progress=progress)
        return replace(grading, warnings=tuple(warnings))
