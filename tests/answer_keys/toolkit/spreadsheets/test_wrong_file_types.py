import pytest
import xlwt

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from answer_keys.toolkit.spreadsheets.wrong_file_types import is_picture
from tests.support.spreadsheet_files import saved, workbook_of, xlsx_parts, zipped

COMPOUND = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)
OPENDOCUMENT = "application/vnd.oasis.opendocument"


def encrypted_xls():
    workbook = xlwt.Workbook()
    workbook.add_sheet("S")
    # The record that announces encryption takes the place of the one that names the code page.
    return saved(workbook).replace(b"\x42\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x00\x00")


def with_dtd(encoding):
    parts = xlsx_parts('<row><c t="str"><v>&a;</v></c></row>')
    sheet = '<!DOCTYPE worksheet [<!ENTITY a "42">]>' + parts["xl/sheet.xml"]
    return zipped(parts | {"xl/sheet.xml": sheet.encode(encoding)})


def without(name):
    return zipped({n: part for n, part in xlsx_parts("").items() if n != name})


FILES = {
    "is empty": [b"", b" \r\n"],
    "a PDF": [b"%PDF-1.7\n1 0 obj"],
    "a photo": [b"\xff\xd8\xff\xe0\0\x10JFIF", b"\x89PNG\r\n\x1a\n", b"\0\0\0\x18ftypheic"],
    "a video": [b"\0\0\0\x18ftypmp42"],
    "a RAR archive": [b"Rar!\x1a\x07\x01\0"],
    "a 7z archive": [b"7z\xbc\xaf\x27\x1c"],
    "gz": [b"\x1f\x8b\x08\0"],
    "a zip archive": [zipped({"a.txt": "a"})],
    "a Word or Writer document": [
        zipped({"[Content_Types].xml": "", "word/document.xml": ""}),
        zipped({"mimetype": f"{OPENDOCUMENT}.text", "content.xml": "<a/>"}),
        COMPOUND + "WordDocument".encode("utf-16-le"),
        rb"{\rtf1 a}",
    ],
    "a presentation": [zipped({"ppt/presentation.xml": ""})],
    "Apple Numbers": [zipped({"Index/Document.iwa": ""})],
    "remove the password": [
        COMPOUND + "EncryptedPackage".encode("utf-16-le"),
        zipped({"content.xml": "?", "META-INF/manifest.xml": "<manifest:encryption-data/>"}),
        encrypted_xls(),
    ],
    "a web page": [b"\xef\xbb\xbf\n<!DOCTYPE html><html>", b"<table><tr><td>1"],
    "XML Spreadsheet 2003": [b'<?xml version="1.0"?>\n<Workbook xmlns="urn:x">'],
    "a shortcut": [b"L\0\0\0\x01\x14\x02\0", b"[InternetShortcut]\n", b"https://example.org/a\n"],
    "unknown format": [bytes(range(256))],
    "damaged or cut short": [saved(workbook_of(A1=1))[:-300], COMPOUND, without("xl/sheet.xml")],
    "has a DTD": [with_dtd("utf-8"), with_dtd("utf-16")],
}


@pytest.mark.parametrize("cause", FILES)
def test_a_file_is_refused_as_what_it_is(cause):
    for data in FILES[cause]:
        with pytest.raises(Refusal, match=cause) as refused:
            read_book(data)
        assert "sk the student" in refused.value.text.en
        assert "опросите студента" in refused.value.text.ru


@pytest.mark.parametrize("data", FILES["a Word or Writer document"][2:])
def test_an_old_document_is_to_be_saved_in_a_new_format(data):
    with pytest.raises(Refusal, match=r"save it as \.docx or PDF, or to send the workbook"):
        read_book(data)


def test_only_a_photo_is_a_picture():
    pictures = [data for files in FILES.values() for data in files if is_picture(data)]
    assert pictures == FILES["a photo"]
