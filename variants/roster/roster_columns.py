"""Which column of a class list holds what: by its heading, or else by its cells."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from answer_keys.toolkit.text_folding import fold_case
from variants.roster.name_parts import is_first_name, is_patronymic, parts_of, surname_odds

EMAIL = re.compile(r"[^\s@<>(),;]{1,64}@[^\s@<>(),;]+\.\w+")
NUMBERING = re.compile(r"(?:№ ?)?\d{1,5}(?:[.)] ?| (?:[-–—] )?|[.)]?$)|[-–—•*·] ")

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


def role_of(heading: str) -> str | None:
    if len(heading) > 80:
        return None
    letters = re.sub(r"\(.*?\)|[\W_]", "", fold_case(heading))
    return next((role for role, pattern in _HEADINGS.items() if pattern.fullmatch(letters)), None)


def cell(row: Sequence[str], column: int | None) -> str:
    return row[column] if column is not None and column < len(row) else ""


def unnumbered(text: str) -> str:
    numbering = NUMBERING.match(text)
    return text[numbering.end() :] if numbering else text


def looks_like_person(text: str) -> bool:
    """Several words, one of them a common first name, a patronymic or an initial."""
    name = unnumbered(text)
    if not _WORDS.fullmatch(name):
        return False
    parts = parts_of(name)
    return 1 < len(parts) < 6 and any(surname_odds(part) < 0 for part in parts)


def by_headings(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Columns:
    roles = [role_of(heading) for heading in header]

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
    named = [column for column in name if column is not None]
    # One heading may be merged over the columns of surname, first name and patronymic.
    if len(named) == 1:
        named = _name_run(rows, named[0], lambda column: not cell(header, column))
    return Columns(tuple(named), find("group"), find("id"), find("email"))


def by_contents(rows: Sequence[Sequence[str]]) -> Columns | None:
    """The columns of a list with no header. None if no one column holds the names."""
    columns = range(max(map(len, rows), default=0))
    people = [c for c in columns if _mostly(rows, c, looks_like_person)]
    worded = [c for c in columns if _mostly(rows, c, _is_words)]
    lettered = [c for c in columns if _mostly(rows, c, _has_letters) and not _is_email(rows, c)]
    if not lettered:
        return None
    start = (people or worded or lettered)[0]
    if start - 1 in worded and _single_words(rows, start - 1) and _varies(rows, start - 1):
        start -= 1  # the surnames before "Иван Иванович"
    name = _name_run(rows, start, lambda _: True)
    if set(people) - set(name):
        return None
    if name[1:] and _mostly(rows, start, lambda text: is_first_name(text.casefold())):
        name[:2] = name[1], name[0]
    others = [column for column in columns if column not in name]
    email = next((c for c in others if _is_email(rows, c)), None)
    others = [c for c in others if c != email and not _is_running_number(rows, c)]
    id_ = next((c for c in others if _is_id(rows, c)), None)
    group = next((c for c in others if c != id_ and _mostly(rows, c, _is_group)), None)
    return Columns(tuple(name), group, id_, email)


def _name_run(rows: Sequence[Sequence[str]], start: int, free: Callable[[int], bool]) -> list[int]:
    """`start` and the columns after it that go on with the name."""
    run = [start]
    same_case = _mostly(rows, start, str.islower) == _mostly(rows, start + 1, str.islower)
    worded = _single_words(rows, start) and _mostly(rows, start + 1, _is_words)
    if free(start + 1) and worded and same_case:
        run.append(start + 1)
    if free(run[-1] + 1) and _mostly(rows, run[-1] + 1, _is_middle_name):
        run.append(run[-1] + 1)
    return run


def _values(rows: Sequence[Sequence[str]], column: int) -> list[str]:
    return [value for row in rows if (value := cell(row, column))]


def _mostly(rows: Sequence[Sequence[str]], column: int, test: Callable[[str], object]) -> bool:
    values = _values(rows, column)
    return 2 * sum(bool(test(value)) for value in values) > len(values)


def _varies(rows: Sequence[Sequence[str]], column: int) -> bool:
    return 2 * len(set(_values(rows, column))) > len(rows)


def _is_words(text: str) -> bool:
    return bool(_WORDS.fullmatch(unnumbered(text)))


def _has_letters(text: str) -> bool:
    return any(map(str.isalpha, text))


def _is_middle_name(text: str) -> bool:
    parts = parts_of(text) if _is_words(text) else []
    return 0 < len(parts) < 3 and (is_patronymic(parts[-1]) or text[1:] == ".")


def _is_group(text: str) -> bool:
    return bool(re.fullmatch(r"(?=.*\d)(?=.*[^\W\d_]).{2,20}|\d{3,7}(?:[-/]\d+)?", text))


def _single_words(rows: Sequence[Sequence[str]], column: int) -> bool:
    return _mostly(rows, column, lambda text: " " not in unnumbered(text))


def _is_email(rows: Sequence[Sequence[str]], column: int) -> bool:
    return _mostly(rows, column, EMAIL.fullmatch)


def _is_running_number(rows: Sequence[Sequence[str]], column: int) -> bool:
    return any(value.strip("№ .)").lstrip("0") == "1" for value in _values(rows, column))


def _is_id(rows: Sequence[Sequence[str]], column: int) -> bool:
    """Long numbers that hardly repeat: a doubled one is then refused, not taken for a group."""
    values = _values(rows, column)
    distinct = len(set(values)) > 0.75 * len(values)
    shape = r"\D{0,4}\d{4,9}" + (r"|[^\W\d]{1,4}\d+" if len(values) > 4 else "")
    return distinct and _mostly(rows, column, re.compile(shape).fullmatch)
