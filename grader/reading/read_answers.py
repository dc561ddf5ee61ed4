"""Reading the files of an attempt: whose they are, and what the issued form holds."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from answer_keys.toolkit.i18n import LANGS, Lang, Text
from answer_keys.toolkit.markup import plain_prose
from answer_keys.toolkit.spreadsheets.book import Book, Place, Sheet
from answer_keys.toolkit.spreadsheets.current_results import with_current_results
from answer_keys.toolkit.spreadsheets.lazy_mapping import LazyMapping
from answer_keys.toolkit.text_folding import without_invisible_marks
from answer_keys.work.model import Work
from grader.marking.entries import Entry, Unreadable
from grader.reading.answer_formulas import BookCell
from grader.reading.doubtful_cells import doubts_in_form, doubts_outside_form
from grader.reading.find_code_and_name import codes_in, names_in
from grader.reading.find_in_form import FormFinder, FoundFormCells
from grader.reading.form_cell_values import FormCell, FormCellReader, cell_at, place_name
from grader.reading.own_layout.collect_numbers import FoundNumber, collect_numbers
from grader.reading.own_layout.file_parts import FilePart, OpenedFile, open_file, parts_of
from variants.workbook.form_tables import INSTRUCTIONS, SCRATCH

_LABEL_GONE = Text(
    "подпись этой ячейки в бланке не найдена: строка или столбец удалены либо подпись изменена; "
    "перенесите ответы в чистый бланк",
    "this cell's label is gone from the form: its row or column was deleted, or the label changed; "
    "copy the answers into a clean form",
)
_ANSWERS_HIDDEN = Text(
    "Часть ответов взята со скрытого листа «{sheet}».",
    "Some answers were read from the hidden sheet “{sheet}”.",
)
_SCRATCH_OF_RELEASE_1_0 = Text(
    "Место для расчётов (не проверяется)", "Room to calculate (not marked)"
)
_TEXTS_OF_ANY_FORM = {
    text[lang] for text in (INSTRUCTIONS, SCRATCH, _SCRATCH_OF_RELEASE_1_0) for lang in LANGS
}

_CellsByQuantity = Mapping[str, Sequence[FormCell]]


@dataclass(frozen=True)
class ParsedAttempt:
    codes: tuple[str, ...]  # each distinct code found
    names: tuple[str, ...]  # texts that may name the student, best first
    layout: Literal["form", "own", "none"]  # none: it is the form of another work
    # What the form holds. A blank cell has no entry.
    answers: dict[str, Entry] = field(default_factory=dict)
    givens: dict[str, Entry] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)  # of the answers: "Sheet1!C7"
    doubts: tuple[Text, ...] = ()  # for the teacher
    # What stands outside the form, if there is none or it lacks an answer.
    numbers: Sequence[FoundNumber] = ()
    pictures: int = 0
    has_title: bool = False  # of the work
    # The form's cells of each given and answer, with the one that it was read from first.
    cells: Mapping[str, Sequence[BookCell]] = field(default_factory=dict)


class AttemptReader:
    def __init__(self, work: Work, lang: Lang) -> None:
        self._work = work
        self._form = FormFinder(work)
        self._entries = FormCellReader(work, lang)
        self._titles = {_as_read(work.title[each]) for each in LANGS}
        self._table_titles = {_as_read(t.title[x]) for t in work.tables.values() for x in LANGS}
        self._calculated = {step.id for step in work.asked.values() if not step.options}

    def read(self, data: bytes) -> ParsedAttempt:
        """One file. Raises a Refusal only if the file itself cannot be read."""
        return self.read_files([open_file("", data)])

    def read_files(self, files: Sequence[OpenedFile]) -> ParsedAttempt:
        """Reports, and at most one workbook."""
        for file in files:
            if isinstance(book := file.content, Book):
                found = self._form.find(book)
                if self._is_this_form(book, found):
                    return self._read_form(file, book, found, files)
                if any(_holds_any(sheet, _TEXTS_OF_ANY_FORM) for sheet in book.sheets):
                    return ParsedAttempt(codes_in(book), names_in(book, form=False), "none")
        parts, pictures = parts_of(files)
        whole = Book(tuple(part.sheet for part in parts))
        numbers = collect_numbers(parts)
        return ParsedAttempt(
            codes_in(whole),
            names_in(whole, form=False),
            "own",
            doubts=doubts_outside_form(numbers),
            numbers=numbers,
            pictures=pictures,
            has_title=any(map(self._has_title, parts)),
        )

    def _is_this_form(self, book: Book, found: FoundFormCells) -> bool:
        work = self._work
        named = found.named & work.asked.keys()
        if len(named) == len(work.asked):
            return True
        has_form_texts = any(_holds_any(sheet, _TEXTS_OF_ANY_FORM) for sheet in book.sheets)
        if 2 * len(named) >= len(work.asked):
            # Without these, it is a student's own table with the names of the handout.
            return has_form_texts or bool(codes_in(book))
        is_titled = any(_holds_any(sheet, self._titles) for sheet in book.sheets)
        return has_form_texts and (
            is_titled or 4 * len(found.finds) > len(work.asked) + len(work.givens)
        )

    def _has_title(self, part: FilePart) -> bool:
        texts = (cell.casefold() for cell in part.sheet.cells.values() if type(cell) is str)
        return any(title.casefold() in text for text in texts for title in self._titles)

    def _read_form(
        self, file: OpenedFile, book: Book, found: FoundFormCells, files: Sequence[OpenedFile]
    ) -> ParsedAttempt:
        work = self._work
        book = _with_results(book, found.finds)
        entries, places = self._entries.entries(book, found.finds)
        hidden = {
            book.sheets[places[n][0]].name for n in entries if book.sheets[places[n][0]].hidden
        }
        where = {
            name: place_name(book, place)
            for name, place in places.items()
            if name in work.asked and cell_at(book, place) is not None
        }
        for name in (*work.asked, *(g.id for g in work.givens.values() if not g.optional)):
            if name not in found.finds:
                entries[name] = Unreadable("", _LABEL_GONE)
        answers, givens = (
            {name: entries[name] for name in kind if name in entries}
            for kind in (work.asked, work.givens)
        )
        doubts = tuple(_ANSWERS_HIDDEN.format(sheet=sheet) for sheet in sorted(hidden))
        doubts += doubts_in_form(book, places, entries)
        names = names_in(book, form=True)
        cells = LazyMapping(lambda: _book_cells(book, places, found.finds))
        attempt = ParsedAttempt(
            codes_in(book), names, "form", answers, givens, where, doubts, cells=cells
        )
        if self._calculated <= where.keys():
            return attempt
        form_ends = self._form_ends(book, found)
        others = [other for other in files if other is not file]
        if not (others or book.pictures or book.text_boxes or _has_work_outside(book, form_ends)):
            return attempt
        parts, pictures = parts_of([file, *others])
        outside = [n for n in collect_numbers(parts) if _is_outside(n, form_ends)]
        doubts += doubts_outside_form(outside)
        return replace(attempt, doubts=doubts, numbers=outside, pictures=pictures)

    def _form_ends(self, book: Book, found: FoundFormCells) -> dict[str, tuple[int, int]]:
        """The last row and column of what was issued, by the name of each sheet that has any."""
        ends: dict[str, tuple[int, int]] = {}
        for index, row, column in (find.place for own in found.finds.values() for find in own):
            name = book.sheets[index].name
            last_row, last_column = ends.get(name, (0, 0))
            ends[name] = max(row, last_row), max(column, last_column)
        for sheet in book.sheets:
            if (
                sheet.name not in ends
                and not sheet.formulas
                and _holds_any(sheet, self._table_titles)
            ):
                ends[sheet.name] = max(r for r, _ in sheet.cells), max(c for _, c in sheet.cells)
        return ends


def _book_cells(
    book: Book, places: Mapping[str, Place], finds: _CellsByQuantity
) -> dict[str, Sequence[BookCell]]:
    return {
        name: [BookCell(book, each) for each in (place, *(find.place for find in finds[name]))]
        for name, place in places.items()
    }


def _as_read(title: str) -> str:
    return without_invisible_marks(plain_prose(title))


def _is_past(spot: tuple[int, int], is_text: bool, end: tuple[int, int] | None) -> bool:
    """Texts below the last cell of a form are its own notes and the student's conclusions."""
    return end is None or spot[1] > end[1] or (spot[0] > end[0] and not is_text)


def _has_work_outside(book: Book, form_ends: Mapping[str, tuple[int, int]]) -> bool:
    return any(
        _is_past(spot, type(cell) is str, form_ends.get(sheet.name))
        and cell not in _TEXTS_OF_ANY_FORM
        for sheet in book.sheets
        if not sheet.hidden
        for spot, cell in sheet.cells.items()
    )


def _is_outside(number: FoundNumber, form_ends: Mapping[str, tuple[int, int]]) -> bool:
    end = form_ends.get(number.part.sheet.name)
    return _is_past((number.row, number.column), number.span is not None, end)


def _holds_any(sheet: Sheet, texts: Collection[str]) -> bool:
    return any(type(cell) is str and cell in texts for cell in sheet.cells.values())


def _with_results(book: Book, finds: _CellsByQuantity) -> Book:
    """Formulas are computed only if a needed cell has no result, or may have a stale one."""
    needed = [find.place for own in finds.values() for find in own]
    needed += [(f.place[0], *at) for own in finds.values() for f in own for at in f.beside]
    return with_current_results(book, needed)
