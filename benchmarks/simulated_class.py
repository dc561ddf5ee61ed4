"""A class of simulated students, and the files that they hand in."""

import random
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from answer_keys.formula.evaluate import Values
from grader.marking.simulated_student import HONEST, Habits, simulate
from variants.assignment import Assignment, Student
from variants.issuing import generate, numbered_class
from variants.workbook.fill import fill_workbook

PROBLEM = "intensification"
_PERCENT_OF_CLASS = {"faultless": 60, "slip": 25, "slips": 5, "half": 5, "copy": 5}


def issue(scratch: Path, work: str, size: int) -> Assignment:
    return generate(work, numbered_class(size, "ru"), scratch / f"{work}{size}", seed=1, pdf=False)


def class_answers(
    assignment: Assignment, *, rounded: bool = True
) -> Iterator[tuple[Student, Student, Values]]:
    """Yield each student, the student whose givens were used, and the answers.

    60 % are faultless and 25 % have a slip; 5 % each have two, are half done, or are copied. Unless
    `rounded`, the answers keep all of their digits, as live formulas do.
    """
    choices = random.Random(1)
    cells = [step.id for step in assignment.work.asked.values() if not step.options]
    kinds = [kind for kind, percent in _PERCENT_OF_CLASS.items() for _ in range(percent // 5)]
    choices.shuffle(kinds)
    for number, student in enumerate(assignment.students):
        kind = kinds[number % len(kinds)]
        slips = dict.fromkeys(choices.sample(cells, {"slip": 1, "slips": 2}.get(kind, 0)), 1.2)
        source = assignment.students[number - 1] if kind == "copy" else student
        honest = choices.choice(HONEST)
        habits = replace(honest if rounded else Habits(stops_early=True), slips=slips)
        rng = random.Random(number)
        answers = list(simulate(assignment.work, source.handout.given, habits, rng).items())
        yield student, source, dict(answers[: len(answers) // 2] if kind == "half" else answers)


def filled_forms(assignment: Assignment) -> Iterator[tuple[str, bytes]]:
    for student, _, answers in class_answers(assignment):
        blank = (assignment.folder / student.workbook).read_bytes()
        yield f"{student.id}.xlsx", fill_workbook(blank, answers)


def handed_in(scratch: Path, size: int) -> tuple[Path, Path]:
    """Issue the problem, and return its folder and a folder of its filled forms."""
    assignment, inbox = issue(scratch, PROBLEM, size), scratch / f"inbox{size}"
    inbox.mkdir()
    for name, data in filled_forms(assignment):
        (inbox / name).write_bytes(data)
    return assignment.folder, inbox
