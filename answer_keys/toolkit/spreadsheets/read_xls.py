"""Excel 97–2003 workbooks, through xlrd."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import xlrd

from answer_keys.toolkit.spreadsheets import cell_errors, xls_records
from answer_keys.toolkit.spreadsheets.book import Cell
from answer_keys.toolkit.spreadsheets.book_builder import BookBuilder, Cells
from answer_keys.toolkit.spreadsheets.cell_formats import (
    CellFormat,
    cell_format,
    with_superscript_runs,
)
from answer_keys.toolkit.spreadsheets.formula_texts import Position
from answer_keys.toolkit.spreadsheets.formula_tokens import TokenDecoder
from answer_keys.toolkit.spreadsheets.lazy_mapping import LazyMapping
from answer_keys.toolkit.spreadsheets.open_xls import open_xls

# Excel 97 and later. Excel 95 has other tokens and objects, which are not read.
_BIFF8 = 80
_WHOLE_BOOK = -1
_SUPERSCRIPT = 1


def read_xls(data: bytes) -> BookBuilder:
    book = open_xls(data)
    formats = [_format(book, style.format_key) for style in book.xf_list]
    builder = BookBuilder()
    decoder = _decoder(book) if book.biff_version >= _BIFF8 else None
    has_objects = decoder is not None and xls_records.has_drawn_objects(book.mem)
    superscript_fonts = [font.escapement == _SUPERSCRIPT for font in book.font_list]
    for index in range(book.nsheets):
        sheet, offset = book.sheet_by_index(index), book._sh_abs_posn[index]
        cells: Cells = {}
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    cells[row + 1, column + 1] = _cell(sheet, row, column, formats)
            builder.check_cell_limit(len(cells))
        if "" in cells.values():
            for position in xls_records.uncomputed_formulas(book.mem, offset):
                cells[position] = cell_errors.not_computed("=…")
        merged = [(top + 1, left + 1, end, right) for top, end, left, right in sheet.merged_cells]
        formulas = partial(_formula_texts, decoder, book.mem, offset) if decoder else tuple
        builder.add_sheet(sheet.name, cells, merged, bool(sheet.visibility), formulas)
        if has_objects:
            xls_records.read_objects(book.mem, offset, superscript_fonts, builder)
        book.unload_sheet(index)
    if decoder:
        builder.definitions = LazyMapping(partial(decoder.definitions, list(_defined_names(book))))
    return builder


def _decoder(book: Any) -> TokenDecoder:
    # The file counts sheets of charts and macros too, and xlrd does not.
    titles = book.sheet_names()
    sheets = {n: titles[index] for n, index in enumerate(book._all_sheets_map) if index >= 0}
    linked_sheets = {
        link: sheets[first]
        for link, (source, first, last) in enumerate(book._externsheet_info)
        if source == book._supbook_locals_inx and first == last and first in sheets
    }
    names = [name.name for name in book.name_obj_list]
    return TokenDecoder(is_xlsb=False, names=names, linked_sheets=linked_sheets)


def _defined_names(book: Any) -> Iterator[tuple[int | None, str, bytes]]:
    for name in book.name_obj_list:
        if name.scope >= _WHOLE_BOOK:
            scope = None if name.scope == _WHOLE_BOOK else name.scope
            yield scope, name.name, name.raw_formula[: name.basic_formula_len]


def _formula_texts(
    decoder: TokenDecoder, stream: bytes, offset: int
) -> Iterator[tuple[Position, str]]:
    return decoder.formulas(xls_records.raw_formulas(stream, offset))


def _format(book: Any, number: int) -> CellFormat:
    known = book.format_map.get(number)
    return cell_format(number, known and known.format_str, bool(book.datemode))


def _cell(sheet: Any, row: int, column: int, formats: list[CellFormat]) -> Cell:
    kind, value = sheet.cell_type(row, column), sheet.cell_value(row, column)
    if kind == xlrd.XL_CELL_ERROR:
        return cell_errors.coded_error(value)
    if kind == xlrd.XL_CELL_BOOLEAN:
        return cell_errors.boolean(bool(value))
    if kind == xlrd.XL_CELL_TEXT:
        runs = sheet.rich_text_runlist_map.get((row, column), ())
        if not runs:
            return str(value)
        fonts = sheet.book.font_list
        return with_superscript_runs(
            value, [(start, fonts[font].escapement == _SUPERSCRIPT) for start, font in runs]
        )
    apply_format: CellFormat = formats[sheet.cell_xf_index(row, column)]
    return apply_format(float(value))
