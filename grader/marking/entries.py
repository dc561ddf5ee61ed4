"""What a student put in a cell, once it has been read."""

from dataclasses import dataclass

from answer_keys.toolkit.i18n import Text


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A cell that is not empty, yet holds no value we can be sure of."""

    shown: str
    cause: Text


# A number in the cell's own unit, or the id of a chosen option. A blank cell has no entry.
Entry = float | str | Unreadable
