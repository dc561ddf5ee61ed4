import pytest

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from grader.reading.report_files.read_report import read_report
from grader.reading.report_files.report import Paragraph, ReportTable
from tests.support.word_files import zipped

NAMESPACES = " ".join(
    f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "text", "table", "style", "drawing")
    for prefix in [name.removesuffix("ing")]
)
STYLES = """<office:automatic-styles>
    <style:style style:name="up" style:family="text">
        <style:text-properties style:text-position="super 58%"/></style:style>
    <style:style style:name="derived" style:family="text" style:parent-style-name="up"/>
    <style:style style:name="greek" style:family="text">
        <style:text-properties style:font-name="Symbol"/></style:style>
    <style:style style:name="hidden" style:family="text">
        <style:text-properties text:display="none"/></style:style>
    </office:automatic-styles>"""
OBJECT = """<draw:frame><draw:object xlink:href="./Object%201"/>
    <draw:image xlink:href="./ObjectReplacements/Object 1"/></draw:frame>"""


def content(kind, body):
    return f"""<office:document-content {NAMESPACES} xmlns:xlink="http://www.w3.org/1999/xlink">
        {STYLES}<office:body><office:{kind}>{body}</office:{kind}></office:body>
        </office:document-content>"""


def report(body, other_parts=()):
    parts = {"mimetype": "application/vnd.oasis.opendocument.text"}
    return read_report(zipped(parts | {"content.xml": content("text", body)} | dict(other_parts)))


def span(style, text):
    return f'<text:span text:style-name="{style}">{text}</text:span>'


def test_styles_lists_and_what_is_not_shown():
    body = f"""<text:tracked-changes><text:p>9</text:p></text:tracked-changes>
        <text:list><text:list-item><text:p>{span("greek", "n")}<text:s/>= 4{span("hidden", "9")}\
<office:annotation><text:p>8</text:p></office:annotation>·10{span("derived", "-6")}<text:tab/>5\
</text:p></text:list-item></text:list>
        <text:p>Рис.<draw:frame><draw:text-box><text:p>k = 7<draw:frame><draw:image/></draw:frame>
        </text:p></draw:text-box></draw:frame></text:p>"""
    read = report(body)
    assert [block.text for block in read.blocks] == ["ν = 4·10⁻⁶\t5", "Рис.", "k = 7"]
    assert read.pictures == 1


def test_merged_and_repeated_cells():
    body = """<table:table><table:table-header-rows><table:table-row>
        <table:table-cell table:number-columns-spanned="2"><text:p>t</text:p></table:table-cell>
        <table:covered-table-cell/><table:table-cell><text:p>q</text:p></table:table-cell>
        </table:table-row></table:table-header-rows><table:table-row>
        <table:table-cell table:number-columns-repeated="2"><text:p>5</text:p></table:table-cell>
        </table:table-row></table:table>"""
    cells = {(1, 1): "t", (1, 3): "q", (2, 1): "5", (2, 2): "5"}
    assert report(body).blocks == (ReportTable(cells, ((1, 1, 1, 2),)),)


def test_a_formula_whose_numbers_are_split_into_tokens():
    formula = """<math xmlns="http://www.w3.org/1998/Math/MathML"><semantics><mrow>
        <mfrac><mn>1</mn><msub><mi>α</mi><mn>1</mn></msub></mfrac><mo>=</mo>
        <mfrac><mn>1</mn><mrow><mn>52</mn><mi>,</mi><mn>9</mn></mrow></mfrac><mo>=</mo>
        <mn>18</mn><mi>,</mi><mn>9</mn><mo>⋅</mo><msup><mn>10</mn><mrow><mo>−</mo><mn>3</mn></mrow>
        </msup></mrow><annotation>1 over 2</annotation></semantics></math>"""
    read = report(f"<text:p>Итак, {OBJECT}.</text:p>", {"Object 1/content.xml": formula})
    assert read.blocks == (Paragraph("Итак, 1/α1 = 1/52,9 = 18,9·10⁻³."),)
    assert read.pictures == 0


def test_a_spreadsheet_is_a_workbook_and_a_chart_is_not():
    table = """<table:table><table:table-row>
        <table:table-cell office:value-type="float" office:value="52.9"/>
        </table:table-row></table:table>"""
    sheet, chart = (
        report(f"<text:p>{OBJECT}</text:p>", {"Object 1/content.xml": content(kind, table)})
        for kind in ("spreadsheet", "chart")
    )
    assert read_book(sheet.workbooks[0]).sheets[0].cells == {(1, 1): 52.9}
    assert (sheet.pictures, chart.workbooks, chart.pictures) == (0, (), 0)


def test_a_password_and_endless_rows_are_refused():
    with pytest.raises(Refusal, match="password"):
        report("", {"META-INF/manifest.xml": "<encryption-data/>"})
    with pytest.raises(Refusal, match="more than 100000 cells"):
        report(
            '<table:table><table:table-row table:number-rows-repeated="999999999"/></table:table>'
        )
