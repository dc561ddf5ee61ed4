"""The teacher's actions run in threads, so that a long one can show its progress."""

import logging
import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import NO_TEXT, Text

_MAX_KEPT_JOBS = 50
UNEXPECTED_ERROR = Text(
    "В heatlab произошёл сбой. Подробности — в окне, где он запущен; сохранённые оценки целы.",
    "heatlab failed. The details are in the window where it runs; the stored marks are safe.",
)

NoticeKind = Literal["good", "plain", "warning", "error"]


class Notice(NamedTuple):
    """A message that the teacher sees after a job, with an optional list under it."""

    kind: NoticeKind
    text: Text
    items: tuple[Text, ...] = ()


@dataclass
class Job:
    title: Text
    next_url: str  # the URL that the teacher is sent to when the job ends
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    step: tuple[Text, int, int | None] = (NO_TEXT, 0, None)  # the stage, done and total
    notices: list[Notice] = field(default_factory=list)
    files: list[tuple[str, bytes]] = field(default_factory=list)  # offered for download
    finished: threading.Event = field(default_factory=threading.Event)

    def progress(self, stage: Text, done: int, total: int | None) -> None:
        self.step = (stage, done, total)

    def add_notice(self, kind: NoticeKind, text: Text, *items: Text) -> None:
        self.notices.append(Notice(kind, text, items))

    @property
    def failed(self) -> bool:
        return any(notice.kind == "error" for notice in self.notices)


class Jobs:
    """The running jobs and the latest finished ones, by id."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, job: Job, action: Callable[[Job], None]) -> None:
        with self._lock:
            for old in list(self._jobs.values())[:-_MAX_KEPT_JOBS]:
                if old.finished.is_set():
                    del self._jobs[old.id]
            self._jobs[job.id] = job
        # Every action is safe to interrupt, so the server need not wait for one when it stops.
        threading.Thread(target=_run, args=(job, action), daemon=True).start()

    def get(self, job_id: str) -> Job | None:
        return self._jobs.get(job_id)


def _run(job: Job, action: Callable[[Job], None]) -> None:
    try:
        action(job)
    except Refusal as refusal:
        job.add_notice("error", refusal.text)
    except Exception:
        logging.getLogger(__name__).exception("%s failed", job.title.en)
        job.add_notice("error", UNEXPECTED_ERROR)
    finally:
        job.finished.set()
