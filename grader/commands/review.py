"""The former import path of `confirm` and `point_answer`."""

from grader.commands.confirm import confirm
from grader.commands.point_answer import point_answer

__all__ = ["confirm", "point_answer"]
