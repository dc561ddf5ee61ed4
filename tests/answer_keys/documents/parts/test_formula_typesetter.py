import random

import pytest

from answer_keys.documents.parts.equations import equation
from answer_keys.documents.parts.formula_typesetter import FormulaTypesetter
from answer_keys.formula.evaluate import Formula
from answer_keys.formula.tree import Binary, Negate, Number
from answer_keys.toolkit.number_format import format_literal
from answer_keys.toolkit.pdf.boxes import Letters, row
from answer_keys.toolkit.pdf.fonts import ITALIC
from answer_keys.toolkit.pdf.paragraph_layout import lower_first_letter, symbol
from tests.support.printed_pages import MINIMAL, own_work, squeezed

WORK = """
format = 1
id = "formulas"
title = "Formulas"
[repeat.i]
title = "Run"
count = 10
[given.a]
[given.b]
[given.r]
symbol = "1/α"
[given."x_{i}"]
symbol = "x"
[given."y_{i}"]
symbol = "y"
[step.result]
formula = "%s"
"""


def letters(box, x=0.0, y=0.0):
    found = [(box.ink, x, y)] if isinstance(box.ink, Letters) else []
    return found + [item for dx, dy, part in box.parts for item in letters(part, x + dx, y + dy)]


def text(box):
    return squeezed("".join(ink.text for ink, _, _ in letters(box)))


def set_formula(source, values=None, lang="en"):
    work = own_work(WORK % source)
    return row(
        FormulaTypesetter(work, lang, values=values).pieces(work.steps["result"].formula.tree)
    )


@pytest.mark.parametrize(
    ("value", "russian"),
    [
        (0.33, "0,33"),
        (5e5, "5·10⁵"),
        (1e9, "10⁹"),
        (101325, "101325"),
        (273.15, "273,15"),
        (0, "0"),
    ],
)
def test_a_literal_keeps_the_digits_it_was_written_with(value, russian):
    assert format_literal(value, "ru") == russian


@pytest.mark.parametrize(
    ("markup", "slanted"), [("t_ст", "t"), ("Re_ж", ""), ("Nu", ""), ("ln p", "p"), ("Δt_max", "t")]
)
def test_only_latin_variables_are_slanted(markup, slanted):
    assert "".join(i.text for i, _, _ in letters(symbol(markup)) if i.face == ITALIC) == slanted


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        ("a - (b - 1)", "a−(b−1)"),
        ("(a * b)^2", "(a·b)2"),
        ("(-a)^2", "(−a)2"),
        ("(a^2)^3", "(a2)3"),
        ("r^2", "(1/α)2"),
        ("r / 5", "15·α"),
        ("a^r", "a1/α"),
        ("a^((b - 1) / b)", "a(b−1)/b"),
        ("ln(a * b) * ln(a)", "ln(a·b)·lna"),
        ("ln(a)^2", "(lna)2"),
        ("x_2 - x_1", "x(2)−x(1)"),
        ("mean(x_{i})", "Σx10"),
        ("sum(a, b) * 2", "(a+b)·2"),
        ("sum(x_{i}) * a", "(Σx)·a"),
        ("a / b / 2", "a2·b"),
        ("if(1 < a <= 2, a, b)", "a,if1<a≤2botherwise"),
    ],
)
def test_formulas_in_symbols(source, shown):
    assert text(set_formula(source)) == shown


def test_negative_and_large_numbers_are_bracketed_where_they_must_be():
    box = set_formula("1 - a + a^2 + b^0.5", {"a": -20.0, "b": 5.4e9}, "ru")
    assert text(box) == "1−(−20)+(−20)2+(5,4·10⁹)0,5"


def test_a_fraction_is_stacked_and_an_exponent_raised():
    heights = {ink.text: y for ink, _, y in letters(set_formula("a / b + 2^3"))}
    assert heights["a"] > heights["2"] > heights["b"]
    assert heights["3"] > heights["2"]


def test_a_fit_shows_its_two_sums():
    values = {f"x_{n}": float(n) for n in range(1, 11)} | {f"y_{n}": 2.0 * n for n in range(1, 11)}
    # The squares of 1…10 about their mean add up to 82.5.
    assert text(set_formula("slope(y_{i}, x_{i})", values)) == "16582.5"
    assert text(set_formula("intercept(y_{i}, x_{i})", values)) == "11−16582.5·5.5"


def test_printed_arithmetic_means_what_the_tree_does():
    rng, setter = random.Random(2), FormulaTypesetter(own_work(MINIMAL), "en", inline=True)

    def tree(depth):
        if not depth or rng.random() < 0.2:
            return Number(rng.choice([-7.0, -1.5, 2.0, 3.25, 11.0]))
        if rng.random() < 0.15:
            return Negate(tree(depth - 1))
        return Binary(rng.choice("+-*/"), tree(depth - 1), tree(depth - 1))

    for node in (tree(4) for _ in range(400)):
        if (value := Formula(node).attempt({})) is not None:
            python = text(row(setter.pieces(node))).replace("−", "-").replace("·", "*")
            assert eval(python) == pytest.approx(value, abs=1e-9), python


@pytest.mark.parametrize("pattern", ["{}", "sqrt({})", "1 / ({})"])
def test_a_long_formula_keeps_within_its_width_and_loses_nothing(pattern):
    work = own_work(WORK % pattern.format(" + ".join(["a * 1.2345"] * 40)))
    box = equation(
        [[symbol("z")], FormulaTypesetter(work, "en").pieces(work.steps["result"].formula.tree)],
        300,
    )
    assert box.width <= 300.01
    assert text(box).count("1.2345") == 40


@pytest.mark.parametrize(
    ("name", "in_a_sentence"),
    [
        ("Heat flux", "heat flux"),
        ("Тепловой поток", "тепловой поток"),
        ("Prandtl number of the air", "Prandtl number of the air"),
        ("Stefan–Boltzmann constant", "Stefan–Boltzmann constant"),
        ("Celsius thermometer", "Celsius thermometer"),
        ("Nu of the air", "Nu of the air"),
        ("Number of fins", "number of fins"),
        ("КПД", "КПД"),
    ],
)
def test_only_a_persons_name_or_a_symbol_keeps_its_capital_in_a_sentence(name, in_a_sentence):
    assert lower_first_letter(name) == in_a_sentence
