"""Opening an .xls file with xlrd, in spite of two faults that web systems write into it.

Excel and LibreOffice read both: streams that claim the same sectors of the container, and a wrong
count in the table of shared strings.
"""

import io
import struct
from bisect import bisect_left
from typing import Any

import xlrd
from xlrd.book import unpack_SST_table
from xlrd.compdoc import CompDoc

from answer_keys.toolkit.spreadsheets import xls_records

_STREAM = 2
_MIN_STRING_BYTES = 3


def open_xls(data: bytes) -> Any:
    """The workbook as xlrd's `Book`, with its formats. Sheets are loaded when asked for."""
    stream = _workbook_stream(data)
    try:
        return _open_stream(stream)
    except (AssertionError, struct.error):
        return _open_stream(_with_strings_counted(stream))


def _open_stream(stream: bytes) -> Any:
    return xlrd.open_workbook(
        file_contents=stream,
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
        logfile=io.StringIO(),
    )


def _workbook_stream(data: bytes) -> bytes:
    container = CompDoc(data, logfile=io.StringIO(), ignore_workbook_corruption=True)
    _check_short_streams(container)
    for name in ("Workbook", "Book"):
        # xlrd refuses a stream that is longer than the file, or whose chain outruns its length.
        memory, start, length = container.locate_named_stream(name)
        if memory:
            return bytes(memory[start : start + length])
    raise ValueError("the file holds no workbook")


def _check_short_streams(container: Any) -> None:
    """xlrd would follow a looped chain of short sectors for ever."""
    for stream in container.dirlist:
        if stream.etype == _STREAM and stream.tot_size < container.min_size_std_stream:
            sector, seen = stream.first_SID, set()
            while 0 <= sector < len(container.SSAT):
                if sector in seen:
                    raise ValueError("a chain of sectors loops")
                seen.add(sector)
                sector = container.SSAT[sector]


def _with_strings_counted(stream: bytes) -> bytes:
    """The stream with the true number of shared strings, which is found by bisection."""
    start, records = xls_records.shared_string_records(stream)

    def is_too_many(count: int) -> bool:
        try:
            unpack_SST_table(records, count)
        except (AssertionError, IndexError, ValueError, struct.error):
            return True
        return False

    most = sum(map(len, records)) // _MIN_STRING_BYTES
    count = bisect_left(range(most + 1), True, key=is_too_many) - 1
    return stream[: start + 4] + struct.pack("<i", count) + stream[start + 8 :]
