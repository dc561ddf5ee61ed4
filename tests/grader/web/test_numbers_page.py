import io
import re

import openpyxl
import pytest

from tests.support.classes import answers

FORMULA = "Nu = 0,66·Re^(0,5)·Pr^(1/3)·ε^0,25 = 4,62·10^(2)"


def page_for(classroom, answer):
    """The page that asks for `answer`, in an own workbook that ends with the formula."""
    wall, book, data = classroom.wall, openpyxl.Workbook(), io.BytesIO()
    for name, value in answers(wall, "01").items():
        book.active.append([wall.work.steps[name].name.en, value])
    book.active.append([FORMULA])
    book.save(data)
    classroom.hand_in("01", data.getvalue())
    page = classroom.teacher.get("/a/wall/students/1/numbers", query_string={"answer": answer})
    return re.search(r"<td>(Nu = .*?)</td>", page.text, re.DOTALL)[1]


@pytest.mark.parametrize(
    ("answer", "buttons"),
    [
        ("re", ["0,66", "4,62·10^(2)"]),
        ("alpha1", ["0,66", "4,62·10^(2)"]),
        ("pr_air", ["0,66", "0,5", "1", "3", "4,62·10^(2)"]),
    ],
)
def test_an_exponent_is_raised_and_is_a_button_only_if_it_could_be_the_answer(
    classroom, answer, buttons
):
    formula = page_for(classroom, answer)
    assert re.findall(r"<button[^>]*>(.*?)</button>", formula) == buttons
    shown = re.sub(r"</?button[^>]*>|</sup><sup>", "", formula)
    assert shown == "Nu = 0,66·Re<sup>0,5</sup>·Pr<sup>1/3</sup>·ε<sup>0,25</sup> = 4,62·10^(2)"
