import io
from pathlib import Path

import pytest
from PIL import Image
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

import answer_keys
from answer_keys.toolkit.errors import Refusal
from grader.reading.report_files.characters import UNREADABLE
from grader.reading.report_files.read_report import read_report
from grader.reading.report_files.report import Paragraph, ReportTable

FONT = "report-test"
pdfmetrics.registerFont(TTFont(FONT, next(Path(answer_keys.__file__).parent.rglob("*Sans.ttf"))))


class Drawing:
    """A PDF drawn piece by piece, as a word processor draws it."""

    def __init__(self, **options):
        self.file = io.BytesIO()
        self.canvas = Canvas(self.file, **options)

    def text(self, x, y, text, size=10):
        self.canvas.setFont(FONT, size)
        self.canvas.drawString(x, y, text)
        return x + width(text, size)

    def fraction(self, x, y, numerator, denominator):
        length = max(width(numerator), width(denominator))
        self.text(x + (length - width(numerator)) / 2, y + 7.5, numerator)
        self.text(x + (length - width(denominator)) / 2, y - 7, denominator)
        self.canvas.rect(x, y + 2.5, length, 0.7, stroke=0, fill=1)
        return x + length

    def rows(self, y, rows, rights):
        for number, row in enumerate(rows):
            for text, right in zip(row, rights, strict=True):
                self.text(right - width(text), y - 14 * number, text)

    def read(self):
        self.canvas.save()
        return read_report(self.file.getvalue())

    def texts(self):
        return [block.text for block in self.read().blocks]


def width(text, size=10):
    return pdfmetrics.stringWidth(text, FONT, size)


def cells(rows):
    return {(r, c): text for r, row in enumerate(rows, 1) for c, text in enumerate(row, 1) if text}


def test_scripts_and_a_space_drawn_on_its_own():
    pdf = Drawing()
    x = pdf.text(pdf.text(70, 700, "ν"), 698, "ж", 6.5)
    x = pdf.text(pdf.text(x, 700, " = −0,415·10"), 704, "-6", 6.5)
    for piece in (", Re = 539", " ", "568"):
        x = pdf.text(x, 700, piece)
    assert pdf.texts() == ["νж = −0,415·10⁻⁶, Re = 539 568"]


def test_fractions_as_word_sets_them_and_an_underline_that_is_not_one():
    pdf = Drawing()
    x = pdf.fraction(pdf.text(70, 700, "α =") + 3, 700, "Nu ∙ λ", "l")
    x = pdf.fraction(pdf.text(x + 3, 700, "=") + 3, 700, "454,7 ∙ 0,128", "1,1")
    pdf.text(x + 3, 700, "= 52,9")
    pdf.canvas.line(70, 648.8, pdf.text(70, 650, "52,9"), 648.8)
    pdf.text(70, 638, "48,1")
    assert pdf.texts() == ["α = (Nu · λ)/l = (454,7 · 0,128)/1,1 = 52,9", "52,9", "48,1"]


def test_a_number_that_an_equation_sets_in_pieces():
    pdf = Drawing()
    x = 70
    for piece in ("α", "=", "224", "6", ",", "5"):
        x = pdf.text(x, 700, piece) + 2
    assert pdf.texts() == ["α = 2246,5"]


def test_wrapped_lines_are_joined_and_running_heads_dropped():
    pdf = Drawing()
    full = "По формуле для турбулентного течения воды вдоль стенки находим коэффициент тепло-"
    pages = [[full, "отдачи.", "α = Nu·λ/l ="], ["= 52,9", "k = 7,3", "5"]]
    for page, lines in enumerate(pages, 1):
        pdf.text(70, 810, "Иванов, вариант 5")
        pdf.text(290, 30, str(page))
        for number, line in enumerate(lines):
            pdf.text(70, 700 - 14 * number, line)
        pdf.canvas.showPage()
    assert pdf.read().blocks == (
        Paragraph(full[:-1] + "отдачи.", 1),
        Paragraph("α = Nu·λ/l = 52,9", 1),
        Paragraph("k = 7,3", 2),
        Paragraph("5", 2),
    )


@pytest.mark.parametrize("turned", [False, True])
def test_close_columns_stay_apart_and_thousands_together(turned):
    pdf = Drawing()
    if turned:
        pdf.canvas.transform(0, 1, -1, 0, 800, 0)
    rows = [("Re", "539 568", "123", "456"), ("Nu", "", "-5,1", "789")]
    pdf.rows(700, rows, (90, 170, 220, 222 + width("456")))
    assert pdf.read().blocks == (ReportTable(cells(rows), (), 1),)


def test_headings_set_left_stand_over_numbers_set_right():
    pdf = Drawing()
    pdf.text(102, 714, "t1")
    pdf.text(172, 714, "t2")
    rows = [("вход", "70", "5"), ("выход", "64", "11")]
    pdf.rows(700, rows, (90, 168, 238))
    assert pdf.read().blocks[0].cells == cells([("", "t1", "t2"), *rows])


def test_numbered_equations_are_no_table():
    pdf = Drawing()
    pdf.rows(700, [("Q = 43,7", "(1)"), ("k = 14,5", "(2)")], (200, 520))
    assert pdf.texts() == ["Q = 43,7\t(1)", "k = 14,5\t(2)"]


def test_a_ruled_table_in_a_page_frame_with_a_broken_number():
    pdf = Drawing()
    pdf.canvas.rect(40, 20, 530, 800)
    pdf.canvas.rect(70, 685, 100, 15)
    pdf.canvas.grid([70, 120, 170], [685, 655])
    pdf.text(75, 689, "Результаты")
    pdf.text(75, 674, "R")
    pdf.text(125, 674, "0,0001")
    pdf.text(125, 662, "33")
    table = ReportTable(cells([("Результаты",), ("R", "0,000133")]), ((1, 1, 1, 2),), 1)
    assert pdf.read().blocks == (table,)


def test_a_scan_gives_no_text_even_with_a_recognised_layer():
    pdf = Drawing()
    pdf.canvas.drawImage(ImageReader(Image.new("L", (9, 9))), 0, 0, 595, 842)
    layer = pdf.canvas.beginText(70, 700)
    layer.setTextRenderMode(3)
    layer.textLine("k = 7,3")
    pdf.canvas.drawText(layer)
    report = pdf.read()
    assert (report.blocks, report.pictures) == ((), 1)


def test_glyphs_with_no_characters_are_counted_as_unread():
    pdf = Drawing()
    pdf.text(70, 700, "λ = 45")
    pdf.canvas.save()
    report = read_report(pdf.file.getvalue().replace(b"/ToUnicode", b"/NoUnicode"))
    assert report.blocks[0].text.startswith(UNREADABLE)
    assert report.pictures == 1


def test_a_password_and_too_many_pages_are_refused():
    with pytest.raises(Refusal, match="password"):
        Drawing(encrypt="secret").read()
    pdf = Drawing()
    for _ in range(61):
        pdf.canvas.showPage()
    with pytest.raises(Refusal, match="more than 60 pages"):
        pdf.read()
