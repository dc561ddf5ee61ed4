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
    paint_path,
    rectangle,
    shrink_to_fit,
    stack,
)
from answer_keys.toolkit.pdf.paragraph_layout import HEADING, NOTE, SMALL, Prose, label, paragraph
from answer_keys.toolkit.pdf.render import RenderedPage, write_pdf
from answer_keys.toolkit.spreadsheets.write_workbook import FONT, new_workbook, save, write_cell
from variants.assignment import Assignment, Student

_SLIPS_ACROSS, _SLIPS_DOWN = 2, 5
_SLIP_WIDTH, _SLIP_HEIGHT = 95 * MM, 54 * MM
_PADDING, _QR_SIZE = 5 * MM, 32 * MM

_TITLE = Text("Личные ссылки", "Personal links")
_ADVICE = Text(
    "По этой ссылке — ваше задание и сдача работы. Никому её не передавайте.",
    "Get your assignment and hand it in at this link. Do not share it.",
)
_COLUMN_WIDTHS = {
    Text("№", "Id"): 10,
    Text("Студент", "Student"): 38,
    Text("Группа", "Group"): 12,
    Text("Эл. почта", "E-mail"): 28,
    Text("Ссылка", "Link"): 64,
}


def links_xlsx(assignment: Assignment, links: Mapping[str, str]) -> bytes:
    """A workbook with a row for each student, which can be used for a mail merge."""
    workbook = new_workbook()
    sheet = workbook.worksheets[0]
    sheet.title = _TITLE[assignment.lang]
    for column, (heading, width) in enumerate(_COLUMN_WIDTHS.items(), start=1):
        cell = write_cell(sheet, 1, column, heading[assignment.lang])
        cell.font = Font(name=FONT, size=10, b=True)
        sheet.column_dimensions[cell.column_letter].width = width
    for row, student in enumerate(assignment.students, start=2):
        texts = (student.id, student.name, student.group, student.email, links[student.id])
        for column, text in enumerate(texts, start=1):
            write_cell(sheet, row, column, text)
    sheet.freeze_panes = "A2"
    return save(workbook)


def slips_pdf(assignment: Assignment, links: Mapping[str, str]) -> bytes:
    """Slips to cut apart, each with a name, a link and its QR code."""
    left = (PAGE_WIDTH - _SLIPS_ACROSS * _SLIP_WIDTH) / 2
    top = (PAGE_HEIGHT + _SLIPS_DOWN * _SLIP_HEIGHT) / 2
    slips = [_slip(assignment, student, links[student.id]) for student in assignment.students]
    pages = []
    for first in range(0, len(slips), _SLIPS_ACROSS * _SLIPS_DOWN):
        placed = [
            (
                left + index % _SLIPS_ACROSS * _SLIP_WIDTH,
                top - index // _SLIPS_ACROSS * _SLIP_HEIGHT,
                slip,
            )
            for index, slip in enumerate(slips[first : first + _SLIPS_ACROSS * _SLIPS_DOWN])
        ]
        pages.append(RenderedPage(Box(PAGE_WIDTH, PAGE_HEIGHT, 0, placed), ""))
    return write_pdf(pages, _TITLE[assignment.lang], assignment.lang)


def _slip(assignment: Assignment, student: Student, link: str) -> Box:
    lang, width = assignment.lang, _SLIP_WIDTH - _QR_SIZE - 3 * _PADDING
    lines = [
        paragraph(student.name, width=width, style=HEADING),
        paragraph(" · ".join(filter(None, (student.id, student.group))), width=width, style=NOTE),
        gap(3),
        paragraph(Prose(assignment.work.title[lang]), width=width, style=SMALL),
        gap(3),
        paragraph(_ADVICE[lang], width=width, style=NOTE),
    ]
    text = shrink_to_fit(stack(lines), width, _QR_SIZE + _PADDING)
    parts = [
        (_PADDING, -_PADDING - _QR_SIZE, _qr_code(link)),
        (2 * _PADDING + _QR_SIZE, -_PADDING - text.above, text),
        (
            _PADDING,
            _PADDING - _SLIP_HEIGHT,
            shrink_to_fit(label(link, SMALL), _SLIP_WIDTH - 2 * _PADDING),
        ),
    ]
    border = paint_path(
        rectangle(0, -_SLIP_HEIGHT, _SLIP_WIDTH, _SLIP_HEIGHT), line=0.3, colour=GREY
    )
    return Box(_SLIP_WIDTH, 0, _SLIP_HEIGHT, parts, border)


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
    return Box(
        _QR_SIZE, _QR_SIZE, 0, ink=paint_path(squares, line=0, fill=BLACK), scale=_QR_SIZE / size
    )
