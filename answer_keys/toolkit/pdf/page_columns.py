"""Filling a page's width with narrow things."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import accumulate, groupby
from typing import NamedTuple

from answer_keys.toolkit.pdf.boxes import HEIGHT, WIDTH, Box, beside, gap, row, space, stack

GUTTER = 12.0
_WORTH_PAIRING = 0.85  # of the height in one column


class ColumnPanel(NamedTuple):
    """Something that can be set to any width."""

    make: Callable[[float], Box]
    wide: bool = False  # it never goes into a column


def together(panels: Iterable[ColumnPanel]) -> list[ColumnPanel]:
    """Narrow neighbours joined, so that they stay in one column."""
    joined = []
    for wide, group in groupby(panels, lambda panel: panel.wide):
        members = list(group)
        joined += members if wide else [ColumnPanel(partial(_stacked, members))]
    return joined


def _stacked(panels: Sequence[ColumnPanel], width: float) -> Box:
    return stack(panel.make(width) for panel in panels)


def headed(head: Callable[[float], Box], panel: ColumnPanel) -> ColumnPanel:
    return ColumnPanel(partial(_stacked, [ColumnPanel(head), panel]), panel.wide)


def in_columns(panels: Iterable[ColumnPanel], width: float = WIDTH) -> list[Box]:
    """The panels in order, with narrow neighbours in two columns where that saves room."""
    boxes = []
    for wide, group in groupby(panels, lambda panel: panel.wide):
        neighbours = list(group)
        boxes += [panel.make(width) for panel in neighbours] if wide else _paired(neighbours, width)
    return boxes


def _paired(panels: Sequence[ColumnPanel], width: float) -> list[Box]:
    single = [panel.make(width) for panel in panels]
    if len(panels) < 2:
        return single
    half = (width - GUTTER) / 2
    boxes = [panel.make(half) for panel in panels]
    depths = list(accumulate(box.height for box in boxes))
    cut = min(range(1, len(boxes)), key=lambda n: max(depths[n - 1], depths[-1] - depths[n - 1]))
    pair = beside([stack(boxes[:cut], width=half), stack(boxes[cut:], width=half)], GUTTER)
    if pair.height > 0.9 * HEIGHT * width / WIDTH:  # two columns cannot run over a page's end
        return [*_paired(panels[:cut], width), *_paired(panels[cut:], width)]
    return [pair] if pair.height < _WORTH_PAIRING * sum(box.height for box in single) else single


def tiled(cards: Iterable[Box]) -> list[Box]:
    """Cards in reading order on their baselines: two to a line, or one if it is wide."""
    half = (WIDTH - GUTTER) / 2
    lines: list[list[Box]] = []
    for card in cards:
        if lines and len(lines[-1]) == 1 and max(lines[-1][0].width, card.width) <= half + 0.01:
            lines[-1] += [space(half + GUTTER - lines[-1][0].width), card]
        else:
            lines.append([card])
    return [box for line in lines for box in (row(line), gap(2))]
