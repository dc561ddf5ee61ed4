import io
import struct

import docx
import openpyxl
import pytest
import xlwt
from docx.enum.style import WD_STYLE_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from PIL import Image
from xlwt.CompoundDoc import XlsDoc

from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from grader.reading.report_files.read_report import read_report
from grader.reading.report_files.report import Paragraph, ReportTable
from tests.support.word_files import (
    EQUATIONS,
    NAMESPACES,
    append,
    equation,
    lowered,
    over,
    paragraph,
    raised,
    run,
    saved,
    unzipped,
    word_file,
    zipped,
)

SYMBOL = '<w:rFonts w:ascii="Symbol" w:hAnsi="Symbol"/>'


def texts(data):
    return [block.text for block in read_report(data).blocks]


def field(mark):
    return f'<w:r><w:fldChar w:fldCharType="{mark}"/></w:r>'


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        (["ν", lowered("ж"), " = 0,4", "15·10", raised("–"), raised("6")], "νж = 0,415·10⁻⁶"),
        (["Re", raised("0"), raised(",5 "), "Pr"], "Re^(0,5) Pr"),
        (["10", raised("0"), "С и 20 ", raised("о"), "С"], "10°С и 20 °С"),
        (["t", raised("′"), " = 5 м", raised("2.")], "t′ = 5 м²."),
        (["10", run("-3", '<w:position w:val="10"/>')], "10⁻³"),
        ([run("a", SYMBOL), " = 5", run("\uf0d7"), "10"], "α = 5·10"),
        (['<w:r><w:sym w:font="Symbol" w:char="F06C"/></w:r>', " = 45"], "λ = 45"),
        (['<w:r><w:sym w:font="Wingdings" w:char="F031"/></w:r>', "5"], "•5"),
        (["539\xa0568", "<w:r><w:tab/><w:t>120</w:t><w:br/><w:t>7</w:t></w:r>"], "539 568\t120\n7"),
        (["q = ", "<w:r><w:noBreakHyphen/></w:r>", "5"], "q = -5"),
        (["k = ", f"<w:del>{run('8')}</w:del>", f"<w:ins>{run('7')}</w:ins>"], "k = 7"),
        (["k = 7", run("9", "<w:vanish/>"), run(",3", '<w:vanish w:val="0"/>')], "k = 7,3"),
        (["k = ", f"<w:sdt><w:sdtContent>{run('7')}</w:sdtContent></w:sdt>"], "k = 7"),
        (["№ ", field("begin"), run("SEQ 1"), field("separate"), "2", field("end")], "№ 2"),
        (["Итак, ", equation("𝛼=", over("𝛿", "𝜆"), "=5"), "Вт"], "Итак, α = δ/λ = 5 Вт"),
        ([equation("2", over("100", "3"), "4")], "2·100/3·4"),
    ],
)
def test_the_text_of_a_paragraph(runs, expected):
    assert texts(word_file(paragraph(*runs))) == [expected]


def test_equations():
    assert texts(word_file("".join(map(paragraph, EQUATIONS.values())))) == list(EQUATIONS)


def test_scripts_come_through_styles_and_headers_are_left_out():
    document = docx.Document()
    base = document.styles.add_style("Power", WD_STYLE_TYPE.CHARACTER)
    base.font.superscript = True
    document.styles.add_style("Derived", WD_STYLE_TYPE.CHARACTER).base_style = base
    document.add_paragraph("10").add_run("-6", "Derived")
    document.sections[0].header.paragraphs[0].text = "Лист 1"
    assert texts(saved(document)) == ["10⁻⁶"]


def test_merged_and_nested_tables():
    document = docx.Document()
    table = document.add_table(3, 3)
    table.cell(0, 0).merge(table.cell(1, 0)).text = "Опыт"
    table.cell(0, 1).merge(table.cell(0, 2)).text = "t, °C"
    table.cell(1, 2).text = "вход"
    table.cell(1, 2).add_paragraph("воды")
    table.cell(2, 1).add_table(1, 2).cell(0, 1).text = "52,9"
    document.add_paragraph("Вывод")
    assert read_report(saved(document)).blocks == (
        ReportTable(
            {(1, 1): "Опыт", (1, 2): "t, °C", (2, 3): "вход\nводы"}, ((1, 1, 2, 1), (1, 2, 1, 3))
        ),
        ReportTable({(1, 2): "52,9"}),
        Paragraph("Вывод"),
    )


def test_a_text_box_is_read_once():
    content = f"<w:txbxContent>{paragraph('k = 7,3')}</w:txbxContent>"
    box = f"""<w:r><mc:AlternateContent>
        <mc:Choice Requires="wps"><w:drawing><wps:txbx>{content}</wps:txbx></w:drawing></mc:Choice>
        <mc:Fallback><w:pict><v:textbox>{content}</v:textbox></w:pict></mc:Fallback>
        </mc:AlternateContent></w:r>"""
    assert texts(word_file(paragraph("Ответ", box, ":"))) == ["Ответ:", "k = 7,3"]


def test_a_strict_document():
    parts = unzipped(word_file(paragraph("10", raised("3"))))
    parts["word/document.xml"] = parts["word/document.xml"].replace(
        NAMESPACES["w"].encode(), b"http://purl.oclc.org/ooxml/wordprocessingml/main"
    )
    assert texts(zipped(parts)) == ["10³"]


def xlsx():
    book = openpyxl.Workbook()
    book.active["A1"] = 52.9
    return saved(book)


def xls():
    book = xlwt.Workbook()
    book.add_sheet("Лист").write(0, 0, 52.9)
    return saved(book)


def ole_object(stream, content):
    file = io.BytesIO()
    XlsDoc().save(file, content)
    data = bytearray(file.getvalue())
    name = f"{stream}\0".encode("utf-16-le")
    struct.pack_into("<64sH", data, data.rindex("Workbook".encode("utf-16-le")), name, len(name))
    return bytes(data)


def with_object(program, content):
    document = docx.Document()
    part = Part(PackURI("/word/embeddings/object.bin"), "application/octet-stream", content)
    link = document.part.relate_to(part, NAMESPACES["r"] + "/oleObject")
    preview = '<v:shape><v:imagedata r:id="rId99"/></v:shape>'
    embedded = f'<o:OLEObject ProgID="{program}" r:id="{link}"/>'
    return saved(
        append(document, paragraph(f"<w:r><w:object>{preview}{embedded}</w:object></w:r>"))
    )


@pytest.mark.parametrize(
    "content",
    [
        xlsx,
        xls,
        lambda: ole_object("Package", xlsx()),
        lambda: ole_object("\x01Ole10Native", b"a.xlsx\0" + struct.pack("<I", 9000) + xlsx()),
    ],
)
def test_embedded_workbooks(content):
    report = read_report(with_object("Excel.Sheet.12", content()))
    (workbook,) = report.workbooks
    assert read_book(workbook).sheets[0].cells == {(1, 1): 52.9}
    assert report.pictures == 0


@pytest.mark.parametrize(
    ("program", "content", "pictures"),
    [
        ("Equation.3", lambda: ole_object("Equation Native", b"\x03"), 1),
        ("Excel.Sheet.12", lambda: xlsx()[:500], 1),
        ("Excel.Chart.8", xls, 0),
    ],
)
def test_other_objects_give_no_workbook(program, content, pictures):
    report = read_report(with_object(program, content()))
    assert (report.workbooks, report.pictures) == ((), pictures)


def test_a_picture_is_counted():
    picture = io.BytesIO()
    Image.new("L", (9, 9)).save(picture, "PNG")
    document = docx.Document()
    document.add_picture(picture)
    report = read_report(saved(document))
    assert (report.blocks, report.pictures) == ((), 1)
