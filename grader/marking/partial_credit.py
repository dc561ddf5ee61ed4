"""The points of cells that are not correct, by the rules in a work's `[marking]`.

| Cell | Its share of the points |
|---|---|
| carried | From all of them at the key, down to `carried_credit` at `carried_distance` from it |
| wrong | `near_miss_credit` if it is within `near_miss` of what its step gives, else none |
| blank | `implied_credit` if a later correct answer vouches for it, else none |
"""

from collections.abc import Collection, Iterator, Mapping

from answer_keys.formula.evaluate import Values
from answer_keys.solver.solve_steps import evaluate_steps
from answer_keys.work.model import MarkingRules, Step, Work
from grader.marking.marks import CellMark

# A lucky guess or two must not vouch for a whole calculation.
_MIN_POINTS_TO_VOUCH = 25
# An answer vouches for a step if it could not have been right with that step off by this factor.
_TRIAL_FACTOR = 1.1


def carried_credit(rules: MarkingRules, distance: float) -> float:
    """The share for a step that is done correctly from a slip, and lands this far from the key."""
    if not rules.carried_credit or distance >= rules.carried_distance:
        return rules.carried_credit
    return 1 - (1 - rules.carried_credit) * distance / rules.carried_distance


def near_miss_credit(rules: MarkingRules, distance: float) -> float:
    """The share for a wrong cell that is this far from what its step gives."""
    return rules.near_miss_credit if distance <= rules.near_miss * (1 + 1e-9) else 0.0


def implied_steps(
    work: Work, cells: Mapping[str, CellMark], key: Values, alternatives: Collection[str]
) -> list[str]:
    """The blank steps that the student must have worked, judging by later correct answers.

    There are none if the numbers earn few points, or if an answer whose working is left out is
    wrong for no known reason. In both cases the correct ones may be guesses too.
    """
    numeric = {name: cell for name, cell in cells.items() if not work.steps[name].options}
    blank = [name for name, cell in numeric.items() if cell.verdict == "blank"]
    correct = {name for name, cell in numeric.items() if cell.verdict == "correct"}
    earned = sum(work.points[name] * cell.credit for name, cell in numeric.items())
    if not work.rules.implied_credit or earned < _MIN_POINTS_TO_VOUCH:
        return []
    implied = []
    for name in blank:
        following = list(_steps_up_to_written_cells(work, cells, name))
        written = [(step, cells[step.id]) for step in following if step.id in numeric]
        if any(cell.verdict == "wrong" and not cell.mistake for _, cell in written):
            return []
        if not isinstance(right := key.get(name), float):
            continue
        moved = {**key, name: right * _TRIAL_FACTOR}
        evaluate_steps(following, moved, alternatives)
        if any(step.id in correct and _has_moved(step, moved, key) for step, _ in written):
            implied.append(name)
    return implied


def _steps_up_to_written_cells(
    work: Work, cells: Mapping[str, CellMark], start: str
) -> Iterator[Step]:
    """The steps that follow from `start`, as far as the first written cell on each path."""
    unwritten = {start}
    for step in work.steps.values():
        if not step.assumption and not unwritten.isdisjoint(step.inputs):
            yield step
            if step.id not in cells or cells[step.id].verdict == "blank":
                unwritten.add(step.id)


def _has_moved(step: Step, moved: Values, key: Values) -> bool:
    now, right = moved.get(step.id), key.get(step.id)
    if not isinstance(right, float):
        return False
    return not isinstance(now, float) or abs(now - right) > step.tolerance.around(right)
