"""What the teacher is told about a workbook that was passed round, and about a class's template."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

from answer_keys.toolkit.i18n import NO_TEXT, Text
from grader.gradebook.submission import Submission
from grader.gradebook.workings_traits import TraitKind, kind_of, unpack_examples
from grader.marking.copy_detection import join_for_sentence
from grader.marking.marks import Finding
from variants.assignment import Assignment

if TYPE_CHECKING:
    from grader.gradebook.same_workings import SharedWorkings

COMMON_TEMPLATE = Text("Общий шаблон", "A common template")
_SAME_WORKINGS = Text(
    "Похоже, расчёт сделан в одном и том же файле с работами: {students}. "
    "Совпадают, например, {examples}. На балл это не влияет.",
    "It seems to be calculated in the same workbook as the work of: {students}. "
    "They share, for example, {examples}. The score is not changed.",
)
_TEMPLATE = Text(
    "Большинство сдавших ({count} из {handed_in}) считали по одному шаблону. В нём есть, например, "
    "{examples}. За сам шаблон пометка никому не ставится.",
    "Most of those who handed in ({count} of {handed_in}) calculated in one template. It has, for "
    "example, {examples}. No one is flagged for the template itself.",
)
# How each kind of trait is quoted, and how many of that kind.
_EXAMPLES: dict[TraitKind, tuple[Text, int]] = {
    "wording": (Text("подпись «{shown}» ({where})", "the label “{shown}” ({where})"), 2),
    "formula": (Text("формула {shown} ({where})", "the formula {shown} ({where})"), 2),
    "layout": (Text("расположение ячеек {where}", "the placing of the cells {where}"), 3),
}

Teams = Sequence[Sequence[str]]


def same_workings_findings(
    assignment: Assignment, submissions: Iterable[Submission], teams: Teams
) -> Iterator[tuple[Submission, Finding, list[str]]]:
    """Each file that shares its workings with others, its finding, and those students' ids."""
    files = _ClassFiles(assignment, submissions, teams)
    if not (shared := files.compare()):
        return
    titles = {student.id: Text.same(student.id_and_name) for student in assignment.students}
    for book, match in shared.matches.items():
        others = sorted(files.owners(match.others))
        evidence = _SAME_WORKINGS.format(
            students=join_for_sentence([titles[other] for other in others]),
            examples=_examples(book.fingerprint, match.traits),
        )
        for submission in files.by_workbook[book]:
            yield submission, Finding("same_workings", evidence), others


def template_note(assignment: Assignment, submissions: Iterable[Submission], teams: Teams) -> Text:
    """The one note about a template that most of the class uses. Empty if there is none."""
    files = _ClassFiles(assignment, submissions, teams)
    if not (shared := files.compare()) or not shared.template_users:
        return NO_TEXT
    return _TEMPLATE.format(
        count=len(files.owners(shared.template_users)),
        handed_in=len(files.handed_in),
        examples=_examples(shared.template_users[0].fingerprint, shared.template_traits),
    )


class _ClassFiles:
    """The marked files by their author and fingerprint. A declared team is one author."""

    def __init__(
        self, assignment: Assignment, submissions: Iterable[Submission], teams: Teams
    ) -> None:
        first_of_team = {member: min(team) for team in teams for member in team}
        self._authors = {name: first_of_team.get(name, name) for name in assignment.by_id}
        self.handed_in: set[str] = set()
        self.by_workbook: dict[tuple[str, str], list[Submission]] = {}
        self._owners: dict[tuple[str, str], set[str]] = {}
        for submission in submissions:
            outcome, owner = submission.outcome, submission.outcome.student_id or ""
            if outcome.is_attempt and owner in self._authors:
                self.handed_in.add(owner)
                if outcome.workings:
                    book = self._authors[owner], outcome.workings
                    self.by_workbook.setdefault(book, []).append(submission)
                    self._owners.setdefault(book, set()).add(owner)

    def owners(self, books: Iterable[tuple[str, str]]) -> set[str]:
        return {owner for book in books for owner in self._owners[book]}

    def compare(self) -> "SharedWorkings | None":
        if len({author for author, _ in self.by_workbook}) < 2:
            return None
        handed_in = {self._authors[owner] for owner in self.handed_in}
        return _compare(
            frozenset(self.by_workbook), len(set(self._authors.values())), len(handed_in)
        )


# The pages read the same gradebook again and again, and both functions above need the result.
@lru_cache(maxsize=2)
def _compare(
    books: frozenset[tuple[str, str]], class_size: int, handed_in: int
) -> "SharedWorkings":
    from grader.gradebook.same_workings import Workbook, find_shared_workings  # needs numpy

    return find_shared_workings(map(Workbook._make, books), class_size, handed_in)


def _examples(fingerprint: str, keys: Sequence[str]) -> Text:
    """The first few of each kind of trait, as they stand in this workbook."""
    cells, examples = unpack_examples(fingerprint), []
    for kind, (words, count) in _EXAMPLES.items():
        chosen = [cells[key] for key in keys if key in cells and kind_of(key) == kind][:count]
        if kind != "layout":
            examples += [words.format(where=where, shown=shown) for where, shown in chosen]
        elif chosen:
            examples.append(words.format(where=", ".join(where for where, _ in chosen)))
    return Text.same("; ").join(examples)
