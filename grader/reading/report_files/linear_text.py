"""Scripts, fractions and roots written on one line, in the same way for every format."""

import re
from collections.abc import Iterable
from enum import Enum, auto
from itertools import groupby
from typing import NamedTuple

from answer_keys.toolkit.text_folding import to_superscript
from grader.reading.report_files.characters import plain


class TextRunKind(Enum):
    PLAIN = auto()
    SUPERSCRIPT = auto()
    SUBSCRIPT = auto()
    FRACTION = auto()
    EQUATION = auto()


class TextRun(NamedTuple):
    text: str
    kind: TextRunKind = TextRunKind.PLAIN


class TextRunFormat(NamedTuple):
    kind: TextRunKind = TextRunKind.PLAIN
    font: str = ""
    hidden: bool = False


_DIGITS_AND_SIGNS = re.compile(r"([-+−–— 0-9⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+)([.,;]?)")
_ALREADY_RAISED = re.compile(r"['′″‴’”\"*°.,;:]+")
_DEGREE_SIGNS = ("o", "о", "O", "О", "∘", "◦", "º", "˚")
_ZERO_FOR_DEGREE = re.compile(r"(?<![⁰¹²³⁴⁵⁶⁷⁸⁹⁻])⁰(?= ?[CС](?!\w))")
_ONE_TOKEN = re.compile(
    r"""(?: [0-9]+ (?:[ ][0-9]{3})* (?:[.,][0-9]+)?
          | °?[^\W\d] (?:[\w\u0300-\u036f'′″]|[.,](?=\w))*
          | √?\([^()]*\) )
        (?: [⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]* | \^\([^()]*\) )""",
    re.VERBOSE,
)
_TAKES_BRACKETS = re.compile(r"(?:[^\W\d]|(?:ln|lg|log|exp) )$")
_RELATION = re.compile(r" *([<>:]?[=≈≅≤≥]) *")


def join_runs(runs: Iterable[TextRun]) -> str:
    """The text of a paragraph. Editors split runs anywhere, so like neighbours are joined first."""
    text, previous = "", TextRunKind.PLAIN
    for kind, group in groupby((run for run in runs if run.text), lambda run: run.kind):
        pieces = [plain(run.text) for run in group]
        for piece in (
            pieces if kind in (TextRunKind.FRACTION, TextRunKind.EQUATION) else ["".join(pieces)]
        ):
            if kind is TextRunKind.SUPERSCRIPT:
                text = _with_superscript(text, piece)
            elif kind is TextRunKind.FRACTION and _TAKES_BRACKETS.search(text[-5:]):
                text = f"{text.rstrip()}({piece})"
            else:
                text += _separator(text[-1:], previous, piece[:1], kind) + piece
            previous = kind
    return _ZERO_FOR_DEGREE.sub("°", text).strip()


def join_equation(runs: Iterable[TextRun]) -> str:
    """The text of an equation or of a part of one, with the spaces that its layout implies."""
    spaced: list[TextRun] = []
    for run in runs:
        if spaced and spaced[-1].kind is TextRunKind.SUBSCRIPT and run.kind is TextRunKind.PLAIN:
            spaced.append(TextRun(" " if run.text[:1].isalnum() else ""))
        spaced.append(run)
    return _RELATION.sub(r" \1 ", join_runs(spaced)).strip()


def fraction(numerator: str, denominator: str) -> TextRun:
    return TextRun(f"{_bracketed(numerator)}/{_bracketed(denominator)}", TextRunKind.FRACTION)


def root(radicand: str, degree: str = "") -> TextRun:
    return TextRun(f"√({radicand})" if degree in ("", "2") else f"({radicand})^(1/{degree})")


def with_scripts(base: list[TextRun], subscript: str, superscript: str) -> list[TextRun]:
    if superscript and base and base[-1].kind is TextRunKind.FRACTION:
        base = [TextRun(f"({join_equation(base)})")]
    return [
        *base,
        TextRun(subscript, TextRunKind.SUBSCRIPT),
        TextRun(superscript, TextRunKind.SUPERSCRIPT),
    ]


def _bracketed(part: str) -> str:
    return part if _ONE_TOKEN.fullmatch(part) else f"({part})"


def _with_superscript(text: str, script: str) -> str:
    body = script.strip()
    if not body:
        return text + script
    after = script[len(script.rstrip()) :]
    if digits := _DIGITS_AND_SIGNS.fullmatch(body):
        return text + to_superscript(digits[1].replace(" ", "")) + digits[2] + after
    if body in _DEGREE_SIGNS:
        return f"{text}°{after}"
    if _ALREADY_RAISED.fullmatch(body):
        return text + script
    return f"{text}^({body}){after}"


def _separator(last: str, last_kind: TextRunKind, first: str, kind: TextRunKind) -> str:
    """What keeps two neighbours apart that only their layout kept apart."""
    if kind is TextRunKind.SUBSCRIPT:
        return ""
    kinds = (last_kind, kind)
    if TextRunKind.FRACTION in kinds and (last.isalnum() or last == ")"):
        return " " if first.isalpha() else "·" if first.isdigit() or first in ("(", "√") else ""
    if last.isdigit() and first.isdigit() and kinds != (TextRunKind.PLAIN, TextRunKind.PLAIN):
        return " "
    return " " if TextRunKind.EQUATION in kinds and last.isalnum() and first.isalpha() else ""
