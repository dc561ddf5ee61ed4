"""Computing a formula. The tree is turned into closures once, since marking runs it often."""

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any, assert_never

from answer_keys.formula.functions import FUNCTIONS, MAX_MAGNITUDE
from answer_keys.formula.property_tables import Column, DomainError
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
    Value,
    Word,
    rewrite,
    walk,
)
from answer_keys.toolkit.i18n import Text

Values = Mapping[str, Value]
_Compiled = Callable[[Values], Any]

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,  # ** would return a complex number in silence
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_BY_ZERO = Text("деление на нуль", "division by zero")
_NOT_POSITIVE = Text(
    "корень, степень или логарифм числа, которое не больше нуля",
    "a root, power or logarithm of a number that is not above zero",
)
_TOO_LARGE = Text("результат слишком велик", "the result is too large")
_NO_CASE = Text("не подходит ни один из режимов формулы", "none of the formula's cases applies")


class MissingValue(DomainError):
    """A formula needs a quantity that has no value."""

    def __init__(self, quantity_id: str) -> None:
        super().__init__(Text(f"нет значения {quantity_id}", f"{quantity_id} has no value"))
        self.id = quantity_id


@dataclass(frozen=True)
class Formula:
    """A formula's tree, which is called with the values of its quantities."""

    tree: Node

    def __reduce__(self) -> tuple[type["Formula"], tuple[Node]]:
        return Formula, (self.tree,)  # closures cannot go to a worker process

    def __hash__(self) -> int:
        return self._hash  # formulas are keys of caches, and hashing a tree walks all of it

    @cached_property
    def _hash(self) -> int:
        return hash(self.tree)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The ids of the quantities that the formula uses, in order of appearance."""
        return tuple(dict.fromkeys(n.id for n in walk(self.tree) if isinstance(n, Name | Known)))

    @cached_property
    def _compiled(self) -> _Compiled:
        return _compile(self.tree)

    def __call__(self, values: Values) -> Value:
        """The formula's value. Raises DomainError if it has none."""
        try:
            result: Value = self._compiled(values)
        except KeyError as error:
            raise MissingValue(error.args[0]) from None
        except ZeroDivisionError:
            raise DomainError(_BY_ZERO) from None
        except ValueError:
            raise DomainError(_NOT_POSITIVE) from None
        except OverflowError:
            raise DomainError(_TOO_LARGE) from None
        if isinstance(result, float) and not 1 / MAX_MAGNITUDE < abs(result) < MAX_MAGNITUDE:
            if abs(result) < 1:
                return 0.0
            raise DomainError(_TOO_LARGE)
        return result

    def attempt(self, values: Values) -> Value | None:
        """The formula's value, or None if it has none."""
        try:
            return self(values)
        except DomainError:
            return None


def branch_taken(cases: Cases, values: Values) -> Branch:
    """The first branch whose condition holds for `values`."""
    for branch in cases.branches:
        if branch.when is None or Formula(branch.when)(values):
            return branch
    raise DomainError(_NO_CASE)


def with_cases_resolved(tree: Node, values: Values) -> Node:
    """`tree` with each `Cases` node replaced by the branch that applies to `values`."""

    def choose(node: Node) -> Node | None:
        if isinstance(node, Cases):
            return with_cases_resolved(branch_taken(node, values).then, values)
        return None

    return rewrite(tree, choose)


def _compile(node: Node) -> _Compiled:
    match node:
        case Number(number):
            return lambda values: number
        case Word(word):
            return lambda values: word
        case Name(name):
            return operator.itemgetter(name)
        case Known(name):
            return lambda values: name in values
        case Negate():
            operand = _compile(node.operand)
            return lambda values: -operand(values)
        case Binary() | Compare():
            apply, left, right = _OPERATORS[node.op], _compile(node.left), _compile(node.right)
            return lambda values: apply(left(values), right(values))
        case Call():
            compute, args = FUNCTIONS[node.function].compute, [_compile(a) for a in node.args]
            return lambda values: compute(*[arg(values) for arg in args])
        case Lookup():
            return _compile_lookup(node)
        case Cases():
            return _compile_cases(node)
    assert_never(node)


@lru_cache(maxsize=256)
def _scaled_column(column: Column, power: int) -> list[float]:
    """The printed numbers times 10^power, scaled in decimal so that their digits stay exact."""
    return [float(Decimal(repr(printed)).scaleb(power)) for printed in column.printed]


def _compile_lookup(node: Lookup) -> _Compiled:
    """Linear interpolation: y = y[row]·(1 − fraction) + y[row + 1]·fraction."""
    argument, column = _compile(node.argument), node.table.column(node.column)
    power = 0 if node.mode == "unscaled" else -column.power
    numbers = _scaled_column(column, power)

    def look_up(values: Values) -> float:
        row, fraction = node.table.bracket(argument(values))
        if node.mode == "nearest":
            return numbers[row + (fraction >= 0.5)]
        return numbers[row] * (1 - fraction) + numbers[row + 1] * fraction

    return look_up


def _compile_cases(node: Cases) -> _Compiled:
    branches = [
        (None if b.when is None else _compile(b.when), _compile(b.then)) for b in node.branches
    ]

    def choose(values: Values) -> Any:
        for when, then in branches:
            if when is None or when(values):
                return then(values)
        raise DomainError(_NO_CASE)

    return choose
