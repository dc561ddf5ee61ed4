"""Choosing, on the review page, which number in a student's files is an answer."""

from pathlib import Path

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from grader.commands.publish import Grading, publish
from grader.gradebook.attempts import stored_attempts
from grader.gradebook.check_copies import check_copies
from grader.gradebook.rows import read_gradebook
from grader.gradebook.store import open_store
from grader.gradebook.submission import Submission
from grader.submissions.mark_attempts import AttemptMarker, load_attempt
from grader.submissions.regrade import NOT_FINISHED
from grader.submissions.worker_pool import WorkerPool
from variants.assignment import open_for_change

_NO_NUMBER = Text(
    "Такого числа в файлах нет. Откройте страницу заново и выберите число.",
    "The files hold no such number. Open the page afresh and choose a number.",
)
_NOT_SAVED = Text(
    "С этим выбором работу проверить не удалось, и он не сохранён: {cause}",
    "The work could not be marked with this choice, so it was not saved: {cause}",
)


def point_answer(
    folder: Path | str, student: str, attempt: int, answer: str, key: str | None
) -> Grading:
    """Read an answer from the number that has this key, and mark the attempt again.

    An empty key says that the files hold no such answer. None gives the choice back to heatlab.
    """
    with WorkerPool() as workers, open_for_change(folder) as assignment:
        student_id, before = assignment.student(student).id, read_gradebook(assignment)
        digest = before.by_id[student_id].find_attempt(attempt).attempt_digest
        with open_store(assignment.folder) as store:
            marker = AttemptMarker(assignment, store, workers)
            pointers = marker.pointers.setdefault((student_id, digest), {})
            if key is None:
                pointers.pop(answer, None)
            else:
                pointers[answer] = key
            # The same files may have been received several times, and all must get one mark.
            entries = (s for s in store.submissions(student_id) if s.attempt_digest == digest)
            loaded = (load_attempt(assignment, files) for files in stored_attempts(entries))
            marked = [file for done in marker.mark(loaded) for file in done.files]
            for file in marked:
                _check_pointer_applied(file, answer, key)
            with store.transaction():
                store.set_pointer(student_id, digest, answer, key)
                for file in marked:
                    store.save(file)
                check_copies(assignment, store)
        return publish(before, assignment, marked)


def _check_pointer_applied(file: Submission, answer: str, key: str | None) -> None:
    outcome = file.outcome
    if outcome.could_not_be_read:
        raise Refusal(_NOT_SAVED.format(cause=NOT_FINISHED.format(file=file.file_origin.file)))
    if outcome.status != "graded":
        raise Refusal(_NOT_SAVED.format(cause=outcome.message))
    if key and (answer not in outcome.places or outcome.places[answer].key != key):
        raise Refusal(_NO_NUMBER)
