"""The teacher's verbs on an assignment's marks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path, PureWindowsPath

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import write_file
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.progress import Progress, no_progress
from answer_keys.work.load import parse_work
from grader.gradebook.cross_checks import TEAMS
from grader.gradebook.rows import Gradebook, read_gradebook
from grader.gradebook.store import FORM_ONLY, Override, open_store
from grader.gradebook.submission import Submission
from grader.reports.write_results import PrintOptions, write_results
from grader.submissions.mark_and_store import receive
from grader.submissions.mark_attempts import rules_hash_of
from grader.submissions.regrade import regrade
from grader.submissions.unpack import IncomingFile, files_under
from grader.submissions.worker_pool import WorkerPool
from variants.assignment import WORK_FILE, Assignment, Student, open_for_change

_NOT_PERCENT = Text(
    "{what} {value:g} невозможен: нужен от 0 до 100.",
    "{what} is {value:g}. Give one from 0 to 100.",
)
_NO_FILE = Text(
    "Файл «{file}» не поступал. Укажите номер или имя файла из списка непроверенных.",
    "No file “{file}” was received. Give its number or name as `heatlab grade` lists it.",
)
_SEVERAL_FILES = Text(
    "Под «{file}» подходит несколько файлов: {files}. Укажите номер.",
    "“{file}” could be several files: {files}. Give the number.",
)


@dataclass(frozen=True)
class Change:
    student: Student
    before: float
    after: float | None


@dataclass(frozen=True)
class Grading:
    """What a command did to the marks."""

    gradebook: Gradebook  # the whole of it, afterwards
    submissions: tuple[Submission, ...] = ()  # the files of this call
    changes: tuple[Change, ...] = ()  # of scores that there already were
    warnings: tuple[Text, ...] = ()  # files that could not be written or found; no mark is lost

    @property
    def complete(self) -> bool:
        """Whether every file of this call has a mark, and every result was written."""
        return not self.warnings and all(s.outcome.status == "graded" for s in self.submissions)


def grade(
    folder: Path | str,
    paths: Sequence[Path | str] = (),
    *,
    incoming_files: Iterable[IncomingFile] | None = None,
    tolerance: float | None = None,
    form_only: bool | None = None,
    pdf: bool = True,
    reveal: bool = False,
    progress: Progress = no_progress,
) -> Grading:
    """Mark files, folders and zips; with none, mark again all that is stored.

    `arrivals` are files that are not on disk, such as uploads, in place of `paths`.
    `tolerance`, in per cent, is written into work.toml, so that it holds for the whole class.
    `form_only` is stored too; None leaves it as it is.
    """
    with WorkerPool() as workers, open_for_change(folder) as assignment:
        if paths:
            incoming_files = files_under([Path(path) for path in paths])
        before = read_gradebook(assignment)
        if tolerance is not None:
            assignment = _with_tolerance(assignment, tolerance)
        if form_only is None:
            form_only = before.form_only
        elif form_only != before.form_only:
            with open_store(assignment.folder) as store:
                store.set_setting(FORM_ONLY, form_only)
        rules_hash = rules_hash_of(assignment, form_only)
        stale = [
            s
            for s in before.submissions.values()
            if incoming_files is None or s.rules_hash != rules_hash
        ]
        marked, warnings = regrade(assignment, stale, workers, progress)
        if incoming_files is not None:
            marked = receive(assignment, incoming_files, workers, progress)
            if paths and not marked:
                names = ", ".join(map(str, paths))
                warnings.append(Text(f"В {names} нет файлов.", f"There are no files in {names}."))
        workers.close()
        grading = published(before, assignment, marked, PrintOptions(pdf, reveal), progress)
        return replace(grading, warnings=(*warnings, *grading.warnings))


def override(folder: Path | str, student: str, score: float | None, note: str = "") -> Grading:
    """Set a student's score, whatever the attempts say; None gives the attempts their say again."""
    if score is not None and not 0 <= score <= 100:
        raise Refusal(_NOT_PERCENT.format(what=Text("Балл", "The score"), value=score))
    with open_for_change(folder) as assignment:
        student_id, before = assignment.student(student).id, read_gradebook(assignment)
        decided = None if score is None else Override(float(score), note, datetime.now(UTC))
        with open_store(assignment.folder) as store:
            store.set_override(student_id, decided)
        return published(before, assignment)


def assign(folder: Path | str, file: Path | str | int, student: str) -> Grading:
    """Say whose a received file is, and mark it so. `file` is its number, path or name."""
    with WorkerPool() as workers, open_for_change(folder) as assignment:
        student_id, before = assignment.student(student).id, read_gradebook(assignment)
        chosen = _received(before, str(file))
        assigned = [
            replace(s, file_origin=replace(s.file_origin, assigned=student_id))
            for s in _moving_with(before, chosen)
        ]
        marked, warnings = regrade(assignment, assigned, workers)
        own = [s for s in marked if (s.bundle or s.id) == (chosen.bundle or chosen.id)]
        grading = published(before, assignment, own)
        return replace(grading, warnings=(*warnings, *grading.warnings))


def set_team(folder: Path | str, students: Sequence[str]) -> Grading:
    """Declare that these students share a stand. Each leaves any other team; one alone has none."""
    with open_for_change(folder) as assignment:
        if not assignment.draw_options.measured:
            raise Refusal(
                Text(
                    "В задании {folder} у каждого свои данные, поэтому бригады не нужны.",
                    "In {folder} everyone has their own givens. Teams go with --measured.",
                ).format(folder=folder)
            )
        members = sorted({assignment.student(student).id for student in students})
        before = read_gradebook(assignment)
        teams = [[i for i in team if i not in members] for team in before.teams] + [members]
        with open_store(assignment.folder) as store:
            store.set_setting(TEAMS, [team for team in teams if len(team) > 1])
        return published(before, assignment)


def published(
    before: Gradebook,
    assignment: Assignment,
    marked: Sequence[Submission] = (),
    printing: PrintOptions | None = None,
    progress: Progress = no_progress,
) -> Grading:
    """Bring results/ up to date, and say what has changed since `before`."""
    gradebook = read_gradebook(assignment)
    changes = tuple(
        Change(new.student, old.score, new.score)
        for old, new in zip(before.rows, gradebook.rows, strict=True)
        if old.score is not None and old.score != new.score
    )
    submissions = tuple(gradebook.submissions[submission.id] for submission in marked)
    return Grading(
        gradebook, submissions, changes, tuple(write_results(gradebook, printing, progress))
    )


def _moving_with(gradebook: Gradebook, chosen: Submission) -> list[Submission]:
    """The same bytes from the same sender, and every file that is read together with them."""
    files = gradebook.submissions.values()
    sent = (chosen.digest, chosen.file_origin.channel)
    attempts = {s.bundle or s.id for s in files if (s.digest, s.file_origin.channel) == sent}
    return [s for s in files if (s.bundle or s.id) in attempts]


def _received(gradebook: Gradebook, file: str) -> Submission:
    if (number := file.removeprefix("#")).isdecimal() and int(number) in gradebook.submissions:
        return gradebook.submissions[int(number)]
    tail = PureWindowsPath(file).parts
    for among in (gradebook.unmarked, gradebook.submissions.values()):
        found = {
            (s.digest, s.file_origin.channel): s
            for s in among
            for name in (s.file_origin.file, str(gradebook.assignment.folder / s.stored))
            if tail and PureWindowsPath(name).parts[-len(tail) :] == tail
        }
        if len(found) == 1:
            return next(iter(found.values()))
        if found:
            files = ", ".join(f"{s.id} ({s.file_origin.file})" for s in found.values())
            raise Refusal(_SEVERAL_FILES.format(file=file, files=files))
    raise Refusal(_NO_FILE.format(file=file))


def _with_tolerance(assignment: Assignment, percent: float) -> Assignment:
    import tomlkit

    if not 0 <= percent <= 100:
        raise Refusal(_NOT_PERCENT.format(what=Text("Допуск", "The tolerance"), value=percent))
    if percent == assignment.work.rules.tolerance:
        return assignment
    path = assignment.folder / WORK_FILE
    document = tomlkit.parse(assignment.work.source.decode())
    document.setdefault("marking", tomlkit.table())
    document["marking"]["tolerance"] = int(percent) if percent == int(percent) else percent
    work = parse_work(tomlkit.dumps(document).encode(), path)
    write_file(path, work.source, durable=True)
    return replace(assignment, work=work)
