"""A teacher's own small table, such as a class list, as rows of text."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from answer_keys.toolkit.csv_text import TextRows, decode_text, is_workbook, read_rows
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets import limits, wrong_file_types
from answer_keys.toolkit.spreadsheets.book import (
    Cell,
    Percentage,
    Position,
    Sheet,
    UncomputedFormula,
    address,
)
from answer_keys.toolkit.spreadsheets.current_results import with_current_results
from answer_keys.toolkit.spreadsheets.read_web_tables import read_web_tables
from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from answer_keys.toolkit.spreadsheets.sheet_views import (
    MAX_COLUMNS,
    MAX_ROWS,
    SheetView,
    in_mask,
    read_views,
)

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


@dataclass(frozen=True, slots=True)
class ShownSheet:
    """A sheet's cells as the text that they show. Rows and columns count from 1."""

    rows: TextRows
    name: str = ""
    hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    # Each is (top, left, bottom, right), inclusive.
    merged: tuple[tuple[int, int, int, int], ...] = ()


def read_shown_sheets(data: bytes) -> list[ShownSheet]:
    """Each sheet that holds anything, of a text file, a workbook or a web system's table.

    A hidden sheet that cannot be read is passed over.
    """
    with _remedy_for_teacher():
        sheets = _read_sheets(data, as_shown=True)
    if sheets is None:
        return [ShownSheet(rows)] if any(rows := read_rows(decode_text(data))) else []
    shown = []
    for sheet, view in sheets:
        with suppress(*[Refusal] if sheet.hidden else []):
            hidden = frozenset(view.hidden_rows), frozenset(view.hidden_columns)
            rows = _grid(sheet, view.masks)
            shown.append(ShownSheet(rows, sheet.name, sheet.hidden, *hidden, sheet.merged))
    return [sheet for sheet in shown if any(sheet.rows)]


def read_grids(data: bytes) -> list[TextRows]:
    """The stored values of each visible sheet that holds anything, its hidden rows included."""
    with _remedy_for_teacher():
        sheets = _read_sheets(data, as_shown=False)
    if sheets is None:
        grids = [read_rows(decode_text(data))]
    else:
        grids = [_grid(sheet, {}) for sheet, _ in sheets if not sheet.hidden]
    return [grid for grid in grids if any(grid)]


def read_grid(data: bytes) -> TextRows:
    """The first sheet that holds anything, in the shape that `read_rows` gives."""
    return next(iter(read_grids(data)), [])


@contextmanager
def _remedy_for_teacher() -> Iterator[None]:
    """A reader's own remedy is about a student's file, so it is replaced."""
    try:
        yield
    except Refusal as refusal:
        raise Refusal(refusal.text.first_sentence + _SAVE_AS) from None


def _read_sheets(data: bytes, *, as_shown: bool) -> list[tuple[Sheet, SheetView]] | None:
    """The sheets of a workbook or a web table, or None for plain text."""
    if not is_workbook(data):
        if sheets := read_web_tables(data):
            return sheets
        wrong_file_types.refuse_by_start(data)
        wrong_file_types.refuse_by_text(data[:4096].decode("latin-1"))
        return None
    book = with_current_results(read_book(data)) if as_shown else read_book(data)
    try:
        views = read_views(data) if as_shown else {}
    except (LookupError, ValueError) as error:
        raise Refusal(wrong_file_types.DAMAGED) from error
    return [(sheet, views.get(sheet.name, SheetView())) for sheet in book.sheets]


def _grid(sheet: Sheet, masks: Mapping[Position, str]) -> TextRows:
    grid: TextRows = []
    size = 0
    for (row, column), cell in sorted(sheet.cells.items(), key=lambda item: item[0]):
        if column > MAX_COLUMNS:
            continue
        if isinstance(cell, UncomputedFormula):
            raise Refusal(_NO_RESULT.format(cell=address(row, column)))
        mask = masks.get((row, column))
        masked = in_mask(cell, mask) if mask and isinstance(cell, float) else None
        if text := (masked or _text(cell)).strip():
            if row > MAX_ROWS or size > 10 * limits.MAX_CELLS:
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
