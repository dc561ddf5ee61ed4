"""Finding a work by name or path, and reading its file."""

import os
from pathlib import Path

from answer_keys.toolkit.csv_text import decode_text
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import read_file
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.unknown_names import unknown_name
from answer_keys.work.build import build
from answer_keys.work.model import Work
from answer_keys.work.toml_key_hints import check_keys_and_types
from answer_keys.work.typo_hints import read_toml
from answer_keys.work.work_errors import WorkFileError, locate_key

BUILT_IN = Path(__file__).parent.parent / "builtin_works"
MAX_WORK_BYTES = 2**19


def work_names() -> list[str]:
    """The names of the built-in works."""
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


def work_path(work: str | Path) -> Path:
    if isinstance(work, str) and work in work_names():
        return BUILT_IN / f"{work}.toml"
    path = Path(work)
    if not path.suffix and len(path.parts) <= 1 and not os.path.lexists(path):
        problem = unknown_name(Text("неизвестная работа", "unknown work"), str(work), work_names())
        raise Refusal(
            problem.capitalized
            + Text(" Список работ выводит `heatlab works`.", " `heatlab works` lists them.")
        )
    return path


def load_work(work: str | Path) -> Work:
    """A built-in work by its name, or any work by the path of its file."""
    path = work_path(work)
    if os.path.exists(path) and not path.is_file():  # noqa: PTH110 - Path.exists may raise
        raise Refusal(
            Text(
                f"{path} — не файл. Укажите путь к файлу работы .toml.",
                f"{path} is not a file. Give the path of a work's .toml file.",
            )
        )
    return parse_work(read_file(path, MAX_WORK_BYTES), path)


def parse_work(data: bytes, path: Path) -> Work:
    """The work that `data` declares. `path` is used in messages and to find the files it names."""
    try:
        text = decode_text(data).replace("\r\n", "\n")
    except Refusal as refusal:
        raise Refusal(Text.same(f"{path}: ") + refusal.text) from None
    try:
        return build(check_keys_and_types(read_toml(text)), text.encode(), path)
    except WorkFileError as error:
        line = Text(f"строка {error.line}", f"line {error.line}")
        where = line if error.line else locate_key(text, error.key)
        message = Text.same("{path}, {where}: {problem}")
        raise Refusal(message.format(path=path, where=where, problem=error.problem)) from None
