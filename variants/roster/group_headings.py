"""Each student's group, where the list gives it once for a whole block of students."""

import re
from collections.abc import Collection, Mapping, Sequence

_NAMED_GROUP = re.compile(r"\b(?:групп[аы]|гр\.|group|section)[ :№]+(\S+?)[:.,]?(?: |$)", re.I)
# ТЭ-21, ЭТб-21-1, ИУ5-31Б, 21-ТЭ, ME 201, 3231302/20001. «Бригада-1» has too long a word.
_CODE = re.compile(
    r"(?=(?:\D*\d){2})(?:(?:[а-яa-z]-?)?[А-ЯЁA-Z]{1,6}[а-яёa-z]{0,2}[А-ЯЁA-Z]?[-–]?\d|"
    r"[А-ЯЁA-Z]{2,4} \d|\d{1,4}-?[А-ЯЁA-Z]{1,5}(?![а-яa-z]{3})|(?!20\d\d\b)\d{3})"
    r"(?:[\w/–-]|\.(?=\w))*"
)


def is_group_code(text: str) -> bool:
    return bool(_CODE.fullmatch(text))


def heading_group(text: str) -> str:
    """The group that a heading names, as in «Группа ТЭ-21» or a bare «ТЭ-21», or an empty text."""
    named = _NAMED_GROUP.search(text)
    # «Староста группы Образцов» names a person.
    if named and (named.start() == 0 or not re.fullmatch(r"_+|[^\W\d_][a-zа-яё]{2,}", named[1])):
        return named[1]
    code = _CODE.match(text)
    return code[0] if code else ""


def groups_from_headings(headings: Mapping[int, str], lines: Collection[int]) -> dict[int, str]:
    """The group of each of the `lines`, from the last heading above it that names one.

    The result is empty for a list of one group, whose title only says what the list is. Release
    1.0 issued such lists with no group, and the groups are hashed into the workbooks' codes.
    """
    groups, group = {}, ""
    for line in sorted({*headings, *lines}):
        group = heading_group(headings.get(line, "")) or group
        if line not in headings:
            groups[line] = group
    mentions = {named[1] for text in headings.values() if (named := _NAMED_GROUP.search(text))}
    return groups if len(set(groups.values()) - {""}) > 1 or len(mentions) > 1 else {}


def filled_down(groups: Sequence[str]) -> list[str]:
    """A column of groups without gaps, if it names each group only on its first student's row."""
    named = [group for group in groups if group]
    if not (1 < len(named) == len(set(named)) <= len(groups) / 2 and groups[0]):
        return list(groups)
    filled = [groups[0]]
    for group in groups[1:]:
        filled.append(group or filled[-1])
    return filled
