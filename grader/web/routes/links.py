"""Students' personal links, and the terms on which they hand in."""

from contextlib import suppress
from datetime import datetime

from flask import Blueprint, abort, request, url_for
from werkzeug import Response

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from grader.web.jobs import Job
from grader.web.routes.common import (
    act,
    assignment_named,
    download,
    student_at,
    teacher_page,
    typed_number,
)
from grader.web.server_state import server_state
from grader.web.submission_rules import (
    MOST_ATTEMPTS,
    SHOWN,
    SubmissionRules,
    owners_in,
    read_submission_rules,
    save_submission_rules,
    secrets_of,
)
from variants.assignment import Assignment

pages = Blueprint("links", __name__, url_prefix="/a/<name>")

_SAVING = Text("Сохранение", "Saving")
_SAVED = Text("Условия сдачи сохранены.", "The terms are saved.")
_RENEWED = Text(
    "Ссылка заменена; прежняя больше не действует.", "The link is new; the old one works no more."
)
_ALL_RENEWED = Text(
    "Все ссылки заменены; раздайте их заново.", "All the links are new; give them out again."
)
_BAD_ATTEMPTS = Text(
    f"Число попыток должно быть целым, от 1 до {MOST_ATTEMPTS}.",
    f"Give a whole number of attempts from 1 to {MOST_ATTEMPTS}.",
)
_BAD_DEADLINE = Text(
    "Срок «{typed}» не понят. Введите дату и время, например 2030-05-20 18:00.",
    "The deadline “{typed}” was not understood. Give a date and time such as 2030-05-20 18:00.",
)


@pages.get("/links")
def page(name: str) -> Response:
    assignment = assignment_named(name)
    return teacher_page(
        "links.html",
        name=name,
        assignment=assignment,
        links=_links(assignment),
        terms=read_submission_rules(assignment.folder),
        most_attempts=MOST_ATTEMPTS,
        is_private=server_state().address.is_private,
        twins=_sharing_links(assignment),
    )


@pages.get("/links.xlsx")
def table(name: str) -> Response:
    from grader.web.printable_links import links_xlsx

    assignment = assignment_named(name)
    return download(f"{name}-links.xlsx", links_xlsx(assignment, _links(assignment)))


@pages.get("/slips.pdf")
def slips(name: str) -> Response:
    from grader.web.printable_links import slips_pdf

    assignment = assignment_named(name)
    return download(f"{name}-slips.pdf", slips_pdf(assignment, _links(assignment)))


@pages.post("/terms")
def terms(name: str) -> Response:
    folder, attempts = assignment_named(name).folder, typed_number("attempts")
    if attempts not in range(1, MOST_ATTEMPTS + 1):
        raise Refusal(_BAD_ATTEMPTS)
    shown = next((one for one in SHOWN if one == request.form.get("shown")), None) or abort(400)
    chosen = SubmissionRules(
        int(attempts), _deadline(request.form.get("deadline", "").strip()), shown
    )

    def save(job: Job) -> None:
        save_submission_rules(folder, chosen)
        job.say("good", _SAVED)

    return act(_SAVING, url_for(".page", name=name), save)


@pages.post("/links/renew")
@pages.post("/students/<int:place>/renew")
def renew(name: str, place: int | None = None) -> Response:
    assignment = assignment_named(name)
    if place is None:
        owners, said, back = list(assignment.by_id), _ALL_RENEWED, url_for(".page", name=name)
    else:
        owners, said = [student_at(assignment, place).id], _RENEWED
        back = url_for("marks.student", name=name, place=place)

    def save(job: Job) -> None:
        secrets_of(assignment, renew=owners)
        job.say("good", said)

    return act(_SAVING, back, save)


def _links(assignment: Assignment) -> dict[str, str]:
    return {owner: server_state().link(secret) for owner, secret in secrets_of(assignment).items()}


def _sharing_links(assignment: Assignment) -> list[str]:
    """Other folders with the same links, as a copy of this one has."""
    own, twins = owners_in(assignment.folder).keys(), []
    for name, folder in server_state().shelf.folders().items():
        with suppress(Refusal):
            if folder != assignment.folder and own & owners_in(folder).keys():
                twins.append(name)
    return twins


def _deadline(typed: str) -> datetime | None:
    """By this computer's clock. The minute that is named is still in time."""
    if not typed:
        return None
    with suppress(ValueError, OverflowError, OSError):
        return datetime.fromisoformat(typed).replace(second=59).astimezone()
    raise Refusal(_BAD_DEADLINE.format(typed=typed[:40]))
