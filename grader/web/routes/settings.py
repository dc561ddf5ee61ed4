"""Changes to a whole assignment: its tolerance, what it takes, its class, and its teams."""

from flask import Blueprint, request, url_for
from werkzeug import Response

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from grader.commands import grade
from grader.gradebook.rows import read_gradebook
from grader.reports.write_results import last_print_options
from grader.web.jobs import Job
from grader.web.routes.common import act, assignment_named, report, teacher_page, typed_number
from grader.web.server_state import server_state
from variants.issuing import add_students
from variants.roster.parse_roster import MAX_NAME, Person

pages = Blueprint("settings", __name__, url_prefix="/a/<name>")

_REGRADING = Text("Работы перепроверяются", "Marking the files again")
_REGRADED = Text("Перепроверено файлов: {count}.", "Files marked again: {count}.")
_NO_CHANGE = Text(" Баллы не изменились.", " No score changed.")
_ISSUING = Text("Задание выдаётся", "Issuing the work")
_ISSUED = Text("Задание выдано: {student}.", "The work is issued to {student}.")
_PRESENT = Text(
    "«{name}» уже есть в списке. Если это тёзка, отметьте это и повторите.",
    "“{name}” is in the class already. If this is a namesake, tick the box and try again.",
)
_FINISHED = Text("Все бланки записаны.", "All the handouts are written.")
_SAVING = Text("Сохранение", "Saving")
_TEAMS = Text("Состав бригад сохранён.", "The teams are saved.")


@pages.get("/settings")
def page(name: str) -> Response:
    assignment = assignment_named(name)
    book = read_gradebook(assignment)
    return teacher_page("settings.html", name=name, assignment=assignment, book=book)


@pages.post("/regrade")
def regrade(name: str) -> Response:
    assignment = assignment_named(name)
    tolerance = typed_number("tolerance") if "tolerance" in request.form else None
    form_only = {"form": True, "any": False}.get(request.form.get("layout", ""))

    def mark(job: Job) -> None:
        printing = last_print_options(read_gradebook(assignment))
        done = grade.grade(
            assignment.folder,
            tolerance=tolerance,
            form_only=form_only,
            progress=job.progress,
            pdf=printing.pdf,
            reveal=printing.reveal,
        )
        summary = _REGRADED.format(count=len(done.submissions))
        report(job, done, summary if done.changes else summary + _NO_CHANGE)

    return act(_REGRADING, url_for("marks.gradebook", name=name), mark)


@pages.post("/students")
def add(name: str) -> Response:
    folder, publisher = assignment_named(name).folder, server_state().publisher
    typed = (" ".join(request.form.get(key, "").split())[:MAX_NAME] for key in ("name", "group"))
    person, namesakes = Person(*typed), "namesake" in request.form

    def issue(job: Job) -> None:
        added = add_students(folder, [person], namesakes=namesakes, progress=job.progress)
        if not added:
            raise Refusal(_PRESENT.format(name=person.name))
        publisher.soon(folder)
        job.say("good", _ISSUED.format(student=added[0].id_and_name))

    return act(_ISSUING, url_for(".page", name=name), issue)


@pages.post("/finish")
def finish(name: str) -> Response:
    """Write the handouts that an interrupted command still owes."""
    folder = assignment_named(name).folder

    def issue(job: Job) -> None:
        add_students(folder, [], progress=job.progress)
        job.say("good", _FINISHED)

    return act(_ISSUING, url_for("files.page", name=name), issue)


@pages.post("/teams")
def teams(name: str) -> Response:
    """Make one team of the students sent, or with `part`, leave each of them in none."""
    folder, members = assignment_named(name).folder, request.form.getlist("member")
    groups = [[member] for member in members] if "part" in request.form else [members]

    def save(job: Job) -> None:
        done = [grade.set_team(folder, group) for group in groups or [[]]]
        report(job, done[-1], _TEAMS)

    return act(_SAVING, url_for(".page", name=name), save)
