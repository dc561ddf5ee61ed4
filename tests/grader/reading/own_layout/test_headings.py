"""Which quantity a number's labels describe best."""

from functools import cache

import pytest

from grader.reading.own_layout.collect_numbers import collect_numbers
from grader.reading.own_layout.file_parts import FilePart
from grader.reading.own_layout.headings import Vocabulary
from tests.support.classes import PROBLEM, work
from tests.support.workbooks import sheet_of


@cache
def vocabulary(name):
    return Vocabulary(work(name))


def best(rows, name=PROBLEM):
    """For each value above 30, so that the numbers of runs are left out."""
    numbers = collect_numbers([FilePart("sheet", sheet_of(rows))])
    return {n.value: vocabulary(name).scores(n.labels).best_id for n in numbers if n.value > 30}


@pytest.mark.parametrize(
    "heading",
    [
        *("α1", "α₁", "α_1", "альфа1", "Альфа 1", "alpha_1", "ALPHA1", "a1", "а1", "α1 =", "α1:"),
        *("α1, Вт/(м²·К)", "α1 [Вт/м2К]", "α1 (W/(m2·K))", "Коэффициент теплоотдачи жидкости"),
        *("Film coefficient of the liquid, α1", "Коэффициент теплоотдачи жидкости α1, Вт/м2·К"),
        *("α1 Вт/(м2·К)", "α1\nВт/м2·К", "3) α1", "2. Коэффициент теплоотдачи α1", "ɑ1", "⍺1"),
        *("Средний коэффициент теплоотдачи от воды к стенке: α1", "Heat transfer coefficient α1"),
        *("коэф. теплоотд. воды", "α1 = Nu·λ/l"),
    ],
)
def test_spellings_to_the_left_above_and_to_the_right(heading):
    for rows in ([[heading, 50.9]], [[heading], [50.9]], [[50.9, heading]]):
        assert best(rows) == {50.9: "alpha1"}


@pytest.mark.parametrize(
    "rows",
    [
        [["№", "k"], [2, 620], [1, 600]],
        [[None, "Противоток", "Прямоток"], ["k", 620, 600]],
        [["Противоток"], ["k", 620], [], ["Прямоток"], ["k = 600"]],
        [["k_2", 620], ["k (прямоток)", 600]],
        [["Лабораторная работа № 2"], ["k, опыт 1", 600], ["k во втором опыте", 620]],
    ],
)
def test_runs(rows):
    assert best(rows, "double-pipe") == {600: "k_1", 620: "k_2"}


def test_a_grid_is_read_by_its_row_and_its_column():
    rows = [["z", "Kα1", "KF2"], [5, 71, 72], [10, 73, 74], [15, 75, 76]]
    assert best(rows) == {
        71: "k_alpha1_5",
        72: "k_f2_5",
        73: "k_alpha1_10",
        74: "k_f2_10",
        75: "k_alpha1_15",
        76: "k_f2_15",
    }


def test_one_heading_may_span_several_units():
    rows = [["№", "Давление избыточное"], [None, "мм вод. ст.", "Па"], [1, 500, 4903], [2, 40, 392]]
    assert best(rows, "pressure") == {
        500: "p_gauge_mmh2o_1",
        4903: "p_gauge_pa_1",
        40: "p_gauge_mmh2o_2",
        392: "p_gauge_pa_2",
    }


def test_case_matters_where_it_tells_two_quantities_apart():
    rows = [["№", "t", "T"], [1, 99.7, 372.85], [2, 104.4, 377.55]]
    assert best(rows, "steam") == {
        99.7: "t_1",
        372.85: "t_kelvin_1",
        104.4: "t_2",
        377.55: "t_kelvin_2",
    }
