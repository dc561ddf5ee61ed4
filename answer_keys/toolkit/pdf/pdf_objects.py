"""The syntax of a PDF file: numbered objects, streams, strings and the cross-reference table.

reportlab's canvas could write these, but it encodes and compresses every page and font again for
each document. Here they are plain bytes, so that a class's documents can share them.
"""

import zlib
from hashlib import sha256

_HEADER = b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n"  # The second line marks the file as binary.
_COMPRESSION_LEVEL = 4  # The default of 6 is slower, and saves little on pages.


class PdfObjects:
    """The objects of one file. Each is known by its reference, such as `7 0 R`."""

    def __init__(self) -> None:
        self._bodies: dict[str, bytes] = {}
        self._shared: dict[bytes, str] = {}

    def reserve(self) -> str:
        """Return the reference of an object that `define` will give its body later."""
        reference = f"{len(self._bodies) + 1} 0 R"
        self._bodies[reference] = b"null"
        return reference

    def define(self, reference: str, body: str | bytes) -> str:
        self._bodies[reference] = body.encode("ascii") if isinstance(body, str) else body
        return reference

    def add(self, body: str) -> str:
        return self.define(self.reserve(), body)

    def add_stream(self, body: bytes) -> str:
        """Add what `stream` returned. Equal streams are stored once."""
        if body not in self._shared:
            self._shared[body] = self.define(self.reserve(), body)
        return self._shared[body]

    def to_bytes(self, catalog: str, info: str) -> bytes:
        """Return the whole file. It holds no date, so the same objects give the same bytes."""
        data, offsets = bytearray(_HEADER), []
        for number, body in enumerate(self._bodies.values(), start=1):
            offsets.append(f"{len(data):010} 00000 n \n")
            data += b"%d 0 obj\n%b\nendobj\n" % (number, body)
        size, file_id = len(offsets) + 1, sha256(data).hexdigest()[:32]
        ending = (
            f"xref\n0 {size}\n0000000000 65535 f \n{''.join(offsets)}trailer\n"
            f"<< /Size {size} /Root {catalog} /Info {info} /ID [<{file_id}> <{file_id}>] >>\n"
            f"startxref\n{len(data)}\n%%EOF\n"
        )
        return bytes(data) + ending.encode("ascii")


def stream(data: bytes, entries: str) -> bytes:
    """Return the body of a stream object. `entries` go into its dictionary."""
    return b"<< /Length %d %b >>\nstream\n%b\nendstream" % (len(data), entries.encode(), data)


def compressed_stream(data: bytes, entries: str = "") -> bytes:
    return stream(zlib.compress(data, _COMPRESSION_LEVEL), f"/Filter /FlateDecode {entries}")


def text_string(text: str) -> str:
    """Return `text` as a PDF string, for a title or a bookmark."""
    if text.isascii() and text.isprintable() and not set(text) & set("()\\"):
        return f"({text})"
    return f"<feff{text.encode('utf-16-be', 'replace').hex()}>"
