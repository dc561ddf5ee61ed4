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
_SHARES = {"faultless": 60, "slip": 25, "slips": 5, "half": 5, "copy": 5}


def issue(scratch: Path, work: str, size: int) -> Assignment:
    return generate(work, numbered_class(size, "ru"), scratch / f"{work}{size}", seed=1, pdf=False)


def class_answers(
    lesson: Assignment, *, rounded: bool = True
) -> Iterator[tuple[Student, Student, Values]]:
    """Each student, whose givens were used, and the answers.

    60 % are faultless and 25 % have a slip; 5 % each have two, are half done, or are copied.
    Unless `rounded`, the answers keep all of their digits, as live formulas do.
    """
    choices = random.Random(1)
    cells = [step.id for step in lesson.work.asked.values() if not step.options]
    kinds = [kind for kind, share in _SHARES.items() for _ in range(share // 5)]
    choices.shuffle(kinds)
    for number, student in enumerate(lesson.students):
        kind = kinds[number % len(kinds)]
        slips = dict.fromkeys(choices.sample(cells, {"slip": 1, "slips": 2}.get(kind, 0)), 1.2)
        source = lesson.students[number - 1] if kind == "copy" else student
        honest = choices.choice(HONEST)
        habits = replace(honest if rounded else Habits(stops_early=True), slips=slips)
        rng = random.Random(number)
        answers = list(simulate(lesson.work, source.handout.given, habits, rng).items())
        yield student, source, dict(answers[: len(answers) // 2] if kind == "half" else answers)


def filled_forms(lesson: Assignment) -> Iterator[tuple[str, bytes]]:
    for student, _, answers in class_answers(lesson):
        blank = (lesson.folder / student.workbook).read_bytes()
        yield f"{student.id}.xlsx", fill_workbook(blank, answers)


def handed_in(scratch: Path, size: int) -> tuple[Path, Path]:
    """The folder of an assignment of the problem, and a folder of its filled forms."""
    lesson, inbox = issue(scratch, PROBLEM, size), scratch / f"inbox{size}"
    inbox.mkdir()
    for name, data in filled_forms(lesson):
        (inbox / name).write_bytes(data)
    return lesson.folder, inbox
