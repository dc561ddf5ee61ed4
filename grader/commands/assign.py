"""`heatlab assign`: saying which student a received file belongs to."""

from dataclasses import replace
from pathlib import Path, PureWindowsPath

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from grader.commands.publish import Grading, publish
from grader.gradebook.rows import Gradebook, read_gradebook
from grader.gradebook.submission import Submission
from grader.submissions.regrade import regrade
from grader.submissions.worker_pool import WorkerPool
from variants.assignment import open_for_change

_NO_FILE = Text(
    "Файл «{file}» не поступал. Укажите номер или имя файла из списка непроверенных.",
    "No file “{file}” was received. Give its number or name as `heatlab grade` lists it.",
)
_SEVERAL_FILES = Text(
    "Под «{file}» подходит несколько файлов: {files}. Укажите номер.",
    "“{file}” could be several files: {files}. Give the number.",
)


def assign(folder: Path | str, file: Path | str | int, student: str) -> Grading:
    """Assign a received file to a student, and mark it. `file` is its number, path or name."""
    with WorkerPool() as workers, open_for_change(folder) as assignment:
        student_id, before = assignment.student(student).id, read_gradebook(assignment)
        chosen = _find_received(before, str(file))
        assigned = [
            replace(s, file_origin=replace(s.file_origin, assigned=student_id))
            for s in _files_to_reassign(before, chosen)
        ]
        marked, warnings = regrade(assignment, assigned, workers)
        own = [s for s in marked if (s.bundle or s.id) == (chosen.bundle or chosen.id)]
        grading = publish(before, assignment, own)
        return replace(grading, warnings=(*warnings, *grading.warnings))


def _files_to_reassign(gradebook: Gradebook, chosen: Submission) -> list[Submission]:
    """The same bytes from the same sender, and every file that is read together with them."""
    files = gradebook.submissions.values()
    sent = (chosen.digest, chosen.file_origin.channel)
    attempts = {s.bundle or s.id for s in files if (s.digest, s.file_origin.channel) == sent}
    return [s for s in files if (s.bundle or s.id) in attempts]


def _find_received(gradebook: Gradebook, file: str) -> Submission:
    """Find a file by its number or by the end of its path. Unmarked files are tried first."""
    if (number := file.removeprefix("#")).isdecimal() and int(number) in gradebook.submissions:
        return gradebook.submissions[int(number)]
    path_end = PureWindowsPath(file).parts
    for candidates in (gradebook.unmarked, gradebook.submissions.values()):
        found = {
            (s.digest, s.file_origin.channel): s
            for s in candidates
            for name in (s.file_origin.file, str(gradebook.assignment.folder / s.stored))
            if path_end and PureWindowsPath(name).parts[-len(path_end) :] == path_end
        }
        if len(found) == 1:
            return next(iter(found.values()))
        if found:
            files = ", ".join(f"{s.id} ({s.file_origin.file})" for s in found.values())
            raise Refusal(_SEVERAL_FILES.format(file=file, files=files))
    raise Refusal(_NO_FILE.format(file=file))
