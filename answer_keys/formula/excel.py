"""A formula's tree in Excel's notation, with functions that Excel 2010 and LibreOffice share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import assert_never

from answer_keys.formula.functions import EXCEL_SPELLINGS, FUNCTIONS
from answer_keys.formula.tree import (
    Binary,
    Branch,
    Call,
    Cases,
    Compare,
    Known,
    Lookup,
    Name,
    Negate,
    Node,
    Number,
    Word,
)

NO_VALUE = "NA()"
_EXCEL_NAMES = {ours: theirs for theirs, ours in EXCEL_SPELLINGS.items()}
_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_PRECEDENCE = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER}

_Options = Mapping[str, str]


@dataclass(frozen=True)
class References:
    """Where a workbook keeps each quantity and table. One that it lacks is written as NA()."""

    cells: Mapping[str, str]  # each quantity's cell, by its id
    columns: Mapping[tuple[str, str], str]  # the range of printed numbers, by table and column
    options: Mapping[str, _Options]  # by choice, the text that its cell shows for each option


def excel_formula(tree: Node, references: References, choice: str = "") -> str:
    """The formula without its equals sign. `choice` is the quantity whose option it gives."""
    return _ExcelWriter(references).write(tree, options=references.options.get(choice, {}))


@dataclass(frozen=True)
class _ExcelWriter:
    references: References

    def write(
        self, node: Node, min_precedence: int = _COMPARISON, options: _Options | None = None
    ) -> str:
        """The node's text, in brackets if its operator's precedence is below `min_precedence`."""
        text, precedence = self._with_precedence(node, options or {})
        return f"({text})" if precedence < min_precedence else text

    def _with_precedence(self, node: Node, options: _Options) -> tuple[str, int]:
        match node:
            case Number(number):
                return repr(number).removesuffix(".0").upper(), _ATOM if number >= 0 else _SUM
            case Word(option):
                return '"' + options.get(option, option).replace('"', '""') + '"', _ATOM
            case Name(name):
                return self.references.cells.get(name, NO_VALUE), _ATOM
            case Known(name):
                cell = self.references.cells.get(name)
                return f"NOT(ISBLANK({cell}))" if cell else "FALSE()", _ATOM
            case Negate():
                # Excel reads -a^b as (-a)^b, and a^b^c from the left.
                return "-" + self.write(node.operand, _ATOM), _SUM
            case Binary():
                precedence = _PRECEDENCE[node.op]
                left = self.write(node.left, _ATOM if precedence == _POWER else precedence)
                return left + node.op + self.write(node.right, precedence + 1), precedence
            case Compare():
                return self._compare(node), _COMPARISON
            case Call():
                return self._call(node), _ATOM
            case Lookup():
                return self._look_up(node), _PRODUCT
            case Cases():
                precedence = _COMPARISON if node.branches[0].when is None else _ATOM
                return self._choose(node.branches, options), precedence
        assert_never(node)

    def _compare(self, node: Compare) -> str:
        known, sides = self.references.options, (node.left, node.right)
        options = next((known[s.id] for s in sides if isinstance(s, Name) and s.id in known), {})
        left, right = (self.write(side, _SUM, options) for side in sides)
        if not options:
            return left + node.op + right
        # EXACT tells MPa from mPa, and takes the number 1 for the option "1".
        return f"EXACT({left},{right})" if node.op == "=" else f"NOT(EXACT({left},{right}))"

    def _call(self, node: Call) -> str:
        args = [self.write(arg) for arg in node.args]
        if (
            FUNCTIONS[node.function].takes == "ys_then_xs"
        ):  # CHOOSE makes an array of scattered cells
            count = len(args) // 2
            places = ",".join(str(place + 1) for place in range(count))
            args = [f"CHOOSE({{{places}}},{','.join(a)})" for a in (args[:count], args[count:])]
        return f"{_EXCEL_NAMES.get(node.function, node.function).upper()}({','.join(args)})"

    def _look_up(self, node: Lookup) -> str:
        """Linear interpolation between the two rows around the argument, and NA() off the table."""
        table, columns = node.table, self.references.columns
        if (table.id, node.column) not in columns:
            return NO_VALUE
        xs, ys = columns[table.id, table.columns[0].id], columns[table.id, node.column]
        x = self.write(node.argument)
        rounded = f"ROUND({x},9)"
        row = f"MIN(MATCH({rounded},{xs}),{len(table.arguments) - 1})"
        y_pair, x_pair = (f"INDEX({c},{row}):INDEX({c},{row}+1)" for c in (ys, xs))
        interpolated = f"IF({rounded}>MAX({xs}),{NO_VALUE},FORECAST({x},{y_pair},{x_pair}))"
        power = table.column(node.column).power
        return f"{interpolated}*1E{-power}" if power else interpolated

    def _choose(self, branches: tuple[Branch, ...], options: _Options) -> str:
        if not branches:
            return NO_VALUE
        first = branches[0]
        if first.when is None:
            return self.write(first.then, options=options)
        then, otherwise = self.write(first.then, options=options), branches[1:]
        return f"IF({self.write(first.when)},{then},{self._choose(otherwise, options)})"
