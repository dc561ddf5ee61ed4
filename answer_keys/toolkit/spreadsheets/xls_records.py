"""What xlrd does not give of an .xls sheet, read from its records as [MS-XLS] lays them out."""

import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import takewhile

from answer_keys.toolkit.spreadsheets.book_builder import BookBuilder
from answer_keys.toolkit.spreadsheets.cell_formats import with_superscript_runs
from answer_keys.toolkit.spreadsheets.formula_texts import Position
from answer_keys.toolkit.spreadsheets.formula_tokens import POINTER_TOKEN, RawFormula

_FORMULA, _SHARED_FORMULA, _ARRAY_FORMULA = 0x0006, 0x04BC, 0x0221
_END, _START, _CONTINUE, _OBJECT, _TEXT_OF_OBJECT = 0x000A, 0x0809, 0x003C, 0x005D, 0x01B6
_SHARED_STRINGS = 0x00FC
_EMPTY_TEXT_RESULT = b"\x03\0\0\0\0\0\xff\xff"
_EMPTY_TEXT_TOKEN = b"\x17\x00"
# The types of object. An embedded document counts as a picture.
_PICTURE, _COMMENT = b"\x08\x00", b"\x19\x00"
# The start of an object that is not a chart, a drop-down list or a comment.
_DRAWN_OBJECT = re.compile(rb"\x15\x00\x12\x00[^\x05\x14\x19]\x00")


def _records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    """The records of the sheet that starts at `offset`, without those of its charts."""
    depth = 0
    while offset + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, offset)
        offset += 4 + size
        depth += (kind == _START) - (kind == _END)
        if depth <= 0:
            break
        if depth == 1:
            yield kind, stream[offset - size : offset]


def shared_string_records(stream: bytes) -> tuple[int, list[bytes]]:
    """Where the table of shared strings starts in the stream, and the records that hold it."""
    offset = 4 + struct.unpack_from("<H", stream, 2)[0]
    records = _records(stream, 0)
    next(records)
    for kind, record in records:
        if kind == _SHARED_STRINGS:
            continued = takewhile(lambda following: following[0] == _CONTINUE, records)
            return offset + 4, [record, *(part for _, part in continued)]
        offset += 4 + len(record)
    raise ValueError("there are no shared strings")


def _position(record: bytes, offset: int = 0) -> Position:
    row, column = struct.unpack_from("<HH", record, offset)
    return row + 1, column + 1


def _tokens(record: bytes, offset: int) -> bytes:
    (size,) = struct.unpack_from("<H", record, offset)
    return bytes(struct.unpack_from(f"{size}s", record, offset + 2)[0])


def raw_formulas(stream: bytes, offset: int) -> Iterator[RawFormula]:
    position = (0, 0)
    for kind, record in _records(stream, offset):
        # A formula that is cut short is left out.
        with suppress(struct.error):
            if kind == _FORMULA:
                position, tokens = _position(record), _tokens(record, 20)
                origin = _position(tokens, 1) if tokens.startswith(POINTER_TOKEN) else None
                yield RawFormula(position, tokens, origin=origin)
            elif kind == _SHARED_FORMULA:
                yield RawFormula(position, _tokens(record, 8), is_shared=True)
            elif kind == _ARRAY_FORMULA:
                top, bottom, left, right = struct.unpack_from("<HHBB", record)
                area = (top + 1, left + 1, bottom + 1, right + 1)
                yield RawFormula(position, _tokens(record, 12), array=area)


def uncomputed_formulas(stream: bytes, offset: int) -> Iterator[Position]:
    """The cells whose formulas were saved without a result. heatlab does not compute these.

    Libraries save empty text as a formula's result, which xlrd cannot tell from a real one. So a
    formula whose result is empty text, but which has no "" in it, is taken to have no result.
    """
    for kind, record in _records(stream, offset):
        if kind == _FORMULA and record[6:14] == _EMPTY_TEXT_RESULT:
            tokens = record[22:]
            # Only a real program writes a shared formula.
            if _EMPTY_TEXT_TOKEN not in tokens and not tokens.startswith(POINTER_TOKEN):
                yield _position(record)


def has_drawn_objects(stream: bytes) -> bool:
    """Whether the file may have drawn objects. If not, a second pass over it is skipped."""
    return _DRAWN_OBJECT.search(stream) is not None


def read_objects(
    stream: bytes, offset: int, superscript_fonts: Sequence[bool], builder: BookBuilder
) -> None:
    """Counts the sheet's pictures and reads its text boxes."""
    records = _records(stream, offset)
    object_type = b""
    for kind, record in records:
        if kind == _OBJECT:
            object_type = record[4:6]
            builder.pictures += object_type == _PICTURE
        elif kind == _TEXT_OF_OBJECT and object_type != _COMMENT:
            try:
                builder.add_text_box([_text_of_object(record, records, superscript_fonts)])
            except (LookupError, ValueError, struct.error):
                # A text box that cannot be read counts as a picture.
                builder.pictures += 1


def _text_of_object(
    header: bytes, records: Iterator[tuple[int, bytes]], superscript_fonts: Sequence[bool]
) -> str:
    """The records that follow the header hold the letters, and then the runs of their fonts."""

    def continuation() -> bytes:
        kind, record = next(records, (_END, b""))
        if kind != _CONTINUE:
            raise ValueError("the text is cut short")
        return record

    length, run_bytes = struct.unpack_from("<HH", header, 10)
    units = runs = b""
    while len(units) < 2 * length:
        record = continuation()
        units += record[1:] if record[0] & 1 else record[1:].decode("latin-1").encode("utf-16-le")
    while length and len(runs) < run_bytes:
        runs += continuation()
    # The last run only marks the end.
    fonts = struct.iter_unpack("<HH4x", runs[:-8])
    text = units.decode("utf-16-le", "replace")
    return with_superscript_runs(text, [(start, superscript_fonts[font]) for start, font in fonts])
