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
from variants.workbook import styles
from variants.workbook.charts import Charts
from variants.workbook.form_tables import (
    INSTRUCTIONS,
    MAX_QUANTITIES_ACROSS,
    NOTHING,
    QUANTITY,
    SCRATCH,
    STUDENT,
    SYMBOL,
    UNIT,
    FormTable,
    form_tables_of,
    split_evenly,
)
from variants.workbook.lookup_sheet import draw_lookup_sheet
from variants.workbook.sheet_writer import COLUMNS, CellContent, SheetWriter
from variants.workbook.styles import CellStyle
from variants.workbook.workbook_builder import WorkbookBuilder

_GROUP = Text("Группа", "Group")
_CODE = Text("Код", "Code")
_SOLVED_INSTRUCTIONS = Text(
    "Решение для преподавателя. В жёлтых ячейках — формулы: измените данные, и всё пересчитается.",
    "The teacher's solution. The yellow cells hold formulas: change the data and they all follow.",
)
_DATA = Text("Исходные данные", "Data")
_JOURNAL = Text("Журнал наблюдений", "Journal of readings")
_CONSTANTS = Text("Постоянные величины", "Constants")
_INTERMEDIATE = Text("Промежуточные величины", "Intermediate values")
_WARM_UP = Text("Выход на установившийся режим", "Warming up to the steady state")
_MINUTES = Text("Время, мин", "Time, min")
_PROSE_HEIGHT = 96
_SCIENTIFIC_BELOW = 1e-4


def draw_form(builder: WorkbookBuilder) -> dict[str, Cell]:
    """Draw the form and its look-up tables, and return each quantity's cell."""
    draw_lookup_sheet(builder)
    return _FormDrawer(builder).draw()


class _FormDrawer:
    def __init__(self, builder: WorkbookBuilder) -> None:
        self._builder, self._work, self._lang = builder, builder.work, builder.lang
        self._writer = SheetWriter(builder.form)
        self._cells: dict[str, Cell] = {}

    def draw(self) -> dict[str, Cell]:
        work, tables, charts = self._work, form_tables_of(self._work), Charts(self._builder)
        self._header()
        self._section(_JOURNAL if work.is_lab else _DATA, NO_TEXT, tables.journal)
        self._warm_up_tables()
        self._section(_CONSTANTS, NO_TEXT, tables.constants)
        for section, section_tables in zip(work.sections, tables.sections, strict=True):
            self._section(
                section.title,
                section.text,
                section_tables,
                always=bool(section.prose or section.text),
            )
            charts.draw_ready(self._writer, self._cells.keys(), last=section is work.sections[-1])
            self._prose_box(section)
        if self._builder.layout.solved:
            self._section(_INTERMEDIATE, NO_TEXT, tables.hidden)
        self._writer.finish()
        return self._cells

    def _header(self) -> None:
        writer, lang, builder = self._writer, self._lang, self._builder
        writer.sheet.column_dimensions[get_column_letter(COLUMNS + 1)].width = 3
        if not builder.layout.solved:
            writer.write(COLUMNS + 2, SCRATCH[lang], styles.NOTE, span=5)
        writer.paragraph(self._work.title[lang], styles.TITLE)
        fields: dict[Text, Callable[[Case], str]] = {
            STUDENT: lambda case: case.name,
            _GROUP: lambda case: case.group,
            _CODE: lambda case: case.code,
        }
        for label, source in fields.items():
            writer.write(1, label[lang], styles.NOTE)
            builder.fill_per_student(writer.write(2, None, styles.CAPTION, COLUMNS - 1), source)
            writer.row += 1
        writer.gap()
        writer.paragraph(self._work.task[lang] or self._work.aim[lang])
        writer.paragraph(
            (_SOLVED_INSTRUCTIONS if builder.layout.solved else INSTRUCTIONS)[lang], styles.NOTE
        )
        writer.gap()

    def _section(
        self, title: Text, text: Text, tables: Sequence[FormTable], always: bool = False
    ) -> None:
        """Draw a title, its text and its tables, leaving out the quantities that have no cell.

        A section that is left with no table is skipped, unless `always` is true.
        """
        present = self._builder.references.cells.keys()
        tables = [
            replace(table, lines=lines)
            for table in tables
            if (lines := tuple(line for line in table.lines if present & line.ids))
        ]
        if not tables and not always:
            return
        with self._writer.keep_together():
            self._writer.paragraph(title[self._lang], styles.SECTION)
            self._writer.paragraph(text[self._lang])
            self._writer.gap()
            if tables:
                self._table(tables[0])
        for table in tables[1:]:
            with self._writer.keep_together():
                self._table(table)

    def _table(self, table: FormTable) -> None:
        self._writer.paragraph(table.title[self._lang], styles.CAPTION)
        if table.lines_are_rows:
            self._lines_as_rows(table)
        else:
            self._lines_as_columns(table)
        self._notes(table)
        self._writer.gap()

    def _lines_as_rows(self, table: FormTable) -> None:
        writer, lang = self._writer, self._lang
        has_choice = any(self._work.quantities[line.ids[0]].options for line in table.lines)
        span = max(4 // len(table.headings), 1) if has_choice else 1
        first = COLUMNS + 1 - span * len(table.headings)
        has_symbols = any(line.symbol or line.unit for line in table.lines)
        name_span = first - (3 if has_symbols else 1)
        writer.write(1, QUANTITY[lang], styles.HEADING, name_span)
        if has_symbols:
            writer.write(first - 2, SYMBOL[lang], styles.HEADING)
            writer.write(first - 1, UNIT[lang], styles.HEADING)
        for number, heading in enumerate(table.headings):
            writer.write(first + number * span, prose_spans(heading[lang]), styles.HEADING, span)
        for line in table.lines:
            writer.row += 1
            writer.write(1, prose_spans(line.name[lang]), styles.NAME, name_span)
            if has_symbols:
                writer.write(first - 2, symbol_spans(line.symbol[lang]), styles.SYMBOL)
                writer.write(first - 1, line.unit_label(lang), styles.UNIT)
            for number, name in enumerate(line.ids):
                self._value_cell(name, line.repeats_earlier_cell, first + number * span, span)
        writer.row += 1

    def _lines_as_columns(self, table: FormTable) -> None:
        writer, lang = self._writer, self._lang
        for down, heading in enumerate((QUANTITY, SYMBOL, UNIT)):
            writer.write(1, heading[lang], styles.HEADING, down=down)
        span = 2 if 2 * len(table.lines) < COLUMNS else 1
        columns = range(2, 2 + span * len(table.lines), span)
        for column, line in zip(columns, table.lines, strict=True):
            writer.write(column, prose_spans(line.name[lang]), styles.SMALL_HEADING, span)
            writer.write(column, symbol_spans(line.symbol[lang]), styles.SYMBOL, span, down=1)
            writer.write(column, line.unit_label(lang), styles.UNIT, span, down=2)
        writer.row += 3
        for number, heading in enumerate(table.headings):
            writer.write(1, prose_spans(heading[lang]), styles.HEADING)
            for column, line in zip(columns, table.lines, strict=True):
                self._value_cell(line.ids[number], line.repeats_earlier_cell, column, span)
            writer.row += 1

    def _value_cell(self, name: str, repeats_earlier_cell: bool, column: int, span: int) -> None:
        """Draw a quantity's cell: a given value, an entry to fill, or a copy of another cell."""
        builder, writer, quantity = self._builder, self._writer, self._work.quantities[name]
        defined_name = builder.references.cells.get(name)
        if defined_name is None:
            writer.write(column, NOTHING, styles.VALUE, span)
            return
        to_fill = not repeats_earlier_cell and (
            name in self._work.asked or name in builder.layout.entered
        )
        cell = writer.write(column, None, styles.ENTRY if to_fill else styles.VALUE, span)
        for text in builder.references.options.get(name, {}).values():
            writer.fit_row(text, styles.VALUE, span, writer.row)
        if name in builder.layout.issued or name in self._work.constants:
            self._show_decimals(cell, quantity, changeable=builder.layout.solved)
            constant = self._work.constant_values.get(name)
            builder.fill_per_student(
                cell, lambda case: builder.cell_value(name, case.given.get(name, constant))
            )
        if repeats_earlier_cell:
            cell.value = f'=IF(ISBLANK({defined_name}),"",{defined_name})'
            return
        self._cells[name] = cell
        builder.define_name(defined_name, writer.sheet, cell.coordinate)
        if quantity.options and (to_fill or (builder.layout.solved and name in self._work.givens)):
            builder.add_dropdown(cell, quantity)

    def _show_decimals(self, cell: Cell, quantity: Quantity, changeable: bool = False) -> None:
        """Show the instrument's trailing zeros, unless the cell is meant to be changed."""
        layout = self._builder.layout
        fixed = quantity.id in layout.issued - layout.extra_decimals and not changeable
        if quantity.decimals and quantity.decimals > 0 and fixed:
            cell.number_format = "0." + "0" * quantity.decimals
        elif isinstance(quantity, Constant) and 0 < abs(quantity.value) < _SCIENTIFIC_BELOW:
            cell.number_format = "0.0#######E+00"

    def _notes(self, table: FormTable) -> None:
        symbols_by_note: dict[str, list[str]] = {}
        for line in table.lines:
            note = self._work.quantities[line.ids[0]].note[self._lang]
            if note and not line.repeats_earlier_cell:
                symbol = line.symbol[self._lang]
                symbols_by_note.setdefault(note, []).append(
                    f"${symbol}$" if symbol else line.name[self._lang]
                )
        for note, symbols in symbols_by_note.items():
            self._writer.paragraph(f"{', '.join(dict.fromkeys(symbols))}: {note}", styles.NOTE)

    def _warm_up_tables(self) -> None:
        """Draw each run's warm-up readings. The last is the steady one, as in the journal."""
        givens, warm_up_counts = self._work.givens, dict(self._builder.layout.logged)
        journal = dict.fromkeys(name for block in self._work.journal for name in block.ids)
        logged = [givens[name] for name in journal if name in warm_up_counts]
        logged.sort(key=lambda given: given.run.index if given.run else 0)
        for run, members in groupby(logged, lambda given: given.run):
            title = _WARM_UP + (Text.same(". {run}").format(run=run.label) if run else NO_TEXT)
            with self._writer.keep_together():
                self._writer.paragraph(title[self._lang], styles.CAPTION)
                run_givens = list(members)
                warm_up_count = max(warm_up_counts[given.id] for given in run_givens)
                transposed = len(run_givens) > MAX_QUANTITIES_ACROSS > warm_up_count
                for piece in (
                    [run_givens] if transposed else split_evenly(run_givens, MAX_QUANTITIES_ACROSS)
                ):
                    self._warm_up_table(piece, warm_up_count, transposed)

    def _warm_up_table(
        self, givens: Sequence[Quantity], warm_up_count: int, transposed: bool
    ) -> None:
        """Draw one table of readings. Time runs down it, or across it if `transposed`."""
        writer, lang = self._writer, self._lang

        def write(line: int, moment: int, content: CellContent, style: CellStyle) -> Cell:
            across, down = (moment, line) if transposed else (line, moment)
            return writer.write(1 + across, content, style, down=down)

        write(0, 0, _MINUTES[lang], styles.HEADING)
        for moment in range(warm_up_count + 1):
            write(0, moment + 1, moment * LOG_INTERVAL_MINUTES, styles.HEADING)
        for line, given in enumerate(givens, start=1):
            heading = symbol_spans(given.symbol[lang]) or prose_spans(given.name[lang])
            unit = [TextSpan(f", {show_unit(given.unit, lang)}")] if given.unit else []
            write(line, 0, [*heading, *unit], styles.HEADING)
            for moment in range(warm_up_count + 1):
                cell = write(line, moment + 1, None, styles.VALUE)
                self._show_decimals(cell, given)
                self._builder.fill_per_student(
                    cell, partial(_reading, given.id, warm_up_count - moment)
                )
        writer.row += 1 + (len(givens) if transposed else warm_up_count + 1)
        writer.gap()

    def _prose_box(self, section: Section) -> None:
        if section.prose and not self._builder.layout.solved:
            with self._writer.keep_together():
                self._writer.paragraph(section.prose[self._lang], styles.CAPTION)
                self._writer.write(1, None, styles.PROSE, COLUMNS)
                self._writer.set_min_height(self._writer.row, _PROSE_HEIGHT)
                self._writer.row += 1
                self._writer.gap()


def _reading(given: str, before_steady: int, case: Case) -> Value | None:
    readings = (case.given[given], *reversed(case.log[given]))
    return readings[before_steady] if before_steady < len(readings) else None
