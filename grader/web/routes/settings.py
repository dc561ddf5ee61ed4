"""An assignment's settings: its tolerance, which files it accepts, its class, and its teams."""

from flask import Blueprint, request, url_for
from werkzeug import Response

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from grader.commands.grade import grade
from grader.commands.team import set_team
from grader.gradebook.rows import read_gradebook
from grader.reports.write_results import last_print_options
from grader.web.jobs import Job
from grader.web.routes.common import (
    assignment_or_404,
    form_number,
    report_grading,
    run_job,
    teacher_page,
)
from grader.web.routes.roster_form import sent_roster, ticked_lines
from grader.web.server_state import server_state
from variants.issuing import add_from_roster, add_students, newcomers
from variants.roster.parse_roster import MAX_NAME, Person

blueprint = Blueprint("settings", __name__, url_prefix="/a/<name>")

_REGRADING = Text("Работы перепроверяются", "Marking the files again")
_REGRADED = Text("Перепроверено файлов: {count}.", "Files marked again: {count}.")
_NO_CHANGE = Text(" Баллы не изменились.", " No score changed.")
_ISSUING = Text("Задание выдаётся", "Issuing the work")
_ISSUED = Text("Задание выдано: {student}.", "The work is issued to {student}.")
_ALREADY_IN_CLASS = Text(
    "«{name}» уже есть в списке. Если это тёзка, отметьте это и повторите.",
    "“{name}” is in the class already. If this is a namesake, tick the box and try again.",
)
_NO_LIST = Text("Вставьте список или выберите его файл.", "Paste the list, or choose its file.")
_ISSUED_TO_LIST = Text("Задание выдано студентам: {count}.", "Students given the work: {count}.")
_FINISHED = Text("Все бланки записаны.", "All the handouts are written.")
_SAVING = Text("Сохранение", "Saving")
_TEAMS_SAVED = Text("Состав бригад сохранён.", "The teams are saved.")


@blueprint.get("/settings")
def page(name: str) -> Response:
    assignment = assignment_or_404(name)
    gradebook = read_gradebook(assignment)
    return teacher_page("settings.html", name=name, assignment=assignment, gradebook=gradebook)


@blueprint.post("/regrade")
def regrade(name: str) -> Response:
    assignment = assignment_or_404(name)
    tolerance = form_number("tolerance") if "tolerance" in request.form else None
    form_only = {"form": True, "any": False}.get(request.form.get("layout", ""))

    def mark(job: Job) -> None:
        print_options = last_print_options(read_gradebook(assignment))
        grading = grade(
            assignment.folder,
            tolerance=tolerance,
            form_only=form_only,
            progress=job.progress,
            pdf=print_options.pdf,
            reveal=print_options.reveal,
        )
        summary = _REGRADED.format(count=len(grading.submissions))
        report_grading(job, grading, summary if grading.changes else summary + _NO_CHANGE)

    return run_job(_REGRADING, url_for("gradebook.page", name=name), mark)


@blueprint.post("/students")
def add(name: str) -> Response:
    folder, results_refresher = assignment_or_404(name).folder, server_state().results_refresher
    typed = (" ".join(request.form.get(key, "").split())[:MAX_NAME] for key in ("name", "group"))
    person, namesakes = Person(*typed), "namesake" in request.form

    def issue(job: Job) -> None:
        added = add_students(folder, [person], namesakes=namesakes, progress=job.progress)
        if not added:
            raise Refusal(_ALREADY_IN_CLASS.format(name=person.name))
        results_refresher.schedule(folder)
        job.add_notice("good", _ISSUED.format(student=added[0].id_and_name))

    return run_job(_ISSUING, url_for(".page", name=name), issue)


@blueprint.post("/roster")
def add_list(name: str) -> Response:
    """Show a list's newcomers to be ticked. With `step=issue`, issue the work to them."""
    assignment, results_refresher = assignment_or_404(name), server_state().results_refresher
    sent, carried = sent_roster()
    if sent is None:
        raise Refusal(_NO_LIST)
    roster = newcomers(assignment, sent)
    keep, drop = ticked_lines(roster)

    def issue(job: Job) -> None:
        added, _ = add_from_roster(
            assignment.folder, sent, keep=keep, drop=drop, progress=job.progress
        )
        results_refresher.schedule(assignment.folder)
        names = (Text.same(student.id_and_name) for student in added)
        job.add_notice("good", _ISSUED_TO_LIST.format(count=len(added)), *names)

    if request.form.get("step") == "issue":
        return run_job(_ISSUING, url_for(".page", name=name), issue)
    return teacher_page(
        "add_list.html", name=name, assignment=assignment, roster=roster, carried=carried
    )


@blueprint.post("/finish")
def finish(name: str) -> Response:
    """Write the handouts that an interrupted command left unwritten."""
    folder = assignment_or_404(name).folder

    def issue(job: Job) -> None:
        add_students(folder, [], progress=job.progress)
        job.add_notice("good", _FINISHED)

    return run_job(_ISSUING, url_for("downloads.page", name=name), issue)


@blueprint.post("/teams")
def teams(name: str) -> Response:
    """Make a team of the `member` fields. With the `part` field, disband their team instead."""
    folder, members = assignment_or_404(name).folder, request.form.getlist("member")
    groups = [[member] for member in members] if "part" in request.form else [members]

    def save(job: Job) -> None:
        gradings = [set_team(folder, group) for group in groups or [[]]]
        report_grading(job, gradings[-1], _TEAMS_SAVED)

    return run_job(_SAVING, url_for(".page", name=name), save)
