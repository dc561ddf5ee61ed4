"""Property tables: interpolated linearly, never extrapolated."""

from bisect import bisect_left
from dataclasses import dataclass

from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.toolkit.number_format import number_as_text


class DomainError(ArithmeticError):
    """A formula has no value for these inputs."""

    def __init__(self, cause: Text) -> None:
        super().__init__(cause)
        self.cause = cause


@dataclass(frozen=True, slots=True)
class Column:
    id: str
    symbol: Text
    unit: str
    printed: tuple[float, ...]
    power: int = 0  # the printed numbers are the values times 10^power


@dataclass(frozen=True, slots=True)
class Misprint:
    """A wrong number in a printed table. The key uses it, and `corrected` is accepted too."""

    column: str
    at: float
    corrected: float


@dataclass(frozen=True, slots=True, eq=False)
class Table:
    """A property table. Its first column is the argument, which rises from row to row."""

    id: str
    title: Text
    columns: tuple[Column, ...]
    misprints: tuple[Misprint, ...] = ()
    note: Text = NO_TEXT

    @property
    def arguments(self) -> tuple[float, ...]:
        return self.columns[0].printed

    def column(self, column_id: str) -> Column:
        return next(column for column in self.columns if column.id == column_id)

    def bracket(self, argument: float) -> tuple[int, float]:
        """The row at or below `argument`, and the fraction of the way from it to the next row."""
        rows = self.arguments
        margin = 1e-9 * (rows[-1] - rows[0])
        if not rows[0] - margin <= argument <= rows[-1] + margin:
            raise DomainError(
                Text(
                    "значение {value} выходит за пределы таблицы «{title}» (от {low} до {high})",
                    "{value} is off the table “{title}”, which runs from {low} to {high}",
                ).format(
                    value=number_as_text(argument),
                    title=self.title,
                    low=number_as_text(rows[0]),
                    high=number_as_text(rows[-1]),
                )
            )
        row = min(max(bisect_left(rows, argument), 1), len(rows) - 1) - 1
        return row, (argument - rows[row]) / (rows[row + 1] - rows[row])
