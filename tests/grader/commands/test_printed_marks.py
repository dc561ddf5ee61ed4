"""What the terminal says of a student's marks."""

from tests.support.classes import NAMES, answers, issued, saved, workbook
from tests.support.command import heatlab


def test_a_slip_is_named_in_words_and_a_final_score_has_nothing_to_confirm(tmp_path):
    wall = issued(tmp_path / "wall", names=NAMES[:1])
    data = workbook(wall, "01", answers(wall, "01", slips={"re": 1.5}))
    said = heatlab("grade", wall.folder, saved(tmp_path / "a.xlsx", data), "--no-pdf").stdout
    assert "Reynolds number" in next(line for line in said.splitlines() if NAMES[0] in line)
    assert "There is nothing to confirm" in heatlab("confirm", wall.folder, "01").stdout
