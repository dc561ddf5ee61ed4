"""The answers of one attempt that stand outside the form, and whose givens they follow from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from answer_keys.formula.evaluate import Values
from answer_keys.solver.similarity import MIN_DIFFERING_CELLS
from answer_keys.toolkit.i18n import Lang
from answer_keys.work.model import Work
from grader.marking.copy_detection import CopySources
from grader.marking.entries import Unreadable
from grader.reading.own_layout.collect_numbers import FoundNumber, collect_numbers
from grader.reading.own_layout.evidence import FileEvidence, WorkKnowledge
from grader.reading.own_layout.file_parts import OpenedFile, parts_of
from grader.reading.own_layout.find_answers import FoundAnswers, KnownFacts
from grader.reading.own_layout.placing import Placer
from grader.reading.read_answers import ParsedAttempt

# Other givens are preferred only if they explain the file better by this much evidence.
_OWN_GIVENS_BONUS = 8.0
_BETTER_FIT, _FAR_BETTER_FIT = 1.1, 1.6
_UNLABELLED_SHARE = 0.8


class OutsideFormReader:
    def __init__(self, work: Work, lang: Lang, origins: CopySources, *, measured: bool) -> None:
        self._work, self._lang, self._origins, self._measured = work, lang, origins, measured
        self._knowledge = WorkKnowledge(work)

    def read(
        self,
        files: Sequence[OpenedFile],
        attempt: ParsedAttempt,
        givens: Sequence[Values],
        pointers: Mapping[str, str],
    ) -> FoundAnswers:
        """The answers under the givens that explain the numbers best.

        Those are the student's present `givens[0]`, or older ones, or a classmate's. A copy is read
        under its source's givens, so that the marking can then see whose answers they are.
        """
        pointed = self._pointed_numbers(files, attempt, pointers)
        numbers = list(dict.fromkeys([*attempt.numbers, *filter(None, pointed.values())]))
        in_form = {
            name: value
            for name, value in attempt.answers.items()
            if not isinstance(value, Unreadable) and name not in pointed
        }
        settled = frozenset(attempt.places.keys() - pointed.keys())
        task = KnownFacts(givens[0], in_form, settled, pointed, self._measured)
        file = FileEvidence(self._knowledge, numbers)
        tried = []
        for given in self._likeliest_givens(file, task, givens):
            tried.append(FoundAnswers(file, replace(task, given=given), self._lang))
            if tried[-1].faults < MIN_DIFFERING_CELLS:
                break
        return max(
            tried, key=lambda found: found.total + _OWN_GIVENS_BONUS * (found.given is givens[0])
        )

    def _likeliest_givens(
        self, file: FileEvidence, task: KnownFacts, own: Sequence[Values]
    ) -> Iterator[Values]:
        """Looking for slips under the wrong givens is slow, so the likeliest come first."""
        placed = Placer(file, task.given, task.in_form).place({}).fits
        is_own = 2 * len(self._work.asked.keys() & {*placed, *task.in_form}) > len(self._work.asked)
        values = [n.value for n in file.numbers if n not in file.tabulated and n.has_value]
        first = [] if is_own else self._origins.fitting_better(own[0], values, _FAR_BETTER_FIT)[:1]
        tried = [*(origin.given for origin in first if origin.given not in own), *own]
        yield from tried
        for origin in self._origins.fitting_better(own[0], values, _BETTER_FIT):
            if origin.given not in tried:
                yield origin.given

    def _pointed_numbers(
        self, files: Sequence[OpenedFile], attempt: ParsedAttempt, pointers: Mapping[str, str]
    ) -> dict[str, FoundNumber | None]:
        """The teacher may point at any number, also at one inside the form."""
        every = collect_numbers(parts_of(files)[0]) if pointers else ()
        by_key = {number.key: number for number in (*every, *attempt.numbers)}
        asked = self._work.asked
        return {
            name: by_key.get(key)
            for name, key in pointers.items()
            if name in asked and not asked[name].options
        }


def is_this_work(work: Work, attempt: ParsedAttempt, found: FoundAnswers) -> bool:
    """Whether files with no form are an attempt at this work, and not of another subject."""
    if found.shows_the_work or ((attempt.has_title or attempt.codes) and attempt.numbers):
        return True
    # Many numbers with no words beside them could be of any subject, so the teacher is to look.
    unlabelled = sum(not number.labels.near for number in attempt.numbers)
    return unlabelled > max(len(work.asked), _UNLABELLED_SHARE * len(attempt.numbers))
