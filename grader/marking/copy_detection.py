"""Finding a copy: whether a sheet's answers fit other givens better than the student's own.

It is a nearest-neighbour search, then a full check. A sheet with two or more wrong numbers is
compared with the key of each possible source, by the distance

    Σ ln(1 + min(|answer − key| / rounding, 50))

over its cells, so that one far cell does not outweigh many near ones. The nearest sources are then
marked in full. A source is named if, under its givens, at least two of the wrong cells earn points
and at most half as many cells are wrong as before.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from answer_keys.formula.evaluate import Values
from answer_keys.solver.similarity import MIN_DIFFERING_CELLS
from answer_keys.solver.solve_steps import solve_steps
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.number_format import half_unit_of_last_digit
from answer_keys.work.model import Work
from grader.marking.entries import Entry
from grader.marking.mark_answers import TooManyWrong, mark_sheet
from grader.marking.marks import Finding, SheetMarks, Verdict
from grader.marking.rounding_allowance import INPUT_DIGITS

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Keys = NDArray[np.float64]  # a row for each numeric step, a column for each source

# Only the sources whose keys lie nearest to a sheet are marked in full, until this many in a row
# fit worse than the best.
_MAX_MISSES_IN_A_ROW = 4
# Wrong conclusions do not count against a source, and a second pass may clear a few numbers.
_SPARE_WRONG_CELLS = 4
_SHORTLIST_LENGTH = 60
_MAX_FITTING = 2
_MAX_DISTANCE = 50.0  # roundings; past this, one cell is no worse a fit than another
_EXACT, _ROUNDED = 1e-5, 1e-2  # the relative distances at which a number fits a key best and least
_MAX_LISTED = 8

_EVIDENCE = Text(
    "Эти ячейки не следуют из данных студента, но следуют из других ({sources}): {cells}.",
    "These cells do not follow from the student's givens, but do from others ({sources}): {cells}.",
)


@dataclass(frozen=True)
class CopySource:
    """Givens that answers may have been worked from."""

    given: Values
    label: Text
    student_id: str | None = None  # None: a variant of the table, or the file's own data


@dataclass(frozen=True)
class Copy:
    finding: Finding
    sources: tuple[str, ...]  # the classmates among the sources that fit


def join_for_sentence(parts: Sequence[Text], max_count: int = _MAX_LISTED) -> Text:
    """A list for a sentence, cut short where it is long."""
    more = Text(" и ещё {n}", " and {n} more").format(n=len(parts) - max_count)
    joined = Text.same("; ").join(list(parts[:max_count]))
    return joined + more if len(parts) > max_count else joined


def _wrong_numbers(marks: SheetMarks) -> set[str]:
    return {name for name in marks.having("wrong") if isinstance(marks.cells[name].value, float)}


class CopySources:
    """Everyone's givens, searched by their keys so that the cost a sheet stays small."""

    def __init__(self, work: Work, sources: Sequence[CopySource]) -> None:
        self._work, self._sources = work, sources
        self._steps = [step for step in work.asked.values() if not step.options]

    @cached_property
    def _keys(self) -> "Keys":
        return self._keys_of([source.given for source in self._sources])

    def _keys_of(self, givens: Sequence[Values]) -> "Keys":
        import numpy as np

        solved = (solve_steps(self._work, given).values for given in givens)
        rows = [[values.get(step.id, np.nan) for step in self._steps] for values in solved]
        return np.array(rows, dtype=np.float64).T.copy()

    def find_copy(
        self,
        given: Values,
        entries: Mapping[str, Entry],
        marks: SheetMarks,
        also: Sequence[CopySource] = (),
    ) -> Copy | None:
        """The sources that explain most of what is wrong in a sheet, if any do.

        It takes several wrong cells, not all of them known mistakes, so one slip never counts.
        """
        wrong = _wrong_numbers(marks)
        if len(wrong) < MIN_DIFFERING_CELLS or all(marks.cells[name].mistake for name in wrong):
            return None
        best: list[CopySource] = []
        explained: list[str] = []  # by the first of them
        max_still_wrong, misses = len(wrong) // 2, -len(also)
        for source in (*also, *self._nearest(given, marks)):
            still_wrong, earning = self._marked_against(source, entries, max_still_wrong)
            now_right = [name for name in wrong - still_wrong if name in earning]
            if len(now_right) >= MIN_DIFFERING_CELLS and len(still_wrong) <= max_still_wrong:
                if not best or len(still_wrong) < max_still_wrong:
                    best, explained, max_still_wrong = [], now_right, len(still_wrong)
                best.append(source)
                misses = 0
            elif (misses := misses + 1) == _MAX_MISSES_IN_A_ROW:
                break
        if not best:
            return None
        cells = [s for s in self._work.asked.values() if s.id in explained]
        evidence = _EVIDENCE.format(
            sources=join_for_sentence([source.label for source in best]),
            cells=join_for_sentence([step.labels for step in cells]),
        )
        classmates = sorted({source.student_id for source in best if source.student_id})
        return Copy(Finding("foreign_data", evidence), tuple(classmates))

    def _marked_against(
        self, source: CopySource, entries: Mapping[str, Entry], max_wrong: int
    ) -> tuple[set[str], set[str]]:
        """The wrong numbers and the cells that earn points. Both are empty for a clear misfit."""
        try:
            limit = max_wrong + _SPARE_WRONG_CELLS
            marks = mark_sheet(self._work, source.given, entries, max_wrong=limit)
        except TooManyWrong:
            return set(), set()
        return _wrong_numbers(marks), {name for name, cell in marks.cells.items() if cell.credit}

    def fitting_better(
        self, given: Values, numbers: Sequence[float], times: float
    ) -> list[CopySource]:
        """The few whose keys are among a file's numbers `times` as fully as that of `given`."""
        if not self._sources or not numbers:
            return []
        import numpy as np

        ordered = np.sort(np.array(numbers))

        def fullness(keys: "Keys") -> "NDArray[np.float64]":
            at = np.searchsorted(ordered, keys)
            beside = (ordered[np.clip(at - back, 0, len(ordered) - 1)] for back in (0, 1))
            with np.errstate(all="ignore"):
                off = np.minimum(*(np.abs(near / keys - 1) for near in beside))
            closeness = -np.log(np.clip(np.nan_to_num(off, nan=1), _EXACT, _ROUNDED) / _ROUNDED)
            total: NDArray[np.float64] = closeness.sum(axis=0)
            return total

        scores, own = fullness(self._keys), fullness(self._keys_of([given]))[0]
        best = np.argsort(-scores, kind="stable")[:_MAX_FITTING]
        return [self._sources[index] for index in best if scores[index] > times * own]

    def _nearest(self, given: Values, marks: SheetMarks) -> list[CopySource]:
        """Those whose keys the sheet is nearer to than to its own, nearest first."""
        if not self._sources:
            return []
        import numpy as np

        def distances(verdicts: Collection[Verdict], keys: "Keys") -> "NDArray[np.float64]":
            cells = [
                (
                    row,
                    value,
                    half_unit_of_last_digit(value, INPUT_DIGITS) + step.tolerance.around(value) / 4
                    or 1,
                )
                for row, step in enumerate(self._steps)
                if isinstance(value := marks.cells[step.id].value, float)
                and marks.cells[step.id].verdict in verdicts
            ]
            rows, values, scales = (np.array(column) for column in zip(*cells, strict=True))
            with np.errstate(over="ignore"):
                off = np.abs(keys[rows] - values[:, None]) / scales[:, None]
            total: NDArray[np.float64] = np.log1p(np.fmin(off, _MAX_DISTANCE)).sum(axis=0)
            return total

        by_wrong, own_key = distances(["wrong"], self._keys), self._keys_of([given])
        shortlist = np.argsort(by_wrong, kind="stable")[:_SHORTLIST_LENGTH]
        # A carried cell says nothing new, and after an early slip it is far from every key.
        telling: list[Verdict] = ["wrong", "correct"]
        own = distances(telling, own_key)[0]
        # A guess that is allowed but off the key moves many cells: the wrong ones tell as well.
        nearer = distances(telling, self._keys[:, shortlist]) < own
        nearer |= 2 * by_wrong[shortlist] < distances(["wrong"], own_key)[0]
        shortlist = shortlist[nearer]
        whole = distances([*telling, "carried"], self._keys[:, shortlist])
        return [self._sources[index] for index in shortlist[np.argsort(whole, kind="stable")]]
