"""The pages in a real Chromium."""

import re

import pytest
from playwright.sync_api import expect, sync_playwright

from grader.gradebook.rows import read_gradebook
from grader.web.server import running_server
from grader.web.submission_rules import link_secrets
from tests.support.external_programs import program
from tests.support.own_work_files import lines_of, own_workbook, word_report
from tests.support.web_classroom import NAMES, WORKSHEET, filled
from variants.assignment import open_assignment

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
PHONE = {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=name).click()
    return download.value.path().read_bytes()


def chosen(data, name="work.xlsx"):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": data}


@pytest.mark.parametrize("scripts", [True, False])
def test_from_a_new_assignment_to_the_export(browser, tmp_path, scripts):
    with running_server(tmp_path) as server:
        teacher = browser.new_page(locale="en", java_script_enabled=scripts)
        student = browser.new_page(viewport=PHONE, java_script_enabled=scripts)
        requested, script_errors = [], []
        for page in (teacher, student):
            page.on("request", lambda request: requested.append(request))
            page.on("pageerror", lambda error: script_errors.append(error))

        teacher.goto(server.teacher_link)
        teacher.get_by_role("link", name="New assignment").click()
        teacher.get_by_label("plate method").check()
        teacher.get_by_label("Paste the class list").fill("\n".join(NAMES))
        teacher.get_by_role("button", name="Next").click()
        expect(teacher.get_by_role("cell")).to_have_text(list(NAMES))
        teacher.get_by_label("Name of the assignment").fill("lab")
        teacher.keyboard.press("Enter")
        expect(teacher.get_by_text("The assignment is ready")).to_be_visible()
        assert downloaded(teacher, "Answer sheets").startswith(b"%PDF")
        teacher.get_by_role("link", name="Links").click()

        student.goto(teacher.get_by_role("row", name="Ann Sample").locator("code").inner_text())
        assignment = open_assignment(tmp_path / "lab")
        workbook = filled(assignment, "01", downloaded(student, "Workbook"))
        for file, said in [(b"%PDF-1.4", "cost you no attempt"), (workbook, "100 out of 100")]:
            student.get_by_label("Choose your filled workbook").set_input_files(chosen(file))
            student.get_by_role("button", name="Send it").click()
            expect(student.get_by_text(said)).to_be_visible()

        teacher.get_by_role("link", name="Gradebook").click()
        expect(teacher.get_by_role("row", name="Ann Sample")).to_contain_text("100")
        teacher.get_by_label("Choose files").set_input_files(chosen(filled(assignment, "02")))
        if not scripts:
            teacher.get_by_role("button", name="Mark", exact=True).click()
        expect(teacher.get_by_role("row", name="Ben Example")).to_contain_text("100")
        teacher.get_by_role("link", name="Ann Sample").click()
        teacher.get_by_label("Your score").fill("85")
        teacher.get_by_label("Note").fill("Late")
        teacher.keyboard.press("Enter")
        expect(teacher.get_by_text("85 out of 100")).to_be_visible()
        student.reload()
        expect(student.get_by_text("set by the teacher. Late")).to_be_visible()

        teacher.get_by_role("link", name="Files").click()
        teacher.get_by_label("grading worksheet").set_input_files(
            chosen(WORKSHEET.encode(), "w.csv")
        )
        teacher.get_by_role("button", name="Fill in the marks").first.click()
        expect(teacher.get_by_text("Zed Outsider")).to_be_visible()
        assert re.search(rb'Ann Sample"?,17\.00,20\.00', downloaded(teacher, "lab-moodle.csv"))

        assert not script_errors
        assert all(request.url.startswith(server.state.address.local_url) for request in requested)
        assert not any(request.headers.get("referer") for request in requested)


def test_a_dropped_folder_keeps_the_paths_that_name_its_senders(browser, served_folder, tmp_path):
    wall = open_assignment(served_folder / "wall")
    sent = tmp_path / "inbox" / "Ben Example_12_assignsubmission_file" / "a.xlsx"
    sent.parent.mkdir(parents=True)
    sent.write_bytes(filled(wall, "01"))
    with running_server(served_folder) as server:
        page = browser.new_page(locale="en")
        page.goto(server.teacher_link)
        page.get_by_role("link", name="wall").click()
        page.wait_for_load_state()
        drag = {"items": [], "files": [str(tmp_path / "inbox")], "dragOperationsMask": 1}
        mouse = page.context.new_cdp_session(page)
        for event in ("dragEnter", "dragOver", "drop"):
            mouse.send("Input.dispatchDragEvent", {"type": event, "x": 300, "y": 300, "data": drag})
        expect(page.get_by_role("row", name="Ben Example")).to_contain_text(
            "code and sender differ"
        )
    [attempt] = read_gradebook(wall).by_id["02"].attempts
    assert attempt.file_origin.file == "inbox/Ben Example_12_assignsubmission_file/a.xlsx"
    assert attempt.time.timestamp() == pytest.approx(sent.stat().st_mtime, abs=0.01)


def test_every_page_fits_a_phone_and_labels_its_fields(browser, classroom):
    classroom.hand_in("01", filled(classroom.wall, "01", answers_of="02"))
    classroom.hand_in("02", b"%PDF-1.4", "a" * 100)
    paths = ["", "/files", "/links", "/settings", "/students/1"]
    paths = [
        "/",
        "/new",
        f"/s/{link_secrets(classroom.wall)['01']}",
        *(f"/a/wall{p}" for p in paths),
    ]
    unlabelled = """[...document.querySelectorAll("input:not([type=hidden]), select, textarea")]
        .filter((field) => !field.labels.length && !field.ariaLabel).map((field) => field.name)"""
    with running_server(classroom.folder) as server:
        page = browser.new_page(viewport=PHONE)
        page.goto(server.teacher_link)
        for url in (f"{path}?lang={lang}" for path in paths for lang in ("ru", "en")):
            assert page.goto(server.state.address.local_url + url).ok
            assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], url
            assert page.evaluate(unlabelled) == [], url


@pytest.mark.parametrize("scripts", [True, False])
def test_a_report_and_a_workbook_are_sent_and_an_answer_is_pointed(browser, served_folder, scripts):
    wall = open_assignment(served_folder / "wall")
    lines = list(lines_of(wall, "01").values())
    files = [chosen(own_workbook(lines[:24])), chosen(word_report(lines[24:]), "report.docx")]
    with running_server(served_folder) as server:
        page = browser.new_page(locale="en", java_script_enabled=scripts)
        page.goto(server.state.link(link_secrets(wall)["01"]))
        page.get_by_label("workbook or report").set_input_files(files)
        page.get_by_role("button", name="Send it").click()
        expect(page.get_by_text("100 out of 100")).to_be_visible()
        expect(page.get_by_text("2 of 3")).to_be_visible()

        page.goto(server.teacher_link)
        page.goto(f"{server.state.address.local_url}/a/wall/students/1")
        page.get_by_text("From the liquid to the wall").click()
        source = page.get_by_role("row", name="Лист1!C7")
        source.get_by_role("link", name="point at another number").click()
        expect(page.get_by_role("row", name="Reynolds").locator("#present")).to_be_visible()
        page.get_by_role("row", name="Grashof").get_by_role("button").last.click()
        expect(page.get_by_text("your choice")).to_be_visible()
        assert read_gradebook(wall).by_id["01"].counted.outcome.marks.cells["re"].verdict == "wrong"
        page.locator(".source", has_text="your choice").get_by_role("link").click()
        page.get_by_role("button", name="Let heatlab choose again").click()
        expect(page.get_by_text("100 out of 100")).to_be_visible()
