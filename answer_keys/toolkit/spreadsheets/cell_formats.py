"""Formatting that changes what a cell says: per cent, dates and superscripts."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import lru_cache, partial

from answer_keys.toolkit.spreadsheets.book import Cell, Date, Percentage
from answer_keys.toolkit.text_folding import to_superscript

# Turns a stored number into the cell that its format makes of it.
CellFormat = Callable[[float], Cell]

_BUILT_IN_PERCENTAGES = {9, 10, 67, 68}
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59), *range(71, 82)}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\[\]]*\]|general|standard', re.IGNORECASE)


@lru_cache(maxsize=1024)
def cell_format(number: int, code: str | None, from_1904: bool) -> CellFormat:
    """The conversion for an Excel number format, given by its code or its built-in number."""
    if code:
        code = _LITERALS.sub("", code).partition(";")[0].lower()
        is_percentage = "%" in code
        is_date = bool(re.match(r"[^0#?]*[dmyhs]", code))
    else:
        is_percentage, is_date = number in _BUILT_IN_PERCENTAGES, number in _BUILT_IN_DATES
    if is_date:
        return partial(_serial_date, datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30))
    return Percentage if is_percentage else float


def _serial_date(epoch: datetime, days: float) -> Date:
    try:
        moment = epoch + timedelta(seconds=round(days * 86400))
    except (OverflowError, ValueError):
        return Date("#####")
    return Date(moment.time().isoformat()) if 0 <= days < 1 else iso_date(moment.isoformat())


def iso_date(text: str) -> Date:
    return Date(text.removesuffix("Z").removesuffix("T00:00:00").replace("T", " "))


def with_superscript_runs(text: str, runs: Iterable[tuple[int, bool]]) -> str:
    """`text` with its superscript runs in superscript characters, so that 10⁵ is not read as 105.

    Each run is given as its start in UTF-16 units, and whether it is a superscript.
    """
    units = text.encode("utf-16-le", "replace")
    starts = [(0, False), *sorted(runs)]
    ends = [start for start, _ in starts[1:]] + [len(units)]
    parts = []
    for (start, is_superscript), end in zip(starts, ends, strict=True):
        part = units[2 * start : 2 * end].decode("utf-16-le", "replace")
        parts.append(to_superscript(part) if is_superscript else part)
    return "".join(parts)
