"""Sending attempts to the workers, together with the teacher's choices on how to read them."""

import hashlib
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from grader.gradebook.attempts import without_duplicates
from grader.gradebook.store import FORM_ONLY, Store
from grader.gradebook.submission import MarkingJob, Outcome, PackedPlaces, SentFile, Submission
from grader.submissions.mark_file import FileMarker
from grader.submissions.stored_copies import read_copy
from grader.submissions.worker_pool import WorkerPool
from variants.assignment import Assignment

MARKING = Text("Проверка", "Marking")
BATCH_SIZE = 100  # marks are stored this many to a transaction


class LoadedAttempt(NamedTuple):
    """The files of one attempt, with their bytes in memory."""

    files: Sequence[Submission]
    contents: dict[str, bytes]  # by digest
    refusal: Text | None = None  # why the file could not even be taken out of its folder or zip
    interrupted: bool = False  # set by marking: its worker died, ran out of time or raised


def rules_hash_of(assignment: Assignment, form_only: bool) -> str:
    """A fingerprint of all that the marks of the whole class depend on, besides the files."""
    return next(_hashes_of_present_rules(assignment, form_only))


def hashes_of_edited_rules(assignment: Assignment, store: Store) -> set[str]:
    """The stored fingerprints of other rules. Adding a student or a handout edits no rule."""
    hashes = store.rules_hashes()
    for present in _hashes_of_present_rules(assignment, bool(store.setting(FORM_ONLY))):
        hashes.discard(present)
        if not hashes:
            break
    return hashes


def _hashes_of_present_rules(assignment: Assignment, form_only: bool) -> Iterator[str]:
    """The fingerprint with today's number of handouts, and then with each smaller number."""
    work = assignment.work
    of_work = hashlib.sha256(b"\0".join([work.source, *work.resources.values()]))
    for handouts in range(len(assignment.by_code), -1, -1):
        whole = of_work.copy()
        whole.update("\0".join(["", str(handouts), *[FORM_ONLY] * form_only]).encode())
        yield whole.hexdigest()[:16]


def load_attempt(assignment: Assignment, files: Sequence[Submission]) -> LoadedAttempt:
    """Read the files' copies in submissions/, or raise a Refusal if one is damaged or gone."""
    if not files[0].stored:
        return LoadedAttempt(files, {}, files[0].outcome.message)
    contents = {file.digest: read_copy(assignment, file) for file in without_duplicates(files)}
    return LoadedAttempt(files, contents)


def sent_files(attempt: LoadedAttempt) -> tuple[SentFile, ...]:
    return tuple(
        SentFile(file.file_origin.file, b"" if attempt.refusal else attempt.contents[file.digest])
        for file in without_duplicates(attempt.files)
    )


class AttemptMarker:
    """Marks attempts in worker processes, under the stored settings and pointers."""

    def __init__(self, assignment: Assignment, store: Store, workers: WorkerPool) -> None:
        self._form_only = bool(store.setting(FORM_ONLY))
        self._rules_hash = rules_hash_of(assignment, self._form_only)
        self._mark_in_worker = partial(_mark_in_worker, FileMarker(assignment))
        self._workers = workers
        self.pointers = store.pointers()

    def mark(self, attempts: Iterable[LoadedAttempt]) -> Iterator[LoadedAttempt]:
        """Yield each attempt in order, with its outcome set on all its files. Nothing is stored."""
        waiting: deque[tuple[LoadedAttempt, MarkingJob]] = deque()

        def jobs() -> Iterator[MarkingJob]:
            for attempt in attempts:
                waiting.append((attempt, self._job(attempt, attempt.files[0].outcome.student_id)))
                yield waiting[-1][1]

        for result in self._workers.map(self._mark_in_worker, jobs()):
            attempt, job = waiting.popleft()
            # Pointers are stored by student, and the student may have been identified only now.
            if self.pointers and isinstance(result, Outcome) and result.status == "graded":
                pointed = self._job(attempt, result.student_id)
                if pointed.pointers != job.pointers:
                    [result] = self._workers.map(self._mark_in_worker, [pointed])
            interrupted = isinstance(result, Refusal) and not attempt.refusal
            if attempt.refusal:
                result = Refusal(attempt.refusal)
            files = [self._with_outcome(file, result) for file in attempt.files]
            yield attempt._replace(files=files, interrupted=interrupted)

    def _job(self, attempt: LoadedAttempt, student_id: str | None) -> MarkingJob:
        files = without_duplicates(attempt.files)
        file_origin = next(
            (file for file in files if file.file_origin.assigned), files[0]
        ).file_origin
        if self._form_only:  # a report that came with the form is kept, but not read
            return MarkingJob(file_origin, sent_files(attempt)[:1], form_only=True)
        pointers = self.pointers.get((student_id or "", files[0].attempt_digest), {})
        return MarkingJob(file_origin, sent_files(attempt), pointers)

    def _with_outcome(self, file: Submission, result: Outcome | Refusal) -> Submission:
        if isinstance(result, Refusal):
            result = Outcome("unreadable", message=result.text, kind="other")
        if file.bundle:
            result = replace(result, kind=file.outcome.kind)
        return replace(file, outcome=result, rules_hash=self._rules_hash)


def _mark_in_worker(marker: FileMarker, job: MarkingJob) -> Outcome:
    """Runs in a worker. Packed locations cross the pipe many times faster than objects."""
    outcome = marker(job)
    return replace(outcome, places=PackedPlaces.of(outcome.places))
