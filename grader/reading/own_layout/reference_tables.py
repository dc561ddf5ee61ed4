"""Telling a pasted property table or table of variants from the student's own numbers."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from answer_keys.toolkit.number_format import round_significant
from answer_keys.work.model import Work
from grader.reading.own_layout.collect_numbers import FoundNumber


class ReferenceTables:
    def __init__(self, work: Work) -> None:
        columns: list[Sequence[float]] = []
        for column in (column for table in work.tables.values() for column in table.columns[1:]):
            scaled = [
                round_significant(figure / 10.0**column.power, 12) for figure in column.printed
            ]
            columns += [column.printed, scaled]
        for name in work.givens:
            columns.append([v for row in work.variants if isinstance(v := row.get(name), float)])
        self._runs = {run for column in columns for run in _telling_runs(column)}
        self._firsts = {run[0] for run in self._runs}

    def copied(self, numbers: Sequence[FoundNumber]) -> set[FoundNumber]:
        """The typed numbers that repeat adjacent rows of a table, and the rest of those rows."""
        typed = {
            (n.part, n.row, n.column): n
            for n in numbers
            if n.role == "result" and n.is_typed and n.part.kind != "prose"
        }
        found: set[FoundNumber] = set()
        for (part, row, column), first in typed.items():
            for down, right in ((1, 0), (0, 1)) if first.value in self._firsts else ():
                line = [typed.get((part, row + down * i, column + right * i)) for i in range(3)]
                values = tuple(number and number.value for number in line)
                length = 3 if values in self._runs else 2 if values[:2] in self._runs else 0
                for member in filter(None, line[:length]):
                    if member not in found:
                        found.add(member)
                        for way in (1, -1):
                            r, c = member.row, member.column
                            while beside := typed.get(
                                (part, r := r + way * right, c := c + way * down)
                            ):
                                found.add(beside)
        return found


def _telling_runs(column: Sequence[float]) -> Iterator[tuple[float, ...]]:
    """Neighbouring figures that would hardly stand together by chance."""
    for pair in pairwise(column):
        if pair[0] != pair[1] and all(round_significant(figure, 2) != figure for figure in pair):
            yield pair
    for triple in zip(column, column[1:], column[2:], strict=False):
        if len(set(triple)) == 3 and not all(figure.is_integer() for figure in triple):
            yield triple
