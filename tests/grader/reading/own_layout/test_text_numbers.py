"""The numbers in a line of a report."""

import random

import pytest

from grader.reading.own_layout.text_numbers import numbers_in_text, plain_text


def found(text, *roles):
    return [n for n in numbers_in_text(plain_text(text)) if n.role in (roles or ("result",))]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("α = Nu·λ/l = 454,7·0,128/1,1 = 52,9", [52.9]),
        ("α1 = 50,9, α2 ≈ 7,3; K = 6.38 Вт/(м2·К)", [50.9, 7.3, 6.38]),
        ("Q = 0,447 кВт = 447 Вт", [0.447, 447]),
        ("Re = 539 568", [539568]),
        ("Re = 1,234,567.5", [1234567.5]),
        *((f"ν = {typed}", [5.56e-7]) for typed in ("0,556·10⁻⁶", "0,556*10^-6", "5,56E-07")),
        *((f"ν = {typed}", [5.56e-7]) for typed in ("0.556×10^(−6) м²/с", "0,556 х 10-6")),
        ("tж2 = −10 °C", [-10]),
        ("q = 7,17·(50 − (−20)) = 501,9", [501.9]),
        ("Nu = 0,66·Re^(0,5)·Pr^0,33", []),
        ("Tпл = 0,5(T1 + T2)", []),
        ("Gr = 9,81·0,85³/(12,43·10⁻⁶)² = 9,6·10⁹\t(5.4)", [9.6e9]),
        ("1/α1 = 1/52,9 = 0,0189", [0.0189]),
        ("потери: 28 / 31 Вт", [28, 31]),
        ("k = 1 / 0,05 = 20", [20]),
        ("λ = (0,257 ± 0,005) Вт/(м·К)", [0.257]),
        ("α = \u202d52,9\u202c", [52.9]),
        ("α1 = 1e999", []),
    ],
)
def test_the_result_is_the_last_figure(text, values):
    assert [number.value for number in found(text)] == pytest.approx(values)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("По табл. 5.5 при 42,85 °С получено 0,648 (см. рис. 2)", [42.85, 0.648]),
        ("температура – 55 °C, по формуле (3.4)", [55]),
        ("3.1. Расчёт K5α1 при увеличении α1 в 5 раз, 12.03.2026", []),
    ],
)
def test_sentences_mention_values_but_not_the_numbers_of_tables(text, values):
    assert [number.value for number in found(text, "mention")] == values


def test_each_number_has_its_label_unit_and_rounding():
    first, second, third = found("Поток Q = 0,450 кВт = 450 Вт, напор Δt = (34 ± 1) °C")
    assert (first.label, first.units, first.rounding) == ("Поток Q", ("кВт",), 0.0005)
    assert (second.label, second.units, second.rounding) == ("Поток Q", ("Вт",), 5)
    assert (third.label, third.units) == ("напор Δt", ("°C",))


def test_any_text_gives_numbers_in_order_that_do_not_overlap():
    rng = random.Random(1)
    pieces = [*"0123456789,.=-−·/^()⁻⁶ e\t\n±:", "10", "α", " Вт", " / ", "табл. "]
    for _ in range(3000):
        numbers = numbers_in_text(plain_text("".join(rng.choices(pieces, k=rng.randint(1, 25)))))
        ends = [end for number in numbers for end in (number.start, number.end)]
        assert ends == sorted(ends)
