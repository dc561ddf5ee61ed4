"""The copy check of a `--measured` assignment: whose answers follow from a classmate's readings.

Where heatlab issues the givens, a copy is found while the file is marked. Measured readings are
known only from the files themselves, so a new file can change the mark of an earlier one. The
check therefore runs over the whole class after stored files change, and its result is stored.

It always starts from the marks that each file earned by itself. So the order of arrival does not
matter, and a finding goes away when its cause does.
"""

from collections.abc import Sequence
from dataclasses import replace

from answer_keys.toolkit.i18n import Text
from answer_keys.work.model import Work
from grader.gradebook.store import COPIES_CHECKED, Store
from grader.gradebook.submission import (
    MarksBeforeCopyCheck,
    Outcome,
    Submission,
    pack_cells,
    unpack_cells,
)
from grader.marking.copy_detection import CopySource, CopySources
from grader.marking.marks import SheetMarks
from variants.assignment import Assignment, open_assignment


def finish_copy_check(assignment: Assignment, store: Store) -> None:
    """Run the check if a file was stored after it last ran; otherwise do nothing.

    A killed command leaves the check undone, and so did release 1.0, which never stored its
    result. This needs no lock on the folder.
    """
    if assignment.draw_options.measured and not store.setting(COPIES_CHECKED):
        with store.transaction():
            check_copies(assignment, store)


def check_copies(assignment: Assignment, store: Store) -> None:
    """Check the whole class, and store the marks that change.

    Call it inside a transaction, so that no upload is stored between the reading and the writing.
    """
    if not assignment.draw_options.measured or store.setting(COPIES_CHECKED):
        return
    graded = [file for file in store.submissions() if file.outcome.status == "graded"]
    if any(file.outcome.student_id not in assignment.by_id for file in graded):
        # An upload holds no lock, so students may have been added since it opened the assignment.
        assignment = open_assignment(assignment.folder)
        graded = [file for file in graded if file.outcome.student_id in assignment.by_id]
    sources = _class_readings(assignment, graded)
    for file in graded:
        checked = _checked(assignment.work, sources, file.outcome)
        if checked != file.outcome:
            store.save(replace(file, outcome=checked))
    store.set_setting(COPIES_CHECKED, True)


def _class_readings(assignment: Assignment, graded: Sequence[Submission]) -> CopySources:
    """Each student's distinct sets of readings, in an order that does not depend on arrival."""
    readings = {
        (file.outcome.student_id or "", repr(file.outcome.given)): file.outcome.given
        for file in graded
    }
    sources = [
        CopySource(given, Text.same(assignment.by_id[student_id].id_and_name), student_id)
        for (student_id, _), given in sorted(readings.items())
    ]
    return CopySources(assignment.work, sources)


def _checked(work: Work, sources: CopySources, stored: Outcome) -> Outcome:
    """The outcome as it should be now. A copy gets a finding, and loses its carried credit."""
    own = _without_copy_check(stored)
    marks = SheetMarks(own.score or 0.0, unpack_cells(own.packed_cells))
    if marks.cells.keys() != work.asked.keys():
        return stored  # the work's steps were edited, so the file must first be graded again
    entries = {
        name: cell.value
        for name, cell in marks.cells.items()
        if cell.value is not None and cell.verdict != "unreadable"
    }
    copy = sources.find_copy(own.given, entries, marks)
    # Answers that follow from the student's own earlier readings are not a copy.
    if not copy or own.student_id in copy.sources:
        return own
    reduced = marks.without_partial_credit(work)
    return replace(
        own,
        score=reduced.score,
        packed_cells=pack_cells(reduced),
        findings=(*own.findings, copy.finding),
        sources=tuple(sorted({*own.sources, *copy.sources})),
        before_copy_check=MarksBeforeCopyCheck(marks.score, own.packed_cells, own.sources),
    )


def _without_copy_check(outcome: Outcome) -> Outcome:
    """The outcome that the file earned by itself."""
    before = outcome.before_copy_check
    if before is None:
        return outcome
    return replace(
        outcome,
        score=before.score,
        packed_cells=before.packed_cells,
        findings=outcome.findings[:-1],
        sources=before.sources,
        before_copy_check=None,
    )
