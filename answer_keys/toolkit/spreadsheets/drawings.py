"""Text boxes and pictures drawn over the sheets of an .xlsx or .xlsb workbook."""

import re
import unicodedata
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from answer_keys.toolkit.spreadsheets.book_builder import BookBuilder
from answer_keys.toolkit.spreadsheets.zip_parts import ZipPackage
from answer_keys.toolkit.text_folding import to_superscript

# Parts are recognised by their usual names, which spares reading the links of every sheet.
_DRAWING_PART = re.compile(r"(?:^|/)drawings/[^/]+\.xml$")
_PICTURES_IN_CELLS = "/richvaluerel.xml"
_TEXT_OR_PICTURE = re.compile(rb"txBody|pic>")
# Equations are written in the italic letters of Unicode's mathematical alphabets.
_MATH_LETTER = re.compile("[\U0001d400-\U0001d7ffℎ]")


def read_drawings(package: ZipPackage, builder: BookBuilder) -> None:
    """Call this after reading the sheets, which have the first claim on the shared limits."""
    for part in package:
        if "/embeddings/" in part and not part.endswith(("/", ".rels")):
            builder.pictures += 1
        elif _DRAWING_PART.search(part) or part.endswith(_PICTURES_IN_CELLS):
            try:
                _read_drawing(package, part, builder)
            except Exception:  # an unreadable drawing counts as a picture, and the cells are kept
                builder.pictures += 1


def _read_drawing(package: ZipPackage, part: str, builder: BookBuilder) -> None:
    xml = package.read(part)
    if part.endswith(_PICTURES_IN_CELLS):
        builder.pictures += len(package.parse(xml))
    # An issued form's drawing holds only charts, and is not parsed.
    elif _TEXT_OR_PICTURE.search(xml):
        for element in _contents(package.parse(xml)):
            if _name(element) == "pic":
                builder.pictures += 1
            else:
                builder.add_text_box(map(_paragraph, element.iterfind("{*}p")))


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _contents(parent: Element) -> Iterator[Element]:
    """The pictures and the bodies of text, each once, however many forms it is saved in."""
    for child in parent:
        if _name(child) in ("pic", "txBody"):
            yield child
        elif _name(child) == "AlternateContent" and len(child):
            # Excel saves an equation twice, and the second form is a line of plain text.
            is_equation = child.find(".//{*}oMath") is not None
            yield from _contents(child[-1] if is_equation else child[0])
        else:
            yield from _contents(child)


def _paragraph(paragraph: Element) -> str:
    text = ""
    for run in paragraph:
        part = "".join(piece.text or "" for piece in run.iterfind(".//{*}t"))
        part = _MATH_LETTER.sub(lambda letter: unicodedata.normalize("NFKC", letter[0]), part)
        style = run.find("{*}rPr")
        if style is not None and re.match("[1-9]", style.get("baseline", "")):
            part = to_superscript(part)
        text += "\n" if _name(run) == "br" else part
    return text
