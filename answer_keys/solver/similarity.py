"""How near a case is to another case, and to the edge of a regime."""

from collections.abc import Iterator
from itertools import islice

from answer_keys.formula.evaluate import Formula, Values, branch_taken
from answer_keys.formula.tree import Cases, Compare, walk
from answer_keys.solver.solve_steps import Solution
from answer_keys.toolkit.number_format import half_unit_of_last_digit, round_significant
from answer_keys.work.model import Step

# A copy is told from a slip only if it is wrong in at least this many cells.
MIN_DIFFERING_CELLS = 2
# A regime is clear if its number is this far from the boundary, as a fraction.
CLEAR_OF_BOUNDARY = 0.02


def tells_apart(source: Solution, given: Values) -> bool:
    """Whether a copy of `source`, handed in as the answer to `given`, could be told from a slip."""
    return (
        len(list(islice(_telling_cells(source, given), MIN_DIFFERING_CELLS))) == MIN_DIFFERING_CELLS
    )


def _telling_cells(source: Solution, given: Values) -> Iterator[str]:
    """The cells that would be wrong, were `source` handed in as the answer to `given`."""
    work = source.work
    values = {**work.constant_values, **given}
    for step in work.steps.values():
        copied = source.values.get(step.id)
        worked = copied if step.assumption else step.formula.attempt(values)
        if step.asked and isinstance(copied, float) and isinstance(worked, float):
            written = round_significant(copied, 3)  # the fewest digits that an honest student keeps
            if abs(written - worked) > 1.5 * step.tolerance.around(
                worked
            ) + half_unit_of_last_digit(written, 2):
                yield step.id
        if (kept := copied if step.asked else worked) is not None:
            values[step.id] = kept


def near_boundary(solution: Solution) -> list[Step]:
    """The steps whose regime or choice a rounding could tip."""
    return [
        step
        for step in solution.work.steps.values()
        if step.id in solution.values
        and isinstance(cases := step.formula.tree, Cases)
        and (step.options or any(branch.regime for branch in cases.branches))
        and _is_close(cases, solution.values)
    ]


def _is_close(cases: Cases, values: Values) -> bool:
    taken = branch_taken(cases, values)
    for branch in cases.branches[: cases.branches.index(taken) + 1]:
        for node in walk(branch.when) if branch.when else ():
            if isinstance(node, Compare) and node.op not in ("=", "<>"):
                left, right = (Formula(side).attempt(values) for side in (node.left, node.right))
                if isinstance(left, float) and isinstance(right, float):
                    margin = CLEAR_OF_BOUNDARY * max(abs(left), abs(right))
                    if abs(left - right) < margin:
                        return True
    return isinstance(taken.then, Cases) and _is_close(taken.then, values)
