import pickle
from struct import pack

import openpyxl
import pytest
from openpyxl.formula.translate import Translator
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula

from answer_keys.toolkit.spreadsheets import limits
from answer_keys.toolkit.spreadsheets.current_results import with_current_results
from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from tests.support.external_programs import libreoffice_convert
from tests.support.spreadsheet_files import ods, saved, workbook_of, xlsb_of_formulas, xlsx

TYPED = [
    "=A1+$A2-A$3*$B$1/B2^0.8",
    "=-(A1+A2)*(B1-(B2+1))+50%",
    "=70000*1.5E-20+12",
    "=SUM(A1:B3)+SUM(A1,$A$2:B$3)+MAX(A:A)",
    '=IF(A1>=2,"да ""α""",IF(A1<>3,"a;b"&A2,0))',
    "=CHOOSE(A1,PI(),LN(A2),LOG(8,2))",
    "=IF(A1<2,,1)+IF(A1<=2,1,2)+IF(A1=2,1,2)+IF(A1>2,1,2)",
    "=Данные!A1+'Д''Аламбер 1'!$B$2*SUM(Данные!A1:B2)",
    "=in_x*2+local",
    "=SUM(INDEX(A1:A3,2):A3)",
    "=SLOPE(B1:B3,A1:A3)*POWER(A2,0.43)*EXP(1)",
    "=IFERROR(A1/0,5)",
    "=_xlfn.STDEV.S(B1:B3)",
]
# LibreOffice saves a filled column as one shared formula in an .xls.
FILLED = "=A1*$B$1+SUM(A$1:B1)+G9"
EXPECTED = (
    {(row, 4): text for row, text in enumerate(TYPED, 1)}
    | {(row, 5): Translator(FILLED, "E1").translate_formula(f"E{row}") for row in range(1, 6)}
    | {(row, 8): f"=Данные!A{row}*2" for row in range(1, 4)}
)
ARRAYS = {
    (1, 6): "=SUM(A1:A3*B1:B3)",
    (2, 6): "=INDEX(LINEST(B1:B3,A1:A3),1,1)",
    (2, 7): "=INDEX(LINEST(B1:B3,A1:A3),1,2)",
}


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    workbook = workbook_of(A1=1, A2=2, A3=3, B1=2, B2=5, B3=11, C1='=IF(A1>0,"",1)')
    sheet = workbook.active
    for (row, column), text in EXPECTED.items():
        sheet.cell(row, column, text)
    sheet["F1"] = ArrayFormula("F1", "=SUM(A1:A3*B1:B3)")
    sheet["F2"] = ArrayFormula("F2:G2", "=LINEST(B1:B3,A1:A3)")
    workbook.create_sheet("Данные")["A1"] = "=Sheet!A2"
    workbook.create_sheet("Д'Аламбер 1")["B2"] = 4
    workbook.defined_names["in_x"] = DefinedName("in_x", attr_text="Sheet!$A$2*2")
    sheet.defined_names["local"] = DefinedName("local", attr_text="Данные!$A$1")
    folder = tmp_path_factory.mktemp("formulas")
    files = {"openpyxl": saved(workbook)}
    (source := folder / "book.xlsx").write_bytes(files["openpyxl"])
    for kind in ("xlsx", "xls", "ods", "fods"):
        files[kind] = libreoffice_convert([source], kind, folder / kind)[0].read_bytes()
    return files


def plain(formulas):
    """Without what the formats spell differently."""
    return {
        position: text.replace("_xlfn.", "").replace("E-020", "E-20")
        for position, text in formulas.items()
    }


@pytest.mark.parametrize("kind", ["openpyxl", "xlsx", "ods", "fods", "xls"])
def test_every_format_gives_the_formulas_as_typed(copies, kind):
    book = with_current_results(read_book(copies[kind]))
    assert plain(book.sheets[0].formulas) == plain(EXPECTED | ARRAYS)
    assert [sheet.formulas for sheet in book.sheets[1:]] == [{(1, 1): "=Sheet!A2"}, {}]
    assert book.definitions[None, "in_x"] == "Sheet!$A$2*2"
    assert book.definitions[0, "local"] == "Данные!$A$1"
    assert pickle.loads(pickle.dumps(book)) == book


def test_a_shared_formula_with_saved_results_is_shifted():
    text = "LOG10(A1)+$A1+A$1+Other!A1:B2"
    rows = (
        f'<row r="1"><c r="B1"><f t="shared" si="0" ref="B1:C2">{text}</f><v>1</v></c></row>'
        '<row r="2"><c r="C2"><f t="shared" si="0"/><v>2</v></c></row>'
    )
    moved = Translator(f"={text}", "B1").translate_formula("C2")
    assert read_book(xlsx(rows)).sheets[0].formulas == {(1, 2): f"={text}", (2, 3): moved}


def test_odd_formulas_are_left_out_and_their_results_stand():
    long = "1+" * limits.MAX_FORMULA_LENGTH + "1"
    formulas = [
        f'<f t="shared" si="0">{long}</f>',
        '<f t="shared" si="0"/>',
        '<f t="shared" si="7"/>',
        '<f t="array" ref="?">1</f>',
        '<f t="array" ref="A:XFD">1</f>',
        '<f t="dataTable" ref="F1:F2"/>',
        "<f>2+3</f>",
    ]
    row = "".join(f"<c>{formula}<v>5</v></c>" for formula in formulas)
    sheet = read_book(xlsx(f"<row>{row}</row>")).sheets[0]
    assert list(sheet.cells.values()) == [5] * len(formulas)
    assert sheet.formulas == {(1, 7): "=2+3"}


def test_a_formula_repeated_without_end_is_cut_off():
    rows = (
        '<table:table-row table:number-rows-repeated="20000"><table:table-cell office:value="3" '
        f'office:value-type="float" table:formula="of:={"1+" * 2000}1"/></table:table-row>'
    )
    sheet = read_book(ods(rows)).sheets[0]
    assert len(sheet.cells) == 20000
    assert 0 < len("".join(sheet.formulas.values())) <= limits.MAX_FORMULA_CHARACTERS


def test_xlsb_formulas_read_as_in_libreoffice(tmp_path):
    """LibreOffice cannot write the format, so the tokens are packed here and it reads them."""
    relative = 0xC000
    b2, two = pack("<BIH", 0x44, 1, 1 | relative), pack("<BH", 0x1E, 2)
    area = pack("<BIIHH", 0x25, 0, 69_999, 1, 300 | relative)
    other_sheet = pack("<BHIH", 0x5A, 0, 0, 0x4000)
    above_right = pack("<BiH", 0x4C, -1, 1 | relative)
    cells = {
        1: [b2 + pack("<Bd", 0x1F, 0.8) + b"\x03\x15" + two + b"\x07\x13"],
        2: [area + pack("<BBH", 0x19, 0x10, 0) + other_sheet + b"\x05"],
        3: [pack("<BH", 0x17, 2) + 'α"'.encode("utf-16-le") + b2 + b"\x08"],
        4: [b2 + two + pack("<BBH", 0x42, 2, 109)],
        5: [b2 + two + pack("<BH", 0x41, 480)],
        6: [b2 + two + pack("<BH", 0x41, 422)],
        7: [area + two + pack("<BBH", 0x42, 2, 483)],
        8: [pack("<BI", 1, 7), ("shared", 2, above_right + other_sheet + b"\x04")],
        9: [pack("<BI", 1, 7)],
        10: [pack("<BI", 1, 9), ("array", 1, b2 + two + b"\x06")],
    }
    data = xlsb_of_formulas(cells, {})
    (source := tmp_path / "book.xlsb").write_bytes(data)
    workbook = openpyxl.load_workbook(libreoffice_convert([source], "xlsx", tmp_path)[0])
    expected = {(c.row, 1): getattr(c.value, "text", c.value) for c in workbook["Data"]["A"]}
    book = read_book(data)
    assert len(expected) == len(cells)
    assert book.sheets[0].formulas == {s: "=" + t.removeprefix("=") for s, t in expected.items()}


def test_xlsb_names():
    """LibreOffice loses the names of Excel's own .xlsb files too, so it is not asked."""
    cells = {1: [pack("<BI", 0x43, 1)]}
    book = read_book(xlsb_of_formulas(cells, {"in_x": pack("<BHIH", 0x3A, 0, 0, 0)}))
    assert book.sheets[0].formulas == {(1, 1): "=in_x"}
    assert book.definitions == {(None, "in_x"): "'Two words'!$A$1"}


def test_a_formula_with_an_unknown_or_a_broken_token_is_left_out():
    two = pack("<BH", 0x1E, 2)
    array_constant, unknown_function = b"\x40" + bytes(14), two + pack("<BH", 0x41, 9999)
    tokens = [array_constant, unknown_function, two[:-1], two + b"\x03", two + two, b"\x01", two]
    data = xlsb_of_formulas({row: [t] for row, t in enumerate(tokens, 1)}, {"broken": b"\x03"})
    book = read_book(data)
    assert len(book.sheets[0].cells) == len(tokens)
    assert (book.sheets[0].formulas, book.definitions) == ({(7, 1): "=2"}, {})
