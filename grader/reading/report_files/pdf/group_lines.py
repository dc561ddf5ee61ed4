"""Which words stand on one line, with its scripts, tall brackets and equations."""

from dataclasses import dataclass

from grader.reading.report_files.pdf.page_content import PdfWord

# A script is smaller than this share of the text that it belongs to.
MAX_SCRIPT_SIZE = 0.87
# In ems.
_SAME_BASELINE = 0.08
_TOUCHING = 0.55
_COLLIDING = 0.3
# Phrases far apart are on one line if they share so much of the height of the lower one.
_MIN_SHARED_HEIGHT = 0.55


@dataclass(slots=True)
class _Group:
    words: list[PdfWord]
    top: float
    bottom: float
    baseline: float
    size: float


def group_lines(words: list[PdfWord]) -> list[list[PdfWord]]:
    """Lines from top to bottom, each with its words from left to right.

    Words of one size on one baseline are cut into phrases at the wider gaps. From the largest
    type down, each phrase joins the line that it fits best, or starts a line. So a script finds
    its base already placed, and an equation set a little off the baseline stays in its sentence.
    """
    if len(words) < 2:
        return [words] if words else []
    lines: list[_Group] = []
    for phrase in sorted(_phrases(words), key=_placing_order):
        near = (line for line in lines if line.top < phrase.bottom and phrase.top < line.bottom)
        fit, line = max(
            ((_fit(phrase, line), line) for line in near),
            key=lambda pair: pair[0],
            default=(0, None),
        )
        if line is None or fit <= 0:
            lines.append(phrase)
        else:
            line.words += phrase.words
            if phrase.size >= 0.8 * line.size:
                line.top, line.bottom = min(line.top, phrase.top), max(line.bottom, phrase.bottom)
    lines.sort(key=lambda line: line.baseline)
    return [sorted(line.words, key=lambda word: word.left) for line in lines]


def _placing_order(phrase: _Group) -> tuple[int, bool, float]:
    first, last = phrase.words[0], phrase.words[-1]
    return -round(phrase.size), first.is_stretchy, first.left - last.right


def _phrases(words: list[PdfWord]) -> list[_Group]:
    levels: list[list[PdfWord]] = []
    for word in sorted(words, key=lambda word: word.baseline):
        if not levels or word.baseline - levels[-1][0].baseline > _SAME_BASELINE * word.size:
            levels.append([])
        levels[-1].append(word)
    phrases: list[_Group] = []
    for level in levels:
        last = None
        for word in sorted(level, key=lambda word: word.left):
            if (
                last is None
                or word.left - last.right > _TOUCHING * word.size
                or abs(word.size - last.size) > 0.1 * word.size
            ):
                phrases.append(_Group([], word.top, word.bottom, word.baseline, word.size))
            phrase = phrases[-1]
            phrase.words.append(word)
            phrase.top, phrase.bottom = min(phrase.top, word.top), max(phrase.bottom, word.bottom)
            last = word
    return phrases


def _fit(phrase: _Group, line: _Group) -> float:
    """Above 1 if the phrase touches the line, up to 1 if it is only level with it, or else 0."""
    shared = min(phrase.bottom, line.bottom) - max(phrase.top, line.top)
    share = shared / max(0.1, min(phrase.bottom - phrase.top, line.bottom - line.top))
    if abs(phrase.baseline - line.baseline) <= _SAME_BASELINE * phrase.size:
        return 1 + share
    left, right = phrase.words[0].left, phrase.words[-1].right
    script_size = MAX_SCRIPT_SIZE * line.size
    touches = False
    for word in line.words:
        gap = max(word.left - right, left - word.right)
        # Only a subscript and a superscript may stand one above the other.
        if gap < -_COLLIDING * line.size and max(word.size, phrase.size) >= script_size:
            is_level = abs(word.baseline - phrase.baseline) < _COLLIDING * phrase.size
            if not is_level and any(_overlap(word, own) > _COLLIDING for own in phrase.words):
                return 0
        touches |= gap < _TOUCHING * line.size
    if touches:
        return 1 + share
    return share if share >= _MIN_SHARED_HEIGHT else 0


def _overlap(one: PdfWord, other: PdfWord) -> float:
    """In ems, along the line."""
    return (min(one.right, other.right) - max(one.left, other.left)) / max(one.size, other.size)
