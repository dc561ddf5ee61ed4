"""How much one line of text, taken alone, looks like a person's name."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache
from itertools import takewhile

from variants.roster.name_parts import (
    is_cyrillic,
    is_first_name,
    is_patronymic,
    name_parts,
    surname_score,
)
from variants.roster.roles import is_staff_role

# Words of titles, totals and signatures. They only add to the evidence of a line's shape.
_CAPTION_WORD = re.compile(
    r"\b(?:спис(?:ок|ки)|групп[аы]|студенты|ведомость|журнал|семестр|курс|дисциплина|кафедра|"
    r"факультет|университет|институт|преподаватель|куратор|декан|итого|всего|подпись|дата|"
    r"roster|class list|students|group|course|semester|instructor|teacher|total|exported|"
    r"generated|points possible)\b|^(?:# |староста\b|гр\.|section\b)",
    re.IGNORECASE,
)
# Endings of abstract nouns, of job titles, and of neuter and plural adjectives.
_COMMON_ENDING = re.compile(
    r"\w{3}(?:[ыи]е|ое|ция|ость|ство|тель|атор|[нт]ики|[хнм]ника|тика|"
    r"tions?|sity|[mnst]ics|ology|ering|[tnl]ment|atory)$"
)
# Prepositions and conjunctions are as short as the particles of names, but no name has them.
_FUNCTION_WORDS = re.compile("by|of|for|and|to|from|with|по|на|для|от|из|с|и|в")
_INITIALS = re.compile(r"(?:[^\W\d_]{1,2}\.-?)+[^\W\d_]?")
_TOKEN = re.compile(r"[^\s,:;()/_]+|\S")
_MAX_PARTICLE = 4  # van, de, ибн, оглы
_MAX_WORDS = 8
_MAX_LENGTH = 200


class Shape(Enum):
    FULL_NAME = auto()  # with a common first name, a patronymic or initials
    LIKELY_NAME = auto()  # with a surname's ending, a first name alone, or Ли Вэй
    CAPITALISED = auto()  # Li Wei, but also Heat Transfer: English titles have capitals too
    WORD = auto()  # Сухарто, but also Бюджет
    TITLED_NAME = auto()  # Экзаменатор Печатев С.С., Dr. Ann Sample
    LABELLED_NAME = auto()  # Зав. кафедрой: Подписов П.П.
    PHRASE = auto()  # Заочное отделение
    CAPTION = auto()  # Список группы
    OTHER = auto()  # Бригада 2


NAME_SHAPES = {Shape.FULL_NAME, Shape.LIKELY_NAME, Shape.CAPITALISED}


@lru_cache(maxsize=4096)
def name_shape(text: str, *, with_remarks: bool = False) -> Shape:
    """The shape of the name that the text starts with. What follows the name is a remark.

    A remark with digits or a colon spoils all but a full name, unless it is in brackets or the
    list is one `with_remarks`.
    """
    has_case = not (text.islower() or text.isupper())
    text = re.sub(r"(?<=.)\(.*?\)", " ", text[:_MAX_LENGTH])
    tokens = _TOKEN.findall(re.sub(r"^[^\w(/#]+(?=[^\W\d_])", "", text))
    words = _leading_name(tokens, has_case)
    remark = "" if with_remarks and words[1:] else " ".join(tokens[len(words) :])
    shape = _shape_of_words(words, has_case)
    if shape in NAME_SHAPES and not _CAPTION_WORD.search(" ".join(words)):
        if _starts_with_title(words):
            return Shape.TITLED_NAME
        if shape is Shape.FULL_NAME:
            return shape
    if _CAPTION_WORD.search(" ".join([*words, remark])):
        return Shape.FULL_NAME if _lacks_other_surname(words) and not remark else Shape.CAPTION
    if remark and labelled_name(text):
        return Shape.LABELLED_NAME
    if not words or re.search(r"[\d:=<>№«\"]", remark) or (shape is Shape.WORD and "!" in text):
        return Shape.OTHER
    if remark[:1].isalpha() and (len(words) == 1 or shape is not Shape.LIKELY_NAME):
        is_surname = shape is Shape.LIKELY_NAME and " " not in remark and words[0][-1] not in "йя"
        return Shape.WORD if is_surname else Shape.PHRASE
    return shape


def labelled_name(text: str) -> str:
    """The full name that follows a label, as in a signature, or an empty text."""
    tokens = _TOKEN.findall(text)[:40]
    for start in range(1, len(tokens)):
        words = _leading_name(tokens[start:], has_case=True)
        shape = _shape_of_words(words, has_case=True)
        follows_colon = tokens[start - 1] == ":" and len(words) > 1
        if shape is Shape.FULL_NAME or (follows_colon and shape in NAME_SHAPES):
            return " ".join(words)
    return ""


def has_initials(text: str) -> bool:
    return any(map(_INITIALS.fullmatch, text.split()))


def _lacks_other_surname(words: list[str]) -> bool:
    """Whether a caption's word must be the surname, as in «Декан Пётр» or "Mary Teacher"."""
    parts = name_parts(" ".join(words))
    if len(parts) == 2:
        return any(map(is_first_name, parts))
    return len(parts) == 3 and is_patronymic(parts[2]) and surname_score(parts[1]) < 1


def _is_word(token: str) -> bool:
    """Whether it is letters, with the marks that names have. A zero may be a mistyped О."""
    letters = re.sub(r"(?<=\D)0(?=\D)|[-‐‑–'’ʼ`.]|[*?!+\"»]+$", "", token)
    return bool(letters) and all(unicodedata.category(each)[0] in "LM" for each in letters)


def _leading_name(tokens: list[str], has_case: bool) -> list[str]:
    """The first words, as far as they could belong to a name."""
    words = list(takewhile(_is_word, tokens))
    for index, word in enumerate(words):
        if not has_case or not word.islower():
            continue
        if "." in word:
            fits = index > 0 and len(word.partition(".")[0]) == 1
        else:
            before_capital = not "".join(words[index + 1 : index + 2] or "x").islower()
            is_particle = len(word) <= _MAX_PARTICLE + before_capital
            if _FUNCTION_WORDS.fullmatch(word) and any(len(w) > 2 for w in words[index:]):
                return words[:index]
            if len(words) == 2 == index + 1:  # «Средний балл» lacks the name after a particle
                is_particle = False
            fits = is_particle or any(map(surname_score, name_parts(word)))
        if not fits:
            return words[:index]
    return words


def _shape_of_words(words: list[str], has_case: bool) -> Shape:
    whole = [word for word in words if not _INITIALS.fullmatch(word)]
    parts = [part for word in whole for part in name_parts(word)]
    if not whole or len(words) > _MAX_WORDS:
        return Shape.OTHER
    scores = [surname_score(part) for part in parts if len(part) > 1]
    is_abbreviated = len(whole) < len(words) or any(re.search(r"\w\.\w\.", w) for w in whole)
    if is_abbreviated or (len(parts) > 1 and min(scores, default=0) < 0):
        return Shape.FULL_NAME
    long_words = [word for word in whole if len(word) > 1]
    is_capitalised = has_case and len(long_words) > 1 and not words[-1].islower()
    if is_capitalised and all(is_cyrillic(word) and word.istitle() for word in long_words):
        return Shape.LIKELY_NAME
    if any(_COMMON_ENDING.search(part) for part in parts if not surname_score(part)):
        return Shape.PHRASE
    if any(scores):
        return Shape.LIKELY_NAME
    has_no_capitals = words[0].lower() == words[0].upper()  # Chinese or Arabic script
    return Shape.CAPITALISED if is_capitalised or has_no_capitals else Shape.WORD


def _starts_with_title(words: list[str]) -> bool:
    """Whether a word that is no name stands before a name that is complete without it."""
    first, *rest = words
    parts = name_parts(" ".join(rest))
    scores = list(map(surname_score, parts))
    if len(first) > _MAX_PARTICLE and is_staff_role(first):
        return 1 in scores or (len(scores) > 1 and scores[-1] == 0)
    if len(rest) > 1 and re.fullmatch(r"(?:\w{3,}|[А-Яа-я]{2}|[DM][rs])\.", first):
        return True
    is_complete = len(parts) > 2 and 1 in scores and sum(score < 0 for score in scores) > 1
    is_foreign = len(first) <= _MAX_PARTICLE or not is_cyrillic(first) or "." in first
    return is_complete and not is_foreign and not any(map(surname_score, name_parts(first)))
