"""A file that a student handed in, its outcome, and the stored form of its marks."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, Literal, NamedTuple

from answer_keys.formula.evaluate import Values
from answer_keys.toolkit.i18n import NO_TEXT, Text
from grader.gradebook.answer_locations import Location
from grader.lms.sender_from_path import Sender, sender_of
from grader.marking.marks import CellMark, Finding, Flag, SheetMarks

Status = Literal["graded", "unreadable", "unmatched"]
# A scan is a photo, or a document with pictures and no text to read. Other: it could not be read.
FileKind = Literal["workbook", "report", "scan", "other"]


@dataclass(frozen=True)
class FileOrigin:
    """All that is known of a file apart from its content."""

    file: str  # its path as it came, a zip member's after the zip's
    link: str = ""  # the student through whose personal link it came
    assigned: str = ""  # the student to whom the teacher has assigned it

    @cached_property
    def sender(self) -> Sender | None:
        return None if self.link else sender_of(self.file)

    @property
    def channel(self) -> str:
        """Who sent it, as far as a link or an LMS says; otherwise empty."""
        if self.link:
            return f"link:{self.link}"
        return f"{self.sender.system}:{self.sender.id}" if self.sender else ""


class SentFile(NamedTuple):
    name: str  # its path as it came
    data: bytes


@dataclass(frozen=True)
class MarkingJob:
    """The files of one attempt, with all that the teacher has decided about reading them."""

    file_origin: FileOrigin
    files: tuple[SentFile, ...]  # one file, or reports and at most one workbook
    # The teacher's pointers: an answer's id, and the key of its number, or "" for no number.
    pointers: Mapping[str, str] = field(default_factory=dict)
    form_only: bool = False


class MarksBeforeCopyCheck(NamedTuple):
    """What a file earned by itself, kept so that the check across the class can be undone."""

    score: float
    packed_cells: str
    sources: tuple[str, ...]


@dataclass(frozen=True)
class Outcome:
    """The result of marking one attempt, or the reason why it has no mark."""

    status: Status
    student_id: str | None = None  # of a graded file, or of a scan whose sender is known
    message: Text = NO_TEXT  # why it was not marked, or what is wrong with a marked file
    score: float | None = None
    findings: tuple[Finding, ...] = ()
    sources: tuple[str, ...] = ()  # classmates whose givens or readings it fits
    given: Values = field(default_factory=dict)  # what it was marked against
    places: Mapping[str, Location] = field(default_factory=dict)  # where each answer was read
    packed_cells: str = "{}"  # left packed until needed: a class may have a million cells
    provisional: Text = NO_TEXT  # why an answer may have been missed; empty if the score is final
    kind: FileKind = "workbook"  # of the job's first file; once stored, of the file itself
    named_student: str | None = None  # the likely owner of a readable file with no answers
    # Set if the answers follow from a classmate's measured readings. That finding is the last one.
    before_copy_check: MarksBeforeCopyCheck | None = None
    workings: str = ""  # the fingerprint of its workbook's layout, wording and formulas
    # It is graded with 0, but is no attempt: a blank form, or a form with readings alone.
    has_no_answers: bool = False
    is_solved_key: bool = False  # one of its files is a key that heatlab wrote for the teacher

    @property
    def is_attempt(self) -> bool:
        return self.status == "graded" and not self.has_no_answers

    @property
    def could_not_be_read(self) -> bool:
        return self.status == "unreadable" and not self.is_scan

    @property
    def is_scan(self) -> bool:
        """Whether it is a scan that no marked attempt includes, so only a person can mark it."""
        return self.kind == "scan" and self.status == "unreadable"

    @property
    def flags(self) -> list[Flag]:
        return list(dict.fromkeys(finding.flag for finding in self.findings))

    @cached_property
    def marks(self) -> SheetMarks:
        return SheetMarks(self.score or 0.0, unpack_cells(self.packed_cells))


@dataclass(frozen=True)
class Submission:
    id: int
    file_origin: FileOrigin
    digest: str  # SHA-256 of its bytes
    time: datetime
    stored: str  # its copy, relative to the assignment's folder; empty if it had no content
    outcome: Outcome
    rules_hash: str  # fingerprint of the work and the class as they were when it was marked
    # The next two are empty for a file that is read alone.
    bundle: str = ""  # shared by the files that came, and are read, together
    bundle_digest: str = ""  # of those files' contents, whatever their names
    confirmed: bool = (
        False  # the teacher accepted its present score; set when the gradebook is read
    )

    @property
    def attempt_digest(self) -> str:
        return self.bundle_digest or self.digest

    @property
    def provisional(self) -> bool:
        return bool(self.outcome.provisional) and not self.confirmed


def pack_cells(marks: SheetMarks) -> str:
    """The marks of all cells as JSON, in the stored format."""
    cells = {name: _cell_row(cell) for name, cell in marks.cells.items()}
    return json.dumps(cells, ensure_ascii=False, separators=(",", ":"))


def unpack_cells(packed: str) -> dict[str, CellMark]:
    """Unpack without caching. Over a whole class, `Outcome.marks` would keep all in memory."""
    return {name: _cell_from(row) for name, row in json.loads(packed).items()}


def _cell_row(cell: CellMark) -> list[Any]:
    """The order is a stored format. Items after the sixth are omitted if they are defaults."""
    row: list[Any] = [cell.verdict, cell.value, cell.expected, cell.credit, cell.low, cell.high]
    has_last_items = cell.is_far_result or cell.formula
    if cell.hint or cell.slips or not cell.scored or has_last_items:
        row += [cell.mistake, cell.hint.ru, cell.hint.en, cell.slips]
    if has_last_items:
        return [*row, cell.scored, cell.is_far_result, cell.formula.ru, cell.formula.en]
    return row if cell.scored else [*row, False]


def _cell_from(row: list[Any]) -> CellMark:
    verdict, value, expected, credit, low, high, *rest = row
    cell = CellMark(
        verdict=verdict, value=value, expected=expected, credit=credit, low=low, high=high
    )
    if not rest:
        return cell
    mistake, ru, en, slips, *rest = rest
    scored, is_far_result, formula_ru, formula_en = rest + [True, False, "", ""][len(rest) :]
    return cell._replace(
        mistake=mistake,
        hint=Text(ru, en),
        slips=tuple(slips),
        scored=scored,
        is_far_result=is_far_result,
        formula=Text(formula_ru, formula_en),
    )


class PackedPlaces(Mapping[str, Location]):
    """Locations kept as JSON until one is asked for, since most are never looked at.

    A bare cell is its name. Any other location is `where` in both languages, then the other fields.
    """

    def __init__(self, packed: str) -> None:
        self.packed = packed

    @classmethod
    def of(cls, places: Mapping[str, Location]) -> "PackedPlaces":
        if isinstance(places, PackedPlaces):
            return places
        fields: dict[str, object] = {}
        for name, place in places.items():
            where, rest = place.where, (place.key, place.before, place.shown, place.after)
            is_bare = where.ru == where.en and not any(rest)
            fields[name] = where.ru if is_bare else (where.ru, where.en, *rest)
        return cls(json.dumps(fields, ensure_ascii=False, separators=(",", ":")))

    @cached_property
    def _places(self) -> dict[str, Location]:
        return unpack_places(self)

    def __getitem__(self, name: str) -> Location:
        return self._places[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def __repr__(self) -> str:
        return f"PackedPlaces({self.packed!r})"


def unpack_places(places: Mapping[str, Location]) -> dict[str, Location]:
    """Unpack without caching, like `unpack_cells`."""
    return {
        name: Location(Text.same(place))
        if isinstance(place, str)
        else Location(
            Text(*place[:2]), key=place[2], before=place[3], shown=place[4], after=place[5]
        )
        for name, place in json.loads(PackedPlaces.of(places).packed).items()
    }
