"""The functions that a formula may call."""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

# A larger result is an error, and one nearer to 0 than 1 / MAX_MAGNITUDE becomes 0. So every
# result can be rounded, squared and plotted without overflow.
MAX_MAGNITUDE = 1e100


@dataclass(frozen=True, slots=True)
class Function:
    compute: Callable[..., float]
    takes: Literal["nothing", "number", "numbers", "ys_then_xs", "condition", "conditions"]


def _fit_line(values: tuple[float, ...]) -> tuple[float, float]:
    """The slope and intercept of the least-squares line. `values` has every y, then every x."""
    count = len(values) // 2
    ys, xs = values[:count], values[count:]
    # The library can miss that all x are equal, because their mean is rounded.
    if min(xs) == max(xs):
        raise ZeroDivisionError
    return statistics.linear_regression(xs, ys)


FUNCTIONS = {
    "pi": Function(lambda: math.pi, "nothing"),
    "abs": Function(abs, "number"),
    "sqrt": Function(math.sqrt, "number"),
    "exp": Function(math.exp, "number"),
    "ln": Function(math.log, "number"),
    "lg": Function(math.log10, "number"),
    "sin": Function(math.sin, "number"),
    "cos": Function(math.cos, "number"),
    "tan": Function(math.tan, "number"),
    "atan": Function(math.atan, "number"),
    "sinh": Function(math.sinh, "number"),
    "cosh": Function(math.cosh, "number"),
    "tanh": Function(math.tanh, "number"),
    "erf": Function(math.erf, "number"),
    "min": Function(lambda *values: min(values), "numbers"),
    "max": Function(lambda *values: max(values), "numbers"),
    "sum": Function(lambda *values: sum(values), "numbers"),
    "mean": Function(lambda *values: sum(values) / len(values), "numbers"),
    "slope": Function(lambda *values: _fit_line(values)[0], "ys_then_xs"),
    "intercept": Function(lambda *values: _fit_line(values)[1], "ys_then_xs"),
    "and": Function(lambda *conditions: all(conditions), "conditions"),
    "or": Function(lambda *conditions: any(conditions), "conditions"),
    "not": Function(lambda condition: not condition, "condition"),
}
# Excel's names for two of the functions. A work may use either name, and a workbook gets Excel's.
EXCEL_SPELLINGS = {"log10": "lg", "average": "mean"}
