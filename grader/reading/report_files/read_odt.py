"""OpenDocument text documents: .odt and .ott."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from urllib.parse import unquote
from xml.etree.ElementTree import Element, tostring

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets.zip_parts import BoundedParser, ZipPackage
from grader.reading.report_files import report_limits
from grader.reading.report_files.characters import in_font
from grader.reading.report_files.embedded_workbooks import embedded_workbook
from grader.reading.report_files.linear_text import TextRun, TextRunFormat, TextRunKind, join_runs
from grader.reading.report_files.mathml import mathml_text
from grader.reading.report_files.odt_styles import OdtStyles
from grader.reading.report_files.report import Report
from grader.reading.report_files.report_builder import ReportBlock, ReportBuilder, TableBuilder
from grader.reading.report_files.xml_names import attribute, child, local_name

_DRAWING = "{urn:oasis:names:tc:opendocument:xmlns:drawing:1.0}"
_NOT_SHOWN = frozenset(
    {"tracked-changes", "annotation", "note", "hidden-text", "script", "forms", "number"}
    | {"title", "desc", "index-title-template"}
)
_CHARACTERS = {"tab": "\t", "line-break": "\n"}
_ROW_GROUPS = ("table-header-rows", "table-rows", "table-row-group")
_WHITESPACE = re.compile(r"[ \t\r\n]+")
_MAX_SPACES = 100
_MATHML_DTD = re.compile(rb"<!DOCTYPE math:math PUBLIC [^<>\[]*>")


def read_odt(package: ZipPackage) -> Report:
    manifest = "META-INF/manifest.xml"
    if manifest in package and b"encryption-data" in package.read(manifest):
        raise Refusal(report_limits.PASSWORD)
    content = package.xml("content.xml")
    body = child(content, "body", "text")
    if body is None:
        raise ValueError("the document has no text")
    shared = [package.xml("styles.xml")] if "styles.xml" in package else []
    reader = _OdtReader(package, OdtStyles([*shared, content]))
    return reader.builder.report(reader.blocks(body))


def _count(element: Element, name: str) -> int:
    return max(1, int(attribute(element, name, "1")))


def _rows(parent: Element) -> Iterator[Element]:
    for element in parent:
        if local_name(element) == "table-row":
            yield element
        elif local_name(element) in _ROW_GROUPS:
            yield from _rows(element)


class _OdtReader:
    def __init__(self, package: ZipPackage, styles: OdtStyles) -> None:
        self.builder = ReportBuilder()
        self._package = package
        self._styles = styles
        self._object_parser = BoundedParser()

    def blocks(self, parent: Element) -> list[ReportBlock]:
        return [block for element in parent for block in self._block(element)]

    def _block(self, element: Element) -> list[ReportBlock]:
        name = local_name(element)
        if name in _NOT_SHOWN or attribute(element, "display") == "none":
            return []
        if name == "table":
            return self._table(element)
        text_boxes: list[ReportBlock] = []
        if name == "frame":
            runs = self._frame(element, text_boxes)
        elif name in ("p", "h"):
            style = attribute(element, "style-name")
            shown_as = self._styles.run_format(TextRunFormat(), "paragraph", style)
            runs = self._runs(element, shown_as, text_boxes)
        else:
            return self.blocks(element)
        return self.builder.paragraphs(join_runs(runs)) + text_boxes

    def _runs(
        self, parent: Element, shown_as: TextRunFormat, text_boxes: list[ReportBlock]
    ) -> list[TextRun]:
        if shown_as.hidden:
            return []

        def text_run(text: str | None) -> TextRun:
            return TextRun(in_font(_WHITESPACE.sub(" ", text or ""), shown_as.font), shown_as.kind)

        runs = [text_run(parent.text)]
        for element in parent:
            name = local_name(element)
            if name == "s":
                runs.append(TextRun(" " * min(_count(element, "c"), _MAX_SPACES), shown_as.kind))
            elif name in _CHARACTERS:
                runs.append(TextRun(_CHARACTERS[name]))
            elif name == "frame":
                runs += self._frame(element, text_boxes)
            elif element.tag.startswith(_DRAWING):
                text_boxes += self.blocks(element)
            elif name not in _NOT_SHOWN:
                inner = self._styles.run_format(shown_as, "text", attribute(element, "style-name"))
                runs += self._runs(element, inner, text_boxes)
            runs.append(text_run(element.tail))
        return runs

    def _frame(self, frame: Element, text_boxes: list[ReportBlock]) -> list[TextRun]:
        """A frame holds one thing. What follows that thing is only a picture of it."""
        for element in frame:
            match local_name(element):
                case "text-box":
                    text_boxes += self.blocks(element)
                case "table":
                    text_boxes += self._table(element)
                case "object":
                    return self._object(element)
                case "object-ole":
                    part = self._linked_part(element)
                    data = self._package.read(part) if part in self._package else b""
                    self.builder.add_object(embedded_workbook(data))
                case "image":
                    self.builder.pictures += 1
                case _:
                    continue
            break
        return []

    def _object(self, element: Element) -> list[TextRun]:
        """A formula's text. A spreadsheet goes to the builder, and a chart is passed over."""
        part = posixpath.join(self._linked_part(element), "content.xml")
        content = child(element, "math")
        if content is None and attribute(element, "href") and part in self._package:
            # OpenOffice names a DTD in each formula, but uses nothing from it.
            content = self._object_parser.parse(_MATHML_DTD.sub(b"", self._package.read(part)))
        if content is not None and local_name(content) == "math":
            return [TextRun(mathml_text(content), TextRunKind.EQUATION)]
        if content is not None and child(content, "body", "spreadsheet") is not None:
            self.builder.add_object(_as_ods(content))
        elif child(content, "body", "chart") is None:
            self.builder.pictures += 1
        return []

    @staticmethod
    def _linked_part(element: Element) -> str:
        return posixpath.normpath(unquote(attribute(element, "href")).lstrip("#"))

    def _table(self, table: Element) -> list[ReportBlock]:
        built = TableBuilder()
        top = 1
        for row in _rows(table):
            for _ in range(_count(row, "number-rows-repeated")):
                self.builder.count_cells(1)
                self._row(row, top, built)
                top += 1
        return built.blocks()

    def _row(self, row: Element, top: int, built: TableBuilder) -> None:
        left = 1
        for cell in row:
            if not local_name(cell).endswith("table-cell"):
                continue
            repeats = _count(cell, "number-columns-repeated")
            self.builder.count_cells(repeats)
            if local_name(cell) == "table-cell":
                bottom = top + _count(cell, "number-rows-spanned") - 1
                across = _count(cell, "number-columns-spanned") - 1
                for column in range(left, left + repeats):
                    built.add((top, column, bottom, column + across), self.blocks(cell))
            left += repeats


def _as_ods(content: Element) -> bytes:
    """An embedded spreadsheet is a folder of the document, so it needs a zip of its own."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        # A bare ZipInfo has a fixed date, so the same sheet always gives the same bytes.
        media_type = "application/vnd.oasis.opendocument.spreadsheet"
        archive.writestr(zipfile.ZipInfo("mimetype"), media_type)
        archive.writestr(zipfile.ZipInfo("content.xml"), tostring(content), zipfile.ZIP_DEFLATED)
    return file.getvalue()
