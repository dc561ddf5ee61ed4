"""Words, symbols and paragraphs. A plain `str` is printed as it is; only `Prose` has markup."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from answer_keys.toolkit.markup import plain_prose, prose_spans, symbol_spans
from answer_keys.toolkit.pdf.boxes import (
    BLACK,
    CONTENT_WIDTH,
    GREY,
    Align,
    Box,
    Colour,
    Letters,
    gap,
    keep_with_next,
    row,
    shrink_to_fit,
    stack,
)
from answer_keys.toolkit.pdf.fonts import BOLD, ITALIC, UPRIGHT, split_by_face


class TextStyle(NamedTuple):
    size: float
    face: str = UPRIGHT
    colour: Colour = BLACK

    @property
    def for_index(self) -> "TextStyle":
        """The smaller style of subscripts and superscripts."""
        return TextStyle(max(self.size * 0.72, 4.5), self.face, self.colour)


BODY = TextStyle(9)
STRONG = TextStyle(9, BOLD)
COMPACT = TextStyle(8.5)
SMALL = TextStyle(8)
NOTE = TextStyle(7.5, colour=GREY)
HEADING = TextStyle(10, BOLD)
TITLE = TextStyle(14, BOLD)


@dataclass(frozen=True, slots=True)
class Prose:
    """A work's text, in which symbols stand between dollar signs."""

    markup: str


Inline = str | Prose | Box
_Word = tuple[str | Box, ...]

_ASCENT, _DESCENT = 0.8, 0.24  # These are fractions of the font size.
_LEADING = 0.13  # This fraction is added above and below each line of a paragraph.
_LATIN = re.compile(r"([A-Za-z]+)")
# Re, Nu, ln and whole words stay upright; other Latin letters are variables.
_UPRIGHT_WORD = re.compile(r"[A-Z][a-z]|l[ng]|.{3,}")
_SYMBOL_MARKUP = re.compile(r"(\$[^$]+\$)")
_BREAKING_SPACE = re.compile(r"[^\S\xa0]+")
# A line may not break before %, a dash, the degree sign of a number, or a final number.
_NO_BREAK_SPACE = re.compile(r" (?=[%—])|(?<=[\d,]) (?=°)| (?=\d+$)")


@lru_cache(maxsize=16384)
def label(text: str, style: TextStyle = BODY) -> Box:
    """Typeset plain text on one line."""
    size = style.size
    return row(
        Box(
            width * size,
            _ASCENT * size,
            _DESCENT * size,
            (),
            Letters(part, face, size, style.colour),
        )
        for part, face, width in split_by_face(unicodedata.normalize("NFC", text), style.face)
    )


@lru_cache(maxsize=4096)
def symbol(markup: str, style: TextStyle = BODY) -> Box:
    """Typeset a symbol with its subscripts and superscripts, such as `t_ж1`."""
    boxes: list[Box] = []
    for is_base, spans in groupby(symbol_spans(markup), lambda span: span.level == "base"):
        texts = {"base": "", "sub": "", "sup": ""}
        for span in spans:
            texts[span.level] += span.text
        if not is_base:
            sub, sup = (
                label(texts[k], style.for_index) if texts[k] else None for k in ("sub", "sup")
            )
            boxes.append(_indices(sub, sup, style.size))
            continue
        for number, part in enumerate(_LATIN.split(texts["base"])):
            italic = number % 2 and not _UPRIGHT_WORD.fullmatch(part)
            if part:
                boxes.append(label(part, style._replace(face=ITALIC) if italic else style))
    return row(boxes)


def _indices(sub: Box | None, sup: Box | None, size: float) -> Box:
    rises = ((-0.24 if sup else -0.2, sub), (0.42, sup))
    parts = [(0.03 * size, rise * size, box) for rise, box in rises if box]
    return Box(
        max((box.width for _, _, box in parts), default=0) + 0.05 * size,
        (0.95 if sup else _ASCENT) * size,
        (0.36 if sub else _DESCENT) * size,
        parts,
    )


def _atoms(part: Inline, style: TextStyle) -> Iterator[str | Box]:
    """Split `part` into plain strings and the boxes of its symbols."""
    if not isinstance(part, Prose):
        yield part
        return
    for piece in _SYMBOL_MARKUP.split(part.markup):
        is_symbol = any(span.in_symbol for span in prose_spans(piece))
        yield symbol(piece[1:-1], style) if is_symbol else plain_prose(piece)


@lru_cache(maxsize=4096)
def _words(parts: tuple[Inline, ...], style: TextStyle) -> list[list[tuple[_Word, float]]]:
    """Split `parts` at newlines, and each line into its words with their widths."""
    lines: list[list[list[str | Box]]] = [[[]]]
    for atom in (atom for part in parts for atom in _atoms(part, style)):
        if isinstance(atom, Box):
            lines[-1][-1].append(atom)
            continue
        text = _NO_BREAK_SPACE.sub("\xa0", atom)
        for number, line in enumerate(text.split("\n")):
            if number:
                lines.append([[]])
            first, *others = _BREAKING_SPACE.split(line)
            lines[-1][-1] += [first] if first else []
            lines[-1] += [[other] if other else [] for other in others]
    return [[(tuple(w), _joined(w, style).width) for w in line if w] for line in lines]


def _joined(atoms: list[str | Box], style: TextStyle) -> Box:
    boxes, text = [], ""
    for atom in atoms:
        if isinstance(atom, str):
            text += atom
        else:
            boxes += [label(text, style), atom] if text else [atom]
            text = ""
    return row([*boxes, label(text, style)] if text else boxes)


@lru_cache(maxsize=4096)
def text_widths(parts: tuple[Inline, ...], style: TextStyle) -> tuple[float, float]:
    """Return the widths of the longest word, and of the longest line before wrapping."""
    space_width, lines = label(" ", style).width, _words(parts, style)
    return (
        max((width for line in lines for _, width in line), default=0),
        max(0, *(sum(width + space_width for _, width in line) - space_width for line in lines)),
    )


@lru_cache(maxsize=4096)
def paragraph(
    *parts: Inline, width: float = CONTENT_WIDTH, style: TextStyle = BODY, align: Align = "left"
) -> Box:
    """Join `parts` and wrap them greedily: each line takes as many words as fit.

    The box is `width` wide, unless it is aligned to the left.
    """
    space_width, lines = label(" ", style).width, []
    for words in _words(parts, style):
        atoms: list[str | Box] = []
        free_width = width + 0.01
        for word, word_width in words:
            pieces = (
                [(word, word_width)]
                if word_width <= width + 0.01
                else _split_long_word(word, width, style)
            )
            for number, (piece, piece_width) in enumerate(pieces):
                if atoms and piece_width + (0 if number else space_width) > free_width:
                    lines.append(_with_leading(atoms, style))
                    atoms, free_width = [], width + 0.01
                if atoms and not number:
                    atoms.append(" ")
                    free_width -= space_width
                atoms += piece
                free_width -= piece_width
        lines.append(_with_leading(atoms, style) if atoms else gap(style.size / 2))
    return stack(lines, align, 0 if align == "left" else width)


def _split_long_word(word: _Word, width: float, style: TextStyle) -> list[tuple[_Word, float]]:
    """Split a word that is wider than the line into single letters."""
    pieces: list[str | Box] = []
    for atom in word:
        pieces += list(atom) if isinstance(atom, str) else [shrink_to_fit(atom, width)]
    return [((piece,), _joined([piece], style).width) for piece in pieces]


def _with_leading(atoms: list[str | Box], style: TextStyle) -> Box:
    line, size = _joined(atoms, style), style.size
    above = max(line.above + 0.5, (_ASCENT + _LEADING) * size)
    return Box(line.width, above, max(line.below, (_DESCENT + _LEADING) * size), [(0, 0, line)])


def line(*parts: Inline, style: TextStyle = BODY) -> Box:
    """Typeset `parts` on one line, however long it is."""
    atoms = [atom for part in parts for atom in _atoms(part, style)]
    return _joined([a.replace("\n", " ") if isinstance(a, str) else a for a in atoms], style)


# In English a name may start with a person's, or with a symbol: Prandtl number, Nu of the air.
_PROPER_NAME = re.compile(
    r"[A-Z][a-z]+(?:–|['’]s| number| criterion| law)"
    r"|(?:Bi|Fo|Gr|Nu|Pe|Pr|Ra|Re|Boltzmann|Carnot|Celsius|Darcy|Excel|Fahrenheit|Joule|Kelvin|Pitot)\b"
)


def lower_first_letter(name: str) -> str:
    """Lower the first letter for the middle of a sentence, unless it starts a proper name."""
    return (
        name[0].lower() + name[1:] if name[1:2].islower() and not _PROPER_NAME.match(name) else name
    )


def heading(*parts: Inline, width: float = CONTENT_WIDTH, style: TextStyle = HEADING) -> Box:
    text = paragraph(*parts, width=width, style=style)
    return keep_with_next(stack([gap(style.size * 0.7), text, gap(2)]))
