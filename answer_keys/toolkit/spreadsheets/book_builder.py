"""A book while it is being read: what the readers of all formats fill in, within the limits."""

from collections.abc import Iterable, Mapping
from functools import partial

from answer_keys.toolkit.spreadsheets import limits
from answer_keys.toolkit.spreadsheets.book import Book, Cell, Place, Sheet, UncomputedFormula
from answer_keys.toolkit.spreadsheets.formula_texts import FormulaCollector, FormulaSource
from answer_keys.toolkit.spreadsheets.lazy_mapping import LazyMapping
from answer_keys.toolkit.spreadsheets.references import NameInScope, ReferenceResolver

Cells = dict[tuple[int, int], Cell]
Merged = list[tuple[int, int, int, int]]


class BookBuilder:
    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self.definitions: Mapping[NameInScope, str] = {}
        self.text_boxes: list[str] = []
        self.pictures = 0
        self._room = limits.CELLS
        self._formula_collector = FormulaCollector()

    def check_room(self, cells: int) -> None:
        """Refuses if the sheet being read would take the book past the limit."""
        if cells > self._room:
            raise limits.exceeded(limits.TOO_MANY_CELLS, limits.CELLS)

    def add_sheet(
        self, name: str, cells: Cells, merged: Merged, hidden: bool, formulas: FormulaSource = tuple
    ) -> None:
        if len(self.sheets) == limits.SHEETS:
            raise limits.exceeded(limits.TOO_MANY_SHEETS, limits.SHEETS)
        self.check_room(len(cells) + len(merged))
        self._room -= len(cells) + len(merged)
        for spot in [s for s, cell in cells.items() if isinstance(cell, str) and not cell.strip()]:
            del cells[spot]
        # Marking a form needs no formula, so none is written out until it is asked for.
        texts = LazyMapping(partial(self._formula_collector.collect, formulas, cells))
        self.sheets.append(Sheet(name, cells, tuple(sorted(merged)), hidden, texts))

    def add_text_box(self, paragraphs: Iterable[str]) -> None:
        if text := "\n".join(paragraphs).strip():
            self.text_boxes.append(text)

    def resolver(self) -> ReferenceResolver:
        return ReferenceResolver([sheet.name for sheet in self.sheets], self.definitions)

    def book(self) -> Book:
        names = LazyMapping(self._named_cells)
        sheets, text_boxes = tuple(self.sheets), tuple(self.text_boxes)
        return Book(sheets, names, self.definitions, text_boxes, self.pictures)

    def _named_cells(self) -> dict[str, Place]:
        resolver = self.resolver()
        return {
            name: place
            for (scope, name), definition in self.definitions.items()
            # A copied sheet brings local twins of the workbook's names.
            if scope is None and (place := resolver.single_cell(definition))
        }


def uncomputed_formula(formula: str, is_percentage: bool = False) -> UncomputedFormula:
    """A formula in Excel's notation, saved without its result."""
    if len(formula) > limits.FORMULA_LENGTH:
        raise limits.exceeded(limits.TOO_LONG_FORMULA, limits.FORMULA_LENGTH)
    return UncomputedFormula("=" + formula.removeprefix("="), is_percentage)
