"""Finding which student is named in a cell, a file name or a row from an LMS."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from variants.roster.name_parts import (
    NameWord,
    is_cyrillic,
    is_first_name,
    is_patronymic,
    name_parts,
    phonetic_key,
    split_words,
    surname_is_last,
)

_MAX_TEXT_LENGTH = 1000
_MAX_PARTS = 8
# Stands for a patronymic that the roster or the text does not give.
_NO_PATRONYMIC = "-"
_PARENTHESES = re.compile(r"\([^()\d]*\)")  # such as «(староста)» or a maiden name

_Key = tuple[str, ...]


class _Match(NamedTuple):
    """The students who match a name, the name's parts, and the range of words that it covers."""

    ids: Sequence[str]
    key: _Key
    start: int
    end: int
    lone_surname: bool = False

    @property
    def weight(self) -> int:
        """The strength of the match: 2 for each word, and 1 for each initial."""
        return sum(1 if len(part) == 1 and part.isalpha() else 2 for part in self.key)


class NameIndex:
    """An index of a class by name. A search takes the same time however large the class is."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self._order = {id_: position for position, id_ in enumerate(names)}
        self._as_written = _SpellingIndex(str)
        self._phonetic = {cyrillic: _SpellingIndex(phonetic_key) for cyrillic in (True, False)}
        for id_, name in names.items():
            parts = name_parts(name)[:_MAX_PARTS]
            without_notes = (
                name_parts(_PARENTHESES.sub(" ", name))[:_MAX_PARTS] if "(" in name else parts
            )
            words = [part for part in without_notes if not part.isdecimal()]
            cyrillic = is_cyrillic(name)
            if words and surname_is_last(words, default=not cyrillic and "," not in name):
                words = words[-1:] + words[:-1]
            for index in (self._as_written, self._phonetic[cyrillic]):
                index.add(id_, parts, words)

    def find(self, text: str, *, lone_surname: bool = True) -> list[str]:
        """The ids of the students who match `text` best, in the order of the class.

        Matches are ranked by weight, and an exact spelling outranks a transliteration of the same
        weight. A match is dropped if a higher one overlaps it in the text. So there are several ids
        if the text matches namesakes equally, or names several people. A surname alone counts only
        when nothing else matches, and never with `lone_surname=False`.
        """
        words = split_words(text[:_MAX_TEXT_LENGTH])
        ranked = [(2 * match.weight + 1, match) for match in self._as_written.matches(words)]
        for cyrillic, index in self._phonetic.items():
            ranked += [
                (2 * match.weight, match) for match in index.matches(words, skip_cyrillic=cyrillic)
            ]
        full_matches = [(rank, match) for rank, match in ranked if not match.lone_surname]
        best: list[tuple[int, _Match]] = []
        for rank, match in sorted(
            full_matches or (ranked if lone_surname else []), key=lambda r: -r[0]
        ):
            higher = (other for other_rank, other in best if other_rank > rank)
            if not any(other.start < match.end and match.start < other.end for other in higher):
                best.append((rank, match))
        return sorted({id_ for _, match in best for id_ in match.ids}, key=self._order.__getitem__)


class _Token(NamedTuple):
    spelling: str
    word: NameWord
    position: int

    @property
    def is_initial(self) -> bool:
        return len(self.word.text) == 1 and self.word.text.isalpha()

    @property
    def is_middle_name(self) -> bool:
        return self.is_initial or is_patronymic(self.word.text)


_NO_TOKEN = _Token("", NameWord(""), 0)


class _SpellingIndex:
    """Every way to write each name, with its words normalised by the function `spell`."""

    def __init__(self, spell: Callable[[str], str]) -> None:
        self._spell = spell
        self._whole: dict[_Key, list[str]] = defaultdict(list)
        # Surname, first name and patronymic: as far as the roster has them, and cut shorter.
        self._listed: dict[_Key, list[str]] = defaultdict(list)
        self._shortened: dict[_Key, list[str]] = defaultdict(list)
        self._unspaced: dict[str, list[str]] = {}
        self._known_parts: set[str] = set()
        self._first_names: set[str] = set()
        self._lengths: set[int] = set()

    def add(self, id_: str, parts: list[str], surname_first: list[str]) -> None:
        whole = tuple(map(self._spell, parts))
        numbered = len(surname_first) < len(parts)
        self._known_parts.update(whole)
        self._lengths.add(len(whole))
        # "02_Студент_01" is not Студент 02, so a name with a number keeps its order.
        for rotation in range(1 if numbered else len(whole)):
            self._whole[whole[rotation:] + whole[:rotation]].append(id_)
        if len(surname_first) < (2 if numbered else 1):
            return
        key = tuple(map(self._spell, surname_first[:3]))
        self._listed[key].append(id_)
        self._first_names.update(key[1:2])
        for shorter in _shortenings((*key, _NO_PATRONYMIC) if len(key) == 2 else key):
            self._shortened[shorter].append(id_)
        if len(key) == 3 and len(key[1]) == 1:
            self._listed[(*key[:2], _NO_PATRONYMIC)].append(id_)
        if key[1:]:
            for order in _unspaced_orders(surname_first):
                self._unspaced[self._spell("".join(order))] = order

    def matches(self, words: list[NameWord], skip_cyrillic: bool | None = None) -> Iterator[_Match]:
        """Every match of a name among the words.

        The Cyrillic words are skipped if `skip_cyrillic` is True, and all the others if it is
        False.
        """
        if not self._known_parts:
            return
        tokens = self._tokens(words, skip_cyrillic)
        spelling = tuple(token.spelling for token in tokens)
        for at, first in enumerate(spelling):
            if first not in self._known_parts:
                continue
            for length in self._lengths:
                if ids := self._whole.get(key := spelling[at : at + length]):
                    yield _Match(
                        ids, key, tokens[at].position, tokens[at + len(key) - 1].position + 1
                    )
            if (first,) in self._shortened:
                yield from self._matches_around_surname(tokens, at)

    def _tokens(self, words: list[NameWord], skip_cyrillic: bool | None) -> list[_Token]:
        """The words, joined or split where that gives parts of the names in the class."""
        tokens = []
        position = 0
        while position < len(words):
            word, used = words[position], 1
            for count in (3, 2):
                run = [w.text for w in words[position : position + count]]
                joinable = len(run) == count and all(map(str.isalpha, run))
                # Иванов А. is not Иванова.
                if joinable and len(run[-1]) > 1 and self._spell("".join(run)) in self._known_parts:
                    word, used = word._replace(text="".join(run)), count
                    break
            if word.text.isalpha() and is_cyrillic(word.text) == skip_cyrillic:
                tokens.append(_Token("", word, position))
            else:
                tokens += [
                    _Token(self._spell(part), word._replace(text=part), position)
                    for part in self._split_word(word)
                ]
            position += used
        return tokens

    def _split_word(self, word: NameWord) -> list[str]:
        """Split initials such as «ии», or a name typed without spaces, into its parts."""
        text = word.text
        if self._spell(text) in self._known_parts:
            return [text]
        if len(text) == 2 and text.isalpha() and not word.is_capitalised:
            return list(text)
        if parts := self._unspaced.get(self._spell(text)):
            return parts
        if len(text) < 60 and is_patronymic(text):
            for cut in range(len(text) - 5, 5, -1):
                if parts := self._unspaced.get(self._spell(text[:cut])):
                    return [*parts, text[cut:]]
        return [text]

    def _matches_around_surname(self, tokens: list[_Token], at: int) -> Iterator[_Match]:
        """Match the surname at `at` with the given names or initials on either side of it."""
        far_left, left, surname, right, far_right = (
            tokens[i] if 0 <= i < len(tokens) else _NO_TOKEN for i in range(at - 2, at + 3)
        )
        candidates = [(far_left, left)]
        if not (left.is_middle_name and self._is_given_name(far_left)):
            candidates.append((left, _NO_TOKEN))
        # A first name on one side says more than a stray letter on the other.
        if left.is_initial and self._is_given_name(right) and not right.is_initial:
            candidates = []
        if not (right.is_initial and self._is_given_name(left) and not left.is_initial):
            candidates.append((right, far_right))
        for first, middle in candidates:
            if not first.spelling:
                continue
            key = (surname.spelling, first.spelling, middle.spelling)
            ends_at_first_name = middle is _NO_TOKEN or (
                first is right and not middle.is_middle_name
            )
            for found, ids in self._look_up(key, first, middle, ends_at_first_name):
                if ids:
                    matched = tuple(part for part in found if part != _NO_PATRONYMIC)
                    positions = [
                        token.position for token in (surname, first, middle)[: len(matched)]
                    ]
                    yield _Match(ids, matched, min(positions), max(positions) + 1)
        if not (self._may_be_name(left) or self._may_be_name(right)):
            alone = (surname.spelling,)
            yield _Match(
                self._shortened[alone], alone, surname.position, surname.position + 1, True
            )

    def _look_up(
        self, key: _Key, first: _Token, middle: _Token, ends_at_first_name: bool
    ) -> Iterator[tuple[_Key, list[str] | None]]:
        """The students whose name is `key`, or a longer or shorter form of it.

        Patronymics must not conflict: Иван Петрович does not match Иван Сергеевич, but he does
        match a student listed as plain Иван.
        """
        in_longer_names = [key]
        in_shorter_names: list[_Key] = []
        if ends_at_first_name:
            in_longer_names.append(key[:2])
            in_shorter_names += [*_shortenings(key[:2]), (key[0], key[1][0], _NO_PATRONYMIC)]
        elif middle.is_middle_name:
            in_longer_names.append((*key[:2], _NO_PATRONYMIC))
            in_shorter_names += _shortenings(key)
        yield from ((form, self._shortened.get(form)) for form in in_longer_names)
        if self._may_be_name(first):
            yield from ((form, self._listed.get(form)) for form in in_shorter_names if form[1:])

    def _is_given_name(self, token: _Token) -> bool:
        if token.is_initial:
            return not token.word.is_common_word
        return token.spelling in self._first_names or is_first_name(token.word.text)

    def _may_be_name(self, token: _Token) -> bool:
        word = token.word
        unknown = word.is_capitalised and not word.is_common_word
        return unknown or self._is_given_name(token) or is_patronymic(word.text)


def _shortenings(key: _Key) -> set[_Key]:
    """A surname with all, part or none of its given names, each in full or as an initial."""
    keys = level = {key[:1]}
    for part in key[1:]:
        level = {(*start, form) for start in level for form in (part, part[:1])}
        keys = keys | level
    return keys


def _unspaced_orders(surname_first: list[str]) -> Iterator[list[str]]:
    """The orders in which a name's parts may be typed without spaces, as in «ивановиван»."""
    surname, *given = surname_first
    if len(given[0]) > 1:
        yield from (surname_first, [surname, given[0]], [given[0], surname], [*given, surname])
    initials = [part[0] for part in given[:2]]
    # Neither "ивановаи" nor "ивановна" can be trusted to be Иванов with two initials.
    if len(initials) == 2 and initials[0] not in "аaнn":
        yield [surname, *initials]
