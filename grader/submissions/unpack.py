"""Listing and reading the files in the folders and zips that a teacher gives, at any depth."""

import io
import os
import re
import stat
import struct
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import retry_while_locked
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets import limits
from answer_keys.toolkit.spreadsheets.safe_zip import (
    TooManyMembers,
    is_encrypted,
    open_zip,
    read_member,
)
from grader.lms.moodle import ZIP_COMMENT
from grader.submissions.own_output import PassedOver, is_own_output

_MISSING = Text(
    "{path}: нет такого файла или папки. Проверьте путь.",
    "{path}: no such file or folder. Check the path.",
)
_CANNOT_OPEN = Text(
    "не удаётся открыть ({reason}). Закройте файл в других программах и проверьте права доступа.",
    "cannot be opened ({reason}). Close it in other programs and check its permissions.",
)
_ASK_FOR_WORKBOOK = Text(
    " Попросите студента прислать саму книгу .xlsx, без архива.",
    " Ask the student for the .xlsx workbook itself, not in an archive.",
)
_DAMAGED = Text("архив повреждён.", "the archive is damaged.") + _ASK_FOR_WORKBOOK
_EMPTY = Text("в архиве нет файлов.", "the archive holds no files.") + _ASK_FOR_WORKBOOK
_ENCRYPTED = (
    Text("архив защищён паролем.", "the archive is password-protected.") + _ASK_FOR_WORKBOOK
)
_UNKNOWN_COMPRESSION = Text(
    "файл сжат редким методом. Распакуйте архив сами и укажите папку.",
    "the file is packed by an unusual method. Unpack the archive yourself and give the folder.",
)
_ZIP_BOMB = (
    Text(
        f"при распаковке объём вырастает более чем в {limits.MAX_ARCHIVE_RATIO} раз.",
        f"it unpacks to more than {limits.MAX_ARCHIVE_RATIO} times its size.",
    )
    + _ASK_FOR_WORKBOOK
)
_TOO_DEEP = (
    Text(
        f"архивы вложены друг в друга глубже {limits.MAX_ARCHIVE_DEPTH} уровней.",
        f"archives are nested more than {limits.MAX_ARCHIVE_DEPTH} deep.",
    )
    + _ASK_FOR_WORKBOOK
)
_TOO_MANY = Text(
    f"в архиве больше {limits.MAX_ARCHIVE_MEMBERS} файлов. Разделите его на части.",
    f"the archive holds more than {limits.MAX_ARCHIVE_MEMBERS} files. Split it into parts.",
)
_TOO_LARGE = limits.exceeded(limits.TOO_LARGE, limits.MAX_FILE_BYTES // limits.MB).text

_JUNK = re.compile(
    r"~\$.*|\.~lock\..*|\._.*|__MACOSX|\.DS_Store|Thumbs\.db|desktop\.ini|Icon\r|\.directory"
    r"|\.git|\.Trash.*|\.Spotlight-V100|\.fseventsd|\$RECYCLE\.BIN|.*:Zone\.Identifier",
    re.IGNORECASE,
)
# Parts that make a zip an Office, OpenDocument or Apple document.
_DOCUMENT_PART = re.compile(
    rb"\[Content_Types\]\.xml|mimetype|_rels[/\\]\.rels|docProps[/\\]\w+\.xml"
    rb"|xl[/\\]workbook\.(?:xml|bin)|META-INF/manifest\.xml|Index/Document\.iwa",
    re.IGNORECASE,
)
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08", b"PK00")
# Each member counts as at least this size, so that very many empty ones count as a zip bomb too.
_MIN_MEMBER_BYTES = 16_384


@dataclass(frozen=True, slots=True)
class IncomingFile:
    """One file. With a `refusal`, it could not be taken out, and `data` may be empty."""

    path: str
    data: bytes
    time: datetime
    refusal: Text | None = None


def files_under(
    paths: Sequence[Path], passed_over: PassedOver | None = None
) -> Iterator[IncomingFile]:
    """Each file under `paths`, read when its turn comes: in the order given, then by name.

    What heatlab itself wrote is left out and put in `passed_over`, unless it is one of `paths`.
    """
    for path in paths:
        if not os.path.lexists(path):
            raise Refusal(_MISSING.format(path=_printable(path)))
    walker = _Walker(paths, passed_over or PassedOver())
    return (incoming_file for path in paths for incoming_file in walker.files(path, set()))


def unpack(
    path: str, data: bytes, time: datetime, passed_over: PassedOver | None = None
) -> Iterator[IncomingFile]:
    """The file itself, or each file inside it. Only with `passed_over` is own output left out."""
    if not _is_junk(path):
        yield from _Unpacker(passed_over).files(path, io.BytesIO(data), time, depth=0)


class _Walker:
    """Walks folders on the disk."""

    def __init__(self, named: Sequence[Path], passed_over: PassedOver) -> None:
        self._named = {Path(os.path.realpath(path)) for path in named}
        self._passed_over = passed_over

    def files(self, path: Path, seen_folders: set[Path]) -> Iterator[IncomingFile]:
        if _JUNK.fullmatch(path.name):
            return
        time = datetime.now(UTC)
        try:
            status = path.stat()
            time = _from_timestamp(status.st_mtime) or time
            if stat.S_ISDIR(status.st_mode):
                if (real := path.resolve()) not in seen_folders:
                    seen_folders.add(real)
                    for name in sorted(child.name for child in path.iterdir()):
                        if not self._is_left_out(path / name):
                            yield from self.files(path / name, seen_folders)
            elif not stat.S_ISREG(status.st_mode):
                raise OSError(0, "not a regular file")
            elif not status.st_size:
                # It may be a folder's lock under any name, and closing that would free the lock.
                yield IncomingFile(_printable(path), b"", time)
            else:
                with retry_while_locked(lambda: _open_for_reading(path)) as file:
                    unpacker = _Unpacker(self._passed_over)
                    yield from unpacker.files(_printable(path), file, time, depth=0)
        except OSError as error:
            reason = error.strerror or type(error).__name__
            yield IncomingFile(_printable(path), b"", time, _CANNOT_OPEN.format(reason=reason))

    def _is_left_out(self, path: Path) -> bool:
        """Whether a path found in a folder is heatlab's own output, or is a link into some."""
        try:
            places = [path]
            if path.is_symlink():
                target = Path(os.path.realpath(path))
                places += [target, *target.parents]
            is_own = any(map(is_own_output, places)) or _is_exported_zip(path)
        except OSError:
            return False  # it is reported when its turn comes
        if not is_own:
            return False
        is_read_anyway = Path(os.path.realpath(path)) in self._named
        return is_read_anyway or self._passed_over.add(
            _printable(path.parent), _printable(Path(path.name))
        )


def _open_for_reading(path: Path) -> IO[bytes]:
    """Open the file and try its first byte, since a lock may let it be opened but not read."""
    with ExitStack() as on_failure:
        file = on_failure.enter_context(path.open("rb"))
        file.read(1)
        file.seek(0)
        on_failure.pop_all()
    return file


def _is_exported_zip(path: Path) -> bool:
    """Whether it is feedback or handouts from `export`, which look like a Moodle download."""
    if (
        path.suffix.lower() != ".zip"
        or not path.is_file()
        or path.stat().st_size < len(ZIP_COMMENT)
    ):
        return False
    with retry_while_locked(lambda: _open_for_reading(path)) as file:
        file.seek(-len(ZIP_COMMENT), io.SEEK_END)
        return file.read() == ZIP_COMMENT


class _Unpacker:
    """Unpacks one file from the disk or an upload, within a budget of unpacked bytes."""

    def __init__(self, passed_over: PassedOver | None) -> None:
        self._passed_over = passed_over
        self._budget = limits.ARCHIVE_SPARE_BYTES

    def files(
        self, path: str, file: IO[bytes], time: datetime, depth: int
    ) -> Iterator[IncomingFile]:
        refusal = None
        try:
            if archive := _open_archive(path, file):
                yield from self._members(path, archive, time, depth)
                return
        except Refusal as refused:
            refusal = refused.text
        if file.seek(0, io.SEEK_END) > limits.MAX_FILE_BYTES:
            yield IncomingFile(path, b"", time, refusal or _TOO_LARGE)
        else:
            file.seek(0)
            yield IncomingFile(path, file.read(), time, refusal)

    def _members(
        self, path: str, archive: zipfile.ZipFile, time: datetime, depth: int
    ) -> Iterator[IncomingFile]:
        named = [(_member_name(member), member) for member in archive.infolist()]
        members = [(name, m) for name, m in named if not name.endswith("/") and not _is_junk(name)]
        if not members:
            raise Refusal(_EMPTY)
        if self._passed_over:
            own = self._passed_over.among((name for name, _ in members), path)
            members = [(name, member) for name, member in members if name not in own]
        if depth >= limits.MAX_ARCHIVE_DEPTH:
            raise Refusal(_TOO_DEEP)
        # The members of a zip bomb may overlap, so that their sizes add up to more than the file.
        if sum(member.compress_size for _, member in members) > archive.start_dir:
            raise Refusal(_DAMAGED)
        if depth:
            self._spend(len(members) * _MIN_MEMBER_BYTES)
        for name, member in sorted(members, key=lambda pair: pair[0]):
            if not depth:
                # Each member has its own budget, so one student's zip bomb does not affect others.
                spare = min(self._budget, limits.ARCHIVE_SPARE_BYTES)
                self._budget = spare + limits.MAX_ARCHIVE_RATIO * member.compress_size
            inner_path, inner_time = f"{path}/{name}", _member_time(member) or time
            try:
                data = self._read(archive, member, name)
            except Refusal as refused:
                yield IncomingFile(inner_path, b"", inner_time, refused.text)
            else:
                yield from self.files(inner_path, io.BytesIO(data), inner_time, depth + 1)

    def _read(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> bytes:
        if is_encrypted(member):
            raise Refusal(_ENCRYPTED)
        limit = (
            limits.MAX_INNER_ARCHIVE_BYTES
            if name.lower().endswith(".zip")
            else limits.MAX_FILE_BYTES
        )
        if member.file_size > limit:
            raise limits.exceeded(limits.TOO_LARGE, limit // limits.MB)
        self._spend(member.file_size)
        try:
            return read_member(archive, member)
        except NotImplementedError as error:
            raise Refusal(_UNKNOWN_COMPRESSION) from error
        except Exception as error:  # zipfile and zlib fail in many ways on a damaged member
            raise Refusal(_DAMAGED) from error

    def _spend(self, size: int) -> None:
        if size > self._budget:
            raise Refusal(_ZIP_BOMB)
        self._budget -= size


def _open_archive(path: str, file: IO[bytes]) -> zipfile.ZipFile | None:
    """Open a zip archive. Return None for anything else, including zipped Office documents."""
    head = file.read(128)
    first_name = head[30 : 30 + int.from_bytes(head[26:28], "little")]
    if not head.startswith(_ZIP_SIGNATURES) or _DOCUMENT_PART.fullmatch(first_name):
        return None
    try:
        archive = open_zip(file, limits.MAX_ARCHIVE_MEMBERS)
    except TooManyMembers as error:
        raise Refusal(_TOO_MANY) from error
    except Exception as error:  # zipfile fails in many ways on a damaged list of members
        if path.lower().endswith(".zip"):
            raise Refusal(_DAMAGED) from error
        return None
    if any(_DOCUMENT_PART.fullmatch(name.encode()) for name in archive.namelist()):
        return None
    return archive


def _is_junk(path: str) -> bool:
    return any(_JUNK.fullmatch(part) for part in re.split(r"[/\\]", path))


def _extra_field(member: zipfile.ZipInfo, wanted: int) -> bytes:
    position = 0
    while position + 4 <= len(member.extra):
        kind, size = struct.unpack_from("<HH", member.extra, position)
        position += 4 + size
        if kind == wanted:
            return member.extra[position - size : position]
    return b""


def _member_name(member: zipfile.ZipInfo) -> str:
    name = member.orig_filename
    if not member.flag_bits & 0x800:
        raw = name.encode("cp437")
        # WinRAR and Info-ZIP add the name in UTF-8, with a checksum of the old one.
        field = _extra_field(member, 0x7075)
        has_unicode = field[1:5] == zlib.crc32(raw).to_bytes(4, "little") and field[5:]
        name = _decode_name(field[5:] if has_unicode else raw)
    return unicodedata.normalize("NFC", name.replace("\\", "/").replace("\0", "").lstrip("/"))


def _decode_name(raw: bytes) -> str:
    """UTF-8, or else the code page that gives most Russian letters; Windows writes CP866."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        decodings = (raw.decode(page, "replace") for page in ("cp866", "cp1251"))
        return max(decodings, key=lambda name: len(re.findall("[А-яЁё]", name)))


def _printable(path: Path) -> str:
    """A name unpacked on Linux may keep the bytes of its code page, which cannot be printed."""
    return re.sub(
        r"[^/\\]*[\ud800-\udfff][^/\\]*", lambda part: _decode_name(os.fsencode(part[0])), str(path)
    )


def _member_time(member: zipfile.ZipInfo) -> datetime | None:
    stamp = _extra_field(member, 0x5455)
    if len(stamp) >= 5 and stamp[0] & 1:
        return _from_timestamp(int.from_bytes(stamp[1:5], "little"))
    try:
        return datetime(*member.date_time).astimezone(UTC)
    except (ValueError, OverflowError, OSError):
        return None


def _from_timestamp(seconds: float) -> datetime | None:
    try:
        return datetime.fromtimestamp(seconds, UTC)
    except (ValueError, OverflowError, OSError):
        return None
