"""Stacked fractions and roots, found by their bars and folded into single words."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable

from grader.reading.report_files.linear_text import fraction, root
from grader.reading.report_files.pdf.lines import read_lines
from grader.reading.report_files.pdf.page_content import MATH_AXIS, PdfWord, RuledLine

# In ems. An underline is nearer to the baseline above it than a fraction's bar ever is.
_MIN_CLEARANCE = 0.19
_MAX_CLEARANCE = 1.0
_MAX_OVERHANG = 0.75
_MAX_OFF_CENTRE = 0.45
# In points: no part of a fraction reaches further than this from its bar.
_REACH = 100.0
_MAX_BARS = 1_000


def fold_equations(words: list[PdfWord], bars: Iterable[RuledLine]) -> list[PdfWord]:
    """The words, with those of each fraction and root replaced by one.

    An inner bar is shorter than the bar that encloses it, so the bars are taken from the shortest
    up, and a fraction that has been folded is one word of the next numerator or denominator.
    """
    words = sorted(words, key=_middle)
    radicals = [word for word in words if word.text == "√"]
    marked = [(bar, _radical_of(bar, radicals)) for bar in list(bars)[:_MAX_BARS]]
    # A root's bar may be no longer than that of a fraction under it.
    marked.sort(key=lambda pair: pair[0].end - pair[0].start + (1 if pair[1] else 0))
    for bar, radical in marked:
        start = bisect_left(words, bar.position - _REACH, key=_middle)
        end = bisect_right(words, bar.position + _REACH, key=_middle)
        spanned = [word for word in words[start:end] if bar.start <= word.centre <= bar.end]
        if found := _root(bar, radical, spanned) if radical else _fraction(bar, spanned):
            folded, parts = found
            used = set(parts)
            words[start:end] = [word for word in words[start:end] if word not in used]
            insort(words, folded, key=_middle)
    return words


def _middle(word: PdfWord) -> float:
    return word.middle


def _radical_of(bar: RuledLine, radicals: list[PdfWord]) -> PdfWord | None:
    for sign in radicals:
        if max(abs(sign.right - bar.start), abs(sign.top - bar.position)) < 0.25 * sign.size:
            return sign
    return None


def _root(
    bar: RuledLine, sign: PdfWord, spanned: list[PdfWord]
) -> tuple[PdfWord, list[PdfWord]] | None:
    inside = [word for word in spanned if bar.position < word.middle < sign.bottom]
    if not inside:
        return None
    main = max(inside, key=lambda word: word.size)
    text = root(_text(inside)).text
    bottom = max(word.bottom for word in inside)
    folded = PdfWord(text, sign.left, bar.end, bar.position, bottom, main.baseline, main.size)
    return folded, [sign, *inside]


def _fraction(bar: RuledLine, spanned: list[PdfWord]) -> tuple[PdfWord, list[PdfWord]] | None:
    """None if the bar is an underline, a table's rule or a part of a drawing."""
    y = bar.position
    above = _nearest_line([word for word in reversed(spanned) if word.middle < y])
    below = _nearest_line([word for word in spanned if word.middle > y])
    if not above or not below:
        return None
    parts = above + below
    size = max(word.size for word in parts)
    main = max(above, key=lambda word: (not word.is_stretchy, word.size))
    top_gap = y - max(word.bottom for word in above)
    bottom_gap = min(word.top for word in below) - y
    if y - main.baseline < _MIN_CLEARANCE * main.size:
        return None
    if max(top_gap, bottom_gap) > _MAX_CLEARANCE * size:
        return None
    margins = [
        (min(word.left for word in part) - bar.start, bar.end - max(word.right for word in part))
        for part in (above, below)
    ]
    is_centred = all(abs(left - right) <= 2 * _MAX_OFF_CENTRE * size for left, right in margins)
    if not is_centred or abs(min(map(sum, margins))) > _MAX_OVERHANG * size:
        return None
    text, kind = fraction(_text(above), _text(below))
    top, bottom = min(word.top for word in above), max(word.bottom for word in below)
    return PdfWord(text, bar.start, bar.end, top, bottom, y + MATH_AXIS * size, size, kind), parts


def _nearest_line(words: list[PdfWord]) -> list[PdfWord]:
    """The first of the words, which come nearest first, and all that overlap it up and down."""
    line: list[PdfWord] = []
    grown = words[:1]
    while len(grown) > len(line):
        line = grown
        top, bottom = min(word.top for word in line), max(word.bottom for word in line)
        grown = [
            word
            for word in words
            if min(bottom, word.bottom) - max(top, word.top) > 0.05 * word.size
        ]
    return line


def _text(words: list[PdfWord]) -> str:
    return " ".join(line.text for line in read_lines(words))
