"""The cells of a teacher's table of variants or properties, and the number that each one means."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from answer_keys.toolkit.csv_text import decode_text, find_delimiter, is_workbook
from answer_keys.toolkit.decimal_marks import ambiguous_mark, decimal_marks, without_thousands_marks
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.per_cent import fraction_in_unit
from answer_keys.toolkit.spreadsheets.book import Cell, Percentage, Position, address
from answer_keys.toolkit.spreadsheets.cell_errors import is_not_computed
from answer_keys.toolkit.text_folding import DASHES_TO_HYPHEN, visible_text
from answer_keys.toolkit.units import is_unit, show_unit

_NOT_A_NUMBER = Text(
    "{row}: {found}. Напишите там число без единицы измерения.",
    "{row} has {found}. Write a number there, without its unit.",
)
_TWO_READINGS = Text(
    "{place}: «{typed}» читается двояко. Напишите {whole} или {decimal}.",
    "{place}: '{typed}' has two readings. Write {whole} or {decimal}.",
)
_NOT_PER_CENT = Text(
    "{place}: показано {shown}, а единица столбца — {unit}. "
    "Задайте ячейке числовой формат и введите число без знака процента.",
    "{place} shows {shown}, but the column's unit is {unit}. "
    "Give the cell a number format and type the number without a per cent sign.",
)
_MAY_BE_STALE = Text(
    "{place}: результат формулы мог устареть, и пересчитать его не удалось. Пересчитайте книгу "
    "и замените формулы значениями или сохраните таблицу как «CSV UTF-8».",
    "{place}: the formula's result may be out of date, and could not be recalculated. Recalculate "
    'the workbook, and replace its formulas with their values or save the table as "CSV UTF-8".',
)
_NO_RESULT = Text(
    "{place}: формула сохранена без результата. Откройте книгу и сохраните её заново.",
    "{place}: the formula was saved without its result. Open the workbook and save it again.",
)
_PLAIN = str.maketrans(DASHES_TO_HYPHEN | {"％": "%"})
_GAP_BETWEEN_THOUSANDS = re.compile(r"(?<=\d)[ '’](?=\d{3}\b)")


@dataclass(frozen=True, slots=True)
class TableCell:
    content: Cell  # empty text for an empty cell
    place: Text  # as messages name it
    is_unconfirmed: bool = False  # its formula's saved result may be stale

    @property
    def text(self) -> str:
        if isinstance(self.content, str):
            return visible_text(self.content)
        if isinstance(self.content, Percentage):
            return f"{100 * self.content.value:.12g}%"
        return f"{self.content:.15g}" if isinstance(self.content, float) else self.content.shown

    @property
    def is_number(self) -> bool:
        return parse_plain_number(self.text.rstrip("%％")) is not None


@dataclass(frozen=True)
class TableCells:
    # Each row's cells, by the name that messages give the row.
    rows: Mapping[Text, Sequence[TableCell]]
    # The marks that are decimal in this kind of file, where its own numbers do not tell.
    usual_marks: str


def parse_plain_number(text: float | str) -> float | None:
    """The number in `text`, or None. A lone comma or point is a decimal mark."""
    plain = _GAP_BETWEEN_THOUSANDS.sub("", visible_text(str(text)).translate(_PLAIN))
    digits = plain.lstrip("+-")
    try:
        number = float(
            plain.removesuffix(digits) + without_thousands_marks(digits).replace(",", ".")
        )
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def read_table_cells(data: bytes, name: str) -> tuple[dict[Position, TableCell], str]:
    """The cells of a file's first visible sheet that has any, and its usual decimal marks."""
    from answer_keys.toolkit.spreadsheets.read_values import read_first_sheet

    sheet = read_first_sheet(data)
    cells = {
        position: TableCell(
            cell,
            Text(f"ячейка {at} файла {name}", f"cell {at} of {name}"),
            position in sheet.unconfirmed,
        )
        for position, cell in sheet.cells.items()
        for at in [address(*position)]
    }
    if is_workbook(data):  # a number is text there only if Excel did not take its mark
        return cells, ""
    return cells, ".," if find_delimiter(decode_text(data)) == ";" else "."


class TableNumbers:
    """Reads the numbers of one table, by the habits of the whole table.

    A `lenient` reader refuses nothing that release 1.0 took, so that issued assignments still open.
    """

    def __init__(self, table: TableCells, *, lenient: bool) -> None:
        self._table, self._lenient = table, lenient
        self._habit = _marks_in(cell for row in table.rows.values() for cell in row)

    def number(self, row: Text, column: int, unit: str) -> float:
        """The cell's number in `unit`. A Refusal names the cell if it has none, or two."""
        cell = self._table.rows[row][column]
        self.check_result(cell)
        if isinstance(cell.content, Percentage):
            return self._share(float(f"{cell.content.value:.15g}"), cell, unit)
        text = cell.text.translate(_PLAIN)
        if (number := parse_plain_number(text.removesuffix("%"))) is None:
            typed = cell.text[:60]
            found = (
                Text(f"«{typed}»", f"'{typed}'")
                if typed
                else Text("пустая ячейка", "an empty cell")
            )
            raise Refusal(_NOT_A_NUMBER.format(row=row, found=found))
        if isinstance(cell.content, str) and (mark := ambiguous_mark(text)):
            number = self._decimal_or_thousands(number, mark, cell, column)
        if text.endswith("%"):
            return self._share(float(Decimal(repr(number)).scaleb(-2)), cell, unit)
        return number

    def check_result(self, cell: TableCell) -> None:
        """Refuse a formula that has no result, or one that may be stale."""
        if is_not_computed(cell.content):
            raise Refusal(_NO_RESULT.format(place=cell.place))
        if cell.is_unconfirmed and not self._lenient:
            raise Refusal(_MAY_BE_STALE.format(place=cell.place))

    def _share(self, fraction: float, cell: TableCell, unit: str) -> float:
        """What is shown as per cent, in `unit`. A unit that heatlab does not know takes any."""
        if (converted := fraction_in_unit(fraction, unit)) is not None:
            return converted
        if is_unit(unit) and not self._lenient:
            shown_unit = Text(show_unit(unit, "ru"), show_unit(unit, "en"))
            raise Refusal(_NOT_PER_CENT.format(place=cell.place, shown=cell.text, unit=shown_unit))
        return fraction

    def _decimal_or_thousands(
        self, decimal: float, mark: str, cell: TableCell, column: int
    ) -> float:
        """Choose between 1.2 and 1200 for a number such as "1,200".

        The table's other numbers tell which mark is decimal, or else the kind of file does. Unless
        they use this very mark, the column must not lie nearer to the other reading.
        """
        neighbours = [row[column] for row in self._table.rows.values()]
        habit = _marks_in(neighbours) if len(self._habit) > 1 else self._habit
        whole = float(round(1000 * decimal))
        nearer = _nearer(decimal, whole, neighbours)
        if habit == {mark}:
            return decimal
        if not self._habit and mark in self._table.usual_marks and nearer != whole:
            return decimal
        if len(self._habit) == 1 and nearer != decimal:
            return whole
        if self._lenient:
            return decimal
        # A fourth decimal leaves one reading.
        unmistakable = f"{decimal:g}" if whole % 10 == 0 else f"{decimal:.4f}"
        raise Refusal(
            _TWO_READINGS.format(
                place=cell.place,
                typed=cell.text,
                whole=f"{whole:.0f}",
                decimal=unmistakable.replace(".", mark),
            )
        )


def _marks_in(cells: Iterable[TableCell]) -> set[str]:
    return decimal_marks(c.text for c in cells if isinstance(c.content, str) and c.is_number)


def _nearer(first: float, second: float, cells: Iterable[TableCell]) -> float | None:
    """Which of two numbers is nearer in ratio to a cell that has one reading. None if none has."""
    sizes = [
        abs(number)
        for cell in cells
        if not (isinstance(cell.content, str) and ambiguous_mark(cell.text))
        and (number := parse_plain_number(cell.text.rstrip("%")))
    ]
    if not sizes:
        return None
    return min(first, second, key=lambda n: min(abs(math.log(abs(n)) - math.log(s)) for s in sizes))
