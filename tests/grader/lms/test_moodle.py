import io
import zipfile

import pytest

from answer_keys.toolkit.errors import Refusal
from grader.lms.match_rows import StudentResult
from grader.lms.moodle import feedback_zip, fill_worksheet

RUSSIAN = """\ufeffИдентификатор,"Полное имя",Статус,Оценка,"Максимальная оценка",\
"Оценка может быть изменена","Последнее изменение (оценка)","Отзыв в виде комментария"
Участник11,"Иван Образцов","Ответы для оценки",{},"5,00",Да,-,{}
Участник12,"Анна Примерова","Нет ответа","3,00","5,00",Да,"1 мая, 10:00","Было ""так""
и так"
Участник13,"Ян Пробный",,,"5,00",Нет,-,
Участник14,"Олег Посторонний",,,"5,00",Да,-,
"""
ENGLISH = (
    'Identifier,Status,Grade,"Maximum Grade","Last modified (grade)","Feedback comments"\r\n'
    '"Participant 11",Submitted,{},20.00,-,Earlier\r\n'
)
CLASS = [
    StudentResult("01", "Образцов Иван Петрович", "", 91.5, "Верно, кроме α₁"),
    StudentResult("02", "Примерова Анна", "", None, "Нет работы"),
    StudentResult("03", "Пробный Ян", "", 50),
    StudentResult("04", "Новикова Ева", "", 70),
]
EMPTY = RUSSIAN.format("", "")
FILLED = RUSSIAN.format('"4,58"', '"Верно, кроме α₁"')


def test_only_the_grade_and_comment_change():
    result = fill_worksheet(EMPTY.encode(), "w.csv", CLASS)
    assert result.data == FILLED.encode()
    assert result.filled == ("01",)
    assert result.unmatched_rows == ("Олег Посторонний (Участник14)",)
    assert result.students_without_row == ("Новикова Ева",)
    [locked] = result.left_alone
    assert locked.en.startswith("Ян Пробный (Участник13): Moodle does not let")


def test_a_worksheet_saved_in_windows_1251_becomes_utf8():
    assert fill_worksheet(EMPTY[1:].encode("cp1251"), "w.csv", CLASS).data == FILLED.encode()


def test_blind_marking_a_zero_and_an_earlier_comment():
    student = StudentResult("01", "Ann Sample", "", 0, "", {"moodle": "11"})
    result = fill_worksheet(ENGLISH.format("").encode(), "w.csv", [student])
    assert result.data == ENGLISH.format("0.00").encode()


def test_a_comment_stays_text():
    student = StudentResult("01", "Образцов Иван", "", 100, "=A1 <b>\nx")
    result = fill_worksheet(EMPTY.encode(), "w.csv", [student])
    assert result.data.decode() == RUSSIAN.format('"5,00"', '"&#61;A1 &lt;b&gt;<br>x"')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", 'no "Identifier" column'),
        (EMPTY.replace(",Оценка,", ",Балл,"), 'no "Grade" column'),
        (EMPTY.replace("Максимальная оценка", "Шкала"), "not a scale"),
        (EMPTY.replace("Участник12", ""), "row 3 has no participant"),
        ("PK\x03\x04", "not a CSV file"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(Refusal, match=rf"^w\.csv: .*{message}"):
        fill_worksheet(text.encode(), "w.csv", CLASS)


def test_feedback_zip():
    worksheet = EMPTY.replace("Анна Примерова", "../Анна_Примерова").encode()
    files = {
        "01": [("01_Образцов.pdf", b"a"), ("01_Образцов.pdf", b"b")],
        "02": [("../~task.xlsx", b"c")],
        "04": [("a.pdf", b"d")],
    }
    result = feedback_zip(worksheet, "w.csv", CLASS, files)
    with zipfile.ZipFile(io.BytesIO(result.data)) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == {
            "Иван Образцов_11_assignsubmission_file_/01_Образцов.pdf": b"a",
            "Иван Образцов_11_assignsubmission_file_/01_Образцов-2.pdf": b"b",
            "Анна Примерова_12_assignsubmission_file_/task.xlsx": b"c",
        }
    assert (result.filled, result.students_without_row) == (("01", "02"), ("Новикова Ева",))
