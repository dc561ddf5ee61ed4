"""A student's feedback: the score, the first mistake, and the verdict on every cell."""

from collections.abc import Iterator
from dataclasses import replace

from answer_keys.documents.parts.title_and_givens import title_block
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.markup import plain_prose
from answer_keys.toolkit.pdf.boxes import CONTENT_WIDTH, Box, gap, row, side_by_side, stack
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
    lower_first_letter,
    paragraph,
)
from answer_keys.work.model import Step, Work
from grader.gradebook.rows import GradebookRow
from grader.marking.marks import SheetMarks, Verdict
from grader.reports.answer_tiles import answer_tiles, format_answer
from grader.reports.section_points import has_unscored, scored_marks, section_points
from grader.reports.verdict_colours import ACCENT, VERDICT_COLOURS
from grader.reports.widgets import PAD, card, format_points, labelled_bars, rgb, verdict_sign
from grader.reports.wording import (
    PASSED,
    PROSE_NOT_MARKED,
    clipped,
    explanation,
    format_local_time,
    full_name,
    mention,
    mentions,
    penalty_note,
    places_to_show,
)
from variants.assignment import Assignment

_KIND = Text("Отзыв", "Feedback")
_OUT_OF = Text(" из 100", " out of 100")
_OF = Text("{earned} из {whole}", "{earned} of {whole}")
_GRADE = Text("Оценка: {grade}", "Grade: {grade}")
_ATTEMPT = Text("Попытка {number} из {count}", "Attempt {number} of {count}")
_WHICH_COUNTS = {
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
_NO_ANSWERS = Text("В файле нет ни одного ответа", "The file holds no answers")
_ALL_CORRECT = Text("Все ответы верны.", "Every answer is correct.")
_YOURS = Text(". Ваш ответ: ", ". Your answer: ")
_REMARKS = Text("Остальные замечания", "Other remarks")
_CARRIED = Text("Куда перешла ошибка", "Where an error was carried")
_BLANKS = Text("не заполнено.", "left blank.")
_LIKEWISE = Text(" Аналогично: {cells}.", " Likewise {cells}.")
_MORE = Text(
    "Остальные такие ответы отмечены ниже тем же знаком.",
    "The other such answers bear the same sign below.",
)
_SCORE_WIDTH, _GUTTER, _BAR_LENGTH = 160.0, 14.0, 54.0
_MAX_REMARKS, _MAX_CARRIED, _MAX_CELLS = 8, 4, 12
_MAX_NOTE_LENGTH = 1500
_INDENT = 13.0


def feedback_pdf(assignment: Assignment, row: GradebookRow, *, reveal: bool) -> bytes:
    """The feedback as a PDF. Key values and accepted ranges are printed only with `reveal`.

    Flags and the marks of a provisional attempt are never printed.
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
    if penalty := penalty_note(work, stored):
        boxes += [gap(7), paragraph(Prose(penalty[lang]))]
    if counted and marks.cells:
        boxes += _review(work, marks, lang)
        boxes += answer_tiles(work, marks, places_to_show(counted.outcome), lang, reveal=reveal)
    title = f"{plain_prose(work.title[lang])} · {_KIND[lang]}"
    return document([DocumentPart(boxes, row.student.name)], title, lang)


def _summary(work: Work, marks: SheetMarks, student_row: GradebookRow, lang: Lang) -> Box:
    inner = _SCORE_WIDTH - 2 * PAD
    score = "—" if student_row.score is None else format_points(student_row.score, lang)
    lines = [row([label(score, TextStyle(24, BOLD, rgb(ACCENT.ink))), label(_OUT_OF[lang])])]
    results = [_GRADE[lang].format(grade=student_row.grade)] if student_row.grade else []
    results += [] if student_row.passed is None else [PASSED[student_row.passed][lang].capitalize()]
    if results:
        lines.append(paragraph(" · ".join(results), width=inner, style=STRONG))
    lines += [paragraph(text[lang], width=inner, style=NOTE) for text in _attempt(student_row)]
    sections = labelled_bars(
        list(_section_points(work, marks, lang)),
        CONTENT_WIDTH - _SCORE_WIDTH - _GUTTER,
        _BAR_LENGTH,
    )
    return side_by_side(
        [card(stack(lines), ACCENT, _SCORE_WIDTH, sections.height), sections], _GUTTER
    )


def _attempt(row: GradebookRow) -> list[Text]:
    if row.counted is None:
        return [_NO_FILE]
    count = len(row.attempts)
    which = _ATTEMPT.format(number=row.attempts.index(row.counted) + 1, count=count)
    return [
        which + _WHICH_COUNTS[row.rules.attempt] if count > 1 else which,
        _RECEIVED.format(time=format_local_time(row.counted.time)),
    ]


def _section_points(work: Work, marks: SheetMarks, lang: Lang) -> Iterator[tuple[str, float, str]]:
    for section, _, earned, whole in section_points(work, marks):
        if whole:
            shown = _OF[lang].format(
                earned=format_points(earned, lang), whole=format_points(whole, lang)
            )
            yield section.title[lang], earned / whole, shown


def _notices(row: GradebookRow, lang: Lang) -> list[Box]:
    boxes, outcome = [], row.counted.outcome if row.counted else None
    if row.override:
        words = _OVERRIDDEN[lang]
        if outcome and outcome.score is not None:
            words += _FILE_SCORE[lang].format(score=format_points(outcome.score, lang))
        boxes += [gap(7), paragraph(words, style=STRONG)]
        if note := clipped(row.override.note, _MAX_NOTE_LENGTH):
            boxes.append(paragraph(note))
    if outcome and outcome.message:
        boxes += [gap(7), paragraph(clipped(outcome.message[lang], _MAX_NOTE_LENGTH))]
    if outcome and has_unscored(outcome.marks):
        boxes += [gap(7), paragraph(PROSE_NOT_MARKED[lang])]
    return boxes


def _review(work: Work, marks: SheetMarks, lang: Lang) -> list[Box]:
    faults = [*marks.having("wrong"), *marks.having("unreadable")]
    implied = [name for name, cell in marks.cells.items() if cell.implied]
    blanks = [work.steps[name] for name in marks.having("blank") if name not in implied]
    boxes = [gap(9), _headline_card(work, marks, faults, lang)]
    if carried := _remarks(work, marks, marks.having("carried"), _MAX_CARRIED, lang):
        boxes += [heading(_CARRIED[lang]), *carried]
    remarks = _remarks(work, marks, faults[1:], _MAX_REMARKS, lang)
    if blanks and faults:
        sign = verdict_sign("blank", has_credit=False)
        remarks.append(_remark(sign, _about_cells(blanks, _BLANKS[lang], lang)))
    remarks += _remarks(work, marks, implied, _MAX_REMARKS, lang)
    return [*boxes, heading(_REMARKS[lang]), *remarks] if remarks else boxes


def _headline_card(work: Work, marks: SheetMarks, faults: list[str], lang: Lang) -> Box:
    """The card that shows the first mistake, or else the blanks, or that all is correct."""
    width, blanks = CONTENT_WIDTH - 2 * PAD, marks.having("blank")
    verdict: Verdict = "correct"
    title, lines = _ALL_CORRECT, []
    if faults:
        step, cell = work.steps[faults[0]], marks.cells[faults[0]]
        verdict, title = cell.verdict, _FIRST_SLIP if cell.verdict == "wrong" else _FIRST_UNREAD
        named = full_name(step)[lang] + (f" {mention(step)[lang]}" if step.symbol else "")
        answer: list[Inline] = [Prose(named), _YOURS[lang], format_answer(step, cell.value, lang)]
        why = Prose(explanation(work, marks, step.id)[lang])
        lines = [paragraph(*answer, width=width), paragraph(why, width=width)]
    elif len(blanks) == len(marks.cells):
        verdict, title = "blank", _NO_ANSWERS
    elif blanks:
        verdict, title = "blank", _FIRST_BLANK
        cells = _about_cells([work.steps[name] for name in blanks], _BLANKS[lang], lang)
        lines = [paragraph(Prose(cells), width=width)]
    colours = VERDICT_COLOURS[verdict]
    head = paragraph(title[lang], width=width, style=TextStyle(BODY.size, BOLD, rgb(colours.ink)))
    return card(stack([gap(1), head, *lines, gap(1)]), colours, CONTENT_WIDTH)


def _remarks(work: Work, marks: SheetMarks, names: list[str], limit: int, lang: Lang) -> list[Box]:
    """The remarks on these cells, at most `limit` of them.

    Cells with the same explanation share one remark. The same step with the same fault in another
    run is added to it after "Likewise".
    """
    remarks: dict[str, tuple[list[Step], list[Step]]] = {}
    remark_by_family: dict[tuple[object, ...], str] = {}
    for name in names:
        step, cell, why = work.steps[name], marks.cells[name], explanation(work, marks, name)[lang]
        slips = frozenset(work.steps[slip].family for slip in cell.slips if slip in work.steps)
        fault = step.family, cell.hint, cell.formula, cell.credit > 0, slips
        remark = remark_by_family.setdefault(fault, why)
        cells, other_runs = remarks.setdefault(remark, ([], []))
        (cells if remark == why else other_runs).append(step)
    boxes = []
    for why, (cells, other_runs) in list(remarks.items())[:limit]:
        first = marks.cells[cells[0].id]
        likewise = (
            _LIKEWISE.format(cells=mentions(other_runs, _MAX_CELLS))[lang] if other_runs else ""
        )
        mark = verdict_sign(first.verdict, first.credit > 0)
        boxes.append(_remark(mark, _about_cells(cells, why, lang) + likewise))
    return [*boxes, paragraph(_MORE[lang], style=NOTE), gap(2)] if len(remarks) > limit else boxes


def _about_cells(steps: list[Step], words: str, lang: Lang) -> str:
    stop = "." if words[-1:].isalpha() else ""
    return f"{mentions(steps, _MAX_CELLS)[lang]}: {lower_first_letter(words)}{stop}"


def _remark(mark: Box, prose: str) -> Box:
    text = paragraph(Prose(prose), width=CONTENT_WIDTH - _INDENT, style=SMALL)
    return Box(CONTENT_WIDTH, text.above, text.below + 2.5, [(0, 0, mark), (_INDENT, 0, text)])
