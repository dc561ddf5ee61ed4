"""The marks of one cell and of a whole sheet of answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from answer_keys.formula.tree import Value
from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.work.model import Work

Verdict = Literal["correct", "carried", "wrong", "blank", "unreadable"]
Flag = Literal[
    "foreign_data",
    "identity_mismatch",
    "givens_changed",
    "implausible_readings",
    "own_layout",
    "needs_review",
    "same_readings",
    "same_workings",
]


class CellMark(NamedTuple):
    verdict: Verdict
    value: Value | None  # as written; for a cell that could not be read, what it shows
    expected: Value | None  # the key, worked from the student's own valid assumptions
    credit: float = 0.0  # the fraction of its points earned
    low: float | None = None  # the range that was accepted; None for a choice or an assumption
    high: float | None = None
    mistake: str | None = None
    hint: Text = NO_TEXT  # holds no key value, so students may see it; may have $symbols$
    slips: tuple[str, ...] = ()  # the wrong cells that a carried one rests on
    scored: bool = True  # False for a conclusion outside the form, where it is prose
    is_far_result: bool = False  # a final result that is further off than `result_tolerance`
    formula: Text = NO_TEXT  # a sentence that shows the formula of a wrong cell, with $symbols$

    @property
    def implied(self) -> bool:
        """Whether it is a blank step that later correct answers vouch for."""
        return self.verdict == "blank" and self.credit > 0


@dataclass(frozen=True)
class SheetMarks:
    score: float
    cells: Mapping[str, CellMark]  # every asked step, in working order

    @classmethod
    def of(cls, work: Work, cells: Mapping[str, CellMark]) -> "SheetMarks":
        score = sum(work.points.get(name, 0.0) * cell.credit for name, cell in cells.items())
        left_out = sum(work.points.get(name, 0.0) for name, c in cells.items() if not c.scored)
        if left_out and score:
            score *= 100 / (100 - left_out)
        return cls(round(score * (1 - result_penalty(work, cells)), 9), cells)

    def without_conclusions(self, work: Work) -> "SheetMarks":
        """The marks with the score taken over the calculated answers alone."""
        cells = {
            name: cell._replace(scored=False, credit=0.0) if work.steps[name].options else cell
            for name, cell in self.cells.items()
        }
        return SheetMarks.of(work, cells)

    def without_partial_credit(self, work: Work) -> "SheetMarks":
        """The marks of a copy, in which only the correct cells earn points."""
        cells = {
            name: cell if cell.verdict == "correct" else cell._replace(credit=0.0)
            for name, cell in self.cells.items()
        }
        return SheetMarks.of(work, cells)

    @property
    def far_results(self) -> list[str]:
        return [name for name, cell in self.cells.items() if cell.is_far_result]

    def having(self, verdict: Verdict) -> list[str]:
        return [name for name, cell in self.cells.items() if cell.verdict == verdict]


def result_penalty(work: Work, cells: Mapping[str, CellMark]) -> float:
    """The fraction of the score that is lost. The final results share the penalty equally."""
    far = sum(step.id in cells and cells[step.id].is_far_result for step in work.results)
    return work.rules.result_penalty * far / len(work.results) if far else 0.0


@dataclass(frozen=True)
class Finding:
    """Evidence for the teacher to judge. It accuses no one, and students do not see it."""

    flag: Flag
    evidence: Text  # plain text
