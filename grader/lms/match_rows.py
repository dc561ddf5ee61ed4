"""Matching the rows of a Moodle or Canvas file to students, and the types that both exports use."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from answer_keys.toolkit.i18n import NO_TEXT, Text
from variants.roster.name_search import NameIndex

# A shorter id may be a place in the roster, and equal to a stranger's id in the LMS by chance.
_MIN_ID_LENGTH = 5

_NAMESAKES = Text(
    "{row}: под это имя подходит несколько студентов или строк. Заполните строку вручную.",
    "{row}: several students or rows fit this name. Fill in the row by hand.",
)


@dataclass(frozen=True, slots=True)
class StudentResult:
    """`score` runs from 0 to 100. `lms_ids` maps a system to the id in the student's uploads.

    `held_back` says why the student's row must be left alone, if it must.
    """

    id: str
    name: str
    email: str = ""
    score: float | None = None
    comment: str = ""
    lms_ids: Mapping[str, str] = field(default_factory=dict)
    held_back: Text = NO_TEXT


@dataclass(frozen=True, slots=True)
class FilledExport:
    """A file for the LMS, and what the teacher should know before uploading it.

    `filled` holds student ids; `unmatched_rows` and `students_without_row` hold names.
    `left_alone` says why a row was passed over, where there is more to say than "no match".
    `new_column` is the heading of the column that was added, if one was.
    """

    data: bytes
    filled: tuple[str, ...]
    unmatched_rows: tuple[str, ...]
    students_without_row: tuple[str, ...]
    left_alone: tuple[Text, ...] = ()
    new_column: str = ""


@dataclass(frozen=True, slots=True)
class LmsRow:
    """A student's row. `name` is empty under blind marking; `label` is for messages."""

    index: int
    label: str
    name: str
    lms_id: str
    other_ids: tuple[str, ...]
    email: str


class Matching:
    """Rows and students paired one to one: by LMS id, roster id, e-mail and then name."""

    def __init__(
        self, system: str, rows: Sequence[LmsRow], results: Iterable[StudentResult]
    ) -> None:
        self._rows = rows
        self._students = {student.id: student for student in results}
        self._owners: dict[LmsRow, str] = {}
        names = NameIndex({id_: student.name for id_, student in self._students.items()})
        self._named = {row: names.find(row.name, lone_surname=False) for row in rows}
        self._named_somewhere = {id_ for ids in self._named.values() for id_ in ids}

        by_lms_id = self._grouped(lambda student: student.lms_ids.get(system, ""))
        by_email = self._grouped(lambda student: student.email.casefold())
        self._pair(lambda row: [i for i in by_lms_id[row.lms_id] if self._name_agrees(row, i)])
        self._pair(self._by_roster_id)
        self._pair(lambda row: by_email[row.email.casefold()])
        self._pair(self._named.__getitem__)

    @property
    def pairs(self) -> list[tuple[LmsRow, StudentResult]]:
        return [(r, self._students[self._owners[r]]) for r in self._rows if r in self._owners]

    def result(
        self, data: bytes, filled: Iterable[str], left_alone: Iterable[Text] = ()
    ) -> FilledExport:
        taken = set(self._owners.values())
        unmatched = [row for row in self._rows if row not in self._owners]
        namesakes = [
            _NAMESAKES.format(row=row.label) for row in unmatched if set(self._named[row]) - taken
        ]
        held_back = [
            Text.same(f"{row.label}: ") + student.held_back
            for row, student in self.pairs
            if student.held_back
        ]
        return FilledExport(
            data,
            tuple(filled),
            tuple(row.label for row in unmatched),
            tuple(student.name for id_, student in self._students.items() if id_ not in taken),
            (*held_back, *left_alone, *namesakes),
        )

    def _grouped(self, key: Callable[[StudentResult], str]) -> dict[str, list[str]]:
        groups = defaultdict(list)
        for student in self._students.values():
            if value := key(student):
                groups[value].append(student.id)
        return groups

    def _name_agrees(self, row: LmsRow, id_: str) -> bool:
        """Whether the names allow this match by id.

        An id misleads if a student uploaded a classmate's file, or if it is a team's id.
        """
        named = self._named[row]
        return id_ in named or not (named or id_ in self._named_somewhere)

    def _by_roster_id(self, row: LmsRow) -> list[str]:
        return [
            id_
            for id_ in {row.lms_id, *row.other_ids} & self._students.keys()
            if id_ in self._named[row]
            or (len(id_) >= _MIN_ID_LENGTH and self._name_agrees(row, id_))
        ]

    def _pair(self, candidates: Callable[[LmsRow], Iterable[str]]) -> None:
        """Pair the unmatched rows and students where each is the other's only candidate."""
        taken = set(self._owners.values())
        choices = {
            row: [id_ for id_ in candidates(row) if id_ not in taken]
            for row in self._rows
            if row not in self._owners
        }
        claims = Counter(id_ for ids in choices.values() for id_ in ids)
        for row, ids in choices.items():
            if len(ids) == 1 and claims[ids[0]] == 1:
                self._owners[row] = ids[0]
