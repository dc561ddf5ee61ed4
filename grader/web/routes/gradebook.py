"""The gradebook, a student's marks, and what the teacher does to them."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any

from flask import Blueprint, abort, request, url_for
from werkzeug import Response

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import FileLocked, read_file, refusal_for_os_error
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.text_folding import fold_case
from grader.commands.assign import assign
from grader.commands.grade import grade
from grader.commands.override import override
from grader.gradebook.rows import GradebookRow, read_gradebook
from grader.gradebook.store import open_store
from grader.reports.write_results import last_print_options
from grader.submissions.mark_attempts import rules_hash_of
from grader.submissions.own_output import PassedOver
from grader.submissions.stored_copies import read_copy
from grader.submissions.unpack import IncomingFile, unpack
from grader.web.jobs import Job
from grader.web.routes.common import (
    NO_FILE,
    assignment_or_404,
    current_gradebook,
    describe_changes,
    form_number,
    is_inside,
    report_grading,
    run_job,
    send_download,
    student_or_404,
    teacher_page,
)
from grader.web.security import MAX_TEACHER_BYTES
from grader.web.server_state import server_state
from grader.web.submission_rules import link_secrets
from variants import issuing

blueprint = Blueprint("gradebook", __name__, url_prefix="/a/<name>")

_SORT_KEYS: dict[str, Callable[[GradebookRow], Any]] = {
    "name": lambda row: fold_case(row.student.name),
    "group": lambda row: row.student.group,
    "score": lambda row: -1 if row.score is None else row.score,
    "attempts": lambda row: len(row.attempts),
    "time": lambda row: row.counted.time.timestamp() if row.counted else 0,
    "flags": lambda row: (len(row.flags), row.flags),
}
_MAX_NOTE_LENGTH = 1000
_MIN_FILE_YEAR = 2000  # a file that says it is older has lost its date

_MARKING = Text("Работы проверяются", "Marking the files")
_MARKED = Text("Проверено файлов: {graded} из {count}.", "Files marked: {graded} of {count}.")
_HELD = Text(
    "файл держит другая программа, например антивирус. Отправьте его ещё раз.",
    "another program, such as an antivirus, holds the file. Send it again.",
)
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


@blueprint.get("")
def page(name: str) -> Response:
    assignment = assignment_or_404(name)
    gradebook = current_gradebook(assignment)
    rules_hash = rules_hash_of(assignment, gradebook.form_only)
    if problems := server_state().results_refresher.problems(assignment.folder):
        server_state().results_refresher.schedule(assignment.folder)
    sort = request.args.get("sort", "id")
    rows = list(enumerate(gradebook.rows, start=1))
    if sort_key := _SORT_KEYS.get(sort.removeprefix("-")):
        rows.sort(key=lambda numbered: sort_key(numbered[1]), reverse=sort.startswith("-"))
    elif sort == "-id":
        rows.reverse()
    return teacher_page(
        "gradebook.html",
        name=name,
        assignment=assignment,
        gradebook=gradebook,
        rows=rows,
        sort=sort,
        is_stale=any(
            submission.rules_hash != rules_hash for submission in gradebook.submissions.values()
        ),
        problems=[*problems, *server_state().stale_marks.warnings(assignment.folder)],
        changes=describe_changes(server_state().stale_marks.take_changes(assignment.folder)),
        max_bytes=MAX_TEACHER_BYTES,
    )


@blueprint.post("/grade")
def grade_files(name: str) -> Response:
    assignment = assignment_or_404(name)
    files = [file for file in request.files.getlist("files") if file]
    if not files:
        raise Refusal(NO_FILE)
    stamps = request.form.getlist("modified")
    sent = [
        (file.filename or "", _modified_time(stamps[n : n + 1])) for n, file in enumerate(files)
    ]
    # Flask deletes the uploaded files when the request ends, so the job needs its own copies.
    temp_folder = TemporaryDirectory(prefix="heatlab-", ignore_cleanup_errors=True)
    try:
        for number, file in enumerate(files):
            file.save(Path(temp_folder.name, str(number)))
    except OSError as error:
        temp_folder.cleanup()
        raise refusal_for_os_error(temp_folder.name, error) from error

    passed_over = PassedOver()

    def incoming_files() -> Iterator[IncomingFile]:
        own_output = passed_over.among(path for path, _ in sent)
        for number, (path, time) in enumerate(sent):
            if path in own_output:
                continue
            try:
                data = read_file(Path(temp_folder.name, str(number)), MAX_TEACHER_BYTES)
            except FileLocked:
                yield IncomingFile(path, b"", time, _HELD)
            else:
                yield from unpack(path, data, time, passed_over)

    def mark(job: Job) -> None:
        print_options = last_print_options(read_gradebook(assignment))
        with temp_folder:
            grading = grade(
                assignment.folder,
                incoming_files=incoming_files(),
                progress=job.progress,
                pdf=print_options.pdf,
                reveal=print_options.reveal,
            )
        grading = replace(grading, notes=tuple(passed_over.notes))
        graded = sum(submission.outcome.status == "graded" for submission in grading.submissions)
        summary = _MARKED.format(graded=graded, count=len(grading.submissions))
        report_grading(
            job, grading, summary, "good" if 0 < graded == len(grading.submissions) else "warning"
        )

    return run_job(_MARKING, url_for(".page", name=name), mark)


def _modified_time(stamp: list[str]) -> datetime:
    """When a file was last changed, which decides the order of a student's attempts.

    pages.js sends it in milliseconds. If `stamp` is empty or implausible, the present time is used.
    """
    now = datetime.now(UTC)
    with suppress(IndexError, ValueError, OverflowError, OSError):
        if (time := datetime.fromtimestamp(int(stamp[0]) / 1000, UTC)).year >= _MIN_FILE_YEAR:
            return min(now, time)
    return now


@blueprint.get("/received/<int:number>")
def received_file(name: str, number: int) -> Response:
    assignment = assignment_or_404(name)
    submission = read_gradebook(assignment).submissions.get(number)
    if not submission or not submission.stored or not is_inside(assignment, submission.stored):
        abort(404)
    sent_as = PureWindowsPath(submission.file_origin.file).name
    return send_download(sent_as, read_copy(assignment, submission))


@blueprint.post("/received/<int:number>/assign")
def assign_file(name: str, number: int) -> Response:
    assignment = assignment_or_404(name)
    student = assignment.by_id.get(request.form.get("student", "")) or abort(400)
    if number not in read_gradebook(assignment).submissions:
        abort(404)

    def mark(job: Job) -> None:
        grading = assign(assignment.folder, number, student.id)
        if not grading.submissions:  # its copy could not be read
            raise Refusal(grading.warnings[0])
        for submission in grading.submissions:
            if not submission.outcome.student_id:
                raise Refusal(submission.outcome.message)
        is_scan = any(submission.outcome.is_scan for submission in grading.submissions)
        summary = _SCAN_ASSIGNED if is_scan else _ASSIGNED
        report_grading(job, grading, summary.format(student=student.id_and_name))

    return run_job(_MARKING, url_for(".page", name=name), mark)


@blueprint.get("/students/<int:position>")
def student_marks(name: str, position: int) -> Response:
    assignment = assignment_or_404(name)
    gradebook = current_gradebook(assignment)
    row = gradebook.by_id[student_or_404(assignment, position).id]
    attempt_id = request.args.get("attempt", type=int)
    shown_attempt = next(
        (attempt for attempt in row.attempts if attempt.id == attempt_id), row.counted
    )
    pointers = {}
    if shown_attempt:
        with open_store(assignment.folder) as store:
            pointers = store.pointers().get((row.student.id, shown_attempt.attempt_digest), {})
    return teacher_page(
        "student_marks.html",
        name=name,
        assignment=assignment,
        position=position,
        gradebook=gradebook,
        row=row,
        shown_attempt=shown_attempt,
        pointers=pointers,
        link=server_state().link(link_secrets(assignment)[row.student.id]),
    )


@blueprint.post("/students/<int:position>/override")
def override_score(name: str, position: int) -> Response:
    assignment = assignment_or_404(name)
    student_id = student_or_404(assignment, position).id
    score = None if "clear" in request.form else form_number("score")
    note = " ".join(request.form.get("note", "").split())[:_MAX_NOTE_LENGTH]

    def save(job: Job) -> None:
        grading = override(assignment.folder, student_id, score, note)
        report_grading(job, grading, _CLEARED if score is None else _OVERRIDDEN)

    return run_job(_SAVING, url_for(".student_marks", name=name, position=position), save)


@blueprint.post("/students/<int:position>/reissue")
def reissue(name: str, position: int) -> Response:
    assignment = assignment_or_404(name)
    student_id = student_or_404(assignment, position).id

    def issue(job: Job) -> None:
        issuing.reissue(assignment.folder, student_id, progress=job.progress)
        job.add_notice("good", _REISSUED)

    return run_job(_REISSUING, url_for(".student_marks", name=name, position=position), issue)
