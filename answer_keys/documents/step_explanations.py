"""Why a formula took the case that it did, and how a table gave its figure."""

from collections.abc import Iterator

from answer_keys.formula.evaluate import Formula, Values, branch_taken
from answer_keys.formula.tree import (
    Binary,
    Call,
    Cases,
    Compare,
    Lookup,
    Name,
    Node,
    Number,
    Word,
    children,
)
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.number_format import round_significant

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "<>", "<>": "="}


def decisions(node: Node, values: Values) -> Iterator[tuple[Text, list[Compare]]]:
    """For each case taken on the way to the value: its regime, and the facts behind it."""
    if not isinstance(node, Cases):
        for child in children(node):
            yield from decisions(child, values)
        return
    taken = branch_taken(node, values)
    conditions = [taken.when] if taken.when else [b.when for b in node.branches if b.when]
    yield taken.regime, [fact for when in conditions for fact in _facts(when, values)]
    yield from decisions(taken.then, values)


def _facts(condition: Node, values: Values) -> list[Compare]:
    """True comparisons of numbers that settle `condition`, one way or the other."""
    holds = Formula(condition)(values)
    if isinstance(condition, Compare) and not isinstance(condition.right, Word):
        op = condition.op if holds else _OPPOSITE[condition.op]
        return [Compare(op, condition.left, condition.right)]
    if not isinstance(condition, Call):
        return []
    negated = condition.function == "not"
    deciding = [arg for arg in condition.args if negated or Formula(arg)(values) == holds]
    return [fact for arg in deciding for fact in _facts(arg, values)]


def interpolation(lookup: Lookup, values: Values) -> Node:
    """The look-up as arithmetic on the table's printed figures."""
    argument = float(Formula(lookup.argument)(values))
    row, share = lookup.table.bracket(argument)
    column = lookup.table.column(lookup.column)
    low, high = map(Number, column.printed[row : row + 2])
    start, end = map(Number, lookup.table.arguments[row : row + 2])
    figure: Node = high if share > 0.5 else low
    if min(share, 1 - share) > 1e-9:
        at = (
            lookup.argument
            if isinstance(lookup.argument, Name)
            else Number(round_significant(argument, 5))
        )
        way = Binary("/", Binary("-", at, start), Binary("-", end, start))
        figure = Binary("+", low, Binary("*", Binary("-", high, low), way))
    if not column.power:
        return figure
    return Binary("*", figure, Binary("^", Number(10), Number(-column.power)))
