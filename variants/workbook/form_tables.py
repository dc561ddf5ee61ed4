"""The form's tables and their labels: what is drawn, and what the grader later looks for.

Every cell lies where a quantity's line crosses a heading, so it is found wherever it has moved.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from answer_keys.toolkit.i18n import NO_TEXT, Lang, Text
from answer_keys.toolkit.markup import plain_prose
from answer_keys.toolkit.units import show_unit
from answer_keys.work.model import Block, Grid, Listing, Quantity, Strip, Work

INSTRUCTIONS = Text(
    "Заполните жёлтые ячейки числами или формулами в указанных единицах. "
    "Считать можно справа от бланка. Подписи и код не изменяйте.",
    "Fill the yellow cells with numbers or formulas, in the units shown. There is room "
    "to calculate to the right of the form. Leave the labels and the code as they are.",
)
SCRATCH = Text("Место для расчётов", "Room to calculate")
STUDENT = Text("Студент", "Student")
QUANTITY = Text("Величина", "Quantity")
SYMBOL = Text("Обозначение", "Symbol")
UNIT = Text("Единица", "Unit")
VALUE = Text("Значение", "Value")
NOTHING = "—"
MAX_QUANTITIES_ACROSS = 8
_MAX_RUNS_ACROSS = 5
_GIVEN_SUFFIX = Text(" (дано)", " (given)")

T = TypeVar("T")


@dataclass(frozen=True)
class FormLine:
    """A quantity in one table, with an id under each of the table's headings."""

    name: Text
    symbol: Text
    unit: str
    ids: tuple[str, ...]
    repeats_earlier_cell: bool = False  # the line only repeats a value from an earlier table

    def unit_label(self, lang: Lang) -> str:
        return show_unit(self.unit, lang) or NOTHING


@dataclass(frozen=True)
class FormTable:
    title: Text
    headings: tuple[Text, ...]  # VALUE, or the runs
    lines: tuple[FormLine, ...]
    lines_are_rows: bool


@dataclass(frozen=True)
class FormTables:
    journal: tuple[FormTable, ...]
    constants: tuple[FormTable, ...]
    sections: tuple[tuple[FormTable, ...], ...]
    hidden: tuple[FormTable, ...]  # the steps that are not asked


def form_tables_of(work: Work) -> FormTables:
    maker = _TableMaker(work)
    hidden = tuple(step.id for step in work.steps.values() if not step.asked)
    return FormTables(
        maker.tables(work.journal),
        maker.tables([Listing(tuple(work.constants))]),
        tuple(maker.tables(section.blocks) for section in work.sections),
        maker.tables([Listing(hidden)]),
    )


def option_texts(quantity: Quantity, lang: Lang) -> dict[str, str]:
    """What a choice's cell shows for each option."""
    return {option: plain_prose(text[lang]) for option, text in quantity.options.items()}


def split_evenly(items: Sequence[T], max_size: int) -> list[Sequence[T]]:
    """Split the items into the fewest pieces of at most `max_size`, of nearly equal length."""
    if not items:
        return []
    pieces = -(-len(items) // max_size)
    size = -(-len(items) // pieces)
    return [items[start : start + size] for start in range(0, len(items), size)]


class _TableMaker:
    def __init__(self, work: Work) -> None:
        self._work = work
        self._placed: set[str] = set()
        self._labels: Counter[object] = Counter()

    def tables(self, blocks: Sequence[Block]) -> tuple[FormTable, ...]:
        return tuple(table for block in blocks if block.ids for table in self._split_block(block))

    def _split_block(self, block: Block) -> Iterator[FormTable]:
        """The block as one table, or as several if it is too wide for the page."""
        title = block.title
        if isinstance(block, Grid):
            headings, families = tuple(run.label for run in block.runs), block.families
            # A wide table with few runs is transposed, so that it need not be split.
            is_wide = len(families) > MAX_QUANTITIES_ACROSS and len(headings) <= _MAX_RUNS_ACROSS
            rows = is_wide or not block.runs_down
        else:
            headings, families = (VALUE,), tuple((name,) for name in block.ids)
            rows = not isinstance(block, Strip)
        for runs in split_evenly(range(len(headings)), _MAX_RUNS_ACROSS if rows else len(headings)):
            part = slice(runs[0], runs[-1] + 1)
            lines = [self._line(family[part], headings[part]) for family in families]
            for piece in split_evenly(lines, len(lines) if rows else MAX_QUANTITIES_ACROSS):
                yield FormTable(title, headings[part], tuple(piece), rows)
                title = NO_TEXT

    def _line(self, ids: tuple[str, ...], headings: tuple[Text, ...]) -> FormLine:
        quantity = self._work.quantities[ids[0]]
        name, repeats_earlier_cell = quantity.name, ids[0] in self._placed
        self._placed.update(ids)
        if quantity.run and headings == (VALUE,):
            name += Text.same(" ({run})").format(run=quantity.run.label)
        if repeats_earlier_cell:
            name += _GIVEN_SUFFIX
        label = (name, quantity.symbol, quantity.unit, headings[0])
        self._labels[label] += 1
        # Lines with the same label are numbered, or the grader could not tell them apart.
        if self._labels[label] > 1 and not repeats_earlier_cell:
            name += Text.same(f" ({self._labels[label]})")
        return FormLine(name, quantity.symbol, quantity.unit, ids, repeats_earlier_cell)
