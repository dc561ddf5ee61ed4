"""The formula in an answer's cell, as it was read from the workbook."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from answer_keys.formula.tree import Node


class ReferencedCell(NamedTuple):
    address: str  # such as C7, with the sheet's name if it is not the answer's sheet
    value: float | None  # None unless it holds a number
    is_empty: bool
    quantity: str | None  # the given or answer that was read from it; None for a helper cell
    tree: Node | None  # a helper cell's own formula


class CellFormula(NamedTuple):
    text: str  # in Excel's notation
    value: float | None  # in the cell's own unit; None for an error
    tree: Node | None  # None if it cannot be translated. Its names are the keys of `cells`
    cells: Mapping[str, ReferencedCell]
    origins: tuple[Node, ...]  # the formulas of the cells that it may have been copied from


# Gives the formula of an answer by the answer's id, or None if the answer was typed.
FormulaSource = Callable[[str], CellFormula | None]
