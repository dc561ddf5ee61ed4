"""The form is read by its labels, however it has been saved or damaged."""

import pickle
import random
from dataclasses import replace

import pytest

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets.book import Sheet, address
from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from grader.marking.entries import Unreadable
from tests.support.defined_names import named_cell
from tests.support.external_programs import libreoffice_convert
from tests.support.workbooks import (
    COLUMNS,
    ROWS,
    WORKS,
    case_of,
    deleted,
    filled,
    inserted,
    merged,
    near,
    read_sheets,
    reader,
    sheet_of,
    typed,
    xlsx,
)
from variants.workbook.blank import blank_workbook
from variants.workbook.fill import fill_workbook

WORK = "intensification"
CASE = case_of(WORK)
KEY = CASE.solution.key
BOOK = read_book(filled(WORK))
FORM = BOOK.sheets[0]
CSV = "csv:Text - txt - csv (StarCalc):59,34,76"
TRIALS = 150


def at(name, book=BOOK):
    return named_cell(book, f"ans_{name}")[1:]


def read(*sheets):
    return reader(WORK).read(xlsx(*sheets))


def differences(returned, key=KEY):
    """What is not the key's value: the cause in English, or else the entry."""
    return {
        name: entry.cause.en if isinstance(entry, Unreadable) else entry
        for name, value in near(key, 1e-12).items()
        if (entry := returned.answers.get(name)) != value
    }


@pytest.mark.parametrize("lang", ["ru", "en"])
@pytest.mark.parametrize("work", WORKS)
def test_a_filled_form_gives_back_what_was_typed_in_either_language(work, lang):
    case = case_of(work, lang)
    returned = pickle.loads(pickle.dumps(reader(work))).read(filled(work, lang))
    assert returned.answers == case.solution.key
    assert returned.givens == case.given
    assert (returned.codes, returned.names) == ((case.code,), (case.name,))
    assert (returned.layout, returned.numbers, returned.doubts) == ("form", (), ())
    book = read_book(filled(work, lang))
    assert returned.places == {
        name: f"{book.sheets[0].name}!{address(*at(name, book))}" for name in case.solution.key
    }


@pytest.mark.parametrize("work", WORKS)
def test_an_empty_form_has_no_answers(work):
    returned = reader(work).read(blank_workbook(case_of(work)))
    assert (returned.layout, returned.answers, returned.doubts) == ("form", {}, ())


@pytest.mark.parametrize("work", [w for w in WORKS if case_of(w).work.is_lab])
def test_a_students_own_readings_are_read(work):
    issued, whole = case_of(work, measured=True), case_of(work)
    blank = blank_workbook(issued)
    assert reader(work).read(blank).givens == issued.given
    readings = {name: value for name, value in whole.given.items() if name not in issued.given}
    assert readings
    assert reader(work).read(fill_workbook(blank, {}, readings)).givens == readings | issued.given


@pytest.mark.parametrize("work", WORKS)
def test_another_works_form_is_not_this_work(work, monkeypatch):
    for other in set(WORKS) - {work}:
        sheets = read_book(filled(other)).sheets
        assert read_sheets(monkeypatch, reader(work), *sheets).layout == "none", other


def test_typed_text_is_read_as_numbers_and_options():
    answers = {
        "re": "5,4·10^5",
        "q": "0,5 кВт/м²",
        "k": "много",
        "r1": "-",
        "governing": "The film on the air's side",
        "effective": "не знаю",
        "alpha1": "=2*in_t_hot",
        "alpha2": "=1/0",
    }
    found = reader(WORK).read(fill_workbook(blank_workbook(CASE), answers)).answers
    unreadable = {name for name, entry in found.items() if isinstance(entry, Unreadable)}
    assert unreadable == {"k", "effective", "alpha2"}
    assert {name: found[name] for name in found.keys() - unreadable} == {
        "re": 5.4e5,
        "q": 500,
        "governing": "air",
        "alpha1": 2 * CASE.given["t_hot"],
    }


def test_an_options_id_is_accepted():
    assert differences(read(typed(FORM, {at("rule"): "largest"}))) == {}


def test_formulas_are_not_computed_unless_an_answer_needs_it(monkeypatch):
    monkeypatch.delattr("answer_keys.toolkit.spreadsheets.recalculation.recalculated")
    assert reader(WORK).read(filled(WORK)).answers == KEY


def test_a_file_that_is_no_workbook_is_refused():
    with pytest.raises(Refusal, match="PDF"):
        reader(WORK).read(b"%PDF-1.7\n")


def with_scratch_column():
    column = at("re")[1]
    rows = [at(name)[0] for name in KEY]
    return typed(inserted(FORM, COLUMNS, column), {(row, column): 777.0 for row in rows})


def with_scratch_row():
    row = at("k")[0]
    return typed(inserted(FORM, ROWS, row), {(row, column): 777.0 for column in range(2, 10)})


def with_much_damage():
    row = at("k")[0]
    sheet = deleted(inserted(with_scratch_column(), ROWS, row), ROWS, row - 3)
    return replace(inserted(inserted(sheet, ROWS, 1, 3), COLUMNS, 1, 2), name="Моя")


EMPTY = read_book(blank_workbook(CASE)).sheets[0]
HARMLESS = {
    "rows and columns inserted": lambda: [inserted(inserted(FORM, ROWS, 1, 3), COLUMNS, 1, 2)],
    "scratch column": lambda: [with_scratch_column()],
    "scratch row": lambda: [with_scratch_row()],
    "title deleted": lambda: [deleted(FORM, ROWS, 1)],
    "row of names deleted": lambda: [deleted(FORM, ROWS, at("k")[0] - 3)],
    "row of units deleted": lambda: [deleted(FORM, ROWS, at("k")[0] - 1)],
    "head of a list deleted": lambda: [deleted(FORM, ROWS, at("lambda_air")[0] - 1)],
    "name rewritten": lambda: [typed(FORM, {(at("re")[0], 1): "Критерий Рейнольдса"})],
    "renamed and second": lambda: [sheet_of([["Re", 1], ["K", 2]]), replace(FORM, name="Моя")],
    "empty copy": lambda: [replace(EMPTY, name="Копия"), FORM],
    "equal copy": lambda: [FORM, replace(FORM, name="Копия")],
    "merged with a free cell": lambda: [merged(FORM, *at("re"), at("re")[0], at("re")[1] + 1)],
    "scratch work": lambda: [typed(FORM, {(at("re")[0], 11): "Re", (at("re")[0], 12): 1.0})],
}


@pytest.mark.parametrize("damage", HARMLESS)
def test_harmless_damage_changes_nothing(damage):
    returned = read(*HARMLESS[damage]())
    assert differences(returned) == {}
    assert (returned.givens, returned.codes, returned.layout) == (CASE.given, (CASE.code,), "form")


def test_a_stray_far_cell_changes_nothing():
    assert differences(read(typed(FORM, {(5000, 16384): 1.0}))) == {}


@pytest.mark.parametrize("target", ["xlsx", "xls", "ods", CSV])
def test_libreoffice_may_save_it_in_any_format(target, tmp_path):
    files = {f"{work}.xlsx": (work, filled(work)) for work in (WORK, "pressure", "steam")}
    files["damaged.xlsx"] = (WORK, xlsx(with_much_damage(), replace(EMPTY, name="Копия")))
    for name, (_, data) in files.items():
        (tmp_path / name).write_bytes(data)
    saved = libreoffice_convert([tmp_path / name for name in files], target, tmp_path / "saved")
    for (work, _), path in zip(files.values(), saved, strict=True):
        case, returned = case_of(work), reader(work).read(path.read_bytes())
        assert returned.answers == near(case.solution.key, 1e-9), path
        assert returned.givens == pytest.approx(case.given), path
        assert (returned.codes, returned.names) == ((case.code,), (case.name,)), path


@pytest.mark.parametrize("work", WORKS)
def test_a_csv_from_a_russian_excel_has_lost_its_greek_letters(work):
    cells = read_book(filled(work)).sheets[0].cells

    def field(cell):
        return f'"{cell}"' if isinstance(cell, str) else repr(cell).replace(".", ",")

    rows = range(1, max(cells)[0] + 1)
    lines = (";".join(field(cells.get((r, c), "")) for c in range(1, 12)) for r in rows)
    returned = reader(work).read("\r\n".join(lines).encode("cp1251", "replace"))
    assert differences(returned, case_of(work).solution.key) == {}


def test_a_deleted_row_is_said_and_its_neighbour_is_not_taken():
    [(name, cause)] = differences(read(deleted(FORM, ROWS, at("re")[0]))).items()
    assert name == "re"
    assert "label is gone" in cause


def test_an_empty_copy_does_not_hide_that_a_label_is_gone():
    wrong = differences(read(deleted(FORM, ROWS, at("re")[0]), replace(EMPTY, name="Копия")))
    assert "label is gone" in wrong["re"]


def test_a_deleted_column_of_answers_is_said():
    wrong = differences(read(deleted(FORM, COLUMNS, at("re")[1])))
    assert wrong.keys() == {name for name in KEY if at(name)[1] == at("re")[1]}
    assert all("label is gone" in cause for cause in wrong.values())


def test_copies_that_disagree_are_named():
    copy = replace(typed(FORM, {at("re"): 1.0}), name="Копия")
    [cause] = differences(read(FORM, copy)).values()
    assert f"Бланк!I{at('re')[0]}, Копия!I{at('re')[0]}" in cause


@pytest.mark.parametrize(("name", "down", "right"), [("re", 0, 1), ("k", 1, 0)])
def test_a_number_beside_an_empty_cell_is_said(name, down, right):
    row, column = at(name)
    moved = typed(FORM, {(row, column): None, (row + down, column + right): KEY[name]})
    [cause] = differences(read(moved)).values()
    assert "beside it" in cause


def test_two_answers_merged_into_one_cell_are_both_unreadable():
    wrong = differences(read(merged(FORM, *at("alpha1"), *at("alpha2"))))
    assert wrong.keys() == {"alpha1", "alpha2"}
    assert all("merged" in cause for cause in wrong.values())


def test_a_row_pushed_out_of_line_is_not_misread():
    row, column = at("nu_hot")
    unit, value = FORM.cells[row, column - 1], FORM.cells[row, column]
    pushed = typed(FORM, {(row, column - 1): 5.0, (row, column): unit, (row, column + 1): value})
    [cause] = differences(read(pushed)).values()
    assert "out of line" in cause


def test_a_power_of_ten_in_the_next_cell_belongs_to_the_number():
    row, column = at("re")
    parted = typed(FORM, {(row, column): 1.2, (row, column + 1): "·10^5"})
    assert differences(read(parted)) == {"re": 1.2e5}


def test_a_changed_unit_is_converted():
    row, column = at("q")
    changed = typed(FORM, {(row - 1, column): "кВт/м2", (row, column): 0.5})
    assert differences(read(changed)) == {"q": 500}


def test_the_head_of_one_table_is_not_set_on_the_values_of_the_next():
    first, second = at("k_alpha1_5")[0], at("k_copper")[0]
    wrong = differences(read(deleted(FORM, ROWS, first, second - first)))
    assert "either table" in wrong["k_alpha1_5"]
    assert "label is gone" in wrong["k_copper"]


def test_without_its_code_a_form_still_has_the_name():
    returned = read(deleted(FORM, ROWS, 4))
    assert (returned.codes, returned.names) == ((), (CASE.name,))


def test_every_code_is_found_even_if_retyped():
    other = sheet_of([["код: hl1-АВС23-КМ234567"]])
    assert read(FORM, other).codes == (CASE.code, "HL1-ABC23-KM234567")


def test_answers_on_a_hidden_sheet_are_mentioned():
    returned = read(EMPTY, replace(FORM, name="Старый", hidden=True))
    assert "Старый" in returned.doubts[0].en


def test_numbers_on_another_sheet_are_passed_on_if_the_form_lacks_an_answer():
    returned = read(typed(FORM, {at("re"): None}), sheet_of([["Re", 5]]))
    assert differences(returned) == {"re": None}
    assert [number.location("en").where.en for number in returned.numbers] == ["Лист1!B1"]
    assert read(FORM, sheet_of([["Re", 5]])).numbers == ()


def test_numbers_beside_the_form_are_passed_on_and_its_own_givens_are_not():
    returned = read(typed(EMPTY, {(20, 11): "Re", (20, 12): 5e5}))
    assert returned.answers == {}
    assert [number.value for number in returned.numbers] == [5e5]


def test_without_its_first_column_the_lists_are_read_by_their_symbols():
    wrong = differences(read(deleted(FORM, COLUMNS, 1)))
    assert wrong.keys().isdisjoint({"re", "nusselt2", "t_wall1"})
    assert all("label is gone" in cause for cause in wrong.values())


def damaged(sheet: Sheet, rng):
    rows, columns = max(sheet.cells)[0], 11
    axis = rng.choice((ROWS, ROWS, COLUMNS))
    place = rng.randint(1, rows if axis == ROWS else columns)
    match rng.randrange(5):
        case 0:
            return deleted(sheet, axis, place, rng.choice((1, 1, 2, 3, 4, 5, 6, 7, 12, 25)))
        case 1:
            sheet = inserted(sheet, axis, place)
            line = range(1, columns + 1 if axis == ROWS else rows + 1)
            spots = [(place, n) if axis == ROWS else (n, place) for n in line]
            free = [spot for spot in spots if not _is_covered(sheet, *spot)]
            return typed(sheet, {s: rng.choice((-777.0, -777.0, "Re", None)) for s in free})
        case 2:
            labels = [spot for spot, cell in sheet.cells.items() if isinstance(cell, str)]
            return typed(sheet, {spot: rng.choice((None, "?!")) for spot in rng.sample(labels, 8)})
        case 3:
            row, column = rng.choice(list(sheet.cells))
            return merged(sheet, row, column, row + rng.randint(0, 1), column + rng.randint(1, 2))
    return inserted(sheet, axis, place, rng.randint(1, 4))


def _is_covered(sheet, row, column):
    return any(a[0] <= row <= a[2] and a[1] <= column <= a[3] for a in sheet.merged)


@pytest.mark.parametrize("work", WORKS)
def test_random_damage_never_yields_a_wrong_number(work, monkeypatch):
    case, rng = case_of(work), random.Random(work)
    # Every answer differs from every other, so a neighbour cannot pass for it.
    key = {
        name: value if isinstance(value, str) else 1000.5 + number
        for number, (name, value) in enumerate(case.solution.key.items())
    }
    form = read_book(fill_workbook(blank_workbook(case), key)).sheets[0]
    right = 0
    for trial in range(TRIALS):
        sheet = form
        for _ in range(rng.randint(1, 3)):
            sheet = damaged(sheet, rng) if len(sheet.cells) > 50 else sheet
        returned = read_sheets(monkeypatch, reader(work), sheet)
        for name, entry in returned.answers.items():
            assert isinstance(entry, Unreadable) or entry == key[name], (trial, name)
            right += entry == key[name]
        if returned.layout == "form":  # what is still on the sheet is never taken for a blank
            left = {n for n, v in key.items() if isinstance(v, float) and v in sheet.cells.values()}
            assert left <= returned.answers.keys(), trial
        for name, entry in returned.givens.items():
            assert isinstance(entry, Unreadable) or entry == case.given[name], (trial, name)
    assert right > 0.7 * TRIALS * len(key)
