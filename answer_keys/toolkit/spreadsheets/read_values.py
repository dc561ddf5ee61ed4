"""A teacher's own table of numbers, with its per cent formats and with current results."""

from answer_keys.toolkit.csv_text import is_workbook
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets.book import Cell, Position, Sheet
from answer_keys.toolkit.spreadsheets.current_results import with_current_results
from answer_keys.toolkit.spreadsheets.read_table import read_grid
from answer_keys.toolkit.spreadsheets.read_workbook import read_book

_SAVE_AS = Text(
    ". Скопируйте таблицу в новую книгу .xlsx без пароля или сохраните как «CSV UTF-8».",
    '. Copy the table into a new .xlsx workbook with no password, or save it as "CSV UTF-8".',
)


def read_first_sheet(data: bytes) -> Sheet:
    """The first visible sheet that holds anything, of a workbook or a text file."""
    if not is_workbook(data):
        cells: dict[Position, Cell] = {
            (row, column): text
            for row, texts in enumerate(read_grid(data), start=1)
            for column, text in enumerate(texts, start=1)
            if text
        }
        return Sheet("", cells)
    try:
        book = with_current_results(read_book(data))
    except Refusal as refusal:
        # The refusal's own remedy is about a student's file, so it is replaced.
        raise Refusal(refusal.text.first_sentence + _SAVE_AS) from None
    return next((sheet for sheet in book.sheets if sheet.cells and not sheet.hidden), Sheet("", {}))
