"""The teacher's verbs on how one attempt was read."""

from pathlib import Path

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from grader.commands.grade import Grading, published
from grader.gradebook.attempts import stored_attempts
from grader.gradebook.rows import GradebookRow, read_gradebook
from grader.gradebook.store import open_store
from grader.gradebook.submission import Outcome, Submission
from grader.submissions.mark_attempts import AttemptMarker, load_attempt
from grader.submissions.worker_pool import WorkerPool
from variants.assignment import open_for_change

_NO_ATTEMPT = Text(
    "У студента {student} нет такой проверенной работы. Балл можно выставить вручную.",
    "{student} has no such marked work. You can set a score by hand.",
)
_NO_NUMBER = Text(
    "Такого числа в файлах нет. Откройте страницу заново и выберите число.",
    "The files hold no such number. Open the page afresh and choose a number.",
)
_NOT_SAVED = Text(
    "С этим выбором работу проверить не удалось, и он не сохранён: {cause}",
    "The work could not be marked with this choice, so it was not saved: {cause}",
)


def confirm(folder: Path | str, student: str, *, attempt: int | None = None) -> Grading:
    """Let a provisional score stand as it is. A score that is final already is left so.

    `attempt` is the number of the attempt's first file; by default, the attempt that counts.
    """
    with open_for_change(folder) as assignment:
        before = read_gradebook(assignment)
        chosen = _attempt(before.by_id[assignment.student(student).id], attempt)
        if chosen.provisional:
            with open_store(assignment.folder) as store:
                store.confirm(chosen)
        return published(before, assignment)


def point_answer(
    folder: Path | str, student: str, attempt: int, answer: str, key: str | None
) -> Grading:
    """Read an answer from the number that has this key, and mark the attempt again.

    An empty key says that the files hold no such answer. None gives the choice back to heatlab.
    """
    with WorkerPool() as workers, open_for_change(folder) as assignment:
        student_id, before = assignment.student(student).id, read_gradebook(assignment)
        digest = _attempt(before.by_id[student_id], attempt).attempt_digest
        with open_store(assignment.folder) as store:
            marker = AttemptMarker(assignment, store, workers)
            pointers = marker.pointers.setdefault((student_id, digest), {})
            if key is None:
                pointers.pop(answer, None)
            else:
                pointers[answer] = key
            # The same files may have come in several ways, and all must agree.
            twins = (s for s in store.submissions(student_id) if s.attempt_digest == digest)
            loaded = (load_attempt(assignment, files) for files in stored_attempts(twins))
            marked = [file for done in marker.mark(loaded) for file in done.files]
            for file in marked:
                _check_obeyed(file.outcome, answer, key)
            with store.transaction():
                store.set_pointer(student_id, digest, answer, key)
                for file in marked:
                    store.save(file)
        return published(before, assignment, marked)


def _attempt(row: GradebookRow, number: int | None) -> Submission:
    numbered = (attempt for attempt in row.attempts if attempt.id == number)
    if found := (row.counted if number is None else next(numbered, None)):
        return found
    raise Refusal(_NO_ATTEMPT.format(student=row.student.id_and_name))


def _check_obeyed(outcome: Outcome, answer: str, key: str | None) -> None:
    if outcome.status != "graded":
        raise Refusal(_NOT_SAVED.format(cause=outcome.message))
    if key and (answer not in outcome.places or outcome.places[answer].key != key):
        raise Refusal(_NO_NUMBER)
