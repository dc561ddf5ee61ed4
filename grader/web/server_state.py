"""All that one running server holds."""

import secrets
from pathlib import Path

from flask import current_app

from grader.submissions.worker_pool import WorkerPool
from grader.web.address import Address
from grader.web.assignment_folders import AssignmentFolders
from grader.web.jobs import Jobs
from grader.web.results_refresher import ResultsRefresher
from grader.web.student_uploads import StudentUploads
from grader.web.throttle import Throttle


class ServerState:
    def __init__(self, folder: Path, address: Address) -> None:
        self.address = address
        self.shelf = AssignmentFolders(folder)
        self.jobs = Jobs()
        self.publisher = ResultsRefresher()
        self.desk = StudentUploads()
        self.viewer = WorkerPool(1)  # opens a student's files for the teacher to look at
        # Both are counted for each personal link.
        self.uploads = Throttle((20, 10 * 60), (100, 24 * 60 * 60))
        self.visits = Throttle((120, 60))
        # New at each start, and never written to disk.
        self.secret = secrets.token_urlsafe(24)
        self.form_token = secrets.token_urlsafe(24)

    @property
    def entrance(self) -> str:
        """The path of the teacher's link."""
        return f"/t/{self.secret}"

    def link(self, secret: str) -> str:
        """A student's link in full."""
        return f"{self.address.students_url}/s/{secret}"

    def close(self) -> None:
        self.desk.close()
        self.viewer.close()
        self.publisher.close()


def server_state() -> ServerState:
    """That of the request being answered."""
    current: ServerState = current_app.extensions["heatlab"]
    return current
