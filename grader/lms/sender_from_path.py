"""Who sent a file, as the paths in a Moodle or Canvas download tell it."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import Literal

_MOODLE = re.compile(r"(?P<name>.*?)_(?P<id>[0-9]+)_assignsubmission_[a-z]+(?:_|$)")
_MOODLE_BLIND = ("Participant", "Участник")
_CANVAS = re.compile(
    r"(?P<name>[^\W\d_][^\W_]*)(?P<late>_LATE)?_(?P<id>[1-9][0-9]*)_"
    r"(?:(?P<attachment>[1-9][0-9]*)_.|(?:text|link)\.html$)"
)
_CANVAS_BLIND = re.compile(r"(?:LATE_)?(?P<id>anon_[A-Za-z0-9]{5})_[1-9][0-9]*_.")
_CANVAS_ZIP = re.compile(r"submissions[^/]*\.zip$", re.IGNORECASE)
_YEAR = re.compile(r"20[0-9]{2}")
_DATE = re.compile(r"20[0-9]{2}[01][0-9][0-3][0-9]|[0-3][0-9][01][0-9]20[0-9]{2}")


@dataclass(frozen=True, slots=True)
class Sender:
    """`name` is empty under blind marking. Canvas runs it together: "ivanovivan"."""

    system: Literal["moodle", "canvas"]
    id: str
    name: str
    download: str = field(default="", compare=False)  # the path before the part that names them


def sender_of(path: str) -> Sender | None:
    """Find the sender in the outermost part that an LMS named. Students name the inner parts."""
    parts = re.split(r"[/\\]", unicodedata.normalize("NFC", path))
    for depth, (outer, part) in enumerate(zip(["", *parts], parts, strict=False)):
        download = "/".join(parts[:depth])
        if match := _MOODLE.match(part):
            name = match["name"].strip()
            return Sender("moodle", match["id"], "" if name in _MOODLE_BLIND else name, download)
        if match := _CANVAS_BLIND.match(part):
            return Sender("canvas", match["id"], "", download)
        match = _CANVAS.match(part)
        if match and "." in part and _is_canvas(match, bool(_CANVAS_ZIP.search(outer))):
            return Sender("canvas", match["id"], match["name"], download)
    return None


def _is_canvas(match: re.Match[str], in_download: bool) -> bool:
    """Tell Canvas's two ids from numbers that people add to a name, which are short or dates."""
    name, user, attachment = match["name"], match["id"], match["attachment"]
    if name != name.lower():
        return False
    if match["late"] or attachment is None:
        return True
    if _YEAR.fullmatch(user) and (len(attachment) <= 2 or _YEAR.fullmatch(attachment)):
        return False
    dated = _DATE.fullmatch(user) or _DATE.fullmatch(attachment) or _YEAR.fullmatch(attachment)
    return in_download or (len(attachment) >= 4 and not dated)
