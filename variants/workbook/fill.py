"""Filling a blank workbook in, as a simulated student would."""

import re
from collections.abc import Mapping
from types import MappingProxyType
from xml.etree import ElementTree

from answer_keys.formula.tree import Value
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets.write_workbook import unzipped, zipped
from variants.workbook.patch_xml import SheetCell, TypedFormula, sheet_part, with_values
from variants.workbook.workbook_builder import ANSWER_PREFIX, GIVEN_PREFIX, OPTIONS_SHEET

_DEFINED_NAME = re.compile(r'<definedName name="([^"]+)"[^>]*>[^<]*!\$([A-Z]+)\$(\d+)<')
_NO_CELL = Text(
    "В книге нет ячейки {name}. Проверьте id.", "The workbook has no cell {name}. Check the id."
)


def fill_workbook(
    blank: bytes, answers: Mapping[str, Value], readings: Mapping[str, Value] = MappingProxyType({})
) -> bytes:
    """Type values into a workbook made by `blank_workbook`.

    An option's id picks it from the list, text that starts with = is a formula (saved without its
    result), and other text is typed as it is.
    """
    parts = unzipped(blank)
    names = _DEFINED_NAME.findall(parts["xl/workbook.xml"].decode())
    cells = {name: column + row for name, column, row in names}
    rows = ElementTree.fromstring(parts[sheet_part(OPTIONS_SHEET)]).iterfind(".//{*}row")
    option_rows = (["".join(cell.itertext()) for cell in row] for row in rows)
    options: dict[tuple[str, Value], str] = {(q, option): text for q, option, text in option_rows}
    values: dict[SheetCell, Value | TypedFormula] = {}
    for prefix, typed in ((ANSWER_PREFIX, answers), (GIVEN_PREFIX, readings)):
        for name, value in typed.items():
            if prefix + name not in cells:
                raise Refusal(_NO_CELL.format(name=prefix + name))
            address = (1, cells[prefix + name])
            if isinstance(value, str) and value.startswith("="):
                values[address] = TypedFormula(value[1:])
            else:
                values[address] = options.get((name, value), value)
    return zipped(with_values(parts, values))
