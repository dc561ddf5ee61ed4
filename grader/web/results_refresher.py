"""Bringing results/ up to date after students' uploads, without keeping the students waiting."""

import threading
from pathlib import Path

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from grader.gradebook.rows import read_gradebook
from grader.reports.write_results import write_results
from variants.assignment import open_for_change

# Uploads come in rushes, and one writing serves all that came in this time.
_DELAY_SECONDS = 10


class ResultsRefresher:
    def __init__(self) -> None:
        self._due: dict[Path, threading.Timer] = {}
        self._problems: dict[Path, list[Text]] = {}
        self._lock = threading.Lock()
        self._writing = threading.Lock()

    def soon(self, folder: Path) -> None:
        with self._lock:
            if folder not in self._due:
                timer = self._due[folder] = threading.Timer(_DELAY_SECONDS, self.now, [folder])
                timer.daemon = True
                timer.start()

    def now(self, folder: Path) -> None:
        """Write what is due, and try again what could not be written."""
        with self._writing:
            with self._lock:
                timer = self._due.pop(folder, None)
            if timer:
                timer.cancel()
            elif not self.problems(folder):
                return
            try:
                with open_for_change(folder) as assignment:
                    self._problems[folder] = write_results(read_gradebook(assignment))
            except Refusal as refusal:
                self._problems[folder] = [refusal.text]

    def problems(self, folder: Path) -> list[Text]:
        """What the last writing could not do, such as replace a gradebook open in Excel."""
        return self._problems.get(folder, [])

    def close(self) -> None:
        for folder in list(self._due):
            self.now(folder)
        with self._writing:  # wait for one that is under way
            pass
