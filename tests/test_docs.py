"""The manual's commands run, its links lead somewhere, and it leaves no command out."""

import re
import shlex
import subprocess
import sys
import zipfile

import pytest
import typer

import cli
from grader import api
from grader.marking.marks import Flag
from tests.support.classes import NAMES, answers, saved, workbook
from tests.support.command import COMMAND, ROOT, heatlab
from variants.assignment import open_assignment
from variants.workbook.fill import fill_workbook

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE = (ROOT / "docs/reference.md").read_text("utf-8")
PLACEHOLDER = re.compile(r"\[|\b(DIR|WORK|FILE|STUDENT|THIS_FILE)\b")


def commands(page):
    """Whole commands, on a line of their own or in a table. A synopsis is no command."""
    found, fenced = [], False
    for line in page.read_text("utf-8").splitlines():
        fenced ^= line.strip().startswith("```")
        if fenced and line.strip().startswith("heatlab "):
            found.append(line.strip())
        elif line.startswith("|") and page.name.startswith("guide"):
            found += re.findall(r"`(heatlab [^`]+)`", line)
    return [shlex.split(command)[1:] for command in found if not PLACEHOLDER.search(command)]


def verbs():
    return typer.main.get_command(cli.app).commands


def supply(folder, arguments):
    """Make the students' files that a command names."""
    if arguments[0] not in ("grade", "assign") or not {
        "returned",
        "submissions.zip",
        "homework.xlsx",
    } & {*arguments}:
        return
    lesson = open_assignment(folder / arguments[1])
    first = workbook(lesson, lesson.students[0].id)
    saved(folder / "returned/a.xlsx", first)
    with zipfile.ZipFile(folder / "submissions.zip", "w") as archive:
        archive.writestr("Анна Образцова_11_assignsubmission_file/a.xlsx", first)
    if arguments[0] == "assign":
        stranger = api.generate(lesson.work, [api.Person("Н")], folder / "elsewhere", pdf=False)
        blank = (stranger.folder / stranger.students[0].workbook).read_bytes()
        unmatched = saved(folder / "homework.xlsx", fill_workbook(blank, answers(lesson, "03")))
        assert not api.grade(lesson.folder, [unmatched], pdf=False).complete


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda p: p.name)
def test_the_commands_of_a_page_run_in_order(tmp_path, page):
    saved(tmp_path / "group.txt", "\n".join(NAMES).encode())
    rows = "".join(f"Participant {n},{name},,100,\n" for n, name in enumerate(NAMES, start=11))
    header = "Identifier,Full name,Grade,Maximum Grade,Last modified (grade)\n"
    saved(tmp_path / "worksheet.csv", (header + rows).encode())
    canvas = f"Student,ID,Section,Heat lab (7)\nPoints Possible,,,10\n{NAMES[0]},901,A,\n"
    saved(tmp_path / "gradebook.csv", canvas.encode())
    for arguments in commands(page):
        supply(tmp_path, arguments)
        if arguments[0] != "serve":
            assert heatlab(*arguments, cwd=tmp_path).stdout
            continue
        command = [*COMMAND, *arguments, "--no-browser", "--port", "0"]
        with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as server:
            try:
                assert any(b"http://127.0.0.1:" in line for line in server.stdout)
            finally:
                server.kill()


def test_the_python_example_runs_with_no_main_guard(tmp_path):
    (script,) = re.findall(r"```python\n(.*?)```", REFERENCE, re.DOTALL)
    source = saved(
        tmp_path / "example.py", f"import sys; sys.path[:0] = [{str(ROOT)!r}]\n{script}".encode()
    )
    done = subprocess.run(
        [sys.executable, source], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout.splitlines()[1:] == ["Ann Sample 0.0 []", "Bob Example None []"]


def test_the_reference_has_every_command_option_flag_and_function():
    synopses = REFERENCE.split("```")[1].split("heatlab ")[1:]
    documented = {text.split()[0]: set(re.findall(r"--[\w-]+", text)) for text in synopses}
    assert documented == {
        name: {
            option
            for parameter in command.params
            for option in parameter.opts
            if option[:2] == "--"
        }
        for name, command in verbs().items()
    }
    assert all(f"| `{flag}` |" in REFERENCE for flag in Flag.__args__)
    assert all(re.search(rf"`{name}[(`]", REFERENCE) for name in api.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#\s]*)(?:#([^)]+))?\)", page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles
            ]
