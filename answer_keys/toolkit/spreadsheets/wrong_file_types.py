"""Recognising files that are not workbooks by their content, to refuse each with its remedy."""

import re

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets.zip_parts import ZipPackage

_ASK_FOR_WORKBOOK = Text(
    " Попросите студента прислать заполненную книгу Excel (.xlsx).",
    " Ask the student for the filled Excel workbook (.xlsx).",
)
_SAVE_AGAIN = Text(
    " Попросите студента сохранить книгу как .xlsx и прислать заново.",
    " Ask the student to save the workbook as .xlsx and send it again.",
)
EMPTY = Text("файл пуст.", "the file is empty.") + _ASK_FOR_WORKBOOK
DAMAGED = (
    Text("книга повреждена или передана не целиком.", "the workbook is damaged or cut short.")
    + _SAVE_AGAIN
)
PASSWORD = Text(
    "файл защищён паролем. Попросите студента снять пароль и прислать книгу заново.",
    "the file is password-protected. Ask the student to remove the password and send it again.",
)
_APPLE_NUMBERS = Text(
    "это документ Apple Numbers или Pages. "
    "Попросите студента выбрать в Numbers «Файл → Экспортировать в → Excel» и прислать .xlsx.",
    "this is an Apple Numbers or Pages document. "
    "Ask the student to use File → Export To → Excel in Numbers and send the .xlsx.",
)
_SHORTCUT = Text(
    "это ярлык или ссылка, а не сама книга. Попросите студента прислать сам файл .xlsx.",
    "this is a shortcut or a link, not the workbook. Ask the student for the .xlsx file itself.",
)
_XML_2003 = Text("это «Таблица XML 2003».", "this is an XML Spreadsheet 2003 file.") + _SAVE_AGAIN


def _not_a_workbook(ru: str, en: str) -> Text:
    return (
        Text(f"это {ru}, а не книга Excel.", f"this is {en}, not a workbook.") + _ASK_FOR_WORKBOOK
    )


def _archive(kind: str) -> Text:
    return Text(
        f"это архив {kind}. Распакуйте его или попросите студента прислать саму книгу .xlsx.",
        f"this is a {kind} archive. Unpack it, or ask the student for the .xlsx workbook itself.",
    )


UNKNOWN = _not_a_workbook("файл неизвестного формата", "a file of an unknown format")
_WORD = _not_a_workbook("документ Word или Writer", "a Word or Writer document")
_OLD_WORD = Text(
    "это документ Word или Writer в старом формате (.doc или .rtf). "
    "Попросите студента сохранить его как .docx или PDF либо прислать книгу Excel.",
    "this is a Word or Writer document in an old format (.doc or .rtf). "
    "Ask the student to save it as .docx or PDF, or to send the workbook.",
)
_SLIDES = _not_a_workbook("презентация", "a presentation")

_PICTURE = re.compile(
    rb"\xff\xd8\xff|\x89PNG|GIF8[79]a|II\*\0|MM\0\*|BM.{4}\0{4}|RIFF.{4}WEBP"
    rb"|.{4}ftyp(?:hei|hev|mif|msf|avi)",
    re.DOTALL,
)
_BY_START = [
    (re.compile(pattern, re.DOTALL), text)
    for pattern, text in (
        (rb".{0,8}%PDF-", _not_a_workbook("документ PDF", "a PDF")),
        (_PICTURE.pattern, _not_a_workbook("фотография или картинка", "a photo or a picture")),
        (rb"\0.{3}ftyp", _not_a_workbook("видео или звук", "a video or a recording")),
        (rb"Rar!\x1a\x07", _archive("RAR")),
        (rb"7z\xbc\xaf", _archive("7z")),
        (rb"\x1f\x8b\x08|BZh[1-9]1AY|\xfd7zXZ|.{257}ustar[\0 ]", _archive("tar, gz, bz2, xz")),
        (rb"\{\\rtf", _OLD_WORD),
        (
            rb'L\0\0\0\x01\x14\x02\0|book\0{4}mark|\[InternetShortcut\]|\{.{0,300}"doc_id"',
            _SHORTCUT,
        ),
    )
]
_BY_TEXT = [
    (re.compile(pattern, re.DOTALL | re.IGNORECASE), text)
    for pattern, text in (
        (r"<\?xml.*<(?:\w+:)?Workbook\b", _XML_2003),
        (
            r"(?:<\?xml.*)?(?:<!doctype html|<html|<table|<head|<meta|MIME-Version:)",
            _not_a_workbook("веб-страница", "a web page"),
        ),
        (r"<\?xml", _not_a_workbook("документ XML", "an XML document")),
        (r"https?://\S+\s*$", _SHORTCUT),
    )
]
_BY_STREAM = {
    "EncryptedPackage": PASSWORD,
    "WordDocument": _OLD_WORD,
    "PowerPoint Document": _SLIDES,
}
_BY_PART = {
    "word/document.xml": _WORD,
    "ppt/presentation.xml": _SLIDES,
    "Index/Document.iwa": _APPLE_NUMBERS,
    "Index.zip": _APPLE_NUMBERS,
    "index.xml": _APPLE_NUMBERS,
    "encrypted-package": PASSWORD,
}
_OPENDOCUMENT = {b".text": _WORD, b".presentation": _SLIDES, b".graphics": UNKNOWN}


def is_picture(data: bytes) -> bool:
    """Whether the file starts as a JPEG, PNG, GIF, TIFF, BMP, WebP, HEIC or AVIF image does."""
    return _PICTURE.match(data) is not None


def refuse_by_start(data: bytes) -> None:
    for pattern, text in _BY_START:
        if pattern.match(data):
            raise Refusal(text)


def refuse_by_text(content: str) -> None:
    start = content[:2048].lstrip()
    for pattern, text in _BY_TEXT:
        if pattern.match(start):
            raise Refusal(text)


def refuse_by_streams(data: bytes) -> None:
    """For a compound file, the container of Office 97 and of every encrypted Office file."""
    for stream, text in _BY_STREAM.items():
        if stream.encode("utf-16-le") in data:
            raise Refusal(text)


def refuse_by_parts(package: ZipPackage) -> None:
    for part, text in _BY_PART.items():
        if part in package:
            raise Refusal(text)
    manifest = "META-INF/manifest.xml"
    if manifest in package and b"encryption-data" in package.read(manifest):
        raise Refusal(PASSWORD)
    media_type = package.read("mimetype") if "mimetype" in package else b""
    for kind, text in _OPENDOCUMENT.items():
        if kind in media_type:
            raise Refusal(text)
    if not any(part in package for part in ("_rels/.rels", "content.xml", "xl/workbook.xml")):
        raise Refusal(_archive("zip"))
