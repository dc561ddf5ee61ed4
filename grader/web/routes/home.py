"""The list of assignments, and making a new one."""

from pathlib import Path

from flask import Blueprint, render_template, request, url_for
from werkzeug import Response

from answer_keys.solver.check_givens import read_settings
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import NO_TEXT, Lang, Text
from answer_keys.work.model import Given, Work
from grader.commands.keys import make_keys
from grader.gradebook.rows import Gradebook
from grader.web.jobs import Job
from grader.web.routes.common import current_gradebook, form_number, run_job, teacher_page
from grader.web.routes.roster_form import sent_roster, ticked_lines
from grader.web.server_state import server_state
from grader.web.template_filters import language
from variants.draw.draw_givens import DrawOptions
from variants.issuing import generate, numbered_class, plan
from variants.roster.roster_lines import Person, Roster, RosterLine
from variants.stands.catalogue import find_stand

blueprint = Blueprint("home", __name__)

_NO_WORK = Text("Выберите работу.", "Choose a work.")
_NO_CLASS = Text(
    "Вставьте список группы, выберите его файл или укажите число студентов.",
    "Paste the class list, choose its file, or give the number of students.",
)
_FOLDER_IS_ASSIGNMENT = Text(
    "Открыта папка одного задания. Чтобы создать новое, запустите heatlab serve на папке выше.",
    "This folder is one assignment. To make another, run heatlab serve on the folder above it.",
)
_ISSUING = Text("Задание создаётся", "Making the assignment")
_ISSUED = Text(
    "Задание создано. Скачайте бланки или раздайте студентам личные ссылки.",
    "The assignment is ready. Download the handouts, or give students their personal links.",
)


@blueprint.get("/")
def assignments() -> Response:
    folders = server_state().assignment_folders
    gradebooks: dict[str, Gradebook] = {}
    broken: dict[str, Text] = {}
    for name, folder in folders.by_name().items():
        try:
            gradebooks[name] = current_gradebook(folders.open(folder))
        except Refusal as refusal:
            broken[name] = refusal.text
    return teacher_page("home.html", folders=folders, gradebooks=gradebooks, broken=broken)


@blueprint.route("/new", methods=["GET", "POST"])
def new() -> Response | tuple[str, int]:
    """Make an assignment through two forms.

    The first asks for the work and the class list. The second shows the list as it was read,
    and asks for the options. The `step` field says which button was pressed.
    """
    if server_state().assignment_folders.is_one_assignment:
        raise Refusal(_FOLDER_IS_ASSIGNMENT)
    step = request.form.get("step", "read") if request.method == "POST" else "choose"
    if step == "choose":
        return _first_form()
    try:
        work, (sent, carried) = _chosen_work(), sent_roster()
        roster = sent or _numbered_roster()
    except Refusal as refusal:
        return _first_form(refusal.text)
    error = NO_TEXT
    try:
        people = roster.corrected(*ticked_lines(roster)).people()
        if step == "issue":
            return _issue(work, people)
    except Refusal as refusal:
        error = refusal.text
    page = render_template(
        "new_options.html",
        work=work,
        roster=roster,
        carried=carried,
        name=server_state().assignment_folders.unused_name(work.id),
        settable_givens=_settable_givens(work),
        error=error,
    )
    return page, 422 if error else 200


def _first_form(error: Text = NO_TEXT) -> tuple[str, int]:
    works = server_state().assignment_folders.works()
    page = render_template(
        "new_class.html",
        works={key: work for key, work in works.items() if isinstance(work, Work)},
        broken=[work.text for work in works.values() if isinstance(work, Refusal)],
        error=error,
    )
    return page, 422 if error else 200


def _chosen_work() -> Work:
    works = server_state().assignment_folders.works()
    work = works.get(request.form.get("work", ""), Refusal(_NO_WORK))
    if isinstance(work, Refusal):
        raise work
    return work


def _numbered_roster() -> Roster:
    if not request.form.get("count", "").strip():
        raise Refusal(_NO_CLASS)
    people = numbered_class(int(form_number("count")), _documents_language())
    return Roster("", tuple(RosterLine(str(n), p.name, p) for n, p in enumerate(people, 1)))


def _documents_language() -> Lang:
    return "en" if request.form.get("lang", language()) == "en" else "ru"


def _settable_givens(work: Work) -> list[Given]:
    """The givens that a class can share. A reading is one only if it is set on the stand."""
    stand = find_stand(work.stand) if work.stand else None
    stand_settings = stand.SETTINGS if stand else ()
    return [
        given for given in work.givens.values() if not given.reading or given.id in stand_settings
    ]


def _issue(work: Work, people: list[Person]) -> Response:
    form, lang = request.form, _documents_language()
    folder = server_state().assignment_folders.new_folder(form.get("name", ""))
    typed = {given.id: form.get(f"set-{given.id}", "").strip() for given in _settable_givens(work)}
    settings = read_settings(work, {name: value for name, value in typed.items() if value})
    measured, fresh, pdf = form.get("readings") == "measured", "fresh" in form, "pdf" in form
    noise = form_number("noise") if form.get("noise") and not measured else 1.0
    seed = int(form_number("seed")) if form.get("seed") else None
    # Draw for one student first, so that impossible options are refused on the form itself.
    plan(
        work,
        people[:1],
        Path(),
        DrawOptions(seed or 0, settings, fresh, noise, measured),
        lang,
        pdf,
    )
    downloads_url = url_for("downloads.page", name=folder.name)

    def issue(job: Job) -> None:
        generate(
            work,
            people,
            folder,
            settings=settings,
            seed=seed,
            lang=lang,
            fresh=fresh,
            noise=noise,
            measured=measured,
            pdf=pdf,
            progress=job.progress,
        )
        job.next_url = downloads_url
        if not measured:
            make_keys(folder, pdf=pdf, progress=job.progress)
        job.add_notice("good", _ISSUED)

    return run_job(_ISSUING, url_for(".assignments"), issue)
