"""The words of a page with their places, from PDFium's list of its glyphs."""

import ctypes
import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from statistics import median
from typing import Any, NamedTuple

import pypdfium2.raw as pdfium

from grader.reading.report_files.characters import UNREADABLE, plain
from grader.reading.report_files.pdf.page_content import CAP_HEIGHT, MATH_AXIS, Direction, PdfWord

# In ems. Letters of a word stand closer than this, even where the font kerns them.
_MAX_LETTER_GAP = 0.11
_LINE_END_HYPHEN = 2  # PDFium's code for it
# Letters of equations lie beyond 16 bits, and come as two halves each.
_SECOND_HALVES = range(0xDC00, 0xE000)
_STRETCHY = frozenset("()[]{}|√" + UNREADABLE)  # a font's tall brackets often have no character
_LONE_ACCENTS = re.compile(r"[\u0300-\u036f\u20d7¯‾ˉ˙ˆ˜]+")
_NOT_TEXT = re.compile(r"[\0-\x1f\ud800-\uf8ff]")
# Word lists each letter of an equation twice in the font's table of characters.
_DOUBLED_MATH_LETTER = re.compile(r"([\U0001d400-\U0001d7ff])\1")
_BULLETS = frozenset("\uf0a7\uf0b7\uf0d8\uf0fc")


class _TextObject(NamedTuple):
    """What all the glyphs of one drawing command share."""

    direction: Direction
    size: float
    baseline: float


def extract_words(text_page: Any) -> tuple[list[PdfWord], Direction]:
    """The words, in the coordinates of the direction in which most of them run."""
    found = list(_GlyphReader(text_page).words())
    if not found:
        return [], Direction(1, 0)
    main = Counter(direction for direction, _ in found).most_common(1)[0][0]
    words: list[PdfWord] = []
    for direction, group in groupby(found, lambda pair: pair[0]):
        same_way = [word for _, word in group]
        words += same_way if direction == main else _turned(same_way, direction, main)
    usual_size = median(word.size for word in words)
    for word in words:
        if word.is_stretchy:
            word.size = min(word.size, usual_size)
            word.baseline = word.middle + MATH_AXIS * word.size
    return words, main


class _GlyphReader:
    def __init__(self, text_page: Any) -> None:
        self._page = text_page

    def words(self) -> Iterator[tuple[Direction, PdfWord]]:
        last: PdfWord | None = None
        for shown, glyphs in self._text_objects():
            for word in self._split(shown, glyphs):
                if word.text.isspace():
                    if last and abs(word.left - last.right) < word.size / 2:
                        last.space_after = True
                elif self._decode(word, shown, is_alone=len(glyphs) == 1, index=glyphs[0][0]):
                    last = word
                    yield shown.direction, word

    def _text_objects(self) -> Iterator[tuple[_TextObject, list[tuple[int, int]]]]:
        """Each visible drawing command, with the index and the code of each of its glyphs."""
        page = self._page
        groups: list[tuple[Any, list[tuple[int, int]]]] = []
        last_address = 0
        for index in range(pdfium.FPDFText_CountChars(page)):
            code = pdfium.FPDFText_GetUnicode(page, index)
            # PDFium guesses at spaces and line breaks. Only those that were typed are wanted.
            if code <= 32 and pdfium.FPDFText_IsGenerated(page, index):
                continue
            if handle := pdfium.FPDFText_GetTextObject(page, index):
                address = ctypes.addressof(handle.contents)
                if address != last_address:
                    groups.append((handle, []))
                    last_address = address
                if pdfium.FPDFText_HasUnicodeMapError(page, index):
                    code = ord(UNREADABLE)
                groups[-1][1].append((index, ord("-") if code == _LINE_END_HYPHEN else code))
        for handle, glyphs in groups:
            # Invisible text is a scanner's guess at a picture, and its digits cannot be trusted.
            mode = pdfium.FPDFTextObj_GetTextRenderMode(handle)
            if mode != pdfium.FPDF_TEXTRENDERMODE_INVISIBLE and (
                shown := self._shown(glyphs[0][0])
            ):
                yield shown, glyphs

    def _shown(self, index: int) -> _TextObject | None:
        """None for slanting text, such as a watermark, and for text too small to be seen."""
        matrix, x, y = pdfium.FS_MATRIX(), ctypes.c_double(), ctypes.c_double()
        pdfium.FPDFText_GetMatrix(self._page, index, matrix)
        pdfium.FPDFText_GetCharOrigin(self._page, index, x, y)
        length = math.hypot(matrix.a, matrix.b)
        if not length or min(abs(matrix.a), abs(matrix.b)) > 0.1 * length:
            return None
        direction = Direction(round(matrix.a / length), round(matrix.b / length))
        height = abs(matrix.a * matrix.d - matrix.b * matrix.c) / length
        size = abs(pdfium.FPDFText_GetFontSize(self._page, index)) * height
        baseline = direction.point(x.value, y.value)[1]
        return _TextObject(direction, size, baseline) if size >= 1 else None

    def _split(self, shown: _TextObject, glyphs: list[tuple[int, int]]) -> list[PdfWord]:
        """Words and the spaces between them, with their text as the font gives it."""
        direction, size, baseline = shown
        top, max_gap = baseline - CAP_HEIGHT * size, _MAX_LETTER_GAP * size
        box = pdfium.FS_RECTF()
        words: list[PdfWord] = []
        after_space = True
        for index, code in glyphs:
            if code in _SECOND_HALVES and words:
                words[-1].text += chr(code)
                continue
            pdfium.FPDFText_GetLooseCharBox(self._page, index, box)
            left, right = (box.left, box.right) if direction.x else (box.bottom, box.top)
            if direction.x + direction.y < 0:
                left, right = -right, -left
            character = chr(code)
            is_space = code > 31 and character.isspace()
            if is_space or after_space or not -size < left - words[-1].right < max_gap:
                words.append(PdfWord(character, left, right, top, baseline, baseline, size))
            else:
                words[-1].text += character
                words[-1].right = right
            after_space = is_space
        return words

    def _decode(self, word: PdfWord, shown: _TextObject, *, is_alone: bool, index: int) -> bool:
        """Give the word its plain text and, if it is stretchy, its height. False if it has none."""
        if not word.text.isascii():
            whole = word.text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
            if _LONE_ACCENTS.fullmatch(whole):
                return False
            word.text = "•" if whole in _BULLETS else plain(_DOUBLED_MATH_LETTER.sub(r"\1", whole))
        word.text = _NOT_TEXT.sub(UNREADABLE, word.text)
        if is_alone and word.text in _STRETCHY:
            left, right, bottom, top = (ctypes.c_double() for _ in range(4))
            pdfium.FPDFText_GetCharBox(self._page, index, left, right, bottom, top)
            ink = shown.direction.box(left.value, bottom.value, right.value, top.value)
            is_narrowed = word.right - word.left < 0.24 * word.size
            if word.text == "√" or is_narrowed or ink.bottom - ink.top > 1.1 * word.size:
                word.top, word.bottom, word.is_stretchy = ink.top, ink.bottom, True
        return bool(word.text)


def _turned(words: list[PdfWord], direction: Direction, main: Direction) -> Iterator[PdfWord]:
    """Text that runs another way, as in the heading of a narrow column: one word for each line."""
    lines: list[PdfWord] = []
    for word in words:
        line = lines[-1] if lines else None
        near = 0.6 * word.size
        if line and abs(word.baseline - line.baseline) < near > abs(word.left - line.right):
            line.text += " " * line.space_after + word.text
            line.right, line.space_after = word.right, word.space_after
        else:
            lines.append(word)
    for line in lines:
        corners = (*direction.point(line.left, line.top), *direction.point(line.right, line.bottom))
        box = main.box(*corners)
        baseline = (box.top + box.bottom + CAP_HEIGHT * line.size) / 2
        top = baseline - CAP_HEIGHT * line.size
        yield PdfWord(
            line.text, box.left, box.right, top, baseline, baseline, line.size, space_after=True
        )
