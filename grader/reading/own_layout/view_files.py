"""A student's files as the teacher's page shows them, with every number marked."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress, groupby

from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.spreadsheets.book import Cell, column_letters
from answer_keys.toolkit.text_folding import without_invisible_marks
from grader.gradebook.answer_locations import Fragment, PartView, ViewRow
from grader.gradebook.submission import SentFile
from grader.reading.own_layout.collect_numbers import FoundNumber, collect_numbers
from grader.reading.own_layout.file_parts import FilePart, open_file, parts_of

_MAX_COLUMNS = 60
_MAX_CELLS = 30_000  # of a page, empty ones too
_EXPONENT = re.compile(r"\^(?:\(([^()]+)\)|\{([^{}]+)\}|([-−]?\d+(?:[.,]\d+)?))")


def view_files(files: Sequence[SentFile], lang: Lang = "ru") -> tuple[PartView, ...]:
    """Empty rows and columns are left out. Run it in a worker process."""
    parts, _ = parts_of([open_file(*file) for file in files])
    in_cell: dict[tuple[FilePart, int, int], list[FoundNumber]] = defaultdict(list)
    for number in collect_numbers(parts):
        in_cell[number.part, number.row, number.column].append(number)
    views, room = [], _MAX_CELLS
    for part in (part for part in parts if part.sheet.cells):
        cells, is_sheet = part.sheet.cells, part.kind == "sheet"
        all_rows, all_columns = (sorted({spot[axis] for spot in cells}) for axis in (0, 1))
        columns = all_columns[:_MAX_COLUMNS]
        shown = all_rows[: room // len(columns)]
        room -= len(shown) * len(columns)
        rows = tuple(
            ViewRow(
                str(row) if is_sheet else "",
                tuple(
                    tuple(_fragments(cells.get((row, column)), in_cell[part, row, column], lang))
                    for column in columns
                ),
            )
            for row in shown
        )
        letters = tuple(map(column_letters, columns)) if is_sheet else ()
        title = part.prefix + part.title
        title = Text(title.ru.rstrip(", "), title.en.rstrip(", "))
        is_cut = (len(shown), len(columns)) != (len(all_rows), len(all_columns))
        views.append(PartView(title, letters, rows, part.kind == "prose", is_cut))
    return tuple(views)


def _fragments(cell: Cell | None, numbers: Sequence[FoundNumber], lang: Lang) -> Iterator[Fragment]:
    if not isinstance(cell, str):
        yield from (Fragment(number.shown(lang), number.key) for number in numbers)
        return
    text = without_invisible_marks(cell)
    keys, is_raised, is_shown = [""] * len(text), [False] * len(text), [True] * len(text)
    for number in numbers:
        start, end = number.span or (0, 0)
        keys[start:end] = [number.key] * (end - start)
    for exponent in _EXPONENT.finditer(text):
        if not keys[exponent.start()]:  # The power of ten in 2·10^(-5) is a part of its number.
            start, end = exponent.span(exponent.lastindex or 0)
            for place in range(*exponent.span()):
                is_raised[place] = is_shown[place] = start <= place < end
    shown = compress(zip(text, keys, is_raised, strict=True), is_shown)
    for (key, is_exponent), characters in groupby(shown, lambda character: character[1:]):
        yield Fragment("".join(character for character, _, _ in characters), key, is_exponent)
