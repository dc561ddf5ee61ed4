"""A workbook while it is drawn: its sheets, its names, and the cells that await values."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from openpyxl.cell.cell import Cell
from openpyxl.utils import absolute_coordinate, quote_sheetname
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from answer_keys.formula.excel import References
from answer_keys.formula.tree import Value
from answer_keys.solver.case import Case
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets.write_workbook import (
    new_workbook,
    parts_of,
    write_cell,
    zipped,
)
from answer_keys.work.model import Quantity
from variants.workbook.form_tables import option_texts
from variants.workbook.patch_xml import SheetCell, with_values
from variants.workbook.template_layout import TemplateLayout

ANSWER_PREFIX, GIVEN_PREFIX = "ans_", "in_"
# The second sheet is hidden. Its rows list each choice's id, an option's id and the option's text.
OPTIONS_SHEET = 2
NO_RESULT = math.nan

_FORM = Text("Бланк", "Form")
_LISTS = Text("Списки", "Lists")
_CHOOSE = Text("Выберите ответ из списка.", "Choose from the list.")

ValueSource = Callable[[Case], Value | None]


@dataclass(frozen=True)
class Template:
    """A saved workbook that lacks only one student's values."""

    parts: Mapping[str, bytes]
    sources: Mapping[SheetCell, ValueSource]

    def filled_for(self, case: Case) -> bytes:
        values = {s: v for s, source in self.sources.items() if (v := source(case)) is not None}
        return zipped(with_values(self.parts, values))


class WorkbookBuilder:
    """Holds a workbook while it is drawn, and saves it as a `Template`."""

    def __init__(self, layout: TemplateLayout) -> None:
        self.layout, self.work, self.lang = layout, layout.work, layout.lang
        self.workbook = new_workbook()
        self.form = self.workbook.worksheets[0]
        self.form.title = _FORM[self.lang]
        self._lists = self.add_sheet(_LISTS, hidden=True)
        self._list_rows = 0
        self._sources: dict[SheetCell, ValueSource] = {}
        work = self.work
        present = layout.issued | layout.entered
        self.tables = [work.tables[table] for table in layout.tables]
        self.references = References(
            {
                **{name: f"const_{name}" for name in work.constants},
                **{name: GIVEN_PREFIX + name for name in work.givens if name in present},
                **{name: f"aux_{name}" for name in work.steps if layout.solved},
                **{name: ANSWER_PREFIX + name for name in work.asked},
            },
            {(t.id, c.id): f"tab_{t.id}.{c.id}" for t in self.tables for c in t.columns},
            {q.id: option_texts(q, self.lang) for q in work.quantities.values() if q.options},
        )

    def add_sheet(self, title: Text, *, hidden: bool = False) -> Worksheet:
        sheet: Worksheet = self.workbook.create_sheet(title[self.lang])
        sheet.sheet_state = "hidden" if hidden else "visible"
        return sheet

    def define_name(self, name: str, sheet: Worksheet, area: str) -> None:
        self.workbook.defined_names[name] = DefinedName(name, attr_text=reference(sheet, area))

    def fill_per_student(self, cell: Cell, source: ValueSource) -> None:
        """Have the cell's value, or its formula's result, come from each student's case."""
        self._sources[self.workbook.sheetnames.index(cell.parent.title) + 1, cell.coordinate] = (
            source
        )

    def cell_value(self, quantity: str, value: Value | None) -> Value | None:
        """The value as its cell holds it: an option's id becomes the option's text."""
        return self.references.options[quantity][value] if isinstance(value, str) else value

    def add_dropdown(self, cell: Cell, choice: Quantity) -> None:
        """Give the cell a drop-down list of the choice's options.

        The options are kept on a hidden sheet, because an inline list is limited in length and
        cannot hold commas.
        """
        first = self._list_rows + 1
        for option, text in self.references.options[choice.id].items():
            self._list_rows += 1
            for column, word in enumerate((choice.id, option, text), start=1):
                write_cell(self._lists, self._list_rows, column, word)
        options = DataValidation(
            "list",
            formula1=reference(self._lists, f"C{first}:C{self._list_rows}"),
            allow_blank=True,
            showErrorMessage=True,
            error=_CHOOSE[self.lang],
        )
        options.add(cell.coordinate)
        self.form.add_data_validation(options)

    def template(self) -> Template:
        return Template(parts_of(self.workbook), self._sources)


def reference(sheet: Worksheet, area: str) -> str:
    return f"{quote_sheetname(sheet.title)}!{absolute_coordinate(area)}"
