"""Whose a file is: by the teacher's word, the sender, the code, and last by a name."""

import re
from dataclasses import dataclass
from pathlib import PureWindowsPath

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import LANGS, Text
from grader.gradebook.submission import FileOrigin
from grader.marking.marks import Finding
from grader.reading.read_answers import ParsedAttempt
from variants.assignment import CODE, Assignment, Handout, Student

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
_FOLDERS_TRIED = 3
_LONG_WORD = re.compile(r"[^\W\d_]{4,}")


@dataclass(frozen=True)
class Identity:
    student: Student
    handouts: tuple[Handout, ...]  # those that the file may be made from; the likeliest is last
    findings: tuple[Finding, ...] = ()


def known_sender(assignment: Assignment, file_origin: FileOrigin) -> list[Student]:
    """Who handed the file in, apart from anything in it. Namesakes make several."""
    if (stated := file_origin.assigned or file_origin.link) in assignment.by_id:
        return [assignment.by_id[stated]]
    sender = file_origin.sender
    if sender is None:
        return []
    named = assignment.names.find(sender.name, lone_surname=False) if sender.name else []
    return [assignment.by_id[i] for i in ([sender.id] if sender.id in named else named)]


def identify(assignment: Assignment, file_origin: FileOrigin, returned: ParsedAttempt) -> Identity:
    """The student to mark the file for, or a Refusal that says why there is none."""
    issued = [assignment.by_code[code] for code in returned.codes if code in assignment.by_code]
    owners = list({student.id: student for student, _ in issued}.values())
    foreign = [
        code
        for code in returned.codes
        if (parts := CODE.fullmatch(code)) and parts["assignment"] != assignment.code
    ]
    senders = known_sender(assignment, file_origin)
    if foreign and not owners and not senders:
        raise Refusal(_OTHER_ASSIGNMENT.format(code=foreign[0]))
    candidates = [s for s in senders if s in owners] or senders or owners
    if not candidates or (len(candidates) > 1 and not owners):
        named = _named(assignment, file_origin, returned)
        candidates = [s for s in named if s in candidates] or candidates or named
    if not candidates:
        raise Refusal(_NOBODY + _ASSIGN)
    if len(candidates) > 1:
        raise Refusal(
            _SEVERAL.format(students=", ".join(each.id_and_name for each in candidates)) + _ASSIGN
        )

    student = candidates[0]
    own = [handout for handout in student.handouts if handout.code in returned.codes]
    findings = []
    if others := [owner.id_and_name for owner in owners if owner is not student]:
        evidence = _MISMATCH.format(sender=student.id_and_name, owner=", ".join(others))
        findings.append(Finding("identity_mismatch", evidence))
    elif foreign and not own:
        evidence = _MISMATCH.format(
            sender=student.id_and_name, owner=_ELSEWHERE.format(code=foreign[0])
        )
        findings.append(Finding("identity_mismatch", evidence))
    elif own and returned.layout == "form" and returned.names and returned.names[0] != student.name:
        typed = assignment.names.find(returned.names[0], lone_surname=False)
        if typed and student.id not in typed:
            evidence = _RENAMED.format(owner=student.id_and_name, name=returned.names[0])
            findings.append(Finding("needs_review", evidence))
    if not own and returned.layout == "form":
        own = [_uncoded_handout(student, returned)]
    return Identity(student, tuple(own[-1:] or student.handouts), tuple(findings))


def _uncoded_handout(student: Student, returned: ParsedAttempt) -> Handout:
    """With no code to tell, the handout whose givens the file shows; the newest wins a tie."""
    return max(
        reversed(student.handouts),
        key=lambda handout: sum(returned.givens.get(n) == v for n, v in handout.given.items()),
    )


def _without_title(text: str, assignment: Assignment) -> str:
    """In «Образцов Пластина» the second word is of the work's title, and no first name."""
    title = " ".join(assignment.work.title[lang] for lang in LANGS).lower()
    stems = {word[:-1] for word in _LONG_WORD.findall(title)}
    return _LONG_WORD.sub(lambda word: "" if word[0].lower()[:-1] in stems else word[0], text)


def _named(
    assignment: Assignment, file_origin: FileOrigin, returned: ParsedAttempt
) -> list[Student]:
    """Those whom the sheet and the file's name agree on, or, if they disagree, all of them."""
    path = PureWindowsPath(file_origin.file)  # it takes both kinds of slash
    find = assignment.names.find
    in_sheet = next(
        (found for text in returned.names if (found := find(text, lone_surname=False))), []
    )
    in_name = [s.id for s in assignment.students if s.stem == path.stem] or (
        find(path.stem) or find(_without_title(path.stem, assignment))
    )
    ids = [i for i in in_sheet if i in in_name] or list(dict.fromkeys(in_sheet + in_name))
    weaker = [*path.parts[-2::-1][:_FOLDERS_TRIED], *returned.names]
    for text in weaker:
        if len(ids) == 1 or (in_sheet and in_name):
            break
        found = find(text)
        ids = [i for i in ids if i in found] or ids or found
    return [assignment.by_id[student_id] for student_id in ids]
