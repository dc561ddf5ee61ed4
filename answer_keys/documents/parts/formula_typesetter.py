"""Typesetting a formula's tree as a textbook would, in symbols or with the numbers put in."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple, assert_never

from answer_keys.formula.evaluate import Formula, Values
from answer_keys.formula.tree import (
    Binary,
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
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.markup import symbol_spans
from answer_keys.toolkit.number_format import format_literal, format_number
from answer_keys.toolkit.pdf.boxes import Box, raised, row, space
from answer_keys.toolkit.pdf.fonts import ITALIC
from answer_keys.toolkit.pdf.math_signs import (
    absolute_value,
    braced,
    bracketed,
    fraction,
    overlined,
    power,
    root,
)
from answer_keys.toolkit.pdf.paragraph_layout import BODY, Prose, TextStyle, label, line, symbol
from answer_keys.work.model import Quantity, Run, Work

# Precedence, from the lowest to the highest. A term gets brackets if its place needs a higher one.
_LOGIC, _SUM, _SIGNED, _PRODUCT, _FUNCTION, _FRACTION, _ATOM = range(7)
_SIGNS = {"-": "−", "<=": "≤", ">=": "≥", "<>": "≠"}
_MAX_LISTED_ARGUMENTS = 8
_LETTERS = r"(?:[^/{}\s+−·*()-]|\{[^{}/]*\})+"
_QUOTIENT = re.compile(f"({_LETTERS})/({_LETTERS})")  # It matches a symbol such as 1/α_1.
_WORDS = {
    "and": Text(" и ", " and "),
    "or": Text(" или ", " or "),
    "not": Text("не ", "not "),
    "if": Text(",  если ", ",  if "),
    "otherwise": Text("   в остальных случаях", "   otherwise"),
    "known": Text("есть значение ", "there is a value of "),
    "comma": Text("; ", ", "),
    "tan": Text("tg", "tan"),
    "atan": Text("arctg", "arctan"),
    "sinh": Text("sh", "sinh"),
    "cosh": Text("ch", "cosh"),
    "tanh": Text("th", "tanh"),
    "slope": Text("наклон", "slope"),
    "intercept": Text("отрезок", "intercept"),
}


class _Term(NamedTuple):
    """A typeset part of a formula, with the precedence of its outermost operator."""

    pieces: list[Box]  # A line may break between them.
    precedence: int
    fraction: "tuple[_Term, _Term] | None" = None  # A fraction keeps its top and bottom.

    @property
    def box(self) -> Box:
        return row(self.pieces)


@dataclass(frozen=True)
class FormulaTypesetter:
    """Typesets the formulas of one run's steps: in symbols, or with `values` in their place."""

    work: Work
    lang: Lang
    run: Run | None = None
    values: Values | None = None
    style: TextStyle = BODY
    inline: bool = False  # Whether a fraction is written with a slash, as in an exponent.

    def pieces(self, node: Node) -> list[Box]:
        """Typeset `node`, as boxes between which a line may break."""
        return self._term(node).pieces

    def sign(self, op: str) -> Box:
        text = _SIGNS.get(op, op)
        return label(text if self.inline else f" {text} ", self.style)

    def _word(self, key: str) -> Box:
        return label(_WORDS[key][self.lang] if key in _WORDS else key, self.style)

    def _bracket_if_needed(self, term: _Term, precedence: int) -> _Term:
        if term.precedence >= precedence:
            return term
        return _Term([bracketed(term.box, self.style)], _ATOM)

    def _term(self, node: Node) -> _Term:
        match node:
            case Number():
                return self._number(format_literal(node.value, self.lang))
            case Word():
                return _Term([label(node.text, self.style)], _ATOM)
            case Name():
                return self._name(self.work.quantities[node.id])
            case Known():
                return _Term([self._word("known"), *self.pieces(Name(node.id))], _SUM)
            case Negate():
                operand = self._bracket_if_needed(self._term(node.operand), _PRODUCT)
                return _Term([row([label("−", self.style), operand.box])], _SIGNED)
            case Binary():
                return self._binary(node.op, node.left, node.right)
            case Compare():
                return _Term([*self.pieces(node.left), *self._sign_and_right_side(node)], _SUM)
            case Call():
                return self._call(node)
            case Lookup():
                if self.values is not None:
                    return self._computed_number(self._value(node))
                column = symbol(node.table.column(node.column).symbol[self.lang], self.style)
                argument = bracketed(self._term(node.argument).box, self.style)
                return _Term([row([column, argument])], _FRACTION)
            case Cases():
                return self._cases(node)
        assert_never(node)

    def _value(self, node: Node) -> float:
        return float(Formula(node)(self.values or {}))

    def _computed_number(self, value: float) -> _Term:
        return self._number(format_number(value, self.lang, 5 if abs(value) < 1e4 else 4))

    def _number(self, text: str) -> _Term:
        precedence = _SIGNED if text[0] == "−" else _PRODUCT if not text[-1].isascii() else _ATOM
        return _Term([label(text, self.style)], precedence)

    def _name(self, quantity: Quantity) -> _Term:
        if self.values is not None:
            return self._number(quantity.show(self.values[quantity.id], self.lang))
        if markup := quantity.symbol_in(self.run)[self.lang]:
            return self._symbol(markup)
        return _Term([line(Prose(quantity.name[self.lang]), style=self.style)], _PRODUCT)

    def _symbol(self, markup: str) -> _Term:
        if not self.inline and (quotient := _QUOTIENT.fullmatch(markup)):
            return self._divide(self._symbol(quotient[1]), self._symbol(quotient[2]))
        return _Term([symbol(markup, self.style)], _precedence_of(markup))

    def _sign_and_right_side(self, node: Compare) -> list[Box]:
        """Typeset a comparison without its left side."""
        if isinstance(node.left, Name) and isinstance(node.right, Word):
            option = self.work.quantities[node.left.id].options[node.right.text]
            sign = ": " if node.op == "=" else " ≠ "
            return [line(sign, Prose(option[self.lang]), style=self.style)]
        return self._with_sign(self.sign(node.op), self._term(node.right))

    def _with_sign(self, sign: Box, term: _Term) -> list[Box]:
        return [row([sign, term.pieces[0]]), *term.pieces[1:]]

    def _binary(self, op: str, left: Node, right: Node) -> _Term:
        if op == "^":
            return self._power(left, right)
        first, second = self._term(left), self._term(right)
        if op == "/":
            return self._divide(first, second, by_number=isinstance(right, Number))
        if op == "*":
            return self._multiply(first, second)
        return self._add(first, op, second)

    def _divide(self, top: _Term, bottom: _Term, by_number: bool = False) -> _Term:
        """Typeset a quotient: as a fraction with a bar, or with a slash if `inline`."""
        if top.fraction and not bottom.fraction:  # (a/b)/c is written as a/(b·c).
            top, divisor = top.fraction
            bottom = (
                self._multiply(bottom, divisor) if by_number else self._multiply(divisor, bottom)
            )
        if not self.inline:
            return _Term([fraction(top.box, bottom.box, self.style.size)], _FRACTION, (top, bottom))
        top, bottom = (
            self._bracket_if_needed(top, _SIGNED),
            self._bracket_if_needed(bottom, _FRACTION),
        )
        return _Term([row([top.box, self.sign("/"), bottom.box])], _PRODUCT)

    def _multiply(self, first: _Term, second: _Term) -> _Term:
        first, second = (
            self._bracket_if_needed(first, _SIGNED),
            self._bracket_if_needed(second, _PRODUCT),
        )
        pieces = [*first.pieces, *self._with_sign(_dot(self.style), second)]
        return _Term(pieces, min(first.precedence, _PRODUCT))

    def _add(self, first: _Term, op: str, second: _Term) -> _Term:
        second = self._bracket_if_needed(second, _PRODUCT)
        return _Term([*first.pieces, *self._with_sign(self.sign(op), second)], _SUM)

    def _power(self, base: Node, exponent: Node) -> _Term:
        typesetter = replace(self, inline=True) if isinstance(base, Name) else self
        term = self._bracket_if_needed(typesetter._term(base), _ATOM)
        if self.values is None and isinstance(base, Name) and isinstance(exponent, Number):
            markup = self.work.quantities[base.id].symbol_in(self.run)[self.lang]
            if _precedence_of(markup) == _ATOM:  # The exponent goes above the subscript.
                stacked = f"{markup}^{{{format_literal(exponent.value, self.lang)}}}"
                return _Term([symbol(stacked, self.style)], _FRACTION)
        small = replace(self, style=self.style.for_index, inline=True)
        return _Term([power(term.box, small._term(exponent).box, self.style.size)], _FRACTION)

    def _call(self, node: Call) -> _Term:
        name, args, size = node.function, node.args, self.style.size
        if name == "pi":
            return _Term([label("π", self.style._replace(face=ITALIC))], _ATOM)
        if name in ("and", "or"):
            return self._logic(name, args)
        if name in ("sum", "mean"):
            total = self._sum(args)
            return total if name == "sum" else self._divide(total, self._term(Number(len(args))))
        if name in ("slope", "intercept") and (fit := self._least_squares(node)):
            return fit
        terms = [self._term(arg) for arg in args]
        if name == "sqrt":
            return _Term([root(terms[0].box, size)], _FRACTION)
        if name == "abs":
            return _Term([absolute_value(terms[0].box, size)], _ATOM)
        if len(terms) == 1 and name != "exp" and terms[0].precedence >= _FRACTION:
            return _Term([row([self._word(name), space(0.2 * size), terms[0].box])], _FUNCTION)
        boxes = [term.box for term in terms]
        if len(boxes) > _MAX_LISTED_ARGUMENTS:
            boxes[1:-1] = [label("…", self.style)]
        listed = row([part for box in boxes for part in (self._word("comma"), box)][1:])
        return _Term([row([self._word(name), bracketed(listed, self.style)])], _FRACTION)

    def _logic(self, name: str, args: Sequence[Node]) -> _Term:
        pieces = list(self._bracket_if_needed(self._term(args[0]), _SUM).pieces)
        for before, arg in pairwise(args):
            if name == "and" and is_comparison_chain(before, arg) and isinstance(arg, Compare):
                pieces += self._sign_and_right_side(arg)
            else:
                pieces += self._with_sign(
                    self._word(name), self._bracket_if_needed(self._term(arg), _SUM)
                )
        return _Term(pieces, _LOGIC)

    def _cases(self, node: Cases) -> _Term:
        lines = []
        for branch in node.branches:
            parts = list(self.pieces(branch.then))
            if branch.when is None:
                parts.append(self._word("otherwise"))
            else:
                parts += [self._word("if"), *self.pieces(branch.when)]
            if branch.regime:
                regime = Prose(branch.regime[self.lang])
                parts.append(line("  (", regime, ")", style=self.style._replace(size=7.5)))
            lines.append(row(parts))
        return _Term([braced(lines, self.style.size)], _SUM)

    def _symbol_over_runs(self, args: Sequence[Node]) -> _Term | None:
        """If `args` are one quantity in every run, return its symbol without a run's mark."""
        members = [self.work.quantities[arg.id] for arg in args if isinstance(arg, Name)]
        family = [
            q for q in self.work.quantities.values() if members and q.family == members[0].family
        ]
        if len(args) < 2 or len(args) != len(members) or members != family:
            return None
        return replace(self, run=members[0].run, values=None, inline=True)._name(members[0])

    def _sigma(self, term: _Term) -> _Term:
        size = self.style.size
        sign = raised(label("Σ", self.style._replace(size=1.35 * size)), -0.13 * size)
        return _Term(
            [row([sign, space(0.1 * size), self._bracket_if_needed(term, _PRODUCT).box])], _SUM
        )

    def _sum(self, args: Sequence[Node]) -> _Term:
        if self.values is None and len(args) > 2 and (family := self._symbol_over_runs(args)):
            return self._sigma(family)
        if self.values is not None and len(args) > _MAX_LISTED_ARGUMENTS:
            return self._computed_number(self._value(Call("sum", tuple(args))))
        total, *others = (self._term(arg) for arg in args)
        if self.values is None and len(args) > _MAX_LISTED_ARGUMENTS:
            others[:-1] = [_Term([label("…", self.style)], _ATOM)]
        for other in others:
            total = self._add(total, "+", other)
        return total

    def _least_squares(self, node: Call) -> _Term | None:
        """Typeset the slope or the intercept of a least-squares line.

            slope = Σ(x − x̄)·(y − ȳ) / Σ(x − x̄)²,  intercept = ȳ − slope·x̄

        The result is None if the formula is in symbols, and x or y has no one symbol for all runs.
        """
        count, size = len(node.args) // 2, self.style.size
        y, x = self._symbol_over_runs(node.args[:count]), self._symbol_over_runs(node.args[count:])
        if self.values is not None:
            ys, xs = ([self._value(a) for a in h] for h in (node.args[:count], node.args[count:]))
            x_mean, y_mean = fmean(xs), fmean(ys)
            top = self._computed_number(
                sum((a - x_mean) * (b - y_mean) for a, b in zip(xs, ys, strict=True))
            )
            bottom = self._computed_number(sum((a - x_mean) ** 2 for a in xs))
            x_bar, y_bar = self._computed_number(x_mean), self._computed_number(y_mean)
        elif x and y:
            x_bar, y_bar = (_Term([overlined(term.box, size)], _ATOM) for term in (x, y))
            dx, dy = (
                self._bracket_if_needed(self._add(a, "-", b), _ATOM)
                for a, b in ((x, x_bar), (y, y_bar))
            )
            top = self._sigma(self._multiply(dx, dy))
            bottom = self._sigma(
                _Term([power(dx.box, label("2", self.style.for_index), size)], _ATOM)
            )
        else:
            return None
        slope = self._divide(top, bottom)
        if node.function == "slope":
            return slope
        return self._add(y_bar, "-", self._multiply(slope, x_bar))


def is_comparison_chain(first: Node, second: Node) -> bool:
    """Whether two comparisons can be written as one: a < x ≤ b."""
    return isinstance(first, Compare) and isinstance(second, Compare) and first.right == second.left


@lru_cache(maxsize=32)
def _dot(style: TextStyle) -> Box:
    return row([space(0.1 * style.size), label("·", style), space(0.1 * style.size)])


@lru_cache(maxsize=4096)
def _precedence_of(markup: str) -> int:
    """Return the precedence of a symbol, which may itself be an expression: 1/α₁, ln p."""
    spans = symbol_spans(markup)
    base = "".join(span.text for span in spans if span.level == "base")
    if not markup or set(base) & set("+−-"):
        return _SUM
    if set(base) & set("/·* "):
        return _PRODUCT
    return _FRACTION if any(span.level == "sup" for span in spans) else _ATOM
