"""Students' personal links, and the rules for handing in through them."""

from contextlib import suppress
from datetime import datetime

from flask import Blueprint, abort, request, url_for
from werkzeug import Response

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from grader.web.jobs import Job
from grader.web.routes.common import (
    assignment_or_404,
    form_number,
    run_job,
    send_download,
    student_or_404,
    teacher_page,
)
from grader.web.server_state import server_state
from grader.web.submission_rules import (
    MAX_ATTEMPTS,
    RESULT_DETAILS,
    SubmissionRules,
    link_secrets,
    read_submission_rules,
    save_submission_rules,
    student_ids_by_secret,
)
from variants.assignment import Assignment

blueprint = Blueprint("links", __name__, url_prefix="/a/<name>")

_SAVING = Text("Сохранение", "Saving")
_SAVED = Text("Условия сдачи сохранены.", "The terms are saved.")
_RENEWED = Text(
    "Ссылка заменена; прежняя больше не действует.", "The link is new; the old one works no more."
)
_ALL_RENEWED = Text(
    "Все ссылки заменены; раздайте их заново.", "All the links are new; give them out again."
)
_BAD_ATTEMPTS = Text(
    f"Число попыток должно быть целым, от 1 до {MAX_ATTEMPTS}.",
    f"Give a whole number of attempts from 1 to {MAX_ATTEMPTS}.",
)
_BAD_DEADLINE = Text(
    "Срок «{typed}» не понят. Введите дату и время, например 2030-05-20 18:00.",
    "The deadline “{typed}” was not understood. Give a date and time such as 2030-05-20 18:00.",
)


@blueprint.get("/links")
def page(name: str) -> Response:
    assignment = assignment_or_404(name)
    return teacher_page(
        "links.html",
        name=name,
        assignment=assignment,
        links=_links(assignment),
        rules=read_submission_rules(assignment.folder),
        max_attempts=MAX_ATTEMPTS,
        is_local_only=server_state().address.is_local_only,
        copies=_folders_with_same_links(assignment),
    )


@blueprint.get("/links.xlsx")
def table(name: str) -> Response:
    from grader.web.printable_links import links_xlsx

    assignment = assignment_or_404(name)
    return send_download(f"{name}-links.xlsx", links_xlsx(assignment, _links(assignment)))


@blueprint.get("/slips.pdf")
def slips(name: str) -> Response:
    from grader.web.printable_links import slips_pdf

    assignment = assignment_or_404(name)
    return send_download(f"{name}-slips.pdf", slips_pdf(assignment, _links(assignment)))


@blueprint.post("/terms")
def save_rules(name: str) -> Response:
    folder, attempts = assignment_or_404(name).folder, form_number("attempts")
    if attempts not in range(1, MAX_ATTEMPTS + 1):
        raise Refusal(_BAD_ATTEMPTS)
    sent = request.form.get("shown")
    result_detail = next((known for known in RESULT_DETAILS if known == sent), None) or abort(400)
    deadline = _parse_deadline(request.form.get("deadline", "").strip())
    rules = SubmissionRules(int(attempts), deadline, result_detail)

    def save(job: Job) -> None:
        save_submission_rules(folder, rules)
        job.add_notice("good", _SAVED)

    return run_job(_SAVING, url_for(".page", name=name), save)


@blueprint.post("/links/renew")
@blueprint.post("/students/<int:position>/renew")
def renew(name: str, position: int | None = None) -> Response:
    assignment = assignment_or_404(name)
    if position is None:
        student_ids, message = list(assignment.by_id), _ALL_RENEWED
        next_url = url_for(".page", name=name)
    else:
        student_ids, message = [student_or_404(assignment, position).id], _RENEWED
        next_url = url_for("gradebook.student_marks", name=name, position=position)

    def save(job: Job) -> None:
        link_secrets(assignment, renew=student_ids)
        job.add_notice("good", message)

    return run_job(_SAVING, next_url, save)


def _links(assignment: Assignment) -> dict[str, str]:
    return {
        student_id: server_state().link(secret)
        for student_id, secret in link_secrets(assignment).items()
    }


def _folders_with_same_links(assignment: Assignment) -> list[str]:
    """The other assignments that have the same links, as a copy of this folder would."""
    own_secrets, copies = student_ids_by_secret(assignment.folder).keys(), []
    for name, folder in server_state().assignment_folders.by_name().items():
        with suppress(Refusal):
            if folder != assignment.folder and own_secrets & student_ids_by_secret(folder).keys():
                copies.append(name)
    return copies


def _parse_deadline(typed: str) -> datetime | None:
    """Read a deadline in this computer's time zone. The whole of its last minute is in time."""
    if not typed:
        return None
    with suppress(ValueError, OverflowError, OSError):
        return datetime.fromisoformat(typed).replace(second=59).astimezone()
    raise Refusal(_BAD_DEADLINE.format(typed=typed[:40]))
