"""The state that all the requests to one running server share."""

import secrets
from pathlib import Path

from flask import current_app

from grader.submissions.worker_pool import WorkerPool
from grader.web.address import Address
from grader.web.assignment_folders import AssignmentFolders
from grader.web.jobs import Jobs
from grader.web.results_refresher import ResultsRefresher
from grader.web.stale_marks import StaleMarks
from grader.web.student_uploads import StudentUploads
from grader.web.throttle import Throttle


class ServerState:
    def __init__(self, folder: Path, address: Address) -> None:
        self.address = address
        self.assignment_folders = AssignmentFolders(folder)
        self.jobs = Jobs()
        self.results_refresher = ResultsRefresher()
        self.stale_marks = StaleMarks(self.results_refresher)
        self.student_uploads = StudentUploads()
        # Opens a student's files for the teacher to look at.
        self.file_view_pool = WorkerPool(1)
        # Both throttles count each personal link separately.
        self.upload_throttle = Throttle((20, 10 * 60), (100, 24 * 60 * 60))
        self.visit_throttle = Throttle((120, 60))
        # These two are new at each start, and are never written to disk.
        self.teacher_secret = secrets.token_urlsafe(24)
        self.form_token = secrets.token_urlsafe(24)

    @property
    def login_path(self) -> str:
        """The path of the teacher's link."""
        return f"/t/{self.teacher_secret}"

    def link(self, secret: str) -> str:
        """The full URL of the student's link that has this secret."""
        return f"{self.address.students_url}/s/{secret}"

    def close(self) -> None:
        self.student_uploads.close()
        self.file_view_pool.close()
        self.results_refresher.close()


def server_state() -> ServerState:
    """The state of the server that is answering the current request."""
    current: ServerState = current_app.extensions["heatlab"]
    return current
