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
from variants.roster.roster_lines import Roster, RosterLine

if TYPE_CHECKING:
    from grader.commands.keys import Keys

_MAX_LISTED_STUDENTS = 200
_MAX_LINE_TEXT = 60


def print_assignment(assignment: Assignment, roster: Roster | None, as_json: bool) -> None:
    folder, students = assignment.folder, assignment.students
    if as_json:
        heading = {"work": assignment.work.id, "seed": assignment.draw_options.seed}
        print_json(heading | _issued_json(students, roster))
        return
    title, seed = plain_prose(assignment.work.title.en), assignment.draw_options.seed
    print_line(f"{title}: a class of {len(students)}, seed {seed}.\n")
    rows = [(s.id, s.name, s.group, _variant_label(s)) for s in students[:_MAX_LISTED_STUDENTS]]
    print_table(("Id", "Name", "Group", "Variant"), rows)
    if len(students) > _MAX_LISTED_STUDENTS:
        print_line(f"  and {len(students) - _MAX_LISTED_STUDENTS} more")
    if roster:
        _print_remarks(folder, roster)
    print_line(
        f"\nGive students their files from {folder / 'handouts'}; keep the rest to yourself. Next:"
    )
    print_line(f"  heatlab keys {quote_path(folder)}\n  heatlab grade {quote_path(folder)} FILES")


def _variant_label(student: Student) -> str:
    given = student.handout.given
    if VARIANT not in given:
        return ""
    return ", ".join([f"{given[VARIANT]:g}", *(v for v in given.values() if isinstance(v, str))])


def _print_remarks(folder: Path, roster: Roster) -> None:
    """The lines that were left out or taken with a doubt, and what to do about them."""
    if roster.left_out:
        print_line(f"\nLines of the list that were left out: {len(roster.left_out)}.")
        rows = [(x.label, _shortened(x.text), x.why_left_out.en) for x in roster.left_out]
        print_table(("Line", "Text", "Why"), rows)
    if any(line.person for line in roster.left_out):
        source = quote_path(Path(roster.source))
        print_line("If one of them is a student who needs the work, give its line:")
        print_line(f"  heatlab add {quote_path(folder)} --roster {source} --keep LINE")
    if doubtful := [line for line in roster.taken if line.doubt]:
        print_line("\nThese lines were taken for students, but check them:")
        rows = [(line.label, _shortened(line.text), line.doubt.en) for line in doubtful]
        print_table(("Line", "Text", "Why"), rows)
    for note in roster.notes:
        print_line(f"\n{note.en}")


def _shortened(text: str) -> str:
    return text if len(text) <= _MAX_LINE_TEXT else text[: _MAX_LINE_TEXT - 1] + "…"


def _issued_json(students: Sequence[Student], roster: Roster | None) -> dict[str, object]:
    def line_json(line: RosterLine) -> dict[str, object]:
        name, reason = line.person.name if line.person else None, line.why_left_out or line.doubt
        return {"line": line.label, "text": line.text, "name": name, "reason": reason.en}

    roster = roster or Roster("", ())
    return {
        "students": [
            {"id": s.id, "name": s.name, "group": s.group, "email": s.email, "workbook": s.workbook}
            for s in students
        ],
        "left_out": list(map(line_json, roster.left_out)),
        "doubtful": [line_json(line) for line in roster.taken if line.doubt],
        "notes": [note.en for note in roster.notes],
    }


def print_issued(folder: Path, students: Sequence[Student]) -> None:
    for student in students:
        print_line(f"Issued to {student.id} {student.name}: {folder / student.workbook}")


def print_added(
    folder: Path, students: Sequence[Student], requested: int, roster: Roster | None, as_json: bool
) -> None:
    """`requested` is the number of names that were typed in the command."""
    if as_json:
        print_json(_issued_json(students, roster))
    else:
        print_issued(folder, students)
    if roster and not as_json:
        if not students:
            print_line("The list has no one who is new to the class.")
        _print_remarks(folder, roster)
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
