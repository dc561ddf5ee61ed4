"""Finding a work by name or path, and reading its file."""

import os
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from answer_keys.formula.parse import unknown
from answer_keys.toolkit.csv_text import decode_text
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import read_file
from answer_keys.work import schema
from answer_keys.work.build import build
from answer_keys.work.model import Work
from answer_keys.work.typo_hints import read_toml
from answer_keys.work.work_errors import WorkFileError, place

BUILT_IN = Path(__file__).parent.parent / "builtin_works"
MAX_WORK_BYTES = 2**19
# By pydantic's name for the error.
_REMEDIES = {
    "missing": "it is missing. Add it.",
    "float_type": "write a number, with no quotes and with a decimal point.",
    "int_type": "write a whole number, with no quotes.",
    "bool_type": "write true or false, with no quotes.",
    "string_type": "write it as text in quotes.",
    "list_type": "write a list in square brackets, or head each entry with [[double brackets]].",
    "dict_type": "write it as {{ key = value }}, or under a heading in [single brackets].",
    "model_type": "it needs keys of its own: under a heading such as [step.heat], or in {{ }}.",
    "string_pattern_mismatch": "use up to 40 letters, digits and hyphens, with no spaces.",
    "too_long": "it has {actual_length} values. Give at most {max_length}; decimals take a point.",
    "too_short": "it has {actual_length} entries. Give at least {min_length}.",
}


def work_names() -> list[str]:
    """The names of the built-in works."""
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


def work_path(work: str | Path) -> Path:
    if isinstance(work, str) and work in work_names():
        return BUILT_IN / f"{work}.toml"
    path = Path(work)
    if not path.suffix and len(path.parts) <= 1 and not os.path.lexists(path):
        problem = unknown("work", str(work), work_names())
        raise Refusal(f"{problem[0].upper()}{problem[1:]} `heatlab works` lists them.")
    return path


def load_work(work: str | Path) -> Work:
    """A built-in work by its name, or any work by the path of its file."""
    path = work_path(work)
    if os.path.exists(path) and not path.is_file():  # noqa: PTH110 - Path.exists may raise
        raise Refusal(f"{path} is not a file. Give the path of a work's .toml file.")
    return parse_work(read_file(path, MAX_WORK_BYTES), path)


def parse_work(data: bytes, path: Path) -> Work:
    """The work that `data` declares, were it the content of `path`."""
    try:
        text = decode_text(data).replace("\r\n", "\n")
    except Refusal as refusal:
        raise Refusal(f"{path}: {refusal}") from None
    try:
        return build(_validated(read_toml(text)), text.encode(), path)
    except WorkFileError as fault:
        where = f"line {fault.line}" if fault.line else place(text, fault.key)
        raise Refusal(f"{path}, {where}: {fault.problem}") from None


def _validated(document: dict[str, Any]) -> schema.WorkSpec:
    version = document.get("format")
    if isinstance(version, int) and version > schema.FORMAT:
        raise WorkFileError(
            ("format",), f"format {version} is of a newer heatlab. Upgrade heatlab."
        )
    if version is None:
        raise WorkFileError(
            ("format",), f"it is missing. Start the file with `format = {schema.FORMAT}`."
        )
    try:
        return schema.WorkSpec.model_validate(document)
    except ValidationError as failure:
        errors = failure.errors()
        # A misspelt key also shows as a missing one, and is the better thing to say.
        error = next((e for e in errors if e["type"] == "extra_forbidden"), errors[0])
    key = error["loc"]
    if error["type"] == "extra_forbidden":
        name, keys = str(key[-1]), _keys_at(key[:-1])
        if len(key) > 1 and name in schema.WorkSpec.model_fields.keys() - {"id", "title", "step"}:
            raise WorkFileError(
                key, f"'{name}' belongs to the work. Move it above the first heading."
            )
        raise WorkFileError(key, unknown("key", name, keys))
    if remedy := _REMEDIES.get(error["type"]):
        raise WorkFileError(key, remedy.format_map(error.get("ctx", {})))
    problem = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    raise WorkFileError(key, f"{problem}.")


def _keys_at(key: tuple[str | int, ...]) -> list[str]:
    spec: Any = schema.WorkSpec
    rest = list(key)
    while rest:
        spec = spec.model_fields[rest.pop(0)].annotation
        if getattr(spec, "__origin__", None) in (dict, list):
            rest.pop(0)
        spec = next((a for a in get_args(spec) if hasattr(a, "model_fields")), spec)
    return list(spec.model_fields)
