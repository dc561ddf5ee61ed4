import base64
import io

import pytest
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.comments import Comment
from PIL import Image

from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from tests.support.external_programs import libreoffice_convert
from tests.support.spreadsheet_files import saved, workbook_of, xlsx_parts, zipped

KINDS = ["xlsx", "xls", "ods", "fods"]
SPACES = " ".join(
    f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for prefix, name in {
        **{name: name for name in ("office", "table", "text", "style")},
        **{"draw": "drawing", "svg": "svg-compatible"},
    }.items()
)


def drawn_sheet():
    picture = io.BytesIO()
    Image.new("RGB", (8, 8), "red").save(picture, "PNG")
    size = 'svg:x="1cm" svg:y="1cm" svg:width="6cm" svg:height="2cm"'
    shape = '<draw:enhanced-geometry draw:type="rectangle"/>'
    return f"""<?xml version="1.0"?><office:document {SPACES} office:version="1.2"
    office:mimetype="application/vnd.oasis.opendocument.spreadsheet"><office:automatic-styles>
    <style:style style:name="up" style:family="text">
    <style:text-properties style:text-position="super 58%"/></style:style></office:automatic-styles>
    <office:body><office:spreadsheet><table:table table:name="S"><table:shapes>
    <draw:frame {size}><draw:text-box><text:p>Расчёт</text:p>
    <text:p>ν = 5,4·10<text:span text:style-name="up">-5</text:span></text:p></draw:text-box>
    </draw:frame><draw:custom-shape {size}>{shape}</draw:custom-shape>
    <draw:g><draw:custom-shape {size}><text:p>Nu = 454.7</text:p>{shape}</draw:custom-shape>
    <draw:frame {size}><draw:image><office:binary-data>
    {base64.b64encode(picture.getvalue()).decode()}</office:binary-data></draw:image></draw:frame>
    </draw:g></table:shapes><table:table-row><table:table-cell office:value-type="float"
    office:value="1"/></table:table-row></table:table></office:spreadsheet></office:body>
    </office:document>"""


def charted_workbook():
    workbook = workbook_of(A1=1, A2=2)
    sheet = workbook.active
    sheet["A1"].comment = Comment("a note", "someone")
    chart = ScatterChart()
    chart.title = "A title"
    chart.series.append(Series(Reference(sheet, 1, 1, 1, 2), Reference(sheet, 1, 1, 1, 2)))
    sheet.add_chart(chart)
    return saved(workbook)


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """By format, the book with drawings and the one with a chart and a comment."""
    folder = tmp_path_factory.mktemp("drawings")
    (drawn := folder / "drawn.fods").write_text(drawn_sheet(), encoding="utf-8")
    (charted := folder / "charted.xlsx").write_bytes(charted_workbook())
    return {
        kind: [
            read_book(file.read_bytes())
            for file in libreoffice_convert([drawn, charted], kind, folder / "saved")
        ]
        for kind in KINDS
    }


@pytest.mark.parametrize("kind", KINDS)
def test_text_boxes_are_read_and_pictures_counted(books, kind):
    book = books[kind][0]
    assert book.text_boxes == ("Расчёт\nν = 5,4·10⁻⁵", "Nu = 454.7")
    assert book.pictures == 1
    assert book.sheets[0].cells == {(1, 1): 1}


@pytest.mark.parametrize("kind", KINDS)
def test_charts_and_comments_are_neither(books, kind):
    book = books[kind][1]
    assert (book.text_boxes, book.pictures) == ((), 0)


def with_parts(parts):
    return read_book(zipped(xlsx_parts("<row><c><v>1</v></c></row>") | parts))


def test_an_equation_is_read_once_in_plain_letters():
    drawing = (
        "<wsDr><AlternateContent><Choice><sp><txBody><p><m><oMath><r><t>𝛼</t></r></oMath></m></p>"
        "</txBody></sp></Choice><Fallback><sp><txBody><p><r><t>𝛼=𝑁𝑢∙𝜆/𝑙</t></r><br/><r><t>=52,9</t>"
        "</r></p></txBody></sp></Fallback></AlternateContent></wsDr>"
    )
    assert with_parts({"xl/drawings/drawing1.xml": drawing}).text_boxes == ("α=Nu∙λ/l\n=52,9",)


@pytest.mark.parametrize(
    "parts",
    [
        {"xl/embeddings/oleObject1.bin": "?"},
        {"xl/richData/richValueRel.xml": "<richValueRels><rel/></richValueRels>"},
        {"xl/drawings/drawing1.xml": "<wsDr><txBody>"},
    ],
)
def test_an_object_a_picture_in_a_cell_and_a_damaged_drawing_count_as_pictures(parts):
    book = with_parts(parts)
    assert (book.pictures, book.sheets[0].cells) == (1, {(1, 1): 1})
