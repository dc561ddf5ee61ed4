"""The words of a personal name: how they are spelt, and which of them is the surname."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from answer_keys.toolkit.text_folding import LATIN_TO_CYRILLIC


def _unaccented(text: str) -> str:
    """Also makes ё an е and й an и, and drops apostrophes and invisible characters."""
    return re.sub("[\u0300-\u036f\xad\u200b-\u200f'’ʼ`]", "", unicodedata.normalize("NFD", text))


_TO_LATIN = str.maketrans(
    dict(zip("абвгдезиклмнопрстуфхцыэі", "abvgdeziklmnoprstufhciei", strict=True))
    | {"ж": "zh", "ч": "ch", "ш": "sh", "щ": "sh", "ю": "iu", "я": "ia", "ь": "", "ъ": ""}
)
_LATIN_HABITS = [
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
def sound(word: str) -> str:
    """A spelling on which a folded Russian word and its usual transliterations agree."""
    latin = word.translate(_TO_LATIN)
    for habit, plain in _LATIN_HABITS:
        latin = habit.sub(plain, latin)
    return latin[:1] if len(word) == 1 else latin or word


_FIRST_NAMES = frozenset(
    sound(name)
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
    return sound(word) in _FIRST_NAMES


def is_patronymic(word: str) -> bool:
    return bool(_PATRONYMIC.search(sound(word)))


def surname_odds(word: str) -> int:
    """Above zero for what looks like a surname; below it for any other part of a name."""
    if len(word) == 1 or is_first_name(word):
        return -2
    return -1 if is_patronymic(word) else int(bool(_SURNAME.search(sound(word))))


class NameWord(NamedTuple):
    """`text` is folded, and empty for a word that can be no part of a name."""

    text: str
    capital: bool = False
    common: bool = False


def words_of(text: str) -> list[NameWord]:
    """The words and numbers of any text, with ИвановИИ parted into Иванов and ИИ."""
    plain = _unaccented(text)
    words = []
    for match in re.finditer(r"[^\W\d_]+|\d+", plain):
        run = match[0].translate(_LOOK_ALIKES) if is_cyrillic(match[0]) else match[0]
        before, after = plain[: match.start()][-1:], plain[match.end() : match.end() + 2]
        is_code = (len(run) <= 2 or _is_group(run)) and re.match(r"-?\d", after)
        is_preposition = len(run) == 1 and run.islower() and before == after[:1] == " "
        if run.isdecimal():
            words.append(NameWord(run.lstrip("0") or "0"))
        elif is_code or is_preposition:
            words.append(NameWord(""))
        else:
            words += map(_word, _humps(run))
    return words


def _is_group(run: str) -> bool:
    """The letters of a group's code, such as ЭТб."""
    return 2 < len(run) <= 4 and run[:-1].isupper() and run[-1].islower()


def _humps(run: str) -> list[str]:
    starts = [
        i
        for i in range(1, len(run))
        if run[i].isupper() and (run[i - 1].islower() or run[i + 1 : i + 2].islower())
    ]
    return [run[a:b] for a, b in zip([0, *starts], [*starts, len(run)], strict=True)]


def _word(typed: str) -> NameWord:
    folded = sound(typed.lower())[0] if typed in _INITIALS_OF_TWO_LETTERS else typed.casefold()
    return NameWord(folded, typed.istitle(), bool(_NOT_A_NAME.match(folded)))


def parts_of(name: str) -> list[str]:
    """The folded parts of a name from a roster. Петров-Водкин is one part, and И.И. is two."""
    parts: list[str] = []
    for chunk in re.findall(r"[^\W\d_]+(?:[-‐‑–][^\W\d_]+)*|\d+", _unaccented(name)):
        if len(chunk) == 2 and chunk.isupper() and not name.isupper():
            parts += chunk.casefold()
        else:
            parts.append("".join(word.text for word in words_of(chunk)))
    return parts


def surname_is_last(parts: Sequence[str], *, usually: bool) -> bool:
    """Whether a name runs as Иван Иванов does. `usually` decides where its words do not."""
    if len(parts) > 2 and is_patronymic(parts[1]) != is_patronymic(parts[-1]):
        return is_patronymic(parts[1])
    if len(parts) > 2 and is_first_name(parts[1]) and is_cyrillic(parts[1]):
        return False
    lead = surname_odds(parts[-1]) - surname_odds(parts[0])
    return lead > 0 if lead else usually
