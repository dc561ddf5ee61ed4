"""The message for a name that is not known, which suggests the nearest known one."""

from collections.abc import Iterable
from difflib import get_close_matches

from answer_keys.toolkit.i18n import Text

_MAX_NAMES_LISTED = 30


def unknown_name(problem: Text, name: str, known: Iterable[str]) -> Text:
    """A message such as "unknown name 'widht'. Did you mean 'width'?", which `problem` starts."""
    names, name = sorted(known), name[:80]
    if nearest := get_close_matches(name.lower(), names, n=1, cutoff=0.5):
        remedy = Text(f"Возможно, нужно «{nearest[0]}»?", f"Did you mean '{nearest[0]}'?")
    elif 0 < len(names) <= _MAX_NAMES_LISTED:
        listed = ", ".join(names)
        remedy = Text(f"Допустимы: {listed}.", f"Use one of: {listed}.")
    else:
        remedy = Text("Сначала добавьте объявление в файл работы.", "Declare it first.")
    return problem + Text(f" «{name}». ", f" '{name}'. ") + remedy
