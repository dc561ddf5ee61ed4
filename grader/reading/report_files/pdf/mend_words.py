"""Repairs to the words as PDFium gives them: lost spaces, and numbers that came apart."""

import re
from collections import defaultdict

from grader.reading.report_files.pdf.page_content import PdfWord, equation_operators

# In ems.
_MAX_TOKEN_GAP = 0.3
_SAME_PLACE = 0.15
# How many words away an operator still shows that a number is in an equation.
_EQUATION_REACH = 8
_NUMBER_SO_FAR = re.compile(r"[-−]?\d+(?:[.,]\d*)?")
_REST_OF_NUMBER = re.compile(r"[.,]\d*|\d{1,3}(?:[.,]\d*)?")


def mark_spaces(words: list[PdfWord], spaces: list[tuple[float, float]]) -> None:
    """Note the spaces that were drawn on their own, which PDFium leaves out of a page's text."""
    by_x: dict[int, list[tuple[float, float]]] = defaultdict(list)
    for x, y in spaces:
        for near in range(round(x) - 2, round(x) + 3):
            by_x[near].append((x, y))
    for word in words:
        word.space_after |= any(
            abs(x - word.right) < _SAME_PLACE * word.size and abs(y - word.baseline) < word.size / 2
            for x, y in by_x.get(round(word.right), ())
        )


def mend_numbers(words: list[PdfWord]) -> list[PdfWord]:
    """Join the parts of each number in an equation. The words must be in the order of drawing.

    LibreOffice may set 2246 as 224 and 6, as far apart as the numbers of two narrow columns are.
    What tells an equation from a table is an operator nearby that has no spaces typed round it.
    """
    operators = equation_operators(words)
    mended: list[PdfWord] = []
    for index, word in enumerate(words):
        if (
            mended
            and _are_one_number(mended[-1], word)
            and any(operators[max(0, index - _EQUATION_REACH) : index + _EQUATION_REACH])
        ):
            last = mended[-1]
            last.text += word.text
            last.right, last.space_after = word.right, word.space_after
        else:
            mended.append(word)
    return mended


def _are_one_number(start: PdfWord, rest: PdfWord) -> bool:
    return (
        not start.space_after
        and abs(rest.left - start.right) < _MAX_TOKEN_GAP * rest.size
        and abs(rest.baseline - start.baseline) < _SAME_PLACE * rest.size
        and abs(rest.size - start.size) < 0.1 * rest.size
        and _REST_OF_NUMBER.fullmatch(rest.text) is not None
        and _NUMBER_SO_FAR.fullmatch(start.text + rest.text) is not None
    )
