from dataclasses import replace

import pytest

from answer_keys.toolkit.i18n import LANGS, Text
from grader.gradebook.store import Override
from grader.marking.marks import Finding
from grader.reports.class_report import class_report_pdf
from grader.reports.class_statistics import class_statistics
from tests.support.marked_classes import (
    AWKWARD,
    GRADES,
    TIME,
    answers_of,
    gradebook_of,
    issued,
    marked,
    pages_of,
    refused,
    submitted,
    text_of,
)


def class_with(assignment, *habits, **rest):
    attempts = {
        n: [submitted(marked(assignment, answers_of(assignment, n, **habit), n), n + 1)]
        for n, habit in enumerate(habits)
    }
    return gradebook_of(assignment, attempts, **rest)


def test_the_spread_of_scores():
    overrides = {n: Override(s, "", TIME) for n, s in enumerate([0.0, 9.9, 49.96, 90.0, 100.0])}
    gradebook = gradebook_of(issued("ABCDEF", grades=GRADES, pass_mark=50.0), {}, overrides)
    spread = class_statistics(gradebook).distribution
    assert spread.histogram == (2, 0, 0, 0, 0, 1, 0, 0, 0, 2)
    assert spread.quartiles == (0, 9.9, 50, 90, 100)
    assert spread.mean == pytest.approx(249.9 / 5)
    text = text_of(class_report_pdf(gradebook))
    for words in ("Median 50", "Grade 5 2 (40 %)", "Pass 3 (60 %)", "Missing: 1 06 F"):
        assert words in text


def test_failed_steps_and_named_mistakes():
    assignment = issued("ABCD")
    mistake = {"mistakes": {"r_wall": "mm_for_m"}}
    gradebook = class_with(assignment, {"slips": {"ra": 1.2}}, mistake, mistake, {})
    statistics = class_statistics(gradebook)
    assert [(s.step.id, s.students["wrong"]) for s in statistics.steps] == [
        ("r_wall", 2),
        ("ra", 1),
    ]
    assert [(m.steps[0].id, m.students) for m in statistics.mistakes] == [("r_wall", 2)]
    weights = {section.id: section.weight for section in assignment.work.sections}
    mean = sum(weights[name] * share for name, share in statistics.sections.items())
    # The sections are shown before the 15 % that both students lose for their far-off q.
    scores = [
        row.score / kept for row, kept in zip(gradebook.rows, (1, 0.85, 0.85, 1), strict=True)
    ]
    assert 100 * mean / sum(weights.values()) == pytest.approx(sum(scores) / 4)
    assert statistics.mistakes[0].hint.en[:12] in text_of(class_report_pdf(gradebook))


def test_a_mistake_in_several_runs_counts_its_student_once():
    mistakes = {f"p_abs_{run}": "gauge_for_absolute" for run in (2, 3, 4)}
    statistics = class_statistics(class_with(issued("A", work="steam"), {"mistakes": mistakes}))
    assert [(len(m.steps), m.students) for m in statistics.mistakes] == [(3, 1)]
    assert statistics.steps[0].students["wrong"] == 1


def test_nobody_has_handed_in():
    text = text_of(class_report_pdf(gradebook_of(issued(AWKWARD[:4]), {})))
    assert "No work has been marked yet." in text
    assert all(name in text for name in AWKWARD[:4])


def test_a_faultless_class_with_a_bad_file():
    gradebook = class_with(issued("A"), {}, unmarked=[refused(7, "<b>.xlsx")])
    text = text_of(class_report_pdf(gradebook))
    assert "Every marked answer is correct." in text
    assert "7 <b>.xlsx The file is damaged." in text
    assert class_report_pdf(gradebook) == class_report_pdf(gradebook)


@pytest.mark.parametrize("lang", LANGS)
@pytest.mark.parametrize("repeats", [1, 8, 3000])
def test_long_lists_are_cut_and_the_gravest_flags_kept(lang, repeats):
    assignment = issued([f"Student {n}" for n in range(400)], lang, grades=GRADES)
    words = Text.same("much to say " * repeats)
    marks = marked(assignment, dict.fromkeys(list(assignment.work.asked)[:30], 1.0))
    file = submitted(marks, findings=(Finding("own_layout", words),))
    copy = replace(file.outcome, findings=(Finding("foreign_data", Text.same("Cy's")),))
    attempts = {n: [file] for n in range(199)} | {199: [replace(file, outcome=copy)]}
    unmarked = [refused(n, words.en, words) for n in range(2, 92)]
    pages = pages_of(class_report_pdf(gradebook_of(assignment, attempts, unmarked=unmarked)))
    text, of = " ".join(pages), {"ru": "из", "en": "of"}[lang]
    assert len(pages) <= 3
    assert text.count(f"{of} 200. ") >= 2
    assert f"{of} 90. " in text
    assert "Cy's" in text
