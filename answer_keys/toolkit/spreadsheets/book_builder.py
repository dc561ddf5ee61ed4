"""`BookBuilder`, which the reader of each format fills in, and which enforces the limits."""

from collections.abc import Iterable, Mapping
from functools import partial

from answer_keys.toolkit.spreadsheets import limits
from answer_keys.toolkit.spreadsheets.book import (
    Book,
    CalculationSettings,
    Cell,
    Position,
    Sheet,
    UncomputedFormula,
)
from answer_keys.toolkit.spreadsheets.formula_texts import FormulaCollector, FormulaSource
from answer_keys.toolkit.spreadsheets.lazy_mapping import LazyMapping
from answer_keys.toolkit.spreadsheets.references import NameInScope, ReferenceResolver
from answer_keys.toolkit.text_folding import without_invisible_marks

Cells = dict[Position, Cell]
MergedRanges = list[tuple[int, int, int, int]]


class BookBuilder:
    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self.definitions: Mapping[NameInScope, str] = {}
        self.text_boxes: list[str] = []
        self.pictures = 0
        self.calculation = CalculationSettings()
        self._cells_left = limits.MAX_CELLS
        self._formula_collector = FormulaCollector()

    def check_cell_limit(self, cells: int) -> None:
        """Refuses if the sheet being read would take the book past the limit."""
        if cells > self._cells_left:
            raise limits.exceeded(limits.TOO_MANY_CELLS, limits.MAX_CELLS)

    def add_sheet(
        self,
        name: str,
        cells: Cells,
        merged: MergedRanges,
        hidden: bool,
        formulas: FormulaSource = tuple,
    ) -> None:
        if len(self.sheets) == limits.MAX_SHEETS:
            raise limits.exceeded(limits.TOO_MANY_SHEETS, limits.MAX_SHEETS)
        self.check_cell_limit(len(cells) + len(merged))
        self._cells_left -= len(cells) + len(merged)
        _remove_invisible(cells)
        # Marking a form needs no formula, so none is written out until it is asked for.
        texts = LazyMapping(partial(self._formula_collector.collect, formulas, cells))
        self.sheets.append(Sheet(name, cells, tuple(sorted(merged)), hidden, texts))

    def add_text_box(self, paragraphs: Iterable[str]) -> None:
        if text := without_invisible_marks("\n".join(paragraphs)).strip():
            self.text_boxes.append(text)

    def resolver(self) -> ReferenceResolver:
        return ReferenceResolver([sheet.name for sheet in self.sheets], self.definitions)

    def book(self) -> Book:
        return Book(
            tuple(self.sheets),
            self.definitions,
            tuple(self.text_boxes),
            self.pictures,
            self.calculation,
        )


def _remove_invisible(cells: Cells) -> None:
    """Take the invisible marks out of the texts, and remove the cells that then look empty."""
    texts = {position: cell for position, cell in cells.items() if type(cell) is str}
    # One search of the whole sheet is quicker than one for each cell, and most sheets have none.
    whole = "".join(texts.values())
    if without_invisible_marks(whole) != whole:
        texts = {position: without_invisible_marks(text) for position, text in texts.items()}
        cells.update(texts)
    for position, text in texts.items():
        if not text.strip():
            del cells[position]


def uncomputed_formula(formula: str, is_percentage: bool = False) -> UncomputedFormula:
    """A formula in Excel's notation, saved without its result."""
    if len(formula) > limits.MAX_FORMULA_LENGTH:
        raise limits.exceeded(limits.TOO_LONG_FORMULA, limits.MAX_FORMULA_LENGTH)
    return UncomputedFormula("=" + formula.removeprefix("="), is_percentage)
