"""Which people of a list are new to a class that has its work already."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.toolkit.text_folding import fold_case
from variants.roster.roster_lines import Person, Roster

_IN_CLASS = Text("уже получил задание, № {id}", "is in the class already, as {id}")
_NAMESAKE = Text("тёзка студента № {id}", "is a namesake of student {id}")


def only_newcomers(roster: Roster, students: Sequence[Person]) -> Roster:
    """The list with the class's own students left out.

    Each student accounts for one line only, so that a newcomer of the same name is not lost.
    """
    by_name: dict[str, list[Person]] = defaultdict(list)
    for student in students:
        by_name[_name_key(student)].append(student)
    lines, found = list(roster.lines), set()
    # Ids are tried first, and lines that are taken before those that are left out.
    order = sorted(range(len(lines)), key=lambda index: bool(lines[index].why_left_out))
    for is_same in (_has_same_id, _could_be_same):
        for index in order:
            if not (person := lines[index].person) or index in found:
                continue
            namesakes = by_name[_name_key(person)]
            if match := next((s for s in namesakes if is_same(person, s)), None):
                namesakes.remove(match)
                found.add(index)
                reason = _IN_CLASS.format(id=match.id)
                lines[index] = replace(lines[index], why_left_out=reason, doubt=NO_TEXT)
    ids = {_name_key(student): student.id for student in students}
    for index, line in enumerate(lines):
        if line.person and not line.why_left_out and (id_ := ids.get(_name_key(line.person))):
            lines[index] = replace(line, doubt=_NAMESAKE.format(id=id_))
    return replace(roster, lines=tuple(lines))


def _name_key(person: Person) -> str:
    return " ".join(sorted(fold_case(person.name).split()))


def _has_same_id(person: Person, student: Person) -> bool:
    return person.id == student.id


def _could_be_same(person: Person, student: Person) -> bool:
    """A different id says nothing here, since the student's may be only a running number."""
    pairs = (person.group, student.group), (person.email, student.email)
    return all(fold_case(a) == fold_case(b) for a, b in pairs if a and b)
