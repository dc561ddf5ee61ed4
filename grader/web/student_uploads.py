"""Accepting or declining a student's upload under the assignment's submission rules."""

import hashlib
import os
import threading
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Literal

from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets.limits import MAX_FILE_BYTES, MB
from grader.gradebook.attempts import MAX_FILES
from grader.gradebook.store import FORM_ONLY, open_store
from grader.gradebook.submission import Submission
from grader.submissions.mark_and_store import receive_upload
from grader.submissions.stored_copies import repair_copies
from grader.submissions.unpack import IncomingFile, unpack
from grader.submissions.worker_pool import CachingWorkerPool
from grader.web.submission_rules import SubmissionRules
from variants.assignment import Assignment, Student

# What an upload turned out to be: a new attempt, files sent before, scans for the teacher, or a
# form with no answers.
Receipt = Literal["new", "same", "scan", "blank"]

MAX_SCANS = 20  # for each student; scans cost no attempt, so they need a limit of their own
_MAX_PARALLEL_UPLOADS = 4

_LATE = Text(
    "Срок сдачи истёк, файл не принят. Обратитесь к преподавателю.",
    "The deadline has passed, so the file was not accepted. Speak to your teacher.",
)
_NO_ATTEMPTS = Text(
    "Все попытки использованы, файл не принят. Обратитесь к преподавателю.",
    "You have used all your attempts, so the file was not accepted. Speak to your teacher.",
)
_NO_ATTEMPT_USED = Text(" Попытка не засчитана.", " This cost you no attempt.")
_SEND_ANY = Text(
    " Сдайте книгу с ответами (.xlsx), отчёт (.docx, .odt, .pdf) или то и другое вместе.",
    " Send a workbook with your answers (.xlsx), a report (.docx, .odt, .pdf), or both together.",
)
_SEND_FORM = Text(
    " В этом задании принимается только выданный вам бланк с ответами, в формате .xlsx.",
    " This assignment takes only the workbook issued to you, with your answers, as .xlsx.",
)
_ONLY_HELPER_FILES = Text(
    "Это служебный файл, а не ваша работа.", "This is a program's helper file, not your work."
)
_TOO_MANY_FILES = Text(
    f"За раз принимается не больше {MAX_FILES} файлов "
    f"и {MAX_FILE_BYTES // MB} МБ после распаковки.",
    f"One upload may hold at most {MAX_FILES} files, and {MAX_FILE_BYTES // MB} MB once unpacked.",
)
_TWO_WORKBOOKS = Text(
    "Книгой Excel может быть только один из файлов.", "Exactly one file may be a workbook."
)
_TOO_MANY_SCANS = Text(
    f"Сканов и фотографий принимается всего не больше {MAX_SCANS}.",
    f"No more than {MAX_SCANS} scans and photos are kept for you in all.",
)
_NOT_TOGETHER = Text(
    "Файлы не удалось прочитать вместе, а на каждый в отдельности не хватает попыток.",
    "The files could not be read together, and you have too few attempts left for one each.",
)
_UNREADABLE = Text(
    "Файл «{name}» не прочитан: {cause}.", "The file “{name}” could not be read: {cause}."
)
_UNMATCHED = Text(
    "В файле не найдены ответы к этой работе.", "No answers to this work were found in the file."
)
_NOT_THE_FORM = Text("Это не бланк этой работы.", "This is not the workbook issued for this work.")


class UploadDeclined(Exception):
    """The file got no mark. Unlike a Refusal's, the text is fit for a student to read."""

    def __init__(self, text: Text, status: int) -> None:
        super().__init__(text.en)
        self.text, self.status = text, status


class _UnacceptableFiles(Exception):
    """Says what is wrong with the files. `receive` adds what the student should send instead."""

    def __init__(self, text: Text) -> None:
        self.text = text


class StudentUploads:
    """Marks uploads in worker processes that stay running between requests.

    A few uploads are marked at a time, but only one for each student, so that uploads sent at
    the same moment cannot exceed the limit on attempts.
    """

    def __init__(self) -> None:
        size = min(os.cpu_count() or 1, _MAX_PARALLEL_UPLOADS)
        self._workers = CachingWorkerPool(size)
        self._free_workers = threading.Semaphore(size)
        self._student_locks: dict[tuple[Path, str], threading.Lock] = defaultdict(threading.Lock)
        self._lock = threading.Lock()

    def close(self) -> None:
        self._workers.close()

    def receive(
        self,
        assignment: Assignment,
        student: Student,
        rules: SubmissionRules,
        sent: Sequence[IncomingFile],
    ) -> Receipt:
        """Mark and store the files of one upload, or raise UploadDeclined."""
        if rules.is_late(sent[0].time):
            raise UploadDeclined(_LATE, 403)
        with self._lock:
            student_lock = self._student_locks[assignment.folder, student.id]
        with student_lock, self._free_workers:
            with open_store(assignment.folder) as store:
                earlier, form_only = store.submissions(student.id), store.setting(FORM_ONLY)
            try:
                incoming_files = _unpack_upload(sent)
                if receipt := _receipt_for_known_files(assignment, earlier, incoming_files):
                    return receipt
                if _count_attempts(earlier) >= rules.allowed_attempts(student):
                    raise UploadDeclined(_NO_ATTEMPTS, 403)
                check = partial(_check_before_storing, earlier, rules.allowed_attempts(student))
                files = receive_upload(assignment, incoming_files, self._workers, student.id, check)
                return _receipt(earlier, files, _NOT_THE_FORM if form_only else _UNMATCHED)
            except _UnacceptableFiles as error:
                remedy = _SEND_FORM if form_only else _SEND_ANY
                raise UploadDeclined(error.text + remedy + _NO_ATTEMPT_USED, 422) from None


def _unpack_upload(sent: Sequence[IncomingFile]) -> list[IncomingFile]:
    files: list[IncomingFile] = []
    for upload in sent:
        for file in unpack(upload.path, upload.data, upload.time):
            # Use the time of the upload, since a student can set any date inside a zip.
            files.append(replace(file, time=upload.time))
            if len(files) > MAX_FILES or sum(len(file.data) for file in files) > MAX_FILE_BYTES:
                raise _UnacceptableFiles(_TOO_MANY_FILES)
    if not files:
        raise _UnacceptableFiles(_ONLY_HELPER_FILES)
    return files


def _receipt_for_known_files(
    assignment: Assignment, earlier: Sequence[Submission], files: Sequence[IncomingFile]
) -> Receipt | None:
    """If the student has sent all these files before, repair their copies and mark nothing."""
    contents = {hashlib.sha256(file.data).hexdigest(): file.data for file in files}
    known = [
        file
        for file in earlier
        if file.digest in contents
        # A key that the teacher once marked is news when it comes from the student.
        and (file.file_origin.channel or not file.outcome.is_solved_key)
    ]
    if contents.keys() != {file.digest for file in known}:
        return None
    with open_store(assignment.folder) as store:
        for digest, data in contents.items():
            repair_copies(assignment, store, digest, data)
    return "blank" if all(file.outcome.has_no_answers for file in known) else "same"


def _count_attempts(files: Sequence[Submission]) -> int:
    return len({file.attempt_digest for file in files if file.outcome.is_attempt})


def _check_before_storing(
    earlier: Sequence[Submission], allowed_attempts: int, files: Sequence[Submission]
) -> None:
    """Check the marked files before they are stored, so a partial upload costs no attempt."""
    if len(files) > 1:  # a lone unreadable file is kept, for the teacher to see
        _refuse_unreadable(files)
    workbooks = [file for file in files if file.outcome.kind == "workbook"]
    if len({file.digest for file in workbooks if not file.outcome.has_no_answers}) > 1:
        raise _UnacceptableFiles(_TWO_WORKBOOKS)
    if _count_attempts([*earlier, *files]) > allowed_attempts:
        raise _UnacceptableFiles(_NOT_TOGETHER)
    scans = {file.digest for file in (*earlier, *files) if file.outcome.is_scan}
    if len(scans) > MAX_SCANS and any(file.outcome.is_scan for file in files):
        raise _UnacceptableFiles(_TOO_MANY_SCANS)


def _refuse_unreadable(files: Sequence[Submission]) -> None:
    for file in files:
        if file.outcome.could_not_be_read:
            # Only the first sentence is shown, since the rest is advice for the teacher.
            cause = file.outcome.message.first_sentence
            name = PureWindowsPath(file.file_origin.file).name
            raise _UnacceptableFiles(_UNREADABLE.format(name=name, cause=cause))


def _receipt(
    earlier: Sequence[Submission], files: Sequence[Submission], unmatched: Text
) -> Receipt:
    if _count_attempts([*earlier, *files]) > _count_attempts(earlier):
        return "new"
    if any(file.outcome.is_scan for file in files):
        return "scan"
    if any(file.outcome.is_attempt for file in files):
        return "same"
    if any(file.outcome.has_no_answers for file in files):
        return "blank"
    _refuse_unreadable(files)
    raise _UnacceptableFiles(unmatched)  # not the stored message, which may name classmates
