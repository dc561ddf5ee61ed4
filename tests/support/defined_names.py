"""Finding the cells of a workbook by their defined names."""

from openpyxl.utils.cell import range_to_tuple


def named_cell(book, name):
    """The (sheet's index, row, column) of the single cell that a workbook-wide name refers to."""
    title, (left, top, right, bottom) = range_to_tuple(book.definitions[None, name])
    assert (top, left) == (bottom, right)
    return [sheet.name for sheet in book.sheets].index(title.replace("''", "'")), top, left
