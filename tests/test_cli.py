import json
import subprocess
import sys

import pytest

from tests.support.classes import PROBLEM, issued, saved, workbook
from tests.support.command import ROOT, heatlab, heatlab_json
from tests.support.external_programs import pdf_text
from tests.support.solved_lab_cases import SOLVED


def test_help_loads_no_heavy_library():
    script = "import sys, cli; cli.app(['--help'], standalone_mode=False); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True
    )
    heavy = {"numpy", "pandas", "openpyxl", "reportlab", "pydantic", "flask", "rich"}
    assert "generate" in done.stdout
    assert heavy.isdisjoint(done.stdout.split())


def test_works_lists_the_nine_and_the_parts_of_one():
    assert {work["id"] for work in heatlab_json("works")["works"]} == SOLVED.keys()
    plate = heatlab_json("works", "plate")
    assert {given["id"] for given in plate["given"]} == SOLVED["plate"]["given"].keys()
    assert {answer["id"]: answer["unit"] for answer in plate["answers"]}["lambda_1"] == "W/(m·K)"
    assert "W/(m·K)" in heatlab("works", "plate").stdout


@pytest.mark.parametrize("name", SOLVED)
def test_solve_gives_the_key_of_a_separate_program(name):
    case = SOLVED[name]
    settings = [word for pair in case["given"].items() for word in ("--set", "{}={}".format(*pair))]
    document = heatlab_json("solve", name, *settings)
    assert (document["work"], document["given"]) == (name, case["given"])
    assert {cell: document["key"][cell] for cell in case["key"]} == pytest.approx(
        case["key"], rel=5e-4
    )


def test_solve_prints_tables_and_a_worked_pdf(tmp_path):
    pdf = tmp_path / "worked.pdf"
    said = heatlab("solve", PROBLEM, "--variant", 8, "--set", "fluid=ms20_oil", "--pdf", pdf).stdout
    assert "50.87" in said
    assert "50,87" in pdf_text(pdf.read_bytes())


def test_solve_lists_the_readings_that_it_still_needs():
    said = heatlab("solve", "finned-tube", "--set", "t1=65", status=2).stderr
    assert all(needed in said for needed in ("t2:", "t8:", "rotameter or meter_seconds"))
    assert "t1:" not in said


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["works", "intensifcation"], "Did you mean 'intensification'"),
        (["solve", "missing.toml"], "missing.toml: no such file"),
        (["solve", PROBLEM, "--set", "fluid"], "write ID=VALUE"),
        (["generate", PROBLEM, "--out", "a"], "one of --roster and --count"),
        (["generate", PROBLEM, "--out", "a", "--count", "0"], "0 students"),
        (["generate", PROBLEM, "--out", "a", "--roster", "nobody.csv"], "nobody.csv"),
        (
            ["generate", "plate", "--out", "a", "--count", "1", "--measured", "--noise", "0"],
            "--noise",
        ),
        (["grade", "."], "holds no assignment"),
        (["keys", "nowhere"], "holds no assignment"),
        (["override", ".", "01"], "one of --score and --clear"),
        (["override", ".", "01", "--score", "101"], "from 0 to 100"),
        (["export", ".", "--out", "x"], "one of --moodle and --canvas"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(tmp_path, arguments, said):
    done = heatlab(*arguments, status=2, cwd=tmp_path)
    assert said in done.stderr
    assert (done.stdout, list(tmp_path.iterdir())) == ("", [])


def test_the_json_of_keys_and_grade(tmp_path):
    lesson = issued(tmp_path / "class")
    student = heatlab_json("keys", lesson.folder, "--no-pdf")["students"][1]
    assert {"id", "name", "workbook", "given", "key"} <= student.keys()
    assert (lesson.folder / student["workbook"]).is_file()
    assert [path.name for path in (lesson.folder / "keys").iterdir()] == ["keys.xlsx"]

    key = student["key"]
    good = saved(
        tmp_path / "a.xlsx", workbook(lesson, "02", {**key, "q": key["q"] / 1000, "k": "?!"})
    )
    bad = saved(tmp_path / "b.xlsx", b"\xff\xd8\xff\xe0 a photograph")
    marked, refused = (document := heatlab_json("grade", lesson.folder, good, bad, status=1))[
        "submissions"
    ]
    assert (marked["file"], marked["status"], marked["student"]) == (str(good), "graded", "02")
    assert (marked["flags"], marked["sources"], marked["message"]) == (["needs_review"], [], "")
    q = marked["answers"]["q"]
    assert (q["verdict"], q["mistake"], q["expected"]) == (
        "wrong",
        "power_of_ten",
        pytest.approx(key["q"]),
    )
    assert (marked["answers"]["k"]["verdict"], marked["answers"]["k"]["value"]) == (
        "unreadable",
        None,
    )
    assert (refused["status"], refused["student"], refused["score"]) == ("unreadable", None, None)
    assert "b.xlsx" in refused["message"]
    assert [(s["score"], s["attempts"]) for s in document["students"][:2]] == [
        (None, 0),
        (marked["score"], 1),
    ]


@pytest.mark.parametrize("encoding", ["ascii", "cp1251", "cp866"])
def test_a_legacy_console_gets_whole_json_and_no_crash(tmp_path, encoding):
    lesson = issued(tmp_path / "class", "plate")
    done = heatlab("keys", lesson.folder, "--no-pdf", "--json", PYTHONIOENCODING=encoding)
    assert json.loads(done.stdout)["students"][0]["name"] == lesson.students[0].name
    assert "lambda_1" in heatlab("works", "plate", PYTHONIOENCODING=encoding).stdout


@pytest.mark.parametrize("lang", ["ru", "en"])
def test_the_demo_shows_each_kind_of_student_and_names_real_files(tmp_path, lang):
    said = heatlab("demo", "--lang", lang, cwd=tmp_path).stdout
    named = [line[23:] for line in said.splitlines() if line.endswith((".pdf", ".xlsx", ".docx"))]
    assert len(named) == 18
    assert all((tmp_path / name).is_file() for name in named)
    for name in (PROBLEM, "double-pipe"):
        document = heatlab_json("grade", tmp_path / "heatlab-demo" / name, "--no-pdf")
        faultless, rounded, slip, unit, half, copy, absent, own, report = (
            s["score"] for s in document["students"]
        )
        assert (faultless, rounded, absent) == (100, 100, None)
        assert copy < half < min(slip, unit) <= max(slip, unit) < 100
        flags = {s["id"]: s["flags"] for s in document["students"] if s["flags"]}
        assert flags == {"06": ["foreign_data"], "08": ["own_layout"], "09": ["own_layout"]}
        assert not any(student["provisional"] for student in document["students"])
        assert half < report < own == 100
        [word] = (file for file in document["submissions"] if file["file"].endswith(".docx"))
        assert [answer["verdict"] for answer in word["answers"].values()].count("wrong") == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux takes file names from the locale")
def test_a_locale_without_cyrillic_is_refused_with_the_remedy(tmp_path):
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    arguments = ("generate", "plate", "--count", 1, "--no-pdf", "--out", tmp_path)
    assert "PYTHONUTF8=1" in heatlab(*arguments, status=2, **ascii_only).stderr
    assert "Студент 01" in heatlab(*arguments).stdout
