from dataclasses import replace

import pytest

from answer_keys.documents.answer_sheet import answer_sheets_pdf
from answer_keys.documents.worked_solution import solutions_pdf
from answer_keys.solver.case import Case
from answer_keys.work.load import work_names
from tests.support.printed_pages import (
    MINIMAL,
    assert_well_printed,
    drawn_text,
    first_variant,
    issued,
    own_work,
    pages,
    squeezed,
)

both_keys = pytest.mark.parametrize("make", [answer_sheets_pdf, solutions_pdf])
every_work = pytest.mark.parametrize("work", work_names())
both_languages = pytest.mark.parametrize("lang", ["ru", "en"])


@every_work
@both_languages
def test_an_answer_sheet_is_one_page_with_every_answer(work, lang):
    cases = issued(work, lang)
    pdf = answer_sheets_pdf(cases)
    assert [case.code in page for case, page in zip(cases, pages(pdf), strict=True)] == [True] * 2
    assert_well_printed(pdf)
    text = drawn_text(pdf)
    for case in cases:
        for name, value in {**case.solution.key, **case.truth}.items():
            if not isinstance(value, str):
                assert squeezed(case.work.steps[name].show(value, lang)) in text, name


@every_work
@both_languages
def test_a_solution_works_every_step(work, lang):
    case = issued(work, lang)[0]
    pdf = solutions_pdf([case])
    assert_well_printed(pdf)
    text = drawn_text(pdf)
    for step in case.work.steps.values():
        if not step.options and step.id in case.solution.values:
            assert "=" + squeezed(step.show(case.solution.values[step.id], lang)) in text, step.id


def test_a_solution_shows_its_working():
    text = drawn_text(solutions_pdf([first_variant("ru")]))
    # 0.3 m/s along 1 m of wall, in water at 50 °C.
    assert "Re=w·lνж1=0,3·15,56·10⁻⁷=5,396·10⁵" in text
    assert "ТаккакRe=5,396·10⁵>5·10⁵:турбулентныйрежим" in text
    assert "ламинарный" not in text
    # Pr at the wall lies between the rows of 40 and 50 °C.
    assert "4,31+(3,54−4,31)·49,68−4050−40=3,565Потаблице«Свойстваводы»" in text
    assert "Принимаетсятакже1,161·10⁻⁵м²/с" in text
    # The first guess is a tenth of the way from 50 to −20 °C.
    assert "14343" in text.partition("Последовательныеприближения")[2]


def test_an_answer_sheet_says_what_is_assumed():
    assert "tw1,tw2:assumed" in drawn_text(answer_sheets_pdf([first_variant()]))


def test_the_true_value_stands_beside_the_measured_one():
    work = own_work(MINIMAL)
    text = drawn_text(answer_sheets_pdf([Case(work, {"a": 10.0}, "en", truth={"b": 10.0})]))
    assert "b12.3410+23.4%" in text


@both_keys
@pytest.mark.parametrize("work", [name for name in work_names() if name != "intensification"])
def test_keys_to_readings_not_yet_taken_say_so(make, work):
    pdf = make(issued(work, measured=True)[:1])
    assert "Thekeycomesfromthereadings" in drawn_text(pdf)
    assert "—" in drawn_text(pdf)
    assert_well_printed(pdf)


def test_a_step_without_a_value_gives_the_cause():
    case = first_variant()
    pdf = solutions_pdf([replace(case, given={**case.given, "t_hot": 150.0})])
    assert "150isoffthetable" in drawn_text(pdf)


def test_a_huge_work_still_has_a_sheet_of_one_page():
    steps = "".join(f'[step.s{n}]\nname = "Step"\nformula = "a + {n}"\n' for n in range(300))
    pdf = answer_sheets_pdf([Case(own_work(MINIMAL + steps), {"a": 0.5}, "en")])
    assert len(pages(pdf)) == 1
    assert "299.5" in drawn_text(pdf)
    assert_well_printed(pdf)


@both_keys
@pytest.mark.parametrize("name", ["<b>&$x$", "Ш" * 90, "Анна-Мария " * 8 + "Ли"])
def test_a_name_is_printed_whole_and_as_typed(make, name):
    pdf = make([first_variant(name=name, code="HL1-AAAAA-BBBBBBBB")])
    assert f"Student:{squeezed(name)}" in drawn_text(pdf)
    assert_well_printed(pdf)


@both_keys
def test_the_same_case_gives_the_same_bytes(make):
    assert make([first_variant()]) == make([first_variant()])


def test_other_readings_are_listed_once_and_only_beyond_the_tolerance():
    readings = ", ".join(f'{{ formula = "a * {factor}" }}' for factor in (1.235, 2, 2, 3))
    work = own_work(f"{MINIMAL}accept = [{readings}]")
    assert "Alsoaccepted:20;30." in drawn_text(solutions_pdf([Case(work, {"a": 10.0}, "en")]))


def test_a_reading_shared_by_steps_is_explained_once_where_it_first_matters():
    work = own_work(
        f'{MINIMAL}[step.c]\nformula = "a + 1"\n'
        'accept = [{ id = "other", formula = "a + 1.0001", note = "By the other book." }]\n'
        '[step.d]\nformula = "a + 2"\naccept = [{ id = "other", formula = "a + 3" }]\n'
        '[step.e]\nformula = "a + 4"\naccept = [{ id = "other", formula = "a + 5" }]\n'
    )
    text = drawn_text(solutions_pdf([Case(work, {"a": 2.0}, "en")]))
    assert "Alsoaccepted:5.Bytheotherbook." in text
    assert text.count("Bytheotherbook") == 1
