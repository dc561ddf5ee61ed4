"""The gradebook's sheet of students by cells: each answer, in the colour of its verdict."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping

from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.markup import TextSpan, plain_prose, prose_spans, symbol_spans
from answer_keys.toolkit.spreadsheets.write_streamed import (
    StreamedBook,
    StreamedCellStyle,
    StreamedSheet,
    cell,
)
from answer_keys.toolkit.units import show_unit
from answer_keys.work.model import Step, Work
from grader.gradebook.rows import Gradebook
from grader.reports.verdict_colours import ACCENT, VERDICT_COLOURS
from grader.reports.wording import (
    LEGEND_ENTRIES,
    UNSCORED,
    clipped,
    full_name,
    verdict_name,
    verdict_symbol,
)

HEADER_STYLE = StreamedCellStyle(
    ACCENT.ink, ACCENT.paper, bold=True, align="center", fit="wrapText"
)
SCORE_STYLE = StreamedCellStyle(bold=True, align="center", number_format="0.0")
ID, STUDENT, SCORE = Text("№", "Id"), Text("Студент", "Student"), Text("Балл", "Score")

_SHEET_NAME = Text("По ячейкам", "Cells")
_LEGEND = Text("Ответы студентов, до 6 значащих цифр", "Students' answers, to 6 significant digits")
_MAX_ANSWER_LENGTH = 200
_MIN_COLUMN_WIDTH, _MAX_COLUMN_WIDTH = 14, 60


def answers_sheet(
    book: StreamedBook, gradebook: Gradebook, id_width: float, name_width: float
) -> StreamedSheet:
    work, lang = gradebook.assignment.work, gradebook.assignment.lang
    steps = [s for section in work.sections for s in work.asked.values() if s.section == section.id]
    widths = [id_width, name_width, 8, *_widths(work, steps, lang)]

    def rows() -> Iterator[tuple[str, float | None]]:
        yield _legend_row(book, lang), 40
        yield _sections_row(book, gradebook, steps), 18
        yield _names_row(book, steps, lang), 58
        yield _symbols_row(book, steps, lang), 34
        yield from _answer_rows(book, gradebook, steps)

    return StreamedSheet(
        _SHEET_NAME[lang],
        widths,
        rows(),
        len(gradebook.rows),
        header_rows=4,
        frozen_columns=3,
        pages_wide=0,
    )


def _widths(work: Work, steps: list[Step], lang: Lang) -> Iterator[float]:
    """Each column is wide enough for a number, for any option, and for its section's title."""
    columns = Counter(step.section for step in steps)
    titles = {section.id: len(plain_prose(section.title[lang])) for section in work.sections}
    for step in steps:
        options = (len(plain_prose(option[lang])) + 5 for option in step.options.values())
        title = round(1.25 * titles[step.section] / columns[step.section]) + 1
        yield min(max(_MIN_COLUMN_WIDTH, title, *options), _MAX_COLUMN_WIDTH)


def _legend_row(book: StreamedBook, lang: Lang) -> str:
    entries = [
        (verdict_symbol(*r), verdict_name(*r), VERDICT_COLOURS[r[0]]) for r in LEGEND_ENTRIES
    ]
    cells = [
        cell(
            f"{sign} {name[lang]}",
            book.style_id(StreamedCellStyle(*colours, False, 9, "center", "wrapText")),
        )
        for sign, name, colours in entries
    ]
    note = book.style_id(StreamedCellStyle(size=9, fit="wrapText", bordered=False))
    return "".join([cell(None, 0), cell(_LEGEND[lang], note), cell(None, 0), *cells])


def _sections_row(book: StreamedBook, gradebook: Gradebook, steps: list[Step]) -> str:
    """The sections' titles. Each overflows into the empty cells of its section."""
    lang = gradebook.assignment.lang
    style = StreamedCellStyle("FFFFFF", ACCENT.ink, bold=True, bordered=False)
    titles = {section.id: section.title[lang] for section in gradebook.assignment.work.sections}
    cells = [book.rich(prose_spans(titles.pop(step.section, "")), style) for step in steps]
    return cell(None, book.style_id(style)) * 3 + "".join(cells)


def _names_row(book: StreamedBook, steps: list[Step], lang: Lang) -> str:
    style = HEADER_STYLE._replace(bold=False, size=8)
    cells = [book.rich(prose_spans(full_name(step)[lang]), style) for step in steps]
    return cell(None, book.style_id(style)) * 3 + "".join(cells)


def _symbols_row(book: StreamedBook, steps: list[Step], lang: Lang) -> str:
    cells = [cell(heading[lang], book.style_id(HEADER_STYLE)) for heading in (ID, STUDENT, SCORE)]
    for step in steps:
        unit = [TextSpan(f"\n{show_unit(step.unit, lang)}")] if step.unit else []
        cells.append(book.rich([*symbol_spans(step.symbol_with_run[lang]), *unit], HEADER_STYLE))
    return "".join(cells)


def _verdict_styles(book: StreamedBook) -> Mapping[tuple[str, bool], tuple[int, int, str]]:
    """The style ids for a number and for text, and the sign, by verdict and by having credit."""
    styles: dict[tuple[str, bool], tuple[int, int, str]] = {}
    for verdict, colours in VERDICT_COLOURS.items():
        for has_credit in (True, False):
            sign = verdict_symbol(verdict, has_credit)
            # The sign is in the format, so that the cell still holds a number.
            number = StreamedCellStyle(
                *colours, align="right", fit="shrinkToFit", number_format=f'General" {sign}"'
            )
            text = StreamedCellStyle(*colours, align="center" if verdict == "blank" else "left")
            styles[verdict, has_credit] = (book.style_id(number), book.style_id(text), sign)
    return styles


def _answer_rows(
    book: StreamedBook, gradebook: Gradebook, steps: list[Step]
) -> Iterator[tuple[str, None]]:
    lang, styles = gradebook.assignment.lang, _verdict_styles(book)
    plain, score = book.style_id(StreamedCellStyle(fit="shrinkToFit")), book.style_id(SCORE_STYLE)
    options = {s.id: {k: plain_prose(v[lang]) for k, v in s.options.items()} for s in steps}
    empty = cell(None, plain)
    unscored = cell(
        UNSCORED[lang], book.style_id(StreamedCellStyle(size=9, align="center", fit="shrinkToFit"))
    )
    for row in gradebook.rows:
        student = row.student
        cells = [cell(student.id, plain), cell(student.name, plain), cell(row.shown_score, score)]
        # Not `outcome.marks`, which is slower and would stay in memory for the whole class.
        packed = json.loads(row.counted.outcome.packed_cells) if row.counted else {}
        for name, labels in options.items():
            if (fields := packed.get(name)) is None:
                cells.append(empty)
                continue
            if fields[10:11] == [False]:  # CellMark.scored, which most rows leave out
                cells.append(unscored)
                continue
            value = fields[1]
            number, text, sign = styles[fields[0], fields[3] > 0]
            if isinstance(value, float) and math.isfinite(value):
                cells.append(f'<c s="{number}"><v>{value:.6g}</v></c>')
            elif value is None:
                cells.append(cell(sign, text))
            else:
                shown = labels.get(value) or clipped(str(value), _MAX_ANSWER_LENGTH)
                cells.append(cell(f"{sign} {shown}", text))
        yield "".join(cells), None
