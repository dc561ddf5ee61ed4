import os
import subprocess
import sys

import pytest

from answer_keys.documents import key_table, key_table_process
from answer_keys.documents.key_table import key_table_xlsx
from answer_keys.documents.key_table_process import MIN_CASES, key_table_in_background
from tests.support.printed_pages import issued


@pytest.fixture
def cases(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    return [*issued("double-pipe")] * MIN_CASES


def test_the_second_process_gives_the_same_bytes(cases, monkeypatch):
    expected = key_table_xlsx(cases)
    monkeypatch.delattr(key_table, "key_table_xlsx")
    with key_table_in_background(cases) as result:
        assert result() == expected


@pytest.mark.parametrize("program", ["raise SystemExit(1)", "print('a greeting')"])
def test_the_table_is_made_here_if_the_process_fails(cases, monkeypatch, program):
    monkeypatch.setattr(key_table_process, "_PROGRAM", program)
    with key_table_in_background(cases) as result:
        assert result() == key_table_xlsx(cases)


def test_the_table_is_made_here_if_no_process_starts(cases, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with key_table_in_background(cases) as result:
        assert result() == key_table_xlsx(cases)


def test_an_error_in_the_caller_ends_the_process(cases, monkeypatch):
    started = []

    class Recorded(subprocess.Popen):
        def __enter__(self):
            started.append(self)
            return self

    monkeypatch.setattr(subprocess, "Popen", Recorded)
    monkeypatch.setattr(key_table_process, "_PROGRAM", "import time; time.sleep(600)")
    with pytest.raises(ValueError, match="no PDF"), key_table_in_background(cases):
        raise ValueError("no PDF")
    assert started[0].returncode is not None
