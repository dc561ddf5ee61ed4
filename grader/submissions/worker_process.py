"""The main loop of a worker process, and the messages that pass over its pipes."""

import faulthandler
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets import limits

# A JOB message carries the function to call, and each ITEM message one argument for it.
JOB, ITEM = b"J", b"I"
# The status with which faulthandler's watchdog ends a process.
TIMED_OUT = 1
_EXIT_FAILED = 70

_UNEXPECTED = Text(
    "файл не удалось обработать ({error}). Откройте его и сохраните заново как .xlsx.",
    "the file could not be processed ({error}). Open it and save it again as .xlsx.",
)


def framed(message: bytes) -> bytes:
    """Prefix the message with its length."""
    return len(message).to_bytes(8, "little") + message


def read_message(pipe: IO[bytes]) -> bytes | None:
    """Read one length-prefixed message. Return None once the other end has closed the pipe."""
    size = int.from_bytes(pipe.read(8), "little")
    message = pipe.read(size)
    return message if size and len(message) == size else None


def serve(seconds_per_item: float) -> None:
    """Reply to a job with its loading error or an empty string, and to an item with its result."""
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        _limit_memory()
        # The pipes move off the standard streams, which a library may print to.
        requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        devnull = os.open(os.devnull, os.O_RDWR)
        os.dup2(devnull, 0)
        os.dup2(devnull, 1)
        inbox: SimpleQueue[bytes] = SimpleQueue()
        threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
        job: Any = None
        while True:
            message = inbox.get()
            if message.startswith(JOB):
                job, reply = _load_job(message[1:])
            else:
                # Unlike a signal or a thread, this watchdog also stops native code, on any system.
                faulthandler.dump_traceback_later(seconds_per_item, exit=True, file=devnull)
                reply = _run_job(job, message[1:])
                faulthandler.cancel_dump_traceback_later()
            replies.write(framed(reply))
            replies.flush()
    finally:
        os._exit(_EXIT_FAILED)


def _listen(requests: IO[bytes], inbox: SimpleQueue[bytes]) -> None:
    try:
        while message := read_message(requests):
            inbox.put(message)
    finally:
        # The pipe closes when the parent ends, however it ends.
        os._exit(0)


def _limit_memory() -> None:
    if sys.platform != "win32":
        import resource

        # A lower cap may be in force already.
        with suppress(ValueError, OSError):
            resource.setrlimit(
                resource.RLIMIT_DATA, (limits.MAX_MEMORY_BYTES, limits.MAX_MEMORY_BYTES)
            )


def _load_job(job: bytes) -> tuple[object, bytes]:
    try:
        return pickle.loads(job), pickle.dumps("")
    except Exception as error:
        return None, pickle.dumps(repr(error))


def _run_job(job: Callable[[object], object], item: bytes) -> bytes:
    try:
        return pickle.dumps(job(pickle.loads(item)), pickle.HIGHEST_PROTOCOL)
    except Refusal as refusal:
        text = refusal.text
    except MemoryError:
        text = limits.exceeded(limits.TOO_MUCH_MEMORY, limits.MAX_MEMORY_BYTES // limits.MB).text
    except BaseException as error:  # a panic in formualizer, which is Rust, is no Exception
        text = _UNEXPECTED.format(error=f"{type(error).__name__}: {error}"[:200])
    return pickle.dumps(Refusal(text))
