"""A work's sketch, drawn from its shapes or its picture."""

import math
from io import BytesIO

from answer_keys.toolkit.i18n import Lang
from answer_keys.toolkit.pdf.boxes import (
    ALIGN_FRACTION,
    BLACK,
    CONTENT_HEIGHT,
    CONTENT_WIDTH,
    LIGHT_GREY,
    MM,
    WHITE,
    Box,
    Colour,
    Picture,
    Point,
    gap,
    keep_together,
    paint_path,
    path,
    shrink_to_fit,
    stack,
)
from answer_keys.toolkit.pdf.paragraph_layout import SMALL, Prose, line, paragraph
from answer_keys.work.model import Shape, Sketch

_FILLS: dict[str, Colour] = {
    "white": WHITE,
    "hatch": WHITE,
    "light": LIGHT_GREY,
    "dark": (0.62, 0.62, 0.62),
    "black": BLACK,
}
_LINE_WIDTHS = {"normal": 0.7, "thin": 0.35, "thick": 1.4, "dashed": 0.6, "none": 0.0}
_HATCH_STEP, _MAX_HATCH_LINES = 4.5, 400
_CIRCLE_SIDES = 48
_MAX_PIXELS = 1800  # This many along a side is ample for print, and quick to embed.


def sketch_figure(sketch: Sketch, lang: Lang) -> Box:
    """Draw the sketch and its caption, centred on the page."""
    width, height = (length * MM for length in sketch.size)
    parts = [(0.0, 0.0, _picture(sketch.picture, width, height))] if sketch.picture else []
    for shape in sketch.shapes:
        parts += _shape(shape, lang)
    # A label may reach past the size that the sketch declares.
    left = min(0, *(x for x, _, _ in parts)) if parts else 0
    right = max([width, *(x + box.width for x, _, box in parts)])
    top = max([height, *(y + box.above for _, y, box in parts)])
    below = max([0, *(box.below - y for _, y, box in parts)])
    drawing = Box(right - left, top, below, [(x - left, y, box) for x, y, box in parts])
    boxes = [gap(4), shrink_to_fit(drawing, CONTENT_WIDTH, CONTENT_HEIGHT / 2), gap(2)]
    if sketch.caption:
        boxes.append(paragraph(Prose(sketch.caption[lang]), style=SMALL, align="centre"))
    return keep_together(stack(boxes, "centre", CONTENT_WIDTH))


def _picture(data: bytes, width: float, height: float) -> Box:
    """Fit a PNG or JPEG picture into the middle of `width` by `height`, on a white background."""
    from PIL import Image, ImageOps  # It is slow to import, and few sketches have a picture.

    with Image.open(BytesIO(data), formats=["PNG", "JPEG"]) as opened:
        upright = (ImageOps.exif_transpose(opened) or opened).convert("RGBA")
    upright.thumbnail((_MAX_PIXELS, _MAX_PIXELS))
    on_white = Image.new("RGB", upright.size, "white")
    on_white.paste(upright, mask=upright)
    encoded = BytesIO()
    on_white.save(encoded, "JPEG", quality=92, subsampling=0)  # A PDF embeds JPEG as it is.
    scale = min(width / on_white.width, height / on_white.height)
    picture = Picture(encoded.getvalue(), on_white.width, on_white.height)
    fitted = Box(on_white.width * scale, on_white.height * scale, 0, ink=picture)
    return Box(
        width, height, 0, [((width - fitted.width) / 2, (height - fitted.above) / 2, fitted)]
    )


def _outline(shape: Shape) -> list[Point]:
    at = [length * MM for length in shape.at]
    if shape.kind == "rect":
        x, y, width, height = at
        return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
    if shape.kind == "circle":
        x, y, radius = at
        angles = (math.tau * side / _CIRCLE_SIDES for side in range(_CIRCLE_SIDES))
        return [(x + radius * math.cos(a), y + radius * math.sin(a)) for a in angles]
    return list(zip(at[::2], at[1::2], strict=True))


def _shape(shape: Shape, lang: Lang) -> list[tuple[float, float, Box]]:
    points = _outline(shape)
    parts = [] if shape.kind == "text" else [(0.0, 0.0, Box(0, 0, 0, ink=_ink(shape, points)))]
    if shape.text:
        style = SMALL._replace(colour=WHITE) if shape.fill == "black" else SMALL
        lines = [line(Prose(text), style=style) for text in shape.text[lang].split("\n")]
        text = stack(lines, shape.align)
        x, y = (sum(lengths) / len(points) for lengths in zip(*points, strict=True))
        share = ALIGN_FRACTION[shape.align] if shape.kind == "text" else 0.5
        rise = (text.height - lines[0].height) / 2 - 0.35 * style.size
        parts.append((x - text.width * share, y + rise, text))
    return parts


def _ink(shape: Shape, points: list[Point]) -> str:
    line_width, ink = _LINE_WIDTHS[shape.stroke], "1 j "
    closed = shape.kind != "line"
    if closed and shape.fill != "none":
        ink += paint_path(path(points, closed=True), 0, _FILLS[shape.fill])
    if closed and shape.fill == "hatch":
        ink += f"q {path(points, closed=True)}W n {paint_path(_hatches(points), 0.3)}Q "
    if not closed:
        for _ in range({"none": 0, "end": 1, "both": 2}[shape.arrow]):
            head, line_end = _arrowhead(points[-2], points[-1], 4.5 + 2 * line_width)
            ink += paint_path(path(head, closed=True), 0, BLACK)
            points = [*points[:-1], line_end][::-1]
    dashes = "3 2" if shape.stroke == "dashed" else ""
    return ink + paint_path(path(points, closed=closed), line_width, dashes=dashes)


def _hatches(points: list[Point]) -> str:
    """Return lines at 45° that cover the bounding box of `points`. The caller clips them."""
    xs, ys = zip(*points, strict=True)
    bottom, rise = min(ys), max(ys) - min(ys)
    count = min(int((max(xs) - min(xs) + rise) / _HATCH_STEP) + 1, _MAX_HATCH_LINES)
    starts = (min(xs) - rise + _HATCH_STEP * number for number in range(count))
    return "".join(path([(x, bottom), (x + rise, bottom + rise)]) for x in starts)


def _arrowhead(start: Point, tip: Point, length: float) -> tuple[list[Point], Point]:
    """Return the arrowhead's corners, and the point inside it at which the line should stop."""
    angle = math.atan2(start[1] - tip[1], start[0] - tip[0])

    def behind_tip(turn: float, distance: float) -> Point:
        return tip[0] + distance * math.cos(angle + turn), tip[1] + distance * math.sin(
            angle + turn
        )

    line_end = behind_tip(0, min(0.8 * length, 0.4 * math.dist(start, tip)))
    return [tip, behind_tip(0.3, length), behind_tip(-0.3, length)], line_end
