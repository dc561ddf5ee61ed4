"""Boxes, of which every page is made. Lengths are in points.

A box's origin is at the left end of its baseline. A box is never changed once made, so what is the
same for every student can be cached and placed on any page of any document.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

MM = 72 / 25.4
PAGE_WIDTH, PAGE_HEIGHT = 210 * MM, 297 * MM
CONTENT_WIDTH, CONTENT_HEIGHT = 175 * MM, 265 * MM  # the area between the margins

Align = Literal["left", "centre", "right"]
ALIGN_FRACTION: dict[Align, float] = {"left": 0.0, "centre": 0.5, "right": 1.0}
Point = tuple[float, float]
Colour = tuple[float, float, float]
BLACK: Colour = (0, 0, 0)
GREY: Colour = (0.35, 0.35, 0.35)
LIGHT_GREY: Colour = (0.93, 0.93, 0.93)
WHITE: Colour = (1, 1, 1)


class Letters(NamedTuple):
    """A run of text in one face, size and colour."""

    text: str
    face: str
    size: float
    colour: Colour


class Picture(NamedTuple):
    """An RGB image and its size in pixels. It is stretched over its box, above the baseline."""

    jpeg: bytes
    columns: int
    rows: int


@dataclass(slots=True, eq=False)
class Box:
    """A rectangle that reaches `above` and `below` its baseline.

    It draws its own `ink` first, and then its `parts`. Each part is (x, y, box), where x is
    measured to the right of the origin and y upwards.
    """

    width: float
    above: float
    below: float
    parts: Sequence[tuple[float, float, "Box"]] = ()
    ink: Letters | str | Picture | None = None  # A string holds PDF path operators.
    scale: float = 1.0  # It applies to the parts and the ink.
    rows: Sequence["Box"] = ()  # The box may be split into these at the bottom of a page.
    head: "Box | None" = None  # It is repeated above the rows that go to the next page.
    keep: bool = False  # Whether the box must be on the same page as the box after it.

    @property
    def height(self) -> float:
        return self.above + self.below


def gap(height: float = 6.0) -> Box:
    """Return an empty vertical space."""
    return Box(0, 0, height)


def space(width: float) -> Box:
    """Return an empty horizontal space."""
    return Box(width, 0, 0)


def keep_with_next(box: Box) -> Box:
    """Return a copy of `box` that stays on the same page as the box after it."""
    return replace(box, keep=True)


def keep_together(box: Box) -> Box:
    """Return a copy of `box` that is never split between pages."""
    return replace(box, rows=())


def row(boxes: Iterable[Box]) -> Box:
    """Place boxes side by side on one baseline."""
    parts, x, above, below = [], 0.0, 0.0, 0.0
    for box in boxes:
        parts.append((x, 0.0, box))
        x += box.width
        if box.above > above:
            above = box.above
        if box.below > below:
            below = box.below
    return parts[0][2] if len(parts) == 1 else Box(x, above, below, parts)


def stack(boxes: Iterable[Box], align: Align = "left", width: float = 0.0) -> Box:
    """Place boxes one under another. The result has the baseline of the first."""
    rows = list(boxes)
    if not rows:
        return gap(0)
    width = max(width, *(box.width for box in rows))
    parts, y, share = [], rows[0].above, ALIGN_FRACTION[align]
    for box in rows:
        parts.append(((width - box.width) * share, y - box.above, box))
        y -= box.above + box.below
    if share:
        rows = [Box(width, b.above, b.below, [(x, 0, b)], keep=b.keep) for x, _, b in parts]
    return Box(width, rows[0].above, -y, parts, rows=rows)


def side_by_side(boxes: Iterable[Box], between: float = 0.0) -> Box:
    """Place boxes side by side, with their tops level."""
    parts, x = [], 0.0
    for box in boxes:
        parts.append((x, -box.above, box))
        x += box.width + between
    return Box(max(x - between, 0), 0, max((b.height for _, _, b in parts), default=0), parts)


def centred(box: Box, width: float = CONTENT_WIDTH) -> Box:
    return stack([box], "centre", width)


def raised(box: Box, rise: float) -> Box:
    return Box(box.width, box.above + rise, box.below - rise, [(0, rise, box)])


def centre_vertically(box: Box) -> Box:
    """Shift `box` so that its middle is on the baseline."""
    return raised(box, (box.below - box.above) / 2)


def shrink_to_fit(box: Box, width: float, height: float = float("inf")) -> Box:
    """Scale `box` down if it does not fit `width` and `height`."""
    if box.width <= width + 0.01 and box.height <= height + 0.01:
        return box
    scale = min(width / (box.width or width), height / (box.height or 1))
    return Box(
        box.width * scale,
        box.above * scale,
        box.below * scale,
        [(0, 0, box)],
        scale=scale,
        rows=[shrink_to_fit(part, part.width * scale) if part.width else part for part in box.rows],
        head=box.head and shrink_to_fit(box.head, box.head.width * scale),
        keep=box.keep,
    )


def path(points: Sequence[Point], *, closed: bool = False) -> str:
    """Return PDF operators for a polyline. Paths are joined by adding their strings."""
    (x, y), *rest = points
    lines = "".join([f"{x:.2f} {y:.2f} l " for x, y in rest])
    return f"{x:.2f} {y:.2f} m {lines}{'h ' if closed else ''}"


def rectangle(x: float, y: float, width: float, height: float) -> str:
    return f"{x:.2f} {y:.2f} {width:.2f} {height:.2f} re "


def circle(x: float, y: float, radius: float) -> str:
    """Return PDF operators for a circle, made of four Bézier arcs."""
    r, k = radius, 0.5523 * radius  # The control points lie at 4/3·tan(π/8) of the radius.
    arcs = (
        (r, k, k, r, 0, r),
        (-k, r, -r, k, -r, 0),
        (-r, -k, -k, -r, 0, -r),
        (k, -r, r, -k, r, 0),
    )
    return f"{x + r:.2f} {y:.2f} m " + "".join(
        f"{x + a:.2f} {y + b:.2f} {x + c:.2f} {y + d:.2f} {x + e:.2f} {y + f:.2f} c "
        for a, b, c, d, e, f in arcs
    )


def paint_path(
    outline: str,
    line: float = 0.5,
    fill: Colour | None = None,
    colour: Colour = BLACK,
    dashes: str = "",
) -> str:
    """Return a box's ink: `outline` stroked `line` points wide (0 for no stroke), and filled."""
    pen = "{:.2f} w {} {} {} RG [{}] 0 d ".format(line, *colour, dashes) if line else ""
    if fill is None:
        return f"{pen}{outline}{'S' if line else 'n'} "
    return "{}{} {} {} rg {}{} ".format(pen, *fill, outline, "B" if line else "f")


def horizontal_rule(width: float = CONTENT_WIDTH, line: float = 0.5) -> Box:
    return Box(width, line / 2, line / 2, ink=paint_path(path([(0, 0), (width, 0)]), line))
