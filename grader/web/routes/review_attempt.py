"""The teacher's look at how an attempt was read: confirming its score, and pointing its answers."""

from functools import partial

from flask import Blueprint, abort, request, url_for
from werkzeug import Response

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from grader.commands import review as reviewing
from grader.gradebook.rows import GradebookRow, read_gradebook, read_row
from grader.gradebook.store import open_store
from grader.gradebook.submission import Submission
from grader.reading.own_layout.view_files import view_files
from grader.submissions.mark_attempts import load_attempt, sent_files
from grader.web.jobs import Job
from grader.web.routes.common import act, assignment_named, report, student_at, teacher_page
from grader.web.server_state import server_state
from grader.web.template_filters import language

pages = Blueprint("review", __name__, url_prefix="/a/<name>/students/<int:place>")

_SAVING = Text("Сохранение", "Saving")
_CONFIRMED = Text("Балл подтверждён.", "The score is confirmed.")
_MARKING = Text("Работа перепроверяется", "Marking the work again")
_POINTED = Text(
    "Выбор сохранён, работа перепроверена.", "It is saved, and the work is marked again."
)


@pages.post("/confirm")
def confirm(name: str, place: int) -> Response:
    assignment = assignment_named(name)
    student = student_at(assignment, place)
    attempt = _attempt(read_row(assignment, student))

    def save(job: Job) -> None:
        done = reviewing.confirm(assignment.folder, student.id, attempt=attempt.id)
        report(job, done, _CONFIRMED)

    return act(_SAVING, url_for("marks.student", name=name, place=place, attempt=attempt.id), save)


@pages.get("/numbers")
def numbers(name: str, place: int) -> Response:
    """The attempt's files, with a button on each number that an answer could be read from."""
    assignment = assignment_named(name)
    book, asked = read_gradebook(assignment), assignment.work.asked
    row = book.by_id[student_at(assignment, place).id]
    attempt = _attempt(row)
    step = asked.get(request.args.get("answer", next(iter(asked)))) or abort(404)
    files = sent_files(load_attempt(assignment, book.files_of(attempt)))
    [view] = server_state().viewer.map(partial(view_files, lang=language()), [files])
    if isinstance(view, Refusal):
        raise view
    with open_store(assignment.folder) as store:
        pointers = store.pointers().get((row.student.id, attempt.attempt_digest), {})
    return teacher_page(
        "numbers.html",
        name=name,
        assignment=assignment,
        place=place,
        row=row,
        attempt=attempt,
        step=step,
        view=view,
        is_pointed=step.id in pointers,
    )


@pages.post("/point")
def point(name: str, place: int) -> Response:
    """`key` is a number's, or empty for no number. With `clear`, heatlab chooses again."""
    assignment = assignment_named(name)
    student = student_at(assignment, place)
    attempt = _attempt(read_row(assignment, student))
    step = assignment.work.asked.get(request.form.get("answer", "")) or abort(400)
    key = None if "clear" in request.form else request.form["key"]

    def save(job: Job) -> None:
        done = reviewing.point_answer(assignment.folder, student.id, attempt.id, step.id, key)
        report(job, done, _POINTED)

    return act(_MARKING, url_for("marks.student", name=name, place=place, attempt=attempt.id), save)


def _attempt(row: GradebookRow) -> Submission:
    """The one whose first file has the number `attempt`; by default, the one that counts."""
    if "attempt" not in request.values:
        return row.counted or abort(404)
    number = request.values.get("attempt", type=int)
    return next((attempt for attempt in row.attempts if attempt.id == number), None) or abort(404)
