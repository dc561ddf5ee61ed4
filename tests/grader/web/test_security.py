import logging
import mimetypes
import re
import shutil
from contextlib import closing

import pytest

from grader.commands.grade import grade
from grader.commands.keys import make_keys
from grader.commands.override import override
from grader.reports.wording import FLAGS
from grader.web.app import create_app
from grader.web.routes import student_page
from grader.web.security import MAX_STUDENT_BYTES
from grader.web.throttle import Throttle
from tests.support.external_programs import pdf_text
from tests.support.web_classroom import WORKSHEET, Classroom, filled, page_text, unzipped, upload

# Every value that a part of an address can take, in a folder where each of them exists.
PARTS = {
    "name": ["wall"],
    "position": [1, 2],
    "number": [0, 1, 2],
    "system": ["moodle", "canvas"],
    "filename": ["style.css"],
    "kind": ["workbook.xlsx", "handout.pdf", "feedback.pdf"],
}
DOWNLOADS = ["keys.xlsx", "solutions.pdf", "gradebook.csv", "handouts.zip", "feedback.zip"]


def every_request(app, **parts):
    """Each method of each route in the URL map, with each value of its parts."""
    urls = app.url_map.bind("localhost")
    for rule in app.url_map.iter_rules():
        known = {
            **PARTS,
            **parts,
            **({"kind": DOWNLOADS} if rule.endpoint == "downloads.file" else {}),
        }
        choices = [{}]
        for part in rule.arguments:
            choices = [{**chosen, part: value} for chosen in choices for value in known[part]]
        for values in choices:
            for method in sorted(rule.methods - {"OPTIONS"}):
                yield rule.endpoint, method, urls.build(rule.endpoint, values, method)


def readable(response):
    if response.mimetype == "application/pdf" and response.data:
        return pdf_text(response.data)
    if response.data.startswith(b"PK"):
        return b"".join(unzipped(response.data).values()).decode(errors="replace")
    return response.text


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_no_route_shows_a_stranger_or_a_classmate_anything_of_anothers(classroom):
    wall = classroom.wall
    classroom.hand_in("01", filled(wall, "01"), "anns-own-file.xlsx")
    classroom.hand_in("02", filled(wall, "01", slips={"re": 1.5}))  # Ben sends Ann's workbook
    override(wall.folder, "01", 73.25, "A private note")
    make_keys(wall.folder)
    grade(wall.folder, reveal=True)
    export = classroom.submit("/a/wall/export/moodle", file=upload(WORKSHEET.encode(), "w.csv"))
    job_id, bens = export.request.args["done"], classroom.link("02").removeprefix("/s/")
    classroom.state.results_refresher.flush(wall.folder)

    ben = classroom.gradebook().by_id["02"]
    assert "identity_mismatch" in ben.flags
    cells, steps = ben.counted.outcome.marks.cells, wall.work.steps
    visible = [steps[n].show(cell.value, "en") for n, cell in cells.items()]
    visible += [
        f"{value:g}" for value in wall.by_id["02"].handout.given.values() if value != str(value)
    ]
    keys = {
        steps[name].show(value, "en")
        for name, cell in cells.items()
        for value in (cell.expected, cell.low, cell.high)
        if isinstance(value, float)
    }
    keys = {key for key in keys if len(key.lstrip("0.")) >= 5 and key not in visible}
    told_teacher = classroom.teacher.get("/a/wall/students/2").text
    assert len([key for key in keys if key in told_teacher]) > 20
    private = ["Ann", "Cora", "anns-own-file", "73.2", "A private note", classroom.link("01")]
    private += [
        classroom.state.teacher_secret,
        classroom.state.form_token,
        wall.by_id["01"].handout.code,
    ]
    private += [FLAGS[flag].en for flag in ben.flags] + [f.evidence.en for f in ben.findings]

    before, opened = snapshot(classroom.folder), {}
    for who, secret in (("stranger", "22222-22222-22222-22222"), ("classmate", bens)):
        visitor = classroom.visitor()
        visitor.set_cookie("heatlab-8750", secret)
        form = {
            "token": classroom.state.form_token,
            "score": "100",
            "student": "02",
            "attempts": "9",
        }
        form |= {"answer": "re", "key": "", "layout": "form"}
        for endpoint, method, url in every_request(classroom.app, secret=[secret], job_id=[job_id]):
            query = {"attempt": 1, "student": "01", "done": job_id, "reveal": 1}
            response = visitor.open(url, method=method, query_string=query, data=form)
            if response.status_code not in (403, 404):
                opened.setdefault(who, set()).add(endpoint)
            with response:
                text = readable(response)
            assert not [word for word in private if word in text], url
            if not response.data.startswith(b"PK") and endpoint not in (
                "static",
                "student_page.handout",
            ):
                assert not keys & set(re.findall(r"[\d.]+(?:·10\S+)?", text)), url
    own = {
        f"student_page.{page}" for page in ("page", "hand_in", "workbook", "handout", "feedback")
    }
    assert opened == {"stranger": {"static"}, "classmate": {"static", *own}}
    assert snapshot(classroom.folder) == before
    walked = {
        endpoint for endpoint, _, _ in every_request(classroom.app, secret=["x"], job_id=["x"])
    }
    assert {
        "review_attempt.confirm_score",
        "review_attempt.numbers",
        "review_attempt.point",
    } <= walked

    # The same addresses are real: each of the teacher's pages opens for the teacher.
    asked = [
        r for r in every_request(classroom.app, secret=[bens], job_id=[job_id]) if r[1] == "GET"
    ]
    shut = {endpoint for endpoint, _, _ in asked}
    for endpoint, _, url in asked:
        with classroom.teacher.get(url) as response:
            shut -= {endpoint} if response.status_code < 400 else set()
    assert shut == {"login.log_in"}


def test_every_teachers_form_needs_its_token_and_our_own_site(classroom):
    before = snapshot(classroom.folder)
    token = {"token": classroom.state.form_token}
    for endpoint, method, url in every_request(classroom.app, secret=["x"], job_id=["x"]):
        if method == "POST" and not endpoint.startswith("student_page."):
            for form, headers in [
                ({}, {}),
                ({"token": "не тот"}, {}),
                (token, {"Origin": "http://other.example"}),
                (token, {"Origin": "http://localhost:9999"}),
                (token, {"Origin": "null", "Sec-Fetch-Site": "cross-site"}),
            ]:
                assert classroom.teacher.post(url, data=form, headers=headers).status_code == 403
    assert snapshot(classroom.folder) == before
    foreign = {"Origin": "http://other.example"}
    assert classroom.visitor().post(classroom.link("01"), headers=foreign).status_code == 403


@pytest.mark.parametrize("host", ["other.example", "localhost.other.example", "a@localhost", "["])
def test_another_host_name_is_turned_away(classroom, host):
    for path in ("/", classroom.state.login_path, classroom.link("01"), "/static/style.css"):
        response = classroom.teacher.get(path, environ_overrides={"HTTP_HOST": host})
        assert response.status_code == 400
        assert "Set-Cookie" not in response.headers


def test_behind_a_proxy_links_and_the_cookie_are_the_public_sites(served_folder):
    public = "https://heat.example.edu"
    classroom = Classroom(served_folder, public)
    with closing(classroom.state):
        teacher = classroom.visitor()
        cookie = teacher.get(classroom.state.login_path, base_url=public).headers["Set-Cookie"]
        assert {"Secure", "HttpOnly", "SameSite=Lax"} <= set(cookie.split("; "))
        assert public + classroom.link("01") in teacher.get("/a/wall/links", base_url=public).text
        form = {"token": classroom.state.form_token}
        sent = teacher.post(
            "/a/wall/finish", base_url=public, data=form, headers={"Origin": public}
        )
        assert sent.status_code == 303 and sent.location.startswith("/")


def test_pages_forbid_referrers_caches_and_other_sites_code(classroom):
    for path in ("/", classroom.link("01"), f"{classroom.link('01')}/workbook.xlsx", "/nowhere"):
        headers = classroom.teacher.get(path).headers
        assert (headers["Referrer-Policy"], headers["Cache-Control"]) == ("no-referrer", "no-store")
        assert headers["Content-Security-Policy"].startswith("default-src 'none'")


def test_the_script_runs_whatever_the_system_calls_it(classroom):
    mimetypes.add_type("text/plain", ".js")
    with create_app(classroom.state).test_client().get("/static/pages.js") as response:
        assert response.mimetype == "text/javascript"


def test_an_address_cannot_name_a_file(classroom, tmp_path):
    shutil.copytree(classroom.folder / "wall", tmp_path / "outside")
    for path in [
        "/a/..",
        "/a/../outside",
        "/a/..%2Foutside",
        "/a/..%5Coutside",
        "/a/wall/files/assignment.json",
        "/a/wall/files/..%2Fassignment.json",
        "/a/wall/students/0",
        "/a/wall/students/4/workbook.xlsx",
        "/static/../app.py",
        f"{classroom.link('01')}/../../a/wall/files/keys.xlsx",
    ]:
        assert classroom.teacher.get(path).status_code == 404, path
    classroom.hand_in("01", b"text", "../../../escaped.xlsx")
    [kept] = tmp_path.rglob("*escaped*")
    assert kept.parent == classroom.wall.folder / "submissions"


def test_a_students_uploads_are_limited_in_size_and_rate(classroom):
    large = classroom.hand_in("01", bytes(MAX_STUDENT_BYTES + 2**15))
    assert large.status_code == 413 and "At most 10 MB" in page_text(large)
    link, student = classroom.link("02"), classroom.visitor()
    assert [student.post(link).status_code for _ in range(21)] == [422] * 20 + [429]
    assert 0 < int(student.post(link).headers["Retry-After"]) <= 600
    assert student.post(classroom.link("03")).status_code == 422
    assert not classroom.gradebook().submissions


def test_a_throttle_keeps_each_of_its_limits():
    times = iter([0, 1, 2, 10, 30, 100])
    throttle = Throttle((2, 10), (3, 100), clock=lambda: next(times))
    assert [throttle.seconds_to_wait("one") for _ in range(6)] == [0, 0, 8, 0, 70, 0]


def test_a_failure_is_logged_without_the_link(classroom, monkeypatch, caplog):
    monkeypatch.setattr(student_page, "current_row", lambda *_: 1 / 0)
    with caplog.at_level(logging.DEBUG):
        response = classroom.visitor().get(classroom.link("01"))
    assert response.status_code == 500 and "Traceback" not in response.text
    assert "ZeroDivisionError" in caplog.text
    assert classroom.link("01").removeprefix("/s/") not in caplog.text
