"""A page's words, rules and pictures, as PDFium finds them."""

import ctypes
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import Any

import pypdfium2.raw as pdfium
from pypdfium2 import PdfMatrix

from grader.reading.report_files import report_limits
from grader.reading.report_files.characters import UNREADABLE
from grader.reading.report_files.pdf.extract_words import extract_words
from grader.reading.report_files.pdf.mend_words import mark_spaces, mend_numbers
from grader.reading.report_files.pdf.page_content import Direction, PdfPage, PdfRectangle, RuledLine
from grader.reading.report_files.report_builder import ReportBuilder

# In points.
_MAX_THICKNESS = 2.5
_MIN_LENGTH = 2.0
_SAME_POSITION = 0.6
_MAX_BREAK = 1.0
_MIN_PICTURE_SIDE = 4.0
# So many filled curves are letters drawn as outlines, as some printers draw a page or an equation.
_MIN_OUTLINES = 5
_MIN_OUTLINE_SEGMENTS = 20
_MAX_FORM_DEPTH = 8

_Point = tuple[float, float]


def extract_page(page: Any, builder: ReportBuilder) -> PdfPage:
    text_page = page.get_textpage()
    builder.count_characters(text_page.count_chars())
    words, direction = extract_words(text_page.raw)
    shapes = _Shapes(direction)
    shapes.add_all(page.raw)
    mark_spaces(words, shapes.spaces)
    has_unreadable_glyphs = any(UNREADABLE in word.text for word in words)
    return PdfPage(
        direction.box(*page.get_bbox()),
        mend_numbers(words),
        _joined(shapes.horizontal),
        _joined(shapes.vertical),
        shapes.pictures + has_unreadable_glyphs + (shapes.outlines >= _MIN_OUTLINES),
    )


class _Shapes:
    def __init__(self, direction: Direction) -> None:
        self.horizontal: list[RuledLine] = []
        self.vertical: list[RuledLine] = []
        self.spaces: list[_Point] = []
        self.pictures = 0
        self.outlines = 0
        self._direction = direction
        self._segments_left = 5 * report_limits.SHAPES_PER_PAGE

    def add_all(self, page: Any) -> None:
        count = pdfium.FPDFPage_CountObjects(page)
        objects = (pdfium.FPDFPage_GetObject(page, index) for index in range(count))
        for kind, shape, matrix in islice(
            _placed(objects, PdfMatrix()), report_limits.SHAPES_PER_PAGE
        ):
            if kind == pdfium.FPDF_PAGEOBJ_PATH:
                self._add_path(shape, matrix)
            elif kind == pdfium.FPDF_PAGEOBJ_TEXT:
                self.spaces.append(self._direction.point(matrix.e, matrix.f))
            else:
                left, bottom, right, top = matrix.on_rect(0, 0, 1, 1)
                self.pictures += min(right - left, top - bottom) >= _MIN_PICTURE_SIDE

    def _add_path(self, path: Any, matrix: Any) -> None:
        """Rules are stroked as lines by some programs, and filled as thin boxes by others."""
        count = pdfium.FPDFPath_CountSegments(path)
        self._segments_left -= count
        if self._segments_left < 0:
            return
        is_filled, is_stroked = ctypes.c_int(), ctypes.c_int()
        pdfium.FPDFPath_GetDrawMode(path, is_filled, is_stroked)
        for points, is_curved in self._subpaths(path, count, matrix):
            if is_curved:
                self.outlines += bool(is_filled.value) and len(points) >= _MIN_OUTLINE_SEGMENTS
            elif is_stroked.value:
                for ends in pairwise(points):
                    self._add_if_thin(_bounds(list(ends)), _SAME_POSITION)
            elif is_filled.value:
                self._add_if_thin(_bounds(points), _MAX_THICKNESS)

    def _subpaths(self, path: Any, count: int, matrix: Any) -> Iterator[tuple[list[_Point], bool]]:
        x, y = ctypes.c_float(), ctypes.c_float()
        points: list[_Point] = []
        is_curved = False
        for index in range(count):
            segment = pdfium.FPDFPath_GetPathSegment(path, index)
            kind = pdfium.FPDFPathSegment_GetType(segment)
            if kind == pdfium.FPDF_SEGMENT_MOVETO and points:
                yield points, is_curved
                points, is_curved = [], False
            is_curved |= kind == pdfium.FPDF_SEGMENT_BEZIERTO
            pdfium.FPDFPathSegment_GetPoint(segment, x, y)
            points.append(self._direction.point(*matrix.on_point(x.value, y.value)))
        if points:
            yield points, is_curved

    def _add_if_thin(self, box: PdfRectangle, max_thickness: float) -> None:
        width, height = box.right - box.left, box.bottom - box.top
        if height <= max_thickness and width >= max(_MIN_LENGTH, height):
            self.horizontal.append(RuledLine(box.top + height / 2, box.left, box.right))
        elif width <= max_thickness and height >= _MIN_LENGTH:
            self.vertical.append(RuledLine(box.left + width / 2, box.top, box.bottom))


def _placed(objects: Iterator[Any], outer: Any, depth: int = 0) -> Iterator[tuple[int, Any, Any]]:
    """Paths, images and lone spaces, also inside forms, each with its matrix to the page."""
    for shape in objects:
        kind = pdfium.FPDFPageObj_GetType(shape)
        is_text = kind == pdfium.FPDF_PAGEOBJ_TEXT
        if _has_no_ink(shape) if is_text else kind != pdfium.FPDF_PAGEOBJ_SHADING:
            own = pdfium.FS_MATRIX()
            pdfium.FPDFPageObj_GetMatrix(shape, own)
            matrix = PdfMatrix.from_raw(own).multiply(outer)
            if kind != pdfium.FPDF_PAGEOBJ_FORM:
                yield kind, shape, matrix
            elif depth < _MAX_FORM_DEPTH:
                count = pdfium.FPDFFormObj_CountObjects(shape)
                inner = (pdfium.FPDFFormObj_GetObject(shape, index) for index in range(count))
                yield from _placed(inner, matrix, depth + 1)


def _has_no_ink(text: Any) -> bool:
    left, bottom, right, top = (ctypes.c_float() for _ in range(4))
    pdfium.FPDFPageObj_GetBounds(text, left, bottom, right, top)
    return min(right.value - left.value, top.value - bottom.value) < 0.01


def _bounds(points: list[_Point]) -> PdfRectangle:
    xs, ys = zip(*points, strict=True)
    return PdfRectangle(min(xs), min(ys), max(xs), max(ys))


def _joined(rules: list[RuledLine]) -> list[RuledLine]:
    """Whole lines, since a table's borders are often drawn cell by cell."""
    levels: list[list[RuledLine]] = []
    for rule in sorted(rules, key=lambda rule: rule.position):
        if not levels or rule.position - levels[-1][0].position > _SAME_POSITION:
            levels.append([])
        levels[-1].append(rule)
    joined: list[RuledLine] = []
    for level in levels:
        first, *others = sorted(level, key=lambda rule: rule.start)
        joined.append(first)
        for rule in others:
            last = joined[-1]
            if rule.start - last.end <= _MAX_BREAK:
                joined[-1] = RuledLine(last.position, last.start, max(last.end, rule.end))
            else:
                joined.append(rule)
    return joined
