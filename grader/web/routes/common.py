"""What the routes share: finding what a request names, running an action, sending a file."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path

from flask import abort, redirect, render_template, request, send_file, url_for
from werkzeug import Response

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import read_file, safe_name
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.number_format import number_as_text
from answer_keys.work.table_cells import parse_plain_number
from grader.commands.publish import Change, Grading
from grader.gradebook.rows import Gradebook, GradebookRow, read_gradebook, read_row
from grader.web.jobs import Job, NoticeKind
from grader.web.server_state import server_state
from variants.assignment import Assignment, Student

_JOB_WAIT_SECONDS = 1.5
_MAX_DOWNLOAD_BYTES = 2**30

NO_FILE = Text("Файл не выбран. Выберите его и повторите.", "No file was chosen. Choose one.")
_NOT_A_NUMBER = Text("«{typed}» — не число. Введите число.", "“{typed}” is no number. Type one.")
_SCORES_CHANGED = Text("Изменились баллы:", "These scores changed:")
_SCORE_CHANGE = Text.same("{student}: {before} → {after}")


def assignment_or_404(name: str) -> Assignment:
    folders = server_state().assignment_folders
    return folders.open(folders.by_name().get(name) or abort(404))


def current_gradebook(assignment: Assignment) -> Gradebook:
    """The gradebook for any page or download that shows marks. Stale ones are regraded first."""
    server_state().stale_marks.regrade(assignment)
    return read_gradebook(assignment)


def current_row(assignment: Assignment, student: Student) -> GradebookRow:
    """Like `current_gradebook`, for one student."""
    server_state().stale_marks.regrade(assignment)
    return read_row(assignment, student)


def student_or_404(assignment: Assignment, position: int) -> Student:
    """A URL names a student by position in the class list, from 1, since an id can be any text."""
    if not 1 <= position <= len(assignment.students):
        abort(404)
    return assignment.students[position - 1]


def form_number(field: str) -> float:
    typed = request.form.get(field, "").strip()
    if (number := parse_plain_number(typed)) is None:
        raise Refusal(_NOT_A_NUMBER.format(typed=typed[:40]))
    return number


def teacher_page(template: str, **context: object) -> Response:
    """Render a teacher's page, with the notices of the job that `?done=` names."""
    job = server_state().jobs.get(request.args.get("done", ""))
    page = render_template(template, finished_job=job, **context)
    return Response(page, 422 if job and job.failed else 200, mimetype="text/html")


def run_job(title: Text, next_url: str, action: Callable[[Job], None]) -> Response:
    """Run `action` in a thread, and send the teacher to `next_url` when it ends.

    A slow action shows a progress page first. The action cannot use Flask's `request`.
    """
    job = Job(title, next_url)
    server_state().jobs.start(job, action)
    return redirect_if_finished(job) or redirect(url_for("job_progress.watch", job_id=job.id), 303)


def redirect_if_finished(job: Job) -> Response | None:
    """Wait briefly for the job. If it ends, redirect to its `next_url`."""
    if job.finished.wait(_JOB_WAIT_SECONDS):
        return redirect(f"{job.next_url}{'&' if '?' in job.next_url else '?'}done={job.id}", 303)
    return None


def report_grading(job: Job, grading: Grading, summary: Text, kind: NoticeKind = "good") -> None:
    """Tell the teacher the summary, the scores that changed, and any warnings."""
    job.add_notice(kind, summary)
    if grading.changes:
        job.add_notice("good", _SCORES_CHANGED, *describe_changes(grading.changes))
    for note in grading.notes:
        job.add_notice("plain", note)
    for warning in grading.warnings:
        job.add_notice("warning", warning)


def describe_changes(changes: Sequence[Change]) -> list[Text]:
    return [
        _SCORE_CHANGE.format(
            student=change.student.id_and_name,
            before=number_as_text(round(change.before, 1)),
            after="—" if change.after is None else number_as_text(round(change.after, 1)),
        )
        for change in changes
    ]


def is_inside(assignment: Assignment, name: str) -> bool:
    return (assignment.folder / name).resolve().is_relative_to(assignment.folder.resolve())


def read_stored_file(assignment: Assignment, name: str) -> bytes:
    """Read a file by its path in the assignment's folder. A path that leads outside is a 404."""
    if not is_inside(assignment, name):
        abort(404)
    return read_file(assignment.folder / name, _MAX_DOWNLOAD_BYTES)


def send_download(name: str, data: bytes) -> Response:
    """Send a file to be saved and never displayed, since a student's file may be a web page."""
    stem, suffix = Path(name).stem, Path(name).suffix
    suffix = f".{safe_name(suffix, 8)}" if suffix else ""
    mime_type = None if suffix in (".pdf", ".xlsx", ".csv", ".zip") else "application/octet-stream"
    return send_file(io.BytesIO(data), mime_type, True, safe_name(stem, 100) + suffix)
