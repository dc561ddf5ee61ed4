"""Reading a file's bytes as a Book. The format is recognised by content, never by name."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from answer_keys.toolkit.csv_text import decode_text, read_rows
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets import limits, wrong_file_types
from answer_keys.toolkit.spreadsheets.book import Book
from answer_keys.toolkit.spreadsheets.book_builder import BookBuilder, Cells
from answer_keys.toolkit.spreadsheets.calculation_settings import xls_calculation
from answer_keys.toolkit.spreadsheets.drawings import read_drawings
from answer_keys.toolkit.spreadsheets.read_ods import read_ods
from answer_keys.toolkit.spreadsheets.read_xlsx import read_xlsx
from answer_keys.toolkit.spreadsheets.zip_parts import BoundedParser, ZipPackage

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_FLAT_ODS = b"application/vnd.oasis.opendocument.spreadsheet"


def read_book(data: bytes) -> Book:
    """Read a workbook or a CSV file in any of the supported formats.

    Any other file raises a Refusal that says what it is, and the caller adds the file's name.
    Formulas saved without results stay `UncomputedFormula` cells, for `with_current_results`.
    """
    return _read(data).book()


def with_formulas_computed(data: bytes, book: Book) -> Book:
    from answer_keys.toolkit.spreadsheets.current_results import with_current_results

    return with_current_results(book)


@contextmanager
def _garbage_collector_paused() -> Iterator[None]:
    """An XML tree has no cycles, and searching it for them takes a tenth of the time of reading."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@_garbage_collector_paused()
def _read(data: bytes) -> BookBuilder:
    if len(data) > limits.MAX_FILE_BYTES:
        raise limits.exceeded(limits.TOO_LARGE, limits.MAX_FILE_BYTES // limits.MB)
    try:
        if data.startswith(_ZIP):
            builder = _read_package(ZipPackage(data))
        elif data.startswith(_COMPOUND_FILE):
            builder = _read_compound_file(data)
        elif data.startswith(b"<?xml") and _FLAT_ODS in data[:8192]:
            builder = read_ods(BoundedParser().parse(data))
        else:
            builder = _read_text(data)
    except (Refusal, MemoryError):
        raise
    except Exception as error:  # zipfile, expat, xlrd and struct each fail in many ways
        raise Refusal(wrong_file_types.DAMAGED) from error
    if not builder.sheets:
        raise Refusal(wrong_file_types.DAMAGED)
    return builder


def _read_package(package: ZipPackage) -> BookBuilder:
    if "xl/workbook.xml" in package:
        return _read_office_package(package, "xl/workbook.xml")
    wrong_file_types.refuse_by_parts(package)
    if "content.xml" in package:
        return read_ods(package.xml("content.xml"), package)
    main_part = dict(package.links("").values()).get("officeDocument")
    if not main_part:
        raise Refusal(wrong_file_types.UNKNOWN)
    return _read_office_package(package, main_part)


def _read_office_package(package: ZipPackage, workbook_part: str) -> BookBuilder:
    if workbook_part.endswith(".bin"):
        from answer_keys.toolkit.spreadsheets.read_xlsb import read_xlsb

        builder = read_xlsb(package, workbook_part)
    else:
        builder = read_xlsx(package, workbook_part)
    read_drawings(package, builder)
    return builder


def _read_compound_file(data: bytes) -> BookBuilder:
    from answer_keys.toolkit.spreadsheets.read_xls import read_xls

    try:
        builder = read_xls(data)
    except Exception as error:
        if "is encrypted" in str(error):
            raise Refusal(wrong_file_types.PASSWORD) from error
        wrong_file_types.refuse_by_streams(data)
        raise
    builder.calculation = xls_calculation(data)
    return builder


def _read_text(data: bytes) -> BookBuilder:
    if not data.strip():
        raise Refusal(wrong_file_types.EMPTY)
    wrong_file_types.refuse_by_start(data)
    try:
        text = decode_text(data)
    except Refusal as error:
        if b"\0" in data:
            raise Refusal(wrong_file_types.UNKNOWN) from error
        raise
    wrong_file_types.refuse_by_text(text)
    builder = BookBuilder()
    builder.check_cell_limit(max(text.count("\n"), text.count("\r")))
    cells: Cells = {}
    for row, texts in enumerate(read_rows(text), 1):
        builder.check_cell_limit(len(cells) + len(texts) - texts.count(""))
        cells.update(((row, column), cell) for column, cell in enumerate(texts, 1) if cell)
    builder.add_sheet("CSV", cells, [], hidden=False)
    return builder
