"""The list of assignments, and making a new one."""

import base64
import binascii
from pathlib import Path, PureWindowsPath

from flask import Blueprint, abort, render_template, request, url_for
from werkzeug import Response

from answer_keys.solver.check_givens import read_settings
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import NO_TEXT, Lang, Text
from answer_keys.work.model import Given, Work
from grader.commands.keys import make_keys
from grader.gradebook.rows import Gradebook, read_gradebook
from grader.web.jobs import Job
from grader.web.routes.common import act, teacher_page, typed_number
from grader.web.server_state import server_state
from grader.web.template_filters import language
from variants.draw.draw_givens import DrawOptions
from variants.issuing import generate, numbered_class, plan
from variants.roster.parse_roster import MAX_BYTES, Person, parse_roster
from variants.stands.catalogue import find_stand

pages = Blueprint("home", __name__)

_PASTED = Text("Список", "The list")
_NO_WORK = Text("Выберите работу.", "Choose a work.")
_NO_CLASS = Text(
    "Вставьте список группы, выберите его файл или укажите число студентов.",
    "Paste the class list, choose its file, or give the number of students.",
)
_LARGE_ROSTER = Text(
    "Файл слишком велик для списка группы. Проверьте, тот ли он.",
    "The file is too large for a class list. Check that it is the right one.",
)
_SINGLE = Text(
    "Открыта папка одного задания. Чтобы создать новое, запустите heatlab serve на папке выше.",
    "This folder is one assignment. To make another, run heatlab serve on the folder above it.",
)
_ISSUING = Text("Задание создаётся", "Making the assignment")
_ISSUED = Text(
    "Задание создано. Скачайте бланки или раздайте студентам личные ссылки.",
    "The assignment is ready. Download the handouts, or give students their personal links.",
)


@pages.get("/")
def assignments() -> Response:
    shelf = server_state().shelf
    books: dict[str, Gradebook] = {}
    broken: dict[str, Text] = {}
    for name, folder in shelf.folders().items():
        try:
            books[name] = read_gradebook(shelf.open(folder))
        except Refusal as refusal:
            broken[name] = refusal.text
    return teacher_page("home.html", shelf=shelf, books=books, broken=broken)


@pages.route("/new", methods=["GET", "POST"])
def new() -> Response | tuple[str, int]:
    """Two forms: the work and the class; then the class as it was read, and the options."""
    if server_state().shelf.is_single:
        raise Refusal(_SINGLE)
    step = request.form.get("step", "read") if request.method == "POST" else "choose"
    if step == "choose":
        return _first_form()
    try:
        work, roster = _chosen_work(), _roster()
        people = _people(roster)
    except Refusal as refusal:
        return _first_form(refusal.text)
    error = NO_TEXT
    if step == "issue":
        try:
            return _issue(work, people)
        except Refusal as refusal:
            error = refusal.text
    page = render_template(
        "new_options.html",
        work=work,
        people=people,
        roster=base64.b64encode(roster).decode(),
        name=server_state().shelf.free_name(work.id),
        settable=_settable(work),
        error=error,
    )
    return page, 422 if error else 200


def _first_form(error: Text = NO_TEXT) -> tuple[str, int]:
    works = server_state().shelf.works()
    page = render_template(
        "new_class.html",
        works={key: work for key, work in works.items() if isinstance(work, Work)},
        broken=[work.text for work in works.values() if isinstance(work, Refusal)],
        error=error,
    )
    return page, 422 if error else 200


def _chosen_work() -> Work:
    work = server_state().shelf.works().get(request.form.get("work", ""), Refusal(_NO_WORK))
    if isinstance(work, Refusal):
        raise work
    return work


def _roster() -> bytes:
    if file := request.files.get("roster_file"):
        if len(data := file.read(MAX_BYTES + 1)) > MAX_BYTES:
            raise Refusal(_LARGE_ROSTER)
        return bytes(data)
    try:
        carried = base64.b64decode(request.form.get("roster_read", ""))
    except (binascii.Error, ValueError):
        abort(400)
    return carried or request.form.get("roster", "").encode(errors="replace")


def _people(roster: bytes) -> list[Person]:
    if roster.strip():
        file = request.files.get("roster_file")
        source = PureWindowsPath(file.filename or "").name if file else _PASTED[language()]
        return parse_roster(roster, source)
    if request.form.get("count", "").strip():
        return numbered_class(int(typed_number("count")), _documents_language())
    raise Refusal(_NO_CLASS)


def _documents_language() -> Lang:
    return "en" if request.form.get("lang", language()) == "en" else "ru"


def _settable(work: Work) -> list[Given]:
    stand = find_stand(work.stand) if work.stand else None
    knobs = stand.SETTINGS if stand else ()
    return [given for given in work.givens.values() if not given.reading or given.id in knobs]


def _issue(work: Work, people: list[Person]) -> Response:
    form, lang = request.form, _documents_language()
    folder = server_state().shelf.new_folder(form.get("name", ""))
    typed = {given.id: form.get(f"set-{given.id}", "").strip() for given in _settable(work)}
    settings = read_settings(work, {name: value for name, value in typed.items() if value})
    measured, fresh, pdf = form.get("readings") == "measured", "fresh" in form, "pdf" in form
    noise = typed_number("noise") if form.get("noise") and not measured else 1.0
    seed = int(typed_number("seed")) if form.get("seed") else None
    # One trial draw finds hopeless options while the form is still there to correct.
    plan(
        work,
        people[:1],
        Path(),
        DrawOptions(seed or 0, settings, fresh, noise, measured),
        lang,
        pdf,
    )
    files = url_for("files.page", name=folder.name)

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
        job.page = files
        if not measured:
            make_keys(folder, pdf=pdf, progress=job.progress)
        job.say("good", _ISSUED)

    return act(_ISSUING, url_for(".assignments"), issue)
