"""Telling what heatlab itself wrote in an assignment's folder from the students' files."""

from collections.abc import Iterable
from pathlib import Path

from answer_keys.toolkit.files import PARTIAL_SUFFIX
from answer_keys.toolkit.i18n import Text
from answer_keys.work.resources import RESOURCE_FOLDER
from grader.gradebook.store import MARKS_FILE
from grader.lms.sender_from_path import sender_of
from variants.assignment import ASSIGNMENT_FILE, LOCK_FILE, WORK_FILE

_OWN_FOLDERS = ("handouts", "keys", "results", "submissions", RESOURCE_FOLDER)
_SQLITE_SUFFIXES = ("", "-journal", "-wal", "-shm")
_OWN_NAMES = frozenset(
    [
        *_OWN_FOLDERS,
        ASSIGNMENT_FILE,
        WORK_FILE,
        *(name + suffix for name in (MARKS_FILE, LOCK_FILE) for suffix in _SQLITE_SUFFIXES),
    ]
)
_PASSED_OVER = Text(
    "В {folder} пропущено то, что записал сам heatlab: {names}. "
    "Чтобы проверить такой файл или папку, укажите их отдельно.",
    "In {folder}, what heatlab itself wrote was passed over: {names}. "
    "To mark such a file or folder, give it by itself.",
)


def _is_own_name(name: str) -> bool:
    return name in _OWN_NAMES or (name.startswith(".") and name.endswith(PARTIAL_SUFFIX))


def is_own_output(path: Path) -> bool:
    """Whether heatlab wrote this file or subfolder of an assignment's folder on the disk."""
    return _is_own_name(path.name) and all(
        (path.parent / name).is_file() for name in (ASSIGNMENT_FILE, WORK_FILE)
    )


class PassedOver:
    """Decides what to pass over while files are listed, and remembers it to tell the teacher.

    Nothing that a student sent through an LMS is passed over: a key there must be seen.
    """

    def __init__(self) -> None:
        self._names_by_folder: dict[str, set[str]] = {}

    def add(self, folder: str, name: str) -> bool:
        """Pass over `name` in `folder`, unless a student sent it. Return whether it was."""
        if sender_of(f"{folder}/{name}"):
            return False
        self._names_by_folder.setdefault(folder, set()).add(name)
        return True

    def among(self, paths: Iterable[str], container: str = "") -> set[str]:
        """Pass over the own output among the paths in a zip or an upload, and return it."""
        parts = {path: tuple(path.split("/")) for path in paths}
        listed = set(parts.values())
        assignments = {
            path[:-1]
            for path in listed
            if path[-1] == ASSIGNMENT_FILE and (*path[:-1], WORK_FILE) in listed
        }
        return {
            path
            for path, names in (parts.items() if assignments else ())
            for depth, name in enumerate(names)
            if names[:depth] in assignments
            and _is_own_name(name)
            and self.add("/".join(filter(None, (container, *names[:depth]))) or ".", name)
        }

    @property
    def notes(self) -> list[Text]:
        """One sentence for each folder."""
        return [
            _PASSED_OVER.format(folder=folder, names=", ".join(sorted(names)))
            for folder, names in self._names_by_folder.items()
        ]
