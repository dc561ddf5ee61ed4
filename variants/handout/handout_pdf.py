"""A student's PDF handout: the task, the data, the method, and a blank sheet for the answers."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial

from answer_keys.documents.parts.equations import given_choices
from answer_keys.documents.parts.plots import blank_grid
from answer_keys.documents.parts.quantity_tables import QuantityTables
from answer_keys.documents.parts.title_and_givens import (
    PLOT,
    cases_pdf,
    data_panels,
    student_line,
    title_block,
    under_heading,
)
from answer_keys.formula.tree import Value
from answer_keys.solver.case import Case
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.pdf.boxes import (
    CONTENT_HEIGHT,
    CONTENT_WIDTH,
    GREY,
    Box,
    gap,
    keep_together,
    keep_with_next,
    paint_path,
    path,
    shrink_to_fit,
    stack,
)
from answer_keys.toolkit.pdf.page_columns import ColumnPanel, in_columns
from answer_keys.toolkit.pdf.paragraph_layout import (
    COMPACT,
    SMALL,
    STRONG,
    TITLE,
    Prose,
    heading,
    label,
    paragraph,
)
from answer_keys.work.model import Work
from variants.handout.method import method
from variants.handout.sketch import sketch_figure

_KIND = Text("Задание", "Handout")
_AIM = Text("Цель работы.", "Aim.")
_TASK = Text("Задание.", "Task.")
_SHEET = Text("Бланк ответов", "Your answers")
_ENTER_READINGS = Text(
    "Запишите свои показания в пустые клетки журнала.",
    "Enter your own readings in the empty cells.",
)
_GRID_HEIGHT = 145.0
_PROSE_LINES, _PROSE_SPACING = 4, 17.0
_SHEET_HEADER_HEIGHT = 44.0  # The title and the student's name take about this much.


def handouts_pdf(cases: Sequence[Case]) -> bytes:
    """Return the handouts of one student or a whole class, each starting on a new page."""
    return cases_pdf(((case, _cached_handout(case)) for case in cases), _KIND)


@lru_cache(maxsize=128)
def _cached_handout(case: Case) -> list[Box]:
    """Lay a handout out once, for both the student's own PDF and the class's."""
    return list(_handout(case))


def _handout(case: Case) -> Iterator[Box]:
    work, lang = case.work, case.lang
    yield from title_block(case)
    yield from _statement(work, lang)
    if case.measured and work.givens.keys() - case.given.keys():
        yield keep_with_next(stack([gap(3), paragraph(_ENTER_READINGS[lang], style=COMPACT)]))
    yield from in_columns(data_panels(case, for_student=True))
    yield from method(work, lang, given_choices(case))
    cells = (name for section in work.sections for block in section.blocks for name in block.ids)
    sheet = _blank_sheet(work, lang, tuple((n, case.given[n]) for n in cells if n in case.given))
    head = stack([heading(_SHEET[lang], style=TITLE), *student_line(case)])
    yield from (
        [keep_together(stack([head, *sheet]))]
        if len(sheet) == 1
        else [keep_with_next(head), *sheet]
    )


@lru_cache(maxsize=16)
def _statement(work: Work, lang: Lang) -> list[Box]:
    """Lay out the aim, the task and the sketch."""
    boxes = []
    for lead, text in ((_AIM, work.aim), (_TASK, work.task)):
        if text:
            words = label(lead[lang], STRONG), " ", Prose(text[lang].strip())
            boxes += [gap(3), paragraph(*words, style=COMPACT)]
    return [*boxes, sketch_figure(work.sketch, lang)] if work.sketch else boxes


@lru_cache(maxsize=64)
def _blank_sheet(work: Work, lang: Lang, repeated: tuple[tuple[str, Value], ...]) -> list[Box]:
    """Lay out the blank answer sheet. `repeated` are the givens that its tables show again."""
    tables = QuantityTables(work, lang, {**work.constant_values, **dict(repeated)}, blank=True)
    odd_plot = len(work.plots) % 2 == 1  # Then the lines for prose go beside the last plot.
    lines = 2 * _PROSE_LINES if odd_plot else _PROSE_LINES
    panels = []
    for section in work.sections:
        section_panels = [tables.panel(block) for block in section.blocks]
        if section.prose:
            section_panels.append(
                ColumnPanel(partial(_prose_box, section.prose[lang], lines), not odd_plot)
            )
        panels += under_heading(section.title, lang, section_panels, STRONG)
    for plot in work.plots:
        grid = ColumnPanel(partial(blank_grid, plot, lang, height=_GRID_HEIGHT))
        panels += under_heading(plot.title or PLOT, lang, [grid], STRONG)
    # A little smaller is better than a second page with one table on it.
    for scale in (1, 0.94, 0.88, 0.83):
        sheet = shrink_to_fit(
            stack(in_columns(panels, CONTENT_WIDTH / scale), width=CONTENT_WIDTH / scale),
            CONTENT_WIDTH,
        )
        if sheet.height <= CONTENT_HEIGHT - _SHEET_HEADER_HEIGHT:
            return [sheet]
    return in_columns(panels)


def _prose_box(prompt: str, count: int, width: float) -> Box:
    """Return a question with `count` ruled lines for the answer."""
    depths = [number * _PROSE_SPACING for number in range(1, count + 1)]
    rules = "".join(path([(0, -depth), (width, -depth)]) for depth in depths)
    lines = Box(width, 0, depths[-1] + 4, ink=paint_path(rules, 0.3, colour=GREY))
    return stack([gap(6), paragraph(Prose(prompt), width=width, style=SMALL), lines])
