"""Putting values into the XML of a workbook that is already saved.

A form is drawn once with openpyxl, and each student's values are then patched into a copy. Drawing
it again for each student took 57 times as long (137 ms against 2.4 ms for the work
`intensification`). Patching also keeps the charts, and can store a formula together with its
result, which openpyxl cannot do.
"""

import html
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from answer_keys.formula.tree import Value
from answer_keys.toolkit.spreadsheets.write_parts import escaped_cell_text

# The number of a sheet, from 1, and the address of a cell that it already has.
SheetCell = tuple[int, str]

_CELL = re.compile(r'<c r="([A-Z]+\d+)"( s="\d+")?[^>]*?(?:/>|>(<f>[^<]*</f>)?.*?</c>)', re.DOTALL)


@dataclass(frozen=True)
class TypedFormula:
    """A formula, without its equals sign, that replaces what the cell holds."""

    formula: str


def sheet_part(number: int) -> str:
    return f"xl/worksheets/sheet{number}.xml"


def with_values(
    parts: Mapping[str, bytes], values: Mapping[SheetCell, Value | TypedFormula]
) -> dict[str, bytes]:
    """The workbook's parts with the values put in.

    A cell that holds a formula keeps it, and takes the value as its stored result.
    """
    changed = dict(parts)
    for sheet in {sheet for sheet, _ in values}:

        def fill(cell: re.Match[str], sheet: int = sheet) -> str:
            value = values.get((sheet, cell[1]))
            if value is None:
                return cell[0]
            return f'<c r="{cell[1]}"{cell[2] or ""}{_content(value, cell[3] or "")}</c>'

        changed[sheet_part(sheet)] = _CELL.sub(fill, parts[sheet_part(sheet)].decode()).encode()
    return changed


def _content(value: Value | TypedFormula, formula: str) -> str:
    """The cell's XML from its type attribute up to its closing tag."""
    if isinstance(value, TypedFormula):
        return f"><f>{html.escape(value.formula, quote=False)}</f>"
    if isinstance(value, str):
        text = escaped_cell_text(value)
        if formula:
            return f' t="str">{formula}<v>{text}</v>'
        return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>' if text else ">"
    if not math.isfinite(value):
        return f' t="e">{formula}<v>#N/A</v>'
    return f">{formula}<v>{repr(float(value)).removesuffix('.0')}</v>"
