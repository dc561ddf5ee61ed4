import html
import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from openpyxl import load_workbook

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from answer_keys.toolkit.spreadsheets.write_workbook import unzipped
from tests.support.external_programs import libreoffice_convert, pdf_text
from tests.support.workbooks import WORKS, case_of, cases
from variants.workbook import blank
from variants.workbook.blank import blank_workbook
from variants.workbook.fill import fill_workbook

WORK = "intensification"


def opened(data):
    return load_workbook(io.BytesIO(data))


def named(workbook, name):
    [(sheet, address)] = workbook.defined_names[name].destinations
    return workbook[sheet][address]


@pytest.mark.parametrize("work", WORKS)
def test_the_first_sheet_has_an_empty_cell_for_each_answer_and_the_data(work):
    case = case_of(work)
    workbook = opened(blank_workbook(case))
    form = workbook.worksheets[0]
    cells = [named(workbook, f"ans_{name}") for name in case.work.asked]
    assert len({cell.coordinate for cell in cells}) == len(cells)
    assert {(c.parent, c.value, c.number_format) for c in cells} == {(form, None, "General")}
    for name, value in case.given.items():
        shown = case.work.givens[name].show(value, "ru") if isinstance(value, str) else value
        assert named(workbook, f"in_{name}").value == shown
    assert {n for n in workbook.defined_names if n.startswith("in_")} == {
        f"in_{n}" for n in case.given
    }
    assert [form[f"B{row}"].value for row in (2, 3, 4)] == [case.name, case.group, case.code]
    assert len(form._charts) == len(case.work.plots)
    assert not form.protection.sheet


@pytest.mark.parametrize("work", WORKS)
def test_each_choice_has_a_list_of_its_options(work):
    case = case_of(work, "en")
    workbook = opened(blank_workbook(case))
    lists = {
        str(v.sqref): v.formula1 for v in workbook.worksheets[0].data_validations.dataValidation
    }
    for step in case.work.asked.values():
        if step.options:
            sheet, area = lists.pop(named(workbook, f"ans_{step.id}").coordinate).split("!")
            texts = [cell.value for (cell,) in workbook[sheet.strip("'")][area]]
            assert texts == [step.show(option, "en") for option in step.options]
    assert not lists


@pytest.mark.parametrize("work", WORKS)
def test_it_is_made_without_solving_and_is_the_same_each_time(work):
    case = replace(case_of(work), truth={})
    data = blank_workbook(case)
    assert "solution" not in vars(case)
    blank._template.cache_clear()
    assert blank_workbook(case_of(work)) == data


@pytest.mark.parametrize("work", WORKS)
def test_it_keeps_to_the_rules_that_excel_is_strict_about(work):
    for name, data in unzipped(blank_workbook(case_of(work))).items():
        root = ElementTree.fromstring(data)
        for run in root.iterfind(".//{*}is/{*}r/{*}t"):
            assert run.text.strip()
            assert run.text == run.text.strip() or "preserve" in run.attrib.values()
        for axis in root.iterfind(".//{*}valAx"):
            assert axis.find("{*}delete").get("val") == "0", name
        areas = [area.get("ref") for area in root.iterfind(".//{*}mergeCell")]
        assert len(areas) == len({area.split(":")[0] for area in areas})


def test_symbols_have_real_indices():
    xml = unzipped(blank_workbook(case_of(WORK)))["xl/worksheets/sheet1.xml"].decode()
    xml = html.unescape(xml)  # with lxml installed, openpyxl writes α as &#945;
    assert re.search(r"<t>α</t></r><r><rPr>((?!</rPr>).)*subscript((?!</rPr>).)*</rPr><t>1<", xml)


def test_a_student_gets_only_the_tables_of_their_own_liquid():
    for case in cases(WORK):
        texts = set(read_book(blank_workbook(case)).sheets[2].cells.values())
        present = {table.id for table in case.work.tables.values() if table.title.ru in texts}
        assert present == {case.given["fluid"], "air"}


def test_warm_up_rows_lead_to_the_steady_reading():
    case = case_of("double-pipe")
    cells = read_book(blank_workbook(case)).sheets[0].cells
    for name, earlier in case.log.items():
        readings = [*earlier, case.given[name]]
        assert any(
            [cells.get((row + step, column)) for step in range(len(readings))] == readings
            and cells.get((row + 1, 1)) == 10
            for row, column in cells
        )


def test_a_name_is_text_whatever_it_holds():
    case = replace(case_of(WORK), name='=1+1 <b>&"\x07', group="#N/A")
    form = opened(blank_workbook(case)).worksheets[0]
    assert [(c.value, c.data_type) for c in (form["B2"], form["B3"])] == [
        ('=1+1 <b>&" ', "s"),
        ("#N/A", "s"),
    ]


def test_filling_keeps_the_chart_and_refuses_an_unknown_cell():
    data = blank_workbook(case_of(WORK))
    workbook = opened(fill_workbook(data, {"re": 5.5, "governing": "wall", "k": "=1/ans_re"}))
    assert [named(workbook, f"ans_{name}").value for name in ("re", "governing", "k")] == [
        5.5,
        "теплопроводности стенки",
        "=1/ans_re",
    ]
    assert len(workbook.worksheets[0]._charts) == 1
    with pytest.raises(Refusal, match="ans_reynolds"):
        fill_workbook(data, {"reynolds": 1})


def test_it_prints_with_no_error_in_sight_and_the_chart_follows_the_cells(tmp_path):
    for work in (WORK, "steam"):
        (tmp_path / f"{work}.xlsx").write_bytes(
            blank_workbook(case_of(work, measured=work != WORK))
        )
    for path in libreoffice_convert(sorted(tmp_path.glob("*.xlsx")), "pdf", tmp_path):
        text = pdf_text(path.read_bytes())
        assert "Значение" in text
        assert not re.search(r"#[A-Z#]|Err:", text), path
    begun = tmp_path / "begun.xlsx"
    begun.write_bytes(fill_workbook(blank_workbook(case_of(WORK)), {"sigma_alpha1_10": 1.25}))
    [saved] = libreoffice_convert([begun], "xlsx", tmp_path / "saved")
    points = read_book(saved.read_bytes()).sheets[-1].cells
    drawn = [(points[row, 1], points[row, 2]) for row in range(1, 5)]
    assert [point for point in drawn if isinstance(point[1], float)] == [(1, 1), (10, 1.25)]


def test_warm_up_columns_stand_in_the_journals_order():
    case = case_of("double-pipe")
    cells = read_book(blank_workbook(case)).sheets[0].cells
    steady = next(r for (r, c), text in cells.items() if (c, text) == (1, "Прямоток"))
    rows = [[cells.get((r, c)) for c in range(2, 8)] for r in range(steady, steady + 15)]
    assert rows[0] in rows[2:]


def test_a_chart_of_the_data_alone_does_not_come_before_the_answers():
    case = case_of("double-pipe")
    workbook = opened(blank_workbook(case))
    last = max(named(workbook, f"ans_{name}").row for name in case.work.asked)
    assert min(chart.anchor._from.row for chart in workbook.worksheets[0]._charts) >= last
