"""Errors in a work file, and finding the line that each is on."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from answer_keys.formula.parse import FormulaError
from answer_keys.toolkit.i18n import Text

TomlKey = tuple[str | int, ...]

_PART = r"""(?:"[^"]*"|'[^']*'|[\w-]+)"""
_PATH = rf"{_PART}(?:\s*\.\s*{_PART})*"
_LINE = re.compile(rf"\s*(?:(\[\[?)\s*({_PATH})\s*\]|({_PATH})\s*=)")


class WorkFileError(Exception):
    """What is wrong at one key of a work file, and the remedy."""

    def __init__(self, key: TomlKey, problem: Text, line: int | None = None) -> None:
        super().__init__(key, problem)
        self.line = line  # given only when no key can be named
        self.key = key
        self.problem = problem


def check_id(name: str, key: TomlKey) -> None:
    """Refuse an id that, even with a prefix, could not be a defined name in a spreadsheet."""
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,59}", name):
        raise WorkFileError(
            key,
            Text(
                f"«{name}» не годится в идентификаторы. "
                "Используйте до 60 строчных латинских букв, цифр и знаков _.",
                f"'{name}' cannot be an id. Use up to 60 small Latin letters, digits and _.",
            ),
        )


@contextmanager
def errors_at(*key: str | int) -> Iterator[None]:
    """Turn a FormulaError in the block into a WorkFileError at `key`."""
    try:
        yield
    except FormulaError as error:
        raise WorkFileError(key, error.text) from None


@lru_cache(maxsize=64)
def locate_key(text: str, key: TomlKey) -> Text:
    """Where `key` stands in the TOML `text`, such as "line 12, step.re.formula".

    tomllib keeps no line numbers, so this takes the first line whose key shares the longest prefix
    with `key`.
    """
    name = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in key).lstrip(".")
    longest_match, best_line = 0, 0
    for number, path in _keys_by_line(text):
        shared = 0
        while shared < min(len(path), len(key)) and path[shared] == key[shared]:
            shared += 1
        if shared > longest_match:
            longest_match, best_line = shared, number
    if best_line:
        return Text(f"строка {best_line}, {name}", f"line {best_line}, {name}")
    return Text.same(name) if name else Text("первые строки", "its first lines")


def _keys_by_line(text: str) -> Iterator[tuple[int, TomlKey]]:
    """The line number and the full key of each heading and each assignment."""
    table: TomlKey = ()
    counts: dict[TomlKey, int] = {}
    in_multiline_string = False
    for number, line in enumerate(text.split("\n"), start=1):
        found = None if in_multiline_string else _LINE.match(line)
        in_multiline_string ^= (line.count('"""') + line.count("'''")) % 2 == 1
        if not found:
            continue
        parts = [part.strip("\"'") for part in re.findall(_PART, found[2] or found[3])[:12]]
        if not found[1]:
            yield number, (*table, *parts)
        elif not parts[0].isdigit():  # a line such as [20] is a row of numbers, not a heading
            table = ()
            for position, part in enumerate(parts, start=1):
                table = (*table, part)
                if found[1] == "[[" and position == len(parts):
                    counts[table] = counts.get(table, -1) + 1
                if table in counts:
                    table = (*table, counts[table])
            yield number, table
