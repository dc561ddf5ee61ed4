"""Take the screenshots in docs/images from the real pages, with a simulated class.

python docs/make_web_pictures.py            the pictures that the docs use
python docs/make_web_pictures.py --all DIR  every page, wide and on a phone, to look over
"""

import argparse
import io
import random
import shutil
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import docx
from PIL import Image
from playwright.sync_api import sync_playwright

from grader.commands.demo_files.word_report import word_report
from grader.commands.demo_files.written_solution import WrittenSolution
from grader.commands.grade import grade
from grader.commands.keys import make_keys
from grader.commands.override import override
from grader.marking.simulated_student import HONEST, simulate
from grader.submissions.unpack import IncomingFile
from grader.web.jobs import Job
from grader.web.server import running_server
from grader.web.submission_rules import SubmissionRules, link_secrets, save_submission_rules
from variants.issuing import generate
from variants.roster.parse_roster import Person
from variants.workbook.fill import fill_workbook

NAMES = {
    "ru": "Образцов Иван, Примерова Анна, Пробный Пётр, Условная Мария, Учебный Олег, "
    "Тестова Вера, Макетов Илья, Шаблонова Дарья, Эскизов Роман, Модельная Нина",
    "en": "Ann Sample, Ben Example, Cora Specimen, Dan Placeholder, Eve Pattern, "
    "Finn Mockup, Gina Template, Hugo Sketch, Iris Draft, Jon Model",
}
GROUP = {"ru": "ТЭ-21", "en": "ME-21"}
FOLDERS = {"ru": ("Стенка", "Пластина", "Сопло"), "en": ("Wall", "Plate", "Nozzle")}
SCREENS = {"wide": {"width": 1080, "height": 720}, "phone": {"width": 390, "height": 844}}
# The pages that the docs show: on which screen, and how many pixels of their height.
IN_DOCS = {
    "new": ("wide", 900),
    "options": ("wide", 900),
    "files": ("wide", 1000),
    "links": ("wide", 640),
    "own": ("phone", 1000),
    "gradebook": ("wide", 1250),
    "student": ("wide", 1260),
    "provisional": ("wide", 445),
    "numbers": ("wide", 720),
    "settings": ("wide", 510),
}
REPORT_WRITER = 7  # that student's place in the class, from 0
CHROMIUM_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def make_class(root, lang):
    """Three assignments. In the first, simulated students slip, stop short and copy."""
    people = [Person(name, GROUP[lang]) for name in NAMES[lang].split(", ")]
    wall, plate, nozzle = (root / name for name in FOLDERS[lang])
    generate("plate", people, plate, seed=1, lang=lang, pdf=False)
    generate("nozzle", people, nozzle, seed=1, lang=lang, pdf=False, measured=True)
    assignment = generate("intensification", people, wall, seed=1, lang=lang)
    work, students, rng = assignment.work, assignment.students, random.Random(1)
    erring = [step for step in work.asked.values() if any(m.declared for m in step.mistakes)]
    mistakes = [{s.id: next(m.id for m in s.mistakes if m.declared)} for s in erring]
    time = datetime.now(UTC).replace(hour=9, minute=0) - timedelta(days=3)

    def sent(number, *, mistake=None, source=None, cells=None):
        student, habits = students[number], replace(HONEST[number % 4], mistakes=mistake or {})
        given = students[number if source is None else source].handout.given
        answers = dict(list(simulate(work, given, habits, rng).items())[:cells])
        data = fill_workbook((wall / student.workbook).read_bytes(), answers)
        return IncomingFile(f"{student.stem}.xlsx", data, time + timedelta(minutes=317 * number))

    slipped = next(m for m in mistakes if "re" in m)
    files = [sent(0), sent(1, mistake=slipped), sent(2, mistake=mistakes[-1]), sent(3, source=0)]
    files += [sent(4, cells=30), sent(5), sent(6, mistake=mistakes[len(mistakes) // 2])]
    writer = students[REPORT_WRITER]
    report = report_without_an_answer(assignment, writer, rng)
    files.append(IncomingFile(f"{writer.name}.docx", report, time))
    files.append(IncomingFile("scan.pdf", b"%PDF-1.4\n", time))
    grade(wall, incoming_files=files, pdf=False)
    override(wall, students[4].id, 75)
    make_keys(wall)
    save_submission_rules(wall, SubmissionRules(deadline=time + timedelta(days=10)))
    return assignment


def report_without_an_answer(assignment, student, rng):
    """A Word report whose score is provisional: Ra is left out, and a stray sum is left in."""
    answers = simulate(assignment.work, student.handout.given, HONEST[1], rng)
    written = word_report(WrittenSolution(assignment.case(student), answers))
    document, saved = docx.Document(io.BytesIO(written)), io.BytesIO()
    next(p for p in document.paragraphs if "Ra = " in p.text).text = "17,3 · 42,1 = 728,3"
    document.save(saved)
    return saved.getvalue()


def visit_pages(page, server, assignment):
    """Open each page in turn, and yield its name."""
    state, lang = server.state, assignment.lang
    home = state.address.local_url
    by_id, marks = link_secrets(assignment), f"{home}/a/{assignment.folder.name}"
    writer = f"{marks}/students/{REPORT_WRITER + 1}"
    job = Job(assignment.work.title, "/", step=(assignment.work.sections[0].title, 3, len(by_id)))
    state.jobs.start(job, lambda job: job.finished.wait(60))
    page.goto(f"{home}/?lang={lang}")
    yield "stranger"
    page.goto(server.teacher_link)
    yield "home"
    for name, url in {
        "progress": f"{home}/jobs/{job.id}",
        "gradebook": marks,
        "student": f"{marks}/students/2",
        "flagged": f"{marks}/students/4",
        "files": f"{marks}/files",
        "links": f"{marks}/links",
        "settings": f"{home}/a/{FOLDERS[lang][2]}/settings",
        "own": state.link(by_id[assignment.students[1].id]),
        "own-new": state.link(by_id[assignment.students[-1].id]),
        "new": f"{home}/new",
    }.items():
        page.goto(url)
        yield name
    job.finished.set()
    page.check("[value=plate]")
    page.fill("[name=roster]", NAMES[lang].replace(", ", "\n"))
    page.click("[value=read]")
    yield "options"
    page.click("summary")
    yield "more-options"
    page.goto(writer)
    yield "provisional"
    page.goto(page.locator("a[href*='answer=re#']").evaluate("link => link.href"))
    page.locator("#present").evaluate("number => number.scrollIntoView({behavior: 'instant'})")
    yield "numbers"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--all", type=Path, metavar="DIR")
    everything = parser.parse_args().all
    out = everything or Path(__file__).parent / "images"
    out.mkdir(parents=True, exist_ok=True)
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    with sync_playwright() as playwright, TemporaryDirectory() as scratch:
        browser = playwright.chromium.launch(executable_path=next(found, None), args=CHROMIUM_FLAGS)
        for lang in NAMES:
            root = Path(scratch, lang, "heat-transfer")
            assignment = make_class(root, lang)
            with running_server(root) as server:
                for screen, viewport in SCREENS.items():
                    page = browser.new_page(viewport=viewport, locale=lang)
                    for name in visit_pages(page, server, assignment):
                        wanted, height = IN_DOCS.get(name, (None, 0))
                        if everything:
                            save(page, out / f"{screen}-{name}-{lang}.png", 2000)
                        elif screen == wanted:
                            save(page, out / f"web-{name}-{lang}.png", height)
                    page.close()


def save(page, path, most_height):
    """Save the page from its top, or only what is on the screen if it was scrolled."""
    is_scrolled = page.evaluate("scrollY > 0 && location.hash != ''")
    image = Image.open(io.BytesIO(page.screenshot(full_page=not is_scrolled))).convert("RGB")
    image = image.crop((0, 0, image.width, min(image.height, most_height)))
    image.quantize(96, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE).save(
        path, optimize=True
    )


if __name__ == "__main__":
    main()
