"""Lines that were wrapped, joined again into their paragraphs."""

import re

from grader.reading.report_files.pdf.lines import PdfLine

# In ems, from one line's baseline to the top of the next: a little over double spacing.
_MAX_LEADING = 1.75
_MAX_EQUATION_LEADING = 3.0
_MIN_INDENT = 0.8
_SPACE = 0.35

_OPERATORS = tuple("=≈·×+−*/")
_LIST_ITEM = re.compile(r"[•–—-] |\d{1,2}(?:\.\d{1,2})*[.)] +[^\W\d]")
_NEW_EQUATION = re.compile(r"[^\s=]{1,12} = ")
_CAPITALISED = re.compile(r"[A-ZА-ЯЁ][a-zа-яё]{3}")
_IN_PROSE = re.compile(r"(?:[a-zа-яё]{2}|[.,])$")
_HYPHENATED = re.compile(r"[^\W\d]{2}-$")
_SIGN_ALONE = re.compile(r"(?:[=≈(^] ?|\d[eEеЕ])[-−]$|[⁻⁺]$")


def continues(
    line: PdfLine, following: PdfLine, right_margin: float, *, same_page: bool = True
) -> bool:
    """Whether the following line carries on this line's paragraph.

    It does if a chain of equalities is broken at an operator, or if its first word would not have
    fitted on this line, and neither an indent nor a list's number marks a new start.
    """
    leading = (following.top - line.bottom) / line.size if same_page else 0.0
    before, after = line.text, following.text
    starts_equation = _NEW_EQUATION.match(after) and not after[0].isdigit()
    if after.startswith(("=", "≈")) or (before.endswith(_OPERATORS) and not starts_equation):
        return leading <= _MAX_EQUATION_LEADING
    if line.is_numbered_equation or (_CAPITALISED.match(after) and not _IN_PROSE.search(before)):
        return False
    if leading > _MAX_LEADING or not 0.8 < following.size / line.size < 1.25:
        return False
    if line.right + _SPACE * line.size + following.first_word_width <= right_margin:
        return False
    if _LIST_ITEM.match(after) or (starts_equation and "=" in before.rpartition(", ")[2][-25:]):
        return False
    # Between two sentences, only a line that was stretched to the margin shows a wrap for sure.
    if before.endswith(".") and after[0].isupper() and right_margin - line.right > line.size:
        return False
    is_indented = following.left - line.left > _MIN_INDENT * line.size
    return not is_indented or not (before.endswith((".", ":", ";")) or after[0].isupper())


def joined(before: str, after: str) -> str:
    # Russian style repeats the operator at which a formula is broken.
    if before.endswith(_OPERATORS) and after.startswith(before[-1]):
        return before + after[1:]
    if _HYPHENATED.search(before[-3:]) and after[0].isalpha():
        return (before[:-1] if after[0].islower() else before) + after
    if _SIGN_ALONE.search(before[-3:]) or before.endswith(("·", "/")):
        return before + after
    return f"{before} {after}"
