import errno
from pathlib import Path

import pytest

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import (
    FileLocked,
    read_file,
    remove_file,
    write_file,
    writing_past_locks,
)
from tests.support.accidents import hold_files


def test_a_file_held_for_a_moment_is_replaced_read_and_removed(tmp_path, monkeypatch):
    path = tmp_path / "a.txt"
    denials = [
        hold_files(monkeypatch, method, path.__eq__, tries=3)
        for method in ("replace", "open", "unlink")
    ]
    write_file(path, b"new")
    assert read_file(path, 10) == b"new"
    remove_file(path)
    assert denials == [{path: 3}] * 3
    assert list(tmp_path.iterdir()) == []


def test_a_file_held_for_good_is_named_and_left_whole(tmp_path, monkeypatch):
    write_file(path := tmp_path / "a.txt", b"old")
    hold_files(monkeypatch, "replace", path.__eq__)
    with pytest.raises(FileLocked, match=r"a\.txt: access denied.*close it"):
        write_file(path, b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_a_full_disk_is_not_waited_for(tmp_path, monkeypatch):
    tries = []

    def full(path, target):
        tries.append(target)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "replace", full)
    with pytest.raises(Refusal, match="the disk is full"), writing_past_locks() as write:
        for name in "ab":
            write(tmp_path / name, b"new")
    assert tries == [tmp_path / "a"]


def test_locked_files_do_not_stop_the_rest_and_are_all_named(tmp_path, monkeypatch):
    hold_files(monkeypatch, "replace", lambda path: path.stem in "ac")
    with pytest.raises(FileLocked, match=r"a\.txt.*\n.*c\.txt"), writing_past_locks() as write:
        for name in "abcd":
            write(tmp_path / f"{name}.txt", b"new")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b.txt", "d.txt"]
