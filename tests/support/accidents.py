"""Accidents on a teacher's computer, made on purpose."""

import os
from collections import Counter
from pathlib import Path

from grader.submissions.mark_file import FileMarker
from grader.submissions.worker_process import TIMED_OUT

KILLED, SLEPT, OUT_OF_MEMORY = "killed", "slept", "out-of-memory"


def plan_failures(folder, failures):
    """Have `FailingMarker` fail in these ways, in turn. Return the file of those still to come."""
    (path := folder / "failures").write_text(" ".join(failures))
    return path


class FailingMarker(FileMarker):
    def __call__(self, job):
        path = self.assignment.folder / "failures"
        if path.exists() and (failures := path.read_text().split()):
            path.write_text(" ".join(failures[1:]))
            if failures[0] == OUT_OF_MEMORY:
                raise MemoryError
            os._exit(TIMED_OUT if failures[0] == SLEPT else 9)
        return super().__call__(job)


def hold_files(monkeypatch, method, is_held, tries=None):
    """Deny this method of `Path` as Windows does: for so many tries at each file, or for good.

    For "replace", the file is the target. Returns the number of denials by path.
    """
    original, denials = getattr(Path, method), Counter()

    def held(path, *arguments, **options):
        file = Path(arguments[0]) if method == "replace" else path
        if is_held(file) and (tries is None or denials[file] < tries):
            denials[file] += 1
            raise PermissionError(13, "The file is being used by another process")
        return original(path, *arguments, **options)

    monkeypatch.setattr(Path, method, held)
    monkeypatch.setattr("answer_keys.toolkit.files._PAUSES", (0,) * 10)
    return denials


def edit_rules(folder, old, new):
    text = (folder / "work.toml").read_text("utf-8")
    assert old in text
    (folder / "work.toml").write_text(text.replace(old, new, 1), "utf-8")
