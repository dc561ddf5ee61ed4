import os
import subprocess
import sys
import zlib

import pytest

from answer_keys.toolkit import second_process
from answer_keys.toolkit.second_process import map_in_second_process

TEXTS = [b"first\r\n\x1a", b"", b"third" * 100_000]


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)


@pytest.fixture
def started(monkeypatch):
    processes = []

    class Recorded(subprocess.Popen):
        def __enter__(self):
            processes.append(self)
            return self

    monkeypatch.setattr(subprocess, "Popen", Recorded)
    return processes


def unpacked(*, worthwhile=True):
    packed = [zlib.compress(text) for text in TEXTS]
    with map_in_second_process("zlib:decompress", packed, worthwhile=worthwhile) as results:
        return list(results)


def test_the_second_process_gives_the_same_bytes_in_order(monkeypatch):
    monkeypatch.delattr(zlib, "decompress")
    assert unpacked() == TEXTS


@pytest.mark.parametrize("program", ["raise SystemExit(1)", "print('a greeting')"])
def test_the_calls_are_made_here_if_the_process_fails(monkeypatch, program):
    monkeypatch.setattr(second_process, "_PROGRAM", program)
    assert unpacked() == TEXTS


def test_the_calls_are_made_here_if_no_process_starts(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    assert unpacked() == TEXTS


@pytest.mark.parametrize(("cores", "worthwhile"), [(1, True), (2, False)])
def test_no_process_is_started_if_it_cannot_pay(monkeypatch, started, cores, worthwhile):
    monkeypatch.setattr(os, "cpu_count", lambda: cores)
    assert unpacked(worthwhile=worthwhile) == TEXTS
    assert not started


def test_an_error_of_the_function_is_raised_here():
    with (
        map_in_second_process("zlib:decompress", [b"not packed"], worthwhile=True) as results,
        pytest.raises(zlib.error),
    ):
        next(results)


def test_an_error_in_the_caller_ends_the_process(monkeypatch, started):
    monkeypatch.setattr(second_process, "_PROGRAM", "import time; time.sleep(600)")
    with (
        pytest.raises(ValueError, match="no PDF"),
        map_in_second_process("zlib:compress", TEXTS, worthwhile=True),
    ):
        raise ValueError("no PDF")
    assert started[0].returncode is not None


def test_a_script_with_no_main_guard_runs_once_under_spawn(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"""
import multiprocessing, os, sys, zlib
sys.path[:] = {sys.path!r}
from answer_keys.toolkit.second_process import map_in_second_process
multiprocessing.set_start_method("spawn")
os.cpu_count = lambda: 2
del zlib.decompress
with open("runs.txt", "ab") as runs:
    with map_in_second_process("zlib:decompress", [zlib.compress(b"ran")], worthwhile=True) as out:
        runs.write(next(out))
""",
        "utf-8",
    )
    subprocess.run([sys.executable, script], check=True, cwd=tmp_path)
    assert (tmp_path / "runs.txt").read_bytes() == b"ran"
