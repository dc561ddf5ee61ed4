"""Characters that people type for one another: ё and е, look-alike letters, raised digits, dashes.

The constants are dictionaries, so that a caller can add its own pairs before `str.maketrans`.
"""

import unicodedata

DASHES = "−–—‒‑‐﹣－"  # all but the plain hyphen
SUPERSCRIPT_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"

DASHES_TO_HYPHEN = dict.fromkeys(DASHES, "-")
YO_TO_YE = {"ё": "е", "Ё": "Е"}
# Letters that look the same in both alphabets. Lower-case к and м do so in handwriting.
CYRILLIC_TO_LATIN = dict(zip("АВЕКМНОРСТХаекморсху", "ABEKMHOPCTXaekmopcxy", strict=True))
LATIN_TO_CYRILLIC = {
    latin: cyrillic for cyrillic, latin in CYRILLIC_TO_LATIN.items() if latin not in "km"
}
FROM_SUPERSCRIPT = dict(zip(f"{SUPERSCRIPT_DIGITS}⁺⁻", "0123456789+-", strict=True))

_TO_SUPERSCRIPT = str.maketrans(
    {plain: raised for raised, plain in FROM_SUPERSCRIPT.items()} | dict.fromkeys(DASHES, "⁻")
)
_TO_SUBSCRIPT = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def fold_case(text: str) -> str:
    """The text in lower case and with е for ё, for comparing names and words."""
    return text.casefold().replace("ё", "е")


def to_superscript(text: str) -> str:
    """The text with its digits and signs raised: "-6" becomes "⁻⁶"."""
    return text.translate(_TO_SUPERSCRIPT)


def to_subscript(text: str) -> str:
    """The text with its digits lowered: "12" becomes "₁₂"."""
    return text.translate(_TO_SUBSCRIPT)


def without_invisible_marks(text: str) -> str:
    """The text without Unicode's format characters, such as direction marks and soft hyphens."""
    if text.isprintable():
        return text
    return "".join(each for each in text if unicodedata.category(each) != "Cf")
