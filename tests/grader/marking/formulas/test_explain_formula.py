"""A wrong cell is explained from its Excel formula, and never falsely."""

import io
import random
import re
from functools import cache

import openpyxl
import pytest
from openpyxl.formula.translate import Translator

from answer_keys.toolkit.markup import plain_prose
from answer_keys.toolkit.spreadsheets.book import address
from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from grader.gradebook.submission import pack_cells, unpack_cells
from grader.reports.wording import explanation
from tests.support.defined_names import named_cell
from tests.support.own_layouts import examiner, givens_listing, listing, mark, solved, student
from tests.support.spreadsheet_files import saved
from variants.workbook.blank import blank_workbook
from variants.workbook.fill import fill_workbook

WORK = examiner().assignment.work
REST_OF_GR = "({t_wall2}-{t_air})/({t_air}+273)/{nu_air}^2"


@cache
def right_form():
    case = examiner().assignment.case(student())
    return fill_workbook(blank_workbook(case), case.solution.key)


@cache
def at(name):
    """The form's cell for an answer or a given."""
    prefix = "ans" if name in WORK.steps else "in"
    return address(*named_cell(read_book(right_form()), f"{prefix}_{name}")[1:])


def marks_with(helpers=(), **formulas):
    """The right form with these formulas, in which {id} stands for that quantity's cell."""
    book = openpyxl.load_workbook(io.BytesIO(right_form()))
    for cell, text in {
        **{at(n): f"={text}" for n, text in formulas.items()},
        **dict(helpers),
    }.items():
        book.worksheets[0][cell] = re.sub(r"{(\w+)}", lambda found: at(found[1]), text)
    return mark(saved(book)).marks


def told(marks, name, lang="en"):
    return plain_prose(explanation(WORK, marks, name)[lang])


@pytest.mark.parametrize(
    ("name", "formula", "mistake", "words"),
    [
        ("alpha2", "{nusselt2}*{lambda_hot}/{height}", "wrong_reference", "in place of λ_f2"),
        ("ra", "{gr}*Z99", "wrong_reference", "Z99 (an empty cell) in place of Pr_f2"),
        ("k", "1/{r1}+{r2}+{r_wall}", "missing_brackets", "read: 1/(1/α₁ + 1/α₂ + δ/λ_w)"),
        ("q", "{k}*{t_hot}-{t_air}", "missing_brackets", "read: K·(t_f1 − t_f2)"),
        ("gr", "9.81*{height}^2*" + REST_OF_GR, "wrong_exponent", "is 2, and should be 3"),
        ("gr", "8.91*POWER({height},3)*" + REST_OF_GR, "wrong_constant", "in place of g = 9.81"),
        ("gr", "9.81*{height}*" + REST_OF_GR, "missing_exponent", "read: 9.81·h³"),
        ("re", "0.77*{length}/{nu_hot}", "typed_value", "0.77 in place of w"),
        ("ra", "{gr}/{pr_air}", "wrong_operator", "read: Gr·Pr_f2."),
        ("r_total", "{r1}+{r_wall}", "missing_part", "+ 1/α₂"),
        ("k", "({r1}+{r2}+{r_wall})/1", "swapped_operands", "read: 1/("),
        ("ra", "{gr}*{pr_air}*{height}", "extra_part", "read: Gr·Pr_f2."),
        ("r_wall", "3*{thickness}/1000/{lambda_wall}", "extra_part", "read: δ/1000/λ_w."),
        # The work's own name for a mistake is kept.
        ("sigma_alpha2_5", "{k}/{k_alpha2_5}", "ratio_inverted", "read: K_5α2/K"),
    ],
)
def test_each_kind_of_slip_is_named(name, formula, mistake, words):
    marks = marks_with(**{name: formula})
    assert (marks.having("wrong"), marks.cells[name].mistake) == ([name], mistake)
    assert told(marks, name).startswith("Your formula: ")
    assert told(marks, name, "ru").startswith("Ваша формула: ")
    assert words in told(marks, name)


def test_a_reference_that_slid_when_the_formula_was_copied():
    first, second = "sigma_alpha2_5", "sigma_alpha2_10"
    copied = Translator(f"={at('k_alpha2_5')}/{at('k')}", at(first))
    slid = copied.translate_formula(at(second))[1:]
    marks = marks_with(**{first: "{k_alpha2_5}/{k}", second: slid})
    assert marks.cells[first].verdict == "correct"
    assert f"a reference slid from K ({at('k')}) to" in told(marks, second)


def test_a_slip_in_a_helper_cell_is_found_through_it():
    marks = marks_with({"T5": "={t_hot}+{t_air}"}, q="{k}*T5")
    assert "K·(t_f1 + t_f2). It should read: K·(t_f1 − t_f2)." in told(marks, "q")


def test_a_helper_cell_with_no_sure_repair_is_not_called_a_wrong_reference():
    marks = marks_with({"T5": "={t_hot}*{pr_air}+7*{w}"}, alpha2="{nusselt2}*T5/{height}")
    assert marks.cells["alpha2"].mistake == "wrong_helper_cell"


def test_an_empty_cell_is_not_made_up_for_by_adding_the_whole_step():
    marks = marks_with(gr="9.8*Z99^3*" + REST_OF_GR)
    assert "Z99 (an empty cell) in place of h" in told(marks, "gr")


def test_a_wrong_reference_that_is_a_hundred_times_off_is_no_power_of_ten():
    given = student().handout.given
    assert given["lambda_wall"] == pytest.approx(100 * given["w"])
    marks = marks_with(re="{lambda_wall}*{length}/{nu_hot}")
    assert marks.cells["re"].mistake == "wrong_reference"


def test_a_repair_that_leaves_a_small_term_wrong_is_not_offered():
    marks = marks_with(k_f1_5="5/({r1}+{r_wall}+{r2})")
    assert (marks.having("wrong"), marks.cells["k_f1_5"].mistake) == (["k_f1_5"], "whole_k_scaled")
    assert "should read" not in told(marks, "k_f1_5")


def test_a_wrong_small_constant_is_not_called_a_missing_exponent():
    marks = marks_with(k_alpha2_5="1/({r1}+{r_wall}+{r2}/25)")
    assert "25 in place of 5" in told(marks, "k_alpha2_5")
    marks = marks_with(gr="9.81*{height}^3*({t_wall2}-{t_air})/({t_air}+273)/({nu_air}/2)^2/2")
    assert marks.cells["gr"].mistake != "missing_exponent"


def test_a_formula_that_ends_in_an_error_is_explained():
    marks = marks_with(r2="1/Z99")
    assert marks.cells["r2"].verdict == "unreadable"
    assert "Z99 (an empty cell)" in told(marks, "r2")


@pytest.mark.parametrize("formula", ["{w}*17+{height}/3+{pr_air}^2", "SIN({w})*COS({pr_air})*4321"])
def test_without_a_sure_explanation_only_the_formula_is_shown(formula):
    marks = marks_with(alpha1=formula)
    assert marks.cells["alpha1"].mistake is None
    assert told(marks, "alpha1").startswith("Your formula: ")
    assert "in place of" not in told(marks, "alpha1")


def test_formulas_made_at_random_are_never_given_a_cause():
    rng = random.Random(5)
    names = ["w", "pr_air", "pr_hot", "t_hot", "lambda_wall", "t_wall1", "lambda_air", "pr_wall"]
    for _ in range(40):
        a, b, c, d = (f"{{{name}}}" for name in rng.sample(names, 4))
        formula = f"{a}{rng.choice('*/+')}{b}{rng.choice('*/')}({c}{rng.choice('+*')}{d})"
        name = rng.choice(["re", "gr", "alpha2", "k", "q", "nusselt2"])
        assert marks_with(**{name: formula}).cells[name].mistake is None, (name, formula)


def test_an_explanation_holds_no_key_value():
    marks = marks_with(alpha2="{nusselt2}*0.0311/{height}", re="0.77*{length}/{nu_hot}")
    for name, numbers in (("alpha2", {"0.0311"}), ("re", {"0.77"})):
        assert set(re.findall(r"\d+\.\d+|\d{3,}", told(marks, name))) == numbers


def test_a_formula_in_an_own_workbook_is_explained():
    right = solved()
    answers = solved(slips={"k": (1 / right["r1"] + right["r2"] + right["r_wall"]) / right["k"]})
    rows = [*givens_listing(), *listing(answers)]
    row_of = {name: len(rows) - len(answers) + n for n, name in enumerate(answers)}
    cell = {name: f"B{row + 1}" for name, row in row_of.items()}
    rows[row_of["k"]][1] = f"=1/{cell['r1']}+{cell['r2']}+{cell['r_wall']}"
    marks = mark(rows).marks
    assert (marks.having("wrong"), marks.cells["k"].mistake) == (["k"], "missing_brackets")


def test_the_formula_and_the_far_result_are_stored():
    marks = marks_with(q="{k}*{t_hot}")
    assert marks.far_results == ["q"] and marks.cells["q"].formula
    assert unpack_cells(pack_cells(marks)) == marks.cells


def test_a_missing_factor_is_not_blamed_on_a_reference_that_an_alternative_has():
    case = examiner("double-pipe").assignment.case(student("double-pipe"))
    form = fill_workbook(blank_workbook(case), case.solution.key)
    heat, head, k = (
        address(*named_cell(read_book(form), f"ans_{name}_1")[1:])
        for name in ("heat_cold", "dt_mean", "k")
    )
    book = openpyxl.load_workbook(io.BytesIO(form))
    book.worksheets[0][k] = f"={heat}/(0.0204*{head})"
    formula = plain_prose(mark(saved(book), "double-pipe").marks.cells["k_1"].formula.en)
    assert formula.endswith("·1000.") and "in place of" not in formula
