"""Provisional scores, pointers, and conclusions that are not scored."""

import csv
import io
import json
import re
import zipfile

import openpyxl
import pytest

from answer_keys.toolkit.errors import Refusal
from grader import api
from grader.commands.point_answer import point_answer
from grader.reports.class_report import class_report_pdf
from grader.reports.class_statistics import class_statistics
from grader.reports.section_points import section_points
from grader.terminal.print_marks import print_export, print_grading
from tests.support.classes import issued, saved
from tests.support.marked_classes import text_of
from tests.support.scripted_marker import DOUBT, halves, script

pytestmark = pytest.mark.usefixtures("scripted")
NAMES = ("Ann Sample", "Ben Example", "Cora Specimen")


@pytest.fixture
def lesson(tmp_path):
    return issued(tmp_path / "class", names=NAMES, lang="en")


def whole(lesson, student="01"):
    first, second = halves(lesson, student)
    return first | second


def hand_in(lesson, answers, student="01", name=None, **more):
    data = script("workbook", student, answers, **more)
    inbox = lesson.folder.parent / "inbox"
    return api.grade(lesson.folder, [saved(inbox / (name or f"{hash(data)}.xlsx"), data)])


def row_of(grading):
    return grading.gradebook.by_id["01"]


def feedback(lesson):
    path = lesson.folder / "results/feedback" / f"{lesson.by_id['01'].stem}.pdf"
    return text_of(path.read_bytes()) if path.exists() else None


def test_the_teacher_is_told_everywhere_and_why(lesson, capsys):
    api.grade(lesson.folder, [saved(lesson.folder.parent / "b.jpg", script("scan", "02"))])
    grading = hand_in(lesson, halves(lesson, "01")[0], unsure=True)
    print_grading(grading, as_json=True)
    printed = json.loads(capsys.readouterr().out)
    [file] = printed["submissions"]
    assert (file["provisional"], file["provisional_reason"]) == (True, DOUBT.en)
    assert [student["provisional"] for student in printed["students"]] == [True, False, False]
    assert (file["answers"]["re"]["where"], file["answers"]["rule"]["where"]) == ("page 2", None)
    print_grading(grading, as_json=False)
    said = capsys.readouterr().out
    assert all(words in said for words in (DOUBT.en, "heatlab confirm", "Scans and photos"))

    results = lesson.folder / "results"
    head, ann, ben, _ = csv.reader(io.StringIO((results / "gradebook.csv").read_text("utf-8-sig")))
    assert head[-2:] == ["Flags", "Waiting for you"]
    assert (ann[-1], ben[-1]) == (f"provisional score: {DOUBT.en}", "a scan waits")
    book = openpyxl.load_workbook(results / "gradebook.xlsx")
    assert DOUBT.en in [cell.value for cell in book["Attempts"][2]]
    assert DOUBT.en in text_of((results / "report.pdf").read_bytes())
    assert feedback(lesson) is None


def test_exports_leave_the_row_alone_until_it_is_confirmed(lesson, tmp_path, capsys):
    hand_in(lesson, whole(lesson), unsure=True)
    hand_in(lesson, whole(lesson, "02"), "02")
    rows = "".join(f"Participant {n},{name},7,100\n" for n, name in enumerate(NAMES))
    moodle = saved(tmp_path / "m.csv", f"Identifier,Full name,Grade,Maximum grade\n{rows}".encode())
    rows = "".join(f"{name},90{n},A,7\n" for n, name in enumerate(NAMES))
    text = f"Student,ID,Section,Lab (7)\nPoints Possible,,,100\n{rows}"
    canvas = saved(tmp_path / "c.csv", text.encode())

    def exported():
        return [
            api.export_moodle(lesson.folder, moodle, tmp_path / "out.csv"),
            api.export_canvas(lesson.folder, canvas, tmp_path / "out2.csv"),
        ]

    for export, source in zip(exported(), (moodle, canvas), strict=True):
        assert export.filled.filled == ("02",)
        [ann] = [line for line in source.read_text().splitlines() if "Ann" in line]
        assert ann in export.files[0].read_text("utf-8-sig").splitlines()
        print_export(export)
        assert re.search("Ann Sample.*provisional", capsys.readouterr().out)
    [member] = zipfile.ZipFile(tmp_path / "out-feedback.zip").namelist()
    assert member.startswith("Ben")
    handouts = api.export_moodle(lesson.folder, moodle, tmp_path / "h.zip", handouts=True).filled
    assert (len(handouts.filled), handouts.left_alone) == (3, ())

    api.confirm(lesson.folder, "Ann Sample")
    assert [(e.filled.filled, e.filled.left_alone) for e in exported()] == [(("01", "02"), ())] * 2
    assert "100 out of 100" in feedback(lesson)


def test_a_confirmation_holds_for_one_attempt_and_one_score(lesson):
    with pytest.raises(Refusal, match="no such marked work"):
        api.confirm(lesson.folder, "01")
    slipped = whole(lesson)
    slipped["sigma_copper"] *= 1.04
    hand_in(lesson, slipped, unsure=True)
    for _ in range(2):
        assert not row_of(api.confirm(lesson.folder, "01")).provisional
    assert not row_of(api.grade(lesson.folder, tolerance=1.5)).provisional
    assert row_of(api.grade(lesson.folder, tolerance=10)).provisional
    assert feedback(lesson) is None
    api.confirm(lesson.folder, "01")
    hand_in(lesson, {"re": 1.0}, "02", unsure=True)
    row = row_of(hand_in(lesson, whole(lesson), unsure=True))
    assert [attempt.provisional for attempt in row.attempts] == [False, True]


def test_an_override_or_a_sure_attempt_ends_the_wait_but_reveals_nothing(lesson):
    score = row_of(hand_in(lesson, halves(lesson, "01")[0], unsure=True)).shown_score
    assert not row_of(api.override(lesson.folder, "01", 77)).provisional
    assert "77 out of 100" in feedback(lesson)
    assert f"{score:g}" not in feedback(lesson) and "Your answers" not in feedback(lesson)
    assert row_of(api.override(lesson.folder, "01", None)).provisional
    assert not row_of(hand_in(lesson, whole(lesson))).provisional
    assert not row_of(hand_in(lesson, whole(lesson), unsure=True)).provisional  # no better


def test_a_pointer_belongs_to_its_attempt_and_outlasts_regrades(lesson):
    right = whole(lesson)
    answers, spare = right | {"sigma_copper": 9.0}, {"aside": right["sigma_copper"]}
    before = row_of(hand_in(lesson, answers, spare=spare))
    hand_in(lesson, answers, name="twin.xlsx", spare=spare)
    hand_in(lesson, answers, spare=spare, draft=2)

    def scores(grading):
        return [attempt.outcome.score for attempt in row_of(grading).attempts]

    def point(key):
        return point_answer(lesson.folder, "01", before.counted.id, "sigma_copper", key)

    pointed = [100, before.score]
    assert scores(point("aside")) == pointed
    assert scores(api.grade(lesson.folder)) == pointed
    again = hand_in(lesson, answers, name="again.xlsx", spare=spare)
    assert (again.submissions[0].outcome.score, scores(again)) == (100, pointed)
    api.grade(lesson.folder, form_only=True)
    assert scores(api.grade(lesson.folder, form_only=False)) == pointed
    with pytest.raises(Refusal, match="no such number"):
        point("invented")
    assert scores(api.grade(lesson.folder)) == pointed
    assert row_of(point("")).attempts[0].outcome.marks.cells["sigma_copper"].verdict == "blank"
    assert scores(point(None)) == [before.score] * 2


def test_conclusions_outside_the_form_lose_no_points_anywhere(lesson):
    grading = hand_in(lesson, whole(lesson))
    said = feedback(lesson)
    assert "Every answer is correct" in said and "blank" not in said
    assert "Conclusions written as prose were not marked" in said
    statistics = class_statistics(grading.gradebook)
    assert (statistics.steps, set(statistics.sections.values())) == ((), {1})
    assert "Every marked answer is correct" in text_of(class_report_pdf(grading.gradebook))
    cells = openpyxl.load_workbook(lesson.folder / "results/gradebook.xlsx")["Cells"][5]
    assert [cell.value for cell in cells[-3:]] == ["not marked"] * 3

    [partial] = hand_in(lesson, halves(lesson, "02")[0], "02").submissions
    sections = section_points(lesson.work, partial.outcome.marks)
    assert sum(section.earned for section in sections) == pytest.approx(partial.outcome.score)
    assert sum(section.whole for section in sections) == pytest.approx(100)
