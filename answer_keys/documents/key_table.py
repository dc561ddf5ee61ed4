"""The keys of a whole class in one table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from answer_keys.formula.evaluate import Values
from answer_keys.solver.case import Case
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.markup import TextSpan, plain_prose, prose_spans, symbol_spans
from answer_keys.toolkit.number_format import format_mantissa_and_power
from answer_keys.toolkit.spreadsheets.write_workbook import (
    FONT,
    new_workbook,
    rich_text,
    save,
    write_cell,
)
from answer_keys.toolkit.units import show_unit
from answer_keys.work.model import Quantity

_SHEET = Text("Ключи", "Keys")
_STUDENT_HEADERS = (
    Text("№", "Id"),
    Text("Студент", "Student"),
    Text("Группа", "Group"),
    Text("Код", "Code"),
)
_DATA = Text("Исходные данные", "Data")
_TRUTH = Text("Истинные значения (стенд)", "The stand's true values")
_GROUP_ROW, _NAME_ROW, _SYMBOL_ROW, _UNIT_ROW = 1, 2, 3, 4
_MIN_COLUMN_WIDTH = 14.5
_BOLD, _SMALL = Font(name=FONT, size=10, bold=True), Font(name=FONT, size=8)
_CENTRE = Alignment("center", "center", wrap_text=True)
_SHRINK_TO_FIT = Alignment(shrink_to_fit=True)
_VALUE_STYLE = "Key value"  # A named style is far quicker to apply than its parts.
_THIN = Side("thin", color="FFA6A6A6")
_BORDER = Border(left=_THIN, right=_THIN, top=_THIN, bottom=_THIN)
_SHADES = (PatternFill("solid", fgColor="FFE4EAF4"), PatternFill("solid", fgColor="FFF2F2F2"))


@dataclass(frozen=True)
class _ColumnGroup:
    """Columns under one title: the givens, a section of the work, or the true values."""

    title: Text
    quantities: list[Quantity]
    values: Callable[[Case], Values]


def key_table_xlsx(cases: Sequence[Case]) -> bytes:
    """Return a workbook with a row for each case: its givens, its key and its true values.

    The cases are all of one work. Cells hold the values unrounded, and show a few digits of them.
    """
    workbook = new_workbook()
    sheet = workbook.worksheets[0]
    plain = Font(name=FONT, size=10)
    workbook.add_named_style(NamedStyle(_VALUE_STYLE, plain, None, _BORDER, Alignment("center")))
    if cases:
        lang = cases[0].lang
        sheet.title = _SHEET[lang]
        column = _write_students(sheet, cases)
        for number, group in enumerate(
            group for group in _column_groups(cases) if group.quantities
        ):
            _write_group(sheet, cases, group, column, _SHADES[(number + 1) % 2])
            column += len(group.quantities)
        sheet.row_dimensions[_GROUP_ROW].height = 32
        sheet.row_dimensions[_NAME_ROW].height = 70
        sheet.row_dimensions[_SYMBOL_ROW].height = 21
        sheet.freeze_panes = f"C{_UNIT_ROW + 1}"
        sheet.auto_filter.ref = f"A{_UNIT_ROW}:{get_column_letter(column - 1)}{sheet.max_row}"
        sheet.page_setup.paperSize, sheet.page_setup.orientation = sheet.PAPERSIZE_A4, "landscape"
        sheet.print_title_rows, sheet.print_title_cols = f"1:{_UNIT_ROW}", "A:B"
    return save(workbook)


def _column_groups(cases: Sequence[Case]) -> list[_ColumnGroup]:
    work = cases[0].work
    issued = {name for case in cases for name in case.given}
    true = {name for case in cases for name in case.truth}
    return [
        _ColumnGroup(
            _DATA, [g for g in work.givens.values() if g.id in issued], lambda case: case.given
        ),
        *(
            _ColumnGroup(
                section.title,
                [step for step in work.asked.values() if step.section == section.id],
                lambda case: case.solution.values,
            )
            for section in work.sections
        ),
        _ColumnGroup(
            _TRUTH, [q for q in work.quantities.values() if q.id in true], lambda case: case.truth
        ),
    ]


def _write_students(sheet: Worksheet, cases: Sequence[Case]) -> int:
    """Write the columns that identify the students, and return the first free column."""
    rows = [(case.student_id, case.name, case.group, case.code) for case in cases]
    for column, (heading, *texts) in enumerate(zip(_STUDENT_HEADERS, *rows, strict=True), start=1):
        for row in range(_GROUP_ROW, _UNIT_ROW + 1):
            words = heading[cases[0].lang] if row == _SYMBOL_ROW else ""
            _write_header(sheet, row, column, [TextSpan(words)], _BOLD, _SHADES[0], bordered=False)
        for row, text in enumerate(texts, start=_UNIT_ROW + 1):
            cell = write_cell(sheet, row, column, text)
            cell.border, cell.alignment = _BORDER, _SHRINK_TO_FIT
        width = min(max(6, *map(len, texts)), 40) * 1.1 + 3
        sheet.column_dimensions[get_column_letter(column)].width = width
    return len(_STUDENT_HEADERS) + 1


def _write_group(
    sheet: Worksheet, cases: Sequence[Case], group: _ColumnGroup, first: int, shade: PatternFill
) -> None:
    lang, last = cases[0].lang, first + len(group.quantities) - 1
    _write_header(sheet, _GROUP_ROW, first, prose_spans(group.title[lang]), _BOLD, shade)
    sheet.cell(_GROUP_ROW, first).alignment = Alignment("left", "center", wrap_text=True, indent=1)
    if last > first:
        sheet.merge_cells(None, _GROUP_ROW, first, _GROUP_ROW, last)
    min_width = max(_MIN_COLUMN_WIDTH, 0.7 * len(group.title[lang]) / len(group.quantities))
    for column, quantity in enumerate(group.quantities, start=first):
        run = f"\n({quantity.run.label[lang].lower()})" if quantity.run else ""
        _write_header(
            sheet, _NAME_ROW, column, prose_spans(quantity.name[lang] + run), _SMALL, shade
        )
        _write_header(
            sheet, _SYMBOL_ROW, column, symbol_spans(quantity.symbol_with_run[lang]), _BOLD, shade
        )
        _write_header(
            sheet, _UNIT_ROW, column, [TextSpan(show_unit(quantity.unit, lang))], _SMALL, shade
        )
        width = min_width
        for row, case in enumerate(cases, start=_UNIT_ROW + 1):
            value = group.values(case).get(quantity.id)
            if isinstance(value, str):
                value = plain_prose(quantity.options[value][lang])
                width = max(width, len(value) + 3)
            cell = write_cell(sheet, row, column, value)
            cell.style = _VALUE_STYLE
            if isinstance(value, float) and quantity.id not in case.given:
                cell.number_format = _number_format(value, quantity.digits, lang)
        sheet.column_dimensions[get_column_letter(column)].width = width


def _write_header(
    sheet: Worksheet,
    row: int,
    column: int,
    spans: list[TextSpan],
    font: Font,
    shade: PatternFill,
    *,
    bordered: bool = True,
) -> None:
    cell = write_cell(sheet, row, column, rich_text(spans, font))
    cell.font, cell.alignment, cell.fill = font, _CENTRE, shade
    cell.border = _BORDER if bordered else Border(left=_THIN, right=_THIN)


def _number_format(value: float, digits: int, lang: Lang) -> str:
    """Return an Excel format for `digits` digits, with a power of ten where the PDFs have one."""
    if format_mantissa_and_power(value, lang, digits)[1] is not None:
        return f"0.{'0' * (digits - 1)}E+00"
    order = int(f"{value:.{digits - 1}e}".partition("e")[2])
    return f"0.{'0' * (digits - 1 - order)}".rstrip(".")
