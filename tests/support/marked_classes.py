"""Gradebooks of simulated students, built in memory, and the text of a PDF."""

import random
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.work.load import load_work
from grader.gradebook.rows import Gradebook, GradebookRow
from grader.gradebook.submission import FileOrigin, Outcome, Submission, pack_cells
from grader.marking.mark_answers import mark_sheet
from grader.marking.simulated_student import Habits, simulate
from tests.support.external_programs import pdf_text
from variants.draw.draw_givens import DrawOptions
from variants.issuing import plan
from variants.roster.parse_roster import Person

TIME = datetime(2025, 3, 14, 9, 30, tzinfo=UTC)
AWKWARD = ['=HYPERLINK("x","y")', "<b>bold</b> &amp;", "$x_1$ {y}", "../x", "+7 😀", "a\x01_x0041_"]
GRADES = ((85.0, "5"), (70.0, "4"), (50.0, "3"), (0.0, "2"))


@cache
def work_named(name):
    return load_work(name)


def issued(names, lang="en", work="intensification", **rules):
    loaded = work_named(work)
    loaded = replace(loaded, rules=replace(loaded.rules, **rules))
    people = [Person(name) for name in names]
    return plan(loaded, people, Path("unused"), DrawOptions(1, {}, False, 1.0, False), lang, False)


def answers_of(assignment, index=0, **habits):
    given = assignment.students[index].handout.given
    return simulate(assignment.work, given, Habits(**habits), random.Random(index))


def marked(assignment, answers, index=0):
    return mark_sheet(assignment.work, assignment.students[index].handout.given, answers)


def submitted(marks, number=1, file="work.xlsx", **outcome):
    graded = Outcome("graded", score=marks.score, packed_cells=pack_cells(marks), **outcome)
    time = TIME + timedelta(days=number - 1)
    return Submission(number, FileOrigin(file), str(number), time, "", graded, "")


def refused(number, file, why=NO_TEXT):
    outcome = Outcome("unreadable", message=why or Text("Файл повреждён.", "The file is damaged."))
    return Submission(number, FileOrigin(file), str(number), TIME, "", outcome, "")


def gradebook_of(assignment, attempts, overrides=None, unmarked=()):
    """`attempts` and `overrides` go by the student's place in the list."""
    rules, overrides = assignment.work.rules, overrides or {}
    rows = tuple(
        GradebookRow(student, tuple(attempts.get(index, ())), overrides.get(index), rules)
        for index, student in enumerate(assignment.students)
    )
    files = [*(file for row in rows for file in row.attempts), *unmarked]
    return Gradebook(assignment, rows, {file.id: file for file in files}, tuple(unmarked), ())


def pages_of(pdf):
    """The text of each page, with single spaces."""
    return [" ".join(page.split()) for page in pdf_text(pdf).split("\f")[:-1]]


def text_of(pdf):
    return " ".join(pages_of(pdf))
