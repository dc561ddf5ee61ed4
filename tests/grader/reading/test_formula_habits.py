import random

import pytest

from grader.reading.formula_habits import (
    FormulaStyles,
    Reference,
    split_formula,
    with_cells_for_names,
)
from tests.support.classes import PROBLEM, work

STYLES = FormulaStyles(work(PROBLEM))


def style(formula):
    return STYLES.style(split_formula(formula).text)


def test_references_are_taken_out_and_text_in_quotes_is_not():
    split = split_formula("=LOG10($b$7)*'Мои данные'!C2+Own!A1&\"A1\"", "Own")
    assert split.text == 'LOG10($$@)*@+@&"A1"'
    assert split.references == (
        Reference("", 7, 2),
        Reference("Мои данные", 2, 3),
        Reference("", 1, 1),
    )
    assert split.order == (1, 2, 0)


def test_a_defined_name_stands_for_its_cell():
    areas = {"скорость": "Лист1!B2", "sum": "Z9"}
    assert with_cells_for_names('=SUM(Скорость,"скорость")', areas) == '=SUM(Лист1!B2,"скорость")'


@pytest.mark.parametrize(
    "formula", ["=B2*B3/B4", "=B2 * B3 / B4", "=$B$2*B3/B$4", "=1/(B2+B3+B4)", "=B2/1000"]
)
def test_the_obvious_formula_shows_no_habit(formula):
    assert not style(formula).habits


@pytest.mark.parametrize(
    ("formula", "habit"),
    [
        ("=EXP(0.8*LN(B2))", "EXP("),
        ("=POWER(B2,0.8)", "POWER("),
        ("=+B2*B3/B4", "=+"),
        ("=B2*B3/B4*1", "*1"),
        ("=B2*9.807", "9.807"),
        ("=(B2*B3)/B4", "brackets 2"),
    ],
)
def test_a_habit_is_noticed(formula, habit):
    assert habit in style(formula).habits


def test_a_rare_function_weighs_more_than_a_common_one():
    assert style("=PRODUCT(B2,B3)").habits["PRODUCT("] > style("=SUM(B2,B3)").habits["SUM("]


def test_needed_brackets_are_no_habit():
    assert not any(h.startswith("brackets") for h in style("=(B2+B3)/(B4*B5)-(B6-B7)").habits)


def test_a_given_typed_into_a_formula_does_not_change_its_pattern():
    assert style("=B2*117.4/B3").pattern == style("=B2*86.25/B3").pattern
    assert style("=B2*9.81/B3").pattern != style("=B2*9.8/B3").pattern


def test_the_program_that_saved_a_formula_does_not_change_its_pattern():
    excel, libreoffice = "=VLOOKUP(A1,B1:C9,2,TRUE)*1E-3", "=VLOOKUP(A1,B1:C9,2,TRUE())*0.001"
    assert style(excel) == style(libreoffice)


def test_any_text_has_a_style_without_addresses():
    rng = random.Random(1)
    pieces = [*"()+-*/^,\"'!$. :", "A1", "1e999", "1.2.3", "SUM(", "Ж", "0", "²", "XFD9999999"]
    for _ in range(2000):
        found = style("=" + "".join(rng.choices(pieces, k=rng.randint(0, 12))) + "+B7")
        assert all(bits > 0 for bits in found.habits.values())
