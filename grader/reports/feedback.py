"""A student's feedback: the score, the first slip, and what became of every cell."""

from collections.abc import Iterator
from dataclasses import replace

from answer_keys.documents.parts.title_and_givens import title_block
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.markup import plain_prose
from answer_keys.toolkit.pdf.boxes import WIDTH, Box, beside, gap, row, stack
from answer_keys.toolkit.pdf.fonts import BOLD
from answer_keys.toolkit.pdf.pages import DocumentPart, document
from answer_keys.toolkit.pdf.paragraph_layout import (
    BODY,
    NOTE,
    SMALL,
    STRONG,
    Inline,
    Prose,
    TextStyle,
    heading,
    label,
    lowered,
    paragraph,
)
from answer_keys.work.model import Step, Work
from grader.gradebook.rows import GradebookRow
from grader.marking.marks import SheetMarks, Verdict
from grader.reports.answer_tiles import answer_tiles, written
from grader.reports.section_points import has_unscored, scored_marks, section_points
from grader.reports.verdict_colours import ACCENT, VERDICT_COLOURS
from grader.reports.widgets import PAD, card, colour, meters, points, sign
from grader.reports.wording import (
    PASSED,
    PROSE_NOT_MARKED,
    TYPED_DOLLAR,
    clipped,
    explanation,
    full_name,
    mention,
    mentions,
    moment,
    places_to_show,
)
from variants.assignment import Assignment

_KIND = Text("Отзыв", "Feedback")
_OUT_OF = Text(" из 100", " out of 100")
_OF = Text("{earned} из {whole}", "{earned} of {whole}")
_GRADE = Text("Оценка: {grade}", "Grade: {grade}")
_ATTEMPT = Text("Попытка {number} из {count}", "Attempt {number} of {count}")
_COUNTS = {
    "best": Text(", учтена лучшая", "; the best counts"),
    "last": Text(", учтена последняя", "; the last counts"),
    "first": Text(", учтена первая", "; the first counts"),
}
_RECEIVED = Text("Получена {time}", "Received {time}")
_NO_FILE = Text("Проверенного файла нет.", "No file has been marked.")
_OVERRIDDEN = Text("Балл выставлен преподавателем.", "The score was set by the teacher.")
_FILE_SCORE = Text(
    " Балл за файл, разобранный ниже: {score}.", " The file, reviewed below, scored {score}."
)
_FIRST_SLIP = Text("Первая ошибка: начните с неё", "The first slip: start here")
_FIRST_UNREAD = Text("Первый ответ, который не удалось проверить", "The first answer not marked")
_FIRST_BLANK = Text("Ошибок нет, но работа не закончена", "No slips, but the work is unfinished")
_NOTHING = Text("В файле нет ни одного ответа", "The file holds no answers")
_FAULTLESS = Text("Все ответы верны.", "Every answer is correct.")
_YOURS = Text(". Ваш ответ: ", ". Your answer: ")
_REMARKS = Text("Остальные замечания", "Other remarks")
_CARRIED = Text("Куда перешла ошибка", "Where an error was carried")
_BLANKS = Text("не заполнено.", "left blank.")
_LIKEWISE = Text(" Аналогично: {cells}.", " Likewise {cells}.")
_MORE = Text(
    "Остальные такие ответы отмечены ниже тем же знаком.",
    "The other such answers bear the same sign below.",
)
_SCORE_WIDTH, _GUTTER, _BAR = 160.0, 14.0, 54.0
_MOST_REMARKS, _MOST_CARRIED, _MOST_CELLS = 8, 4, 12
_LONGEST_NOTE = 1500
_INDENT = 13.0


def feedback_pdf(assignment: Assignment, row: GradebookRow, *, reveal: bool) -> bytes:
    """Key values and accepted ranges are printed only with `reveal`.

    Flags never are, nor is anything of a provisional attempt's marks.
    """
    row = row.for_student
    work, lang, counted = assignment.work, assignment.lang, row.counted
    stored = counted.outcome.marks if counted else SheetMarks(0, {})
    marks = scored_marks(work, stored)
    boxes = [
        *title_block(replace(assignment.case(row.student), code="")),
        gap(6),
        _summary(work, stored, row, lang),
        *_notices(row, lang),
    ]
    if counted and marks.cells:
        boxes += _review(work, marks, lang)
        boxes += answer_tiles(work, marks, places_to_show(counted.outcome), lang, reveal=reveal)
    title = f"{plain_prose(work.title[lang])} · {_KIND[lang]}"
    return document([DocumentPart(boxes, row.student.name)], title, lang)


def _summary(work: Work, marks: SheetMarks, standing: GradebookRow, lang: Lang) -> Box:
    inner = _SCORE_WIDTH - 2 * PAD
    score = "—" if standing.score is None else points(standing.score, lang)
    lines = [row([label(score, TextStyle(24, BOLD, colour(ACCENT.ink))), label(_OUT_OF[lang])])]
    results = [_GRADE[lang].format(grade=standing.grade)] if standing.grade else []
    results += [] if standing.passed is None else [PASSED[standing.passed][lang].capitalize()]
    if results:
        lines.append(paragraph(" · ".join(results), width=inner, style=STRONG))
    lines += [paragraph(text[lang], width=inner, style=NOTE) for text in _attempt(standing)]
    sections = meters(
        list(_section_points(work, marks, lang)), WIDTH - _SCORE_WIDTH - _GUTTER, _BAR
    )
    return beside([card(stack(lines), ACCENT, _SCORE_WIDTH, sections.height), sections], _GUTTER)


def _attempt(row: GradebookRow) -> list[Text]:
    if row.counted is None:
        return [_NO_FILE]
    count = len(row.attempts)
    which = _ATTEMPT.format(number=row.attempts.index(row.counted) + 1, count=count)
    return [
        which + _COUNTS[row.rules.attempt] if count > 1 else which,
        _RECEIVED.format(time=moment(row.counted.time)),
    ]


def _section_points(work: Work, marks: SheetMarks, lang: Lang) -> Iterator[tuple[str, float, str]]:
    for section, _, earned, whole in section_points(work, marks):
        if whole:
            shown = _OF[lang].format(earned=points(earned, lang), whole=points(whole, lang))
            yield section.title[lang], earned / whole, shown


def _notices(row: GradebookRow, lang: Lang) -> list[Box]:
    boxes, outcome = [], row.counted.outcome if row.counted else None
    if row.override:
        words = _OVERRIDDEN[lang]
        if outcome and outcome.score is not None:
            words += _FILE_SCORE[lang].format(score=points(outcome.score, lang))
        boxes += [gap(7), paragraph(words, style=STRONG)]
        if note := clipped(row.override.note, _LONGEST_NOTE):
            boxes.append(paragraph(note))
    if outcome and outcome.message:
        boxes += [gap(7), paragraph(clipped(outcome.message[lang], _LONGEST_NOTE))]
    if outcome and has_unscored(outcome.marks):
        boxes += [gap(7), paragraph(PROSE_NOT_MARKED[lang])]
    return boxes


def _review(work: Work, marks: SheetMarks, lang: Lang) -> list[Box]:
    faults = [*marks.having("wrong"), *marks.having("unreadable")]
    blanks = [work.steps[name] for name in marks.having("blank")]
    boxes = [gap(9), _lead(work, marks, faults, lang)]
    if carried := _remarks(work, marks, marks.having("carried"), _MOST_CARRIED, lang):
        boxes += [heading(_CARRIED[lang]), *carried]
    remarks = _remarks(work, marks, faults[1:], _MOST_REMARKS, lang)
    if blanks and faults:
        remarks.append(_remark(sign("blank"), _about(blanks, _BLANKS[lang], lang)))
    return [*boxes, heading(_REMARKS[lang]), *remarks] if remarks else boxes


def _lead(work: Work, marks: SheetMarks, faults: list[str], lang: Lang) -> Box:
    width, blanks = WIDTH - 2 * PAD, marks.having("blank")
    verdict: Verdict = "correct"
    title, lines = _FAULTLESS, []
    if faults:
        step, cell = work.steps[faults[0]], marks.cells[faults[0]]
        verdict, title = cell.verdict, _FIRST_SLIP if cell.verdict == "wrong" else _FIRST_UNREAD
        named = full_name(step)[lang] + (f" {mention(step)[lang]}" if step.symbol else "")
        answer: list[Inline] = [Prose(named), _YOURS[lang], written(step, cell.value, lang)]
        why = _prose(explanation(work, marks, step.id)[lang])
        lines = [paragraph(*answer, width=width), paragraph(*why, width=width)]
    elif len(blanks) == len(marks.cells):
        verdict, title = "blank", _NOTHING
    elif blanks:
        verdict, title = "blank", _FIRST_BLANK
        cells = _about([work.steps[name] for name in blanks], _BLANKS[lang], lang)
        lines = [paragraph(Prose(cells), width=width)]
    tone = VERDICT_COLOURS[verdict]
    head = paragraph(title[lang], width=width, style=TextStyle(BODY.size, BOLD, colour(tone.ink)))
    return card(stack([gap(1), head, *lines, gap(1)]), tone, WIDTH)


def _remarks(work: Work, marks: SheetMarks, names: list[str], most: int, lang: Lang) -> list[Box]:
    """One remark for all the cells of which the same is said, and for their twins in other runs."""
    remarks: dict[str, tuple[list[Step], list[Step]]] = {}
    said_of_family: dict[tuple[object, ...], str] = {}
    for name in names:
        step, cell, why = work.steps[name], marks.cells[name], explanation(work, marks, name)[lang]
        slips = frozenset(work.steps[slip].family for slip in cell.slips if slip in work.steps)
        said = said_of_family.setdefault((step.family, cell.hint, cell.credit, slips), why)
        cells, twins = remarks.setdefault(said, ([], []))
        (cells if said == why else twins).append(step)
    boxes = []
    for why, (cells, twins) in list(remarks.items())[:most]:
        first = marks.cells[cells[0].id]
        likewise = _LIKEWISE.format(cells=mentions(twins, _MOST_CELLS))[lang] if twins else ""
        mark = sign(first.verdict, first.credit > 0)
        boxes.append(_remark(mark, _about(cells, why, lang) + likewise))
    return [*boxes, paragraph(_MORE[lang], style=NOTE), gap(2)] if len(remarks) > most else boxes


def _about(steps: list[Step], words: str, lang: Lang) -> str:
    stop = "." if words[-1:].isalpha() else ""
    return f"{mentions(steps, _MOST_CELLS)[lang]}: {lowered(words)}{stop}"


def _prose(markup: str) -> list[str | Prose]:
    return [part for piece in markup.split(TYPED_DOLLAR) for part in ("$", Prose(piece))][1:]


def _remark(mark: Box, prose: str) -> Box:
    text = paragraph(*_prose(prose), width=WIDTH - _INDENT, style=SMALL)
    return Box(WIDTH, text.above, text.below + 2.5, [(0, 0, mark), (_INDENT, 0, text)])
