"""A class list as it was read: each line with its person, and why it was left out, if it was."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import NO_TEXT, Text

MAX_NAME = 200

_EMPTY = Text(
    "в списке нет ни одного студента. Запишите по одному имени в строке.",
    "the list has no students. Write one name on each line.",
)
_LEFT_OUT = Text(
    " Пропущена строка {label}, «{text}»: {why}.", ' Line {label}, "{text}", is left out: it {why}.'
)
_DROPPED = Text("флажок снят", "is not ticked")
_NO_SUCH_LINE = Text(
    "в списке нет строки {label} с именем. Укажите строку из перечня пропущенных.",
    "the list has no line {label} with a name. Give one of the lines that were left out.",
)
_DUPLICATE_ID = Text(
    "номер «{id}» стоит в строках {first} и {line}. У каждого студента должен быть свой номер.",
    'the id "{id}" is in rows {first} and {line}. Give each student an id of their own.',
)


@dataclass(frozen=True, slots=True)
class Person:
    """A person on the class list. `id` is empty unless the list has a column of ids."""

    name: str
    group: str = ""
    id: str = ""
    email: str = ""


@dataclass(frozen=True, slots=True)
class RosterLine:
    """One line. Its `label` is "7", or "Лист2!7" among several sheets, or "7.2" in a mail line.

    `person` is who gets the work if the line is taken, and is None if the line could name no one.
    A line with a `doubt` is taken, but the teacher is asked to look at it.
    """

    label: str
    text: str
    person: Person | None
    why_left_out: Text = NO_TEXT
    doubt: Text = NO_TEXT


@dataclass(frozen=True, slots=True)
class Roster:
    """`source` names the list in errors. `notes` are about the list as a whole."""

    source: str
    lines: tuple[RosterLine, ...]
    notes: tuple[Text, ...] = ()

    @property
    def left_out(self) -> list[RosterLine]:
        return [line for line in self.lines if line.why_left_out]

    @property
    def taken(self) -> list[RosterLine]:
        return [line for line in self.lines if not line.why_left_out]

    def corrected(self, keep: Collection[str] = (), drop: Collection[str] = ()) -> "Roster":
        """The list with the teacher's word: lines labelled `keep` are taken, and `drop` are not."""
        reasons = dict.fromkeys(drop, _DROPPED) | dict.fromkeys(keep, NO_TEXT)
        if unknown := set(keep) - {line.label for line in self.lines if line.person}:
            raise self._refusal(_NO_SUCH_LINE.format(label=min(unknown)))
        lines = (
            replace(line, why_left_out=reasons[line.label], doubt=NO_TEXT)
            if line.label in reasons
            else line
            for line in self.lines
        )
        return replace(self, lines=tuple(lines))

    def people(self) -> list[Person]:
        """The class in the list's order. A list with no one, or with an id twice, is refused."""
        taken = {line.label: line.person for line in self.taken if line.person}
        if not taken:
            raise self._refusal(_EMPTY + self._first_left_out())
        seen: dict[str, str] = {}
        for label, person in taken.items():
            if person.id and (first := seen.setdefault(person.id.casefold(), label)) != label:
                raise self._refusal(_DUPLICATE_ID.format(id=person.id, first=first, line=label))
        return list(taken.values())

    def _first_left_out(self) -> Text:
        reasons = (
            _LEFT_OUT.format(label=line.label, text=line.text[:80], why=line.why_left_out)
            for line in self.left_out[:3]
        )
        return sum(reasons, NO_TEXT)

    def _refusal(self, cause: Text) -> Refusal:
        return Refusal(Text.same(f"{self.source}: ") + cause)
