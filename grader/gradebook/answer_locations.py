"""Where in a student's files an answer was read, and the views of those files for the teacher."""

from dataclasses import dataclass
from typing import NamedTuple

from answer_keys.toolkit.i18n import Text


class Location(NamedTuple):
    """Where an answer was read. For a cell of the form, only `where` is set."""

    where: Text  # such as "Лист1!B14" or "page 3"
    key: str = ""  # identifies the number within the attempt, and is the same after a regrade
    before: str = ""  # the headings or the text before the number
    shown: str = ""  # the number as it is written
    after: str = ""


class Fragment(NamedTuple):
    """A part of a cell or a paragraph."""

    text: str
    key: str = ""  # set if it is a number that the teacher can choose as an answer
    is_exponent: bool = False  # It is shown raised, as the 0.8 of Re^(0.8) is.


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
