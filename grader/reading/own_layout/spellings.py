"""Symbols and words in a form that is the same however a student types them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache

from answer_keys.toolkit.text_folding import CYRILLIC_TO_LATIN, DASHES_TO_HYPHEN, fold_case

_GREEK = {
    "α": "alpha alfa альфа",
    "β": "beta бета бетта",
    "γ": "gamma гамма",
    "δ": "delta дельта",
    "ε": "epsilon eps эпсилон эпс",
    "η": "eta",
    "θ": "theta тета",
    "λ": "lambda lamda lam лямбда ламбда лямда лям",
    "μ": "mu мю",
    "ν": "ню",  # "nu" is the Nusselt number
    "ρ": "rho ro ро",
    "σ": "sigma сигма",
    "τ": "tau тау",
    "φ": "phi fi фи",
    "ω": "omega омега",
}
_LETTERS = {name: letter for letter, names in _GREEK.items() for name in names.split()}
_LONG_NAMES = "|".join(sorted((name for name in _LETTERS if len(name) > 3), key=len, reverse=True))
# A short name counts only as a word of its own, since it is also a part of many others.
_GREEK_NAME = re.compile(
    rf"{_LONG_NAMES}|(?<![^\W\d_])(?:{'|'.join(_LETTERS)})(?![^\W\d_])", re.IGNORECASE
)
_LOOK_ALIKES = str.maketrans(
    CYRILLIC_TO_LATIN
    | DASHES_TO_HYPHEN
    | dict(zip("ЁУёвнт∆ΑΒΚΜΝΡΤκ’`´ʹ′ɑ⍺∝Ϭơẟƛϕф", "EYebhtΔABKMNPTk'''''ααασσδλφφ", strict=True))
)
_LATIN_FOR_GREEK = str.maketrans("ανυωεδρ", "avvwedp")
_NOISE = re.compile(r"[\s_^{}()\[\]$.,:;*·⋅×?]")
# Such as «Ризб» and «Тср» are symbols with an index, typed on a Russian keyboard.
_ORDINARY_WORD = re.compile(r"(?![РТКМН][а-я]{3,4}\b)[А-ЯЁа-яё][а-яё]{3,}|[A-Za-z][a-z]{4,}")
_TRANSLITERATION = str.maketrans(
    dict(
        zip(
            "абвгдежзийклмнопрстуфхцчшыэ",
            "a b v g d e zh z i j k l m n o p r s t u f h c ch sh y e".split(),  # noqa: SIM905
            strict=True,
        )
    )
)
_TOKEN = re.compile(r"[^\W\d_]+\d*|\d+")
_ENDING = re.compile(r"(?<=...)(?:н+|и?ев)?(?:[ое]го|[ое]му|[ыи]х|[аяоеыи]м|[аеиоуыэюяйь]*|s)$")
_EMPTY_WORDS = frozenset(
    """в во с со к у и о а на по от до из за при для если как что это раз раза
    то те та так там тем мы не ни но же их ее он она оно или где
    a an the of in at for to by on if is and with from times""".split()  # noqa: SIM905
)


def _with_greek_letters(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).replace('"', "''")
    return _GREEK_NAME.sub(lambda name: _LETTERS.get(name[0].lower(), name[0]), text)


@lru_cache(maxsize=8192)
def symbol_key(text: str) -> str:
    """The same for α1, α₁, alpha_1 and «альфа 1». Case is kept."""
    return _NOISE.sub("", _with_greek_letters(text).translate(_LOOK_ALIKES))


def loose_key(key: str) -> str:
    """A `symbol_key` without case, and with the Latin letters that stand in for Greek ones."""
    return key.lower().translate(_LATIN_FOR_GREEK)


def in_latin_letters(symbol: str) -> str:
    """As p_izb is typed for «p_изб»."""
    return symbol.translate(_TRANSLITERATION)


def is_ordinary_word(text: str) -> bool:
    return bool(_ORDINARY_WORD.match(text)) and not _GREEK_NAME.match(text)


@lru_cache(maxsize=8192)
def terms_of(text: str) -> frozenset[str]:
    """The stems of its words, and its symbols and whole numbers as loose keys."""
    terms = set()
    for token in _TOKEN.findall(_with_greek_letters(text)):
        word = fold_case(token)
        if word in _EMPTY_WORDS and (token == word or len(token) > 1):
            continue
        is_word = len(word) > 2 and word.isalpha()
        terms.add(_ENDING.sub("", word) if is_word else loose_key(symbol_key(token)))
    return frozenset(terms)


@lru_cache(maxsize=8192)
def overlap(one: str, other: str) -> float:
    """The Dice coefficient of two strings' characters: 1 for the same ones in any order."""
    shared = (Counter(one) & Counter(other)).total()
    return 2 * shared / (len(one) + len(other)) if one or other else 1.0


def like_stems(term: str, known: Mapping[str, object]) -> list[str]:
    """The known stems that `term` shortens or lengthens, if they are few."""
    if len(term) < 3 or not term.isalpha():
        return []
    alike = [
        other
        for other in known
        if other.startswith(term)
        or (len(other) > 3 and term.startswith(other) and len(term) - len(other) < 4)
    ]
    return alike if len(alike) < 3 else []
