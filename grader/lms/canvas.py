"""Canvas's gradebook CSV."""

import re
from collections.abc import Iterable
from dataclasses import replace

from answer_keys.toolkit.i18n import Text
from grader.lms.csv_editor import CsvEditor, points, refuse
from grader.lms.match_rows import FilledExport, LmsRow, Matching, StudentResult
from variants.roster.parse_roster import is_test_student

_ASSIGNMENT = re.compile(r"(?P<title>.*?)\s*\((?P<id>[0-9]+)\)", re.DOTALL)
# Canvas passes over any heading that holds one of these.
_TOTAL = re.compile(r"(Current|Final) (Score|Points|Grade)|Override (Score|Grade|Status)")
_OTHER_IDS = ("SIS User ID", "SIS Login ID", "Integration ID")
_NEW_POINTS = "100"

_NOT_A_GRADEBOOK = Text(
    "нет столбцов Student, ID и Section. Экспортируйте файл CSV из журнала оценок Canvas.",
    "the columns Student, ID and Section are missing. Export the CSV from Canvas's gradebook.",
)
_WHICH_COLUMN = Text(
    "укажите столбец для оценок (--column): {choices} или название нового задания.",
    "name the column for the marks (--column): {choices}, or the title of a new assignment.",
)
_NO_COLUMN = Text(
    "в журнале нет заданий. Укажите название нового задания (--column).",
    "the gradebook has no assignments. Give the title of a new one (--column).",
)
_BAD_COLUMN = Text(
    "в столбец «{column}» нельзя записать оценки. Выберите задание или другое название.",
    'the column "{column}" cannot take marks. Choose an assignment, or another title.',
)
_NO_POINTS = Text(
    "у задания «{column}» не указан максимум баллов (Points Possible). Задайте его в Canvas "
    "и экспортируйте журнал заново.",
    'the assignment "{column}" has no Points Possible. Set them in Canvas and export the '
    "gradebook again.",
)
_EXCUSED = Text(
    "{row}: в Canvas стоит освобождение от задания (EX), оно сохранено.",
    "{row}: excused in Canvas (EX), and left so.",
)


def fill_gradebook(
    data: bytes, source: str, results: Iterable[StudentResult], column: str | None = None
) -> FilledExport:
    """The teacher's gradebook with marks in one column: the one named, or else the only one.

    `column` is an assignment's heading, title or id. Any other name adds a column out of 100.
    """
    book = _CanvasGradebook(CsvEditor(data, source), source)
    wanted = " ".join((column or "").split())
    existing = book.assignment(wanted)
    target = book.add_assignment(wanted) if existing is None else existing
    maximum = _NEW_POINTS if existing is None else book.points_possible(target)
    matching = Matching("canvas", book.students(), results)
    filled, left_alone = [], []
    for row, student in matching.pairs:
        if student.score is None:
            continue
        if book.table.cell(row.index, target).upper() == "EX":
            left_alone.append(_EXCUSED.format(row=row.label))
            continue
        earned = points(student.score, maximum)
        if earned is None:
            raise refuse(source, _NO_POINTS.format(column=book.headings[target]))
        book.table.put(row.index, target, earned)
        filled.append(student.id)
    result = matching.result(book.table.to_bytes(), filled, left_alone)
    return replace(result, new_column=wanted if existing is None else "")


class _CanvasGradebook:
    def __init__(self, table: CsvEditor, source: str) -> None:
        self.table = table
        self._source = source
        for header in range(len(table.rows)):
            id_, section = table.column(header, "ID"), table.column(header, "Section")
            if id_ in (1, 2) and section is not None:
                break
        else:
            raise refuse(source, _NOT_A_GRADEBOOK)
        self._header, self._id, self._section = header, id_, section
        self.headings = table.rows[header]
        self._below = [i for i in range(header + 1, len(table.rows)) if table.rows[i]]
        self._points = next((i for i in self._below if "Points Possible" in table.cell(i, 0)), None)

    def students(self) -> list[LmsRow]:
        table = self.table
        id_columns = [table.column(self._header, heading) for heading in _OTHER_IDS]
        email = table.column(self._header, "SIS Login ID")
        rows = []
        for index in self._below:
            name = ", ".join(filter(None, table.rows[index][: self._id]))
            id_ = table.cell(index, self._id)
            if index != self._points and (name or id_) and not is_test_student(name):
                ids = tuple(table.cell(index, column) for column in id_columns)
                label = f"{name} ({id_})" if id_ else name
                rows.append(LmsRow(index, label, name, id_, ids, table.cell(index, email)))
        return rows

    def points_possible(self, column: int) -> str:
        return "" if self._points is None else self.table.cell(self._points, column)

    def assignment(self, wanted: str) -> int | None:
        """The column that `wanted` names, or None if it is the title of a new one."""
        names_by_column = {}
        for column, heading in enumerate(self.headings):
            heading = " ".join(heading.casefold().split())
            if column > self._section and not self._is_total(column):
                if match := _ASSIGNMENT.fullmatch(heading):
                    names_by_column[column] = {heading, match["title"], match["id"]}
                elif heading and self.points_possible(column):
                    names_by_column[column] = {heading}
        fitting = [
            c for c, names in names_by_column.items() if not wanted or wanted.casefold() in names
        ]
        if len(fitting) > 1:
            choices = ", ".join(f'"{self.headings[column]}"' for column in fitting)
            raise refuse(self._source, _WHICH_COLUMN.format(choices=choices))
        if not fitting and not wanted:
            raise refuse(self._source, _NO_COLUMN)
        return fitting[0] if fitting else None

    def add_assignment(self, title: str) -> int:
        taken = self.table.column(self._header, title) is not None
        if taken or _TOTAL.search(title) or title.startswith(("=", "+", "-", "@")):
            raise refuse(self._source, _BAD_COLUMN.format(column=title))
        end = len(self.headings)
        column = next((c for c in range(self._section + 1, end) if self._is_total(c)), end)
        self.table.put(self._header, column, title, insert=True)
        for index in self._below:
            self.table.put(index, column, _NEW_POINTS if index == self._points else "", insert=True)
        return column

    def _is_total(self, column: int) -> bool:
        read_only = self.points_possible(column).startswith("(")
        return read_only or bool(_TOTAL.search(self.headings[column]))
