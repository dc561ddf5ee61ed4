"""The formulas of a sheet in Excel's notation, collected within bounds."""

from collections.abc import Callable, Container, Iterable, Iterator
from itertools import product

from answer_keys.toolkit.spreadsheets import limits
from answer_keys.toolkit.spreadsheets.book import Position as Position

# Gives each cell's formula without its "=", or empty text for one that cannot be written out.
FormulaSource = Callable[[], Iterable[tuple[Position, str]]]


class FormulaCollector:
    """Bounds the text of a book's formulas, since a small file can share one among all its cells.

    A formula that is too long, or past the bound, is left out. Its saved result is still used.
    """

    def __init__(self) -> None:
        self._characters_left = limits.MAX_FORMULA_CHARACTERS

    def collect(self, source: FormulaSource, filled: Container[Position]) -> dict[Position, str]:
        texts = {}
        for position, text in source():
            self._characters_left -= len(text) + 1
            if self._characters_left < 0:
                break
            if 0 < len(text) <= limits.MAX_FORMULA_LENGTH and position in filled:
                texts[position] = "=" + text
        return texts


def array_items(formula: str, area: tuple[int, int, int, int]) -> Iterator[tuple[Position, str]]:
    """For each cell that an array formula fills, a plain formula that gives the same item."""
    top, left, bottom, right = area
    if (top, left) == (bottom, right):
        yield (top, left), formula
    elif formula and (bottom - top + 1) * (right - left + 1) <= limits.MAX_FORMULAS:
        for row, column in product(range(top, bottom + 1), range(left, right + 1)):
            yield (row, column), f"INDEX({formula},{row - top + 1},{column - left + 1})"
