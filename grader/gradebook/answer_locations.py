"""Where in a student's files an answer was read, in the shapes that the teacher is shown."""

from dataclasses import dataclass
from typing import NamedTuple

from answer_keys.toolkit.i18n import Text


class Location(NamedTuple):
    """An answer in a cell of the form has `where` alone."""

    where: Text  # such as "Лист1!B14" or "page 3"
    key: str = ""  # names the number among those of the attempt, the same at every regrade
    before: str = ""  # the headings or the text before the number
    shown: str = ""  # the number as it is written
    after: str = ""


class Fragment(NamedTuple):
    """A part of a cell or a paragraph."""

    text: str
    key: str = ""  # if it is a number that an answer can be pointed at


class ViewRow(NamedTuple):
    label: str  # a sheet's row number; empty in a report
    cells: tuple[tuple[Fragment, ...], ...]


@dataclass(frozen=True)
class PartView:
    """A sheet, a report's table, or a run of paragraphs with one cell to a row."""

    title: Text
    columns: tuple[str, ...]  # a sheet's column letters; empty in a report
    rows: tuple[ViewRow, ...]
    is_prose: bool = False
    is_cut: bool = False  # it was too large to be shown whole
