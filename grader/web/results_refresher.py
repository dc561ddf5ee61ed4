"""Bringing results/ up to date after students' uploads, without keeping the students waiting."""

import threading
from pathlib import Path

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from grader.gradebook.rows import read_gradebook
from grader.reports.write_results import write_results
from variants.assignment import open_for_change

# Uploads come in bursts, so results/ is written once for all that arrive within this time.
_DELAY_SECONDS = 10


class ResultsRefresher:
    def __init__(self) -> None:
        self._timers: dict[Path, threading.Timer] = {}
        self._problems: dict[Path, list[Text]] = {}
        self._lock = threading.Lock()
        self._write_lock = threading.Lock()

    def schedule(self, folder: Path) -> None:
        """Write the assignment's results after the delay, unless that is already planned."""
        with self._lock:
            if folder not in self._timers:
                timer = self._timers[folder] = threading.Timer(_DELAY_SECONDS, self.flush, [folder])
                timer.daemon = True
                timer.start()

    def flush(self, folder: Path) -> None:
        """Write the results now, if a write is scheduled or the last one had problems."""
        with self._write_lock:
            with self._lock:
                timer = self._timers.pop(folder, None)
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
        """Why the last write was incomplete: the gradebook was open in Excel, for example."""
        return self._problems.get(folder, [])

    def close(self) -> None:
        for folder in list(self._timers):
            self.flush(folder)
        with self._write_lock:  # wait for a write that is under way
            pass
