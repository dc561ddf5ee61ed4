"""Marking together the files that arrive at once and make one attempt.

Attempts that are already stored are not regrouped.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from answer_keys.toolkit.errors import Refusal
from grader.gradebook.attempts import bundled, group_into_attempts, owner_of
from grader.gradebook.store import Store
from grader.gradebook.submission import Submission
from grader.submissions.mark_attempts import AttemptMarker, LoadedAttempt
from variants.assignment import Assignment


def read_together(
    assignment: Assignment,
    marker: AttemptMarker,
    store: Store,
    singles: Sequence[Submission],
    load: Callable[[Sequence[Submission]], LoadedAttempt],
) -> list[Submission]:
    """Take files that were each marked alone, and return them in order, ready to be stored."""
    files = list(singles)
    # Find the groups that are new. A file that was sent before keeps its place in its attempt.
    new_groups = []
    for group in group_into_attempts(assignment, singles):
        members = [singles[index] for index in group]
        owner = next(filter(None, map(owner_of, members)), None)
        earlier = [store.finished(member.digest, owner) if owner else [] for member in members]
        if len(group) > 1 and not all(earlier):
            new_groups.append(group)
        for index, entries in zip(group, earlier, strict=True):
            if any(entry.bundle for entry in entries):
                files[index] = _sent_again(singles[index], entries, members)

    # Mark each new group. If that fails, its files keep the outcomes that they had alone.
    def loaded(group: list[int]) -> LoadedAttempt:
        members = bundled([singles[index] for index in group])
        try:
            return load(members)
        except Refusal as refusal:  # a copy is locked
            return LoadedAttempt(members, {}, refusal.text)

    for attempt, group in zip(marker.mark(map(loaded, new_groups)), new_groups, strict=True):
        status = attempt.files[0].outcome.status
        # Files of an unknown student stay together too, so that one `assign` settles them all.
        has_no_student = not any(singles[index].outcome.student_id for index in group)
        if status == "graded" or (status == "unmatched" and has_no_student):
            for index, file in zip(group, attempt.files, strict=True):
                files[index] = file
    return files


def _sent_again(
    file: Submission, entries: Sequence[Submission], group: Sequence[Submission]
) -> Submission:
    """Give a file that the student has sent before the outcome of the attempt that it was in."""
    group_digest = bundled(group)[0].bundle_digest
    entry = max(entries, key=lambda e: (e.bundle_digest == group_digest, not e.bundle, e.id))
    if not entry.bundle:
        return file
    return replace(entry, id=0, file_origin=file.file_origin, stored=file.stored)
