"""Fractions, roots, brackets and braces that grow with what they hold."""

from collections.abc import Sequence

from answer_keys.toolkit.pdf.boxes import Box, painted, path, raised, row, shrunk, space, stack
from answer_keys.toolkit.pdf.paragraph_layout import TextStyle, label

_AXIS = 0.31  # the height of a minus sign, in sizes
_PEN = 0.055
_LEAST_SCALE = 0.88  # down to this, a side is shrunk rather than broken
_TALL = 1.6  # a font's own brackets serve up to this height


def fraction(top: Box, bottom: Box, size: float) -> Box:
    width, axis, clear = max(top.width, bottom.width) + 0.5 * size, _AXIS * size, 0.1 * size
    up, down = axis + clear + top.below, axis - clear - 0.05 * size - bottom.above
    return Box(
        width,
        up + top.above,
        bottom.below - down,
        [((width - top.width) / 2, up, top), ((width - bottom.width) / 2, down, bottom)],
        painted(path([(0.1 * size, axis), (width - 0.1 * size, axis)]), _PEN * size),
    )


def power(base: Box, exponent: Box, size: float) -> Box:
    return row([base, raised(exponent, max(0.42 * size, base.above - 0.55 * size))])


def root(box: Box, size: float) -> Box:
    top, foot, indent = box.above + 0.12 * size, -box.below, 0.75 * size
    hook = foot + min(0.45 * (top - foot), 0.8 * size)
    sign = [
        (0.05 * size, hook - 0.1 * size),
        (0.2 * size, hook),
        (0.4 * size, foot),
        (0.68 * size, top),
        (indent + box.width + 0.1 * size, top),
    ]
    ink = "1 j " + painted(path(sign), _PEN * size)
    return Box(
        indent + box.width + 0.2 * size, top + 0.1 * size, box.below, [(indent, 0, box)], ink
    )


def overlined(box: Box, size: float) -> Box:
    top = box.above + 0.08 * size
    ink = painted(path([(0.05 * size, top), (box.width, top)]), _PEN * size)
    return Box(box.width, top + 0.1 * size, box.below, [(0, 0, box)], ink)


def bracketed(box: Box, style: TextStyle) -> Box:
    size = style.size
    if box.height <= _TALL * size:
        return row([label("(", style), box, label(")", style)])
    side, top, foot, bend = 0.5 * size, box.above, -box.below, box.height * 0.27
    width, outline = box.width + 2 * side, ""
    for edge, way in ((0.0, 1), (width, -1)):
        tip, outer, inner = (edge + way * size * share for share in (0.44, -0.02, 0.1))
        outline += (
            f"{tip:.2f} {top:.2f} m "
            f"{outer:.2f} {top - bend:.2f} {outer:.2f} {foot + bend:.2f} {tip:.2f} {foot:.2f} c "
            f"{inner:.2f} {foot + bend:.2f} {inner:.2f} {top - bend:.2f} {tip:.2f} {top:.2f} c "
        )
    return Box(width, top, -foot, [(side, 0, box)], painted(outline, 0.2, style.colour))


def barred(box: Box, size: float) -> Box:
    """The sign of an absolute value."""
    side, width = 0.35 * size, box.width + 0.7 * size
    bars = "".join(path([(x, box.above), (x, -box.below)]) for x in (side / 2, width - side / 2))
    return Box(width, box.above, box.below, [(side, 0, box)], painted(bars, _PEN * size))


def braced(lines: Sequence[Box], size: float) -> Box:
    """Lines under one another, behind a brace."""
    body = stack(Box(b.width, b.above + 1, b.below + 1, [(0, 0, b)]) for b in lines)
    axis, half, turn = _AXIS * size, body.height / 2, 0.35 * size
    point, stem, tip = 0.1 * size, 0.4 * size, 0.7 * size
    outline = ""
    for way in (1, -1):
        end = axis + way * half
        outline += (
            f"{point:.2f} {axis:.2f} m {stem:.2f} {axis:.2f} {stem:.2f} {axis + way * turn:.2f} y "
            f"{stem:.2f} {end - way * turn:.2f} l {stem:.2f} {end:.2f} {tip:.2f} {end:.2f} y "
        )
    parts = [(size, axis + half - body.above, body)]
    return Box(size + body.width, axis + half, half - axis, parts, painted(outline, _PEN * size))


def wrapped(sides: Sequence[Sequence[Box]], width: float, size: float) -> Box:
    """The sides of an equation, each in the pieces at which it may be broken, within `width`.

    A line ends between sides if it can, and a piece that is too long for any line is shrunk.
    """
    indent = space(1.5 * size)
    lines: list[list[Box]] = [[]]
    left = width
    for side in sides:
        whole = row(side)
        fits = whole.width * _LEAST_SCALE <= width - indent.width
        for number, piece in enumerate([whole] if fits else side):
            # A symbol is not left alone on the first line.
            after_symbol = len(lines) == len(lines[0]) == 1 and left > 0.8 * width
            if (piece.width > left or not (fits or number)) and lines[-1] and not after_symbol:
                lines.append([indent])
                left = width - indent.width
            lines[-1].append(shrunk(piece, left))
            left -= lines[-1][-1].width
    rows = [row(line) for line in lines]
    return stack(Box(r.width, r.above + 1, r.below + 1, [(0, 0, r)]) for r in rows)
