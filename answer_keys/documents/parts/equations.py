"""A step's equation, and which of its formula's cases concern one student."""

from collections.abc import Sequence
from functools import lru_cache

from answer_keys.documents.parts.formula_typesetter import FormulaTypesetter, literal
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
from answer_keys.toolkit.pdf.boxes import Box, row
from answer_keys.toolkit.pdf.math_signs import wrapped
from answer_keys.toolkit.pdf.paragraph_layout import BODY, label, symbol
from answer_keys.work.model import Work

# What a student knows before any working: the given choices, and which givens there are.
Setup = tuple[tuple[tuple[str, Value], ...], bool]


def setup_of(case: Case) -> Setup:
    return tuple(
        (k, v if isinstance(v, str) else 0.0) for k, v in case.given.items()
    ), case.measured


def narrowed(tree: Node, work: Work, setup: Setup) -> Node:
    """`tree` without the cases that the setup rules out. Those that hang on a number all stay."""
    given, measured = dict(setup[0]), setup[1]

    def settled(node: Node) -> bool:
        if isinstance(node, Known):
            return node.id in work.givens and (node.id in given or not measured)
        return not isinstance(node, Name) or isinstance(given.get(node.id), str)

    def narrow(node: Node) -> Node | None:
        if not isinstance(node, Cases):
            return None
        branches = []
        for branch in node.branches:
            when = branch.when
            if when is not None and all(map(settled, walk(when))):
                if not Formula(when).attempt(given):
                    continue
                when = None
            branches.append(Branch(when, rewrite(branch.then, narrow), branch.regime))
            if when is None:
                break
        if branches and branches[0].when is None:
            return branches[0].then
        return Cases(tuple(branches)) if branches else node

    return rewrite(tree, narrow)


@lru_cache(maxsize=4096)
def definition(work: Work, step_id: str, tree: Node, lang: Lang) -> tuple[list[Box], ...]:
    """The step's symbol and `tree` in symbols, or `tree` alone where the symbol spells it: 1/α."""
    step = work.steps[step_id]

    def spelled(node: Node) -> str:
        if isinstance(node, Binary) and node.op == "/":
            return f"{spelled(node.left)}/{spelled(node.right)}"
        if isinstance(node, Call) and len(node.args) == 1:
            return f"{node.function} {spelled(node.args[0])}"
        if isinstance(node, Name):
            return work.quantities[node.id].symbol[lang]
        return literal(node.value, lang) if isinstance(node, Number) else "?"

    formula = FormulaTypesetter(work, lang, step.run).pieces(tree)
    if not step.symbol or (isinstance(tree, Binary | Call) and spelled(tree) == step.symbol[lang]):
        return (formula,)
    return [symbol(step.symbol[lang])], formula


def equation(sides: Sequence[Sequence[Box]], width: float) -> Box:
    """`sides` with equals signs between them, wrapped to `width`."""
    equals = label(" = ")
    signed = [[row([equals, side[0]]), *side[1:]] for side in sides[1:]]
    return wrapped([sides[0], *signed], width, BODY.size)
