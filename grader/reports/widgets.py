"""The coloured things that feedback and the class report share: cards, bars and signs."""

from collections.abc import Iterable, Sequence

from answer_keys.toolkit.i18n import Lang
from answer_keys.toolkit.number_format import format_number
from answer_keys.toolkit.pdf.boxes import Box, Colour, gap, paint_path, rectangle, row, space, stack
from answer_keys.toolkit.pdf.fonts import BOLD
from answer_keys.toolkit.pdf.paragraph_layout import NOTE, SMALL, Prose, TextStyle, label, paragraph
from grader.marking.marks import Verdict
from grader.reports.verdict_colours import ACCENT, VERDICT_COLOURS, Colours
from grader.reports.wording import verdict_name, verdict_symbol

PAD = 8.0  # between a card's edge and its content
_EMPTY_BAR_COLOUR = "E6E6E6"
_BAR_HEIGHT = 6.0
_BAR_LABEL_WIDTH = 58.0


def rgb(code: str) -> Colour:
    """The colour RRGGBB as three fractions from 0 to 1."""
    red, green, blue = (round(part / 255, 3) for part in bytes.fromhex(code))
    return red, green, blue


def format_points(value: float, lang: Lang) -> str:
    """Points to one decimal place, or to none if they are whole."""
    shown = round(value, 1)
    return format_number(shown, lang, decimals=0 if shown == int(shown) else 1)


def card(
    content: Box, colours: Colours, width: float, height: float = 0.0, pad: float = PAD
) -> Box:
    """The content on a tinted background, with a stripe down its left edge."""
    height = max(height, content.height + pad)
    drawing = paint_path(rectangle(0, -height, width, height), 0, rgb(colours.paper))
    drawing += paint_path(rectangle(0, -height, pad / 4, height), 0, rgb(colours.ink))
    top = (height - content.height) / 2
    return Box(width, 0, height, [(pad, -top - content.above, content)], drawing)


def bar(shares: Iterable[tuple[float, str]], width: float) -> Box:
    """A stacked bar. Each share is a fraction of `width` and its colour."""
    ink, x = paint_path(rectangle(0, 0, width, _BAR_HEIGHT), 0, rgb(_EMPTY_BAR_COLOUR)), 0.0
    for share, code in shares:
        if share > 0:
            ink += paint_path(rectangle(x, 0, share * width, _BAR_HEIGHT), 0, rgb(code))
            x += share * width
    return Box(width, _BAR_HEIGHT, 0, ink=ink)


def labelled_bars(entries: Sequence[tuple[str, float, str]], width: float, length: float) -> Box:
    """A line for each (title, fraction, value): the title, a bar `length` long, and the value."""
    lines = []
    for prose, share, shown in entries:
        words = paragraph(Prose(prose), width=width - length - _BAR_LABEL_WIDTH - 6, style=SMALL)
        number = label(shown, SMALL)
        parts = [
            (0.0, 0.0, words),
            (width - length - _BAR_LABEL_WIDTH, 0.0, bar([(share, ACCENT.ink)], length)),
            (width - number.width, 0.0, number),
        ]
        lines += [Box(width, words.above, words.below, parts), gap(1.5)]
    return stack(lines[:-1])


def verdict_sign(verdict: Verdict, has_credit: bool) -> Box:
    return label(
        verdict_symbol(verdict, has_credit), TextStyle(8, BOLD, rgb(VERDICT_COLOURS[verdict].ink))
    )


def legend(entries: Iterable[tuple[Verdict, bool]], lang: Lang) -> Box:
    return row(
        box
        for entry in entries
        for box in (
            verdict_sign(*entry),
            space(3),
            label(verdict_name(*entry)[lang], NOTE),
            space(12),
        )
    )
