"""Simulated students' solutions in layouts of their own: what is read, and how it is marked."""

import random
from pathlib import Path

import pytest

from answer_keys.solver.solve_steps import solve_steps
from answer_keys.toolkit.markup import plain_symbol
from answer_keys.work.load import load_work
from grader.gradebook.submission import FileOrigin, MarkingJob, SentFile
from grader.marking.simulated_student import Habits, simulate
from grader.submissions.mark_file import FileMarker
from tests.support.classes import PROBLEM, work
from tests.support.command import ROOT
from tests.support.own_layouts import (
    edited_form,
    examiner,
    givens_listing,
    listing,
    mark,
    row_of,
    solved,
    student,
    values_read,
)
from tests.support.own_work_files import word_report
from tests.support.workbooks import WORKS, sheet_of, xlsx
from variants.draw.draw_givens import DrawOptions
from variants.issuing import numbered_class, plan

EXAMPLES = sorted((ROOT / "docs" / "examples").glob("*.toml"))


@pytest.mark.parametrize("labels", ["symbol", "name", "english", "none"])
@pytest.mark.parametrize("name", WORKS)
def test_an_honest_solution_scores_100_and_is_final(name, labels):
    for number in range(3):
        digits = 6 if labels == "none" else 4
        answers = solved(name, number, number, digits=digits, calculator=number == 1)
        outcome = mark(givens_listing(name, number) + listing(answers, name, labels), name, number)
        assert (outcome.score, outcome.provisional.en, outcome.flags) == (100, "", ["own_layout"])
        assert values_read(outcome) == pytest.approx(answers, rel=0.01)


@pytest.mark.parametrize("name", WORKS)
def test_a_slip_that_was_worked_on_from_is_the_only_wrong_cell(name):
    rng, steps, pinned = random.Random(name), work(name).steps, 0
    for trial in range(10):
        right = solved(name, trial)
        slip = rng.choice([n for n in right if not steps[n].assumption and abs(right[n]) > 1e-9])
        answers = solved(name, trial, digits=5, slips={slip: rng.choice((0.8, 1.25))})
        labels = rng.choice(("symbol", "name"))
        outcome = mark(givens_listing(name, trial) + listing(answers, name, labels), name, trial)
        pinned += outcome.marks.having("wrong") == [slip]
    assert pinned >= 9


def test_a_slip_with_no_label_is_found_by_the_numbers_that_follow_from_it():
    outcome = mark(listing(solved(slips={"re": 1.3}), labels="none"))
    assert (outcome.marks.having("wrong"), outcome.provisional.en) == (["re"], "")


def test_a_last_step_with_no_label_is_found_by_its_formula():
    answers = solved("steam")
    rows = listing(answers, "steam", "none")
    slope = list(answers).index("slope") + 1
    rows[-1:] = [[], [], [], [], [None, None, None, f"=-B{slope}*0.5"]]
    outcome = mark(rows, "steam")
    assert outcome.marks.having("wrong") == ["latent_heat"]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_a_teachers_own_work_is_read_too(example):
    own = load_work(str(example))
    assignment = plan(own, numbered_class(3, "ru"), Path("unwritten"), DrawOptions(1), "ru", False)
    answers = simulate(own, assignment.students[0].handout.given, Habits(4), random.Random(1))
    rows = [row_of(own.steps[n], v) for n, v in answers.items() if isinstance(v, float)]
    job = MarkingJob(
        FileOrigin("f", assignment.students[0].id), (SentFile("f", xlsx(sheet_of(rows))),)
    )
    outcome = FileMarker(assignment)(job)
    assert (outcome.score, outcome.provisional.en) == (100, "")


def with_row(name, row, **habits):
    """The problem's solution with another row for one answer."""
    answers = solved(**habits)
    rows = listing(answers)
    rows[list(answers).index(name)] = row(answers[name])
    return rows


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("q", lambda q: ["q, кВт/м²", q / 1000]),
        ("q", lambda q: ["q", q / 1000, "кВт/м²"]),
        ("q", lambda q: ["q", q / 1000]),
        ("q", lambda q: ["q = K·Δt [кВт/м²]", q / 1000]),
        ("q", lambda q: ["q", q / 1.163, "ккал/(м²·ч)"]),
        ("nu_hot", lambda nu: ["νж1·10⁶, м²/с", nu * 1e6]),
        ("nu_hot", lambda nu: ["νж1·10⁻⁶", nu * 1e6]),
        ("nu_hot", lambda nu: ["ν воды", nu * 1e6]),
        ("gr", lambda gr: ["Gr", gr / 1e9, "×10⁹"]),
        ("re", lambda re: ["Re·10⁻⁵", re / 1e5]),
        ("re", lambda re: ["Re =", "0,3*1/0,000005", "=", re]),
        ("t_wall1", lambda t: ["tс1, К", t + 273.15]),
        ("k", lambda k: [f"K = 1/R = {k:.6f} Вт/(м2·К)".replace(".", ",")]),
    ],
)
def test_usual_units_and_factors_are_converted(name, row):
    outcome = mark(with_row(name, row))
    assert outcome.score == 100
    assert values_read(outcome)[name] == pytest.approx(solved()[name], rel=1e-5)


def test_a_unit_left_unconverted_is_a_slip_if_the_rest_follows_from_it():
    outcome = mark(listing(solved(slips={"r_wall": 1000})))
    assert outcome.marks.having("wrong") == ["r_wall"]


def test_each_answer_tells_where_it_was_read():
    outcome = mark(with_row("k", lambda k: ["Коэффициент K", None, k, "Вт/(м²·К)"]))
    place = outcome.places["k"]
    assert place.where.ru == f"Лист1!C{list(solved()).index('k') + 1}"
    assert (place.before, place.after) == ("Коэффициент K", "Вт/(м²·К)")
    lines = [(*row[:1] * 2, row[1], row[2] or "") for row in listing(solved())]
    assert mark(word_report(lines)).places["t_wall2"].where.en == "paragraph 2"


def passes(*guesses):
    given, model = student().handout.given, work(PROBLEM)
    for guess in guesses:
        values = solve_steps(model, given, {"t_wall1": guess, "t_wall2": guess}).values
        yield {name: values[name] for name in solved()}


@pytest.mark.parametrize("is_last_first", [False, True])
def test_the_last_pass_is_the_one_that_the_results_follow_from(is_last_first):
    closed = round(solved()["t_wall1"], 1)
    first, last = passes(closed - 15, closed)
    in_loop = {step.id for step in (*work(PROBLEM).assumed, *work(PROBLEM).loop)}
    earlier = listing({name: value for name, value in first.items() if name in in_loop})
    outcome = mark(listing(last) + earlier if is_last_first else earlier + listing(last))
    assert values_read(outcome) == pytest.approx(last)
    assert (outcome.score, outcome.provisional.en) == (100, "")


def test_a_value_of_an_earlier_pass_is_not_taken_for_a_slip_in_the_last():
    closed = round(solved()["t_wall1"], 1)
    first, last = passes(closed - 15, closed)
    in_loop = {step.id for step in (*work(PROBLEM).assumed, *work(PROBLEM).loop)}
    del last["gr"]
    outcome = mark(listing({n: v for n, v in first.items() if n in in_loop}) + listing(last))
    assert (outcome.marks.having("wrong"), outcome.marks.cells["gr"].verdict) == ([], "blank")
    assert "earlier pass" in outcome.provisional.en


def test_one_value_may_be_assumed_for_both_sides():
    [answers] = passes(round(solved()["t_wall1"]))
    outcome = mark([["tс", answers["t_wall1"], "°C"], *listing(answers)[2:]])
    assert outcome.score == 100
    assert outcome.places["t_wall1"] == outcome.places["t_wall2"]


@pytest.mark.parametrize(
    ("label", "verdict"), [("K5α2", "blank"), ("K при 5α2 или 5F2", "correct")]
)
def test_one_cell_serves_two_equal_answers_only_if_its_heading_says_so(label, verdict):
    answers = solved()
    rest = {name: value for name, value in answers.items() if name not in ("k_alpha2_5", "k_f2_5")}
    cells = mark([*listing(rest), [label, answers["k_alpha2_5"]]]).marks.cells
    assert (cells["k_alpha2_5"].verdict, cells["k_f2_5"].verdict) == ("correct", verdict)


def test_a_clear_heading_over_a_wrong_number_wins_against_a_stray_right_one():
    rows = with_row("q", lambda q: ["q", 1.3 * q, "Вт/м²"])
    outcome = mark([*rows, [], [], [None] * 6 + [solved()["q"]]])
    assert outcome.marks.having("wrong") == ["q"]


def test_an_error_value_under_a_heading_is_unreadable_and_waits_for_the_teacher():
    outcome = mark(with_row("sigma_copper", lambda _: ["σλм", "=1/0"]))
    assert outcome.marks.having("unreadable") == ["sigma_copper"]
    assert outcome.provisional


def test_the_table_of_all_variants_is_not_taken_for_other_givens():
    model = work(PROBLEM)
    names = [name for name in model.variants[0] if name != "fluid"]
    table = [[plain_symbol(model.givens[name].symbol.ru) for name in names]]
    table += [[variant[name] for name in names] for variant in model.variants]
    outcome = mark([*table, [], *listing(solved(digits=4))])
    assert (outcome.score, outcome.provisional.en, outcome.flags) == (100, "", ["own_layout"])


def test_conclusions_outside_the_form_are_left_out_of_the_score():
    cells = mark([*listing(solved()), ["Какие меры действенны?", "с обеих сторон"]]).marks.cells
    assert {name for name, cell in cells.items() if not cell.scored} == {
        "governing",
        "effective",
        "rule",
    }


def beside(rows, column=12):
    def edit(book):
        for down, row in enumerate(rows, start=3):
            for across, value in enumerate(row):
                book.worksheets[0].cell(down, column + across, value)

    return edit


def on_another_sheet(rows):
    def edit(book):
        sheet = book.create_sheet("Расчёт")
        for row in rows:
            sheet.append(row)

    return edit


@pytest.mark.parametrize("where", [beside, on_another_sheet])
@pytest.mark.parametrize("name", WORKS)
def test_a_form_left_empty_is_read_from_the_work_around_it(name, where):
    outcome = mark(edited_form(where(listing(solved(name, digits=5), name)), name), name)
    assert (outcome.score, outcome.provisional.en, outcome.flags) == (100, "", ["own_layout"])


def fill(book, answers):
    for name, value in answers.items():
        [(sheet, cell)] = book.defined_names[f"ans_{name}"].destinations
        book[sheet][cell.replace("$", "")] = value


def test_a_half_filled_form_takes_the_rest_from_another_sheet_and_its_own_cells_win():
    answers = list(solved().items())

    def edit(book):
        fill(book, {**dict(answers[:20]), "re": 1.5 * solved()["re"]})
        on_another_sheet(listing(dict(answers)))(book)

    outcome = mark(edited_form(edit))
    assert outcome.marks.having("wrong") == ["re"]
    assert set(outcome.marks.having("blank")) == {"governing", "effective", "rule"}
    assert outcome.places["sigma_copper"].where.ru == "Расчёт!B54"
    assert all(cell.scored for cell in outcome.marks.cells.values())


def test_an_assignment_may_take_the_form_only():
    rows = listing(solved())
    assert mark(rows, form_only=True).status == "unmatched"
    assert mark(edited_form(on_another_sheet(rows)), form_only=True).score == 0


def test_the_teacher_can_point_an_answer_at_another_number_or_at_none():
    rows = listing(solved())
    data = xlsx(sheet_of(rows))
    places = mark(data).places
    outcome = mark(data, pointers={"q": places["k"].key, "re": ""})
    assert values_read(outcome)["q"] == pytest.approx(solved()["k"])
    assert outcome.marks.cells["re"].verdict == "blank"
    assert outcome.places["q"].key == places["k"].key


@pytest.mark.parametrize("name", WORKS)
def test_a_jumble_of_headings_and_numbers_never_raises(name):
    rng, model = random.Random(name), examiner(name).assignment.work
    words = [plain_symbol(q.symbol.ru) or q.name.ru for q in model.quantities.values()]
    words += ["K", "°C", "Опыт 1", "—", "α1 = 1e999", "Re·10^99", ", ", "()", "№", "1/", " = ="]
    words += [
        "Итерация",
        "Таблица 4.1",
        "λ",
        "Па",
        "{x}",
        "1e-320",
        "ν·10⁻⁹⁹",
        "0 = 0",
        model.title.ru,
    ]
    numbers = [0, 1, 2, -1, 1e308, -1e308, 1e-308, 5e-324, *solved(name).values()]
    for _ in range(8):
        cells = [rng.choice((None, rng.choice(words), rng.choice(numbers))) for _ in range(120)]
        outcome = mark([cells[start::12] for start in range(12)], name)
        assert outcome.places.keys() == values_read(outcome).keys()


@pytest.mark.parametrize("number", range(4))
def test_a_wrong_check_value_is_not_passed_over_for_the_assumed_one(number):
    answers, steps = solved(number=number), work(PROBLEM).steps
    answers["t_wall1"] = round(answers["t_wall1"], 1)
    answers["t_wall1_check"] *= 1.24
    rows = [*givens_listing(number=number), [], ["Расчёт"]]
    for start in range(0, len(answers), 9):  # tables with a name, a symbol and a value in a column
        names = list(answers)[start : start + 9]
        labels = [row_of(steps[name], None) for name in names]
        rows += [[row_of(steps[name], None, "name")[0] for name in names]]
        rows += [[", ".join(filter(None, label)).replace("_", "") for label in labels]]
        rows += [[answers[name] for name in names], []]
    assert values_read(mark(rows, number=number))["t_wall1_check"] == answers["t_wall1_check"]


@pytest.mark.parametrize("name", WORKS)
def test_digits_that_are_cut_off_lose_no_point_in_an_own_layout(name):
    for number in range(3):
        answers = solved(name, number, number, digits=3, cuts_digits=True)
        outcome = mark(givens_listing(name, number) + listing(answers, name), name, number)
        assert (outcome.score, outcome.flags) == (100, ["own_layout"])
