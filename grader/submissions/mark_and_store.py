"""Marking files as they arrive, and storing them.

Each file is first read alone, which tells what kind of file it is and whose it is. Files that turn
out to make one attempt are then read again, together.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from answer_keys.toolkit.files import FileLocked
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.progress import Progress, no_progress
from grader.gradebook.check_copies import check_copies
from grader.gradebook.store import Store, open_store
from grader.gradebook.submission import FileOrigin, Outcome, Submission
from grader.submissions.mark_attempts import (
    BATCH_SIZE,
    MARKING,
    AttemptMarker,
    LoadedAttempt,
    load_attempt,
)
from grader.submissions.read_together import read_together
from grader.submissions.regrade import mark_kept_warning
from grader.submissions.stored_copies import save_copy
from grader.submissions.unpack import IncomingFile
from grader.submissions.worker_pool import WorkerPool
from variants.assignment import Assignment

_NOT_READ_YET = Outcome("unmatched")
_COPY_LOCKED = Text(
    "его копию не удалось сохранить: её держит другая программа, например антивирус. "
    "Отправьте файл на проверку ещё раз.",
    "its copy could not be saved, because another program, such as an antivirus, holds it. "
    "Give the file for marking again.",
)


def receive(
    assignment: Assignment,
    incoming_files: Iterable[IncomingFile],
    workers: WorkerPool,
    progress: Progress = no_progress,
) -> tuple[list[Submission], list[Text]]:
    """Mark and store any number of files, and return them with the warnings.

    Only a few files are in memory at a time. The caller must hold the folder's lock.
    """
    warnings: list[Text] = []
    with open_store(assignment.folder) as store:
        marker = AttemptMarker(assignment, store, workers)
        files: list[Submission] = []
        for single in marker.mark(_as_single_attempts(store, incoming_files, link="")):
            [file] = single.files
            if kept := _with_earlier_mark(store, file):
                file = kept
                warnings.append(mark_kept_warning(file))
            try:
                file = save_copy(assignment, store, file, single.contents[file.digest])
            except FileLocked as locked:
                if copies := store.stored_paths(file.digest):  # only their repair has failed
                    file = replace(file, stored=copies[0])
                    warnings.append(locked.text)
                else:
                    file = replace(
                        file, outcome=Outcome("unreadable", None, _COPY_LOCKED, kind="other")
                    )
            files.append(file)
            progress(MARKING, len(files), None)
            if len(files) % BATCH_SIZE == 0:
                with store.transaction():
                    files[-BATCH_SIZE:] = [
                        _store_early(store, file) for file in files[-BATCH_SIZE:]
                    ]
        files = read_together(assignment, marker, store, files, partial(load_attempt, assignment))
        return _store(assignment, store, files), warnings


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
        files = [_with_earlier_mark(store, s.files[0]) or s.files[0] for s in singles]
        files = read_together(
            assignment, marker, store, files, lambda group: LoadedAttempt(group, contents)
        )
        admit(files)
        files = [save_copy(assignment, store, file, contents[file.digest]) for file in files]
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


def _with_earlier_mark(store: Store, file: Submission) -> Submission | None:
    """If the file could not be read now, give it its sender's mark for the same bytes."""
    if not file.outcome.could_not_be_read:
        return None
    earlier = [
        entry
        for entry in store.with_digest(file.digest)
        if entry.outcome.status == "graded" or entry.outcome.is_scan
        if entry.file_origin.channel == file.file_origin.channel
    ]
    if not earlier:
        return None
    entry = max(earlier, key=lambda e: (e.file_origin == file.file_origin, not e.bundle, e.id))
    return replace(file, outcome=entry.outcome, rules_hash=entry.rules_hash)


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
        _forget_unopened(store, stored)
        check_copies(assignment, store)
    return stored


def _forget_unopened(store: Store, files: Sequence[Submission]) -> None:
    """Remove the entries of files, zips and folders that could not be opened until this call."""
    read = [file for file in files if file.stored and not file.file_origin.link]
    numbers = {file.id for file in files}
    unopened = [
        f for f in store.without_stored_file() if f.id not in numbers and not f.file_origin.link
    ]
    if not unopened:
        return
    paths = [Path(file.file_origin.file).absolute() for file in read]
    opened = {place for path in paths for place in (path, *path.parents)}
    # A file that was moved, or is given from another working folder, keeps its name and time.
    names_and_times = {(path.name, file.time) for path, file in zip(paths, read, strict=True)}
    for file in unopened:
        path = Path(file.file_origin.file).absolute()
        if path in opened or (path.name, file.time) in names_and_times:
            store.remove(file)
