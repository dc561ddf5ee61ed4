"""The gradebook: each student's attempts, the attempt that counts, and the teacher's override."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.work.model import MarkingRules
from grader.gradebook.attempts import distinct_attempts, without_duplicates
from grader.gradebook.check_copies import finish_copy_check
from grader.gradebook.cross_checks import with_cross_checks
from grader.gradebook.store import FORM_ONLY, TEAMS, AttemptKey, Override, open_store
from grader.gradebook.submission import Outcome, Submission
from grader.gradebook.workings_findings import template_note
from grader.marking.marks import Finding, Flag
from variants.assignment import Assignment, Student

_WITHHELD = Outcome(
    "graded", provisional=Text("Работу посмотрит преподаватель.", "The teacher will look at it.")
)
_NO_ATTEMPT = Text(
    "У студента {student} нет такой проверенной работы. Балл можно выставить вручную.",
    "{student} has no such marked work. You can set a score by hand.",
)


@dataclass(frozen=True)
class GradebookRow:
    student: Student
    attempts: tuple[Submission, ...]  # oldest first, each as its first file
    override: Override | None
    rules: MarkingRules
    scans: tuple[Submission, ...] = ()  # scans and photos that are part of no attempt
    blank_files: tuple[Submission, ...] = ()  # files with no answers, oldest first

    @cached_property
    def counted(self) -> Submission | None:
        """The attempt that counts: the first, the last or the best, as the work's rules say."""
        if not self.attempts:
            return None
        if self.rules.attempt == "best":  # ties go to a final score, then to the later attempt
            return max(
                reversed(self.attempts),
                key=lambda attempt: (attempt.outcome.score or 0, not attempt.provisional),
            )
        return self.attempts[0 if self.rules.attempt == "first" else -1]

    def find_attempt(self, number: int | None) -> Submission:
        """The attempt whose first file has this number, or for None the attempt that counts."""
        numbered = (attempt for attempt in self.attempts if attempt.id == number)
        if found := (self.counted if number is None else next(numbered, None)):
            return found
        raise Refusal(_NO_ATTEMPT.format(student=self.student.id_and_name))

    @property
    def score(self) -> float | None:
        if self.override:
            return self.override.score
        return self.counted.outcome.score if self.counted else None

    @property
    def provisional(self) -> bool:
        """Whether the teacher must confirm the score before it is shown or exported."""
        return not self.override and self.counted is not None and self.counted.provisional

    @property
    def unconfirmed(self) -> list[Submission]:
        """The provisional attempts, counted or not, that no later override has settled."""
        return [
            attempt
            for attempt in self.attempts
            if attempt.provisional and not (self.override and self.override.time >= attempt.time)
        ]

    @property
    def has_waiting_scan(self) -> bool:
        """Whether a scan has come since the last attempt and the last score set by hand."""
        answered = [attempt.time for attempt in self.attempts]
        answered += [self.override.time] if self.override else []
        return any(all(scan.time >= time for time in answered) for scan in self.scans)

    @property
    def waits_for_teacher(self) -> bool:
        return self.provisional or bool(self.unconfirmed) or self.has_waiting_scan

    @property
    def has_handed_in(self) -> bool:
        return bool(self.attempts or self.scans)

    @cached_property
    def for_student(self) -> "GradebookRow":
        """The row with provisional attempts emptied, so that nothing in it depends on their marks.

        Under the rule "best" the best final attempt then counts, whatever the others scored.
        """
        attempts = (replace(a, outcome=_WITHHELD) if a.provisional else a for a in self.attempts)
        return replace(self, attempts=tuple(attempts))

    @property
    def shown_score(self) -> float | None:
        """The score to one decimal, as it is printed. The grade is taken from this, to match."""
        return None if self.score is None else round(self.score, 1)

    @property
    def grade(self) -> str | None:
        score = self.shown_score
        if score is None:
            return None
        return next((grade for lowest, grade in self.rules.grades if score >= lowest), None)

    @property
    def passed(self) -> bool | None:
        if self.shown_score is None or self.rules.pass_mark is None:
            return None
        return self.shown_score >= self.rules.pass_mark

    @property
    def findings(self) -> list[Finding]:
        """The findings of the attempt that counts, and any sign of copying in the others."""
        copying_flags = ("foreign_data", "identity_mismatch", "same_workings")
        found = (
            finding
            for attempt in self.attempts
            for finding in attempt.outcome.findings
            if attempt is self.counted
            or finding.flag in copying_flags
            or (finding.flag == "needs_review" and attempt.outcome.is_solved_key)
        )
        return list(dict.fromkeys(found))

    @property
    def flags(self) -> list[Flag]:
        return list(dict.fromkeys(finding.flag for finding in self.findings))


@dataclass(frozen=True)
class Gradebook:
    assignment: Assignment
    rows: tuple[GradebookRow, ...]  # one for each student, in the class list's order
    submissions: Mapping[int, Submission]  # every stored file, by its id
    unmarked: tuple[Submission, ...]  # the files with no mark, except the scans in `rows`
    teams: tuple[tuple[str, ...], ...]  # ids of students who share a stand
    form_only: bool = False  # nothing but the issued form is marked

    @cached_property
    def by_id(self) -> Mapping[str, GradebookRow]:
        return {row.student.id: row for row in self.rows}

    @property
    def missing(self) -> list[Student]:
        return [row.student for row in self.rows if row.score is None and not row.scans]

    @cached_property
    def template_note(self) -> Text:
        """What to say of a workbook that most of the class calculates in, if there is one."""
        return template_note(self.assignment, self.submissions.values(), self.teams)

    def files_of(self, attempt: Submission) -> list[Submission]:
        return without_duplicates(self._bundles[attempt.bundle]) if attempt.bundle else [attempt]

    @cached_property
    def _bundles(self) -> Mapping[str, list[Submission]]:
        bundles = defaultdict(list)
        for submission in self.submissions.values():
            bundles[submission.bundle].append(submission)
        return bundles


def read_gradebook(assignment: Assignment) -> Gradebook:
    """Read the stored marks, after finishing a copy check that was left undone.

    No file is marked here. `grader.commands.regrade_stale` applies rules that were edited.
    """
    with open_store(assignment.folder) as store:
        finish_copy_check(assignment, store)
        stored, overrides = store.submissions(), store.overrides()
        teams = tuple(map(tuple, store.setting(TEAMS, [])))
        confirmations, form_only = store.confirmations(), bool(store.setting(FORM_ONLY))
    submissions = _with_confirmations(with_cross_checks(assignment, stored, teams), confirmations)
    by_student: dict[str | None, list[Submission]] = defaultdict(list)
    for submission in submissions:
        by_student[submission.outcome.student_id].append(submission)
    rows = tuple(
        _row(assignment, student, by_student[student.id], overrides.get(student.id))
        for student in assignment.students
    )
    by_number = {submission.id: submission for submission in submissions}
    return Gradebook(assignment, rows, by_number, _unmarked(submissions), teams, form_only)


def read_row(assignment: Assignment, student: Student) -> GradebookRow:
    """Read one student's row alone. It lacks the findings of `with_cross_checks`."""
    with open_store(assignment.folder) as store:
        finish_copy_check(assignment, store)
        files = _with_confirmations(store.submissions(student.id), store.confirmations())
        return _row(assignment, student, files, store.overrides().get(student.id))


def _row(
    assignment: Assignment, student: Student, files: Sequence[Submission], override: Override | None
) -> GradebookRow:
    graded = [file for file in files if file.outcome.status == "graded"]
    answered = [file for file in graded if file.outcome.is_attempt]
    marked, in_attempts = {file.digest for file in graded}, {file.digest for file in answered}
    return GradebookRow(
        student,
        distinct_attempts(answered),
        override,
        assignment.work.rules,
        distinct_attempts([file for file in files if file.digest not in marked]),
        distinct_attempts([file for file in graded if file.digest not in in_attempts]),
    )


def _with_confirmations(
    submissions: Sequence[Submission], confirmations: Mapping[AttemptKey, float]
) -> list[Submission]:
    """Flag the confirmed files. A confirmation lapses if the attempt's score changes."""

    def is_confirmed(file: Submission) -> bool:
        score = confirmations.get((file.outcome.student_id or "", file.attempt_digest))
        return score is not None and score == file.outcome.score

    return [replace(s, confirmed=True) if is_confirmed(s) else s for s in submissions]


def _unmarked(submissions: Sequence[Submission]) -> tuple[Submission, ...]:
    """The files with no student, except those that were matched in another entry.

    That entry has the same bytes or, for a file that could not be opened, the same path and no
    earlier time.
    """
    matched_at: dict[tuple[str, str], list[datetime]] = defaultdict(list)
    for file in submissions:
        if file.outcome.student_id:
            matched_at[file.file_origin.file, file.file_origin.link].append(file.time)

    def was_read(file: Submission) -> bool:
        times = matched_at[file.file_origin.file, file.file_origin.link]
        return not file.stored and any(time >= file.time for time in times)

    failed = [s for s in submissions if not s.outcome.student_id and not was_read(s)]
    digests = {s.digest for s in failed}
    marked = [s for s in submissions if s.digest in digests and s.outcome.student_id]
    settled = {(s.digest, channel) for s in marked for channel in ("", s.file_origin.channel)}
    return tuple(s for s in failed if (s.digest, s.file_origin.channel) not in settled)
