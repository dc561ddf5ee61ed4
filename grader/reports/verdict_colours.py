"""The colours of verdicts, the same in workbooks and in print.

They are kept apart from `widgets.py`, so that writing the gradebook loads no PDF library.
"""

from collections.abc import Mapping
from typing import NamedTuple

from grader.marking.marks import Verdict


class Colours(NamedTuple):
    """A text colour (`ink`) and a background colour (`paper`), as RRGGBB."""

    ink: str
    paper: str


VERDICT_COLOURS: Mapping[Verdict, Colours] = {
    "correct": Colours("1E6B34", "E3F3E4"),
    "carried": Colours("8A5A00", "FFF1C7"),
    "wrong": Colours("B01E1E", "FBD9D6"),
    "blank": Colours("666666", "F0F0F0"),
    "unreadable": Colours("5B3A9B", "E7DFF6"),
}
ACCENT = Colours("27496D", "E4ECF5")
