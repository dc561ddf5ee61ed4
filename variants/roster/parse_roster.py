"""The class list, in whatever form the teacher has it."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from answer_keys.toolkit.csv_text import decode_text
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import read_file
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets.book import column_letters
from answer_keys.toolkit.spreadsheets.read_table import ShownSheet, read_shown_sheets
from answer_keys.toolkit.spreadsheets.sheet_views import MAX_COLUMNS
from answer_keys.toolkit.text_folding import visible_text
from variants.roster.group_headings import heading_group
from variants.roster.mail_lines import is_mail_list, read_mail_lines
from variants.roster.read_sheet import is_test_student, read_sheet
from variants.roster.roster_columns import cell, heading_role, looks_like_person
from variants.roster.roster_lines import MAX_NAME, Person, Roster, RosterLine
from variants.roster.sheet_header import MAX_TITLE_ROWS, is_roster
from variants.roster.unfold_rows import whole_names

__all__ = [
    "MAX_BYTES",
    "MAX_NAME",
    "Person",
    "is_test_student",
    "parse_roster",
    "parse_roster_lines",
    "read_roster",
    "read_roster_lines",
]

MAX_BYTES = 10 * 2**20

_BARS = "|│║"
_PART_OF_GROUP = re.compile(r"подгр|бригад|subgroup|team", re.IGNORECASE)

_SEVERAL_SHEETS = Text(
    "на листах книги разные списки. Соберите студентов на одном листе и удалите остальные.",
    "the sheets of the workbook hold different lists. Gather the class on one sheet and delete "
    "the others.",
)
_ON_HIDDEN_SHEET = Text("лист скрыт", "is on a hidden sheet")
_HIDDEN_COLUMNS = Text(
    "Скрытые столбцы не прочитаны: {columns}. Если они нужны, покажите их и сохраните файл.",
    "Hidden columns were not read: {columns}. If they are needed, show them and save the file.",
)
_OTHER_SHEET = Text(
    "Лист «{name}» не прочитан: он не похож на список студентов.",
    'The sheet "{name}" was not read: it does not look like a list of students.',
)

_SheetLines = list[tuple[ShownSheet, list[RosterLine]]]


def read_roster(path: Path | str) -> list[Person]:
    return read_roster_lines(path).people()


def parse_roster(data: bytes, source: str) -> list[Person]:
    """The people of a text, CSV or spreadsheet file, in its order. `source` names it in errors."""
    return parse_roster_lines(data, source).people()


def read_roster_lines(path: Path | str) -> Roster:
    return parse_roster_lines(read_file(Path(path), MAX_BYTES), str(path))


def parse_roster_lines(data: bytes, source: str) -> Roster:
    """The list line by line, with the lines that are not taken for students and the reasons."""
    try:
        sheets = read_shown_sheets(data)
        if is_mail_list(text_lines := _text_lines(data, sheets)):
            return Roster(source, tuple(read_mail_lines(text_lines)))
        return _read_sheets(source, _ruled_table(text_lines) or sheets)
    except Refusal as refusal:
        raise Refusal(Text.same(f"{source}: ") + refusal.text) from refusal


def _clean_cell(text: str) -> str:
    if "\n" in text and (names := whole_names(text)):
        text = "; ".join(names)
    spaced = visible_text(unicodedata.normalize("NFC", text))
    visible = spaced if spaced.isprintable() else "".join(filter(str.isprintable, spaced)).strip()
    visible = re.sub(r"^(?:> ?)+", "", visible)  # a line quoted from a letter
    # ="007" is how exports keep Excel from dropping zeros.
    return re.sub(r'^="([^"]*)"$', r"\1", visible)


def _text_lines(data: bytes, sheets: list[ShownSheet]) -> list[str]:
    """The lines of a text file, or of a workbook that has only one column."""
    if len(sheets) != 1 or sheets[0].hidden_rows:
        return []
    if not sheets[0].name:
        return list(map(_clean_cell, decode_text(data).splitlines()))
    cells = [[text for text in row if text] for row in sheets[0].rows]
    return [_clean_cell("".join(row)) for row in cells] if max(map(len, cells)) == 1 else []


def _ruled_table(lines: list[str]) -> list[ShownSheet]:
    """A table that is drawn in text with upright bars, as in a printout. Otherwise nothing."""
    if sum(len(line) > 2 and line[0] == line[-1] in _BARS for line in lines) < 3:
        return []
    return [ShownSheet([re.split(f" ?[{_BARS}] ?", line.strip(_BARS)) for line in lines])]


def _read_sheets(source: str, sheets: list[ShownSheet]) -> Roster:
    cleaned = list(map(_without_hidden_columns, sheets))
    visible = [sheet for sheet in cleaned if not sheet.hidden]
    chosen = [sheet for sheet in visible if is_roster(sheet.rows)] or visible[:1]
    read = _one_class([(sheet, read_sheet(sheet)) for sheet in chosen])
    notes = [_OTHER_SHEET.format(name=sheet.name) for sheet in visible if sheet not in chosen]
    for sheet, _ in read:
        if letters := ", ".join(map(column_letters, sorted(sheet.hidden_columns))):
            notes.append(_HIDDEN_COLUMNS.format(columns=letters))

    names = {person.name for _, lines in read for person in _taken(lines)}
    for sheet in cleaned:
        if sheet.hidden and is_roster(sheet.rows):
            read.append((sheet, _hidden_sheet_lines(sheet, names)))
    read = [(sheet, lines) for sheet, lines in read if lines]
    labelled = [
        replace(line, label=f"{sheet.name}!{line.label}") if read[1:] else line
        for sheet, lines in read
        for line in lines
    ]
    return Roster(source, tuple(labelled), tuple(notes))


def _without_hidden_columns(sheet: ShownSheet) -> ShownSheet:
    """The sheet with clean cells, and without the hidden columns that rival a visible one.

    Its `hidden_columns` are those that were emptied. A hidden column of ids is still read.
    """
    rows = [list(map(_clean_cell, row[:MAX_COLUMNS])) for row in sheet.rows]
    width = max(map(len, rows), default=0) if sheet.hidden_columns else 0
    contents = {c: _contents([cell(row, c - 1) for row in rows]) for c in range(1, width + 1)}
    shown = set().union(*(kinds for c, kinds in contents.items() if c not in sheet.hidden_columns))
    emptied = {c for c in sheet.hidden_columns if contents.get(c, set()) & shown}
    if emptied:
        rows = [["" if c in emptied else text for c, text in enumerate(row, 1)] for row in rows]
    return replace(sheet, rows=rows, hidden_columns=frozenset(emptied))


def _contents(column: list[str]) -> set[str]:
    """What a column holds, by its heading and by its cells."""
    kinds = {role for text in column[:MAX_TITLE_ROWS] if (role := heading_role(text))}
    return kinds | {"name"} if sum(map(looks_like_person, column)) > 1 else kinds


def _taken(lines: list[RosterLine]) -> list[Person]:
    return [line.person for line in lines if line.person and not line.why_left_out]


def _one_class(read: _SheetLines) -> _SheetLines:
    """The sheets that make the class: the first, if it has everyone, or one for each part of it."""
    filled = [(sheet, lines) for sheet, lines in read if _taken(lines)]
    if not filled:
        return read
    names = [{person.name for person in _taken(lines)} for _, lines in filled]
    if all(others <= names[0] for others in names):
        return filled[:1]
    if all(_PART_OF_GROUP.search(sheet.name) for sheet, _ in filled):
        return filled
    grouped = [(sheet, _with_sheet_group(sheet, lines)) for sheet, lines in filled]
    groups = [{person.group for person in _taken(lines)} for _, lines in grouped]
    all_groups = set().union(*groups)
    if "" in all_groups or len(all_groups) < sum(map(len, groups)):
        raise Refusal(_SEVERAL_SHEETS)
    return grouped


def _with_sheet_group(sheet: ShownSheet, lines: list[RosterLine]) -> list[RosterLine]:
    """The lines, with the group that the sheet's name or title gives to those who have none."""
    texts = [sheet.name, *(line.text for line in lines if line.why_left_out)]
    group = next(filter(None, map(heading_group, texts)), "")
    return [
        replace(line, person=replace(line.person, group=line.person.group or group))
        if line.person
        else line
        for line in lines
    ]


def _hidden_sheet_lines(sheet: ShownSheet, known_names: set[str]) -> list[RosterLine]:
    """The people who are only on this hidden sheet, left out. It is never a cause to refuse."""
    with suppress(Refusal):
        return [
            replace(line, why_left_out=_ON_HIDDEN_SHEET)
            for line in read_sheet(sheet)
            if line.person and not line.why_left_out and line.person.name not in known_names
        ]
    return []
