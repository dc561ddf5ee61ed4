import errno
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import safe_name, write_file
from answer_keys.toolkit.number_format import format_number, half_unit_of_last_digit


@pytest.mark.parametrize(
    ("value", "ru", "en"),
    [
        (540000, "5,4·10⁵", "5.4·10⁵"),
        (-0.475, "−0,475", "−0.475"),
        (1.243e-5, "1,243·10⁻⁵", "1.243·10⁻⁵"),
        (9.99996, "10", "10"),
        (1340, "1340", "1340"),
        (0, "0", "0"),
    ],
)
def test_a_number_is_formatted_in_each_language(value, ru, en):
    assert (format_number(value, "ru"), format_number(value, "en")) == (ru, en)


@pytest.mark.parametrize(
    ("value", "min_digits", "half"),
    [(5, 2, 0.05), (5, 3, 0.005), (540000, 2, 5000), (0.1 + 0.2, 2, 0.005), (-12.345, 2, 5e-4)],
)
def test_half_a_unit_of_the_last_digit(value, min_digits, half):
    assert half_unit_of_last_digit(value, min_digits) == pytest.approx(half)


@settings(derandomize=True, deadline=None)
@given(st.text())
def test_any_text_makes_one_harmless_file_name(text):
    name = safe_name(text)
    assert 0 < len(name.encode()) <= 130
    assert not set(name) & set('<>:"/\\|?*\0 ')
    assert name[0] not in ".~=+-@"
    assert not name.endswith(".")


def test_names_that_windows_reserves_are_changed():
    assert [safe_name(name) for name in ("CON", "aux.txt", "Conrad")] == [
        "_CON",
        "_aux.txt",
        "Conrad",
    ]


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_file(tmp_path / "marks", b"old")
    monkeypatch.setattr(Path, "replace", full)
    with pytest.raises(Refusal, match="marks: the disk is full"):
        write_file(tmp_path / "marks", b"new")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("marks", b"old")]
