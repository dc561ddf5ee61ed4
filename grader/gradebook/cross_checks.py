"""Findings that come from comparing students' files, and that change no score.

They need no marking, so they are worked out whenever the gradebook is read. The check for copied
answers does change scores, and is in `grader.submissions.check_copies`.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from answer_keys.toolkit.i18n import Text
from grader.gradebook.submission import Submission
from grader.gradebook.workings_findings import same_workings_findings
from grader.marking.copy_detection import join_for_sentence
from grader.marking.marks import Finding
from variants.assignment import Assignment

# Fewer readings than this may coincide by chance. With twice as many, one of them may differ.
_MIN_READINGS = 4

_SAME_READINGS = Text(
    "Показания совпадают с журналом: {students}. Если стенд был общий, объявите бригаду.",
    "The readings coincide with those of: {students}. If they shared a stand, declare a team.",
)
_TWO_SENDERS = Text(
    "Книгу с этим кодом сдали разные участники курса: {senders}.",
    "A workbook with this code was handed in by different LMS participants: {senders}.",
)


def with_cross_checks(
    assignment: Assignment, submissions: Sequence[Submission], teams: Sequence[Sequence[str]]
) -> list[Submission]:
    """Add the findings for two senders of one workbook, shared workings and identical readings."""
    result = {submission.id: submission for submission in submissions}
    graded = [
        s for s in submissions if s.outcome.status == "graded" and _owner(s) in assignment.by_id
    ]

    def add(submission: Submission, finding: Finding, sources: Sequence[str] = ()) -> None:
        outcome = result[submission.id].outcome
        findings = list(outcome.findings)
        # The finding of the copy check stays last.
        findings.insert(-1 if outcome.before_copy_check else len(findings), finding)
        outcome = replace(
            outcome, findings=tuple(findings), sources=tuple(sorted({*outcome.sources, *sources}))
        )
        result[submission.id] = replace(submission, outcome=outcome)

    for submission, senders in _sent_by_several(graded):
        add(
            submission,
            Finding("identity_mismatch", _TWO_SENDERS.format(senders=", ".join(senders))),
        )
    for submission, finding, others in same_workings_findings(assignment, graded, teams):
        add(submission, finding, others)
    if not assignment.draw_options.measured:
        return list(result.values())

    titles = {student.id: Text.same(student.id_and_name) for student in assignment.students}
    for submission, others in _with_same_readings(assignment, graded, teams):
        evidence = _SAME_READINGS.format(
            students=join_for_sentence([titles[other] for other in others])
        )
        add(submission, Finding("same_readings", evidence), others)
    return list(result.values())


def _owner(submission: Submission) -> str:
    return submission.outcome.student_id or ""


def _sent_by_several(graded: Sequence[Submission]) -> list[tuple[Submission, list[str]]]:
    """Each file of a student whose workbook came from several LMS participants, with their names.

    This shows a shared workbook even when the senders cannot be found in the class list.
    """
    groups: dict[tuple[str, str], list[Submission]] = defaultdict(list)
    for submission in graded:
        if (sender := submission.file_origin.sender) and not submission.file_origin.assigned:
            groups[_owner(submission), sender.system].append(submission)
    found = []
    for group in groups.values():
        senders = {s.id: f"{s.name} ({s.id})".strip() for g in group if (s := g.file_origin.sender)}
        if len(senders) > 1:
            found += [(submission, sorted(senders.values())) for submission in group]
    return found


def _with_same_readings(
    assignment: Assignment, graded: Sequence[Submission], teams: Sequence[Sequence[str]]
) -> list[tuple[Submission, list[str]]]:
    """Each file whose readings equal those of students outside its team, with their ids.

    A file's fingerprints are the set of all its readings and, if there are enough of them, that
    set with each one left out in turn. Two files match if they share a fingerprint.
    """
    readings = [given.id for given in assignment.work.givens.values() if given.reading]
    owners: dict[frozenset[object], set[str]] = defaultdict(set)
    fingerprints_by_file = []
    for submission in graded:
        given = submission.outcome.given
        all_readings = frozenset[object]((name, given[name]) for name in readings if name in given)
        fingerprints = [all_readings] if len(all_readings) >= _MIN_READINGS else []
        if len(all_readings) >= 2 * _MIN_READINGS:
            fingerprints += [all_readings - {reading} for reading in all_readings]
        fingerprints_by_file.append(fingerprints)
        for fingerprint in fingerprints:
            owners[fingerprint].add(_owner(submission))
    team_of = {member: set(team) for team in teams for member in team}
    found = []
    for submission, fingerprints in zip(graded, fingerprints_by_file, strict=True):
        owner = _owner(submission)
        sharing = {other for fingerprint in fingerprints for other in owners[fingerprint]}
        if others := sharing - team_of.get(owner, {owner}):
            found.append((submission, sorted(others)))
    return found
