"""Workers that remember a job between calls, with all that it has worked out."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from typing import Any, TypeVar

from answer_keys.toolkit.errors import Refusal
from grader.submissions.worker_pool import WorkerPool

T = TypeVar("T")
R = TypeVar("R")


class CachingWorkerPool(WorkerPool):
    """Uploads come one to a call, and an examiner's first file takes three times as long."""

    def map(self, job: Callable[[T], R], items: Iterable[T]) -> Iterator[R | Refusal]:
        return super().map(partial(_run, pickle.dumps(job, pickle.HIGHEST_PROTOCOL)), items)


# By the job's content, so that an edited work is a new job.
_remembered = lru_cache(maxsize=4)(pickle.loads)


def _run(job: bytes, item: object) -> Any:
    return _remembered(job)(item)
