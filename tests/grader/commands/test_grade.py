import io
import os
import sqlite3
from pathlib import Path

import openpyxl
import pytest

from answer_keys.toolkit.errors import Refusal
from answer_keys.work.load import work_names
from grader.commands.assign import assign
from grader.commands.grade import grade
from grader.commands.keys import make_keys
from grader.commands.override import override
from grader.commands.team import set_team
from grader.gradebook.rows import read_gradebook
from tests.support.classes import NAMES, answers, givens, issued, saved, workbook
from tests.support.external_programs import libreoffice_convert, pdf_text
from tests.support.solved_lab_cases import given_of
from variants.issuing import reissue


@pytest.fixture
def lesson(tmp_path):
    return issued(tmp_path / "class")


def graded(assignment, files, **options):
    """Hand in `files`, by name, and return the outcome of each and the whole grading."""
    paths = [saved(assignment.folder.parent / "inbox" / name, data) for name, data in files.items()]
    grading = grade(assignment.folder, paths, **{"pdf": False, **options})
    return [submission.outcome for submission in grading.submissions], grading


def retyped(data, replacements):
    """The workbook with every cell that holds one of these texts changed."""
    book = openpyxl.load_workbook(io.BytesIO(data))
    for row in book.worksheets[0].iter_rows():
        for cell in row:
            for old, new in replacements.items():
                if isinstance(cell.value, str) and old in cell.value:
                    cell.value = cell.value.replace(old, new) or None
    book.save(output := io.BytesIO())
    return output.getvalue()


def anonymous(assignment, student_id):
    student = assignment.by_id[student_id]
    return retyped(workbook(assignment, student_id), {student.handout.code: "", student.name: ""})


def edit_work(assignment, old, new):
    path = assignment.folder / "work.toml"
    path.write_text(path.read_text("utf-8").replace(old, new, 1), "utf-8")


@pytest.mark.parametrize("name", work_names())
def test_every_work_is_graded_and_flagged(tmp_path, name):
    lesson = issued(tmp_path / "class", name)
    own = lesson.by_id["04"].handout.given
    changed = next(
        given for given, value in own.items() if given != "variant" and isinstance(value, float)
    )
    (honest, copy, sent, edited), grading = graded(
        lesson,
        {
            "a.xlsx": workbook(lesson, "01"),
            "b.xlsx": workbook(lesson, "02", answers(lesson, "01", digits=4)),
            "Вера Тестова_7_assignsubmission_file/c.xlsx": workbook(lesson, "01"),
            "d.xlsx": workbook(lesson, "04", readings={changed: own[changed] + 1}),
        },
    )
    assert (honest.student_id, honest.score, honest.flags) == ("01", 100, [])
    assert (copy.student_id, copy.flags, copy.sources) == ("02", ["foreign_data"], ("01",))
    assert NAMES[0] in copy.findings[0].evidence.ru
    assert not any(copy.marks.cells[cell].credit for cell in copy.marks.having("carried"))
    assert sent.student_id == "03"
    assert {"identity_mismatch", "foreign_data"} <= set(sent.flags)
    assert (edited.score, edited.flags) == (100, ["givens_changed"])
    assert changed in edited.findings[0].evidence.en
    assert [len(row.attempts) for row in grading.gradebook.rows] == [1, 1, 1, 1]


@pytest.mark.parametrize("name", work_names())
def test_keys_with_formulas_score_100_after_libreoffice(tmp_path, name):
    lesson = issued(tmp_path / "class", name, names=NAMES[:2])
    make_keys(lesson.folder, formulas=True, pdf=False)
    bare = []
    for path in (lesson.folder / "keys/formulas").iterdir():  # openpyxl drops the stored results
        openpyxl.load_workbook(path).save(tmp_path / path.name)
        bare.append(tmp_path / path.name)
    recalculated = libreoffice_convert(bare, "xlsx", tmp_path / "recalculated")
    outcomes = [
        s.outcome for s in grade(lesson.folder, [*recalculated, *bare], pdf=False).submissions
    ]
    assert [(outcome.score, outcome.flags) for outcome in outcomes[:2]] == [(100, [])] * 2
    # Without results, heatlab computes them itself, and gives up on an array rather than guess.
    for outcome in outcomes[2:]:
        assert len(outcome.marks.having("unreadable")) <= 3
        assert {cell.verdict for cell in outcome.marks.cells.values()} <= {"correct", "unreadable"}


def test_a_handout_filled_with_a_students_own_formulas_scores_100(tmp_path):
    lesson = issued(tmp_path / "class", settings={"fluid": "water"})
    formulas = {
        "t_wall1": 49.0,
        "t_wall2": "=ans_t_wall1",
        "lambda_hot": "=64.8/100",
        "nu_hot": "=0.556*10^-6",
        "pr_hot": 3.54,
        "pr_wall": "=4.31+(3.54-4.31)*(ans_t_wall1-40)/10",
        "re": "=in_w*in_length/ans_nu_hot",
        "nusselt1": "=0.037*ans_re^0.8*ans_pr_hot^0.43*(ans_pr_hot/ans_pr_wall)^0.25",
        "alpha1": "=ans_nusselt1*ans_lambda_hot/in_length",
        "lambda_air": 0.0228,
        "nu_air": 12.79e-6,
        "pr_air": 0.716,
        "gr": "=9.81*in_height^3*(ans_t_wall2-in_t_air)/(in_t_air+273)/ans_nu_air^2",
        "ra": "=ans_gr*ans_pr_air",
        "nusselt2": "=IF(ans_ra>1E9,0.15*POWER(ans_ra,0.33),0.75*ans_ra^0.25)",
        "alpha2": "=ans_nusselt2*ans_lambda_air/in_height",
        "r1": "=1/ans_alpha1",
        "r2": "=1/ans_alpha2",
        "r_wall": "=in_thickness/1000/in_lambda_wall",
        "r_total": "=SUM(ans_r1,ans_r2,ans_r_wall)",
        "k": "=1/ans_r_total",
        "q": "=ans_k*(in_t_hot-in_t_air)",
        "t_wall1_check": "=in_t_hot-ans_q/ans_alpha1",
        "t_wall2_check": "=in_t_air+ans_q/ans_alpha2",
        "governing": "air",
        "effective": "air",
        "rule": "largest",
    }
    gains = {
        f"{x}{s}_{z}": f"ans_r{s}/{z}+ans_r{3 - s}+ans_r_wall"
        for x in ("alpha", "f")
        for s in (1, 2)
        for z in (5, 10, 15)
    }
    for metal, conductivity in (("brass", 102), ("aluminium", 202), ("copper", 393)):
        gains[metal] = f"ans_r1+ans_r2+in_thickness/1000/{conductivity}"
    for name, total in gains.items():
        formulas |= {f"k_{name}": f"=1/({total})", f"sigma_{name}": f"=ans_k_{name}/ans_k"}
    typed = saved(tmp_path / "typed.xlsx", workbook(lesson, "01", formulas))
    files = [
        libreoffice_convert([typed], kind, tmp_path / "lo")[0] for kind in ("xlsx", "ods", "xls")
    ]
    assert [
        s.outcome.score for s in grade(lesson.folder, [*files, typed], pdf=False).submissions
    ] == [100] * 4


def test_bad_files_are_named_and_stop_nothing(lesson, tmp_path):
    other = issued(tmp_path / "other", seed=2)
    lab = issued(tmp_path / "lab", "plate")
    files = {
        "scan.xlsx": b"%PDF-1.7\n",
        "empty.xlsx": b"",
        "cut.xlsx": workbook(lesson, "01")[:3000],
        "last-year.xlsx": workbook(other, "01"),
        "lab.xlsx": workbook(lab, "01"),
        "good.xlsx": workbook(lesson, "02"),
    }
    outcomes, grading = graded(lesson, files)
    assert [o.status for o in outcomes] == [*["unreadable"] * 3, "unmatched", "unmatched", "graded"]
    assert "PDF" in outcomes[0].message.en
    assert "another assignment" in outcomes[3].message.en
    assert not grading.complete
    assert [row.score for row in grading.gradebook.rows] == [None, 100, None, None]
    kept = {path.read_bytes() for path in (lesson.folder / "submissions").iterdir()}
    assert kept == set(files.values()) - {b""}


def test_a_missing_path_is_refused_before_anything_changes(lesson):
    with pytest.raises(Refusal, match=r"nowhere.xlsx: no such file"):
        grade(lesson.folder, ["nowhere.xlsx"], tolerance=5)
    assert (lesson.folder / "work.toml").read_bytes() == lesson.work.source


def test_an_unreadable_cell_asks_for_review(lesson):
    (outcome,), _ = graded(
        lesson, {"a.xlsx": workbook(lesson, "01", {**answers(lesson, "01"), "q": "=1/0"})}
    )
    assert (outcome.marks.having("unreadable"), outcome.flags) == (["q"], ["needs_review"])


@pytest.mark.parametrize(
    ("name", "owner"),
    [
        ("Примеров Б..xlsx", "02"),
        ("борис_примеров_дз.xlsx", "02"),
        ("Примеров Борис/задача.xlsx", "02"),
        ("Тестова Вера/Примеров Борис.xlsx", "02"),
        ("задача.xlsx", None),
        ("Примеров Борис и Тестова Вера.xlsx", None),
    ],
)
def test_with_the_code_gone_a_name_tells(lesson, name, owner):
    (outcome,), _ = graded(lesson, {name: anonymous(lesson, "02")})
    assert (outcome.student_id, outcome.status) == (owner, "graded" if owner else "unmatched")


def test_two_candidates_are_both_named(lesson):
    data = retyped(workbook(lesson, "02"), {lesson.by_id["02"].handout.code: ""})
    (by_sheet, torn), _ = graded(lesson, {"a.xlsx": data, "Тестова Вера.xlsx": data})
    assert by_sheet.student_id == "02"
    assert torn.status == "unmatched"
    assert all(name in torn.message.en for name in NAMES[1:3])


def test_the_code_outweighs_a_files_name_but_a_retyped_name_is_noticed(lesson):
    data = workbook(lesson, "01")
    files = {"Тестова Вера.xlsx": data, "b.xlsx": retyped(data, {NAMES[0]: NAMES[2]})}
    outcomes, _ = graded(lesson, files)
    assert [(o.student_id, o.flags) for o in outcomes] == [("01", []), ("01", ["needs_review"])]


def test_two_unknown_senders_of_one_workbook_are_noticed(lesson):
    data = workbook(lesson, "01")
    outcomes, _ = graded(
        lesson, {f"Participant_{n}_assignsubmission_file/a.xlsx": data for n in (5, 6)}
    )
    assert [outcome.flags for outcome in outcomes] == [["identity_mismatch"]] * 2


def test_an_assigned_file_stays_assigned(lesson):
    files = {"задача.xlsx": anonymous(lesson, "03")}
    _, grading = graded(lesson, files)
    assert len(grading.gradebook.unmarked) == 1
    assert assign(lesson.folder, "задача.xlsx", "Тестова").gradebook.by_id["03"].score == 100
    for again in (
        grade(lesson.folder, pdf=False),
        graded(lesson, {"copy.xlsx": files["задача.xlsx"]})[1],
    ):
        assert again.complete
        assert (len(again.gradebook.by_id["03"].attempts), again.gradebook.unmarked) == (1, ())
    with pytest.raises(Refusal, match=r"No file “other.xlsx”"):
        assign(lesson.folder, "other.xlsx", "03")


@pytest.mark.parametrize(("rule", "counted"), [("best", 1), ("first", 0), ("last", 2)])
def test_which_attempt_counts(lesson, tmp_path, rule, counted):
    sheets = [answers(lesson, "01", slips={"re": 2}), answers(lesson, "01"), {"re": 1.0}]
    paths = [
        saved(tmp_path / f"{9 - n}.xlsx", workbook(lesson, "01", s)) for n, s in enumerate(sheets)
    ]
    for day, path in enumerate(paths, start=1):
        os.utime(path, (1.7e9 + 86400 * day,) * 2)
    edit_work(lesson, 'attempt = "best"', f'attempt = "{rule}"')
    again = saved(tmp_path / "again.xlsx", paths[0].read_bytes())
    row = grade(lesson.folder, [again, *paths[::-1]], pdf=False).gradebook.by_id["01"]
    assert len(row.attempts) == 3
    assert row.counted is row.attempts[counted]
    assert [attempt.outcome.score == 100 for attempt in row.attempts] == [False, True, False]


def test_grades_and_the_pass_mark_go_by_the_score_as_shown(lesson):
    edit_work(lesson, "# pass_mark", "pass_mark")
    edit_work(lesson, "# grades", "grades")
    for student_id, score in (("01", 84.96), ("02", 84.94), ("03", 0)):
        rows = override(lesson.folder, student_id, score).gradebook.rows
    assert [(row.grade, row.passed) for row in rows] == [
        ("5", True),
        ("4", True),
        ("2", False),
        (None, None),
    ]


def test_an_edited_weight_reaches_old_marks_with_the_next_file(lesson):
    half = {
        name: value for name, value in answers(lesson, "01").items() if not name.startswith("sigma")
    }
    (before,), _ = graded(lesson, {"a.xlsx": workbook(lesson, "01", half)})
    edit_work(lesson, "weight = 6\n", "weight = 0\n")
    _, grading = graded(lesson, {"b.xlsx": workbook(lesson, "02")})
    assert before.score == pytest.approx(94)
    assert [(c.student.id, c.after) for c in grading.changes] == [("01", 100)]
    assert len(grading.submissions) == 1


def test_a_file_from_the_older_handout_is_recognised(lesson):
    old = workbook(lesson, "01")
    renewed = reissue(lesson.folder, "01")
    new = workbook(lesson, "01", answers(lesson, "01", renewed.handout.given))
    (older, newer), _ = graded(lesson, {"old.xlsx": old, "new.xlsx": new})
    assert (older.score, older.flags, newer.score, newer.flags) == (100, ["needs_review"], 100, [])
    assert "older handout" in older.message.en


def test_a_copy_of_a_variant_that_nobody_has_names_the_variant(lesson):
    source = next(g for g in givens(lesson.work.id) if (g["variant"], g["fluid"]) == (19, "water"))
    (outcome,), _ = graded(
        lesson, {"a.xlsx": workbook(lesson, "01", answers(lesson, "01", source))}
    )
    assert (outcome.flags, outcome.sources) == (["foreign_data"], ())
    assert "variant 19 of the table, water" in outcome.findings[0].evidence.en


def test_feedback_follows_the_marks_and_never_goes_stale(lesson):
    path = lesson.folder / "results/feedback" / f"{lesson.by_id['01'].stem}.pdf"
    graded(lesson, {"a.xlsx": workbook(lesson, "01", {"re": 1.0})}, pdf=True)
    override(lesson.folder, "01", 77, "Защита")
    assert "Защита" in pdf_text(path.read_bytes())
    override(lesson.folder, "01", None)
    assert "Защита" not in pdf_text(path.read_bytes())
    graded(lesson, {"b.xlsx": workbook(lesson, "01")})
    assert not path.exists()


def test_a_gradebook_open_in_excel_loses_no_mark(lesson, monkeypatch):
    replace = Path.replace

    def locked(path, target):
        if Path(target).name == "gradebook.xlsx":
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    _, grading = graded(lesson, {"a.xlsx": workbook(lesson, "01")})
    assert not grading.complete
    assert all(words in grading.warnings[0].en for words in ("gradebook.xlsx", "open in Excel"))
    assert read_gradebook(lesson).by_id["01"].score == 100
    assert "100" in (lesson.folder / "results/gradebook.csv").read_text("utf-8")


def test_a_full_disk_under_the_store_is_said_and_loses_nothing(lesson, monkeypatch):
    graded(lesson, {"a.xlsx": workbook(lesson, "01")})
    connect = sqlite3.connect

    def cramped(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.execute("PRAGMA max_page_count = 1")  # it stays at the present size
        return connection

    with (
        monkeypatch.context() as patch,
        pytest.raises(Refusal, match=r"marks.sqlite: the disk is full"),
    ):
        patch.setattr(sqlite3, "connect", cramped)
        graded(lesson, {f"{i}.xlsx": workbook(lesson, i) for i in ("02", "03", "04")})
    assert [row.score for row in read_gradebook(lesson).rows] == [100, None, None, None]


def test_a_lost_copy_keeps_its_mark(lesson):
    _, grading = graded(lesson, {"a.xlsx": workbook(lesson, "01")})
    (lesson.folder / grading.submissions[0].stored).unlink()
    again = grade(lesson.folder, pdf=False)
    assert again.gradebook.by_id["01"].score == 100
    assert "Its mark is kept" in again.warnings[0].en


def test_marks_of_a_newer_format_or_damaged_are_refused(lesson):
    path = lesson.folder / "marks.sqlite"
    connection = sqlite3.connect(path)
    connection.execute("PRAGMA user_version = 3")
    connection.close()
    with pytest.raises(Refusal, match="newer heatlab"):
        grade(lesson.folder)
    path.write_bytes(b"not a database" * 100)
    with pytest.raises(Refusal, match=r"marks.sqlite is damaged"):
        grade(lesson.folder)


def measured(lesson, student_id, readings, worked_from=None):
    issued_givens = lesson.by_id[student_id].handout.given
    filled = answers(lesson, student_id, {**(worked_from or readings), **issued_givens}, digits=4)
    typed = {name: value for name, value in readings.items() if name not in issued_givens}
    return workbook(lesson, student_id, filled, typed)


@pytest.mark.parametrize("name", [name for name in work_names() if name != "intensification"])
def test_real_readings_make_the_key(tmp_path, name):
    lesson = issued(tmp_path / "class", name, measured=True)
    (outcome,), _ = graded(lesson, {"a.xlsx": measured(lesson, "01", given_of(name))})
    assert (outcome.score, outcome.flags) == (100, [])
    cases = make_keys(lesson.folder, pdf=False).cases
    assert cases[0].solution.key.keys() == lesson.work.asked.keys() != cases[1].solution.key.keys()


def test_bad_readings_are_named_and_the_rest_is_marked(tmp_path):
    lesson = issued(tmp_path / "class", "double-pipe", measured=True)
    right = given_of("double-pipe")
    files = {
        "hotter.xlsx": measured(lesson, "01", {**right, "t_hot_out_1": 65.0}),
        "missing.xlsx": measured(lesson, "02", given_of("double-pipe", flow_cold_2=None), right),
    }
    (hotter, missing), _ = graded(lesson, files)
    assert "implausible_readings" in hotter.flags
    assert "[t_hot_out_1] = 65.0" in hotter.message.en
    assert hotter.marks.cells["k_2"].verdict == "correct"
    assert "implausible_readings" in missing.flags
    assert "[flow_cold_2]" in missing.message.en
    assert (
        missing.marks.cells["k_1"].verdict == missing.marks.cells["heat_hot_2"].verdict == "correct"
    )
    assert (missing.marks.having("unreadable"), missing.marks.having("wrong")) == (
        ["mass_flow_cold_2"],
        [],
    )


def test_coinciding_readings_are_flagged_until_a_team_is_declared(tmp_path):
    lesson = issued(tmp_path / "class", "plate", measured=True)
    shared, other, third = givens("plate")[:3]
    files = {
        "1.xlsx": measured(lesson, "01", shared),
        "2.xlsx": measured(lesson, "02", {**shared, "q_3": shared["q_3"] + 1}),
        "3.xlsx": measured(lesson, "03", other),
        "4.xlsx": measured(lesson, "04", third, worked_from=other),
    }
    outcomes, _ = graded(lesson, files)
    assert [(o.flags, o.sources) for o in outcomes] == [
        (["same_readings"], ("02",)),
        (["same_readings"], ("01",)),
        ([], ()),
        (["foreign_data"], ("03",)),
    ]
    assert [o.score for o in outcomes[:3]] == [100] * 3
    assert [
        row.flags for row in set_team(lesson.folder, ["01", "Примеров"]).gradebook.rows[:2]
    ] == [[], []]
    assert set_team(lesson.folder, ["01"]).gradebook.rows[1].flags == ["same_readings"]
