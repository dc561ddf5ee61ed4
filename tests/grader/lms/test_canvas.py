import pytest

from answer_keys.toolkit.errors import Refusal
from grader.lms.canvas import fill_gradebook
from grader.lms.match_rows import StudentResult

GRADEBOOK = """Student,ID,SIS User ID,SIS Login ID,Section,Heat lab (55),{}Current Score
,,,,,Manual Posting,{}
    Points Possible,,,,,20.00,{}(read only)
"Sample, Ann",101,,ann,ME 1,{},{}
"Example, Bob",102,,bob,ME 1,7.00,{}35.00
"Trial, Cy",103,,cy@example.org,ME 1,EX,{}
"Stranger, Di",104,,di,ME 1,,{}
"Student, Test",105,,9f3c,ME 1,,{}
"""
CLASS = [
    StudentResult("01", "Ann Sample", "", 91.5),
    StudentResult("02", "Bob Example", "", None),
    StudentResult("03", "Cyrus Trial", "cy@example.org", 50),
    StudentResult("04", "Eve Late", "", 70),
]


def gradebook(ann="", second=None):
    cells = [f"{cell}," for cell in second] if second else [""] * 8
    return GRADEBOOK.format(*cells[:3], ann, *cells[3:]).encode()


@pytest.mark.parametrize("column", [None, "Heat lab (55)", "heat  LAB", "55"])
def test_only_the_marks_change(column):
    result = fill_gradebook(gradebook(), "g.csv", CLASS, column)
    assert result.data == gradebook("18.30")
    assert (result.filled, result.new_column) == (("01",), "")
    assert result.unmatched_rows == ("Stranger, Di (104)",)
    assert result.students_without_row == ("Eve Late",)
    [excused] = result.left_alone
    assert excused.en.startswith("Trial, Cy (103): excused")


def test_a_new_name_makes_a_column_once():
    result = fill_gradebook(gradebook(), "g.csv", CLASS, "Wall, 2")
    assert result.data == gradebook("", ['"Wall, 2"', "", "100", "91.50", "", "50.00", "", ""])
    assert result.new_column == "Wall, 2"
    assert fill_gradebook(result.data, "g.csv", CLASS, "Wall, 2").data == result.data


def test_split_names_and_semicolons():
    text = "LastName;FirstName;ID;Section;Lab (5)\nPoints Possible;;;;10,00\nSample;Ann;1;A;{}"
    result = fill_gradebook(text.format("").encode(), "g.csv", CLASS, None)
    assert result.data == text.format('"9,15"').encode()


@pytest.mark.parametrize(
    ("data", "column", "message"),
    [
        (
            gradebook("", ["Quiz (56)", "", "5", *[""] * 5]),
            None,
            r'"Heat lab \(55\)", "Quiz \(56\)"',
        ),
        (b"Student,ID,Section,Final Score\n", None, "no assignments"),
        (b"Name,Grade\n", None, "Student, ID and Section"),
        (gradebook(), "Current Score", "cannot take marks"),
        (gradebook(), "id", "cannot take marks"),
        (gradebook(), "=1+1", "cannot take marks"),
        (gradebook().replace(b"20.00", b"0.00"), None, "no Points Possible"),
    ],
)
def test_refusals(data, column, message):
    with pytest.raises(Refusal, match=rf"^g\.csv: .*{message}"):
        fill_gradebook(data, "g.csv", CLASS, column)
