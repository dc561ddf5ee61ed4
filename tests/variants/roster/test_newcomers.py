import pytest

from variants.roster.newcomers import only_newcomers
from variants.roster.parse_roster import Person, parse_roster_lines

CLASS = [Person("Образцов Иван", "ТЭ-21", "701"), Person("Примерова Алёна", "ТЭ-21", "702")]


@pytest.mark.parametrize(
    ("text", "new_lines", "doubtful_lines"),
    [
        ("ОБРАЗЦОВ ИВАН\nАлена Примерова\nТестов Пётр", ["3"], []),
        ("Образцов Иван\nОбразцов Иван", ["2"], ["2"]),
        ("ФИО;Группа\nОбразцов Иван;ТЭ-22\nПримерова Алёна;ТЭ-21", ["2"], ["2"]),
        ("ФИО;ID\nОбразцов Иван;900\nОбразцов Иван;701", ["2"], ["2"]),
        ("ФИО;Группа;ID\nОбразцов Иван;ТЭ-22;701", [], []),
    ],
)
def test_a_student_accounts_for_one_line_and_a_namesake_is_new(text, new_lines, doubtful_lines):
    roster = only_newcomers(parse_roster_lines(text.encode(), "list"), CLASS)
    assert [line.label for line in roster.taken] == new_lines
    assert [line.label for line in roster.taken if line.doubt] == doubtful_lines
