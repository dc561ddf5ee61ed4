"""Findings that come only from comparing students' files with each other.

They are worked out whenever the gradebook is read, so the order of arrival cannot change them.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from answer_keys.toolkit.i18n import Text
from grader.gradebook.submission import Submission, pack_cells
from grader.marking.copy_detection import CopySource, CopySources, join_for_sentence
from grader.marking.marks import Finding
from variants.assignment import Assignment

TEAMS = "teams"  # the setting that holds them
# Fewer readings than this may coincide by chance; from twice as many, one may differ.
_TELLING_READINGS = 4

_SAME_READINGS = Text(
    "Показания совпадают с журналом: {students}. Если стенд был общий, объявите бригаду.",
    "The readings coincide with those of: {students}. If they shared a stand, declare a team.",
)
_TWO_SENDERS = Text(
    "Книгу с этим кодом сдали разные участники курса: {senders}.",
    "A workbook with this code was handed in by different LMS participants: {senders}.",
)


def compared(
    assignment: Assignment, submissions: Sequence[Submission], teams: Sequence[Sequence[str]]
) -> list[Submission]:
    """`submissions` with these findings added."""
    result = {submission.id: submission for submission in submissions}
    graded = [
        s for s in submissions if s.outcome.status == "graded" and _owner(s) in assignment.by_id
    ]

    def add(submission: Submission, finding: Finding, sources: Sequence[str] = ()) -> None:
        outcome = result[submission.id].outcome
        outcome = replace(
            outcome,
            findings=(*outcome.findings, finding),
            sources=tuple(sorted({*outcome.sources, *sources})),
        )
        if finding.flag == "foreign_data":
            marks = outcome.marks.without_carried_credit(assignment.work)
            outcome = replace(outcome, score=marks.score, packed_cells=pack_cells(marks))
        result[submission.id] = replace(submission, outcome=outcome)

    for submission, senders in _sent_by_several(graded):
        add(
            submission,
            Finding("identity_mismatch", _TWO_SENDERS.format(senders=", ".join(senders))),
        )
    if not assignment.draw_options.measured:
        return list(result.values())

    titles = {student.id: Text.same(student.id_and_name) for student in assignment.students}
    for submission, others in _coinciding(assignment, graded, teams):
        evidence = _SAME_READINGS.format(
            students=join_for_sentence([titles[other] for other in others])
        )
        add(submission, Finding("same_readings", evidence), others)
    journals = {(_owner(s), *s.outcome.given.items()): s for s in graded}.values()
    origins = CopySources(
        assignment.work,
        [CopySource(s.outcome.given, titles[_owner(s)], _owner(s)) for s in journals],
    )
    for submission in graded:
        marks = submission.outcome.marks
        entries = {
            name: cell.value
            for name, cell in marks.cells.items()
            if cell.value is not None and cell.verdict != "unreadable"
        }
        copy = origins.find_copy(submission.outcome.given, entries, marks)
        if copy and _owner(submission) not in copy.sources:
            add(submission, copy.finding, copy.sources)
    return list(result.values())


def _owner(submission: Submission) -> str:
    return submission.outcome.student_id or ""


def _sent_by_several(graded: Sequence[Submission]) -> list[tuple[Submission, list[str]]]:
    """Where the class list cannot tell who a sender is, two senders of one code still show."""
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


def _coinciding(
    assignment: Assignment, graded: Sequence[Submission], teams: Sequence[Sequence[str]]
) -> list[tuple[Submission, list[str]]]:
    """Each journal that has the readings of someone outside its team, and who those are."""
    readings = [given.id for given in assignment.work.givens.values() if given.reading]
    owners: dict[frozenset[object], set[str]] = defaultdict(set)
    prints = []
    for submission in graded:
        given = submission.outcome.given
        whole = frozenset[object]((name, given[name]) for name in readings if name in given)
        kept = [whole] if len(whole) >= _TELLING_READINGS else []
        if len(whole) >= 2 * _TELLING_READINGS:
            kept += [whole - {reading} for reading in whole]
        prints.append(kept)
        for fingerprint in kept:
            owners[fingerprint].add(_owner(submission))
    mates = {member: set(team) for team in teams for member in team}
    found = []
    for submission, kept in zip(graded, prints, strict=True):
        owner = _owner(submission)
        sharing = {other for fingerprint in kept for other in owners[fingerprint]}
        if others := sharing - mates.get(owner, {owner}):
            found.append((submission, sorted(others)))
    return found
