"""A formula as a student types it on one line, such as Nu₁·λ/l."""

from dataclasses import dataclass, replace

from answer_keys.documents.parts.formula_typesetter import format_literal, symbol_in_run
from answer_keys.formula.tree import Binary, Call, Name, Negate, Node, Number
from answer_keys.toolkit.i18n import Lang
from answer_keys.toolkit.markup import TextSpan, symbol_spans
from answer_keys.work.model import Run, Work

# How tightly a term binds. One that binds more loosely than its place needs gets brackets.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_OPERATORS = {"+": (" + ", _SUM), "-": (" − ", _SUM), "*": ("·", _PRODUCT), "/": ("/", _PRODUCT)}


class _NotTypeable(Exception):
    """The formula has a part that does not go on one line of symbols."""


def inline_formula(tree: Node, work: Work, run: Run | None, lang: Lang) -> list[TextSpan]:
    """Empty if the formula needs a quantity with no symbol, a condition or a fit."""
    try:
        return _InlineWriter(work, run, lang).write(tree)
    except _NotTypeable:
        return []


@dataclass(frozen=True)
class _InlineWriter:
    work: Work
    run: Run | None
    lang: Lang

    def write(self, node: Node, min_binding: int = _SUM) -> list[TextSpan]:
        spans, binding = self._term(node)
        return [TextSpan("("), *spans, TextSpan(")")] if binding < min_binding else spans

    def _term(self, node: Node) -> tuple[list[TextSpan], int]:
        match node:
            case Number(value):
                text = format_literal(value, self.lang)
                return [TextSpan(text)], _binding_of([TextSpan(text)])
            case Name(name) if symbol := symbol_in_run(
                self.work.quantities[name], self.run, self.lang
            ):
                return symbol_spans(symbol), _binding_of(symbol_spans(symbol))
            case Negate(operand):
                return [TextSpan("−"), *self.write(operand, _PRODUCT)], _SUM
            case Binary("^", base, exponent):
                raised = [replace(span, level="sup") for span in self.write(exponent)]
                return [*self.write(base, _ATOM), *raised], _POWER
            case Binary(operator, left, right):
                sign, binding = _OPERATORS[operator]
                after = self.write(right, binding + (operator in "-/"))
                return [*self.write(left, binding), TextSpan(sign), *after], binding
            case Call("pi", _):
                return [TextSpan("π")], _ATOM
            case Call("abs", (argument,)):
                return [TextSpan("|"), *self.write(argument), TextSpan("|")], _ATOM
            case Call(function, (argument,)):
                name = "√" if function == "sqrt" else function
                return [TextSpan(f"{name}("), *self.write(argument), TextSpan(")")], _POWER
        raise _NotTypeable


def _binding_of(spans: list[TextSpan]) -> int:
    """A symbol or a number may be an expression itself, such as 1/α₁ or 5·10⁵."""
    signs = {sign for span in spans if span.level == "base" for sign in span.text}
    if signs & set("+−-"):
        return _SUM
    if signs & set("/·* "):
        return _PRODUCT
    return _POWER if any(span.level == "sup" for span in spans) else _ATOM
