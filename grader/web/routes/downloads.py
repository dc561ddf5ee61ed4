"""The teacher's downloads: handouts, keys, results, and files for Moodle and Canvas."""

from collections.abc import Callable
from functools import partial
from pathlib import Path, PureWindowsPath

from flask import Blueprint, abort, request, url_for
from werkzeug import Response

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets.limits import MAX_FILE_BYTES, MB
from grader.commands.export import fill_with_current_marks, moodle_feedback, moodle_handouts
from grader.commands.keys import make_keys
from grader.gradebook.rows import Gradebook, GradebookRow
from grader.lms import canvas, moodle
from grader.lms.match_rows import FilledExport
from grader.web.jobs import Job
from grader.web.routes.common import (
    NO_FILE,
    assignment_or_404,
    current_gradebook,
    read_stored_file,
    report_grading,
    run_job,
    send_download,
    student_or_404,
    teacher_page,
)
from grader.web.server_state import server_state
from variants.assignment import Assignment
from variants.write_files import ALL_HANDOUTS, ANSWER_SHEETS, KEY_TABLE, SOLUTIONS, SOLVED_WORKBOOKS

blueprint = Blueprint("downloads", __name__, url_prefix="/a/<name>")

_MAKING_KEYS = Text("Ключи создаются", "Making the keys")
_KEYS_MADE = Text("Ключи готовы.", "The keys are ready.")
_EXPORTING = Text("Файлы для СДО готовятся", "Making the files for the LMS")
_REGRADED = Text(
    "Правила проверки изменились, поэтому перед выгрузкой перепроверено файлов: {count}.",
    "The rules were edited. Files marked again before the export: {count}.",
)
_FILLED = Text("Студентов в файле: {count}.", "Students in the file: {count}.")
_NEW_COLUMN = Text(" Добавлен столбец «{column}».", " The column “{column}” was added.")
_NO_STUDENT = Text(
    "Этим строкам не нашлось студента; они оставлены как были:",
    "These rows match no student, and were left alone:",
)
_NO_ROW = Text("Для этих студентов нет строки:", "These students have no row:")
_TOO_LARGE = Text(
    f"Файл больше {MAX_FILE_BYTES // MB} МБ. Проверьте, тот ли он.",
    f"The file is over {MAX_FILE_BYTES // MB} MB. Check that it is the right one.",
)


@blueprint.get("/files")
def page(name: str) -> Response:
    assignment = assignment_or_404(name)
    return teacher_page(
        "downloads.html",
        name=name,
        assignment=assignment,
        available=_available_downloads(assignment),
    )


@blueprint.get("/files/<kind>")
def file(name: str, kind: str) -> Response:
    assignment = assignment_or_404(name)
    make = _available_downloads(assignment).get(kind) or abort(404)
    server_state().results_refresher.flush(assignment.folder)
    return send_download(f"{name}-{kind}", make())


@blueprint.get(
    "/students/<int:position>/<any('workbook.xlsx', 'handout.pdf', 'feedback.pdf'):kind>"
)
def student_file(name: str, position: int, kind: str) -> Response:
    assignment = assignment_or_404(name)
    student = student_or_404(assignment, position)
    if kind != "feedback.pdf":
        path = student.pdf if kind == "handout.pdf" else student.workbook
        return send_download(path, read_stored_file(assignment, path))
    gradebook = current_gradebook(assignment)
    if (row := gradebook.by_id[student.id]).for_student.score is None:
        abort(404)
    return send_download(f"{student.stem}_{kind}", _feedback_pdf(gradebook, row))


def _available_downloads(assignment: Assignment) -> dict[str, Callable[[], bytes]]:
    """The files that the teacher can download, each with a function that gives its bytes.

    Results are made afresh, since a file in results/ cannot be updated while Excel has it open.
    """
    from answer_keys.toolkit.spreadsheets.write_workbook import zipped
    from grader.reports.class_report import class_report_pdf
    from grader.reports.gradebook_files import gradebook_csv, gradebook_xlsx

    def zip_of(paths: list[str]) -> Callable[[], bytes]:
        return lambda: zipped(
            {Path(path).name: read_stored_file(assignment, path) for path in paths}
        )

    def one_file(path: str) -> Callable[[], bytes]:
        return lambda: read_stored_file(assignment, path)

    def feedback(reveal: bool) -> bytes:
        gradebook = current_gradebook(assignment)
        marked = (row for row in gradebook.rows if row.for_student.score is not None)
        return zipped(
            {f"{row.student.stem}.pdf": _feedback_pdf(gradebook, row, reveal) for row in marked}
        )

    folder, students = assignment.folder, assignment.students
    handouts = [
        path
        for student in students
        for path in ([student.workbook, student.pdf] if assignment.pdf else [student.workbook])
    ]
    available: dict[str, Callable[[], bytes]] = {
        "handouts.zip": zip_of(handouts),
        "gradebook.xlsx": lambda: gradebook_xlsx(current_gradebook(assignment)),
        "gradebook.csv": lambda: gradebook_csv(current_gradebook(assignment)),
        "report.pdf": lambda: class_report_pdf(current_gradebook(assignment)),
        "feedback.zip": partial(feedback, reveal=False),
        "feedback-with-keys.zip": partial(feedback, reveal=True),
    }
    for path in (ALL_HANDOUTS, ANSWER_SHEETS, SOLUTIONS, KEY_TABLE):
        if (folder / path).exists():
            available[Path(path).name] = one_file(path)
    if solved := sorted((folder / SOLVED_WORKBOOKS).glob("[!~]*.xlsx")):
        available["formulas.zip"] = zip_of([f"{SOLVED_WORKBOOKS}/{path.name}" for path in solved])
    return available


def _feedback_pdf(gradebook: Gradebook, row: GradebookRow, reveal: bool = False) -> bytes:
    from grader.reports.feedback import feedback_pdf

    return feedback_pdf(gradebook.assignment, row, reveal=reveal)


@blueprint.post("/keys")
def keys(name: str) -> Response:
    folder, formulas = assignment_or_404(name).folder, "formulas" in request.form

    def make(job: Job) -> None:
        make_keys(folder, formulas=formulas, progress=job.progress)
        job.add_notice("good", _KEYS_MADE)

    return run_job(_MAKING_KEYS, url_for(".page", name=name), make)


@blueprint.post("/export/<any(moodle, canvas):system>")
def export(name: str, system: str) -> Response:
    assignment, upload = assignment_or_404(name), request.files.get("file")
    if not upload:
        raise Refusal(NO_FILE)
    if len(data := upload.read(MAX_FILE_BYTES + 1)) > MAX_FILE_BYTES:
        raise Refusal(_TOO_LARGE)
    source = PureWindowsPath(upload.filename or "").name
    column, handouts = request.form.get("column"), "handouts" in request.form

    def fill(job: Job) -> None:
        regrading = None
        if system == "canvas":
            fill_in = partial(canvas.fill_gradebook, data, source, column=column)
            filled, _, regrading = fill_with_current_marks(assignment, fill_in, job.progress)
            exports = {"canvas.csv": filled}
        elif handouts:
            exports = {"moodle-handouts.zip": moodle_handouts(assignment, data, source)}
        else:
            fill_in = partial(moodle.fill_worksheet, data, source)
            filled, marks, regrading = fill_with_current_marks(assignment, fill_in, job.progress)
            exports = {
                "moodle.csv": filled,
                "moodle-feedback.zip": moodle_feedback(marks, data, source),
            }
        job.files = [(f"{name}-{kind}", filled.data) for kind, filled in exports.items()]
        _report_export(job, next(iter(exports.values())))
        if regrading:
            summary = _REGRADED.format(count=len(regrading.submissions))
            report_grading(job, regrading, summary, "plain")

    return run_job(_EXPORTING, url_for(".page", name=name), fill)


def _report_export(job: Job, filled: FilledExport) -> None:
    summary = _FILLED.format(count=len(filled.filled))
    if filled.new_column:
        summary += _NEW_COLUMN.format(column=filled.new_column)
    job.add_notice("good", summary)
    for text, names in (
        (_NO_STUDENT, filled.unmatched_rows),
        (_NO_ROW, filled.students_without_row),
    ):
        if names:
            job.add_notice("warning", text, *map(Text.same, names))
    for reason in filled.left_alone:
        job.add_notice("warning", reason)
