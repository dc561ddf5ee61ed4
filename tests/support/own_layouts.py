"""Marking one file in memory, and a solution laid out as a student might."""

import io
import random
from functools import cache

import openpyxl

from answer_keys.toolkit.markup import plain_prose, plain_symbol
from answer_keys.toolkit.units import show_unit
from grader.gradebook.submission import FileOrigin, MarkingJob, SentFile
from grader.marking.simulated_student import Habits, simulate
from grader.submissions.mark_file import FileMarker
from tests.support.classes import PROBLEM, planned
from tests.support.workbooks import sheet_of, xlsx
from variants.workbook.blank import blank_workbook

CLASS_SIZE = 30


@cache
def examiner(work=PROBLEM):
    return FileMarker(planned(work, CLASS_SIZE))


def student(work=PROBLEM, number=0):
    return examiner(work).assignment.students[number]


def mark(content, work=PROBLEM, number=0, **job):
    """`content` is a file, or the rows of one sheet. It comes through the student's link."""
    data = content if isinstance(content, bytes) else xlsx(sheet_of(content))
    file_origin = FileOrigin("work", student(work, number).id)
    return examiner(work)(MarkingJob(file_origin, (SentFile("work", data),), **job))


def solved(work=PROBLEM, number=0, seed=1, **habits):
    """A simulated student's calculated answers."""
    given, model = student(work, number).handout.given, examiner(work).assignment.work
    answers = simulate(model, given, Habits(**habits), random.Random(seed))
    return {name: value for name, value in answers.items() if isinstance(value, float)}


def row_of(quantity, value, labels="symbol"):
    label = {
        "symbol": plain_symbol(quantity.symbol_with_run.ru),
        "name": plain_prose(quantity.name.ru),
        "english": plain_prose(quantity.name.en),
        "none": None,
    }[labels]
    return [label, value, show_unit(quantity.unit, "ru") or None if label else None]


def listing(values, work=PROBLEM, labels="symbol"):
    """A row for each value: its label, the value and its unit."""
    quantities = examiner(work).assignment.work.quantities
    return [row_of(quantities[name], value, labels) for name, value in values.items()]


def givens_listing(work=PROBLEM, number=0):
    given = student(work, number).handout.given
    return listing({name: v for name, v in given.items() if isinstance(v, float)}, work)


def values_read(outcome):
    return {n: cell.value for n, cell in outcome.marks.cells.items() if cell.value is not None}


def edited_form(edit, work=PROBLEM):
    """The issued form after `edit`, which gets the openpyxl workbook."""
    case = examiner(work).assignment.case(student(work))
    book = openpyxl.load_workbook(io.BytesIO(blank_workbook(case)))
    edit(book)
    book.save(output := io.BytesIO())
    return output.getvalue()
