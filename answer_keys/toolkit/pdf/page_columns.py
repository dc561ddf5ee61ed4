"""Placing narrow panels in two columns, so that they fill the width of a page."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import accumulate, groupby
from typing import NamedTuple

from answer_keys.toolkit.pdf.boxes import (
    CONTENT_HEIGHT,
    CONTENT_WIDTH,
    Box,
    gap,
    row,
    side_by_side,
    space,
    stack,
)

GUTTER = 12.0
_MAX_TWO_COLUMN_HEIGHT = 0.85  # This is a fraction of the height in one column.


class ColumnPanel(NamedTuple):
    """A part of a page that can be laid out at any width: `make(width)` returns its box."""

    make: Callable[[float], Box]
    wide: bool = False  # A wide panel always takes the whole width.


def join_narrow_panels(panels: Iterable[ColumnPanel]) -> list[ColumnPanel]:
    """Join neighbouring narrow panels into one, so that they stay in the same column."""
    joined = []
    for wide, group in groupby(panels, lambda panel: panel.wide):
        members = list(group)
        joined += members if wide else [ColumnPanel(partial(_stacked, members))]
    return joined


def _stacked(panels: Sequence[ColumnPanel], width: float) -> Box:
    return stack(panel.make(width) for panel in panels)


def with_heading(head: Callable[[float], Box], panel: ColumnPanel) -> ColumnPanel:
    return ColumnPanel(partial(_stacked, [ColumnPanel(head), panel]), panel.wide)


def in_columns(panels: Iterable[ColumnPanel], width: float = CONTENT_WIDTH) -> list[Box]:
    """Lay the panels out in order, with narrow neighbours in two columns if that saves room."""
    boxes = []
    for wide, group in groupby(panels, lambda panel: panel.wide):
        neighbours = list(group)
        boxes += (
            [panel.make(width) for panel in neighbours]
            if wide
            else _in_one_or_two_columns(neighbours, width)
        )
    return boxes


def _in_one_or_two_columns(panels: Sequence[ColumnPanel], width: float) -> list[Box]:
    """Balance the panels over two columns, or leave them in one if that saves too little.

    The split is the one that makes the taller column shortest. If the two columns would nearly fill
    a page, each half is balanced again by itself.
    """
    single = [panel.make(width) for panel in panels]
    if len(panels) < 2:
        return single
    half = (width - GUTTER) / 2
    boxes = [panel.make(half) for panel in panels]
    bottoms = list(accumulate(box.height for box in boxes))
    split = min(
        range(1, len(boxes)), key=lambda n: max(bottoms[n - 1], bottoms[-1] - bottoms[n - 1])
    )
    pair = side_by_side(
        [stack(boxes[:split], width=half), stack(boxes[split:], width=half)], GUTTER
    )
    if pair.height > 0.9 * CONTENT_HEIGHT * width / CONTENT_WIDTH:  # Two columns cannot span pages.
        return [
            *_in_one_or_two_columns(panels[:split], width),
            *_in_one_or_two_columns(panels[split:], width),
        ]
    return (
        [pair]
        if pair.height < _MAX_TWO_COLUMN_HEIGHT * sum(box.height for box in single)
        else single
    )


def two_per_line(cards: Iterable[Box]) -> list[Box]:
    """Place cards in order, two on a line. A card over half the page wide gets its own line."""
    half = (CONTENT_WIDTH - GUTTER) / 2
    lines: list[list[Box]] = []
    for card in cards:
        if lines and len(lines[-1]) == 1 and max(lines[-1][0].width, card.width) <= half + 0.01:
            lines[-1] += [space(half + GUTTER - lines[-1][0].width), card]
        else:
            lines.append([card])
    return [box for line in lines for box in (row(line), gap(2))]
