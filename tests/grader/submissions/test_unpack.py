import os
import random
import sys
import unicodedata
import zipfile
from datetime import UTC, datetime

import pytest

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets import limits
from grader.submissions.unpack import files_under, unpack
from tests.support.spreadsheet_files import ods, saved, workbook_of, xlsx_parts, zipped

NOW = datetime(2026, 3, 1, 12, tzinfo=UTC)
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs links and pipes")


def contents(data, path="a.zip"):
    return {a.path: a.refusal.en if a.refusal else a.data for a in unpack(path, data, NOW)}


def test_folders_and_nested_zips_in_order_without_junk(tmp_path):
    junk = ["~$a.xlsx", ".~lock.a.ods#", ".DS_Store", "Thumbs.db", "__MACOSX/a.xlsx", "._a.xlsx"]
    inner = zipped({"z.csv": "z", "dir/": "", "dir/y.csv": "y"} | dict.fromkeys(junk, "junk"))
    files = {"b/2.csv": b"2", "b/1.bin": zipped({"in.zip": inner}), "a.csv": b"a"}
    for name, data in (files | dict.fromkeys(junk, b"junk")).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(data)
    assert [(a.path, a.data, a.refusal) for a in files_under([tmp_path])] == [
        (str(tmp_path / "a.csv"), b"a", None),
        (f"{tmp_path / 'b/1.bin'}/in.zip/dir/y.csv", b"y", None),
        (f"{tmp_path / 'b/1.bin'}/in.zip/z.csv", b"z", None),
        (str(tmp_path / "b/2.csv"), b"2", None),
    ]


def test_a_missing_path_is_refused_at_once_and_files_are_read_late(tmp_path):
    with pytest.raises(Refusal, match="gone: no such file"):
        files_under([tmp_path, tmp_path / "gone"])
    (file := tmp_path / "a.csv").write_bytes(b"old")
    incoming_files = files_under([file])
    file.write_bytes(b"new")
    assert next(incoming_files).data == b"new"


def test_times(tmp_path):
    member = zipfile.ZipInfo("b.csv", (2026, 2, 3, 4, 5, 6))
    undated = zipfile.ZipInfo("c.csv", (1980, 0, 0, 0, 0, 0))
    (file := tmp_path / "a.zip").write_bytes(zipped({member: "b", undated: "c"}))
    os.utime(file, (NOW.timestamp(), NOW.timestamp()))
    assert [a.time for a in files_under([file])] == [
        datetime(2026, 2, 3, 4, 5, 6).astimezone(),
        NOW,
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "cp866", "cp1251", "decomposed"])
def test_names_of_members(encoding):
    name = "Группа\\Ёлкин Андрей.csv"
    decomposed = unicodedata.normalize("NFD", name).encode()
    raw = decomposed if encoding == "decomposed" else name.encode(encoding)
    data = zipped({"#" * len(raw): "x"}).replace(b"#" * len(raw), raw)
    assert contents(data) == {"a.zip/Группа/Ёлкин Андрей.csv": b"x"}


def test_a_workbook_is_not_an_archive_whatever_its_name():
    shuffled = zipped(dict(reversed(xlsx_parts("").items())))
    for data in (saved(workbook_of(A1=1)), ods(""), shuffled, zipped({"Index/Document.iwa": ""})):
        assert contents(data) == {"a.zip": data}


def nested(depth):
    return zipped({"a.zip": nested(depth - 1)}) if depth else b"x"


def encrypted():
    data = bytearray(zipped({"a.xlsx": "x"}))
    data[data.rfind(b"PK\1\2") + 8] |= 1
    return bytes(data)


@pytest.mark.parametrize(
    ("cause", "make"),
    [
        ("holds no files", lambda: zipped({})),
        ("is damaged", lambda: zipped({"a.csv": "x"})[:-10]),
        ("is damaged", lambda: zipped({"a": "text"}, zipfile.ZIP_STORED).replace(b"text", b"next")),
        ("password-protected", encrypted),
        ("unusual method", lambda: zipped({"a.csv": "x"}, zipfile.ZIP_BZIP2)),
        ("more than 4 deep", lambda: nested(5)),
        ("larger than 25 MB", lambda: zipped({"a.xlsx": bytes(limits.MAX_FILE_BYTES + 1)})),
        ("larger than 25 MB", lambda: bytes(limits.MAX_FILE_BYTES + 1)),
        ("100 times its size", lambda: zipped({"a.zip": bytes(80 * limits.MB)})),
        ("more than 50000 files", lambda: zipped(dict.fromkeys(map(str, range(50_001)), ""), 0)),
    ],
)
def test_a_bad_archive_is_refused_and_the_next_file_is_not(cause, make):
    [message] = contents(make()).values()
    assert cause in message
    *_, last = contents(zipped({"a.zip": make(), "b.csv": "b"})).items()
    assert last == ("a.zip/b.csv", b"b")


def test_a_nested_bomb_yields_a_bounded_amount():
    layer = zipped({f"{n}.csv": bytes(limits.MB) for n in range(10)})
    for _ in range(3):
        layer = zipped({f"{n}.zip": layer for n in range(10)})
    assert sum(len(a.data) for a in unpack("a.zip", layer, NOW)) < 100 * limits.MB


@posix_only
def test_link_loops_broken_links_and_pipes(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"a")
    (tmp_path / "b").symlink_to(tmp_path)
    (tmp_path / "c").symlink_to(tmp_path / "c")
    os.mkfifo(tmp_path / "d")
    first, *rest = files_under([tmp_path])
    assert first.data == b"a"
    assert [a.path[-1] for a in rest if "cannot be opened" in a.refusal.en] == ["c", "d"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep names in Unicode")
def test_a_name_left_in_a_code_page_on_disk(tmp_path):
    (tmp_path / os.fsdecode("Ёлкин.csv".encode("cp866"))).write_bytes(b"x")
    assert [a.path for a in files_under([tmp_path])] == [str(tmp_path / "Ёлкин.csv")]


def test_a_mutated_archive_never_gives_altered_bytes():
    draw = random.Random(4)
    whole = zipped({"а.csv": "first" * 9, "b.zip": zipped({"c.csv": "second" * 9})})
    for _ in range(2000):
        data = bytearray(whole)
        for _ in range(draw.randint(1, 3)):
            data[draw.randrange(4, len(data))] = draw.randrange(256)
        for incoming_file in unpack("a.zip", bytes(data), NOW):
            assert incoming_file.refusal or incoming_file.data in (b"first" * 9, b"second" * 9)
