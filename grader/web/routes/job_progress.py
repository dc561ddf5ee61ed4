"""Watching a long action, and fetching the files that it made."""

from flask import Blueprint, abort, render_template
from werkzeug import Response

from grader.web.routes.common import download, outcome_of
from grader.web.server_state import server_state

pages = Blueprint("progress", __name__, url_prefix="/jobs/<job_id>")


@pages.get("")
def watch(job_id: str) -> Response | str:
    job = server_state().jobs.get(job_id) or abort(404)
    return outcome_of(job) or render_template("progress.html", job=job)


@pages.get("/<int:number>")
def file(job_id: str, number: int) -> Response:
    job = server_state().jobs.get(job_id) or abort(404)
    if number >= len(job.files):
        abort(404)
    return download(*job.files[number])
