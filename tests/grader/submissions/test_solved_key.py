"""A teacher's key that a student hands in keeps its score, and asks for a look."""

import pytest

from answer_keys.documents.answer_sheet import answer_sheets_pdf
from answer_keys.documents.worked_solution import solutions_pdf
from answer_keys.work.load import work_names
from grader.commands.grade import grade
from grader.reading.own_layout.file_parts import open_file
from grader.submissions.solved_key import SolvedKeyDetector
from tests.support.classes import NAMES, PROBLEM, issued, saved, workbook
from tests.support.workbooks import case_of, filled
from variants.handout.handout_pdf import handouts_pdf
from variants.workbook.solved import solved_workbook


@pytest.mark.parametrize("lang", ["ru", "en"])
@pytest.mark.parametrize("name", work_names())
def test_a_solved_workbook_is_a_key_and_a_faultless_form_is_not(name, lang):
    case = case_of(name, lang)
    detector = SolvedKeyDetector(case.work)
    assert detector.is_key(open_file("a.xlsx", solved_workbook(case)))
    assert not detector.is_key(open_file("a.xlsx", filled(name, lang)))


@pytest.mark.parametrize("lang", ["ru", "en"])
def test_the_printed_keys_are_keys_and_the_handout_is_not(lang):
    case = case_of(PROBLEM, lang)
    detector = SolvedKeyDetector(case.work)
    pdfs = [make([case]) for make in (solutions_pdf, answer_sheets_pdf, handouts_pdf)]
    assert [detector.is_key(open_file("a.pdf", pdf)) for pdf in pdfs] == [True, True, False]


def test_a_key_asks_for_review_only_when_it_comes_from_a_student(tmp_path):
    wall = issued(tmp_path / "wall")
    keys = [solved_workbook(wall.case(student)) for student in wall.students]
    for name, data in {
        "1 the teacher tries it.xlsx": keys[0],
        f"{NAMES[1]}_12_assignsubmission_file/a.xlsx": keys[1],
        "anon_aB3xZ_998877_a.xlsx": keys[2],
        f"{NAMES[3]}_14_assignsubmission_file/a.xlsx": workbook(wall, "04"),
    }.items():
        saved(tmp_path / "inbox" / name, data)
    for paths in ([tmp_path / "inbox"], []):
        rows = grade(wall.folder, paths, pdf=False).gradebook.rows
        assert [row.score for row in rows] == [100] * 4
        assert [row.flags for row in rows] == [[], ["needs_review"], ["needs_review"], []]
        assert "solved key" in rows[1].findings[0].evidence.en
