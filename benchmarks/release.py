"""Running the same command in this checkout and in release 1.0, to compare their times."""

import compileall
import io
import subprocess
import sys
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import mkdtemp
from typing import NamedTuple

from timing import ROOT, Timing, timed

RELEASE_COMMIT = "45800ca"
_PACKAGES = ("answer_keys", "variants", "grader")


@dataclass(frozen=True)
class Comparison:
    """The seconds that each round took in this checkout and in the release."""

    current: list[float]
    release: list[float]

    @property
    def ratios(self) -> list[float]:
        return [now / then for now, then in zip(self.current, self.release, strict=True)]

    @property
    def ratio(self) -> float:
        return median(self.ratios)

    def __add__(self, other: "Comparison") -> "Comparison":
        """Add the times round by round, as if the two commands were one."""
        return Comparison(
            [a + b for a, b in zip(self.current, other.current, strict=True)],
            [a + b for a, b in zip(self.release, other.release, strict=True)],
        )

    def __str__(self) -> str:
        return (
            f"{median(self.current):.2f} s, release 1.0 {median(self.release):.2f} s: "
            f"{self.ratio:.2f} times as long ({min(self.ratios):.2f} to {max(self.ratios):.2f})"
        )


class Comparisons(NamedTuple):
    wall: Comparison
    cpu: Comparison


def compare_with_release(
    scratch: Path, commands: Callable[[Path, Path], Sequence[Sequence[object]]], rounds: int
) -> list[Comparisons]:
    """Run commands in both versions in each round, and return the times of each command.

    The versions take turns to go first. In each round, `commands` gets a new empty folder and the
    folder of that version's source. It prepares whatever the commands will change, and returns
    them in order. That preparation is not timed.
    """
    release = _unpack_release(Path(mkdtemp(dir=scratch)))
    timings: dict[Path, list[list[Timing]]] = {ROOT: [], release: []}
    for source in timings:
        compileall.compile_file(source / "cli.py", quiet=1)
        for package in _PACKAGES:
            compileall.compile_dir(source / package, quiet=1)
    for number in range(rounds):
        for source in (release, ROOT) if number % 2 else (ROOT, release):
            prepared = commands(Path(mkdtemp(dir=scratch)), source)
            timings[source].append([timed(*command, cwd=source) for command in prepared])
    by_command = (zip(*timings[source], strict=True) for source in (ROOT, release))
    return [
        Comparisons(
            Comparison([run.wall for run in now], [run.wall for run in then]),
            Comparison([run.cpu for run in now], [run.cpu for run in then]),
        )
        for now, then in zip(*by_command, strict=True)
    ]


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
