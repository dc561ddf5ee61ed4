"""Printing what was issued, and its keys."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from answer_keys.toolkit.markup import plain_prose
from answer_keys.work.model import VARIANT
from grader.terminal.output import print_json, quoted, say, table, warn, whole_numbers
from variants.assignment import Assignment, Student

if TYPE_CHECKING:
    from grader.commands.keys import Keys

_MOST_LISTED = 200


def print_assignment(assignment: Assignment) -> None:
    folder, students = assignment.folder, assignment.students
    title, seed = plain_prose(assignment.work.title.en), assignment.draw_options.seed
    say(f"{title}: a class of {len(students)}, seed {seed}.\n")
    rows = [(s.id, s.name, s.group, _variant(s)) for s in students[:_MOST_LISTED]]
    table(("Id", "Name", "Group", "Variant"), rows)
    if len(students) > _MOST_LISTED:
        say(f"  and {len(students) - _MOST_LISTED} more")
    say(f"\nGive students their files from {folder / 'handouts'}; keep the rest to yourself. Next:")
    say(f"  heatlab keys {quoted(folder)}\n  heatlab grade {quoted(folder)} FILES")


def _variant(student: Student) -> str:
    given = student.handout.given
    if VARIANT not in given:
        return ""
    return ", ".join([f"{given[VARIANT]:g}", *(v for v in given.values() if isinstance(v, str))])


def print_issued(folder: Path, students: Sequence[Student], asked: int) -> None:
    for student in students:
        say(f"Issued to {student.id} {student.name}: {folder / student.workbook}")
    if len(students) < asked:
        warn(
            f"{asked - len(students)} of these names were already in the class, and got nothing "
            "new. For another person of the same name, use --namesake."
        )


def print_keys(keys: "Keys", as_json: bool) -> None:
    assignment = keys.assignment
    if unsolved := sum(
        not case.solution.key.keys() >= case.work.asked.keys() for case in keys.cases
    ):
        warn(f"Incomplete keys: {unsolved}. A key to real readings fills in once they are graded.")
    if as_json:
        students = [
            {
                "id": student.id,
                "name": student.name,
                "workbook": student.workbook,
                "given": whole_numbers(case.given),
                "key": case.solution.key,
            }
            for student, case in zip(assignment.students, keys.cases, strict=True)
        ]
        print_json({"work": assignment.work.id, "students": students})
        return
    say(f"Keys for a class of {len(keys.cases)}:")
    for path in keys.files:
        say(f"  {path}")
