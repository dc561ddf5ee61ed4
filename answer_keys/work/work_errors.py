"""Faults in a work file, and the line on which each stands."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from answer_keys.formula.parse import FormulaError

TomlKey = tuple[str | int, ...]

_PART = r"""(?:"[^"]*"|'[^']*'|[\w-]+)"""
_PATH = rf"{_PART}(?:\s*\.\s*{_PART})*"
_LINE = re.compile(rf"\s*(?:(\[\[?)\s*({_PATH})\s*\]|({_PATH})\s*=)")


class WorkFileError(Exception):
    def __init__(self, key: TomlKey, problem: str, line: int | None = None) -> None:
        super().__init__(key, problem)
        self.line = line  # where no key can be named
        self.key = key
        self.problem = problem


def check_id(name: str, key: TomlKey) -> None:
    """With its prefix, such an id is a name in any spreadsheet."""
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,59}", name):
        raise WorkFileError(
            key, f"'{name}' cannot be an id. Use up to 60 small Latin letters, digits and _."
        )


@contextmanager
def at(*key: str | int) -> Iterator[None]:
    """Pin a formula's error on the key that holds it."""
    try:
        yield
    except FormulaError as error:
        raise WorkFileError(key, str(error)) from None


@lru_cache(maxsize=64)
def place(text: str, key: TomlKey) -> str:
    """Such as "line 12, step.re.formula", for the file whose content is `text`."""
    name = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in key).lstrip(".")
    best, best_line = 0, 0
    for number, path in _paths(text):
        shared = 0
        while shared < min(len(path), len(key)) and path[shared] == key[shared]:
            shared += 1
        if shared > best:
            best, best_line = shared, number
    return f"line {best_line}, {name}" if best_line else name or "its first lines"


def _paths(text: str) -> Iterator[tuple[int, TomlKey]]:
    table: TomlKey = ()
    counts: dict[TomlKey, int] = {}
    in_long_text = False
    for number, line in enumerate(text.split("\n"), start=1):
        found = None if in_long_text else _LINE.match(line)
        in_long_text ^= (line.count('"""') + line.count("'''")) % 2 == 1
        if not found:
            continue
        parts = [part.strip("\"'") for part in re.findall(_PART, found[2] or found[3])[:12]]
        if not found[1]:
            yield number, (*table, *parts)
        elif not parts[0].isdigit():  # else a row of numbers
            table = ()
            for position, part in enumerate(parts, start=1):
                table = (*table, part)
                if found[1] == "[[" and position == len(parts):
                    counts[table] = counts.get(table, -1) + 1
                if table in counts:
                    table = (*table, counts[table])
            yield number, table
