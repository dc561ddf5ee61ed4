"""A line's words as text: scripts by their size and height, and cells by the gaps between them."""

import re
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_low

from grader.reading.report_files.linear_text import Kind, Run, join_equation
from grader.reading.report_files.pdf.group_lines import MAX_SCRIPT_SIZE, group_lines
from grader.reading.report_files.pdf.page import Word

# Gaps and shifts are in ems.
_SPACE = 0.17
_OPERATOR_SPACE = 0.3
_CELL_GAP = 0.85
_MAX_JUSTIFIED_SPACE = 2.5
_MIN_RAISE = 0.18
_MIN_DROP = 0.07
# Type this much smaller is a script even after a space. Equations may be 12 pt in 14 pt text.
_SURE_SCRIPT_SIZE = 0.72

_OPERATORS = frozenset("·×+−–()[]")
_NUMBER_START = re.compile(r"[-−–+]?\d")
_POWER = re.compile(r"[-−–]?\d{0,2}")
_EQUATION_NUMBER = re.compile(r"\(\d{1,2}(?:\.\d{1,2})?[а-яa-z]?\)")
_PROSE_WORD = re.compile(r"[^\W\d]{3}")


@dataclass(frozen=True, slots=True)
class Chunk:
    """The text between two gaps that are wide enough to part cells."""

    text: str
    left: float
    right: float


@dataclass(frozen=True, slots=True)
class Line:
    chunks: list[Chunk]
    top: float
    bottom: float
    size: float
    first_word_width: float

    @property
    def text(self) -> str:
        return "\t".join(chunk.text for chunk in self.chunks)

    @property
    def is_numbered_equation(self) -> bool:
        first, last = self.chunks[0].text, self.chunks[-1].text
        return "=" in first and _EQUATION_NUMBER.fullmatch(last) is not None

    @property
    def left(self) -> float:
        return self.chunks[0].left

    @property
    def right(self) -> float:
        return self.chunks[-1].right


def read_lines(words: list[Word]) -> list[Line]:
    right_edge = max((word.right for word in words), default=0.0)
    return [_line(line_words, right_edge) for line_words in group_lines(words)]


def _line(words: list[Word], right_edge: float) -> Line:
    size = max(word.size for word in words)
    groups = _split_at_gaps(words, size, right_edge)
    chunks = [
        Chunk(join_equation(_runs(group)), group[0].left, max(word.right for word in group))
        for group in groups
    ]
    first_word_end = next((word for word in groups[0] if word.space_after), groups[0][-1]).right
    full_size = [word for word in words if word.size >= MAX_SCRIPT_SIZE * size]
    top, bottom = min(word.top for word in full_size), max(word.bottom for word in full_size)
    return Line(chunks, top, bottom, size, first_word_end - words[0].left)


def _split_at_gaps(words: list[Word], size: float, right_edge: float) -> list[list[Word]]:
    """Cells are parted by a wide gap, and two numbers also by a narrow one with no space typed."""
    # Each gap is measured from the word that reaches furthest, since scripts may be stacked.
    neighbours = []
    before = words[0]
    for word in words[1:]:
        neighbours.append((before, word, (word.left - before.right) / size))
        before = word if word.right > before.right else before
    is_full = right_edge - before.right < size / 4
    stretched = _justified_space(words, size) if is_full else 0.0
    is_table_row = any(gap > _CELL_GAP + stretched for _, _, gap in neighbours)
    is_table_row &= not any("=" in word.text for word in words)
    groups = [[words[0]]]
    for before, word, gap in neighbours:
        after_number = before.text[-1].isdigit() and before.kind is word.kind is Kind.PLAIN
        if after_number and _NUMBER_START.match(word.text) and word.size > 0.9 * before.size:
            widest = max(0.62, stretched + 0.1) if before.space_after else _SPACE
        elif after_number and is_table_row and not before.space_after and word.text[0].isalpha():
            widest = _SPACE
        else:
            widest = max(_CELL_GAP, stretched + 0.4)
        if gap > widest:
            groups.append([])
        groups[-1].append(word)
    return groups


def _justified_space(words: list[Word], size: float) -> float:
    """The width of a space in a line of prose that was stretched to the margin, or else 0."""
    gaps = [(after.left - word.right) / size for word, after in pairwise(words) if word.space_after]
    if len(gaps) < 2 or sum(bool(_PROSE_WORD.search(word.text)) for word in words) < 2:
        return 0.0
    usual = median_low(gaps)
    are_equal = sum(abs(gap - usual) < 0.1 for gap in gaps) > 0.7 * len(gaps)
    return usual if are_equal and usual <= _MAX_JUSTIFIED_SPACE else 0.0


def _runs(words: list[Word]) -> list[Run]:
    runs: list[Run] = []
    scripts: dict[Kind, list[Word]] = {Kind.SUBSCRIPT: [], Kind.SUPERSCRIPT: []}

    def end_scripts() -> None:
        for kind, script in scripts.items():
            if script:
                spaced = (word.text + " " * word.space_after for word in script)
                runs.append(Run("".join(spaced).strip(), kind))
                script.clear()

    # A line may begin with a script, as in ⁰С, so the first base is looked for further on.
    largest = max(word.size for word in words)
    base = next(word for word in words if word.size >= _SURE_SCRIPT_SIZE * largest)
    before: Word | None = None
    for word in words:
        is_spaced = before is not None and _is_spaced(before, word)
        kind = _script_kind(word, base, is_attached=not is_spaced or any(scripts.values()))
        if kind:
            if is_spaced and not any(scripts.values()) and word.text in ("0", "o", "о"):
                runs.append(Run(" "))  # before a degree sign
            scripts[kind].append(word)
        else:
            end_scripts()
            runs += [Run(" " * is_spaced), Run(word.text, word.kind)]
            is_small_fraction = word.kind is Kind.FRACTION and word.size < base.size
            base = base if word.is_stretchy or is_small_fraction else word
        before = word if before is None or word.right > before.right else before
    end_scripts()
    return [run for run in runs if run.text]


def _script_kind(word: Word, base: Word, *, is_attached: bool) -> Kind | None:
    rise = (base.baseline - word.baseline) / base.size
    if word.size < (MAX_SCRIPT_SIZE if is_attached else _SURE_SCRIPT_SIZE) * base.size:
        if rise > _MIN_RAISE:
            return Kind.SUPERSCRIPT
        return Kind.SUBSCRIPT if rise < -_MIN_DROP and word.kind is Kind.PLAIN else None
    # A power of ten may be raised without being made smaller.
    is_power = is_attached and base.text.endswith("10") and _POWER.fullmatch(word.text)
    return Kind.SUPERSCRIPT if is_power and rise > _MIN_RAISE else None


def _is_spaced(before: Word, word: Word) -> bool:
    """Equations set their operators a little apart, which is not a space."""
    gap = (word.left - before.right) / max(word.size, before.size)
    if before.space_after:
        return gap > 0.02
    is_operator = before.text[-1] in _OPERATORS or word.text in _OPERATORS
    is_operator |= before.text == "Δ"
    return gap > (_OPERATOR_SPACE if is_operator else _SPACE)
