"""Drawing the form: the one sheet that holds the data and every answer."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

from openpyxl.cell.cell import Cell
from openpyxl.utils import get_column_letter

from answer_keys.formula.tree import Value
from answer_keys.solver.case import LOG_INTERVAL_MINUTES, Case
from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.toolkit.markup import TextSpan, prose_spans, symbol_spans
from answer_keys.toolkit.units import show_unit
from answer_keys.work.model import Constant, Quantity, Section
from variants.workbook import sheet_writer as looks
from variants.workbook.charts import Charts
from variants.workbook.form_tables import (
    INSTRUCTIONS,
    MOST_QUANTITIES_ACROSS,
    NOTHING,
    QUANTITY,
    SCRATCH,
    STUDENT,
    SYMBOL,
    UNIT,
    FormTable,
    form_tables_of,
    wrapped,
)
from variants.workbook.lookup_sheet import draw_tables
from variants.workbook.sheet_writer import COLUMNS, CellContent, CellStyle, SheetWriter
from variants.workbook.workbook_builder import WorkbookBuilder

_GROUP = Text("Группа", "Group")
_CODE = Text("Код", "Code")
_HOW_SOLVED = Text(
    "Решение для преподавателя. В жёлтых ячейках — формулы: измените данные, и всё пересчитается.",
    "The teacher's solution. The yellow cells hold formulas: change the data and they all follow.",
)
_DATA = Text("Исходные данные", "Data")
_JOURNAL = Text("Журнал наблюдений", "Journal of readings")
_CONSTANTS = Text("Постоянные величины", "Constants")
_HIDDEN = Text("Промежуточные величины", "Intermediate values")
_WARM_UP = Text("Выход на установившийся режим", "Warming up to the steady state")
_MINUTES = Text("Время, мин", "Time, min")
_PROSE_POINTS = 96
_TINY = 1e-4


def draw_form(draft: WorkbookBuilder) -> dict[str, Cell]:
    """Draw the form and its look-up tables, and return each quantity's cell."""
    draw_tables(draft)
    return _Form(draft).draw()


class _Form:
    def __init__(self, draft: WorkbookBuilder) -> None:
        self._draft, self._work, self._lang = draft, draft.work, draft.lang
        self._page = SheetWriter(draft.form)
        self._cells: dict[str, Cell] = {}

    def draw(self) -> dict[str, Cell]:
        work, panels, charts = self._work, form_tables_of(self._work), Charts(self._draft)
        self._head()
        self._part(_JOURNAL if work.is_lab else _DATA, NO_TEXT, panels.journal)
        self._warm_up()
        self._part(_CONSTANTS, NO_TEXT, panels.constants)
        for section, own in zip(work.sections, panels.sections, strict=True):
            self._part(section.title, section.text, own, always=bool(section.prose or section.text))
            charts.draw_ready(self._page, self._cells.keys(), last=section is work.sections[-1])
            self._prose(section)
        if self._draft.outline.solved:
            self._part(_HIDDEN, NO_TEXT, panels.hidden)
        self._page.finish()
        return self._cells

    def _head(self) -> None:
        page, lang, draft = self._page, self._lang, self._draft
        page.sheet.column_dimensions[get_column_letter(COLUMNS + 1)].width = 3
        if not draft.outline.solved:
            page.write(COLUMNS + 2, SCRATCH[lang], looks.REMARK, span=5)
        page.paragraph(self._work.title[lang], looks.TITLE)
        fields: dict[Text, Callable[[Case], str]] = {
            STUDENT: lambda case: case.name,
            _GROUP: lambda case: case.group,
            _CODE: lambda case: case.code,
        }
        for label, source in fields.items():
            page.write(1, label[lang], looks.REMARK)
            draft.later(page.write(2, None, looks.CAPTION, COLUMNS - 1), source)
            page.row += 1
        page.gap()
        page.paragraph(self._work.task[lang] or self._work.aim[lang])
        page.paragraph((_HOW_SOLVED if draft.outline.solved else INSTRUCTIONS)[lang], looks.REMARK)
        page.gap()

    def _part(
        self, title: Text, text: Text, panels: Sequence[FormTable], always: bool = False
    ) -> None:
        present = self._draft.references.cells.keys()
        panels = [
            replace(panel, lines=lines)
            for panel in panels
            if (lines := tuple(line for line in panel.lines if present & line.ids))
        ]
        if not panels and not always:
            return
        with self._page.together():
            self._page.paragraph(title[self._lang], looks.SECTION)
            self._page.paragraph(text[self._lang])
            self._page.gap()
            if panels:
                self._panel(panels[0])
        for panel in panels[1:]:
            with self._page.together():
                self._panel(panel)

    def _panel(self, panel: FormTable) -> None:
        self._page.paragraph(panel.title[self._lang], looks.CAPTION)
        if panel.lines_are_rows:
            self._rows(panel)
        else:
            self._columns(panel)
        self._notes(panel)
        self._page.gap()

    def _rows(self, panel: FormTable) -> None:
        page, lang = self._page, self._lang
        has_choice = any(self._work.quantities[line.ids[0]].options for line in panel.lines)
        span = max(4 // len(panel.headings), 1) if has_choice else 1
        first = COLUMNS + 1 - span * len(panel.headings)
        has_signs = any(line.symbol or line.unit for line in panel.lines)
        name_span = first - (3 if has_signs else 1)
        page.write(1, QUANTITY[lang], looks.HEADING, name_span)
        if has_signs:
            page.write(first - 2, SYMBOL[lang], looks.HEADING)
            page.write(first - 1, UNIT[lang], looks.HEADING)
        for number, heading in enumerate(panel.headings):
            page.write(first + number * span, prose_spans(heading[lang]), looks.HEADING, span)
        for line in panel.lines:
            page.row += 1
            page.write(1, prose_spans(line.name[lang]), looks.NAME, name_span)
            if has_signs:
                page.write(first - 2, symbol_spans(line.symbol[lang]), looks.SIGN)
                page.write(first - 1, line.unit_label(lang), looks.SMALL)
            for number, name in enumerate(line.ids):
                self._value(name, line.echo, first + number * span, span)
        page.row += 1

    def _columns(self, panel: FormTable) -> None:
        page, lang = self._page, self._lang
        for down, heading in enumerate((QUANTITY, SYMBOL, UNIT)):
            page.write(1, heading[lang], looks.HEADING, down=down)
        span = 2 if 2 * len(panel.lines) < COLUMNS else 1
        columns = range(2, 2 + span * len(panel.lines), span)
        for column, line in zip(columns, panel.lines, strict=True):
            page.write(column, prose_spans(line.name[lang]), looks.SMALL_HEADING, span)
            page.write(column, symbol_spans(line.symbol[lang]), looks.SIGN, span, down=1)
            page.write(column, line.unit_label(lang), looks.SMALL, span, down=2)
        page.row += 3
        for number, heading in enumerate(panel.headings):
            page.write(1, prose_spans(heading[lang]), looks.HEADING)
            for column, line in zip(columns, panel.lines, strict=True):
                self._value(line.ids[number], line.echo, column, span)
            page.row += 1

    def _value(self, name: str, echo: bool, column: int, span: int) -> None:
        draft, page, quantity = self._draft, self._page, self._work.quantities[name]
        defined = draft.references.cells.get(name)
        if defined is None:
            page.write(column, NOTHING, looks.FIGURE, span)
            return
        to_fill = not echo and (name in self._work.asked or name in draft.outline.entered)
        cell = page.write(column, None, looks.ENTRY if to_fill else looks.FIGURE, span)
        for text in draft.references.options.get(name, {}).values():
            page.make_room(text, looks.FIGURE, span, page.row)
        if name in draft.outline.issued or name in self._work.constants:
            self._show_decimals(cell, quantity, changeable=draft.outline.solved)
            constant = self._work.constant_values.get(name)
            draft.later(cell, lambda case: draft.shown(name, case.given.get(name, constant)))
        if echo:
            cell.value = f'=IF(ISBLANK({defined}),"",{defined})'
            return
        self._cells[name] = cell
        draft.name(defined, page.sheet, cell.coordinate)
        if quantity.options and (to_fill or (draft.outline.solved and name in self._work.givens)):
            draft.offer_options(cell, quantity)

    def _show_decimals(self, cell: Cell, quantity: Quantity, changeable: bool = False) -> None:
        """An instrument's trailing zeros, unless the cell is there to be changed."""
        outline = self._draft.outline
        fixed = quantity.id in outline.issued - outline.finer and not changeable
        if quantity.decimals and quantity.decimals > 0 and fixed:
            cell.number_format = "0." + "0" * quantity.decimals
        elif isinstance(quantity, Constant) and 0 < abs(quantity.value) < _TINY:
            cell.number_format = "0.0#######E+00"

    def _notes(self, panel: FormTable) -> None:
        signs: dict[str, list[str]] = {}
        for line in panel.lines:
            note = self._work.quantities[line.ids[0]].note[self._lang]
            if note and not line.echo:
                symbol = line.symbol[self._lang]
                signs.setdefault(note, []).append(
                    f"${symbol}$" if symbol else line.name[self._lang]
                )
        for note, owners in signs.items():
            self._page.paragraph(f"{', '.join(dict.fromkeys(owners))}: {note}", looks.REMARK)

    def _warm_up(self) -> None:
        """A table for each run. Its last row is the steady state, as in the journal."""
        givens, counts = self._work.givens, dict(self._draft.outline.logged)
        journal = dict.fromkeys(name for block in self._work.journal for name in block.ids)
        logged = [givens[name] for name in journal if name in counts]
        logged.sort(key=lambda given: given.run.index if given.run else 0)
        for run, members in groupby(logged, lambda given: given.run):
            title = _WARM_UP + (Text.same(". {run}").format(run=run.label) if run else NO_TEXT)
            with self._page.together():
                self._page.paragraph(title[self._lang], looks.CAPTION)
                own = list(members)
                earlier = max(counts[given.id] for given in own)
                turned = len(own) > MOST_QUANTITIES_ACROSS > earlier
                for piece in [own] if turned else wrapped(own, MOST_QUANTITIES_ACROSS):
                    self._log(piece, earlier, turned)

    def _log(self, givens: Sequence[Quantity], earlier: int, turned: bool) -> None:
        """Time runs down or, if `turned`, across."""
        page, lang = self._page, self._lang

        def write(line: int, moment: int, content: CellContent, look: CellStyle) -> Cell:
            across, down = (moment, line) if turned else (line, moment)
            return page.write(1 + across, content, look, down=down)

        write(0, 0, _MINUTES[lang], looks.HEADING)
        for moment in range(earlier + 1):
            write(0, moment + 1, moment * LOG_INTERVAL_MINUTES, looks.HEADING)
        for line, given in enumerate(givens, start=1):
            heading = symbol_spans(given.symbol[lang]) or prose_spans(given.name[lang])
            unit = [TextSpan(f", {show_unit(given.unit, lang)}")] if given.unit else []
            write(line, 0, [*heading, *unit], looks.HEADING)
            for moment in range(earlier + 1):
                cell = write(line, moment + 1, None, looks.FIGURE)
                self._show_decimals(cell, given)
                self._draft.later(cell, partial(_reading, given.id, earlier - moment))
        page.row += 1 + (len(givens) if turned else earlier + 1)
        page.gap()

    def _prose(self, section: Section) -> None:
        if section.prose and not self._draft.outline.solved:
            with self._page.together():
                self._page.paragraph(section.prose[self._lang], looks.CAPTION)
                self._page.write(1, None, looks.PROSE, COLUMNS)
                self._page.stretch(self._page.row, _PROSE_POINTS)
                self._page.row += 1
                self._page.gap()


def _reading(given: str, before_steady: int, case: Case) -> Value | None:
    readings = (case.given[given], *reversed(case.log[given]))
    return readings[before_steady] if before_steady < len(readings) else None
