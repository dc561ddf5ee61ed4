"""The teacher's downloads: handouts, keys, results, and files for Moodle and Canvas."""

from collections.abc import Callable
from functools import partial
from pathlib import Path, PureWindowsPath

from flask import Blueprint, abort, request, url_for
from werkzeug import Response

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets.limits import FILE_BYTES, MB
from grader.commands.export import moodle_feedback, moodle_handouts, standings
from grader.commands.keys import make_keys
from grader.gradebook.rows import Gradebook, GradebookRow, read_gradebook
from grader.lms import canvas, moodle
from grader.lms.match_rows import FilledExport
from grader.web.jobs import Job
from grader.web.routes.common import (
    NO_FILE,
    act,
    assignment_named,
    download,
    stored,
    student_at,
    teacher_page,
)
from grader.web.server_state import server_state
from variants.assignment import Assignment
from variants.write_files import ALL_HANDOUTS, ANSWER_SHEETS, KEY_TABLE, SOLUTIONS, SOLVED_WORKBOOKS

pages = Blueprint("files", __name__, url_prefix="/a/<name>")

_KEYS = Text("Ключи создаются", "Making the keys")
_KEYS_MADE = Text("Ключи готовы.", "The keys are ready.")
_EXPORTING = Text("Файлы для СДО готовятся", "Making the files for the LMS")
_FILLED = Text("Студентов в файле: {count}.", "Students in the file: {count}.")
_NEW_COLUMN = Text(" Добавлен столбец «{column}».", " The column “{column}” was added.")
_NO_STUDENT = Text(
    "Этим строкам не нашлось студента; они оставлены как были:",
    "These rows match no student, and were left alone:",
)
_NO_ROW = Text("Для этих студентов нет строки:", "These students have no row:")
_TOO_LARGE = Text(
    f"Файл больше {FILE_BYTES // MB} МБ. Проверьте, тот ли он.",
    f"The file is over {FILE_BYTES // MB} MB. Check that it is the right one.",
)


@pages.get("/files")
def page(name: str) -> Response:
    assignment = assignment_named(name)
    return teacher_page(
        "files.html", name=name, assignment=assignment, offered=_offered(assignment)
    )


@pages.get("/files/<kind>")
def file(name: str, kind: str) -> Response:
    assignment = assignment_named(name)
    make = _offered(assignment).get(kind) or abort(404)
    server_state().publisher.now(assignment.folder)
    return download(f"{name}-{kind}", make())


@pages.get("/students/<int:place>/<any('workbook.xlsx', 'handout.pdf', 'feedback.pdf'):kind>")
def students_file(name: str, place: int, kind: str) -> Response:
    assignment = assignment_named(name)
    student = student_at(assignment, place)
    if kind != "feedback.pdf":
        path = student.pdf if kind == "handout.pdf" else student.workbook
        return download(path, stored(assignment, path))
    book = read_gradebook(assignment)
    if (row := book.by_id[student.id]).for_student.score is None:
        abort(404)
    return download(f"{student.stem}_{kind}", _feedback(book, row))


def _offered(assignment: Assignment) -> dict[str, Callable[[], bytes]]:
    """Results are made afresh: one in results/ may be out of date while Excel has it open."""
    from answer_keys.toolkit.spreadsheets.write_workbook import zipped
    from grader.reports.class_report import class_report_pdf
    from grader.reports.gradebook_files import gradebook_csv, gradebook_xlsx

    def archive(paths: list[str]) -> Callable[[], bytes]:
        return lambda: zipped({Path(path).name: stored(assignment, path) for path in paths})

    def single(path: str) -> Callable[[], bytes]:
        return lambda: stored(assignment, path)

    def feedback(reveal: bool) -> bytes:
        book = read_gradebook(assignment)
        marked = (row for row in book.rows if row.for_student.score is not None)
        return zipped({f"{row.student.stem}.pdf": _feedback(book, row, reveal) for row in marked})

    folder, students = assignment.folder, assignment.students
    handouts = [path for s in students for path in (s.workbook, *[s.pdf] * assignment.pdf)]
    offered: dict[str, Callable[[], bytes]] = {
        "handouts.zip": archive(handouts),
        "gradebook.xlsx": lambda: gradebook_xlsx(read_gradebook(assignment)),
        "gradebook.csv": lambda: gradebook_csv(read_gradebook(assignment)),
        "report.pdf": lambda: class_report_pdf(read_gradebook(assignment)),
        "feedback.zip": partial(feedback, reveal=False),
        "feedback-with-keys.zip": partial(feedback, reveal=True),
    }
    for path in (ALL_HANDOUTS, ANSWER_SHEETS, SOLUTIONS, KEY_TABLE):
        if (folder / path).exists():
            offered[Path(path).name] = single(path)
    if solved := sorted((folder / SOLVED_WORKBOOKS).glob("[!~]*.xlsx")):
        offered["formulas.zip"] = archive([f"{SOLVED_WORKBOOKS}/{path.name}" for path in solved])
    return offered


def _feedback(book: Gradebook, row: GradebookRow, reveal: bool = False) -> bytes:
    from grader.reports.feedback import feedback_pdf

    return feedback_pdf(book.assignment, row, reveal=reveal)


@pages.post("/keys")
def keys(name: str) -> Response:
    folder, formulas = assignment_named(name).folder, "formulas" in request.form

    def make(job: Job) -> None:
        make_keys(folder, formulas=formulas, progress=job.progress)
        job.say("good", _KEYS_MADE)

    return act(_KEYS, url_for(".page", name=name), make)


@pages.post("/export/<any(moodle, canvas):system>")
def export(name: str, system: str) -> Response:
    assignment, sent = assignment_named(name), request.files.get("file")
    if not sent:
        raise Refusal(NO_FILE)
    if len(data := sent.read(FILE_BYTES + 1)) > FILE_BYTES:
        raise Refusal(_TOO_LARGE)
    source = PureWindowsPath(sent.filename or "").name
    column, handouts = request.form.get("column"), "handouts" in request.form

    def fill(job: Job) -> None:
        book = read_gradebook(assignment)
        if system == "canvas":
            made = {"canvas.csv": canvas.fill_gradebook(data, source, standings(book), column)}
        elif handouts:
            made = {"moodle-handouts.zip": moodle_handouts(book, data, source)}
        else:
            made = {
                "moodle.csv": moodle.fill_worksheet(data, source, standings(book)),
                "moodle-feedback.zip": moodle_feedback(book, data, source),
            }
        job.files = [(f"{name}-{kind}", filled.data) for kind, filled in made.items()]
        _report(job, next(iter(made.values())))

    return act(_EXPORTING, url_for(".page", name=name), fill)


def _report(job: Job, filled: FilledExport) -> None:
    summary = _FILLED.format(count=len(filled.filled))
    if filled.new_column:
        summary += _NEW_COLUMN.format(column=filled.new_column)
    job.say("good", summary)
    for text, names in (
        (_NO_STUDENT, filled.unmatched_rows),
        (_NO_ROW, filled.students_without_row),
    ):
        if names:
            job.say("warning", text, *map(Text.same, names))
    for reason in filled.left_alone:
        job.say("warning", reason)
