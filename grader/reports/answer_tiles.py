"""Every cell of a marked sheet, as a tile in the colour of its verdict."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from answer_keys.documents.parts.quantity_tables import DASH, unit_of
from answer_keys.formula.tree import Value
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.pdf.boxes import (
    CONTENT_WIDTH,
    GREY,
    Box,
    gap,
    keep_with_next,
    shrink_to_fit,
    side_by_side,
    stack,
)
from answer_keys.toolkit.pdf.fonts import BOLD
from answer_keys.toolkit.pdf.paragraph_layout import (
    SMALL,
    Inline,
    Prose,
    TextStyle,
    heading,
    line,
    paragraph,
)
from answer_keys.work.model import Step, Work
from grader.gradebook.answer_locations import Location
from grader.marking.marks import CellMark, SheetMarks
from grader.reports.verdict_colours import VERDICT_COLOURS
from grader.reports.widgets import card, legend, verdict_sign
from grader.reports.wording import LEGEND_ENTRIES, clipped, clipped_at_start, full_name, mention

_ANSWERS = Text("Ваши ответы", "Your answers")
_KEY = Text("ключ: ", "key: ")
_RANGE = Text("допуск: {low} … {high}", "accepted: {low} … {high}")
_CELL = Text("ячейка ", "cell ")
_RANGE_NOTE = Text(
    "Допуск отсчитан от ваших предыдущих ответов, поэтому после ошибки ключ может лежать вне его.",
    "A range is worked from your own earlier cells, so after a slip the key may lie outside it.",
)
_COLUMNS, _TILE_GAP, _PAD, _SIGN_WIDTH = 4, 2.0, 3.0, 10.0
_PITCH = (CONTENT_WIDTH + _TILE_GAP) / _COLUMNS
_MAX_ANSWER_LENGTH, _MAX_LOCATION_LENGTH = 60, 44
_MIN_SCALE = 0.85  # a line shrinks to this scale before it takes another column, or wraps
_SECTION, _DETAIL = TextStyle(8, BOLD), TextStyle(6.5, colour=GREY)


def format_answer(step: Step, value: Value | None, lang: Lang) -> Inline:
    """An answer with its unit. Text that a student typed is cut short, and not read as markup."""
    if value is None:
        return DASH
    if not isinstance(value, str):
        return f"{step.show(value, lang)} {unit_of(step, lang)}".strip()
    if value in step.options:
        return Prose(step.options[value][lang])
    return clipped(value, _MAX_ANSWER_LENGTH)


def answer_tiles(
    work: Work, marks: SheetMarks, places: Mapping[str, Location], lang: Lang, *, reveal: bool
) -> list[Box]:
    present = {(cell.verdict, cell.credit > 0) for cell in marks.cells.values()}
    boxes = [
        heading(_ANSWERS[lang]),
        keep_with_next(legend(filter(present.__contains__, LEGEND_ENTRIES), lang)),
    ]
    if reveal and marks.having("carried"):
        boxes.append(keep_with_next(paragraph(_RANGE_NOTE[lang], style=_DETAIL)))
    for section in work.sections:
        tiles = [
            _tile(step, cell, list(_details(step, cell, places, lang, reveal)), lang)
            for name, cell in marks.cells.items()
            if (step := work.steps[name]).section == section.id
        ]
        if tiles:
            boxes += [heading(Prose(section.title[lang]), style=_SECTION), *_rows(tiles)]
    return boxes


def _details(
    step: Step, cell: CellMark, places: Mapping[str, Location], lang: Lang, reveal: bool
) -> Iterator[tuple[Inline, ...]]:
    if reveal and cell.expected is not None:
        key = cell.expected
        yield _KEY[lang], format_answer(step, key, lang) if step.options else step.show(key, lang)
    if reveal and cell.low is not None and cell.high is not None:
        yield (_RANGE[lang].format(low=step.show(cell.low, lang), high=step.show(cell.high, lang)),)
    if step.id in places:
        where = places[step.id].where[lang]
        yield (
            (_CELL[lang] if "!" in where else "") + clipped_at_start(where, _MAX_LOCATION_LENGTH),
        )


def _text_width(span: int) -> float:
    return span * _PITCH - _TILE_GAP - 2 * _PAD - _SIGN_WIDTH


def _fitted(parts: Sequence[Inline], width: float, style: TextStyle) -> Box:
    """The text on one line, shrunk if that makes it fit the width, or else wrapped."""
    text = line(*parts, style=style)
    if text.width * _MIN_SCALE > width:
        return paragraph(*parts, width=width, style=style)
    return shrink_to_fit(replace(text, below=style.size * 0.45), width)


def _tile(
    step: Step, cell: CellMark, details: list[tuple[Inline, ...]], lang: Lang
) -> tuple[int, CellMark, Box]:
    """One answer's tile: the number of columns that it spans, its mark, and its content."""
    name = Prose((mention(step) if step.symbol else full_name(step))[lang])
    parts: list[Inline] = [name]
    if cell.value is not None:
        is_number = step.symbol and not isinstance(cell.value, str)
        parts += [" = " if is_number else " — ", format_answer(step, cell.value, lang)]
    min_width = line(*parts, style=SMALL).width * _MIN_SCALE
    span = next((n for n in (1, 2) if min_width <= _text_width(n)), _COLUMNS)
    width = _text_width(span)
    lines = stack([_fitted(parts, width, SMALL), *(_fitted(d, width, _DETAIL) for d in details)])
    placed = [(0.0, 0.0, verdict_sign(cell.verdict, cell.credit > 0)), (_SIGN_WIDTH, 0.0, lines)]
    return span, cell, Box(width + _SIGN_WIDTH, lines.above, lines.below, placed)


def _rows(tiles: list[tuple[int, CellMark, Box]]) -> Iterator[Box]:
    rows: list[list[tuple[int, CellMark, Box]]] = [[]]
    for tile in tiles:
        if sum(span for span, _, _ in rows[-1]) + tile[0] > _COLUMNS:
            rows.append([])
        rows[-1].append(tile)
    for members in rows:
        height = max(14.0, *(box.height + _PAD for _, _, box in members))
        cards = (
            card(box, VERDICT_COLOURS[cell.verdict], span * _PITCH - _TILE_GAP, height, _PAD)
            for span, cell, box in members
        )
        yield from (side_by_side(cards, _TILE_GAP), gap(_TILE_GAP))
