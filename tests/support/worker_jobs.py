"""Jobs for worker processes, which import them by name."""

import os
import re
import time

from answer_keys.toolkit.errors import Refusal


def misbehave(item):
    print("noise on standard output")
    if item == "die":
        os._exit(9)
    if item == "hang":
        # Backtracking holds the interpreter's lock, as a native reader would.
        re.match(r"(a+)+$", "a" * 99 + "b")
    if item == "swell":
        return len(bytearray(2 * 2**30))
    if item == "refuse":
        raise Refusal("refused on purpose")
    return 1 / item


def fail_once(item):
    """Die or stall on the first try, as under a task manager or in a computer's sleep."""
    failure, tried = item
    if not tried.exists():
        tried.touch()
        os._exit(9) if failure == "die" else time.sleep(600)
    return failure


def process_id(_):
    return os.getpid()


class Unloadable:
    def __reduce__(self):
        return int, ("not a job",)
