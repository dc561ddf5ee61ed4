"""The numbers that count a table's rows or columns are never taken for answers."""

import pytest

from grader.reading.own_layout.collect_numbers import collect_numbers
from grader.reading.own_layout.file_parts import parts_of
from grader.submissions.mark_file import open_file
from tests.support.workbooks import sheet_of, xlsx


def collected(rows):
    parts, *_ = parts_of([open_file("work.xlsx", xlsx(sheet_of(rows)))])
    return [number.value for number in collect_numbers(parts)]


@pytest.mark.parametrize(
    ("rows", "values"),
    [
        ([["№", "Δλ/λ, %"], [1, 4.4], [2, 2], [3, None]], [4.4, 2]),
        ([["№", "q"], ["1.", 380], ["2.", 739]], [380, 739]),
        ([["Run", 1, 2, 3], ["Δλ/λ, %", 4.4, 2, None]], [4.4, 2]),
        ([["q", "Δt"], [380, 1], [739, 2], [1302, 3]], [380, 1, 739, 2, 1302, 3]),
        ([["Stand", 1], ["Δλ/λ, %", 2]], [1, 2]),
        ([["z", "q"], [2, 380], [3, 739], [4, 1302]], [2, 380, 3, 739, 4, 1302]),
    ],
)
def test_only_a_series_from_one_that_heads_its_lines_is_left_out(rows, values):
    assert collected(rows) == values
