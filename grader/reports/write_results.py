"""Writing the files in results/ from the stored marks."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import refusal_for_os_error, remove_file, write_file
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.progress import Progress, no_progress
from grader.gradebook.rows import Gradebook, GradebookRow
from grader.gradebook.store import open_store
from variants.assignment import Student

GRADEBOOK_XLSX = "results/gradebook.xlsx"
GRADEBOOK_CSV = "results/gradebook.csv"
CLASS_REPORT = "results/report.pdf"

_FEEDBACK = Text("Отзывы", "Feedback")
_MARKS_ARE_STORED = Text(" Оценки сохранены.", " The marks are stored.")


@dataclass(frozen=True)
class PrintOptions:
    pdf: bool = True
    reveal: bool = False  # feedback shows key values


def feedback_path(student: Student) -> str:
    return f"results/feedback/{student.stem}.pdf"


def last_print_options(gradebook: Gradebook) -> PrintOptions:
    with open_store(gradebook.assignment.folder) as store:
        stored = store.setting("printing")
    return PrintOptions(pdf=stored["pdf"], reveal=stored["reveal"]) if stored else PrintOptions()


def write_results(
    gradebook: Gradebook, printing: PrintOptions | None = None, progress: Progress = no_progress
) -> list[Text]:
    """Bring results/ up to date. The caller must hold the folder's lock.

    Without `printing`, the options of the last run are used. Returns a message for each file that
    could not be written, such as one that is open in Excel.
    """
    from grader.reports.gradebook_files import gradebook_csv, gradebook_xlsx

    folder = gradebook.assignment.folder
    printing = printing or last_print_options(gradebook)
    problems: list[Text] = []

    def write_or_remove(name: str, make: Callable[[], bytes] | None) -> bool:
        """Write the file, or remove it rather than leave it out of date."""
        try:
            if make:
                write_file(folder / name, make())
            else:
                remove_file(folder / name)
        except (Refusal, OSError) as error:
            refusal = (
                error if isinstance(error, Refusal) else refusal_for_os_error(folder / name, error)
            )
            problems.append(refusal.text + _MARKS_ARE_STORED)
            return False
        return True

    write_or_remove(GRADEBOOK_XLSX, partial(gradebook_xlsx, gradebook))
    write_or_remove(GRADEBOOK_CSV, partial(gradebook_csv, gradebook))
    write_or_remove(CLASS_REPORT, partial(_report, gradebook) if printing.pdf else None)
    with open_store(folder) as store:
        store.set_setting("printing", {"pdf": printing.pdf, "reveal": printing.reveal})
        printed: dict[str, str] = store.setting("printed", {})
        for done, row in enumerate((row.for_student for row in gradebook.rows), start=1):
            name, student_id = feedback_path(row.student), row.student.id
            wanted = printing.pdf and row.score is not None
            if not wanted and not (folder / name).exists():
                continue
            fingerprint = _fingerprint(row, printing.reveal)
            if printed.get(student_id) != fingerprint or not (folder / name).exists():
                printed.pop(student_id, None)
                if write_or_remove(
                    name, partial(_feedback, gradebook, row, printing) if wanted else None
                ):
                    printed[student_id] = fingerprint
                progress(_FEEDBACK, done, len(gradebook.rows))
        store.set_setting("printed", printed)
    return problems


def _fingerprint(row: GradebookRow, reveal: bool) -> str:
    """A hash of what a student's feedback depends on. It is printed again when this changes."""
    counted = row.counted and (
        row.counted.attempt_digest,
        row.counted.rules_hash,
        row.counted.outcome,
    )
    return hashlib.sha256(
        repr((counted, len(row.attempts), row.override, reveal)).encode()
    ).hexdigest()[:16]


def _report(gradebook: Gradebook) -> bytes:
    from grader.reports.class_report import class_report_pdf

    return class_report_pdf(gradebook)


def _feedback(gradebook: Gradebook, row: GradebookRow, printing: PrintOptions) -> bytes:
    from grader.reports.feedback import feedback_pdf

    return feedback_pdf(gradebook.assignment, row, reveal=printing.reveal)
