import subprocess
import sys

import docx
import openpyxl
import pytest

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets.wrong_file_types import is_picture
from grader.reading.report_files.read_report import is_report, read_report
from grader.reading.report_files.report import ReportTable
from grader.submissions.worker_pool import WorkerPool
from tests.support.external_programs import libreoffice_convert
from tests.support.word_files import (
    EQUATIONS,
    append,
    lowered,
    paragraph,
    raised,
    saved,
    unzipped,
    word_file,
    zipped,
)

WORD = word_file(paragraph("k = 7,3"))
ODT = "application/vnd.oasis.opendocument.text"


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (WORD, True),
        (WORD[:-3000], True),
        (b"%PDF-1.7", True),
        (zipped({"mimetype": ODT}), True),
        (zipped({"content.xml": "", "mimetype": ODT}), True),
        (zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}), False),
        (saved(openpyxl.Workbook()), False),
        (zipped({"a.docx": WORD, "b.pdf": b"%PDF-1.7"}), False),
        (b"", False),
    ],
    ids=range(9),
)
def test_a_report_is_told_by_content(data, expected):
    assert is_report(data) is expected


def test_a_picture_is_told_by_content():
    assert all(map(is_picture, (b"\xff\xd8\xff\xe0", b"\x89PNG\r\n", b"\0\0\0\x18ftypheic")))
    assert not any(map(is_picture, (b"", b"%PDF-1.7", b"\0\0\0\x18ftypmp42", WORD)))


def test_telling_a_report_imports_no_heavy_library():
    code = "import sys, grader.reading.report_files.read_report; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"pypdfium2", "xlrd", "numpy"}.isdisjoint(modules)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (WORD[:-3000], "report is damaged"),
        (b"%PDF-1.7 and no more", "report is damaged"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"k = 7,3", "not a .docx"),
        (word_file(paragraph("x" * 300_001)), "more than 300000 characters"),
        (zipped(unzipped(WORD) | {"word/document.xml": "<!DOCTYPE a><a/>"}), "report has a DTD"),
        (zipped(unzipped(WORD) | dict.fromkeys(map(str, range(2000)), "")), "report has more than"),
    ],
    ids=range(7),
)
def test_refusals_name_the_cause_and_the_remedy(data, cause):
    with pytest.raises(Refusal, match=cause) as refusal:
        read_report(data)
    assert "Попросите студента" in refusal.value.text.ru


@pytest.mark.parametrize("target", ["odt", "pdf"])
def test_what_libreoffice_saves_reads_as_the_word_file_does(target, tmp_path):
    viscosity = paragraph("ν", lowered("ж"), " = 0,415·10", raised("-6"), " м", raised("2"), "/с")
    document = append(docx.Document(), viscosity + "".join(map(paragraph, EQUATIONS.values())))
    table = document.add_table(2, 3, "Table Grid")
    table.cell(0, 0).merge(table.cell(1, 0)).text = "Re"
    table.cell(0, 1).merge(table.cell(0, 2)).text = "Опыты"
    table.cell(1, 1).text, table.cell(1, 2).text = "539 568", "-120"
    document.save(tmp_path / "report.docx")
    (converted,) = libreoffice_convert([tmp_path / "report.docx"], target, tmp_path)
    # In a worker, to show that PDFium loads within its limit on memory.
    with WorkerPool(size=1) as workers:
        (report,) = workers.map(read_report, [converted.read_bytes()])
    *paragraphs, read_table = report.blocks
    assert [block.text for block in paragraphs] == ["νж = 0,415·10⁻⁶ м²/с", *EQUATIONS]
    cells = {(1, 1): "Re", (1, 2): "Опыты", (2, 2): "539 568", (2, 3): "-120"}
    assert read_table == ReportTable(cells, ((1, 1, 2, 1), (1, 2, 1, 3)), read_table.page)
    assert report.pictures == 0
