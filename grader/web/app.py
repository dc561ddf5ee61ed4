"""The Flask application: its routes, its security checks and its error page."""

import logging
import mimetypes

from flask import Flask, Response, g, render_template, request
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets.limits import MB
from grader.web import security, template_filters
from grader.web.jobs import UNEXPECTED_ERROR
from grader.web.routes import (
    downloads,
    gradebook,
    home,
    job_progress,
    links,
    login,
    review_attempt,
    settings,
    student_page,
)
from grader.web.server_state import ServerState

_NOT_FOUND = Text(
    "Такой страницы нет. Проверьте адрес или вернитесь назад.",
    "There is no such page. Check the address, or go back.",
)
_BAD_REQUEST = Text(
    "Запрос не понят. Откройте страницу заново и повторите.",
    "The request was not understood. Open the page afresh and try again.",
)
_TOO_LARGE = Text(
    "За один раз можно отправить не больше {size} МБ. Отправьте файл поменьше.",
    "At most {size} MB can be sent at a time. Send a smaller file.",
)
_UNAVAILABLE = Text(
    "Сейчас страница не работает. Повторите позже или сообщите преподавателю.",
    "The page is not working just now. Try again later, or tell your teacher.",
)

# On Windows, Python takes MIME types from the registry. That often calls a script plain text,
# which browsers refuse to run.
_MIME_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

_log = logging.getLogger(__name__)


def create_app(state: ServerState) -> Flask:
    for suffix, mime_type in _MIME_TYPES.items():
        mimetypes.add_type(mime_type, suffix)
    app = Flask(__name__)
    app.extensions["heatlab"] = state
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    template_filters.install(app.jinja_env)
    app.before_request(security.check_request)
    app.after_request(security.add_headers)
    app.after_request(template_filters.remember_language)
    for routes in (
        login,
        student_page,
        home,
        gradebook,
        review_attempt,
        links,
        downloads,
        settings,
        job_progress,
    ):
        app.register_blueprint(routes.blueprint)
    app.register_error_handler(Exception, _error_page)
    return app


def _error_page(error: Exception) -> Response:
    """Replaces Flask's own handler, which would log the path. A path may hold a link's secret."""
    is_teacher, headers = "form_token" in g, []
    if isinstance(error, HTTPException):
        status, text = error.code or 500, _http_error_text(error)
        headers = [header for header in error.get_headers() if header[0] != "Content-Type"]
    elif isinstance(error, Refusal) and is_teacher:
        status, text = 422, error.text
    elif isinstance(error, Refusal):  # hidden from students, since it may name the teacher's files
        _log.error("A student's request failed: %s", error)
        status, text = 503, _UNAVAILABLE
    else:
        _log.error("%s failed", request.endpoint, exc_info=error)
        status, text = 500, UNEXPECTED_ERROR if is_teacher else _UNAVAILABLE
    return Response(render_template("error.html", status=status, text=text), status, headers)


def _http_error_text(error: HTTPException) -> Text:
    """Only a Text given to `abort` is shown. Werkzeug's own descriptions are English only."""
    description: object = error.description
    if isinstance(description, Text):
        return description
    if error.code == 413:
        return _TOO_LARGE.format(size=(request.max_content_length or 0) // MB)
    return _NOT_FOUND if error.code == 404 else _BAD_REQUEST
