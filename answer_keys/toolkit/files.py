"""Reading files within a size limit, writing them atomically, and making safe file names."""

import errno
import os
import re
import secrets
import unicodedata
from contextlib import suppress
from pathlib import Path

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text

PARTIAL_SUFFIX = ".partial"

_DISK_FULL = Text(
    "{path}: на диске нет места. Освободите место и повторите.",
    "{path}: the disk is full. Free some space and try again.",
)
_LOCKED = Text(
    "{path}: нет доступа. Если файл открыт в Excel или другой программе, закройте его и повторите.",
    "{path}: access denied. If it is open in Excel or another program, close it and try again.",
)
_MISSING = Text(
    "{path}: нет такого файла или папки. Проверьте путь.",
    "{path}: no such file or folder. Check the path.",
)
_NOT_IN_LOCALE = Text(
    "{path}: в кодировке системы нет таких букв. Задайте переменную среды PYTHONUTF8=1.",
    "{path}: the system's encoding lacks these letters. Set the environment variable PYTHONUTF8=1.",
)
_FAILED = Text(
    "{path}: {cause}. Проверьте путь и диск.", "{path}: {cause}. Check the path and disk."
)
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\s]+')
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def refusal_for_os_error(path: Path | str, error: OSError | UnicodeEncodeError) -> Refusal:
    """What an operating system's error means to the user."""
    if isinstance(error, UnicodeEncodeError):
        return Refusal(_NOT_IN_LOCALE.format(path=path))
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return Refusal(_DISK_FULL.format(path=path))
    if isinstance(error, PermissionError):
        return Refusal(_LOCKED.format(path=path))
    if isinstance(error, FileNotFoundError):
        return Refusal(_MISSING.format(path=path))
    return Refusal(_FAILED.format(path=path, cause=error.strerror or error))


def read_file(path: Path, limit: int) -> bytes:
    """The bytes of a file of at most `limit` bytes."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, UnicodeEncodeError) as error:
        raise refusal_for_os_error(path, error) from error
    if len(data) > limit:
        raise Refusal(
            Text(
                "{path}: файл больше {size} МБ. Проверьте, тот ли это файл.",
                "{path}: the file is over {size} MB. Check that it is the right one.",
            ).format(path=path, size=f"{limit / 2**20:g}")
        )
    return data


def write_file(path: Path, data: bytes, *, durable: bool = False) -> None:
    """Replace `path` atomically. `durable` also syncs the data, so that it survives a power cut."""
    partial = path.with_name(f".{secrets.token_hex(6)}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    except (OSError, UnicodeEncodeError) as error:
        with suppress(OSError):
            partial.unlink()
        raise refusal_for_os_error(path, error) from error


def safe_name(text: str, limit: int = 60) -> str:
    """`text` as one part of a file name that Windows, macOS and Linux all take."""
    printable = "".join(
        c for c in unicodedata.normalize("NFC", text) if c.isprintable() or c.isspace()
    )
    name = _FORBIDDEN.sub("_", printable).lstrip("._~$=+-@")[:limit].rstrip("._")
    while len(name.encode()) > 2 * limit:
        name = name[:-1]
    return f"_{name}" if not name or _RESERVED.match(name) else name
