"""Workbooks and reports in one shape: a list of parts, each a grid of cells."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import PureWindowsPath
from typing import Literal

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.toolkit.spreadsheets.book import Book, Cell, Position, Sheet, address
from answer_keys.toolkit.spreadsheets.current_results import with_current_results
from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from answer_keys.toolkit.spreadsheets.wrong_file_types import is_picture
from answer_keys.toolkit.text_folding import without_invisible_marks
from grader.reading.report_files.read_report import is_report, read_report
from grader.reading.report_files.report import Paragraph, Report, ReportTable

_PAGE = Text("с. {page}", "page {page}")
_PARAGRAPH = Text("абзац {number}", "paragraph {number}")
_TABLE = Text("таблица {number}", "table {number}")
_TABLE_CELL = Text(", строка {row}, столбец {column}", ", row {row}, column {column}")
_TEXT_BOX = Text("надпись {number}", "text box {number}")
_EMBEDDED = Text("вложенная книга {number}, ", "embedded workbook {number}, ")


@dataclass(frozen=True, eq=False)
class FilePart:
    """A sheet, a report's table, or a run of paragraphs with one in each row of column 1."""

    kind: Literal["sheet", "table", "prose"]
    sheet: Sheet
    title: Text = NO_TEXT  # of a table or a sheet, as the teacher is told it
    paragraph_titles: Sequence[Text] = ()  # likewise, for each row of prose
    book: Book | None = None  # the workbook that a sheet's formulas refer into
    prefix: Text = NO_TEXT  # names a report, where an attempt has several files
    key: str = ""

    def where(self, row: int, column: int) -> Text:
        if self.kind == "prose":
            return self.prefix + self.paragraph_titles[row - 1]
        if self.kind == "table":
            return self.prefix + self.title + _TABLE_CELL.format(row=row, column=column)
        return self.prefix + self.title + Text.same(f"!{address(row, column)}")


@dataclass(frozen=True, eq=False)
class OpenedFile:
    name: str
    data: bytes = field(repr=False)
    content: Book | Report

    @property
    def kind(self) -> Literal["workbook", "report", "scan"]:
        if isinstance(self.content, Book):
            return "workbook"
        is_empty = not self.content.blocks and not self.content.workbooks
        return "scan" if is_empty and self.content.pictures else "report"


def open_file(name: str, data: bytes) -> OpenedFile:
    """Raises a Refusal if the file cannot be read. A photo is a report of one picture."""
    if is_picture(data):
        return OpenedFile(name, data, Report((), pictures=1))
    return OpenedFile(name, data, read_report(data) if is_report(data) else read_book(data))


def parts_of(files: Sequence[OpenedFile]) -> tuple[list[FilePart], int]:
    """The visible parts of the files, and how many pictures and objects could not be read."""
    parts: list[FilePart] = []
    pictures = 0
    # Workbooks come first, since their numbers have more digits than a report's.
    for file in sorted(files, key=lambda file: file.kind != "workbook"):
        if isinstance(file.content, Book):
            own, unread = list(_book_parts(file.content)), file.content.pictures
        else:
            own, unread = _report_parts(file.content)
        pictures += unread
        digest = hashlib.sha256(file.data).hexdigest()[:8]
        is_named = file.kind != "workbook" and len(files) > 1
        name = Text.same(f"{PureWindowsPath(file.name).name}, ") if is_named else NO_TEXT
        parts += [
            replace(part, prefix=name + part.prefix, key=f"{digest}.{number}")
            for number, part in enumerate(own)
        ]
    return parts, pictures


def _book_parts(book: Book) -> Iterator[FilePart]:
    book = with_current_results(book)
    for sheet in book.sheets:
        if not sheet.hidden:
            yield FilePart("sheet", sheet, Text.same(sheet.name), book=book)
    if book.text_boxes:
        titles = [_TEXT_BOX.format(number=n) for n in range(1, len(book.text_boxes) + 1)]
        yield _prose(book.text_boxes, titles)


def _report_parts(report: Report) -> tuple[list[FilePart], int]:
    parts: list[FilePart] = []
    unread, paragraphs, tables = report.pictures, 0, 0
    for number, data in enumerate(report.workbooks, start=1):
        try:
            book = read_book(data)
            prefix = _EMBEDDED.format(number=number)
            parts += [replace(part, prefix=prefix) for part in _book_parts(book)]
            unread += book.pictures
        except Refusal:
            unread += 1
    for _, group in groupby(report.blocks, type):
        texts, titles = [], []
        for block in group:
            if isinstance(block, Paragraph):
                paragraphs += 1
                texts.append(block.text)
                title = _PAGE if block.page else _PARAGRAPH
                titles.append(title.format(page=block.page, number=paragraphs))
            else:
                tables += 1
                parts.append(_table(block, tables))
        if texts:
            parts.append(_prose(texts, titles))
    return parts, unread


def _visible(texts: Mapping[Position, str]) -> dict[Position, Cell]:
    return {position: without_invisible_marks(text) for position, text in texts.items()}


def _prose(texts: Sequence[str], titles: Sequence[Text]) -> FilePart:
    cells = _visible({(row, 1): text for row, text in enumerate(texts, start=1)})
    return FilePart("prose", Sheet("", cells), paragraph_titles=titles)


def _table(table: ReportTable, number: int) -> FilePart:
    page = _PAGE.format(page=table.page) + Text.same(", ") if table.page else NO_TEXT
    sheet = Sheet("", _visible(table.cells), table.merged)
    return FilePart("table", sheet, page + _TABLE.format(number=number))
