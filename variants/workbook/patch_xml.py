"""Putting values into a saved workbook's XML.

It is many times faster than building the workbook again, keeps its charts, and can store a
formula's result, which openpyxl cannot.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from xml.sax.saxutils import escape

from answer_keys.formula.tree import Value
from answer_keys.toolkit.spreadsheets.write_workbook import cell_text

# The number of a sheet, from 1, and the address of a cell that it already has.
Spot = tuple[int, str]

_CELL = re.compile(r'<c r="([A-Z]+\d+)"( s="\d+")?[^>]*?(?:/>|>(<f>[^<]*</f>)?.*?</c>)', re.DOTALL)


@dataclass(frozen=True)
class Typed:
    """A formula, without its equals sign, that replaces what the cell holds."""

    formula: str


def sheet_part(number: int) -> str:
    return f"xl/worksheets/sheet{number}.xml"


def with_values(
    parts: Mapping[str, bytes], values: Mapping[Spot, Value | Typed]
) -> dict[str, bytes]:
    """A cell that holds a formula keeps it, and takes the value as its result."""
    changed = dict(parts)
    for sheet in {sheet for sheet, _ in values}:

        def fill(cell: re.Match[str], sheet: int = sheet) -> str:
            value = values.get((sheet, cell[1]))
            if value is None:
                return cell[0]
            return f'<c r="{cell[1]}"{cell[2] or ""}{_content(value, cell[3] or "")}</c>'

        changed[sheet_part(sheet)] = _CELL.sub(fill, parts[sheet_part(sheet)].decode()).encode()
    return changed


def _content(value: Value | Typed, formula: str) -> str:
    if isinstance(value, Typed):
        return f"><f>{escape(value.formula)}</f>"
    if isinstance(value, str):
        text = escape(cell_text(value))
        if formula:
            return f' t="str">{formula}<v>{text}</v>'
        return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>' if text else ">"
    if not math.isfinite(value):
        return f' t="e">{formula}<v>#N/A</v>'
    return f">{formula}<v>{repr(float(value)).removesuffix('.0')}</v>"
