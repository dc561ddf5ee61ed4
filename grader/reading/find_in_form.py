"""Finding the form's cells by their labels, wherever rows, columns and sheets have moved.

A cell is read where its quantity's line crosses its heading. Defined names are not used: some
formats lose them, and cutting a cell and pasting it elsewhere takes its name along.
"""

import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from answer_keys.toolkit.i18n import LANGS, Text
from answer_keys.toolkit.markup import plain_prose, plain_symbol
from answer_keys.toolkit.spreadsheets.book import Book, Cell, Position, Sheet, address
from answer_keys.toolkit.text_folding import DASHES_TO_HYPHEN, YO_TO_YE, visible_text
from answer_keys.toolkit.units import is_convertible
from answer_keys.work.model import Work
from grader.reading.form_cell_values import FormCell, in_code_page
from variants.workbook.form_tables import (
    QUANTITY,
    SYMBOL,
    UNIT,
    FormLine,
    FormTable,
    form_tables_of,
)

_SHIFTED = Text(
    "ячейки возле {place} сдвинуты относительно заголовков таблицы, или изменена единица; "
    "перенесите ответы в чистый бланк",
    "the cells near {place} are out of line with the table's headings, or the unit was changed; "
    "copy the answers into a clean form",
)
_TABLES_JOINED = Text(
    "шапка следующей таблицы удалена, и неясно, к какой из двух относится {place}; "
    "перенесите ответы в чистый бланк",
    "the next table's head is gone, so {place} could belong to either table; "
    "copy the answers into a clean form",
)
_MERGED = Text(
    "ячейка {place} объединена с другой; разъедините их и введите значение в каждую",
    "the cell {place} is merged with another; unmerge them and type a value in each",
)
_MAX_LABEL_LENGTH = 400
_MAX_FORM_WIDTH = 50
_MARKS = str.maketrans(DASHES_TO_HYPHEN | YO_TO_YE | {"_": "", "^": ""})


@lru_cache(maxsize=8192)
def _folded(text: str) -> str:
    """Without what saving in another format changes: indices, spaces and kinds of dash."""
    plain = unicodedata.normalize("NFKC", text[:_MAX_LABEL_LENGTH]).translate(_MARKS)
    return visible_text(plain).replace(" ", "")


def _spellings(text: Text, plain: Callable[[str], str] = plain_prose) -> frozenset[str]:
    found: set[str] = set()
    for lang in LANGS:
        written = plain(text[lang])
        # Indices are mere formatting in the form, but a unit's powers are letters of their own.
        ways = (written, in_code_page(written, lang), in_code_page(_folded(written), lang))
        found.update(map(_folded, ways))
    return frozenset(found)


_SYMBOL, _UNIT = _spellings(SYMBOL), _spellings(UNIT)
_HEAD_WORDS = _spellings(QUANTITY) | _SYMBOL | _UNIT
_ANCHORS = {QUANTITY.ru, QUANTITY.en, SYMBOL.ru, SYMBOL.en}
_NO_END = 1 << 30
_MAX_ANCHORS = 1000  # on a sheet


@dataclass
class FoundFormCells:
    finds: dict[str, list[FormCell]] = field(default_factory=dict)
    named: set[str] = field(default_factory=set)  # found by their very names
    sheets: set[int] = field(default_factory=set)  # those that hold a form


@dataclass(frozen=True, eq=False)
class _KnownLine:
    """A line of the form, with its labels as they may come back."""

    line: FormLine
    panel: int
    names: frozenset[str]
    symbols: frozenset[str]
    units: frozenset[str]
    headings: tuple[frozenset[str], ...]


@dataclass(slots=True)
class _FoundTable:
    """A table as it was found. Its lines lie `along` it, and its headings `across` it."""

    cells: Mapping[Position, Cell]
    lines_are_rows: bool
    head: int  # where its headings are, along
    edge: int  # where its names are, across
    symbol_at: int = 0  # 0: there is no such heading
    unit_at: int = 0
    headings: dict[str, list[int]] = field(default_factory=dict)
    lines: dict[int, tuple[_KnownLine, bool]] = field(default_factory=dict)  # and whether by name

    def spot(self, along: int, across: int) -> Position:
        return (along, across) if self.lines_are_rows else (across, along)

    def label(self, along: int, across: int) -> str:
        cell = self.cells.get((along, across) if self.lines_are_rows else (across, along))
        if type(cell) is str:
            return _folded(cell)
        return "" if cell is None else f"{cell:g}" if isinstance(cell, float) else "\0"


class FormFinder:
    def __init__(self, work: Work) -> None:
        panels = form_tables_of(work)
        self._panels = [
            *panels.journal,
            *panels.constants,
            *(p for s in panels.sections for p in s),
        ]
        self._by_name: dict[str, list[_KnownLine]] = {}
        self._by_symbol: dict[str, list[_KnownLine]] = {}
        self._headings: set[str] = set()
        self._asked = frozenset(work.asked)
        self._wanted = {*work.givens, *work.asked}
        for number, panel in enumerate(self._panels):
            self._learn(number, panel)
        self._optional = {given.id for given in work.givens.values() if given.optional}

    def _learn(self, number: int, panel: FormTable) -> None:
        headings = tuple(map(_spellings, panel.headings))
        self._headings.update(*headings)
        for line in panel.lines:
            units = _spellings(Text(line.unit_label("ru"), line.unit_label("en")), str)
            symbols = _spellings(line.symbol, plain_symbol)
            known = _KnownLine(line, number, _spellings(line.name), symbols, units, headings)
            for name in known.names:
                self._by_name.setdefault(name, []).append(known)
            for symbol in symbols - {""}:
                self._by_symbol.setdefault(symbol, []).append(known)

    def find(self, book: Book) -> FoundFormCells:
        found = FoundFormCells()
        copies = []
        for index, sheet in enumerate(book.sheets):
            if finds := self._find_in(index, sheet, found.named):
                found.sheets.add(index)
                copies.append((finds, self._is_worked(sheet, finds)))
        # An untouched copy must not stand in for what the real one has lost.
        has_real = any(worked and 2 * len(finds) > len(self._wanted) for finds, worked in copies)
        for finds, worked in copies:
            for name, own in finds.items():
                if worked or not has_real or name not in self._asked:
                    found.finds[name] = found.finds[name] + own if name in found.finds else own
        return found

    def _is_worked(self, sheet: Sheet, finds: Mapping[str, list[FormCell]]) -> bool:
        return any(f.place[1:] in sheet.cells for name in self._asked for f in finds.get(name, ()))

    def _find_in(self, index: int, sheet: Sheet, named: set[str]) -> dict[str, list[FormCell]]:
        """A symbol stands in for a name only if that name is nowhere on the sheet."""
        tables = self._tables(sheet)
        if not tables:
            return {}
        seen = {known.panel for table in tables for known, _ in table.lines.values()}
        joined_tables = {number for number in seen if self._may_be_two_tables_joined(number, seen)}
        cells = [cell for table in tables for cell in self._cells(index, table, joined_tables)]
        merged = _merged(sheet, [find.place[1:] for _, find, _ in cells])
        by_name: dict[str, list[FormCell]] = {}
        by_symbol: dict[str, list[FormCell]] = {}
        for name, find, is_named in cells:
            if merged and find.place[1:] in merged:
                find = find._replace(fault=_MERGED.format(place=address(*find.place[1:])))
            (by_name if is_named else by_symbol).setdefault(name, []).append(find)
        named.update(by_name)
        return by_symbol | by_name

    def _may_be_two_tables_joined(self, number: int, seen: set[int]) -> bool:
        """Cutting rows between like tables leaves the head of one on the other's values."""
        panel = self._panels[number]
        if panel.lines_are_rows:
            return False
        for following, other in enumerate(self._panels[number + 1 :], start=number + 1):
            if following in seen:
                break
            is_alike = not other.lines_are_rows and set(other.headings) & set(panel.headings)
            if is_alike and any(self._optional.isdisjoint(line.ids) for line in other.lines):
                return True
        return False

    def _tables(self, sheet: Sheet) -> list[_FoundTable]:
        """Each starts at its heading of names or, if that is gone, at its heading of symbols."""
        cells = sheet.cells
        anchors = sorted([s for s, c in cells.items() if type(c) is str and c.strip() in _ANCHORS])
        if not anchors:
            return []
        # Indexed by whether lines are rows: the filled places along each line across.
        filled: tuple[dict[int, list[int]], dict[int, list[int]]] = ({}, {})
        for row, column in sorted(cells):
            filled[0].setdefault(row, []).append(column)
            filled[1].setdefault(column, []).append(row)
        tables, starts, taken = [], [], set()
        for row, column in anchors[:_MAX_ANCHORS]:
            if (row, column) in taken:
                continue
            starts.append((row, column))
            for table in (
                _FoundTable(cells, True, row, column),
                _FoundTable(cells, False, column, row),
            ):
                self._read_headings(table, filled[not table.lines_are_rows][table.head])
                if table.headings:
                    tables.append(table)
                    taken.add(table.spot(table.head, table.symbol_at))
                    break
        for table in tables:
            last = max(max(places) for places in table.headings.values())
            corners = starts if table.lines_are_rows else [(c, r) for r, c in starts]
            ends = [a for a, across in corners if a > table.head and table.edge <= across <= last]
            end, lines = min(ends, default=_NO_END), filled[table.lines_are_rows]
            places: set[int] = set()
            for labels in (lines[table.edge], lines.get(table.symbol_at, [])):
                places.update(labels[bisect_right(labels, table.head) : bisect_left(labels, end)])
            self._read_lines(table, sorted(places))
        return tables

    def _read_headings(self, table: _FoundTable, filled: list[int]) -> None:
        for across in filled[bisect_left(filled, table.edge) :]:
            label = table.label(table.head, across)
            if label in self._headings:
                table.headings.setdefault(label, []).append(across)
            elif label in _SYMBOL and not (table.symbol_at or table.unit_at or table.headings):
                table.symbol_at = across
            elif label in _UNIT and not (table.unit_at or table.headings):
                table.unit_at = across
            elif across > table.edge and (label in _HEAD_WORDS or label in self._by_name):
                return  # another table, or what is left of one

    def _read_lines(self, table: _FoundTable, places: list[int]) -> None:
        """Each line that its labels tell from all others."""
        fitting: dict[int, bool] = {}
        for along in places:
            by_name = self._by_name.get(table.label(along, table.edge))
            candidates = []
            for known in by_name or self._by_symbol.get(table.label(along, table.symbol_at)) or []:
                if known.panel not in fitting:
                    fitting[known.panel] = self._fits(known, table)
                if fitting[known.panel]:
                    candidates.append(known)
            if len(candidates) > 1:
                symbol = table.label(along, table.symbol_at)
                candidates = [k for k in candidates if symbol in k.symbols] or candidates
            if len(candidates) > 1:
                unit = table.label(along, table.unit_at)
                candidates = [known for known in candidates if unit in known.units]
            if len(candidates) == 1:
                table.lines[along] = candidates[0], bool(by_name)

    def _fits(self, known: _KnownLine, table: _FoundTable) -> bool:
        return self._panels[known.panel].lines_are_rows == table.lines_are_rows and any(
            not heading.isdisjoint(table.headings) for heading in known.headings
        )

    def _cells(
        self, sheet: int, table: _FoundTable, joined_tables: set[int]
    ) -> Iterator[tuple[str, FormCell, bool]]:
        crossings: dict[int, list[tuple[int, int]]] = {}
        for along, (known, by_name) in table.lines.items():
            ids = known.line.ids
            if known.line.repeats_earlier_cell or ids[0] not in self._wanted:
                continue
            if known.panel not in crossings:
                crossings[known.panel] = sorted(
                    (run, across)
                    for run, heading in enumerate(known.headings)
                    for label in heading
                    for across in table.headings.get(label, ())
                )
            unit = _unit(table, along, known)
            cause = (
                _SHIFTED
                if unit is None
                else _TABLES_JOINED
                if known.panel in joined_tables
                else None
            )
            for run, across in crossings[known.panel]:
                spot = table.spot(along, across)
                fault = None if cause is None else cause.format(place=address(*spot))
                beside = () if spot in table.cells else _beside(table, along, across)
                yield ids[run], FormCell((sheet, *spot), unit or "", fault, beside), by_name


def _unit(table: _FoundTable, along: int, known: _KnownLine) -> str | None:
    """The unit that the line's values are in, or None if its labels are out of place."""
    if table.label(along, table.unit_at) in known.units:
        return known.line.unit
    if table.symbol_at and table.label(along, table.symbol_at) not in known.symbols:
        return None
    if not table.unit_at:
        return known.line.unit
    pushed = (table.label(along, table.unit_at + step) for step in range(1, 9))
    if not known.units.isdisjoint(pushed):  # and the values with it
        return None
    typed = table.cells.get(table.spot(along, table.unit_at))
    if typed is None:
        return known.line.unit
    return typed if isinstance(typed, str) and is_convertible(typed, known.line.unit) else None


def _beside(table: _FoundTable, along: int, across: int) -> tuple[Position, ...]:
    """The filled cells next to an empty one that are nobody's own."""
    near = [
        table.spot(along, at)
        for at in (across - 1, across + 1)
        if at not in (table.edge, table.symbol_at, table.unit_at)
        and table.spot(along, at) in table.cells
        and not any(at in places for places in table.headings.values())
    ]
    near += [
        table.spot(at, across)
        for at in (along - 1, along + 1)
        if at != table.head and at not in table.lines and table.spot(at, across) in table.cells
    ]
    return tuple(near)


def _merged(sheet: Sheet, spots: list[Position]) -> set[Position]:
    """Those of `spots` that share a filled cell: merging keeps one value, and not always theirs.

    An area with several filled cells has lost nothing. Scripts that move rows leave such behind.
    """
    in_row: dict[int, list[int]] = {}
    for row, column in spots:
        in_row.setdefault(row, []).append(column)
    shared = set()
    for top, left, bottom, right in sheet.merged:
        rows = (top,) if top == bottom else [row for row in in_row if top <= row <= bottom]
        inside = [(r, c) for r in rows for c in in_row.get(r, ()) if left <= c <= right]
        if inside and inside != [(top, left)] and (top, left) in sheet.cells:
            width = range(left, min(right, left + _MAX_FORM_WIDTH) + 1)
            if all((r, c) == (top, left) or (r, c) not in sheet.cells for r in rows for c in width):
                shared.update(inside)
    return shared
