"""The own workbooks and Word reports that the demo and the benchmarks are made of."""

import io
import random

import docx
import openpyxl
import pytest

from answer_keys.work.load import work_names
from grader.commands.demo_files.own_workbook import own_workbook
from grader.commands.demo_files.word_report import word_report
from grader.commands.demo_files.written_solution import WrittenSolution
from grader.commands.grade import grade
from grader.marking.simulated_student import Habits, simulate
from variants.issuing import generate, numbered_class


def solved(folder, work, habits):
    lesson = generate(work, numbered_class(1, "ru"), folder / "lesson", seed=1, pdf=False)
    case = lesson.case(lesson.students[0])
    return WrittenSolution(case, simulate(case.work, case.given, habits, random.Random(1)))


@pytest.mark.parametrize("work", work_names())
def test_faultless_files_of_every_work_get_a_final_full_score(tmp_path, work):
    solution = solved(tmp_path, work, Habits())
    for name, write in (("own.xlsx", own_workbook), ("report.docx", word_report)):
        (tmp_path / name).write_bytes(write(solution))
        [file] = grade(tmp_path / "lesson", [tmp_path / name], pdf=False).submissions
        assert (name, file.outcome.score, file.provisional) == (name, 100, False)


def test_a_workbook_saves_formulas_with_results_and_types_a_slip_in(tmp_path):
    solution = solved(tmp_path, "intensification", Habits(slips={"nusselt1": 1.2}))
    formulas, results = (
        {row[1]: row[2] for row in openpyxl.load_workbook(file, data_only=saved).active.values}
        for saved in (False, True)
        for file in [io.BytesIO(own_workbook(solution))]
    )
    assert formulas["Nu1"] == pytest.approx(solution.answers["nusselt1"])
    assert formulas["α1"].startswith("=C")
    assert results["α1"] == solution.answers["alpha1"]


def test_a_report_has_a_table_and_equations_with_real_indices(tmp_path):
    solution = solved(tmp_path, "intensification", Habits(3))
    report = docx.Document(io.BytesIO(word_report(solution)))
    [line] = (p for p in report.paragraphs if "α1 = Nu1·λж1/l = " in p.text)
    assert line.text.endswith(" Вт/(м²·К)")
    assert [run.text for run in line.runs if run.font.subscript] == ["1", "1", "ж1"]
    assert report.tables[0].cell(0, 1).text == "Обозначение"
