from dataclasses import replace

import pytest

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
from variants.handout.handout_pdf import handouts_pdf

every_work = pytest.mark.parametrize("work", work_names())


@every_work
@pytest.mark.parametrize("lang", ["ru", "en"])
def test_a_handout_is_short_and_has_the_students_data(work, lang):
    case = issued(work, lang)[0]
    pdf = handouts_pdf([case])
    assert len(pages(pdf)) <= 4
    assert all(case.code in page and case.name in page for page in pages(pdf))
    assert_well_printed(pdf)
    text = drawn_text(pdf)
    for name, value in case.given.items():
        for reading in (value, *case.log.get(name, ())):
            assert squeezed(case.work.givens[name].show(reading, lang)) in text, name


@every_work
def test_a_handout_is_made_without_the_key_or_the_truth(work):
    case = issued(work)[0]
    blind = replace(case, truth={})
    assert handouts_pdf([blind]) == handouts_pdf([case])
    assert "solution" not in vars(blind)


def test_a_handout_gives_no_answer_away():
    case = first_variant()
    text = drawn_text(handouts_pdf([case]))
    for name in ("re", "nusselt1", "alpha1", "gr", "alpha2", "k", "q", "t_wall1", "k_alpha2_15"):
        assert case.work.steps[name].show(case.solution.values[name], "en") not in text
    assert text.count("(laminarflow)") == text.count("(turbulentflow)") == 2
    assert "11.61" not in text  # the corrected misprint
    assert "max(1/α1" not in text  # the rule behind a conclusion


def test_a_constant_that_only_simulates_the_stand_is_not_printed():
    hidden = '[constant.secret]\nvalue = 7.531\n[given.c]\nformula = "a * secret"\n'
    work = own_work(f"{MINIMAL}{hidden}[constant.stated]\nvalue = 8.642\n")
    text = drawn_text(handouts_pdf([Case(work, {"a": 2.0, "c": 15.0}, "en")]))
    assert "8.642" in text
    assert "7.531" not in text


def test_only_the_students_own_liquid_has_its_table():
    text = drawn_text(handouts_pdf([first_variant(fluid="mk_oil")]))
    assert "PropertiesofMKoil" in text
    assert "4014.37342.03810" in text
    assert "ν·106,m²/s" in text
    assert "Propertiesofdryair" in text
    assert "Propertiesofwater" not in text


def test_repeated_steps_have_one_formula():
    assert drawn_text(handouts_pdf([first_variant()])).count("likewise") == 10
    assert drawn_text(handouts_pdf(issued("steam")[:1])).count("+273.15") == 1


def test_a_lacking_given_is_left_out_unless_it_is_to_be_measured():
    work = own_work(f'{MINIMAL}[given.c]\nname = "Spare"\noptional = true\n')
    assert "Spare" not in drawn_text(handouts_pdf([Case(work, {"a": 2.0}, "en")]))
    text = drawn_text(handouts_pdf([Case(work, {"a": 2.0}, "en", measured=True)]))
    assert "Spare" in text
    assert "Enteryourownreadings" in text


@pytest.mark.parametrize("work", [name for name in work_names() if name != "intensification"])
def test_a_blank_journal_is_well_printed(work):
    assert_well_printed(handouts_pdf(issued(work, "ru", measured=True)[:1]))


def test_a_class_has_the_pages_of_its_single_handouts():
    cases = issued("intensification", "ru", 4)
    assert pages(handouts_pdf(cases)) == [p for case in cases for p in pages(handouts_pdf([case]))]
    assert len(pages(handouts_pdf(cases))) == 4 * 3


@pytest.mark.parametrize(("asked", "others_shown"), [("true", True), ("false", False)])
def test_an_options_number_that_is_asked_for_stands_among_the_others(asked, others_shown):
    work = own_work(
        f'{MINIMAL}[given.stuff]\noptions = {{ wool = "wool", glass = "glass" }}\n'
        "numbers.k = { wool = 0.055, glass = 0.071 }\n"
        f'[step.own]\nformula = "stuff.k"\nask = {asked}\n[step.twice]\nformula = "2 * own"\n'
    )
    text = drawn_text(handouts_pdf([Case(work, {"a": 2.0, "stuff": "wool"}, "en")]))
    assert "0.055" in text
    assert ("0.071" in text) == others_shown


def test_a_note_on_the_readings_names_them_all_and_follows_the_journal():
    text = drawn_text(handouts_pdf(issued("finned-tube", measured=True)[:1]))
    assert text.index("n,Δτ:onereadingisenough") < text.index("Method")
