"""Running the same command in this checkout and in release 1.0, to compare their CPU time."""

import compileall
import io
import subprocess
import sys
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median
from tempfile import mkdtemp
from typing import NamedTuple

from timing import HEATLAB, ROOT, timed

RELEASE_COMMIT = "45800ca"
_PACKAGES = ("answer_keys", "variants", "grader")


class Comparison(NamedTuple):
    current: list[float]  # CPU seconds in each round
    release: list[float]

    @property
    def ratios(self) -> list[float]:
        return [now / then for now, then in zip(self.current, self.release, strict=True)]

    @property
    def ratio(self) -> float:
        return median(self.ratios)

    def __str__(self) -> str:
        return (
            f"{median(self.current):.1f} s of CPU, release 1.0 {median(self.release):.1f} s: "
            f"{self.ratio:.2f} times as long ({min(self.ratios):.2f} to {max(self.ratios):.2f})"
        )


def compare_with_release(
    scratch: Path, arguments: Callable[[Path], Sequence[object]], rounds: int
) -> Comparison:
    """Run heatlab in both versions in each round, taking turns to go first.

    `arguments` gets a new empty folder for each run. It prepares there whatever the command will
    change, and returns the command's arguments. That preparation is not timed.
    """
    release = _unpack_release(Path(mkdtemp(dir=scratch)))
    seconds: dict[Path, list[float]] = {ROOT: [], release: []}
    for source in seconds:
        for package in _PACKAGES:
            compileall.compile_dir(source / package, quiet=1)
    for number in range(rounds):
        for source in (release, ROOT) if number % 2 else (ROOT, release):
            command = [*HEATLAB, *arguments(Path(mkdtemp(dir=scratch)))]
            seconds[source].append(timed(*command, cwd=source).cpu)
    return Comparison(seconds[ROOT], seconds[release])


def _unpack_release(folder: Path) -> Path:
    command = ["git", "archive", "--format=zip", RELEASE_COMMIT, "cli.py", *_PACKAGES]
    try:
        archive = subprocess.run(command, cwd=ROOT, check=True, capture_output=True).stdout
    except (OSError, subprocess.CalledProcessError):
        sys.exit(f"Cannot get commit {RELEASE_COMMIT}. Run this in a git clone with its history.")
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    found = timed(sys.executable, "-c", "import grader; print(grader.__file__)", cwd=folder).output
    if not Path(found.decode().strip()).resolve().is_relative_to(folder.resolve()):
        sys.exit("Python imports the installed heatlab, not release 1.0. Unset PYTHONSAFEPATH.")
    return folder
