"""An Excel formula as a formula tree, in which each cell is a `Name`.

formualizer parses the text, so the operators bind as they do in Excel: -2^2 is 4, and 2^3^2 is 64.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial, reduce
from typing import Any

from answer_keys.formula.functions import EXCEL_SPELLINGS, FUNCTIONS
from answer_keys.formula.tree import (
    Binary,
    Branch,
    Call,
    Cases,
    Compare,
    Name,
    Negate,
    Node,
    Number,
)
from answer_keys.toolkit.spreadsheets.book import address
from answer_keys.toolkit.spreadsheets.references import parse_range

_MAX_LENGTH = 2000
_MAX_NODES = 150
_COMPARISONS = ("<", "<=", ">", ">=", "=", "<>")

_Parsed = Mapping[str, Any]


class _NotTranslatable(Exception):
    """The formula is too large, or has a part that a formula tree cannot hold."""


def tree_from_excel(text: str) -> Node | None:
    """The tree of a `ResolvedFormula`'s text, or None if it cannot be translated.

    A name is the sheet's label and the cell, as in sheet_0!C7. A range becomes all of its cells.
    ROUND and IFERROR give way to their first argument, so the value may differ from Excel's.
    """
    import formualizer

    if len(text) > _MAX_LENGTH:
        return None
    try:
        return _Translator().node(formualizer.parse(f"={text}").to_dict())
    except (formualizer.ParserError, formualizer.TokenizerError, _NotTranslatable):
        return None


class _Translator:
    def __init__(self) -> None:
        self._nodes_left = _MAX_NODES

    def node(self, parsed: _Parsed) -> Node:
        self._count(1)
        match parsed:
            case {"node_type": "Literal", "value": value} if type(value) in (int, float):
                return Number(float(value))
            case {"node_type": "Reference", "reference": cell} if ":" not in cell:
                return Name(cell)
            case {"node_type": "UnaryOp", "operator": operator, "operand": operand}:
                return _unary(operator, self.node(operand))
            case {"node_type": "BinaryOp", "operator": operator, "left": left, "right": right}:
                return _binary(operator, self.node(left), self.node(right))
            case {"node_type": "Function", "name": name, "args": arguments}:
                return self._call(name.lower(), arguments)
        raise _NotTranslatable

    def _count(self, nodes: int) -> None:
        self._nodes_left -= nodes
        if self._nodes_left < 0:
            raise _NotTranslatable

    def _call(self, name: str, arguments: Sequence[_Parsed]) -> Node:
        if name in ("round", "iferror") and arguments:
            return self.node(arguments[0])
        nodes = tuple(node for argument in arguments for node in self._cells_or_node(argument))
        match name, nodes:
            case "power", (base, exponent):
                return _binary("^", base, exponent)
            case ("log", (number,)) | ("log", (number, Number(10))):
                return Call("lg", (number,))
            case "log", (number, base):
                return Binary("/", Call("ln", (number,)), Call("ln", (base,)))
            case "if", (when, then, otherwise):
                return Cases((Branch(when, then), Branch(None, otherwise)))
            case "product", (_, *_):
                return reduce(_MULTIPLY, nodes)
            case "sumsq", (_, *_):
                return Call("sum", tuple(Binary("^", node, Number(2.0)) for node in nodes))
        name = EXCEL_SPELLINGS.get(name, name)
        if name not in FUNCTIONS or not _TAKES[FUNCTIONS[name].takes](len(nodes)):
            raise _NotTranslatable
        return Call(name, nodes)

    def _cells_or_node(self, parsed: _Parsed) -> Iterator[Node]:
        if parsed["node_type"] != "Reference":
            yield self.node(parsed)
            return
        sheet, _, area = parsed["reference"].partition("!")
        top, left, bottom, right = parse_range(area)
        self._count((bottom - top + 1) * (right - left + 1))
        for row in range(top, bottom + 1):
            for column in range(left, right + 1):
                yield Name(f"{sheet}!{address(row, column)}")


_MULTIPLY: Callable[[Node, Node], Node] = partial(Binary, "*")
# Whether a function of each kind can take this many arguments.
_TAKES: Mapping[str, Callable[[int], bool]] = {
    "nothing": lambda count: count == 0,
    "number": lambda count: count == 1,
    "condition": lambda count: count == 1,
    "numbers": lambda count: count > 0,
    "conditions": lambda count: count > 0,
    "ys_then_xs": lambda count: count >= 4 and count % 2 == 0,
}


def _unary(operator: str, operand: Node) -> Node:
    match operator, operand:
        case "+", _:
            return operand
        case "-", Number(value):
            return Number(-value)
        case "-", _:
            return Negate(operand)
        case "%", _:
            return Binary("/", operand, Number(100.0))
    raise _NotTranslatable


def _binary(operator: str, left: Node, right: Node) -> Node:
    if operator in _COMPARISONS:
        return Compare(operator, left, right)
    if operator not in ("+", "-", "*", "/", "^"):
        raise _NotTranslatable
    # A power of ten is one number to a reader.
    is_power_of_ten = operator == "^" and left == Number(10.0)
    if is_power_of_ten and isinstance(right, Number) and right.value in range(-30, 31):
        return Number(float(f"1e{right.value:.0f}"))
    return Binary(operator, left, right)
