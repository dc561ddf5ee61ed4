"""The last step of every command that changes marks: write results/ and report the changes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.progress import Progress, no_progress
from grader.gradebook.rows import Gradebook, read_gradebook
from grader.gradebook.submission import Submission
from grader.reports.write_results import PrintOptions, write_results
from variants.assignment import Assignment, Student


@dataclass(frozen=True)
class Change:
    student: Student
    before: float
    after: float | None


@dataclass(frozen=True)
class Grading:
    """What a command did to the marks."""

    gradebook: Gradebook  # the whole gradebook after the command
    submissions: tuple[Submission, ...] = ()  # the files of this call
    changes: tuple[Change, ...] = ()  # changes to scores that existed before
    warnings: tuple[Text, ...] = ()  # files that could not be written or found; no mark is lost
    notes: tuple[Text, ...] = ()  # what the teacher should know, though nothing went wrong

    @property
    def complete(self) -> bool:
        """Whether every file of this call has a mark, and every result was written."""
        return not self.warnings and all(s.outcome.status == "graded" for s in self.submissions)


def publish(
    before: Gradebook,
    assignment: Assignment,
    marked: Sequence[Submission] = (),
    print_options: PrintOptions | None = None,
    progress: Progress = no_progress,
) -> Grading:
    """Bring results/ up to date, and say what has changed since `before`."""
    grading = changes_since(before, assignment, marked)
    warnings = write_results(grading.gradebook, print_options, progress)
    return replace(grading, warnings=tuple(warnings))


def changes_since(
    before: Gradebook, assignment: Assignment, marked: Sequence[Submission]
) -> Grading:
    gradebook = read_gradebook(assignment)
    changes = tuple(
        Change(new.student, old.score, new.score)
        for old, new in zip(before.rows, gradebook.rows, strict=True)
        if old.score is not None and old.score != new.score
    )
    submissions = tuple(gradebook.submissions[submission.id] for submission in marked)
    return Grading(gradebook, submissions, changes)
