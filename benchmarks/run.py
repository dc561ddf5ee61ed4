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

# Each result is a line to print, and whether its target is met.
Results = Iterator[tuple[str, bool]]

PLAIN_LOOP = """
import pathlib, sys, openpyxl
for path in pathlib.Path(sys.argv[1]).iterdir():
    openpyxl.load_workbook(path)
"""
# This reports the peak memory of the command's largest process, in kilobytes on Linux.
WITH_PEAK_MEMORY = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
# This runs in both versions, so it allows for the name that release 1.0 gave to `DrawOptions`.
JOURNALS = """
import pathlib, sys
from answer_keys.work.load import load_work
from variants import issuing
options = (getattr(issuing, "DrawOptions", None) or issuing.Drawing)(1)
people = issuing.numbered_class(int(sys.argv[2]), "ru")
assignment = issuing.plan(load_work(sys.argv[1]), people, pathlib.Path(), options, "ru", False)
keys = [assignment.case(student).solution.key for student in assignment.students]
"""
MIN_ISSUING_SPEED_UP = 1.5
# Code that has not changed scatters around a ratio of 1, so "no slower" allows for some noise.
MAX_UNCHANGED_RATIO = 1.05
START_UPS_PER_ROUND = 7
JOURNALS_PER_LAB = 200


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
        assignment = plan(work, numbered_class(1000, "ru"), scratch, DrawOptions(1), "ru", False)
        keys = [assignment.case(student).solution.key for student in assignment.students]
        seconds = time.perf_counter() - start
        yield f"{len(keys)} journals of {work.id}, with keys: {seconds:.1f} s", seconds < 20


def grading(scratch: Path, large: bool = False) -> Results:
    folder, inbox = handed_in(scratch, 1000)
    small = timed(*HEATLAB, "grade", folder, inbox, "--no-pdf").wall
    if not large:
        plain = timed(sys.executable, "-c", PLAIN_LOOP, inbox).wall
        times = f"grade {small:.1f} s, openpyxl.load_workbook {plain:.1f} s"
        yield f"1000 workbooks: {times}: {plain / small:.1f} times as fast", plain / small >= 3
        return
    command = [*HEATLAB, "grade", *handed_in(scratch, 10_000), "--no-pdf"]
    if sys.platform == "linux":
        command = [sys.executable, "-c", WITH_PEAK_MEMORY, *command]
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

    def commands(empty: Path, source: Path) -> list[list[object]]:
        copy = shutil.copytree(folder, empty / "lesson", ignore=shutil.ignore_patterns("handouts"))
        # Each version marks by its own work file, since release 1.0 refuses the newer rules.
        shutil.copy(next(source.glob(f"answer_keys/*/{PROBLEM}.toml")), copy / "work.toml")
        return [[*HEATLAB, "grade", copy, inbox, "--no-pdf"]]

    [grade] = compare_with_release(scratch, commands, rounds)
    yield f"{forms} forms, CPU time: {grade.cpu}", grade.cpu.ratio <= 1


def start_up_against_release(scratch: Path, rounds: int) -> Results:
    command = [*HEATLAB, "--help"]
    [start] = compare_with_release(scratch, lambda *_: [command], START_UPS_PER_ROUND * rounds)
    yield f"heatlab --help: {start.wall}", start.wall.ratio <= MAX_UNCHANGED_RATIO


def issuing_against_release(scratch: Path, works: list[str], rounds: int) -> Results:
    """Time `generate` and `keys` for a class of 30, in each of `works`."""

    def commands(work: str, empty: Path, _source: Path) -> list[list[object]]:
        return [
            [*HEATLAB, "generate", work, "--count", 30, "--seed", 1, "--out", empty / "class"],
            [*HEATLAB, "keys", empty / "class"],
        ]

    for work in works:
        generate, keys = compare_with_release(scratch, partial(commands, work), rounds)
        for name, (wall, cpu) in (("generate", generate), ("keys", keys)):
            speed_up = f"{1 / wall.ratio:.2f} times as fast ({1 / cpu.ratio:.2f} in CPU time)"
            yield f"{work}, {name}: {wall}; {speed_up}", 1 / wall.ratio >= MIN_ISSUING_SPEED_UP


def journals_against_release(scratch: Path, rounds: int) -> Results:
    labs = [name for name in work_names() if load_work(name).is_lab]
    commands = [[sys.executable, "-c", JOURNALS, lab, JOURNALS_PER_LAB] for lab in labs]
    first, *others = (lab.cpu for lab in compare_with_release(scratch, lambda *_: commands, rounds))
    total = sum(others, first)
    yield (
        f"{JOURNALS_PER_LAB} journals in each of {len(labs)} labs, CPU time: {total}",
        total.ratio <= MAX_UNCHANGED_RATIO,
    )


def benchmarks(forms: int, works: list[str], rounds: int) -> dict[str, Callable[[Path], Results]]:
    return {
        "start": start_up,
        "issuing": issuing,
        "journals": journals,
        "grading": grading,
        "scaling": partial(grading, large=True),
        "release-start": partial(start_up_against_release, rounds=rounds),
        "release-issuing": partial(issuing_against_release, works=works, rounds=rounds),
        "release-journals": partial(journals_against_release, rounds=rounds),
        "release": partial(grading_against_release, forms=forms, rounds=rounds),
        "layouts": own_layouts.against_forms,
        "samples": own_layouts.samples_against_forms,
        "numbers": own_layouts.tenfold_numbers,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="the benchmarks to run, or all")
    parser.add_argument("--forms", type=int, default=1000, help="how many forms `release` marks")
    parser.add_argument("--rounds", type=int, default=3, help="rounds of each comparison")
    parser.add_argument(
        "--work",
        action="append",
        choices=work_names(),
        help="a work for `release-issuing` to time, in place of all; repeatable",
    )
    options = parser.parse_intermixed_args()
    known = benchmarks(options.forms, options.work or work_names(), options.rounds)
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
