"""The formulas of a sheet, written out in Excel's notation only when something asks for them."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import product

from answer_keys.spreadsheets import limits

# A cell of a sheet: (row, column).
Spot = tuple[int, int]
# Gives each cell's formula without its "=", or empty text for one that cannot be written out.
FormulaSource = Callable[[], Iterable[tuple[Spot, str]]]


class TextBudget:
    """The characters left for a book's formulas. A small file can share one among all its cells."""

    def __init__(self) -> None:
        self.left = limits.FORMULA_CHARACTERS


class LazyFormulas(Mapping[Spot, str]):
    """Marking a form needs no formula, so the source is not read until the first look-up.

    A formula that is too long, or past the budget, is left out: its saved result still stands.
    """

    def __init__(self, source: FormulaSource, filled: Container[Spot], budget: TextBudget) -> None:
        self._source, self._filled, self._budget = source, filled, budget

    @cached_property
    def _texts(self) -> dict[Spot, str]:
        texts = {}
        for spot, text in self._source():
            self._budget.left -= len(text) + 1
            if self._budget.left < 0:
                break
            if 0 < len(text) <= limits.FORMULA_LENGTH and spot in self._filled:
                texts[spot] = "=" + text
        return texts

    def __getitem__(self, spot: Spot) -> str:
        return self._texts[spot]

    def __iter__(self) -> Iterator[Spot]:
        return iter(self._texts)

    def __len__(self) -> int:
        return len(self._texts)

    def __repr__(self) -> str:
        return repr(self._texts)

    def __reduce__(self) -> tuple[type[dict[Spot, str]], tuple[dict[Spot, str]]]:
        return dict, (self._texts,)


def array_items(formula: str, area: tuple[int, int, int, int]) -> Iterator[tuple[Spot, str]]:
    """For each cell that an array formula fills, a plain formula that gives the same item."""
    top, left, bottom, right = area
    if (top, left) == (bottom, right):
        yield (top, left), formula
    elif formula and (bottom - top + 1) * (right - left + 1) <= limits.FORMULAS:
        for row, column in product(range(top, bottom + 1), range(left, right + 1)):
            yield (row, column), f"INDEX({formula},{row - top + 1},{column - left + 1})"
