"""A formula on one line in a work's symbols, such as Nu₁·λ/l."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from answer_keys.formula.tree import Binary, Call, Name, Negate, Node, Number
from answer_keys.toolkit.i18n import Lang
from answer_keys.toolkit.markup import TextSpan
from answer_keys.toolkit.number_format import format_literal

# How tightly a term binds. One that binds more loosely than its place needs gets brackets.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_OPERATORS = {"+": (" + ", _SUM), "-": (" − ", _SUM), "*": ("·", _PRODUCT), "/": ("/", _PRODUCT)}
_FUNCTION_NAMES = {
    "ru": {"sqrt": "√", "mean": "среднее", "sum": "сумма", "slope": "наклон"},
    "en": {"sqrt": "√"},
}


class _NotTypeable(Exception):
    """The formula has a part that does not go on one line of symbols."""


def inline_formula(
    tree: Node, spell: Callable[[str], list[TextSpan]], lang: Lang
) -> list[TextSpan]:
    """`spell` writes a name. The result is empty if it cannot, or for a condition or a table."""
    try:
        return _InlineWriter(spell, lang).write(tree)
    except _NotTypeable:
        return []


def _upright(text: str) -> TextSpan:
    return TextSpan(text, in_symbol=False)


@dataclass(frozen=True)
class _InlineWriter:
    spell: Callable[[str], list[TextSpan]]
    lang: Lang

    def write(self, node: Node, min_binding: int = _SUM) -> list[TextSpan]:
        spans, binding = self._term(node)
        return [_upright("("), *spans, _upright(")")] if binding < min_binding else spans

    def _term(self, node: Node) -> tuple[list[TextSpan], int]:
        match node:
            case Number(value):
                spans = [_upright(format_literal(value, self.lang))]
                return spans, _binding_of(spans)
            case Name(name) if spans := self.spell(name):
                return spans, _binding_of(spans)
            case Negate(operand):
                return [_upright("−"), *self.write(operand, _PRODUCT)], _SUM
            case Binary("^", base, Number() as exponent):
                raised = [replace(span, level="sup") for span in self.write(exponent)]
                return [*self.write(base, _ATOM), *raised], _POWER
            case Binary("^", base, exponent):
                # Raised, its own subscripts would be lost, and so would its end in plain text.
                after = [_upright("^"), *self.write(exponent, _ATOM)]
                return [*self.write(base, _ATOM), *after], _POWER
            case Binary(operator, left, right):
                sign, binding = _OPERATORS[operator]
                after = self.write(right, binding + (operator in "-/"))
                return [*self.write(left, binding), _upright(sign), *after], binding
            case Call("pi", _):
                return [TextSpan("π")], _ATOM
            case Call("abs", (argument,)):
                return [_upright("|"), *self.write(argument), _upright("|")], _ATOM
            case Call(function, arguments):
                name = _FUNCTION_NAMES[self.lang].get(function, function)
                listed = [
                    span for each in arguments for span in (_upright("; "), *self.write(each))
                ]
                return [_upright(f"{name}("), *listed[1:], _upright(")")], _POWER
        raise _NotTypeable


def _binding_of(spans: list[TextSpan]) -> int:
    """A symbol or a number may be an expression itself, such as 1/α₁ or 5·10⁵."""
    signs = {sign for span in spans if span.level == "base" for sign in span.text}
    if signs & set("+−-"):
        return _SUM
    if signs & set("/·* "):
        return _PRODUCT
    is_raised = any(span.level == "sup" for span in spans) or signs & set("⁰¹²³⁴⁵⁶⁷⁸⁹")
    return _POWER if is_raised else _ATOM
