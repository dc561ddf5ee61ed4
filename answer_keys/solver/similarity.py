"""How near a case is to another case, and to the edge of a regime."""

from collections.abc import Iterator
from itertools import islice

from answer_keys.formula.evaluate import Formula, Values, branch_taken
from answer_keys.formula.tree import Cases, Compare, walk
from answer_keys.solver.solve_steps import Solution
from answer_keys.toolkit.number_format import half_unit_of_last_digit, round_significant
from answer_keys.work.model import Step

# A copy can be told from an arithmetic error only if it is wrong in at least this many cells.
MIN_DIFFERING_CELLS = 2
# A regime is unambiguous if the number that decides it is this far from the boundary, relatively.
MIN_DISTANCE_FROM_BOUNDARY = 0.02


def is_copy_detectable(source: Solution, given: Values) -> bool:
    """Whether a copy of `source`, handed in as the answer to `given`, could be detected."""
    differing = islice(_cells_wrong_if_copied(source, given), MIN_DIFFERING_CELLS)
    return len(list(differing)) == MIN_DIFFERING_CELLS


def _cells_wrong_if_copied(source: Solution, given: Values) -> Iterator[str]:
    """The cells that would be wrong if `source` were handed in as the answer to `given`.

    Each step is calculated from `given` and the copied answers above it, so a cell that only
    carries an earlier difference forward does not count. With the copied value rounded to three
    digits, a cell is wrong if

        |copied − expected| > 1.5·tolerance + half a unit of the last digit written.
    """
    work = source.work
    values = {**work.constant_values, **given}
    for step in work.steps.values():
        copied = source.values.get(step.id)
        expected = copied if step.assumption else step.formula.attempt(values)
        if step.asked and isinstance(copied, float) and isinstance(expected, float):
            written = round_significant(copied, 3)  # the fewest digits that an honest student keeps
            rounding = half_unit_of_last_digit(written, min_digits=2)  # as marking allows
            allowed = 1.5 * step.tolerance.around(expected) + rounding
            if abs(written - expected) > allowed:
                yield step.id
        if (kept := copied if step.asked else expected) is not None:
            values[step.id] = kept


def steps_near_boundary(solution: Solution) -> list[Step]:
    """The steps whose regime or choice could change if the student rounded a number."""
    return [
        step
        for step in solution.work.steps.values()
        if step.id in solution.values
        and isinstance(cases := step.formula.tree, Cases)
        and (step.options or any(branch.regime for branch in cases.branches))
        and _is_near_boundary(cases, solution.values)
    ]


def _is_near_boundary(cases: Cases, values: Values) -> bool:
    """Whether any inequality tested before reaching the branch taken is almost an equality.

    For its sides a and b, that means |a − b| < MIN_DISTANCE_FROM_BOUNDARY·max(|a|, |b|).
    """
    taken = branch_taken(cases, values)
    for branch in cases.branches[: cases.branches.index(taken) + 1]:
        for node in walk(branch.when) if branch.when else ():
            if isinstance(node, Compare) and node.op not in ("=", "<>"):
                left, right = (Formula(side).attempt(values) for side in (node.left, node.right))
                if isinstance(left, float) and isinstance(right, float):
                    margin = MIN_DISTANCE_FROM_BOUNDARY * max(abs(left), abs(right))
                    if abs(left - right) < margin:
                        return True
    return isinstance(taken.then, Cases) and _is_near_boundary(taken.then, values)
