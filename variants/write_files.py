"""Writing an assignment's handouts and keys into its folder."""

from collections.abc import Sequence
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


def write_handouts(assignment: Assignment, students: Sequence[Student], progress: Progress) -> None:
    from variants.workbook.blank import blank_workbook

    for done, student in enumerate(students, start=1):
        case = assignment.case(student)
        write_file(assignment.folder / student.workbook, blank_workbook(case))
        if assignment.pdf:
            from variants.handout.handout_pdf import handouts_pdf

            write_file(assignment.folder / student.pdf, handouts_pdf([case]))
        progress(_HANDOUTS, done, len(students))
    if assignment.pdf:
        from variants.handout.handout_pdf import handouts_pdf

        cases = [assignment.case(student) for student in assignment.students]
        write_file(assignment.folder / ALL_HANDOUTS, handouts_pdf(cases))


def write_keys(
    assignment: Assignment, cases: Sequence[Case], *, pdf: bool, formulas: bool, progress: Progress
) -> list[Path]:
    """Write the keys of `cases`, one for each student, and return what was written."""
    from answer_keys.documents.key_table import key_table_xlsx

    makers = {KEY_TABLE: key_table_xlsx}
    if pdf:
        from answer_keys.documents.answer_sheet import answer_sheets_pdf
        from answer_keys.documents.worked_solution import solutions_pdf

        makers = {ANSWER_SHEETS: answer_sheets_pdf, SOLUTIONS: solutions_pdf, **makers}
    for done, (name, make) in enumerate(makers.items(), start=1):
        write_file(assignment.folder / name, make(cases))
        progress(_KEYS, done, len(makers))
    if formulas:
        from variants.workbook.solved import solved_workbook

        for done, case in enumerate(cases, start=1):
            name = f"{SOLVED_WORKBOOKS}/{assignment.by_id[case.student_id].stem}.xlsx"
            write_file(assignment.folder / name, solved_workbook(case))
            progress(_SOLVED, done, len(cases))
    return [assignment.folder / name for name in [*makers, *[SOLVED_WORKBOOKS] * formulas]]


def refresh_keys(assignment: Assignment, progress: Progress) -> None:
    """Write again the keys that exist, since a key to older givens would mislead."""
    folder = assignment.folder
    if (folder / KEY_TABLE).exists() and not assignment.draw_options.measured:
        write_keys(
            assignment,
            [assignment.case(student) for student in assignment.students],
            pdf=(folder / ANSWER_SHEETS).exists(),
            formulas=(folder / SOLVED_WORKBOOKS).exists(),
            progress=progress,
        )
