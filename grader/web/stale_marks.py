"""Regrading stale marks before a page shows them, and keeping what the teacher must be told."""

import time
from collections import defaultdict
from pathlib import Path

from answer_keys.toolkit.i18n import Text
from grader.commands.publish import Change
from grader.commands.regrade_stale import regrade_stale
from grader.web.results_refresher import ResultsRefresher
from variants.assignment import Assignment

# A regrade that leaves a mark stale is tried again by the next page. If it was this slow, it
# waits instead, so that a file that times out does not hold up every page.
_SLOW_SECONDS = 20
_WAIT_AFTER_SLOW_SECONDS = 10 * 60


class StaleMarks:
    def __init__(self, results_refresher: ResultsRefresher) -> None:
        self._results_refresher = results_refresher
        self._changes: dict[Path, list[Change]] = defaultdict(list)
        self._warnings: dict[Path, tuple[Text, ...]] = {}
        # By folder: the assignment whose regrade failed slowly, and when to try it again.
        self._postponed: dict[Path, tuple[Assignment, float]] = {}

    def regrade(self, assignment: Assignment) -> None:
        folder, start = assignment.folder, time.monotonic()
        failed, until = self._postponed.get(folder, (None, 0.0))
        if failed is assignment and start < until:  # an edit makes a new object, and a new try
            return
        grading = regrade_stale(assignment, with_results=False)
        self._warnings[folder] = grading.warnings if grading else ()
        if grading and grading.submissions:
            self._changes[folder] += grading.changes
            self._results_refresher.schedule(folder)
        if grading and grading.warnings and (now := time.monotonic()) - start > _SLOW_SECONDS:
            self._postponed[folder] = (assignment, now + _WAIT_AFTER_SLOW_SECONDS)

    def take_changes(self, folder: Path) -> list[Change]:
        """The scores that these regrades have changed since the teacher was last told."""
        return self._changes.pop(folder, [])

    def warnings(self, folder: Path) -> tuple[Text, ...]:
        """Why the last regrade left some marks as they were."""
        return self._warnings.get(folder, ())
