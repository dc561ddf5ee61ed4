"""Lines, tables, JSON and progress on a terminal."""

import json
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from answer_keys.formula.tree import Value
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.progress import Progress


def _harmless(text: str) -> str:
    """A student's file name must not steer the teacher's terminal."""
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    )


def say(text: str = "") -> None:
    print(_harmless(text))


def warn(text: str, kind: str = "Warning") -> None:
    print(_harmless(f"{kind}: {text}"), file=sys.stderr)


def quoted(path: Path) -> str:
    """A path as it would be typed in a command."""
    return f'"{path}"' if " " in str(path) else str(path)


def table(
    header: Sequence[str], rows: Sequence[Sequence[str]], right: Collection[str] = ()
) -> None:
    """Plain columns, which stay fast for thousands of rows. An empty column is left out."""
    used = [index for index in range(len(header)) if any(row[index] for row in rows)]
    widths = {index: max(len(row[index]) for row in (header, *rows)) for index in used}
    rule = ["-" * widths.get(index, 0) for index in range(len(header))]
    for row in (header, rule, *rows) if rows else ():
        cells = (
            row[index].rjust(width) if header[index] in right else row[index].ljust(width)
            for index, width in widths.items()
        )
        say(f"  {'  '.join(cells)}".rstrip())


def print_json(document: Mapping[str, object]) -> None:
    """A value that is an iterator becomes a list, written an item at a time to save memory."""
    is_utf8 = (sys.stdout.encoding or "").lower().replace("-", "") == "utf8"
    encode = json.JSONEncoder(ensure_ascii=not is_utf8, allow_nan=False).encode
    for number, (key, value) in enumerate(document.items()):
        sys.stdout.write(f"{', ' if number else '{'}{encode(key)}: ")
        if isinstance(value, Iterator):
            sys.stdout.write("[")
            sys.stdout.writelines(", " * bool(n) + encode(item) for n, item in enumerate(value))
            sys.stdout.write("]")
        else:
            sys.stdout.write(encode(value))
    print("}")


def whole_numbers(values: Mapping[str, Value]) -> dict[str, Value]:
    """Givens as they were written: variant 8, not 8.0."""
    return {k: int(v) if isinstance(v, float) and v.is_integer() else v for k, v in values.items()}


@contextmanager
def progress() -> Iterator[Progress]:
    """Bars on a terminal; in a log, a line for each stage."""
    if not sys.stderr.isatty():
        begun = set()

        def log(stage: Text, done: int, total: int | None) -> None:
            if stage not in begun or done % 1000 == 0:
                begun.add(stage)
                print(f"{stage.en}: {done}{f' of {total}' if total else ''}...", file=sys.stderr)

        yield log
        return

    from rich import progress as rich
    from rich.console import Console

    columns = rich.TextColumn("{task.description}"), rich.BarColumn(), rich.MofNCompleteColumn()
    with rich.Progress(*columns, console=Console(stderr=True), transient=True) as bars:
        tasks: dict[Text, rich.TaskID] = {}

        def show(stage: Text, done: int, total: int | None) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage.en, total=total)
            bars.update(tasks[stage], completed=done, total=total)

        yield show
