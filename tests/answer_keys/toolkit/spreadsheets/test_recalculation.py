import random
import re

import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula

from answer_keys.toolkit.spreadsheets import cell_errors
from answer_keys.toolkit.spreadsheets.book import Percentage, UncomputedFormula
from answer_keys.toolkit.spreadsheets.current_results import with_current_results
from answer_keys.toolkit.spreadsheets.formula_engine import FUNCTIONS
from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from tests.support.external_programs import libreoffice_convert
from tests.support.spreadsheet_files import saved, workbook_of

FORMULAS = """
-2^2 2^3^2 2^-1 -A2^2 2*-3^2 50%*A2 A5+1 A6+1 A4+1 1/0 A5 A4 A1&"x" 1E-3*A2 nosuch A1>0
in_x*2 IN_X^2 SUM(xs) twice+1 'Other sheet'!A1+1 SUM(A:A) SUM(2:2) sum(a1:a3) XFD5000*2
ABS(-A2) ACOS(0.3) ASIN(0.3) ATAN(2) COS(2) COSH(2) SIN(2) SINH(2) TAN(2) TANH(2) PI() SIGN(-2)
DEGREES(1) RADIANS(30) EXP(A2) EXP(1000) LN(B2) LOG(1000) LOG(8,2) LOG10(B2) SQRT(B2) POWER(B2,0.8)
ROUND(2.675,2) ROUND(-2.5,0) ROUND(1234,-2) ROUND(1.005,2) ROUNDUP(0.1+0.2,1) ROUNDDOWN(4.35*100,0)
INT(-2.5) TRUNC(-2.57,1) MOD(-3,2) CEILING(2.1,0.5) FLOOR(2.7,0.5) MROUND(7.3,0.5) SQRT(A4) LN(1/0)
SUM(A1:A6) AVERAGE(A1:A5) AVERAGE(A5) MAX(A1:A5) MIN(A1:A5) MEDIAN(B1:B3) PRODUCT(B1:B5) ROWS(xs)
COUNT(A1:A6) COUNTA(A1:A6) COUNTIF(B1:B3,">3") SUMIF(A1:A3,">1",B1:B3) AVERAGEIF(A1:A3,"<3",B1:B3)
LARGE(B1:B3,2) SMALL(B1:B3,1) SUMSQ(xs) DEVSQ(B1:B3) AVEDEV(B1:B3) GEOMEAN(B1:B3) STDEV(B1:B3)
STDEVP(B1:B3) _xlfn.STDEV.S(B1:B3) _xlfn.STDEV.P(B1:B3) VAR(B1:B3) _xlfn.VAR.S(B1:B3)
SLOPE(B1:B5,A1:A5) SLOPE(LN(B1:B3),xs) INTERCEPT(LN(B1:B3),LOG10(xs)) RSQ(B1:B3,xs) CORREL(B1:B3,xs)
LINEST(B1:B3,xs) INDEX(LINEST(B1:B3,xs),2) TREND(B1:B3,xs,2.5) FORECAST(2.5,B1:B3,xs)
_xlfn.FORECAST.LINEAR(2.5,B1:B3,xs) SUMPRODUCT(xs^2,B1:B3) SUMPRODUCT(ABS(xs-2),POWER(B1:B3,xs))
VLOOKUP(2.5,A1:B3,2) VLOOKUP(2.5,A1:B3,2,FALSE) HLOOKUP(2,A1:B3,3,FALSE()) LOOKUP(2.5,xs,B1:B3)
INDEX(B1:B3,MATCH(2.5,xs,1)) FORECAST(2.5,OFFSET(B1,1,0,2),OFFSET(A1,1,0,2)) CHOOSE(2,1,5)
SUM(INDEX(A1:A3,2):A3) IF(A5="",NA(),1) IF(A4>1,1,2) IFERROR(1/0,5) _xlfn.IFNA(NA(),2)
_xlfn.IFS(A1>1,1,TRUE(),2) IF(AND(A1>0,A5=0),1,2) IF(OR(A1>5,NOT(A2>5)),1,2) ISBLANK(A5)
ISERROR(1/0) IF(A1,LN(2),LN(0)) INDEX(B:B,MATCH(2,A:A,0)) VLOOKUP(2,A:B,2,0)
SLOPE(CHOOSE({1,2,3},B3,B1,LN(B2)),CHOOSE({1,2,3},A1,in_x,7)) SUM(CHOOSE({3;1;1},A1,B2,B3))
INTERCEPT(CHOOSE({1,2},B1,B3),CHOOSE({2,1},A1,A3)) CONCATENATE("CHOOSE({",A1)
EXACT(A4,"abc") EXACT(A4,"ABC")
ISNA(NA()) ISNUMBER(A6) ISTEXT(A4) CONCATENATE(A4,A1) _xlfn.CONCAT(A4,A2) SUM({1,2;3,4})
""".replace("'Other sheet'", "'Other\0sheet'").split()


def arithmetic(rng, depth):
    if not depth:
        return rng.choice(["A2", "B3", "in_x", "0.5", "1.5", "-2", "30%"])
    left, right = arithmetic(rng, depth - 1), arithmetic(rng, rng.randrange(depth))
    forms = [
        "{}+{}",
        "{}-{}",
        "{}*{}",
        "{}/1.5*{}",
        "({})*-{}",
        "-ABS({})^2-{}",
        "SQRT(ABS({}))+{}",
    ]
    return rng.choice(forms).format(left, right)


def results(workbook):
    data = saved(workbook)
    return with_current_results(read_book(data)).sheets[0].cells


def test_results_agree_with_libreoffice(tmp_path):
    rng = random.Random(1)
    formulas = [f.replace("\0", " ") for f in FORMULAS] + [arithmetic(rng, 3) for _ in range(200)]
    workbook = workbook_of(A1=1, A2=2, A3="=A1+A2", A4="abc", A6="5", B1=2, B2=5, B3=11, XFD5000=4)
    sheet = workbook.active
    workbook.create_sheet("Other sheet")["A1"] = "=Sheet!B3*in_x"
    names = {"in_x": "Sheet!$A$2", "xs": "Sheet!$A$1:$A$3", "twice": "in_x+in_x"}
    for name, text in names.items():
        workbook.defined_names[name] = DefinedName(name, attr_text=text)
    for row, formula in enumerate(formulas, 10):
        sheet.cell(row, 4, f"={formula}")
    sheet["F8"] = ArrayFormula("F8:G8", "=LINEST(LN(B1:B3),A1:A3)")
    sheet["F7"] = ArrayFormula("F7", "=VLOOKUP(5,CHOOSE({1,2},B1:B3,A1:A3),2,0)")
    sheet["F9"] = ArrayFormula("F9", "=SUM(A1:A3*B1:B3)+G8")
    (source := tmp_path / "formulas.xlsx").write_bytes(saved(workbook))
    expected = read_book(libreoffice_convert([source], "xlsx", tmp_path / "out")[0].read_bytes())
    ours = results(workbook)
    assert ours.keys() == expected.sheets[0].cells.keys()
    for position, cell in expected.sheets[0].cells.items():
        close = pytest.approx(cell, rel=1e-11, abs=1e-12) if isinstance(cell, float) else cell
        assert ours[position] == close, sheet.cell(*position).value


def test_every_trusted_function_is_compared():
    assert set(re.findall(r"([A-Z][A-Z0-9.]*)\(", " ".join(FORMULAS))) == FUNCTIONS


def test_reading_alone_computes_nothing():
    assert read_book(saved(workbook_of(A1="=2+3"))).sheets[0].cells == {
        (1, 1): UncomputedFormula("=2+3")
    }


def test_a_circular_reference_is_named_even_behind_iferror():
    cells = results(workbook_of(A1="=A2+1", A2="=A1", A3="=IFERROR(A1,3)", A4="=SUM(A:A)", B1="=2"))
    assert all("circular" in cells[row, 1].cause.en for row in (1, 2, 3, 4))
    assert cells[1, 2] == 2


@pytest.mark.parametrize(
    "formula",
    [
        *("=FOO(1)", "=IFERROR(FOO(1),7)", "=[1]Sheet!B1", "=Gone!B1", '=INDIRECT("B1")', "=1+"),
        *("=1,5*2", "=1)+(2", "=B1:B2*2", "=LN(8,2)", "=Table[x]", '=WEBSERVICE("x")', "=RAND()"),
        *("=LOOKUP(2,B1:B9,C1:C9)", "=SUMPRODUCT(B:B,C:C)", "=SUM(B:B+1)", "=SUM(1+B:B)"),
    ],
)
def test_what_cannot_be_relied_on_is_not_computed(formula):
    cells = results(workbook_of(A1=formula, A2="=IFERROR(A1,0)", B1=1, B2="=B1+1"))
    assert cells[1, 1] == cell_errors.not_computed(formula)
    assert cells[2, 1] == cell_errors.not_computed("=IFERROR(A1,0)")
    assert cells[2, 2] == 2


def test_offset_sees_cells_that_are_computed_after_it():
    assert results(workbook_of(A1="=OFFSET(B1,2,0)*2", B2="=3", B3="=B2+1"))[1, 1] == 8


def test_a_result_keeps_its_per_cent_format():
    workbook = workbook_of(A1="=3/25", A2="=A1*2")
    workbook.active["A1"].number_format = "0%"
    assert results(workbook) == {(1, 1): Percentage(0.12), (2, 1): 0.24}


def test_a_long_chain_is_computed():
    cells = results(workbook_of(**{f"A{row}": f"=A{row + 1}+1" for row in range(1, 2001)}))
    assert cells[1, 1] == 2000
