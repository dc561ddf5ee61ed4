"""Watching a long action, and fetching the files that it made."""

from flask import Blueprint, abort, render_template
from werkzeug import Response

from grader.web.routes.common import redirect_if_finished, send_download
from grader.web.server_state import server_state

blueprint = Blueprint("job_progress", __name__, url_prefix="/jobs/<job_id>")


@blueprint.get("")
def watch(job_id: str) -> Response | str:
    job = server_state().jobs.get(job_id) or abort(404)
    return redirect_if_finished(job) or render_template("job_progress.html", job=job)


@blueprint.get("/<int:number>")
def file(job_id: str, number: int) -> Response:
    job = server_state().jobs.get(job_id) or abort(404)
    if number >= len(job.files):
        abort(404)
    return send_download(*job.files[number])
