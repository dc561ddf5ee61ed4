"""Formulas of .xls and .xlsb workbooks, from their reverse Polish tokens to Excel's notation.

The tokens are the Ptg structures of [MS-XLS] 2.5.198 and [MS-XLSB] 2.5.97, which differ only in
the size of a row and of a string's length. A formula with any other token than those below is left
out: an array constant, a table's column, or a link to another file or to an add-in.
"""

import re
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from xlrd.biffh import error_text_from_code
from xlrd.formula import func_defs

from answer_keys.toolkit.spreadsheets import limits
from answer_keys.toolkit.spreadsheets.book import Position, column_letters
from answer_keys.toolkit.spreadsheets.formula_texts import array_items
from answer_keys.toolkit.spreadsheets.references import (
    LAST_COLUMN,
    LAST_ROW,
    Definitions,
    shift_formula,
)

# A formula of this one token points to the cell that holds a shared or an array formula.
POINTER_TOKEN = b"\x01"

_STRING, _ATTRIBUTE, _ERROR, _BOOLEAN, _INTEGER, _NUMBER = 0x17, 0x19, 0x1C, 0x1D, 0x1E, 0x1F
_MISSING_ARGUMENT, _FIXED_CALL, _VARIABLE_CALL, _NAME = 0x16, 0x21, 0x22, 0x23
_BINARY = dict(enumerate([*"+-*/^&<", "<=", "=", ">=", ">", "<>", " ", ",", ":"], start=0x03))
# Brackets are a token of their own, so the operators need no order of precedence.
_UNARY = {0x12: "+{}", 0x13: "-{}", 0x14: "{}%", 0x15: "({})"}
# Hints for Excel's calculation, and the bytes that each takes.
_HINTS = {0x26: 6, 0x27: 6, 0x28: 6, 0x29: 2}
_CHOOSE_ATTRIBUTE, _SUM_ATTRIBUTE = 0x04, 0x10
_CELLS, _AREAS = {0x24, 0x2A, 0x2C, 0x3A, 0x3C}, {0x25, 0x2B, 0x2D, 0x3B, 0x3D}
_WITH_SHEET, _DELETED = {0x3A, 0x3B, 0x3C, 0x3D}, {0x2A, 0x2B, 0x3C, 0x3D}
_WITH_OFFSETS = {0x2C, 0x2D}
_RELATIVE_ROW, _RELATIVE_COLUMN = 0x8000, 0x4000

# Each function's name and its minimum number of arguments. xlrd's table ends before Excel 2007.
_FUNCTIONS: dict[int, tuple[str, int]] = {n: entry[:2] for n, entry in func_defs.items()} | {
    422: ("MROUND", 2),
    480: ("IFERROR", 2),
    483: ("AVERAGEIF", 2),
}
# This function's first argument is the name of the one to call.
_CALL_BY_NAME = 255
_PLAIN_SHEET_NAME = re.compile(r"(?![A-Za-z]{1,3}[0-9]+$)[^\W\d]\w*")


class RawFormula(NamedTuple):
    """The tokens of a cell, or of the shared or array formula that starts at that cell."""

    position: Position
    tokens: bytes
    is_shared: bool = False
    # The top, left, bottom and right of the cells that an array formula fills.
    array: tuple[int, int, int, int] | None = None
    # Where the tokens are only a pointer, the cell that they point to.
    origin: Position | None = None


@dataclass(frozen=True, slots=True)
class TokenDecoder:
    """Writes out the formulas of one workbook."""

    is_xlsb: bool
    # The defined names, in the order of their records.
    names: Sequence[str]
    # By its number in the workbook's list of links, each link to one of its own sheets.
    linked_sheets: Mapping[int, str]

    def formulas(self, raw_formulas: Iterable[RawFormula]) -> Iterator[tuple[Position, str]]:
        """A sheet's formulas. A shared one is stored right after the first cell that uses it."""
        shared: dict[Position, str] = {}
        for position, tokens, is_shared, array, origin in raw_formulas:
            if origin is not None:
                if origin in shared:
                    yield (
                        position,
                        shift_formula(
                            shared[origin], position[0] - origin[0], position[1] - origin[1]
                        ),
                    )
                continue
            text = self.text(tokens, position, is_shared)
            if is_shared:
                shared[position] = text
            yield from array_items(text, array or (*position, *position))

    def definitions(self, names: Iterable[tuple[int | None, str, bytes]]) -> Definitions:
        """The formulas of the defined names, each given as (its sheet, the name, its tokens)."""
        definitions = {}
        characters_left = limits.MAX_FORMULA_CHARACTERS
        for scope, name, tokens in names:
            # Relative references in a name are offsets, and are written as seen from A1.
            if text := self.text(tokens, (1, 1), is_shared=True):
                definitions[scope, name] = text
            if (characters_left := characters_left - len(tokens) - len(text)) < 0:
                break
        return definitions

    def text(self, tokens: bytes, position: Position, is_shared: bool) -> str:
        """The formula without its "=", or empty text if it cannot be written out."""
        try:
            return _TokenReader(self, tokens, position, is_shared).text()
        except (LookupError, ValueError, struct.error):
            return ""


class _TokenReader:
    """One pass over a formula's tokens, with a stack of the operands' texts."""

    def __init__(
        self, decoder: TokenDecoder, tokens: bytes, position: Position, is_shared: bool
    ) -> None:
        self._decoder, self._tokens, self._spot, self._is_shared = (
            decoder,
            tokens,
            position,
            is_shared,
        )
        self._rows, self._columns = (LAST_ROW, LAST_COLUMN) if decoder.is_xlsb else (65_536, 256)
        self._offset = 0
        self._stack: list[str] = []

    def text(self) -> str:
        while self._offset < len(self._tokens):
            (kind,) = self._unpack("B")
            # An operand's token has three classes (reference, value, array) with the same text.
            text = self._token(kind if kind < 0x20 else kind & 0x1F | 0x20)
            if text is not None:
                if len(text) > limits.MAX_FORMULA_LENGTH:
                    raise ValueError("the formula is too long")
                self._stack.append(text)
        (formula,) = self._stack
        return formula

    def _unpack(self, layout: str) -> tuple[Any, ...]:
        values = struct.unpack_from("<" + layout, self._tokens, self._offset)
        self._offset += struct.calcsize("<" + layout)
        return values

    def _operands(self, count: int) -> list[str]:
        return [self._stack.pop() for _ in range(count)][::-1]

    def _token(self, kind: int) -> str | None:
        """The text to put on the stack, or None for a token that shows nothing."""
        if kind in _BINARY:
            return _BINARY[kind].join(self._operands(2))
        if kind in _UNARY:
            return _UNARY[kind].format(self._stack.pop())
        if kind in _CELLS or kind in _AREAS:
            return self._reference(kind)
        if kind in (_FIXED_CALL, _VARIABLE_CALL):
            return self._call(kind)
        if kind == _ATTRIBUTE:
            return self._attribute()
        if kind in _HINTS:
            self._unpack(f"{_HINTS[kind]}x")
            return None
        if kind == _NAME:
            number: int = self._unpack("I" if self._decoder.is_xlsb else "H2x")[0]
            if not number:
                raise ValueError("names count from 1")
            return self._decoder.names[number - 1]
        return self._constant(kind)

    def _constant(self, kind: int) -> str:
        if kind in (_INTEGER, _NUMBER):
            (number,) = self._unpack("H" if kind == _INTEGER else "d")
            return repr(number).removesuffix(".0").upper()
        if kind == _STRING:
            length, is_wide = (
                (*self._unpack("H"), 1) if self._decoder.is_xlsb else self._unpack("BB")
            )
            (letters,) = self._unpack(f"{2 * length if is_wide & 1 else length}s")
            text: str = letters.decode("utf-16-le" if is_wide & 1 else "latin-1")
            return '"' + text.replace('"', '""') + '"'
        if kind == _BOOLEAN:
            return "TRUE" if self._unpack("B")[0] else "FALSE"
        if kind == _ERROR:
            return str(error_text_from_code[self._unpack("B")[0]])
        if kind == _MISSING_ARGUMENT:
            return ""
        raise ValueError("an unknown token")

    def _attribute(self) -> str | None:
        """A PtgAttr token is SUM of one argument, or else a space or a jump with no text."""
        flags, count = self._unpack("BH")
        if flags & _CHOOSE_ATTRIBUTE:
            self._unpack(f"{2 * (count + 1)}x")
        return f"SUM({self._stack.pop()})" if flags & _SUM_ATTRIBUTE else None

    def _call(self, kind: int) -> str:
        if kind == _FIXED_CALL:
            (number,) = self._unpack("H")
            count = _FUNCTIONS[number][1]
        else:
            count, number = self._unpack("BH")
        arguments = self._operands(count)
        name = arguments.pop(0) if number == _CALL_BY_NAME else _FUNCTIONS[number][0]
        return f"{name}({','.join(arguments)})"

    def _reference(self, kind: int) -> str:
        link = self._unpack("H")[0] if kind in _WITH_SHEET else None
        count = 2 if kind in _AREAS else 1
        rows = self._unpack(f"{count}{'I' if self._decoder.is_xlsb else 'H'}")
        columns = self._unpack(f"{count}H")
        if kind in _DELETED:
            return "#REF!"
        are_offsets = kind in _WITH_OFFSETS or (self._is_shared and link is not None)
        start = self._spot if are_offsets else (1, 1)
        corners = [self._corner(*corner, start) for corner in zip(rows, columns, strict=True)]
        if rows == (0, self._rows - 1) and not (are_offsets and columns[0] & _RELATIVE_ROW):
            area = ":".join(letters for letters, _ in corners)
        else:
            area = ":".join(letters + digits for letters, digits in corners)
        return area if link is None else f"{_quoted(self._decoder.linked_sheets[link])}!{area}"

    def _corner(self, row: int, column: int, start: Position) -> tuple[str, str]:
        """Its column and row as text. The relative ones count from `start` and wrap round."""
        row_sign, top = ("", start[0]) if column & _RELATIVE_ROW else ("$", 1)
        column_sign, left = ("", start[1]) if column & _RELATIVE_COLUMN else ("$", 1)
        # Both numbers of columns are powers of two, so the remainder also drops the flags.
        letters = column_letters((column + left - 1) % self._columns + 1)
        return column_sign + letters, f"{row_sign}{(row + top - 1) % self._rows + 1}"


def _quoted(sheet: str) -> str:
    return sheet if _PLAIN_SHEET_NAME.fullmatch(sheet) else "'" + sheet.replace("'", "''") + "'"
