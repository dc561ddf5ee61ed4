"""Tables with borders, whose columns are sized to their contents."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from answer_keys.toolkit.pdf.boxes import (
    ALIGN_FRACTION,
    CONTENT_WIDTH,
    GREY,
    LIGHT_GREY,
    Align,
    Box,
    Colour,
    paint_path,
    rectangle,
    shrink_to_fit,
    stack,
)
from answer_keys.toolkit.pdf.paragraph_layout import (
    SMALL,
    Inline,
    TextStyle,
    paragraph,
    text_widths,
)

_PAD_X, _PAD_Y = 3.5, 1.2
_MAX_WORD_WIDTH = 130.0  # A longer word is broken, so that it does not squeeze other columns.


class TableCell(NamedTuple):
    """A cell with settings of its own. `width` and `height` are its minimum size."""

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
    width: float = CONTENT_WIDTH,
    stretch: bool = True,
    style: TextStyle = SMALL,
) -> Box:
    """Lay out rows of equal length. The first `heads` rows are shaded, and repeat on each page.

    Columns that `align` leaves out are centred. Text wraps, and then the table shrinks, to fit
    `width`. With `stretch` the table is never narrower than that.
    """
    if not rows:
        return stack([])
    cells = [tuple(c if isinstance(c, TableCell) else TableCell(c) for c in row) for row in rows]
    widths = _column_widths(cells, heads, width, stretch, style)
    rest: list[Align] = ["centre"] * (len(widths) - len(align))
    aligns = (*align, *rest)
    lines = [
        _row(row, widths, aligns, style, LIGHT_GREY if number < heads else None)
        for number, row in enumerate(cells)
    ]
    if not 0 < heads < len(lines):
        return shrink_to_fit(stack(lines), width)
    head = replace(stack(lines[:heads]), rows=(), keep=True)
    return shrink_to_fit(replace(stack([head, *lines[heads:]]), head=head), width)


def min_column_width(column: Sequence[Inline | TableCell]) -> float:
    """Return the smallest width at which no word of the column is broken."""
    return max(
        _cell_widths(c if isinstance(c, TableCell) else TableCell(c), SMALL)[0] for c in column
    )


def _parts(cell: TableCell) -> tuple[Inline, ...]:
    return cell.content if isinstance(cell.content, tuple) else (cell.content,)


@lru_cache(maxsize=8192)
def _cell_widths(cell: TableCell, style: TextStyle) -> tuple[float, float]:
    """Return the width that the longest word needs, and the width that avoids all wrapping."""
    if isinstance(cell.content, Box):
        word = unwrapped = cell.content.width
    else:
        word, unwrapped = text_widths(_parts(cell), cell.style or style)
        word = min(word, _MAX_WORD_WIDTH)
    return max(word + 2 * _PAD_X, cell.width), max(unwrapped + 2 * _PAD_X, cell.width)


def _column_widths(
    cells: list[tuple[TableCell, ...]], heads: int, width: float, stretch: bool, style: TextStyle
) -> tuple[float, ...]:
    """Share `width` among the columns, much as a browser does for an HTML table.

    Each column has a minimum (its longest word) and a maximum (no wrapping). If the maxima do not
    fit, each column gets min(max(cap, minimum), maximum), and the common cap is found by bisection
    so that the widths add up to `width`.
    """
    columns = [
        [_cell_widths(cell, style) for cell in column] for column in zip(*cells, strict=True)
    ]
    min_widths = [max(word for word, _ in column) for column in columns]
    max_widths = [max(unwrapped for _, unwrapped in column) for column in columns]
    if sum(max_widths) <= width:
        spare = (width - sum(max_widths)) / len(max_widths) if stretch else 0
        return tuple(unwrapped + spare for unwrapped in max_widths)
    if sum(min_widths) >= width:
        return tuple(min_widths)
    # Headings wrap first. Then short columns stay unwrapped, and long ones share what is left.
    body = [max([a, *(b for _, b in c[heads:])]) for a, c in zip(min_widths, columns, strict=True)]
    min_widths, max_widths = (body, max_widths) if sum(body) <= width else (min_widths, body)
    low, high = 0.0, width
    for _ in range(20):
        cap = (low + high) / 2
        total = sum(min(max(cap, a), b) for a, b in zip(min_widths, max_widths, strict=True))
        low, high = (low, cap) if total > width else (cap, high)
    return tuple(min(max(low, a), b) for a, b in zip(min_widths, max_widths, strict=True))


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
            fills += paint_path(frame, 0, shade)
        indent = _PAD_X + (width - 2 * _PAD_X - box.width) * ALIGN_FRACTION[cell.align or align]
        parts.append((x + indent, -(height - box.height) / 2 - box.above, box))
        x += width
    return Box(x, 0, height, parts, fills + paint_path(frames, 0.4, colour=GREY))


def _content(cell: TableCell, width: float, align: Align, style: TextStyle) -> Box:
    if isinstance(cell.content, Box):
        return cell.content
    if text_widths(_parts(cell), style)[1] <= width + 0.01 and "\n" not in str(cell.content):
        return paragraph(*_parts(cell), width=float("inf"), style=style)
    return paragraph(*_parts(cell), width=width, style=style, align=align)
