"""Reports, scans and provisional scores, from real files and by the command line."""

from tests.support.classes import NAMES, issued, saved, workbook
from tests.support.command import heatlab, heatlab_json
from tests.support.own_work_files import lines_of, own_workbook, photo, word_report


def test_a_class_hands_in_reports_a_scan_and_a_form(tmp_path):
    lesson, inbox = issued(tmp_path / "class"), tmp_path / "inbox"
    anns, bens = (list(lines_of(lesson, student).values()) for student in ("01", "02"))
    for name, data in {
        f"{NAMES[0]}.docx": word_report(anns[24:]),
        f"{NAMES[0]}.xlsx": own_workbook(anns[:24]),
        f"{NAMES[1]}.docx": word_report(bens[:24], picture=True),
        f"{NAMES[2]}.jpg": photo(),
        f"{NAMES[3]}.xlsx": workbook(lesson, "04"),
    }.items():
        saved(inbox / name, data)

    def grade(*arguments):
        return heatlab_json("grade", lesson.folder, *arguments, "--no-pdf", status=1)

    def row_states(graded):
        return [(s["attempts"], s["provisional"], s["scans"]) for s in graded["students"]]

    graded = grade(inbox)
    report, book, unsure, scan, form = graded["submissions"]
    assert row_states(graded) == [(1, False, []), (1, True, []), (0, False, [4]), (1, False, [])]
    assert (report["score"], book["score"], unsure["provisional"]) == (100, 100, True)
    assert "Лист1!C7" in book["answers"]["re"]["where"]
    assert (book["answers"]["rule"]["where"], book["answers"]["rule"]["scored"]) == (None, False)
    assert (scan["status"], scan["student"], scan["score"]) == ("unreadable", "03", None)
    assert all("!" in answer["where"] for answer in form["answers"].values())

    assert "provisional" not in heatlab("confirm", lesson.folder, NAMES[1]).stdout
    heatlab("confirm", lesson.folder, "03", status=2)
    heatlab("grade", lesson.folder, "--form-only", "--any-layout", status=2)
    assert [s["score"] for s in grade("--form-only")["students"]] == [None, None, None, 100]
    restored = grade(inbox, "--any-layout")
    assert row_states(restored) == [(1, False, []), (1, False, []), (0, False, [4]), (1, False, [])]
