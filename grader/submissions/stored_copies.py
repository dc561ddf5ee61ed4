"""The copies of received files in submissions/: saving, checking and repairing them."""

import hashlib
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath, PureWindowsPath

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import has_content, read_file, safe_name, write_file
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets import limits
from grader.gradebook.store import Store
from grader.gradebook.submission import Submission
from variants.assignment import Assignment

_FOLDER = "submissions"
_BAD_COPY = Text(
    "{path}: сохранённая копия повреждена или пропала. "
    "Чтобы восстановить её, отправьте на проверку исходный файл ({file}) ещё раз.",
    "{path}: the stored copy is damaged or gone. "
    "To repair it, give the original file ({file}) for marking again.",
)


def read_copy(assignment: Assignment, file: Submission) -> bytes:
    """The bytes that were received. A copy that no longer has their digest is refused."""
    path = assignment.folder / file.stored
    data = read_file(path, limits.MAX_FILE_BYTES) if path.exists() else b""
    if hashlib.sha256(data).hexdigest() != file.digest:
        raise Refusal(_BAD_COPY.format(path=path, file=file.file_origin.file))
    return data


def repair_copies(assignment: Assignment, store: Store, digest: str, data: bytes) -> list[str]:
    """Write again each copy of these bytes that is damaged or gone. Return all their paths."""
    # A path from marks.sqlite is written to only if it stays inside submissions/.
    names = [
        name
        for name in store.stored_paths(digest)
        if PurePosixPath(name).parts == (_FOLDER, PureWindowsPath(name).name)
    ]
    for name in names:
        if not has_content(assignment.folder / name, data):
            write_file(assignment.folder / name, data)
    return names


def save_copy(assignment: Assignment, store: Store, file: Submission, data: bytes) -> Submission:
    """Save the bytes in submissions/. This comes first, so that every stored mark has its file."""
    if not data:
        return file
    if known := repair_copies(assignment, store, file.digest, data):
        return replace(file, stored=known[0])
    original = PureWindowsPath(file.file_origin.file)
    student = assignment.by_id.get(file.outcome.student_id or "")
    stem = student.stem if student else safe_name(original.stem)
    suffix = f".{safe_name(original.suffix, 8)}" if original.suffix else ""
    name = f"{_FOLDER}/{stem}_{file.digest[:12]}{suffix}"
    write_file(assignment.folder / name, data)
    # If marks.sqlite is lost, the copies' times give the order of the attempts.
    with suppress(OSError, OverflowError, ValueError):
        os.utime(assignment.folder / name, (file.time.timestamp(),) * 2)
    return replace(file, stored=name)


def has_copies(assignment: Assignment) -> bool:
    return any((assignment.folder / _FOLDER).glob("[!.]*"))
