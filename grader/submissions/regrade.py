"""Marking stored files again."""

from collections.abc import Iterator, Sequence
from itertools import islice

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.progress import Progress, no_progress
from grader.gradebook.attempts import stored_attempts
from grader.gradebook.store import open_store
from grader.gradebook.submission import Submission
from grader.submissions.check_copies import finish_copy_check
from grader.submissions.mark_attempts import (
    BATCH_SIZE,
    MARKING,
    AttemptMarker,
    LoadedAttempt,
    load_attempt,
)
from grader.submissions.worker_pool import WorkerPool
from variants.assignment import Assignment

_MARK_KEPT = Text(" Прежняя оценка сохранена.", " Its mark is kept.")


def regrade(
    assignment: Assignment,
    submissions: Sequence[Submission],
    workers: WorkerPool,
    progress: Progress = no_progress,
) -> tuple[list[Submission], list[Text]]:
    """Mark and store whole attempts. One whose file is missing keeps its mark, with a warning."""
    warnings: list[Text] = []

    def loaded() -> Iterator[LoadedAttempt]:
        for files in stored_attempts(submissions):
            try:
                yield load_attempt(assignment, files)
            except Refusal as refusal:
                warnings.append(refusal.text + _MARK_KEPT)

    stored: list[Submission] = []
    with open_store(assignment.folder) as store:
        marked = AttemptMarker(assignment, store, workers).mark(loaded())
        while True:
            batch: list[Submission] = []
            for attempt in islice(marked, BATCH_SIZE):
                batch += attempt.files
                progress(MARKING, len(stored) + len(batch), len(submissions))
            if not batch:
                break
            with store.transaction():
                stored += map(store.save, batch)
    finish_copy_check(assignment)
    return sorted(stored, key=lambda submission: submission.id), warnings
