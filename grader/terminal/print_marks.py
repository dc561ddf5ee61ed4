"""What `grade`, `export`, `demo` and the commands that change marks print."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from answer_keys.toolkit.markup import plain_prose
from answer_keys.work.model import Work
from grader.commands.publish import Grading
from grader.gradebook.rows import Gradebook, GradebookRow
from grader.gradebook.submission import Submission, unpack_cells, unpack_places
from grader.marking.marks import CellMark
from grader.reports.write_results import CLASS_REPORT, GRADEBOOK_XLSX, feedback_path
from grader.terminal.output import print_json, print_line, print_table, print_warning, quote_path
from variants.write_files import ANSWER_SHEETS, SOLUTIONS

if TYPE_CHECKING:
    from grader.commands.export import Export

_MAX_LISTED_STUDENTS = 40


def _format_score(score: float | None) -> str:
    return "none" if score is None else f"{score:.1f}"


def _message(submission: Submission) -> str:
    outcome = submission.outcome
    if outcome.status == "graded":
        return outcome.message.en
    return f"{submission.file_origin.file}: {outcome.message.en}"


def _hint(cell: CellMark) -> str:
    if not (cell.hint or cell.formula):
        return ""
    # The cause of an unreadable cell is plain text already.
    hint = cell.hint.en if cell.verdict == "unreadable" else plain_prose(cell.hint.en)
    return f"{plain_prose(cell.formula.en)} {hint}".strip()


def _submission_json(submission: Submission) -> dict[str, object]:
    outcome = submission.outcome
    places = unpack_places(outcome.places)
    answers = {
        name: {
            "value": None if cell.verdict == "unreadable" else cell.value,
            "expected": cell.expected,
            "verdict": cell.verdict,
            "mistake": cell.mistake,
            "hint": _hint(cell),
            "implied": cell.implied,
            "scored": cell.scored,
            "where": places[name].where.en if name in places else None,
        }
        for name, cell in unpack_cells(outcome.packed_cells).items()
    }
    return {
        "number": submission.id,
        "file": submission.file_origin.file,
        "status": outcome.status,
        "student": outcome.student_id,
        "score": outcome.score,
        "provisional": submission.provisional,
        "provisional_reason": outcome.provisional.en if submission.provisional else "",
        "message": _message(submission),
        "flags": outcome.flags,
        "evidence": [{"flag": f.flag, "text": f.evidence.en} for f in outcome.findings],
        "sources": outcome.sources,
        "answers": answers,
    }


def _row_json(row: GradebookRow) -> dict[str, object]:
    return {
        "id": row.student.id,
        "name": row.student.name,
        "score": row.score,
        "provisional": row.provisional,
        "attempts": len(row.attempts),
        "scans": [scan.id for scan in row.scans],
        "blank_files": [file.id for file in row.blank_files],
        "grade": row.grade,
        "passed": row.passed,
        "flags": row.flags,
        "override": row.override and {"score": row.override.score, "note": row.override.note},
    }


def _first_slip(work: Work, row: GradebookRow) -> str:
    """The name of the first wrong answer, or else the number of blanks."""
    if row.counted is None or row.counted.outcome.score == 100:
        return ""
    cells = unpack_cells(row.counted.outcome.packed_cells)
    for name, cell in cells.items():
        if cell.verdict == "wrong":
            return work.steps[name].label("en")
    blank = sum(cell.verdict == "blank" and cell.scored for cell in cells.values())
    return f"{blank} blank" if blank else ""


def _print_rows(work: Work, rows: Sequence[GradebookRow]) -> None:
    lines = [
        (
            row.student.id,
            row.student.name,
            _format_score(row.score),
            row.grade or "",
            {None: "", True: "yes", False: "no"}[row.passed],
            str(len(row.attempts)),
            _first_slip(work, row),
            ", ".join(
                [
                    *["provisional"] * row.provisional,
                    *row.flags,
                    *["overridden"] * bool(row.override),
                ]
            ),
        )
        for row in rows
    ]
    header = ("Id", "Name", "Score", "Grade", "Passed", "Attempts", "First slip", "Flags")
    print_table(header, lines, right_aligned=("Score", "Attempts"))


def _print_scores(gradebook: Gradebook) -> None:
    _print_rows(gradebook.assignment.work, [row for row in gradebook.rows if row.score is not None])
    if missing := [student.id_and_name for student in gradebook.missing]:
        more = (
            f" and {len(missing) - _MAX_LISTED_STUDENTS} more"
            if len(missing) > _MAX_LISTED_STUDENTS
            else ""
        )
        print_line(f"\nMissing ({len(missing)}): {', '.join(missing[:_MAX_LISTED_STUDENTS])}{more}")


def _print_waiting(gradebook: Gradebook, rows: Sequence[GradebookRow]) -> None:
    folder = gradebook.assignment.folder
    if provisional := [(row, row.counted) for row in rows if row.provisional and row.counted]:
        print_line("\nProvisional scores, which are not exported or shown to students:")
        for row, attempt in provisional:
            print_line(f"  {row.student.id_and_name}: {attempt.outcome.provisional.en}")
        print_line(f"  To let one stand: heatlab confirm {quote_path(folder)} STUDENT")
    if scanned := [row for row in rows if row.has_waiting_scan]:
        print_line("\nScans and photos that wait for your score:")
        for row in scanned:
            for scan in row.scans:
                print_line(f"  {row.student.id_and_name}: {folder / scan.stored}")
        print_line(f"  To set one: heatlab override {quote_path(folder)} STUDENT --score N")


def print_grading(grading: Grading, as_json: bool) -> None:
    gradebook, folder = grading.gradebook, grading.gradebook.assignment.folder
    if as_json:
        for note in grading.notes:
            print_warning(note.en, "Note")
        changes = [
            {"id": c.student.id, "before": c.before, "after": c.after} for c in grading.changes
        ]
        print_json(
            {
                "submissions": map(_submission_json, grading.submissions),
                "students": [_row_json(row) for row in gradebook.rows],
                "changes": changes,
                "template": gradebook.template_note.en or None,
            }
        )
        return
    failed = [s for s in grading.submissions if s.outcome.status != "graded"]
    print_line(
        f"Marked {len(grading.submissions) - len(failed)} of {len(grading.submissions)} files.\n"
    )
    for note in grading.notes:
        print_line(f"{note.en}\n")
    _print_scores(gradebook)
    _print_changes(grading)
    if gradebook.template_note:
        print_line(f"\n{gradebook.template_note.en}")
    if flagged := [row for row in gradebook.rows if row.findings]:
        print_line("\nFor you to judge (students do not see this):")
        for row in flagged[:_MAX_LISTED_STUDENTS]:
            for finding in row.findings:
                print_line(f"  {row.student.id_and_name}, {finding.flag}: {finding.evidence.en}")
        if len(flagged) > _MAX_LISTED_STUDENTS:
            print_line(
                f"  and {len(flagged) - _MAX_LISTED_STUDENTS} more students, in the gradebook"
            )
    _print_waiting(gradebook, gradebook.rows)
    _print_blank_files(grading.submissions)
    _print_failed(failed)
    if any(s.outcome.status == "unmatched" or s.outcome.is_scan for s in _without_student(failed)):
        print_line(f"  To say whose a file is: heatlab assign {quote_path(folder)} NUMBER STUDENT")
    print_line(f"\nThe gradebook: {folder / GRADEBOOK_XLSX}")
    if (folder / CLASS_REPORT).exists():
        print_line(f"The class report and feedback are beside it: {folder / CLASS_REPORT}")


def _print_changes(grading: Grading) -> None:
    if grading.changes:
        print_line("\nScores that changed:")
    for change in grading.changes:
        before, after = _format_score(change.before), _format_score(change.after)
        print_line(f"  {change.student.id_and_name}: {before} -> {after}")


def _print_blank_files(submissions: Sequence[Submission]) -> None:
    if blank := [submission for submission in submissions if submission.outcome.has_no_answers]:
        print_line("\nFiles with no answers, which score 0 and are not attempts:")
    for submission in blank[:_MAX_LISTED_STUDENTS]:
        print_line(f"  {submission.id}. {submission.file_origin.file}")
    if len(blank) > _MAX_LISTED_STUDENTS:
        print_line(f"  and {len(blank) - _MAX_LISTED_STUDENTS} more")


def _without_student(submissions: Sequence[Submission]) -> list[Submission]:
    """The files that are neither marked nor kept under a student as scans."""
    return [submission for submission in submissions if not submission.outcome.student_id]


def _print_failed(submissions: Sequence[Submission]) -> None:
    if failed := _without_student(submissions):
        print_line("\nNot marked:")
    for submission in failed:
        print_line(f"  {submission.id}. {_message(submission)}")


def print_student(grading: Grading, student: str) -> None:
    gradebook = grading.gradebook
    rows = [gradebook.by_id[gradebook.assignment.student(student).id]]
    _print_rows(gradebook.assignment.work, rows)
    _print_waiting(gradebook, rows)
    _print_blank_files(grading.submissions)
    _print_failed(grading.submissions)
    for note in grading.notes:
        print_line(f"\n{note.en}")


def print_teams(gradebook: Gradebook) -> None:
    for team in gradebook.teams:
        print_line(
            f"Team: {', '.join(gradebook.by_id[member].student.id_and_name for member in team)}"
        )
    if not gradebook.teams:
        print_line("There are no teams.")


def print_export(export: "Export") -> None:
    filled = export.filled
    if regrading := export.regrading:
        print_line(f"The rules were edited. Files marked again: {len(regrading.submissions)}.")
        _print_changes(regrading)
        print_line()
        for warning in regrading.warnings:
            print_warning(warning.en)
    print_line(
        f"Students filled in: {len(filled.filled)}. Wrote {', '.join(map(str, export.files))}"
    )
    if filled.new_column:
        print_warning(
            f"“{filled.new_column}” is a new column, so Canvas will make a new assignment of it."
        )
    for title, names in (
        ("Rows that match no student, left alone", filled.unmatched_rows),
        ("Students with no row", filled.students_without_row),
        ("Left alone", [reason.en for reason in filled.left_alone]),
    ):
        if names:
            print_line("\n  ".join([f"{title}:", *names]))


def print_demo(gradings: Sequence[Grading]) -> None:
    print_line("The names are made up, and the students are simulated.")
    for grading in gradings:
        assignment = grading.gradebook.assignment
        print_line(f"\n{plain_prose(assignment.work.title.en)}\n")
        _print_scores(grading.gradebook)
        student_with_slip = next(
            row.student
            for row in grading.gradebook.rows
            if _first_slip(assignment.work, row) and not row.provisional
        )
        print_line("\nOpen these:")
        for what, name in (
            ("a student's handout", student_with_slip.pdf),
            ("and workbook", student_with_slip.workbook),
            ("answer sheets", ANSWER_SHEETS),
            ("worked solutions", SOLUTIONS),
            ("the gradebook", GRADEBOOK_XLSX),
            ("feedback on a slip", feedback_path(student_with_slip)),
            ("the class report", CLASS_REPORT),
            *(
                (
                    "a Word report" if file.outcome.kind == "report" else "an own workbook",
                    file.stored,
                )
                for file in sorted(grading.submissions, key=lambda file: file.stored)
                if "own_layout" in file.outcome.flags
            ),
        ):
            print_line(f"  {what:<20} {assignment.folder / name}")
    print_line(
        f"\nOr see it all in a browser: heatlab serve {quote_path(assignment.folder.parent)}"
    )
