"""How long work outside the form takes to mark.

Each figure is the CPU time of a worker's job, from a file's bytes to its marks, run in this
process. Starting up and storing the marks are left out, since they would hide the difference.
"""

import io
import random
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median

from openpyxl import load_workbook
from simulated_class import PROBLEM, class_answers, filled_forms, issue
from timing import ROOT

from answer_keys.toolkit.spreadsheets.write_workbook import parts_of, zipped
from grader.commands.demo_files.own_workbook import own_workbook
from grader.commands.demo_files.word_report import word_report
from grader.commands.demo_files.written_solution import WrittenSolution
from grader.gradebook.submission import FileOrigin, MarkingJob, SentFile
from grader.marking.simulated_student import Habits, simulate
from grader.submissions.mark_file import FileMarker
from variants.assignment import Assignment, open_assignment
from variants.workbook.patch_xml import with_values

LAB = "double-pipe"
SAMPLES = ROOT / "tests/data/own_layouts"
MAX_RATIO_TO_FORM = 20
MAX_RATIO_FOR_TENFOLD = 15
_CLASS_SIZE = 40
_FEW_NUMBERS, _MANY_NUMBERS = 800, 8000
_PADDING_COLUMNS = 10
_REPEATS = 3


def against_forms(scratch: Path) -> Iterator[tuple[str, bool]]:
    """The same simulated class hands in forms, own workbooks and Word reports."""
    for work in (PROBLEM, LAB):
        assignment = issue(scratch, work, _CLASS_SIZE)
        marker = FileMarker(assignment)
        files = {
            "forms": [SentFile(*form) for form in filled_forms(assignment)],
            "own workbooks": _own_files(assignment, own_workbook, ".xlsx", rounded=False),
            "Word reports": _own_files(assignment, word_report, ".docx", rounded=True),
        }
        seconds = defaultdict(list)
        for same_student in zip(*files.values(), strict=True):
            for kind, file in zip(files, same_student, strict=True):
                if not seconds[kind]:
                    _marking_time(marker, file)  # This imports modules and compiles formulas.
                seconds[kind].append(_marking_time(marker, file))
        form = median(seconds.pop("forms"))
        for kind, times in seconds.items():
            ratios = {file.name: t / form for file, t in zip(files[kind], times, strict=True)}
            yield _summary(f"{kind} of {work} (a form: {1000 * form:.1f} ms)", ratios)


def samples_against_forms(scratch: Path) -> Iterator[tuple[str, bool]]:
    """Time each sample layout of the tests against forms of its work, marked just before it."""
    ratios = {}
    for folder in sorted(SAMPLES.glob("*/files")):
        marker = FileMarker(open_assignment(folder.parent / "assignment"))
        assignment = issue(scratch, marker.assignment.work.id, 5)
        form_marker, forms = (
            FileMarker(assignment),
            [SentFile(*form) for form in filled_forms(assignment)],
        )
        files = [SentFile(path.name, path.read_bytes()) for path in sorted(folder.iterdir())]
        for file in {Path(file.name).suffix: file for file in files}.values():
            _marking_time(marker, file)  # This imports modules and compiles formulas.
        for file in files:
            form = median(_marking_time(form_marker, form) for form in forms)
            ratios[f"{folder.parent.name}/{file.name}"] = _marking_time(marker, file) / form
    yield _summary("sample layouts", ratios) if ratios else (f"{SAMPLES} has no files", False)


def tenfold_numbers(scratch: Path) -> Iterator[tuple[str, bool]]:
    """Time a whole solution with few and with many random numbers on a sheet beside it."""
    for work in (PROBLEM, LAB):
        assignment = issue(scratch, work, 30)
        marker, case = FileMarker(assignment), assignment.case(assignment.students[0])
        answers = simulate(case.work, case.given, Habits(), random.Random(1))
        workbook = own_workbook(WrittenSolution(case, answers))
        _marking_time(marker, SentFile("own.xlsx", workbook))
        files = [SentFile("own.xlsx", _padded(workbook, n)) for n in (_FEW_NUMBERS, _MANY_NUMBERS)]
        rounds = [[_marking_time(marker, file) for file in files] for _ in range(_REPEATS)]
        few, many = map(median, zip(*rounds, strict=True))
        yield (
            f"{_MANY_NUMBERS} numbers with a solution of {work}: {many:.2f} s, "
            f"{many / few:.1f} times that of {_FEW_NUMBERS}",
            many / few <= MAX_RATIO_FOR_TENFOLD,
        )


def _marking_time(marker: FileMarker, file: SentFile) -> float:
    start = time.process_time()
    outcome = marker(MarkingJob(FileOrigin(file.name), (file,)))
    seconds = time.process_time() - start
    if outcome.status != "graded":
        raise RuntimeError(f"{file.name} was not marked: {outcome.message.en}")
    return seconds


def _summary(what: str, ratios: Mapping[str, float]) -> tuple[str, bool]:
    """Describe the ratios. The target must hold for both their median and their mean."""
    median_ratio, mean_ratio = median(ratios.values()), fmean(ratios.values())
    worst = max(ratios, key=ratios.__getitem__)
    return (
        f"{len(ratios)} {what}: median {median_ratio:.1f} times a form, mean {mean_ratio:.1f}, "
        f"worst {ratios[worst]:.1f} ({worst})",
        max(median_ratio, mean_ratio) <= MAX_RATIO_TO_FORM,
    )


def _own_files(
    assignment: Assignment, write: Callable[[WrittenSolution], bytes], suffix: str, *, rounded: bool
) -> Sequence[SentFile]:
    """Write each student's file. A copy has its source's givens under the copier's name."""
    files = []
    for student, source, answers in class_answers(assignment, rounded=rounded):
        case = replace(assignment.case(student), given=source.handout.given)
        files.append(SentFile(student.name + suffix, write(WrittenSolution(case, answers))))
    return files


def _padded(workbook: bytes, total: int) -> bytes:
    """Pad the workbook to `total` numbers. The new ones spread over 10⁻³ to 10⁵."""
    saved = load_workbook(io.BytesIO(workbook), data_only=True).worksheets[0]
    results = {
        (1, cell.coordinate): cell.value
        for row in saved.iter_rows()
        for cell in row
        if isinstance(cell.value, int | float)
    }
    padded, rng = load_workbook(io.BytesIO(workbook), rich_text=True), random.Random(1)
    sheet = padded.create_sheet()
    for number in range(total - len(results)):
        row, column = divmod(number, _PADDING_COLUMNS)
        sheet.cell(row + 1, column + 1, 10 ** rng.uniform(-3, 5))
    return zipped(with_values(parts_of(padded), results))  # openpyxl drops the saved results.
