"""The words of a personal name: how they are spelt, and which of them is the surname."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from answer_keys.toolkit.text_folding import LATIN_TO_CYRILLIC


def _unaccented(text: str) -> str:
    """The text without accents, apostrophes and invisible characters. ё becomes е, and й и."""
    return re.sub("[\u0300-\u036f\xad\u200b-\u200f'’ʼ`]", "", unicodedata.normalize("NFD", text))


_TO_LATIN = str.maketrans(
    dict(zip("абвгдезиклмнопрстуфхцыэі", "abvgdeziklmnoprstufhciei", strict=True))
    | {"ж": "zh", "ч": "ch", "ш": "sh", "щ": "sh", "ю": "iu", "я": "ia", "ь": "", "ъ": ""}
)
_TRANSLITERATION_RULES = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        ("s(?:h?ch)", "sh"),
        ("kh", "h"),
        ("t[scz]", "c"),
        ("x", "ks"),
        ("w", "v"),
        ("[yj]", "i"),
        ("i+[eo]", "e"),
        (r"(.)\1+", r"\1"),
        ("nder$", "ndr"),
    )
]
_LOOK_ALIKES = str.maketrans(LATIN_TO_CYRILLIC)
_CYRILLIC = re.compile("[\u0400-\u052f]")


def is_cyrillic(text: str) -> bool:
    return bool(_CYRILLIC.search(text))


@lru_cache(maxsize=4096)
def phonetic_key(word: str) -> str:
    """A Latin spelling that is the same for a Russian word and for its usual transliterations.

    The word must be in lower case and without accents. For example, "юрии", "yuriy" and "iurii" all
    give "iuri".
    """
    latin = word.translate(_TO_LATIN)
    for pattern, plain in _TRANSLITERATION_RULES:
        latin = pattern.sub(plain, latin)
    return latin[:1] if len(word) == 1 else latin or word


_FIRST_NAMES = frozenset(
    phonetic_key(name)
    for name in re.findall(
        r"\w+",
        _unaccented("""
        азат айдар айрат александр алексей али альберт амир анатолий андрей антон аркадий арсен
        арсений артем артемий артур ахмед богдан борис булат вадим валентин валерий василий виктор
        виталий владимир владислав всеволод вячеслав геннадий георгий герман глеб григорий давид
        дамир даниил данил данила денис дмитрий евгений егор захар иван игорь ильдар илья камиль
        кирилл константин лев леонид магомед макар максим марат марк матвей михаил никита николай
        олег павел петр ринат родион роман руслан рустам савелий святослав семен сергей станислав
        степан тимофей тимур федор филипп эдуард эмиль юрий яков ян ярослав
        аделина айгуль александра алена алина алиса алия алла амина анастасия ангелина анна арина
        валентина валерия варвара василиса вера вероника виктория галина гульнара дарья диана ева
        евгения екатерина елена елизавета жанна зарина зоя инна ирина камила карина кира кристина
        ксения лариса лидия лилия любовь людмила маргарита марина мария милана надежда наталья
        нина оксана олеся ольга полина регина светлана софья таисия тамара татьяна ульяна эльвира
        юлия яна аня ваня вася витя вова даша дима женя катя коля лена леша маша миша настя оля
        паша петя саша света сережа таня юля
        adam alex alice amy andrew ann ben bob charles chris daniel david edward elizabeth emily
        emma george grace hannah jack james jane jennifer jessica john jose joseph kate laura linda
        lucy mary matthew michael mohammed olivia paul peter richard robert sam sarah susan thomas
        tom william
        """),
    )
)
_PATRONYMIC = re.compile(r"(?:[oe]vich|[oe]vna|ichna|ilich|kuzmich|^ogli|^[kg]izi)$")
_SURNAME = re.compile(r"..(?:[oe]va?|ina?|(?:s|c)k(?:i|aia)|[ei]nko|[cu]h?uk|ian|dze|shvili)$")
# Words that stand beside a surname in file names and title cells.
_NOT_A_NAME = re.compile(
    _unaccented(
        "лаб|работ|задач|задани|отчет|вариант|тепло|расч|решени|ответ|студент|групп|выполн|копия|"
        "книга|лист|практи|контрольн|домашн|исправ|итог|готов|нов[аоы][яей]$|интенсиф|фамилия|"
        "(?:фио|лр|дз|кр|пз|гр|по|на|от)$|lab|work|task|report|variant|heat|solution|answer|"
        "student|group|copy|book|sheet|home|assign|final|fixed|problem|submi|name|otchet|zada|"
        "(?:new|hw|by|of|to|lr|dz)$|excel|version|эксел|курсовая|термо|физика|финал|бланк|табли|"
        "документ|верси|передел|вар$|.{3,}(?:ция|ние|ость|ный|ная)$"
    )
)
_INITIALS_OF_TWO_LETTERS = ("Yu", "Ya", "Zh", "Sh", "Ch", "Kh")


def is_first_name(word: str) -> bool:
    return phonetic_key(word) in _FIRST_NAMES


def is_patronymic(word: str) -> bool:
    return bool(_PATRONYMIC.search(phonetic_key(word)))


def surname_score(word: str) -> int:
    """How much the word looks like a surname.

    The score is 1 for a surname's ending, −1 for a patronymic, −2 for a first name or an initial,
    and 0 for any other word.
    """
    if len(word) == 1 or is_first_name(word):
        return -2
    return -1 if is_patronymic(word) else int(bool(_SURNAME.search(phonetic_key(word))))


class NameWord(NamedTuple):
    """A word in lower case. `text` is empty for a word that cannot be part of a name.

    A common word is one such as «отчёт» or "lab", which often stands beside a name.
    """

    text: str
    is_capitalised: bool = False
    is_common_word: bool = False


def split_words(text: str) -> list[NameWord]:
    """The words and numbers of any text, with ИвановИИ parted into Иванов and ИИ."""
    plain = _unaccented(text)
    words = []
    for match in re.finditer(r"[^\W\d_]+|\d+", plain):
        run = match[0].translate(_LOOK_ALIKES) if is_cyrillic(match[0]) else match[0]
        before, after = plain[: match.start()][-1:], plain[match.end() : match.end() + 2]
        is_code = (len(run) <= 2 or _is_group_code(run)) and re.match(r"-?\d", after)
        is_preposition = len(run) == 1 and run.islower() and before == after[:1] == " "
        if run.isdecimal():
            words.append(NameWord(run.lstrip("0") or "0"))
        elif is_code or is_preposition:
            words.append(NameWord(""))
        else:
            words += map(_name_word, _split_camel_case(run))
    return words


def _is_group_code(run: str) -> bool:
    """Whether these are the letters of a group's code, such as ЭТб."""
    return 2 < len(run) <= 4 and run[:-1].isupper() and run[-1].islower()


def _split_camel_case(run: str) -> list[str]:
    starts = [
        i
        for i in range(1, len(run))
        if run[i].isupper() and (run[i - 1].islower() or run[i + 1 : i + 2].islower())
    ]
    return [run[a:b] for a, b in zip([0, *starts], [*starts, len(run)], strict=True)]


def _name_word(typed: str) -> NameWord:
    folded = (
        phonetic_key(typed.lower())[0] if typed in _INITIALS_OF_TWO_LETTERS else typed.casefold()
    )
    return NameWord(folded, typed.istitle(), bool(_NOT_A_NAME.match(folded)))


def name_parts(name: str) -> list[str]:
    """The folded parts of a name from a roster. Петров-Водкин is one part, and И.И. is two."""
    parts: list[str] = []
    for chunk in re.findall(r"[^\W\d_]+(?:[-‐‑–][^\W\d_]+)*|\d+", _unaccented(name)):
        if len(chunk) == 2 and chunk.isupper() and not name.isupper():
            parts += chunk.casefold()
        else:
            parts.append("".join(word.text for word in split_words(chunk)))
    return parts


def join_name(cells: Sequence[str]) -> str:
    """One name from its cells, or from "Sample, Ann". Only in Cyrillic is the surname first."""
    if len(cells) == 1 and re.fullmatch(r"[^\d,()]+, ?[^\d,()]+", cells[0]):
        cells = cells[0].split(",")
    surname, *given = [part.strip() for part in cells if part.strip(" -–—")] or [""]
    return " ".join([surname, *given] if is_cyrillic(surname) else [*given, surname])


def surname_is_last(parts: Sequence[str], *, default: bool) -> bool:
    """Whether the surname comes last, as in Иван Иванов.

    The place of the patronymic decides first, and then `surname_score` of the first and last words.
    If neither does, the answer is `default`.
    """
    if len(parts) > 2 and is_patronymic(parts[1]) != is_patronymic(parts[-1]):
        return is_patronymic(parts[1])
    if len(parts) > 2 and is_first_name(parts[1]) and is_cyrillic(parts[1]):
        return False
    difference = surname_score(parts[-1]) - surname_score(parts[0])
    return difference > 0 if difference else default
