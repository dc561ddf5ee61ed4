"""Edited rules, blank forms, keys and damaged or locked copies, as the pages meet them."""

import pytest

from grader.commands.keys import make_keys
from grader.web.submission_rules import SubmissionRules, save_submission_rules
from tests.support.accidents import edit_rules, hold_files
from tests.support.web_classroom import filled, page_text, upload
from variants.workbook.solved import solved_workbook


def make_stale(classroom):
    """Mark a slip of 3 %, and then raise the tolerance to 4 %. Return the stale score."""
    classroom.hand_in("01", filled(classroom.wall, "01", slips={"re": 1.03}))
    edit_rules(classroom.wall.folder, "tolerance = 1 ", "tolerance = 4 ")
    score = classroom.gradebook().rows[0].score
    assert score < 100
    return score


@pytest.mark.parametrize(
    "path",
    [
        "/",
        "/a/wall/students/1",
        "/a/wall/students/1/feedback.pdf",
        "/a/wall/files/gradebook.csv",
        "{link}",
        "{link}/feedback.pdf",
    ],
)
def test_whatever_shows_marks_regrades_first_and_the_gradebook_tells_once(classroom, path):
    before = make_stale(classroom)
    assert classroom.teacher.get(path.format(link=classroom.link("01"))).status_code == 200
    assert classroom.gradebook().rows[0].score == 100
    change = f"01 Ann Sample: {round(before, 1):g} → 100"
    assert change in page_text(classroom.teacher.get("/a/wall"))
    assert change not in page_text(classroom.teacher.get("/a/wall"))


def test_an_export_from_the_page_regrades_first(classroom):
    make_stale(classroom)
    table = b"Student,ID,Section,Heat (7)\nPoints Possible,,,100\nAnn Sample,903,A,\n"
    page = classroom.submit("/a/wall/export/canvas", file=upload(table, "in.csv"))
    assert "→ 100" in page_text(page)
    exported = classroom.teacher.get(f"/jobs/{page.request.args['done']}/0").text
    assert float(exported.split(",")[-1]) == 100


def test_a_damaged_copy_is_told_of_and_repaired_by_the_students_upload(classroom):
    before = make_stale(classroom)
    copy = classroom.wall.folder / classroom.gradebook().submissions[1].stored
    original = copy.read_bytes()
    copy.write_bytes(b"damaged")
    for path in ("/a/wall", "/a/wall/received/1"):
        assert "the stored copy is damaged" in page_text(classroom.teacher.get(path))
    assert "damaged" not in page_text(classroom.visitor().get(classroom.link("01")))
    assert classroom.gradebook().rows[0].score == before

    assert "it cost no attempt" in page_text(classroom.hand_in("01", original))
    assert copy.read_bytes() == original
    assert classroom.gradebook().rows[0].score == 100
    assert "damaged" not in page_text(classroom.teacher.get("/a/wall"))


def test_a_blank_form_uses_no_attempt(classroom):
    wall = classroom.wall
    save_submission_rules(wall.folder, SubmissionRules(attempts=1))
    blanks = [(wall.folder / student.workbook).read_bytes() for student in wall.students]
    for _ in range(2):
        assert "holds no answers" in page_text(classroom.hand_in("01", blanks[0]))
    assert "blank form only" in page_text(classroom.teacher.get("/a/wall"))
    assert "Your work is received" in page_text(classroom.hand_in("01", filled(wall, "01")))
    both = [upload(filled(wall, "02")), upload(blanks[1], "blank.xlsx")]
    classroom.visitor().post(classroom.link("02"), data={"file": both})
    rows = classroom.gradebook().rows[:2]
    assert [(row.score, len(row.attempts), len(row.blank_files)) for row in rows] == [
        (100, 1, 1)
    ] * 2


def test_a_key_sent_by_a_link_is_flagged_even_if_the_teacher_marked_it_before(classroom):
    key = solved_workbook(classroom.wall.case(classroom.wall.students[0]))
    classroom.submit("/a/wall/grade", files=upload(key))
    assert classroom.gradebook().rows[0].flags == []
    assert "solved key" not in page_text(classroom.hand_in("01", key))
    row = classroom.gradebook().rows[0]
    assert (row.score, row.flags) == (100, ["needs_review"])
    classroom.hand_in("01", filled(classroom.wall, "01"))
    assert "solved key" in page_text(classroom.teacher.get("/a/wall/students/1"))


def test_an_assignments_folder_dropped_on_the_page_is_passed_over(classroom):
    wall = classroom.wall
    make_keys(wall.folder, formulas=True, pdf=False)
    files = [
        upload(path.read_bytes(), path.relative_to(classroom.folder).as_posix())
        for path in wall.folder.rglob("*")
        if path.is_file()
    ]
    files.append(upload(filled(wall, "02"), "wall/returned/a.xlsx"))
    page = page_text(classroom.submit("/a/wall/grade", files=files))
    assert "Files marked: 1 of 1" in page
    assert "In wall, what heatlab itself wrote was passed over" in page
    assert [row.score for row in classroom.gradebook().rows] == [None, 100, None]


def test_an_upload_whose_copy_is_locked_costs_no_attempt(classroom, monkeypatch):
    data = filled(classroom.wall, "01")
    with monkeypatch.context() as patch:
        hold_files(patch, "replace", lambda path: path.parent.name == "submissions")
        assert "Try again later" in page_text(classroom.hand_in("01", data))
    assert classroom.gradebook().submissions == {}
    assert "Your work is received" in page_text(classroom.hand_in("01", data))


def test_confirming_a_final_score_says_that_there_was_nothing_to_confirm(classroom):
    classroom.hand_in("01", filled(classroom.wall, "01"))
    page = page_text(classroom.submit("/a/wall/students/1/confirm"))
    assert "There is nothing to confirm" in page
    assert "The score is confirmed" not in page
