"""The texts around a cell that may say what it holds: to its left, above it, and after it."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from answer_keys.toolkit.spreadsheets.book import Position, Sheet
from answer_keys.toolkit.units import is_unit
from grader.reading.own_layout.text_numbers import (
    POWER_OF_TEN,
    exponent_of,
    numbers_in_text,
    plain_text,
)

_OPERATOR = re.compile(r"=|[\w)] ?\+|\) ?[·/]| - ")
_LETTER = re.compile(r"[^\W\d]")
_UNIT_IN_BRACKETS = re.compile(r"(?:\[(.+)\]|\s\((.+)\))\s*$")
_MAX_LABEL_LENGTH = 200
_MAX_LABELS = 4  # side by side, such as a name, a symbol, a formula and a unit
_MAX_TEXTS_IN_A_TITLE_ROW = 4
_MAX_INDEX = 30  # a run's number, or a factor such as z = 15
_MAX_CONDITION = 400
_LETTERS_IN_A_CELL = 7
_MAX_GAP_LENGTH = 12  # of empty cells, which a long label may run over

_LEFT, _UP = (0, -1), (-1, 0)


@dataclass(frozen=True, eq=False)
class Title:
    """A text that stands over a block of the file, linked to the titles before it."""

    text: str
    earlier: "Title | None"


class Labels(NamedTuple):
    near: tuple[str, ...] = ()  # those that surely belong to the number
    far: tuple[str, ...] = ()  # those that may belong to it or to its block
    indices: tuple[str, ...] = ()  # small whole numbers that head its row or column
    title: Title | None = None
    units: tuple[str, ...] = ()  # texts that may be its unit, the likeliest first
    powers: tuple[int, ...] = ()  # the 6 of «ν·10⁶», which people mean either way
    may_be_thousands: bool = False  # it is written as "1,234"


class _Line(NamedTuple):
    """What heads a row or a column, as one of its cells sees it."""

    texts: tuple[str, ...] = ()  # the nearest first
    number: str = ""  # a small whole number that heads it
    is_broken: bool = False  # a gap or another block lies between them and the cell
    further: tuple[str, ...] = ()  # the texts that head the block before


def holds_value(text: str) -> bool:
    """Whether a cell's text is a number, a calculation or a statement, and not a label."""
    results = [number for number in numbers_in_text(text) if number.role == "result"]
    if not results:
        return False
    last = results[-1]
    if _LETTER.search(results[0].label):  # "z = 5" and "t = 60 °C" head other cells
        return not last.value.is_integer() or last.value > _MAX_CONDITION
    return bool(last.units) or len(_LETTER.findall(text[last.end :])) < 2


@lru_cache(maxsize=4096)
def units_in_label(label: str) -> tuple[str, ...]:
    """Of «q, кВт/м²», «q [кВт/м²]», «ν·10⁶ м²/с» or a unit alone."""
    text = " ".join(POWER_OF_TEN.sub(" ", label).split()).strip(" ·:=")
    brackets = _UNIT_IN_BRACKETS.search(text)
    tails = [brackets[1] or brackets[2]] if brackets else []
    tails += [text[gap.end() :].lstrip(" ·") for gap in re.finditer(r",| (?=..)", text)][-4:]
    # One letter alone, such as K or l, is more often a symbol.
    return tuple(tail for tail in (*[text] * (len(text) > 1), *tails) if is_unit(tail))


def powers_in_label(label: str) -> Iterator[int]:
    """Of «ν·10⁶» or «1000/T». In a label that is a whole formula, a factor is no scale."""
    is_formula = len(_OPERATOR.findall(label)) > 1
    for power in () if is_formula else POWER_OF_TEN.finditer(label):
        yield abs(exponent_of(power[1])) if power[1] else len(power[2])


def labels_from(
    near: tuple[str, ...], far: tuple[str, ...], units: tuple[str, ...], around: Labels
) -> Labels:
    """`around` with these texts first, and the units and powers of ten that they state."""
    units += tuple(unit for text in near for unit in units_in_label(text))
    powers = tuple(power for text in near for power in powers_in_label(text))
    return around._replace(
        near=(*near, *around.near),
        far=(*far, *around.far),
        units=(*units, *around.units),
        powers=(*powers, *around.powers),
    )


class GridLabels:
    """Finds the labels of the cells of one sheet or table."""

    def __init__(self, sheet: Sheet, title: Title | None) -> None:
        self._cells, self._formulas, self._outer_title = sheet.cells, sheet.formulas, title
        self._texts: dict[Position, str] = {}
        self._values: set[Position] = set()
        for spot, cell in sheet.cells.items():
            if not isinstance(cell, str) or holds_value(text := plain_text(cell)):
                self._values.add(spot)
            elif text.strip(" -=_"):
                self._texts[spot] = " ".join(text[:_MAX_LABEL_LENGTH].split())
        self._title_rows = self._find_title_rows()
        self._spread_merged(sheet)
        self._titles: dict[int, list[Title | None]] = {}
        self._filled_rows = {row for row, _ in sheet.cells}
        self._ends: dict[Position, int] = {}
        self._groups: dict[Position, tuple[str, ...]] = {}
        self._lines: dict[tuple[Position, Position], _Line] = {}

    def _spread_merged(self, sheet: Sheet) -> None:
        for top, left, bottom, right in sheet.merged:
            if (text := self._texts.get((top, left))) and max(bottom - top, right - left) < 40:
                for row in range(top, bottom + 1):
                    for column in range(left, right + 1):
                        if (row, column) not in self._cells:
                            self._texts[row, column] = text

    def _find_title_rows(self) -> list[tuple[int, list[tuple[int, str]]]]:
        """The rows that hold a few texts and no value, each with its texts by column."""
        with_values = {row for row, _ in self._values}
        rows: dict[int, list[tuple[int, str]]] = {}
        for (row, column), text in sorted(self._texts.items()):
            if row not in with_values:
                rows.setdefault(row, []).append((column, text))
        return [item for item in rows.items() if len(item[1]) <= _MAX_TEXTS_IN_A_TITLE_ROW]

    def _title(self, row: int, column: int) -> Title | None:
        if column not in self._titles:
            chain = self._titles[column] = [self._outer_title]
            for _, texts in self._title_rows:
                text = max((item for item in texts if item[0] <= column), default=texts[0])[1]
                chain.append(Title(text, chain[-1]))
        return self._titles[column][bisect_left(self._title_rows, row, key=lambda item: item[0])]

    def labels(self, row: int, column: int) -> Labels:
        """Call it in reading order, so that each cell reuses what its neighbours found."""
        spot = (row, column)
        left, above = self._line(spot, _LEFT), self._line(spot, _UP)
        after = self._texts.get((row, column + 1), "")
        units = (after,) if is_unit(after) else units_in_label(after) if _is_scale(after) else ()
        near: list[str] = []
        # The name of a group of rows is often typed beside the first of them alone.
        self._groups[spot] = left.texts or self._groups.get((row - 1, column), ())
        far = [*(() if left.texts else self._groups[spot]), *above.further]
        for line, other in ((left, above), (above, left)):
            is_doubtful = line.is_broken and other.texts and not other.is_broken
            (far if is_doubtful else near).extend(line.texts)
            # A letter alone is a unit if it has a label on its other side.
            units += tuple(text for text in line.texts[:-1] if len(text) == 1 and not is_doubtful)
        # A label may also follow its values, to the right or below.
        note, is_last = self._note_after(row, column)
        if note and (not near or (is_last and not left.texts)):
            near.insert(0, note)
        elif note and is_last:
            far.append(note)
        if not near and (below := self._texts.get((row + 1, column))):
            near.append(below)
        indices = tuple(filter(None, (left.number, above.number)))
        powers = tuple(powers_in_label(after)) if _is_scale(after) else ()
        around = Labels((), (), indices, self._title(row, column), (), powers)
        return labels_from(tuple(near), tuple(far), units, around)

    def _note_after(self, row: int, column: int) -> tuple[str, bool]:
        """The first text after a row of values and their unit, and whether no value follows it."""
        if (row, column) not in self._ends:
            end = column
            while (row, end + 1) in self._values:
                end += 1
            self._ends |= {(row, each): end for each in range(column, end + 1)}
        beyond = self._ends[row, column] + 1
        first = self._texts.get((row, beyond), "")
        if (row, beyond + 1) in self._texts and (not first or is_unit(first) or _is_scale(first)):
            beyond += 1
        is_last = not any((row, beyond + step) in self._values for step in (1, 2))
        return self._texts.get((row, beyond), ""), is_last

    def _line(self, spot: Position, way: Position) -> _Line:
        """The labels that one meets going from `spot` to the left or upwards, past other values."""
        if (spot, way) not in self._lines:
            self._lines[spot, way] = self._find_line(spot, way)
        return self._lines[spot, way]

    def _find_line(self, spot: Position, way: Position) -> _Line:
        texts: list[str] = []
        gaps, is_broken = 0, False
        place = spot
        while gaps <= (1 if texts and way == _UP else _MAX_GAP_LENGTH) and place[way == _LEFT] > 1:
            place = (place[0] + way[0], place[1] + way[1])
            if place in self._values:
                return self._past_value(place, way, texts, gaps, is_broken)
            text = self._texts.get(place) or self._spanning(place, way, texts)
            if way == _UP and text and (place[0], place[1] - 1) in self._values and is_unit(text):
                gaps += 1  # it is the unit of the value before it
            elif text:
                if texts and way == _LEFT and gaps > len(text) // _LETTERS_IN_A_CELL:
                    break  # it is too short to run over the gap, so it is of another block
                is_broken |= bool(gaps) and not texts and way == _UP
                if text not in texts:
                    texts.append(text)
                if len(texts) == _MAX_LABELS:
                    break
                gaps = 0
            elif texts and place[0] not in self._filled_rows:
                break
            elif place not in self._cells:
                gaps += 1
        return _Line(tuple(texts), "", is_broken)

    def _past_value(
        self, place: Position, way: Position, texts: list[str], gaps: int, is_broken: bool
    ) -> _Line:
        earlier = self._lines.get((place, way), _Line())
        # A unit after a value is that value's, unless it is one letter and there is no other label.
        is_after_value = way == _LEFT and not gaps and earlier.texts
        if texts and is_after_value and is_unit(texts[-1]) and (texts[1:] or len(texts[0]) > 1):
            texts = texts[:-1]
        if way == _LEFT and gaps == 1 and (place[0] - 1, place[1] + 1) in self._cells:
            gaps = 0  # one empty cell inside a table
        if texts:
            return _Line(tuple(texts), "", is_broken, earlier.texts if way == _UP else ())
        number = earlier.number or self._index_at(place, way)
        return earlier._replace(number=number, is_broken=earlier.is_broken or bool(gaps))

    def _spanning(self, place: Position, way: Position, texts: list[str]) -> str:
        """A heading over several columns is often typed above the first, with no merging."""
        if way != _UP or not texts or (place[0] + 1, place[1]) not in self._texts:
            return ""
        row, column = place
        while (row, column) not in self._cells and (row + 1, column - 1) in self._texts:
            column -= 1
        return self._texts.get((row, column), "") if column > 1 else ""

    def _index_at(self, place: Position, way: Position) -> str:
        """The value at `place`, if it is the first of its line and one of a series of counts."""
        (row, column), (down, right) = place, way
        if (row + down, column + right) in self._values or not (index := self._count_at(place)):
            return ""
        beside = (self._count_at((row + side * right, column + side * down)) for side in (1, -1))
        return index if any(other not in ("", index) for other in beside) else ""

    def is_numbering(self, row: int, column: int) -> bool:
        """Whether the cell is in a series 1, 2, 3… that numbers the rows or columns of a table.

        No value stands before such a cell in the line that it heads. A series of only two must
        also have a value after it.
        """
        if not (count := int(self._count_at((row, column)) or 0)):
            return False
        for down, right in ((1, 0), (0, 1)):
            length = 0
            while self._count_at(
                (row + (length + 1 - count) * down, column + (length + 1 - count) * right)
            ) == str(length + 1):
                length += 1
            is_first = (row - right, column - down) not in self._values
            min_length = 2 if (row + right, column + down) in self._values else 3
            if is_first and length >= max(count, min_length):
                return True
        return False

    def _count_at(self, place: Position) -> str:
        cell = self._cells.get(place)
        text = f"{cell:g}" if isinstance(cell, float) else str(cell).strip(" .")
        return text if len(text) < 3 and text.isdecimal() and 0 < int(text) <= _MAX_INDEX else ""


def _is_scale(text: str) -> bool:
    """Whether it is such as «·10⁻⁶ м²/с»."""
    return bool(POWER_OF_TEN.match(text.lstrip(" ·xх")))
