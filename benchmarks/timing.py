"""Timing a command in another process."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
# Python looks in the current folder first, so this runs the heatlab of the folder it starts in.
HEATLAB = [sys.executable, "-c", "import cli; cli.main()"]


class Timing(NamedTuple):
    wall: float
    cpu: float  # It includes child processes. Windows does not report it, so there it is wall time.
    output: bytes


def timed(*command: object, cwd: Path = ROOT) -> Timing:
    before, start = _children_cpu(), time.perf_counter()
    done = subprocess.run(list(map(str, command)), check=True, capture_output=True, cwd=cwd)
    wall = time.perf_counter() - start
    return Timing(wall, _children_cpu() - before or wall, done.stdout)


def _children_cpu() -> float:
    times = os.times()
    return times.children_user + times.children_system
