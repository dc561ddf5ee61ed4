"""All that a personal link opens. Its secret alone says whose page it is."""

import math
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import PureWindowsPath

from flask import Blueprint, abort, g, redirect, render_template, request, url_for
from werkzeug import Response

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import NO_TEXT, Text
from grader.gradebook.rows import read_row
from grader.gradebook.store import FORM_ONLY, open_store
from grader.submissions.unpack import IncomingFile
from grader.web.routes.common import NO_FILE, download, stored
from grader.web.security import STUDENT_BYTES
from grader.web.server_state import server_state
from grader.web.student_uploads import Declined
from grader.web.submission_rules import owners_in, read_submission_rules
from grader.web.throttle import Throttle
from variants.assignment import Assignment, Student

pages = Blueprint("student", __name__, url_prefix="/s/<secret>")

_LONGEST_NAME = 120
_UNKNOWN = Text(
    "Эта ссылка не действует. Проверьте, вся ли она введена, или попросите у преподавателя новую.",
    "This link does not work. Check that you have all of it, or ask your teacher for a new one.",
)
_TOO_OFTEN = Text(
    "Слишком много обращений подряд. Повторите через {minutes} мин.",
    "There were too many requests in a row. Try again in {minutes} min.",
)


@pages.get("")
def page(secret: str) -> str:
    return _page(secret, *_owner(secret))


@pages.post("")
def hand_in(secret: str) -> Response | tuple[str, int]:
    now = datetime.now(UTC)
    assignment, student = _owner(secret)
    _hold_back(server_state().uploads, secret)
    sent = [
        IncomingFile(PureWindowsPath(file.filename or "").name[-_LONGEST_NAME:], file.read(), now)
        for file in request.files.getlist("file")
        if file
    ]
    if not sent:
        return _page(secret, assignment, student, NO_FILE), 422
    terms = read_submission_rules(assignment.folder)
    try:
        receipt = server_state().desk.take(assignment, student, terms, sent)
    except Declined as declined:
        return _page(secret, assignment, student, declined.text), declined.status
    finally:
        server_state().publisher.soon(assignment.folder)
    return redirect(url_for(".page", secret=secret, file=receipt), 303)


@pages.get("/workbook.xlsx")
def workbook(secret: str) -> Response:
    assignment, student = _owner(secret)
    return download(student.workbook, stored(assignment, student.workbook))


@pages.get("/handout.pdf")
def handout(secret: str) -> Response:
    assignment, student = _owner(secret)
    if not assignment.pdf:
        abort(404)
    return download(student.pdf, stored(assignment, student.pdf))


@pages.get("/feedback.pdf")
def feedback(secret: str) -> Response:
    """Made afresh, since the one in results/ may have been printed with the key in it."""
    from grader.reports.feedback import feedback_pdf

    assignment, student = _owner(secret)
    row = read_row(assignment, student).for_student
    if row.score is None or read_submission_rules(assignment.folder).shown != "feedback":
        abort(404)
    return download(f"{student.stem}_feedback.pdf", feedback_pdf(assignment, row, reveal=False))


def _owner(secret: str) -> tuple[Assignment, Student]:
    shelf = server_state().shelf
    for folder in shelf.folders().values():
        student_id = None
        with suppress(Refusal):  # one damaged assignment must not close the others
            student_id = owners_in(folder).get(secret)
        if student_id and student_id in (assignment := shelf.open(folder)).by_id:
            g.assignment_lang = assignment.lang
            _hold_back(server_state().visits, secret)
            return assignment, assignment.by_id[student_id]
    return abort(404, _UNKNOWN)


def _hold_back(throttle: Throttle, secret: str) -> None:
    if seconds := math.ceil(throttle.wait(secret)):
        abort(429, _TOO_OFTEN.format(minutes=math.ceil(seconds / 60)), retry_after=seconds)


def _page(secret: str, assignment: Assignment, student: Student, declined: Text = NO_TEXT) -> str:
    terms, row = read_submission_rules(assignment.folder), read_row(assignment, student).for_student
    with open_store(assignment.folder) as store:
        form_only = store.setting(FORM_ONLY, False)
    asked, latest = request.args.get("attempt", 0, int), len(row.attempts)
    return render_template(
        "own.html",
        secret=secret,
        work=assignment.work,
        has_pdf=assignment.pdf,
        row=row,
        number=asked if 1 <= asked <= latest else latest,
        terms=terms,
        form_only=form_only,
        is_late=terms.is_late(datetime.now(UTC)),
        declined=declined,
        most_bytes=STUDENT_BYTES,
    )
