"""Students' links on paper and in a spreadsheet."""

from collections.abc import Mapping

from openpyxl.styles import Font
from reportlab.graphics.barcode.qr import QrCodeWidget

from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.pdf.boxes import (
    BLACK,
    GREY,
    MM,
    PAGE_HEIGHT,
    PAGE_WIDTH,
    Box,
    gap,
    painted,
    rectangle,
    shrunk,
    stack,
)
from answer_keys.toolkit.pdf.paragraph_layout import HEADING, NOTE, SMALL, Prose, label, paragraph
from answer_keys.toolkit.pdf.render import RenderedPage, write_pdf
from answer_keys.toolkit.spreadsheets.write_workbook import FONT, new_workbook, put, save
from variants.assignment import Assignment, Student

_ACROSS, _DOWN = 2, 5
_WIDTH, _HEIGHT = 95 * MM, 54 * MM
_PAD, _CODE = 5 * MM, 32 * MM

TITLE = Text("Личные ссылки", "Personal links")
_ADVICE = Text(
    "По этой ссылке — ваше задание и сдача работы. Никому её не передавайте.",
    "Get your assignment and hand it in at this link. Do not share it.",
)
_COLUMNS = {
    Text("№", "Id"): 10,
    Text("Студент", "Student"): 38,
    Text("Группа", "Group"): 12,
    Text("Эл. почта", "E-mail"): 28,
    Text("Ссылка", "Link"): 64,
}


def links_xlsx(assignment: Assignment, links: Mapping[str, str]) -> bytes:
    """A row for each student, fit for a mail merge."""
    workbook = new_workbook()
    sheet = workbook.worksheets[0]
    sheet.title = TITLE[assignment.lang]
    for column, (heading, width) in enumerate(_COLUMNS.items(), start=1):
        cell = put(sheet, 1, column, heading[assignment.lang])
        cell.font = Font(name=FONT, size=10, b=True)
        sheet.column_dimensions[cell.column_letter].width = width
    for row, s in enumerate(assignment.students, start=2):
        for column, text in enumerate((s.id, s.name, s.group, s.email, links[s.id]), start=1):
            put(sheet, row, column, text)
    sheet.freeze_panes = "A2"
    return save(workbook)


def slips_pdf(assignment: Assignment, links: Mapping[str, str]) -> bytes:
    """Slips to cut apart, each with a name, a link and its QR code."""
    left, top = (PAGE_WIDTH - _ACROSS * _WIDTH) / 2, (PAGE_HEIGHT + _DOWN * _HEIGHT) / 2
    slips = [_slip(assignment, student, links[student.id]) for student in assignment.students]
    pages = []
    for first in range(0, len(slips), _ACROSS * _DOWN):
        placed = [
            (left + place % _ACROSS * _WIDTH, top - place // _ACROSS * _HEIGHT, slip)
            for place, slip in enumerate(slips[first : first + _ACROSS * _DOWN])
        ]
        pages.append(RenderedPage(Box(PAGE_WIDTH, PAGE_HEIGHT, 0, placed), ""))
    return write_pdf(pages, TITLE[assignment.lang], assignment.lang)


def _slip(assignment: Assignment, student: Student, link: str) -> Box:
    lang, width = assignment.lang, _WIDTH - _CODE - 3 * _PAD
    lines = [
        paragraph(student.name, width=width, style=HEADING),
        paragraph(" · ".join(filter(None, (student.id, student.group))), width=width, style=NOTE),
        gap(3),
        paragraph(Prose(assignment.work.title[lang]), width=width, style=SMALL),
        gap(3),
        paragraph(_ADVICE[lang], width=width, style=NOTE),
    ]
    text = shrunk(stack(lines), width, _CODE + _PAD)
    parts = [
        (_PAD, -_PAD - _CODE, _qr_code(link)),
        (2 * _PAD + _CODE, -_PAD - text.above, text),
        (_PAD, _PAD - _HEIGHT, shrunk(label(link, SMALL), _WIDTH - 2 * _PAD)),
    ]
    edge = painted(rectangle(0, -_HEIGHT, _WIDTH, _HEIGHT), line=0.3, colour=GREY)
    return Box(_WIDTH, 0, _HEIGHT, parts, edge)


def _qr_code(text: str) -> Box:
    code = QrCodeWidget(text, barLevel="M").qr  # type: ignore[attr-defined]
    code.make()
    size = code.getModuleCount()
    squares = "".join(
        rectangle(x, size - 1 - y, 1, 1)
        for y in range(size)
        for x in range(size)
        if code.isDark(y, x)
    )
    return Box(_CODE, _CODE, 0, ink=painted(squares, line=0, fill=BLACK), scale=_CODE / size)
