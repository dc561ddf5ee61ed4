"""An assignment's marks, feedback and handouts as files for Moodle and Canvas."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import read_file, write_file, writing_past_locks
from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.toolkit.number_format import format_number
from answer_keys.toolkit.progress import Progress, no_progress
from answer_keys.toolkit.spreadsheets.limits import MAX_FILE_BYTES
from grader.commands.publish import Grading
from grader.commands.regrade_stale import regrade_stale
from grader.gradebook.rows import Gradebook, GradebookRow, read_gradebook
from grader.lms import canvas, moodle
from grader.lms.match_rows import FilledExport, StudentResult
from grader.reports.write_results import last_print_options
from variants.assignment import Assignment, open_assignment

_SCORE = Text("Балл: {score} из 100.", "Score: {score} out of 100.")
_GRADE = Text(" Оценка: {grade}.", " Grade: {grade}.")
_FEEDBACK_NAME = Text("Отзыв.pdf", "Feedback.pdf")
_PROVISIONAL = Text(
    "балл предварительный, поэтому строка оставлена как была. Подтвердите балл или выставьте свой.",
    "the score is provisional, so the row was left alone. Confirm the score, or set your own.",
)
_SCAN = Text(
    "сдан скан или фотография, поэтому балла нет. Откройте файл и выставьте балл.",
    "a scan or a photo was handed in, so there is no score. Open it and set one.",
)
_IS_FOLDER = Text(
    "{path} — это папка. Укажите имя файла, который нужно записать.",
    "{path} is a folder. Give the name of the file to write.",
)


@dataclass(frozen=True)
class Export:
    filled: FilledExport
    files: tuple[Path, ...]
    regrading: Grading | None = None  # of the stale marks, if there were any


def student_results(gradebook: Gradebook) -> list[StudentResult]:
    """Each student's score, comment and LMS ids, as the exports take them."""
    senders: dict[str | None, dict[str, set[str]]] = {}
    for submission in gradebook.submissions.values():
        if sender := submission.file_origin.sender:
            systems = senders.setdefault(submission.outcome.student_id, {})
            systems.setdefault(sender.system, set()).add(sender.id)
    return [
        _student_result(gradebook, row, senders.get(row.student.id, {})) for row in gradebook.rows
    ]


def _student_result(
    gradebook: Gradebook, row: GradebookRow, senders: Mapping[str, set[str]]
) -> StudentResult:
    student, lang, comment = row.student, gradebook.assignment.lang, ""
    score = None if row.provisional else row.score
    if score is not None:
        comment = _SCORE[lang].format(score=format_number(round(score, 1), lang))
        comment += _GRADE[lang].format(grade=row.grade) if row.grade else ""
        comment += f" {row.override.note}".rstrip() if row.override else ""
    # Two senders of one student's workbook cannot both be that student.
    lms_ids = {system: min(ids) for system, ids in senders.items() if len(ids) == 1}
    return StudentResult(
        student.id, student.name, student.email, score, comment, lms_ids, _reason_to_hold_back(row)
    )


def _reason_to_hold_back(row: GradebookRow) -> Text:
    if row.provisional:
        return _PROVISIONAL
    return _SCAN if row.scans and row.score is None else NO_TEXT


def fill_with_current_marks(
    assignment: Assignment,
    fill: Callable[[Sequence[StudentResult]], FilledExport],
    progress: Progress = no_progress,
) -> tuple[FilledExport, Gradebook, Grading | None]:
    """Fill an LMS's file after regrading stale marks. Also return the marks, and that regrading."""
    gradebook = read_gradebook(assignment)
    # A wrong file is refused here, before any mark changes without the teacher being told.
    filled = fill(student_results(gradebook))
    if regrading := regrade_stale(assignment, progress=progress):
        gradebook = regrading.gradebook
        filled = fill(student_results(gradebook))
    return filled, gradebook, regrading


def moodle_feedback(gradebook: Gradebook, worksheet: bytes, source: str) -> FilledExport:
    """The zip of feedback PDFs that Moodle's upload of feedback files takes."""
    from grader.reports.feedback import feedback_pdf

    assignment, reveal = gradebook.assignment, last_print_options(gradebook).reveal
    files = {
        row.student.id: [
            (_FEEDBACK_NAME[assignment.lang], feedback_pdf(assignment, row, reveal=reveal))
        ]
        for row in gradebook.rows
        if row.score is not None and not row.provisional
    }
    return moodle.feedback_zip(worksheet, source, student_results(gradebook), files)


def moodle_handouts(assignment: Assignment, worksheet: bytes, source: str) -> FilledExport:
    """Each student's handouts, in a zip of the same kind."""
    files = {
        student.id: [
            (Path(name).name, read_file(assignment.folder / name, MAX_FILE_BYTES))
            for name in (student.workbook, *[student.pdf] * assignment.pdf)
        ]
        for student in assignment.students
    }
    results = student_results(read_gradebook(assignment))
    everyone = [replace(result, held_back=NO_TEXT) for result in results]
    return moodle.feedback_zip(worksheet, source, everyone, files)


def export_moodle(
    folder: Path | str, worksheet: Path | str, out: Path | str, *, handouts: bool = False
) -> Export:
    """Fill Moodle's grading worksheet into `out`, with the feedback zip beside it.

    With `handouts`, write to `out` the zip that delivers each student's handouts instead.
    """
    assignment, data, out = _read_inputs(folder, worksheet, out)
    if handouts:
        filled = moodle_handouts(assignment, data, str(worksheet))
        write_file(out, filled.data)
        return Export(filled, (out,))
    fill = partial(moodle.fill_worksheet, data, str(worksheet))
    filled, gradebook, regrading = fill_with_current_marks(assignment, fill)
    feedback = moodle_feedback(gradebook, data, str(worksheet))
    feedback_path = out.with_name(f"{out.stem}-feedback.zip")
    with writing_past_locks() as write:
        write(out, filled.data)
        write(feedback_path, feedback.data)
    return Export(filled, (out, feedback_path), regrading)


def export_canvas(
    folder: Path | str, gradebook_csv: Path | str, out: Path | str, *, column: str | None = None
) -> Export:
    """Fill one assignment's column of Canvas's gradebook into `out`."""
    assignment, data, out = _read_inputs(folder, gradebook_csv, out)
    fill = partial(canvas.fill_gradebook, data, str(gradebook_csv), column=column)
    filled, _, regrading = fill_with_current_marks(assignment, fill)
    write_file(out, filled.data)
    return Export(filled, (out,), regrading)


def _read_inputs(
    folder: Path | str, source: Path | str, out: Path | str
) -> tuple[Assignment, bytes, Path]:
    if Path(out).is_dir():
        raise Refusal(_IS_FOLDER.format(path=out))
    return open_assignment(folder), read_file(Path(source), MAX_FILE_BYTES), Path(out)
