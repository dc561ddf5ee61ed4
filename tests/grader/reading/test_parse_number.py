import math
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from answer_keys.toolkit.spreadsheets import cell_errors
from answer_keys.toolkit.spreadsheets.book import Date, Percentage, UncomputedFormula
from grader.marking.entries import Unreadable
from grader.reading.parse_number import read_number

seeded = settings(derandomize=True, deadline=None, max_examples=400)

SPELLINGS = {
    0.475: ["0,475", "0.475", ",475", "'0,475", "+0,475", "0,475.", "\u200b0,475\n", "475e-3"],
    1234.5: [*(f"1{gap}234,5" for gap in " \xa0\u2009\u202f'"), "1,234.5", "1.234,5"],
    1234567: ["1 234 567", "1,234,567", "1.234.567"],
    5.4e5: [
        *("5,4·10^5", "5,4*10^5", "5,4×10⁵", "5,4Е5", "5,4е+05", "5.4E5", "5,4 х 10^(5)"),
        *("5,4*10**5", "Re = 5,4 ∙ 10 ^ 5", "540 000"),
    ],
    1.2e-5: ["1,2·10⁻⁵", "1,2*10^-5", "1,2*10^(−5)", "1,2·10-5", "1,2E–05", "0,000 012"],
    1e5: ["10^5", "10⁵"],
    -3.5: ["−3,5", "–3,5", "- 3.5", "t = —3,5"],
    20: [
        *("≈20", "~ 20", "α = 20", "α1≈20", "1/α₁ = 20", "Δt ср = 20", "=20", "k = 1/0,05 = 20"),
        *("20 ± 0,5", "(20 +/- 1)", "в 20 раз", "20,0 раза", "20 times"),
    ],
}


@pytest.mark.parametrize("lang", ["ru", "en"])
@pytest.mark.parametrize(("value", "spellings"), SPELLINGS.items())
def test_numbers_as_typed(value, spellings, lang):
    read = {typed: read_number(typed, "", lang) for typed in spellings}
    assert read == dict.fromkeys(spellings, value)


@pytest.mark.parametrize(
    ("cell", "unit", "value"),
    [
        ("1,2 кВт", "W", 1200),
        ("Q = 1,1kW", "W", 1100),
        ("5, Вт", "W", 5),
        ("5 (Вт)", "W", 5),
        ("(0,28 ± 0,02) Вт/(м·К)", "W/(m·K)", 0.28),
        ("3,4·10⁻³ 1/К", "1/K", 0.0034),
        ("25 0С", "°C", 25),
        ("10⁰С", "°C", 10),
        ("20 °С", "K", 293.15),
        ("12 %", "%", 12),
        ("80%", "", 0.8),
        (Percentage(0.07), "%", 7),
        (Percentage(0.8), "", 0.8),
        (0.12, "%", 0.12),
        ("7 шт", "шт", 7),
    ],
)
def test_units_and_per_cent(cell, unit, value):
    assert read_number(cell, unit, "ru") == value


def test_a_difference_in_celsius_is_the_same_in_kelvin():
    assert read_number("20 °С", "K", "ru", difference=True) == 20


@pytest.mark.parametrize("typed", [" ", "\xa0", "-", "—", " – ", "___"])
def test_blanks(typed):
    assert read_number(typed, "W", "ru") is None


def test_a_comma_before_three_digits_is_ambiguous_only_in_english():
    assert read_number("1,234", "", "ru") == 1.234
    assert "1.234 and 1234" in read_number("1,234 W", "W", "en").cause.en
    assert read_number("1234,567", "", "en") == 1234.567
    assert read_number("1,234e3", "", "en") == 1234


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *((cell, "into a date") for cell in (Date("2026-05-01"), "01.май", "1-May", "01.05.2026")),
        *((cell, "division by zero") for cell in (cell_errors.error("#DIV/0!"), "#ДЕЛ/0!")),
        (cell_errors.error("#SPILL!"), "#SPILL!"),
        ("Err:522", "circular reference"),
        (cell_errors.boolean(True), "logical value"),
        (UncomputedFormula("=A1"), "without its result"),
        ("5 кг", '"кг" after the number cannot be converted to W'),
        ("5 мвт", "cannot be converted"),
        ("5 или 6", "cannot be converted"),
        *((cell, "too large or too small") for cell in ("1e999", "1e-999", math.inf, math.nan)),
        *(
            (typed, "does not hold a number")
            for typed in (
                *("не знаю", "nan", "5 6", "1 23", "1,2,3", "5-6", "1/3", "2*3", "5,4·105", "> 5"),
                *("Re >= 5", "a = 1; b = 2", "Q, кВт = 1,2", "Re·10⁻⁵ = 5,4", "10^0,5", "1_000"),
                *("5 = 6", "--5", "1" * 500, "12:30", "0,123,456"),
            )
        ),
    ],
)
def test_unreadable_cells_name_their_cause(cell, cause):
    assert cause in read_number(cell, "W", "ru").cause.en


@seeded
@given(
    digits=st.decimals(-(10**7), 10**7, places=2),
    power=st.integers(-12, 12),
    gap=st.sampled_from(["", " ", "\xa0", "\u202f"]),
    point=st.sampled_from(".,"),
    notation=st.sampled_from(["e{}", "Е{}", "·10^{}", " * 10^({})"]),
    lead=st.sampled_from(["", "≈ ", "Q1 = "]),
    unit=st.sampled_from([("", 0), (" Вт", 0), (" кВт", 3), ("mW", -3)]),
)
def test_any_spelling_keeps_every_digit(digits, power, gap, point, notation, lead, unit):
    mantissa = f"{digits:,}".replace(",", gap).replace(".", point)
    typed = lead + mantissa + notation.format(power) + unit[0]
    assert read_number(typed, "W", "ru") == float(Decimal(digits).scaleb(power + unit[1]))


@seeded
@given(st.text() | st.text("0123456789 ,.-+eЕ*·^()⁵⁻=±%/кВт'", max_size=12))
def test_any_text_gives_a_finite_number_or_a_cause(text):
    entry = read_number(text, "W", "en")
    if isinstance(entry, Unreadable):
        assert entry.cause.ru and entry.cause.en
    else:
        assert entry is None or math.isfinite(entry)
