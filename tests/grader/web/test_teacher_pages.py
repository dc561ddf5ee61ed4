import io
import re
import shutil
from contextlib import closing
from dataclasses import replace

import openpyxl
import pytest

from answer_keys.work.load import work_names, work_path
from grader.web.submission_rules import SubmissionRules, read_submission_rules
from tests.support.external_programs import pdf_text
from tests.support.web_classroom import (
    NAMES,
    WORKSHEET,
    Classroom,
    filled,
    page_text,
    unzipped,
    upload,
    zipped,
)
from variants.assignment import open_assignment
from variants.issuing import generate
from variants.roster.parse_roster import Person


def offered(response):
    return re.findall(r'href="(/jobs/\w+/\d+)"', response.text)


def test_a_roster_file_is_shown_as_read_and_issued_with_the_options(classroom):
    roster = "ФИО;Группа\nОбразцов Иван;ТЭ-21\nПримерова Анна;ТЭ-22\n".encode("cp1251")
    read = classroom.submit(
        "/new", work="intensification", roster_file=upload(roster, "список.csv")
    )
    assert "Образцов Иван ТЭ-21 Примерова Анна ТЭ-22" in page_text(read)
    carried = re.search(r'name="roster_read" value="([^"]*)"', read.text)[1]
    form = {"step": "issue", "work": "intensification", "roster_read": carried, "lang": "ru"}

    taken = classroom.submit("/new", **form, name="WALL")
    assert taken.status_code == 422
    assert "already used" in page_text(taken) and "Образцов Иван" in page_text(taken)

    done = classroom.submit("/new", **form, name="../Стенка: 2", seed="7", **{"set-fluid": "water"})
    assert "The assignment is ready" in page_text(done)
    assert sorted(path.name for path in classroom.folder.parent.iterdir()) == ["term"]
    made = open_assignment(classroom.folder / "Стенка_2")
    assert (made.lang, made.pdf, made.draw_options.seed) == ("ru", False, 7)
    assert [(s.group, s.handout.given["fluid"]) for s in made.students] == [
        ("ТЭ-21", "water"),
        ("ТЭ-22", "water"),
    ]
    assert (made.folder / "keys/keys.xlsx").exists()


def test_every_work_can_be_picked_and_so_can_a_file_in_the_folder(classroom):
    shutil.copy(work_path("plate"), classroom.folder / "mine.toml")
    (classroom.folder / "broken.toml").write_text("format = ")
    assert re.search(r"broken\.toml.* not valid TOML", page_text(classroom.teacher.get("/new")))
    for work in (*work_names(), "mine.toml"):
        assert "Students in the list: 2" in page_text(
            classroom.submit("/new", work=work, count="2")
        )
    elsewhere = classroom.submit("/new", work=str(work_path("plate")), count="2")
    assert "Choose a work" in page_text(elsewhere)

    classroom.submit(
        "/new", step="issue", work="mine.toml", count="2", name="lab", readings="measured"
    )
    assert classroom.gradebook("lab").assignment.draw_options.measured


@pytest.mark.parametrize(
    ("path", "fields", "message"),
    [
        ("/new", {"work": "plate"}, "Paste the class list"),
        ("/new", {"work": "plate", "count": "-1"}, "Give from 1 to"),
        ("/new", {"work": "plate", "count": "2", "step": "issue", "name": " "}, "a name"),
        (
            "/new",
            {"work": "plate", "count": "2", "step": "issue", "name": "x", "noise": "99"},
            "noise factor",
        ),
        ("/a/wall/grade", {}, "No file was chosen"),
        ("/a/wall/export/moodle", {}, "No file was chosen"),
        ("/a/wall/regrade", {"tolerance": "nan"}, "is no number"),
        ("/a/wall/regrade", {"tolerance": "200"}, "from 0 to 100"),
        ("/a/wall/students/1/override", {"score": "101"}, "from 0 to 100"),
        ("/a/wall/students", {"name": "ann sample"}, "in the class already"),
        ("/a/wall/teams", {"member": ["01", "02"]}, "own givens"),
        ("/a/wall/terms", {"attempts": "1,5", "shown": "score"}, "whole number"),
        ("/a/wall/terms", {"attempts": "1", "shown": "score", "deadline": "soon"}, "“soon”"),
    ],
)
def test_bad_input_gets_a_message_and_changes_nothing(classroom, path, fields, message):
    response = classroom.submit(path, **fields)
    assert response.status_code == 422
    assert message in page_text(response)
    assert [path.name for path in classroom.folder.iterdir()] == ["wall"]
    assert [row.score for row in classroom.gradebook().rows] == [None] * 3
    assert (classroom.wall.work.rules.tolerance, read_submission_rules(classroom.wall.folder)) == (
        1,
        SubmissionRules(),
    )


def test_a_term_of_marking(classroom):
    wall = classroom.wall
    nameless = openpyxl.load_workbook(io.BytesIO(filled(wall, "03", slips={"re": 1.04})))
    for cell in (cell for sheet in nameless for row in sheet.iter_rows() for cell in row):
        if any(mark in str(cell.value) for mark in ("Cora", wall.by_id["03"].handout.code)):
            cell.value = None
    nameless.save(stray := io.BytesIO())
    moodle = {
        "Ann Sample_11_assignsubmission_file/a.xlsx": filled(wall, "01"),
        "Ben Example_12_assignsubmission_file/b.xlsx": filled(wall, "02", answers_of="01"),
    }
    files = [upload(zipped(moodle), "all.zip"), upload(stray.getvalue(), "inbox/x.xlsx")]
    page = classroom.submit("/a/wall/grade", files=[*files, upload(b"<script>", "page.html")])
    assert "Files marked: 2 of 4" in page_text(page) and "⚑ fits other givens" in page_text(page)
    assert "Handed in: 2 of 3" in page_text(classroom.teacher.get("/"))

    unmarked = {s.file_origin.file: s.id for s in classroom.gradebook().unmarked}
    original = classroom.teacher.get(f"/a/wall/received/{unmarked['page.html']}")
    assert (original.data, original.mimetype) == (b"<script>", "application/octet-stream")
    assert original.headers["Content-Disposition"].startswith("attachment")
    classroom.submit(f"/a/wall/received/{unmarked['inbox/x.xlsx']}/assign", student="03")
    assert 80 < classroom.gradebook().by_id["03"].score < 100
    by_score = page_text(classroom.teacher.get("/a/wall?sort=-score"))
    assert by_score.index("Ann") < by_score.index("Cora") < by_score.index("Ben")

    assert "01 Ann Sample" in page_text(classroom.teacher.get("/a/wall/students/2"))  # the evidence
    step, key = wall.work.steps["re"], wall.case(wall.by_id["03"]).solution.key["re"]
    shown = " ".join(step.show(value, "en") for value in (1.04 * key, key))
    assert re.search(
        f"{shown} \\S+ … \\S+ ✗ wrong", page_text(classroom.teacher.get("/a/wall/students/3"))
    )

    classroom.submit("/a/wall/students/2/override", score="12,5", note="Talk to me")
    assert re.search(
        r"03 Cora Specimen: \S+ → 100",
        page_text(classroom.submit("/a/wall/regrade", tolerance="5")),
    )
    assert [row.shown_score for row in classroom.gradebook().rows] == [100, 12.5, 100]
    classroom.submit("/a/wall/students/2/override", clear="1")
    assert classroom.gradebook().by_id["02"].override is None

    page = classroom.submit("/a/wall/export/moodle", file=upload(WORKSHEET.encode(), "w.csv"))
    worksheet, feedback = (classroom.teacher.get(link).data for link in offered(page))
    assert re.search(r'Ann Sample"?,20\.00,20\.00', worksheet.decode())
    assert "Ann Sample_11_assignsubmission_file_/Feedback.pdf" in unzipped(feedback)
    assert "Cora Specimen" in page_text(page)  # she has no row
    canvas = 'Student,ID,Section,Wall (7)\nPoints Possible,,,10\n"Specimen, Cora",5,A,\n'
    [link] = offered(
        classroom.submit("/a/wall/export/canvas", file=upload(canvas.encode(), "c.csv"))
    )
    assert re.search(r"5,A,10\b", classroom.teacher.get(link).text)


def test_every_download_holds_what_it_says(classroom):
    classroom.hand_in("02", filled(classroom.wall, "02", slips={"q": 2}))
    page = classroom.submit("/a/wall/keys", formulas="on")
    links = re.findall(r'href="(/a/wall/files/([^"]+))"', page.text)
    got = {kind: classroom.teacher.get(link).data for link, kind in links}
    assert (classroom.wall.folder / "results/feedback/02_Ben_Example.pdf").exists()
    assert {kind: len(unzipped(got[kind])) for kind in got if kind.endswith(".zip")} == {
        "handouts.zip": 6,
        "formulas.zip": 3,
        "feedback.zip": 1,
        "feedback-with-keys.zip": 1,
    }
    key = classroom.wall.case(classroom.wall.by_id["02"]).solution.key["q"]
    for kind, is_told in (("feedback.zip", False), ("feedback-with-keys.zip", True)):
        [pdf] = unzipped(got[kind]).values()
        assert (f"{key:.4g}" in pdf_text(pdf)) == is_told
    for kind in ("all.pdf", "answer-sheets.pdf", "solutions.pdf", "report.pdf"):
        assert "Cora Specimen" in pdf_text(got[kind])
    for kind in ("keys.xlsx", "gradebook.xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(got[kind]))
        assert any("Ben Example" in row for sheet in book for row in sheet.values)
    assert (
        f"Ben Example,,{classroom.gradebook().by_id['02'].shown_score}"
        in got["gradebook.csv"].decode()
    )
    assert "Ben Example" in pdf_text(classroom.teacher.get("/a/wall/students/2/feedback.pdf").data)
    page = classroom.submit(
        "/a/wall/export/moodle", file=upload(WORKSHEET.encode(), "w.csv"), handouts="1"
    )
    assert len(unzipped(classroom.teacher.get(offered(page)[0]).data)) == 2


def test_a_gradebook_that_cannot_be_replaced_loses_no_mark(classroom):
    (classroom.wall.folder / "results/gradebook.csv").mkdir(parents=True)
    assert "100 out of 100" in page_text(classroom.hand_in("01", filled(classroom.wall, "01")))
    assert "Ann Sample,,100" in classroom.teacher.get("/a/wall/files/gradebook.csv").text
    assert "The marks are stored" in page_text(classroom.teacher.get("/a/wall"))


def test_a_late_joiner_with_an_awkward_name_gets_a_link_and_stays_text(classroom):
    name = '=1+1 <script>alert("x")</script> ../y'
    assert "The work is issued" in page_text(
        classroom.submit("/a/wall/students", name=name, group="<i>")
    )
    link = f"http://127.0.0.1:8750{classroom.link('04')}"
    for path in ("/a/wall", "/a/wall/links", "/a/wall/students/4", classroom.link("04")):
        page = classroom.teacher.get(path)
        assert name in page_text(page)
        assert "<script>alert" not in page.text and "<i>" not in page.text
    sheet = openpyxl.load_workbook(
        io.BytesIO(classroom.teacher.get("/a/wall/links.xlsx").data)
    ).active
    assert [(cell.value, cell.data_type) for cell in sheet[5][1::3]] == [(name, "s"), (link, "s")]
    slips = pdf_text(classroom.teacher.get("/a/wall/slips.pdf").data)
    assert link in slips and all(name in slips for name in NAMES)


def test_a_copied_folder_is_pointed_out_until_its_links_are_renewed(classroom):
    classroom.link("01")
    shutil.copytree(classroom.folder / "wall", classroom.folder / "wall copy #2")
    assert "wall copy #2" in page_text(classroom.teacher.get("/a/wall/links"))
    assert "the same links" not in page_text(classroom.submit("/a/wall%20copy%20%232/links/renew"))


def test_teams_are_declared_and_disbanded(classroom):
    people = [Person(name) for name in NAMES]
    generate("plate", people, classroom.folder / "lab", seed=1, measured=True, pdf=False)
    assert "Ann Sample, Cora Specimen" in page_text(
        classroom.submit("/a/lab/teams", member=["01", "03"])
    )
    assert classroom.gradebook("lab").teams == (("01", "03"),)
    classroom.submit("/a/lab/teams", member=["01", "03"], part="1")
    assert classroom.gradebook("lab").teams == ()


def test_interrupted_issuing_can_be_finished(classroom):
    workbook = classroom.wall.folder / classroom.wall.by_id["02"].workbook
    workbook.unlink()
    replace(classroom.wall, unwritten=("02",)).save()
    assert "Not all the handouts" in page_text(classroom.teacher.get("/a/wall"))
    assert "Not all the handouts" not in page_text(classroom.submit("/a/wall/finish"))
    assert workbook.exists()


def test_one_assignment_or_an_empty_folder_can_be_served(served_folder, tmp_path):
    (tmp_path / "empty").mkdir()
    one, empty = Classroom(served_folder / "wall"), Classroom(tmp_path / "empty")
    with closing(one.state), closing(empty.state):
        assert "Ann Sample" in one.teacher.get("/a/wall").text
        assert "folder above" in page_text(one.teacher.get("/new"))
        assert "No assignments yet" in page_text(empty.teacher.get("/"))
