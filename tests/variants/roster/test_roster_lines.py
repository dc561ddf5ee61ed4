"""Which lines of a list are students. A line that starts with ! here is one that is not."""

import random

import openpyxl
import pytest

from answer_keys.toolkit.errors import Refusal
from tests.support.spreadsheet_files import saved
from variants.roster.parse_roster import Person, parse_roster, parse_roster_lines

A, B, C, D = NAMES = [
    "Образцов Иван Петрович",
    "Примерова Алёна Ильинична",
    "Тестов Пётр Сергеевич",
    "Шаблонова Мария Юрьевна",
]


def read(text):
    return parse_roster_lines(text.encode(), "class.txt")


def names(roster):
    return [person.name for person in roster.people()]


def assert_parted(lines):
    """Students are taken, and every other line is reported, unless it is the header."""
    roster = read("\n".join(line.removeprefix("!") for line in lines))
    students = [str(n) for n, line in enumerate(lines, 1) if line and line[0] != "!"]
    others = {str(n) for n, line in enumerate(lines, 1) if line[:1] == "!"}
    assert [line.label for line in roster.taken] == students, lines
    assert others - {line.label for line in roster.left_out} <= {"1"}, lines
    return roster


@pytest.mark.parametrize(
    "text",
    [
        f"!Подгруппа 1|{A}|{B}|!Подгруппа 2|{C}|{D}",
        f"!Первая подгруппа|{A}|{B}|!Вторая подгруппа|{C}|Ли Вэй",
        f"!Бригада №1|1. {A}|2. {B}|!Бригада №2|1. {C}|2. Мбеки Табо|!Староста Образцов И.П.",
        f"!1 бригада|1 {A}|2 {B}|!2 бригада|3 {C}|4 {D}",
        f"!1. Первая бригада|1.1. {A}|1.2. {B}|!2. Вторая бригада|2.1. {C}|2.2. {D}",
        f"!Бригада Образцова|{A}|{B}|!Бригада Тестова|{C}|{D}",
        f"!Бюджет|{A}|{B}|{C}|!Контракт|{D}",
        "!Team Red|Ann Sample|Bob Example|!Team Blue|Tom Tester|Jane Trial||!Signed: J. Smith",
        "Образцов|Примерова|Ли|!Подгруппа 2|Коваль|Шмидт",
        f"{A}|{B}|{C}|!Заведующий кафедрой П.П. Подписов|!Директор института С.С. Печатев",
        f"{A}|{B}|{C}||!Секретарь Печатева Мария Ивановна|!Доцент Учителев",
        f"{A}|{B}|{C}||!Преподаватели:|!Учителев Андрей Борисович|!Подписов Олег Борисович",
        f"!Преподаватель ________|{A}|{B}|{C}",
        f"!Высылаю список.||{A}|{B}|{C}||!С уважением,|!Алёна Примерова",
        f"{A}|{B}|{C}||!Члены комиссии: Подписов П.П., Печатев С.С.",
        "Ann Sample|Bob Example|Kwame Mensah||!Prepared by Helen Marsh|!Page 1 of 1",
        f"!№;ФИО;Оценка|1;{A};|2;{B};|3;{C};|!;Отлично;|!;Не явились;|!Экзаменатор;Печатев С.С.;",
        f"!ФИО;Статус|{A};Студент|{B};Староста|!{C};ст. преподаватель|{D};Студент",
        f"!{A};Преподаватель|{B};Студент|{C};Студент",
        "!Name,Type|!Helen Marsh,Instructor|!Carl Boyd,TA|!Dina Fox,TA|Ann Sample,Student",
        f'!ФИО,Роли|{A},"Студент, Ассистент"|!{B},editingteacher',
        f"{A} (куратор Учителев)|{B} — староста|!{C} — преподаватель",
        f"!ФИО / Full name;Группа / Group|{A};ТЭ-21|Ann Sample;ТЭ-21",
        f"!Роль в курсе;Пользователь;Шифр|!Лектор;{A};|Обучающийся;{B};701|Обучающийся;{C};702",
        "!Display Name,Role|!Edwin Marsh,Owner|Mei Ng,Member|Tom Tester,Member",
        f"!Бригада;Состав;Стенд|I;{A};Труба|I;{B};Труба|II;{C};Пластина",
        f"!Код;ФИО|0303;{A}|0560;{B}|!Ответственный:;Пряникова О. И.",
        f"!ФИО;Время|{A};11.03.2026 10:01:15|{B};11.03.2026 10:02:15|!{A};11.03.2026 10:25:40",
        f"!ФИО;Почта|{A};a@x.org|{A};b@x.org|!{A};a@x.org",
        f"!Бригада;Состав;Стенд|Бригада 1;{A};Труба|Бригада 1;{B};Труба|Бригада 2;{C};Пластина",
        f"!Время,Введите ФИО (полностью)|02.09.2025 11:11:07,{A}|02.09.2025 12:12:07,{B}",
        f"!Роль;Пользователь;Логин|Обучающийся;{A};obraztsov.i|Обучающийся;{B};primerova.a",
        f"!ФИО;Статус|{A};Обучается|!{B};Отчислена|!{C};академ. отпуск с мая|{D};перевод",
        f"!Инна Пробная, [02.09.25 14:03]|1. {A}|2. {B}||!Инна Пробная, [02.09.25 14:07]|3. {C}",
        f"!;ЛР 1;ЛР 2|!Максимальный балл;10;10|{A};4;8|{B};5;8|{C};7;9|!Средний балл;5;8",
        f"!Физическое лицо;Шифр|{A};232742|{B};239512|{C};236426|!Итого;13",
        f"!Пересылаю список.||!> Добрый день!|> 1) {A}|> 2) {B}|> 3) {C}",
        f"!ФИО;Должность|!{A};куратор|{B};|{C};староста|{D};",
        f"!ФИО;Статус|{A};Учится|!{B};Отчислен(а)|{C};Учится",
        f"{A}|{B}|{C}||!Отправлено с iPhone",
        # Students who could be taken for other lines.
        f"{A}|Сухарто|аль-Хасан Мухаммед ибн Али|иванов пётр|Строитель Злата|Декан Злата Петровна",
        f"{A}|Примерова (Коваль) Анна Ильинична|{C}||Шаблонова М.Ю.",
        f"!№;ФИО;Шифр|1;{A};21001|2;{B};21002|;Мбеки Табо;|!;Итого: 3;",
        "Wang Wei|Ann Sample|Wang Li|Mary Teacher|Md. Rahim Uddin|Anne van der Berg|李伟",
    ],
)
def test_students_are_told_from_other_lines(text):
    assert {person.group for person in assert_parted(text.split("|")).people()} <= {"", "ТЭ-21"}


SURNAMES = [
    "Образцов",
    "Примерова",
    "Коваль",
    "Шмидт",
    "Цой",
    "Белых",
    "Гусь",
    "Король",
    "Зима",
    "Опытная",
]
GIVEN = ["Иван", "Анна", "Злата", "Остап", "Айгерим", "Ильназ", "Платон", "Дарья"]
UNUSUAL = ["Ли Вэй", "Нгуен Тхи Лан Ань", "Мамедов Али Гусейн оглы", "да Силва Жуан", "Коваль А."]
HEADINGS = ["Подгруппа {}", "Бригада № {}:", "{}-е звено", "— стенд {} —", "Team {}"]
SIGNATURES = ["Зав. кафедрой ____ Подписов П.П.", "Составил: Писарев А.А.", "Всего 12 чел."]


@pytest.mark.parametrize("seed", range(4))
def test_headings_and_signatures_never_change_who_is_taken(seed):
    rng = random.Random(seed)
    for _ in range(50):
        number, patronymic = rng.choice(["", "{}. ", "- "]), rng.choice(["", " Петрович"])
        heading, lines = rng.choice(HEADINGS), []
        for block in range(1, rng.randint(3, 5)):
            lines += [*[""] * rng.randint(0, 1), "!" + heading.format(block)]
            for place in range(1, rng.randint(3, 7)):
                usual = f"{rng.choice(SURNAMES)} {rng.choice(GIVEN)}{patronymic}"
                is_unusual = place == 2 and block == 1
                lines.append(number.format(place) + (rng.choice(UNUSUAL) if is_unusual else usual))
        assert_parted([*lines, *("!" + text for text in rng.sample(SIGNATURES, 2))])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "ФИО;Группа;Роль\n" + "".join(f"{name};ТЭ-21;Студент\n" for name in NAMES),
            [Person(name, "ТЭ-21") for name in NAMES],
        ),
        (
            "First Name,Last Name,Email,Role\nAnn,Sample,a@x.org,Student\nBob,Example,,Student",
            [Person("Ann Sample", email="a@x.org"), Person("Bob Example")],
        ),
        (
            f"ТЭ-21\n{A}\n{B}\n\nТЭ-22\n{C}",
            [Person(A, "ТЭ-21"), Person(B, "ТЭ-21"), Person(C, "ТЭ-22")],
        ),
        (
            f"+--+--+\n| № | Фамилия, имя | ID |\n+--+--+\n| 1 | {A} | 023 |\n| 2 | {B} | 077 |",
            [Person(A, id="023"), Person(B, id="077")],
        ),
        ("№;Сведения;;Шифр\n;Фамилия;Имя\n1;Ли;Вэй;023", [Person("Ли Вэй", id="023")]),
        (f"Подгруппа 1\n{A}\nПодгруппа 2\n{B}", [Person(A), Person(B)]),
        (
            f"ТЭ-21\tТЭ-22\n{A}\t{C}\n{B}\t{D}",
            [Person(A, "ТЭ-21"), Person(B, "ТЭ-21"), Person(C, "ТЭ-22"), Person(D, "ТЭ-22")],
        ),
    ],
)
def test_roles_and_headings_give_the_right_people_and_groups(text, expected):
    assert read(text).people() == expected


@pytest.mark.parametrize(
    "text",
    [
        f"{A} <a@x.org>; {B} <b@x.org>; {C} <c@x.org>",
        f"{A} a@x.org, {B} b@x.org, {C} c@x.org",
        f"'{A}' (a@x.org); '{B}' (b@x.org); '{C}' (c@x.org); {A} <A@x.org>",
        f'To: "Образцов, Иван Петрович" <a@x.org>,\n\t"{B}" <b@x.org>, {C} <c@x.org>',
        f"От: {D} <d@x.org>\nКому: {A} <a@x.org>; {B} <b@x.org>\nКопия: {C} <c@x.org>\n"
        f"Тема: Лабораторная\n\nС уважением,\n{D}",
    ],
)
def test_a_line_of_addresses(text):
    assert read(text).people() == [
        Person(name, email=f"{box}@x.org") for name, box in zip([A, B, C], "abc", strict=True)
    ]


@pytest.mark.parametrize(
    "text",
    [
        f"{A}; {B}; {C}; {D}",
        f"{A}, {B}, {C}, {D}.",
        f"Бригада 1: {A}, {B}\nБригада 2: {C}, {D}",
        f'Бригада;Состав\n1;"{A}\n{B}"\n2;"{C}\n{D}"',
        f"Подгруппа 1\tПодгруппа 2\n{A}\t{C}\n{B}\t{D}",
    ],
)
def test_several_students_on_a_row(text):
    assert names(read(text)) == NAMES


def test_a_second_name_on_a_line_is_not_lost_in_silence():
    roster = read(f"ФИО\n{A}\n{B} {C}\n{D}")
    assert [line.label for line in roster.taken if line.doubt] == ["3"]


def test_the_teacher_keeps_and_drops_lines():
    roster = read(f"{A}\n{B}\n\nЭкзаменатор: Печатев С.С. ____")
    assert names(roster.corrected(keep=["4"], drop=["1"])) == [B, "Печатев С.С."]
    with pytest.raises(Refusal, match=r"class\.txt: the list has no line 3"):
        roster.corrected(keep=["3"])


def test_a_list_of_staff_alone_says_what_was_left_out():
    with pytest.raises(Refusal, match=r'no students.*Line 2, .* has the role "Ассистент"'):
        read(f"ФИО;Роль\n{A};Ассистент").people()


def book_of(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book, book.active


def test_signatures_and_totals_under_a_table():
    book, _ = book_of(
        ["№", "ФИО", "Шифр"],
        *([n, name, f"21-00{n}"] for n, name in enumerate(NAMES, 1)),
        [None, "Всего", "=COUNT(A2:A5)"],
        [],
        [None, "Зав. кафедрой ____ Подписов П.П."],
        [None, "Экзаменатор", "____", "Печатев С.С."],
    )
    roster = parse_roster_lines(saved(book), "class.xlsx")
    assert roster.people() == [Person(name, id=f"21-00{n}") for n, name in enumerate(NAMES, 1)]
    assert [line.label for line in roster.left_out] == ["6", "8", "9"]


def test_hidden_rows_and_sheets_are_left_out_and_can_be_kept():
    book, sheet = book_of(["ФИО"], [A], [B], [C])
    sheet.row_dimensions[3].hidden = True
    old = book.create_sheet("old")
    old.sheet_state = "hidden"
    for name in (A, D):
        old.append([name])
    roster = parse_roster_lines(saved(book), "class.xlsx")
    assert names(roster) == [A, C]
    assert [(line.label, line.why_left_out.en) for line in roster.left_out] == [
        ("Sheet!3", "is hidden or filtered out"),
        ("old!2", "is on a hidden sheet"),
    ]
    assert names(roster.corrected(keep=["Sheet!3", "old!2"])) == NAMES


def test_merged_groups_and_leading_zeros():
    groups = ["ТЭ-21", "ТЭ-21", "ТЭ-22", "ТЭ-22"]
    book, sheet = book_of(["Группа", "ФИО", "Шифр"], *zip(groups, NAMES, range(4), strict=True))
    sheet.merge_cells("A2:A3")
    sheet.merge_cells("A4:A5")
    for cell in sheet["C"]:
        cell.number_format = "000000"
    assert parse_roster(saved(book), "class.xlsx") == [
        Person(NAMES[n], groups[n], f"00000{n}") for n in range(4)
    ]


def test_a_hidden_column_is_read_unless_it_rivals_a_visible_one():
    book, sheet = book_of(["ФИО", "ФИО", "ID"], [C, A, 701], [D, B, 702])
    sheet.column_dimensions["A"].hidden = sheet.column_dimensions["C"].hidden = True
    roster = parse_roster_lines(saved(book), "class.xlsx")
    assert roster.people() == [Person(A, id="701"), Person(B, id="702")]
    assert [note.en.split(".")[0] for note in roster.notes] == ["Hidden columns were not read: A"]


def test_a_sheet_for_each_group():
    book, sheet = book_of(["ФИО"], [A])
    sheet.title = "ТЭ-21"
    second = book.create_sheet("ТЭ-22")
    second.append(["ФИО"])
    second.append([B])
    assert parse_roster(saved(book), "class.xlsx") == [Person(A, "ТЭ-21"), Person(B, "ТЭ-22")]


@pytest.mark.parametrize("tail", [".", "*", " ✅", " ???", " +7 900 000-00-00", " 239685 бюджет"])
def test_marks_and_numbers_after_a_name_are_no_part_of_it(tail):
    assert names(read(f"{A}{tail}\n{B}\nТестов П.С.")) == [A, B, "Тестов П.С."]


def test_the_last_name_of_a_sentence_may_follow_and():
    roster = read("Допущены: И.П. Образцов, А.И. Примерова и П.С. Тестов.")
    assert names(roster) == ["И.П. Образцов", "А.И. Примерова", "П.С. Тестов"]


def test_teams_in_cells_beside_a_column_of_teachers():
    rows = [f'{n};"{one}, {other}";Учителев А.Б.' for n, one, other in ((1, A, B), (2, C, D))]
    assert names(read("\n".join(["Бригада;Студенты;Преподаватель", *rows]))) == NAMES


def test_one_person_in_the_copy_of_a_letter_to_many_is_to_be_checked():
    to = "; ".join(f"{name} <s{n}@example.org>" for n, name in enumerate(NAMES))
    roster = read(f"Кому: {to}\nКопия: Учителев Андрей <t@example.org>")
    assert [line.person.name for line in roster.taken if line.doubt] == ["Учителев Андрей"]


def test_a_column_in_which_a_few_names_repeat_holds_the_supervisors():
    rows = [f"{n};Учителев Андрей Борисович;{name}" for n, name in enumerate(NAMES, 1)]
    assert names(read("\n".join(["№;Руководитель;Исполнитель", *rows]))) == NAMES


def test_sheets_that_are_named_as_subgroups_make_one_class():
    book = openpyxl.Workbook()
    for number, own in enumerate((NAMES[:2], NAMES[2:])):
        sheet = book.create_sheet(f"{number + 1} подгруппа")
        for name in own:
            sheet.append([name])
    assert parse_roster(saved(book), "class.xlsx") == [Person(name) for name in NAMES]
