import io
import random
import struct
from contextlib import suppress

import openpyxl
import pytest
import xlrd
import xlwt

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets.read_table import read_grid, read_shown_sheets
from answer_keys.toolkit.spreadsheets.sheet_views import in_mask
from tests.support.external_programs import libreoffice_convert
from tests.support.spreadsheet_files import saved

NAMES = ["ФИО", "Образцов Иван", "Примерова Алёна", "Тестов Пётр", "Шаблонова Мария"]
SHOWN = [["ТЭ-21", "Образцов Иван", "000123", "тайна"], ["", "Примерова Алёна", "21-004"]]
HTML = """<html><head><meta charset="utf-8"><title>Отчёт</title><style>td {}</style></head><table>
<tr><td rowspan=2>ТЭ-21<td><b>Образцов</b><br>Иван<td style='mso-number-format:"000000"'>123
<td style="display: none">тайна</tr>
<tr hidden><td>Примерова&nbsp;Ал&#1105;на</td><td>21-004</td></tr></table></html>"""
XML_2003 = """<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Styles><Style ss:ID="z"><NumberFormat ss:Format="000000"/></Style></Styles>
<Worksheet ss:Name="Лист"><Table><Column ss:Index="4" ss:Hidden="1"/>
<Row><Cell ss:MergeDown="1"><Data ss:Type="String">ТЭ-21</Data></Cell>
<Cell><Data ss:Type="String">Образцов Иван</Data></Cell>
<Cell ss:StyleID="z"><Data ss:Type="Number">123</Data></Cell>
<Cell><Data ss:Type="String">тайна</Data></Cell></Row>
<Row ss:Hidden="1"><Cell ss:Index="2"><Data ss:Type="String">Примерова Алёна</Data></Cell>
<Cell><Data ss:Type="String">21-004</Data></Cell></Row></Table></Worksheet></Workbook>"""


def assert_as_shown(data):
    (sheet,) = read_shown_sheets(data)
    assert [[" ".join(text.split()) for text in row] for row in sheet.rows] == SHOWN
    assert (sheet.hidden_rows, sheet.hidden_columns) == ({2}, {4})
    assert sheet.merged == ((1, 1, 2, 1),)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_workbook_is_read_as_it_is_shown(tmp_path, kind):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["ТЭ-21", "Образцов Иван", 123, "тайна"])
    sheet.append([None, "Примерова Алёна", 21004])
    sheet["C1"].number_format, sheet["C2"].number_format = "000000", r"00\-000"
    sheet.merge_cells("A1:A2")
    sheet.row_dimensions[2].hidden = sheet.column_dimensions["D"].hidden = True
    (path := tmp_path / "list.xlsx").write_bytes(saved(book))
    if kind != "xlsx":
        (path,) = libreoffice_convert([path], kind, tmp_path / "out")
    assert_as_shown(path.read_bytes())
    assert read_grid(path.read_bytes())[0][2] == "123"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize("markup", [HTML, XML_2003], ids=["html", "xml"])
def test_markup_that_a_web_system_calls_xls(markup, encoding):
    assert_as_shown(markup.encode(encoding))


@pytest.mark.parametrize(
    ("number", "mask", "shown"),
    [
        (123.0, "000000", "000123"),
        (1234567.0, "00-000", "1234-567"),
        (7.0, '"ТЭ"000;@', "ТЭ007"),
        (1.5, "000", None),
        (12.0, "0.00", None),
        (12.0, "General", None),
    ],
)
def test_a_number_in_a_mask_of_zeros(number, mask, shown):
    assert in_mask(number, mask) == shown


def xls_of_names():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Список")
    for row, name in enumerate(NAMES):
        sheet.write(row, 0, name)
    book.save(file := io.BytesIO())
    return bytearray(file.getvalue())


def with_too_many_strings(data):
    counts = struct.pack("<ii", len(NAMES), len(NAMES))
    return data.replace(counts, struct.pack("<ii", len(NAMES), len(NAMES) + 2), 1)


def with_overlapping_streams(data):
    """The root entry's own stream claims the first sector, which the workbook has."""
    struct.pack_into("<ii", data, data.index("Root Entry".encode("utf-16-le")) + 116, 0, 64)
    return data


@pytest.mark.parametrize("fault", [with_too_many_strings, with_overlapping_streams])
def test_an_xls_with_a_fault_that_office_programs_forgive(fault):
    data = bytes(fault(xls_of_names()))
    with pytest.raises((AssertionError, xlrd.compdoc.CompDocError)):
        xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
    assert read_shown_sheets(data)[0].rows == [[name] for name in NAMES]


@pytest.mark.parametrize(
    "data", [bytes(xls_of_names()), HTML.encode(), XML_2003.encode()], ids=["xls", "html", "xml"]
)
def test_a_damaged_table_is_read_or_refused(data):
    rng, read = random.Random(1), 0
    for _ in range(150):
        damaged = bytearray(data)
        for _ in range(2):
            damaged[rng.randrange(len(data))] = rng.choice(b'019<>"-/ \xff')
        with suppress(Refusal):
            read += bool(read_shown_sheets(bytes(damaged)))
    assert read
