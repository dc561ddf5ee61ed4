"""The nodes of a formula, and ways to walk and rewrite them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from answer_keys.formula.property_tables import Table
from answer_keys.toolkit.i18n import NO_TEXT, Text

# A number, or the id of an option.
Value = float | str


@dataclass(frozen=True, slots=True)
class Number:
    value: float


@dataclass(frozen=True, slots=True)
class Word:
    """The id of an option."""

    text: str


@dataclass(frozen=True, slots=True)
class Name:
    id: str


@dataclass(frozen=True, slots=True)
class Known:
    """Whether an optional given has a value."""

    id: str


@dataclass(frozen=True, slots=True)
class Negate:
    operand: "Node"


@dataclass(frozen=True, slots=True)
class Binary:
    op: str  # + - * / ^
    left: "Node"
    right: "Node"


@dataclass(frozen=True, slots=True)
class Compare:
    op: str  # < <= > >= = <>
    left: "Node"
    right: "Node"


@dataclass(frozen=True, slots=True)
class Call:
    """One of `functions.FUNCTIONS`. A fit takes all of its y values, then all of its x values."""

    function: str
    args: tuple["Node", ...]


@dataclass(frozen=True, slots=True)
class Lookup:
    """A table's column at `argument`. Modes other than "linear" reproduce students' mistakes."""

    table: Table
    column: str
    argument: "Node"
    mode: Literal["linear", "nearest", "unscaled"] = "linear"


@dataclass(frozen=True, slots=True)
class Branch:
    when: "Node | None"  # None: otherwise
    then: "Node"
    regime: Text = NO_TEXT  # named only where a student must choose it


@dataclass(frozen=True, slots=True)
class Cases:
    """The first branch whose condition holds."""

    branches: tuple[Branch, ...]


Node = Number | Word | Name | Known | Negate | Binary | Compare | Call | Lookup | Cases


def children(node: Node) -> tuple[Node, ...]:
    match node:
        case Negate():
            return (node.operand,)
        case Binary() | Compare():
            return (node.left, node.right)
        case Call():
            return node.args
        case Lookup():
            return (node.argument,)
        case Cases():
            return tuple(n for b in node.branches for n in (b.when, b.then) if n is not None)
    return ()


def walk(node: Node) -> Iterator[Node]:
    yield node
    for child in children(node):
        yield from walk(child)


def rewrite(node: Node, change: Callable[[Node], Node | None]) -> Node:
    """`node` with each part for which `change` returns something replaced by that."""
    if (changed := change(node)) is not None:
        return changed

    def inner(child: Node) -> Node:
        return rewrite(child, change)

    match node:
        case Negate():
            return Negate(inner(node.operand))
        case Binary() | Compare():
            return replace(node, left=inner(node.left), right=inner(node.right))
        case Call():
            return replace(node, args=tuple(map(inner, node.args)))
        case Lookup():
            return replace(node, argument=inner(node.argument))
        case Cases():
            return Cases(
                tuple(
                    Branch(None if b.when is None else inner(b.when), inner(b.then), b.regime)
                    for b in node.branches
                )
            )
    return node
