import random

import pytest
from openpyxl import Workbook, load_workbook

from answer_keys.formula.evaluate import Formula
from answer_keys.formula.excel import References, excel_formula
from answer_keys.formula.functions import FUNCTIONS
from answer_keys.formula.parse import Scope, parse
from tests.support.external_programs import libreoffice_convert

VALUES = {"a": 1.5, "b": 2.0, "c": -0.75}
SCOPE = Scope(frozenset({*VALUES, "absent"}), {"gauge": {"big": {}, "small": {}}}, {})
REFERENCES = References(
    {"a": "A1", "b": "B1", "c": "C1", "gauge": "D1"},
    {},
    {"gauge": {"big": '6" MPa', "small": "mPa"}},
)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("-a^2", "-(A1^2)"),
        ("a^b^c", "A1^(B1^C1)"),
        ("a - (b - c) / 1e-7", "A1-(B1-C1)/1E-07"),
        ("lg(mean(a, b))", "LOG10(AVERAGE(A1,B1))"),
        ("1 < a <= 2", "AND(1<A1,A1<=2)"),
        ("if(known(absent), absent, a)", "IF(FALSE(),NA(),A1)"),
        ('if(gauge = "big", 1, 2)', 'IF(EXACT(D1,"6"" MPa"),1,2)'),
    ],
)
def test_notation(source, expected):
    assert excel_formula(parse(source, SCOPE, None), REFERENCES) == expected


def expression(rng, depth):
    if not depth:
        return rng.choice([*VALUES, "2", "0.3", "pi"])
    x, y, z = (expression(rng, rng.randrange(depth)) for _ in range(3))
    function = rng.choice([name for name, f in FUNCTIONS.items() if f.takes.startswith("number")])
    return rng.choice(
        [
            *(f"({x}) {op} ({y})" for op in "+-*/^"),
            f"-({x})",
            f"{function}({x})",
            f"if(or({x} < 1.1, not({y} > 0.1)), {z}, {y})",
            f"{rng.choice(['slope', 'intercept'])}([{x}, {y}, {z}], [a, b, c])",
        ]
    )


def test_libreoffice_agrees_on_random_formulas(tmp_path):
    rng = random.Random(1)
    trees = (parse(expression(rng, 4), SCOPE) for _ in range(400))
    known = [
        (t, v) for t in trees if (v := Formula(t).attempt(VALUES)) is not None and abs(v) < 1e9
    ]
    workbook = Workbook()
    workbook.active.append(list(VALUES.values()))
    for tree, _ in known:
        workbook.active.append([f"={excel_formula(tree, REFERENCES)}"])
    workbook.save(tmp_path / "formulas.xlsx")
    [saved] = libreoffice_convert([tmp_path / "formulas.xlsx"], "xlsx", tmp_path / "saved")
    results = [cell.value for cell in load_workbook(saved, data_only=True).active["A"][1:]]
    assert len(known) > 300
    assert results == pytest.approx([value for _, value in known], rel=1e-9, abs=1e-9)
