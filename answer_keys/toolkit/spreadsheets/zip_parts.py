"""The parts inside a zipped workbook, unpacked and parsed within the limits."""

import io
import posixpath
from collections.abc import Iterator
from urllib.parse import unquote
from xml.etree.ElementTree import Element, fromstring

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets import limits
from answer_keys.toolkit.spreadsheets.safe_zip import TooManyMembers, open_zip, read_member

_HAS_DTD = Text(
    "в книге есть объявление DTD, которого не пишет ни одна программа для таблиц. "
    "Попросите студента сохранить книгу заново как .xlsx.",
    "the workbook has a DTD, which no spreadsheet program writes. "
    "Ask the student to save it again as .xlsx.",
)


class ZipPackage:
    def __init__(self, data: bytes) -> None:
        try:
            self._zip = open_zip(io.BytesIO(data), limits.MAX_PARTS)
        except TooManyMembers:
            raise limits.exceeded(limits.TOO_MANY_PARTS, limits.MAX_PARTS) from None
        self._parts = {_normalized_name(part.filename): part for part in self._zip.infolist()}
        self._bytes_left = limits.MAX_UNPACKED_BYTES
        self._parser = BoundedParser()

    def __contains__(self, name: str) -> bool:
        return _normalized_name(name) in self._parts

    def __iter__(self) -> Iterator[str]:
        """The names of the parts, in lower case."""
        return iter(self._parts)

    def read(self, name: str) -> bytes:
        part = self._parts[_normalized_name(name)]
        self._bytes_left -= part.file_size
        if self._bytes_left < 0:
            raise limits.exceeded(limits.TOO_LARGE_UNPACKED, limits.MAX_UNPACKED_BYTES // limits.MB)
        return read_member(self._zip, part)

    def xml(self, name: str) -> Element:
        return self.parse(self.read(name))

    def parse(self, xml: bytes) -> Element:
        return self._parser.parse(xml)

    def links(self, name: str) -> dict[str, tuple[str, str]]:
        """What an Office part ("" for the package) links to inside it, as id: (kind, part)."""
        folder, file = posixpath.split(name)
        links = {}
        for link in self.xml(posixpath.join(folder, "_rels", f"{file}.rels")):
            if link.get("TargetMode") != "External":
                target = unquote(link.attrib["Target"]).replace("\\", "/")
                part = posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/")
                links[link.attrib["Id"]] = (link.attrib["Type"].rpartition("/")[2], part)
        return links


class BoundedParser:
    """Parses XML with the fast C parser, after counting its nodes against the limit."""

    def __init__(self) -> None:
        self._nodes_left = limits.MAX_XML_NODES

    def parse(self, xml: bytes) -> Element:
        # NUL bytes are removed, so that a declaration in UTF-16 is found too.
        if b"<!DOCTYPE" in xml.replace(b"\0", b""):
            raise Refusal(_HAS_DTD)
        self._nodes_left -= xml.count(b"<") + xml.count(b"=")
        if self._nodes_left < 0:
            raise limits.exceeded(limits.TOO_MANY_NODES, limits.MAX_XML_NODES)
        return fromstring(xml)


def _normalized_name(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").lower()
