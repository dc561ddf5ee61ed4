"""Marking files and storing them with their outcomes, as they arrive or again."""

import hashlib
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import PureWindowsPath

from answer_keys.errors import Refusal
from answer_keys.files import read_file, safe_name, write_file
from answer_keys.progress import Progress, silent
from answer_keys.spreadsheets import limits
from answer_keys.text import Text
from grader.examiner import Examiner
from grader.reading.intake import Arrival
from grader.reading.workers import Workers
from grader.store import Store, open_store
from grader.submission import Envelope, MarkingJob, Outcome, SentFile, Submission
from variants.assignment import Assignment

# Marks are stored this many to a transaction.
_BATCH = 100
_MARKING = Text("Проверка", "Marking")
_PENDING = Outcome("unmatched")


def basis_of(assignment: Assignment) -> str:
    """A fingerprint of all that marks depend on, besides the file."""
    work = assignment.work
    parts = [work.source, *work.resources.values(), str(len(assignment.by_code)).encode()]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def receive(
    assignment: Assignment,
    arrivals: Iterable[Arrival],
    workers: Workers,
    *,
    link: str = "",
    progress: Progress = silent,
) -> list[Submission]:
    """Mark and store each file. `link` is the student through whose personal link they came.

    It needs no lock on the folder, and leaves the files in results/ as they are.
    """
    with open_store(assignment.folder) as store:
        assigned = {(s.digest, s.envelope.channel): s.envelope.assigned for s in store.assigned()}

        def unmarked() -> Iterator[tuple[Submission, bytes]]:
            for arrival in arrivals:
                digest = hashlib.sha256(arrival.data).hexdigest()
                # A name that is not valid Unicode could be neither stored nor printed.
                envelope = Envelope(arrival.path.encode(errors="replace").decode(), link)
                if student_id := assigned.get((digest, envelope.channel)):
                    envelope = replace(envelope, assigned=student_id)
                refused = arrival.refusal and Outcome("unreadable", message=arrival.refusal)
                yield (
                    Submission(0, envelope, digest, arrival.time, "", refused or _PENDING, ""),
                    arrival.data,
                )

        return _mark_and_store(assignment, store, unmarked(), workers, progress, None)


def remark(
    assignment: Assignment,
    submissions: Sequence[Submission],
    workers: Workers,
    progress: Progress = silent,
) -> tuple[list[Submission], list[Text]]:
    """Mark stored files again. One whose copy is gone keeps its mark, and a warning says so."""
    warnings: list[Text] = []

    def unmarked() -> Iterator[tuple[Submission, bytes]]:
        for submission in submissions:
            if not submission.stored:
                yield submission, b""
                continue
            try:
                data = read_file(assignment.folder / submission.stored, limits.FILE_BYTES)
            except Refusal as refusal:
                warnings.append(
                    refusal.text + Text(" Прежняя оценка сохранена.", " Its mark is kept.")
                )
            else:
                yield replace(submission, outcome=_PENDING), data

    with open_store(assignment.folder) as store:
        done = _mark_and_store(assignment, store, unmarked(), workers, progress, len(submissions))
    return done, warnings


def _mark_and_store(
    assignment: Assignment,
    store: Store,
    files: Iterator[tuple[Submission, bytes]],
    workers: Workers,
    progress: Progress,
    total: int | None,
) -> list[Submission]:
    marked, basis = _marked(assignment, files, workers), basis_of(assignment)
    stored: list[Submission] = []
    while True:
        batch = []
        for submission, data in islice(marked, _BATCH):
            # The copy comes first, so that a stored mark always has its file.
            batch.append(
                replace(submission, stored=_keep(assignment, store, submission, data), basis=basis)
            )
            progress(_MARKING, len(stored) + len(batch), total)
        if not batch:
            return stored
        with store.transaction():
            stored += map(store.save, batch)


def _marked(
    assignment: Assignment, files: Iterator[tuple[Submission, bytes]], workers: Workers
) -> Iterator[tuple[Submission, bytes]]:
    """Each file with its outcome, in order. One that has an outcome already keeps it."""
    waiting: deque[tuple[Submission, bytes]] = deque()

    def jobs() -> Iterator[MarkingJob]:
        for submission, data in files:
            waiting.append((submission, data))
            content = data if submission.outcome is _PENDING else b""
            yield MarkingJob(submission.envelope, (SentFile(submission.envelope.file, content),))

    for result in workers.map(Examiner(assignment), jobs()):
        submission, data = waiting.popleft()
        if submission.outcome is _PENDING:
            outcome = (
                Outcome("unreadable", message=result.text)
                if isinstance(result, Refusal)
                else result
            )
            submission = replace(submission, outcome=outcome)
        yield submission, data


def _keep(assignment: Assignment, store: Store, submission: Submission, data: bytes) -> str:
    if not data:
        return submission.stored
    if (known := store.copy_of(submission.digest)) and (assignment.folder / known).exists():
        return known
    original = PureWindowsPath(submission.envelope.file)
    student = assignment.by_id.get(submission.outcome.student_id or "")
    stem = student.stem if student else safe_name(original.stem)
    suffix = f".{safe_name(original.suffix, 8)}" if original.suffix else ""
    name = f"submissions/{stem}_{submission.digest[:12]}{suffix}"
    write_file(assignment.folder / name, data)
    return name
