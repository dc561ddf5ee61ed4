"""Plots that are legible in black and white, and blank grids for a student's own plots."""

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
    paint_path,
    path,
    rectangle,
    row,
    shrink_to_fit,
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

_TICK_STYLE = TextStyle(7)
_GRID_COLOUR = (0.78, 0.78, 0.78)
_COVERED_LINE_COLOUR = (0.7, 0.7, 0.7)
# Each pattern gives the lengths of the dashes and the gaps in turn.
_DASHES = ("", "5 2", "1.2 1.8", "6 2 1.2 2", "2.5 2.5")
_REFERENCE_DASHES = ("7 3", "2 2", "7 2 1.5 2")
# Each marker is a regular polygon: its number of corners (0 for a circle) and rotation in degrees.
_MARKERS = ((0, 0), (4, 45), (3, 90), (4, 0), (3, 270), (5, 90))


class Axis(NamedTuple):
    low: float
    high: float
    ticks: list[tuple[float, str]]

    def fraction(self, value: float) -> float:
        """Return where `value` lies on the axis, from 0 at the low end to 1 at the high end."""
        return (value - self.low) / (self.high - self.low)


class _SeriesStyle(NamedTuple):
    style: str
    number: int  # Reference lines and other series are numbered separately.
    covered: bool  # A later curve runs over it, so it is drawn wide and pale.


def axis(values: Sequence[float], lang: Lang, max_steps: int = 7) -> Axis:
    """Choose an axis for `values`, with ticks at round numbers.

    The step is the smallest of 1, 2 or 5 times a power of ten that covers the range in at most
    `max_steps`. Each label has just the digits that tell it from the next.
    """
    low, high = min(values), max(values)
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        spread = 0.1 * abs(low) or 1.0
        low, high = low - spread, high + spread
    order = math.floor(math.log10((high - low) / max_steps))
    factor = next(f for f in (1, 2, 5, 10) if (high - low) / (f * 10.0**order) <= max_steps)
    step, order = factor * 10.0**order, order + (factor == 10)
    margin = 0.04 * (high - low)  # It keeps the markers off the frame.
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


def _line_points(style: str, points: list[Point]) -> list[Point]:
    """Return the line of a series: through its points, their least-squares fit, or none."""
    xs, ys = zip(*points, strict=True)
    if style == "points" or len(points) < 2 or (style == "fit" and min(xs) == max(xs)):
        return []
    if style != "fit":
        return sorted(points, key=lambda point: point[0])
    slope, intercept = linear_regression(xs, ys)
    return [(x, slope * x + intercept) for x in (min(xs), max(xs))]


def has_points(plot: Plot, values: Values) -> bool:
    """Whether `values` give the plot anything but reference lines and fixed points."""
    return any(
        (x.names or y.names) and x.attempt(values) is not None and y.attempt(values) is not None
        for series in plot.series
        if series.style != "reference"
        for x, y in zip(series.x, series.y, strict=True)
    )


def plot_figure(plot: Plot, values: Values, lang: Lang, width: float, height: float) -> Box:
    """Draw a plot and its legend. The plot must satisfy `has_points`."""
    drawn = [(series, points) for series in plot.series if (points := _points(series, values))]
    lines = [_line_points(series.style, points) for series, points in drawn]
    all_points = [point for points in (*(p for _, p in drawn), *lines) for point in points]
    x_axis = axis([x for x, _ in all_points], lang, max(min(int(width / 48), 8), 3))
    y_axis = axis([y for _, y in all_points], lang, 6)
    frame, (left, bottom, grid_width, grid_height) = _frame(
        plot, x_axis, y_axis, lang, width, height
    )

    def placed(points: list[Point]) -> list[Point]:
        return [
            (left + grid_width * x_axis.fraction(x), bottom + grid_height * y_axis.fraction(y))
            for x, y in points
        ]

    ink = ""
    markers = [placed(points) for _, points in drawn]
    legend: list[Inline] = []
    for number, (series, _) in enumerate(drawn):
        is_reference = series.style == "reference"
        series_style = _SeriesStyle(
            series.style,
            sum((s.style == "reference") == is_reference for s, _ in drawn[:number]),
            any(_coincide(markers[number], later) for later in markers[number + 1 :]),
        )
        ink += _series_ink(series_style, placed(lines[number]), markers[number])
        if series.label:
            name = line(" ", Prose(series.label[lang]), "   ", style=SMALL)
            legend += [row([_legend_sample(series_style), name]), " "]
    figure_box = Box(width, height, 0, [(0, 0, frame), (0, 0, Box(width, height, 0, ink=ink))])
    return stack([figure_box, paragraph(*legend, width=width, style=SMALL, align="centre")])


def _coincide(first: list[Point], second: list[Point]) -> bool:
    return len(first) == len(second) and max(map(math.dist, first, second)) < 1.5


def _frame(
    plot: Plot, x_axis: Axis, y_axis: Axis, lang: Lang, width: float, height: float
) -> tuple[Box, tuple[float, float, float, float]]:
    """Draw the grid, ticks and axis titles. Also return the grid's left, bottom, width, height."""
    left = max(label(text, _TICK_STYLE).width for _, text in y_axis.ticks) + 4
    grid_width = width - left - label(x_axis.ticks[-1][1], _TICK_STYLE).width / 2
    bottom, grid_height = 23.0, height - 23.0 - 15.0
    x_name, y_name = _axis_titles(plot, lang, width)
    parts = [(0.0, height - 9, y_name), (width - x_name.width, 3.0, x_name)]
    grid = ""
    for value, text in x_axis.ticks:
        x, tick = left + grid_width * x_axis.fraction(value), label(text, _TICK_STYLE)
        grid += path([(x, bottom), (x, bottom + grid_height)])
        parts.append((max(x - tick.width / 2, 0), bottom - 9.5, tick))
    for value, text in y_axis.ticks:
        y, tick = bottom + grid_height * y_axis.fraction(value), label(text, _TICK_STYLE)
        grid += path([(left, y), (left + grid_width, y)])
        parts.append((left - 3 - tick.width, y - 2.4, tick))
    ink = paint_path(grid, 0.3, colour=_GRID_COLOUR) + paint_path(
        rectangle(left, bottom, grid_width, grid_height), 0.6
    )
    return Box(width, height, 0, parts, ink), (left, bottom, grid_width, grid_height)


def _axis_titles(plot: Plot, lang: Lang, width: float) -> list[Box]:
    return [
        shrink_to_fit(line(Prose(t[lang]), style=SMALL), width)
        for t in (plot.x_label, plot.y_label)
    ]


def _series_ink(
    series_style: _SeriesStyle, line_points: list[Point], marker_points: list[Point]
) -> str:
    """Return the PDF operators that draw one series: its line, and then its markers."""
    ink = ""
    if line_points and series_style.covered:
        ink = paint_path(path(line_points), 3, colour=_COVERED_LINE_COLOUR)
    elif line_points:
        patterns = _REFERENCE_DASHES if series_style.style == "reference" else _DASHES
        ink = paint_path(
            path(line_points), 0.8, dashes=patterns[series_style.number % len(patterns)]
        )
    if series_style.style == "reference" and line_points:
        return ink
    corners, rotation = _MARKERS[series_style.number % len(_MARKERS)]
    radius = (4.4 if series_style.covered else 2.2) * (1.25 if corners else 1)
    fill = None if series_style.covered or series_style.number % 2 else BLACK
    angles = [math.radians(rotation + 360 * corner / corners) for corner in range(corners)]
    for x, y in marker_points:
        polygon = [(x + radius * math.cos(a), y + radius * math.sin(a)) for a in angles]
        ink += paint_path(
            path(polygon, closed=True) if corners else circle(x, y, radius), 0.6, fill
        )
    return ink


@lru_cache(maxsize=128)
def _legend_sample(series_style: _SeriesStyle) -> Box:
    line_points: list[Point] = [] if series_style.style == "points" else [(0, 3), (24, 3)]
    return Box(24, 8, 0, ink=_series_ink(series_style, line_points, [(12, 3)]))


def blank_grid(plot: Plot, lang: Lang, width: float, height: float) -> Box:
    """Draw squared paper with named axes. It has no scale, which would hint at the answers."""
    side, left = 5 * MM, 8 * MM
    columns, rows = int((width - left) / side), int(height / side)
    grid_width, grid_height = columns * side, rows * side
    grid = "".join(
        path([(left + n * side, 0), (left + n * side, grid_height)]) for n in range(columns + 1)
    )
    grid += "".join(
        path([(left, n * side), (left + grid_width, n * side)]) for n in range(rows + 1)
    )
    axes = path([(left, grid_height), (left, 0), (left + grid_width, 0)])
    paper = Box(
        left + grid_width,
        grid_height,
        0,
        ink=paint_path(grid, 0.3, colour=_GRID_COLOUR) + paint_path(axes, 0.8),
    )
    x_name, y_name = _axis_titles(plot, lang, paper.width)
    return stack([y_name, gap(3), paper, gap(10), stack([x_name], "right", paper.width)])
