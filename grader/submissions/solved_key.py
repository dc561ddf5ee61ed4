"""Recognising the teacher's keys among the files that students hand in.

A key is known by what heatlab prints in keys alone, and never by its formulas or numbers, which
an honest student may share. Keys of every release are in use, so a wording is never removed here.
"""

from collections.abc import Iterator

from answer_keys.toolkit.i18n import LANGS, Text
from answer_keys.toolkit.markup import plain_prose
from answer_keys.toolkit.spreadsheets.book import Book
from answer_keys.work.model import Work
from grader.reading.own_layout.file_parts import OpenedFile
from grader.reading.report_files.report import Paragraph, Report
from variants.assignment import CODE

_SENTENCES = (
    # The solved workbook: its form, and its sheet of passes.
    Text(
        "Решение для преподавателя. В жёлтых ячейках — формулы",
        "The teacher's solution. The yellow cells hold formulas",
    ),
    Text(
        "Каждая строка начинается со значений, найденных в предыдущей; в бланк идёт последняя",
        "Each row starts from the values found in the one above, and the last goes to the form",
    ),
    # The worked solution.
    Text(
        "Числа напечатаны с округлением, а расчёт ведётся без него",
        "Figures are rounded for print; the working keeps all of their digits",
    ),
    # The answer sheet.
    Text(
        "студент задаёт сам, поэтому его числа могут отличаться",
        "assumed, so a student's figures may differ",
    ),
    Text("Истинные значения стенда", "The stand's true values"),
)
_RUNNING_HEADS = (
    Text(" · Лист ответов", " · Answer sheet"),
    Text(" · Решение", " · Worked solution"),
)
_KEY_TABLE_SHEET = Text("Ключи", "Keys")
# Only a solved workbook has named cells for the steps that the form does not ask for.
_HIDDEN_STEP_PREFIX = "aux_"


class SolvedKeyDetector:
    def __init__(self, work: Work) -> None:
        phrases = [*_SENTENCES, *(work.title + head for head in _RUNNING_HEADS)]
        self._phrases = [plain_prose(phrase[lang]) for phrase in phrases for lang in LANGS]
        self._hidden_step_names = {
            (_HIDDEN_STEP_PREFIX + step.id).lower()
            for step in work.steps.values()
            if not step.asked
        }

    def is_key(self, file: OpenedFile) -> bool:
        content = file.content
        if isinstance(content, Book):
            names = (name.lower() for _, name in content.definitions)
            if not self._hidden_step_names.isdisjoint(names) or _is_key_table(content):
                return True
            cells = (cell for sheet in content.sheets for cell in sheet.cells.values())
            text = "\n".join([cell for cell in cells if type(cell) is str])
        else:
            text = " ".join(" ".join(_texts_of(content)).split())
        return any(phrase in text for phrase in self._phrases)


def _is_key_table(book: Book) -> bool:
    """Whether a sheet is named as in keys.xlsx, and holds the code of a handout."""
    return any(
        type(cell) is str and CODE.fullmatch(cell)
        for sheet in book.sheets
        if sheet.name in (_KEY_TABLE_SHEET.ru, _KEY_TABLE_SHEET.en)
        for cell in sheet.cells.values()
    )


def _texts_of(report: Report) -> Iterator[str]:
    for block in report.blocks:
        yield from [block.text] if isinstance(block, Paragraph) else block.cells.values()
