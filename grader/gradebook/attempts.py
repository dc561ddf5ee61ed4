"""Which files make one attempt, and which attempts are the same."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import PureWindowsPath

from grader.gradebook.submission import Outcome, Submission
from variants.assignment import Assignment

MAX_FILES = 20  # of one attempt
_KIND_ORDER = ("workbook", "report", "scan", "other")


def owner_of(file: Submission) -> str | None:
    """The student that the file was matched to when read alone, even if it holds no answers."""
    return file.outcome.student_id or file.outcome.named_student


def group_into_attempts(assignment: Assignment, files: Sequence[Submission]) -> Iterator[list[int]]:
    """Yield the indices of each attempt's files. The files came at once, and were read alone."""
    by_source: dict[tuple[str, str], list[int]] = defaultdict(list)
    for index, file in enumerate(files):
        if file.outcome.could_not_be_read:
            yield [index]
        else:
            by_source[_source(file)].append(index)

    for (channel, _), indices in by_source.items():
        by_owner: dict[str | None, list[int]] = defaultdict(list)
        for index in indices:
            by_owner[owner_of(files[index])].append(index)
        # Files with no name in them belong with the rest if they came by one link or LMS sender.
        if channel and len(by_owner.keys() - {None}) <= 1:
            yield from _with_one_workbook(assignment, files, indices)
            continue
        yield from ([index] for index in by_owner.pop(None, []))
        for own in by_owner.values():
            yield from _with_one_workbook(assignment, files, own)


def _source(file: Submission) -> tuple[str, str]:
    """Who sent it, if that is known, and the folder or the LMS download that it lay in."""
    file_origin = file.file_origin
    if file_origin.link:
        return file_origin.channel, ""
    if file_origin.sender:
        return file_origin.channel, file_origin.sender.download
    return "", str(PureWindowsPath(file_origin.file).parent)


def _with_one_workbook(
    assignment: Assignment, files: Sequence[Submission], indices: list[int]
) -> list[list[int]]:
    """Group a student's reports with the newest workbook that has answers. Others stay alone."""
    workbooks = [index for index in indices if files[index].outcome.kind == "workbook"]
    newest = max(
        (files[index] for index in workbooks),
        key=lambda f: (f.outcome.is_attempt, f.outcome.status == "graded", f.time, f.digest),
        default=None,
    )
    alone = {index for index in workbooks if newest and files[index].digest != newest.digest}
    # A blank form joins reports only to say whose they are, and so only if none has a mark alone.
    if any(files[index].outcome.is_attempt for index in indices):
        alone |= {index for index in workbooks if _is_blank(assignment, files[index].outcome)}
    together = [index for index in indices if index not in alone]
    outcomes = [files[index].outcome for index in together]
    nothing_to_read = all(outcome.kind == "scan" or outcome.has_no_answers for outcome in outcomes)
    if nothing_to_read or not 1 < len({files[index].digest for index in together}) <= MAX_FILES:
        return [[index] for index in indices]
    return [*([index] for index in sorted(alone)), together]


def _is_blank(assignment: Assignment, outcome: Outcome) -> bool:
    """Whether it holds no answers, and no measured readings that a report could start from."""
    student = assignment.by_id.get(outcome.student_id or "")
    issued = [handout.given for handout in student.handouts] if student else []
    return outcome.has_no_answers and outcome.given in issued


def bundled(files: Sequence[Submission]) -> list[Submission]:
    """Make the files one attempt, which takes the time of the latest of them."""
    entry_keys = (
        f"{file.digest}\0{file.file_origin.file}\0{file.file_origin.link}" for file in files
    )
    bundle, content = _digest_of(entry_keys), _digest_of(file.digest for file in files)
    time = max(file.time for file in files)
    return [replace(file, bundle=bundle, bundle_digest=content, time=time) for file in files]


def _digest_of(parts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(sorted(set(parts))).encode()).hexdigest()


def reading_order(file: Submission) -> tuple[int, str]:
    """Sort the workbook first. File names play no part, so the teacher's pointers stay valid."""
    return _KIND_ORDER.index(file.outcome.kind), file.digest


def without_duplicates(files: Iterable[Submission]) -> list[Submission]:
    """An attempt's files in the order in which they are read, without byte-for-byte duplicates."""
    first: dict[str, Submission] = {}
    for file in sorted(files, key=reading_order):
        first.setdefault(file.digest, file)
    return list(first.values())


def stored_attempts(submissions: Iterable[Submission]) -> list[list[Submission]]:
    """Group stored files into attempts: those that were read together share a list."""
    attempts: dict[str | int, list[Submission]] = defaultdict(list)
    for submission in submissions:
        attempts[submission.bundle or submission.id].append(submission)
    return list(attempts.values())


def distinct_attempts(submissions: Sequence[Submission]) -> tuple[Submission, ...]:
    """One student's attempts, oldest first, each as its first file. The same bytes count once.

    Of equal attempts, the one with the most findings stands for the rest, at the earliest time.
    """
    first: dict[str, Submission] = {}
    for file in sorted(submissions, key=lambda s: (s.time, s.attempt_digest, reading_order(s))):
        earlier = first.setdefault(file.attempt_digest, file)
        if len(file.outcome.findings) > len(earlier.outcome.findings):
            first[file.attempt_digest] = replace(file, time=earlier.time)
    return tuple(first.values())
