"""What is checked before any page is made. A route is the teacher's unless it is named here."""

import hmac
from collections.abc import Mapping

from flask import Response, abort, g, request

from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets.limits import MB
from grader.web.server_state import ServerState, server_state

STUDENT_BYTES = 10 * MB
TEACHER_BYTES = 500 * MB
_TEACHER_FILES = 20_000
_TEACHER_FIELD_BYTES = 16 * MB  # a roster is carried from one form to the next
_FORM_BYTES = 2**14  # what a form adds to the file in it
_OPEN_BLUEPRINTS = ("entrance", "student")

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "X-Robots-Tag": "noindex",
    "Cross-Origin-Resource-Policy": "same-origin",
}

_WRONG_HOST = Text(
    "По этому адресу heatlab не отвечает. Если перед ним стоит прокси, укажите --public-url.",
    "heatlab does not answer at this address. If a proxy stands in front, give --public-url.",
)
NOT_TEACHER = Text(
    "Студент открывает свою личную ссылку: её выдаёт преподаватель. Ссылка преподавателя "
    "напечатана в окне, где запущен heatlab; при каждом запуске она новая.",
    "Students open the personal link that their teacher gave them. The teacher's link is printed "
    "in the window where heatlab runs, and is new at each start.",
)
_FOREIGN_FORM = Text(
    "Форма устарела или отправлена с другого сайта. Откройте страницу заново и повторите.",
    "The form is out of date, or was sent from another site. Open the page afresh and try again.",
)


def cookie_name(server_state: ServerState) -> str:
    """Browsers do not keep cookies apart by port, and two servers may be running."""
    return f"heatlab-{server_state.address.port}"


def is_teacher(server_state: ServerState, cookies: Mapping[str, str]) -> bool:
    return matches(cookies.get(cookie_name(server_state), ""), server_state.secret)


def matches(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


def check_request() -> None:
    request.max_content_length = STUDENT_BYTES + _FORM_BYTES
    if not server_state().address.answers_to(request.headers.get("Host", "")):
        abort(400, _WRONG_HOST)
    changes = request.method not in ("GET", "HEAD")
    if changes and _is_cross_site():
        abort(403, _FOREIGN_FORM)
    # A student's form needs no token: its address is one.
    if request.endpoint in (None, "static") or request.blueprint in _OPEN_BLUEPRINTS:
        return
    if not is_teacher(server_state(), request.cookies):
        abort(403, NOT_TEACHER)
    g.form_token = server_state().form_token
    request.max_content_length = TEACHER_BYTES
    request.max_form_parts = 2 * _TEACHER_FILES
    request.max_form_memory_size = _TEACHER_FIELD_BYTES
    if changes and not matches(request.form.get("token", ""), g.form_token):
        abort(403, _FOREIGN_FORM)


def _is_cross_site() -> bool:
    if request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
        return True
    # Under our referrer policy, browsers send "null" from our own forms too.
    origin = request.headers.get("Origin", "null")
    own = (f"{scheme}://{request.headers['Host']}" for scheme in ("http", "https"))
    return origin not in ("null", server_state().address.public_url, *own)


def add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    if request.endpoint != "static":
        response.headers["Cache-Control"] = "no-store"
    return response
