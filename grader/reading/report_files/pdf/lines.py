"""A line's words as text, with scripts told by their size and height."""

import re
from dataclasses import dataclass

from grader.reading.report_files.linear_text import TextRun, TextRunKind, join_equation
from grader.reading.report_files.pdf.cell_gaps import MIN_SPACE, split_into_cells
from grader.reading.report_files.pdf.group_lines import MAX_SCRIPT_SIZE, group_lines
from grader.reading.report_files.pdf.page_content import PdfWord

# Gaps and shifts are in ems.
_OPERATOR_SPACE = 0.3
_MIN_RAISE = 0.18
_MIN_DROP = 0.07
# Type this much smaller is a script even after a space. Equations may be 12 pt in 14 pt text.
_SURE_SCRIPT_SIZE = 0.72

_OPERATORS = frozenset("·×+−–()[]")
_POWER = re.compile(r"[-−–]?\d{0,2}")
_EQUATION_NUMBER = re.compile(r"\(\d{1,2}(?:\.\d{1,2})?[а-яa-z]?\)")


@dataclass(frozen=True, slots=True)
class Chunk:
    """The text between two gaps that are wide enough to part cells."""

    text: str
    left: float
    right: float


@dataclass(frozen=True, slots=True)
class PdfLine:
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


def read_lines(words: list[PdfWord]) -> list[PdfLine]:
    right_edge = max((word.right for word in words), default=0.0)
    has_spaces = any(word.space_after for word in words)
    return [
        _line(line, split_into_cells(line, right_edge, has_spaces=has_spaces))
        for line in group_lines(words)
    ]


def _line(words: list[PdfWord], groups: list[list[PdfWord]]) -> PdfLine:
    size = max(word.size for word in words)
    chunks = [
        Chunk(join_equation(_runs(group)), group[0].left, max(word.right for word in group))
        for group in groups
    ]
    first_word_end = next((word for word in groups[0] if word.space_after), groups[0][-1]).right
    full_size = [word for word in words if word.size >= MAX_SCRIPT_SIZE * size]
    top, bottom = min(word.top for word in full_size), max(word.bottom for word in full_size)
    return PdfLine(chunks, top, bottom, size, first_word_end - words[0].left)


def _runs(words: list[PdfWord]) -> list[TextRun]:
    runs: list[TextRun] = []
    scripts: dict[TextRunKind, list[PdfWord]] = {
        TextRunKind.SUBSCRIPT: [],
        TextRunKind.SUPERSCRIPT: [],
    }

    def end_scripts() -> None:
        for kind, script in scripts.items():
            if script:
                spaced = (word.text + " " * word.space_after for word in script)
                runs.append(TextRun("".join(spaced).strip(), kind))
                script.clear()

    # A line may begin with a script, as in ⁰С, so the first base is looked for further on.
    largest = max(word.size for word in words)
    base = next(word for word in words if word.size >= _SURE_SCRIPT_SIZE * largest)
    before: PdfWord | None = None
    for word in words:
        is_spaced = before is not None and _is_spaced(before, word)
        kind = _script_kind(word, base, is_attached=not is_spaced or any(scripts.values()))
        if kind:
            if is_spaced and not any(scripts.values()) and word.text in ("0", "o", "о"):
                runs.append(TextRun(" "))  # before a degree sign
            scripts[kind].append(word)
        else:
            end_scripts()
            runs += [TextRun(" " * is_spaced), TextRun(word.text, word.kind)]
            is_small_fraction = word.kind is TextRunKind.FRACTION and word.size < base.size
            base = base if word.is_stretchy or is_small_fraction else word
        before = word if before is None or word.right > before.right else before
    end_scripts()
    return [run for run in runs if run.text]


def _script_kind(word: PdfWord, base: PdfWord, *, is_attached: bool) -> TextRunKind | None:
    rise = (base.baseline - word.baseline) / base.size
    if word.size < (MAX_SCRIPT_SIZE if is_attached else _SURE_SCRIPT_SIZE) * base.size:
        if rise > _MIN_RAISE:
            return TextRunKind.SUPERSCRIPT
        return (
            TextRunKind.SUBSCRIPT if rise < -_MIN_DROP and word.kind is TextRunKind.PLAIN else None
        )
    # A power of ten may be raised without being made smaller.
    is_power = is_attached and base.text.endswith("10") and _POWER.fullmatch(word.text)
    return TextRunKind.SUPERSCRIPT if is_power and rise > _MIN_RAISE else None


def _is_spaced(before: PdfWord, word: PdfWord) -> bool:
    """Equations set their operators a little apart, which is not a space."""
    gap = (word.left - before.right) / max(word.size, before.size)
    if before.space_after:
        return gap > 0.02
    is_operator = before.text[-1] in _OPERATORS or word.text in _OPERATORS
    is_operator |= before.text == "Δ"
    return gap > (_OPERATOR_SPACE if is_operator else MIN_SPACE)
