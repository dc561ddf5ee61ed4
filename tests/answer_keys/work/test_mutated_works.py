"""Whatever is changed in a work file, the result is marked or refused, with no traceback."""

import json
import random
import tomllib
from collections import Counter

import pytest

from answer_keys.toolkit.errors import Refusal
from answer_keys.work.load import parse_work, work_names, work_path
from answer_keys.work.new_work import TEMPLATE
from grader.marking.mark_answers import mark_sheet
from tests.support.work_files import EXAMPLES, drawn_cases

ODD_VALUES = [
    *(0, -1, 1, 2, 50, 0.5, 1e30, -1e30, 1e-30, True, [], {}, [0, 0], [[1]], [""], {"ru": ""}),
    *("", " ", "{i}", "{", "$", "_{", "=1+1", "<b>&", "a\nb", "я" * 290),
    *("0", "1/0", "1e99", "1e-99"),
    *("ln(-1)", '"x"', "1 > 2", "1 < 2", "variant", "if(1 > 2, 1 / 0, 3)", "°C", "plate"),
]  # fmt: skip
SOURCES = [*map(work_path, work_names()), TEMPLATE, *sorted(EXAMPLES.glob("*.toml"))]


def slots(node):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(value, dict | list) and key not in ("shapes", "rows", "ru", "en"):
            yield from slots(value)


def mutated(text, rng):
    """The work with a character, or else a key or a value, changed."""
    if rng.random() < 0.15:
        position = rng.randrange(len(text))
        return (
            text[:position]
            + rng.choice("\"'[]{}=,.;\\\n#“0^-\0")
            + text[position + rng.randrange(3) :]
        )
    document = tomllib.loads(text)
    everywhere = list(slots(document))
    name = rng.choice(sorted({key for _, key in everywhere if isinstance(key, str)}))
    alike = [slot for slot in everywhere if slot[1] == name]
    node, key = rng.choice(alike if rng.random() < 0.6 else everywhere)
    donor, donated = rng.choice([slot for slot in everywhere if slot[1] == key])
    match rng.randrange(5):
        case 0:
            del node[key]
        case 1:
            node[key] = json.loads(json.dumps(donor[donated]))
        case _:
            typed = [value for value in ODD_VALUES if type(value) is type(node[key])]
            node[key] = rng.choice(typed if typed and rng.random() < 0.7 else ODD_VALUES)
    return "".join(f'"{name}" = {inline(value)}\n' for name, value in document.items())


def inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{inline(k)} = {inline(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    return json.dumps(value, ensure_ascii=False)


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_a_mutated_work_is_marked_or_refused(path):
    rng, outcomes = random.Random(path.stem), Counter()
    for _ in range(16):
        try:
            (case,) = drawn_cases(
                parse_work(mutated(path.read_text("utf-8"), rng).encode(), path), 1
            )
        except Refusal as refusal:
            assert path.stem in str(refusal) or "my-wall" in str(refusal)
            outcomes["refused"] += 1
        else:
            assert mark_sheet(case.work, case.given, case.solution.key).score > 0
            outcomes["marked"] += 1
    assert outcomes["refused"] and outcomes["marked"]
