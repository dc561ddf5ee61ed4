"""What the teacher and the students see of shared workings, from the files to the pages."""

import io
import shutil
from dataclasses import replace

import openpyxl
import pytest

from answer_keys.toolkit.i18n import LANGS
from grader.api import grade, set_team
from grader.reports.class_report import class_report_pdf
from grader.reports.gradebook_files import gradebook_csv, gradebook_xlsx
from grader.reports.write_results import feedback_path
from tests.support.classes import NAMES, issued, saved, workbook
from tests.support.command import heatlab, heatlab_json
from tests.support.external_programs import libreoffice_convert
from tests.support.live_workbooks import (
    PASSED_ROUND,
    REMARKS,
    TEMPLATE,
    Style,
    form_with_formulas,
    own_file,
)
from tests.support.marked_classes import text_of
from tests.support.web_classroom import Classroom, page_text
from tests.support.workbooks import cases

WORK = "plate"
MORE_NAMES = ("Макетов Илья", "Пробный Олег", "Условная Вера", "Опытный Егор")
MARKUP = "<b>жирно</b> $x_1$ {y}"
TEMPLATE_NOTES = {
    "ru": "Большинство сдавших (5 из 8)",
    "en": "Most of those who handed in (5 of 8)",
}


def cases_of(assignment):
    return [assignment.case(student) for student in assignment.students]


def handed_in(folder, assignment, files):
    for student, data in zip(assignment.students, files, strict=False):
        saved(folder / f"{student.name}.xlsx", data)
    return folder


def flagged(gradebook):
    return [row.student.id for row in gradebook.rows if "same_workings" in row.flags]


@pytest.fixture(scope="module")
def marked_once(tmp_path_factory):
    """Students 01 and 02 share a workbook, 03 works alone, and the other five use a template."""
    folder = tmp_path_factory.mktemp("class")
    assignment = issued(folder / "wall", WORK, NAMES + MORE_NAMES)
    shared = replace(PASSED_ROUND, remarks=(f"{MARKUP} нелепая прикидка", *PASSED_ROUND.remarks))
    styles = [shared, shared, Style(), *[TEMPLATE] * 5]
    inbox = handed_in(folder / "inbox", assignment, map(own_file, cases_of(assignment), styles))
    return folder, grade(assignment.folder, [inbox])


@pytest.fixture
def folder(marked_once, tmp_path):
    return shutil.copytree(marked_once[0], tmp_path / "copy")


def test_the_json_names_the_others_and_no_point_is_lost(folder):
    result = heatlab_json("grade", folder / "wall", "--no-pdf")
    files = {file["student"]: file for file in result["submissions"]}
    assert {name: f["sources"] for name, f in files.items() if "same_workings" in f["flags"]} == {
        "01": ["02"],
        "02": ["01"],
    }
    (text,) = [e["text"] for e in files["01"]["evidence"] if e["flag"] == "same_workings"]
    for words in ("02 Примеров Борис", f"the label “{MARKUP}", "the placing of the cells Лист1!"):
        assert words in text
    assert [row["score"] for row in result["students"]] == [100] * 8
    assert result["template"].startswith(TEMPLATE_NOTES["en"])


def test_the_terminal_gives_the_evidence_and_mentions_the_template_once(folder):
    printed = heatlab("grade", folder / "wall", "--no-pdf").stdout
    assert "01 Образцова Анна, same_workings: " in printed
    assert printed.count("same_workings: ") == 2
    assert printed.count(TEMPLATE_NOTES["en"]) == 1


@pytest.mark.parametrize("lang", LANGS)
def test_the_gradebook_files_and_the_class_report(marked_once, lang):
    gradebook = marked_once[1].gradebook
    gradebook = replace(gradebook, assignment=replace(gradebook.assignment, lang=lang))
    book = openpyxl.load_workbook(io.BytesIO(gradebook_xlsx(gradebook)))
    cells = " ".join(str(value) for sheet in book for row in sheet.values for value in row)
    report = text_of(class_report_pdf(gradebook))
    for text in (cells, report, gradebook_csv(gradebook).decode()):
        assert [text.count(word) for word in MARKUP.split()] == [2, 2, 2]
    for text in (cells, report):
        assert text.count(TEMPLATE_NOTES[lang]) == 1


def test_the_teachers_pages_show_it_and_a_student_sees_nothing(folder):
    room = Classroom(folder)
    page = page_text(room.teacher.get("/a/wall"))
    assert (page.count("same workings"), page.count(TEMPLATE_NOTES["en"])) == (2, 1)
    marks = room.teacher.get("/a/wall/students/1")
    assert "02 Примеров Борис" in page_text(marks)
    assert "&lt;b&gt;жирно" in marks.text
    assert "<b>жирно" not in marks.text

    own_page = page_text(room.visitor().get(room.link("01")))
    feedback = text_of((folder / "wall" / feedback_path(room.wall.students[0])).read_bytes())
    for text in (own_page, feedback):
        assert "Образцова" in text
        for words in ("Примеров", "same work", "общий файл", "template", "шаблон"):
            assert words not in text


def test_a_declared_team_may_share_a_workbook(tmp_path):
    assignment = issued(tmp_path / "wall", WORK, measured=True)
    students = zip(cases(WORK)[:2], NAMES, strict=False)
    files = [own_file(replace(case, name=name), PASSED_ROUND) for case, name in students]
    inbox = handed_in(tmp_path / "inbox", assignment, files)
    assert flagged(grade(assignment.folder, [inbox], pdf=False).gradebook) == ["01", "02"]
    assert flagged(set_team(assignment.folder, ["01", "02"]).gradebook) == []


def test_a_later_typed_attempt_does_not_remove_the_flag(folder, marked_once):
    form = saved(folder / "form.xlsx", workbook(marked_once[1].gradebook.assignment, "01"))
    gradebook = grade(folder / "wall", [form], pdf=False).gradebook
    assert gradebook.by_id["01"].counted.file_origin.file.endswith("form.xlsx")
    assert flagged(gradebook) == ["01", "02"]


def test_the_issued_form_raises_it_only_with_shared_odd_formulas_and_remarks(tmp_path):
    assignment = issued(tmp_path / "wall", names=NAMES + MORE_NAMES)
    odd = (("logarithm", "guard"), REMARKS[:4])
    habits = [odd, odd, (), (), (), (("dollars", "power"),), (("dollars", "power"),)]
    forms = [form_with_formulas(c, *h) for c, h in zip(cases_of(assignment), habits, strict=False)]
    inbox = handed_in(tmp_path / "inbox", assignment, forms)
    gradebook = grade(assignment.folder, [inbox], pdf=False).gradebook
    assert flagged(gradebook) == ["01", "02"]
    assert not gradebook.template_note


def test_a_copy_in_another_format_that_comes_later_flags_the_first_file_too(tmp_path):
    assignment = issued(tmp_path / "wall", WORK)
    files = [own_file(case, PASSED_ROUND) for case in cases_of(assignment)[:2]]
    first, second = sorted(handed_in(tmp_path / "inbox", assignment, files).iterdir())
    assert flagged(grade(assignment.folder, [first], pdf=False).gradebook) == []
    libreoffice_convert([second], "ods", tmp_path / "later")
    assert flagged(grade(assignment.folder, [tmp_path / "later"], pdf=False).gradebook) == [
        "01",
        "02",
    ]
