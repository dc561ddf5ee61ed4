"""Making files' bytes in a second process, while this one makes other files.

The process is a new Python, and not one from `multiprocessing`, which would either fork a threaded
server or run the caller's script again. It only returns bytes, so it cannot leave a half-written
file.
"""

import os
import pickle
import pkgutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from tempfile import TemporaryFile
from typing import IO

_SIGNATURE = b"heatlab results"  # Anything printed before it would spoil the output.
_PROGRAM = f"""
import gc, os, pickle, pkgutil, sys
gc.set_threshold(100_000)
sys.modules["numpy"] = None  # openpyxl does without it, and is then imported twice as fast.
sys.path[:], name = pickle.load(sys.stdin.buffer)
function = pkgutil.resolve_name(name)
sys.stdout.buffer.write({_SIGNATURE!r})
for argument in pickle.load(sys.stdin.buffer):
    pickle.dump(function(argument), sys.stdout.buffer)
sys.stdout.buffer.flush()
os._exit(0)  # A normal exit would first free every cached object.
"""


@contextmanager
def map_in_second_process(
    function_name: str, arguments: Sequence[object], *, worthwhile: bool
) -> Iterator[Iterator[bytes]]:
    """Start calling a function on each argument, and yield an iterator that waits for the results.

    The function is named as `package.module:function`, so that this process need not import it. It
    must not need numpy. If the second process is not `worthwhile`, or if it fails, the iterator
    makes the calls itself, so that any error is raised here.
    """
    with ExitStack() as cleanup:
        process = None
        if worthwhile and (os.cpu_count() or 1) > 1 and sys.executable:
            with suppress(OSError):
                output = cleanup.enter_context(TemporaryFile())
                process = cleanup.enter_context(_start(function_name, arguments, output))
                cleanup.callback(process.kill)

        def results() -> Iterator[bytes]:
            if process and process.wait() == 0:
                output.seek(0)
                if output.read(len(_SIGNATURE)) == _SIGNATURE:
                    yield from (pickle.load(output) for _ in arguments)
                    return
            function: Callable[[object], bytes] = pkgutil.resolve_name(function_name)
            yield from map(function, arguments)

        yield results()


def _start(
    function_name: str, arguments: Sequence[object], output: IO[bytes]
) -> subprocess.Popen[bytes]:
    # The input and output are files, since a full pipe would make one process wait for the other.
    with TemporaryFile() as job:
        pickle.dump((sys.path, function_name), job)
        pickle.dump(list(arguments), job)
        job.seek(0)
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=job,
            stdout=output,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
