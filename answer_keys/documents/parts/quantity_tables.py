"""A work's listings, strips and grids as tables, filled in or blank."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import TypeVar

from answer_keys.formula.evaluate import Values
from answer_keys.solver.case import LOG_INTERVAL_MINUTES
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.pdf.boxes import (
    CONTENT_WIDTH,
    Box,
    gap,
    keep_with_next,
    paint_path,
    rectangle,
    row,
    space,
    stack,
)
from answer_keys.toolkit.pdf.fonts import BOLD
from answer_keys.toolkit.pdf.page_columns import ColumnPanel
from answer_keys.toolkit.pdf.paragraph_layout import (
    NOTE,
    SMALL,
    Inline,
    Prose,
    TextStyle,
    lower_first_letter,
    paragraph,
    symbol,
)
from answer_keys.toolkit.pdf.tables import TableCell, TableRow, min_column_width, table
from answer_keys.toolkit.units import show_unit
from answer_keys.work.model import Block, Grid, Listing, Quantity, Run, Step, Work

T = TypeVar("T")
ANSWER = TextStyle(8, BOLD)
DASH = "—"
_NAME_STYLE = TextStyle(7.5)
_BLANK_WIDTH, _BLANK_HEIGHT = 50.0, 16.0
_TICK_BOX = Box(10.5, 7, 1, ink=paint_path(rectangle(0.5, -0.7, 7, 7), 0.6))
_AFTER_OPTION = space(6)
_OPTIONS_WIDTH = 125.0
_TIME = Text("Время,\nмин", "Time,\nmin")
_STEADY = Text(
    "Для расчёта берут выделенные показания: они сняты в установившемся режиме.",
    "Work from the readings in bold: they are those of the steady state.",
)


_cached_show_unit = lru_cache(maxsize=1024)(show_unit)


def unit_of(quantity: Quantity, lang: Lang) -> str:
    return _cached_show_unit(quantity.unit, lang)


def caption(*parts: Inline, width: float = CONTENT_WIDTH) -> Box:
    return keep_with_next(stack([gap(2), paragraph(*parts, width=width, style=SMALL), gap(1)]))


@dataclass(frozen=True)
class QuantityTables:
    """Lays out a work's blocks as tables of `values`.

    A missing value is shown as a dash, or as a cell to fill in if `blank`. A "family" is one
    quantity in each of the runs. `log` holds the readings taken while the stand warms up.
    """

    work: Work
    lang: Lang
    values: Values
    blank: bool = False
    left_out: frozenset[str] = frozenset()
    log: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    legends: bool = False  # Whether to explain the columns' symbols and list a given's options.

    def panel(self, block: Block) -> ColumnPanel:
        return ColumnPanel(partial(self._block, block), self._is_wide(block))

    def _block(self, block: Block, width: float) -> Box:
        runs = block.runs if isinstance(block, Grid) else ()
        ids = block.families if isinstance(block, Grid) else [(name,) for name in block.ids]
        families = [
            [self.work.quantities[name] for name in family]
            for family in ids
            if not self.left_out.issuperset(family)
        ]
        if not families:
            return gap(0)
        title: list[Inline] = [Prose(block.title[self.lang])] if block.title else []
        logged = any(self.log.get(name) for name in block.ids)
        in_rows = isinstance(block, Listing) or (isinstance(block, Grid) and not block.runs_down)
        if self._has_only_choices(block):
            boxes = [self._question(family[0], width) for family in families]
        elif in_rows and not logged:
            boxes = [self._by_rows(families, runs, width)]
        else:
            units = {unit_of(family[0], self.lang) for family in families}
            shared = bool(title) and len(units) == 1 and len(families) > 4 and "" not in units
            title += [f", {units.pop()}"] if shared else []
            boxes = self._by_columns(families, runs, width, with_units=not shared)
            notes = self._legend(families) if self.legends else []
            notes += [_STEADY[self.lang]] if logged else []
            boxes += [gap(2), paragraph(*notes, width=width, style=NOTE)] if notes else []
        return stack([*([caption(*title, width=width)] if title else []), *boxes, gap(4)])

    def _is_wide(self, block: Block) -> bool:
        """Whether the block needs the page's whole width."""
        if self._has_only_choices(block) or any(map(self.log.get, block.ids)):
            return True
        if not isinstance(block, Grid):
            return not isinstance(block, Listing) and len(block.ids) > 4
        if block.runs_down:
            return len(block.families) > 4
        empty = [self.work.quantities[n] for n in block.ids if self.blank and n not in self.values]
        return len(block.runs) > (2 if empty else 3) or any(q.options for q in empty)

    def _has_only_choices(self, block: Block) -> bool:
        """Whether the block holds nothing but questions whose options are to be ticked."""
        return (
            self.blank
            and isinstance(block, Listing)
            and all(self.work.quantities[n].options and n not in self.values for n in block.ids)
        )

    def _question(self, choice: Quantity, width: float) -> Box:
        question = paragraph(Prose(choice.name[self.lang]), width=width, style=SMALL)
        return stack([question, paragraph(*self._options(choice, width), width=width), gap(3)])

    def _value_cell(
        self, quantity: Quantity, style: TextStyle | None = None, unit: str = ""
    ) -> TableCell:
        value = self.values.get(quantity.id)
        if value is None and (not self.blank or quantity.id in self.left_out):
            return TableCell(DASH)
        if value is None:
            if quantity.options and (self.legends or isinstance(quantity, Step)):
                return TableCell(self._options(quantity, _OPTIONS_WIDTH), "left")
            return TableCell(unit, "right", width=_BLANK_WIDTH, height=_BLANK_HEIGHT)
        style = style or (ANSWER if isinstance(quantity, Step) else None)
        if value in quantity.options:
            return TableCell(Prose(quantity.options[str(value)][self.lang]), style=style)
        return TableCell(f"{quantity.show(value, self.lang)} {unit}".strip(), style=style)

    def _options(self, choice: Quantity, width: float) -> tuple[Inline, ...]:
        """Return each option after its tick box, wrapped within `width`."""
        free_width = width - _TICK_BOX.width - _AFTER_OPTION.width
        texts = (Prose(option[self.lang]) for option in choice.options.values())
        boxes = (paragraph(text, width=free_width, style=SMALL) for text in texts)
        return tuple(p for box in boxes for p in (row([_TICK_BOX, box, _AFTER_OPTION]), " "))

    def _cells(self, family: Sequence[Quantity], style: TextStyle | None = None) -> list[TableCell]:
        """Return a cell for each run. If the runs differ in unit, each cell shows its own."""
        mixed = not self._unit(family)
        return [self._value_cell(q, style, unit_of(q, self.lang) if mixed else "") for q in family]

    def _unit(self, family: Sequence[Quantity]) -> str:
        return unit_of(family[0], self.lang) if len({q.unit for q in family}) == 1 else ""

    def _by_rows(self, families: list[list[Quantity]], runs: Sequence[Run], width: float) -> Box:
        """Give each family a row: its name, its symbol, its value in each run, and its unit."""
        lang = self.lang
        rows: list[list[Inline | TableCell]] = [
            [
                TableCell(Prose(family[0].name[lang]), "left", _NAME_STYLE)
                if family[0].name
                else "",
                symbol(family[0].symbol[lang], SMALL) if family[0].symbol else "",
                *self._cells(family),
                TableCell(unit.replace(" ", "\xa0"), style=_NAME_STYLE)
                if (unit := self._unit(family))
                else "",
            ]
            for family in families
        ]
        used = [any(column) for column in zip(*rows, strict=True)]
        if self.blank:  # An empty cell for a unit would look like one to fill in.
            rows = [[*r[:-1], r[-1] or DASH] for r in rows]
        if runs:
            rows.insert(
                0,
                [
                    "",
                    "",
                    *(TableCell(Prose(run.label[lang]), style=_NAME_STYLE) for run in runs),
                    "",
                ],
            )
        rows = [[cell for cell, wanted in zip(r, used, strict=True) if wanted] for r in rows]
        return table(rows, heads=int(bool(runs)), width=width)

    def _by_columns(
        self, families: list[list[Quantity]], runs: Sequence[Run], width: float, with_units: bool
    ) -> list[Box]:
        """Give each family a column, in as many tables as it takes to keep them legible."""
        warm_up_rows = [
            max(len(self.log.get(quantity.id, ())) for quantity in members)
            for members in zip(*families, strict=True)
        ]
        label_columns: list[list[Inline | TableCell]] = []
        if runs:
            label_columns.append([Prose(runs[0].title[self.lang])])
            for run, count in zip(runs, warm_up_rows, strict=True):
                numbered = run.label == run.title + Text.same(" ") + run.mark
                label_columns[0] += [
                    Prose((run.mark if numbered else run.label)[self.lang]),
                    *[""] * count,
                ]
        if any(warm_up_rows):
            minutes = [str(n * LOG_INTERVAL_MINUTES) for c in warm_up_rows for n in range(c + 1)]
            label_columns.append([_TIME[self.lang], *minutes])
        columns = [self._column(family, warm_up_rows, with_units) for family in families]
        free_width = width - sum(map(min_column_width, label_columns))
        count = math.ceil(sum(map(min_column_width, columns)) / max(1.1 * free_width, 1))
        boxes = []
        for part in _split_evenly(columns, count):
            rows: list[TableRow] = list(zip(*label_columns, *part, strict=True))
            boxes += [gap(3), table(rows, width=width)]
        return boxes[1:]

    def _column(
        self, family: Sequence[Quantity], warm_up_rows: Sequence[int], with_unit: bool
    ) -> list[Inline | TableCell]:
        first, unit = family[0], self._unit(family) if with_unit else ""
        head = symbol(first.symbol[self.lang], SMALL) if first.symbol else None
        name = head or Prose(first.name[self.lang])
        cells: list[Inline | TableCell] = [
            TableCell((name, ", ", unit.replace(" ", "\xa0")) if unit else name)
        ]
        steady = self._cells(family, ANSWER if any(warm_up_rows) else None)
        for quantity, count, last in zip(family, warm_up_rows, steady, strict=True):
            readings = [quantity.show(value, self.lang) for value in self.log.get(quantity.id, ())]
            cells += [*[""] * (count - len(readings)), *readings, last]
        return cells

    def _legend(self, families: list[list[Quantity]]) -> list[Inline]:
        symbols: dict[str, list[Box]] = {}
        for first, *_ in families:
            if (name := first.name[self.lang]) and first.symbol:
                symbols.setdefault(lower_first_letter(name), []).append(
                    symbol(first.symbol[self.lang], NOTE)
                )
        parts: list[Inline] = []
        for name, boxes in symbols.items():
            parts += [part for box in boxes for part in (", ", box)][1:]
            parts += [" — ", Prose(name), "; "]
        return [*parts[:-1], ". "] if parts else []


def _split_evenly(items: Sequence[T], count: int) -> list[Sequence[T]]:
    size = math.ceil(len(items) / max(count, 1))
    return [items[start : start + size] for start in range(0, len(items), size)]
