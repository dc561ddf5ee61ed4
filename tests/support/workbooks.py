"""Cases, workbooks made from them, and the ways in which students damage those."""

import io
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from openpyxl import Workbook

from answer_keys.toolkit.spreadsheets.book import Book, Sheet
from answer_keys.work.load import load_work, work_names
from grader.reading.read_answers import AttemptReader
from variants.draw.draw_givens import DrawOptions
from variants.issuing import plan
from variants.roster.parse_roster import Person
from variants.workbook.blank import blank_workbook
from variants.workbook.fill import fill_workbook

WORKS = work_names()
PEOPLE = [Person("Примеров Пётр", "ТЭ-21"), Person("Образцова Анна", "ТЭ-21"), Person("Пробин Ян")]

work_named = cache(load_work)


@cache
def cases(work, lang="ru", measured=False):
    draw_options = DrawOptions(7, measured=measured)
    assignment = plan(work_named(work), PEOPLE, Path("class"), draw_options, lang, False)
    return [assignment.case(student) for student in assignment.students]


def case_of(work, lang="ru", measured=False):
    return cases(work, lang, measured)[0]


@cache
def reader(work, lang="ru"):
    return AttemptReader(work_named(work), lang)


@cache
def filled(work, lang="ru"):
    case = case_of(work, lang)
    return fill_workbook(blank_workbook(case), case.solution.key)


def near(values, rel):
    """To compare with: numbers within `rel`, and options exactly."""
    return {
        name: value if isinstance(value, str) else pytest.approx(value, rel=rel, abs=0)
        for name, value in values.items()
    }


def xlsx(*sheets):
    """A plain file with these sheets' values and merged cells."""
    workbook = Workbook()
    workbook.remove(workbook.active)
    for sheet in sheets:
        page = workbook.create_sheet(sheet.name)
        page.sheet_state = "hidden" if sheet.hidden else "visible"
        for (row, column), value in sheet.cells.items():
            page.cell(row, column, value)
        for top, left, bottom, right in sheet.merged:
            page.merge_cells(None, top, left, bottom, right)
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def sheet_of(rows, name="Лист1", merged=()):
    cells = {
        (r, c): float(value) if isinstance(value, int) else value
        for r, row in enumerate(rows, start=1)
        for c, value in enumerate(row, start=1)
        if value is not None
    }
    return Sheet(name, cells, merged)


def read_sheets(monkeypatch, sheet_reader, *sheets):
    """As `read` would, but with no file in between, for tests that read thousands."""
    monkeypatch.setattr("grader.reading.own_layout.file_parts.read_book", lambda data: Book(sheets))
    return sheet_reader.read(b"")


ROWS, COLUMNS = 0, 1


def inserted(sheet, axis, at, count=1):
    def moved(place):
        return place + count * (place >= at)

    return _remapped(sheet, axis, moved, moved, moved)


def deleted(sheet, axis, at, count=1):
    def moved(place):
        return place if place < at else None if place < at + count else place - count

    return _remapped(sheet, axis, moved, lambda p: moved(p) or at, lambda p: moved(p) or at - 1)


def _remapped(sheet, axis, cell_to, start_to, end_to):
    cells = {
        (to, spot[1]) if axis == ROWS else (spot[0], to): value
        for spot, value in sheet.cells.items()
        if (to := cell_to(spot[axis]))
    }
    merged = []
    for area in map(list, sheet.merged):
        area[axis], area[axis + 2] = start_to(area[axis]), end_to(area[axis + 2])
        if area[axis] <= area[axis + 2] and area[:2] != area[2:]:
            merged.append(tuple(area))
    return replace(sheet, cells=cells, merged=tuple(merged))


def typed(sheet, changes):
    """None empties a cell."""
    cells = {spot: v for spot, v in {**sheet.cells, **changes}.items() if v is not None}
    return replace(sheet, cells=cells)


def merged(sheet, top, left, bottom, right):
    """As Excel does it: the first value moves to the corner, and the others are lost."""
    inside = sorted(s for s in sheet.cells if top <= s[0] <= bottom and left <= s[1] <= right)
    kept = {(top, left): sheet.cells[inside[0]]} if inside else {}
    areas = [a for a in sheet.merged if a[0] > bottom or a[2] < top or a[1] > right or a[3] < left]
    emptied = typed(sheet, dict.fromkeys(inside) | kept)
    return replace(emptied, merged=(*areas, (top, left, bottom, right)))
