"""One Excel formula at a time over plain values, by formualizer with its gaps filled."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import formualizer

from answer_keys.toolkit.spreadsheets import cell_errors
from answer_keys.toolkit.spreadsheets.book import (
    Cell,
    CellError,
    Date,
    Percentage,
    Place,
    UncomputedFormula,
)
from answer_keys.toolkit.spreadsheets.references import LAST_ROW, ResolvedFormula, sheet_label

# Only functions that the tests compare with LibreOffice are trusted.
FUNCTIONS = frozenset(
    """ABS ACOS AND ASIN ATAN AVEDEV AVERAGE AVERAGEIF CEILING CHOOSE CONCAT CONCATENATE CORREL COS
    COSH COUNT COUNTA COUNTIF DEGREES DEVSQ EXACT EXP FALSE FLOOR FORECAST FORECAST.LINEAR GEOMEAN
    HLOOKUP IF IFERROR IFNA IFS INDEX INT INTERCEPT ISBLANK ISERROR ISNA ISNUMBER ISTEXT LARGE
    LINEST LN LOG LOG10 LOOKUP MATCH MAX MEDIAN MIN MOD MROUND NA NOT OFFSET OR PI POWER
    PRODUCT RADIANS ROUND ROUNDDOWN ROUNDUP ROWS RSQ SIGN SIN SINH SLOPE SMALL SQRT STDEV
    STDEV.P STDEV.S STDEVP SUM SUMIF SUMPRODUCT SUMSQ TAN TANH TREND TRUE TRUNC VAR VAR.S
    VLOOKUP""".split()  # noqa: SIM905
)
# formualizer's own versions of these take no ranges, as in SLOPE(LN(B1:B5), A1:A5).
_ELEMENTWISE: dict[str, Callable[..., float]] = {
    "ABS": abs,
    "EXP": math.exp,
    "LN": lambda number: math.log(number),
    "LOG": lambda number, base=10.0: math.log10(number) / math.log10(base),
    "LOG10": math.log10,
    "POWER": math.pow,
    "SQRT": math.sqrt,
}
# formualizer is wrong in these where a range holds blanks or text.
_NEED_FULL_RANGES = {"LOOKUP", "SUMPRODUCT"}
# It trims a whole column to its filled part, which is harmless only as an argument of these.
_TAKE_WHOLE_COLUMNS = {"AVERAGE", "COUNT", "INDEX", "MATCH", "MAX", "MIN", "SUM", "VLOOKUP"}
_IN_ARITHMETIC = re.compile(r"[^(,]sheet_\d+![A-Z]+:[A-Z]+\b|![A-Z]+:[A-Z]++[^),]")
_ERRORS = {
    "Div": "#DIV/0!",
    "Na": "#N/A",
    "Name": "#NAME?",
    "Null": "#NULL!",
    "Num": "#NUM!",
    "Ref": "#REF!",
    "Value": "#VALUE!",
}
_ERROR_KINDS = {shown: kind for kind, shown in _ERRORS.items()}
_SCRATCH = "scratch"
# formualizer's CHOOSE takes no array of indices, as in CHOOSE({1,2}, A1, C1).
_CHOOSE_BY_ARRAY = re.compile(r'("(?:[^"]|"")*+")|\bCHOOSE\((?= *\{)')


def is_reliable(formula: ResolvedFormula, values: Mapping[Place, Cell]) -> bool:
    """Whether formualizer is known to give the same result as Excel for this formula."""
    if not formula.understood or not formula.functions <= FUNCTIONS:
        return False
    if any((area.top, area.bottom) == (1, LAST_ROW) for area in formula.areas):
        return formula.functions <= _TAKE_WHOLE_COLUMNS and not _IN_ARITHMETIC.search(formula.text)
    return not formula.functions & _NEED_FULL_RANGES or all(
        isinstance(values.get((sheet, row, column)), float | Percentage)
        for sheet, top, left, bottom, right in formula.areas
        for row in range(top, bottom + 1)
        for column in range(left, right + 1)
    )


class FormulaEngine:
    def __init__(self, sheet_count: int) -> None:
        settings = formualizer.EvaluationConfig()
        settings.enable_parallel = False
        self._workbook = formualizer.Workbook(
            config=formualizer.WorkbookConfig(eval_config=settings, enable_changelog=False)
        )
        for label in (_SCRATCH, *map(sheet_label, range(sheet_count))):
            self._workbook.add_sheet(label)
        for name, function in _ELEMENTWISE.items():
            self._workbook.register_function(
                name, _elementwise(function), min_args=1, allow_override_builtin=True
            )
        self._workbook.register_function("CHOOSEEACH", _choose_each, min_args=2)
        # CATCH receives a result unchanged, so an array is not spilled, nor a date converted.
        self._caught: list[Any] = []
        self._workbook.register_function("CATCH", self._caught.append, deterministic=False)

    def put(self, place: Place, cell: Cell) -> None:
        self._workbook.set_value(sheet_label(place[0]), place[1], place[2], _engine_value(cell))

    def evaluate(self, formula: ResolvedFormula) -> Cell | None:
        """None where the engine gives no single value."""
        self._caught.clear()
        text = _CHOOSE_BY_ARRAY.sub(lambda found: found[1] or "CHOOSEEACH(", formula.text)
        try:
            self._workbook.set_formula(_SCRATCH, 1, 1, f"=CATCH({text})")
            self._workbook.evaluate_cell(_SCRATCH, 1, 1)
            value = self._caught[-1]
        except Exception:  # the engine has an exception for each thing that it does not take
            return None
        if isinstance(value, list):
            # Of a range, Excel would take the cell in the formula's own row or column.
            is_single = len(value) == len(value[0]) == 1
            if not is_single and not formula.text.startswith("LINEST("):
                return None
            value = value[0][0]
        return _cell(value)


def has_value_for_engine(cell: Cell) -> bool:
    """False for a date, for a formula with no result, and for an error that the engine lacks."""
    return _engine_value(cell) != _error("NImpl")


def _error(kind: str) -> dict[str, str]:
    return {"type": "Error", "kind": kind}


def _engine_value(cell: Cell) -> object:
    if isinstance(cell, Percentage):
        return cell.value
    if isinstance(cell, CellError) and cell.shown in ("TRUE", "FALSE"):
        return cell.shown == "TRUE"
    if isinstance(cell, Date | CellError | UncomputedFormula):
        return _error(_ERROR_KINDS.get(cell.shown, "NImpl"))
    return cell


def _cell(value: object) -> Cell | None:
    if isinstance(value, bool):
        return cell_errors.boolean(value)
    if value is None or isinstance(value, int | float):
        number = float(value or 0)
        return number if math.isfinite(number) else cell_errors.error("#NUM!")
    if isinstance(value, dict) and value.get("kind") in _ERRORS:
        return cell_errors.error(_ERRORS[value["kind"]])
    return value if isinstance(value, str) else None


def _elementwise(function: Callable[..., float]) -> Callable[..., object]:
    def apply(*arguments: Any) -> object:
        if lists := [argument for argument in arguments if isinstance(argument, list)]:
            if len({len(items) for items in lists}) > 1:
                return _error("NImpl")
            return [
                apply(*(a[index] if isinstance(a, list) else a for a in arguments))
                for index in range(len(lists[0]))
            ]
        if errors := [argument for argument in arguments if isinstance(argument, dict)]:
            return errors[0]
        try:
            numbers = [0.0 if argument is None else float(argument) for argument in arguments]
        except ValueError:
            return _error("Value")
        try:
            return function(*numbers)
        except (ValueError, OverflowError):
            return _error("Num")
        except ZeroDivisionError:
            return _error("Div")
        except TypeError:
            return _error("NImpl")

    return apply


def _choose_each(indices: list[list[Any]], *choices: Any) -> object:
    """CHOOSE for an array of indices. Excel repeats a single row or column to fit the others."""
    arrays = [choice if isinstance(choice, list) else [[choice]] for choice in (indices, *choices)]
    height, width = max(map(len, arrays)), max(len(array[0]) for array in arrays)
    if any(len(array) not in (1, height) or len(array[0]) not in (1, width) for array in arrays):
        return _error("NImpl")

    def item(argument: int, row: int, column: int) -> Any:
        array = arrays[argument]
        return array[row % len(array)][column % len(array[0])]

    def chosen(row: int, column: int) -> object:
        index = item(0, row, column)
        if not isinstance(index, int | float) or not 1 <= index < len(arrays):
            return _error("Value")
        return item(int(index), row, column)

    result = [[chosen(row, column) for column in range(width)] for row in range(height)]
    # Programs differ in whether an empty cell then counts as 0 or is left out.
    return _error("NImpl") if any(None in row for row in result) else result
