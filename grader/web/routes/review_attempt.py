"""Reviewing an attempt: confirming its score, and choosing the number that an answer is."""

from dataclasses import replace
from functools import partial

from flask import Blueprint, abort, request, url_for
from werkzeug import Response

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.work.model import Step
from grader.commands.confirm import confirm
from grader.commands.point_answer import point_answer
from grader.gradebook.rows import GradebookRow, read_row
from grader.gradebook.store import open_store
from grader.gradebook.submission import Submission
from grader.reading.own_layout.view_files import view_files
from grader.submissions.mark_attempts import load_attempt, sent_files
from grader.web.jobs import Job
from grader.web.routes.common import (
    assignment_or_404,
    current_gradebook,
    report_grading,
    run_job,
    student_or_404,
    teacher_page,
)
from grader.web.server_state import server_state
from grader.web.template_filters import language

# `position` is the student's place in the class list.
blueprint = Blueprint("review_attempt", __name__, url_prefix="/a/<name>/students/<int:position>")

_MAX_EXPONENT = 5
_SAVING = Text("Сохранение", "Saving")
_CONFIRMED = Text("Балл подтверждён.", "The score is confirmed.")
_MARKING = Text("Работа перепроверяется", "Marking the work again")
_POINTED = Text(
    "Выбор сохранён, работа перепроверена.", "It is saved, and the work is marked again."
)


@blueprint.post("/confirm")
def confirm_score(name: str, position: int) -> Response:
    assignment = assignment_or_404(name)
    student = student_or_404(assignment, position)
    attempt = _requested_attempt(read_row(assignment, student))

    def save(job: Job) -> None:
        grading = confirm(assignment.folder, student.id, attempt=attempt.id)
        if grading.notes:  # there was nothing to confirm
            report_grading(job, replace(grading, notes=()), grading.notes[0], kind="plain")
        else:
            report_grading(job, grading, _CONFIRMED)

    return run_job(
        _SAVING,
        url_for("gradebook.student_marks", name=name, position=position, attempt=attempt.id),
        save,
    )


@blueprint.get("/numbers")
def numbers(name: str, position: int) -> Response:
    """The attempt's files, with a button on each number that an answer could be read from."""
    assignment = assignment_or_404(name)
    gradebook, asked = current_gradebook(assignment), assignment.work.asked
    row = gradebook.by_id[student_or_404(assignment, position).id]
    attempt = _requested_attempt(row)
    step = asked.get(request.args.get("answer", next(iter(asked)))) or abort(404)
    files = sent_files(load_attempt(assignment, gradebook.files_of(attempt)))
    [view] = server_state().file_view_pool.map(partial(view_files, lang=language()), [files])
    if isinstance(view, Refusal):
        raise view
    with open_store(assignment.folder) as store:
        pointers = store.pointers().get((row.student.id, attempt.attempt_digest), {})
    return teacher_page(
        "point_answer.html",
        name=name,
        assignment=assignment,
        position=position,
        row=row,
        attempt=attempt,
        step=step,
        view=view,
        is_pointed=step.id in pointers,
        may_be_exponent=_may_be_exponent(step, attempt),
    )


@blueprint.post("/point")
def point(name: str, position: int) -> Response:
    """Record which number in the files is the answer, and mark the attempt again.

    The `key` field identifies the number, and is empty if the files hold no such answer. With
    the `clear` field, the teacher's choice is dropped and heatlab chooses again.
    """
    assignment = assignment_or_404(name)
    student = student_or_404(assignment, position)
    attempt = _requested_attempt(read_row(assignment, student))
    step = assignment.work.asked.get(request.form.get("answer", "")) or abort(400)
    number_id = None if "clear" in request.form else request.form["key"]

    def save(job: Job) -> None:
        grading = point_answer(assignment.folder, student.id, attempt.id, step.id, number_id)
        report_grading(job, grading, _POINTED)

    return run_job(
        _MARKING,
        url_for("gradebook.student_marks", name=name, position=position, attempt=attempt.id),
        save,
    )


def _may_be_exponent(step: Step, attempt: Submission) -> bool:
    """Whether the answer has no unit and is not known to be large, like m in Nu = C·Ra^m."""
    cell = attempt.outcome.marks.cells.get(step.id)
    expected = cell.expected if cell else None
    return not step.unit and (not isinstance(expected, float) or abs(expected) <= _MAX_EXPONENT)


def _requested_attempt(row: GradebookRow) -> Submission:
    """The attempt that the request names by its first file's id, or else the one that counts."""
    if "attempt" not in request.values:
        return row.counted or abort(404)
    number = request.values.get("attempt", type=int)
    return next((attempt for attempt in row.attempts if attempt.id == number), None) or abort(404)
