"""Taking in one student's upload, on the teacher's terms."""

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
from answer_keys.toolkit.spreadsheets.limits import FILE_BYTES, MB
from grader.gradebook.attempts import MAX_FILES
from grader.gradebook.store import FORM_ONLY, open_store
from grader.gradebook.submission import Submission
from grader.submissions.caching_worker_pool import CachingWorkerPool
from grader.submissions.mark_and_store import receive_upload
from grader.submissions.unpack import IncomingFile, unpack
from grader.web.submission_rules import SubmissionRules
from variants.assignment import Assignment, Student

# What an upload turned out to be: a new attempt, files sent before, or scans for the teacher.
Receipt = Literal["new", "same", "scan"]

MAX_SCANS = 20  # for each student; they cost no attempt, so they need a limit of their own
_MOST_AT_ONCE = 4

_LATE = Text(
    "Срок сдачи истёк, файл не принят. Обратитесь к преподавателю.",
    "The deadline has passed, so the file was not accepted. Speak to your teacher.",
)
_NO_ATTEMPTS = Text(
    "Все попытки использованы, файл не принят. Обратитесь к преподавателю.",
    "You have used all your attempts, so the file was not accepted. Speak to your teacher.",
)
_FREE = Text(" Попытка не засчитана.", " This cost you no attempt.")
_SEND_ANY = Text(
    " Сдайте книгу с ответами (.xlsx), отчёт (.docx, .odt, .pdf) или то и другое вместе.",
    " Send a workbook with your answers (.xlsx), a report (.docx, .odt, .pdf), or both together.",
)
_SEND_FORM = Text(
    " В этом задании принимается только выданный вам бланк с ответами, в формате .xlsx.",
    " This assignment takes only the workbook issued to you, with your answers, as .xlsx.",
)
_NO_FILES = Text(
    "Это служебный файл, а не ваша работа.", "This is a program's helper file, not your work."
)
_TOO_MANY = Text(
    f"За раз принимается не больше {MAX_FILES} файлов и {FILE_BYTES // MB} МБ после распаковки.",
    f"One upload may hold at most {MAX_FILES} files, and {FILE_BYTES // MB} MB once unpacked.",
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


class Declined(Exception):
    """The file got no mark. Unlike a Refusal's, the text is fit for a student to read."""

    def __init__(self, text: Text, status: int) -> None:
        super().__init__(text.en)
        self.text, self.status = text, status


class _Unfit(Exception):
    """What is wrong with the files, before the student is told what to send instead."""

    def __init__(self, text: Text) -> None:
        self.text = text


class StudentUploads:
    """A few uploads are marked at a time, on warm workers, and one at a time for each student."""

    def __init__(self) -> None:
        size = min(os.cpu_count() or 1, _MOST_AT_ONCE)
        self._workers = CachingWorkerPool(size)
        self._places = threading.Semaphore(size)
        self._turns: dict[tuple[Path, str], threading.Lock] = defaultdict(threading.Lock)
        self._lock = threading.Lock()

    def close(self) -> None:
        self._workers.close()

    def take(
        self,
        assignment: Assignment,
        student: Student,
        terms: SubmissionRules,
        sent: Sequence[IncomingFile],
    ) -> Receipt:
        """Mark and store the files of one upload, or raise Declined."""
        if terms.is_late(sent[0].time):
            raise Declined(_LATE, 403)
        with self._lock:
            turn = self._turns[assignment.folder, student.id]
        with turn, self._places:
            with open_store(assignment.folder) as store:
                earlier, form_only = store.submissions(student.id), store.setting(FORM_ONLY)
            try:
                incoming_files = _unpacked(sent)
                known = {file.digest for file in earlier}
                if all(hashlib.sha256(a.data).hexdigest() in known for a in incoming_files):
                    return "same"
                if _attempts(earlier) >= terms.allowed(student):
                    raise Declined(_NO_ATTEMPTS, 403)
                admit = partial(_admit, earlier, terms.allowed(student))
                files = receive_upload(assignment, incoming_files, self._workers, student.id, admit)
                return _receipt(earlier, files, _NOT_THE_FORM if form_only else _UNMATCHED)
            except _Unfit as unfit:
                remedy = _SEND_FORM if form_only else _SEND_ANY
                raise Declined(unfit.text + remedy + _FREE, 422) from None


def _unpacked(sent: Sequence[IncomingFile]) -> list[IncomingFile]:
    files: list[IncomingFile] = []
    for upload in sent:
        for file in unpack(upload.path, upload.data, upload.time):
            # The date inside a zip is the student's to choose.
            files.append(replace(file, time=upload.time))
            if len(files) > MAX_FILES or sum(len(file.data) for file in files) > FILE_BYTES:
                raise _Unfit(_TOO_MANY)
    if not files:
        raise _Unfit(_NO_FILES)
    return files


def _attempts(files: Sequence[Submission]) -> int:
    return len({file.attempt_digest for file in files if file.outcome.status == "graded"})


def _admit(earlier: Sequence[Submission], allowed: int, files: Sequence[Submission]) -> None:
    """Raise before anything is stored, so that no attempt is spent on a part of the work."""
    if len(files) > 1:  # a lone unreadable file is kept, for the teacher to see
        _refuse_unreadable(files)
    if len({file.digest for file in files if file.outcome.kind == "workbook"}) > 1:
        raise _Unfit(_TWO_WORKBOOKS)
    if _attempts([*earlier, *files]) > allowed:
        raise _Unfit(_NOT_TOGETHER)
    scans = {file.digest for file in (*earlier, *files) if file.outcome.is_scan}
    if len(scans) > MAX_SCANS and any(file.outcome.is_scan for file in files):
        raise _Unfit(_TOO_MANY_SCANS)


def _refuse_unreadable(files: Sequence[Submission]) -> None:
    for file in files:
        if file.outcome.status == "unreadable" and not file.outcome.is_scan:
            # The rest of the reader's message speaks to the teacher.
            cause, name = (
                file.outcome.message.first_sentence,
                PureWindowsPath(file.file_origin.file).name,
            )
            raise _Unfit(_UNREADABLE.format(name=name, cause=cause))


def _receipt(
    earlier: Sequence[Submission], files: Sequence[Submission], unmatched: Text
) -> Receipt:
    if _attempts([*earlier, *files]) > _attempts(earlier):
        return "new"
    if any(file.outcome.is_scan for file in files):
        return "scan"
    _refuse_unreadable(files)
    raise _Unfit(unmatched)  # the teacher's message may name classmates
