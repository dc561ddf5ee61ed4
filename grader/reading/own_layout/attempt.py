"""The answers of one attempt that stand outside the form, and whose givens they follow from."""

from collections.abc import Sequence
from dataclasses import replace

from answer_keys.formula.evaluate import Values
from answer_keys.likeness import TELLING_CELLS
from answer_keys.text import Lang
from answer_keys.work.model import Work
from grader.marking.copying import Origins
from grader.reading.own_layout.evidence import FileEvidence, WorkKnowledge
from grader.reading.own_layout.find_answers import FoundAnswers, Task
from grader.reading.own_layout.numbers import Number

# Other givens are preferred only if they explain the file better by this much evidence.
_BETTER_BY = 8.0


class OwnLayoutReader:
    def __init__(self, work: Work, lang: Lang, origins: Origins) -> None:
        self._knowledge, self._lang, self._origins = WorkKnowledge(work), lang, origins

    def find(
        self, numbers: Sequence[Number], task: Task, older: Sequence[Values] = ()
    ) -> FoundAnswers:
        """The answers under the givens that explain the numbers best.

        Those are the task's, or the `older` ones of the same student, or a classmate's. A copy is
        read under its source's givens, so that the marking can then see whose answers they are.
        """
        file = FileEvidence(self._knowledge, numbers)
        best = FoundAnswers(file, task, self._lang)
        if best.faults < TELLING_CELLS:
            return best
        values = [n.value for n in numbers if n not in file.tabulated and n.value == n.value]
        others = [origin.given for origin in self._origins.fitting_better(task.given, values)]
        for given in (*older, *(given for given in others if given not in older)):
            found = FoundAnswers(file, replace(task, given=given), self._lang)
            if found.total > best.total + _BETTER_BY:
                best = found
        return best
