"""Every cell of a marked sheet, as a tile in the colour of its verdict."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from answer_keys.documents.parts.quantity_tables import DASH, unit_of
from answer_keys.formula.tree import Value
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.pdf.boxes import GREY, WIDTH, Box, beside, gap, kept, shrunk, stack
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
from grader.reports.widgets import card, legend, sign
from grader.reports.wording import RESULTS, clipped, clipped_at_start, full_name, mention

_ANSWERS = Text("Ваши ответы", "Your answers")
_KEY = Text("ключ: ", "key: ")
_RANGE = Text("допуск: {low} … {high}", "accepted: {low} … {high}")
_CELL = Text("ячейка ", "cell ")
_OWN_RANGE = Text(
    "Допуск отсчитан от ваших предыдущих ответов, поэтому после ошибки ключ может лежать вне его.",
    "A range is worked from your own earlier cells, so after a slip the key may lie outside it.",
)
_COLUMNS, _BETWEEN, _PAD, _SIGN_WIDTH = 4, 2.0, 3.0, 10.0
_PITCH = (WIDTH + _BETWEEN) / _COLUMNS
_LONGEST_ANSWER, _LONGEST_PLACE = 60, 44
_SQUEEZE = 0.85  # a line is set this much smaller before it takes another column, or wraps
_SECTION, _DETAIL = TextStyle(8, BOLD), TextStyle(6.5, colour=GREY)


def written(step: Step, value: Value | None, lang: Lang) -> Inline:
    """An answer with its unit. What a student typed has no markup, and is cut short."""
    if value is None:
        return DASH
    if not isinstance(value, str):
        return f"{step.show(value, lang)} {unit_of(step, lang)}".strip()
    if value in step.options:
        return Prose(step.options[value][lang])
    return clipped(value, _LONGEST_ANSWER)


def answer_tiles(
    work: Work, marks: SheetMarks, places: Mapping[str, Location], lang: Lang, *, reveal: bool
) -> list[Box]:
    met = {(cell.verdict, cell.credit > 0) for cell in marks.cells.values()}
    boxes = [heading(_ANSWERS[lang]), kept(legend(filter(met.__contains__, RESULTS), lang))]
    if reveal and marks.having("carried"):
        boxes.append(kept(paragraph(_OWN_RANGE[lang], style=_DETAIL)))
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
        yield _KEY[lang], written(step, key, lang) if step.options else step.show(key, lang)
    if reveal and cell.low is not None and cell.high is not None:
        yield (_RANGE[lang].format(low=step.show(cell.low, lang), high=step.show(cell.high, lang)),)
    if step.id in places:
        where = places[step.id].where[lang]
        yield ((_CELL[lang] if "!" in where else "") + clipped_at_start(where, _LONGEST_PLACE),)


def _room(span: int) -> float:
    return span * _PITCH - _BETWEEN - 2 * _PAD - _SIGN_WIDTH


def _fitted(parts: Sequence[Inline], room: float, style: TextStyle) -> Box:
    text = line(*parts, style=style)
    if text.width * _SQUEEZE > room:
        return paragraph(*parts, width=room, style=style)
    return shrunk(replace(text, below=style.size * 0.45), room)


def _tile(
    step: Step, cell: CellMark, details: list[tuple[Inline, ...]], lang: Lang
) -> tuple[int, CellMark, Box]:
    """How many columns it takes, its mark, and its content."""
    name = Prose((mention(step) if step.symbol else full_name(step))[lang])
    parts: list[Inline] = [name]
    if cell.value is not None:
        is_number = step.symbol and not isinstance(cell.value, str)
        parts += [" = " if is_number else " — ", written(step, cell.value, lang)]
    least = line(*parts, style=SMALL).width * _SQUEEZE
    span = next((n for n in (1, 2) if least <= _room(n)), _COLUMNS)
    room = _room(span)
    lines = stack([_fitted(parts, room, SMALL), *(_fitted(d, room, _DETAIL) for d in details)])
    placed = [(0.0, 0.0, sign(cell.verdict, cell.credit > 0)), (_SIGN_WIDTH, 0.0, lines)]
    return span, cell, Box(room + _SIGN_WIDTH, lines.above, lines.below, placed)


def _rows(tiles: list[tuple[int, CellMark, Box]]) -> Iterator[Box]:
    rows: list[list[tuple[int, CellMark, Box]]] = [[]]
    for tile in tiles:
        if sum(span for span, _, _ in rows[-1]) + tile[0] > _COLUMNS:
            rows.append([])
        rows[-1].append(tile)
    for members in rows:
        height = max(14.0, *(box.height + _PAD for _, _, box in members))
        cards = (
            card(box, VERDICT_COLOURS[cell.verdict], span * _PITCH - _BETWEEN, height, _PAD)
            for span, cell, box in members
        )
        yield from (beside(cards, _BETWEEN), gap(_BETWEEN))
