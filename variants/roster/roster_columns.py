"""Which column of a class list holds what: by its heading, or else by its cells."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from answer_keys.toolkit.text_folding import fold_case
from variants.roster.name_parts import is_first_name, is_patronymic, name_parts, surname_score

EMAIL = re.compile(r"[^\s@<>(),;]{1,64}@[^\s@<>(),;]+\.\w+")
NUMBERING = re.compile(
    r"(?:№ ?)?\d{1,5}(?:\.\d\d?(?=\.? ))?(?:[.)] ?| (?:[-–—] )?|[.)]?$)|[-–—•*·] "
)

# The words that may follow a heading, as in «ФИО студента».
_WHOSE = "(?:студента|студентов|обучающегося|обучающихся|слушателя|учащегося|участника)?"
_HEADINGS = {
    role: re.compile(pattern)
    for role, pattern in {
        "name": f"(?:фио|фи|фамилия(?:и?имяи?(?:отчество)?|ио|и?инициалы)|имяи?фамилия|полноеимя)"
        f"{_WHOSE}(?:полностью)?|студенты?|обучающ(?:ий|ие)ся|слушатель|учащийся|участник|"
        "(?:student)?s?(?:full)?names?|students?|fio|firstname(?:lastname|surname)",
        "last": f"фамилия{_WHOSE}|(?:student)?(?:lastname|surname|familyname)",
        "first": f"имя{_WHOSE}|(?:student)?(?:firstname|givennames?|forename)",
        "middle": f"отчество{_WHOSE}|инициалы|ио|middlename|patronymic",
        "group": "(?:учебная|академическая|номер|шифр|код)?групп[аы]|гр|groups?|section|class",
        "id": f"(?:id|ид|идентификатор|код|шифр|(?:личный|индивидуальный|табельный)номер){_WHOSE}|"
        "(?:номер)?(?:зач(?:етн(?:ая|ой))?книжк[аи]|зачетк[аи]|студ(?:енческ(?:ий|ого))?билета?)|"
        "(?:student|user|sisuser)id|idnumber|identifier|student(?:number|no)",
        "email": "[eе]?mail(?:address)?|(?:адрес)?(?:эл|электронн(?:ая|ой))?почт[аы]|"
        "(?:эл|электронный)адрес|sisloginid",
        "role": "рол[ьи](?:вкурсе)?|должность|(?:course|user)?roles?",
    }.items()
}
_WORDS = re.compile(r"[^\W\d_]+(?:[ .,'’-]+[^\W\d_]+)*\.?")


@dataclass(frozen=True, slots=True)
class Columns:
    """`name` holds the whole name, or the surname, first name and patronymic in that order."""

    name: tuple[int, ...]
    group: int | None = None
    id: int | None = None
    email: int | None = None


def heading_role(heading: str) -> str | None:
    """What the heading says its column holds: a key of `_HEADINGS`, or None."""
    if len(heading) > 80:
        return None
    letters = re.sub(r"\(.*?\)|[\W_]", "", fold_case(heading))
    # A heading may be in two languages: «ФИО / Full name».
    halves = re.fullmatch("([а-я]+)([a-z]+)|([a-z]+)([а-я]+)", letters) if "/" in heading else None
    texts = [letters, *filter(None, halves.groups() if halves else ())]
    return next(
        (role for t in texts for role, form in _HEADINGS.items() if form.fullmatch(t)), None
    )


def cell(row: Sequence[str], column: int | None) -> str:
    return row[column] if column is not None and column < len(row) else ""


def without_numbering(text: str) -> str:
    numbering = NUMBERING.match(text)
    return text[numbering.end() :] if numbering else text


def looks_like_person(text: str) -> bool:
    """Whether the text is 2 to 5 words with a common first name, a patronymic or an initial."""
    name = without_numbering(text)
    is_login = name.islower() and " " not in name
    if is_login or not _WORDS.fullmatch(name):
        return False
    parts = name_parts(name)
    return 1 < len(parts) < 6 and any(surname_score(part) < 0 for part in parts)


def columns_from_headings(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Columns:
    """The columns of a list that has a header."""
    roles = [heading_role(heading) for heading in header]

    def find(role: str) -> int | None:
        """The fullest of the columns with this role."""
        columns = [column for column, found in enumerate(roles) if found == role]
        return max(columns, key=lambda c: sum(bool(cell(row, c)) for row in rows), default=None)

    whole, last, first, middle = map(find, ("name", "last", "first", "middle"))
    if last is not None and first is None and whole is not None and _single_words(rows, whole):
        whole, first = None, whole  # "Name" beside "Surname"
    if whole is not None and (last is None or first is None):
        name = [whole, middle]
    else:
        name = [last, first, middle]
    name_columns = [column for column in name if column is not None]
    # One heading may be merged over the columns of surname, first name and patronymic.
    if len(name_columns) == 1:
        name_columns = _name_columns(rows, name_columns[0], lambda column: not cell(header, column))
    return Columns(tuple(name_columns), find("group"), find("id"), find("email"))


def columns_from_contents(rows: Sequence[Sequence[str]]) -> Columns | None:
    """The columns of a list with no header. None if no column could hold names."""
    columns = range(max(map(len, rows), default=0))
    people = [c for c in columns if _mostly(rows, c, looks_like_person)]
    people = [c for c in people if not _names_repeat(rows, c)] or people
    has_words = [c for c in columns if _mostly(rows, c, _is_words)]
    has_letters = [c for c in columns if _mostly(rows, c, _has_letters) and not _is_email(rows, c)]
    if not has_letters:
        return None
    start = (people or has_words or has_letters)[0]
    if (
        start - 1 in has_words
        and _single_words(rows, start - 1)
        and _is_mostly_distinct(rows, start - 1)
        and not _mostly(rows, start, _has_surname_and_two_more)
    ):
        start -= 1  # the surnames before "Иван Иванович"
    name = _name_columns(rows, start, lambda _: True)
    if name[1:] and _mostly(rows, start, lambda text: is_first_name(text.casefold())):
        name[:2] = name[1], name[0]
    others = [column for column in columns if column not in name]
    email = next((c for c in others if _is_email(rows, c)), None)
    others = [c for c in others if c != email and not is_row_number(rows, c)]
    id_ = next((c for c in others if _is_id(rows, c)), None)
    group = next((c for c in others if c != id_ and _mostly(rows, c, _is_group)), None)
    return Columns(tuple(name), group, id_, email)


def is_unknown_header(rows: Sequence[Sequence[str]], index: int) -> bool:
    """Whether this row is a header: it has only words, above columns of names and of digits."""
    row, below = rows[index], rows[index + 1 :]
    headed = [column for column, text in enumerate(row) if text]
    is_first = not any(looks_like_person(text) for r in rows[: index + 1] for text in r)
    if not is_first or len(headed) < 2 or any(map(has_digits_or_address, row)):
        return False
    return any(_mostly(below, c, looks_like_person) for c in headed) and any(
        _has_letters(row[c])
        and len(values := _values(below, c)) > 1
        and all(map(has_digits_or_address, values))
        for c in headed
    )


def has_other_names(rows: Sequence[Sequence[str]], columns: Columns) -> bool:
    """Whether names stand in another column too, so that the students could be either."""
    others = set(range(max(map(len, rows), default=0))) - set(columns.name)
    return any(_mostly(rows, c, looks_like_person) and not _names_repeat(rows, c) for c in others)


def _names_repeat(rows: Sequence[Sequence[str]], column: int) -> bool:
    """Whether the column has a few names many times over, as one of supervisors does."""
    names = _values(rows, column)
    return 2 * len(set(names)) <= len(names)


def _name_columns(
    rows: Sequence[Sequence[str]], start: int, is_free: Callable[[int], bool]
) -> list[int]:
    """The column `start`, and those after it that hold the rest of the name."""
    columns = [start]
    same_case = _mostly(rows, start, str.islower) == _mostly(rows, start + 1, str.islower)
    has_words = _single_words(rows, start) and _mostly(rows, start + 1, _is_words)
    if is_free(start + 1) and has_words and same_case:
        columns.append(start + 1)
    if is_free(columns[-1] + 1) and _mostly(rows, columns[-1] + 1, _is_middle_name):
        columns.append(columns[-1] + 1)
    return columns


def _values(rows: Sequence[Sequence[str]], column: int) -> list[str]:
    return [value for row in rows if (value := cell(row, column))]


def _mostly(rows: Sequence[Sequence[str]], column: int, test: Callable[[str], object]) -> bool:
    """Whether more than half of the column's filled cells pass the test."""
    values = _values(rows, column)
    return 2 * sum(bool(test(value)) for value in values) > len(values)


def _is_mostly_distinct(rows: Sequence[Sequence[str]], column: int) -> bool:
    return 2 * len(set(_values(rows, column))) > len(rows)


def _is_words(text: str) -> bool:
    return bool(_WORDS.fullmatch(without_numbering(text)))


def _has_surname_and_two_more(text: str) -> bool:
    parts = name_parts(text)
    return len(parts) > 2 and surname_score(parts[0]) > 0


def _has_letters(text: str) -> bool:
    return any(map(str.isalpha, text))


def has_digits_or_address(text: str) -> bool:
    return bool(re.search(r"[\d@]", text))


def _is_middle_name(text: str) -> bool:
    parts = name_parts(text) if _is_words(text) else []
    return 0 < len(parts) < 3 and (is_patronymic(parts[-1]) or text[1:] == ".")


def _is_group(text: str) -> bool:
    if re.fullmatch(r"(?!группа|group|section)[^\W\d_]{4,} №? ?\d", fold_case(text)):
        return False  # «Бригада 1» is a part of a group
    return bool(re.fullmatch(r"(?=.*\d)(?=.*[^\W\d_]).{2,20}|\d{3,7}(?:[-/]\d+)?", text))


def _single_words(rows: Sequence[Sequence[str]], column: int) -> bool:
    return _mostly(rows, column, lambda text: " " not in without_numbering(text))


def _is_email(rows: Sequence[Sequence[str]], column: int) -> bool:
    return _mostly(rows, column, EMAIL.fullmatch)


def is_row_number(rows: Sequence[Sequence[str]], column: int) -> bool:
    return any(value.strip("№ .)").lstrip("0") == "1" for value in _values(rows, column))


def _is_id(rows: Sequence[Sequence[str]], column: int) -> bool:
    """Whether the column holds ids: long numbers, over three quarters of them distinct.

    A few repeats are allowed here, so that a duplicate id is refused later and the column is not
    mistaken for groups.
    """
    values = _values(rows, column)
    distinct = len(set(values)) > 0.75 * len(values)
    shape = r"\D{0,4}\d{4,9}" + (r"|[^\W\d]{1,4}\d+" if len(values) > 4 else "")
    return distinct and _mostly(rows, column, re.compile(shape).fullmatch)
