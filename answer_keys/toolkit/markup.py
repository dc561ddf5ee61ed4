"""The markup for subscripts and superscripts in symbols and prose.

In a symbol, `_` and `^` lower or raise the letters and digits that follow, or a {group}:
`t_ж1`, `K_{5α1}`, `α_2^т`. In prose, a symbol stands between dollar signs.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from answer_keys.toolkit.text_folding import to_subscript, to_superscript

_SUBSCRIPT_OR_SUPERSCRIPT = re.compile(r"([_^])(?:\{([^{}]*)\}|([^\W_]+))")
_SYMBOL = re.compile(r"\$([^$]+)\$")
_TYPED_DOLLAR = "＄"  # stands in prose for a $ that starts no symbol
_LEVEL_MARKUP = {"base": "{}", "sub": "_{{{}}}", "sup": "^{{{}}}"}


@dataclass(frozen=True, slots=True)
class TextSpan:
    """A stretch of text on one level: the baseline, a subscript or a superscript."""

    text: str
    level: Literal["base", "sub", "sup"] = "base"
    in_symbol: bool = True


def symbol_spans(symbol: str) -> list[TextSpan]:
    spans, position = [], 0
    for index in _SUBSCRIPT_OR_SUPERSCRIPT.finditer(symbol):
        spans.append(TextSpan(symbol[position : index.start()]))
        spans.append(TextSpan(index[2] or index[3] or "", "sub" if index[1] == "_" else "sup"))
        position = index.end()
    spans.append(TextSpan(symbol[position:]))
    return [span for span in spans if span.text]


def prose_spans(prose: str) -> list[TextSpan]:
    spans = []
    for number, part in enumerate(_SYMBOL.split(prose)):
        if number % 2:
            spans += symbol_spans(part)
        elif part:
            spans.append(TextSpan(part.replace(_TYPED_DOLLAR, "$"), in_symbol=False))
    return spans


def text_as_prose(text: str) -> str:
    """Prose that prints exactly as `text`, which may hold dollar signs."""
    return text.replace("$", _TYPED_DOLLAR)


def spans_as_prose(spans: Iterable[TextSpan]) -> str:
    """The markup that `prose_spans` turns into these spans."""
    prose = ""
    for is_symbol, group in groupby(spans, key=lambda s: s.in_symbol or s.level != "base"):
        text = "".join(_LEVEL_MARKUP[span.level].format(span.text) for span in group)
        prose += f"${text}$" if is_symbol else text_as_prose(text)
    return prose


def _plain(span: TextSpan) -> str:
    if span.level == "base":
        return span.text
    if span.level == "sub":
        return to_subscript(span.text) if re.fullmatch("[0-9]*", span.text) else f"_{span.text}"
    return to_superscript(span.text) if re.fullmatch("[-−0-9]*", span.text) else f"^{span.text}"


def plain_symbol(symbol: str) -> str:
    """The symbol in plain text, as for a terminal: α₁, t_ж1."""
    return "".join(map(_plain, symbol_spans(symbol)))


def plain_prose(prose: str) -> str:
    return "".join(map(_plain, prose_spans(prose)))
