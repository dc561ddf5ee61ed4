"""Turning finished pages into the bytes of a PDF.

Most of a student's pages are the same for the whole class. The drawing operators of each block and
the compressed streams are therefore cached, and a stream that repeats is stored once in a file.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from hashlib import sha256
from typing import NamedTuple

from answer_keys.toolkit.i18n import Lang
from answer_keys.toolkit.pdf.boxes import PAGE_HEIGHT, PAGE_WIDTH, Box, Letters, Picture
from answer_keys.toolkit.pdf.fonts import embed_font, encode_text
from answer_keys.toolkit.pdf.pdf_objects import PdfObjects, compressed_stream, stream, text_string

_MAX_BLOCK_HEIGHT = 120.0  # A taller box is cached part by part.


class RenderedPage(NamedTuple):
    box: Box
    bookmark: str


class _Drawing(NamedTuple):
    """PDF operators, with the characters of each face and the pictures that they use."""

    operators: str
    characters: dict[str, set[str]]
    pictures: list[Picture]


def write_pdf(pages: Sequence[RenderedPage], title: str, lang: Lang) -> bytes:
    """Return a PDF of A4 pages. The origin of a page's box is the page's lower left corner."""
    objects = PdfObjects()
    page_tree, resources = objects.reserve(), objects.reserve()
    drawings: list[_Drawing] = []
    page_references = []
    for page in pages:
        # The running head, the body and the footer are separate streams, so a body can be shared.
        streams = []
        for x, y, part in _page_parts(page.box):
            blocks = list(_draw_blocks(part, x, y, 1))
            drawings += blocks
            streams.append(objects.add_stream(_content("".join(b.operators for b in blocks))))
        page_references.append(
            objects.add(
                f"<< /Type /Page /Parent {page_tree} /Resources {resources} "
                f"/MediaBox [0 0 {PAGE_WIDTH:.4f} {PAGE_HEIGHT:.4f}] "
                f"/Contents [{' '.join(streams)}] >>"
            )
        )
    kids = " ".join(page_references)
    objects.define(page_tree, f"<< /Type /Pages /Count {len(pages)} /Kids [{kids}] >>")
    objects.define(resources, _add_resources(objects, drawings))
    outline = _add_outline(
        objects,
        [(p.bookmark, ref) for p, ref in zip(pages, page_references, strict=True) if p.bookmark],
    )
    catalog = objects.add(f"<< /Type /Catalog /Pages {page_tree} /Lang ({lang}) {outline} >>")
    info = objects.add(f"<< /Title {text_string(title)} /Creator (heatlab) >>")
    return objects.to_bytes(catalog, info)


def _page_parts(page: Box) -> Sequence[tuple[float, float, Box]]:
    return page.parts if page.parts and page.ink is None and page.scale == 1 else [(0, 0, page)]


def _draw_blocks(box: Box, x: float, y: float, scale: float) -> Iterator[_Drawing]:
    """Draw `box` in blocks that are small enough to recur on other students' pages."""
    if box.ink is not None or box.above + box.below <= _MAX_BLOCK_HEIGHT:
        if box.parts or box.ink is not None:
            yield _draw_block(box, x, y, scale)
        return
    scale *= box.scale
    for right, up, part in box.parts:
        yield from _draw_blocks(part, x + right * scale, y + up * scale, scale)


@lru_cache(maxsize=2048)
def _draw_block(box: Box, x: float, y: float, scale: float) -> _Drawing:
    operators: list[str] = []
    texts: dict[str, list[str]] = defaultdict(list)
    pictures: list[Picture] = []
    _draw_parts([(0, 0, box)], x, y, scale, operators, texts, pictures)
    characters = {face: set("".join(parts)) for face, parts in texts.items()}
    return _Drawing("".join(operators), characters, pictures)


def _draw_parts(
    parts: Sequence[tuple[float, float, Box]],
    left: float,
    baseline: float,
    outer_scale: float,
    operators: list[str],
    texts: dict[str, list[str]],
    pictures: list[Picture],
) -> None:
    """Append the operators of `parts`, and note the texts of each face and the pictures."""
    for right, up, box in parts:
        x, y = left + right * outer_scale, baseline + up * outer_scale
        ink, scale = box.ink, outer_scale * box.scale
        if ink is not None:
            size = "1 0 0 1" if scale == 1 else _scale_matrix(scale)
            if isinstance(ink, Letters):
                texts[ink.face].append(ink.text)
                operators.append(f"BT {size} {x:.2f} {y:.2f} Tm {_show_text(ink)} ET\n")
            elif isinstance(ink, str):
                operators.append(f"q {size} {x:.2f} {y:.2f} cm {ink}Q\n")
            else:
                pictures.append(ink)
                size = f"{box.width * scale:.4f} 0 0 {box.above * scale:.4f}"
                operators.append(f"q {size} {x:.4f} {y:.4f} cm /{_picture_name(ink)} Do Q\n")
        if box.parts:
            _draw_parts(box.parts, x, y, scale, operators, texts, pictures)


@lru_cache(maxsize=256)
def _scale_matrix(scale: float) -> str:
    return f"{scale:.4f} 0 0 {scale:.4f}"


@lru_cache(maxsize=16384)
def _show_text(letters: Letters) -> str:
    text, face, size, (red, green, blue) = letters
    return f"{red} {green} {blue} rg /{face} {size:.2f} Tf {encode_text(text)} Tj"


@lru_cache(maxsize=256)
def _content(operators: str) -> bytes:
    return compressed_stream(operators.encode("ascii"))


@lru_cache(maxsize=16)
def _picture_name(picture: Picture) -> str:
    return f"Picture{sha256(picture.jpeg).hexdigest()[:16]}"


def _add_resources(objects: PdfObjects, drawings: Sequence[_Drawing]) -> str:
    """Embed the fonts and pictures that `drawings` use, and return the dictionary of them."""
    characters: dict[str, set[str]] = defaultdict(set)
    for drawing in drawings:
        for face, used in drawing.characters.items():
            characters[face] |= used
    fonts = [f"/{face} {embed_font(objects, face, used)}" for face, used in characters.items()]
    images = []
    for picture in dict.fromkeys(picture for drawing in drawings for picture in drawing.pictures):
        entries = (
            f"/Type /XObject /Subtype /Image /Width {picture.columns} /Height {picture.rows} "
            "/ColorSpace /DeviceRGB /BitsPerComponent 8 /Filter /DCTDecode"
        )
        reference = objects.add_stream(stream(picture.jpeg, entries))
        images.append(f"/{_picture_name(picture)} {reference}")
    return f"<< /Font << {' '.join(fonts)} >> /XObject << {' '.join(images)} >> >>"


def _add_outline(objects: PdfObjects, bookmarks: Sequence[tuple[str, str]]) -> str:
    """Add a bookmark for each (title, page's reference), and return the catalog's entries."""
    if not bookmarks:
        return ""
    root, items = objects.reserve(), [objects.reserve() for _ in bookmarks]
    for index, (title, page) in enumerate(bookmarks):
        links = f"/Parent {root}"
        links += f" /Prev {items[index - 1]}" if index else ""
        links += f" /Next {items[index + 1]}" if index + 1 < len(items) else ""
        item = f"<< /Title {text_string(title)} /Dest [{page} /Fit] {links} >>"
        objects.define(items[index], item)
    objects.define(
        root, f"<< /Type /Outlines /Count {len(items)} /First {items[0]} /Last {items[-1]} >>"
    )
    return f"/Outlines {root} /PageMode /{'UseOutlines' if len(items) > 1 else 'UseNone'}"
