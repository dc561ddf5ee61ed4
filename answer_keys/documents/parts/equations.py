"""A step's equation, and which branches of its formula concern one student."""

from collections.abc import Sequence
from functools import lru_cache

from answer_keys.documents.parts.formula_typesetter import FormulaTypesetter
from answer_keys.formula.evaluate import Formula
from answer_keys.formula.tree import (
    Binary,
    Branch,
    Call,
    Cases,
    Known,
    Name,
    Node,
    Number,
    Value,
    rewrite,
    walk,
)
from answer_keys.solver.case import Case
from answer_keys.toolkit.i18n import Lang
from answer_keys.toolkit.number_format import format_literal
from answer_keys.toolkit.pdf.boxes import Box, row
from answer_keys.toolkit.pdf.math_signs import wrap_equation
from answer_keys.toolkit.pdf.paragraph_layout import BODY, label, symbol
from answer_keys.work.model import Work

# What a student knows before any calculation: the givens, with every number replaced by 0 so that
# classmates share cached pages, and whether the student takes real readings.
GivenChoices = tuple[tuple[tuple[str, Value], ...], bool]


def given_choices(case: Case) -> GivenChoices:
    return tuple(
        (k, v if isinstance(v, str) else 0.0) for k, v in case.given.items()
    ), case.measured


def without_excluded_branches(tree: Node, work: Work, choices: GivenChoices) -> Node:
    """Drop the branches that the given choices rule out. Those that depend on a number stay."""
    given, measured = dict(choices[0]), choices[1]

    def is_known_in_advance(node: Node) -> bool:
        if isinstance(node, Known):
            return node.id in work.givens and (node.id in given or not measured)
        return not isinstance(node, Name) or isinstance(given.get(node.id), str)

    def drop_branches(node: Node) -> Node | None:
        if not isinstance(node, Cases):
            return None
        branches = []
        for branch in node.branches:
            when = branch.when
            if when is not None and all(map(is_known_in_advance, walk(when))):
                if not Formula(when).attempt(given):
                    continue
                when = None
            branches.append(Branch(when, rewrite(branch.then, drop_branches), branch.regime))
            if when is None:
                break
        if branches and branches[0].when is None:
            return branches[0].then
        return Cases(tuple(branches)) if branches else node

    return rewrite(tree, drop_branches)


@lru_cache(maxsize=4096)
def symbolic_sides(work: Work, step_id: str, tree: Node, lang: Lang) -> tuple[list[Box], ...]:
    """Return the sides "symbol = formula", or the formula alone if it is the symbol, as 1/α is."""
    step = work.steps[step_id]

    def as_symbol(node: Node) -> str:
        if isinstance(node, Binary) and node.op == "/":
            return f"{as_symbol(node.left)}/{as_symbol(node.right)}"
        if isinstance(node, Call) and len(node.args) == 1:
            return f"{node.function} {as_symbol(node.args[0])}"
        if isinstance(node, Name):
            return work.quantities[node.id].symbol[lang]
        return format_literal(node.value, lang) if isinstance(node, Number) else "?"

    formula = FormulaTypesetter(work, lang, step.run).pieces(tree)
    if not step.symbol or (
        isinstance(tree, Binary | Call) and as_symbol(tree) == step.symbol[lang]
    ):
        return (formula,)
    return [symbol(step.symbol[lang])], formula


def equation(sides: Sequence[Sequence[Box]], width: float) -> Box:
    """Join `sides` with equals signs, and wrap them to `width`."""
    equals = label(" = ")
    signed = [[row([equals, side[0]]), *side[1:]] for side in sides[1:]]
    return wrap_equation([sides[0], *signed], width, BODY.size)
