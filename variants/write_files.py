"""Writing an assignment's handouts and keys into its folder."""

from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path

from answer_keys.solver.case import Case
from answer_keys.toolkit.files import writing_past_locks
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.progress import Progress
from answer_keys.toolkit.second_process import map_in_second_process
from variants.assignment import Assignment, Student

ALL_HANDOUTS = "handouts/all.pdf"
ANSWER_SHEETS = "keys/answer-sheets.pdf"
SOLUTIONS = "keys/solutions.pdf"
KEY_TABLE = "keys/keys.xlsx"
SOLVED_WORKBOOKS = "keys/formulas"
# For fewer students, the files are ready too soon for another process to pay.
MIN_STUDENTS_IN_PARALLEL = 10

# These functions may run in another process, so they are named rather than imported.
_BLANK_WORKBOOK = "variants.workbook.blank:blank_workbook"
_ANSWER_SHEETS_PDF = "answer_keys.documents.answer_sheet:answer_sheets_pdf"
_KEY_TABLE_XLSX = "answer_keys.documents.key_table:key_table_xlsx"

_HANDOUTS = Text("Задания", "Handouts")
_KEYS = Text("Ключи", "Keys")
_SOLVED = Text("Книги с формулами", "Solved workbooks")


def write_handouts(assignment: Assignment, students: Sequence[Student], progress: Progress) -> None:
    """Write the workbook and the PDF of each of `students`, and the PDF of the whole class."""
    # A student's PDF and all.pdf get the same `Case` object, since its layout is cached.
    cases = {student.id: assignment.case(student) for student in assignment.students}
    issued = [cases[student.id] for student in students]
    worthwhile = assignment.pdf and len(students) >= MIN_STUDENTS_IN_PARALLEL
    with (
        writing_past_locks() as write,
        map_in_second_process(_BLANK_WORKBOOK, issued, worthwhile=worthwhile) as workbooks,
    ):
        if assignment.pdf:
            from variants.handout.handout_pdf import handouts_pdf

            for done, student in enumerate(students, start=1):
                write(assignment.folder / student.pdf, handouts_pdf([cases[student.id]]))
                progress(_HANDOUTS, done, len(students))
            write(assignment.folder / ALL_HANDOUTS, handouts_pdf(list(cases.values())))
        for done, (student, workbook) in enumerate(zip(students, workbooks, strict=True), start=1):
            write(assignment.folder / student.workbook, workbook)
            if not assignment.pdf:
                progress(_HANDOUTS, done, len(students))


def write_keys(
    assignment: Assignment, cases: Sequence[Case], *, pdf: bool, formulas: bool, progress: Progress
) -> list[Path]:
    """Write the keys of `cases`, one for each student, and return what was written."""
    names = [ANSWER_SHEETS, SOLUTIONS, KEY_TABLE] if pdf else [KEY_TABLE]
    with writing_past_locks() as write, closing(_key_files(cases, pdf)) as files:
        for done, (name, data) in enumerate(files, start=1):
            write(assignment.folder / name, data)
            progress(_KEYS, done, len(names))
        if formulas:
            from variants.workbook.solved import solved_workbook

            for done, case in enumerate(cases, start=1):
                name = f"{SOLVED_WORKBOOKS}/{assignment.by_id[case.student_id].stem}.xlsx"
                write(assignment.folder / name, solved_workbook(case))
                progress(_SOLVED, done, len(cases))
    return [assignment.folder / name for name in [*names, *[SOLVED_WORKBOOKS] * formulas]]


def _key_files(cases: Sequence[Case], pdf: bool) -> Generator[tuple[str, bytes], None, None]:
    """Yield the name and the bytes of each file. The three are made at the same time."""
    worthwhile = pdf and len(cases) >= MIN_STUDENTS_IN_PARALLEL
    with (
        map_in_second_process(_ANSWER_SHEETS_PDF, [cases], worthwhile=worthwhile) as answer_sheets,
        map_in_second_process(_KEY_TABLE_XLSX, [cases], worthwhile=worthwhile) as key_table,
    ):
        if pdf:
            from answer_keys.documents.worked_solution import solutions_pdf

            yield SOLUTIONS, solutions_pdf(cases)
            yield ANSWER_SHEETS, next(answer_sheets)
        yield KEY_TABLE, next(key_table)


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
