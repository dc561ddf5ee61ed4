"""Lists with several students on a row, rearranged to have one: side by side, or after commas."""

import re
from dataclasses import replace
from itertools import pairwise

from answer_keys.toolkit.csv_text import TextRows
from answer_keys.toolkit.spreadsheets.read_table import ShownSheet
from variants.roster.group_headings import heading_group
from variants.roster.list_shape import ENUMERATOR
from variants.roster.name_parts import is_first_name
from variants.roster.name_shape import NAME_SHAPES, Shape, has_initials, name_shape
from variants.roster.roles import is_staff_role
from variants.roster.roster_columns import (
    NUMBERING,
    cell,
    heading_role,
    looks_like_person,
    without_numbering,
)

_LABEL = re.compile(r"[^:]{1,40}: ?|[^:]{1,40}\d [-–—] ")


def unfold_rows(sheet: ShownSheet) -> tuple[ShownSheet, list[str]]:
    """The sheet with one student to a row, and each row's label: "7", or "7.2" for a part of 7."""
    parts = (
        _stacked(sheet.rows) or _one_name_to_a_row(sheet.rows) or _one_name_to_a_cell(sheet.rows)
    )
    if not parts:
        return sheet, [str(line) for line in range(1, len(sheet.rows) + 1)]
    hidden = (n for n, (line, _, _) in enumerate(parts, 1) if line in sheet.hidden_rows)
    unfolded = replace(
        sheet, rows=[row for _, _, row in parts], hidden_rows=frozenset(hidden), merged=()
    )
    return unfolded, [f"{line}.{place}" if place else str(line) for line, place, _ in parts]


# A new row: the row that it came from, its place there (0 for the whole row), and its cells.
_Part = tuple[int, int, list[str]]


def _stacked(rows: TextRows) -> list[_Part]:
    """Lists that stand side by side, one under another. Each has its own numbering or group."""
    columns = range(max(map(len, rows), default=0))
    names = [c for c in columns if sum(looks_like_person(cell(row, c)) for row in rows[:60]) > 1]
    if len(names) < 2:
        return []
    if all(_is_counting(rows, c - 1) for c in names):
        starts = [c - 1 for c in names]
    elif all(_is_counting(rows, c) for c in names) or any(
        _are_headings([cell(row, c) for c in names]) for row in rows[:10]
    ):
        starts = names
    else:
        return []
    if any(any(row[: starts[0]]) for row in rows):
        return []
    return [
        (line, place, row[start:end])
        for place, (start, end) in enumerate(pairwise([*starts, len(columns)]), 1)
        for line, row in enumerate(rows, 1)
    ]


def _are_headings(cells: list[str]) -> bool:
    """Whether the cells name groups, or differ only in a number, as «Бригада 1» and «Бригада 2»."""
    forms = {ENUMERATOR.sub("#", text.casefold()) for text in cells}
    are_numbered = len(forms) == 1 and len(set(cells)) == len(cells)
    return all(map(heading_group, cells)) or (are_numbered and not heading_role(cells[0]))


def _is_counting(rows: TextRows, column: int) -> bool:
    """Whether the column's cells start with running numbers."""
    matches = (NUMBERING.match(cell(row, column)) for row in rows if column >= 0)
    numbers = [int(digits) for m in matches if m and (digits := re.sub(r"\D", "", m[0]))]
    steps = [after - before == 1 for before, after in pairwise(numbers)]
    return sum(steps) > 0.7 * len(steps)


def _one_name_to_a_row(rows: TextRows) -> list[_Part]:
    """Rows such as «Бригада 1: Образцов Иван, Примерова Анна», parted into a label and names.

    A column of supervisors is not parted so: it has a heading, repeats, or is written otherwise.
    """
    split = {line: found for line, row in enumerate(rows, 1) if (found := _label_and_names(row))}
    names = [name for _, row_names in split.values() for name in row_names]
    if not split or len(set(names)) < len(names) or len(set(map(has_initials, names))) > 1:
        return []
    if any(heading_role(text) for row in rows[: min(split) - 1] if row[1:] for text in row):
        return []
    if all(len(row_names) <= 3 and not label for label, row_names in split.values()):
        return []  # each row may be a student with a supervisor and a reviewer
    parts: list[_Part] = []
    for line, row in enumerate(rows, 1):
        if line not in split:
            parts.append((line, 0, row))
            continue
        label, row_names = split[line]
        parts += [(line, 0, [label])] if label else []
        parts += [(line, place, [name]) for place, name in enumerate(row_names, 1)]
    return parts


def _one_name_to_a_cell(rows: TextRows) -> list[_Part]:
    """A table's row with a whole team in one cell, repeated for each member."""
    parts: list[_Part] = []
    staff = {c for row in rows[:10] for c, text in enumerate(row) if is_staff_role(text)}
    for line, row in enumerate(rows, 1):
        people = (text for c, text in enumerate(row) if c not in staff and looks_like_person(text))
        teams = [(c, names) for c, text in enumerate(row) if (names := whole_names(text))]
        if len(teams) != 1 or any(text != row[teams[0][0]] for text in people):
            parts.append((line, 0, row))
            continue
        column, names = teams[0]
        for place, name in enumerate(names, 1):
            parts.append((line, place, [*row[:column], name, *row[column + 1 :]]))
    # Among single names, "De Paul, Mary Ann" is one too.
    teams_count = sum(place == 1 for _, place, _ in parts)
    singles = sum(any(map(looks_like_person, row)) for _, place, row in parts if not place)
    return parts if teams_count > singles else []


def whole_names(text: str) -> list[str]:
    """The names of a cell that lists several, each of two words or more. Otherwise none."""
    names = [name.strip(" ,;") for name in re.split(r"[,;] |\n", text.strip())]
    bare = list(map(without_numbering, names))
    if len(names) < 2 or not all(" " in n and name_shape(n) in NAME_SHAPES for n in bare):
        return []
    # «Гарсия Лопес, Хуан Карлос» is one name.
    return names if len(names) > 2 or all(map(looks_like_person, bare)) else []


def _label_and_names(row: list[str]) -> tuple[str, list[str]] | None:
    """A row that holds nothing but two or more names, perhaps after a label."""
    cells = [piece for text in row for piece in re.split("[,;] | и | and ", text) if piece]
    if len(cells) < 2 or is_staff_role(cells[0]):
        return None
    label = ""
    if match := _LABEL.match(cells[0]):
        label, cells[0] = match[0].strip(), cells[0][match.end() :]
    elif re.fullmatch(r"\D{0,20}\d+[.)]?", cells[0]):
        label, cells[0] = cells[0], ""
    cells[-1] = re.sub(r"(?<=\w{3})\.$", "", cells[-1])  # the full stop of a sentence
    names = [without_numbering(text) for text in cells if text]
    shapes = [name_shape(name) for name in names]
    whole = sum(s in NAME_SHAPES and " " in n for n, s in zip(names, shapes, strict=True))
    surnames = Shape.LIKELY_NAME in shapes and not any(is_first_name(n.casefold()) for n in names)
    is_sure = shapes.count(Shape.FULL_NAME) > 1 or whole > 2
    is_sure |= bool(match) and (whole > 1 or (surnames and not whole and len(names) > 1))
    is_only_names = all(
        s in NAME_SHAPES or (s is Shape.WORD and n.istitle())
        for n, s in zip(names, shapes, strict=True)
    )
    return (label, names) if is_sure and is_only_names else None
