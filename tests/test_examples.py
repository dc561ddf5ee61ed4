"""The example works, from the file to the marks, and the page that teaches the format."""

import csv
import math
import re
import shutil
import statistics
import tomllib
from typing import get_args

import numpy as np
import pytest
from openpyxl import load_workbook

from answer_keys.formula.functions import EXCEL_SPELLINGS, FUNCTIONS
from answer_keys.formula.parse import SPECIAL_FORMS
from answer_keys.work import schema
from grader.api import check_work, generate, grade, make_keys, solve
from tests.support.command import ROOT
from tests.support.external_programs import libreoffice_convert, pdf_text
from variants.issuing import numbered_class
from variants.workbook.fill import fill_workbook

DOCS = ROOT / "docs"
EXAMPLES = DOCS / "examples"
PAGE = (DOCS / "reference/work-file.md").read_text("utf-8")


def pipe_wall(given):
    """By bisection on the outer surface's heat balance, in metres."""
    layers = [given[name] for name in ("steel", "insulation", "plaster")]
    d = np.cumsum([given["d1"], *(2 * layer for layer in layers)]) / 1000
    insulation = {"wool": 0.055, "glass": 0.07, "perlite": 0.09}[given["material"]]
    r = np.log(d[1:] / d[:-1]) / (2 * math.pi * np.array([45, insulation, 0.35]))
    r_in = 1 / (math.pi * d[0] * given["alpha_in"])
    t_air, t_fluid = low, high = given["t_air"], given["t_fluid"]
    for _ in range(60):
        t4 = (low + high) / 2
        alpha, loss = 9.4 + 0.052 * (t4 - t_air), (t_fluid - t4) / (r_in + r.sum())
        low, high = (t4, high) if loss > alpha * math.pi * d[3] * (t4 - t_air) else (low, t4)
    t2 = t_fluid - loss * (r_in + r[0])
    return {
        **dict(zip(("d2", "d3", "d4"), 1000 * d[1:], strict=True)),
        **dict(zip(("r_steel", "r_insulation", "r_plaster"), r, strict=True)),
        **{"r_in": r_in, "r_out": (t4 - t_air) / loss, "alpha_out": alpha, "loss": loss},
        **{"t2": t2, "t3": t2 - loss * r[1], "t4": t4, "t4_check": t4},
    }


def cooling_body(given):
    runs = range(1, 7)
    excess = [given[f"t_{i}"] - given["t_air"] for i in runs]
    rate = -np.polyfit([60 * n for n in range(6)], np.log(excess), 1)[0]
    radius = given["diameter"] / 2000
    volume, surface = 4 / 3 * math.pi * radius**3, 4 * math.pi * radius**2
    alpha = rate * 8930 * 390 * volume / surface
    return {
        **{f"excess_{i}": excess[i - 1] for i in runs},
        **{f"log_{i}": math.log(excess[i - 1]) for i in runs},
        **{"rate": rate, "length": radius / 3, "alpha": alpha, "biot": alpha * radius / 3 / 395},
        "uniform": "yes",
    }


BY_HAND = {"pipe-wall": pipe_wall, "cooling-body": cooling_body}


def plain(answers):
    return {name: v if isinstance(v, str) else float(v) for name, v in answers.items()}


def without_results(file, folder):
    """A copy that LibreOffice has to recalculate."""
    load_workbook(file).save(folder / file.name)
    return folder / file.name


@pytest.fixture(scope="module", params=BY_HAND)
def moved(request, tmp_path_factory):
    """An example's keys, made after its folder was moved and the work's own files deleted."""
    root = tmp_path_factory.mktemp("example")
    source = shutil.copytree(EXAMPLES, root / "source")
    generate(source / f"{request.param}.toml", numbered_class(2, "ru"), root / "first", seed=3)
    shutil.rmtree(source)
    return make_keys((root / "first").rename(root / "class"), formulas=True)


@pytest.mark.parametrize("name", BY_HAND)
def test_an_example_passes_the_check(name):
    assert check_work(EXAMPLES / f"{name}.toml").warnings == ()


def test_every_variant_of_the_pipe_matches_a_separate_calculation():
    rows = list(csv.DictReader((EXAMPLES / "pipe-wall.csv").read_text().splitlines()))
    assert len(rows) == 10
    for row in rows:
        given = {name: cell if name == "material" else float(cell) for name, cell in row.items()}
        key = solve(EXAMPLES / "pipe-wall.toml", variant=int(row["variant"])).key
        assert key == pytest.approx(pipe_wall(given), rel=1e-7)


@pytest.mark.parametrize(("noise", "least", "most"), [(0, 0, 0.002), (1, 0.003, 0.03)])
def test_the_lab_measures_its_true_value_through_its_instruments(tmp_path, noise, least, most):
    people, work = numbered_class(20, "en"), EXAMPLES / "cooling-body.toml"
    assignment = generate(work, people, tmp_path, seed=1, noise=noise, pdf=False)
    handouts = [student.handout for student in assignment.students]
    errors = [cooling_body(h.given)["alpha"] / h.truth["alpha"] - 1 for h in handouts]
    assert least <= statistics.fmean(map(abs, errors)) < most


def test_a_moved_assignment_prints_and_grades(moved, tmp_path):
    assignment, files = moved.assignment, []
    spoilt = {"pipe-wall": "t3", "cooling-body": "biot"}[assignment.work.id]
    for student, factor in zip(assignment.students, (1, 1.5), strict=True):
        answers = plain(BY_HAND[assignment.work.id](student.handout.given))
        answers[spoilt] *= factor
        files.append(tmp_path / f"{student.id}.xlsx")
        blank = (assignment.folder / student.workbook).read_bytes()
        files[-1].write_bytes(fill_workbook(blank, answers))
    right, wrong = (s.outcome for s in grade(assignment.folder, files).submissions)
    assert right.score == pytest.approx(100)
    # The cell's weight within its section, times the section's share.
    assert wrong.score == pytest.approx(100 - {"t3": 60 / 9, "biot": 50 / 6}[spoilt])
    solutions = pdf_text((assignment.folder / "keys/solutions.pdf").read_bytes())
    assert assignment.work.title.ru in solutions


def test_live_formulas_score_100_once_recalculated(moved, tmp_path):
    folder = moved.assignment.folder
    bare = [without_results(file, tmp_path) for file in folder.glob("keys/formulas/*.xlsx")]
    files = libreoffice_convert(bare, "ods", tmp_path)
    scores = [s.outcome.score for s in grade(folder, files, pdf=False).submissions]
    assert scores == pytest.approx([100, 100])


def test_a_spreadsheet_computes_each_function_as_heatlab_does(tmp_path):
    names = [name for name, function in FUNCTIONS.items() if function.takes == "number"]
    steps = "".join(f'step.{name}_x.formula = "{name}(x)"\n' for name in names)
    work = tmp_path / "functions.toml"
    work.write_text(f'format = 1\nid = "f"\ntitle = "F"\ngiven.x.default = 0.7\n{steps}')
    folder = generate(work, numbered_class(1, "en"), tmp_path / "class", pdf=False).folder
    make_keys(folder, formulas=True, pdf=False)
    (solved,) = folder.glob("keys/formulas/*.xlsx")
    files = libreoffice_convert([without_results(solved, tmp_path)], "ods", tmp_path)
    assert grade(folder, files, pdf=False).submissions[0].outcome.score == pytest.approx(100)


def test_the_page_names_every_key_choice_and_function():
    specs = [spec for spec in vars(schema).values() if getattr(spec, "model_fields", None)]
    fields = [item for spec in specs for item in spec.model_fields.items()]
    choices = {c for _, field in fields for c in get_args(field.annotation) if isinstance(c, str)}
    wanted = {*(name for name, _ in fields), *choices, *FUNCTIONS, *SPECIAL_FORMS, *EXCEL_SPELLINGS}
    prose = re.sub(r"```.*?```", "", PAGE, flags=re.DOTALL)
    named = {word for code in re.findall(r"`([^`]+)`", prose) for word in re.findall(r"\w+", code)}
    assert len(wanted) > 100
    assert wanted - named == set()


def test_the_page_s_snippets_add_up_to_a_work_at_each_stage(tmp_path):
    text, path = "", tmp_path / "page.toml"
    snippets = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
    for snippet in snippets:
        text += snippet
        path.write_text(text, "utf-8")
        assert check_work(path).warnings == ()
    assert len(snippets) >= 4 and "table" in tomllib.loads(text)
