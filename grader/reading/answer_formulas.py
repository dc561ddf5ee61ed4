"""The Excel formula of an answer, with the cells that it uses.

Marking asks only for the formulas of wrong answers, so nothing is parsed before it asks.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from answer_keys.formula.evaluate import Formula
from answer_keys.formula.from_excel import tree_from_excel
from answer_keys.formula.tree import Node
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets.book import Book, Percentage, Place, address
from answer_keys.toolkit.spreadsheets.references import (
    ReferenceResolver,
    parse_address,
    sheet_label,
    shift_formula,
)
from grader.marking.formulas.cell_formula import CellFormula, ReferencedCell
from grader.reading.form_cell_values import cell_at, place_name

_MAX_CELLS = 300
_MAX_ORIGINS = 16


class BookCell(NamedTuple):
    book: Book
    place: Place

    @property
    def formula(self) -> str | None:
        return self.book.sheets[self.place[0]].formulas.get(self.place[1:])


@dataclass(frozen=True)
class AnswerFormulas:
    # Where each given and answer stands, if in a workbook. It was read from the first cell.
    cells: Mapping[str, Sequence[BookCell]]

    def __call__(self, name: str) -> CellFormula | None:
        """The answer's formula, or None if it was typed."""
        cell = next(iter(self.cells.get(name, ())), None)
        if cell is None or not (text := cell.formula):
            return None
        reader = _FormulaReader(cell.book)
        tree = reader.tree(cell.place)
        origins = tuple(filter(None, map(reader.tree, self._origins(cell, text)))) if tree else ()
        cells = self._referenced_cells(reader, cell, [tree, *origins]) if tree else {}
        return CellFormula(text, _number_in(cell), tree, cells, origins)

    @cached_property
    def _quantities(self) -> dict[str, str]:
        """The quantity in each cell, by the cell's name with its sheet's."""
        return {place_name(*cell): name for name, own in self.cells.items() for cell in own}

    def _origins(self, cell: BookCell, text: str) -> list[Place]:
        """The other answers whose formulas become this one when they are copied here."""
        sheet, row, column = cell.place
        origins = [
            other.place
            for other, *_ in self.cells.values()
            if other.book is cell.book
            and other.place != cell.place
            and other.place[0] == sheet
            and (formula := other.formula)
            and shift_formula(formula, row - other.place[1], column - other.place[2]) == text
        ]
        return origins[:_MAX_ORIGINS]

    def _referenced_cells(
        self, reader: "_FormulaReader", answer: BookCell, trees: list[Node]
    ) -> dict[str, ReferencedCell]:
        """The cells in these formulas, and in those of the helper cells that they lead to."""
        cells: dict[str, ReferencedCell] = {}
        for name in _names_in(trees):
            if name in cells:
                continue
            cell = BookCell(answer.book, reader.place(name))
            full_address = place_name(*cell)
            quantity = self._quantities.get(full_address)
            is_helper = quantity is None and len(cells) < _MAX_CELLS
            tree = reader.tree(cell.place) if is_helper else None
            cells[name] = ReferencedCell(
                address(*cell.place[1:]) if cell.place[0] == answer.place[0] else full_address,
                _number_in(cell),
                cell_at(*cell) is None,
                quantity,
                tree,
            )
            if tree:
                trees.append(tree)  # the loop goes on into it
        return cells


def _names_in(trees: list[Node]) -> Iterator[str]:
    for tree in trees:
        yield from Formula(tree).names


def _number_in(cell: BookCell) -> float | None:
    content = cell_at(*cell)
    if isinstance(content, Percentage):
        return content.value
    return float(content) if isinstance(content, float | int) else None


class _FormulaReader:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._resolver = ReferenceResolver([s.name for s in book.sheets], dict(book.definitions))
        self._sheets = {sheet_label(index): index for index in range(len(book.sheets))}

    def tree(self, place: Place) -> Node | None:
        if not (text := BookCell(self._book, place).formula):
            return None
        try:
            resolved = self._resolver.formula(text, place[0])
        except Refusal:  # past the bound on references
            return None
        return tree_from_excel(resolved.text) if resolved.understood else None

    def place(self, name: str) -> Place:
        label, _, cell = name.partition("!")
        return self._sheets[label], *parse_address(cell)
