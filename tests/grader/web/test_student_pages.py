import random
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta

import tomlkit

from grader.commands.grade import grade
from grader.commands.override import override
from grader.gradebook.store import open_store
from grader.marking.simulated_student import Habits, simulate
from grader.web.submission_rules import SubmissionRules, link_secrets, save_submission_rules
from tests.support.external_programs import pdf_text
from tests.support.web_classroom import Classroom, filled, page_text, upload, zipped
from variants.issuing import generate
from variants.roster.parse_roster import Person
from variants.workbook.fill import fill_workbook


def test_a_student_downloads_hands_in_and_is_told_the_first_slip(classroom):
    link, student = classroom.link("01"), classroom.visitor()
    assert "Attempts left: 3 of 3" in page_text(student.get(link))
    assert "Ann Sample" in pdf_text(student.get(f"{link}/handout.pdf").data)
    assert student.get(f"{link}/feedback.pdf").status_code == 404
    blank = student.get(f"{link}/workbook.xlsx").data

    page = page_text(classroom.hand_in("01", filled(classroom.wall, "01", blank, slips={"re": 10})))
    assert "The first slip: start here Re Reynolds number" in page
    assert "✗ wrong" in page and "→ error carried forward" in page
    assert "Attempts left: 2 of 3" in page

    assert "100 out of 100" in page_text(
        classroom.hand_in("01", filled(classroom.wall, "01", blank))
    )
    assert "The first slip" in page_text(student.get(f"{link}?attempt=1"))
    assert "Every answer is correct" in pdf_text(student.get(f"{link}/feedback.pdf").data)
    assert "Осталось попыток: 1 из 3" in page_text(student.get(f"{link}?lang=ru"))
    assert "Осталось попыток" in page_text(student.get(link))

    classroom.state.results_refresher.flush(classroom.wall.folder)
    assert "Ann Sample,,100" in (classroom.wall.folder / "results/gradebook.csv").read_text(
        "utf-8-sig"
    )


def test_only_a_new_readable_workbook_costs_an_attempt(classroom):
    save_submission_rules(classroom.wall.folder, SubmissionRules(attempts=1))
    first, second = (filled(classroom.wall, "01", digits=digits) for digits in (4, 5))
    other = generate("plate", [Person("Ann Sample")], classroom.folder / "plate", seed=1, pdf=False)
    for data, name, cause in [
        (b"%PDF-1.4", "scan.pdf", "could not be read"),
        (b"", "empty.xlsx", "could not be read"),
        (first[:2000], "cut.xlsx", "could not be read"),
        (filled(other, "01"), "plate.xlsx", "No answers to this work"),
        (zipped({"a.xlsx": first, "b.xlsx": second}), "two.zip", "Exactly one file"),
        (first, "~$lock.xlsx", "helper file"),
    ]:
        response = classroom.hand_in("01", data, name)
        assert response.status_code == 422
        assert cause in page_text(response) and "Attempts left: 1 of 1" in page_text(response)
        assert "Ask the student" not in page_text(response)

    assert "All attempts are used" in page_text(
        classroom.hand_in("01", zipped({"a.xlsx": first}), "a.zip")
    )
    assert "this very file" in page_text(classroom.hand_in("01", first, "renamed.xlsx"))
    assert classroom.hand_in("01", second).status_code == 403
    [attempt] = classroom.gradebook().by_id["01"].attempts
    assert datetime.now(UTC) - attempt.time < timedelta(hours=1)  # not the date in the zip

    classroom.submit("/a/wall/students/1/reissue")
    assert "Attempts left: 0 of 2" in page_text(
        classroom.hand_in("01", filled(classroom.wall, "01"))
    )
    assert len(classroom.gradebook().by_id["01"].attempts) == 2


def test_uploads_at_the_same_moment_cannot_beat_the_limit(classroom):
    files = [filled(classroom.wall, "01", digits=digits) for digits in range(3, 11)]
    link, start = classroom.link("01"), threading.Barrier(len(files))

    def send(data):
        client = classroom.visitor()
        start.wait(30)
        return client.post(link, data={"file": upload(data)}).status_code

    with ThreadPoolExecutor(len(files)) as pool:
        assert sorted(pool.map(send, files)) == [303] * 3 + [403] * 5
    assert len(classroom.gradebook().submissions) == 3


def test_after_the_deadline_nothing_is_stored(classroom):
    classroom.submit("/a/wall/terms", attempts="3", shown="feedback", deadline="2020-05-20T18:00")
    response = classroom.hand_in("01", filled(classroom.wall, "01"))
    assert response.status_code == 403
    assert "The deadline has passed" in page_text(response)
    assert "2020-05-20 18:00" in page_text(response)
    assert not classroom.gradebook().submissions


def test_the_teacher_decides_how_much_is_shown(classroom):
    later = f"{datetime.now() + timedelta(days=1):%Y-%m-%dT%H:%M}"
    classroom.submit("/a/wall/terms", attempts="3", shown="score", deadline=later)
    page = page_text(classroom.hand_in("01", filled(classroom.wall, "01", slips={"re": 10})))
    score = f"{classroom.gradebook().by_id['01'].shown_score:g}"
    assert f"{score} out of 100" in page
    assert "Reynolds" not in page
    assert classroom.visitor().get(f"{classroom.link('01')}/feedback.pdf").status_code == 404

    classroom.submit("/a/wall/terms", attempts="3", shown="receipt")
    override(classroom.wall.folder, "01", 41.5, "Seen in person")
    page = classroom.visitor().get(f"{classroom.link('01')}?attempt=1").text
    assert "Handed in" in page
    assert not [told for told in (score, "41.5", "Seen in person", "Reynolds") if told in page]


def test_the_page_follows_what_the_command_line_does(classroom):
    assert "100 out of" not in page_text(
        classroom.hand_in("01", filled(classroom.wall, "01", slips={"re": 1.04}))
    )
    grade(classroom.wall.folder, tolerance=10, pdf=False)
    assert "100 out of 100" in page_text(classroom.visitor().get(classroom.link("01")))
    assert "100 out of 100" in page_text(
        classroom.hand_in("02", filled(classroom.wall, "02", slips={"re": 1.04}))
    )


def test_an_edited_work_file_shows_at_once(classroom):
    classroom.hand_in("01", filled(classroom.wall, "01"))
    path = classroom.wall.folder / "work.toml"
    document = tomlkit.parse(path.read_text("utf-8"))
    document.setdefault("marking", {}).update(pass_mark=60, grades={"A": 90, "F": 0})
    path.write_text(tomlkit.dumps(document), "utf-8")
    assert "Grade: A pass" in page_text(classroom.visitor().get(classroom.link("01")))
    gradebook = page_text(classroom.teacher.get("/a/wall"))
    assert "Ann Sample 100 A pass" in gradebook
    assert "has changed since" not in gradebook  # the page has regraded the stale mark
    assert "has changed since" not in page_text(classroom.submit("/a/wall/regrade"))


def test_a_journal_of_real_readings_is_marked_against_itself(classroom):
    people = [Person("Ann Sample"), Person("Ben Example")]
    stand = generate("plate", people, classroom.folder / "stand", seed=1, pdf=False)
    lab = generate("plate", people, classroom.folder / "lab", seed=1, pdf=False, measured=True)
    given = {**stand.students[0].handout.given, **lab.students[0].handout.given}
    readings = {n: v for n, v in given.items() if n not in lab.students[0].handout.given}
    answers = simulate(lab.work, given, Habits(), random.Random(0))
    for student in lab.students:
        data = fill_workbook((lab.folder / student.workbook).read_bytes(), answers, readings)
        link = f"/s/{link_secrets(lab)[student.id]}"
        page = classroom.visitor().post(link, data={"file": upload(data)}, follow_redirects=True)
    assert "100 из 100" in page_text(page)  # the assignment's language, not the browser's
    assert classroom.gradebook("lab").by_id["02"].flags == ["same_readings"]
    assert "Ann" not in page.text and "совпада" not in page.text


def test_links_outlast_a_restart_and_a_move_but_not_a_renewal(classroom, issued_wall, tmp_path):
    links = [classroom.link(student_id) for student_id in ("01", "02")]
    classroom.submit("/a/wall/students/2/renew")
    shutil.copytree(classroom.wall.folder, tmp_path / "elsewhere" / "renamed")
    shutil.copytree(issued_wall, tmp_path / "elsewhere" / "wall")  # the same seed and class
    moved = Classroom(tmp_path / "elsewhere")
    with closing(moved.state):
        assert "Ann Sample" in moved.visitor().get(links[0]).text
        assert moved.visitor().get(links[1]).status_code == 404
        assert "Ben Example" in moved.visitor().get(classroom.link("02")).text
        assert moved.link("01") != links[0]


def test_a_fault_in_the_teachers_files_is_not_explained_to_a_student(classroom):
    link, folder = classroom.link("01"), classroom.wall.folder
    (folder / "work.toml").write_text("tolerance = ")
    response = classroom.visitor().get(link)
    assert response.status_code == 503
    assert "work.toml" not in response.text
    assert "not valid TOML" in page_text(classroom.teacher.get("/"))


def test_settings_of_a_newer_release_are_refused(classroom):
    with open_store(classroom.wall.folder) as store:
        store.set_setting("web", {"format": 2})
    assert "written by a newer heatlab" in page_text(classroom.teacher.get("/a/wall/links"))
