"""The gradebook as a workbook and as CSV."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Generic, NamedTuple, TypeVar

from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.spreadsheets.write_streamed import (
    StreamedBook,
    StreamedCellStyle,
    StreamedContent,
    StreamedSheet,
    cell,
)
from grader.gradebook.rows import Gradebook, GradebookRow
from grader.gradebook.submission import Submission
from grader.gradebook.workings_findings import COMMON_TEMPLATE
from grader.reports.gradebook_answers_sheet import (
    HEADER_STYLE,
    ID,
    SCORE,
    SCORE_STYLE,
    STUDENT,
    answers_sheet,
)
from grader.reports.wording import (
    FLAGS,
    PASSED,
    STATUSES,
    evidence,
    format_local_time,
    waiting_for_teacher,
)

T = TypeVar("T")

_TEXT, _WRAPPED, _CENTRED = (
    StreamedCellStyle(),
    StreamedCellStyle(fit="wrapText"),
    StreamedCellStyle(align="center"),
)
_PLAIN_SCORE_STYLE = SCORE_STYLE._replace(bold=False)
_TIME_FORMAT = Text("dd\\.mm\\.yyyy\\ hh:mm", "yyyy\\-mm\\-dd\\ hh:mm")
_RECEIVED, _FILE = Text("Получено", "Received"), Text("Файл", "File")
_FILE_NUMBER, _FLAGS = Text("№ файла", "File no."), Text("Пометки", "Flags")
_LINE_HEIGHT, _MAX_ROW_HEIGHT = 13.0, 400.0
_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]")
_CONTROL = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")


class _Column(NamedTuple, Generic[T]):
    heading: Text
    width: float
    style: StreamedCellStyle
    value: Callable[[T], StreamedContent]


class _Attempt(NamedTuple):
    row: GradebookRow
    number: int
    file: Submission
    file_names: str  # of all its files


def gradebook_xlsx(gradebook: Gradebook) -> bytes:
    book, lang, rows = StreamedBook(), gradebook.assignment.lang, gradebook.rows
    scores = _score_columns(gradebook)
    id_width, name_width = scores[0].width, scores[1].width
    attempts = [
        _Attempt(row, number, file, "\n".join(f.file_origin.file for f in gradebook.files_of(file)))
        for row in rows
        for number, file in enumerate(row.attempts, 1)
    ]
    attempt_columns = _attempt_columns(lang, id_width, name_width)
    unmarked = Text("Не проверено", "Not marked")[lang]
    return book.save(
        [
            _sheet(book, Text("Ведомость", "Scores")[lang], scores, rows, lang, frozen_columns=2),
            answers_sheet(book, gradebook, id_width, name_width),
            _sheet(book, Text("Попытки", "Attempts")[lang], attempt_columns, attempts, lang, 2),
            _sheet(
                book, unmarked, _unmarked_columns(lang), gradebook.unmarked, lang, frozen_columns=0
            ),
            *_template_sheet(book, gradebook.template_note, lang),
        ]
    )


def _template_sheet(book: StreamedBook, note: Text, lang: Lang) -> list[StreamedSheet]:
    column = _Column[Text](COMMON_TEMPLATE, 100, _WRAPPED, lambda text: text[lang])
    return [_sheet(book, COMMON_TEMPLATE[lang], [column], [note], lang, 0)] if note else []


def gradebook_csv(gradebook: Gradebook) -> bytes:
    """The scores, as Excel in the assignment's language expects them."""
    lang, columns = gradebook.assignment.lang, _score_columns(gradebook)
    output = io.StringIO()
    writer = csv.writer(output, delimiter=";" if lang == "ru" else ",")
    writer.writerow(column.heading[lang] for column in columns)
    writer.writerows([_csv_field(c.value(row), lang) for c in columns] for row in gradebook.rows)
    return output.getvalue().encode("utf-8-sig")


def _csv_field(value: StreamedContent, lang: Lang) -> str:
    """A value as CSV text. Text that Excel would run as a formula gets a leading apostrophe."""
    if value is None:
        return ""
    if isinstance(value, str):
        text = _CONTROL.sub(" ", value)
        return f"'{text}" if _FORMULA_START.match(text) else text
    if isinstance(value, datetime):
        return format_local_time(value)[lang]
    return str(value).replace(".", "," if lang == "ru" else ".")


def _sheet(
    book: StreamedBook,
    name: str,
    columns: Sequence[_Column[T]],
    items: Sequence[T],
    lang: Lang,
    frozen_columns: int,
) -> StreamedSheet:
    styles = [book.style_id(column.style) for column in columns]
    wrapped = [(n, column.width) for n, column in enumerate(columns) if column.style is _WRAPPED]

    def rows() -> Iterator[tuple[str, float | None]]:
        yield (
            "".join(cell(column.heading[lang], book.style_id(HEADER_STYLE)) for column in columns),
            32,
        )
        for item in items:
            values = [column.value(item) for column in columns]
            lines = max(
                _line_count(str(values[n]), width) if values[n] else 1 for n, width in wrapped
            )
            yield "".join(map(cell, values, styles)), min(_LINE_HEIGHT * lines + 3, _MAX_ROW_HEIGHT)

    return StreamedSheet(
        name,
        [column.width for column in columns],
        rows(),
        len(items),
        frozen_columns=frozen_columns,
    )


def _line_count(text: str, width: float) -> int:
    """A generous estimate of the lines that the text wraps to in a column of this width.

    Row heights are set from it, because Excel does not always fit a row to its text on opening.
    """
    return sum(math.ceil(len(line) / (width - 3)) for line in text.split("\n"))


def _column_width(texts: Iterator[str], min_width: int, max_width: int) -> float:
    return min(max(min_width, max(map(len, texts), default=0) + 4), max_width)


def _time_style(lang: Lang) -> StreamedCellStyle:
    return StreamedCellStyle(align="center", number_format=_TIME_FORMAT[lang])


def _file_score(file: Submission | None) -> float | None:
    return None if file is None or file.outcome.score is None else round(file.outcome.score, 1)


def _score_columns(gradebook: Gradebook) -> list[_Column[GradebookRow]]:
    assignment = gradebook.assignment
    lang, rules, students = assignment.lang, assignment.work.rules, assignment.students
    id_width = _column_width((student.id for student in students), 7, 24)
    name_width = _column_width((student.name for student in students), 24, 44)
    group_width = _column_width((student.group for student in students), 11, 24)
    columns: list[_Column[GradebookRow]] = [
        _Column(ID, id_width, _TEXT, lambda row: row.student.id),
        _Column(STUDENT, name_width, _WRAPPED, lambda row: row.student.name),
        _Column(Text("Группа", "Group"), group_width, _WRAPPED, lambda row: row.student.group),
        _Column(SCORE, 9, SCORE_STYLE, lambda row: row.shown_score),
    ]
    if rules.grades:
        width = _column_width((grade for _, grade in rules.grades), 11, 28)
        columns.append(_Column(Text("Оценка", "Grade"), width, _CENTRED, lambda row: row.grade))
    if rules.pass_mark is not None:
        words = {passed: word[lang] for passed, word in PASSED.items()}
        columns.append(
            _Column(
                Text("Зачёт", "Pass"),
                12,
                _CENTRED,
                lambda row: None if row.passed is None else words[row.passed],
            )
        )
    columns += [
        _Column(Text("Попыток", "Attempts"), 12, _CENTRED, lambda row: len(row.attempts)),
        _Column(_RECEIVED, 17, _time_style(lang), lambda r: r.counted.time if r.counted else None),
        _Column(
            Text("Балл за файл", "File's score"),
            11,
            _PLAIN_SCORE_STYLE,
            lambda r: _file_score(r.counted),
        ),
        _Column(
            Text("Балл преподавателя", "Override"),
            17,
            _PLAIN_SCORE_STYLE,
            lambda row: row.shown_score if row.override else None,
        ),
        _Column(
            Text("Примечание преподавателя", "Override's note"),
            28,
            _WRAPPED,
            lambda row: row.override.note if row.override else None,
        ),
        _Column(
            _FLAGS, 80, _WRAPPED, lambda row: "\n".join(evidence(f)[lang] for f in row.findings)
        ),
    ]
    if any(map(waiting_for_teacher, gradebook.rows)):
        columns.append(
            _Column(
                Text("Ждёт вашего решения", "Waiting for you"),
                60,
                _WRAPPED,
                lambda row: "\n".join(reason[lang] for reason in waiting_for_teacher(row)),
            )
        )
    return columns


def _attempt_columns(lang: Lang, id_width: float, name_width: float) -> list[_Column[_Attempt]]:
    yes = Text("да", "yes")[lang]
    return [
        _Column(ID, id_width, _TEXT, lambda a: a.row.student.id),
        _Column(STUDENT, name_width, _WRAPPED, lambda a: a.row.student.name),
        _Column(Text("Попытка", "Attempt"), 12, _CENTRED, lambda a: a.number),
        _Column(_RECEIVED, 17, _time_style(lang), lambda a: a.file.time),
        _Column(SCORE, 9, SCORE_STYLE, lambda a: _file_score(a.file)),
        _Column(
            Text("Учтена", "Counts"), 11, _CENTRED, lambda a: yes if a.file is a.row.counted else ""
        ),
        _Column(_FILE_NUMBER, 10, _CENTRED, lambda a: a.file.id),
        _Column(_FILE, 60, _WRAPPED, lambda a: a.file_names),
        _Column(
            _FLAGS, 36, _WRAPPED, lambda a: "\n".join(FLAGS[f][lang] for f in a.file.outcome.flags)
        ),
        _Column(
            Text("Почему балл предварительный", "Why the score is provisional"),
            60,
            _WRAPPED,
            lambda a: a.file.outcome.provisional[lang] if a.file.provisional else None,
        ),
    ]


def _unmarked_columns(lang: Lang) -> list[_Column[Submission]]:
    return [
        _Column(_FILE_NUMBER, 10, _CENTRED, lambda file: file.id),
        _Column(_FILE, 50, _WRAPPED, lambda file: file.file_origin.file),
        _Column(_RECEIVED, 17, _time_style(lang), lambda file: file.time),
        _Column(Text("Состояние", "Status"), 14, _TEXT, lambda f: STATUSES[f.outcome.status][lang]),
        _Column(Text("Причина", "Why"), 80, _WRAPPED, lambda file: file.outcome.message[lang]),
    ]
