"""A form as it is really kept loses no point in silence."""

import io
import random
import re
from dataclasses import replace
from functools import cache

import openpyxl
import pytest

from answer_keys.toolkit.spreadsheets.book import address
from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from grader.gradebook.submission import FileOrigin, MarkingJob, SentFile
from grader.submissions.mark_file import FileMarker
from tests.support.defined_names import named_cell
from tests.support.marked_classes import issued
from tests.support.spreadsheet_files import saved, unzipped, zipped
from tests.support.workbooks import WORKS, typed, xlsx
from variants.workbook.blank import blank_workbook
from variants.workbook.fill import fill_workbook
from variants.workbook.solved import solved_workbook

PROBLEM = "intensification"
NAMES = ("Образцова Анна", "Примеров Борис")
SHEET = "xl/worksheets/sheet1.xml"
ASKS = 'fullCalcOnLoad="1"'
INVISIBLE = "\xad\u034f\u061c\u180e\u200b\u200d\u200e\u202a\u202c\u202d\u2060\u2063\u2066\u2069"
INVISIBLE += "\u3164\ufe0f\ufeff\ufffc\x7f\x9d\U000e0001\U000e0100"


@cache
def marker(work=PROBLEM, lang="ru"):
    return FileMarker(issued(NAMES, lang, work))


def case_of(work=PROBLEM, lang="ru"):
    assignment = marker(work, lang).assignment
    return assignment.case(assignment.students[0])


def marked(data, work=PROBLEM, lang="ru", file="work.xlsx"):
    """The score, and the evidence of each flag in English."""
    outcome = marker(work, lang)(MarkingJob(FileOrigin(file), (SentFile(file, data),)))
    assert outcome.student_id == marker(work, lang).assignment.students[0].id, outcome.message
    return outcome.score, [f"{each.flag}: {each.evidence.en}" for each in outcome.findings]


def filled(work=PROBLEM, lang="ru", **answers):
    case = case_of(work, lang)
    return fill_workbook(blank_workbook(case), {**case.solution.key, **answers})


def cell_of(name, data):
    return address(*named_cell(read_book(data), f"ans_{name}")[1:])


def with_formula(name, formula, result, settings):
    """The right form, with a formula and a saved result in one cell."""
    parts = unzipped(data := filled())
    cell = cell_of(name, data)
    new = f'<c r="{cell}"><f>{formula}</f><v>{result}</v></c>'
    parts[SHEET] = re.sub(rf'<c r="{cell}".*?</c>', new, parts[SHEET].decode()).encode()
    assert new.encode() in parts[SHEET]
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(ASKS.encode(), settings.encode())
    return zipped(parts)


@pytest.mark.parametrize("work", WORKS)
def test_a_solved_workbook_scores_100_with_its_saved_results_stripped(work):
    stripped = saved(openpyxl.load_workbook(io.BytesIO(solved_workbook(case_of(work)))))
    assert not re.search(rb"</f><v>[^<]", unzipped(stripped)[SHEET])
    assert marked(stripped, work) == (100, [])


@pytest.mark.parametrize("work", WORKS)
def test_a_solved_workbook_scores_100_with_stale_results_all_over(work):
    rng = random.Random(work)
    parts = unzipped(solved_workbook(case_of(work)))
    for name in parts:
        parts[name] = re.sub(
            rb"(?<=</f><v>)[-\d.e]+(?=</v>)", lambda _: b"%f" % rng.uniform(1, 99), parts[name]
        ).replace(b'fullCalcOnLoad="0"', ASKS.encode())
    assert marked(zipped(parts), work) == (100, [])


@pytest.mark.parametrize("settings", [ASKS, 'calcMode="manual"'])
def test_a_right_formula_with_an_old_result_is_right(settings):
    assert marked(with_formula("re", "in_w*in_length/ans_nu_hot", 1234, settings)) == (100, [])


def test_a_wrong_formula_is_not_saved_by_an_old_right_result():
    data = with_formula("re", "in_w*in_length", case_of().solution.key["re"], ASKS)
    assert marked(data)[0] < 100


@pytest.mark.parametrize(
    ("formula", "settings", "cause"),
    [
        ("FOO(in_w)", ASKS, "could not be recalculated"),
        ("in_w*in_length/ans_nu_hot", "", "saved result is out of date"),
    ],
)
def test_an_old_result_that_costs_points_is_flagged(formula, settings, cause):
    data = with_formula("re", formula, 1234, settings)
    score, [flag] = marked(data)
    assert score < 100
    assert re.fullmatch(rf"needs_review: .*{cause}.*: Бланк!{cell_of('re', data)}\. Open .*", flag)


def test_a_wrong_formula_with_its_true_result_is_not_flagged():
    score, flags = marked(with_formula("re", "1234*2", 2468, ""))
    assert (score < 100, flags) == (True, [])


def test_direction_marks_round_a_number_are_ignored():
    assert marked(filled(re=f"\u202d{case_of().solution.key['re']:.1f}\u202c")) == (100, [])


def with_invisible_marks(sheet, rng):
    """Each number becomes text, and each text gets marks anywhere in it."""
    cells = {}
    for position, cell in sheet.cells.items():
        if not isinstance(cell, str | float | int):  # a formula of the form's own
            cells[position] = cell.shown
            continue
        letters = list(cell if isinstance(cell, str) else f"{cell:.12e}")
        for _ in range(3):
            letters.insert(rng.randint(0, len(letters)), rng.choice(INVISIBLE))
        cells[position] = "".join(letters)
    return replace(sheet, cells=cells)


@pytest.mark.parametrize("lang", ["ru", "en"])
@pytest.mark.parametrize("work", [PROBLEM, "double-pipe", "steam"])
def test_invisible_marks_in_every_number_label_choice_and_code_change_nothing(work, lang):
    sheet = with_invisible_marks(read_book(filled(work, lang)).sheets[0], random.Random(work))
    assert marked(xlsx(sheet), work, lang) == (100, [])


def without_code():
    sheet = read_book(filled()).sheets[0]
    return typed(sheet, {at: None for at, c in sheet.cells.items() if case_of().code in str(c)})


def test_a_name_with_invisible_marks_is_found_in_the_form():
    assert marked(xlsx(with_invisible_marks(without_code(), random.Random(1))))[0] == 100


def test_a_name_with_invisible_marks_is_found_in_the_files_name():
    sheet = without_code()
    sheet = typed(sheet, {at: None for at, cell in sheet.cells.items() if cell == NAMES[0]})
    assert marked(xlsx(sheet), file="\u2068Образ\xadцова\ufe0f Ан\u3164на\u2069.xlsx")[0] == 100


def test_a_cell_of_invisible_marks_is_blank():
    assert marked(filled(re="\u200b\u2800\ufeff")) == marked(filled(re=" "))


@pytest.mark.parametrize("work", WORKS)
def test_answers_may_be_shown_as_per_cents(work):
    case = case_of(work)
    workbook = openpyxl.load_workbook(io.BytesIO(data := filled(work)))
    book = read_book(data)
    for step in case.work.asked.values():
        if not step.options and step.unit in ("", "%"):
            cell = workbook.worksheets[0].cell(*named_cell(book, f"ans_{step.id}")[1:])
            cell.value, cell.number_format = cell.value / (100 if step.unit else 1), "0.0%"
    assert marked(saved(workbook), work) == (100, [])


@pytest.mark.parametrize(("thousands", "decimal"), [",.", ".,"])
def test_a_mark_that_the_other_cells_do_not_use_as_decimal_is_flagged(thousands, decimal):
    lambda_hot = f"{case_of().solution.key['lambda_hot']:.4f}".replace(".", decimal)
    data = filled(alpha1=f"1{thousands}200", lambda_hot=lambda_hot)
    [flag] = marked(data)[1]
    assert re.fullmatch(rf"needs_review: .*thousands.*Бланк!{cell_of('alpha1', data)}\.", flag)


@pytest.mark.parametrize("mark", ",.")
def test_a_mark_that_the_other_cells_use_too_is_decimal(mark):
    key = case_of().solution.key
    answers = {name: f"{key[name]:.3f}".replace(".", mark) for name in ("pr_hot", "lambda_hot")}
    assert marked(filled(**answers)) == (100, [])
