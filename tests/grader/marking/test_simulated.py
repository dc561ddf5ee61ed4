"""The promises of marking, over simulated students in all nine works."""

import random
from dataclasses import replace

import pytest

from answer_keys.toolkit.i18n import Text
from answer_keys.work.load import work_names
from grader.marking.copy_detection import CopySource, CopySources
from grader.marking.mark_answers import mark_sheet
from grader.marking.simulated_student import HONEST, Habits, simulate
from tests.support.classes import PROBLEM, givens, planned, work

every_work = pytest.mark.parametrize("name", work_names())


def numeric_cells(name):
    return [s.id for s in work(name).asked.values() if not s.options and not s.assumption]


def origins_of(assignment):
    students = assignment.students
    return CopySources(
        assignment.work, [CopySource(s.handout.given, Text.same(s.name), s.id) for s in students]
    )


@every_work
def test_honest_students_get_every_cell_correct(name):
    rng = random.Random(1)
    alternatives = sorted({a.id for step in work(name).steps.values() for a in step.alternatives})
    for given in givens(name):
        taken = [rng.choice(alternatives)] if alternatives else []
        for habits in (*HONEST, replace(rng.choice(HONEST), alternatives=taken)):
            marks = mark_sheet(work(name), given, simulate(work(name), given, habits, rng))
            assert marks.having("correct") == list(work(name).asked), (given, habits)
            assert marks.score == 100


@every_work
def test_students_who_cut_digits_off_are_honest_too(name):
    rng, origins, all_correct = random.Random(9), origins_of(planned(name)), []
    for given in givens(name):
        sheet = simulate(work(name), given, replace(rng.choice(HONEST), cuts_digits=True), rng)
        marks = mark_sheet(work(name), given, sheet)
        all_correct.append(marks.having("correct") == list(work(name).asked))
        assert origins.find_copy(given, sheet, marks) is None
    assert sum(all_correct) / len(all_correct) >= 0.97


@pytest.mark.parametrize("name", [PROBLEM, "free-convection", "finned-tube"])
def test_ten_for_g_is_named_as_a_rounded_constant_and_as_nothing_else(name):
    rng, named = random.Random(10), []
    for given in givens(name)[::2]:
        habits = replace(rng.choice([*HONEST, Habits()]), constants={"g": 10.0})
        marks = mark_sheet(work(name), given, simulate(work(name), given, habits, rng))
        named += [marks.cells[cell].mistake for cell in marks.having("wrong")]
    assert set(named) <= {"rounded_constant", None}
    assert named.count("rounded_constant") > len(named) / 2


@every_work
def test_skipped_cells_cost_only_themselves(name):
    rng = random.Random(2)
    for given in givens(name)[::2]:
        sheet = simulate(work(name), given, rng.choice(HONEST), rng)
        share = rng.choice([0.2, 0.5, 0.8])
        kept = {cell: value for cell, value in sheet.items() if rng.random() > share}
        assert mark_sheet(work(name), given, kept).having("correct") == list(kept), (given, kept)


@every_work
def test_one_slip_is_found_where_it_happened_and_is_no_copy(name):
    off, least = (0.05, 0.99) if name == PROBLEM else (0.1, 0.95)
    rng, origins, found = random.Random(3), origins_of(planned(name)), []
    for given in givens(name):
        for habits in HONEST * 2:
            cell = rng.choice(numeric_cells(name))
            slipped = replace(habits, slips={cell: 1 + rng.choice([off, -off])})
            sheet = simulate(work(name), given, slipped, rng)
            marks = mark_sheet(work(name), given, sheet)
            found.append(marks.having("wrong") == [cell])
            assert set(marks.having("wrong")) <= {cell}, (given, slipped)
            assert origins.find_copy(given, sheet, marks) is None
    assert sum(found) / len(found) >= least


@every_work
def test_each_named_mistake_is_named_when_made(name):
    rng, named, declared = random.Random(4), set(), set()
    for step in work(name).steps.values():
        for mistake in step.mistakes:
            declared |= {(step.declared_as, mistake.id)} if mistake.declared else set()
            for given in givens(name)[::13]:
                sheet = simulate(work(name), given, Habits(mistakes={step.id: mistake.id}), rng)
                marks = mark_sheet(work(name), given, sheet)
                for cell in marks.having("wrong")[:1]:
                    said = marks.cells[cell].mistake
                    assert said is not None, (given, step.id, mistake.id)
                    if said == mistake.id:
                        named.add((step.declared_as, said))
                    else:  # only a mistake that gives the same number may take its place
                        other = {s.id: said for s in work(name).steps.values() if s.id == step.id}
                        twin = simulate(work(name), given, Habits(mistakes=other), rng)
                        assert twin[cell] == pytest.approx(sheet[cell], rel=5e-3), (step.id, said)
    assert declared <= named


@every_work
def test_a_sheet_of_ones_scores_under_15(name):
    ones = {step.id: 1.0 for step in work(name).asked.values() if not step.options}
    assert max(mark_sheet(work(name), given, ones).score for given in givens(name)[::3]) < 15


@every_work
def test_wild_numbers_never_break_the_marker(name):
    rng = random.Random(5)
    wild = [0.0, -1.0, 1e-320, 1e308, -1e308, 273.15, 1e-9, 7.0]
    for given in givens(name)[:12]:
        sheet = simulate(work(name), given, Habits(), rng)
        cells = [cell for cell, value in sheet.items() if isinstance(value, float)]
        sheet |= {cell: rng.choice(wild) for cell in rng.sample(cells, rng.randint(2, len(cells)))}
        marks = mark_sheet(work(name), given, sheet)
        origins_of(planned(name, 10)).find_copy(given, sheet, marks)
        assert 0 <= marks.score < 100


@every_work
def test_choices_weigh_at_most_a_tenth(name):
    points = work(name).points
    assert sum(points.values()) == pytest.approx(100)
    assert sum(points[s.id] for s in work(name).asked.values() if s.options) <= 10 + 1e-9


def caught(assignment, pairs, rng):
    origins, right = origins_of(assignment), []
    for copier, source in pairs:
        sheet = simulate(assignment.work, source.handout.given, rng.choice(HONEST), rng)
        marks = mark_sheet(assignment.work, copier.handout.given, sheet)
        copy = origins.find_copy(copier.handout.given, sheet, marks)
        right.append(copy is not None and source.id in copy.sources)
    return sum(right) / len(right)


@every_work
def test_a_copy_is_flagged_with_its_source(name):
    rng, assignment = random.Random(6), planned(name, 30)
    assert caught(assignment, [rng.sample(assignment.students, 2) for _ in range(100)], rng) >= 0.97


def test_a_copy_of_a_like_variant_with_the_same_liquid_is_flagged():
    assignment = planned(PROBLEM, 30, fluid="water")
    students = assignment.students
    alike = [(a, b) for n, a in enumerate(students) for b in students[n % 6 :: 6] if a is not b]
    assert caught(assignment, alike, random.Random(7)) >= 0.97


@every_work
def test_two_honest_slips_are_no_copy(name):
    rng, origins = random.Random(8), origins_of(planned(name, 30))
    for given in givens(name, 30):
        slips = {
            cell: rng.choice([0.8, 0.9, 1.1, 1.3]) for cell in rng.sample(numeric_cells(name), 2)
        }
        sheet = simulate(work(name), given, replace(rng.choice(HONEST), slips=slips), rng)
        assert origins.find_copy(given, sheet, mark_sheet(work(name), given, sheet)) is None


def test_a_sheet_that_fits_several_classmates_names_each():
    assignment = planned(PROBLEM, 30, fluid="water")
    copier, source = assignment.students[0], assignment.students[3]
    key = assignment.case(source).solution.key
    sheet = {name: key[name] for name in ("lambda_hot", "nu_hot", "pr_hot", "nu_air")}
    marks = mark_sheet(assignment.work, copier.handout.given, sheet)
    copy = origins_of(assignment).find_copy(copier.handout.given, sheet, marks)
    assert copy.sources == ("04", "10", "16", "22", "28")  # the variants at 80 and 10 °C
