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
from grader.reports.wording import RESULTS, UNSCORED, clipped, full_name, verdict_mark, verdict_name

HEAD = StreamedCellStyle(ACCENT.ink, ACCENT.paper, bold=True, align="center", fit="wrapText")
SCORE = StreamedCellStyle(bold=True, align="center", number="0.0")
ID, STUDENT, POINTS = Text("№", "Id"), Text("Студент", "Student"), Text("Балл", "Score")

_NAME = Text("По ячейкам", "Cells")
_LEGEND = Text("Ответы студентов, до 6 значащих цифр", "Students' answers, to 6 significant digits")
_LONGEST_ANSWER = 200
_NARROWEST, _WIDEST = 14, 60


def cell_view(
    book: StreamedBook, gradebook: Gradebook, id_width: float, name_width: float
) -> StreamedSheet:
    work, lang = gradebook.assignment.work, gradebook.assignment.lang
    steps = [s for section in work.sections for s in work.asked.values() if s.section == section.id]
    widths = [id_width, name_width, 8, *_widths(work, steps, lang)]

    def rows() -> Iterator[tuple[str, float | None]]:
        yield _legend(book, lang), 40
        yield _sections(book, gradebook, steps), 18
        yield _names(book, steps, lang), 58
        yield _symbols(book, steps, lang), 34
        yield from _answers(book, gradebook, steps)

    return StreamedSheet(
        _NAME[lang], widths, rows(), len(gradebook.rows), heads=4, sides=3, pages_wide=0
    )


def _widths(work: Work, steps: list[Step], lang: Lang) -> Iterator[float]:
    """Wide enough for a number, for any option, and for the title over a short section."""
    columns = Counter(step.section for step in steps)
    titles = {section.id: len(plain_prose(section.title[lang])) for section in work.sections}
    for step in steps:
        options = (len(plain_prose(option[lang])) + 5 for option in step.options.values())
        title = round(1.25 * titles[step.section] / columns[step.section]) + 1
        yield min(max(_NARROWEST, title, *options), _WIDEST)


def _legend(book: StreamedBook, lang: Lang) -> str:
    entries = [(verdict_mark(*r), verdict_name(*r), VERDICT_COLOURS[r[0]]) for r in RESULTS]
    cells = [
        cell(
            f"{mark} {name[lang]}",
            book.style(StreamedCellStyle(*tone, False, 9, "center", "wrapText")),
        )
        for mark, name, tone in entries
    ]
    note = book.style(StreamedCellStyle(size=9, fit="wrapText", ruled=False))
    return "".join([cell(None, 0), cell(_LEGEND[lang], note), cell(None, 0), *cells])


def _sections(book: StreamedBook, gradebook: Gradebook, steps: list[Step]) -> str:
    """Each title runs on over the empty cells of its section."""
    lang = gradebook.assignment.lang
    look = StreamedCellStyle("FFFFFF", ACCENT.ink, bold=True, ruled=False)
    titles = {section.id: section.title[lang] for section in gradebook.assignment.work.sections}
    cells = [book.rich(prose_spans(titles.pop(step.section, "")), look) for step in steps]
    return cell(None, book.style(look)) * 3 + "".join(cells)


def _names(book: StreamedBook, steps: list[Step], lang: Lang) -> str:
    look = HEAD._replace(bold=False, size=8)
    cells = [book.rich(prose_spans(full_name(step)[lang]), look) for step in steps]
    return cell(None, book.style(look)) * 3 + "".join(cells)


def _symbols(book: StreamedBook, steps: list[Step], lang: Lang) -> str:
    cells = [cell(head[lang], book.style(HEAD)) for head in (ID, STUDENT, POINTS)]
    for step in steps:
        unit = [TextSpan(f"\n{show_unit(step.unit, lang)}")] if step.unit else []
        cells.append(book.rich([*symbol_spans(step.marked_symbol[lang]), *unit], HEAD))
    return "".join(cells)


def _styles(book: StreamedBook) -> Mapping[tuple[str, bool], tuple[int, int, str]]:
    """For a verdict, and whether it is paid: the styles of a number and of text, and the sign."""
    styles: dict[tuple[str, bool], tuple[int, int, str]] = {}
    for verdict, tone in VERDICT_COLOURS.items():
        for paid in (True, False):
            mark = verdict_mark(verdict, paid)
            # The sign is in the format, so that the cell still holds a number.
            number = StreamedCellStyle(
                *tone, align="right", fit="shrinkToFit", number=f'General" {mark}"'
            )
            text = StreamedCellStyle(*tone, align="center" if verdict == "blank" else "left")
            styles[verdict, paid] = (book.style(number), book.style(text), mark)
    return styles


def _answers(
    book: StreamedBook, gradebook: Gradebook, steps: list[Step]
) -> Iterator[tuple[str, None]]:
    lang, styles = gradebook.assignment.lang, _styles(book)
    plain, score = book.style(StreamedCellStyle(fit="shrinkToFit")), book.style(SCORE)
    options = {s.id: {k: plain_prose(v[lang]) for k, v in s.options.items()} for s in steps}
    empty = cell(None, plain)
    unscored = cell(
        UNSCORED[lang], book.style(StreamedCellStyle(size=9, align="center", fit="shrinkToFit"))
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
            if not all(fields[10:]):  # CellMark.scored is packed only where it is false
                cells.append(unscored)
                continue
            value = fields[1]
            number, text, mark = styles[fields[0], fields[3] > 0]
            if isinstance(value, float) and math.isfinite(value):
                cells.append(f'<c s="{number}"><v>{value:.6g}</v></c>')
            elif value is None:
                cells.append(cell(mark, text))
            else:
                shown = labels.get(value) or clipped(str(value), _LONGEST_ANSWER)
                cells.append(cell(f"{mark} {shown}", text))
        yield "".join(cells), None
