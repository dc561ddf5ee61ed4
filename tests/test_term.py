"""A whole term, and its accidents, through the command line."""

import csv
import io
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from answer_keys.work.load import work_names
from grader.api import grade, read_gradebook
from grader.web.submission_rules import read_submission_rules, student_ids_by_secret
from tests.support.classes import NAMES, PROBLEM, answers, issued, saved, workbook
from tests.support.command import COMMAND, ROOT, heatlab, heatlab_json
from variants.assignment import open_assignment


def scores(document):
    return [student["score"] for student in document["students"]]


def test_a_whole_term(tmp_path):
    folder = tmp_path / "ТЭ-21 задача"
    roster = saved(
        tmp_path / "список.csv",
        "\r\n".join(["ФИО;Группа", *(f"{n};ТЭ-21" for n in NAMES)]).encode("cp1251"),
    )
    heatlab("generate", PROBLEM, "--roster", roster, "--out", folder, "--seed", 5)
    lesson = open_assignment(folder)
    first_last = [" ".join(name.split()[::-1]) for name in NAMES]
    rows = [
        f"Участник{n},{name},,100,\n"
        for n, name in enumerate([*first_last, "Чужой Человек"], start=11)
    ]
    header = "Идентификатор,Полное имя,Оценка,Максимальная оценка,Последнее изменение (оценка)\n"
    worksheet = saved(tmp_path / "worksheet.csv", "".join([header, *rows]).encode())
    heatlab(
        "export", folder, "--moodle", worksheet, "--handouts", "--out", tmp_path / "handouts.zip"
    )
    assert len(zipfile.ZipFile(tmp_path / "handouts.zip").namelist()) == 8

    sheets = [answers(lesson, "01"), answers(lesson, "02", slips={"re": 1.035}), {"re": 1.0}]
    with zipfile.ZipFile(tmp_path / "moodle.zip", "w") as archive:
        for n, sheet in enumerate(sheets):
            name = f"{first_last[n]}_{11 + n}_assignsubmission_file/дз.xlsx"
            archive.writestr(name, workbook(lesson, f"0{n + 1}", sheet))
    first = heatlab_json("grade", folder, tmp_path / "moodle.zip")
    assert (
        first["submissions"][0]["file"]
        == f"{tmp_path / 'moodle.zip'}/{first_last[0]}_11_assignsubmission_file/дз.xlsx"
    )
    slipped = scores(first)[1]
    assert scores(first) == [100, slipped, 0, None]
    assert 85 < slipped < 97

    late = saved(tmp_path / "поздно.xlsx", workbook(lesson, "04"))
    heatlab("add", folder, "Опоздаев Денис")
    second = heatlab_json("grade", folder, late, tmp_path / "moodle.zip")
    assert scores(second) == [100, slipped, 0, 100, None]
    assert [student["attempts"] for student in second["students"]] == [1, 1, 1, 1, 0]
    heatlab("override", folder, "Тестова", "--score", 60, "--note", "=защита устно")

    work_file = folder / "work.toml"
    work_file.write_text(
        work_file.read_text("utf-8").replace("tolerance = 1 ", "tolerance = 4 ", 1), "utf-8"
    )
    moved = Path(shutil.move(folder, tmp_path / "другой компьютер"))
    assert f"02 {NAMES[1]}: {slipped:.1f} -> 100.0" in heatlab("grade", moved).stdout
    assert scores(heatlab_json("grade", moved, "--tolerance", 1)) == [100, slipped, 60, 100, None]
    assert scores(heatlab_json("grade", moved))[1] == slipped

    said = heatlab("export", moved, "--moodle", worksheet, "--out", tmp_path / "marks.csv").stdout
    assert "Чужой Человек" in said
    assert "Опоздаев Денис" in said
    exported = list(csv.DictReader(io.StringIO((tmp_path / "marks.csv").read_text("utf-8-sig"))))
    marks = [float(row["Оценка"].replace(",", ".")) if row["Оценка"] else None for row in exported]
    assert marks == [100, pytest.approx(slipped, abs=0.01), 60, 100, None]
    assert len(zipfile.ZipFile(tmp_path / "marks-feedback.zip").namelist()) == 4

    canvas = 'Student,ID,Section,Heat (7)\nPoints Possible,,,10\n"Тестова, Вера",903,A,\n'
    heatlab(
        "export",
        moved,
        "--canvas",
        saved(tmp_path / "canvas.csv", canvas.encode()),
        "--out",
        tmp_path / "c.csv",
    )
    assert float((tmp_path / "c.csv").read_text("utf-8-sig").split(",")[-1]) == 6
    heatlab("override", moved, "03", "--clear")
    assert scores(heatlab_json("grade", moved, "--no-pdf"))[2] == 0


# Runs heatlab, and dies without any cleaning up just before its Nth change to a file or the store.
DYING = """
import os, sqlite3, sys
sys.path.insert(0, sys.argv.pop(1))
left = int(sys.argv.pop(1))
def step():
    global left
    left -= 1
    if left < 0:
        os._exit(9)
connect = sqlite3.connect
def traced(*arguments, **options):
    connection = connect(*arguments, **options)
    changes = ("INSERT", "COMMIT", "CREATE")
    connection.set_trace_callback(lambda sql: sql.startswith(changes) and step())
    return connection
sqlite3.connect = traced
sys.addaudithook(lambda event, _: event == "os.rename" and step())
sys.dont_write_bytecode = True
import cli
cli.main()
"""


def contents(folder):
    """Every file that a teacher would open, and the marks."""
    files = {
        path.relative_to(folder): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and not path.name.startswith((".", "marks.sqlite"))
    }
    rows = read_gradebook(open_assignment(folder)).rows
    return files, [(row.score, len(row.attempts), row.flags) for row in rows]


def survives_every_kill(tmp_path, start, arguments):
    """Kill the command at each of its changes in turn; a second run must give the whole result."""

    def fresh(name):
        return shutil.copytree(start, tmp_path / name) if start else tmp_path / name

    heatlab(*arguments(whole := fresh("whole")))
    expected = contents(whole)
    for point in range(100):
        folder = fresh(str(point))
        command = [sys.executable, "-c", DYING, ROOT, point, *arguments(folder)]
        if (status := subprocess.run(list(map(str, command)), capture_output=True).returncode) != 9:
            assert status == 0
            return point
        if start or (folder / "assignment.json").exists():
            read_gradebook(open_assignment(folder))
        heatlab(*arguments(folder))
        assert contents(folder) == expected, point
    pytest.fail("the command never ended")


def test_grade_killed_at_any_point_ends_with_the_same_gradebook(tmp_path):
    lesson = issued(tmp_path / "start", "plate")
    for n, source in (("01", "01"), ("02", "01"), ("03", "03")):
        saved(tmp_path / f"inbox/{n}.xlsx", workbook(lesson, n, answers(lesson, source)))
    points = survives_every_kill(
        tmp_path, lesson.folder, lambda f: ["grade", f, tmp_path / "inbox", "--no-pdf"]
    )
    assert points >= 12


@pytest.mark.parametrize("verb", ["generate", "add", "reissue"])
def test_issuing_killed_at_any_point_is_finished_by_a_second_run(tmp_path, verb):
    start = (
        None
        if verb == "generate"
        else issued(tmp_path / "start", "plate", NAMES[:2], pdf=True).folder
    )
    arguments = {
        "generate": lambda folder: [
            "generate",
            "plate",
            "--count",
            2,
            "--seed",
            1,
            "--out",
            folder,
        ],
        "add": lambda folder: ["add", folder, "Опоздаев Денис"],
        "reissue": lambda folder: ["reissue", folder, "02"],
    }
    assert survives_every_kill(tmp_path, start, arguments[verb]) >= 5


def test_commands_at_once_lose_nothing(tmp_path):
    lesson = issued(tmp_path / "class", "plate")
    files = [saved(tmp_path / f"{n}.xlsx", workbook(lesson, n)) for n in ("01", "02", "03")]
    commands = [["grade", lesson.folder, file, "--no-pdf"] for file in files]
    commands += [["add", lesson.folder, name] for name in ("Опоздаев Денис", "Новикова Ева")]
    commands += [["override", lesson.folder, "04", "--score", "50"]]
    running = [
        subprocess.Popen([*COMMAND, *map(str, c)], stdout=subprocess.DEVNULL) for c in commands
    ]
    assert [process.wait(timeout=200) for process in running] == [0] * 6
    rows = read_gradebook(open_assignment(lesson.folder)).rows
    assert [row.score for row in rows] == [100, 100, 100, 50, None, None]


def test_release_1_0_left_a_folder_in_each_of_its_nine_works():
    folders = (ROOT / "tests/data/releases/1.0").iterdir()
    works = {open_assignment(folder).work.id for folder in folders}
    assert len(works) == 9
    assert works <= set(work_names())


@pytest.mark.parametrize(
    "stored", sorted((ROOT / "tests/data/releases").glob("*/*")), ids=lambda p: p.name
)
def test_folders_of_every_release_open_whole(tmp_path, stored):
    """These folders are never made again: they stand for what teachers have on their disks."""
    folder = shutil.copytree(stored, tmp_path / "class")
    with (stored / "results/gradebook.csv").open(encoding="utf-8-sig") as file:
        printed = [row[3] for row in list(csv.reader(file, delimiter=";"))[1:]]
    before = read_gradebook(open_assignment(folder))
    assert [row.shown_score for row in before.rows] == [
        float(p.replace(",", ".")) if p else None for p in printed
    ]
    assert any(row.override for row in before.rows)
    with closing(sqlite3.connect(folder / "marks.sqlite")) as db:
        stored_scores = dict(db.execute("SELECT id, score FROM submissions"))
    assert stored_scores == {n: file.outcome.score for n, file in before.submissions.items()}

    def marks_of(attempt):
        cells = attempt.outcome.marks.cells
        return attempt.outcome.score, {name: (c.verdict, c.credit) for name, c in cells.items()}

    def summary(gradebook):
        return [
            (row.shown_score, list(map(marks_of, row.attempts)), row.flags, row.provisional)
            for row in gradebook.rows
        ]

    grading = grade(folder)
    for was, now, row in zip(summary(before), summary(grading.gradebook), before.rows, strict=True):
        if "foreign_data" in row.flags and now != was:
            # Digits may now be cut off, so a few more of a copy's cells agree by chance.
            assert was[0] <= now[0] < was[0] + 10 and now[2:] == was[2:]
            assert row.student.id in {change.student.id for change in grading.changes}
        else:
            assert now == was
    if student_ids_by_secret(folder):
        assert (read_submission_rules(folder).attempts, len(student_ids_by_secret(folder))) == (
            5,
            len(before.rows),
        )
    student = before.assignment.students[-1]
    if not before.assignment.draw_options.measured:
        late = saved(tmp_path / "late.xlsx", workbook(open_assignment(folder), student.id))
        assert grade(folder, [late], pdf=False).gradebook.by_id[student.id].score == 100
