"""Results for formulas that were saved without them.

formualizer is given one formula at a time, over plain values, in an order worked out here. So one
bad formula spoils no other, IFERROR cannot hide a cycle, and nothing spills into other cells.
"""

import math
import re
from collections import ChainMap
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import formualizer

from answer_keys.toolkit.spreadsheets import cell_errors, limits
from answer_keys.toolkit.spreadsheets.book import (
    Book,
    Cell,
    CellError,
    Date,
    Percentage,
    Place,
    UncomputedFormula,
)
from answer_keys.toolkit.spreadsheets.references import (
    LAST_ROW,
    ReferenceResolver,
    ResolvedFormula,
    calculation_order,
    sheet_label,
)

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
_MAX_PASSES = 6


def recalculated(book: Book, resolver: ReferenceResolver) -> Book:
    """`book` with each `UncomputedFormula` replaced by its result or by a `CellError`."""
    cells = {
        (index, row, column): cell
        for index, sheet in enumerate(book.sheets)
        for (row, column), cell in sheet.cells.items()
    }
    uncomputed = {
        place: cell for place, cell in cells.items() if isinstance(cell, UncomputedFormula)
    }
    if len(uncomputed) > limits.MAX_FORMULAS:
        raise limits.exceeded(limits.TOO_MANY_FORMULAS, limits.MAX_FORMULAS)
    results = _results(uncomputed, cells, resolver, len(book.sheets))
    sheets = [replace(sheet, cells=dict(sheet.cells)) for sheet in book.sheets]
    for (index, row, column), result in results.items():
        if isinstance(result, str) and not result.strip():
            del sheets[index].cells[row, column]
        else:
            sheets[index].cells[row, column] = result
    for index, sheet in enumerate(sheets):
        # A formula that gave empty text is removed together with its cell.
        if len(sheet.cells) < len(book.sheets[index].cells):
            kept = {
                position: text
                for position, text in sheet.formulas.items()
                if position in sheet.cells
            }
            sheets[index] = replace(sheet, formulas=kept)
    return replace(book, sheets=tuple(sheets))


def _results(
    uncomputed: dict[Place, UncomputedFormula],
    cells: dict[Place, Cell],
    resolver: ReferenceResolver,
    sheet_count: int,
) -> dict[Place, Cell]:
    """Compute the formulas in topological order. Those left out of the order are circular."""
    formulas = {place: resolver.formula(cell.shown, place[0]) for place, cell in uncomputed.items()}
    inputs = {
        place: resolver.places_inside(formula.areas, cells) for place, formula in formulas.items()
    }
    order = calculation_order(
        {place: {p for p in used if p in uncomputed} for place, used in inputs.items()}
    )
    any_dynamic = any(formula.has_dynamic_references for formula in formulas.values())
    # The engine's cost grows with a cell's row and column, so it gets only the cells in use.
    in_use = set(cells) if any_dynamic else set().union(*inputs.values())
    engine = _Engine(sheet_count)
    for place in in_use:
        engine.put(place, cells[place])
    results: dict[Place, Cell] = {
        p: cell_errors.circular(cell.shown) for p, cell in uncomputed.items()
    }
    # The cells that OFFSET reads are not known beforehand, so passes repeat until nothing changes.
    for _ in range(_MAX_PASSES):
        before = dict(results)
        unknown = {place for place in in_use if isinstance(cells[place], Date)}
        for place in order:
            formula = formulas[place]
            reliable = not inputs[place] & unknown and _is_reliable(
                formula, ChainMap(results, cells)
            )
            result = engine.evaluate(formula) if reliable else None
            if result is None:
                unknown.add(place)
                result = cell_errors.not_computed(uncomputed[place].shown)
            elif isinstance(result, float) and uncomputed[place].is_percentage:
                result = Percentage(result)
            results[place] = result
            if place in in_use:
                engine.put(place, result)
        if not any_dynamic or results == before:
            return results
    return {place: cell_errors.not_computed(cell.shown) for place, cell in uncomputed.items()}


def _is_reliable(formula: ResolvedFormula, values: Mapping[Place, Cell]) -> bool:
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


class _Engine:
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
        # CATCH receives a result unchanged, so an array is not spilled, nor a date converted.
        self._caught: list[Any] = []
        self._workbook.register_function("CATCH", self._caught.append, deterministic=False)

    def put(self, place: Place, cell: Cell) -> None:
        self._workbook.set_value(sheet_label(place[0]), place[1], place[2], _engine_value(cell))

    def evaluate(self, formula: ResolvedFormula) -> Cell | None:
        """None where the engine gives no single value."""
        self._caught.clear()
        try:
            self._workbook.set_formula(_SCRATCH, 1, 1, f"=CATCH({formula.text})")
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
