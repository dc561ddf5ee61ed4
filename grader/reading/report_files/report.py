"""A report as plain data, whatever format it came in.

Text is linear. A subscript follows its letter with nothing between them (α1, tст). A superscript
of digits and signs is in raised characters (10⁻⁶, м²), and any other follows a caret (Re^(0,5)).
An equation is written out in the same way, with a fraction as (a)/(b) and a root as √(a).
"""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Paragraph:
    text: str
    page: int | None = None  # from 1; only a PDF has pages


@dataclass(frozen=True, slots=True)
class ReportTable:
    # By (row, column), from 1. Empty cells are absent, and a cell's paragraphs are joined by "\n".
    cells: dict[tuple[int, int], str]
    # Each is (top, left, bottom, right), inclusive. The text is in its top left cell alone.
    merged: tuple[tuple[int, int, int, int], ...] = ()
    page: int | None = None


@dataclass(frozen=True, slots=True)
class Report:
    blocks: tuple[Paragraph | ReportTable, ...]  # in reading order
    workbooks: tuple[bytes, ...] = ()  # embedded in it, each as a file that `read_book` takes
    pictures: int = 0  # pictures and objects whose content could not be read
