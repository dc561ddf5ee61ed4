import datetime
import gc
import pickle
import random
import re

import openpyxl
import pytest
import xlwt
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment
from openpyxl.workbook.defined_name import DefinedName

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets import cell_errors
from answer_keys.toolkit.spreadsheets.book import Book, Date, Percentage, UncomputedFormula, address
from answer_keys.toolkit.spreadsheets.cell_formats import cell_format
from answer_keys.toolkit.spreadsheets.current_results import with_current_results
from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from tests.support.defined_names import named_cell
from tests.support.external_programs import libreoffice_convert
from tests.support.spreadsheet_files import (
    ods,
    saved,
    unzipped,
    workbook_of,
    xlsb,
    xlsx,
    zipped,
)

EXPECTED = {
    (1, 1): "Коэффициент  α & <k>\nвторая строка",
    (2, 2): 0.475,
    (2, 3): -1200.0,
    (3, 2): Percentage(0.12),
    (4, 2): Date("2026-05-01"),
    (4, 3): Date("01:05:00"),
    (5, 2): cell_errors.error("#DIV/0!"),
    (5, 3): cell_errors.error("#N/A"),
    (6, 2): cell_errors.boolean(True),
    (7, 2): "5,4·10⁻⁵",
    (8, 2): 12.0,
    (9, 2): 0.95,
    (9, 3): 0.95,
}


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    """One workbook, saved in every way."""
    workbook = workbook_of(
        A1=EXPECTED[1, 1],
        B2=0.475,
        C2=-1200,
        B3=0.12,
        B4=datetime.date(2026, 5, 1),
        C4=datetime.time(1, 5),
        B5="=1/0",
        C5="=NA()",
        B6=True,
        B7=CellRichText("5,4·10", TextBlock(InlineFont(vertAlign="superscript"), "-5")),
        B8=12,
        B9="=2*in_x",
        C9="=B9",
        A10="  ",
        B10='=IF(B2>0,"",1)',
        XFD5000="stray",
    )
    sheet = workbook.active
    sheet.title = "Д'Аламбер 1"
    sheet["B3"].number_format, sheet["B8"].number_format = "0.0%", '0"% ms"'
    sheet["B2"].comment = Comment("a note", "someone")
    sheet.merge_cells("A1:C1")
    workbook.create_sheet("Скрытый").sheet_state = "hidden"
    workbook.defined_names["in_x"] = DefinedName("in_x", attr_text="'Д''Аламбер 1'!$B$2")
    folder = tmp_path_factory.mktemp("copies")
    files = {"openpyxl": saved(workbook)}
    (source := folder / "book.xlsx").write_bytes(files["openpyxl"])
    for kind in ("xlsx", "xlsm", "xls", "ods", "fods"):
        files[kind] = libreoffice_convert([source], kind, folder / kind)[0].read_bytes()
    parts = unzipped(files["xlsx"])
    files["strict"] = zipped(
        {
            name: re.sub(
                rb"schemas.openxmlformats.org/(spread\w+|office\w+)/2006",
                rb"purl.oclc.org/ooxml/\1",
                part,
            )
            for name, part in parts.items()
        }
    )
    files["prefixed"] = zipped(
        {
            name: re.sub(rb"<(/?)(\w+[ />])", rb"<\1x:\2", part).replace(b"xmlns=", b"xmlns:x=")
            for name, part in parts.items()
        }
    )
    values = openpyxl.load_workbook(folder / "xlsx/book.xlsx", data_only=True, rich_text=True)
    files["xlsb"] = xlsb(values)
    (binary := folder / "binary.xlsb").write_bytes(files["xlsb"])
    # LibreOffice reading the same from it shows that the hand-built file is a true .xlsb.
    files["xlsb, through LibreOffice"] = libreoffice_convert([binary], "ods", folder)[
        0
    ].read_bytes()
    return files


KINDS = ["openpyxl", "xlsx", "xlsm", "strict", "prefixed", "ods", "fods", "xls", "xlsb"]


@pytest.mark.parametrize("kind", [*KINDS, "xlsb, through LibreOffice"])
def test_every_format_gives_the_same_book(copies, kind):
    book = with_current_results(read_book(copies[kind]))
    sheet = book.sheets[0]
    stray = {} if kind == "xls" else {(5000, 16384): "stray"}
    assert sheet.cells == EXPECTED | stray
    assert sheet.merged == ((1, 1, 1, 3),)
    assert [(s.name, s.hidden) for s in book.sheets] == [("Д'Аламбер 1", False), ("Скрытый", True)]
    named_cells = {name: named_cell(book, name) for _, name in book.definitions}
    assert named_cells == ({} if kind.startswith("xlsb") else {"in_x": (0, 2, 2)})
    assert pickle.loads(pickle.dumps(book)) == book


@pytest.mark.parametrize("kind", KINDS)
def test_a_mutated_file_is_read_or_refused(copies, kind):
    draw = random.Random(kind)

    def mutated(data):
        data = bytearray(data)
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(data) + 1)
            data[at : at + 1] = draw.choice([draw.randbytes(1), b"9", b"-", b"", b"99999999"])
        return bytes(data)

    outcomes = set()
    for _ in range(60):
        data = copies[kind]
        if data.startswith(b"PK") and draw.random() < 0.7:
            data = zipped(
                {n: mutated(p) if draw.random() < 0.2 else p for n, p in unzipped(data).items()}
            )
        else:
            data = mutated(data)
        try:
            outcomes.add(type(with_current_results(read_book(data))))
        except Refusal:
            outcomes.add(Refusal)
    assert outcomes == {Book, Refusal}


def cells_of(data):
    return read_book(data).sheets[0].cells


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize("delimiter", [";", "\t", ","])
def test_csv(encoding, delimiter):
    text = 'Ответы||\r\n\r\nТепловой поток||"0,475"\r\n'.replace("|", delimiter)
    expected = {(1, 1): "Ответы", (3, 1): "Тепловой поток", (3, 3): "0,475"}
    assert cells_of(text.encode(encoding)) == expected


def test_cells_without_addresses_and_inline_strings():
    rows = (
        '<row><c><v>1</v></c><c/><c t="inlineStr"><is><r><t>a_x000D_</t></r><r><t>b</t></r>'
        '<rPh><t>guide</t></rPh></is></c></row><row r="5"><c r="C5"><v>2</v></c><c><v>3</v></c>'
        '</row><row><c t="d"><v>2026-05-01T00:00:00Z</v></c></row>'
    )
    expected = {(1, 1): 1, (1, 3): "a\rb", (5, 3): 2, (5, 4): 3, (6, 1): Date("2026-05-01")}
    assert cells_of(xlsx(rows)) == expected


def test_a_shared_formula_moves_with_its_cell():
    rows = (
        '<row r="1"><c r="B1"><f t="shared" si="0" ref="B1:C2">LOG10(A1)+$A1+A$1&amp;"A1"</f></c>'
        '</row><row r="2"><c r="C2"><f t="shared" si="0"/></c></row>'
    )
    assert cells_of(xlsx(rows))[2, 3] == UncomputedFormula('=LOG10(B2)+$A2+B$1&"A1"')


def test_zero_saved_by_a_library_is_not_a_result():
    rows = "<row><c><f>2+3</f><v>0</v></c><c><f>2+3</f><v>5</v></c></row>"
    expected = {(1, 1): UncomputedFormula("=2+3"), (1, 2): 5}
    assert cells_of(xlsx(rows, '<calcPr fullCalcOnLoad="1"/>')) == expected


def test_a_circular_reference_that_excel_saved_as_zero_is_named():
    rows = "<row><c><f>B1+1</f><v>0</v></c><c><f>A1</f><v>0</v></c><c><f>D1</f><v>0</v></c></row>"
    expected = {
        (1, 1): cell_errors.circular("=B1+1"),
        (1, 2): cell_errors.circular("=A1"),
        (1, 3): 0,
    }
    assert cells_of(xlsx(rows)) == expected
    assert set(cells_of(xlsx(rows, '<calcPr iterate="1"/>')).values()) == {0}


def test_an_xls_formula_without_a_result_is_not_a_blank():
    workbook = xlwt.Workbook()
    workbook.add_sheet("S").write(0, 0, xlwt.Formula("2+3"))
    assert "without its result" in cells_of(saved(workbook))[1, 1].cause.en


def test_an_xls_whose_sectors_loop_is_refused(copies):
    data = bytearray(copies["xls"])
    table_of_short_sectors = 512 * (1 + int.from_bytes(data[60:64], "little"))
    data[table_of_short_sectors : table_of_short_sectors + 4] = bytes(4)
    with pytest.raises(Refusal, match="damaged"):
        read_book(bytes(data))


def test_ods_repeats_old_errors_and_formulas_without_results():
    rows = (
        '<table:table-row table:number-rows-repeated="2"><table:table-cell office:value="3" '
        'office:value-type="float" table:number-columns-repeated="2"/></table:table-row>'
        '<table:table-row><table:table-cell table:formula="of:=1/0" office:value-type="float" '
        'office:value="0"><text:p>#DIV/0!</text:p></table:table-cell><table:table-cell '
        "table:formula=\"of:=SUM([.A1:.B2];[$'Лист 1'.A1])*x\"/></table:table-row>"
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
    )
    names = (
        '<table:named-expressions><table:named-range table:name="x" '
        "table:cell-range-address=\"$'Лист 1'.$B$1\"/></table:named-expressions>"
    )
    data = ods(rows, names)
    threes = dict.fromkeys([(1, 1), (1, 2), (2, 1), (2, 2)], 3)
    expected = threes | {(3, 1): cell_errors.error("#DIV/0!"), (3, 2): 45}
    assert with_current_results(read_book(data)).sheets[0].cells == expected


@pytest.mark.parametrize(
    ("kind", "codes"),
    [
        (float, ["General", "0.00E+00", '0.0" ms"', r"0\%", "[Red]0;[Blue]-0", "@", "# ?/?"]),
        (float, ['_-* #,##0.00\\ "₽"_-', "[$-419]General", r"\d\=0", "0.0 m"]),
        (Percentage, ["0%", "0.00%;[Red]-0.00%", r"0.0\ %"]),
        (Date, ["d-mmm", "DD.MM.YYYY", "[$-F800]dddd", "[h]:mm", "mm:ss.0", "[ss]"]),
    ],
)
def test_number_formats(kind, codes):
    assert {type(cell_format(164, code, False)(1.5)) for code in codes} == {kind}


def test_addresses():
    positions = [(7, 3), (1, 26), (1, 27), (5000, 16384)]
    assert [address(*position) for position in positions] == ["C7", "Z1", "AA1", "XFD5000"]


def test_only_a_superscript_font_changes_rich_text():
    levels = ("subscript", "superscript", "baseline")
    fonts = [InlineFont(b=True, sz=9), *(InlineFont(vertAlign=level) for level in levels)]
    text = CellRichText(*(TextBlock(font, "2") for font in fonts))
    assert cells_of(saved(workbook_of(A1=text))) == {(1, 1): "22²2"}


def test_the_garbage_collector_runs_again_after_a_refusal():
    with pytest.raises(Refusal):
        read_book(b"")
    assert gc.isenabled()
