"""Lines, tables, JSON and progress on a terminal."""

import json
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from answer_keys.formula.tree import Value
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.progress import Progress


def _without_control_characters(text: str) -> str:
    """A student's file name could hold escape codes, which the teacher's terminal would obey."""
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    )


def print_line(text: str = "") -> None:
    print(_without_control_characters(text))


def print_warning(text: str, kind: str = "Warning") -> None:
    print(_without_control_characters(f"{kind}: {text}"), file=sys.stderr)


def quote_path(path: Path) -> str:
    """A path as it would be typed in a command."""
    return f'"{path}"' if " " in str(path) else str(path)


def print_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], right_aligned: Collection[str] = ()
) -> None:
    """Print plain columns, which is fast even for thousands of rows. Empty columns are left out."""
    used_columns = [index for index in range(len(header)) if any(row[index] for row in rows)]
    widths = {index: max(len(row[index]) for row in (header, *rows)) for index in used_columns}
    underline = ["-" * widths.get(index, 0) for index in range(len(header))]
    for row in (header, underline, *rows) if rows else ():
        cells = (
            row[index].rjust(width) if header[index] in right_aligned else row[index].ljust(width)
            for index, width in widths.items()
        )
        print_line(f"  {'  '.join(cells)}".rstrip())


def print_json(document: Mapping[str, object]) -> None:
    """Print one JSON object. An iterator is written as a list, item by item, to save memory."""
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


def with_whole_numbers_as_int(values: Mapping[str, Value]) -> dict[str, Value]:
    """Turn whole floats into ints, so that JSON shows variant 8 and not 8.0."""
    return {k: int(v) if isinstance(v, float) and v.is_integer() else v for k, v in values.items()}


@contextmanager
def show_progress() -> Iterator[Progress]:
    """Show progress on stderr: as bars on a terminal, and otherwise as a line for each stage."""
    if not sys.stderr.isatty():
        started_stages = set()

        def log(stage: Text, done: int, total: int | None) -> None:
            if stage not in started_stages or done % 1000 == 0:
                started_stages.add(stage)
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
