"""Characters that people type for one another: ё and е, look-alike letters, raised digits, dashes.

The constants are dictionaries, so that a caller can add its own pairs before `str.maketrans`.
"""

import re

DASHES = "−–—‒‑‐﹣－"  # all but the plain hyphen
# All that Unicode shows as a gap within a line, but the plain space.
SPACES = "\xa0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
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
# Python has no table of the default-ignorable code points, so they are listed here.
_INVISIBLE = re.compile(
    # Controls, other than tabs and line breaks.
    "[\x00-\x08\x0e-\x1f\x7f-\x84\x86-\x9f"
    # Default_Ignorable_Code_Point, as in Unicode's DerivedCoreProperties.txt.
    "\xad\u034f\u061c\u115f\u1160\u17b4\u17b5\u180b-\u180f\u200b-\u200f\u202a-\u202e\u2060-\u206f"
    "\u3164\ufe00-\ufe0f\ufeff\uffa0\ufff0-\ufff8\U0001bca0-\U0001bca3\U0001d173-\U0001d17a"
    "\U000e0000-\U000e0fff"
    # The other format characters, and the mark that an object leaves in pasted text.
    "\u0600-\u0605\u06dd\u070f\u0890\u0891\u08e2\ufff9-\ufffc\U000110bd\U000110cd"
    "\U00013430-\U0001343f]"
)
_BRAILLE_BLANK = "\u2800"  # it looks like a space, but Unicode classes it as a symbol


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
    """The text without the characters that show nothing. Spaces, tabs and line breaks stay.

    These are Unicode's default-ignorable code points, format characters and controls, such as
    direction marks, soft hyphens, joiners and variation selectors.
    """
    return _INVISIBLE.sub("", text).replace(_BRAILLE_BLANK, " ")


def visible_text(text: str) -> str:
    """The text as a reader sees it: no invisible marks, and one plain space for each gap."""
    return " ".join(without_invisible_marks(text).split())
