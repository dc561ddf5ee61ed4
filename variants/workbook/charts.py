"""Charts that draw themselves from the form's cells.

Their points are worked out on a hidden sheet, where one that is not known yet is #N/A: the only
value that a chart leaves out.
"""

from collections.abc import Set
from functools import partial
from typing import Any

from openpyxl.chart import Reference, ScatterChart
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.data_source import AxDataSource, NumDataSource, NumRef
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import SeriesLabel, XYSeries
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText
from openpyxl.chart.text import Text as ChartText
from openpyxl.chart.title import Title
from openpyxl.chart.trendline import Trendline
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.drawing.text import CharacterProperties, Paragraph, RegularTextRun

from answer_keys.formula.evaluate import Formula
from answer_keys.formula.excel import NO_VALUE, excel_formula
from answer_keys.formula.tree import Name, Node, Value, rewrite
from answer_keys.solver.case import Case
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.markup import plain_prose
from answer_keys.toolkit.spreadsheets.write_workbook import write_cell
from answer_keys.work.model import Plot, Series
from variants.workbook.sheet_writer import COLUMNS, ROW_HEIGHT, SheetWriter
from variants.workbook.workbook_builder import NO_RESULT, WorkbookBuilder

_SHEET_TITLE = Text("Точки графиков", "Chart points")
_CHART_ROWS = 19
_EMU_PER_POINT = 12_700  # drawings are measured in English Metric Units (EMU)
# Each style is a colour, a line's width and dash, and a marker's shape and size.
# Programs differ in which curve they draw on top. So that none hides another either way, the
# wide ones are dashed and the large marks are open.
_SERIES_STYLES: tuple[tuple[str, float, Any, Any, int], ...] = (
    ("003F7F", 1.25, "solid", "circle", 6),
    ("7F2704", 1.25, "solid", "square", 6),
    ("56B4E9", 3.0, "sysDash", "x", 12),
    ("E69F00", 3.0, "sysDash", "plus", 13),
    ("009E73", 2.0, "sysDot", "triangle", 8),
    ("CC79A7", 2.0, "dashDot", "diamond", 8),
)


class Charts:
    def __init__(self, builder: WorkbookBuilder) -> None:
        self._builder = builder
        self._undrawn = list(builder.work.plots)
        self._column = 0
        if self._undrawn:
            self._sheet = builder.add_sheet(_SHEET_TITLE, hidden=True)

    def draw_ready(self, writer: SheetWriter, drawn: Set[str], *, last: bool) -> None:
        """Draw each plot whose answers are all on the sheet by now.

        A plot that uses only givens is drawn after the last section.
        """
        for plot in list(self._undrawn):
            formulas = (formula for series in plot.series for formula in (*series.x, *series.y))
            names = {
                name for formula in formulas for name in self._inline_hidden_steps(formula).names
            }
            answers = names & self._builder.work.asked.keys()
            if last or (answers and answers <= drawn):
                self._undrawn.remove(plot)
                with writer.keep_together():
                    self._draw(writer, plot)

    def _draw(self, writer: SheetWriter, plot: Plot) -> None:
        lang = self._builder.lang
        chart = ScatterChart(scatterStyle="lineMarker", varyColors=False)
        chart.title, chart.roundedCorners = _title(plot.title[lang], bold=True), False
        _style_axis(chart.x_axis, plot.x_label[lang])
        _style_axis(chart.y_axis, plot.y_label[lang])
        chart.x_axis.axPos = "b"
        for number, series in enumerate(plot.series):
            chart.series.append(self._series(series, number))
        if len(plot.series) == 1:
            chart.legend = None
        elif chart.legend:
            chart.legend.position, chart.legend.overlay = "b", False
        top = writer.row - 1
        # The chart starts just below the row's edge, or its frame would print on the page before.
        anchor: Any = TwoCellAnchor(
            "oneCell",
            AnchorMarker(0, 0, top, 2 * _EMU_PER_POINT),
            AnchorMarker(COLUMNS - 1, 70 * _EMU_PER_POINT, top + _CHART_ROWS),
        )
        writer.sheet.add_chart(chart, anchor)
        for row in range(writer.row, writer.row + _CHART_ROWS):
            writer.set_min_height(row, ROW_HEIGHT)
        writer.row += _CHART_ROWS
        writer.gap()

    def _series(self, series: Series, number: int) -> XYSeries:
        colour, width, dash, marker, size = _SERIES_STYLES[number % len(_SERIES_STYLES)]
        drawn = XYSeries(
            idx=number,
            order=number,
            tx=SeriesLabel(v=_plain(series.label[self._builder.lang])),
            xVal=AxDataSource(NumRef(self._write_coordinates(series.x, series.y))),
            yVal=NumDataSource(NumRef(self._write_coordinates(series.y, series.x))),
            smooth=False,
        )
        line = _line(colour, width, dash)
        if series.style == "reference":
            drawn.marker, line = Marker("none"), _line(colour, 1.5, "dash")
        else:
            dot = _line(colour, 1.5)
            if marker in ("x", "plus"):  # Excel would fill the square around it
                dot.noFill = True
            else:
                dot.solidFill = colour
            drawn.marker = Marker(marker, size, dot)
        if series.style == "fit":
            drawn.trendline = Trendline(
                spPr=_line("003F7F", 1.5), trendlineType="linear", dispRSqr=False, dispEq=False
            )
        if series.style in ("fit", "points"):
            line = GraphicalProperties(ln=LineProperties(noFill=True))
        drawn.spPr = line
        return drawn

    def _write_coordinates(
        self, formulas: tuple[Formula, ...], other_axis: tuple[Formula, ...]
    ) -> str:
        """Write the x or y values of a series in a new column, and return their range.

        A point is #N/A until every cell that its x and y depend on holds a number.
        """
        references = self._builder.references
        self._column += 1
        for row, pair in enumerate(zip(formulas, other_axis, strict=True), start=1):
            own, other = map(self._inline_hidden_steps, pair)
            names = dict.fromkeys((*own.names, *other.names))
            needed = [
                references.cells[n]
                for n in names
                if n in references.cells and self._needs_number(n)
            ]
            text = f"IFERROR({excel_formula(own.tree, references)},{NO_VALUE})"
            if needed:
                text = f"IF(COUNT({','.join(needed)})={len(needed)},{text},{NO_VALUE})"
            cell = write_cell(self._sheet, row, self._column)
            cell.value = f"={text}"
            if self._builder.layout.solved:
                self._builder.fill_per_student(cell, partial(_result, pair[0]))
        return str(Reference(self._sheet, self._column, 1, self._column, len(formulas)))

    def _needs_number(self, name: str) -> bool:
        work = self._builder.work
        optional = name in work.givens and work.givens[name].optional
        return not (optional or name in work.constants or work.quantities[name].options)

    def _inline_hidden_steps(self, formula: Formula) -> Formula:
        """The formula with each step that has no cell replaced by that step's own formula."""
        steps = self._builder.work.steps

        def inlined(node: Node) -> Node | None:
            step = steps.get(node.id) if isinstance(node, Name) else None
            if step is None or step.asked or step.assumption or step.options:
                return None
            return rewrite(step.formula.tree, inlined)

        return Formula(rewrite(formula.tree, inlined))


def _result(formula: Formula, case: Case) -> Value:
    value = formula.attempt(case.solution.values)
    return NO_RESULT if value is None else value


def _line(colour: str, points: float, dash: Any = "solid") -> Any:
    line = LineProperties(solidFill=colour, w=int(points * _EMU_PER_POINT), prstDash=dash)
    return GraphicalProperties(ln=line)


def _plain(prose: str) -> str:
    """The text without subscripts: legends have none, and LibreOffice drops those of titles."""
    return plain_prose(prose).replace("_", "").strip()


def _title(prose: str, *, bold: bool) -> Any:
    run = RegularTextRun(CharacterProperties(sz=1100, b=bold), _plain(prose))
    return Title(ChartText(rich=RichText(p=[Paragraph(r=[run])])), overlay=False)


def _style_axis(axis: Any, label: str) -> None:
    axis.title = _title(label, bold=False)
    axis.delete = False  # left unset, Excel hides the axis
    axis.crosses, axis.tickLblPos, axis.number_format = "min", "low", "General"
    axis.majorGridlines = ChartLines(_line("D9D9D9", 0.5))
