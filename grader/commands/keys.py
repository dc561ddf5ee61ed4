"""The keys of an assignment. With real readings, they come from what students handed in."""

from dataclasses import dataclass, replace
from pathlib import Path

from answer_keys.solver.case import Case
from answer_keys.toolkit.progress import Progress, no_progress
from variants.assignment import Assignment, open_for_change
from variants.write_files import write_keys


@dataclass(frozen=True)
class Keys:
    assignment: Assignment
    cases: tuple[Case, ...]  # There is one for each student. `case.solution.key` is the key.
    files: tuple[Path, ...]


def make_keys(
    folder: Path | str,
    *,
    formulas: bool = False,
    pdf: bool = True,
    progress: Progress = no_progress,
) -> Keys:
    """Write keys/ for the whole class."""
    with open_for_change(folder) as assignment:
        cases = [assignment.case(student) for student in assignment.students]
        if assignment.draw_options.measured:
            from grader.gradebook.rows import read_gradebook  # It is slow to import.

            cases = [
                replace(case, given=row.counted.outcome.given) if row.counted else case
                for case, row in zip(cases, read_gradebook(assignment).rows, strict=True)
            ]
        files = write_keys(assignment, cases, pdf=pdf, formulas=formulas, progress=progress)
        return Keys(assignment, tuple(cases), tuple(files))
