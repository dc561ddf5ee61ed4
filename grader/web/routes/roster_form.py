"""The class list in a form: as it was pasted or uploaded, and which of its lines are ticked."""

import base64
from pathlib import PureWindowsPath

from flask import abort, request

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from grader.web.template_filters import language
from variants.roster.parse_roster import MAX_BYTES, parse_roster_lines
from variants.roster.roster_lines import Roster

_PASTED_LIST_NAME = Text("Список", "The list")
_LARGE_ROSTER = Text(
    "Файл слишком велик для списка группы. Проверьте, тот ли он.",
    "The file is too large for a class list. Check that it is the right one.",
)


def sent_roster() -> tuple[Roster | None, str]:
    """The list that the form holds, if any, and its copy for the next form to carry."""
    data, source = _sent_bytes(), _PASTED_LIST_NAME[language()]
    if not data.strip():
        return None, ""
    if file := request.files.get("roster_file"):
        source = PureWindowsPath(file.filename or "").name
    roster = parse_roster_lines(data, source)
    if not any(line.person for line in roster.lines):
        roster.people()  # nothing can be ticked, so this refuses and says why
    return roster, base64.b64encode(data).decode()


def ticked_lines(roster: Roster) -> tuple[list[str], set[str]]:
    """The labels of the left-out lines that were ticked, and of the others that were unticked."""
    form = request.form
    shown = {line.label for line in roster.taken} if "has_ticks" in form else set()
    return form.getlist("keep"), shown - {*form.getlist("take"), *form.getlist("keep")}


def _sent_bytes() -> bytes:
    """A chosen file, the copy that the second form carries, or pasted text."""
    if file := request.files.get("roster_file"):
        if len(data := file.read(MAX_BYTES + 1)) > MAX_BYTES:
            raise Refusal(_LARGE_ROSTER)
        return bytes(data)
    try:
        carried = base64.b64decode(request.form.get("roster_read", ""))
    except ValueError:
        abort(400)
    return carried or request.form.get("roster", "").encode(errors="replace")
