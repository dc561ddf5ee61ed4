"""Plots that read in black and white, and blank grids for a student's own."""

import math
from collections.abc import Sequence
from functools import lru_cache
from statistics import linear_regression
from typing import NamedTuple

from answer_keys.formula.evaluate import Values
from answer_keys.toolkit.i18n import Lang
from answer_keys.toolkit.number_format import format_number
from answer_keys.toolkit.pdf.boxes import (
    BLACK,
    MM,
    Box,
    Point,
    circle,
    gap,
    painted,
    path,
    rectangle,
    row,
    shrunk,
    stack,
)
from answer_keys.toolkit.pdf.paragraph_layout import (
    SMALL,
    Inline,
    Prose,
    TextStyle,
    label,
    line,
    paragraph,
)
from answer_keys.work.model import Plot, Series

_TICKS = TextStyle(7)
_GRID = (0.78, 0.78, 0.78)
_COVERED_LINE_COLOUR = (0.7, 0.7, 0.7)
# Each pattern gives the lengths of the dashes and the gaps in turn.
_DASHES = ("", "5 2", "1.2 1.8", "6 2 1.2 2", "2.5 2.5")
_REFERENCE_DASHES = ("7 3", "2 2", "7 2 1.5 2")
# A regular polygon's corners (0 for a circle), and its turn in degrees.
_MARKERS = ((0, 0), (4, 45), (3, 90), (4, 0), (3, 270), (5, 90))


class Axis(NamedTuple):
    low: float
    high: float
    ticks: list[tuple[float, str]]

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


class _Look(NamedTuple):
    style: str
    number: int  # among the references, or among the others
    covered: bool  # a later curve runs over it, so it is drawn wide and pale


def axis(values: Sequence[float], lang: Lang, most_steps: int = 7) -> Axis:
    """Round ticks that take in `values`, each with just the digits that tell it from the next."""
    low, high = min(values), max(values)
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        spread = 0.1 * abs(low) or 1.0
        low, high = low - spread, high + spread
    order = math.floor(math.log10((high - low) / most_steps))
    factor = next(f for f in (1, 2, 5, 10) if (high - low) / (f * 10.0**order) <= most_steps)
    step, order = factor * 10.0**order, order + (factor == 10)
    margin = 0.04 * (high - low)  # keeps markers off the frame
    low, high = max(low - margin, 0) if low >= 0 else low - margin, high + margin
    first, last = math.ceil(low / step - 0.5), math.floor(high / step + 0.5)
    ticks = [number * step for number in range(first, last + 1)]
    top = math.floor(math.log10(max(abs(ticks[0]), abs(ticks[-1]))))
    power = 0 if -4 < top < 6 else top
    suffix = format_number(10.0**power, lang, 1).removeprefix("1") if power else ""
    decimals = max(power - order, 0)
    labels = [
        format_number(tick / 10.0**power, lang, decimals=decimals) + suffix if tick else "0"
        for tick in ticks
    ]
    return Axis(min(low, ticks[0]), max(high, ticks[-1]), list(zip(ticks, labels, strict=True)))


def _points(series: Series, values: Values) -> list[Point]:
    pairs = [
        (x.attempt(values), y.attempt(values)) for x, y in zip(series.x, series.y, strict=True)
    ]
    return [(float(x), float(y)) for x, y in pairs if x is not None and y is not None]


def _stroke(style: str, points: list[Point]) -> list[Point]:
    """The line that goes with a series' points."""
    xs, ys = zip(*points, strict=True)
    if style == "points" or len(points) < 2 or (style == "fit" and min(xs) == max(xs)):
        return []
    if style != "fit":
        return sorted(points, key=lambda point: point[0])
    slope, intercept = linear_regression(xs, ys)
    return [(x, slope * x + intercept) for x in (min(xs), max(xs))]


def has_points(plot: Plot, values: Values) -> bool:
    """Whether `values` give it anything but reference lines and fixed points."""
    return any(
        (x.names or y.names) and x.attempt(values) is not None and y.attempt(values) is not None
        for series in plot.series
        if series.style != "reference"
        for x, y in zip(series.x, series.y, strict=True)
    )


def plot_figure(plot: Plot, values: Values, lang: Lang, width: float, height: float) -> Box:
    """A plot that `has_points`, with its legend."""
    drawn = [(series, points) for series in plot.series if (points := _points(series, values))]
    strokes = [_stroke(series.style, points) for series, points in drawn]
    everything = [point for points in (*(p for _, p in drawn), *strokes) for point in points]
    across = axis([x for x, _ in everything], lang, max(min(int(width / 48), 8), 3))
    up = axis([y for _, y in everything], lang, 6)
    frame, (left, foot, wide, tall) = _frame(plot, across, up, lang, width, height)

    def placed(points: list[Point]) -> list[Point]:
        return [(left + wide * across.share(x), foot + tall * up.share(y)) for x, y in points]

    ink = ""
    spots = [placed(points) for _, points in drawn]
    legend: list[Inline] = []
    for number, (series, _) in enumerate(drawn):
        is_reference = series.style == "reference"
        look = _Look(
            series.style,
            sum((s.style == "reference") == is_reference for s, _ in drawn[:number]),
            any(_coincide(spots[number], later) for later in spots[number + 1 :]),
        )
        ink += _series_ink(look, placed(strokes[number]), spots[number])
        if series.label:
            name = line(" ", Prose(series.label[lang]), "   ", style=SMALL)
            legend += [row([_legend_sample(look), name]), " "]
    figure_box = Box(width, height, 0, [(0, 0, frame), (0, 0, Box(width, height, 0, ink=ink))])
    return stack([figure_box, paragraph(*legend, width=width, style=SMALL, align="centre")])


def _coincide(first: list[Point], second: list[Point]) -> bool:
    return len(first) == len(second) and max(map(math.dist, first, second)) < 1.5


def _frame(
    plot: Plot, across: Axis, up: Axis, lang: Lang, width: float, height: float
) -> tuple[Box, tuple[float, float, float, float]]:
    """Grid, ticks and the axes' names; and the left, foot, width and height of the grid."""
    left = max(label(text, _TICKS).width for _, text in up.ticks) + 4
    wide = width - left - label(across.ticks[-1][1], _TICKS).width / 2
    foot, tall = 23.0, height - 23.0 - 15.0
    x_name, y_name = _names(plot, lang, width)
    parts = [(0.0, height - 9, y_name), (width - x_name.width, 3.0, x_name)]
    grid = ""
    for value, text in across.ticks:
        x, tick = left + wide * across.share(value), label(text, _TICKS)
        grid += path([(x, foot), (x, foot + tall)])
        parts.append((max(x - tick.width / 2, 0), foot - 9.5, tick))
    for value, text in up.ticks:
        y, tick = foot + tall * up.share(value), label(text, _TICKS)
        grid += path([(left, y), (left + wide, y)])
        parts.append((left - 3 - tick.width, y - 2.4, tick))
    ink = painted(grid, 0.3, colour=_GRID) + painted(rectangle(left, foot, wide, tall), 0.6)
    return Box(width, height, 0, parts, ink), (left, foot, wide, tall)


def _names(plot: Plot, lang: Lang, width: float) -> list[Box]:
    return [shrunk(line(Prose(t[lang]), style=SMALL), width) for t in (plot.x_label, plot.y_label)]


def _series_ink(look: _Look, line_points: list[Point], marker_points: list[Point]) -> str:
    """Return the PDF operators that draw one series: its line, and then its markers."""
    ink = ""
    if line_points and look.covered:
        ink = painted(path(line_points), 3, colour=_COVERED_LINE_COLOUR)
    elif line_points:
        patterns = _REFERENCE_DASHES if look.style == "reference" else _DASHES
        ink = painted(path(line_points), 0.8, dashes=patterns[look.number % len(patterns)])
    if look.style == "reference" and line_points:
        return ink
    corners, turn = _MARKERS[look.number % len(_MARKERS)]
    radius = (4.4 if look.covered else 2.2) * (1.25 if corners else 1)
    fill = None if look.covered or look.number % 2 else BLACK
    angles = [math.radians(turn + 360 * corner / corners) for corner in range(corners)]
    for x, y in marker_points:
        polygon = [(x + radius * math.cos(a), y + radius * math.sin(a)) for a in angles]
        ink += painted(path(polygon, closed=True) if corners else circle(x, y, radius), 0.6, fill)
    return ink


@lru_cache(maxsize=128)
def _legend_sample(look: _Look) -> Box:
    line_points: list[Point] = [] if look.style == "points" else [(0, 3), (24, 3)]
    return Box(24, 8, 0, ink=_series_ink(look, line_points, [(12, 3)]))


def blank_grid(plot: Plot, lang: Lang, width: float, height: float) -> Box:
    """Squared paper with named axes and no scale, since a scale would hint at the answers."""
    side, left = 5 * MM, 8 * MM
    columns, rows = int((width - left) / side), int(height / side)
    wide, tall = columns * side, rows * side
    grid = "".join(
        path([(left + n * side, 0), (left + n * side, tall)]) for n in range(columns + 1)
    )
    grid += "".join(path([(left, n * side), (left + wide, n * side)]) for n in range(rows + 1))
    axes = path([(left, tall), (left, 0), (left + wide, 0)])
    paper = Box(left + wide, tall, 0, ink=painted(grid, 0.3, colour=_GRID) + painted(axes, 0.8))
    x_name, y_name = _names(plot, lang, paper.width)
    return stack([y_name, gap(3), paper, gap(10), stack([x_name], "right", paper.width)])
