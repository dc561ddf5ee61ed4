"""Whose a file is.

The rules in `_SENDER_RULES` and then `_CONTENT_RULES` are tried in order until exactly one student
is left. A later rule may choose among the students that an earlier one found, but never overrules
it. docs/reference.md gives the same order under "Whose a file is".
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import TypeVar

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import LANGS, Text
from grader.gradebook.submission import FileOrigin
from grader.marking.marks import Finding
from grader.reading.read_answers import ParsedAttempt
from variants.assignment import CODE, Assignment, Handout, Student

T = TypeVar("T")

_ASSIGN = Text(
    " Укажите студента вручную или попросите сдать выданную ему книгу.",
    " Assign it to a student, or ask for the workbook that was issued.",
)
_NOBODY = Text(
    "Не найдены ни код задания, ни имя студента из списка.",
    "Neither the code nor a name from the class list was found.",
)
_SEVERAL = Text("Файл может принадлежать: {students}.", "It could belong to: {students}.")
_OTHER_ASSIGNMENT = Text(
    "Код {code} относится к другому заданию. Проверьте, в то ли задание сдан файл.",
    "The code {code} is of another assignment. Check that the file was meant for this one.",
)
_MISMATCH = Text(
    "Файл сдан от имени {sender}, а код в нём выдан: {owner}.",
    "The file came from {sender}, but the code in it was issued to: {owner}.",
)
_ELSEWHERE = Text("в другом задании ({code})", "someone in another assignment ({code})")
_RENAMED = Text(
    "Код в книге выдан студенту {owner}, но в ней вписано имя «{name}».",
    "The code in the workbook was issued to {owner}, but the name typed in it is “{name}”.",
)
_MAX_FOLDERS_TRIED = 3
_LONG_WORD = re.compile(r"[^\W\d_]{4,}")


@dataclass(frozen=True)
class Identity:
    student: Student
    handouts: tuple[Handout, ...]  # those that the file may be made from, the likeliest last
    findings: tuple[Finding, ...] = ()


def _assigned_by_teacher(assignment: Assignment, origin: FileOrigin) -> list[Student]:
    return [assignment.by_id[origin.assigned]] if origin.assigned in assignment.by_id else []


def _owner_of_link(assignment: Assignment, origin: FileOrigin) -> list[Student]:
    return [assignment.by_id[origin.link]] if origin.link in assignment.by_id else []


def _named_in_lms_path(assignment: Assignment, origin: FileOrigin) -> list[Student]:
    """The students with the sender's name. The LMS id chooses among namesakes, if it can."""
    sender = origin.sender
    if sender is None or not sender.name:
        return []
    named = assignment.names.find(sender.name, lone_surname=False)
    return [assignment.by_id[i] for i in ([sender.id] if sender.id in named else named)]


def _owners_of_codes(
    assignment: Assignment, origin: FileOrigin, parsed: ParsedAttempt
) -> list[Student]:
    """The students to whom the codes in the file were issued."""
    issued = [assignment.by_code[code] for code in parsed.codes if code in assignment.by_code]
    return list({student.id: student for student, _ in issued}.values())


def _named_in_file_or_path(
    assignment: Assignment, origin: FileOrigin, parsed: ParsedAttempt
) -> list[Student]:
    """The students whom the sheet and the file's name agree on, or all of them if they disagree.

    Unless both name someone, the folders' names and then lone surnames in the sheet may decide.
    """
    if _owners_of_codes(assignment, origin, parsed):
        return []  # a name does not choose between the codes of two students
    path = PureWindowsPath(origin.file)  # it takes both kinds of slash
    in_sheet, in_file_name = _named_in_sheet(assignment, parsed), _named_in_stem(assignment, path)
    in_both = [student_id for student_id in in_sheet if student_id in in_file_name]
    ids = in_both or list(dict.fromkeys(in_sheet + in_file_name))
    if not (in_sheet and in_file_name):
        nearest_folders = path.parts[-2::-1][:_MAX_FOLDERS_TRIED]
        for text in (*nearest_folders, *parsed.names):
            if len(ids) != 1:
                ids = _narrow(ids, assignment.names.find(text))
    return [assignment.by_id[student_id] for student_id in ids]


_SENDER_RULES = (_assigned_by_teacher, _owner_of_link, _named_in_lms_path)
_CONTENT_RULES = (_owners_of_codes, _named_in_file_or_path)


def known_sender(assignment: Assignment, file_origin: FileOrigin) -> list[Student]:
    """Who handed the file in, judged without its content. Namesakes give several students."""
    for rule in _SENDER_RULES:
        if students := rule(assignment, file_origin):
            return students
    return []


def identify(assignment: Assignment, file_origin: FileOrigin, parsed: ParsedAttempt) -> Identity:
    """Find the student to mark the file for, or raise a Refusal that says why there is none."""
    candidates = known_sender(assignment, file_origin)
    owners = _owners_of_codes(assignment, file_origin, parsed)
    foreign_codes = [
        code
        for code in parsed.codes
        if (parts := CODE.fullmatch(code)) and parts["assignment"] != assignment.code
    ]
    if foreign_codes and not owners and not candidates:
        raise Refusal(_OTHER_ASSIGNMENT.format(code=foreign_codes[0]))
    for rule in _CONTENT_RULES:
        if len(candidates) != 1:
            candidates = _narrow(candidates, rule(assignment, file_origin, parsed))
    if not candidates:
        raise Refusal(_NOBODY + _ASSIGN)
    if len(candidates) > 1:
        names = ", ".join(candidate.id_and_name for candidate in candidates)
        raise Refusal(_SEVERAL.format(students=names) + _ASSIGN)

    [student] = candidates
    handouts = [handout for handout in student.handouts if handout.code in parsed.codes]
    finding = _mismatch(assignment, student, parsed, owners, foreign_codes)
    if not handouts and parsed.layout == "form":
        handouts = [_uncoded_handout(student, parsed)]
    findings = (finding,) if finding else ()
    return Identity(student, tuple(handouts[-1:] or student.handouts), findings)


def _narrow(candidates: list[T], found: list[T]) -> list[T]:
    """Keep the candidates that a rule also found. A rule that finds none of them is ignored."""
    if not candidates:
        return found
    return [candidate for candidate in candidates if candidate in found] or candidates


def _mismatch(
    assignment: Assignment,
    student: Student,
    parsed: ParsedAttempt,
    owners: Sequence[Student],
    foreign_codes: Sequence[str],
) -> Finding | None:
    """A finding if a code or the typed name in the file points to someone else."""
    if others := [owner.id_and_name for owner in owners if owner is not student]:
        evidence = _MISMATCH.format(sender=student.id_and_name, owner=", ".join(others))
        return Finding("identity_mismatch", evidence)
    has_own_code = bool(owners)
    if foreign_codes and not has_own_code:
        owner = _ELSEWHERE.format(code=foreign_codes[0])
        evidence = _MISMATCH.format(sender=student.id_and_name, owner=owner)
        return Finding("identity_mismatch", evidence)
    typed_name = parsed.names[0] if parsed.names else student.name
    if has_own_code and parsed.layout == "form" and typed_name != student.name:
        named = assignment.names.find(typed_name, lone_surname=False)
        if named and student.id not in named:
            evidence = _RENAMED.format(owner=student.id_and_name, name=typed_name)
            return Finding("needs_review", evidence)
    return None


def _uncoded_handout(student: Student, parsed: ParsedAttempt) -> Handout:
    """For a form with no code, the handout that shares most givens with it; the newest if tied."""
    return max(
        reversed(student.handouts),
        key=lambda handout: sum(parsed.givens.get(n) == v for n, v in handout.given.items()),
    )


def _without_title(text: str, assignment: Assignment) -> str:
    """Remove the words of the work's title, so that «Образцов Пластина» is a lone surname."""
    title = " ".join(assignment.work.title[lang] for lang in LANGS).lower()
    stems = {word[:-1] for word in _LONG_WORD.findall(title)}
    return _LONG_WORD.sub(lambda word: "" if word[0].lower()[:-1] in stems else word[0], text)


def _named_in_sheet(assignment: Assignment, parsed: ParsedAttempt) -> list[str]:
    """The ids that fit the first text in the sheet that names anyone by more than a surname."""
    matches = (assignment.names.find(text, lone_surname=False) for text in parsed.names)
    return next(filter(None, matches), [])


def _named_in_stem(assignment: Assignment, path: PureWindowsPath) -> list[str]:
    """The ids that fit the file's name. A name that heatlab itself gave is matched exactly."""
    if issued_to := [student.id for student in assignment.students if student.stem == path.stem]:
        return issued_to
    find = assignment.names.find
    return find(path.stem) or find(_without_title(path.stem, assignment))
