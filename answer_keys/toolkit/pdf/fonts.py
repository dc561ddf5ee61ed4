"""The embedded DejaVu faces, and the widths of their letters."""

from functools import cache
from itertools import groupby
from pathlib import Path
from threading import RLock

from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont

UPRIGHT = "DejaVuSerif"
ITALIC = "DejaVuSerif-Italic"
BOLD = "DejaVuSerif-Bold"
_SPARE = "DejaVuSans"  # has ticks, and more alphabets
_UNKNOWN = "\ufffd"

# A reportlab font serves one document at a time.
FONT_LOCK = RLock()


def font(face: str) -> TTFont:
    with FONT_LOCK:
        return _load(face)


@cache
def _load(face: str) -> TTFont:
    loaded = TTFont(face, Path(__file__).parent / "dejavu" / f"{face}.ttf", asciiReadable=False)
    registerFont(loaded)
    return loaded


@cache
def _widths(face: str) -> dict[str, float]:
    # reportlab maps a letter past U+FFFF to the wrong text.
    return {chr(c): w / 1000 for c, w in font(face).face.charWidths.items() if 32 <= c <= 0xFFFF}


def stretches(text: str, face: str) -> list[tuple[str, str, float]]:
    """`text` as (letters, a face that has them, width at size 1)."""
    widths = _widths(face)
    try:
        return [(text, face, sum(map(widths.__getitem__, text)))]
    except KeyError:
        spare = _widths(_SPARE)
    known = (c if c in widths or c in spare else _UNKNOWN for c in text)
    return [
        stretches("".join(letters), face if own else _SPARE)[0]
        for own, letters in groupby(known, widths.__contains__)
    ]
