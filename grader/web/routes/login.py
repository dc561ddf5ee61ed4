"""The teacher's link. Opening it stores its secret in a cookie, which the other pages check."""

from flask import Blueprint, abort, redirect, request, url_for
from werkzeug import Response

from grader.web.security import NOT_TEACHER, cookie_name, matches_secret
from grader.web.server_state import server_state

blueprint = Blueprint("login", __name__)


@blueprint.get("/t/<secret>")
def log_in(secret: str) -> Response:
    if not matches_secret(secret, server_state().teacher_secret):
        abort(403, NOT_TEACHER)
    response = redirect(url_for("home.assignments"), 303)
    secure = server_state().address.is_https(request.headers["Host"])
    response.set_cookie(
        cookie_name(server_state()), secret, httponly=True, samesite="Lax", secure=secure
    )
    return response
