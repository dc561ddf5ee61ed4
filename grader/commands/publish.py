"""The last step of every command that changes marks: write results/ and report the changes."""

from collections.abc import Sequence
from dataclasses import dataclass

from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.progress import Progress, no_progress
from grader.gradebook.rows import Gradebook
from grader.gradebook.submission import Submission
from grader.reports.write_results import PrintOptions, write_results
from grader.submissions.check_copies import open_gradebook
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
    gradebook = open_gradebook(assignment)
    changes = tuple(
        Change(new.student, old.score, new.score)
        for old, new in zip(before.rows, gradebook.rows, strict=True)
        if old.score is not None and old.score != new.score
    )
    submissions = tuple(gradebook.submissions[submission.id] for submission in marked)
    return Grading(
        gradebook, submissions, changes, tuple(write_results(gradebook, print_options, progress))
    )
