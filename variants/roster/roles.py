"""A column of roles, as learning management systems export it: who studies, and who teaches."""

import re
from collections.abc import Sequence

from variants.roster.roster_columns import cell, heading_role

STUDENT_ROLE = re.compile(
    r"\b(?:студент(?:ка)?|слушатель|участник|обучающийся|учащийся|student(?:enrollment)?|learner)\b",
    re.I,
)
# The standard roles of Moodle, Canvas and Teams, and a department's posts.
_STAFF_ROLE = re.compile(
    r"\b(?:преподавател\w+|учитель|ассистент|лектор|доцент|профессор|куратор|тьютор|лаборант|"
    r"семинарист|управляющий|менеджер|администратор|наблюдатель|методист|создатель|автор|гость|инженер|"
    r"\w*teach\w+|staff|сотрудник|instructor|lecturer|professor|assistant|ta(?:enrollment)?|tutor|grader|manager|designer\w*|"
    r"организатор|владелец|organi[sz]er|owner|observer\w*|creator|admin\w*|guest)\b",
    re.IGNORECASE,
)
_DEPARTURE = re.compile(
    r"(?:отчисл(?:ена?|\.)?|выбыла?|(?:в )?академ(?:\.|ическ\w+)? ?отпуске?|withdrawn|dropped|"
    r"expelled)(?:[, (].*)?",
    re.IGNORECASE,
)


def find_role_column(header: Sequence[str], rows: Sequence[Sequence[str]]) -> int | None:
    """The column headed «Роль», or else the one where half of the rows name a role."""
    headed = (column for column, text in enumerate(header) if heading_role(text) == "role")
    filled = (
        column
        for column in range(max(map(len, rows), default=0))
        if _are_roles([cell(row, column) for row in rows])
    )
    return next(headed, next(filled, None))


def _are_roles(cells: Sequence[str]) -> bool:
    students = sum(bool(STUDENT_ROLE.fullmatch(text)) for text in cells)
    return students > 0 and 2 * (students + sum(map(is_staff_role, cells))) >= len(cells)


def is_staff_role(role: str) -> bool:
    """Someone who has a student's role among others is a student."""
    return bool(_STAFF_ROLE.search(role)) and not STUDENT_ROLE.search(role)


def role_after_name(name: str) -> str:
    """The remark of «Образцов Иван (ассистент)» or «Образцов Иван — ассистент»."""
    remark = re.search(r"(?: ?\(| [-–—] )([^():]+)\)?$", name)
    # «(куратор Учителев)» is about someone else.
    return remark[1] if remark and not re.search(r" [А-ЯЁA-Z]", remark[1]) else ""


def departure_status(cells: Sequence[str]) -> str:
    """The cell which says that the student has left the class, or an empty text."""
    return next(filter(_DEPARTURE.fullmatch, cells), "")
