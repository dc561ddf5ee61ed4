"""Telling students from titles, headings and signatures, by how each line fits the whole list.

The method is a sum of points. A line starts with the points of its `Shape`. It gains points where
it follows the pattern of the students' lines, and loses them where it breaks that pattern. A line
whose sum is below zero is left out, and its largest loss is given as the reason.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise, takewhile
from typing import NamedTuple

from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.toolkit.text_folding import fold_case
from variants.roster.name_parts import surname_score
from variants.roster.name_shape import Shape, has_initials, name_shape
from variants.roster.roles import is_staff_role
from variants.roster.roster_columns import (
    NUMBERING,
    Columns,
    cell,
    has_digits_or_address,
    is_row_number,
)

_NOT_A_NAME = Text("не похоже на имя", "does not look like a name")
_SIGNATURE = Text("похоже на подпись", "looks like a signature")
_CAPTION = Text("похоже на заголовок, итог или подпись", "looks like a title, total or signature")
_HEADING = Text("похоже на заголовок части списка", "looks like the heading of a part of the list")
_NO_NUMBER = Text("нет номера, который есть у остальных", "has no number, as the others have")
_EMPTY_CELLS = Text("пусты столбцы, заполненные у остальных", "lacks the cells that others fill")
_ABOVE = Text("стоит отдельно над списком", "stands apart above the list")
_BELOW = Text("стоит отдельно под списком", "stands apart below the list")
_UNDER_LABEL = Text("стоит под должностью или в конце письма", "is under a post, or signs a letter")
_MESSAGE_HEAD = Text("похоже на автора сообщения", "looks like the author of a message")
_UNLIKE = Text("записано не так, как остальные имена", "is written unlike the other names")

_SIGNATURE_MARK = re.compile(r"_{3}|/[^/\d]+\.[^/\d]*/")
_TIME_OF_MESSAGE = re.compile(r"\[[\d./, -]*\d:\d\d[^\]]*\]")
_PLAIN_WORDS = re.compile(r"[^\W\d_]{2,}(?:[ -][^\W\d_]{2,}){1,3}")
_CLOSING = re.compile(r"С уважением,?|(?:\w+ )?(?:[Rr]egards|[Ss]incerely),?")
_MAX_STAFF = 5
ENUMERATOR = re.compile(r"\d+|\b(?:[ivx]+|[^\W\d_])\b(?![.'’])")


class _Likeness(Enum):
    """What the headings of one list have in common."""

    NUMBER = auto()  # they differ only in a number or a letter
    SHARED_WORD = auto()
    LONE_WORD = auto()  # «Бюджет» and «Контракт» among full names
    OPENS_BLOCK = auto()  # each stands after a blank line


class _Points(NamedTuple):
    points: int
    reason: Text = NO_TEXT


_SHAPE_POINTS = {
    Shape.FULL_NAME: _Points(4),
    Shape.LIKELY_NAME: _Points(2),
    Shape.CAPITALISED: _Points(1),
    Shape.WORD: _Points(0),
    Shape.TITLED_NAME: _Points(0, _SIGNATURE),
    Shape.LABELLED_NAME: _Points(-3, _SIGNATURE),
    Shape.PHRASE: _Points(-2, _NOT_A_NAME),
    Shape.CAPTION: _Points(-3, _CAPTION),
    Shape.OTHER: _Points(-3, _NOT_A_NAME),
}


@dataclass(frozen=True, slots=True)
class Entry:
    """A row with text where the name should be. `follows_gap` means after a blank or ruled line."""

    name: str
    cells: list[str]
    follows_gap: bool


class Verdict(NamedTuple):
    why_left_out: Text = NO_TEXT
    doubt: Text = NO_TEXT


def judge_entries(entries: Sequence[Entry], columns: Columns, has_header: bool) -> list[Verdict]:
    """The verdict on each entry of one list. Under a header there are no more titles."""
    pattern = _ListPattern(entries, columns, has_header)
    return [pattern.verdict(index) for index in range(len(entries))]


def _most(flags: Sequence[object], share: float = 0.6) -> bool:
    return sum(map(bool, flags)) > share * len(flags)


def _without_digits(text: str) -> str:
    return re.sub(r"\d+", "#", text)


class _ListPattern:
    """What the students' lines have in common, learnt from the lines that are surely students."""

    def __init__(self, entries: Sequence[Entry], columns: Columns, has_header: bool) -> None:
        self._entries, self._columns = entries, columns
        with_remarks = _most([re.search(r"\S \S+ .*\d", entry.name) for entry in entries], 0.7)
        self._shapes = [name_shape(entry.name, with_remarks=with_remarks) for entry in entries]
        self._looks = self._looks_within_list()
        everyone = range(len(entries))
        named = [i for i in everyone if self._looks[i].points > 0]
        self._model = named or [i for i in everyone if self._looks[i].points == 0]
        self._has_names = bool(named)

        model_rows = [entries[i].cells for i in self._model]
        others = [c for c in range(max(map(len, model_rows), default=0)) if c not in columns.name]
        self._number_column = next(
            (c for c in others if c < columns.name[0] and is_row_number(model_rows, c)), None
        )
        self._filled_columns = [
            c
            for c in others
            if c != self._number_column and _most([cell(row, c) for row in model_rows])
        ]
        self._numbers = [self._number(entry) for entry in entries]
        self._is_numbered = _most([self._numbers[i] for i in self._model], 0.5)
        styles = Counter(_without_digits(self._numbers[i]) for i in self._model)
        self._number_style = max(styles, key=styles.__getitem__, default="")
        self._has_marks = _most([self._has_signature_mark(i) for i in self._model])
        self._has_initials = _most([has_initials(entries[i].name) for i in self._model], 0.4)
        self._has_capitals = _most([entries[i].name.isupper() for i in self._model], 0.4)
        self._has_times = _most([self._has_time(i) for i in self._model])
        self._has_gaps = _most([entries[i].follows_gap for i in self._model[1:]])
        self._has_known_names = _most([self._looks[i].points > 1 for i in self._model], 0.5)
        keys = [fold_case(entries[i].name) for i in self._model]
        self._is_sorted = len(keys) > 3 and _most([a <= b for a, b in pairwise(keys)], 0.75)

        self._headings = self._find_headings()
        self._under_label = self._find_names_under_labels()
        first, self._last = self._find_body()
        self._first = 0 if has_header else first

    def verdict(self, index: int) -> Verdict:
        evidence = [
            self._looks[index],
            *self._by_numbering(index),
            *self._by_columns(index),
            *self._by_writing(index),
            *self._by_position(index),
        ]
        total = sum(each.points for each in evidence)
        worst = min(evidence, key=lambda each: (not each.reason, each.points)).reason
        if total < 0:
            return Verdict(why_left_out=self._looks[index].reason or worst)
        if total == 0 or (total == 1 and worst):
            return Verdict(doubt=worst or (_UNLIKE if self._has_known_names else NO_TEXT))
        return Verdict()

    def _looks_within_list(self) -> list[_Points]:
        """Each line's points for its shape. Logins or «Студент 01» are names where they prevail."""
        looks = [_SHAPE_POINTS[shape] for shape in self._shapes]
        named = (e.name for e, look in zip(self._entries, looks, strict=True) if look.points >= 0)
        if Shape.LIKELY_NAME in self._shapes and _most(
            [" " not in name for name in named], 0.5
        ):  # a list of surnames
            looks = [_Points(1) if look == _Points(0) else look for look in looks]
        odd = [i for i, look in enumerate(looks) if look.points < 0 and look.reason != _CAPTION]
        prevail = len(odd) > 3 * sum(look.points > 0 for look in looks)
        forms = [_without_digits(entry.name) for entry in self._entries]
        for i in odd:
            in_a_run = forms[max(0, i - 2) : i + 3].count(forms[i]) > 2 and any(
                forms[j : j + 3] == [forms[i]] * 3 for j in range(max(0, i - 2), i + 1)
            )
            if prevail or in_a_run:
                looks[i] = _Points(0)
        return looks

    def _number(self, entry: Entry) -> str:
        """The line's running number with its punctuation, or its bullet."""
        column = self._columns.name[0] if self._number_column is None else self._number_column
        match = NUMBERING.match(cell(entry.cells, column))
        return match[0].strip() if match else ""

    def _has_signature_mark(self, index: int) -> bool:
        return any(map(_SIGNATURE_MARK.search, self._entries[index].cells))

    def _has_time(self, index: int) -> bool:
        return bool(_TIME_OF_MESSAGE.search(" ".join(self._entries[index].cells)))

    def _continues_numbering(self, index: int) -> bool:
        """«2 бригада» has a number too, but in another style or out of the sequence."""
        number = self._numbers[index]
        if not (self._is_numbered and number):
            return False
        following = self._numbers[index + 1] if index + 1 < len(self._numbers) else ""
        if self._looks[index].points > 0:
            return True
        is_repeated = following == number and any(map(str.isdigit, number))
        return _without_digits(number) == self._number_style and not is_repeated

    def _by_numbering(self, index: int) -> Iterator[_Points]:
        if self._continues_numbering(index) and index not in self._headings:
            yield _Points(3)
        elif self._is_numbered:
            yield _Points(-2, _NO_NUMBER)
            if self._number_column is not None and re.search(
                r"[^\W\d_]{3}", cell(self._entries[index].cells, self._number_column)
            ):
                yield _Points(-3, _SIGNATURE)
        elif self._numbers[index] and self._looks[index].points <= 0:
            yield _Points(-1, _HEADING)

    def _has_own_id(self, index: int) -> bool:
        row = self._entries[index].cells
        has_id = re.fullmatch(r"\S{0,12} ?\d\S+", cell(row, self._columns.id))
        # A row of totals has its count under the ids.
        is_count = self._shapes[index] is Shape.CAPTION and has_id and len(has_id[0]) < 4
        return (
            bool(has_id and not is_count)
            or "@" in cell(row, self._columns.email)
            or (self._looks[index].points >= 0 and "@" in cell(row, self._columns.name[0]))
        )

    def _lacks_id(self, index: int) -> bool:
        """Whether the line has no id or address where the others have, and no group either."""
        row, columns = self._entries[index].cells, self._columns
        expected = {columns.id, columns.email}.intersection(self._filled_columns)
        return bool(expected) and not any(cell(row, c) for c in (*expected, columns.group))

    def _by_columns(self, index: int) -> Iterator[_Points]:
        filled = [cell(self._entries[index].cells, column) for column in self._filled_columns]
        if self._has_own_id(index):
            yield _Points(3)
        elif any(re.fullmatch(r"\D+:", text) for text in filled):
            yield _Points(-5, _SIGNATURE)  # «Выгрузил:» stands where others have a group or an id
        elif filled and any(filled) and self._lacks_id(index):
            yield _Points(-1, _EMPTY_CELLS)
        elif filled and all(filled):
            yield _Points(2 if self._columns.group in self._filled_columns else 1)
        elif filled and not any(filled) and (self._numbers[index] or not self._is_numbered):
            # A line that lacks its number has lost points for that already.
            yield _Points(-min(len(filled), 2), _EMPTY_CELLS)

    def _by_writing(self, index: int) -> Iterator[_Points]:
        if self._has_signature_mark(index) and not self._has_marks:
            yield _Points(-5, _SIGNATURE)
        if index in self._headings:
            yield _Points(-3, _HEADING)
        name = self._entries[index].name
        if self._has_time(index) and not self._has_times:
            yield _Points(-5, _MESSAGE_HEAD)
        if self._shapes[index] is Shape.WORD and self._has_known_names:
            if name.isupper() and not self._has_capitals:
                yield _Points(-1, _UNLIKE)
            if self._is_sorted:
                yield self._by_alphabet(index)
        elif self._looks[index].points <= 0 and self._is_sorted and _PLAIN_WORDS.fullmatch(name):
            is_inside = 0 < index < len(self._entries) - 1 and not self._entries[index].follows_gap
            if is_inside and name.istitle() and self._by_alphabet(index).points > 0:
                yield _Points(3)
        if index in self._under_label:
            yield _Points(-5, _UNDER_LABEL)

    def _by_alphabet(self, index: int) -> _Points:
        """In a sorted list a student keeps the order, and a heading stands where it restarts."""
        before, own, after = (
            fold_case(self._entries[i].name) if 0 <= i < len(self._entries) else ""
            for i in (index - 1, index, index + 1)
        )
        if after and before <= own <= after:
            return _Points(1)
        return _Points(-1, _HEADING) if after and before > after else _Points(0)

    def _by_position(self, index: int) -> Iterator[_Points]:
        if self._first <= index <= self._last:
            return
        reason = _ABOVE if index < self._first else _BELOW
        entry, is_apart = self._entries[index], self._stands_apart(index)
        if self._shapes[index] is Shape.TITLED_NAME:
            # The first of four words may also be a second surname.
            if is_apart or "." in entry.name or is_staff_role(entry.name):
                yield _Points(-1, _SIGNATURE)
        elif index < self._first and self._is_like_header(index):
            yield _Points(-2, _CAPTION)
        elif not self._has_names:
            if index < self._first and re.search(r"\b20\d\d\b|:$|\w-\d", entry.name):
                yield _Points(-1, reason)
        elif is_apart and self._has_known_names:
            yield _Points(-2 if index < self._first else -1, reason)
        if is_apart and self._is_numbered and self._is_alone_in_margin(index):
            yield _Points(-2, reason)
        if is_apart and has_initials(entry.name) and not self._has_initials:
            # A name by itself just under the list may be a student who was added later.
            is_added = self._last + 1 == index == len(self._entries) - 1
            yield _Points(-3 if is_added else -4, _SIGNATURE)

    def _is_like_header(self, index: int) -> bool:
        """Whether it is a row of capitalised words, none of which comes again in its column."""
        row, rest = self._entries[index].cells, self._entries[index + 1 :]
        cells = [(c, text) for c, text in enumerate(row) if text]
        are_words = all(text[0].isupper() and not has_digits_or_address(text) for _, text in cells)
        if len(cells) < 2 or not are_words or self._looks[index].points > 0:
            return False
        return not any(cell(entry.cells, c) == text for c, text in cells for entry in rest)

    def _is_alone_in_margin(self, index: int) -> bool:
        """Whether it is the one name above the list, or the one among other text below it."""
        above = index < self._first
        margin = range(self._first) if above else range(self._last + 1, len(self._entries))
        others = [self._looks[i].points for i in margin[:20] if i != index]
        return max(others, default=0) < 2 and (above or min(others, default=0) < 0)

    def _is_break(self, index: int) -> bool:
        """Whether a gap, or a line that is no name, comes between this entry and the one before."""
        has_gap = self._entries[index].follows_gap and not self._has_gaps
        return has_gap or min(self._looks[index - 1].points, self._looks[index].points) < 0

    def _stands_apart(self, index: int) -> bool:
        """Whether a break parts a line outside the body from the body."""
        if index < self._first:
            return any(map(self._is_break, range(index + 1, min(self._first, index + 20) + 1)))
        return any(map(self._is_break, range(max(self._last, index - 20) + 1, index + 1)))

    def _find_body(self) -> tuple[int, int]:
        """The first and the last entry that surely belong to the list, and not to its margins."""

        def is_sure(i: int) -> bool:
            if self._continues_numbering(i) or self._has_own_id(i) or i in self._headings:
                return True
            name, points = self._entries[i].name, self._looks[i].points
            if not self._has_names:
                return forms[_without_digits(name)] > 1 or not re.search(r"\d|:$", name)
            if self._is_numbered:
                return False
            if points > 2:
                return self._has_initials or not has_initials(name)
            return points > 0 and any(
                0 <= j < len(self._looks) and self._looks[j].points > 0 and not self._is_break(k)
                for j, k in ((i - 1, i), (i + 1, i + 1))
            )

        forms = Counter(_without_digits(entry.name) for entry in self._entries)
        sure = [i for i in range(len(self._entries)) if is_sure(i) and i not in self._under_label]
        return (sure[0], sure[-1]) if sure else (0, len(self._entries))

    def _find_names_under_labels(self) -> set[int]:
        """The few names under a line such as «Преподаватели:» or «С уважением,»."""
        found: set[int] = set()
        for i, label in enumerate(self._entries):
            text = " ".join(filter(None, label.cells))
            is_post = is_staff_role(text) and re.fullmatch(r"[^\W\d_]+\.?(?: [a-zа-яё]+)?:?", text)
            if not (is_post or _CLOSING.fullmatch(text)):
                continue
            below = range(i + 1, min(i + _MAX_STAFF + 2, len(self._entries)))
            block = list(takewhile(lambda j: not self._starts_block(j), below))
            if len(block) <= (_MAX_STAFF if is_post else 1) and 2 * len(block) < len(self._model):
                found.update(j for j in block if not self._continues_numbering(j))
        return found

    def _starts_block(self, index: int) -> bool:
        return self._entries[index].follows_gap or self._looks[index].points < 0

    def _find_headings(self) -> set[int]:
        """Lines of one kind that part the list, the first of them standing above every student."""
        count = len(self._entries)
        top = next((i for i in range(count) if self._shapes[i] is Shape.FULL_NAME), None)
        if top is None:
            top = next((i for i in range(count) if self._looks[i].points > 0), 0)
        kinds: dict[tuple[_Likeness, str], list[int]] = defaultdict(list)
        for i in range(count - 1):
            is_student = self._shapes[i] is Shape.FULL_NAME or self._has_own_id(i)
            if not is_student and self._looks[i + 1].points >= 0:
                for kind in self._kinds_of_heading(i):
                    kinds[kind].append(i)
        headings: set[int] = set()
        for (likeness, _), found in kinds.items():
            sizes = [b - a - 1 for a, b in pairwise([*found, count])]
            if len(found) < 2 or found[0] >= top or min(sizes) < 1:
                continue
            if found[0] and self._looks[found[0] - 1].points > 0 and not self._is_break(found[0]):
                continue
            # Students may share a word too, so "Team Red" and "Team Blue" need equal blocks.
            are_equal = min(sizes) > 1 and max(sizes[:-1]) - min(sizes) <= 1
            if likeness is _Likeness.SHARED_WORD and not are_equal:
                continue
            if likeness is _Likeness.OPENS_BLOCK and not self._open_every_block(found):
                continue
            # Only among sure names is a weak likeness enough.
            others = [self._shapes[i] is Shape.FULL_NAME for i in set(self._model) - set(found)]
            if likeness is _Likeness.NUMBER or _most(others, 0.7):
                headings.update(found)
        return headings

    def _kinds_of_heading(self, index: int) -> Iterator[tuple[_Likeness, str]]:
        """The ways in which the line could be like other headings."""
        entry, points = self._entries[index], self._looks[index].points
        words = fold_case(entry.name).split()
        if "#" in (form := ENUMERATOR.sub("#", " ".join(words))):
            yield _Likeness.NUMBER, form
        if len(words) == 2 and not surname_score(words[0]):
            yield _Likeness.SHARED_WORD, words[0]
        if len(words) == 1 and points <= 0:
            yield _Likeness.LONE_WORD, ""
        if points < 2 and not self._has_gaps and (entry.follows_gap or index == 0):
            yield _Likeness.OPENS_BLOCK, ""

    def _open_every_block(self, found: list[int]) -> bool:
        later = (i for i in self._model if i > found[0] and self._entries[i].follows_gap)
        return all(i in found for i in later)
