"""An examiner of files that say what they are, to test all that comes after reading."""

import json

from answer_keys.toolkit.i18n import NO_TEXT, Text
from grader.gradebook.answer_locations import Location
from grader.gradebook.submission import Outcome, pack_cells
from grader.marking.mark_answers import mark_sheet
from grader.marking.marks import Finding
from grader.submissions.identify_student import known_sender
from tests.support.classes import answers

DOUBT = Text("Есть необъяснённые числа.", "Some numbers are unexplained.")


def script(kind="workbook", student=None, answers=None, **more):
    """`more` may hold `unsure`, `clashes` (it cannot be read with others) and `spare` numbers."""
    return json.dumps({"kind": kind, "student": student, "answers": answers or {}, **more}).encode()


def halves(assignment, student_id):
    """A faultless solution's numbers, in two parts."""
    steps = assignment.work.steps
    right = [(n, v) for n, v in answers(assignment, student_id).items() if not steps[n].options]
    return dict(right[: len(right) // 2]), dict(right[len(right) // 2 :])


class ScriptedExaminer:
    def __init__(self, assignment):
        self.assignment = assignment

    def __call__(self, job):
        try:
            files = [json.loads(file.data) for file in job.files]
        except ValueError:
            return Outcome("unreadable", message=Text.same("it is damaged."), kind="other")
        if len(files) > 1 and any(file.get("clashes") for file in files):
            raise MemoryError
        named = [student.id for student in known_sender(self.assignment, job.file_origin)]
        owner = next(filter(None, [*named, *(file["student"] for file in files)]), None)
        kind = files[0]["kind"]
        if all(file["kind"] == "scan" for file in files):
            return Outcome("unreadable", owner, Text.same("it is a scan."), kind="scan")
        if job.form_only and not files[0].get("form"):
            return Outcome("unmatched", message=Text.same("Only the form is taken."), kind=kind)
        found = {name: name for file in files for name in file["answers"]}
        if not found or not owner:
            message = Text.same("Nobody's, or no answers.")
            return Outcome("unmatched", message=message, kind=kind, named_student=owner)
        return self._graded(owner, files, {**found, **job.pointers}, kind)

    def _graded(self, owner, files, keys, kind):
        numbers = {k: v for f in files for k, v in {**f["answers"], **f.get("spare", {})}.items()}
        keys = {name: key for name, key in keys.items() if key in numbers}
        work, given = self.assignment.work, self.assignment.by_id[owner].handout.given
        marks = mark_sheet(work, given, {name: numbers[key] for name, key in keys.items()})
        marks = marks.without_conclusions(work)
        places = {
            name: Location(Text("стр. 2", "page 2"), key, f"{key} =", f"{numbers[key]:.4g}", "<ед>")
            for name, key in keys.items()
        }
        return Outcome(
            "graded",
            owner,
            score=marks.score,
            findings=(Finding("own_layout", Text.same("Not the form.")),),
            given=given,
            places=places,
            packed_cells=pack_cells(marks),
            provisional=DOUBT if any(file.get("unsure") for file in files) else NO_TEXT,
            kind=kind,
        )


class CountingExaminer(ScriptedExaminer):
    def __call__(self, job):
        with (self.assignment.folder / "jobs").open("a") as log:
            log.write(".")
        return super().__call__(job)
