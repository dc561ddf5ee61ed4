"""The assignments and work files in the folder that is served.

To find one, a name from a request is looked up in a listing of the folder. It is never joined to
a path, so a request cannot reach outside the folder.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import refusal_for_os_error, safe_name
from answer_keys.toolkit.i18n import Text
from answer_keys.work.load import load_work, work_names, work_path
from answer_keys.work.model import Work
from answer_keys.work.resources import RESOURCE_FOLDER
from variants.assignment import (
    ASSIGNMENT_FILE,
    WORK_FILE,
    Assignment,
    is_assignment,
    open_assignment,
)

T = TypeVar("T")

_NO_NAME = Text("Назовите задание.", "Give the assignment a name.")
_NAME_USED = Text(
    "Имя «{name}» в этой папке уже занято. Выберите другое.",
    "The name “{name}” is already used in this folder. Choose another.",
)


class AssignmentFolders:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self._cache: dict[Path, tuple[object, Any]] = {}
        self._lock = threading.Lock()

    @property
    def is_one_assignment(self) -> bool:
        """Whether the served folder is itself an assignment, so no other can be made in it."""
        return is_assignment(self.root)

    def by_name(self) -> dict[str, Path]:
        """The assignments' folders, by name."""
        if self.is_one_assignment:
            return {safe_name(self.root.name): self.root}
        found = {}
        for path in self._children():
            with suppress(OSError):  # a folder that may not be entered
                if is_assignment(path):
                    found[path.name] = path
        return found

    def open(self, folder: Path) -> Assignment:
        """Open an assignment. It is cached until one of its files changes on disk."""
        files = [folder / ASSIGNMENT_FILE, folder / WORK_FILE]
        files += sorted((folder / RESOURCE_FOLDER).rglob("*"))
        return self._cached(folder, files, open_assignment)

    def works(self) -> dict[str, Work | Refusal]:
        """The built-in works, problems first, and then the folder's own work files, by name."""
        built_in = (self._cached(path, [path], load_work) for path in map(work_path, work_names()))
        works: dict[str, Work | Refusal] = {
            work.id: work for work in sorted(built_in, key=lambda work: work.is_lab)
        }
        for path in self._children():
            if path.suffix.lower() == ".toml":
                try:
                    works[path.name] = load_work(path)
                except Refusal as refusal:
                    works[path.name] = refusal
        return works

    def new_folder(self, typed: str) -> Path:
        """The path for a new assignment with the name that the teacher typed."""
        if not typed.strip():
            raise Refusal(_NO_NAME)
        name = safe_name(typed.strip())
        if name.casefold() in self._used_names():
            raise Refusal(_NAME_USED.format(name=name))
        return self.root / name

    def unused_name(self, stem: str) -> str:
        """The first of `stem`, `stem-2`, `stem-3` and so on that the folder does not hold."""
        used = self._used_names()
        names = [stem, *(f"{stem}-{number}" for number in range(2, len(used) + 2))]
        return next(name for name in names if name.casefold() not in used)

    def _used_names(self) -> set[str]:
        return {path.name.casefold() for path in self._children()}

    def _children(self) -> list[Path]:
        try:
            paths = sorted(self.root.iterdir(), key=lambda path: path.name.casefold())
        except OSError as error:
            raise refusal_for_os_error(self.root, error) from error
        # A name that is not valid Unicode could not be put on a page.
        return [path for path in paths if path.name.encode(errors="replace").decode() == path.name]

    def _cached(self, path: Path, files: list[Path], load: Callable[[Path], T]) -> T:
        with self._lock:
            versions = [_file_version(file) for file in files]
            if path not in self._cache or self._cache[path][0] != versions:
                self._cache[path] = (versions, load(path))
            loaded: T = self._cache[path][1]
            return loaded


def _file_version(file: Path) -> tuple[int, ...]:
    try:
        status = file.stat()
    except OSError:
        return ()
    return status.st_mtime_ns, status.st_size, status.st_ino
