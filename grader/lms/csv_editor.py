"""A CSV file whose cells can be changed without touching any other byte."""

import codecs
import re
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal

from answer_keys.toolkit.csv_text import decode_text, find_delimiter, is_workbook, read_records
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text

_NOT_CSV = Text(
    "это не файл CSV. Возьмите файл в том виде, в каком он скачан с сайта.",
    "this is not a CSV file. Use the file just as the site gave it.",
)
_CENT = Decimal("0.01")


def refuse(source: str, cause: Text) -> Refusal:
    return Refusal(Text.same(f"{source}: ") + cause)


class CsvEditor:
    def __init__(self, data: bytes, source: str) -> None:
        if is_workbook(data):
            raise refuse(source, _NOT_CSV)
        try:
            text = decode_text(data)
            records = list(read_records(text))
        except Refusal as refusal:
            raise refuse(source, refusal.text) from refusal
        # Both systems read UTF-8. Excel needs a byte order mark to see that a file is now UTF-8.
        self._bom = b"" if data == text.encode() else codecs.BOM_UTF8
        self._delimiter = find_delimiter(text)
        self._lines = [line for _, line in records]
        self.rows = [[cell.strip() for cell in cells] for cells, _ in records]

    def cell(self, row: int, column: int | None) -> str:
        cells = self.rows[row]
        return cells[column] if column is not None and column < len(cells) else ""

    def column(self, row: int, *headings: str) -> int | None:
        """The column of the first of `headings` that appears in `row`."""
        cells = [cell.casefold() for cell in self.rows[row]]
        return next((cells.index(h.casefold()) for h in headings if h.casefold() in cells), None)

    def put(self, row: int, column: int, value: str, *, insert: bool = False) -> None:
        line = self._lines[row].rstrip("\r\n")
        ending = self._lines[row][len(line) :]
        delimiter = re.escape(self._delimiter)
        fields = re.findall(
            rf'((?: *"(?:[^"]|"")*+")?[^{delimiter}]*){delimiter}', line + self._delimiter
        )
        quoted = re.search(r'[\s",;]', value) or self._delimiter in value
        for cells, new in (
            (fields, '"' + value.replace('"', '""') + '"' if quoted else value),
            (self.rows[row], value),
        ):
            cells += [""] * (column - len(cells))
            cells[column : column if insert else column + 1] = [new]
        self._lines[row] = self._delimiter.join(fields) + ending

    def to_bytes(self) -> bytes:
        return self._bom + "".join(self._lines).encode()


def points(score: float, maximum: str) -> str | None:
    """`score` per cent of `maximum`, with its decimal sign. None if that is no number above 0."""
    match = re.fullmatch(r"([0-9][0-9.,]{0,12}?)(?:([.,])([0-9]{1,5}))?", "".join(maximum.split()))
    if not match:
        return None
    max_points = Decimal(f"{re.sub('[.,]', '', match[1])}.{match[3] or 0}")
    if not max_points:
        return None
    share = (Decimal(str(score)) * max_points / 100).quantize(_CENT, ROUND_HALF_UP)
    return str(min(share, max_points.quantize(_CENT, ROUND_DOWN))).replace(".", match[2] or ".")
