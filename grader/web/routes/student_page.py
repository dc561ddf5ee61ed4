"""The page and files that a student's personal link opens. Its secret identifies the student."""

import math
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import PureWindowsPath

from flask import Blueprint, abort, g, redirect, render_template, request, url_for
from werkzeug import Response

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import NO_TEXT, Text
from grader.gradebook.store import FORM_ONLY, open_store
from grader.submissions.unpack import IncomingFile
from grader.web.routes.common import NO_FILE, current_row, read_stored_file, send_download
from grader.web.security import MAX_STUDENT_BYTES
from grader.web.server_state import server_state
from grader.web.student_uploads import UploadDeclined
from grader.web.submission_rules import read_submission_rules, student_ids_by_secret
from grader.web.throttle import Throttle
from variants.assignment import Assignment, Student

blueprint = Blueprint("student_page", __name__, url_prefix="/s/<secret>")

_MAX_FILE_NAME_LENGTH = 120
_UNKNOWN_LINK = Text(
    "Эта ссылка не действует. Проверьте, вся ли она введена, или попросите у преподавателя новую.",
    "This link does not work. Check that you have all of it, or ask your teacher for a new one.",
)
_TOO_OFTEN = Text(
    "Слишком много обращений подряд. Повторите через {minutes} мин.",
    "There were too many requests in a row. Try again in {minutes} min.",
)


@blueprint.get("")
def page(secret: str) -> str:
    return _render(secret, *_student_of_link(secret))


@blueprint.post("")
def hand_in(secret: str) -> Response | tuple[str, int]:
    now = datetime.now(UTC)
    assignment, student = _student_of_link(secret)
    _check_rate(server_state().upload_throttle, secret)
    sent = [
        IncomingFile(
            PureWindowsPath(file.filename or "").name[-_MAX_FILE_NAME_LENGTH:], file.read(), now
        )
        for file in request.files.getlist("file")
        if file
    ]
    if not sent:
        return _render(secret, assignment, student, NO_FILE), 422
    rules = read_submission_rules(assignment.folder)
    try:
        receipt = server_state().student_uploads.receive(assignment, student, rules, sent)
    except UploadDeclined as declined:
        return _render(secret, assignment, student, declined.text), declined.status
    finally:
        server_state().results_refresher.schedule(assignment.folder)
    return redirect(url_for(".page", secret=secret, file=receipt), 303)


@blueprint.get("/workbook.xlsx")
def workbook(secret: str) -> Response:
    assignment, student = _student_of_link(secret)
    return send_download(student.workbook, read_stored_file(assignment, student.workbook))


@blueprint.get("/handout.pdf")
def handout(secret: str) -> Response:
    assignment, student = _student_of_link(secret)
    if not assignment.pdf:
        abort(404)
    return send_download(student.pdf, read_stored_file(assignment, student.pdf))


@blueprint.get("/feedback.pdf")
def feedback(secret: str) -> Response:
    """Make the PDF afresh, since the one in results/ may show the answer key."""
    from grader.reports.feedback import feedback_pdf

    assignment, student = _student_of_link(secret)
    row = current_row(assignment, student).for_student
    if row.score is None or read_submission_rules(assignment.folder).result_detail != "feedback":
        abort(404)
    return send_download(
        f"{student.stem}_feedback.pdf", feedback_pdf(assignment, row, reveal=False)
    )


def _student_of_link(secret: str) -> tuple[Assignment, Student]:
    folders = server_state().assignment_folders
    for folder in folders.by_name().values():
        student_id = None
        with suppress(Refusal):  # one damaged assignment must not block the links of the others
            student_id = student_ids_by_secret(folder).get(secret)
        if student_id and student_id in (assignment := folders.open(folder)).by_id:
            g.assignment_lang = assignment.lang
            _check_rate(server_state().visit_throttle, secret)
            return assignment, assignment.by_id[student_id]
    return abort(404, _UNKNOWN_LINK)


def _check_rate(throttle: Throttle, secret: str) -> None:
    if seconds := math.ceil(throttle.seconds_to_wait(secret)):
        abort(429, _TOO_OFTEN.format(minutes=math.ceil(seconds / 60)), retry_after=seconds)


def _render(secret: str, assignment: Assignment, student: Student, declined: Text = NO_TEXT) -> str:
    rules, row = (
        read_submission_rules(assignment.folder),
        current_row(assignment, student).for_student,
    )
    with open_store(assignment.folder) as store:
        form_only = store.setting(FORM_ONLY, False)
    requested, latest = request.args.get("attempt", 0, int), len(row.attempts)
    return render_template(
        "student_page.html",
        secret=secret,
        work=assignment.work,
        has_pdf=assignment.pdf,
        row=row,
        attempt_number=requested if 1 <= requested <= latest else latest,
        rules=rules,
        form_only=form_only,
        is_late=rules.is_late(datetime.now(UTC)),
        declined=declined,
        max_bytes=MAX_STUDENT_BYTES,
    )
