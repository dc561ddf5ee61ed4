"""Run a job over many files in other processes, so that no one file can stop the rest.

Workers are plain subprocesses. Unlike `multiprocessing`, they neither fork a threaded server nor
run the caller's script a second time.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from queue import SimpleQueue
from typing import IO, Any, Self, TypeVar

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets import limits
from grader.submissions.worker_process import ITEM, JOB, TIMED_OUT, framed, read_message

T = TypeVar("T")
R = TypeVar("R")

_MAX_WORKERS = 8
# Another worker is started once every worker has this many items waiting.
_MAX_BACKLOG = 12
# How much is sent before a result is taken: items for each worker, and bytes in all.
_MAX_PENDING_ITEMS = 32
_MAX_PENDING_BYTES = 32 * limits.MB
# A worker may be killed, or run out of time while the computer sleeps, through no fault of its
# item. So the item is given up only after this many deaths, or this many of them by time-out.
_MAX_TRIES = 3
_MAX_TIME_OUTS = 2

_CRASHED = Text(
    "при чтении файла произошёл сбой. Откройте его и сохраните заново как .xlsx.",
    "the reader crashed on this file. Open it and save it again as .xlsx.",
)
_CANNOT_START = Text(
    "Не удалось запустить процесс для чтения файлов ({reason}). Переустановите heatlab.",
    "Cannot start a process to read the files ({reason}). Reinstall heatlab.",
)


class WorkerPool:
    """Worker processes that stay running between calls. Threads may call `map` at the same time.

    Entering it starts the first process, which gets ready while the caller does other things.
    """

    def __init__(self, size: int | None = None, seconds: float = limits.MAX_SECONDS) -> None:
        self._size = size or min(_cpu_count(), _MAX_WORKERS)
        self._seconds = seconds
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._closed = False

    def __enter__(self) -> Self:
        self._release(_Worker(self._seconds))
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            idle, self._idle = self._idle, []
        for worker in idle:
            worker.stop()

    def map(self, job: Callable[[T], R], items: Iterable[T]) -> Iterator[R | Refusal]:
        """The job's result for each item, in order, taking only a few items ahead.

        The job, the items and the results are pickled. An item that raises, or that kills its
        worker or takes too long on every try, gives a Refusal in place of a result.
        """
        job_message = framed(JOB + pickle.dumps(job, pickle.HIGHEST_PROTOCOL))
        workers: list[_Worker] = []
        tasks: deque[_Task] = deque()
        pending_bytes = 0
        try:
            for item in items:
                worker = min(workers, key=lambda other: other.waiting, default=None)
                if not worker or (worker.waiting >= _MAX_BACKLOG and len(workers) < self._size):
                    workers.append(worker := self._acquire(job_message))
                message = framed(ITEM + pickle.dumps(item, pickle.HIGHEST_PROTOCOL))
                worker.send(message)
                tasks.append(_Task(worker, message))
                pending_bytes += len(message)
                while (
                    len(tasks) >= _MAX_PENDING_ITEMS * len(workers)
                    or pending_bytes > _MAX_PENDING_BYTES
                ):
                    pending_bytes -= len(tasks[0].message)
                    yield self._next_result(tasks, workers, job_message)
            while tasks:
                yield self._next_result(tasks, workers, job_message)
        finally:
            for worker in workers:
                self._release(worker)

    def _next_result(
        self, tasks: "deque[_Task]", workers: "list[_Worker]", job_message: bytes
    ) -> Any:
        """The oldest task's result. If its worker dies, a new one takes over all its tasks."""
        failed_starts = deaths = time_outs = 0
        while not (reply := (worker := tasks[0].worker).receive()):
            status = worker.stop()
            if worker.has_loaded_job:
                deaths, time_outs = deaths + 1, time_outs + (status == TIMED_OUT)
            elif (failed_starts := failed_starts + 1) == _MAX_TRIES:
                raise Refusal(_CANNOT_START.format(reason=f"exit status {status}"))
            if deaths == _MAX_TRIES or time_outs == _MAX_TIME_OUTS:
                tasks.popleft()
                self._replace(worker, tasks, workers, job_message)
                too_slow = limits.exceeded(limits.TOO_SLOW, self._seconds)
                return too_slow if status == TIMED_OUT else Refusal(_CRASHED)
            self._replace(worker, tasks, workers, job_message)
        tasks.popleft()
        return pickle.loads(reply)

    def _replace(
        self, worker: "_Worker", tasks: "deque[_Task]", workers: "list[_Worker]", job_message: bytes
    ) -> None:
        replacement = workers[workers.index(worker)] = self._acquire(job_message)
        for task in tasks:
            if task.worker is worker:
                task.worker = replacement
                replacement.send(task.message)

    def _acquire(self, job_message: bytes) -> "_Worker":
        with self._lock:
            worker = self._idle.pop() if self._idle else None
        if worker and not worker.is_free():
            worker.stop()
            worker = None
        worker = worker or _Worker(self._seconds)
        worker.set_job(job_message)
        return worker

    def _release(self, worker: "_Worker") -> None:
        with self._lock:
            if worker.is_free() and not self._closed and len(self._idle) < self._size:
                self._idle.append(worker)
                return
        worker.stop()


class CachingWorkerPool(WorkerPool):
    """A pool whose workers keep the unpickled job between calls, with all that it has cached.

    Uploads come one to a call, and a new `FileMarker` takes three times as long on its first file.
    """

    def map(self, job: Callable[[T], R], items: Iterable[T]) -> Iterator[R | Refusal]:
        pickled_job = pickle.dumps(job, pickle.HIGHEST_PROTOCOL)
        return super().map(partial(_run_cached_job, pickled_job), items)


# The cache's key is the job's content, so an edited work makes a new job.
_load_cached_job = lru_cache(maxsize=4)(pickle.loads)


def _run_cached_job(pickled_job: bytes, item: object) -> Any:
    return _load_cached_job(pickled_job)(item)


class _Worker:
    """One process, with a thread on each pipe so that neither side waits for the other."""

    def __init__(self, seconds: float) -> None:
        self._process = _start_process(seconds)
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        self._inbox: SimpleQueue[bytes | None] = SimpleQueue()
        self._sent = self._answered = self._received = 0
        self.has_loaded_job = False
        threading.Thread(target=self._write, args=(self._process.stdin,), daemon=True).start()
        threading.Thread(target=self._read, args=(self._process.stdout,), daemon=True).start()

    @property
    def waiting(self) -> int:
        return self._sent - self._answered

    def is_free(self) -> bool:
        return self._received == self._sent and self._process.poll() is None

    def set_job(self, job_message: bytes) -> None:
        self.send(job_message)
        self.has_loaded_job = False

    def send(self, message: bytes) -> None:
        self._sent += 1
        self._outbox.put(message)

    def receive(self) -> bytes | None:
        """The answer for the oldest item, or None if the process died."""
        if not self.has_loaded_job:
            if not (reply := self._next_reply()):
                return None
            # The job itself failed to load, which must not be recorded against a file.
            if reason := pickle.loads(reply):
                raise Refusal(_CANNOT_START.format(reason=reason))
            self.has_loaded_job = True
        return self._next_reply()

    def _next_reply(self) -> bytes | None:
        reply = self._inbox.get()
        self._received += 1
        if reply is None:
            # Wait for it to exit, so that killing it does not replace its exit status.
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(5)
        return reply

    def stop(self) -> int:
        self._outbox.put(None)
        self._process.kill()
        return self._process.wait()

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while message := self._outbox.get():
                pipe.write(message)
                if self._outbox.empty():
                    pipe.flush()

    def _read(self, pipe: IO[bytes]) -> None:
        try:
            with suppress(OSError), pipe:
                while message := read_message(pipe):
                    self._answered += 1
                    self._inbox.put(message)
        finally:
            self._inbox.put(None)


@dataclass(slots=True)
class _Task:
    worker: _Worker
    message: bytes


def _start_process(seconds: float) -> "subprocess.Popen[bytes]":
    # With -P, a student's random.py in the current folder is not imported.
    program = f"from grader.submissions.worker_process import serve; serve({seconds})"
    settings = {
        "PYTHONPATH": os.pathsep.join(str(entry) or os.curdir for entry in sys.path),
        # A thread per core in each worker would only use up its memory.
        "OPENBLAS_NUM_THREADS": "1",
        "RAYON_NUM_THREADS": "1",
    }
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", program],
            bufsize=2**18,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | settings,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise Refusal(_CANNOT_START.format(reason=error)) from error


def _cpu_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
