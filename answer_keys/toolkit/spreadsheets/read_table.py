"""A teacher's own small table, such as a class list, as rows of text."""

from answer_keys.toolkit.csv_text import TextRows, decode_text, is_workbook, read_rows
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets import limits, wrong_file_types
from answer_keys.toolkit.spreadsheets.book import (
    Cell,
    Percentage,
    Sheet,
    UncomputedFormula,
    address,
)
from answer_keys.toolkit.spreadsheets.read_workbook import read_book

_MAX_ROWS = 100_000
_MAX_COLUMNS = 256  # cells further right are ignored as accidental

_SAVE_AS = Text(
    ". Сохраните таблицу как .xlsx без пароля или как «CSV UTF-8».",
    '. Save the table as .xlsx with no password, or as "CSV UTF-8".',
)
_TOO_LARGE = Text(
    "книга слишком велика. Скопируйте нужную таблицу в новую книгу.",
    "the workbook is too large. Copy the table into a new workbook.",
)
_NO_RESULT = Text(
    "формула в ячейке {cell} сохранена без результата. Откройте книгу и сохраните её заново.",
    "the formula in cell {cell} was saved without its result. Open the workbook and save it again.",
)


def read_grids(data: bytes) -> list[TextRows]:
    """Each visible sheet that holds anything, of a text file or a workbook."""
    try:
        if is_workbook(data):
            sheets = [sheet for sheet in read_book(data).sheets if not sheet.hidden]
        else:
            wrong_file_types.refuse_by_start(data)
            wrong_file_types.refuse_by_text(data[:4096].decode("latin-1"))
    except Refusal as refusal:
        # The refusal's own remedy is about a student's file, so it is replaced.
        raise Refusal(refusal.text.first_sentence + _SAVE_AS) from None
    grids = list(map(_grid, sheets)) if is_workbook(data) else [read_rows(decode_text(data))]
    return [grid for grid in grids if any(grid)]


def read_grid(data: bytes) -> TextRows:
    """The first sheet that holds anything, in the shape that `read_rows` gives."""
    return next(iter(read_grids(data)), [])


def _grid(sheet: Sheet) -> TextRows:
    grid: TextRows = []
    size = 0
    for (row, column), cell in sorted(sheet.cells.items(), key=lambda item: item[0]):
        if column > _MAX_COLUMNS:
            continue
        if isinstance(cell, UncomputedFormula):
            raise Refusal(_NO_RESULT.format(cell=address(row, column)))
        if text := _text(cell).strip():
            if row > _MAX_ROWS or size > 10 * limits.MAX_CELLS:
                raise Refusal(_TOO_LARGE)
            grid.extend([] for _ in range(row - len(grid)))
            size += column - len(grid[-1])
            grid[-1] += [*[""] * (column - 1 - len(grid[-1])), text]
    return grid


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Percentage):
        cell = cell.value
    return f"{cell:.15g}" if isinstance(cell, float) else cell.shown
