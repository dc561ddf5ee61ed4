"""The workbook inside an object that is embedded in a document."""

import io
import struct

from answer_keys.toolkit.spreadsheets.zip_parts import ZipPackage

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
# Where Excel, LibreOffice and "Insert a file as an icon" keep a whole file in an OLE object.
_FILE_STREAMS = ("Package", "package_stream", "\x01Ole10Native")


def embedded_workbook(data: bytes) -> bytes | None:
    """A file that `read_book` takes, or None if the object is something else or is broken."""
    try:
        if data.startswith(_COMPOUND_FILE):
            return _from_ole_object(data)
        return data if _is_zipped_workbook(data) else None
    except MemoryError:
        raise
    except Exception:  # one broken object must not cost the student the rest of the report
        return None


def _from_ole_object(data: bytes) -> bytes | None:
    # Most objects are old equations, and this spares opening each of them.
    if not any(name.encode("utf-16-le") in data for name in ("Workbook", *_FILE_STREAMS)):
        return None
    from xlrd.compdoc import CompDoc

    container = CompDoc(data, logfile=io.StringIO())
    sizes = {entry.name: entry.tot_size for entry in container.dirlist}
    if "Workbook" in sizes:
        return data
    for name in _FILE_STREAMS:
        # xlrd would follow a looped chain of short sectors for ever, and no workbook is so short.
        if sizes.get(name, 0) >= container.min_size_std_stream:
            memory, start, size = container.locate_named_stream(name)
            file = _without_header(bytes(memory[start : start + size]))
            return file if _is_zipped_workbook(file) else None
    return None


def _without_header(stream: bytes) -> bytes:
    """A file inserted as an icon follows its name, its path and its length."""
    start = stream.find(_ZIP)
    if start < 4:
        return stream
    (length,) = struct.unpack_from("<I", stream, start - 4)
    return stream[start : start + length]


def _is_zipped_workbook(data: bytes) -> bool:
    if not data.startswith(_ZIP):
        return False
    package = ZipPackage(data)
    if "xl/workbook.xml" in package or "xl/workbook.bin" in package:
        return True
    return "mimetype" in package and b".spreadsheet" in package.read("mimetype")
