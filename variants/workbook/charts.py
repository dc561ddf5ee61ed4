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
from answer_keys.toolkit.spreadsheets.write_workbook import put
from answer_keys.work.model import Plot, Series
from variants.workbook.sheet_writer import COLUMNS, ROW_POINTS, SheetWriter
from variants.workbook.workbook_builder import NO_RESULT, WorkbookBuilder

_POINTS = Text("Точки графиков", "Chart points")
_ROWS = 19
_POINT = 12_700  # in the units of a drawing
# Programs differ in which curve they draw on top. So that none hides another either way, the
# wide ones are dashed and the large marks are open.
_PENS: tuple[tuple[str, float, Any, Any, int], ...] = (
    ("003F7F", 1.25, "solid", "circle", 6),
    ("7F2704", 1.25, "solid", "square", 6),
    ("56B4E9", 3.0, "sysDash", "x", 12),
    ("E69F00", 3.0, "sysDash", "plus", 13),
    ("009E73", 2.0, "sysDot", "triangle", 8),
    ("CC79A7", 2.0, "dashDot", "diamond", 8),
)


class Charts:
    def __init__(self, draft: WorkbookBuilder) -> None:
        self._draft = draft
        self._waiting = list(draft.work.plots)
        self._column = 0
        if self._waiting:
            self._sheet = draft.add_sheet(_POINTS, hidden=True)

    def draw_ready(self, page: SheetWriter, drawn: Set[str], *, last: bool) -> None:
        """Draw each plot whose answers are all on the page by now. One of data alone goes last."""
        for plot in list(self._waiting):
            formulas = (formula for series in plot.series for formula in (*series.x, *series.y))
            names = {name for formula in formulas for name in self._through_cells(formula).names}
            answers = names & self._draft.work.asked.keys()
            if last or (answers and answers <= drawn):
                self._waiting.remove(plot)
                with page.together():
                    self._draw(page, plot)

    def _draw(self, page: SheetWriter, plot: Plot) -> None:
        lang = self._draft.lang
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
        top = page.row - 1
        # Just below the row's edge, or its frame would also print on the page before.
        anchor: Any = TwoCellAnchor(
            "oneCell",
            AnchorMarker(0, 0, top, 2 * _POINT),
            AnchorMarker(COLUMNS - 1, 70 * _POINT, top + _ROWS),
        )
        page.sheet.add_chart(chart, anchor)
        for row in range(page.row, page.row + _ROWS):
            page.stretch(row, ROW_POINTS)
        page.row += _ROWS
        page.gap()

    def _series(self, series: Series, number: int) -> XYSeries:
        colour, width, dash, mark, size = _PENS[number % len(_PENS)]
        drawn = XYSeries(
            idx=number,
            order=number,
            tx=SeriesLabel(v=_plain(series.label[self._draft.lang])),
            xVal=AxDataSource(NumRef(self._points(series.x, series.y))),
            yVal=NumDataSource(NumRef(self._points(series.y, series.x))),
            smooth=False,
        )
        line = _line(colour, width, dash)
        if series.style == "reference":
            drawn.marker, line = Marker("none"), _line(colour, 1.5, "dash")
        else:
            dot = _line(colour, 1.5)
            if mark in ("x", "plus"):  # Excel would fill the square around it
                dot.noFill = True
            else:
                dot.solidFill = colour
            drawn.marker = Marker(mark, size, dot)
        if series.style == "fit":
            drawn.trendline = Trendline(
                spPr=_line("003F7F", 1.5), trendlineType="linear", dispRSqr=False, dispEq=False
            )
        if series.style in ("fit", "points"):
            line = GraphicalProperties(ln=LineProperties(noFill=True))
        drawn.spPr = line
        return drawn

    def _points(self, formulas: tuple[Formula, ...], partners: tuple[Formula, ...]) -> str:
        """Write one coordinate of a series. A point waits for all the cells that it rests on."""
        references = self._draft.references
        self._column += 1
        for row, pair in enumerate(zip(formulas, partners, strict=True), start=1):
            own, other = map(self._through_cells, pair)
            names = dict.fromkeys((*own.names, *other.names))
            waited = [
                references.cells[n] for n in names if n in references.cells and self._waits(n)
            ]
            text = f"IFERROR({excel_formula(own.tree, references)},{NO_VALUE})"
            if waited:
                text = f"IF(COUNT({','.join(waited)})={len(waited)},{text},{NO_VALUE})"
            cell = put(self._sheet, row, self._column)
            cell.value = f"={text}"
            if self._draft.outline.solved:
                self._draft.later(cell, partial(_result, pair[0]))
        return str(Reference(self._sheet, self._column, 1, self._column, len(formulas)))

    def _waits(self, name: str) -> bool:
        work = self._draft.work
        optional = name in work.givens and work.givens[name].optional
        return not (optional or name in work.constants or work.quantities[name].options)

    def _through_cells(self, formula: Formula) -> Formula:
        """With each step that the form does not ask for written out."""
        steps = self._draft.work.steps

        def written_out(node: Node) -> Node | None:
            step = steps.get(node.id) if isinstance(node, Name) else None
            if step is None or step.asked or step.assumption or step.options:
                return None
            return rewrite(step.formula.tree, written_out)

        return Formula(rewrite(formula.tree, written_out))


def _result(formula: Formula, case: Case) -> Value:
    value = formula.attempt(case.solution.values)
    return NO_RESULT if value is None else value


def _line(colour: str, points: float, dash: Any = "solid") -> Any:
    line = LineProperties(solidFill=colour, w=int(points * _POINT), prstDash=dash)
    return GraphicalProperties(ln=line)


def _plain(prose: str) -> str:
    """Legends have no indices, and LibreOffice drops those of titles."""
    return plain_prose(prose).replace("_", "").strip()


def _title(prose: str, *, bold: bool) -> Any:
    run = RegularTextRun(CharacterProperties(sz=1100, b=bold), _plain(prose))
    return Title(ChartText(rich=RichText(p=[Paragraph(r=[run])])), overlay=False)


def _style_axis(axis: Any, label: str) -> None:
    axis.title = _title(label, bold=False)
    axis.delete = False  # left unset, Excel hides the axis
    axis.crosses, axis.tickLblPos, axis.number_format = "min", "low", "General"
    axis.majorGridlines = ChartLines(_line("D9D9D9", 0.5))
