"""Rules of ECMA-376 that LibreOffice forgives and Excel does not."""

import posixpath
import re
from xml.etree import ElementTree

import pytest
from openpyxl.worksheet.cell_range import CellRange

from answer_keys.toolkit.spreadsheets.write_workbook import unzipped
from tests.support.workbooks import WORKS, case_of
from variants.workbook.blank import blank_workbook
from variants.workbook.solved import solved_workbook

ORDER = {
    "worksheet": "sheetPr dimension sheetViews sheetFormatPr cols sheetData autoFilter mergeCells "
    "conditionalFormatting dataValidations printOptions pageMargins pageSetup rowBreaks drawing",
    "c": "f v is",
    "ser": "idx order tx spPr marker trendline xVal yVal smooth",
    "valAx": "axId scaling delete axPos majorGridlines title numFmt majorTickMark minorTickMark "
    "tickLblPos crossAx crosses crossBetween",
}
LIKE_A_CELL = re.compile(r"[A-Z]{1,3}\d+|R\d*(C\d*)?|C\d*", re.IGNORECASE)


@pytest.fixture(
    scope="module",
    params=[(work, make) for work in WORKS for make in (blank_workbook, solved_workbook)],
    ids=lambda param: f"{param[0]}-{param[1].__name__}",
)
def parts(request):
    work, make = request.param
    return {n: ElementTree.fromstring(xml) for n, xml in unzipped(make(case_of(work))).items()}


def tag(element):
    return element.tag.rpartition("}")[2]


def test_elements_stand_in_the_schemas_order(parts):
    for element in (e for root in parts.values() for e in root.iter() if tag(e) in ORDER):
        places = [ORDER[tag(element)].split().index(tag(child)) for child in element]
        assert places == sorted(places)


def test_every_part_that_is_named_is_there(parts):
    for name, root in parts.items():
        folder = posixpath.dirname(posixpath.dirname(name))
        for element in root:
            if target := element.get("Target") or element.get("PartName"):
                assert posixpath.join(folder, target).lstrip("/") in parts


def test_names_are_lawful_and_differ_in_more_than_case(parts):
    defined = parts["xl/workbook.xml"].findall(".//{*}definedName")
    assert len({(d.get("name").lower(), d.get("localSheetId")) for d in defined}) == len(defined)
    for name in (d.get("name") for d in defined):
        assert re.fullmatch(r"[A-Za-z_][\w.]{0,254}", name)
        assert not LIKE_A_CELL.fullmatch(name)


def test_merges_do_not_overlap_and_formulas_and_styles_are_within_bounds(parts):
    styles = parts["xl/styles.xml"]
    for root in (root for root in parts.values() if tag(root) == "worksheet"):
        areas = (CellRange(area.get("ref")) for area in root.iterfind(".//{*}mergeCell"))
        merged = [cell for area in areas for cell in area.cells]
        assert len(merged) == len(set(merged))
        assert all(len(formula.text) <= 8192 for formula in root.iterfind(".//{*}f"))
        used = {int(cell.get("s", 0)) for cell in root.iterfind(".//{*}c")}
        assert max(used, default=0) < len(styles.find("{*}cellXfs"))
        for rule in root.iterfind(".//{*}cfRule"):
            assert int(rule.get("dxfId")) < len(styles.find("{*}dxfs"))
