"""Making the key table in a second process, while this one makes the PDFs.

Importing openpyxl and filling the table take a quarter of the time of `heatlab keys`. The process
is a new Python, and not one from `multiprocessing`, which would either fork a threaded server or
run the caller's script again. It only returns bytes, so it cannot leave a half-written file.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from tempfile import TemporaryFile

from answer_keys.solver.case import Case

MIN_CASES = 10  # For fewer, the PDFs are ready too soon for a second process to pay.
_PROGRAM = """
import gc, pickle, sys
gc.disable()
sys.path[:] = pickle.load(sys.stdin.buffer)
from answer_keys.documents.key_table import key_table_xlsx
sys.stdout.buffer.write(key_table_xlsx(pickle.load(sys.stdin.buffer)))
gc.freeze()
"""
_ZIP_SIGNATURE = b"PK\x03\x04"


@contextmanager
def key_table_in_background(cases: Sequence[Case]) -> Iterator[Callable[[], bytes]]:
    """Start making the key table, and yield a function that waits for its bytes.

    If the second process is not worth starting, or fails, the function makes the table itself.
    """
    process = None

    def result() -> bytes:
        if process:
            data, _ = process.communicate()
            if process.returncode == 0 and data.startswith(_ZIP_SIGNATURE):
                return data
        from answer_keys.documents.key_table import key_table_xlsx

        return key_table_xlsx(cases)

    with ExitStack() as cleanup:
        if len(cases) >= MIN_CASES and (os.cpu_count() or 1) > 1 and sys.executable:
            with suppress(OSError):
                process = cleanup.enter_context(_start(cases))
                cleanup.callback(process.kill)
        yield result


def _start(cases: Sequence[Case]) -> subprocess.Popen[bytes]:
    # The input is a file, since writing to a pipe would wait until the process has started up.
    with TemporaryFile() as job:
        pickle.dump(sys.path, job)
        pickle.dump(list(cases), job)
        job.seek(0)
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=job,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # openpyxl imports numpy, whose threads would only take time from the PDFs.
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
