"""Made-up classes, and the workbooks that their simulated students hand in."""

import random
from dataclasses import replace
from functools import cache
from pathlib import Path

from answer_keys.work.load import load_work
from grader.marking.simulated_student import Habits, simulate
from variants.draw.draw_givens import DrawOptions
from variants.issuing import generate, numbered_class, plan
from variants.roster.parse_roster import Person
from variants.workbook.fill import fill_workbook

PROBLEM = "intensification"
NAMES = ("Образцова Анна", "Примеров Борис", "Тестова Вера", "Шаблонов Глеб")

work = cache(load_work)


@cache
def without_partial_credit(name):
    """The work as its file would be with none of the optional keys of [marking]."""
    off = dict.fromkeys(("carried_distance", "near_miss", "implied_credit", "result_penalty"), 0.0)
    return replace(work(name), rules=replace(work(name).rules, **off))


@cache
def planned(name, size=120, **settings):
    """An assignment in memory."""
    draw_options = DrawOptions(seed=1, settings=settings)
    return plan(
        work(name), numbered_class(size, "ru"), Path("unwritten"), draw_options, "ru", False
    )


def givens(name, size=120):
    return [student.handout.given for student in planned(name, size).students]


def issued(folder, name=PROBLEM, names=NAMES, **options):
    options = {"seed": 1, "pdf": False, **options}
    return generate(work(name), [Person(person) for person in names], folder, **options)


def answers(assignment, student_id, given=None, **habits):
    given = given or assignment.by_id[student_id].handout.given
    return simulate(assignment.work, given, Habits(**habits), random.Random(1))


def workbook(assignment, student_id, filled=None, readings=None):
    """The student's own workbook, by default filled in faultlessly."""
    blank = (assignment.folder / assignment.by_id[student_id].workbook).read_bytes()
    filled = answers(assignment, student_id) if filled is None else filled
    return fill_workbook(blank, filled, readings or {})


def saved(path, data):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path
