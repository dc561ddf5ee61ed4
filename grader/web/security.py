"""The checks made before every request, and the security headers of every response.

A route needs the teacher's cookie unless its blueprint is in `_PUBLIC_BLUEPRINTS`.
"""

import hmac
from collections.abc import Mapping

from flask import Response, abort, g, request

from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets.limits import MB
from grader.web.server_state import ServerState, server_state

MAX_STUDENT_BYTES = 10 * MB
MAX_TEACHER_BYTES = 500 * MB
_MAX_TEACHER_FILES = 20_000
_MAX_TEACHER_FIELD_BYTES = 16 * MB  # a roster is carried from one form to the next
_FORM_OVERHEAD_BYTES = 2**14  # what a form adds to the file in it
_PUBLIC_BLUEPRINTS = ("login", "student_page")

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
_CROSS_SITE_FORM = Text(
    "Форма устарела или отправлена с другого сайта. Откройте страницу заново и повторите.",
    "The form is out of date, or was sent from another site. Open the page afresh and try again.",
)


def cookie_name(state: ServerState) -> str:
    """The name holds the port, since a browser shares cookies between servers on one host."""
    return f"heatlab-{state.address.port}"


def is_teacher(state: ServerState, cookies: Mapping[str, str]) -> bool:
    return matches_secret(cookies.get(cookie_name(state), ""), state.teacher_secret)


def matches_secret(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


def check_request() -> None:
    """Check the host, the origin, the teacher's cookie and the CSRF token; limit the size."""
    request.max_content_length = MAX_STUDENT_BYTES + _FORM_OVERHEAD_BYTES
    if not server_state().address.accepts_host(request.headers.get("Host", "")):
        abort(400, _WRONG_HOST)
    is_write = request.method not in ("GET", "HEAD")
    if is_write and _is_cross_site():
        abort(403, _CROSS_SITE_FORM)
    # A student's form needs no CSRF token, because its URL is already a secret.
    if request.endpoint in (None, "static") or request.blueprint in _PUBLIC_BLUEPRINTS:
        return
    if not is_teacher(server_state(), request.cookies):
        abort(403, NOT_TEACHER)
    g.form_token = server_state().form_token
    request.max_content_length = MAX_TEACHER_BYTES
    request.max_form_parts = 2 * _MAX_TEACHER_FILES
    request.max_form_memory_size = _MAX_TEACHER_FIELD_BYTES
    if is_write and not matches_secret(request.form.get("token", ""), g.form_token):
        abort(403, _CROSS_SITE_FORM)


def _is_cross_site() -> bool:
    if request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
        return True
    # Under our referrer policy, browsers send "null" from our own forms too.
    origin = request.headers.get("Origin", "null")
    own_origins = (f"{scheme}://{request.headers['Host']}" for scheme in ("http", "https"))
    return origin not in ("null", server_state().address.public_url, *own_origins)


def add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    if request.endpoint != "static":
        response.headers["Cache-Control"] = "no-store"
    return response
