"""Finding whom a cell, a file name or a line of an LMS names."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from variants.roster.name_parts import (
    NameWord,
    is_cyrillic,
    is_first_name,
    is_patronymic,
    parts_of,
    sound,
    surname_is_last,
    words_of,
)

_MAX_TEXT = 1000
_MAX_PARTS = 8
# Stands for a patronymic that the roster or the text does not give.
_UNSAID = "-"
_REMARK = re.compile(r"\([^()\d]*\)")  # such as «(староста)» or a maiden name

_Key = tuple[str, ...]


class _Fit(NamedTuple):
    ids: Sequence[str]
    key: _Key
    start: int
    end: int
    lone_surname: bool = False

    @property
    def weight(self) -> int:
        """An initial says half of what a word does."""
        return sum(1 if len(part) == 1 and part.isalpha() else 2 for part in self.key)


class NameIndex:
    """A class, by id and full name. A search costs the same however large the class is."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self._order = {id_: place for place, id_ in enumerate(names)}
        self._as_written = _Spelling(str)
        self._by_sound = {cyrillic: _Spelling(sound) for cyrillic in (True, False)}
        for id_, name in names.items():
            parts = parts_of(name)[:_MAX_PARTS]
            bare = parts_of(_REMARK.sub(" ", name))[:_MAX_PARTS] if "(" in name else parts
            words = [part for part in bare if not part.isdecimal()]
            cyrillic = is_cyrillic(name)
            if words and surname_is_last(words, usually=not cyrillic and "," not in name):
                words = words[-1:] + words[:-1]
            for spelling in (self._as_written, self._by_sound[cyrillic]):
                spelling.add(id_, parts, words)

    def find(self, text: str, *, lone_surname: bool = True) -> list[str]:
        """The ids of those whom `text` fits best, in the order of the class.

        There are several if it fits namesakes equally, or names several people. A surname alone
        counts only when nothing fits better, and never with `lone_surname=False`.
        """
        words = words_of(text[:_MAX_TEXT])
        ranked = [(2 * fit.weight + 1, fit) for fit in self._as_written.fits(words)]
        for cyrillic, spelling in self._by_sound.items():
            ranked += [(2 * fit.weight, fit) for fit in spelling.fits(words, but_not=cyrillic)]
        firm = [(rank, fit) for rank, fit in ranked if not fit.lone_surname]
        best: list[tuple[int, _Fit]] = []
        for rank, fit in sorted(firm or (ranked if lone_surname else []), key=lambda r: -r[0]):
            if not any(r > rank and f.start < fit.end and fit.start < f.end for r, f in best):
                best.append((rank, fit))
        return sorted({id_ for _, fit in best for id_ in fit.ids}, key=self._order.__getitem__)


class _Token(NamedTuple):
    spelt: str
    word: NameWord
    place: int

    @property
    def is_initial(self) -> bool:
        return len(self.word.text) == 1 and self.word.text.isalpha()

    @property
    def is_middle_name(self) -> bool:
        return self.is_initial or is_patronymic(self.word.text)


_NO_TOKEN = _Token("", NameWord(""), 0)


class _Spelling:
    """Every way to write each name, with its words spelt by one rule."""

    def __init__(self, spell: Callable[[str], str]) -> None:
        self._spell = spell
        self._whole: dict[_Key, list[str]] = defaultdict(list)
        # Surname, first name and patronymic: as far as the roster has them, and cut shorter.
        self._listed: dict[_Key, list[str]] = defaultdict(list)
        self._shortened: dict[_Key, list[str]] = defaultdict(list)
        self._run_together: dict[str, list[str]] = {}
        self._parts: set[str] = set()
        self._first_names: set[str] = set()
        self._lengths: set[int] = set()

    def add(self, id_: str, parts: list[str], surname_first: list[str]) -> None:
        whole = tuple(map(self._spell, parts))
        numbered = len(surname_first) < len(parts)
        self._parts.update(whole)
        self._lengths.add(len(whole))
        # "02_Студент_01" is not Студент 02, so a name with a number keeps its order.
        for turn in range(1 if numbered else len(whole)):
            self._whole[whole[turn:] + whole[:turn]].append(id_)
        if len(surname_first) < (2 if numbered else 1):
            return
        key = tuple(map(self._spell, surname_first[:3]))
        self._listed[key].append(id_)
        self._first_names.update(key[1:2])
        for shorter in _shortenings((*key, _UNSAID) if len(key) == 2 else key):
            self._shortened[shorter].append(id_)
        if len(key) == 3 and len(key[1]) == 1:
            self._listed[(*key[:2], _UNSAID)].append(id_)
        if key[1:]:
            for order in _run_together_orders(surname_first):
                self._run_together[self._spell("".join(order))] = order

    def fits(self, words: list[NameWord], but_not: bool | None = None) -> Iterator[_Fit]:
        """`but_not` hides the Cyrillic words if true, and all other words if false."""
        if not self._parts:
            return
        tokens = self._tokens(words, but_not)
        spelt = tuple(token.spelt for token in tokens)
        for at, first in enumerate(spelt):
            if first not in self._parts:
                continue
            for length in self._lengths:
                if ids := self._whole.get(key := spelt[at : at + length]):
                    yield _Fit(ids, key, tokens[at].place, tokens[at + len(key) - 1].place + 1)
            if (first,) in self._shortened:
                yield from self._around_surname(tokens, at)

    def _tokens(self, words: list[NameWord], but_not: bool | None) -> list[_Token]:
        """The words, joined and parted as the names of the class are."""
        tokens = []
        place = 0
        while place < len(words):
            word, used = words[place], 1
            for count in (3, 2):
                run = [w.text for w in words[place : place + count]]
                joinable = len(run) == count and all(map(str.isalpha, run))
                # Иванов А. is not Иванова.
                if joinable and len(run[-1]) > 1 and self._spell("".join(run)) in self._parts:
                    word, used = word._replace(text="".join(run)), count
                    break
            if word.text.isalpha() and is_cyrillic(word.text) == but_not:
                tokens.append(_Token("", word, place))
            else:
                tokens += [
                    _Token(self._spell(part), word._replace(text=part), place)
                    for part in self._parted(word)
                ]
            place += used
        return tokens

    def _parted(self, word: NameWord) -> list[str]:
        text = word.text
        if self._spell(text) in self._parts:
            return [text]
        if len(text) == 2 and text.isalpha() and not word.capital:
            return list(text)
        if parts := self._run_together.get(self._spell(text)):
            return parts
        if len(text) < 60 and is_patronymic(text):
            for cut in range(len(text) - 5, 5, -1):
                if parts := self._run_together.get(self._spell(text[:cut])):
                    return [*parts, text[cut:]]
        return [text]

    def _around_surname(self, tokens: list[_Token], at: int) -> Iterator[_Fit]:
        far_left, left, surname, right, far_right = (
            tokens[i] if 0 <= i < len(tokens) else _NO_TOKEN for i in range(at - 2, at + 3)
        )
        readings = [(far_left, left)]
        if not (left.is_middle_name and self._is_given_name(far_left)):
            readings.append((left, _NO_TOKEN))
        # A first name on one side says more than a stray letter on the other.
        if left.is_initial and self._is_given_name(right) and not right.is_initial:
            readings = []
        if not (right.is_initial and self._is_given_name(left) and not left.is_initial):
            readings.append((right, far_right))
        for first, middle in readings:
            if not first.spelt:
                continue
            key = (surname.spelt, first.spelt, middle.spelt)
            stops = middle is _NO_TOKEN or (first is right and not middle.is_middle_name)
            for found, ids in self._look_up(key, first, middle, stops):
                if ids:
                    fitted = tuple(part for part in found if part != _UNSAID)
                    places = [token.place for token in (surname, first, middle)[: len(fitted)]]
                    yield _Fit(ids, fitted, min(places), max(places) + 1)
        if not (self._may_be_name(left) or self._may_be_name(right)):
            alone = (surname.spelt,)
            yield _Fit(self._shortened[alone], alone, surname.place, surname.place + 1, True)

    def _look_up(
        self, key: _Key, first: _Token, middle: _Token, stops: bool
    ) -> Iterator[tuple[_Key, list[str] | None]]:
        """Those who have the name `key`, or more or less of it. It `stops` at the first name.

        Иван Петрович is no Иван Сергеевич, though he may be a plain Иван.
        """
        fuller = [key]
        barer: list[_Key] = []
        if stops:
            fuller.append(key[:2])
            barer += [*_shortenings(key[:2]), (key[0], key[1][0], _UNSAID)]
        elif middle.is_middle_name:
            fuller.append((*key[:2], _UNSAID))
            barer += _shortenings(key)
        yield from ((form, self._shortened.get(form)) for form in fuller)
        if self._may_be_name(first):
            yield from ((form, self._listed.get(form)) for form in barer if form[1:])

    def _is_given_name(self, token: _Token) -> bool:
        if token.is_initial:
            return not token.word.common
        return token.spelt in self._first_names or is_first_name(token.word.text)

    def _may_be_name(self, token: _Token) -> bool:
        word = token.word
        unknown = word.capital and not word.common
        return unknown or self._is_given_name(token) or is_patronymic(word.text)


def _shortenings(key: _Key) -> set[_Key]:
    """A surname with all, part or none of its given names, each in full or as an initial."""
    keys = level = {key[:1]}
    for part in key[1:]:
        level = {(*start, form) for start in level for form in (part, part[:1])}
        keys = keys | level
    return keys


def _run_together_orders(surname_first: list[str]) -> Iterator[list[str]]:
    surname, *given = surname_first
    if len(given[0]) > 1:
        yield from (surname_first, [surname, given[0]], [given[0], surname], [*given, surname])
    initials = [part[0] for part in given[:2]]
    # Neither "ивановаи" nor "ивановна" can be trusted to be Иванов with two initials.
    if len(initials) == 2 and initials[0] not in "аaнn":
        yield [surname, *initials]
