"""Placing boxes on A4 pages, with running heads, page numbers and bookmarks."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.pdf.boxes import (
    CONTENT_HEIGHT,
    CONTENT_WIDTH,
    MM,
    PAGE_HEIGHT,
    PAGE_WIDTH,
    Box,
    horizontal_rule,
    shrink_to_fit,
    stack,
)
from answer_keys.toolkit.pdf.paragraph_layout import NOTE, label
from answer_keys.toolkit.pdf.render import RenderedPage, write_pdf

LEFT, TOP = 20 * MM, PAGE_HEIGHT - 17 * MM
_MIN_SPLIT_HEIGHT = CONTENT_HEIGHT / 4  # A shorter box goes to the next page whole.
_MAX_OVERFILL = 1.05  # A page may be this much too long and be scaled down, to save a page.
_PAGE_NUMBER = Text("с. {number} из {count}", "page {number} of {count}")


@dataclass(frozen=True)
class DocumentPart:
    """One student's pages. They start on a fresh page, and are numbered from 1."""

    boxes: Sequence[Box]
    name: str = ""  # It is shown in the bookmark and the running head.
    footer: str = ""


def document(parts: Iterable[DocumentPart], title: str, lang: Lang) -> bytes:
    """Return the PDF, with `title` atop each page. The same input gives the same bytes."""
    pages = []
    for part in parts:
        bodies = min(
            (_paginate(part.boxes, CONTENT_HEIGHT * overfill) for overfill in (1, _MAX_OVERFILL)),
            key=len,
        )
        for number, body in enumerate(bodies, start=1):
            count = _PAGE_NUMBER[lang].format(number=number, count=len(bodies))
            placed = [
                (LEFT, TOP + 10, _margin_line(title, part.name)),
                (LEFT, TOP + 6, horizontal_rule(line=0.3)),
                (LEFT, TOP - body.above, body),
                (LEFT, TOP - CONTENT_HEIGHT - 14, _margin_line(part.footer, count)),
            ]
            bookmark = part.name if number == 1 else ""
            pages.append(RenderedPage(Box(PAGE_WIDTH, PAGE_HEIGHT, 0, placed), bookmark))
    return write_pdf(pages, title, lang)


def _margin_line(left: str, right: str) -> Box:
    """Return a running head or a footer, with one text at each end."""
    last = _truncated_label(right, CONTENT_WIDTH * 0.45)
    first = _truncated_label(left, CONTENT_WIDTH - last.width - 12)
    return Box(
        CONTENT_WIDTH,
        first.above,
        first.below,
        [(0, 0, first), (CONTENT_WIDTH - last.width, 0, last)],
    )


def _truncated_label(text: str, width: float) -> Box:
    text = " ".join(text.split())[:200]
    while (box := label(text, NOTE)).width > width:
        text = text[:-2] + "…"
    return box


def _paginate(boxes: Sequence[Box], height: float) -> list[Box]:
    """Break the boxes into pages greedily, and return a stack for each page.

    A box that does not fit is split into its rows if it is tall, and otherwise starts a new page.
    It takes with it the boxes before it that are marked `keep`, or else the header of its table.
    Nothing is ever cut off: a box that still does not fit is shrunk.
    """
    pages: list[list[Box]] = [[]]
    waiting: deque[tuple[Box, Box | None]] = deque(
        (shrink_to_fit(box, CONTENT_WIDTH), None) for box in boxes
    )
    free = height
    while waiting:
        box, head = waiting.popleft()
        page = pages[-1]
        if box.ink is None and not box.parts and (not page or box.height > free):
            continue  # A gap at the top or bottom of a page is dropped.
        if box.height > free + 0.01 and box.rows and box.height > _MIN_SPLIT_HEIGHT:
            waiting.extendleft((part, box.head or head) for part in reversed(box.rows))
            continue
        if box.height > free + 0.01:
            carried: list[Box] = []
            while page and page[-1].keep and sum(b.height for b in carried) < _MIN_SPLIT_HEIGHT:
                carried.insert(0, page.pop())
            if head and head is not box and not any(b.keep for b in carried):
                carried.append(head)
            if page:
                pages.append(page := [])
            page += carried
            free = height - sum(b.height for b in page)
            box = shrink_to_fit(box, CONTENT_WIDTH, max(free, 1))
        page.append(box)
        free -= box.height
    return [shrink_to_fit(stack(page), CONTENT_WIDTH, CONTENT_HEIGHT) for page in pages]
