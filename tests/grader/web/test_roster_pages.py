import html
import re

from tests.support.web_classroom import NAMES, page_text, upload
from variants.assignment import open_assignment

LIST = "Team 1\nAnn Sample\nBen Example\nTeam 2\nDan Trial\n<b>x</b> 7\n\nExaminer: Eve Signer ____"


def as_a_browser_sends(response, tick=(), untick=()):
    """The hidden fields and the ticked boxes of the page's list."""
    form = {}
    for tag in re.findall(r"<input [^>]*>", response.text):
        name, value = (re.search(rf'{key}="([^"]*)"', tag) for key in ("name", "value"))
        if not value or name[1] == "token":
            continue
        is_ticked = ("checked" in tag or value[1] in tick) and value[1] not in untick
        if 'type="hidden"' in tag or (name[1] in ("take", "keep") and is_ticked):
            form.setdefault(name[1], []).append(html.unescape(value[1]))
    return form | {"step": "issue"}


def names(folder):
    return [student.name for student in open_assignment(folder).students]


def test_lines_left_out_are_shown_and_can_be_ticked_in(classroom):
    read = classroom.submit("/new", work="intensification", roster=LIST)
    assert "Students in the list: 3" in page_text(read) and "Lines left out: 4" in page_text(read)
    assert "Examiner: Eve Signer ____ Line 8: looks like a signature" in page_text(read)
    assert "<b>x</b>" not in read.text

    form = as_a_browser_sends(read, tick=["8"], untick=["3"])
    refused = classroom.submit("/new", **form, name="wall")
    assert refused.status_code == 422
    assert as_a_browser_sends(refused) == form
    classroom.submit("/new", **form, name="second")
    assert names(classroom.folder / "second") == ["Ann Sample", "Dan Trial", "Eve Signer"]


def test_a_list_with_every_line_left_out_can_still_be_ticked(classroom):
    roster = "Name,Role\nAnn Sample,Teacher\nBen Example,Observer"
    read = classroom.submit("/new", work="intensification", roster=roster)
    assert "the list has no students" in page_text(read)
    classroom.submit("/new", **as_a_browser_sends(read, tick=["3"]), name="second")
    assert names(classroom.folder / "second") == ["Ben Example"]


def test_newcomers_are_added_from_a_list_once(classroom):
    read = classroom.submit("/a/wall/roster", roster_file=upload(LIST.encode(), "list.txt"))
    assert "Newcomers in the list: 1" in page_text(read)
    assert "Ben Example Line 3: is in the class already, as 02" in page_text(read)
    assert names(classroom.folder / "wall") == list(NAMES)

    form = as_a_browser_sends(read)
    assert "04 Dan Trial" in page_text(classroom.submit("/a/wall/roster", **form))
    assert "Students given the work: 0" in page_text(classroom.submit("/a/wall/roster", **form))
    classroom.submit("/a/wall/roster", **as_a_browser_sends(read, tick=["3", "8"]))
    assert names(classroom.folder / "wall") == [*NAMES, "Dan Trial", "Ben Example", "Eve Signer"]


def test_a_missing_or_nameless_list_adds_no_one(classroom):
    for fields, message in [
        ({}, "Paste the list"),
        ({"roster": "Name\n"}, "no students"),
        ({"roster": "Dan Trial", "step": "issue", "keep": "9"}, "no line 9"),
    ]:
        response = classroom.submit("/a/wall/roster", **fields)
        assert response.status_code == 422 and message in page_text(response)
    assert names(classroom.folder / "wall") == list(NAMES)
