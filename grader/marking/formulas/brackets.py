"""The formulas that differ from a given one only in where their brackets stand.

A formula is flattened to its operands and operators in the order typed, and a list of brackets,
each of which spans some operands. A function of one argument counts as brackets with a name.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from answer_keys.formula.tree import Binary, Call, Negate, Node

_PRECEDENCE = {"+": 0, "-": 0, "*": 1, "/": 1, "^": 2}
_PLAIN, _MINUS = "", "-"
_MAX_OPERANDS, _MAX_OPERANDS_FOR_TWO_PAIRS = 24, 10


class _Brackets(NamedTuple):
    first: int  # the operands inside, both inclusive
    last: int
    function: str = _PLAIN

    def crosses(self, other: "_Brackets") -> bool:
        return (
            self.first < other.first <= self.last < other.last
            or other.first < self.first <= other.last < self.last
        )


class FlatFormula:
    def __init__(self, tree: Node) -> None:
        self._operands: list[Node] = []
        self._operators: list[str] = []  # the one at index i follows operand i
        self._brackets: list[_Brackets] = []  # outer ones before inner ones
        self._flatten(tree, 0)

    def with_pair_added(self) -> Iterator[Node]:
        for pair in self._new_pairs(self._brackets, _MAX_OPERANDS):
            yield self._tree([*self._brackets, pair])

    def with_two_pairs_added(self) -> Iterator[Node]:
        pairs = self._new_pairs(self._brackets, _MAX_OPERANDS_FOR_TWO_PAIRS)
        for one, other in combinations(pairs, 2):
            if not one.crosses(other):
                yield self._tree([*self._brackets, one, other])

    def with_pair_moved(self) -> Iterator[Node]:
        """One pair taken away, or with one of its brackets in another place."""
        for index, old in enumerate(self._brackets):
            before, after = self._brackets[:index], self._brackets[index + 1 :]
            if old.function == _PLAIN:
                yield self._tree([*before, *after])
            for new in self._spans([*before, *after], _MAX_OPERANDS):
                if (new.first == old.first) != (new.last == old.last):
                    yield self._tree([*before, new._replace(function=old.function), *after])

    def _flatten(self, node: Node, min_precedence: int) -> None:
        first, position = len(self._operands), len(self._brackets)
        match node:
            case Binary(operator, left, right):
                self._flatten(left, _PRECEDENCE[operator])
                self._operators.append(operator)
                self._flatten(right, _PRECEDENCE[operator] + 1)
                if _PRECEDENCE[operator] >= min_precedence:
                    return
                function = _PLAIN
            case Negate(operand):
                self._flatten(operand, 0)
                function = _MINUS
            case Call(function, (argument,)):
                self._flatten(argument, 0)
            case _:
                self._operands.append(node)
                return
        self._brackets.insert(position, _Brackets(first, len(self._operands) - 1, function))

    def _spans(self, kept: Sequence[_Brackets], max_operands: int) -> list[_Brackets]:
        count = len(self._operands) if len(self._operands) <= max_operands else 0
        spans = (_Brackets(first, last) for first in range(count) for last in range(first, count))
        return [span for span in spans if not any(map(span.crosses, kept))]

    def _new_pairs(self, kept: Sequence[_Brackets], max_operands: int) -> list[_Brackets]:
        return [span for span in self._spans(kept, max_operands) if span.first < span.last]

    def _tree(self, brackets: Sequence[_Brackets]) -> Node:
        return self._part(0, len(self._operands) - 1, brackets)

    def _part(self, first: int, last: int, brackets: Sequence[_Brackets]) -> Node:
        inside = [pair for pair in brackets if first <= pair.first and pair.last <= last]
        if outer := next((p for p in inside if (p.first, p.last) == (first, last)), None):
            inside.remove(outer)
            inner = self._part(first, last, inside)
            if outer.function == _PLAIN:
                return inner
            return Negate(inner) if outer.function == _MINUS else Call(outer.function, (inner,))
        if first == last:
            return self._operands[first]
        # The operator applied last is the rightmost of those that bind most loosely.
        free = (i for i in range(first, last) if not any(p.first <= i < p.last for p in inside))
        split = min(free, key=lambda i: (_PRECEDENCE[self._operators[i]], -i))
        left, right = self._part(first, split, inside), self._part(split + 1, last, inside)
        return Binary(self._operators[split], left, right)
