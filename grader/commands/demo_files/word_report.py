"""A simulated student's Word report: a table of the givens, and a line for each step."""

import io
from collections.abc import Sequence

import docx
from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Mm, Pt
from docx.text.paragraph import Paragraph

from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.markup import TextSpan, prose_spans, symbol_spans
from answer_keys.toolkit.spreadsheets.write_workbook import unzipped, zipped
from answer_keys.work.inline_formula import inline_formula
from answer_keys.work.model import Step
from grader.commands.demo_files.written_solution import (
    GIVENS_TITLE,
    TABLE_HEADINGS,
    WrittenSolution,
)

_REPORT = Text("Отчёт", "Report")
_AIM = Text("Цель работы. ", "Aim. ")
_COLUMN_WIDTHS = (Mm(80), Mm(30), Mm(35), Mm(25))


def word_report(solution: WrittenSolution) -> bytes:
    """Each step is a line such as `α₁ = Nu₁·λ/l = 52,9 Вт/(м²·К)`, with real indices."""
    work, lang, document = solution.case.work, solution.case.lang, _new_document()
    for line in (_REPORT[lang], work.title[lang]):
        title = _write(document.add_paragraph(), prose_spans(line), bold=True)
        title.alignment = WD_ALIGN_PARAGRAPH.CENTER
    document.add_paragraph(solution.author).alignment = WD_ALIGN_PARAGRAPH.RIGHT
    _write(document.add_paragraph(), prose_spans((_AIM + work.aim)[lang]))
    _add_heading(document, GIVENS_TITLE[lang])
    _add_givens(document, solution)
    for heading, steps in solution.sections():
        _add_heading(document, heading[lang])
        for step in steps:
            _write(document.add_paragraph(), _step_line(solution, step))
    saved = io.BytesIO()
    document.save(saved)
    return zipped(unzipped(saved.getvalue()))  # without the time of saving


def _new_document() -> Document:
    document = docx.Document()
    document.core_properties.author = "heatlab"
    document.core_properties.comments = "The work of a simulated student."
    page, style = document.sections[0], document.styles["Normal"]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
    style.font.name, style.font.size = "Times New Roman", Pt(12)
    style.paragraph_format.space_after = Pt(4)
    return document


def _write(paragraph: Paragraph, spans: Sequence[TextSpan], *, bold: bool = False) -> Paragraph:
    for span in spans:
        font = paragraph.add_run(span.text).font
        if bold:
            font.bold = True
        if span.level == "sub":
            font.subscript = True
        elif span.level == "sup":
            font.superscript = True
    return paragraph


def _add_heading(document: Document, heading: str) -> None:
    layout = _write(document.add_paragraph(), prose_spans(heading), bold=True).paragraph_format
    layout.space_before, layout.keep_with_next = Pt(12), True


def _add_givens(document: Document, solution: WrittenSolution) -> None:
    lang = solution.case.lang
    table = document.add_table(0, len(TABLE_HEADINGS), "Table Grid")
    for column, width in zip(table.columns, _COLUMN_WIDTHS, strict=True):
        column.width = width
    for cell, heading in zip(table.add_row().cells, TABLE_HEADINGS, strict=True):
        _write(cell.paragraphs[0], [TextSpan(heading[lang])], bold=True)
    for given in solution.givens:
        contents = (
            solution.name(given),
            symbol_spans(given.symbol[lang]),
            [TextSpan(given.show(solution.values[given.id], lang))],
            [TextSpan(solution.unit(given))],
        )
        for cell, spans in zip(table.add_row().cells, contents, strict=True):
            _write(cell.paragraphs[0], spans)


def _step_line(solution: WrittenSolution, step: Step) -> list[TextSpan]:
    work, lang, tree = solution.case.work, solution.case.lang, solution.formula(step)
    symbol = symbol_spans(step.symbol[lang])

    def spell(name: str) -> list[TextSpan]:
        return symbol_spans(work.quantities[name].symbol_in(step.run)[lang])

    formula = inline_formula(tree, spell, lang) if tree else []
    if "".join(span.text for span in formula) == "".join(span.text for span in symbol):
        formula = []  # the symbol spells the formula, as 1/α₁ does
    line = [*solution.name(step), TextSpan(": ")]
    for side in filter(None, (symbol, formula)):
        line += [*side, TextSpan(" = ")]
    result = f"{step.show(solution.values[step.id], lang)} {solution.unit(step)}"
    return [*line, TextSpan(result.strip())]
