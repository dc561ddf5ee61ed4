"""A file's bytes as a Report. The format is told by content, never by the file's name."""

import re

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets import limits as workbook_limits
from answer_keys.toolkit.spreadsheets.zip_parts import ZipPackage
from grader.reading.report_files import report_limits
from grader.reading.report_files.report import Report

_ZIP = b"PK\x03\x04"
_ZIP_END = b"PK\x05\x06"
_OPENDOCUMENT = b"application/vnd.oasis.opendocument."
_ENCRYPTED_OFFICE_FILE = "EncryptedPackage".encode("utf-16-le")
# A member's name stands 42 bytes after its signature in a zip's directory, and 26 in its body.
_LISTED_WORD_PART = re.compile(rb"PK\x01\x02.{42}word[/\\]document\d*\.xml", re.DOTALL)
_STORED_WORD_PART = re.compile(rb"PK\x03\x04.{26}word[/\\]", re.DOTALL)


def is_report(data: bytes) -> bool:
    """Whether this is a Word document (.docx, .docm, .dotx), an .odt or a PDF, even a broken one.

    Word and Excel encrypt into the same container, so a .docx with a password is not recognised.
    """
    return _is_pdf(data) or _is_docx(data) or _is_odt(data)


def read_report(data: bytes) -> Report:
    """Raises a Refusal with the cause and the remedy; the caller adds the file's name."""
    if len(data) > workbook_limits.MAX_FILE_BYTES:
        megabytes = workbook_limits.MAX_FILE_BYTES // workbook_limits.MB
        raise report_limits.exceeded(workbook_limits.TOO_LARGE, megabytes)
    try:
        return _read(data)
    except Refusal as refusal:
        raise report_limits.reworded(refusal) from None
    except (MemoryError, ImportError):
        raise
    except Exception as error:  # zipfile, expat and PDFium each fail in many ways
        raise Refusal(report_limits.DAMAGED) from error


def _read(data: bytes) -> Report:
    if _is_pdf(data):
        from grader.reading.report_files.pdf.read_pdf import read_pdf

        return read_pdf(data)
    if _is_docx(data):
        from grader.reading.report_files.read_docx import read_docx

        return read_docx(ZipPackage(data))
    if _is_odt(data):
        from grader.reading.report_files.read_odt import read_odt

        return read_odt(ZipPackage(data))
    raise Refusal(
        report_limits.PASSWORD if _ENCRYPTED_OFFICE_FILE in data else report_limits.UNKNOWN
    )


def _is_pdf(data: bytes) -> bool:
    return b"%PDF-" in data[:16]


def _is_docx(data: bytes) -> bool:
    if not data.startswith(_ZIP):
        return False
    if directory := _zip_directory(data):
        return bool(_LISTED_WORD_PART.search(directory))
    return bool(_STORED_WORD_PART.search(data))


def _is_odt(data: bytes) -> bool:
    if not data.startswith(_ZIP):
        return False
    # The standard puts the media type first and uncompressed, but some libraries do not.
    if data.startswith(b"mimetype" + _OPENDOCUMENT, 30):
        return data.startswith(b"text", 38 + len(_OPENDOCUMENT))
    if b"mimetype" not in _zip_directory(data):
        return False
    try:
        return ZipPackage(data).read("mimetype").startswith(_OPENDOCUMENT + b"text")
    except Exception:  # the reader of workbooks will say what is wrong with it
        return False


def _zip_directory(data: bytes) -> bytes:
    """The list of members at the end of a zip, unparsed. It is empty if the zip was cut short."""
    end = data.rfind(_ZIP_END, max(0, len(data) - 2**16 - 22))
    if end < 0:
        return b""
    size = int.from_bytes(data[end + 12 : end + 16], "little")
    # The records of Zip64, if there are any, take 76 bytes between the list and its end.
    return data[max(0, end - size - 76) : end]
