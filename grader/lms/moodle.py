"""Moodle's offline grading worksheet, and its zip of feedback files."""

import html
import io
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePosixPath

from answer_keys.toolkit.files import safe_name
from answer_keys.toolkit.i18n import Text
from grader.lms.csv_editor import CsvEditor, points, refuse
from grader.lms.match_rows import FilledExport, LmsRow, Matching, StudentResult

# It ends each zip that is written here, so that `grade` does not take one for students' work.
ZIP_COMMENT = b"Written by heatlab"

_IDENTIFIER = ("Identifier", "Идентификатор")
_NAME = ("Full name", "Полное имя")
_EMAIL = ("Email address", "Адрес электронной почты")
_OTHER_IDS = (("ID number", "Индивидуальный номер"), ("Username", "Логин"))
_GRADE = ("Grade", "Оценка")
_MAXIMUM = ("Maximum grade", "Максимальная оценка")
_CHANGEABLE = ("Grade can be changed", "Оценка может быть изменена")
_COMMENT = ("Feedback comments", "Отзыв в виде комментария")

_NOT_A_WORKSHEET = Text(
    "нет столбца «{heading}». Нужна ведомость оценивания, скачанная со страницы задания Moodle "
    "на русском или английском языке.",
    'there is no "{heading}" column. Download the grading worksheet from the page of the Moodle '
    "assignment, in Russian or English.",
)
_NO_MAXIMUM = Text(
    "не указана максимальная оценка. В настройках задания Moodle выберите тип оценки «Балл», "
    "а не шкалу, и скачайте ведомость заново.",
    "no maximum grade is given. In the settings of the Moodle assignment choose the grade type "
    '"Point", not a scale, and download the worksheet again.',
)
_BAD_IDENTIFIER = Text(
    "в строке {line} нет номера участника. Скачайте ведомость заново.",
    "row {line} has no participant's number. Download the worksheet again.",
)
_LOCKED = Text(
    "{row}: Moodle не разрешает менять эту оценку. Снимите блокировку в журнале оценок.",
    "{row}: Moodle does not let this grade be changed. Unlock it in the gradebook.",
)


def fill_worksheet(data: bytes, source: str, results: Iterable[StudentResult]) -> FilledExport:
    """The teacher's worksheet with the grades and comments of those who have a mark."""
    table = CsvEditor(data, source)
    header, matching = _match(table, source, results)
    grade = table.column(header, *_GRADE)
    if grade is None:
        raise refuse(source, _missing_column(_GRADE))
    maximum, changeable, comment = (
        table.column(header, *headings) for headings in (_MAXIMUM, _CHANGEABLE, _COMMENT)
    )
    filled, left_alone = [], []
    for row, student in matching.pairs:
        if student.score is None:
            continue
        if table.cell(row.index, changeable).casefold() in ("no", "нет"):
            left_alone.append(_LOCKED.format(row=row.label))
            continue
        earned = points(student.score, table.cell(row.index, maximum))
        if earned is None:
            raise refuse(source, _NO_MAXIMUM)
        table.put(row.index, grade, earned)
        if comment is not None and student.comment.strip():
            table.put(row.index, comment, _as_html(student.comment))
        filled.append(student.id)
    return matching.result(table.to_bytes(), filled, left_alone)


def feedback_zip(
    worksheet: bytes,
    source: str,
    results: Iterable[StudentResult],
    files: Mapping[str, Sequence[tuple[str, bytes]]],
) -> FilledExport:
    """A zip that gives each student their `files`, which are names and contents by student id."""
    _, matching = _match(CsvEditor(worksheet, source), source, results)
    filled = []
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.comment = ZIP_COMMENT
        for row, student in matching.pairs:
            # Moodle takes the number after the first underscore for the participant's.
            name = safe_name(row.name or "Participant").replace("_", " ").strip() or "Participant"
            folder = f"{name}_{row.lms_id}_assignsubmission_file_"
            used: set[str] = set()
            for file_name, content in files.get(student.id, ()):
                member = zipfile.ZipInfo(f"{folder}/{_unused_name(file_name, used)}")
                member.external_attr = 0o644 << 16
                archive.writestr(member, content, zipfile.ZIP_DEFLATED)
            if used:
                filled.append(student.id)
    return matching.result(packed.getvalue(), filled)


def _match(table: CsvEditor, source: str, results: Iterable[StudentResult]) -> tuple[int, Matching]:
    """Find the header's row, and match the rows below it to students."""
    for header in range(len(table.rows)):
        if (identifier := table.column(header, *_IDENTIFIER)) is not None:
            break
    else:
        raise refuse(source, _missing_column(_IDENTIFIER))
    name, email, *other_ids = (table.column(header, *h) for h in (_NAME, _EMAIL, *_OTHER_IDS))
    rows = []
    for index in range(header + 1, len(table.rows)):
        if not any(table.rows[index]):
            continue
        participant, full_name = table.cell(index, identifier), table.cell(index, name)
        number = re.fullmatch(r"\D+([0-9]+)", participant)
        if not number:
            raise refuse(source, _BAD_IDENTIFIER.format(line=index + 1))
        ids = tuple(table.cell(index, column) for column in other_ids)
        label = f"{full_name} ({participant})" if full_name else participant
        rows.append(LmsRow(index, label, full_name, number[1], ids, table.cell(index, email)))
    return header, Matching("moodle", rows, results)


def _missing_column(headings: tuple[str, str]) -> Text:
    english, russian = headings
    return _NOT_A_WORKSHEET.format(heading=Text(russian, english))


def _as_html(comment: str) -> str:
    """Moodle shows a comment as HTML. An entity in front also keeps Excel from running it."""
    text = "<br>".join(html.escape(comment.strip(), quote=False).splitlines())
    return re.sub(r"^[=+\-@]", lambda sign: f"&#{ord(sign[0])};", text)


def _unused_name(file_name: str, used: set[str]) -> str:
    path = PurePosixPath(file_name)
    stem = safe_name(path.stem)
    suffix = f".{safe_name(path.suffix, 10)}" if path.suffix else ""
    name, copy = stem + suffix, 1
    while name.casefold() in used:
        copy += 1
        name = f"{stem}-{copy}{suffix}"
    used.add(name.casefold())
    return name
