"""heatlab's Python API: these names, and nothing else, are kept from release to release.

docs/reference.md lists the attributes of their results that are kept too.
"""

from answer_keys.toolkit.errors import Refusal
from answer_keys.work.load import load_work, work_names
from grader.commands.assign import assign
from grader.commands.check import check_work
from grader.commands.confirm import confirm
from grader.commands.export import export_canvas, export_moodle
from grader.commands.grade import grade
from grader.commands.keys import make_keys
from grader.commands.override import override
from grader.commands.solve import solve
from grader.commands.team import set_team
from grader.gradebook.rows import read_gradebook
from variants.assignment import open_assignment
from variants.issuing import add_from_roster, add_students, generate, reissue
from variants.roster.parse_roster import Person, read_roster, read_roster_lines

__all__ = [
    "Person",
    "Refusal",
    "add_from_roster",
    "add_students",
    "assign",
    "check_work",
    "confirm",
    "export_canvas",
    "export_moodle",
    "generate",
    "grade",
    "load_work",
    "make_keys",
    "open_assignment",
    "override",
    "read_gradebook",
    "read_roster",
    "read_roster_lines",
    "reissue",
    "set_team",
    "solve",
    "work_names",
]
