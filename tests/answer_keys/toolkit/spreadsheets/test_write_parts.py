import io
from zipfile import ZipFile

from answer_keys.toolkit.spreadsheets.write_parts import cell_text, escaped_cell_text, write_zip


def test_control_characters_become_spaces():
    assert cell_text("a\x00b\ud800c\n\td") == "a b c\n\td"


def test_text_is_cut_to_a_cell_without_splitting_a_character():
    assert cell_text("я" * 40_000) == "я" * 32_767
    assert cell_text("😀" * 20_000) == "😀" * 16_383


def test_markup_is_escaped():
    assert escaped_cell_text("<a&b> _x0041_ a_b") == "&lt;a&amp;b&gt; _x005F_x0041_ a_b"


def test_an_archive_records_no_time_and_no_system():
    with ZipFile(io.BytesIO(write_zip([("a.xml", [b"one", b"two"])], 1))) as archive:
        (member,) = archive.infolist()
        assert archive.read(member) == b"onetwo"
    assert (member.date_time[0], member.create_system) == (1980, 0)
