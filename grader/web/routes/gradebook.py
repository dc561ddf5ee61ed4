"""The gradebook, a student's marks, and what the teacher does to them."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any

from flask import Blueprint, abort, request, url_for
from werkzeug import Response

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import read_file, refusal_for_os_error
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.text_folding import fold_case
from grader.commands import grade as grading
from grader.gradebook.rows import GradebookRow, read_gradebook
from grader.gradebook.store import open_store
from grader.reports.write_results import last_print_options
from grader.submissions.mark_attempts import rules_hash_of
from grader.submissions.unpack import IncomingFile, unpack
from grader.web.jobs import Job
from grader.web.routes.common import (
    NO_FILE,
    act,
    assignment_named,
    download,
    report,
    stored,
    student_at,
    teacher_page,
    typed_number,
)
from grader.web.security import TEACHER_BYTES
from grader.web.server_state import server_state
from grader.web.submission_rules import secrets_of
from variants import issuing

pages = Blueprint("marks", __name__, url_prefix="/a/<name>")

_ORDERS: dict[str, Callable[[GradebookRow], Any]] = {
    "name": lambda row: fold_case(row.student.name),
    "group": lambda row: row.student.group,
    "score": lambda row: -1 if row.score is None else row.score,
    "attempts": lambda row: len(row.attempts),
    "time": lambda row: row.counted.time.timestamp() if row.counted else 0,
    "flags": lambda row: (len(row.flags), row.flags),
}
_LONGEST_NOTE = 1000
_EARLIEST_YEAR = 2000  # a file that says it is older has lost its date

_MARKING = Text("Работы проверяются", "Marking the files")
_MARKED = Text("Проверено файлов: {graded} из {count}.", "Files marked: {graded} of {count}.")
_SAVING = Text("Сохранение", "Saving")
_OVERRIDDEN = Text("Ваш балл сохранён.", "Your score is saved.")
_CLEARED = Text("Снова действует балл за файл.", "The file's own score counts again.")
_ASSIGNED = Text("Файл проверен как работа: {student}.", "The file is marked as {student}'s.")
_SCAN_ASSIGNED = Text(
    "Скан записан за студентом: {student}. Откройте его страницу и выставьте балл.",
    "The scan is kept under {student}. Open the student's page to set a score.",
)
_REISSUING = Text("Выдача новых данных", "Issuing new givens")
_REISSUED = Text(
    "Новые данные выданы. Передайте студенту новую книгу; по личной ссылке она уже доступна.",
    "New givens are issued. Give the student the new workbook; the personal link has it already.",
)


@pages.get("")
def gradebook(name: str) -> Response:
    assignment = assignment_named(name)
    book = read_gradebook(assignment)
    rules_hash = rules_hash_of(assignment, book.form_only)
    if problems := server_state().publisher.problems(assignment.folder):
        server_state().publisher.soon(assignment.folder)
    sort = request.args.get("sort", "id")
    rows = list(enumerate(book.rows, start=1))
    if order := _ORDERS.get(sort.removeprefix("-")):
        rows.sort(key=lambda placed: order(placed[1]), reverse=sort.startswith("-"))
    elif sort == "-id":
        rows.reverse()
    return teacher_page(
        "gradebook.html",
        name=name,
        assignment=assignment,
        book=book,
        rows=rows,
        sort=sort,
        is_stale=any(
            submission.rules_hash != rules_hash for submission in book.submissions.values()
        ),
        problems=problems,
        most_bytes=TEACHER_BYTES,
    )


@pages.post("/grade")
def grade(name: str) -> Response:
    assignment = assignment_named(name)
    files = [file for file in request.files.getlist("files") if file]
    if not files:
        raise Refusal(NO_FILE)
    stamps = request.form.getlist("modified")
    sent = [(file.filename or "", _saved_at(stamps[n : n + 1])) for n, file in enumerate(files)]
    # The request's own copies are gone once it is answered.
    spool = TemporaryDirectory(prefix="heatlab-")
    try:
        for number, file in enumerate(files):
            file.save(Path(spool.name, str(number)))
    except OSError as error:
        spool.cleanup()
        raise refusal_for_os_error(spool.name, error) from error

    def incoming_files() -> Iterator[IncomingFile]:
        for number, (path, time) in enumerate(sent):
            yield from unpack(path, read_file(Path(spool.name, str(number)), TEACHER_BYTES), time)

    def mark(job: Job) -> None:
        printing = last_print_options(read_gradebook(assignment))
        with spool:
            done = grading.grade(
                assignment.folder,
                incoming_files=incoming_files(),
                progress=job.progress,
                pdf=printing.pdf,
                reveal=printing.reveal,
            )
        graded = sum(submission.outcome.status == "graded" for submission in done.submissions)
        summary = _MARKED.format(graded=graded, count=len(done.submissions))
        report(job, done, summary, "good" if 0 < graded == len(done.submissions) else "warning")

    return act(_MARKING, url_for(".gradebook", name=name), mark)


def _saved_at(stamp: list[str]) -> datetime:
    """When the file was last changed, if the page's script said so; it orders the attempts."""
    now = datetime.now(UTC)
    with suppress(IndexError, ValueError, OverflowError, OSError):
        if (time := datetime.fromtimestamp(int(stamp[0]) / 1000, UTC)).year >= _EARLIEST_YEAR:
            return min(now, time)
    return now


@pages.get("/received/<int:number>")
def original(name: str, number: int) -> Response:
    assignment = assignment_named(name)
    submission = read_gradebook(assignment).submissions.get(number)
    if not submission or not submission.stored:
        abort(404)
    sent_as = PureWindowsPath(submission.file_origin.file).name
    return download(sent_as, stored(assignment, submission.stored))


@pages.post("/received/<int:number>/assign")
def assign(name: str, number: int) -> Response:
    assignment = assignment_named(name)
    student = assignment.by_id.get(request.form.get("student", "")) or abort(400)
    if number not in read_gradebook(assignment).submissions:
        abort(404)

    def mark(job: Job) -> None:
        done = grading.assign(assignment.folder, number, student.id)
        for submission in done.submissions:
            if not submission.outcome.student_id:
                raise Refusal(submission.outcome.message)
        is_scan = any(submission.outcome.is_scan for submission in done.submissions)
        summary = _SCAN_ASSIGNED if is_scan else _ASSIGNED
        report(job, done, summary.format(student=student.id_and_name))

    return act(_MARKING, url_for(".gradebook", name=name), mark)


@pages.get("/students/<int:place>")
def student(name: str, place: int) -> Response:
    assignment = assignment_named(name)
    book = read_gradebook(assignment)
    row = book.by_id[student_at(assignment, place).id]
    wanted = request.args.get("attempt", type=int)
    shown = next((attempt for attempt in row.attempts if attempt.id == wanted), row.counted)
    with open_store(assignment.folder) as store:
        pointers = store.pointers()
    return teacher_page(
        "student.html",
        name=name,
        assignment=assignment,
        place=place,
        book=book,
        row=row,
        shown=shown,
        pointers=pointers.get((row.student.id, shown.attempt_digest), {}) if shown else {},
        link=server_state().link(secrets_of(assignment)[row.student.id]),
    )


@pages.post("/students/<int:place>/override")
def override(name: str, place: int) -> Response:
    assignment = assignment_named(name)
    student_id = student_at(assignment, place).id
    score = None if "clear" in request.form else typed_number("score")
    note = " ".join(request.form.get("note", "").split())[:_LONGEST_NOTE]

    def save(job: Job) -> None:
        done = grading.override(assignment.folder, student_id, score, note)
        report(job, done, _CLEARED if score is None else _OVERRIDDEN)

    return act(_SAVING, url_for(".student", name=name, place=place), save)


@pages.post("/students/<int:place>/reissue")
def reissue(name: str, place: int) -> Response:
    assignment = assignment_named(name)
    student_id = student_at(assignment, place).id

    def issue(job: Job) -> None:
        issuing.reissue(assignment.folder, student_id, progress=job.progress)
        job.say("good", _REISSUED)

    return act(_REISSUING, url_for(".student", name=name, place=place), issue)
