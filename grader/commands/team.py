"""`heatlab team`: declaring that students share a stand, and so have the same readings."""

from collections.abc import Sequence
from pathlib import Path

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from grader.commands.publish import Grading, publish
from grader.gradebook.rows import read_gradebook
from grader.gradebook.store import TEAMS, open_store
from variants.assignment import open_for_change


def set_team(folder: Path | str, students: Sequence[str]) -> Grading:
    """Make these students a team, taking each out of any other. One student alone gets no team."""
    with open_for_change(folder) as assignment:
        if not assignment.draw_options.measured:
            raise Refusal(
                Text(
                    "В задании {folder} у каждого свои данные, поэтому бригады не нужны.",
                    "In {folder} everyone has their own givens. Teams go with --measured.",
                ).format(folder=folder)
            )
        members = sorted({assignment.student(student).id for student in students})
        before = read_gradebook(assignment)
        teams = [[i for i in team if i not in members] for team in before.teams] + [members]
        with open_store(assignment.folder) as store:
            store.set_setting(TEAMS, [team for team in teams if len(team) > 1])
        return publish(before, assignment)
