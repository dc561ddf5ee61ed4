"""Page numbers, headers and footers, which a PDF does not tell from the text."""

import re
from collections import Counter

from grader.reading.report_files.pdf.lines import PdfLine
from grader.reading.report_files.pdf.page_content import PdfRectangle

# The share of a page's height, at its top and at its bottom, in which they are looked for.
_MARGIN = 0.11
# A title page may be bound in front of the numbered pages, or left out of the file.
_MAX_NUMBERING_SHIFT = 2
_PAGE_NUMBER = re.compile(
    r"(?:стр\.?|страница|лист|page|[-–—])? ?(\d{1,3}) ?(?:(?:из|of|/) ?\d{1,3}|[-–—])?",
    re.IGNORECASE,
)


def without_running_heads(pages: list[tuple[PdfRectangle, list[PdfLine]]]) -> list[list[PdfLine]]:
    """Each page's lines, less those in a margin that number it or are on most of the pages."""
    marginal = [_marginal_lines(box, lines) for box, lines in pages]
    repeats = Counter(
        _key(line, number) for number, lines in enumerate(marginal, 1) for line in lines
    )
    min_repeats = max(2, len(pages) / 2)
    kept = []
    for number, ((_, lines), candidates) in enumerate(zip(pages, marginal, strict=True), 1):
        heads = [
            line
            for line in candidates
            if _is_page_number(line.text, number)
            or (repeats[_key(line, number)] >= min_repeats and "=" not in line.text)
        ]
        kept.append([line for line in lines if not any(line is head for head in heads)])
    return kept


def _marginal_lines(box: PdfRectangle, lines: list[PdfLine]) -> list[PdfLine]:
    """The outermost lines that lie in a margin, if a gap parts them from the text."""
    margin = _MARGIN * (box.bottom - box.top)
    head = [line for line in lines[:3] if line.bottom < box.top + margin]
    foot = [line for line in lines[-3:] if line.top > box.bottom - margin]
    while head and len(head) < len(lines) and _are_close(head[-1], lines[len(head)]):
        head.pop()
    while foot and len(foot) < len(lines) and _are_close(lines[-len(foot) - 1], foot[0]):
        foot.pop(0)
    return head + foot


def _are_close(line: PdfLine, following: PdfLine) -> bool:
    return following.top - line.bottom < 0.6 * min(line.size, following.size)


def _is_page_number(text: str, page: int) -> bool:
    number = _PAGE_NUMBER.fullmatch(text)
    return number is not None and abs(int(number[1]) - page) <= _MAX_NUMBERING_SHIFT


def _key(line: PdfLine, page: int) -> tuple[str, int]:
    return re.sub(rf"(?<![\d,.]){page}(?![\d,.])", "#", line.text), round(line.top)
