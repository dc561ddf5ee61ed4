"""The words of a workbook's label that come neither from the work nor from everyday use."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from answer_keys.formula.evaluate import Formula
from answer_keys.toolkit.i18n import LANGS, Text
from answer_keys.toolkit.markup import plain_prose, plain_symbol
from answer_keys.toolkit.text_folding import fold_case
from answer_keys.toolkit.units import show_unit
from answer_keys.work.model import Work
from variants.workbook.form_tables import INSTRUCTIONS, SCRATCH

# What each word of the student's own weighs, in bits.
_WORD_BITS = 2.5
_SYMBOL_BITS = 0.7
_PHRASE_BITS = 1.0  # familiar words, in a combination that the work does not have
_MAX_SYMBOL_LENGTH = 3
_MAX_ENDING = 2  # letters in which two forms of one word may differ
_MIN_STEM = 4

# The words of every form, and those that anyone would use to head a calculation.
_EVERYDAY_WORDS = """
студент фио группа код вариант выполнил лабораторная работа задание задача лист таблица таблицы
дано найти исходные данные журнал наблюдений постоянные промежуточные величина обозначение единица
значение ед изм обозн погр измерения размерность параметр наименование формула расчёт решение
результаты ответ итого вывод проверка приближение итерация погрешность среднее опыт график
свойства примечание номер выход на установившийся режим время мин не проверяется для при по из от
до да нет преподавателя измените всё пересчитается
student name group code variant lab work task problem sheet table tables given find data input
journal of readings constants intermediate values quantity symbol unit parameter formula
calculation solution results answer total conclusion check iteration pass error mean average run
chart properties note number warming up to the steady state time min not marked for at yes no
teacher's hold change they all follow
"""
_WORD = re.compile(r"[^\W\d_]+")
_GROUP_NAME = re.compile(r"\b[^\W\d_]{1,6}-\d\d[\w-]*")  # such as ТЭ-21, which a whole class writes
_NOT_WORDING = re.compile(r"(?<![^\W\d])[\d.,]+|\s+")


class LabelWording(NamedTuple):
    pattern: str  # without letter case, spaces, and the numbers that each student retypes
    words: Mapping[str, float]  # the bits of each word or phrase of the student's own


class OwnWording:
    """Tells a student's own words from those of one work's handout and form."""

    def __init__(self, work: Work) -> None:
        # These words may stand beside any other without making a phrase of the student's own.
        neutral = {_EVERYDAY_WORDS, *_symbols_units_and_runs(work)}
        self._neutral = {word[:_MIN_STEM] for text in neutral for word in _words(text)}
        phrases = [
            _words(text) for text in {*neutral, *_texts_in((work, INSTRUCTIONS, SCRATCH), set())}
        ]
        self._stems = {stem for words in phrases for word in words for stem in _stems(word)}
        self._known_pairs = {pair for words in phrases for pair in self._pairs(words)}
        self.of = lru_cache(maxsize=4096)(self._of)

    def _of(self, label: str) -> LabelWording:
        label = _GROUP_NAME.sub("", _folded(label))
        words = {
            word: _SYMBOL_BITS if len(word) <= _MAX_SYMBOL_LENGTH else _WORD_BITS
            for word in _WORD.findall(label)
            if self._stems.isdisjoint(_stems(word))
        }
        if not words and (pairs := self._pairs(_WORD.findall(label)) - self._known_pairs):
            words[min(pairs)] = _PHRASE_BITS
        return LabelWording(_NOT_WORDING.sub("", label), words)

    def _pairs(self, words: Sequence[str]) -> set[str]:
        """Each two neighbouring words that are not neutral, without their endings."""
        stems = [word[:_MIN_STEM] for word in words if len(word) > _MAX_SYMBOL_LENGTH]
        return {" ".join(pair) for pair in pairwise(stems) if self._neutral.isdisjoint(pair)}


def _folded(text: str) -> str:
    """Without what saving in another format changes: the marks of lowered and raised letters."""
    return fold_case(unicodedata.normalize("NFKC", text)).replace("_", "").replace("^", "")


def _stems(word: str) -> list[str]:
    shortest = min(len(word), max(_MIN_STEM, len(word) - _MAX_ENDING))
    return [word[:length] for length in range(shortest, len(word) + 1)]


def _words(text: str) -> list[str]:
    return _WORD.findall(_folded(text))


def _symbols_units_and_runs(work: Work) -> Iterator[str]:
    columns = [column for table in work.tables.values() for column in table.columns]
    runs = {quantity.run for quantity in work.quantities.values() if quantity.run}
    for lang in LANGS:
        for quantity in work.quantities.values():
            yield from (plain_symbol(quantity.symbol[lang]), show_unit(quantity.unit, lang))
        for column in columns:
            yield from (plain_symbol(column.symbol[lang]), show_unit(column.unit, lang))
        for run in runs:
            yield from (run.label[lang], run.mark[lang])


def _texts_in(part: object, seen: set[int]) -> Iterator[str]:
    """All the text for people in a part of a work, in both languages."""
    if isinstance(part, Text):
        yield from (plain_prose(part[lang]) for lang in LANGS)
    elif isinstance(part, Mapping):
        yield from _texts_in(tuple(part.values()), seen)
    elif isinstance(part, tuple):
        for item in part:
            yield from _texts_in(item, seen)
    elif is_dataclass(part) and not isinstance(part, Formula) and id(part) not in seen:
        seen.add(id(part))
        yield from _texts_in(tuple(getattr(part, field.name) for field in fields(part)), seen)
