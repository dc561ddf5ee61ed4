"""The Flask application: its routes, its guards, and how it tells of errors."""

import logging
import mimetypes

from flask import Flask, Response, g, render_template, request
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets.limits import MB
from grader.web import security, template_filters
from grader.web.jobs import UNEXPECTED
from grader.web.routes import downloads as files
from grader.web.routes import gradebook as marks
from grader.web.routes import home, links, settings
from grader.web.routes import job_progress as progress
from grader.web.routes import login as entrance
from grader.web.routes import review_attempt as review
from grader.web.routes import student_page as student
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

# Windows takes these from its registry, where a script is often plain text that no browser runs.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

_log = logging.getLogger(__name__)


def create_app(site: ServerState) -> Flask:
    for suffix, kind in _TYPES.items():
        mimetypes.add_type(kind, suffix)
    app = Flask(__name__)
    app.extensions["heatlab"] = site
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    template_filters.install(app.jinja_env)
    app.before_request(security.check_request)
    app.after_request(security.add_headers)
    app.after_request(template_filters.remember_language)
    for routes in (entrance, student, home, marks, review, links, files, settings, progress):
        app.register_blueprint(routes.pages)
    app.register_error_handler(Exception, _error_page)
    return app


def _error_page(error: Exception) -> Response:
    """Flask's own handler would log the path, which may hold a secret."""
    is_teacher, headers = "form_token" in g, []
    if isinstance(error, HTTPException):
        status, text = error.code or 500, _explained(error)
        headers = [header for header in error.get_headers() if header[0] != "Content-Type"]
    elif isinstance(error, Refusal) and is_teacher:
        status, text = 422, error.text
    elif isinstance(error, Refusal):  # it may name the teacher's files
        _log.error("A student's request failed: %s", error)
        status, text = 503, _UNAVAILABLE
    else:
        _log.error("%s failed", request.endpoint, exc_info=error)
        status, text = 500, UNEXPECTED if is_teacher else _UNAVAILABLE
    return Response(render_template("error.html", status=status, text=text), status, headers)


def _explained(error: HTTPException) -> Text:
    description: object = error.description
    if isinstance(description, Text):
        return description
    if error.code == 413:
        return _TOO_LARGE.format(size=(request.max_content_length or 0) // MB)
    return _NOT_FOUND if error.code == 404 else _BAD_REQUEST
