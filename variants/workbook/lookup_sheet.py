"""The sheet of property tables, as the manual prints them."""

from openpyxl.utils import get_column_letter

from answer_keys.formula.property_tables import Column, Table
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.markup import TextSpan, symbol_spans
from answer_keys.toolkit.units import show_unit
from variants.workbook import sheet_writer as looks
from variants.workbook.sheet_writer import COLUMNS, SheetWriter
from variants.workbook.workbook_builder import WorkbookBuilder

_TABLES = Text("Таблицы", "Tables")
_MOST_DECIMALS = 6


def draw_tables(draft: WorkbookBuilder) -> None:
    if draft.tables:
        widest = max(len(table.columns) for table in draft.tables)
        page = SheetWriter(draft.add_sheet(_TABLES), max(widest, COLUMNS))
        for table in draft.tables:
            with page.together():
                _draw_table(draft, page, table)
        page.finish()


def _draw_table(draft: WorkbookBuilder, page: SheetWriter, table: Table) -> None:
    page.paragraph(table.title[draft.lang], looks.CAPTION)
    for number, column in enumerate(table.columns, start=1):
        page.write(number, _heading(column, draft.lang), looks.HEADING)
        shown_as = _number_format(column)
        for down, figure in enumerate(column.printed, start=1):
            page.write(number, figure, looks.FIGURE, down=down).number_format = shown_as
        letter = get_column_letter(number)
        area = f"{letter}{page.row + 1}:{letter}{page.row + len(column.printed)}"
        draft.name(draft.references.columns[table.id, column.id], page.sheet, area)
    page.row += len(table.arguments) + 1
    page.paragraph(table.note[draft.lang], looks.REMARK)
    page.gap()


def _heading(column: Column, lang: Lang) -> list[TextSpan]:
    spans = symbol_spans(column.symbol[lang])
    if column.power:
        spans += [TextSpan("·10"), TextSpan(str(column.power).replace("-", "−"), "sup")]
    if column.unit:
        spans.append(TextSpan(f", {show_unit(column.unit, lang)}"))
    return spans


def _number_format(column: Column) -> str:
    """As many decimals as the longest figure has."""
    for decimals in range(_MOST_DECIMALS + 1):
        if all(round(figure, decimals) == figure for figure in column.printed):
            return f"0.{'0' * decimals}".rstrip(".")
    return "General"
