"""The teacher's link, which trades its secret for a cookie."""

from flask import Blueprint, abort, redirect, request, url_for
from werkzeug import Response

from grader.web.security import NOT_TEACHER, cookie_name, matches
from grader.web.server_state import server_state

pages = Blueprint("entrance", __name__)


@pages.get("/t/<secret>")
def enter(secret: str) -> Response:
    if not matches(secret, server_state().secret):
        abort(403, NOT_TEACHER)
    response = redirect(url_for("home.assignments"), 303)
    secure = server_state().address.is_https(request.headers["Host"])
    response.set_cookie(
        cookie_name(server_state()), secret, httponly=True, samesite="Lax", secure=secure
    )
    return response
