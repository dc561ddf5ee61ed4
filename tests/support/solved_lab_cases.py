"""One solved case of each lab, for tests to vary."""

import json
from functools import cache

from answer_keys.work.load import load_work
from tests.support.command import ROOT

SOLVED = json.loads((ROOT / "tests/data/solved-cases.json").read_text("utf-8"))
work = cache(load_work)


def given_of(lab, **changes):
    """The solved case's givens with some changed; None takes one away."""
    typed = {**SOLVED[lab]["given"], **changes}
    return {k: v if isinstance(v, str) else float(v) for k, v in typed.items() if v is not None}
