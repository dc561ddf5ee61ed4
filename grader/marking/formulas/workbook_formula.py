"""A cell's formula in terms of the work: which quantity each of its cells stands for."""

import math
from collections.abc import Iterator

from answer_keys.formula.evaluate import Formula, Values, with_cases_resolved
from answer_keys.formula.property_tables import DomainError
from answer_keys.formula.tree import Binary, Call, Name, Node, Number, rewrite, walk
from answer_keys.toolkit.i18n import LANGS, Lang, Text
from answer_keys.toolkit.markup import TextSpan, spans_as_prose, symbol_spans
from answer_keys.toolkit.number_format import format_literal, round_significant
from answer_keys.work.inline_formula import inline_formula
from answer_keys.work.model import Step, Work
from grader.marking.formulas.cell_formula import CellFormula, ReferencedCell

KELVIN_OFFSETS = (273.15, 273.0)
PREFIXES = (1e-3, 1e3)  # milli and kilo
_MAX_NODES = 120
_MAX_HELPER_DEPTH = 5
_SHOWN_DIGITS = 6
_SKIP_EMPTY_CELLS = ("sum", "mean", "min", "max")


class WorkbookFormula:
    """The formula with its helper cells written out, and each IF replaced by the branch taken."""

    def __init__(self, work: Work, step: Step, read: CellFormula, values: Values) -> None:
        """`values` holds the student's own value of every quantity."""
        self.work, self.step, self.read, self._values = work, step, read, values
        self.quantities: dict[str, str] = {}  # the quantity that a cell stands for
        # Each cell that has a value, as a plain number or as its quantity in the cell's unit.
        self.definitions: dict[str, Node] = {}
        for name, cell in read.cells.items():
            self._define(name, cell)
        self._cell_values = {
            name: cell.value or 0.0 for name, cell in read.cells.items() if name in self.definitions
        }
        self.helpers: dict[Node, str] = {}  # the cell that each written-out part came from
        self.tree = self.written_out(read.tree) if read.tree else None

    def written_out(self, tree: Node) -> Node | None:
        """None if a condition has no value. Helper cells stay cells if they make it too large."""
        for depth in range(_MAX_HELPER_DEPTH, -1, -1):
            self._nodes_left = _MAX_NODES
            try:
                return self._write_out(tree, depth)
            except DomainError:
                return None
            except OverflowError:
                continue
        return None

    def _write_out(self, tree: Node, depth: int) -> Node:
        def change(node: Node) -> Node | None:
            self._nodes_left -= 1
            if self._nodes_left < 0:
                raise OverflowError
            if isinstance(node, Call) and node.function in _SKIP_EMPTY_CELLS:
                kept = [arg for arg in node.args if not self._lacks_number(arg)] or node.args
                return Call(node.function, tuple(rewrite(arg, change) for arg in kept))
            if not isinstance(node, Name) or node.id in self.quantities or not depth:
                return None
            if (helper := self.read.cells[node.id].tree) is None:
                return None
            part = self._write_out(helper, depth - 1)
            self.helpers.setdefault(part, node.id)
            return part

        return rewrite(with_cases_resolved(tree, self._cell_values), change)

    def _lacks_number(self, node: Node) -> bool:
        if not isinstance(node, Name):
            return False
        cell = self.read.cells[node.id]
        return cell.value is None and (cell.is_empty or not (cell.quantity or cell.tree))

    def _define(self, name: str, cell: ReferencedCell) -> None:
        if cell.value is None:
            if cell.is_empty:
                self.definitions[name] = Number(0.0)
            elif cell.quantity:
                self.quantities[name] = cell.quantity
            return
        self.definitions[name] = Number(cell.value)
        quantity = cell.quantity or self._quantity_by_value(cell.value)
        if not quantity or not isinstance(own := self._values.get(quantity), float):
            return
        if converted := in_unit_of(Name(quantity), own, cell.value):
            self.quantities[name], self.definitions[name] = quantity, converted

    def _quantity_by_value(self, value: float) -> str | None:
        """The one quantity that a helper cell equals. A short number may do so by chance."""
        work, step = self.work, self.step
        is_short = round_significant(value, 2) == value
        equal = [
            name
            for name in (work.constants if is_short else work.quantities)
            if isinstance(own := self._values.get(name), float)
            and math.isclose(own, value, rel_tol=1e-9)
            and name != step.id
            and step.id not in work.upstream.get(name, ())
        ]
        if len(equal) > 1:
            equal = [name for name in equal if name in step.inputs]
        return equal[0] if len(equal) == 1 else None

    def is_typed(self, node: Node) -> bool:
        """Whether this part rests on typed numbers alone."""
        names = Formula(node).names
        return all(name in self.definitions and name not in self.quantities for name in names)

    def typed_numbers(self, tree: Node) -> Iterator[float]:
        for node in filter(self.is_typed, walk(tree)):
            if isinstance(value := Formula(node).attempt(self._cell_values), float) and value:
                yield value

    def shown(self, tree: Node) -> Text:
        """Prose in the work's symbols. A typed cell shows its number, and any other its address."""

        def in_language(lang: Lang) -> str:
            return spans_as_prose(inline_formula(tree, lambda name: self._spell(name, lang), lang))

        return Text(*map(in_language, LANGS))

    def _spell(self, name: str, lang: Lang) -> list[TextSpan]:
        cell = self.read.cells.get(name)
        if quantity := self.work.quantities.get(self.quantities.get(name, name)):
            if symbol := quantity.symbol_in(self.step.run)[lang]:
                return symbol_spans(symbol)
            if cell is None:
                return [TextSpan(f"[{quantity.label(lang)}]", in_symbol=False)]
        assert cell is not None
        if quantity or cell.value is None:
            return [TextSpan(f"[{cell.address}]", in_symbol=False)]
        number = format_literal(round_significant(cell.value, _SHOWN_DIGITS), lang)
        return [TextSpan(number, in_symbol=False)]


def in_unit_of(quantity: Node, own: float, in_cell: float) -> Node | None:
    """What turns the quantity's own value into the cell's: a power of ten, or kelvins."""
    if math.isclose(own, in_cell, rel_tol=1e-9):
        return quantity
    if own * in_cell > 0:
        scale = nearest_power_of_ten(in_cell / own)
        if math.isclose(own * scale, in_cell, rel_tol=1e-9):
            return Binary("*", quantity, Number(scale))
    if any(math.isclose(abs(in_cell - own), offset, rel_tol=1e-9) for offset in KELVIN_OFFSETS):
        return Binary("+", quantity, Number(in_cell - own))
    return None


def nearest_power_of_ten(ratio: float) -> float:
    return 10.0 ** round(math.log10(min(max(abs(ratio), 1e-100), 1e100)))
