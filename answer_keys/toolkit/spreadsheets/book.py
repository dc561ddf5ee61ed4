"""A workbook as plain data, whatever format it came in. Rows and columns count from 1."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from answer_keys.toolkit.i18n import Text


@dataclass(frozen=True, slots=True)
class Percentage:
    """A number formatted as per cent. `value` is the stored fraction: 0.12 is shown as 12 %."""

    value: float


@dataclass(frozen=True, slots=True)
class Date:
    """A number formatted as a date or a time."""

    shown: str


@dataclass(frozen=True, slots=True)
class CellError:
    """An error value, a boolean, a circular reference or a formula that cannot be computed."""

    shown: str
    cause: Text


@dataclass(frozen=True, slots=True)
class UncomputedFormula:
    """A formula saved without its result. `with_current_results` gives it one."""

    shown: str
    is_percentage: bool = False


Cell = float | str | Percentage | Date | CellError | UncomputedFormula
# A cell of a sheet: (row, column).
Position = tuple[int, int]
# A cell of a book: (index of its sheet, row, column).
Place = tuple[int, int, int]


@dataclass(frozen=True, slots=True)
class Sheet:
    name: str
    # By (row, column). Empty cells are absent.
    cells: dict[Position, Cell]
    # Each is (top, left, bottom, right), inclusive.
    merged: tuple[tuple[int, int, int, int], ...] = ()
    hidden: bool = False
    # In Excel's notation with its leading "=", by (row, column). The result is in `cells`.
    formulas: Mapping[Position, str] = field(default_factory=dict)
    # The cells whose saved results may be stale, and which `with_current_results` had to keep.
    unconfirmed: frozenset[Position] = frozenset()


@dataclass(frozen=True, slots=True)
class CalculationSettings:
    """What a file says of the results that are saved with its formulas."""

    # "doubtful": the file asks to be recalculated, or its calculation is manual.
    # "unknown": nothing shows that a spreadsheet program calculated it.
    results: Literal["current", "unknown", "doubtful"] = "current"
    # With "precision as displayed", each result is rounded as its cell's format shows it.
    rounds_as_displayed: bool = False


@dataclass(frozen=True, slots=True)
class Book:
    sheets: tuple[Sheet, ...]
    # Each defined name's formula, with no "=", by (the sheet that a name is local to, the name).
    definitions: Mapping[tuple[int | None, str], str] = field(default_factory=dict)
    # The text of each text box or equation drawn over a sheet.
    text_boxes: tuple[str, ...] = ()
    # Pictures and embedded objects, whose content is not read. Charts are not counted.
    pictures: int = 0
    calculation: CalculationSettings = CalculationSettings()


def column_letters(column: int) -> str:
    letters = ""
    while column > 0:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters


def address(row: int, col: int) -> str:
    """The cell as a spreadsheet names it: row 7, column 3 is "C7"."""
    return f"{column_letters(col)}{row}"
