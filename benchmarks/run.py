"""heatlab's speed. Run from the repository's root: python benchmarks/run.py [NAME]...

A figure is wall time unless it says otherwise. Ratios compare two things measured in the same run.
"""

import argparse
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import own_layouts
from release import compare_with_release
from simulated_class import PROBLEM, handed_in
from timing import HEATLAB, timed

from answer_keys.work.load import load_work, work_names
from variants.draw.draw_givens import DrawOptions
from variants.issuing import numbered_class, plan

# Each is a line to print, and whether its target is met.
Results = Iterator[tuple[str, bool]]

PLAIN_LOOP = """
import pathlib, sys, openpyxl
for path in pathlib.Path(sys.argv[1]).iterdir():
    openpyxl.load_workbook(path)
"""
# Reports the peak memory of the command's largest process, in kilobytes on Linux.
WITH_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def start_up(_: Path) -> Results:
    best = min(timed(*HEATLAB, "--help").wall for _ in range(5))
    bare = min(timed(sys.executable, "-c", "").wall for _ in range(5))
    yield f"heatlab --help: {best:.2f} s, {best / bare:.1f} times a bare Python", best < 0.3


def issuing(scratch: Path) -> Results:
    folder = scratch / "thirty"
    handouts = timed(*HEATLAB, "generate", PROBLEM, "--count", 30, "--out", folder).wall
    keys = timed(*HEATLAB, "keys", folder).wall
    total = handouts + keys
    yield f"30 students: handouts {handouts:.1f} s + keys {keys:.1f} s = {total:.1f} s", total < 15


def journals(scratch: Path) -> Results:
    for work in filter(lambda work: work.is_lab, map(load_work, work_names())):
        start = time.perf_counter()
        lesson = plan(work, numbered_class(1000, "ru"), scratch, DrawOptions(1), "ru", False)
        keys = [lesson.case(student).solution.key for student in lesson.students]
        seconds = time.perf_counter() - start
        yield f"{len(keys)} journals of {work.id}, with keys: {seconds:.1f} s", seconds < 20


def grading(scratch: Path, large: bool = False) -> Results:
    folder, inbox = handed_in(scratch, 1000)
    small = timed(*HEATLAB, "grade", folder, inbox, "--no-pdf").wall
    if not large:
        plain = timed(sys.executable, "-c", PLAIN_LOOP, inbox).wall
        said = f"grade {small:.1f} s, openpyxl.load_workbook {plain:.1f} s"
        yield f"1000 workbooks: {said}: {plain / small:.1f} times as fast", plain / small >= 3
        return
    command = [*HEATLAB, "grade", *handed_in(scratch, 10_000), "--no-pdf"]
    if sys.platform == "linux":
        command = [sys.executable, "-c", WITH_PEAK, *command]
    seconds, _, peak = timed(*command)
    ratio = seconds / small
    yield f"10000 workbooks: {seconds:.1f} s, {ratio:.1f} times that of 1000", ratio <= 12
    if sys.platform == "linux":
        yield (
            f"10000 workbooks: {int(peak) / 1024:.0f} MB in the largest process",
            int(peak) < 2**20,
        )


def grading_against_release(scratch: Path, forms: int, rounds: int) -> Results:
    folder, inbox = handed_in(scratch, forms)

    def arguments(empty: Path) -> list[object]:
        copy = shutil.copytree(folder, empty / "lesson", ignore=shutil.ignore_patterns("handouts"))
        return ["grade", copy, inbox, "--no-pdf"]

    comparison = compare_with_release(scratch, arguments, rounds)
    yield f"{forms} forms: {comparison}", comparison.ratio <= 1


def benchmarks(forms: int, rounds: int) -> dict[str, Callable[[Path], Results]]:
    return {
        "start": start_up,
        "issuing": issuing,
        "journals": journals,
        "grading": grading,
        "scaling": partial(grading, large=True),
        "release": partial(grading_against_release, forms=forms, rounds=rounds),
        "layouts": own_layouts.against_forms,
        "samples": own_layouts.samples_against_forms,
        "numbers": own_layouts.tenfold_numbers,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="the benchmarks to run, or all")
    parser.add_argument("--forms", type=int, default=1000, help="how many forms `release` marks")
    parser.add_argument("--rounds", type=int, default=3, help="how many times it marks them")
    options = parser.parse_intermixed_args()
    known = benchmarks(options.forms, options.rounds)
    if unknown := [name for name in options.names if name not in known]:
        parser.error(f"There is no benchmark {unknown[0]}. Choose from: {', '.join(known)}.")
    if min(options.forms, options.rounds) < 1:
        parser.error("--forms and --rounds must be at least 1.")
    missed = 0
    for name in options.names or known:
        with tempfile.TemporaryDirectory() as scratch:
            for line, met in known[name](Path(scratch)):
                print(line if met else f"{line}  (MISSES ITS TARGET)", flush=True)
                missed += not met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
