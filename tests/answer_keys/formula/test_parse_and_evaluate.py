"""The formula language against Python's own arithmetic, and the iteration against known roots."""

import math
import random
import statistics
from pathlib import Path

import pytest

from answer_keys.formula.evaluate import Formula
from answer_keys.formula.parse import FormulaError, Scope
from answer_keys.formula.property_tables import Column, DomainError, Table
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.work.load import parse_work
from answer_keys.work.repeats import Repeats
from grader.commands.solve import solve

VALUES = {"a": 2.0, "b": -3.5, "lambda": 0.25}
AIR = Table(
    "air",
    Text.same("Air"),
    (
        Column("t", Text.same("t"), "°C", (0.0, 20.0, 60.0)),
        Column("nu", Text.same("ν"), "m²/s", (13.0, 15.0, 19.0), 6),
        Column("tiny", Text.same("x"), "", (1.234e-20, 2e-20, 3e-20)),
    ),
)
SCOPE = Scope(frozenset(VALUES), {}, {"air": AIR})
PYTHON = {
    **{
        name: getattr(math, name)
        for name in ["sqrt", "exp", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "erf"]
    },
    "ln": math.log,
    "lg": math.log10,
    "abs": abs,
}


def value_of(source, kind="number"):
    """As a work file's formula is read."""
    return Formula(Repeats({}).tree(source, {}, SCOPE, kind))(VALUES)


def expression(rng, depth):
    if not depth:
        return rng.choice(["a", "b", "lambda", "2.0", "0.5", "3.0", "1e-2", "0.0"])
    x, y = (expression(rng, rng.randrange(depth)) for _ in range(2))
    call = f"{rng.choice(list(PYTHON))}({x})"
    return rng.choice([*(f"{x} {op} {y}" for op in "+-*/^"), f"({x})", f"-{x}", call, call])


def test_random_expressions_agree_with_python():
    rng, agreed, refused = random.Random(1), 0, 0
    for _ in range(3000):
        source = expression(rng, 5)
        python = source.replace("^", "**").replace("lambda", "c")
        try:
            expected = eval(python, {**PYTHON, **VALUES, "c": VALUES["lambda"]})
        except (ArithmeticError, ValueError, TypeError):
            expected = None
        try:
            found = value_of(source)
        except FormulaError as error:
            assert "read this power differently" in str(error)
        except DomainError as error:
            # Python goes on through complex numbers, where abs() can bring it back.
            went_complex = "abs" in source and "root" in error.cause.en
            assert not isinstance(expected, float) or abs(expected) >= 1e100 or went_complex, source
            refused += 1
        else:
            assert found == pytest.approx(expected, rel=1e-12, abs=1e-100), source
            agreed += 1
    assert agreed > 1500 and refused > 100


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("=1 + 2 * 3^2", 19),
        ("8 / 4 / 2", 1),
        ("1 - 2^2", -3),
        ("(1) - 2^2", -3),
        ("-3 * 2^2", -12),
        ("2^-2 * 3^2", 2.25),
        ("-(2^2)", -4),
        ("(-2)^2", 4),
        ("2^(3^2)", 512),
        ("(2^3)^2", 64),
        ("max(-1, 2^2)", 4),
        ("POWER(a, 3) − 2·a", 4),
        ("LOG10(1000) + AVERAGE(1, 2, 6) + PI() - pi", 6),
        ("IF(a>0,5,1/0)", 5),
        ("if(and(b < 0 < a, not(a <> 2), or(a = 1, a >= 2)), 1, 0)", 1),
        ("air.nu(30)", 16e-6),
        ("air.nu(60)", 19e-6),
        ("air.tiny(0)", 1.234e-20),
    ],
)
def test_a_formula_means_what_it_does_in_excel(source, expected):
    assert value_of(source) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "source", ["-2^2", "=-a^2", "exp(-a^2)", "3 * -(a)^2", "−ln(a)^2", "2^3^2", "2^-(a)^2", "9^9^9"]
)
def test_a_power_that_excel_reads_otherwise_is_refused(source):
    with pytest.raises(FormulaError, match="Bracket it"):
        value_of(source)


def test_a_fit_is_least_squares():
    line = statistics.linear_regression([1, 2, 4], [2, -3.5, 0.25])
    assert value_of("slope([a, b, lambda], [1, 2, 4])") == pytest.approx(line.slope)
    assert value_of("intercept([a, b, lambda], [1, 2, 4])") == pytest.approx(line.intercept)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("1 / (a - 2)", "division by zero"),
        ("slope([1, 2], [a, a])", "division by zero"),
        ("b^0.5", "not above zero"),
        ("sqrt(b)", "not above zero"),
        ("ln(0)", "not above zero"),
        ("exp(1000)", "too large"),
        ("1e99 * 1e99", "too large"),
        ("air.nu(61)", "61 is off the table “Air”, which runs from 0 to 60"),
    ],
)
def test_a_formula_outside_its_domain_says_why(source, cause):
    with pytest.raises(DomainError) as caught:
        value_of(source)
    assert cause in caught.value.cause.en


def test_any_run_of_tokens_is_read_or_refused():
    tokens = [*"ab12.,()[]-+*/^<>='\" \\{}\0", "if(", "max(", "air.", "nu", "1e999", "known(", "я"]
    rng, read = random.Random(2), 0
    for _ in range(5000):
        try:
            value = value_of("".join(rng.choices(tokens, k=rng.randint(1, 6))))
        except (FormulaError, DomainError):
            continue
        assert isinstance(value, float)
        read += 1
    assert read > 50


def fixed_point(formula, start):
    text = f"""
        format = 1
        id = "loop"
        title = "Loop"
        given.start.default = {start}
        step.x.formula = "{formula}"
        step.x.assume = {{ start = "start", closes = "abs(x - ({formula})) < 0.1" }}
    """
    return solve(parse_work(text.encode(), Path("loop.toml"))).key["x"]


@pytest.mark.parametrize("slope", [0, 0.5, 0.89, 0.95, 0.999, -0.95, -1, -2.7, -18, -19, -60, -1e3])
def test_the_iteration_finds_a_point_that_it_overshoots_or_crawls_to(slope):
    assert fixed_point(f"7 + ({slope}) * (x - 7)", 1) == pytest.approx(7, rel=1e-5)


@pytest.mark.parametrize(
    ("formula", "start", "root"),
    [
        ("cos(x)", 1, 0.7390851332),
        ("2 / x", 1, math.sqrt(2)),
        ("x / 2", 1, 0),
        ("4 - 20 * ln(x / 4)", 6, 4),  # the first check is negative, and has no logarithm
        ("5940 - 1e-7 * (x^4 - 300^4)", 300, 500),  # a radiating wall
    ],
)
def test_the_iteration_finds_known_roots(formula, start, root):
    assert fixed_point(formula, start) == pytest.approx(root, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("formula", ["x + 1", "2 * x + 1", "x^2 + 1", "if(x > 0, -1, 1)"])
def test_an_iteration_with_no_end_is_refused(formula):
    with pytest.raises(Refusal, match="does not converge"):
        fixed_point(formula, 1)
