"""Ruled tables whose columns find their own widths."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from answer_keys.toolkit.pdf.boxes import (
    GREY,
    LIGHT,
    SHARE,
    WIDTH,
    Align,
    Box,
    Colour,
    painted,
    rectangle,
    shrunk,
    stack,
)
from answer_keys.toolkit.pdf.paragraph_layout import SMALL, Inline, TextStyle, extent, paragraph

_PAD_X, _PAD_Y = 3.5, 1.2
_LONGEST_WORD = 130.0  # a longer one is broken, so that it does not squeeze the other columns


class TableCell(NamedTuple):
    """Content with settings of its own. `width` and `height` are the least that it takes."""

    content: Inline | tuple[Inline, ...] = ""
    align: Align | None = None
    style: TextStyle | None = None
    fill: Colour | None = None
    width: float = 0.0
    height: float = 0.0


TableRow = Sequence[Inline | TableCell]


def table(
    rows: Sequence[TableRow],
    *,
    heads: int = 1,
    align: Sequence[Align] = (),
    width: float = WIDTH,
    stretch: bool = True,
    style: TextStyle = SMALL,
) -> Box:
    """Rows of equal length. The first `heads` are shaded, and stand again on each page.

    Columns that `align` leaves out are centred. Text wraps, and then the table shrinks, to fit
    `width`; with `stretch` it is never narrower.
    """
    if not rows:
        return stack([])
    cells = [tuple(c if isinstance(c, TableCell) else TableCell(c) for c in row) for row in rows]
    widths = _widths(cells, heads, width, stretch, style)
    rest: list[Align] = ["centre"] * (len(widths) - len(align))
    aligns = (*align, *rest)
    lines = [
        _row(row, widths, aligns, style, LIGHT if number < heads else None)
        for number, row in enumerate(cells)
    ]
    if not 0 < heads < len(lines):
        return shrunk(stack(lines), width)
    head = replace(stack(lines[:heads]), rows=(), keep=True)
    return shrunk(replace(stack([head, *lines[heads:]]), head=head), width)


def natural_width(column: Sequence[Inline | TableCell]) -> float:
    """The least width at which no word of the column is broken."""
    return max(_extent(c if isinstance(c, TableCell) else TableCell(c), SMALL)[0] for c in column)


def _parts(cell: TableCell) -> tuple[Inline, ...]:
    return cell.content if isinstance(cell.content, tuple) else (cell.content,)


@lru_cache(maxsize=8192)
def _extent(cell: TableCell, style: TextStyle) -> tuple[float, float]:
    if isinstance(cell.content, Box):
        word = whole = cell.content.width
    else:
        word, whole = extent(_parts(cell), cell.style or style)
        word = min(word, _LONGEST_WORD)
    return max(word + 2 * _PAD_X, cell.width), max(whole + 2 * _PAD_X, cell.width)


def _widths(
    cells: list[tuple[TableCell, ...]], heads: int, width: float, stretch: bool, style: TextStyle
) -> tuple[float, ...]:
    columns = [[_extent(cell, style) for cell in column] for column in zip(*cells, strict=True)]
    least = [max(word for word, _ in column) for column in columns]
    most = [max(whole for _, whole in column) for column in columns]
    if sum(most) <= width:
        spare = (width - sum(most)) / len(most) if stretch else 0
        return tuple(whole + spare for whole in most)
    if sum(least) >= width:
        return tuple(least)
    # Headings wrap first. Then short columns stay unwrapped, and long ones share what is left.
    body = [max([a, *(b for _, b in c[heads:])]) for a, c in zip(least, columns, strict=True)]
    least, most = (body, most) if sum(body) <= width else (least, body)
    low, high = 0.0, width
    for _ in range(20):
        level = (low + high) / 2
        total = sum(min(max(level, a), b) for a, b in zip(least, most, strict=True))
        low, high = (low, level) if total > width else (level, high)
    return tuple(min(max(low, a), b) for a, b in zip(least, most, strict=True))


@lru_cache(maxsize=2048)
def _row(
    cells: tuple[TableCell, ...],
    widths: tuple[float, ...],
    aligns: tuple[Align, ...],
    style: TextStyle,
    fill: Colour | None,
) -> Box:
    contents = [
        _content(cell, width - 2 * _PAD_X, cell.align or align, cell.style or style)
        for cell, width, align in zip(cells, widths, aligns, strict=True)
    ]
    height = max(max(b.height for b in contents) + 2 * _PAD_Y, *(cell.height for cell in cells))
    parts, fills, frames, x = [], "", "", 0.0
    for cell, box, width, align in zip(cells, contents, widths, aligns, strict=True):
        frame = rectangle(x, -height, width, height)
        frames += frame
        if shade := cell.fill or fill:
            fills += painted(frame, 0, shade)
        indent = _PAD_X + (width - 2 * _PAD_X - box.width) * SHARE[cell.align or align]
        parts.append((x + indent, -(height - box.height) / 2 - box.above, box))
        x += width
    return Box(x, 0, height, parts, fills + painted(frames, 0.4, colour=GREY))


def _content(cell: TableCell, width: float, align: Align, style: TextStyle) -> Box:
    if isinstance(cell.content, Box):
        return cell.content
    if extent(_parts(cell), style)[1] <= width + 0.01 and "\n" not in str(cell.content):
        return paragraph(*_parts(cell), width=float("inf"), style=style)
    return paragraph(*_parts(cell), width=width, style=style, align=align)
