"""One sheet of a class list: its columns, and the person on each row."""

import re
from collections.abc import Iterable
from dataclasses import replace

from answer_keys.toolkit.csv_text import TextRows
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.toolkit.spreadsheets.read_table import ShownSheet
from variants.roster.group_headings import filled_down, groups_from_headings, is_group_code
from variants.roster.list_shape import Entry, Verdict, judge_entries
from variants.roster.name_parts import (
    is_cyrillic,
    join_name,
    name_parts,
    surname_is_last,
    surname_score,
)
from variants.roster.name_shape import NAME_SHAPES, Shape, labelled_name, name_shape
from variants.roster.roles import (
    STUDENT_ROLE,
    departure_status,
    find_role_column,
    is_staff_role,
    role_after_name,
)
from variants.roster.roster_columns import (
    EMAIL,
    Columns,
    cell,
    columns_from_contents,
    columns_from_headings,
    has_other_names,
    heading_role,
    looks_like_person,
    without_numbering,
)
from variants.roster.roster_lines import MAX_NAME, Person, RosterLine
from variants.roster.sheet_header import (
    NAME_ROLES,
    RowsByLine,
    find_header,
    is_full_name,
    names_have_heading,
    row_text,
    split_at_header,
)
from variants.roster.unfold_rows import unfold_rows

_PARTICIPANT = re.compile(r"(?:Participant|Участник) ?(\d+)")
_GARBLED = re.compile(r"^#(?! )|\?{3}|\ufffd|[ÐÑ].[ÐÑ]|(?:[РС][^\sА-яЁё.-]){2}|[À-ÿ]{5}")
_TIME_STAMP = re.compile(r"\d,? \d\d?:\d\d:\d\d")
# A full stop, a tick or other mark, or a telephone or record number with all that follows it.
_TAIL_OF_NAME = re.compile(
    r"(?<=[^\W\d_]{4})\.$| ?[^\w\s.)\]»\"'’]{1,3}$|,? (?:\+\d[\d ()-]{8}|\d{5}).*"
)
_TEST_STUDENTS = ({"test", "student"}, {"тестовый", "студент"}, {"тестовый", "учащийся"})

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
_BAD_NAME = Text(
    "в строке {line} нет имени или оно не читается: «{row}». Исправьте или удалите эту строку.",
    'row {line} has no readable name: "{row}". Correct or delete that row.',
)
_SPLIT_NAME = Text(
    "в строке {line} имя разбито на две ячейки: «{row}». Уберите из имени запятую.",
    'in row {line} a name is split in two cells: "{row}". Take the comma out of the name.',
)
_TITLE = Text("стоит выше шапки таблицы", "stands above the header")
_HIDDEN = Text("строка скрыта или убрана фильтром", "is hidden or filtered out")
_NO_NAME = Text("в столбце имён нет имени", "has no name in the column of names")
_SECOND_NAME = Text("в строке есть ещё одно имя", "holds another name too")
_REPEATS = Text("повторяет строку {label}", "repeats line {label}")
_ROLE = Text("роль «{role}»", 'has the role "{role}"')
_STATUS = Text("отметка «{status}»", 'is marked "{status}"')
_TEST_STUDENT = Text("тестовый студент Canvas", "is Canvas's test student")


def is_test_student(name: str) -> bool:
    """Whether this is the dummy that Canvas enrols when a teacher tries the student's view."""
    return set(name.casefold().replace(",", " ").split()) in _TEST_STUDENTS


def read_sheet(sheet: ShownSheet) -> list[RosterLine]:
    """Every line of the sheet but its header and fillers, labelled with the number of its row."""
    sheet, labels = unfold_rows(sheet)
    header, titles, rows = split_at_header(sheet.rows)
    if not rows:
        return []
    if not header and _has_headings(sheet.rows):
        raise Refusal(_NO_NAMES)
    rows = _with_merged_cells_filled(rows, sheet)
    # The columns are guessed from the likely students, and then again from the lines taken.
    columns = _find_columns(header, _likely_students(rows.values()))
    rows = {line: _with_name_in_place(row, columns) for line, row in rows.items()}
    verdicts = _judge_rows(rows, header, columns, sheet)
    if taken := [row for line, row in rows.items() if not verdicts[line].why_left_out]:
        if (better := _find_columns(header, taken)) != columns:
            columns, verdicts = better, _judge_rows(rows, header, better, sheet)
        if not names_have_heading(header) and has_other_names(taken, columns):
            raise Refusal(_NO_NAMES)
    if sum(is_full_name(cell(row, columns.name[0])) for row in titles.values()) > 1:
        raise Refusal(_ABOVE_HEADER.format(line=(find_header(sheet.rows) or 0) + 1))

    verdicts |= dict.fromkeys(titles, Verdict(_TITLE))
    lines = {}
    for line, row in (titles | rows).items():
        person: Person | None = _person(row, columns)
        if verdicts[line].why_left_out:
            person = _person_if_kept(row, columns)
        else:
            _check_name(labels[line - 1], row, columns, len(header))
            if _has_second_name(row, columns, header):
                verdicts[line] = Verdict(doubt=_SECOND_NAME)
        lines[line] = RosterLine(labels[line - 1], row_text(row), person, *verdicts[line])
    return _with_repeats_marked(_with_groups(lines, columns, sheet))


def _with_merged_cells_filled(rows: RowsByLine, sheet: ShownSheet) -> RowsByLine:
    """The rows, with a cell that is merged down repeated on each row that has a name of its own."""
    filled = {line: list(row) for line, row in rows.items()}
    for top, left, bottom, _ in sheet.merged:
        text = cell(rows.get(top, []), left - 1) or cell(_row(sheet, top), left - 1)
        if top not in rows and not is_group_code(text):
            continue
        if text and not is_full_name(text):
            for line in range(top + 1, min(bottom, len(sheet.rows)) + 1):
                if line in rows and any(map(_could_be_name, rows[line])):
                    filled[line] += [""] * (left - len(filled[line]))
                    filled[line][left - 1] = text
    return filled


def _row(sheet: ShownSheet, line: int) -> list[str]:
    return sheet.rows[line - 1] if 0 < line <= len(sheet.rows) else []


def _could_be_name(text: str) -> bool:
    shape = name_shape(without_numbering(text))
    return shape in NAME_SHAPES or shape is Shape.WORD


def _likely_students(rows: Iterable[list[str]]) -> TextRows:
    """The rows to guess the columns from, before it is known which rows are students."""
    shaped = [(row, [name_shape(without_numbering(text)) for text in row if text]) for row in rows]
    uncaptioned = [(r, s) for r, s in shaped if s[0] is not Shape.CAPTION or s[1:]] or shaped
    named = [row for row, _ in uncaptioned if any(map(_could_be_name, row))]
    likely = named if 4 * len(named) >= len(uncaptioned) else [row for row, _ in uncaptioned]
    wide = [row for row in likely if sum(map(bool, row)) > 1]
    return wide if 2 * len(wide) > len(likely) else likely


def _with_name_in_place(row: list[str], columns: Columns) -> list[str]:
    """A name that was typed without its number stands a column too far to the left."""
    column = columns.name[0]
    is_shifted = 0 < column == len(row) and is_full_name(row[-1]) and not any(row[:-1])
    return ["", *row] if is_shifted else row


def _find_columns(header: list[str], rows: TextRows) -> Columns:
    if names_have_heading(header):
        columns = columns_from_headings(header, rows)
    elif (guessed := columns_from_contents(rows)) is None:
        raise Refusal(_NO_NAMES)
    else:
        columns = _with_known_headings(guessed, header)
    if _has_two_lists(header, rows):
        raise Refusal(_NO_NAMES)
    return columns


def _with_known_headings(guessed: Columns, header: list[str]) -> Columns:
    """A known heading says more about its column than the guess from the cells does."""
    roles = list(map(heading_role, header))

    def column(role: str, guess: int | None) -> int | None:
        if role in roles:
            return roles.index(role)
        return None if heading_role(cell(header, guess)) else guess

    return Columns(
        guessed.name,
        column("group", guessed.group),
        column("id", guessed.id),
        column("email", guessed.email),
    )


def _has_two_lists(header: list[str], rows: TextRows) -> bool:
    repeated = [
        c
        for c, text in enumerate(header)
        if heading_role(text) in NAME_ROLES and text in header[:c]
    ]
    return any(cell(row, c) not in ("", *row[:c]) for c in repeated for row in rows)


def _has_headings(rows: TextRows) -> bool:
    """Whether a sheet with no column of names starts with the headings of other columns."""
    filled = list(filter(any, rows))
    roles = set(map(heading_role, filled[0])) - {None}
    participants = any(_PARTICIPANT.fullmatch(row[0]) for row in filled[1:2] + filled[-1:])
    return len(roles - NAME_ROLES) > 1 or ("id" in roles and participants)


def _judge_rows(
    rows: RowsByLine, header: list[str], columns: Columns, sheet: ShownSheet
) -> dict[int, Verdict]:
    """The verdict on each row. Those with a plain reason go first, and the rest by their shape."""
    role_column = find_role_column(header, list(rows.values()))
    verdicts, entries = {}, {}
    for line, row in rows.items():
        person = _person(row, columns)
        role = role_after_name(person.name) if role_column is None else cell(row, role_column)
        has_name = any(map(str.isalpha, person.name))
        if line in sheet.hidden_rows:
            verdicts[line] = Verdict(_HIDDEN)
        elif is_staff_role(role):
            verdicts[line] = Verdict(_ROLE.format(role=role))
        elif status := departure_status([*row, role_after_name(person.name)]):
            verdicts[line] = Verdict(_STATUS.format(status=status))
        elif is_test_student(person.name):
            verdicts[line] = Verdict(_TEST_STUDENT)
        elif _GARBLED.search(person.name) or (not has_name and _lacks_only_name(row, person)):
            verdicts[line] = Verdict()  # a student whose name is lost, which `_check_name` refuses
        elif not has_name:
            verdicts[line] = Verdict(_NO_NAME)
        else:
            follows_gap = line - 1 not in rows and line - 1 not in sheet.hidden_rows
            entries[line] = Entry(_typed_name(row, columns), row, follows_gap)
    verdicts |= zip(
        entries, judge_entries(list(entries.values()), columns, bool(header)), strict=True
    )

    roles = {line: cell(rows[line], role_column) for line in entries}
    unusual = [line for line, role in roles.items() if role and not STUDENT_ROLE.search(role)]
    for line in unusual if 2 * len(unusual) <= len(roles) else ():
        verdicts[line] = verdicts[line]._replace(doubt=_ROLE.format(role=roles[line]))
    return verdicts


def _lacks_only_name(row: list[str], person: Person) -> bool:
    """Whether a row with no name has a student's address or id, and is not a row of totals."""
    is_total = name_shape(row_text(row)) is Shape.CAPTION
    return not is_total and bool(person.email or re.fullmatch(r"\D{0,4}\d[\d/-]{2,}", person.id))


def _check_name(line: str, row: list[str], columns: Columns, header_width: int) -> None:
    name, shown = _person(row, columns).name, "; ".join(row)[:80]
    if not any(map(str.isalpha, name)) or len(name) > MAX_NAME or _GARBLED.search(name):
        raise Refusal(_BAD_NAME.format(line=line, row=shown))
    after = cell(row, columns.name[-1] + 1)
    is_extra_word = after.istitle() and after.split()[0].isalpha()
    is_split = len(row) > header_width and " " not in name and is_extra_word
    if is_split and not STUDENT_ROLE.fullmatch(after):
        raise Refusal(_SPLIT_NAME.format(line=line, row=shown))


def _has_second_name(row: list[str], columns: Columns, header: list[str]) -> bool:
    """Whether the row names someone else too, outside any headed column, who would be lost."""
    others = (t for c, t in enumerate(row) if c not in columns.name and not cell(header, c))
    parts = name_parts(_typed_name(row, columns))
    given = [index for index, part in enumerate(parts) if surname_score(part) < 0]
    has_two = (
        any(surname_score(part) > 0 for part in parts[given[0] : given[-1]]) if given else False
    )
    return has_two or any(map(looks_like_person, others))


def _name_cells(row: list[str], columns: Columns) -> list[str]:
    first, *others = (cell(row, column) for column in columns.name)
    if address := EMAIL.search(first):
        first = re.sub(rf"[<(]?{re.escape(address[0])}[>)]?", "", first)
    first = without_numbering(first).strip(" ,;")
    if (tail := _TAIL_OF_NAME.search(first)) and is_full_name(first[: tail.start()]):
        first = first[: tail.start()]
    return [first, *others]


def _typed_name(row: list[str], columns: Columns) -> str:
    """The name in the list's own order of words, without the comma after a surname."""
    name = row_text(_name_cells(row, columns))[:MAX_NAME]
    return re.sub(r"^([^\s,]+), ?", r"\1 ", name)


def _person(row: list[str], columns: Columns) -> Person:
    address = EMAIL.search(cell(row, columns.name[0]))
    email = cell(row, columns.email) or (address[0] if address else "")
    name = join_name(_name_cells(row, columns))
    id_ = re.sub(r"^(\d+)[.,]0$", r"\1", cell(row, columns.id))
    if participant := _PARTICIPANT.fullmatch(id_):
        id_, name = participant[1], _surname_first(name)
    return Person(name, cell(row, columns.group), id_, email if "@" in email else "")


def _person_if_kept(row: list[str], columns: Columns) -> Person | None:
    """Who a line that was left out would be. A name is taken without its label."""
    person = _person(row, columns)
    if not any(map(str.isalpha, person.name)):
        person = Person(without_numbering(row_text(row)))
    if name_shape(person.name) in (Shape.LABELLED_NAME, Shape.CAPTION):
        person = replace(person, name=labelled_name(person.name) or person.name)
    is_readable = any(map(str.isalpha, person.name)) and not _GARBLED.search(person.name)
    return person if is_readable and len(person.name) <= MAX_NAME else None


def _surname_first(name: str) -> str:
    """The name as a Russian list has it (Иванов Иван), from Moodle's order (Иван Иванов)."""
    *given, last = name.split() or [""]
    if is_cyrillic(last) and surname_is_last(name_parts(name) or [last], default=True):
        return " ".join([last, *given])
    return name


def _with_repeats_marked(lines: list[RosterLine]) -> list[RosterLine]:
    """A repeat with an address or a time stamp is the same person. Another may be a namesake."""
    first: dict[Person, str] = {}
    for index, line in enumerate(lines):
        if line.why_left_out or not (person := line.person):
            continue
        if (label := first.setdefault(person, line.label)) != line.label:
            reason = _REPEATS.format(label=label)
            if person.email or _TIME_STAMP.search(line.text):
                lines[index] = replace(line, why_left_out=reason, doubt=NO_TEXT)
            else:
                lines[index] = replace(line, doubt=reason)
    return lines


def _with_groups(
    lines: dict[int, RosterLine], columns: Columns, sheet: ShownSheet
) -> list[RosterLine]:
    """The lines with the groups that the list gives once for a block of students."""
    people = {n: line.person for n, line in lines.items() if line.person}
    if columns.group is None:
        headings = {
            n: line.text
            for n, line in lines.items()
            if line.why_left_out and not is_full_name(cell(_row(sheet, n), columns.name[0]))
        }
        groups = groups_from_headings(headings, people)
    else:
        # A hidden row may be the one that names the group.
        rows = [n for n in people if n in sheet.hidden_rows or not lines[n].why_left_out]
        groups = dict(zip(rows, filled_down([people[n].group for n in rows]), strict=True))
    return [
        replace(line, person=replace(people[n], group=groups[n])) if n in groups else line
        for n, line in lines.items()
    ]
