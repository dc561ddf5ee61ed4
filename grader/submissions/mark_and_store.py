"""Marking files as they arrive, and storing them.

Each file is first read alone, which tells what kind of file it is and whose it is. Files that turn
out to make one attempt are then read again, together.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import PureWindowsPath

from answer_keys.toolkit.files import safe_name, write_file
from answer_keys.toolkit.progress import Progress, no_progress
from grader.gradebook.store import Store, open_store
from grader.gradebook.submission import FileOrigin, Outcome, Submission
from grader.submissions.check_copies import check_copies
from grader.submissions.mark_attempts import (
    BATCH_SIZE,
    MARKING,
    AttemptMarker,
    LoadedAttempt,
    load_attempt,
)
from grader.submissions.read_together import read_together
from grader.submissions.unpack import IncomingFile
from grader.submissions.worker_pool import WorkerPool
from variants.assignment import Assignment

_NOT_READ_YET = Outcome("unmatched")


def receive(
    assignment: Assignment,
    incoming_files: Iterable[IncomingFile],
    workers: WorkerPool,
    progress: Progress = no_progress,
) -> list[Submission]:
    """Mark and store any number of files, holding only a few in memory. Hold the folder's lock."""
    with open_store(assignment.folder) as store:
        marker = AttemptMarker(assignment, store, workers)
        files: list[Submission] = []
        for single in marker.mark(_as_single_attempts(store, incoming_files, link="")):
            [file] = single.files
            files.append(_save_file(assignment, store, file, single.contents[file.digest]))
            progress(MARKING, len(files), None)
            if len(files) % BATCH_SIZE == 0:
                with store.transaction():
                    files[-BATCH_SIZE:] = [
                        _store_early(store, file) for file in files[-BATCH_SIZE:]
                    ]
        files = read_together(marker, store, files, partial(load_attempt, assignment))
        return _store(assignment, store, files)


def receive_upload(
    assignment: Assignment,
    incoming_files: Iterable[IncomingFile],
    workers: WorkerPool,
    link: str,
    admit: Callable[[Sequence[Submission]], None],
) -> list[Submission]:
    """Mark the few files sent through a student's link, and store them unless `admit` raises.

    It needs no lock on the folder, and leaves the files in results/ as they are.
    """
    with open_store(assignment.folder) as store:
        marker = AttemptMarker(assignment, store, workers)
        singles = list(marker.mark(_as_single_attempts(store, incoming_files, link)))
        contents = {digest: data for s in singles for digest, data in s.contents.items()}
        files = [single.files[0] for single in singles]
        files = read_together(marker, store, files, lambda group: LoadedAttempt(group, contents))
        admit(files)
        files = [_save_file(assignment, store, file, contents[file.digest]) for file in files]
        return _store(assignment, store, files)


def _as_single_attempts(
    store: Store, incoming_files: Iterable[IncomingFile], link: str
) -> Iterator[LoadedAttempt]:
    """Make each file an attempt of its own. One that was assigned before stays assigned."""
    assigned = {(s.digest, s.file_origin.channel): s.file_origin.assigned for s in store.assigned()}
    for incoming_file in incoming_files:
        digest = hashlib.sha256(incoming_file.data).hexdigest()
        # A name that is not valid Unicode could be neither stored nor printed.
        file_origin = FileOrigin(incoming_file.path.encode(errors="replace").decode(), link)
        if student_id := assigned.get((digest, file_origin.channel)):
            file_origin = replace(file_origin, assigned=student_id)
        file = Submission(0, file_origin, digest, incoming_file.time, "", _NOT_READ_YET, "")
        yield LoadedAttempt([file], {digest: incoming_file.data}, incoming_file.refusal)


def _store_early(store: Store, file: Submission) -> Submission:
    """Store a workbook before the call ends, though a report may yet come to join it."""
    if file.outcome.kind in ("report", "scan"):
        return file
    if any(earlier.bundle for earlier in store.with_digest(file.digest)):
        return file
    return store.save_unfinished(file)


def _store(assignment: Assignment, store: Store, files: Sequence[Submission]) -> list[Submission]:
    """Store the files and check the class for copies, in one transaction."""
    with store.transaction():
        stored = [file if file.id and not file.bundle else store.save(file) for file in files]
        store.finish(stored)
        check_copies(assignment, store)
    return stored


def _save_file(assignment: Assignment, store: Store, file: Submission, data: bytes) -> Submission:
    """Save the bytes in submissions/. This comes first, so that every stored mark has its file."""
    if not data:
        return file
    if (known := store.copy_of(file.digest)) and (assignment.folder / known).exists():
        return replace(file, stored=known)
    original = PureWindowsPath(file.file_origin.file)
    student = assignment.by_id.get(file.outcome.student_id or "")
    stem = student.stem if student else safe_name(original.stem)
    suffix = f".{safe_name(original.suffix, 8)}" if original.suffix else ""
    name = f"submissions/{stem}_{file.digest[:12]}{suffix}"
    write_file(assignment.folder / name, data)
    return replace(file, stored=name)
