"""Whether a comma or a point in a typed number is a decimal mark, or stands between thousands."""

import re
from collections.abc import Iterable

_NUMBER_WITH_MARKS = re.compile(r"(?<![\w.,])\d+(?:[ '’]\d{3})*(?:[.,]\d+)+(?:[eE][-+]?\d+)?")
_TWO_READINGS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_OTHER_MARK = {",": ".", ".": ","}


def ambiguous_mark(text: str) -> str | None:
    """The mark in a number such as "1,200" or "1.200", which may be 1.2 or 1200."""
    numbers = map(_TWO_READINGS.fullmatch, _NUMBER_WITH_MARKS.findall(text))
    return next((number[1] for number in numbers if number), None)


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks of the numbers that have one reading, such as "3.5" or "1,200,000"."""
    marks = set()
    for text in texts:
        for number in _NUMBER_WITH_MARKS.findall(text):
            own = re.findall("[.,]", number)
            if len(own) == 1 and not _TWO_READINGS.fullmatch(number):
                marks.add(own[0])
            elif len(own) > 1 and _GROUPED.fullmatch(number):
                marks.add(_OTHER_MARK[own[0]])
    return marks


def without_thousands_marks(digits: str) -> str:
    """Turn 1,234.5 into 1234.5, and 1.234.567 into 1234567. A lone mark stays as it is."""
    grouped = _GROUPED.fullmatch(digits)
    if not grouped or _TWO_READINGS.fullmatch(digits):
        return digits
    return digits.replace(grouped[1], "")
