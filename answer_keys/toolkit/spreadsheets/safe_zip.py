"""Zip files opened within bounds, whether they are archives or workbooks."""

import io
import struct
import zipfile
from typing import IO

# A member's entry in the list at the end of a zip takes at least this much, and seldom ten times.
_ENTRY_BYTES = 46
_TAIL_BYTES = 2**16 + 128


class TooManyMembers(Exception):
    pass


def open_zip(file: IO[bytes], max_members: int) -> zipfile.ZipFile:
    """Open a zip, having checked the size of its list of members, which `zipfile` loads whole."""
    file.seek(max(0, file.seek(0, io.SEEK_END) - _TAIL_BYTES))
    tail = file.read()
    end = tail.rfind(b"PK\x05\x06")
    if not 0 <= end <= len(tail) - 22:
        raise zipfile.BadZipFile("no end record")
    if end >= 76 and tail.startswith(b"PK\x06\x06", end - 76):
        (list_bytes,) = struct.unpack_from("<Q", tail, end - 36)
    else:
        (list_bytes,) = struct.unpack_from("<I", tail, end + 12)
    if list_bytes > 10 * _ENTRY_BYTES * max_members:
        raise TooManyMembers
    archive = zipfile.ZipFile(file)
    if len(archive.infolist()) > max_members:
        raise TooManyMembers
    return archive


def is_encrypted(member: zipfile.ZipInfo) -> bool:
    return bool(member.flag_bits & 1)


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Read no more than the size that the member declares, whatever it really holds."""
    # `zipfile` unpacks other methods whole, however little is asked for.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotImplementedError("compression method")
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)
