import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grader.lms.csv_editor import CsvEditor, points


@pytest.mark.parametrize(
    ("score", "maximum", "earned"),
    [
        (91.5, "100", "91.50"),
        (91.5, "5,00", "4,58"),
        (0, "10.00", "0.00"),
        (50, "1,000.00", "500.00"),
        (50, "1\xa0000,00", "500,00"),
        (100, "9.99900", "9.99"),
        (50, "0.00", None),
        (50, "", None),
        (50, "(read only)", None),
    ],
)
def test_points(score, maximum, earned):
    assert points(score, maximum) == earned


CELLS = st.text('aя,;"\n 1', max_size=6)


@settings(derandomize=True, deadline=None)
@given(st.lists(CELLS, min_size=3, max_size=3), CELLS, st.integers(0, 2), st.sampled_from(",;\t"))
def test_one_cell_changes_and_no_other(cells, value, column, delimiter):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, quoting=csv.QUOTE_ALL).writerows(["abc", cells, "xyz"])
    table = CsvEditor(file.getvalue().encode(), "a.csv")
    assert table.to_bytes() == file.getvalue().encode()
    table.put(1, column, value)
    cells[column] = value
    rows = csv.reader(io.StringIO(table.to_bytes().decode(), newline=""), delimiter=delimiter)
    assert list(rows) == [list("abc"), cells, list("xyz")]
