"""Finding the header of a class list, and the rows above and below it."""

import re
from itertools import zip_longest

from answer_keys.toolkit.csv_text import TextRows
from variants.roster.group_headings import is_group_code
from variants.roster.name_shape import Shape, name_shape
from variants.roster.roles import STUDENT_ROLE
from variants.roster.roster_columns import (
    EMAIL,
    NUMBERING,
    has_digits_or_address,
    heading_role,
    is_unknown_header,
    looks_like_person,
    without_numbering,
)

MAX_TITLE_ROWS = 40
NAME_ROLES = {"name", "last", "first"}

RowsByLine = dict[int, list[str]]


def is_roster(rows: TextRows) -> bool:
    names = sum(any(map(looks_like_person, row)) for row in rows[:MAX_TITLE_ROWS])
    return names > 1 or find_header(rows) is not None


def names_have_heading(header: list[str]) -> bool:
    return bool(NAME_ROLES.intersection(map(heading_role, header)))


def row_text(row: list[str]) -> str:
    return " ".join(filter(None, row))


def is_full_name(text: str) -> bool:
    return name_shape(without_numbering(text)) is Shape.FULL_NAME


def _is_header(row: list[str]) -> bool:
    """«Студент» beside a name or an address is a role, and not the heading of the names."""
    headings = [text for text in row if heading_role(text) in NAME_ROLES]
    if headings and all(map(STUDENT_ROLE.fullmatch, headings)):
        has_others = len(set(map(heading_role, row)) - {None}) > 1
        return has_others or not any(looks_like_person(t) or EMAIL.fullmatch(t) for t in row)
    return bool(headings)


def find_header(rows: TextRows) -> int | None:
    top = rows[:MAX_TITLE_ROWS]
    for index, row in enumerate(top):
        # A column of roles says "Student" too, but on many rows.
        roles = {
            column
            for other in top
            if other != row
            for column, text in enumerate(other)
            if STUDENT_ROLE.fullmatch(text)
        }
        is_role = [c in roles and STUDENT_ROLE.fullmatch(text) for c, text in enumerate(row)]
        if _is_header([text for text, skip in zip(row, is_role, strict=True) if not skip]):
            return index
    return _find_header_without_name(top)


def _find_header_without_name(top: TextRows) -> int | None:
    """A header whose heading over the names is an unknown one, but which has a known one too."""
    for index, row in enumerate(top):
        if any(map(is_full_name, row)):
            break
        if _has_other_headings(row) and sum(map(bool, row)) > 1:
            return index if any(any(map(looks_like_person, r)) for r in top[index:]) else None
    return next((index for index in range(len(top)) if is_unknown_header(top, index)), None)


def _has_other_headings(row: list[str]) -> bool:
    """«Группа» beside «ТЭ-21» is a label, and not a heading."""
    roles = set(map(heading_role, row)) - {None, *NAME_ROLES}
    return len(roles) > 1 or (bool(roles) and not has_digits_or_address(row_text(row)))


def split_at_header(rows: TextRows) -> tuple[list[str], RowsByLine, RowsByLine]:
    """The header, the rows above it, and the rows below it without the fillers."""
    index = find_header(rows)
    header, start = ([], 0) if index is None else (rows[index], index + 1)
    second = rows[start] if header and rows[start:] else []
    if _is_header([text for text in second if not STUDENT_ROLE.fullmatch(text)]):
        header = [low or high for high, low in zip_longest(header, second, fillvalue="")]
    elif index and _has_other_headings(upper := rows[index - 1]):
        header = [low or high for high, low in zip_longest(upper, header, fillvalue="")]
    filled = {n: row for n, row in enumerate(rows, 1) if any(row) and not _is_filler(row, header)}
    above = {line: row for line, row in filled.items() if line < start}
    return header, above, {line: row for line, row in filled.items() if line > start}


def _is_filler(row: list[str], header: list[str]) -> bool:
    """Whether the row is a repeated header, column numbers, a ruled line or a bare number."""
    filled = [text for text in row if text]
    is_number = len(filled) == 1 and NUMBERING.fullmatch(filled[0]) and not is_group_code(filled[0])
    return (
        (_is_header(row) and all(heading_role(text) or text in header for text in filled))
        or filled == [str(number) for number in range(1, len(filled) + 1)]
        or bool(is_number)
        or all(re.fullmatch(r"[-–—_=*.+:─-╿ ]+|Muted|Manual Posting.*", text) for text in filled)
    )
