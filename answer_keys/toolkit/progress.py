"""The callback by which a long job reports its progress."""

from collections.abc import Callable

from answer_keys.toolkit.i18n import Text

# Called with the stage, how many of its items are done, and their number if that is known.
Progress = Callable[[Text, int, int | None], None]


def no_progress(stage: Text, done: int, total: int | None) -> None:
    """For callers who show no progress."""
