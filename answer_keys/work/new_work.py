"""A work file for a teacher to start from."""

from pathlib import Path

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import write_file
from answer_keys.toolkit.i18n import Text
from answer_keys.work.load import load_work

TEMPLATE = Path(__file__).with_name("template.toml")


def new_work(file: Path | str, source: Path | str | None = None) -> list[Path]:
    """Copy a work, by default the template, with the files that it names. Returns what it wrote."""
    file = Path(file)
    if file.suffix.lower() != ".toml":
        file = file.with_name(f"{file.name}.toml")
    work = load_work(source or TEMPLATE)
    resources = {file.parent / name: data for name, data in work.resources.items()}
    files = {file: work.source, **resources}
    for path, data in files.items():
        if path.exists() and (path == file or not path.is_file() or path.read_bytes() != data):
            raise Refusal(
                Text(
                    f"{path} уже существует. Выберите другое имя или папку.",
                    f"{path} already exists. Choose another name or folder.",
                )
            )
    for path, data in reversed(files.items()):
        write_file(path, data)
    return list(files)
