"""The class list, in whatever form the teacher has it."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

from answer_keys.toolkit.csv_text import TextRows
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import read_file
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets.read_table import read_grids
from variants.roster.name_parts import (
    is_cyrillic,
    is_first_name,
    is_patronymic,
    name_parts,
    surname_is_last,
)
from variants.roster.roster_columns import (
    EMAIL,
    NUMBERING,
    Columns,
    cell,
    columns_from_contents,
    columns_from_headings,
    heading_role,
    looks_like_person,
    without_numbering,
)

MAX_BYTES = 10 * 2**20
MAX_NAME = 200
_MAX_TITLE_ROWS = 40
_MAX_COLUMNS = 256

_NAME_ROLES = {"name", "last", "first"}
# Words of titles, totals and signatures. No name has them.
_CAPTION = re.compile(
    r"\b(?:спис(?:ок|ки)|групп[аы]|студенты|ведомость|журнал|семестр|курс|дисциплина|кафедра|"
    r"факультет|университет|институт|преподаватель|куратор|декан|итого|всего|подпись|дата|"
    r"roster|class list|students|group|course|semester|instructor|teacher|total|exported|"
    r"generated|points possible)\b|^(?:# |староста\b|гр\.|section\b)",
    re.IGNORECASE,
)
_GROUP_CAPTION = re.compile(r"(?:групп[аы]|гр\.|group|section)[ :№]+(\S+?)[:.,]?(?: |$)", re.I)
_STUDENT_ROLE = re.compile("студент|слушатель|участник|student", re.IGNORECASE)
_PARTICIPANT = re.compile(r"(?:Participant|Участник) ?(\d+)")
_GARBLED = re.compile(r"^#|\?{3}|\ufffd|[ÐÑ].[ÐÑ]|(?:[РС][^\sА-яЁё.-]){2}|[À-ÿ]{5}")
_TEST_STUDENTS = ({"test", "student"}, {"тестовый", "студент"}, {"тестовый", "учащийся"})

_EMPTY = Text(
    "в списке нет ни одного студента. Запишите по одному имени в строке.",
    "the list has no students. Write one name on each line.",
)
_NO_NAMES = Text(
    "непонятно, в каком столбце имена. Оставьте один столбец с именами, по одному в строке, "
    "и озаглавьте его «ФИО».",
    "cannot tell which column holds the names. Keep one column of names, one to a row, and head "
    'it "Name".',
)
_ABOVE_HEADER = Text(
    "имена есть и выше заголовка (строка {line}). Перенесите заголовок в начало списка.",
    "there are names above the header (row {line}). Move the header to the top of the list.",
)
_SEVERAL_SHEETS = Text(
    "на листах книги разные списки. Соберите студентов на одном листе и удалите остальные.",
    "the sheets of the workbook hold different lists. Gather the class on one sheet and delete "
    "the others.",
)
_BAD_NAME = Text(
    "в строке {line} нет имени или оно не читается: «{row}». Исправьте или удалите эту строку.",
    'row {line} has no readable name: "{row}". Correct or delete that row.',
)
_SPLIT_NAME = Text(
    "в строке {line} имя разбито на две ячейки: «{row}». Уберите из имени запятую.",
    'in row {line} a name is split in two cells: "{row}". Take the comma out of the name.',
)
_DUPLICATE_ID = Text(
    "номер «{id}» стоит в строках {first} и {line}. У каждого студента должен быть свой номер.",
    'the id "{id}" is in rows {first} and {line}. Give each student an id of their own.',
)


@dataclass(frozen=True, slots=True)
class Person:
    """A person on the class list. `id` is empty unless the list has a column of ids."""

    name: str
    group: str = ""
    id: str = ""
    email: str = ""


def read_roster(path: Path) -> list[Person]:
    return parse_roster(read_file(path, MAX_BYTES), str(path))


def parse_roster(data: bytes, source: str) -> list[Person]:
    """The people of a text, CSV or spreadsheet file, in its order. `source` names it in errors."""
    try:
        sheets = [
            [list(map(_clean_cell, row[:_MAX_COLUMNS])) for row in grid]
            for grid in read_grids(data)
        ]
        classes = [_people(sheet) for sheet in list(filter(_is_roster, sheets)) or sheets[:1]]
        classes = [people for people in classes if people]
        if not classes:
            raise Refusal(_EMPTY)
        names = {person.name for person in classes[0]}
        if any(person.name not in names for people in classes[1:] for person in people):
            raise Refusal(_SEVERAL_SHEETS)
    except Refusal as refusal:
        raise Refusal(Text.same(f"{source}: ") + refusal.text) from refusal
    return classes[0]


def is_test_student(name: str) -> bool:
    """Whether this is the dummy that Canvas enrols when a teacher tries the student's view."""
    return set(name.casefold().replace(",", " ").split()) in _TEST_STUDENTS


def _clean_cell(text: str) -> str:
    spaced = " ".join(unicodedata.normalize("NFC", text).split())
    visible = spaced if spaced.isprintable() else "".join(filter(str.isprintable, spaced)).strip()
    # ="007" is how exports keep Excel from dropping zeros.
    return re.sub(r'^="([^"]*)"$', r"\1", visible)


def _is_roster(sheet: TextRows) -> bool:
    names = sum(any(map(looks_like_person, row)) for row in sheet[:_MAX_TITLE_ROWS])
    return names > 1 or _find_header(sheet) is not None


def _is_header(row: list[str]) -> bool:
    return bool(_NAME_ROLES.intersection(map(heading_role, row)))


def _find_header(sheet: TextRows) -> int | None:
    top = sheet[:_MAX_TITLE_ROWS]
    for index, row in enumerate(top):
        # A column of roles says "Student" too, but on many rows.
        others = {
            text for other in top if other != row for text in other if _STUDENT_ROLE.fullmatch(text)
        }
        if _is_header([text for text in row if text not in others]):
            return index
    return None


def _people(sheet: TextRows) -> list[Person]:
    """The people on one sheet: find its header, drop the other rows, and pick the columns."""
    header_index = _find_header(sheet)
    header = [] if header_index is None else sheet[header_index]
    start = 0 if header_index is None else header_index + 1
    if header_index is not None and sheet[start:] and _is_header(sheet[start]):
        header = [low or high for high, low in zip_longest(header, sheet[start], fillvalue="")]
    rows = {
        line: row
        for line, row in enumerate(sheet[start:], start + 1)
        if any(row) and not _is_filler(row, header)
    }
    if header_index is None:
        rows = _without_titles(rows)
    entries = [row for row in rows.values() if not _is_caption(row)]
    if not entries:
        return []
    columns = (
        columns_from_contents(entries)
        if header_index is None
        else columns_from_headings(header, entries)
    )
    if columns is None or _is_ambiguous(header or next(filter(any, sheet)), entries):
        raise Refusal(_NO_NAMES)
    above = [row for row in sheet[: header_index or 0] if not _is_caption(row)]
    if sum(looks_like_person(cell(row, columns.name[0])) for row in above) > 1:
        raise Refusal(_ABOVE_HEADER.format(line=start))

    people = dict(_read_rows(rows, columns, len(header)))
    _refuse_duplicate_ids(people)
    groups = _groups_from_captions(sheet) if columns.group is None else {}
    return [replace(p, group=groups[line]) if groups else p for line, p in people.items()]


def _is_ambiguous(header: list[str], rows: TextRows) -> bool:
    """Whether the sheet has two lists side by side, or headings for all but the names."""
    roles = list(map(heading_role, header))
    if not _NAME_ROLES.intersection(roles):
        participants = any(_PARTICIPANT.fullmatch(row[0]) for row in rows[:1] + rows[-1:])
        return len(set(roles) - {None}) > 1 or ("id" in roles and participants)
    repeated = [
        c for c, text in enumerate(header) if roles[c] in _NAME_ROLES and text in header[:c]
    ]
    return any(cell(row, c) not in ("", *row[:c]) for c in repeated for row in rows)


def _is_filler(row: list[str], header: list[str]) -> bool:
    """Whether the row is a repeated header, column numbers, a ruled line or a bare number."""
    filled = [text for text in row if text]
    return (
        (_is_header(row) and all(heading_role(text) or text in header for text in filled))
        or filled == [str(number) for number in range(1, len(filled) + 1)]
        or (len(filled) == 1 and bool(NUMBERING.fullmatch(filled[0])))
        or all(re.fullmatch(r"[-–—_=*. ]+|Muted|Manual Posting.*", text) for text in filled)
    )


def _is_caption(row: list[str]) -> bool:
    """Whether the row is about the list itself, as a title, a total or a signature is.

    "Группа 1" before a name is that student's group, and not a caption.
    """
    filled = [text for text in row if text]
    keyword = _CAPTION.search(filled[0]) if filled else None
    if not keyword:
        return False
    # Декан and Староста are surnames too.
    given = name_parts(filled[0])[1:] if filled[0].replace(" ", "").isalpha() else []
    if given and is_first_name(given[0]) and all(map(is_patronymic, given[1:])):
        return False
    is_label = filled[0].rstrip(":") == keyword[0]
    if not is_label and any(re.fullmatch(r"[^\d:]+", t) and t[0].isupper() for t in filled[1:]):
        return False
    # "Иванов Иван (2 курс)" is a student with a remark.
    before_keyword = filled[0][: keyword.start()]
    return not looks_like_person(before_keyword.rstrip(" (,-–—0123456789"))


def _without_titles(rows: dict[int, list[str]]) -> dict[int, list[str]]:
    """Drop the lines at the top of a list with no header that are unlike those below them."""
    lines = list(rows)
    for index, line in enumerate(lines[:_MAX_TITLE_ROWS]):
        below = [rows[other] for other in lines[index + 1 : index + 30]]
        entries = [row for row in below if not _is_caption(row)]
        if not _is_title(rows[line], entries, before_blank_line=line + 1 not in rows):
            return {other: rows[other] for other in lines[index:]}
    return rows


def _is_title(row: list[str], below: TextRows, before_blank_line: bool) -> bool:
    """Whether a row at the top of a list with no header is a title.

    It is one if it is a caption, or has a feature that at most a quarter of the rows below have: no
    numbering, a year or a final colon, a group's code, a single word before a blank line, or a long
    word in lower case.
    """
    text = " ".join(filter(None, row))
    if _is_caption(row):
        return True
    opening = " ".join(without_numbering(text).split()[:2])
    if len(below) < 2 or any(map(looks_like_person, [text, opening, *row])):
        return False
    if any(map(heading_role, row)) and not any(map(EMAIL.fullmatch, row)):
        return len(row) > 1
    others = [" ".join(filter(None, other)) for other in below]
    title_tests: tuple[Callable[[str], bool], ...] = (
        lambda line: not NUMBERING.match(line),
        lambda line: bool(re.search(r"\b20\d\d\b|:$", line)),
        lambda line: bool(re.search(r"\b[А-ЯЁA-Z]{1,5}[а-я]?-\d", line)),
        lambda line: before_blank_line and " " not in line,
        lambda line: bool(re.search(r" (?!(?:оглы|кызы|угли)\b)[а-яёa-z]{4,}( |$)", line)),
    )
    return any(test(text) and 4 * sum(map(test, others)) <= len(others) for test in title_tests)


def _read_rows(
    rows: dict[int, list[str]], columns: Columns, width: int
) -> Iterator[tuple[int, Person]]:
    for line, row in rows.items():
        if _is_caption(row) or _is_caption([cell(row, columns.name[0])]):
            continue
        person = _person(row, columns)
        shown = "; ".join(row)[:80]
        name = person.name
        if not any(map(str.isalpha, name)) or len(name) > MAX_NAME or _GARBLED.search(name):
            raise Refusal(_BAD_NAME.format(line=line, row=shown))
        after = cell(row, columns.name[-1] + 1)
        if len(row) > width and " " not in name and after.istitle() and after.split()[0].isalpha():
            raise Refusal(_SPLIT_NAME.format(line=line, row=shown))
        if not is_test_student(name):
            yield line, person


def _person(row: list[str], columns: Columns) -> Person:
    email = cell(row, columns.email)
    parts = [cell(row, column) for column in columns.name]
    if address := EMAIL.search(parts[0]):
        email = email or address[0]
        parts[0] = re.sub(rf"[<(]?{re.escape(address[0])}[>)]?", "", parts[0])
    parts[0] = without_numbering(parts[0]).strip(" ,;")
    if len(parts) == 1 and re.fullmatch(r"[^\d,()]+, ?[^\d,()]+", parts[0]):
        parts = parts[0].split(",")
    surname, *given = [part.strip() for part in parts if part.strip(" -–—")] or [""]
    name = " ".join([surname, *given] if is_cyrillic(surname) else [*given, surname])
    id_ = re.sub(r"^(\d+)[.,]0$", r"\1", cell(row, columns.id))
    if participant := _PARTICIPANT.fullmatch(id_):
        id_, name = participant[1], _surname_first(name)
    return Person(name, cell(row, columns.group), id_, email if "@" in email else "")


def _surname_first(name: str) -> str:
    """The name as a Russian list has it (Иванов Иван), from Moodle's order (Иван Иванов)."""
    *given, last = name.split() or [""]
    if is_cyrillic(last) and surname_is_last(name_parts(name) or [last], default=True):
        return " ".join([last, *given])
    return name


def _refuse_duplicate_ids(people: dict[int, Person]) -> None:
    seen: dict[str, int] = {}
    for line, person in people.items():
        if person.id and (first := seen.setdefault(person.id.casefold(), line)) != line:
            raise Refusal(_DUPLICATE_ID.format(id=person.id, first=first, line=line))


def _groups_from_captions(sheet: TextRows) -> dict[int, str]:
    """Each line's group, where lines such as "Группа ТЭ-21" part the list into several."""
    groups = {}
    group = ""
    for line, row in enumerate(sheet, 1):
        if _is_caption(row) and (caption := _GROUP_CAPTION.search(" ".join(row))):
            group = caption[1]
        groups[line] = group
    return groups if len(set(groups.values()) - {""}) > 1 else {}
