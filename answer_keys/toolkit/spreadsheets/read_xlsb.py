"""Excel's binary workbooks, by the records of [MS-XLSB]."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from struct import error as struct_error
from struct import iter_unpack, unpack, unpack_from

from answer_keys.toolkit.spreadsheets import cell_errors
from answer_keys.toolkit.spreadsheets.book import Cell, Position
from answer_keys.toolkit.spreadsheets.book_builder import BookBuilder, Cells, MergedRanges
from answer_keys.toolkit.spreadsheets.calculation_settings import xlsb_calculation
from answer_keys.toolkit.spreadsheets.cell_formats import (
    CellFormat,
    cell_format,
    with_superscript_runs,
)
from answer_keys.toolkit.spreadsheets.formula_tokens import POINTER_TOKEN, RawFormula, TokenDecoder
from answer_keys.toolkit.spreadsheets.lazy_mapping import LazyMapping
from answer_keys.toolkit.spreadsheets.zip_parts import ZipPackage

_ROW, _BLANK, _RK, _ERROR, _BOOLEAN, _REAL, _STRING, _SHARED_STRING = range(8)
_STRING_ITEM, _FONT, _FORMAT, _STYLE, _RICH_STRING = 19, 43, 44, 47, 62
_PROPERTIES, _SHEET, _CALCULATION, _MERGE, _CELL_STYLES = 153, 156, 157, 176, 617
_NAME, _LINKS, _ARRAY_FORMULA, _SHARED_FORMULA = 39, 362, 426, 427
# What a link can lead to, and whether it is this workbook rather than another file or an add-in.
_LINK_SOURCES = {355: False, 357: True, 358: False, 667: False}
_RESULT_BYTES = {_REAL: 8, _BOOLEAN: 1, _ERROR: 1}
# A formula's record starts as that of its result does.
_FORMULAS = {8: _STRING, 9: _REAL, 10: _BOOLEAN, 11: _ERROR}
# A short record is a cell without its column, which is the next one.
_SHORT_RECORDS = {kind + 11: kind for kind in range(_BLANK, _SHARED_STRING + 1)}
_SUPERSCRIPT = b"\x01\x00"


def read_xlsb(package: ZipPackage, workbook_part: str) -> BookBuilder:
    workbook = list(_records(package.read(workbook_part)))
    links = package.links(workbook_part)
    parts = {kind: part for kind, part in links.values() if part in package}
    reader = _XlsbReader()
    if "styles" in parts:
        from_1904 = any(kind == _PROPERTIES and record[0] & 1 for kind, record in workbook)
        reader.read_styles(package.read(parts["styles"]), from_1904)
    if "sharedStrings" in parts:
        reader.read_strings(package.read(parts["sharedStrings"]))
    builder = BookBuilder()
    builder.calculation = xlsb_calculation(dict(workbook).get(_CALCULATION, b""))
    names = [_defined_name(record) for kind, record in workbook if kind == _NAME]
    decoder = TokenDecoder(
        is_xlsb=True, names=[name for _, name, _ in names], linked_sheets=_linked_sheets(workbook)
    )
    builder.definitions = LazyMapping(partial(decoder.definitions, names))
    for kind, record in workbook:
        if kind == _SHEET:
            link, end = _string(record, 8)
            sheet_kind, part = links[link]
            stream = package.read(part) if sheet_kind == "worksheet" else b""
            cells, merged = reader.read_sheet(stream, builder)
            formulas = partial(_formula_texts, decoder, stream)
            builder.add_sheet(_string(record, end)[0], cells, merged, bool(record[0]), formulas)
    return builder


def _defined_name(record: bytes) -> tuple[int | None, str, bytes]:
    """The sheet that a name is local to, the name and its tokens. A damaged one is empty."""
    try:
        (sheet,) = unpack_from("<i", record, 5)
        name, end = _string(record, 9)
        return None if sheet < 0 else sheet, name, _tokens(record, end)[0]
    except (ValueError, struct_error):
        return None, "", b""


def _linked_sheets(workbook: list[tuple[int, bytes]]) -> dict[int, str]:
    sheets = [
        _string(record, _string(record, 8)[1])[0] for kind, record in workbook if kind == _SHEET
    ]
    sources = [_LINK_SOURCES[kind] for kind, _ in workbook if kind in _LINK_SOURCES]
    links = next((record[4:] for kind, record in workbook if kind == _LINKS), b"")
    whole_links = links[: len(links) - len(links) % 12]
    return {
        link: sheets[first]
        for link, (source, first, last) in enumerate(iter_unpack("<III", whole_links))
        if source < len(sources) and sources[source] and first == last < len(sheets)
    }


def _formula_texts(decoder: TokenDecoder, stream: bytes) -> Iterator[tuple[Position, str]]:
    return decoder.formulas(_raw_formulas(stream))


def _raw_formulas(stream: bytes) -> Iterator[RawFormula]:
    row = column = 0
    for kind, record in _records(stream):
        # A formula that is cut short is left out.
        with suppress(ValueError, struct_error):
            if kind == _ROW:
                row = unpack_from("<I", record)[0] + 1
            elif kind in _FORMULAS:
                column = unpack_from("<I", record)[0] + 1
                yield _formula_of_cell((row, column), _FORMULAS[kind], record)
            elif kind == _SHARED_FORMULA:
                yield RawFormula((row, column), _tokens(record, 16)[0], is_shared=True)
            elif kind == _ARRAY_FORMULA:
                top, bottom, left, right = unpack_from("<4I", record)
                area = (top + 1, left + 1, bottom + 1, right + 1)
                yield RawFormula((row, column), _tokens(record, 17)[0], array=area)


def _formula_of_cell(position: Position, result: int, record: bytes) -> RawFormula:
    """The record holds a column, a style, the result, two bytes of flags and the tokens."""
    result_end = _string(record, 8)[1] if result == _STRING else 8 + _RESULT_BYTES[result]
    tokens, end = _tokens(record, result_end + 2)
    if not tokens.startswith(POINTER_TOKEN):
        return RawFormula(position, tokens)
    # A pointer holds the row. The column is in the extra data, after that data's size.
    (row,), (column,) = unpack_from("<I", tokens, 1), unpack_from("<I", record, end + 4)
    return RawFormula(position, tokens, origin=(row + 1, column + 1))


def _tokens(record: bytes, offset: int) -> tuple[bytes, int]:
    """The tokens at `offset`, and where they end."""
    end = offset + 4 + unpack_from("<I", record, offset)[0]
    if end > len(record):
        raise ValueError("a formula is cut short")
    return record[offset + 4 : end], end


class _XlsbReader:
    def __init__(self) -> None:
        self._formats: list[CellFormat] = []
        self._superscript_fonts: list[bool] = []
        self._strings: list[str] = []

    def read_styles(self, stream: bytes, from_1904: bool) -> None:
        codes = {}
        in_cell_styles = False
        for kind, record in _records(stream):
            if kind == _FORMAT:
                codes[unpack_from("<H", record)[0]] = _string(record, 2)[0]
            elif kind == _FONT:
                self._superscript_fonts.append(record[6:8] == _SUPERSCRIPT)
            elif kind in (_CELL_STYLES, _CELL_STYLES + 1):
                in_cell_styles = kind == _CELL_STYLES
            elif kind == _STYLE and in_cell_styles:
                (number,) = unpack_from("<H", record, 2)
                self._formats.append(cell_format(number, codes.get(number), from_1904))

    def read_strings(self, stream: bytes) -> None:
        records = _records(stream)
        self._strings = [
            self._rich_text(record) for kind, record in records if kind == _STRING_ITEM
        ]

    def read_sheet(self, stream: bytes, builder: BookBuilder) -> tuple[Cells, MergedRanges]:
        cells: Cells = {}
        merged: MergedRanges = []
        row = column = 0
        for kind, record in _records(stream):
            if kind == _ROW:
                row, column = unpack_from("<I", record)[0] + 1, 0
            elif kind == _MERGE:
                top, bottom, left, right = unpack_from("<4I", record)
                merged.append((top + 1, left + 1, bottom + 1, right + 1))
            elif kind < _STRING_ITEM or kind == _RICH_STRING:
                if kind in _SHORT_RECORDS:
                    kind, column = _SHORT_RECORDS[kind], column + 1
                else:
                    column, record = unpack_from("<I", record)[0] + 1, record[4:]
                if kind != _BLANK:
                    style = int.from_bytes(record[:3], "little")
                    cells[row, column] = self._cell(_FORMULAS.get(kind, kind), style, record[4:])
            builder.check_cell_limit(len(cells) + len(merged))
        return cells, merged

    def _cell(self, kind: int, style: int, value: bytes) -> Cell:
        if kind in (_RK, _REAL):
            number: float = _rk_number(value) if kind == _RK else unpack_from("<d", value)[0]
            return self._formats[style](number) if self._formats else number
        if kind == _ERROR:
            return cell_errors.coded_error(value[0])
        if kind == _BOOLEAN:
            return cell_errors.boolean(bool(value[0]))
        if kind == _SHARED_STRING:
            index: int = unpack_from("<I", value)[0]
            return self._strings[index]
        return self._rich_text(value) if kind == _RICH_STRING else _string(value, 0)[0]

    def _rich_text(self, record: bytes) -> str:
        text, end = _string(record, 1)
        if not record[0] & 1:
            return text
        (count,) = unpack_from("<I", record, end)
        runs = (unpack_from("<HH", record, end + 4 + 4 * run) for run in range(count))
        return with_superscript_runs(
            text, [(start, self._superscript_fonts[font]) for start, font in runs]
        )


def _records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    offset = 0
    while offset < len(stream):
        kind, offset = _variable_integer(stream, offset)
        size, offset = _variable_integer(stream, offset)
        if offset + size > len(stream):
            raise ValueError("a record is cut short")
        yield kind, stream[offset : offset + size]
        offset += size


def _variable_integer(stream: bytes, offset: int) -> tuple[int, int]:
    number = 0
    for place in range(4):
        byte = stream[offset + place]
        number |= (byte & 0x7F) << (7 * place)
        if byte < 0x80:
            break
    return number, offset + place + 1


def _string(record: bytes, offset: int) -> tuple[str, int]:
    """The text at `offset`, and where it ends."""
    end = offset + 4 + 2 * unpack_from("<I", record, offset)[0]
    if end > len(record):
        raise ValueError("a string is cut short")
    return record[offset + 4 : end].decode("utf-16-le", "replace"), end


def _rk_number(value: bytes) -> float:
    """Decode an RK number: 30 bits of an integer or a double, and a flag to divide by 100."""
    (bits,) = unpack_from("<i", value)
    as_double: float = unpack("<d", bytes(4) + bytes([value[0] & 0xFC]) + value[1:4])[0]
    number = float(bits >> 2) if bits & 2 else as_double
    return number / 100 if bits & 1 else number
