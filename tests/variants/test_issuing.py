import json
import shutil

import pytest

from answer_keys.solver.solve_steps import solve_steps
from answer_keys.toolkit.errors import Refusal
from grader.commands.keys import make_keys
from tests.support.classes import NAMES, PROBLEM, issued, planned, work
from tests.support.external_programs import pdf_text
from variants.assignment import open_assignment
from variants.issuing import add_students, generate, reissue
from variants.roster.parse_roster import Person


def files_of(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def test_students_get_the_tables_variants_in_order_and_120_all_differ():
    given = [student.handout.given for student in planned(PROBLEM, 120).students]
    assert [g["variant"] for g in given] == list(range(1, 31)) * 4
    assert len({(g["variant"], g["fluid"]) for g in given}) == 120
    assert len({g["fluid"] for g in given[:4]}) == 4


def test_past_the_table_variants_are_round_clear_and_all_different():
    drawn = [s.handout.given for s in planned(PROBLEM, 230, fluid="water").students[30:]]
    assert len({tuple(given.items()) for given in drawn}) == 200
    table = {
        "w": (0.3, 0.75, 0.005),
        "t_hot": (50, 100, 5),
        "t_air": (-20, 30, 5),
        "length": (0.8, 1.7, 0.05),
        "height": (0.4, 1.2, 0.05),
        "thickness": (2, 6, 0.5),
        "lambda_wall": (30, 50, 5),
    }
    for given in drawn:
        assert given.keys() == {"fluid", *table}
        for name, (low, high, step) in table.items():
            assert low <= given[name] <= high
            assert given[name] == round(round(given[name] / step) * step, 3)
        key = solve_steps(work(PROBLEM), given).key
        assert not 4.75e5 < key["re"] < 5.25e5
        assert not 0.7e9 < key["ra"] < 1.3e9


def test_a_fixed_variant_goes_to_everybody():
    assert {s.handout.given["variant"] for s in planned(PROBLEM, 9, variant=8.0).students} == {8}


@pytest.mark.parametrize("name", [PROBLEM, "double-pipe"])
def test_the_same_seed_gives_the_same_bytes_and_a_drawn_seed_is_stored(tmp_path, name):
    options = {"names": NAMES[:2], "fresh": True, "pdf": True}
    first = issued(tmp_path / "a", name, seed=None, **options)
    seed = json.loads((tmp_path / "a/assignment.json").read_text("utf-8"))["seed"]
    issued(tmp_path / "b", name, seed=seed, **options)
    other = issued(tmp_path / "c", name, seed=seed + 1, **options)
    assert files_of(tmp_path / "a") == files_of(tmp_path / "b")
    assert first.students[0].handout.given != other.students[0].handout.given
    assert first.code != other.code


def test_a_folder_that_holds_an_assignment_is_refused_and_left_alone(tmp_path):
    issued(tmp_path)
    before = files_of(tmp_path)
    with pytest.raises(Refusal, match="already holds an assignment"):
        issued(tmp_path)
    assert files_of(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        (PROBLEM, {"settings": {"t_hot": 500}}, "off the table"),
        (PROBLEM, {"measured": True}, "has no readings"),
        (PROBLEM, {"names": ()}, "has 0 students"),
        ("plate", {"noise": -1}, "noise factor"),
        ("plate", {"settings": {"t_cold_1": 20}}, "result of the experiment"),
        ("finned-tube", {"settings": {"stand": 3}}, r"stand=3\) gives no usable data"),
        ("finned-tube", {"settings": {"meter_seconds": 20}}, "gives no usable data"),
    ],
)
def test_hopeless_settings_are_refused_before_anything_is_written(tmp_path, name, options, said):
    with pytest.raises(Refusal, match=said):
        issued(tmp_path / "out", name, **options)
    assert not (tmp_path / "out").exists()


def test_awkward_names_and_ids_get_files_of_their_own(tmp_path):
    people = [
        Person("../x", id="a/b"),
        Person("../x", id="A\\B"),
        Person("<b>?"),
        Person("Я", id="03"),
    ]
    assignment = generate(PROBLEM, people, tmp_path / "out", pdf=False)
    assert [student.id for student in assignment.students] == ["a/b", "A\\B", "04", "03"]
    assert len({path.name.casefold() for path in (tmp_path / "out/handouts").iterdir()}) == 4
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_add_and_reissue_change_nobody_else_and_keep_the_keys_true(tmp_path):
    before = issued(tmp_path, "plate", pdf=True)
    make_keys(tmp_path)
    handouts = files_of(tmp_path / "handouts")
    (late,) = add_students(tmp_path, [Person("Опоздаев Денис"), Person("образцова анна")])
    renewed = reissue(tmp_path, "Примеров")

    after = open_assignment(tmp_path)
    assert (late.id, renewed.id, len(after.students)) == ("05", "02", 5)
    assert renewed.handouts[0] == before.by_id["02"].handout
    assert len({tuple(handout.given.items()) for _, handout in after.by_code.values()}) == 6
    assert [after.by_id[i] for i in ("01", "03", "04")] == [
        before.by_id[i] for i in ("01", "03", "04")
    ]
    changed = {
        name for name, data in files_of(tmp_path / "handouts").items() if handouts.get(name) != data
    }
    stems = (late.stem, renewed.stem)
    assert changed == {"all.pdf", *(f"{stem}.{kind}" for stem in stems for kind in ("pdf", "xlsx"))}
    keys = pdf_text((tmp_path / "keys/answer-sheets.pdf").read_bytes())
    assert late.handout.code in keys
    assert renewed.handout.code in keys


def test_a_namesake_is_added_only_on_request_and_must_then_be_named_by_id(tmp_path):
    issued(tmp_path)
    assert add_students(tmp_path, [Person(NAMES[0])]) == []
    assert [s.id for s in add_students(tmp_path, [Person(NAMES[0])], namesakes=True)] == ["05"]
    with pytest.raises(Refusal, match=f"could be: 01 {NAMES[0]}, 05 {NAMES[0]}"):
        reissue(tmp_path, NAMES[0])
    assert reissue(tmp_path, "5").id == "05"


def test_a_moved_folder_is_whole(tmp_path):
    assignment = issued(tmp_path / "here", "free-convection")
    shutil.move(tmp_path / "here", tmp_path / "there")
    assert open_assignment(tmp_path / "there").students == assignment.students


@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        ("assignment.json", '"format": 1', '"format": 2', r"newer heatlab \(format 2\)"),
        ("assignment.json", '"students"', '"pupils"', "damaged"),
        ("assignment.json", '"stem": "', '"stem": "../', "damaged"),
        ("work.toml", "format = 1", "format = 2", "newer heatlab"),
        ("work.toml", f'id = "{PROBLEM}"', 'id = "other"', "no longer the work that was issued"),
        ("work.toml", "ask = false", "ask = true", "no longer the work that was issued"),
        ("work.toml", "tolerance = 1 ", "tolerance = 1,5 ", "work.toml.* line "),
    ],
)
def test_a_changed_folder_is_refused_with_the_cause(tmp_path, name, old, new, said):
    issued(tmp_path, names=NAMES[:1])
    path = tmp_path / name
    path.write_text(path.read_text("utf-8").replace(old, new, 1), "utf-8")
    with pytest.raises(Refusal, match=said):
        open_assignment(tmp_path)


def test_a_stand_that_cannot_run_says_why_in_both_languages(tmp_path):
    with pytest.raises(Refusal, match="would overheat the disc") as caught:
        generate("plate", [Person("Ann")], tmp_path, settings={"q_1": 19_000}, seed=1, pdf=False)
    assert "диск перегреется" in caught.value.text.ru
