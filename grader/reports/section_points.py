"""The cells that count towards a score, and the points of each section."""

from typing import NamedTuple

from answer_keys.work.model import Section, Step, Work
from grader.marking.marks import SheetMarks


class SectionPoints(NamedTuple):
    section: Section
    steps: list[Step]
    earned: float
    whole: float


def scored_marks(work: Work, marks: SheetMarks) -> SheetMarks:
    """The marks without the unscored cells, and without cells that the work no longer has."""
    stored = marks.cells
    cells = {name: stored[name] for name in work.asked if name in stored and stored[name].scored}
    return SheetMarks(marks.score, cells)


def has_unscored(marks: SheetMarks) -> bool:
    return not all(cell.scored for cell in marks.cells.values())


def section_points(work: Work, marks: SheetMarks) -> list[SectionPoints]:
    """The earned and the possible points of each section.

    The points of unscored cells are shared among the rest, by the factor 100/(100 − unscored
    points), so that the sections add up to the score.
    """
    left_out = sum(work.points.get(name, 0.0) for name, c in marks.cells.items() if not c.scored)
    scale = 100 / (100 - left_out) if left_out < 100 else 0.0
    cells, sections = scored_marks(work, marks).cells, []
    for section in work.sections:
        if steps := [work.steps[name] for name in cells if work.steps[name].section == section.id]:
            earned = sum(work.points[step.id] * cells[step.id].credit for step in steps)
            whole = sum(work.points[step.id] for step in steps)
            sections.append(SectionPoints(section, steps, scale * earned, scale * whole))
    return sections
