"""From a formula as a teacher writes it to a checked tree. Nothing is ever run by `eval`."""

import ast
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from typing import Literal

from answer_keys.formula.functions import EXCEL_SPELLINGS, FUNCTIONS, LARGEST
from answer_keys.formula.property_tables import Table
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
    children,
    walk,
)

MAX_LENGTH = 4000
MAX_NODES = 2000
MAX_DEPTH = 60

# Written as functions, but read into nodes of their own.
FORMS = {
    "if": "if(condition, value, other value)",
    "known": "known(given)",
    "power": "power(base, exponent)",
}

ValueKind = Literal["number", "option", "condition"]

_TOKEN = re.compile(
    r"""(?P<keep>"[^"]*"|'[^']*'|\d+\.?\d*(?:[eE][-+]?\d+)?|<=|>=|==|!=)"""
    r"|(?P<name>[^\W\d]\w*)|<>|=|\^"
)
_FROM_EXCEL = {"<>": "!=", "=": "==", "^": "**"}
_BINARY = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_COMPARE = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "=", ast.NotEq: "<>"}
_SYNTAX = (
    "cannot be read. Close every bracket, write * between factors, and use only numbers, "
    "names, + - * / ^ and functions."
)
_KIND_REMEDIES = {
    "number": "Turn it into one with if(), or give the step its options.",
    "option": 'Write the id of an option in quotes, such as "water".',
    "condition": "Write one such as a > 0.",
}
_TOO_BIG = "is too long or too deeply nested. Split it into several steps."


class FormulaError(ValueError):
    """What is wrong with a formula, and the remedy."""


@dataclass(frozen=True)
class Scope:
    """What a formula may name. A choice maps each of its options to that option's own numbers."""

    numbers: frozenset[str]
    choices: Mapping[str, Mapping[str, Mapping[str, float]]]
    tables: Mapping[str, Table]


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """A sentence on an unknown name, with the nearest known one."""
    names, name = sorted(known), name[:80]
    if nearest := get_close_matches(name.lower(), names, n=1, cutoff=0.5):
        return f"unknown {what} '{name}'. Did you mean '{nearest[0]}'?"
    remedy = f"Use one of: {', '.join(names)}." if 0 < len(names) <= 30 else "Declare it first."
    return f"unknown {what} '{name}'. {remedy}"


def parse(source: str, scope: Scope, kind: ValueKind | None = "number") -> Node:
    """The tree of `source`, which must give a value of `kind` (None: of any kind)."""
    if len(source) > MAX_LENGTH:
        raise FormulaError(f"the formula {_TOO_BIG}")
    # Names get a prefix so that `lambda`, `if` and `and` are names, as they are in Excel.
    python = _TOKEN.sub(
        lambda t: t["keep"] or (f"_{t['name']}" if t["name"] else _FROM_EXCEL[t[0]]),
        " ".join(source.split()).removeprefix("=").replace("−", "-").replace("·", "*"),
    )
    try:
        with warnings.catch_warnings(action="ignore"):
            expression = ast.parse(python.strip(), mode="eval").body
        tree = _Reader(scope).node(expression)
        check_size(tree)
    except FormulaError:
        raise
    except (RecursionError, MemoryError):
        raise FormulaError(f"the formula {_TOO_BIG}") from None
    except (SyntaxError, OverflowError, ValueError):
        raise FormulaError(f"the formula '{source[:200]}' {_SYNTAX}") from None
    expect(tree, scope, kind)
    return tree


def check_size(tree: Node) -> None:
    too_many = sum(1 for _ in islice(walk(tree), MAX_NODES + 1)) > MAX_NODES
    if too_many or _depth(tree) > MAX_DEPTH or _written_size(tree) > MAX_NODES:
        raise FormulaError(f"the formula {_TOO_BIG}")


def _written_size(node: Node) -> int:
    """In a workbook's formula a look-up repeats its argument, so nested ones multiply."""
    inner = sum(map(_written_size, children(node)))
    return 20 + 8 * inner if isinstance(node, Lookup) else 1 + inner


def _depth(node: Node) -> int:
    level, depth = [node], 0
    while level:
        level, depth = [child for parent in level for child in children(parent)], depth + 1
    return depth


def expect(node: Node, scope: Scope, kind: ValueKind | None) -> ValueKind:
    """The kind of value that `node` gives, after checking its parts and that it is `kind`."""
    found: ValueKind = "number"
    match node:
        case Word():
            found = "option"
        case Name():
            found = "option" if node.id in scope.choices else "number"
        case Known():
            found = "condition"
        case Compare():
            sides = expect(node.left, scope, None if node.op in ("=", "<>") else "number")
            expect(node.right, scope, sides)
            for choice, word in ((node.left, node.right), (node.right, node.left)):
                if isinstance(choice, Name) and isinstance(word, Word):
                    options = scope.choices[choice.id]
                    if word.text not in options:
                        raise FormulaError(unknown("option", word.text, options))
            found = "condition"
        case Cases():
            found = expect(node.branches[0].then, scope, kind)
            for number, branch in enumerate(node.branches):
                if branch.when is not None:
                    expect(branch.when, scope, "condition")
                if number:
                    expect(branch.then, scope, found)
        case _:
            if isinstance(node, Call) and FUNCTIONS[node.function].takes.startswith("condition"):
                found = "condition"
            for child in children(node):
                expect(child, scope, found)
    if kind is not None and found != kind:
        words = {"number": "a number", "option": "an option", "condition": "a comparison"}
        raise FormulaError(
            f"the formula has {words[found]} where {words[kind]} is needed. {_KIND_REMEDIES[kind]}"
        )
    return found


@dataclass(frozen=True)
class _Reader:
    scope: Scope

    def node(self, source: ast.expr) -> Node:
        match source:
            case ast.Constant(value=str(text)):
                return Word(text)
            case ast.Constant(value=int(number) | float(number)) if number < LARGEST:
                return Number(float(number))
            case ast.Name():
                return self._name(source.id[1:])
            case ast.UnaryOp(op=ast.USub()):
                return Negate(self.node(source.operand))
            case ast.UnaryOp(op=ast.UAdd()):
                return self.node(source.operand)
            case ast.BinOp() if type(source.op) in _BINARY:
                op = _BINARY[type(source.op)]
                return Binary(op, self.node(source.left), self.node(source.right))
            case ast.Compare() if all(type(op) in _COMPARE for op in source.ops):
                sides = [self.node(side) for side in (source.left, *source.comparators)]
                links = tuple(
                    map(Compare, (_COMPARE[type(o)] for o in source.ops), sides, sides[1:])
                )
                return links[0] if len(links) == 1 else Call("and", links)
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                return self._call(name[1:].lower(), source.args)
            case ast.Call(func=ast.Attribute(ast.Name(owner), column), args=[at], keywords=[]):
                return self._lookup(owner[1:], column[1:], self.node(at))
            case ast.Attribute(ast.Name(owner), field):
                return self._option_number(owner[1:], field[1:])
            case ast.List():
                raise FormulaError(
                    "a name that is repeated over runs stands where one value is needed. Put the "
                    "same {placeholder} in the step's id, or use it in mean(), sum() or slope()."
                )
        raise SyntaxError

    def _name(self, name: str) -> Node:
        if name in self.scope.numbers or name in self.scope.choices:
            return Name(name)
        if name.lower() == "pi":
            return Call("pi", ())
        if not name.isascii():
            raise FormulaError(f"unknown name '{name}'. Write its id, in Latin letters alone.")
        raise FormulaError(unknown("name", name, {*self.scope.numbers, *self.scope.choices}))

    def _call(self, name: str, sources: list[ast.expr]) -> Node:
        name = EXCEL_SPELLINGS.get(name, name)
        if name == "if" and len(sources) == 3:
            when, then, otherwise = map(self.node, sources)
            return Cases((Branch(when, then), Branch(None, otherwise)))
        if name == "known" and len(sources) == 1 and isinstance(g := self.node(sources[0]), Name):
            return Known(g.id)
        if name == "power" and len(sources) == 2:
            return Binary("^", self.node(sources[0]), self.node(sources[1]))
        if name in FORMS:
            raise FormulaError(f"write {FORMS[name]}. Decimals are written with a point.")
        if name in self.scope.numbers and name not in FUNCTIONS:
            raise FormulaError(f"'{name}' is not a function. Write * before the bracket.")
        if name not in FUNCTIONS:
            raise FormulaError(unknown("function", name, [*FUNCTIONS, *FORMS]))
        groups = [s.elts if isinstance(s, ast.List) else [s] for s in sources]
        args = tuple(self.node(item) for group in groups for item in group)
        takes = FUNCTIONS[name].takes
        if takes == "fit":
            if len(groups) != 2 or not len(groups[0]) == len(groups[1]) >= 2:
                raise FormulaError(f"{name}() takes y and x over runs: {name}(y_{{i}}, x_{{i}}).")
        elif takes.endswith("s"):
            if not args:
                raise FormulaError(f"{name}() needs at least one argument.")
        elif len(args) != (0 if takes == "nothing" else 1):
            wanted = "no argument" if takes == "nothing" else "one argument"
            raise FormulaError(f"{name}() takes {wanted}. Decimals are written with a point.")
        return Call(name, args)

    def _lookup(self, owner: str, column: str, argument: Node) -> Node:
        if owner in self.scope.choices:  # each option names a table
            options = self.scope.choices[owner]
            return _by_option(owner, {o: self._table(o, column, argument) for o in options})
        return self._table(owner, column, argument)

    def _table(self, table_id: str, column: str, argument: Node) -> Node:
        if table_id not in self.scope.tables:
            raise FormulaError(unknown("table", table_id, self.scope.tables))
        table = self.scope.tables[table_id]
        columns = [c.id for c in table.columns[1:]]
        if column not in columns:
            raise FormulaError(unknown(f"column of table '{table_id}':", column, columns))
        return Lookup(table, column, argument)

    def _option_number(self, owner: str, field: str) -> Node:
        if owner in self.scope.tables:
            raise FormulaError(f"say where to read the table: {owner}.{field}(argument).")
        if owner not in self.scope.choices:
            raise FormulaError(unknown("choice", owner, self.scope.choices))
        options = self.scope.choices[owner]
        for option, numbers in options.items():
            if field not in numbers:
                raise FormulaError(unknown(f"number of option '{option}':", field, numbers))
        return _by_option(owner, {o: Number(numbers[field]) for o, numbers in options.items()})


def _by_option(choice: str, results: Mapping[str, Node]) -> Cases:
    return Cases(tuple(Branch(Compare("=", Name(choice), Word(o)), r) for o, r in results.items()))
