"""A small simulated class, and Flask test clients that visit its pages."""

import html
import io
import random
import re
import zipfile

from grader.gradebook.rows import read_gradebook
from grader.marking.simulated_student import Habits, simulate
from grader.web.address import Address
from grader.web.app import create_app
from grader.web.server_state import ServerState
from grader.web.submission_rules import link_secrets
from variants.assignment import open_assignment
from variants.workbook.fill import fill_workbook

NAMES = ("Ann Sample", "Ben Example", "Cora Specimen")
WORKSHEET = (
    'Identifier,"Full name",Grade,"Maximum grade","Last modified (grade)","Feedback comments"\n'
    '"Participant 11","Ann Sample",,20.00,-,\n'
    '"Participant 12","Zed Outsider",,20.00,-,\n'
)


def filled(assignment, student_id, blank=None, *, answers_of=None, **habits):
    """The workbook of a simulated student, who may copy the answers of another."""
    given = assignment.by_id[answers_of or student_id].handout.given
    answers = simulate(assignment.work, given, Habits(**habits), random.Random(0))
    blank = blank or (assignment.folder / assignment.by_id[student_id].workbook).read_bytes()
    return fill_workbook(blank, answers)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name, (2001, 1, 1, 0, 0, 0)), data)
    return buffer.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def page_text(response):
    """What a page says, without its markup."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def upload(data, name="work.xlsx"):
    return io.BytesIO(data), name


class Classroom:
    """The pages of a folder that holds the assignment `wall`, with the teacher logged in."""

    def __init__(self, folder, public_url=""):
        self.folder = folder
        self.state = ServerState(folder, Address("127.0.0.1", 8750, public_url))
        self.app = create_app(self.state)
        self.teacher = self.visitor()
        self.teacher.get(self.state.login_path)

    def visitor(self):
        client = self.app.test_client()
        client.environ_base["HTTP_ACCEPT_LANGUAGE"] = "en"
        return client

    @property
    def wall(self):
        return open_assignment(self.folder / "wall")

    def gradebook(self, name="wall"):
        return read_gradebook(open_assignment(self.folder / name))

    def link(self, student_id):
        return f"/s/{link_secrets(self.wall)[student_id]}"

    def hand_in(self, student_id, data, name="work.xlsx"):
        form = {"file": upload(data, name)}
        return self.visitor().post(self.link(student_id), data=form, follow_redirects=True)

    def submit(self, path, **fields):
        """Send a form as the teacher, and wait for the page that follows."""
        form = {"token": self.state.form_token, **fields}
        response = self.teacher.post(path, data=form, follow_redirects=True)
        for _ in range(100):
            if not response.request.path.startswith("/jobs/"):
                return response
            response = self.teacher.get(response.request.path, follow_redirects=True)
        raise AssertionError("the job did not end")
