"""Tables that web systems save under the name .xls: HTML pages and XML Spreadsheet 2003."""

import codecs
import email
import re
from contextlib import suppress
from html.parser import HTMLParser
from xml.etree.ElementTree import Element, ParseError

from answer_keys.toolkit.csv_text import decode_text
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets import wrong_file_types
from answer_keys.toolkit.spreadsheets.book import Position, Sheet
from answer_keys.toolkit.spreadsheets.book_builder import BookBuilder, Cells, MergedRanges
from answer_keys.toolkit.spreadsheets.sheet_views import MAX_COLUMNS, MAX_ROWS, SheetView
from answer_keys.toolkit.spreadsheets.zip_parts import BoundedParser

_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
_CHARSET = re.compile(rb"""(?:charset|encoding)\s*=\s*["']?([\w-]+)""", re.IGNORECASE)
_NOT_DISPLAYED = re.compile(r"display\s*:\s*none", re.IGNORECASE)
_NUMBER_FORMAT = re.compile(r"""mso-number-format\s*:\s*["']?([^;"']+)""", re.IGNORECASE)
_BLOCK_TAGS = {"p", "div", "br", "li", "caption", "table", "h1", "h2", "h3", "h4", "h5", "h6"}
_UNSEEN_TAGS = {"script", "style", "title", "xml", "select"}


def read_web_tables(data: bytes) -> list[tuple[Sheet, SheetView]]:
    """The sheets of such a file. There are none if it is any other file, or has no table."""
    if data.startswith(b"MIME-Version:"):
        data = _page_of_archive(data)
    # NUL bytes are removed, so that markup in UTF-16 is found too.
    markup = data.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
    if not markup.startswith(b"<"):
        return []
    builder = BookBuilder()
    if re.search(rb"<(?:\w+:)?workbook\b", markup[:4096]):
        try:
            views = _read_xml_2003(_decoded(data), builder)
        except (ParseError, ValueError) as error:
            raise Refusal(wrong_file_types.DAMAGED) from error
    elif re.search(rb"<t[dh][\s>]", markup):
        views = [_HtmlReader(builder).read(_decoded(data))]
    else:
        return []
    return list(zip(builder.sheets, views, strict=True))


def _page_of_archive(data: bytes) -> bytes:
    """The pages inside a "single file web page" (.mht)."""
    parts = email.message_from_bytes(data).walk()
    pages = [p.get_payload(decode=True) for p in parts if p.get_content_type() == "text/html"]
    return b"".join(page for page in pages if isinstance(page, bytes))


def _decoded(data: bytes) -> str:
    """Pages often declare the wrong encoding, so that is tried only if none can be detected."""
    try:
        return decode_text(data)
    except Refusal:
        if declared := _CHARSET.search(data[:4096]):
            with suppress(LookupError, ValueError):
                return data.decode(codecs.lookup(declared[1].decode()).name)
        raise


def _read_xml_2003(text: str, builder: BookBuilder) -> list[SheetView]:
    root = BoundedParser().parse(re.sub(r"^\s*<\?xml\s[^>]*>", "", text).encode())
    masks = {
        _attribute(style, "ID"): _attribute(number_format, "Format")
        for style in root.iterfind("{*}Styles/*")
        for number_format in style.iterfind("{*}NumberFormat")
    }
    return [_read_worksheet(sheet, masks, builder) for sheet in root.iterfind("{*}Worksheet")]


def _attribute(element: Element, name: str) -> str:
    return element.get(_SPREADSHEET + name) or element.get(name, "")


def _placed(parent: Element, path: str, span: str) -> list[tuple[Element, int, int]]:
    """The rows, columns or cells at `path`, each with the first and last place that it takes."""
    placed, last = [], 0
    for element in parent.iterfind(path):
        first = max(last + 1, int(_attribute(element, "Index") or 0))
        last = first + max(0, int(_attribute(element, span) or 0))
        placed.append((element, first, last))
    return placed


def _read_worksheet(sheet: Element, masks: dict[str, str], builder: BookBuilder) -> SheetView:
    view, column_styles = SheetView(), {}
    cells: Cells = {}
    merged: MergedRanges = []
    for column, first, last in _placed(sheet, "{*}Table/{*}Column", "Span"):
        columns = range(first, min(last, MAX_COLUMNS) + 1)
        column_styles.update(dict.fromkeys(columns, _attribute(column, "StyleID")))
        view.hidden_columns.update(columns if _attribute(column, "Hidden") == "1" else ())
    for row, top, _ in _placed(sheet, "{*}Table/{*}Row", "Span"):
        if _attribute(row, "Hidden") == "1":
            view.hidden_rows.add(top)
        for cell, left, right in _placed(row, "{*}Cell", "MergeAcross"):
            bottom = top + int(_attribute(cell, "MergeDown") or 0)
            if (bottom, right) != (top, left):
                merged.append((top, left, bottom, right))
            for content in cell.iterfind("{*}Data"):
                cells[top, left] = text = "".join(content.itertext())
                if _attribute(content, "Type") == "Number":
                    with suppress(ValueError):
                        cells[top, left] = float(text)
                    style = _attribute(cell, "StyleID") or column_styles.get(left, "")
                    view.masks[top, left] = masks.get(style, "")
    hidden = "Hidden" in sheet.findtext("{*}WorksheetOptions/{*}Visible", "")
    builder.add_sheet(_attribute(sheet, "Name"), cells, merged, hidden)
    return view


class _HtmlReader(HTMLParser):
    """Lays a page out as Excel does: its tables and its other lines, one under another."""

    def __init__(self, builder: BookBuilder) -> None:
        super().__init__()
        self._builder, self._view = builder, SheetView()
        self._texts: dict[Position, list[str]] = {}
        self._merged: MergedRanges = []
        # For each column, the last row that a cell with `rowspan` covers.
        self._covered_to: dict[int, int] = {}
        self._row = self._column = 0
        self._open_text: list[str] | None = None
        self._in_cell = self._is_unseen = False

    def read(self, page: str) -> SheetView:
        try:
            self.feed(page)
            self.close()
        except AssertionError as error:  # how html.parser reports a broken declaration
            raise Refusal(wrong_file_types.DAMAGED) from error
        cells: Cells = {}
        for position, parts in self._texts.items():
            text = " ".join("".join(parts).split())
            is_masked = position in self._view.masks and re.fullmatch(r"[1-9]\d{0,14}", text)
            cells[position] = float(text) if is_masked else text
        self._builder.add_sheet("HTML", cells, self._merged, hidden=False)
        return self._view

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        self._is_unseen = tag in _UNSEEN_TAGS or (self._is_unseen and tag not in ("body", "table"))
        if tag == "tr":
            self._start_row()
            if _is_hidden(attributes):
                self._view.hidden_rows.add(self._row)
        elif tag in ("td", "th"):
            self._start_cell(attributes)
        elif tag in _BLOCK_TAGS:
            self._break_line()

    def handle_endtag(self, tag: str) -> None:
        if tag in _UNSEEN_TAGS:
            self._is_unseen = False
        elif tag in ("td", "th", "tr", "table"):
            self._open_text, self._in_cell = None, False
            if tag == "table":
                self._covered_to.clear()
        elif tag in _BLOCK_TAGS:
            self._break_line()

    def handle_data(self, data: str) -> None:
        if self._is_unseen:
            return
        if self._open_text is None and data.strip():
            self._start_row()
            self._open_text = self._texts[self._row, 1] = []
        if self._open_text is not None:
            self._open_text.append(data)

    def _break_line(self) -> None:
        if self._in_cell:
            self.handle_data(" ")
        else:
            self._open_text = None

    def _start_row(self) -> None:
        self._row, self._column, self._open_text, self._in_cell = self._row + 1, 0, None, False
        self._builder.check_cell_limit(max(self._row, len(self._texts)))

    def _start_cell(self, attributes: dict[str, str]) -> None:
        top, left = max(self._row, 1), self._column + 1
        while self._covered_to.get(left, 0) >= top:
            left += 1
        bottom = top + _span(attributes.get("rowspan", ""), MAX_ROWS) - 1
        right = left + _span(attributes.get("colspan", ""), MAX_COLUMNS) - 1
        if (bottom, right) != (top, left):
            self._merged.append((top, left, bottom, right))
            self._covered_to.update(dict.fromkeys(range(left, min(right, MAX_COLUMNS) + 1), bottom))
        if _is_hidden(attributes) and left == right:
            self._view.hidden_columns.add(left)
        if mask := _NUMBER_FORMAT.search(attributes.get("style", "")):
            self._view.masks[top, left] = mask[1].strip()
        self._row, self._column, self._in_cell = top, right, True
        self._open_text = self._texts[top, left] = []


def _is_hidden(attributes: dict[str, str]) -> bool:
    return "hidden" in attributes or bool(_NOT_DISPLAYED.search(attributes.get("style", "")))


def _span(text: str, limit: int) -> int:
    digits = re.match(r"\s*([1-9][0-9]{0,5})", text)
    return min(int(digits[1]), limit) if digits else 1
