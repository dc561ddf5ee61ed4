"""What all the writers of .xlsx files share: the cleaning of a cell's text, and the zip archive.

This module must not import openpyxl, because the gradebook is written without it.
"""

import io
import re
from collections.abc import Iterable
from zipfile import ZIP_DEFLATED, ZipFile

MAX_CELL_LENGTH = 32_767  # in UTF-16 units, of which an emoji takes two
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
# A spreadsheet would read _x0041_ as the letter A, so that underscore is escaped too.
_TO_ESCAPE = re.compile("[&<>]|_(?=x[0-9A-Fa-f]{4}_)")
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "_": "_x005F_"}


def cell_text(text: str) -> str:
    """The text cut to the length that a cell can hold, with spaces for control characters."""
    text = _NOT_IN_XML.sub(" ", text[:MAX_CELL_LENGTH])
    if 2 * len(text) <= MAX_CELL_LENGTH:
        return text
    return text.encode("utf-16-le")[: 2 * MAX_CELL_LENGTH].decode("utf-16-le", "ignore")


def escaped_cell_text(text: str) -> str:
    """`cell_text`, escaped for writing straight into a sheet's XML."""
    return _TO_ESCAPE.sub(lambda match: _ESCAPES[match[0]], cell_text(text))


def write_zip(members: Iterable[tuple[str, Iterable[bytes]]], compress_level: int) -> bytes:
    """A zip archive of the members, each given as its name and the chunks of its content.

    The archive records neither the time nor the operating system, so the same members always give
    the same bytes.
    """
    buffer = io.BytesIO()
    with ZipFile(buffer, "w", ZIP_DEFLATED, compresslevel=compress_level) as archive:
        for name, chunks in members:
            with archive.open(name, "w") as member:  # this dates the member 1980
                member.writelines(chunks)
        for info in archive.infolist():
            info.create_system = 0
    return buffer.getvalue()
