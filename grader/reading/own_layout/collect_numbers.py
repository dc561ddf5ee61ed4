"""Every number in a student's files, with its labels and the cells that its formula refers to."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Lang
from answer_keys.toolkit.number_format import format_number, half_unit_of_last_digit
from answer_keys.toolkit.spreadsheets.book import Cell, Percentage
from answer_keys.toolkit.spreadsheets.references import ReferenceResolver
from grader.gradebook.answer_locations import Location
from grader.marking.rounding_allowance import OWN_DIGITS
from grader.reading.own_layout.file_parts import FilePart
from grader.reading.own_layout.labels import GridLabels, Labels, Title, holds_value, labels_from
from grader.reading.own_layout.spellings import is_ordinary_word
from grader.reading.own_layout.text_numbers import Role, numbers_in_text, plain_text

MAX_NUMBERS = 20_000
_MAX_RANGE = 64  # a larger one is a look-up table, whose cells are no inputs of a step
_EXCERPT_LENGTH = 90
_CLAUSE_LENGTH = 120
_SHOWN_DIGITS = 6


@dataclass(eq=False, slots=True)
class FoundNumber:
    value: float  # as written; NaN for a cell that holds an error or a date
    rounding: float  # half a unit of its last digit
    role: Role
    part: FilePart
    row: int
    column: int
    labels: Labels
    span: tuple[int, int] | None = None  # in the plain text of its cell, if the cell is text
    order: int = 0  # in reading order, operands not counted
    # What its formula refers to or, in text, the operands that lead to it.
    sources: list["FoundNumber"] = field(default_factory=list)

    @property
    def key(self) -> str:
        return f"{self.part.key}.{self.row}.{self.column}.{self.span[0] if self.span else 0}"

    @property
    def cell(self) -> Cell:
        return self.part.sheet.cells[self.row, self.column]

    @property
    def has_value(self) -> bool:
        """False for a cell that holds an error or a date."""
        return not math.isnan(self.value)

    @property
    def is_typed(self) -> bool:
        return (self.row, self.column) not in self.part.sheet.formulas

    def shown(self, lang: Lang) -> str:
        if self.span:
            return plain_text(str(self.cell))[slice(*self.span)]
        if math.isnan(self.value):
            return str(getattr(self.cell, "shown", ""))
        percent = " %" if isinstance(self.cell, Percentage) else ""
        return format_number(self.value, lang, _SHOWN_DIGITS) + percent

    def location(self, lang: Lang) -> Location:
        before = " | ".join(reversed(self.labels.near))
        after = self.part.sheet.cells.get((self.row, self.column + 1))
        after = after if isinstance(after, str) and not holds_value(plain_text(after)) else ""
        if self.span:
            text = plain_text(str(self.cell))
            before = text[: self.span[0]].strip() or before
            after = text[self.span[1] :].strip() or after
        before = "…" * (len(before) > _EXCERPT_LENGTH) + before[-_EXCERPT_LENGTH:]
        after = after[: _EXCERPT_LENGTH // 2] + "…" * (len(after) > _EXCERPT_LENGTH // 2)
        where = self.part.where(self.row, self.column)
        return Location(where, self.key, before, self.shown(lang), after)


def collect_numbers(parts: Sequence[FilePart]) -> list[FoundNumber]:
    """At most MAX_NUMBERS numbers in reading order, without those that count a table's lines."""
    numbers = list(islice(_numbers(parts), MAX_NUMBERS))
    order = 0
    for number in numbers:
        order += number.role != "operand"
        number.order = order
    _link_formulas(numbers)
    return numbers


def _numbers(parts: Sequence[FilePart]) -> Iterator[FoundNumber]:
    title: Title | None = None
    description: tuple[str, ...] = ()
    for part in parts:
        if part.kind == "prose":
            for (row, column), cell in part.sheet.cells.items():
                text = plain_text(str(cell))
                found = list(_in_text(text, part, row, column, Labels(title=title), description))
                yield from found
                # A paragraph with no result describes the calculation that follows it.
                has_result = any(number.role == "result" for number in found)
                description = () if has_result else (text[-_CLAUSE_LENGTH:], *description[:1])
                title = Title(text[: 2 * _CLAUSE_LENGTH], title)
        else:
            if part.kind == "sheet":
                title, description = Title(part.sheet.name, None), ()
            yield from _in_grid(part, title)


def _in_grid(part: FilePart, title: Title | None) -> Iterator[FoundNumber]:
    grid = GridLabels(part.sheet, title)
    for (row, column), cell in sorted(part.sheet.cells.items()):
        if grid.is_numbering(row, column):
            grid.labels(row, column)  # the cells after it reuse what this finds
            continue  # a run's number could pass for an answer that was left out
        if isinstance(cell, str):
            if numbers_in_text(text := plain_text(cell)):
                yield from _in_text(text, part, row, column, grid.labels(row, column), ())
            continue
        labels = grid.labels(row, column)
        value = cell if isinstance(cell, float | int) else math.nan
        if isinstance(cell, Percentage):
            value, labels = float(f"{100 * cell.value:.15g}"), labels._replace(units=("%",))
        if math.isfinite(value):
            yield FoundNumber(
                value,
                half_unit_of_last_digit(value, OWN_DIGITS),
                "result",
                part,
                row,
                column,
                labels,
            )
        else:
            yield FoundNumber(math.nan, 0.0, "result", part, row, column, labels)


def _in_text(
    text: str, part: FilePart, row: int, column: int, around: Labels, description: tuple[str, ...]
) -> Iterator[FoundNumber]:
    operands: list[FoundNumber] = []
    for found in numbers_in_text(text):
        span = (found.start, found.end)
        number = FoundNumber(
            found.value, found.rounding, found.role, part, row, column, Labels(), span
        )
        if found.role == "operand":
            operands.append(number)
        else:
            own = around
            label = found.label if any(map(str.isalpha, found.label)) else ""
            if label:  # the labels of its cell then say less
                own = Labels((), (*around.near, *around.far), around.indices, around.title)
                own = own._replace(units=around.units, powers=around.powers)
            # The paragraph before describes a number only if its own label has no words.
            is_worded = any(map(is_ordinary_word, found.label.split()))
            described = () if is_worded else description[:1]
            clause = text[max(0, found.start - _CLAUSE_LENGTH) : found.start]
            after = text[found.end : found.end + _CLAUSE_LENGTH].partition("=")[0]
            near = tuple(filter(None, (label, *described)))
            far = tuple(filter(None, (clause, after.partition(" - ")[2], *description)))
            number.labels = labels_from(near, far, found.units, own)
            number.sources, operands = operands, []
            if found.role == "result":
                description = ()
        if found.may_be_thousands:
            number.labels = number.labels._replace(may_be_thousands=True)
        yield number


def _link_formulas(numbers: Sequence[FoundNumber]) -> None:
    in_cell = {(id(n.part.sheet), n.row, n.column): n for n in numbers if n.role == "result"}
    resolvers: dict[int, tuple[ReferenceResolver, dict[int, int]]] = {}
    # Past the resolver's bound on references, the rest count as typed.
    with suppress(Refusal):
        for number in numbers:
            book, sheet = number.part.book, number.part.sheet
            if book is None or not (formula := sheet.formulas.get((number.row, number.column))):
                continue
            if id(book) not in resolvers:
                resolver = ReferenceResolver(
                    [each.name for each in book.sheets], dict(book.definitions)
                )
                resolvers[id(book)] = resolver, {id(s): i for i, s in enumerate(book.sheets)}
            resolver, sheet_index = resolvers[id(book)]
            areas = resolver.formula(formula, sheet_index[id(sheet)]).areas
            sources = (
                in_cell.get((id(book.sheets[index]), row, column))
                for index, top, left, bottom, right in areas
                if (bottom - top + 1) * (right - left + 1) <= _MAX_RANGE
                for row in range(top, bottom + 1)
                for column in range(left, right + 1)
            )
            number.sources = list(dict.fromkeys(filter(None, sources)))
