"""The colours of verdicts, the same in workbooks and in print."""

from collections.abc import Mapping
from typing import NamedTuple

from grader.marking.marks import Verdict


class Tone(NamedTuple):
    """As RRGGBB."""

    ink: str
    paper: str


TONES: Mapping[Verdict, Tone] = {
    "correct": Tone("1E6B34", "E3F3E4"),
    "carried": Tone("8A5A00", "FFF1C7"),
    "wrong": Tone("B01E1E", "FBD9D6"),
    "blank": Tone("666666", "F0F0F0"),
    "unreadable": Tone("5B3A9B", "E7DFF6"),
}
ACCENT = Tone("27496D", "E4ECF5")
