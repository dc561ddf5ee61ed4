"""Reading files within a size limit, writing them atomically, and making safe file names.

On Windows, an antivirus or a synchronising program holds each fresh file for a moment. So every
file is opened, replaced and removed through `retry_while_locked`.
"""

import errno
import os
import re
import secrets
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text

T = TypeVar("T")

PARTIAL_SUFFIX = ".partial"
# The pauses between tries at a locked file, in seconds. They add up to about two.
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.1, 0.2, 0.2, 0.4, 0.4, 0.6)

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


class FileLocked(Refusal):
    """Access to one file is denied, though other files may well be usable."""


def _is_lock(error: OSError) -> bool:
    """Windows reports a sharing violation as a denial of access, and a network share as EBUSY."""
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


def retry_while_locked(action: Callable[[], T]) -> T:
    """Do `action`, trying again for about two seconds while another program holds its file."""
    for pause in _PAUSES:
        try:
            return action()
        except OSError as error:
            if not _is_lock(error):
                raise
        time.sleep(pause)
    return action()


def refusal_for_os_error(path: Path | str, error: OSError | UnicodeEncodeError) -> Refusal:
    """What an operating system's error means to the user."""
    if isinstance(error, UnicodeEncodeError):
        return Refusal(_NOT_IN_LOCALE.format(path=path))
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return Refusal(_DISK_FULL.format(path=path))
    if _is_lock(error):
        return FileLocked(_LOCKED.format(path=path))
    if isinstance(error, FileNotFoundError):
        return Refusal(_MISSING.format(path=path))
    return Refusal(_FAILED.format(path=path, cause=error.strerror or error))


def read_file(path: Path, limit: int) -> bytes:
    """The bytes of a file of at most `limit` bytes."""

    def read() -> bytes:
        with path.open("rb") as file:
            return file.read(limit + 1)

    try:
        data = retry_while_locked(read)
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


def has_content(path: Path, data: bytes) -> bool:
    """Whether the file can be read, and holds exactly `data`."""
    try:
        return read_file(path, len(data)) == data
    except Refusal:
        return False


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
        retry_while_locked(lambda: partial.replace(path))
    except (OSError, UnicodeEncodeError) as error:
        with suppress(Refusal):
            remove_file(partial)
        raise refusal_for_os_error(path, error) from error


@contextmanager
def writing_past_locks() -> Iterator[Callable[[Path, bytes], None]]:
    """Give a `write_file` that goes on past locked files. They are all refused at the end."""
    locked: list[Text] = []

    def write(path: Path, data: bytes) -> None:
        try:
            write_file(path, data)
        except FileLocked as refusal:
            locked.append(refusal.text)

    yield write
    if locked:
        raise FileLocked(Text.same("\n").join(locked))


def remove_file(path: Path) -> None:
    """Remove the file, if there is one."""
    try:
        retry_while_locked(lambda: path.unlink(missing_ok=True))
    except (OSError, UnicodeEncodeError) as error:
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
