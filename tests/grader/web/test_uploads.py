"""Reports, scans and provisional scores on the pages."""

import re
import shutil
from contextlib import closing

import pytest

from grader.gradebook.attempts import MAX_FILES
from grader.web.student_uploads import MAX_SCANS
from grader.web.submission_rules import SubmissionRules, save_submission_rules
from grader.web.throttle import Throttle
from tests.support.external_programs import pdf_text
from tests.support.scripted_marker import DOUBT, halves, script
from tests.support.web_classroom import Classroom, page_text, unzipped, upload, zipped

pytestmark = pytest.mark.usefixtures("scripted")


def send(classroom, *files):
    form = {"file": [upload(data, f"{number}.bin") for number, data in enumerate(files)]}
    return classroom.visitor().post(classroom.link("01"), data=form, follow_redirects=True)


def test_a_report_and_a_workbook_in_one_upload_cost_one_attempt(classroom):
    first, second = halves(classroom.wall, "01")
    book, report = script("workbook", None, first), script("report", None, second)
    page = page_text(send(classroom, report, book))
    assert "100 out of 100" in page and "Attempts left: 2 of 3" in page
    assert "Conclusions written as prose were not marked" in page and "blank" not in page
    assert "this very file" in page_text(send(classroom, book))
    changed = zipped({"a/a.xlsx": book, "b/b.docx": script("report", None, {"q": 1.0})})
    assert "Attempts left: 1 of 3" in page_text(send(classroom, changed))
    teachers = page_text(classroom.teacher.get("/a/wall/students/1"))
    assert all(name in teachers for name in ("0.bin", "1.bin", "a/a.xlsx", "b/b.docx"))


def test_an_unfit_upload_is_declined_whole(classroom):
    save_submission_rules(classroom.wall.folder, SubmissionRules(attempts=1))
    book = script("workbook", None, {"re": 1.0})
    for files, cause in [
        ((book, b"damaged"), "“1.bin” could not be read"),
        ((book, script("workbook", None, {"re": 2.0})), "Exactly one file may be a workbook"),
        ((book, script("report", None, {"q": 1.0}, clashes=True)), "could not be read together"),
        ([script("scan", page=n) for n in range(MAX_FILES + 1)], "at most 20 files"),
    ]:
        response = send(classroom, *files)
        assert response.status_code == 422
        assert cause in page_text(response) and "Attempts left: 1 of 1" in page_text(response)
    assert not classroom.gradebook().submissions
    assert not list(classroom.wall.folder.glob("submissions/*"))


def test_scans_wait_for_the_teacher_and_are_bounded(classroom):
    classroom.state.upload_throttle = Throttle((99, 1))
    page = page_text(send(classroom, *(script("scan", page=n) for n in range(MAX_SCANS))))
    assert "the teacher will look" in page and "Attempts left: 3 of 3" in page
    assert send(classroom, script("scan", page="one more")).status_code == 422
    assert "a scan waits" in page_text(classroom.teacher.get("/a/wall"))
    assert "/a/wall/received/1" in classroom.teacher.get("/a/wall/students/1").text
    assert classroom.teacher.get("/a/wall/received/1").data == script("scan", page=0)
    assert "kept under 02 Ben" in page_text(
        classroom.submit("/a/wall/received/1/assign", student="02")
    )
    classroom.submit("/a/wall/students/1/override", score="70")
    page = page_text(classroom.visitor().get(classroom.link("01")))
    assert "70 out of 100" in page and "teacher will look" not in page


def test_a_provisional_attempt_is_hidden_until_its_button_is_pressed(classroom):
    page = page_text(
        send(classroom, script("report", None, halves(classroom.wall, "01")[0], unsure=True))
    )
    assert "The teacher will look" in page and "Attempts left: 2 of 3" in page
    link = classroom.link("01")
    for shown in (page, page_text(classroom.visitor().get(f"{link}?attempt=1"))):
        assert not [
            told for told in ("out of 100", "correct", "Reynolds", DOUBT.en) if told in shown
        ]
    assert classroom.visitor().get(f"{link}/feedback.pdf").status_code == 404
    assert not unzipped(classroom.teacher.get("/a/wall/files/feedback.zip").data)
    for path in ("/a/wall", "/a/wall/students/1"):
        assert DOUBT.en in page_text(classroom.teacher.get(path))
    assert "waiting for you: 1" in page_text(classroom.teacher.get("/"))

    assert "confirmed by you" in page_text(
        classroom.submit("/a/wall/students/1/confirm", attempt="1")
    )
    assert "out of 100" in page_text(classroom.visitor().get(link))
    assert classroom.visitor().get(f"{link}/feedback.pdf").status_code == 200


@pytest.mark.parametrize("rule", ["best", "last", "first"])
def test_nothing_a_student_sees_depends_on_an_unconfirmed_score(classroom, tmp_path, rule):
    path = classroom.wall.folder / "work.toml"
    rules = path.read_text("utf-8").replace('attempt = "best"', f'attempt = "{rule}"')
    path.write_text(rules.replace("# pass_mark", "pass_mark"), "utf-8")
    first, second = halves(classroom.wall, "01")
    send(classroom, script("workbook", None, first))
    classroom.state.results_refresher.flush(classroom.wall.folder)

    def seen(name, answers):
        copy = Classroom(shutil.copytree(classroom.folder, tmp_path / name))
        with closing(copy.state):
            link, student = copy.link("01"), copy.visitor()
            texts = [send(copy, script("workbook", None, answers, unsure=True)).text]
            texts += [student.get(f"{link}?attempt={number}").text for number in (1, 2)]
            pdf = student.get(f"{link}/feedback.pdf")
            texts.append(pdf_text(pdf.data) if pdf.status_code == 200 else "")
        texts += [pdf_text(f.read_bytes()) for f in copy.wall.folder.glob("results/feedback/*")]
        return [re.sub(r"[\d-]{10} \d\d:\d\d", "", text) for text in texts]

    assert seen("higher", first | second) == seen("lower", {"re": 1.0})


def test_the_teacher_sees_where_an_answer_was_read_and_points_it_elsewhere(classroom):
    first, second = halves(classroom.wall, "01")
    spare = {"aside": second["sigma_copper"]}
    send(classroom, script("report", None, first | second | {"sigma_copper": 9.0}, spare=spare))
    page = classroom.teacher.get("/a/wall/students/1")
    assert "page 2: sigma_copper = <mark>9</mark> &lt;ед&gt;" in page.text

    def point(**fields):
        return classroom.submit("/a/wall/students/1/point", **{"answer": "sigma_copper", **fields})

    pointed = page_text(point(attempt="1", key="aside"))
    assert "100 out of 100" in pointed and "your choice" in pointed
    assert "not found in the work ✎ your choice" in page_text(point(key=""))
    assert "your choice" not in page_text(point(clear="1"))
    bad = [{"key": "invented"}, {"key": "", "attempt": "7"}, {"key": "", "answer": "x"}, {}]
    assert [point(**fields).status_code for fields in bad] == [422, 404, 400, 400]


def test_the_settings_page_can_take_the_form_only(classroom):
    report = script("report", None, {"re": 1.0})
    send(classroom, report)
    assert "These scores changed" in page_text(classroom.submit("/a/wall/regrade", layout="form"))
    assert 'value="form" checked' in classroom.teacher.get("/a/wall/settings").text
    assert "has changed since" not in page_text(classroom.submit("/a/wall/regrade", tolerance="2"))
    declined = send(classroom, script("report", None, {"re": 2.0}))
    assert declined.status_code == 422
    assert "takes only the workbook issued to you" in page_text(declined)
    classroom.submit("/a/wall/regrade", layout="any")
    assert classroom.gradebook().by_id["01"].attempts
