"""What `generate`, `add`, `reissue` and `keys` print."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from answer_keys.toolkit.markup import plain_prose
from answer_keys.work.model import VARIANT
from grader.terminal.output import (
    print_json,
    print_line,
    print_table,
    print_warning,
    quote_path,
    with_whole_numbers_as_int,
)
from variants.assignment import Assignment, Student

if TYPE_CHECKING:
    from grader.commands.keys import Keys

_MAX_LISTED_STUDENTS = 200


def print_assignment(assignment: Assignment) -> None:
    folder, students = assignment.folder, assignment.students
    title, seed = plain_prose(assignment.work.title.en), assignment.draw_options.seed
    print_line(f"{title}: a class of {len(students)}, seed {seed}.\n")
    rows = [(s.id, s.name, s.group, _variant_label(s)) for s in students[:_MAX_LISTED_STUDENTS]]
    print_table(("Id", "Name", "Group", "Variant"), rows)
    if len(students) > _MAX_LISTED_STUDENTS:
        print_line(f"  and {len(students) - _MAX_LISTED_STUDENTS} more")
    print_line(
        f"\nGive students their files from {folder / 'handouts'}; keep the rest to yourself. Next:"
    )
    print_line(f"  heatlab keys {quote_path(folder)}\n  heatlab grade {quote_path(folder)} FILES")


def _variant_label(student: Student) -> str:
    given = student.handout.given
    if VARIANT not in given:
        return ""
    return ", ".join([f"{given[VARIANT]:g}", *(v for v in given.values() if isinstance(v, str))])


def print_issued(folder: Path, students: Sequence[Student], requested: int) -> None:
    for student in students:
        print_line(f"Issued to {student.id} {student.name}: {folder / student.workbook}")
    if len(students) < requested:
        print_warning(
            f"{requested - len(students)} of these names were already in the class, and got "
            "nothing new. For another person of the same name, use --namesake."
        )


def print_keys(keys: "Keys", as_json: bool) -> None:
    assignment = keys.assignment
    if unsolved := sum(
        not case.solution.key.keys() >= case.work.asked.keys() for case in keys.cases
    ):
        print_warning(
            f"Incomplete keys: {unsolved}. A key to real readings fills in once they are graded."
        )
    if as_json:
        students = [
            {
                "id": student.id,
                "name": student.name,
                "workbook": student.workbook,
                "given": with_whole_numbers_as_int(case.given),
                "key": case.solution.key,
            }
            for student, case in zip(assignment.students, keys.cases, strict=True)
        ]
        print_json({"work": assignment.work.id, "students": students})
        return
    print_line(f"Keys for a class of {len(keys.cases)}:")
    for path in keys.files:
        print_line(f"  {path}")
