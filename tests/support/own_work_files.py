"""A simulated student's solution outside the form: a workbook and a Word report."""

import io

import docx
import openpyxl
from PIL import Image

from answer_keys.toolkit.markup import plain_prose
from answer_keys.toolkit.units import show_unit
from tests.support.classes import answers


def lines_of(assignment, student_id, **habits):
    """For each calculated answer, by id: its name, symbol, value and unit."""
    steps, lang = assignment.work.steps, assignment.lang
    return {
        name: (
            plain_prose(steps[name].name[lang]),
            plain_prose(f"${steps[name].symbol_with_run[lang]}$"),
            value,
            show_unit(steps[name].unit, lang),
        )
        for name, value in answers(assignment, student_id, **habits).items()
        if not steps[name].options
    }


def own_workbook(lines):
    book = openpyxl.Workbook()
    book.active.title = "Лист1"
    for line in lines:
        book.active.append(line)
    book.save(output := io.BytesIO())
    return output.getvalue()


def word_report(lines, picture=False):
    document = docx.Document()
    for name, symbol, value, unit in lines:
        document.add_paragraph(f"{name}: {symbol} = {value:.5g} {unit}")
    if picture:
        document.add_picture(io.BytesIO(photo()))
    document.save(output := io.BytesIO())
    return output.getvalue()


def photo():
    Image.linear_gradient("L").resize((900, 1200)).save(output := io.BytesIO(), "JPEG")
    return output.getvalue()
