"""Boxes, of which every page is made. Lengths are in points.

A box's origin is at the left end of its baseline. A box is never changed once made, so what is the
same for every student can be cached and placed on any page of any document.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

MM = 72 / 25.4
PAGE_WIDTH, PAGE_HEIGHT = 210 * MM, 297 * MM
WIDTH, HEIGHT = 175 * MM, 265 * MM  # between the margins

Align = Literal["left", "centre", "right"]
SHARE: dict[Align, float] = {"left": 0.0, "centre": 0.5, "right": 1.0}
Point = tuple[float, float]
Colour = tuple[float, float, float]
BLACK: Colour = (0, 0, 0)
GREY: Colour = (0.35, 0.35, 0.35)
LIGHT: Colour = (0.93, 0.93, 0.93)
WHITE: Colour = (1, 1, 1)


class Letters(NamedTuple):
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
    width: float
    above: float
    below: float
    parts: Sequence[tuple[float, float, "Box"]] = ()
    ink: Letters | str | Picture | None = None  # A string holds PDF path operators.
    scale: float = 1.0  # of the parts and the ink
    rows: Sequence["Box"] = ()  # what it may be split into at the foot of a page
    head: "Box | None" = None  # stands again over the rows that go to the next page
    keep: bool = False  # on the same page as the box after it

    @property
    def height(self) -> float:
        return self.above + self.below


def gap(height: float = 6.0) -> Box:
    return Box(0, 0, height)


def space(width: float) -> Box:
    return Box(width, 0, 0)


def kept(box: Box) -> Box:
    """`box`, never the last on its page."""
    return replace(box, keep=True)


def whole(box: Box) -> Box:
    """`box`, never split between pages."""
    return replace(box, rows=())


def row(boxes: Iterable[Box]) -> Box:
    """Side by side on one baseline."""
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
    """One under another, on the baseline of the first."""
    rows = list(boxes)
    if not rows:
        return gap(0)
    width = max(width, *(box.width for box in rows))
    parts, y, share = [], rows[0].above, SHARE[align]
    for box in rows:
        parts.append(((width - box.width) * share, y - box.above, box))
        y -= box.above + box.below
    if share:
        rows = [Box(width, b.above, b.below, [(x, 0, b)], keep=b.keep) for x, _, b in parts]
    return Box(width, rows[0].above, -y, parts, rows=rows)


def beside(boxes: Iterable[Box], between: float = 0.0) -> Box:
    """Side by side, with their tops level."""
    parts, x = [], 0.0
    for box in boxes:
        parts.append((x, -box.above, box))
        x += box.width + between
    return Box(max(x - between, 0), 0, max((b.height for _, _, b in parts), default=0), parts)


def centred(box: Box, width: float = WIDTH) -> Box:
    return stack([box], "centre", width)


def raised(box: Box, rise: float) -> Box:
    return Box(box.width, box.above + rise, box.below - rise, [(0, rise, box)])


def middled(box: Box) -> Box:
    """`box` with its middle on the baseline."""
    return raised(box, (box.below - box.above) / 2)


def shrunk(box: Box, width: float, height: float = float("inf")) -> Box:
    """`box`, made smaller if it must be to fit."""
    if box.width <= width + 0.01 and box.height <= height + 0.01:
        return box
    scale = min(width / (box.width or width), height / (box.height or 1))
    return Box(
        box.width * scale,
        box.above * scale,
        box.below * scale,
        [(0, 0, box)],
        scale=scale,
        rows=[shrunk(part, part.width * scale) if part.width else part for part in box.rows],
        head=box.head and shrunk(box.head, box.head.width * scale),
        keep=box.keep,
    )


def path(points: Sequence[Point], *, closed: bool = False) -> str:
    """PDF operators for a broken line. Paths are joined by adding them."""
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


def painted(
    outline: str,
    line: float = 0.5,
    fill: Colour | None = None,
    colour: Colour = BLACK,
    dashes: str = "",
) -> str:
    """A box's ink: `outline` drawn with a pen `line` wide (0 for none), and filled."""
    pen = "{:.2f} w {} {} {} RG [{}] 0 d ".format(line, *colour, dashes) if line else ""
    if fill is None:
        return f"{pen}{outline}{'S' if line else 'n'} "
    return "{}{} {} {} rg {}{} ".format(pen, *fill, outline, "B" if line else "f")


def rule(width: float = WIDTH, line: float = 0.5) -> Box:
    return Box(width, line / 2, line / 2, ink=painted(path([(0, 0), (width, 0)]), line))
