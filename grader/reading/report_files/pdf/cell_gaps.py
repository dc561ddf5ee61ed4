"""Which gaps in a line are spaces, and which part one cell from the next."""

import re
from itertools import pairwise
from statistics import median_low

from grader.reading.report_files.linear_text import TextRunKind
from grader.reading.report_files.pdf.page_content import PdfWord, equation_operators

# Gaps are in ems. A spreadsheet leaves about 0.2 between two full cells.
MIN_SPACE = 0.17
_MAX_TYPED_SPACE = 0.62  # that of a typewriter font
_CELL_GAP = 0.85
_MAX_JUSTIFIED_SPACE = 2.5
_MAX_KERNING = 0.15

_SIGNED_DIGIT = re.compile(r"[-−–+]?\d")
_DECIMAL = re.compile(r"[-−]?\d+[.,]\d+(?:E[-+]\d+)?")
_PROSE_WORD = re.compile(r"[^\W\d]{3}")


def split_into_cells(
    words: list[PdfWord], right_edge: float, *, has_spaces: bool
) -> list[list[PdfWord]]:
    """`has_spaces` says that this PDF draws the spaces that were typed, as all but TeX's do."""
    size = max(word.size for word in words)
    is_full = right_edge - max(word.right for word in words) < size / 4
    stretched = _justified_space(words, size) if is_full else 0.0
    # Outside equations, nothing but the edge of a cell leaves a gap with no space in it.
    gaps_are_edges = has_spaces and not _has_equation(words)
    cells = [[words[0]]]
    before = words[0]
    for word in words[1:]:
        gap = (word.left - before.right) / size
        if gap > max(_CELL_GAP, stretched + 0.4) or _is_narrow_edge(
            before, word, gap, stretched, gaps_are_edges=gaps_are_edges
        ):
            cells.append([])
        cells[-1].append(word)
        # Scripts may be stacked, so a gap is measured from the word that reaches furthest.
        before = word if word.right > before.right else before
    return cells


def _is_narrow_edge(
    before: PdfWord, word: PdfWord, gap: float, stretched: float, *, gaps_are_edges: bool
) -> bool:
    if (
        before.kind is not TextRunKind.PLAIN
        or word.kind is not TextRunKind.PLAIN
        or word.size < 0.9 * before.size
    ):
        return False
    are_numbers = before.text[-1].isdigit() and bool(_SIGNED_DIGIT.match(word.text))
    if before.space_after and gap > -_MAX_KERNING:
        return are_numbers and gap > max(_MAX_TYPED_SPACE, stretched + 0.1)
    if gap > MIN_SPACE:
        return are_numbers or gaps_are_edges
    if abs(word.baseline - before.baseline) > 0.1 * word.size:
        return False
    # A text too long for its cell is cut off at the next one, which it then touches or overlaps.
    if _DECIMAL.fullmatch(word.text) and (
        _DECIMAL.fullmatch(before.text) or before.text[-2:].isalpha()
    ):
        return are_numbers or gaps_are_edges
    return gap < -_MAX_KERNING and (are_numbers or gaps_are_edges)


def _has_equation(words: list[PdfWord]) -> bool:
    return any(equation_operators(words)) or any(
        word.kind is TextRunKind.FRACTION or word.is_stretchy for word in words
    )


def _justified_space(words: list[PdfWord], size: float) -> float:
    """The width of a space in a line of prose that was stretched to the margin, or else 0."""
    gaps = [(after.left - word.right) / size for word, after in pairwise(words) if word.space_after]
    if len(gaps) < 2 or sum(bool(_PROSE_WORD.search(word.text)) for word in words) < 2:
        return 0.0
    usual = median_low(gaps)
    are_equal = sum(abs(gap - usual) < 0.1 for gap in gaps) > 0.7 * len(gaps)
    return usual if are_equal and usual <= _MAX_JUSTIFIED_SPACE else 0.0
