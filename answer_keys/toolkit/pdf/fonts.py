"""The DejaVu fonts: the widths of their characters, and how they are embedded in a PDF.

A character is encoded as its own Unicode number in every document. A page's drawing operators
therefore do not depend on the document, and can be cached.
"""

import string
import struct
from collections.abc import Set
from functools import cache, lru_cache
from hashlib import sha256
from itertools import groupby
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple

from reportlab.pdfbase.ttfonts import TTFontFile

from answer_keys.toolkit.pdf.pdf_objects import PdfObjects, compressed_stream

UPRIGHT = "DejaVuSerif"
ITALIC = "DejaVuSerif-Italic"
BOLD = "DejaVuSerif-Bold"
_FALLBACK = "DejaVuSans"  # It has check marks, and more alphabets.
_REPLACEMENT_CHARACTER = "\ufffd"

# Students' names and codes are made of these. If a document uses one character of a group, it
# embeds the whole group, so that classmates' documents can share one cached subset of the font.
_CHARACTER_GROUPS = (
    frozenset(string.digits + string.ascii_uppercase),
    frozenset(string.ascii_lowercase),
    frozenset("АБВГДЕЁЖЗИЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯабвгдеёжзийклмнопрстуфхцчшщъыьэюя"),
)
_SYMBOLIC, _NONSYMBOLIC = 4, 32  # These are flags of a font descriptor.
_MAX_CMAP_BLOCK = 100  # The format allows no more entries in one block.
# reportlab keeps a position in the font's file while it makes a subset.
_SUBSET_LOCK = Lock()


class _Subset(NamedTuple):
    """The parts of an embedded font that depend on which characters it holds."""

    name: str
    widths: str
    font_file: bytes
    glyph_map: bytes
    unicode_map: bytes


def split_by_face(text: str, face: str) -> list[tuple[str, str, float]]:
    """Split `text` into (characters, a face that has them, their width at size 1)."""
    widths = _widths(face)
    try:
        return [(text, face, sum(map(widths.__getitem__, text)))]
    except KeyError:
        fallback = _widths(_FALLBACK)
    known = (c if c in widths or c in fallback else _REPLACEMENT_CHARACTER for c in text)
    return [
        split_by_face("".join(characters), face if in_face else _FALLBACK)[0]
        for in_face, characters in groupby(known, widths.__contains__)
    ]


def encode_text(text: str) -> str:
    """Return `text` as the operand of `Tj`, for any font that `embed_font` adds."""
    return f"<{text.encode('utf-16-be').hex()}>"


def embed_font(objects: PdfObjects, face: str, characters: Set[str]) -> str:
    """Add a subset of `face` as a composite (Type 0) font, and return its reference."""
    groups = (group for group in _CHARACTER_GROUPS if not group.isdisjoint(characters))
    font, subset = _load(face), _subset(face, frozenset(characters).union(*groups))
    descriptor = objects.add(
        f"<< /Type /FontDescriptor /FontName /{subset.name} "
        f"/Flags {font.flags & ~_NONSYMBOLIC | _SYMBOLIC} /ItalicAngle {font.italicAngle} "
        f"/FontBBox [{' '.join(map(str, font.bbox))}] /Ascent {font.ascent} "
        f"/Descent {font.descent} /CapHeight {font.capHeight} /StemV {font.stemV} "
        f"/FontFile2 {objects.add_stream(subset.font_file)} >>"
    )
    glyphs = objects.add(
        f"<< /Type /Font /Subtype /CIDFontType2 /BaseFont /{subset.name} "
        "/CIDSystemInfo << /Registry (Adobe) /Ordering (Identity) /Supplement 0 >> "
        f"/FontDescriptor {descriptor} /W [{subset.widths}] "
        f"/CIDToGIDMap {objects.add_stream(subset.glyph_map)} >>"
    )
    return objects.add(
        f"<< /Type /Font /Subtype /Type0 /BaseFont /{subset.name} /Encoding /Identity-H "
        f"/DescendantFonts [{glyphs}] /ToUnicode {objects.add_stream(subset.unicode_map)} >>"
    )


@cache
def _load(face: str) -> Any:
    return TTFontFile(str(Path(__file__).parent / "dejavu" / f"{face}.ttf"))


@cache
def _widths(face: str) -> dict[str, float]:
    # A character past U+FFFF does not fit the two bytes that encode it.
    return {chr(c): w / 1000 for c, w in _load(face).charWidths.items() if 32 <= c <= 0xFFFF}


@lru_cache(maxsize=64)
def _subset(face: str, characters: frozenset[str]) -> _Subset:
    font, codes = _load(face), sorted(map(ord, characters & _widths(face).keys()))
    with _SUBSET_LOCK:
        font_file = font.makeSubset(codes)
    # `makeSubset` numbers the glyphs in order of first use, after the glyph for a missing one.
    glyph_numbers = {0: 0}
    glyph_map = bytearray(2 * (max(codes, default=0) + 1))
    for code in codes:
        number = glyph_numbers.setdefault(font.charToGlyph.get(code, 0), len(glyph_numbers))
        struct.pack_into(">H", glyph_map, 2 * code, number)
    # A subset's name must start with six capitals that tell it from other subsets.
    tag = "".join(string.ascii_uppercase[byte % 26] for byte in sha256(font_file).digest()[:6])
    return _Subset(
        f"{tag}+{face}",
        " ".join(f"{code} [{font.charWidths[code]:.4f}]" for code in codes),
        compressed_stream(font_file, f"/Length1 {len(font_file)}"),
        compressed_stream(bytes(glyph_map)),
        compressed_stream(_unicode_map(codes).encode("ascii")),
    )


def _unicode_map(codes: list[int]) -> str:
    """Return the ToUnicode CMap, which lets a viewer search and copy the text."""
    lines = [
        "/CIDInit /ProcSet findresource begin 12 dict begin begincmap",
        "/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def",
        "/CMapName /Adobe-Identity-UCS def /CMapType 2 def",
        "1 begincodespacerange <0000> <FFFF> endcodespacerange",
    ]
    for start in range(0, len(codes), _MAX_CMAP_BLOCK):
        # A no-break space is copied as a plain one, so that a search for "10 %" finds it.
        block = codes[start : start + _MAX_CMAP_BLOCK]
        pairs = [f"<{code:04X}> <{0x20 if code == 0xA0 else code:04X}>" for code in block]
        lines += [f"{len(pairs)} beginbfchar", *pairs, "endbfchar"]
    return "\n".join([*lines, "endcmap CMapName currentdict /CMap defineresource pop end end"])
