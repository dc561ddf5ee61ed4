"""Why a formula took the branch that it did, and how a value was read from a table."""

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


def branch_decisions(node: Node, values: Values) -> Iterator[tuple[Text, list[Compare]]]:
    """Yield the regime of each branch that is taken, and the comparisons that decide it."""
    if not isinstance(node, Cases):
        for child in children(node):
            yield from branch_decisions(child, values)
        return
    taken = branch_taken(node, values)
    conditions = [taken.when] if taken.when else [b.when for b in node.branches if b.when]
    yield (
        taken.regime,
        [comparison for when in conditions for comparison in _deciding_comparisons(when, values)],
    )
    yield from branch_decisions(taken.then, values)


def _deciding_comparisons(condition: Node, values: Values) -> list[Compare]:
    """Return the true comparisons of numbers that make `condition` true or false."""
    holds = Formula(condition)(values)
    if isinstance(condition, Compare) and not isinstance(condition.right, Word):
        op = condition.op if holds else _OPPOSITE[condition.op]
        return [Compare(op, condition.left, condition.right)]
    if not isinstance(condition, Call):
        return []
    negated = condition.function == "not"
    deciding = [arg for arg in condition.args if negated or Formula(arg)(values) == holds]
    return [comparison for arg in deciding for comparison in _deciding_comparisons(arg, values)]


def interpolation(lookup: Lookup, values: Values) -> Node:
    """Write a look-up as linear interpolation between two printed rows of its table.

        y = y₁ + (y₂ − y₁)·(x − x₁)/(x₂ − x₁)

    If x is on a row, the result is just that row's value. A column that is printed with a power of
    ten is scaled back by it.
    """
    argument = float(Formula(lookup.argument)(values))
    row, position = lookup.table.bracket(argument)
    column = lookup.table.column(lookup.column)
    low, high = map(Number, column.printed[row : row + 2])
    start, end = map(Number, lookup.table.arguments[row : row + 2])
    value: Node = high if position > 0.5 else low
    if min(position, 1 - position) > 1e-9:
        at = (
            lookup.argument
            if isinstance(lookup.argument, Name)
            else Number(round_significant(argument, 5))
        )
        fraction = Binary("/", Binary("-", at, start), Binary("-", end, start))
        value = Binary("+", low, Binary("*", Binary("-", high, low), fraction))
    if not column.power:
        return value
    return Binary("*", value, Binary("^", Number(10), Number(-column.power)))
