"""What the routes share: finding what a request names, running an action, sending a file."""

import io
from collections.abc import Callable
from pathlib import Path

from flask import abort, redirect, render_template, request, send_file, url_for
from werkzeug import Response

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import read_file, safe_name
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.number_format import number_as_text
from answer_keys.work.resources import plain_number
from grader.commands.grade import Grading
from grader.web.jobs import Job, NoticeKind
from grader.web.server_state import server_state
from variants.assignment import Assignment, Student

_PATIENCE_SECONDS = 1.5
_MOST_SENT_BYTES = 2**30

NO_FILE = Text("Файл не выбран. Выберите его и повторите.", "No file was chosen. Choose one.")
_NOT_A_NUMBER = Text("«{typed}» — не число. Введите число.", "“{typed}” is no number. Type one.")
_CHANGED = Text("Изменились баллы:", "These scores changed:")
_CHANGE = Text.same("{student}: {before} → {after}")


def assignment_named(name: str) -> Assignment:
    shelf = server_state().shelf
    return shelf.open(shelf.folders().get(name) or abort(404))


def student_at(assignment: Assignment, place: int) -> Student:
    """Addresses hold a student's place in the class list, from 1, since an id can be any text."""
    if not 1 <= place <= len(assignment.students):
        abort(404)
    return assignment.students[place - 1]


def typed_number(field: str) -> float:
    typed = request.form.get(field, "").strip()
    if (number := plain_number(typed)) is None:
        raise Refusal(_NOT_A_NUMBER.format(typed=typed[:40]))
    return number


def teacher_page(template: str, **context: object) -> Response:
    """With the outcome of the action that led to it."""
    job = server_state().jobs.get(request.args.get("done", ""))
    page = render_template(template, done=job, **context)
    return Response(page, 422 if job and job.failed else 200, mimetype="text/html")


def act(title: Text, page: str, action: Callable[[Job], None]) -> Response:
    """Start `action`, and go to `page` once it is done. It runs outside the request."""
    job = Job(title, page)
    server_state().jobs.start(job, action)
    return outcome_of(job) or redirect(url_for("progress.watch", job_id=job.id), 303)


def outcome_of(job: Job) -> Response | None:
    """The way to the job's page, if it ends in a moment."""
    if job.finished.wait(_PATIENCE_SECONDS):
        return redirect(f"{job.page}{'&' if '?' in job.page else '?'}done={job.id}", 303)
    return None


def report(job: Job, grading: Grading, summary: Text, kind: NoticeKind = "good") -> None:
    job.say(kind, summary)
    changes = [
        _CHANGE.format(
            student=change.student.id_and_name,
            before=number_as_text(round(change.before, 1)),
            after="—" if change.after is None else number_as_text(round(change.after, 1)),
        )
        for change in grading.changes
    ]
    if changes:
        job.say("good", _CHANGED, *changes)
    for warning in grading.warnings:
        job.say("warning", warning)


def stored(assignment: Assignment, name: str) -> bytes:
    """A file that the assignment's own records name."""
    path = assignment.folder / name
    if not path.resolve().is_relative_to(assignment.folder.resolve()):
        abort(404)
    return read_file(path, _MOST_SENT_BYTES)


def download(name: str, data: bytes) -> Response:
    """Always saved, never shown: a student's file may be a web page."""
    stem, suffix = Path(name).stem, Path(name).suffix
    suffix = f".{safe_name(suffix, 8)}" if suffix else ""
    kind = None if suffix in (".pdf", ".xlsx", ".csv", ".zip") else "application/octet-stream"
    return send_file(io.BytesIO(data), kind, True, safe_name(stem, 100) + suffix)
