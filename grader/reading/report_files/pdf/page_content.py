"""What a PDF page shows. Lengths are in points, with x along the text and y down the page."""

from dataclasses import dataclass
from itertools import pairwise

from grader.reading.report_files.linear_text import TextRunKind

# In ems: the height of digits and capitals, and that of a fraction's bar, above the baseline.
CAP_HEIGHT = 0.7
MATH_AXIS = 0.27
_OPERATORS = frozenset("=≈·×+−")


@dataclass(slots=True, eq=False)
class PdfWord:
    """Glyphs that touch on one baseline, or a whole fraction or root."""

    text: str
    left: float
    right: float
    top: float
    bottom: float
    baseline: float
    size: float
    kind: TextRunKind = TextRunKind.PLAIN
    # Whether a space was typed after it. Neighbouring cells are parted by a gap alone.
    space_after: bool = False
    # A bracket or a radical that may be stretched, so that its baseline and size say nothing.
    is_stretchy: bool = False

    @property
    def centre(self) -> float:
        return (self.left + self.right) / 2

    @property
    def middle(self) -> float:
        return (self.top + self.bottom) / 2


def equation_operators(words: list[PdfWord]) -> list[bool]:
    """For each word, whether it is an operator with no space typed on either side.

    An equation editor sets its operators so, while a person who types "a = b" adds the spaces.
    """
    return [
        word.text in _OPERATORS and not word.space_after and not before.space_after
        for before, word in pairwise([*words[:1], *words])
    ]


@dataclass(frozen=True, slots=True)
class RuledLine:
    """A thin straight line, across the page at y = `position` or down it at x = `position`."""

    position: float
    start: float
    end: float


@dataclass(frozen=True, slots=True)
class PdfRectangle:
    left: float
    top: float
    right: float
    bottom: float


@dataclass(frozen=True, slots=True)
class PdfPage:
    box: PdfRectangle
    words: list[PdfWord]
    horizontal_rules: list[RuledLine]
    vertical_rules: list[RuledLine]
    pictures: int


@dataclass(frozen=True, slots=True)
class Direction:
    """The way that text runs on the paper: one of four, as a unit vector."""

    x: int
    y: int

    def point(self, x: float, y: float) -> tuple[float, float]:
        """From the PDF's coordinates to those of the text, and back again too."""
        return x * self.x + y * self.y, x * self.y - y * self.x

    def box(self, x1: float, y1: float, x2: float, y2: float) -> PdfRectangle:
        (x1, y1), (x2, y2) = self.point(x1, y1), self.point(x2, y2)
        return PdfRectangle(min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2))
