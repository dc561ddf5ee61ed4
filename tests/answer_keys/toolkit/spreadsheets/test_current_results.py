"""Saved results of formulas that may be stale."""

import random
import struct

import pytest

from answer_keys.toolkit.spreadsheets.book import UncomputedFormula
from answer_keys.toolkit.spreadsheets.calculation_settings import xlsb_calculation
from answer_keys.toolkit.spreadsheets.current_results import proved_stale, with_current_results
from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from tests.support.external_programs import libreoffice_convert
from tests.support.spreadsheet_files import (
    ods,
    saved,
    unzipped,
    workbook_of,
    xlsx,
    xlsx_parts,
    zipped,
)

CURRENT = '<calcPr calcId="191029"/>'
ASKS = '<calcPr calcId="191029" fullCalcOnLoad="1"/>'


def row_of(*cells):
    """A1, B1 and so on. Each is a value, or a formula and its saved result."""
    texts = []
    for cell in cells:
        formula, value = cell if isinstance(cell, tuple) else ("", cell)
        kind = ' t="str"' if isinstance(value, str) else ""
        texts.append(f"<c{kind}>{formula and f'<f>{formula}</f>'}<v>{value}</v></c>")
    return f"<row>{''.join(texts)}</row>"


def current(data):
    """The values of the first row, and the columns that are unconfirmed."""
    sheet = with_current_results(read_book(data)).sheets[0]
    return [c for _, c in sorted(sheet.cells.items())], sorted(c for _, c in sheet.unconfirmed)


STALE = row_of(3, ("A1*2", 4), ("B1+1", 5))


@pytest.mark.parametrize(
    "settings",
    [
        ASKS,
        '<calcPr calcId="191029" forceFullCalc="true"/>',
        '<calcPr calcId="191029" calcCompleted="0"/>',
        '<calcPr calcId="191029" calcMode="manual" calcOnSave="0"/>',
        '<calcPr calcId="0"/>',
        "",
    ],
)
def test_a_file_that_gives_cause_for_doubt_is_recalculated(settings):
    assert current(xlsx(STALE, settings)) == ([3, 6, 7], [])


def test_a_single_sheet_may_ask_to_be_recalculated():
    parts = xlsx_parts(STALE, CURRENT)
    asks = '</sheetData><sheetCalcPr fullCalcOnLoad="1"/>'
    parts["xl/sheet.xml"] = parts["xl/sheet.xml"].replace("</sheetData>", asks)
    assert current(zipped(parts)) == ([3, 6, 7], [])


def test_a_file_that_excel_calculated_is_taken_as_it_is():
    book = read_book(xlsx(STALE, CURRENT))
    assert with_current_results(book) is book


def test_the_zero_that_a_library_saves_is_always_checked():
    assert current(xlsx(row_of(3, ("A1*2", 0), ("A1-3", 0)), CURRENT)) == ([3, 6, 0], [])


def test_stale_text_and_stale_empty_text_are_replaced():
    cells = row_of(3, ('IF(A1=3,"yes","no")', "no"), ('IF(A1="","",A1*2)', ""))
    assert current(xlsx(cells, ASKS)) == ([3, "yes", 6], [])


@pytest.mark.parametrize("formula", ["FOO(A1)", "[1]S!A1*2", "A1*&quot;1,5&quot;", "gone*2"])
def test_what_cannot_be_checked_is_kept_and_listed_with_its_dependents(formula):
    cells = row_of(3, (formula, 8), ("B1+1", 9), ("A1+1", 4))
    assert current(xlsx(cells, ASKS)) == ([3, 8, 9, 4], [2, 3])


def test_a_file_of_unknown_origin_is_doubted_only_once_a_result_proves_stale():
    assert current(xlsx(row_of(3, ("FOO(A1)", 8), ("A1+1", 4)))) == ([3, 8, 4], [])
    assert current(xlsx(row_of(3, ("FOO(A1)", 8), ("A1+1", 1)))) == ([3, 8, 4], [2])


def test_results_rounded_as_displayed_are_not_replaced():
    settings = '<calcPr fullCalcOnLoad="1" fullPrecision="0"/>'
    assert current(xlsx(row_of(1, ("A1/3", 0.33)), settings)) == ([1, 0.33], [2])


@pytest.mark.parametrize(("result", "unconfirmed"), [(1.9999, []), (7, [1])])
def test_an_iterated_result_is_confirmed_if_it_has_settled(result, unconfirmed):
    settings = '<calcPr fullCalcOnLoad="1" iterate="1"/>'
    assert current(xlsx(row_of(("A1/2+1", result)), settings)) == ([result], unconfirmed)


def test_only_the_wanted_cells_and_their_inputs_are_computed():
    book = read_book(saved(workbook_of(A1="=B1*2", B1="=3", C1="=A1+1")))
    cells = with_current_results(book, [(0, 1, 1)]).sheets[0].cells
    assert cells == {(1, 1): 6, (1, 2): 3, (1, 3): UncomputedFormula("=A1+1")}


def test_offset_may_need_any_cell():
    book = read_book(saved(workbook_of(A1="=OFFSET(B1,1,0)", B2="=3")))
    assert with_current_results(book, [(0, 1, 1)]).sheets[0].cells[1, 1] == 3


def test_whichever_results_are_stale_the_chain_comes_out_right():
    rng = random.Random(1)
    for _ in range(30):
        values = [rng.uniform(1, 9)]
        cells = list(values)
        for _ in range(12):
            first, second = (rng.randrange(len(values)) for _ in range(2))
            values.append(values[first] / 2 + values[second])
            result = rng.choice([values[-1], 0, rng.uniform(1, 9)])
            cells.append((f"{chr(65 + first)}1/2+{chr(65 + second)}1", result))
        assert current(xlsx(row_of(*cells), ASKS)) == (pytest.approx(values), [])


def test_a_stale_result_is_proved_in_a_file_with_no_sign_of_it():
    cells = row_of(3, ("A1*2", 4), ("B1+1", 5), ("A1/7", 0.428571), ("FOO(A1)", 1))
    book = read_book(xlsx(cells, CURRENT))
    a, b, c, d, e = ((0, 1, column) for column in range(1, 6))
    assert proved_stale(book, [a, b, d, e], [a, b, c]) == [b]
    assert proved_stale(book, [c], []) == [c]
    assert proved_stale(book, [c], [b]) == []


ODS_STALE = (
    '<table:table-row><table:table-cell office:value-type="float" office:value="3"/>'
    '<table:table-cell table:formula="of:=[.A1]*2" office:value-type="float" office:value="4"/>'
    "</table:table-row>"
)


def test_an_ods_file_that_no_spreadsheet_program_wrote_is_recalculated():
    assert current(ods(ODS_STALE)) == ([3, 6], [])


def test_manual_calculation_is_seen_in_what_libreoffice_saves(tmp_path):
    (source := tmp_path / "book.xlsx").write_bytes(saved(workbook_of(A1=3, B1="=A1*2")))
    as_ods, as_xls = (
        libreoffice_convert([source], kind, tmp_path)[0].read_bytes() for kind in ("ods", "xls")
    )
    assert {read_book(data).calculation.results for data in (as_ods, as_xls)} == {"current"}
    parts = unzipped(as_ods)
    setting = b'"AutoCalculate" config:type="boolean">'
    parts["settings.xml"] = parts["settings.xml"].replace(setting + b"true", setting + b"false")
    # LibreOffice writes no CalcMode record. Excel puts it before CalcCount, as [MS-XLS] requires.
    mode, count, reference_style = (
        struct.pack("<HHH", n, 2, v) for n, v in ((13, 0), (12, 100), (15, 1))
    )
    manual = zipped(parts), as_xls.replace(count + reference_style, mode + count)
    assert {read_book(data).calculation.results for data in manual} == {"doubtful"}


@pytest.mark.parametrize(
    ("mode", "flags", "results"),
    [(1, 0x6A, "current"), (0, 0x6A, "doubtful"), (1, 0x6B, "doubtful")],
)
def test_the_calculation_record_of_xlsb(mode, flags, results):
    record = struct.pack("<IIIdiH", 191029, mode, 100, 0.001, 1, flags)
    assert xlsb_calculation(record).results == results
