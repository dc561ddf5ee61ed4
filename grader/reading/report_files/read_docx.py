"""Word documents: .docx, .docm and .dotx."""

import posixpath
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from answer_keys.toolkit.spreadsheets.zip_parts import ZipPackage
from grader.reading.report_files.characters import in_font
from grader.reading.report_files.docx_styles import DocxStyles
from grader.reading.report_files.embedded_workbooks import embedded_workbook
from grader.reading.report_files.linear_text import TextRun, TextRunKind, join_runs
from grader.reading.report_files.omml import omml_text
from grader.reading.report_files.report import Report
from grader.reading.report_files.report_builder import ReportBlock, ReportBuilder, TableBuilder
from grader.reading.report_files.xml_names import attribute, child, is_on, local_name, setting

# These only mark or group their content, which is read as if they were not there.
_WRAPPERS = frozenset(
    {"sdt", "sdtContent", "customXml", "smartTag", "hyperlink", "fldSimple", "dir", "bdo"}
    | {"ins", "moveTo"}
)
_CHARACTERS = {"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
_UNREAD = ("blip", "imagedata", "contentPart", "relIds")  # pictures, ink and SmartArt


def read_docx(package: ZipPackage) -> Report:
    main_part = dict(package.links("").values())["officeDocument"]
    body = child(package.xml(main_part), "body")
    if body is None:
        raise ValueError("the document has no body")
    reader = _DocxReader(package, main_part)
    return reader.builder.report(reader.blocks(body))


def _content(parent: Element) -> Iterator[tuple[str, Element]]:
    """The children that are shown, with their names, and with the wrappers taken off."""
    for element in parent:
        name = local_name(element)
        if name == "AlternateContent":
            # Each branch holds the same thing, for a different version of Word.
            for branch in element[:1]:
                yield from _content(branch)
        elif name not in _WRAPPERS:
            yield name, element
        elif not is_on(child(element, "sdtPr", "showingPlcHdr")):
            yield from _content(element)


def _count(element: Element | None, *path: str) -> int:
    value = setting(element, *path)
    return int(value) if value.isdecimal() else 0


class _DocxReader:
    def __init__(self, package: ZipPackage, main_part: str) -> None:
        self.builder = ReportBuilder()
        self._package = package
        folder, file = posixpath.split(main_part)
        has_links = f"{folder}/_rels/{file}.rels" in package
        self._links = package.links(main_part) if has_links else {}
        styles = dict(self._links.values()).get("styles", "")
        self._styles = DocxStyles(package.xml(styles) if styles in package else None)
        # For each field that is open, whether its code is still running or its result has begun.
        self._in_field_code: list[bool] = []

    def blocks(self, parent: Element) -> list[ReportBlock]:
        blocks: list[ReportBlock] = []
        runs: list[TextRun] = []
        text_boxes: list[ReportBlock] = []
        for name, element in _content(parent):
            if name == "p":
                runs += self._paragraph(element, text_boxes)
                # A paragraph whose end was deleted runs on into the next one.
                if child(element, "pPr", "rPr", "del") is not None:
                    continue
            elif name in ("oMath", "oMathPara"):
                runs += self._equations(element, "", text_boxes)
            elif name == "altChunk":
                self.builder.pictures += 1
            blocks += self.builder.paragraphs(join_runs(runs)) + text_boxes
            runs, text_boxes = [], []
            if name == "tbl":
                blocks += self._table(element)
        return blocks + self.builder.paragraphs(join_runs(runs)) + text_boxes

    def _paragraph(self, paragraph: Element, text_boxes: list[ReportBlock]) -> list[TextRun]:
        style = setting(paragraph, "pPr", "pStyle")
        runs: list[TextRun] = []
        for name, element in _content(paragraph):
            if name == "r":
                runs += self._run(element, style, text_boxes)
            elif name in ("oMath", "oMathPara"):
                runs += self._equations(element, style, text_boxes)
        return runs

    def _equations(
        self, element: Element, style: str, text_boxes: list[ReportBlock]
    ) -> list[TextRun]:
        lines = [element] if local_name(element) == "oMath" else element.findall(".//{*}oMath")
        texts = (omml_text(line, lambda run: self._run(run, style, text_boxes)) for line in lines)
        return [TextRun("\n".join(texts), TextRunKind.EQUATION)]

    def _run(self, run: Element, style: str, text_boxes: list[ReportBlock]) -> list[TextRun]:
        # A run in an equation has two sets of properties, and Word's usual set comes last.
        properties = None
        text = ""
        content = list(_content(run))
        for name, element in content:
            if name == "rPr":
                properties = element
        kind, font, hidden = self._styles.run_format(style, properties)
        for name, element in content:
            if name == "fldChar":
                self._follow_field(attribute(element, "fldCharType"))
            elif hidden or any(self._in_field_code):
                continue
            elif name == "t":
                text += in_font(element.text or "", font)
            elif name == "sym":
                code = int(attribute(element, "char", "20"), 16)
                text += in_font(chr(code), attribute(element, "font"))
            elif name in _CHARACTERS:
                text += _CHARACTERS[name]
            elif name in ("drawing", "pict", "object"):
                text_boxes += self._drawing(element)
        return [TextRun(text, kind)] if text else []

    def _follow_field(self, mark: str) -> None:
        if mark == "begin":
            self._in_field_code.append(True)
        elif self._in_field_code and mark == "separate":
            self._in_field_code[-1] = False
        elif self._in_field_code:
            self._in_field_code.pop()

    def _drawing(self, drawing: Element) -> list[ReportBlock]:
        """The content of a drawing's text boxes. Its pictures and objects go to the builder."""
        for name in ("OLEObject", "objectEmbed"):
            if (embedded := child(drawing, name)) is not None:
                self._embedded_object(embedded)
                return []
        blocks: list[ReportBlock] = []
        for name, element in _content(drawing):
            if name == "txbxContent":
                blocks += self.blocks(element)
            elif name in _UNREAD:
                # Word gives plain shapes an <imagedata> that links to no picture.
                self.builder.pictures += name != "imagedata" or bool(attribute(element, "id"))
            else:
                blocks += self._drawing(element)
        return blocks

    def _embedded_object(self, embedded: Element) -> None:
        program = attribute(embedded, "ProgID") or attribute(embedded, "progId")
        if program.startswith(("Excel.Chart", "MSGraph.Chart")):
            return
        _, part = self._links.get(attribute(embedded, "id"), ("", ""))
        is_stored = part in self._package
        self.builder.add_object(embedded_workbook(self._package.read(part)) if is_stored else None)

    def _table(self, table: Element) -> list[ReportBlock]:
        built = TableBuilder()
        rows = (
            row
            for name, row in _content(table)
            if name == "tr" and child(row, "trPr", "del") is None
        )
        tops_above: dict[int, int] = {}
        for number, row in enumerate(rows, 1):
            column = 1 + _count(row, "trPr", "gridBefore")
            left = column
            tops: dict[int, int] = {}
            for cell in (cell for name, cell in _content(row) if name == "tc"):
                self.builder.count_cells(1)
                properties = child(cell, "tcPr")
                if not _continues(properties, "hMerge"):
                    left = column
                continues = _continues(properties, "vMerge")
                tops[left] = tops_above.get(left, number) if continues else number
                column += max(1, _count(properties, "gridSpan"))
                built.add((tops[left], left, number, column - 1), self.blocks(cell))
            tops_above = tops
        return built.blocks()


def _continues(cell_properties: Element | None, merge: str) -> bool:
    mark = child(cell_properties, merge)
    return mark is not None and attribute(mark, "val") != "restart"
