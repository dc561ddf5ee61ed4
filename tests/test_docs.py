"""The manual's commands run, its links lead somewhere, and its words are those of the product."""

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
from grader.reports.wording import FLAGS, VERDICT_SYMBOLS, VERDICTS
from tests.support.classes import NAMES, answers, saved, workbook
from tests.support.command import COMMAND, ROOT, heatlab
from variants.assignment import open_assignment
from variants.workbook.fill import fill_workbook

DOCS = ROOT / "docs"
README = ROOT / "README.md"
PAGES = [README, *sorted(DOCS.rglob("*.md"))]
LANGUAGES = ("en", "ru")
REFERENCE = (ROOT / "docs/reference.md").read_text("utf-8")
PLACEHOLDER = re.compile(r"\[|\b(DIR|WORK|FILE|STUDENT|THIS_FILE)\b")


def commands(page):
    """Whole commands, on a line of their own or in a table. A synopsis is no command."""
    found, fenced = [], False
    for line in page.read_text("utf-8").splitlines():
        fenced ^= line.strip().startswith("```")
        if fenced and line.strip().startswith("heatlab "):
            found.append(line.strip())
        elif line.startswith("|") and page.is_relative_to(DOCS / "guide"):
            found += re.findall(r"`(heatlab [^`]+)`", line)
    return [shlex.split(command)[1:] for command in found if not PLACEHOLDER.search(command)]


def links(page):
    """The file and the anchor of each link and picture that stays within the project."""
    pattern = r"""(?:\]\(|<img src=")(?!http)([^)#"\s]*)(?:#([^)]+))?[)"]"""
    return [
        ((page.parent / target).resolve() if target else page, anchor)
        for target, anchor in re.findall(pattern, page.read_text("utf-8"))
    ]


def guide(lang):
    """The guide's pages, in the order in which the README lists them."""
    listed = dict.fromkeys(path for path, _ in links(README))
    return [path for path in listed if path.parent == DOCS / "guide" / lang]


def blocks(page, syntax):
    return re.findall(rf"```{syntax}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


# A guide is followed from its first page to its last in one folder. Any other page stands alone.
WALKTHROUGHS = {f"guide-{lang}": guide(lang) for lang in LANGUAGES} | {
    page.relative_to(ROOT).as_posix(): [page]
    for page in PAGES
    if commands(page) and not page.is_relative_to(DOCS / "guide")
}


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


@pytest.mark.parametrize("name", WALKTHROUGHS)
def test_the_commands_of_a_page_run_in_order(tmp_path, name):
    saved(tmp_path / "group.txt", "\n".join(NAMES).encode())
    rows = "".join(f"Participant {n},{name},,100,\n" for n, name in enumerate(NAMES, start=11))
    header = "Identifier,Full name,Grade,Maximum Grade,Last modified (grade)\n"
    saved(tmp_path / "worksheet.csv", (header + rows).encode())
    canvas = f"Student,ID,Section,Heat lab (7)\nPoints Possible,,,10\n{NAMES[0]},901,A,\n"
    saved(tmp_path / "gradebook.csv", canvas.encode())
    for arguments in [command for page in WALKTHROUGHS[name] for command in commands(page)]:
        supply(tmp_path, arguments)
        if arguments[0] != "serve":
            assert heatlab(*arguments, cwd=tmp_path).stdout
            continue
        # The last --host wins, so the test never listens on a network.
        command = [*COMMAND, *arguments, "--no-browser", "--port", "0", "--host", "127.0.0.1"]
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
    assert done.stdout.splitlines()[1:] == ["0.0", "Ann Sample 75.0 []", "Bob Example None []"]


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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for path, anchor in links(page):
        assert path.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles
            ]


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    assert {path for path, _ in links(README)} >= set(PAGES) - {README}
    assert {path for page in PAGES for path, _ in links(page)} >= set(DOCS.glob("images/*"))


def test_the_two_guides_have_the_same_pages_sections_commands_and_pictures():
    def outline(page, lang):
        pictures = [path.name for path, _ in links(page) if path.suffix == ".png"]
        return (
            page.name,
            re.findall(r"^#+(?= )", page.read_text("utf-8"), re.MULTILINE),
            [command[0] for command in commands(page)],
            [name.removesuffix(f"-{lang}.png") for name in pictures],
        )

    english, russian = ([outline(page, lang) for page in guide(lang)] for lang in LANGUAGES)
    assert english and english == russian


@pytest.mark.parametrize("lang", LANGUAGES)
def test_the_guide_names_flags_and_verdicts_as_the_pages_do(lang):
    checking = (DOCS / "guide" / lang / "check.md").read_text("utf-8")
    marking = (DOCS / "guide" / lang / "marking.md").read_text("utf-8")
    for flag, name in FLAGS.items():
        assert f"| **{name[lang]}** | `{flag}` |" in checking
    for verdict, name in VERDICTS.items():
        assert f"| {VERDICT_SYMBOLS[verdict]} {name[lang]} |" in marking


@pytest.mark.parametrize("lang", LANGUAGES)
def test_every_button_and_tab_that_the_guide_names_exists(lang):
    """They are in bold with a capital letter. A whole sentence in bold is only emphasis."""
    sources = [*(ROOT / "grader").rglob("*.html"), *(ROOT / "grader/web").rglob("*.py")]
    words = "".join(path.read_text("utf-8") for path in sources)
    text = " ".join(
        word
        for page in guide(lang)
        if page.name not in ("marking.md", "works.md")  # these describe no page
        for word in page.read_text("utf-8").split()
    )
    names = {b for b in re.findall(r"\*\*(.+?)\*\*", text) if b[0].isupper() and b[-1] != "."}
    assert len(names) > 40
    assert {name for name in names if not re.search(f"[\"'>]{re.escape(name)}", words)} == set()


@pytest.mark.parametrize("lang", LANGUAGES)
def test_the_guide_s_own_work_passes_the_check(tmp_path, lang):
    (work,) = blocks(DOCS / "guide" / lang / "own-work.md", "toml")
    assert api.check_work(saved(tmp_path / "own.toml", work.encode())).warnings == ()


@pytest.mark.parametrize("lang", LANGUAGES)
def test_the_guide_s_marking_rules_give_a_grade(tmp_path, lang):
    (rules,) = blocks(DOCS / "guide" / lang / "check.md", "toml")
    folder = api.generate("intensification", [api.Person(NAMES[0])], tmp_path, pdf=False).folder
    work = (folder / "work.toml").read_text("utf-8")
    (folder / "work.toml").write_text(re.sub(r"(?m)^attempt = .*\n", rules, work), "utf-8")
    (row,) = api.override(folder, "01", 75, "").gradebook.rows
    assert (row.grade, row.passed) == ("4", True)
