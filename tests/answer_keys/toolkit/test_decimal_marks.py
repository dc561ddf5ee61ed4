"""Commas and points in typed numbers."""

import random

import pytest

from answer_keys.toolkit.decimal_marks import ambiguous_mark, decimal_marks, without_thousands_marks


@pytest.mark.parametrize(
    ("text", "mark"),
    [
        *[("1,200", ","), ("-12.345", "."), ("Q = 999,000 W", ",")],
        *[(text, None) for text in ("0,200", "1,20", "1234,567", "1 234,567", "1,200.5")],
        *[(text, None) for text in ("1,200,000", "1.200e3", "1200")],
    ],
)
def test_only_three_digits_after_a_lone_mark_have_two_readings(text, mark):
    assert ambiguous_mark(text) == mark


@pytest.mark.parametrize(
    ("texts", "marks"),
    [
        (["1,200", "3.5"], {"."}),
        (["1.200", "0,125"], {","}),
        (["1,200,000"], {"."}),
        (["1.200,5"], {","}),
        (["3.5", "4,5"], {".", ","}),
        (["1,200", "900", "12.05.2024"], set()),
    ],
)
def test_numbers_with_one_reading_tell_the_decimal_mark(texts, marks):
    assert decimal_marks(texts) == marks


def test_grouped_numbers_keep_their_value_in_either_convention():
    rng = random.Random(1)
    for _ in range(200):
        number = rng.randrange(10 ** rng.randrange(1, 12)) / 100
        english = f"{number:,.2f}"
        for text in (english, english.translate(str.maketrans(",.", ".,"))):
            assert float(without_thousands_marks(text).replace(",", ".")) == number
