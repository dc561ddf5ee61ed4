"""A simulated student's own workbook: a row for each quantity, with live formulas."""

from collections.abc import Sequence

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.worksheet import Worksheet

from answer_keys.formula.excel import NO_VALUE, References, excel_formula
from answer_keys.formula.tree import Value
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.markup import plain_prose, prose_spans, symbol_spans
from answer_keys.toolkit.spreadsheets.write_workbook import (
    FONT,
    new_workbook,
    parts_of,
    rich_text,
    write_cell,
    zipped,
)
from answer_keys.work.model import Quantity, Step
from grader.commands.demo_files.written_solution import (
    GIVENS_TITLE,
    TABLE_HEADINGS,
    WrittenSolution,
)
from variants.workbook.patch_xml import SheetCell, with_values

_SHEET = Text("Расчёт", "Calculation")
_WIDTHS = {"A": 66, "B": 16, "C": 18, "D": 14}
_HEADING_ROW, _VALUE_COLUMN = 4, 3
_PLAIN, _BOLD = Font(name=FONT, size=10), Font(name=FONT, size=10, bold=True)
_THIN = Side("thin", color="FFA6A6A6")
_RULED = Border(left=_THIN, right=_THIN, top=_THIN, bottom=_THIN)
_SHADE = PatternFill("solid", fgColor="FFE2EFDA")


def own_workbook(solution: WrittenSolution) -> bytes:
    """Name, symbol, value and unit, side by side. Each formula is saved with its result.

    A guess, a table's value, a rounded figure and a slip are typed in as numbers.
    """
    lang, workbook = solution.case.lang, new_workbook()
    workbook.calculation.fullCalcOnLoad = False  # that would disown the saved results
    sheet = workbook.worksheets[0]
    sheet.title = _SHEET[lang]
    _write_heading(sheet, solution)

    # Every quantity gets its row first, since a formula may refer to a later one.
    addresses: dict[str, str] = {}
    blocks: list[tuple[Text, Sequence[Quantity]]] = [(GIVENS_TITLE, solution.givens)]
    for title, quantities in (*blocks, *solution.sections()):
        write_cell(
            sheet, sheet.max_row + 2, 1, rich_text(prose_spans(title[lang]), _BOLD)
        ).font = _BOLD
        for quantity in quantities:
            addresses[quantity.id] = _write_row(sheet, solution, quantity)

    references = References(addresses, {}, {})
    results: dict[SheetCell, Value] = {}
    for name, address in addresses.items():
        step = solution.case.work.steps.get(name)
        if step and (formula := _live_formula(solution, step, references)):
            sheet[address] = f"={formula}"
            results[1, address] = solution.values[name]
    return zipped(with_values(parts_of(workbook), results))


def _write_heading(sheet: Worksheet, solution: WrittenSolution) -> None:
    lang = solution.case.lang
    title = plain_prose(solution.case.work.title[lang])
    write_cell(sheet, 1, 1, title).font = Font(name=FONT, size=13, bold=True)
    write_cell(sheet, 2, 1, solution.author)
    for column, heading in enumerate(TABLE_HEADINGS, start=1):
        cell = write_cell(sheet, _HEADING_ROW, column, heading[lang])
        cell.font, cell.fill, cell.border = _BOLD, _SHADE, _RULED
    for letter, width in _WIDTHS.items():
        sheet.column_dimensions[letter].width = width
    assert sheet.sheet_properties.pageSetUpPr
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_A4, 0


def _write_row(sheet: Worksheet, solution: WrittenSolution, quantity: Quantity) -> str:
    """Returns the address of the value."""
    lang, row, value = solution.case.lang, sheet.max_row + 1, solution.values[quantity.id]
    contents = (
        rich_text(solution.name(quantity), _PLAIN),
        rich_text(symbol_spans(quantity.symbol[lang]), _PLAIN),
        quantity.show(value, lang) if isinstance(value, str) else value,
        solution.unit(quantity),
    )
    for column, content in enumerate(contents, start=1):
        write_cell(sheet, row, column, content).border = _RULED
    sheet.cell(row, 1).alignment = Alignment(wrap_text=True)
    cell = sheet.cell(row, _VALUE_COLUMN)
    cell.alignment = Alignment("right", indent=1)
    if isinstance(quantity, Step) and isinstance(value, float):
        cell.number_format = _number_format(value)
    return cell.coordinate


def _number_format(value: float) -> str:
    """Shows four significant digits."""
    order = int(f"{value:.3e}".partition("e")[2])
    return f"0.{'0' * (3 - order)}".rstrip(".") if -4 < order < 6 else "0.000E+00"


def _live_formula(solution: WrittenSolution, step: Step, references: References) -> str | None:
    tree = solution.formula(step)
    if tree is None or not solution.is_exact(step, tree):
        return None
    formula = excel_formula(tree, references)
    return None if NO_VALUE in formula else formula
