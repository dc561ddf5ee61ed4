import csv
import io
import subprocess
import sys
from xml.etree import ElementTree
from zipfile import ZipFile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from answer_keys.toolkit.i18n import Text
from grader.gradebook.store import Override
from grader.marking.entries import Unreadable
from grader.marking.marks import Finding, SheetMarks
from grader.reports.gradebook_files import gradebook_csv, gradebook_xlsx
from tests.support.external_programs import libreoffice_convert
from tests.support.marked_classes import (
    AWKWARD,
    GRADES,
    TIME,
    answers_of,
    gradebook_of,
    issued,
    marked,
    refused,
    submitted,
)

LOCAL_TIME = TIME.astimezone().replace(tzinfo=None)


def small_class(lang="en"):
    assignment = issued(["Ann", "Bob", "Cy"], lang, grades=GRADES, pass_mark=50.0, implied_credit=0)
    answers = answers_of(assignment, digits=4, slips={"alpha2": 1.2})
    answers |= {"re": Unreadable("#DIV/0!", Text.same("An error."))}
    del answers["q"]
    marks = SheetMarks(72.46, marked(assignment, answers).cells)
    finding = Finding("foreign_data", Text("Как у Боба.", "As Bob's."))
    attempts = [
        submitted(marks, findings=(finding,)),
        submitted(marked(assignment, {}), 2, "b.ods"),
    ]
    overrides = {1: Override(40.0, "Oral; weak", TIME)}
    return gradebook_of(assignment, {0: attempts}, overrides, [refused(3, "c.xlsx")]), answers


def opened(gradebook):
    return load_workbook(io.BytesIO(gradebook_xlsx(gradebook)))


def fields(gradebook, delimiter):
    text = gradebook_csv(gradebook).decode("utf-8-sig")
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))


def with_text(text):
    """`text` as a name, a note, an answer, evidence, a file's name and a cause."""
    assignment = issued([text])
    marks = marked(assignment, {"t_wall1": Unreadable(text, Text.same(text))})
    file = submitted(marks, 1, text, findings=(Finding("needs_review", Text.same(text)),))
    unmarked = [refused(2, text, Text.same(text))]
    return gradebook_of(assignment, {0: [file]}, {0: Override(5.0, text, TIME)}, unmarked)


def test_scores_attempts_and_files_not_marked():
    book = opened(small_class()[0])
    assert book.sheetnames == ["Scores", "Cells", "Attempts", "Not marked"]
    _, ann, bob, cy = book["Scores"].values
    assert ann[:9] == ("01", "Ann", None, 72.5, "4", "pass", 2, LOCAL_TIME, 72.5)
    assert ann[9:] == (None, None, "[fits other givens] As Bob's.")
    assert bob[3:] == (40, "2", "fail", 0, None, None, 40, "Oral; weak", None)
    assert cy[3:7] == (None, None, None, 0)
    attempts = [(row[2], *row[4:8]) for row in book["Attempts"].values][1:]
    assert attempts == [(1, 72.5, "yes", 1, "work.xlsx"), (2, 0, None, 2, "b.ods")]
    unmarked = list(book["Not marked"].values)[1:]
    assert unmarked == [(3, "c.xlsx", LOCAL_TIME, "unreadable", "The file is damaged.")]


def test_grade_and_pass_appear_only_where_set():
    heads = fields(gradebook_of(issued(["Ann"], grades=(), pass_mark=None), {}), ",")[0]
    assert heads[:5] == ["Id", "Student", "Group", "Score", "Attempts"]


def test_cells_hold_the_answers_and_tell_the_verdict_without_colour():
    gradebook, answers = small_class()
    sheet = opened(gradebook)["Cells"]
    cells = {
        head.value.split("\n")[0]: sheet.cell(5, head.column) for head in sheet[4] if head.value
    }
    assert sheet.freeze_panes == "D5"
    assert sheet.max_column == 3 + len(gradebook.assignment.work.asked)
    for symbol, name, sign in [("Gr", "gr", "✓"), ("α2", "alpha2", "✗"), ("K", "k", "→")]:
        assert cells[symbol].value == answers[name]
        assert sign in cells[symbol].number_format
    assert (cells["Re"].value, cells["q"].value) == ("? #DIV/0!", "–")
    assert len({cells[s].fill.fgColor.rgb for s in ("Gr", "α2", "K", "Re", "q")}) == 5
    legend = {cell.value: cell.fill.fgColor.rgb for cell in sheet[1]}
    assert legend["✗ wrong"] == cells["α2"].fill.fgColor.rgb
    assert not any(cell.value for cell in sheet[6][3:])


def test_csv_follows_the_language():
    russian = small_class("ru")[0]
    assert gradebook_csv(russian).startswith("\ufeff№;Студент;".encode())
    assert fields(russian, ";")[1][3:8] == [
        "72,5",
        "4",
        "зачтено",
        "2",
        f"{LOCAL_TIME:%d.%m.%Y %H:%M}",
    ]
    assert fields(russian, ";")[2][10] == "Oral; weak"
    assert fields(small_class()[0], ",")[1][3] == "72.5"


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", "\t=1", " =1"])
def test_csv_starts_no_formula(text):
    gradebook = gradebook_of(issued(["Ann"]), {}, {0: Override(5.0, text, TIME)})
    assert fields(gradebook, ",")[1][-2] == "'" + text.replace("\t", " ")


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.text(st.characters(exclude_categories=())) | st.sampled_from(["😀" * 32_000, *AWKWARD]))
def test_any_text_makes_sound_files(text):
    assignment = issued(["Ann"])
    unmarked = [refused(1, text, Text.same(text))]
    gradebook = gradebook_of(assignment, {}, {0: Override(5.0, text, TIME)}, unmarked)
    with ZipFile(io.BytesIO(gradebook_xlsx(gradebook))) as archive:
        for part in map(ElementTree.fromstring, map(archive.read, archive.namelist())):
            assert part.find(".//{*}f") is None
            assert all(
                len(t.text.encode("utf-16-le")) <= 2 * 32_767 for t in part.iterfind(".//{*}t")
            )
    heads, row = fields(gradebook, ",")
    assert len(row) == len(heads)


def test_libreoffice_shows_text_as_it_was_typed(tmp_path):
    texts = [*AWKWARD[:-1], "_x0041_"]
    files = [tmp_path / f"{number}.xlsx" for number in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_bytes(gradebook_xlsx(with_text(text)))
    target = "csv:Text - txt - csv (StarCalc):44,34,76"
    for file, text in zip(libreoffice_convert(files, target, tmp_path), texts, strict=True):
        _, row = csv.reader(file.read_text("utf-8").splitlines())
        assert (row[1], row[-2], row[-1]) == (text, text, f"[needs a look] {text}")


def test_the_same_gradebook_gives_the_same_bytes():
    data = gradebook_xlsx(small_class()[0])
    assert data == gradebook_xlsx(small_class()[0])
    assert {member.date_time[0] for member in ZipFile(io.BytesIO(data)).infolist()} == {1980}


def test_no_heavy_library_is_loaded():
    code = "import sys, grader.reports.gradebook_files; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, check=True, text=True
    )
    assert not {"openpyxl", "pandas", "reportlab"} & set(loaded.stdout.split())


def test_cells_with_partial_credit_or_a_far_result_show_their_answers():
    assignment = issued(["Ann"])
    answers = answers_of(assignment, slips={"gr": 1.02, "q": 2})
    del answers["re"]
    sheet = opened(gradebook_of(assignment, {0: [submitted(marked(assignment, answers))]}))["Cells"]
    cells = {h.value.split("\n")[0]: sheet.cell(5, h.column) for h in sheet[4] if h.value}
    assert "≈" in cells["Gr"].number_format
    assert (cells["Re"].value, cells["q"].value) == ("…", pytest.approx(answers["q"], rel=1e-5))
