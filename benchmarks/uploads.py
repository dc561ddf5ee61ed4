"""A whole class uploads at the same moment, over loopback, to a real `heatlab serve`.

python benchmarks/uploads.py [--students 100] [--work intensification]
"""

import argparse
import os
import random
import re
import statistics
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, Request, build_opener

from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

from grader.gradebook.rows import read_gradebook
from grader.marking.simulated_student import HONEST, simulate
from grader.web.submission_rules import link_secrets
from variants.issuing import generate, numbered_class
from variants.workbook.fill import fill_workbook


def filled_workbooks(assignment):
    """Return an honest simulated student's workbook for everyone, by id."""
    rng = random.Random(1)
    return {
        student.id: fill_workbook(
            (assignment.folder / student.workbook).read_bytes(),
            simulate(assignment.work, student.handout.given, rng.choice(HONEST), rng),
        )
        for student in assignment.students
    }


def upload_at_once(links, workbooks):
    """Return each student's wait, from pressing the button to having the page with the score."""
    start = threading.Barrier(len(links))

    def upload(student_id):
        file = FileStorage(BytesIO(workbooks[student_id]), "work.xlsx")
        boundary, body = encode_multipart({"file": file})
        headers = {"Content-Type": f"multipart/form-data; boundary={boundary}"}
        request, opener = Request(links[student_id], body, headers), build_opener(ProxyHandler({}))
        start.wait(60)
        began = time.perf_counter()
        with opener.open(request, timeout=300) as response:
            page = response.read().decode()
        if '<p class="score"><strong>100<' not in page:
            sys.exit(f"Student {student_id} was not shown the full score.")
        return time.perf_counter() - began

    with ThreadPoolExecutor(len(links)) as pool:
        return list(pool.map(upload, links))


def check_stored(assignment, workbooks):
    gradebook = read_gradebook(assignment)
    copies = list((assignment.folder / "submissions").iterdir())
    if not len(gradebook.submissions) == len(copies) == len(workbooks):
        sys.exit(f"{len(gradebook.submissions)} records and {len(copies)} files were stored.")
    for row in gradebook.rows:
        stored = [(assignment.folder / attempt.stored).read_bytes() for attempt in row.attempts]
        if stored != [workbooks[row.student.id]] or row.shown_score != 100:
            sys.exit(f"The file of student {row.student.id} was not stored once and marked.")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--students", type=int, default=100)
    parser.add_argument("--work", default="intensification")
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        people = numbered_class(options.students, "ru")
        assignment = generate(options.work, people, Path(scratch, "class"), seed=1, pdf=False)
        workbooks, secrets = filled_workbooks(assignment), link_secrets(assignment)
        command = [sys.executable, "-c", "import cli; cli.main()", "serve", scratch]
        command += ["--port", "0", "--host", "127.0.0.1", "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = re.search(r"http://[\d.:]+", server.stdout.readline())[0]
                links = {owner: f"{address}/s/{secret}" for owner, secret in secrets.items()}
                waits = upload_at_once(links, workbooks)
            finally:
                server.terminate()
        check_stored(assignment, workbooks)
    print(f"{len(waits)} uploads of {options.work} at once, on {os.cpu_count()} processors")
    print("Each was stored once and marked; none failed.")
    print(f"Wait: median {statistics.median(waits):.1f} s, slowest {max(waits):.1f} s")


if __name__ == "__main__":
    main()
