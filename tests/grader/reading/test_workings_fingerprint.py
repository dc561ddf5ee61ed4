from dataclasses import replace

import pytest

from answer_keys.toolkit.i18n import LANGS
from answer_keys.toolkit.spreadsheets.book import Book, Sheet
from grader.gradebook.workings_traits import kind_of, unpack_bits, unpack_examples
from grader.reading.own_layout.file_parts import open_file
from grader.reading.own_wording import OwnWording
from tests.support.classes import PROBLEM
from tests.support.live_workbooks import (
    PASSED_ROUND,
    Style,
    fingerprint,
    form_with_formulas,
    own_book,
)
from tests.support.own_layouts import examiner, listing, mark, solved, student
from tests.support.workbooks import WORKS, case_of, cases, filled, work_named
from variants.workbook.blank import blank_workbook
from variants.workbook.solved import solved_workbook


def bits_of(text, *kinds):
    return sum(bits for key, bits in unpack_bits(text).items() if kind_of(key) in kinds)


@pytest.mark.parametrize("work", WORKS)
def test_a_typed_or_blank_form_has_no_fingerprint_though_its_charts_have_formulas(work):
    for form in (filled(work), blank_workbook(case_of(work))):
        assert fingerprint(work_named(work), open_file("a", form).content) == ""


def test_a_calculation_on_a_sheet_added_to_the_form_gains_nothing_from_the_form():
    case = case_of(PROBLEM)
    form = open_file("a", blank_workbook(case)).content
    both = replace(form, sheets=(*form.sheets, *own_book(case, Style()).sheets))
    assert bits_of(fingerprint(case.work, both), "wording", "formula") == 0


def test_typed_numbers_in_an_own_layout_have_no_fingerprint():
    typed = mark(listing(solved()))
    assert (typed.status, typed.workings) == ("graded", "")


@pytest.mark.parametrize("work", WORKS)
def test_the_form_with_the_works_own_formulas_weighs_nothing(work):
    outcome = mark(form_with_formulas(examiner(work).assignment.case(student(work))), work)
    assert unpack_bits(outcome.workings)
    assert bits_of(outcome.workings, "wording", "formula", "layout") == 0


@pytest.mark.parametrize("lang", LANGS)
@pytest.mark.parametrize("work", WORKS)
def test_the_works_names_and_symbols_are_nobodys_wording(work, lang):
    case = case_of(work, lang)
    for labels in ("symbol", "name"):
        book = own_book(replace(case, name="Student"), Style(labels=labels))
        assert bits_of(fingerprint(case.work, book), "wording", "formula") == 0
    wording = OwnWording(case.work)
    form = open_file("a", solved_workbook(case)).content.sheets[0]
    texts = {cell for cell in form.cells.values() if type(cell) is str} - {case.name, case.code}
    assert [text for text in texts if wording.of(text).words] == []


def test_a_label_is_the_same_in_any_letter_case_and_with_other_numbers():
    wording = OwnWording(work_named(PROBLEM))
    first, second = wording.of("Прикидка на глаз: 95,5"), wording.of("ПРИКИДКА  на глаз: 110")
    assert first == second
    assert "прикидка" in first.words
    assert not wording.of("Исходные данные, группа ТЭ-21").words


def test_other_givens_and_another_corner_change_no_trait():
    first, second = (replace(case, name="Студент") for case in cases("plate")[:2])
    here = fingerprint(first.work, own_book(first, PASSED_ROUND))
    there = fingerprint(first.work, own_book(second, replace(PASSED_ROUND, top=9, left=4)))
    assert unpack_bits(here) == unpack_bits(there)
    assert ["Лист1!J5", "сверить с конспектом"] in unpack_examples(here).values()


def test_a_huge_workbook_has_a_small_fingerprint():
    rows = range(1, 5000)
    words = {(r, 1): "".join(chr(1072 + int(d)) for d in str(r)) * 3 + " \ud800" * 40 for r in rows}
    formulas = {(r, 2): f"=C{r}*SIN(D1)" + "+E1" * (r % 30) for r in rows}
    text = fingerprint(work_named(PROBLEM), Book((Sheet("A", words, formulas=formulas),)))
    assert 10_000 < len(text.encode()) < 100_000


def test_a_fingerprint_of_another_format_is_not_compared():
    assert unpack_bits('0\n{"0a": 30}\n{}') == {}
