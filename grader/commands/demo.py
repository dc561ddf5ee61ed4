"""`heatlab demo`: issuing and grading two assignments for a mistaken-up class."""

import math
import random
from itertools import count
from pathlib import Path

from answer_keys.formula.tree import Value
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import write_file
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.progress import Progress
from answer_keys.work.load import load_work, work_names
from answer_keys.work.model import Work
from grader.commands.demo_files.own_workbook import own_workbook
from grader.commands.demo_files.word_report import word_report
from grader.commands.demo_files.written_solution import WrittenSolution
from grader.commands.grade import grade
from grader.commands.keys import make_keys
from grader.commands.publish import Grading
from grader.marking.simulated_student import Habits, simulate
from variants.assignment import Assignment, is_assignment
from variants.issuing import generate
from variants.roster.parse_roster import Person
from variants.workbook.fill import fill_workbook

_DEFAULT_FOLDER = "heatlab-demo"
_SEED = 2026
# Each surname says what its simulated student does.
_CLASS = (
    Text("Безошибкина Анна", "Anna Faultless"),
    Text("Округлов Борис", "Boris Rounder"),
    Text("Опискина Вера", "Vera Oneslip"),
    Text("Размерностев Глеб", "Gleb Unitmix"),
    Text("Половинкина Дарья", "Daria Halfway"),
    Text("Списывалов Егор", "Egor Copycat"),
    Text("Несдавалова Жанна", "Jeanne Absent"),
    Text("Самоделкин Захар", "Zachary Ownbook"),
    Text("Отчётова Ирина", "Irene Wordreport"),
)
_OWN_WORKBOOK, _WORD_REPORT = 7, 8  # those students' places in `_CLASS`


def run_demo(folder: Path | None, lang: Lang, progress: Progress) -> list[Grading]:
    """Issue, fill in and grade one problem and one lab, each in a folder of its own."""
    if folder is None:
        names = (f"{_DEFAULT_FOLDER}-{n}" if n > 1 else _DEFAULT_FOLDER for n in count(1))
        folder = next(path for name in names if not (path := Path(name)).exists())
    works = [load_work(name) for name in work_names()]
    chosen = [next(work for work in works if work.is_lab == lab) for lab in (False, True)]
    if any(is_assignment(path) for path in (folder, *(folder / work.id for work in chosen))):
        raise Refusal(f"{folder} already holds an assignment. Choose another folder with --out.")
    people = [Person(name[lang], Text("ДЕМО-1", "DEMO-1")[lang]) for name in _CLASS]
    gradings = []
    for work in chosen:
        assignment = generate(
            work, people, folder / work.id, seed=_SEED, lang=lang, progress=progress
        )
        make_keys(assignment.folder, progress=progress)
        inbox = folder / "returned" / work.id
        for student, answers in zip(assignment.students, _form_answers(assignment), strict=False):
            blank = (assignment.folder / student.workbook).read_bytes()
            write_file(inbox / f"{student.stem}.xlsx", fill_workbook(blank, answers))
        for name, data in _files_outside_form(assignment).items():
            write_file(inbox / name, data)
        gradings.append(grade(assignment.folder, [inbox], progress=progress))
    return gradings


def _form_answers(assignment: Assignment) -> list[dict[str, Value]]:
    """The answers of the students who fill in the form: the first six of `_CLASS`."""
    work, rng = assignment.work, random.Random(_SEED)

    def answers(number: int, habits: Habits) -> dict[str, Value]:
        return simulate(work, assignment.students[number].handout.given, habits, rng)

    rounded = answers(1, Habits(3, calculator=True, stops_early=True))
    halfway = list(answers(4, Habits(4)).items())
    return [
        answers(0, Habits()),
        rounded,
        answers(2, Habits(4, slips={_step_to_slip_in(work): 1.15})),
        answers(3, Habits(4, mistakes=_unit_mistake(assignment, 3))),
        dict(halfway[: len(halfway) // 2]),
        rounded,
    ]


def _files_outside_form(assignment: Assignment) -> dict[str, bytes]:
    """A faultless own workbook, and a Word report with one slip, by their file names."""
    work, rng, files = assignment.work, random.Random(_SEED), {}
    slipping = Habits(4, calculator=True, slips={_step_to_slip_in(work): 1.2})
    for number, habits, write, suffix in (
        (_OWN_WORKBOOK, Habits(stops_early=True), own_workbook, ".xlsx"),
        (_WORD_REPORT, slipping, word_report, ".docx"),
    ):
        student = assignment.students[number]
        answers = simulate(work, student.handout.given, habits, rng)
        files[student.name + suffix] = write(WrittenSolution(assignment.case(student), answers))
    return files


def _step_to_slip_in(work: Work) -> str:
    """The step with the most points among those that others use, so that the slip is carried."""
    numbers = [s.id for s in work.asked.values() if not s.options and not s.assumption]
    early = [name for name in numbers if any(name in work.upstream[later] for later in numbers)]
    return max(early, key=work.points.__getitem__)


def _unit_mistake(assignment: Assignment, number: int) -> dict[str, str]:
    """The work's first named mistake that moves a value by a power of ten."""
    values = assignment.case(assignment.students[number]).solution.values
    for step in assignment.work.steps.values():
        for mistake in step.mistakes:
            mistaken, right = mistake.formula.attempt(values), values[step.id]
            if (
                mistake.declared
                and isinstance(mistaken, float)
                and isinstance(right, float)
                and right
            ):
                power = math.log10(abs(mistaken / right) or 1)
                if round(power) and math.isclose(power, round(power)):
                    return {step.id: mistake.id}
    return {}
