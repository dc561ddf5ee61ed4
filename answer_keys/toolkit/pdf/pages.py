"""Setting boxes on A4 pages, with running heads, page numbers and bookmarks."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.pdf.boxes import (
    HEIGHT,
    MM,
    PAGE_HEIGHT,
    PAGE_WIDTH,
    WIDTH,
    Box,
    rule,
    shrunk,
    stack,
)
from answer_keys.toolkit.pdf.paragraph_layout import NOTE, label
from answer_keys.toolkit.pdf.render import RenderedPage, write_pdf

LEFT, TOP = 20 * MM, PAGE_HEIGHT - 17 * MM
_SPLIT_ABOVE = HEIGHT / 4  # a lower box goes to the next page whole
_SQUEEZE = 1.05  # pages may be set this much longer and scaled down, if that saves one
_PAGE_NUMBER = Text("с. {number} из {count}", "page {number} of {count}")


@dataclass(frozen=True)
class DocumentPart:
    """One student's pages. They start on a fresh page, and are numbered from 1."""

    boxes: Sequence[Box]
    name: str = ""  # for the bookmark and the running head
    footer: str = ""


def document(parts: Iterable[DocumentPart], title: str, lang: Lang) -> bytes:
    """The PDF, with `title` at the head of each page. The same input gives the same bytes."""
    pages = []
    for part in parts:
        bodies = min((_paginate(part.boxes, HEIGHT * room) for room in (1, _SQUEEZE)), key=len)
        for number, body in enumerate(bodies, start=1):
            count = _PAGE_NUMBER[lang].format(number=number, count=len(bodies))
            placed = [
                (LEFT, TOP + 10, _ends(title, part.name)),
                (LEFT, TOP + 6, rule(line=0.3)),
                (LEFT, TOP - body.above, body),
                (LEFT, TOP - HEIGHT - 14, _ends(part.footer, count)),
            ]
            bookmark = part.name if number == 1 else ""
            pages.append(RenderedPage(Box(PAGE_WIDTH, PAGE_HEIGHT, 0, placed), bookmark))
    return write_pdf(pages, title, lang)


def _ends(left: str, right: str) -> Box:
    last = _cut_short(right, WIDTH * 0.45)
    first = _cut_short(left, WIDTH - last.width - 12)
    return Box(WIDTH, first.above, first.below, [(0, 0, first), (WIDTH - last.width, 0, last)])


def _cut_short(text: str, width: float) -> Box:
    text = " ".join(text.split())[:200]
    while (box := label(text, NOTE)).width > width:
        text = text[:-2] + "…"
    return box


def _paginate(boxes: Sequence[Box], height: float) -> list[Box]:
    """A stack for each page. Nothing is ever cut off: what cannot be split is shrunk."""
    pages: list[list[Box]] = [[]]
    waiting: deque[tuple[Box, Box | None]] = deque((shrunk(box, WIDTH), None) for box in boxes)
    left = height
    while waiting:
        box, head = waiting.popleft()
        page = pages[-1]
        if box.ink is None and not box.parts and (not page or box.height > left):
            continue  # a gap at the edge of a page
        if box.height > left + 0.01 and box.rows and box.height > _SPLIT_ABOVE:
            waiting.extendleft((part, box.head or head) for part in reversed(box.rows))
            continue
        if box.height > left + 0.01:
            carried: list[Box] = []
            while page and page[-1].keep and sum(b.height for b in carried) < _SPLIT_ABOVE:
                carried.insert(0, page.pop())
            if head and head is not box and not any(b.keep for b in carried):
                carried.append(head)
            if page:
                pages.append(page := [])
            page += carried
            left = height - sum(b.height for b in page)
            box = shrunk(box, WIDTH, max(left, 1))
        page.append(box)
        left -= box.height
    return [shrunk(stack(page), WIDTH, HEIGHT) for page in pages]
