"""Workbooks with live formulas, as simulated students build them and pass them round."""

import io
import random
import re
from dataclasses import dataclass, replace

import openpyxl

from answer_keys.formula.excel import NO_VALUE, References, excel_formula
from answer_keys.toolkit.markup import plain_prose, plain_symbol
from answer_keys.toolkit.spreadsheets.book import Book, Sheet, address
from answer_keys.toolkit.units import show_unit
from grader.reading.own_layout.file_parts import OpenedFile
from grader.reading.workings_fingerprint import workings_fingerprint
from tests.support.workbooks import xlsx
from variants.workbook.blank import blank_workbook

_CELL = r"\$?[A-Z]+\$?\d+"
# Each rewrites a formula without changing its value.
HABITS = {
    "dollars": lambda f: re.sub(r"(?<![$A-Z])([A-Z])(\d+)", r"$\1$\2", f),
    "power": lambda f: re.sub(rf"({_CELL})\^([\d.]+)", r"POWER(\1,\2)", f),
    "square": lambda f: re.sub(rf"({_CELL})\^2\b(?!\.)", r"(\1*\1)", f),
    "plus": lambda f: f"+{f}",
    "brackets": lambda f: f"({f})",
    "round": lambda f: f"ROUND({f},12)",
    "pi": lambda f: f.replace("PI()", "3.1416"),
}
ODD_HABITS = {
    "logarithm": lambda f: re.sub(rf"({_CELL})\^([\d.]+)", r"EXP(\2*LN(\1))", f),
    "times one": lambda f: f"({f})*1",
    "product": lambda f: re.sub(rf"^({_CELL})\*({_CELL})(?!\^|\d)", r"PRODUCT(\1,\2)", f),
    "guard": lambda f: f'IFERROR({f},"упс")',
}
_REMARKS = """
сверить с конспектом; спросить на консультации; трогать нельзя; вбить своё; взято у доски; округлил
грубо; похоже на правду; переделать вечером; смотри тетрадку; препод одобрил; считал дважды;
подгонять руками; тут осторожно; кажется сошлось; магия какая-то; списано со слайда; главная цифра;
пригодится ниже; долго мучился; калькулятор согласен; выделить маркером; красивое вышло; спорный
момент; учебник врёт; запомнить к экзамену; страшная дробь; наконец готово; лень упрощать
"""
REMARKS = [" ".join(remark.split()) for remark in _REMARKS.split(";")]


@dataclass(frozen=True)
class Style:
    """How one author lays out a calculation. The default is the plainest possible."""

    top: int = 2
    left: int = 1
    gap: int = 0  # empty rows between the givens and the steps
    givens_beside: bool = False
    labels: str = "symbol"  # or "name"
    habits: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()  # written beside the first steps


def independent_style(seed):
    rng = random.Random(seed)
    return Style(
        rng.randint(2, 4),
        rng.randint(1, 2),
        rng.randint(0, 2),
        rng.random() < 0.3,
        rng.choice(["symbol", "name"]),
        tuple(name for name in HABITS if rng.random() < 0.2),
        tuple(rng.sample(REMARKS, rng.randint(0, 3))),
    )


PASSED_ROUND = Style(3, 2, 2, True, "symbol", ("logarithm", "dollars"), tuple(REMARKS[:6]))
TEMPLATE = Style(2, 1, 1, True, "name", ("guard",), tuple(REMARKS[10:18]))


def _formula(step, cells, habits):
    """None for a step that students type in: an assumption, a choice or a table's entry."""
    text = excel_formula(step.formula.tree, References(cells, {}, {}))
    if step.assumption or step.options or NO_VALUE in text or '"' in text:
        return None
    for habit in habits:
        text = (HABITS | ODD_HABITS)[habit](text)
    return f"={text}"


def own_book(case, style):
    """A row for each quantity, with its label, its value or formula, and its unit."""
    work, values = case.work, {**case.given, **case.solution.values}
    values |= {name: constant.value for name, constant in work.constants.items()}
    numbers = [name for name in work.quantities if isinstance(values.get(name), float | int)]
    givens = [name for name in numbers if name not in work.steps]
    steps = [name for name in work.steps if name in numbers]
    first_step = style.top + (0 if style.givens_beside else len(givens)) + style.gap
    spots = {name: (style.top + n, style.left + 1) for n, name in enumerate(givens)}
    column = style.left + 1 + 5 * style.givens_beside
    spots |= {name: (first_step + n, column) for n, name in enumerate(steps)}
    addresses = {name: address(*spot) for name, spot in spots.items()}

    cells, formulas = {(1, 1): case.name}, {}
    for name, (row, column) in spots.items():
        quantity = work.quantities[name]
        symbol = plain_symbol(quantity.symbol_with_run[case.lang])
        words = f"{plain_prose(quantity.name[case.lang])} {symbol}"
        cells[row, column - 1] = symbol if style.labels == "symbol" else words
        cells[row, column] = float(values[name])
        cells[row, column + 1] = show_unit(quantity.unit, case.lang) or "-"
        if name in steps and (formula := _formula(work.steps[name], addresses, style.habits)):
            formulas[row, column] = formula
    for name, remark in zip(steps, style.remarks, strict=False):
        cells[spots[name][0], spots[name][1] + 2] = remark
    return Book((Sheet("Лист1", cells, formulas=formulas),))


def own_file(case, style):
    """`own_book` as a file, whose formulas have no saved results."""
    (sheet,) = own_book(case, style).sheets
    return xlsx(replace(sheet, cells={**sheet.cells, **sheet.formulas}))


def form_with_formulas(case, habits=(), remarks=()):
    """The issued form, with a formula wherever the form has cells for a step's inputs."""
    book = openpyxl.load_workbook(io.BytesIO(blank_workbook(case)))
    sheet, work = book.worksheets[0], case.work
    cells = {
        name.partition("_")[2]: defined.attr_text.partition("!")[2].replace("$", "")
        for name, defined in book.defined_names.items()
        if name.startswith(("ans_", "in_", "const_"))
    }
    for name, step in work.asked.items():
        if not step.options:
            sheet[cells[name]] = _formula(step, cells, habits) or case.solution.key[name]
    for row, remark in enumerate(remarks, start=8):
        sheet.cell(row, 20, remark)
    book.save(output := io.BytesIO())
    return output.getvalue()


def fingerprint(work, book):
    return workings_fingerprint(work, [OpenedFile("work.xlsx", b"", book)], {})
