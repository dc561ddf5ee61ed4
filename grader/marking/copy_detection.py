"""Whether a sheet's answers fit other givens better than the student's own."""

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
from grader.marking.candidates import INPUT_DIGITS
from grader.marking.entries import Entry
from grader.marking.mark_answers import mark_sheet
from grader.marking.marks import Finding, SheetMarks, Verdict

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Keys = NDArray[np.float64]  # a row for each numeric step, a column for each origin

# Only the origins whose keys lie nearest to a sheet are marked in full, until this many in a row
# fit worse than the best.
_PATIENCE = 4
_SHORTLIST = 60
_MOST_FITTING = 2
_FARTHEST = 50.0  # roundings; past this, one cell is no worse a fit than another
_EXACT, _ROUNDED = 1e-5, 1e-2  # the relative distances at which a number fits a key best and least
_NAMED_IN_EVIDENCE = 8

_EVIDENCE = Text(
    "Эти ячейки не следуют из данных студента, но следуют из других ({origins}): {cells}.",
    "These cells do not follow from the student's givens, but do from others ({origins}): {cells}.",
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
    sources: tuple[str, ...]  # the classmates among the origins that fit


def join_for_sentence(parts: Sequence[Text], most: int = _NAMED_IN_EVIDENCE) -> Text:
    """A list for a sentence, cut short where it is long."""
    more = Text(" и ещё {n}", " and {n} more").format(n=len(parts) - most)
    joined = Text.same("; ").join(list(parts[:most]))
    return joined + more if len(parts) > most else joined


def _wrong(marks: SheetMarks) -> set[str]:
    return {name for name in marks.having("wrong") if isinstance(marks.cells[name].value, float)}


class CopySources:
    """Everyone's givens, searched by their keys so that the cost a sheet stays small."""

    def __init__(self, work: Work, origins: Sequence[CopySource]) -> None:
        self._work, self._origins = work, origins
        self._steps = [step for step in work.asked.values() if not step.options]

    @cached_property
    def _keys(self) -> "Keys":
        return self._keys_of([origin.given for origin in self._origins])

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
        """The origins that explain most of what is wrong in a sheet, if any do.

        It takes several wrong cells, not all of them known mistakes, so one slip never counts.
        """
        wrong = _wrong(marks)
        if len(wrong) < MIN_DIFFERING_CELLS or all(marks.cells[name].mistake for name in wrong):
            return None
        best: list[CopySource] = []
        explained: list[str] = []  # by the first of them
        most_left, misses = len(wrong) // 2, -len(also)
        for origin in (*also, *self._nearest(given, marks)):
            remarked = mark_sheet(self._work, origin.given, entries)
            left = _wrong(remarked)
            mended = [name for name in wrong - left if remarked.cells[name].credit]
            if len(mended) >= MIN_DIFFERING_CELLS and len(left) <= most_left:
                if not best or len(left) < most_left:
                    best, explained, most_left = [], mended, len(left)
                best.append(origin)
                misses = 0
            elif (misses := misses + 1) == _PATIENCE:
                break
        if not best:
            return None
        cells = [s for s in self._work.asked.values() if s.id in explained]
        evidence = _EVIDENCE.format(
            origins=join_for_sentence([origin.label for origin in best]),
            cells=join_for_sentence([step.labels for step in cells]),
        )
        sources = sorted({origin.student_id for origin in best if origin.student_id})
        return Copy(Finding("foreign_data", evidence), tuple(sources))

    def fitting_better(
        self, given: Values, numbers: Sequence[float], times: float
    ) -> list[CopySource]:
        """The few whose keys are among a file's numbers `times` as fully as that of `given`."""
        if not self._origins or not numbers:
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
        best = np.argsort(-scores, kind="stable")[:_MOST_FITTING]
        return [self._origins[index] for index in best if scores[index] > times * own]

    def _nearest(self, given: Values, marks: SheetMarks) -> list[CopySource]:
        """Those whose keys the sheet is nearer to than to its own, nearest first."""
        if not self._origins:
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
            total: NDArray[np.float64] = np.log1p(np.fmin(off, _FARTHEST)).sum(axis=0)
            return total

        by_wrong, own_key = distances(["wrong"], self._keys), self._keys_of([given])
        shortlist = np.argsort(by_wrong, kind="stable")[:_SHORTLIST]
        # A carried cell says nothing new, and after an early slip it is far from every key.
        telling: list[Verdict] = ["wrong", "correct"]
        own = distances(telling, own_key)[0]
        # A guess that is allowed but off the key moves many cells: the wrong ones tell as well.
        nearer = distances(telling, self._keys[:, shortlist]) < own
        nearer |= 2 * by_wrong[shortlist] < distances(["wrong"], own_key)[0]
        shortlist = shortlist[nearer]
        whole = distances([*telling, "carried"], self._keys[:, shortlist])
        return [self._origins[index] for index in shortlist[np.argsort(whole, kind="stable")]]
