"""Writing an assignment's handouts and keys into its folder."""

import atexit
import gc
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from answer_keys.solver.case import Case
from answer_keys.toolkit.files import write_file
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.progress import Progress
from variants.assignment import Assignment, Student

ALL_HANDOUTS = "handouts/all.pdf"
ANSWER_SHEETS = "keys/answer-sheets.pdf"
SOLUTIONS = "keys/solutions.pdf"
KEY_TABLE = "keys/keys.xlsx"
SOLVED_WORKBOOKS = "keys/formulas"

_HANDOUTS = Text("Задания", "Handouts")
_KEYS = Text("Ключи", "Keys")
_SOLVED = Text("Книги с формулами", "Solved workbooks")
_GC_THRESHOLD = 1_000_000  # This many new objects start a garbage collection.


@contextmanager
def _rare_garbage_collection() -> Iterator[None]:
    """Keep the garbage collector from searching the boxes of pages, which have no cycles.

    A class makes hundreds of thousands of boxes. Searching them while they are made, and again in
    the caches when Python exits, would take a quarter of the command's time.
    """
    thresholds = gc.get_threshold()
    if thresholds[0] == _GC_THRESHOLD:  # Another thread has raised it, and will restore it.
        yield
        return
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    gc.set_threshold(_GC_THRESHOLD)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@_rare_garbage_collection()
def write_handouts(assignment: Assignment, students: Sequence[Student], progress: Progress) -> None:
    """Write the workbook and the PDF of each of `students`, and the PDF of the whole class."""
    from variants.workbook.blank import blank_workbook

    # A student's PDF and all.pdf get the same `Case` object, since its layout is cached.
    cases = {student.id: assignment.case(student) for student in assignment.students}
    for done, student in enumerate(students, start=1):
        case = cases[student.id]
        write_file(assignment.folder / student.workbook, blank_workbook(case))
        if assignment.pdf:
            from variants.handout.handout_pdf import handouts_pdf

            write_file(assignment.folder / student.pdf, handouts_pdf([case]))
        progress(_HANDOUTS, done, len(students))
    if assignment.pdf:
        from variants.handout.handout_pdf import handouts_pdf

        write_file(assignment.folder / ALL_HANDOUTS, handouts_pdf(list(cases.values())))


@_rare_garbage_collection()
def write_keys(
    assignment: Assignment, cases: Sequence[Case], *, pdf: bool, formulas: bool, progress: Progress
) -> list[Path]:
    """Write the keys of `cases`, one for each student, and return what was written."""
    names = [ANSWER_SHEETS, SOLUTIONS, KEY_TABLE] if pdf else [KEY_TABLE]
    with closing(_key_files(cases, pdf)) as files:
        for done, (name, data) in enumerate(zip(names, files, strict=True), start=1):
            write_file(assignment.folder / name, data)
            progress(_KEYS, done, len(names))
    if formulas:
        from variants.workbook.solved import solved_workbook

        for done, case in enumerate(cases, start=1):
            name = f"{SOLVED_WORKBOOKS}/{assignment.by_id[case.student_id].stem}.xlsx"
            write_file(assignment.folder / name, solved_workbook(case))
            progress(_SOLVED, done, len(cases))
    return [assignment.folder / name for name in [*names, *[SOLVED_WORKBOOKS] * formulas]]


def _key_files(cases: Sequence[Case], pdf: bool) -> Generator[bytes, None, None]:
    """Yield the answer sheets and the solutions if `pdf`, and then the key table."""
    if not pdf:
        from answer_keys.documents.key_table import key_table_xlsx

        yield key_table_xlsx(cases)
        return
    from answer_keys.documents.key_table_process import key_table_in_background

    with key_table_in_background(cases) as key_table:
        from answer_keys.documents.answer_sheet import answer_sheets_pdf
        from answer_keys.documents.worked_solution import solutions_pdf

        yield answer_sheets_pdf(cases)
        yield solutions_pdf(cases)
        yield key_table()


def refresh_keys(assignment: Assignment, progress: Progress) -> None:
    """Rewrite the keys if there are any, since a key to older givens would mislead."""
    folder = assignment.folder
    if (folder / KEY_TABLE).exists() and not assignment.draw_options.measured:
        write_keys(
            assignment,
            [assignment.case(student) for student in assignment.students],
            pdf=(folder / ANSWER_SHEETS).exists(),
            formulas=(folder / SOLVED_WORKBOOKS).exists(),
            progress=progress,
        )
