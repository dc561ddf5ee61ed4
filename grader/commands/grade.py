"""`heatlab grade`: marking new files, or marking the stored ones again."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import write_file
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.progress import Progress, no_progress
from answer_keys.work.load import parse_work
from grader.commands.publish import Grading, publish
from grader.gradebook.rows import read_gradebook
from grader.gradebook.store import FORM_ONLY, open_store
from grader.reports.write_results import PrintOptions
from grader.submissions.mark_and_store import receive
from grader.submissions.mark_attempts import rules_hash_of
from grader.submissions.own_output import PassedOver
from grader.submissions.regrade import regrade
from grader.submissions.stored_copies import has_copies
from grader.submissions.unpack import IncomingFile, files_under
from grader.submissions.worker_pool import WorkerPool
from variants.assignment import WORK_FILE, Assignment, open_for_change

_BAD_TOLERANCE = Text(
    "Допуск {value:g} невозможен: нужен от 0 до 100.",
    "The tolerance is {value:g}. Give one from 0 to 100.",
)
_KEYS_MARKED = Text(
    "Среди проверенных файлов есть ваши ключи с формулами ({count}). "
    "Они засчитаны как работы студентов.",
    "Your own solved keys are among these files ({count}). They count as the students' attempts.",
)
_MARKS_LOST = Text(
    "Баллов нет, хотя в папке submissions есть сданные файлы. Если файл marks.sqlite пропал, "
    "восстановите его из резервной копии или отправьте эту папку на проверку.",
    "There are no marks, though the folder submissions holds files. If marks.sqlite was lost, "
    "restore it from a backup, or give that folder for marking.",
)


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

    `incoming_files` are files that are not on disk, such as uploads, in place of `paths`.
    `tolerance`, in per cent, is written into work.toml, so that it holds for the whole class.
    `form_only` is stored too; None leaves it as it is.
    """
    with WorkerPool() as workers, open_for_change(folder) as assignment:
        passed_over = PassedOver()
        if paths:
            incoming_files = files_under([Path(path) for path in paths], passed_over)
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
            marked, new_warnings = receive(assignment, incoming_files, workers, progress)
            if warnings:  # the new files may have repaired the copies that could not be read
                with open_store(assignment.folder) as store:
                    stale = [s for s in store.submissions() if s.rules_hash != rules_hash]
                _, warnings = regrade(assignment, stale, workers, progress)
            warnings = list(dict.fromkeys([*warnings, *new_warnings]))
            if paths and not marked and not passed_over.notes:
                names = ", ".join(map(str, paths))
                warnings.append(Text(f"В {names} нет файлов.", f"There are no files in {names}."))
        workers.close()
        grading = publish(before, assignment, marked, PrintOptions(pdf, reveal), progress)
        notes = list(passed_over.notes)
        if keys := sum(s.outcome.is_solved_key and not s.file_origin.channel for s in marked):
            notes.append(_KEYS_MARKED.format(count=keys))
        if not grading.gradebook.submissions and has_copies(assignment):
            notes.append(_MARKS_LOST)
        return replace(grading, warnings=(*warnings, *grading.warnings), notes=tuple(notes))


def _with_tolerance(assignment: Assignment, percent: float) -> Assignment:
    import tomlkit

    if not 0 <= percent <= 100:
        raise Refusal(_BAD_TOLERANCE.format(value=percent))
    if percent == assignment.work.rules.tolerance:
        return assignment
    path = assignment.folder / WORK_FILE
    document = tomlkit.parse(assignment.work.source.decode())
    document.setdefault("marking", tomlkit.table())
    document["marking"]["tolerance"] = int(percent) if percent == int(percent) else percent
    work = parse_work(tomlkit.dumps(document).encode(), path)
    write_file(path, work.source, durable=True)
    return replace(assignment, work=work)
