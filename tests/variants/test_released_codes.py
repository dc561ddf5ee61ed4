"""The same work, seed, roster and options give the workbook codes that release 1.0 gave."""

import json

import pytest

from grader import api
from tests.support.command import ROOT

# Release 1.0 (commit 45800ca) wrote these, and they are never made again.
CASES = json.loads((ROOT / "tests/data/release-1.0-codes.json").read_text("utf-8"))
PEOPLE = [
    api.Person("Образцова Анна", "ТЭ-21"),
    api.Person("O'Sample Bob", id="7", email="b@example.org"),
    api.Person('Тестов "Ян"'),
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join([case["work"], *case["options"]]))
def test_codes_are_those_of_release_1_0(tmp_path, case):
    issued = api.generate(case["work"], PEOPLE, tmp_path, seed=2026, pdf=False, **case["options"])
    late = api.add_students(tmp_path, [api.Person("Поздняя Вера")])
    assert [student.handout.code for student in (*issued.students, *late)] == case["codes"]
