"""The manual's example works, and cases drawn from a work without writing any file."""

from pathlib import Path

from tests.support.command import ROOT
from variants.draw.draw_givens import DrawOptions
from variants.issuing import numbered_class, plan

EXAMPLES = ROOT / "docs" / "examples"


def drawn_cases(work, count, **draw_options):
    people = numbered_class(count, "en")
    assignment = plan(work, people, Path("class"), DrawOptions(1, **draw_options), "en", False)
    return [assignment.case(student) for student in assignment.students]
