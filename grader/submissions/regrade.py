"""Marking stored files again."""

from collections.abc import Iterator, Sequence
from itertools import islice

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.progress import Progress, no_progress
from grader.gradebook.attempts import stored_attempts
from grader.gradebook.check_copies import finish_copy_check
from grader.gradebook.store import open_store
from grader.gradebook.submission import Submission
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
NOT_FINISHED = Text(
    "{file}: на этот раз проверка не завершилась, хотя раньше файл читался. Повторите её позже.",
    "{file}: marking did not finish this time, though the file was read before. Try again later.",
)


def mark_kept_warning(file: Submission) -> Text:
    return NOT_FINISHED.format(file=file.file_origin.file) + _MARK_KEPT


def regrade(
    assignment: Assignment,
    submissions: Sequence[Submission],
    workers: WorkerPool,
    progress: Progress = no_progress,
) -> tuple[list[Submission], list[Text]]:
    """Mark and store whole attempts. Return the files that were marked, and the warnings.

    An attempt that cannot be read this time stays as it is, so a stale one is tried again later.
    """
    warnings: list[Text] = []
    before = {submission.id: submission.outcome for submission in submissions}

    def loaded() -> Iterator[LoadedAttempt]:
        for files in stored_attempts(submissions):
            try:
                yield load_attempt(assignment, files)
            except Refusal as refusal:
                warnings.append(refusal.text + _MARK_KEPT)

    def is_result(attempt: LoadedAttempt) -> bool:
        file = attempt.files[0]
        was = before[file.id]
        is_mark_lost = was.status == "graded" and file.outcome.could_not_be_read
        if is_mark_lost or (attempt.interrupted and not was.could_not_be_read):
            warnings.append(mark_kept_warning(file))
            return False
        return True

    stored: list[Submission] = []
    with open_store(assignment.folder) as store:
        marked = filter(is_result, AttemptMarker(assignment, store, workers).mark(loaded()))
        while True:
            batch: list[Submission] = []
            for attempt in islice(marked, BATCH_SIZE):
                batch += attempt.files
                progress(MARKING, len(stored) + len(batch), len(submissions))
            if not batch:
                break
            with store.transaction():
                stored += map(store.save, batch)
        finish_copy_check(assignment, store)
    return sorted(stored, key=lambda submission: submission.id), warnings
