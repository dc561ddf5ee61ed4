"""What `heatlab check` finds in a work."""

import pytest

from answer_keys.toolkit.errors import Refusal
from answer_keys.work.load import work_names
from answer_keys.work.new_work import TEMPLATE
from grader.commands.check import check_work
from tests.support.command import heatlab

PIPE = """\
format = 1
id = "pipe"
title = "Pipe"
[given.speed]
range = [1, 9]
step = 0.1
[given.length]
range = [10, 90]
step = 1
[step.re]
formula = "500 * speed"
[step.time]
formula = "length / speed"
"""
REGIME = """[step.nu]
case = [
    { when = "re < 2300", name = "laminar", formula = "4" },
    { name = "turbulent", formula = "0.02 * re^0.8" },
]
"""
VARIANTS = '[variants]\ncolumns = ["speed", "length"]\nrows = '
MISTAKE = '[[step.time.mistake]]\nid = "slip"\nhint = "Divide."\nformula = '
ASSUMED = '[step.x]\nformula = "{}"\nassume.start = 1\nassume.closes = "{}"'
TABLE = '[table.t]\ncolumns = [{ id = "x" }, { id = "y" }]\nrows = [[0, 1], [5, 2]]\n'


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "pipe.toml").write_text(text, "utf-8")
        return tmp_path / "pipe.toml"

    return save


@pytest.mark.parametrize("work", [*work_names(), pytest.param(TEMPLATE, id="template")])
def test_what_heatlab_ships_passes_with_no_warning(work):
    check = check_work(work)
    assert check.warnings == ()
    assert check.cases >= max(len(check.work.variants), 30)


@pytest.mark.parametrize(
    ("added", "words"),
    [
        (
            f'[step.y]\nformula = "t.y(speed)"\n{TABLE}',
            ["line 14, step.y:", "off the table", "extend the table"],
        ),
        (
            f'[step.y]\nformula = "t.y(speed)"\n{TABLE}{VARIANTS}[[1, 10], [7, 20]]',
            ["line 14, step.y: Variant 2:", "7 is off the table"],
        ),
        ('[step.y]\nformula = "sqrt(speed - 2)"', ["line 14, step.y:", "a root", "[[condition]]"]),
        (
            ASSUMED.format("x + 1", "x > 0"),
            ["line 14, step.x:", "does not converge", "try another start"],
        ),
        (ASSUMED.format("speed", "x < 0"), ["line 17, step.x.assume.closes:", "Allow a gap"]),
        ("[given.area]", ["line 14, given.area:", "Give it a range"]),
        ('[truth.k]\nformula = "ln(-speed)"', ["line 14, truth.k:", "logarithm"]),
        (
            "[given.area]\nrange = [1, 2]\nlimits = [3, 4]",
            ["line 16, given.area.limits:", "impossible"],
        ),
        (
            '[[condition]]\nformula = "re > 0"\n[[condition]]\nformula = "re < 0"',
            ["line 16, condition[2]:", "re < 0 does not hold"],
        ),
    ],
)
def test_an_error_gives_the_file_the_line_and_the_remedy(saved, added, words):
    with pytest.raises(Refusal) as caught:
        check_work(saved(PIPE + added))
    assert f"pipe.toml, {words[0]}" in str(caught.value)
    assert all(word in str(caught.value) for word in words)


def test_an_unknown_stand_is_an_error_with_status_2(saved):
    done = heatlab("check", saved('stand = "plait"\n' + PIPE), status=2)
    assert "line 1, stand: unknown stand 'plait'. Did you mean 'plate'?" in " ".join(
        done.stderr.split()
    )


def test_a_condition_keeps_draws_on_the_table(saved):
    text = f'{PIPE}[step.y]\nformula = "t.y(speed)"\n{TABLE}[[condition]]\nformula = "speed <= 5"'
    assert check_work(saved(text)).warnings == ()


@pytest.mark.parametrize(
    ("added", "warning"),
    [
        (
            f"{REGIME}{VARIANTS}[[1, 10], [4.6, 80]]",
            "line 14, step.nu: variant = 2 is on the boundary",
        ),
        (f"{VARIANTS}[[1, 10], [1.001, 10]]", "line 14, variants: two variants are too alike"),
        (f'{MISTAKE}"1.001 * length / speed"', "the mistake 'slip' never differs"),
        (f'{MISTAKE}"ln(-speed)"', "or has no value"),
        (
            '[[step.time.accept]]\nformula = "1 / 0"',
            "line 14, step.time.accept: a formula here never",
        ),
        (
            '[[plot]]\nseries = [{ x = ["re"], y = ["1 / 0"] }]',
            "line 15, plot[1].series[1]: a formula",
        ),
        ('[[condition]]\nformula = "1 / 0 > 1"', "line 14, condition[1]: a formula here never"),
    ],
)
def test_each_warning_comes_alone(saved, added, warning):
    (found,) = check_work(saved(PIPE + added)).warnings
    assert warning in found


def test_ranges_too_narrow_for_a_class_are_warned_of(saved):
    text = PIPE.replace("[1, 9]", "[1, 1.2]").replace("[10, 90]", "[10, 11]")
    assert "there are only 6 cases" in check_work(saved(text)).warnings[0]


def test_warnings_leave_the_exit_status_0(saved):
    rows = "[[1, 10], [1.001, 10], [4.6, 80]]"
    done = heatlab("check", saved(f'{PIPE}{MISTAKE}"length / speed"\n{REGIME}{VARIANTS}{rows}'))
    said = " ".join(done.stderr.split())
    assert all(words in said for words in ("on the boundary", "too alike", "never differs"))
    assert "Warnings: 3." in " ".join(done.stdout.split())


def test_a_section_may_have_the_name_of_its_step(saved):
    named = 'name = "Nusselt number"\nsection = "b"\n[section.a]\n[section.b]\ntitle = "Time"\n'
    text = PIPE.replace("[step.time]", '[step.time]\nname = "Time"') + REGIME + named
    assert check_work(saved(text)).warnings == ()


def test_a_form_that_cannot_be_read_back_is_an_error(saved):
    runs = '[repeat.i]\ntitle = "Run"\nitems = [{ id = 1, label = "A" }, { id = 2, label = "A" }]\n'
    with pytest.raises(Refusal, match=r"line 17, step\.x_\{i\}: .* not read back"):
        check_work(saved(f'{PIPE}{runs}[step."x_{{i}}"]\nformula = "{{i}} * speed"'))
