"""The sheet of property tables, as the manual prints them."""

from openpyxl.utils import get_column_letter

from answer_keys.formula.property_tables import Column, Table
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.markup import TextSpan, symbol_spans
from answer_keys.toolkit.units import show_unit
from variants.workbook import styles
from variants.workbook.sheet_writer import COLUMNS, SheetWriter
from variants.workbook.workbook_builder import WorkbookBuilder

_TABLES = Text("Таблицы", "Tables")
_MAX_DECIMALS = 6


def draw_lookup_sheet(builder: WorkbookBuilder) -> None:
    if builder.tables:
        widest = max(len(table.columns) for table in builder.tables)
        writer = SheetWriter(builder.add_sheet(_TABLES), max(widest, COLUMNS))
        for table in builder.tables:
            with writer.keep_together():
                _draw_table(builder, writer, table)
        writer.finish()


def _draw_table(builder: WorkbookBuilder, writer: SheetWriter, table: Table) -> None:
    writer.paragraph(table.title[builder.lang], styles.CAPTION)
    for number, column in enumerate(table.columns, start=1):
        writer.write(number, _heading(column, builder.lang), styles.HEADING)
        number_format = _number_format(column)
        for down, value in enumerate(column.printed, start=1):
            writer.write(number, value, styles.VALUE, down=down).number_format = number_format
        letter = get_column_letter(number)
        area = f"{letter}{writer.row + 1}:{letter}{writer.row + len(column.printed)}"
        builder.define_name(builder.references.columns[table.id, column.id], writer.sheet, area)
    writer.row += len(table.arguments) + 1
    writer.paragraph(table.note[builder.lang], styles.NOTE)
    writer.gap()


def _heading(column: Column, lang: Lang) -> list[TextSpan]:
    spans = symbol_spans(column.symbol[lang])
    if column.power:
        spans += [TextSpan("·10"), TextSpan(str(column.power).replace("-", "−"), "sup")]
    if column.unit:
        spans.append(TextSpan(f", {show_unit(column.unit, lang)}"))
    return spans


def _number_format(column: Column) -> str:
    """A format with as many decimals as the column's longest value has."""
    for decimals in range(_MAX_DECIMALS + 1):
        if all(round(value, decimals) == value for value in column.printed):
            return f"0.{'0' * decimals}".rstrip(".")
    return "General"
