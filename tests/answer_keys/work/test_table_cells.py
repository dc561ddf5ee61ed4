"""A teacher's tables mean what they show, or are refused."""

import random

import openpyxl
import pytest

from answer_keys.solver.solve_steps import solve_steps
from answer_keys.toolkit.errors import Refusal
from answer_keys.work.load import load_work
from tests.support.spreadsheet_files import saved, xlsx

WORK = """format = 1
id = "t"
title = "T"
[variants]
file = "table"
[given.power]
unit = "W"
[given.x]
{x}
[step.q]
formula = "{formula}"
"""


@pytest.fixture
def load(tmp_path):
    def work_with(table, unit="m²", formula="power / x", x=""):
        (tmp_path / "table").write_bytes(table.encode() if isinstance(table, str) else table)
        text = WORK.format(x=x or f'unit = "{unit}"', formula=formula)
        (tmp_path / "work.toml").write_text(text, encoding="utf-8")
        return load_work(tmp_path / "work.toml")

    return work_with


def column(work, name):
    return [row[name] for row in work.variants]


def with_per_cent(fraction):
    workbook = openpyxl.Workbook()
    workbook.active.append(["power", "x"])
    workbook.active.append([1200, fraction])
    workbook.active["B2"].number_format = "0%"
    return saved(workbook)


def test_a_cell_that_shows_12_per_cent_is_12_in_a_column_of_per_cents(load):
    work = load(with_per_cent(0.12), "%", "power * (1 - x / 100)")
    assert column(work, "x") == [12]
    assert solve_steps(work, work.variants[0]).values["q"] == pytest.approx(1056)


@pytest.mark.parametrize(("unit", "value"), [("%", 7), ("", 0.07), ("g/kg", 70), ("‰", 70)])
@pytest.mark.parametrize(
    "table", [with_per_cent(0.07), "power;x\n1200;7 %", "power,x\n1200,7.0％"], ids=range(3)
)
def test_per_cents_are_converted_to_the_columns_unit(load, table, unit, value):
    assert column(load(table, unit), "x") == [value]


def test_per_cents_in_a_column_of_metres_are_refused(load):
    with pytest.raises(Refusal, match="cell B2 of table shows 12%, but the column's unit is m"):
        load(with_per_cent(0.12), "m")


@pytest.mark.parametrize(
    ("table", "powers"),
    [
        ('power,x\n"1,200",3.5\n900,4.5\n"1,500",2.5', [1200, 900, 1500]),
        ("power;x\n1.200;3,5\n900;4,5", [1200, 900]),
        ("power;x\n1,200;3,5\n900;4,5", [1.2, 900]),
        ("power,x\n1.200,3.5", [1.2]),
        ("power;x\n1,200;3\n1,500;4", [1.2, 1.5]),
        ('power,x\n"1,200",3\n"1,200,000",4', [1200, 1200000]),
        ('power,x\n"1,200.5",3\n1 300,4\n1’400,5', [1200.5, 1300, 1400]),
    ],
)
def test_the_rest_of_the_table_tells_thousands_from_decimals(load, table, powers):
    assert column(load(table), "power") == powers


@pytest.mark.parametrize(
    "table",
    [
        'power,x\n"1,200",3\n900,4',
        "power;x\n1,200;3\n900;4",
        "power;x\n1,200;3.5\n2;4.5",
        "power;x\n1,200;3.5\n900;4,5",
    ],
)
def test_a_number_that_keeps_two_readings_is_refused(load, table):
    with pytest.raises(
        Refusal, match=r"A2 of table: '1,200' has two readings. Write 1200 or 1,2\."
    ):
        load(table)


def test_a_table_that_was_issued_already_still_opens(load, tmp_path):
    (tmp_path / "assignment.json").write_text("{}")
    assert column(load('power,x\n"1,200",3\n900,4'), "power") == [1.2, 900]


@pytest.mark.parametrize("marks", [",.", ".,", " ,", "\u202f,", "'."])
def test_a_table_in_one_convention_is_read_exactly(load, marks):
    rng = random.Random(marks)
    rows = [(rng.randrange(500, 90_000), rng.randrange(1, 500_000) / 10) for _ in range(40)]
    lines = (f"{power:,};{x:,.1f}".translate(str.maketrans(",.", marks)) for power, x in rows)
    work = load("power;x\n" + "\n".join(lines))
    assert list(zip(column(work, "power"), column(work, "x"), strict=True)) == rows


@pytest.mark.parametrize("mark", "\u202d\u200b\xad\u2060\ufeff\ufe0f\u3164\U000e0020", ids=ord)
def test_invisible_marks_are_ignored_in_headings_numbers_and_choices(load, mark):
    rows = [["Вариант", "power", "x"], ["3", "1 200,5", "Hot water"]]
    rows = [[mark.join(["", *cell, ""]) for cell in row] for row in rows]
    workbook = openpyxl.Workbook()
    for row in (*rows, [mark]):
        workbook.active.append(row)
    for table in (saved(workbook), "\n".join(map(";".join, rows))):
        work = load(table, x='options = { hot = "Hot water", oil = "Oil" }', formula="power")
        assert work.variants == ({"variant": 3, "power": 1200.5, "x": "hot"},)


def with_formula(formula):
    head = "".join(f'<c t="str"><v>{name}</v></c>' for name in ("power", "x"))
    body = f"<c><v>600</v></c><c><f>{formula}</f><v>5</v></c>"
    return xlsx(f"<row>{head}</row><row>{body}</row>", '<calcPr calcMode="manual"/>')


def test_a_stale_result_is_recalculated_or_refused(load):
    assert column(load(with_formula("A2/100")), "x") == [6]
    with pytest.raises(Refusal, match="B2 of table: the formula's result may be out of date"):
        load(with_formula("FOO(A2)"))


def test_a_table_of_properties_is_read_by_the_same_rules(tmp_path):
    (tmp_path / "air.csv").write_text('t,share\n900,12.5%\n"1,200",15%')
    (tmp_path / "work.toml").write_text(
        'format = 1\nid = "t"\ntitle = "T"\n[given.t]\nrange = [950, 1100]\n'
        '[step.q]\nformula = "air.share(t)"\n'
        '[table.air]\nfile = "air.csv"\ncolumns = [{ id = "t" }, { id = "share", unit = "%" }]'
    )
    solution = solve_steps(load_work(tmp_path / "work.toml"), {"t": 1050.0})
    assert solution.values["q"] == pytest.approx(13.75)
