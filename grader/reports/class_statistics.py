"""The statistics of the class report, taken from each student's attempt that counts."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from answer_keys.toolkit.i18n import Text
from answer_keys.work.model import Step, Work
from grader.gradebook.rows import Gradebook
from grader.marking.marks import Verdict

HISTOGRAM_BINS = 10
# A student's verdict on a step that has several runs is the first of these that any run has.
FAULT_VERDICTS: tuple[Verdict, ...] = ("wrong", "unreadable", "blank", "carried")
_COLUMNS = ["student", "step", "family", "section", "fault", "lost", "hint"]


@dataclass(frozen=True)
class ScoreDistribution:
    count: int
    mean: float
    quartiles: tuple[float, ...]  # the lowest, three quartiles, and the highest
    histogram: tuple[int, ...]  # from 0 up to 10, …, from 90 to 100 inclusive


@dataclass(frozen=True)
class FailedStep:
    step: Step  # it stands for the same step in every run
    students: Mapping[Verdict, int]


@dataclass(frozen=True)
class CommonMistake:
    hint: Text
    steps: tuple[Step, ...]
    students: int


@dataclass(frozen=True)
class Statistics:
    sheets: int
    distribution: ScoreDistribution | None  # of the scores, overrides included
    sections: Mapping[str, float]  # the fraction of each section's scored points that was earned
    steps: tuple[FailedStep, ...]  # most often wrong first
    mistakes: tuple[CommonMistake, ...]  # commonest first


def class_statistics(gradebook: Gradebook) -> Statistics:
    work = gradebook.assignment.work
    sheets = sum(row.counted is not None for row in gradebook.rows)
    hints: dict[Text, int] = {}
    unscored: Counter[str] = Counter()
    faults = pd.DataFrame(_faults(gradebook, hints, unscored), columns=_COLUMNS)
    return Statistics(
        sheets,
        _distribution([row.shown_score for row in gradebook.rows if row.shown_score is not None]),
        _sections(work, faults, sheets, unscored),
        _failed_steps(work, faults),
        _mistakes(work, faults, list(hints)),
    )


def _faults(
    gradebook: Gradebook, hints: dict[Text, int], unscored: Counter[str]
) -> Iterator[tuple[object, ...]]:
    """A record for each scored cell that is not correct.

    Named mistakes are numbered in `hints`, and each step's unscored cells counted in `unscored`.
    """
    work = gradebook.assignment.work
    for student, row in enumerate(gradebook.rows):
        # Unpacked from a copy, so that the whole class's cells do not stay in memory.
        cells = replace(row.counted.outcome).marks.cells if row.counted else {}
        for name, cell in cells.items():
            if not cell.scored:
                unscored[name] += 1
            elif cell.verdict != "correct" and (step := work.asked.get(name)):
                fault, lost = (
                    FAULT_VERDICTS.index(cell.verdict),
                    work.points[name] * (1 - cell.credit),
                )
                hint = hints.setdefault(cell.hint, len(hints)) if cell.mistake else -1
                yield student, step.id, step.family, step.section, fault, lost, hint


def _distribution(scores: list[float]) -> ScoreDistribution | None:
    if not scores:
        return None
    series = pd.Series(scores)
    bins = (
        (series * HISTOGRAM_BINS // 100).clip(upper=HISTOGRAM_BINS - 1).astype(int).value_counts()
    )
    return ScoreDistribution(
        len(scores),
        float(series.mean()),
        tuple(series.quantile([0, 0.25, 0.5, 0.75, 1])),
        tuple(bins.reindex(range(HISTOGRAM_BINS), fill_value=0)),
    )


def _sections(
    work: Work, faults: pd.DataFrame, sheets: int, unscored: Counter[str]
) -> dict[str, float]:
    sections = [step.section for step in work.asked.values()]
    available = [work.points[name] * (sheets - unscored[name]) for name in work.asked]
    totals = pd.Series(available).groupby(sections).sum()
    lost = faults.groupby("section")["lost"].sum()
    return {
        section.id: max(1 - float(lost.get(section.id, 0)) / totals[section.id], 0.0)
        for section in work.sections
        if totals.get(section.id, 0)
    }


def _failed_steps(work: Work, faults: pd.DataFrame) -> tuple[FailedStep, ...]:
    """How many students got each verdict on each step, with the most often wrong step first.

    A step whose only faults were carried from earlier steps is left out.
    """
    worst = faults.groupby(["family", "student"])["fault"].min()
    counts = worst.groupby("family").value_counts().to_dict()
    families: dict[str, Step] = {}
    for step in work.asked.values():
        families.setdefault(step.family, step)
    steps = [
        FailedStep(step, {v: counts.get((family, n), 0) for n, v in enumerate(FAULT_VERDICTS)})
        for family, step in families.items()
    ]
    failed = [s for s in steps if sum(s.students.values()) > s.students["carried"]]
    return tuple(
        sorted(failed, key=lambda s: [-s.students[verdict] for verdict in FAULT_VERDICTS[:3]])
    )


def _mistakes(work: Work, faults: pd.DataFrame, hints: list[Text]) -> tuple[CommonMistake, ...]:
    found = []
    for _, records in faults[faults["hint"] >= 0].groupby("hint"):
        names = records["step"].value_counts(sort=False).sort_values(ascending=False, kind="stable")
        steps = tuple(work.steps[name] for name in names.index)
        found.append(
            CommonMistake(hints[records["hint"].iloc[0]], steps, records["student"].nunique())
        )
    return tuple(sorted(found, key=lambda mistake: -mistake.students))
