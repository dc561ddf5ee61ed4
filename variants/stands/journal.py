"""The record of one session at a stand."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Journal:
    given: dict[str, float | str]
    """Settings and steady readings, under the ids and in the units of the work."""
    truth: dict[str, float]
    """The stand's true values, each under the id of the step that estimates it."""
    log: dict[str, tuple[float, ...]] = field(default_factory=dict)
    """Each given's warm-up readings, oldest first and without the steady one.

    All the givens of one run have the same number of them.
    """
