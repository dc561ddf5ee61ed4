"""What in a workbook may tell whose it is."""

import re

from answer_keys.toolkit.spreadsheets.book import Book, Sheet
from answer_keys.toolkit.text_folding import (
    CYRILLIC_TO_LATIN,
    DASHES_TO_HYPHEN,
    SPACES,
    visible_text,
)
from variants.assignment import CODE
from variants.workbook.form_tables import STUDENT

# A form's code (HL1-…), if retyped, may have Cyrillic look-alikes of its letters, and any dash.
_AS_CODE = str.maketrans(CYRILLIC_TO_LATIN | DASHES_TO_HYPHEN | dict.fromkeys(" " + SPACES, ""))
_CODE_START = re.compile(r"[HhНн][Ll]\s?\d")
_NAME_LABEL = re.compile(
    r"\s*(?:ф\.? ?и\.? ?о\b\.?(?: студента)?|студент(?:ка)?\b|(?:работу )?выполнила?\b(?:\(а\))?"
    r"|фамилия(?:,? имя)?\b|автор\b|student(?:'s)?(?: name)?\b|(?:full )?name\b|author\b|done by\b)"
    r"[\s:–—-]*",
    re.IGNORECASE,
)
_NAME_LIKE = re.compile(r"[^\W\d_]{2}.*[^\W\d_]")
_MAX_NAME_LENGTH = 120
_TOP_ROWS = 8
_TITLE_PAGE_LINES = 25
_MAX_NAMES = 30
_MAX_CELLS_FROM_LABEL = 4


def codes_in(book: Book) -> tuple[str, ...]:
    return tuple(
        dict.fromkeys(
            code[0]
            for sheet in book.sheets
            for cell in sheet.cells.values()
            if type(cell) is str and ("L" in cell or "l" in cell) and _CODE_START.search(cell)
            for code in CODE.finditer(cell.upper().translate(_AS_CODE))
        )
    )


def names_in(book: Book, *, form: bool) -> tuple[str, ...]:
    """Possible names: the texts beside a label such as «ФИО», then short texts near the top.

    For a form with a labelled name, only the labelled ones are returned.
    """
    names = [name for sheet in book.sheets for name in _labelled(sheet, form)]
    if not (form and names):
        for sheet in book.sheets:
            is_prose = all(column == 1 for _, column in sheet.cells)
            first_row = min((row for row, _ in sheet.cells), default=0)
            end_row = first_row + (_TITLE_PAGE_LINES if is_prose else _TOP_ROWS)
            near = sorted(spot for spot in sheet.cells if spot[0] < end_row)
            names += filter(None, (_name(sheet.cells[spot]) for spot in near))
    return tuple(dict.fromkeys(names))[:_MAX_NAMES]


def _labelled(sheet: Sheet, form: bool) -> list[str]:
    names = []
    for (row, column), cell in sheet.cells.items():
        if type(cell) is not str or (form and cell.strip() not in (STUDENT.ru, STUDENT.en)):
            continue
        text = visible_text(cell)
        if label := _NAME_LABEL.match(text):
            right = [(row, column + step) for step in range(1, _MAX_CELLS_FROM_LABEL + 1)]
            near = right if form else [*right, (row + 1, column)]
            texts = [text[label.end() :], *map(sheet.cells.get, near)]
            names += [name for name in map(_name, texts) if name][:1]
            if not form and text[label.end() :]:
                names.append(text[:_MAX_NAME_LENGTH])  # such as "Student 07"
    return names


def _name(cell: object) -> str:
    if isinstance(cell, str) and len(cell) <= _MAX_NAME_LENGTH and _NAME_LIKE.search(cell):
        return visible_text(cell)
    return ""
