"""Parsing a teacher's formula into a checked tree. Nothing is ever run by `eval`."""

import ast
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from answer_keys.formula.functions import EXCEL_SPELLINGS, FUNCTIONS, MAX_MAGNITUDE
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
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.unknown_names import unknown_name

MAX_LENGTH = 4000
MAX_NODES = 2000
MAX_DEPTH = 60

# These are written as function calls, but have their own kinds of node. Each has its usage.
SPECIAL_FORMS = {
    "if": Text("if(условие, значение, иное значение)", "if(condition, value, other value)"),
    "known": Text("known(исходная величина)", "known(given)"),
    "power": Text("power(основание, показатель)", "power(base, exponent)"),
}

ValueKind = Literal["number", "option", "condition"]

_TOKEN = re.compile(
    r"""(?P<keep>"[^"]*"|'[^']*'|\d+\.?\d*(?:[eE][-+]?\d+)?|<=|>=|==|!=)"""
    r"|(?P<name>[^\W\d]\w*)|<>|=|\^"
)
_PYTHON_OPERATORS = {"<>": "!=", "=": "==", "^": "**"}
_BINARY = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_COMPARE = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "=", ast.NotEq: "<>"}
_BAD_SYNTAX = Text(
    "не удаётся разобрать формулу «{source}». Закройте все скобки, ставьте * между множителями и "
    "используйте только числа, имена, знаки + - * / ^ и функции.",
    "the formula '{source}' cannot be read. Close every bracket, write * between factors, and "
    "use only numbers, names, + - * / ^ and functions.",
)
_WRONG_KIND = Text(
    "в формуле стоит {found} там, где требуется {needed}. {remedy}",
    "the formula has {found} where {needed} is needed. {remedy}",
)
_KIND_NAMES = {
    "number": Text("число", "a number"),
    "option": Text("вариант выбора", "an option"),
    "condition": Text("сравнение", "a comparison"),
}
_KIND_REMEDIES = {
    "number": Text(
        "Получите число с помощью if() или задайте шагу options.",
        "Turn it into one with if(), or give the step its options.",
    ),
    "option": Text(
        'Напишите идентификатор варианта в кавычках, например "water".',
        'Write the id of an option in quotes, such as "water".',
    ),
    "condition": Text("Напишите сравнение, например a > 0.", "Write one such as a > 0."),
}
_DECIMAL_POINT = Text(". Дробную часть отделяйте точкой.", ". Decimals are written with a point.")
UNKNOWN_OPTION = Text("неизвестный вариант выбора", "unknown option")
_TOO_BIG = Text(
    "формула слишком длинная или в ней слишком много вложений. Разбейте её на несколько шагов.",
    "the formula is too long or too deeply nested. Split it into several steps.",
)


class FormulaError(ValueError):
    """What is wrong with a formula, and the remedy. `str()` gives the English."""

    def __init__(self, text: Text) -> None:
        super().__init__(text)
        self.text = text

    def __str__(self) -> str:
        return self.text.en


@dataclass(frozen=True)
class Scope:
    """The names that a formula may use.

    A choice is a quantity whose value is one of several options. `choices[choice][option]` holds
    the numbers that belong to that option, which a formula reads as `choice.number`.
    """

    numbers: frozenset[str]
    choices: Mapping[str, Mapping[str, Mapping[str, float]]]
    tables: Mapping[str, Table]


def parse(source: str, scope: Scope, kind: ValueKind | None = "number") -> Node:
    """The tree of `source`, which must give a value of `kind`, or of any kind if that is None.

    The text is rewritten in Python's syntax and parsed by `ast`. Only the nodes that `_TreeBuilder`
    knows are accepted.
    """
    if len(source) > MAX_LENGTH:
        raise FormulaError(_TOO_BIG)
    # Names get a prefix so that `lambda`, `if` and `and` are names, as they are in Excel.
    python = _TOKEN.sub(
        lambda t: t["keep"] or (f"_{t['name']}" if t["name"] else _PYTHON_OPERATORS[t[0]]),
        " ".join(source.split()).removeprefix("=").replace("−", "-").replace("·", "*"),
    )
    try:
        with warnings.catch_warnings(action="ignore"):
            expression = ast.parse(python.strip(), mode="eval").body
        tree = _TreeBuilder(scope).node(expression)
        check_size(tree)
    except FormulaError:
        raise
    except (RecursionError, MemoryError):
        raise FormulaError(_TOO_BIG) from None
    except (SyntaxError, OverflowError, ValueError):
        raise FormulaError(_BAD_SYNTAX.format(source=source[:200])) from None
    expect(tree, scope, kind)
    return tree


def check_size(tree: Node) -> None:
    too_many = sum(1 for _ in islice(walk(tree), MAX_NODES + 1)) > MAX_NODES
    if too_many or _depth(tree) > MAX_DEPTH or _size_in_excel(tree) > MAX_NODES:
        raise FormulaError(_TOO_BIG)


def _size_in_excel(node: Node) -> int:
    """Roughly how many nodes the formula has in Excel, where a look-up repeats its argument."""
    inner = sum(map(_size_in_excel, children(node)))
    return 20 + 8 * inner if isinstance(node, Lookup) else 1 + inner


def _depth(node: Node) -> int:
    level, depth = [node], 0
    while level:
        level, depth = [child for parent in level for child in children(parent)], depth + 1
    return depth


def expect(node: Node, scope: Scope, kind: ValueKind | None) -> ValueKind:
    """Type-check `node`, and return the kind of value that it gives, which must be `kind`."""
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
                        raise FormulaError(unknown_name(UNKNOWN_OPTION, word.text, options))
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
        raise FormulaError(
            _WRONG_KIND.format(
                found=_KIND_NAMES[found], needed=_KIND_NAMES[kind], remedy=_KIND_REMEDIES[kind]
            )
        )
    return found


@dataclass(frozen=True)
class _TreeBuilder:
    """Turns Python's syntax tree into a formula's tree. `[1:]` drops the prefix of a name."""

    scope: Scope

    def node(self, source: ast.expr) -> Node:
        match source:
            case ast.Constant(value=str(text)):
                return Word(text)
            case ast.Constant(value=int(number) | float(number)) if number < MAX_MAGNITUDE:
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
                comparisons = tuple(
                    map(Compare, (_COMPARE[type(o)] for o in source.ops), sides, sides[1:])
                )
                return comparisons[0] if len(comparisons) == 1 else Call("and", comparisons)
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                return self._call(name[1:].lower(), source.args)
            case ast.Call(func=ast.Attribute(ast.Name(owner), column), args=[at], keywords=[]):
                return self._lookup(owner[1:], column[1:], self.node(at))
            case ast.Attribute(ast.Name(owner), field):
                return self._option_number(owner[1:], field[1:])
            case ast.List():
                raise FormulaError(
                    Text(
                        "имя, которое повторяется по опытам, стоит там, где нужно одно значение. "
                        "Добавьте ту же {подстановку} в идентификатор шага или используйте имя в "
                        "mean(), sum() или slope().",
                        "a name that is repeated over runs stands where one value is needed. "
                        "Put the "
                        "same {placeholder} in the step's id, or use it in mean(), sum() or "
                        "slope().",
                    )
                )
        raise SyntaxError

    def _name(self, name: str) -> Node:
        if name in self.scope.numbers or name in self.scope.choices:
            return Name(name)
        if name.lower() == "pi":
            return Call("pi", ())
        if not name.isascii():
            raise FormulaError(
                Text(
                    f"неизвестное имя «{name}». "
                    "Напишите идентификатор величины, только латинскими буквами.",
                    f"unknown name '{name}'. Write its id, in Latin letters alone.",
                )
            )
        raise FormulaError(
            unknown_name(
                Text("неизвестное имя", "unknown name"),
                name,
                {*self.scope.numbers, *self.scope.choices},
            )
        )

    def _call(self, name: str, sources: list[ast.expr]) -> Node:
        name = EXCEL_SPELLINGS.get(name, name)
        if name == "if" and len(sources) == 3:
            when, then, otherwise = map(self.node, sources)
            return Cases((Branch(when, then), Branch(None, otherwise)))
        if (
            name == "known"
            and len(sources) == 1
            and isinstance(given := self.node(sources[0]), Name)
        ):
            return Known(given.id)
        if name == "power" and len(sources) == 2:
            return Binary("^", self.node(sources[0]), self.node(sources[1]))
        if name in SPECIAL_FORMS:
            raise FormulaError(Text("напишите ", "write ") + SPECIAL_FORMS[name] + _DECIMAL_POINT)
        if name in self.scope.numbers and name not in FUNCTIONS:
            raise FormulaError(
                Text(
                    f"«{name}» — не функция. Поставьте * перед скобкой.",
                    f"'{name}' is not a function. Write * before the bracket.",
                )
            )
        if name not in FUNCTIONS:
            raise FormulaError(
                unknown_name(
                    Text("неизвестная функция", "unknown function"),
                    name,
                    [*FUNCTIONS, *SPECIAL_FORMS],
                )
            )
        groups = [s.elts if isinstance(s, ast.List) else [s] for s in sources]
        args = tuple(self.node(item) for group in groups for item in group)
        takes = FUNCTIONS[name].takes
        if takes == "ys_then_xs":
            if len(groups) != 2 or not len(groups[0]) == len(groups[1]) >= 2:
                raise FormulaError(
                    Text(
                        f"{name}() принимает y и x по всем опытам: {name}(y_{{i}}, x_{{i}}).",
                        f"{name}() takes y and x over runs: {name}(y_{{i}}, x_{{i}}).",
                    )
                )
        elif takes.endswith("s"):
            if not args:
                raise FormulaError(
                    Text(
                        f"функции {name}() нужен хотя бы один аргумент.",
                        f"{name}() needs at least one argument.",
                    )
                )
        elif len(args) != (0 if takes == "nothing" else 1):
            wanted = (
                Text("не принимает аргументов", "takes no argument")
                if takes == "nothing"
                else Text("принимает один аргумент", "takes one argument")
            )
            raise FormulaError(Text.same(f"{name}() ") + wanted + _DECIMAL_POINT)
        return Call(name, args)

    def _lookup(self, owner: str, column: str, argument: Node) -> Node:
        if owner in self.scope.choices:  # each option names a table
            options = self.scope.choices[owner]
            return _cases_by_option(
                owner, {o: self._table_lookup(o, column, argument) for o in options}
            )
        return self._table_lookup(owner, column, argument)

    def _table_lookup(self, table_id: str, column: str, argument: Node) -> Node:
        if table_id not in self.scope.tables:
            raise FormulaError(
                unknown_name(
                    Text("неизвестная таблица", "unknown table"), table_id, self.scope.tables
                )
            )
        table = self.scope.tables[table_id]
        columns = [c.id for c in table.columns[1:]]
        if column not in columns:
            raise FormulaError(
                unknown_name(
                    Text(
                        f"в таблице «{table_id}» нет столбца",
                        f"unknown column of table '{table_id}':",
                    ),
                    column,
                    columns,
                )
            )
        return Lookup(table, column, argument)

    def _option_number(self, owner: str, field: str) -> Node:
        if owner in self.scope.tables:
            raise FormulaError(
                Text(
                    f"укажите, при каком аргументе читать таблицу: {owner}.{field}(аргумент).",
                    f"say where to read the table: {owner}.{field}(argument).",
                )
            )
        if owner not in self.scope.choices:
            raise FormulaError(
                unknown_name(
                    Text("неизвестная величина с выбором", "unknown choice"),
                    owner,
                    self.scope.choices,
                )
            )
        options = self.scope.choices[owner]
        for option, numbers in options.items():
            if field not in numbers:
                raise FormulaError(
                    unknown_name(
                        Text(
                            f"у варианта выбора «{option}» нет числа",
                            f"unknown number of option '{option}':",
                        ),
                        field,
                        numbers,
                    )
                )
        return _cases_by_option(
            owner, {o: Number(numbers[field]) for o, numbers in options.items()}
        )


def _cases_by_option(choice: str, results: Mapping[str, Node]) -> Cases:
    return Cases(tuple(Branch(Compare("=", Name(choice), Word(o)), r) for o, r in results.items()))
