"""LibreOffice works the formulas out afresh, which checks the solver too."""

import re

import pytest

from answer_keys.toolkit.spreadsheets.book import CellError, UncomputedFormula
from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from answer_keys.toolkit.spreadsheets.write_workbook import unzipped, zipped
from tests.support.defined_names import named_cell
from tests.support.external_programs import libreoffice_convert, pdf_text
from tests.support.workbooks import WORKS, cases, near, reader
from variants.workbook.fill import fill_workbook
from variants.workbook.solved import solved_workbook

LANG = {work: ("ru", "en")[number % 2] for number, work in enumerate(WORKS)}


def without_results(data):
    parts = unzipped(data)
    for name in parts:
        if name.startswith("xl/worksheets/sheet"):
            parts[name] = re.sub(rb"</f><v>[^<]*</v>", b"</f>", parts[name])
    assert all(b"</f><v>" not in part for part in parts.values())
    return zipped(parts)


def changed_to(case, other):
    """The solved workbook of `case` with the data of `other` typed in, where it has cells."""
    given = {name: other.given.get(name, "") for name in case.given}
    return fill_workbook(solved_workbook(case), {}, given)


def sibling(work):
    """Two students' cases with the same instruments."""
    three = cases(work, LANG[work])
    return next(
        (a, b) for a in three for b in three if a is not b and a.given.keys() == b.given.keys()
    )


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    files = {}
    for work in WORKS:
        case, other = sibling(work)
        files[work] = solved_workbook(case)
        files[f"{work}-changed"] = changed_to(case, other)
    files["off"] = fill_workbook(files["intensification"], {}, {"t_hot": 101})
    for name, data in files.items():
        (folder / f"{name}.xlsx").write_bytes(without_results(data))
    saved = libreoffice_convert(sorted(folder.glob("*.xlsx")), "xlsx", folder / "saved")
    return {path.stem: path.read_bytes() for path in saved}


@pytest.mark.parametrize("work", WORKS)
def test_it_opens_with_the_key_showing(work):
    case, _ = sibling(work)
    data = solved_workbook(case)
    assert reader(work).read(data).answers == case.solution.key
    cells = [cell for sheet in read_book(data).sheets for cell in sheet.cells.values()]
    assert not [cell for cell in cells if isinstance(cell, UncomputedFormula)]
    formulas = [f for part in unzipped(data).values() for f in re.findall(rb"<f>([^<]*)</f>", part)]
    assert len(formulas) >= len(case.work.steps)
    assert max(len(formula.decode()) for formula in formulas) < 8192  # Excel's limit


@pytest.mark.parametrize("work", WORKS)
def test_every_stored_result_is_what_its_formula_gives(work, recalculated):
    stored = read_book(solved_workbook(sibling(work)[0])).sheets
    for ours, theirs in zip(stored, read_book(recalculated[work]).sheets, strict=True):
        numbers = {spot: cell for spot, cell in ours.cells.items() if isinstance(cell, float)}
        if ours.name in ("Приближения", "Passes"):  # once converged, the gap and share are noise
            last = max(column for _, column in numbers) - 2
            numbers = {spot: cell for spot, cell in numbers.items() if spot[1] <= last}
        assert {s: theirs.cells[s] for s in numbers} == pytest.approx(numbers, rel=1e-6, abs=0)


@pytest.mark.parametrize("work", WORKS)
def test_recalculated_it_equals_the_key_also_for_other_data(work, recalculated):
    for case, name in zip(sibling(work), (work, f"{work}-changed"), strict=True):
        answers = reader(work).read(recalculated[name]).answers
        assert answers == near(case.solution.key, 1e-6)


def test_a_table_is_never_extrapolated(recalculated):
    book = read_book(recalculated["off"])
    _, row, column = named_cell(book, "ans_lambda_hot")
    assert isinstance(book.sheets[0].cells[row, column], CellError)


def test_results_are_shown_short_and_with_their_sign(tmp_path):
    case, _ = sibling("steam")
    (tmp_path / "steam.xlsx").write_bytes(solved_workbook(case))
    [printed] = libreoffice_convert([tmp_path / "steam.xlsx"], "pdf", tmp_path)
    words, key = pdf_text(printed.read_bytes()).replace(",", ".").split(), case.solution.key
    assert key["slope"] < 0
    assert f"{key['slope']:.2f}".removesuffix("0") in words
    assert f"{key['p_abs_2']:.0f}" in words
    assert f"{key['inverse_t_1']:.4E}" in words
