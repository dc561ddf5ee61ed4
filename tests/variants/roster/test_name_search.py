import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from variants.roster.name_search import NameIndex

CLASS = {
    "ivanov": "Иванов Иван Петрович",
    "ivanova": "Иванова Анна Сергеевна",
    "elkin": "Ёлкин Пётр",
    "sidorov_a": "Сидоров Алексей Ильич",
    "sidorov_b": "Сидоров Андрей Олегович",
    "double": "Петров-Водкин Кузьма",
    "initials": "Щукина Ю.А.",
    "moodle": "Дмитрий Хохлов",
    "smith": "John Smith",
    "obrien": "O'Brien, Zoë",
    "s1": "Студент 01",
    "s2": "Студент 02",
    "kim": "Ким Ен Су",
}
FOUND = {
    "ivanov": """Иванов Иван Петрович|Иван Иванов|Иван Петрович Иванов|ИВАНОВ ИВАН|иванов_иван.xlsx|
        Иванов И.П.|ИвановИП|ивановип|И. Иванов|И.П.Иванов|ИПИванов|Иванов И|Иванов ИП лаба 3|
        07_Иванов_Иван_ТЭ-21 (1).xlsx|ИвановИван|Иванов-Иван|ивановиван|ивановиванпетрович|
        Иванов|Лабораторная Иванов|Иванов ЛР2|Иванов_v2|Иванов ТЭ-21|Иванов ДЗ|Ивaнов Иван|
        Ivanov Ivan|ivanovivan|Ivanov_I_P|ivanov.xlsx|Выполнил: студент Иванов Иван, 2 курс|
        Иванов Иван и Сидоров|Иванов В5|Иванов Вар 5|Иванов ЭТб-21|Иванов (Автосохраненный)|
        Иванов Конвекция|Иванов Excel""",
    "ivanova": "Иванова|Иванова А.|ИвановаАС|Анна Иванова|ivanovaanna",
    "elkin": "Елкин Петр|Пётр Ильич Ёлкин|Ёлкин П.И.|Yolkin Pyotr|Elkin Petr|елкинпетрильич",
    "sidorov_a": "Сидоров Алексей|Сидоров А.И.|Alexey Sidorov|Sidorov Aleksei",
    "sidorov_a sidorov_b": "Сидоров|Сидоров А.|А. Сидоров",
    "double": "Петров-Водкин К.|петров_водкин_кузьма|петровводкинкузьма|Кузьма Петров-Водкин",
    "initials": "Щукина Юлия Андреевна|Юлия Щукина|Щукина Ю.|Shchukina Yu.A.|Щукина",
    "moodle": "Хохлов Дмитрий Иванович|Хохлов Д.|Хохлов|Khokhlov Dmitriy",
    "smith": "Smith, John|smithjohn|J. Smith|smith_lab.xlsx|John A. Smith",
    "obrien": "Zoe OBrien|obrienzoe|O’Brien Z.",
    "s1": "Студент 01|студент_1.xlsx|02_Студент_01",
    "kim": "Ен Су Ким|Ким Е.С.|Ким",
    "ivanov elkin": "Иванов Иван Петрович, Ёлкин П.|Иванов и Ёлкин",
    "": """Иванов Пётр|иванов сергей|Иванов Ждан|Иванов А.|Иванов А|Иванов И.С.|
        Иванов Иван Сергеевич|П.И. Иванов|Иван Сергеевич Иванов|Иванова Ивана|Иван|Дмитрий|
        Ивановский Иван|Ивановна|
        Студент 03|Студент|Студент 012|Jane Smith|John|Щукина Анна|Ёлкин Павел Ильич|
        Щукина Юлия Олеговна|Петров Кузьма|отчёт.xlsx|""",
}


@pytest.mark.parametrize(
    ("text", "ids"),
    [(text.strip(), ids.split()) for ids, texts in FOUND.items() for text in texts.split("|")],
)
def test_whom_a_text_names(text, ids):
    index = NameIndex(CLASS)
    assert index.find(text) == ids
    assert index.find(unicodedata.normalize("NFD", text)) == ids


def test_namesakes_are_all_found_until_a_patronymic_parts_them():
    index = NameIndex({"1": "Иванов Иван", "2": "Иванов Иван Ильич", "3": "Иванов Иван"})
    assert index.find("Иван Иванов") == ["1", "2", "3"]
    assert index.find("Иванов Иван Ильич") == ["2"]
    assert index.find("Иванов Иван Олегович") == ["1", "3"]


def test_a_remark_in_the_roster_is_no_part_of_the_name():
    index = NameIndex({"1": "Иванов Иван (староста)", "2": "Сидорова (Ёлкина) Анна"})
    assert [index.find(text) for text in ("Иванов И.П.", "Анна Сидорова")] == [["1"], ["2"]]


def test_a_lone_surname_can_be_ruled_out():
    assert NameIndex(CLASS).find("Иванов", lone_surname=False) == []


def test_names_that_only_sound_alike_stay_apart():
    assert NameIndex({"1": "Ильина Анна"}).find("Илина Анна") == []


def test_a_large_numbered_class():
    index = NameIndex({str(n): f"Студент {n:04}" for n in range(1, 2001)})
    assert [index.find(f"Студент_{n}.xlsx") for n in (7, 1999, 2001)] == [["7"], ["1999"], []]


WORDS = st.text("абвИЁйьЯ", min_size=3, max_size=7).map(str.capitalize)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.lists(WORDS, min_size=1, max_size=4).map(" ".join), min_size=1, max_size=5))
def test_everyone_is_found_by_their_own_name(names):
    index = NameIndex({str(i): name for i, name in enumerate(names)})
    assert all(str(i) in index.find(name) for i, name in enumerate(names))


@settings(derandomize=True, deadline=None)
@given(st.text(), st.text())
def test_any_text_can_be_a_name_or_a_search(name, text):
    assert set(NameIndex({"1": name}).find(text + name)) <= {"1"}
