import io
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from answer_keys.toolkit.errors import Refusal
from variants.roster.parse_roster import Person, parse_roster, read_roster

NAMES = [
    "Образцов Иван Петрович",
    "Примерова Алёна Ильинична",
    "Ли Вэй",
    "Пробный-Тестов Ян Львович",
]


def lines(pattern, head="", foot=""):
    rows = []
    for n, name in enumerate(NAMES, 1):
        last, first, middle = [*name.split(), ""][:3]
        rows.append(pattern.format(n=n, name=name, last=last, first=first, middle=middle))
    return head + "\n".join(rows) + foot


def parse(text):
    return parse_roster(text.encode(), "class.csv")


@pytest.mark.parametrize(
    "text",
    [
        lines("{name}"),
        lines("\ufeff {last}\xa0 {first} {middle}\u200b \r\n"),
        lines("{n}. {name}", foot="\n5.\n6."),
        lines("{n}){name}", "Теплотехника\n"),
        lines("{n} {name};"),
        lines("• {name},"),
        lines("{n}.\t{name}"),
        lines("{name}", "Список группы ТЭ-21\n\n", "\n\nВсего: 4"),
        lines("{name}", "Теплотехника, осень 2026\n"),
        lines("{name}", "ТЭ-21\n"),
        lines("{name}", "Теплотехника\n\n"),
        lines("{name}", "Основы теплообмена\n-----\n"),
        lines("{name}", "Ф.И.О.\n", "\nПреподаватель: Учителев А.Б."),
        lines("{n};{name}", "Ведомость;\nДисциплина;Теплотехника\n;\n№ п/п;ФИО студента\n1;2\n"),
        lines("{n},{name},5", '№,"Фамилия, имя, отчество",Оценка\n'),
        lines(";;{n};{name}"),
        lines("{last};{first};{middle}"),
        lines("{n}\t{last}\t{first}\t{middle}", "№\tФИО\t\t\n"),
        lines("{last};{first};{middle}", "ФИО;;\nФамилия;Имя;Отчество\n"),
        lines("{first},{middle},{last}", "ИМЯ,отчество,Фамилия\n"),
        lines("{last};{first} {middle}"),
        lines("{last}, {first} {middle}"),
        lines("{name};студент"),
        lines("{name};бюджет"),
        lines("Институт энергетики;{name}", "Институт;ФИО\n"),
        lines("ФИО\n{name}"),
    ],
)
def test_each_form_gives_the_clean_list(text):
    assert parse(text) == [Person(name) for name in NAMES]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize("head", ["", "№;Почта;ФИО;Группа;№ зачётной книжки\n"])
def test_group_id_and_email(head, encoding, tmp_path):
    text = lines("{n};s{n}@example.org;{name};ТЭ-21;02100{n}", head)
    (path := tmp_path / "class.txt").write_text(text, encoding)
    assert read_roster(path) == [
        Person(name, "ТЭ-21", f"02100{n}", f"s{n}@example.org") for n, name in enumerate(NAMES, 1)
    ]


def test_captions_part_groups():
    text = "Группа ТЭ-21\n1. Образцов Иван\n\nГруппа ТЭ-22\n1. Примерова Анна"
    assert parse(text) == [Person("Образцов Иван", "ТЭ-21"), Person("Примерова Анна", "ТЭ-22")]


@pytest.mark.parametrize(
    "names",
    [
        ["Образцов Иван", "Образцов Иван"],
        ["Студент 01", "Студент 02", "Студент 03"],
        ["Образцов", "Примерова", "Ли"],
        ["Образцов Иван", "Декан Пётр", "Староста Анна Ильинична"],
        ["Нгуен Ван Ань", "Образцов Иван", "Примерова Анна"],
        ["Ludwig van Probe", "Ann Sample", "Bo Example"],
        ["Образцов Иван перевод 2026", "Примерова Анна", "Ли Вэй"],
        ["Образцов Иван (2 курс)", "Примерова Анна"],
        ["=HYPERLINK(A1)", "<b>Образцов</b>", "../x", 'Ли "Вэй" a:b?*|', "CON"],
    ],
)
def test_unusual_names_are_kept(names):
    assert [person.name for person in parse("\n".join(names))] == names


def test_columns_with_no_header():
    assert parse("Ann,Sample\nJohn,Trial") == [Person("Ann Sample"), Person("John Trial")]
    assert parse("Образцов;бюджет\nЛи;платно") == [Person("Образцов"), Person("Ли")]


def test_an_address_after_the_name():
    assert parse("Ann Sample <a@example.org>") == [Person("Ann Sample", email="a@example.org")]


def test_moodle_participants():
    text = 'Имя,Фамилия,"Адрес электронной почты",Группы\nИван,Образцов,i@example.org,ТЭ-21\n'
    assert parse(text) == [Person("Образцов Иван", "ТЭ-21", "", "i@example.org")]
    text = '"First name","Last name","ID number","Email address",Groups\nAnn,Sample,,,\n'
    assert parse(text) == [Person("Ann Sample")]


def test_moodle_worksheet():
    text = """Идентификатор,"Полное имя",Статус,Оценка
Участник71,"Иван Петрович Образцов","Ответы для оценки",
Участник72,"Примерова Анна","Нет ответа",
Участник73,"Вэй Ли","Нет ответа","""
    names = ["Образцов Иван Петрович", "Примерова Анна", "Ли Вэй"]
    assert parse(text) == [Person(name, id=str(n)) for n, name in enumerate(names, 71)]


def test_canvas_gradebook():
    text = """Student,ID,SIS User ID,SIS Login ID,Section,Lab (5),Current Score
,,,,,Manual Posting,
    Points Possible,,,,,10.00,(read only)
"Sample, Ann",101,s1,ann@example.org,ME 1,,
"Образцов, Иван",102,,ivan,ME 1,7.00,70.00
"Student, Test",103,,9f3c,ME 1,,"""
    assert parse(text) == [
        Person("Ann Sample", "ME 1", "101", "ann@example.org"),
        Person("Образцов Иван", "ME 1", "102"),
    ]


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_the_sheet_with_the_list_is_found():
    data = workbook([["Заметки"]], [["ID", "ФИО"], [7, "Образцов Иван"]])
    assert parse_roster(data, "class.xlsx") == [Person("Образцов Иван", id="7")]


def test_a_second_list_is_not_dropped_in_silence():
    data = workbook([["ФИО"], ["Образцов Иван"]], [["ФИО"], ["Примерова Анна"]])
    with pytest.raises(Refusal, match="different lists"):
        parse_roster(data, "class.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no students"),
        ("Список группы\n№;ФИО\n1;\n", "no students"),
        ("id;ФИО\n7;Образцов Иван\n\n7,0;Примерова Анна", '"7" is in rows 2 and 4'),
        ("ФИО;Почта\nОбразцов Иван;\n;a@example.org", "row 3 has no readable name"),
        ("ФИО\n??????? ????", "row 2 has no readable name"),
        ("ФИО\n#REF!", "row 2 has no readable name"),
        ("Иванов Иван".encode().decode("cp1251", "replace"), "row 1 has no readable name"),
        ("Образцов Иван, Примерова Анна, Пробный Ян", "which column"),
        ("ФИО;ФИО\nОбразцов Иван;Примерова Анна", "which column"),
        ("Identifier,Status,Grade\nParticipant 1,Submitted,\nParticipant 2,Draft,", "which column"),
        ("10;20\n30;40", "which column"),
        ("Name,Group\nSample, Ann,A1\nExample, Bob,A1", "row 2 a name is split"),
        ("Bob Example\nSample, Ann\nCy Trial", "row 2 a name is split"),
        ("Образцов Иван\nПримерова Анна\nФИО\nЯшин Ян", "above the header"),
    ],
)
def test_refusals_name_the_file_and_the_cause(text, message):
    with pytest.raises(Refusal, match=rf"^class\.csv: .*{message}"):
        parse(text)


PIECES = [*NAMES, *';,\t\n\n"-. 1', "ФИО", "Имя", "id", "Группа ", "Участник5", "a@example.org"]


@settings(derandomize=True, deadline=None, max_examples=500)
@given(st.binary() | st.lists(st.sampled_from(PIECES)).map("".join).map(str.encode))
def test_any_file_gives_named_people_or_a_refusal(data):
    with suppress(Refusal):
        people = parse_roster(data, "class.csv")
        assert people
        assert all(person.name == person.name.strip() != "" for person in people)
