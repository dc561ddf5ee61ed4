"""Fractions, roots, brackets and braces that grow with what they hold."""

from collections.abc import Sequence

from answer_keys.toolkit.pdf.boxes import (
    Box,
    paint_path,
    path,
    raised,
    row,
    shrink_to_fit,
    space,
    stack,
)
from answer_keys.toolkit.pdf.paragraph_layout import TextStyle, label

# These three lengths are fractions of the font size.
_MATH_AXIS = 0.31  # A minus sign and a fraction's bar stand this high above the baseline.
_LINE_WIDTH = 0.055
_MAX_FONT_BRACKET_HEIGHT = 1.6  # Taller brackets are drawn as curves.
_MIN_SIDE_SCALE = 0.88  # Down to this scale, a side of an equation is shrunk rather than broken.


def fraction(top: Box, bottom: Box, size: float) -> Box:
    """Draw a fraction: `top` and `bottom` are centred on a bar at the height of a minus sign."""
    width, axis, clearance = (
        max(top.width, bottom.width) + 0.5 * size,
        _MATH_AXIS * size,
        0.1 * size,
    )
    up, down = axis + clearance + top.below, axis - clearance - 0.05 * size - bottom.above
    return Box(
        width,
        up + top.above,
        bottom.below - down,
        [((width - top.width) / 2, up, top), ((width - bottom.width) / 2, down, bottom)],
        paint_path(path([(0.1 * size, axis), (width - 0.1 * size, axis)]), _LINE_WIDTH * size),
    )


def power(base: Box, exponent: Box, size: float) -> Box:
    return row([base, raised(exponent, max(0.42 * size, base.above - 0.55 * size))])


def root(box: Box, size: float) -> Box:
    """Draw a square root sign over `box`."""
    top, bottom, indent = box.above + 0.12 * size, -box.below, 0.75 * size
    hook = bottom + min(0.45 * (top - bottom), 0.8 * size)
    sign = [
        (0.05 * size, hook - 0.1 * size),
        (0.2 * size, hook),
        (0.4 * size, bottom),
        (0.68 * size, top),
        (indent + box.width + 0.1 * size, top),
    ]
    ink = "1 j " + paint_path(path(sign), _LINE_WIDTH * size)
    return Box(
        indent + box.width + 0.2 * size, top + 0.1 * size, box.below, [(indent, 0, box)], ink
    )


def overlined(box: Box, size: float) -> Box:
    top = box.above + 0.08 * size
    ink = paint_path(path([(0.05 * size, top), (box.width, top)]), _LINE_WIDTH * size)
    return Box(box.width, top + 0.1 * size, box.below, [(0, 0, box)], ink)


def bracketed(box: Box, style: TextStyle) -> Box:
    """Put `box` in round brackets. Tall ones are each filled between two Bézier curves."""
    size = style.size
    if box.height <= _MAX_FONT_BRACKET_HEIGHT * size:
        return row([label("(", style), box, label(")", style)])
    side, top, bottom, bend = 0.5 * size, box.above, -box.below, box.height * 0.27
    width, outline = box.width + 2 * side, ""
    for edge, direction in ((0.0, 1), (width, -1)):
        tip, outer, inner = (edge + direction * size * share for share in (0.44, -0.02, 0.1))
        outline += (
            f"{tip:.2f} {top:.2f} m "
            f"{outer:.2f} {top - bend:.2f} {outer:.2f} {bottom + bend:.2f} "
            f"{tip:.2f} {bottom:.2f} c "
            f"{inner:.2f} {bottom + bend:.2f} {inner:.2f} {top - bend:.2f} {tip:.2f} {top:.2f} c "
        )
    return Box(width, top, -bottom, [(side, 0, box)], paint_path(outline, 0.2, style.colour))


def absolute_value(box: Box, size: float) -> Box:
    """Put `box` between two vertical bars."""
    side, width = 0.35 * size, box.width + 0.7 * size
    bars = "".join(path([(x, box.above), (x, -box.below)]) for x in (side / 2, width - side / 2))
    return Box(width, box.above, box.below, [(side, 0, box)], paint_path(bars, _LINE_WIDTH * size))


def braced(lines: Sequence[Box], size: float) -> Box:
    """Stack `lines` to the right of a curly brace."""
    body = stack(Box(b.width, b.above + 1, b.below + 1, [(0, 0, b)]) for b in lines)
    axis, half, turn = _MATH_AXIS * size, body.height / 2, 0.35 * size
    point, stem, tip = 0.1 * size, 0.4 * size, 0.7 * size
    outline = ""
    for direction in (1, -1):
        end = axis + direction * half
        outline += (
            f"{point:.2f} {axis:.2f} m {stem:.2f} {axis:.2f} "
            f"{stem:.2f} {axis + direction * turn:.2f} y "
            f"{stem:.2f} {end - direction * turn:.2f} l {stem:.2f} {end:.2f} {tip:.2f} {end:.2f} y "
        )
    parts = [(size, axis + half - body.above, body)]
    return Box(
        size + body.width, axis + half, half - axis, parts, paint_path(outline, _LINE_WIDTH * size)
    )


def wrap_equation(sides: Sequence[Sequence[Box]], width: float, size: float) -> Box:
    """Wrap an equation to `width`. Each side is given as the pieces between which it may break.

    A line ends between sides if it can, and a piece that is too long for any line is shrunk.
    """
    indent = space(1.5 * size)
    lines: list[list[Box]] = [[]]
    free_width = width
    for side in sides:
        joined = row(side)
        fits = joined.width * _MIN_SIDE_SCALE <= width - indent.width
        for number, piece in enumerate([joined] if fits else side):
            # A symbol is not left alone on the first line.
            after_symbol = len(lines) == len(lines[0]) == 1 and free_width > 0.8 * width
            if (
                (piece.width > free_width or not (fits or number))
                and lines[-1]
                and not after_symbol
            ):
                lines.append([indent])
                free_width = width - indent.width
            lines[-1].append(shrink_to_fit(piece, free_width))
            free_width -= lines[-1][-1].width
    rows = [row(line) for line in lines]
    return stack(Box(r.width, r.above + 1, r.below + 1, [(0, 0, r)]) for r in rows)
