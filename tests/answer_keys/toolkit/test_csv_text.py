import csv
import io
import random
import zipfile
from contextlib import suppress

import openpyxl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from answer_keys.toolkit.csv_text import decode_text, read_records, read_rows
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets.read_table import read_grid, read_grids
from tests.support.external_programs import libreoffice_convert

TEXTS = [
    "Иванов Иван\r\nЁлкина Юлия\r\n",
    "ИВАНОВ ИВАН\nПЕТРОВА АННА",
    "кузнецов яков\nсмирнова дарья",
    "№;ФИО;e-mail\n1;Щукин Фёдор;f@example.org",
    "Температура, °C;Плотность\n20;998,2",
]
TABLE = [["Таблица"], [], ["t", "", "λ  воды"], ["7", "0.325", "1.5e-06"], ["7", "7", "7"]]


@pytest.mark.parametrize("text", TEXTS)
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251", "cp866"],
)
def test_text_comes_back_from_each_encoding(text, encoding):
    assert decode_text(text.encode(encoding)) == text


@pytest.mark.parametrize("text", TEXTS[:3])
@pytest.mark.parametrize("encoding", ["koi8-r", "mac-cyrillic"])
def test_rarer_code_pages_are_told_apart(text, encoding):
    assert decode_text(text.encode(encoding)) == text


@pytest.mark.parametrize("text", ["ЕГОРОВ ИВАН", "ким илья", "ЖУК ЮРИЙ"])
def test_one_name_in_koi8_is_read_or_refused(text):
    with suppress(Refusal):
        assert decode_text(text.encode("koi8-r")) == text


@pytest.mark.parametrize(
    "text", ["Мкртчян Йосеф", "Ли Ян", "Цой Эдуард", "t, °C", "Ивaнов Иван", "Їжак Євген"]
)
def test_a_little_windows_1251_is_enough(text):
    assert decode_text(text.encode("cp1251")) == text


@pytest.mark.parametrize(
    "data",
    [
        "José Müller\nRenée Lefèvre".encode("cp1252"),
        "Ann Lee\nZoë Brown".encode("cp1252"),
        "Paweł Wiśniewski".encode("cp1250"),
        "Иванов Иван\n".encode() + "Петров Пётр".encode("cp1251"),
        "Иванов Иван".encode()[:-1],
        "Иванов Иван".encode("utf-16")[:-1],
    ],
)
def test_other_encodings_are_refused(data):
    with pytest.raises(Refusal, match="UTF-8"):
        decode_text(data)


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "a picture, not a workbook"),
        (b"%PDF-1.4\n", "a PDF, not a workbook"),
        (b"{\\rtf1 a}", r"Writer document in an old format \(\.doc or \.rtf\)"),
        (b"<html><table>", "a web page, not a workbook"),
    ],
)
def test_other_files_are_refused(data, kind):
    with pytest.raises(Refusal, match=f"{kind}. Save the table as"):
        read_grid(data)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("a,b\n1,2", [["a", "b"], ["1", "2"]]),
        ("t, °C;ρ, кг/м³\n0,5;1,25", [["t, °C", "ρ, кг/м³"], ["0,5", "1,25"]]),
        ("Вода, 1 атм\n\nt;ρ\n0,5;1,25", [["Вода, 1 атм"], [], ["t", "ρ"], ["0,5", "1,25"]]),
        ("Вода, 1 атм\nt;ρ, кг\n5;1,25", [["Вода, 1 атм"], ["t", "ρ, кг"], ["5", "1,25"]]),
        ("a\tb\r0,5\t1;2\r", [["a", "b"], ["0,5", "1;2"]]),
        ("sep=|\r\na|b,c", [[], ["a", "b,c"]]),
        ('a,b\n"x; y",1\n"z; w",2', [["a", "b"], ["x; y", "1"], ["z; w", "2"]]),
        ("a,b\nx; y,1\nz; w,2", [["a", "b"], ["x; y", "1"], ["z; w", "2"]]),
        ("a,b\t\n1,2\t\n", [["a", "b"], ["1", "2"]]),
        (' a , "b, c" ,,\n,,', [["a", "b, c"], []]),
        ('"a\nb";c\nd;e', [["a\nb", "c"], ["d", "e"]]),
    ],
)
def test_rows(text, rows):
    assert read_rows(text) == rows


def test_an_unclosed_quote_does_not_swallow_the_rest():
    with pytest.raises(Refusal, match="line 2"):
        read_rows('a;b\n"c;d\ne;f\n')


@settings(derandomize=True, deadline=None)
@given(
    st.lists(st.lists(st.text('aя,;"\n 1', max_size=6), min_size=3, max_size=3), max_size=6),
    st.sampled_from(",;\t"),
)
def test_rows_written_by_the_csv_module_come_back(rows, delimiter):
    rows = [["a", "b", "c", "d"]] + [[*(cell.strip() for cell in row), "z"] for row in rows]
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, quoting=csv.QUOTE_ALL).writerows(rows)
    assert read_rows(file.getvalue()) == rows
    assert "".join(line for _, line in read_records(file.getvalue())) == file.getvalue()


def workbook(**cells):
    book = openpyxl.Workbook()
    book.active.append(["hidden"])
    book.active.sheet_state = "hidden"
    sheet = book.create_sheet()
    book.active = sheet
    for row in [["Таблица"], [], ["t", None, "λ  воды"], [7, 0.325, 1.5e-6], [7, 7, 7]]:
        sheet.append(row)
    for address, value in cells.items():
        sheet[address] = value
    book.save(file := io.BytesIO())
    return file.getvalue()


def rewritten(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)), zipfile.ZIP_DEFLATED)
    return out.getvalue()


def test_xlsx_without_its_hidden_sheet_or_stray_cell():
    assert read_grids(workbook(XFD5000="x")) == [TABLE]


def test_strict_xlsx():
    def strict(_, xml):
        for old, new in (
            (b"spreadsheetml/2006/main", b"spreadsheetml/main"),
            (b"officeDocument/2006/relationships", b"officeDocument/relationships"),
        ):
            xml = xml.replace(b"schemas.openxmlformats.org/" + old, b"purl.oclc.org/ooxml/" + new)
        return xml

    assert read_grid(rewritten(workbook(), strict)) == TABLE


@pytest.mark.parametrize("target", ["xlsx", "ods", "xls"])
def test_as_libreoffice_saves_it(target, tmp_path):
    (source := tmp_path / "table.xlsx").write_bytes(workbook(A4="=3+4"))
    [saved] = libreoffice_convert([source], target, tmp_path / "out")
    assert read_grids(saved.read_bytes()) == [TABLE]


def test_a_formula_without_a_result_is_not_a_blank():
    with pytest.raises(Refusal, match="cell A4"):
        read_grid(workbook(A4="=3+4"))


def test_limits():
    bomb = rewritten(workbook(), lambda name, xml: xml + b" " * 2**26 * ("sheet2" in name))
    for data, said in ((bomb, "unpacks to more than 50 MB"), (workbook(A1000000="x"), "too large")):
        with pytest.raises(Refusal, match=said):
            read_grid(data)


def test_damaged_workbooks_are_read_or_refused():
    book = xlwt.Workbook()
    book.add_sheet("a").write(0, 0, "Иванов")
    book.save(xls := io.BytesIO())
    assert read_grid(xls.getvalue()) == [["Иванов"]]
    rng = random.Random(1)
    for whole in (xls.getvalue(), workbook()):
        with pytest.raises(Refusal, match="damaged"):
            read_grid(whole[:600])
        for _ in range(150):
            data = bytearray(whole)
            for _ in range(3):
                data[rng.randrange(len(data))] = rng.randrange(256)
            with suppress(Refusal):
                assert all(isinstance(c, str) for row in read_grid(bytes(data)) for c in row)
