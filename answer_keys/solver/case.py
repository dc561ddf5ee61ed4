"""One student's copy of a work: what every handout and key is made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from answer_keys.formula.evaluate import Values
from answer_keys.solver.solve_steps import Solution, solve_steps
from answer_keys.toolkit.i18n import Lang
from answer_keys.work.model import Work

LOG_INTERVAL_MINUTES = 10


@dataclass(frozen=True, eq=False)
class Case:
    work: Work
    given: Values
    lang: Lang
    student_id: str = ""  # this and the next three are empty if no student has the case
    name: str = ""
    group: str = ""
    code: str = ""
    # The stand's true values, by the id of the step that measures each. For the teacher only.
    truth: Mapping[str, float] = field(default_factory=dict)
    # A given's warm-up readings before the steady one: oldest first, LOG_INTERVAL_MINUTES apart.
    log: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    # If True, the student enters each given that `given` lacks. If False, the form omits those.
    measured: bool = False

    @cached_property
    def solution(self) -> Solution:
        """The solved case. With `measured`, many steps may have no value."""
        return solve_steps(self.work, self.given)
