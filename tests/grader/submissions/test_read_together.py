"""Which files are read together, and what later calls may do to a stored attempt."""

import os

import pytest

from grader.commands.assign import assign
from grader.commands.grade import grade
from grader.commands.override import override
from grader.gradebook.rows import read_gradebook
from grader.gradebook.store import open_store
from grader.submissions import mark_and_store
from tests.support.classes import issued, saved
from tests.support.scripted_marker import CountingExaminer, halves, script

pytestmark = pytest.mark.usefixtures("scripted")
MOODLE = "Participant_5_assignsubmission_file"


@pytest.fixture
def lesson(tmp_path):
    return issued(tmp_path / "class")


def pair(lesson, student="01", named=True):
    """A workbook and a report that are a whole solution only together."""
    first, second = halves(lesson, student)
    name = student if named else None
    return script("workbook", name, first), script("report", name, second)


def graded(lesson, files, **options):
    """Each file is a day newer than the one before it."""
    paths = [saved(lesson.folder.parent / "inbox" / name, data) for name, data in files.items()]
    for day, path in enumerate(paths):
        os.utime(path, (1.7e9 + 86400 * day,) * 2)
    return grade(lesson.folder, paths, pdf=False, **options)


def attempts(grading, student="01"):
    book = grading.gradebook
    return [
        [file.file_origin.file.rpartition(os.sep)[2] for file in book.files_of(attempt)]
        for attempt in book.by_id[student].attempts
    ]


def test_a_report_and_a_workbook_are_one_attempt_and_each_keeps_its_entry(lesson):
    (book, report), (bens_book, bens_report) = pair(lesson), pair(lesson, "02")
    files = {"a.docx": report, "b.xlsx": bens_book, "c.xlsx": book, "d.docx": bens_report}
    first = graded(lesson, files)
    assert [s.outcome.kind for s in first.submissions] == ["report", *["workbook"] * 2, "report"]
    for grading in (first, graded(lesson, files), grade(lesson.folder, pdf=False)):
        assert [(s.id, s.outcome.score) for s in grading.submissions] == [
            (number, 100) for number in (1, 2, 3, 4)
        ]
        assert attempts(grading) == [["c.xlsx", "a.docx"]]
        assert attempts(grading, "02") == [["b.xlsx", "d.docx"]]


@pytest.mark.parametrize(
    ("book_path", "report_path", "count"),
    [
        ("one/a.xlsx", "two/b.docx", 2),
        (f"{MOODLE}/a.xlsx", f"{MOODLE}/deeper/b.docx", 1),
        (f"may/{MOODLE}/a.xlsx", f"june/{MOODLE}/b.docx", 2),
        ("anon_aB3xZ_998877_a.xlsx", "anon_aB3xZ_998878_b.docx", 1),
        ("anon_aB3xZ_998877_a.xlsx", "anon_cD4yY_998878_b.docx", 2),
    ],
)
def test_files_are_joined_within_one_folder_or_sender(lesson, book_path, report_path, count):
    book, report = pair(lesson)
    assert len(attempts(graded(lesson, {book_path: book, report_path: report}))) == count


def test_a_sender_vouches_for_a_nameless_file_but_a_folder_does_not(lesson):
    book, report = pair(lesson)[0], pair(lesson, named=False)[1]
    assert not graded(lesson, {"a.xlsx": book, "b.docx": report}).complete
    joined = graded(lesson, {f"{MOODLE}/a.xlsx": book, f"{MOODLE}/b.docx": report})
    assert (joined.gradebook.by_id["01"].score, joined.gradebook.unmarked) == (100, ())


def test_reports_join_the_newest_of_two_workbooks(lesson):
    book, report = pair(lesson)
    old = script("workbook", "01", {"re": 1.0})
    title_page = script("report", "01")
    files = {
        "z.xlsx": old,
        "a.xlsx": book,
        "copy.xlsx": book,
        "r.docx": report,
        "t.pdf": title_page,
    }
    grading = graded(lesson, files)
    assert [sorted(names) for names in attempts(grading)] == [
        ["z.xlsx"],
        ["a.xlsx", "r.docx", "t.pdf"],
    ]
    assert grading.complete


def test_stored_attempts_are_never_merged(lesson):
    book, report = pair(lesson)
    graded(lesson, {"a.xlsx": book})
    before = graded(lesson, {"b.docx": report}).gradebook.by_id["01"]
    for grading in (graded(lesson, {"a.xlsx": book, "b.docx": report}), grade(lesson.folder)):
        assert attempts(grading) == [["a.xlsx"], ["b.docx"]]
        assert grading.gradebook.by_id["01"].score == before.score < 100


def test_a_part_sent_again_is_no_attempt_but_a_changed_report_is(lesson):
    book, report = pair(lesson)
    graded(lesson, {"a.xlsx": book, "b.docx": report})
    for files in ({"a.xlsx": book}, {"x.docx": report}, {"new/y.xlsx": book, "new/z.pdf": report}):
        again = graded(lesson, files)
        assert {s.outcome.score for s in again.submissions} == {100}
        assert attempts(again) == [["a.xlsx", "b.docx"]]
    changed = script("report", "01", {"q": 1.0})
    graded(lesson, {"other.txt": b"", "a.xlsx": book, "b.docx": changed})
    first, second = grade(lesson.folder, pdf=False).gradebook.by_id["01"].attempts
    assert first.outcome.score == 100 > second.outcome.score


def test_assign_moves_the_whole_set(lesson):
    book, report = pair(lesson, "03", named=False)
    nobodys = graded(lesson, {f"{MOODLE}/a.xlsx": book, f"{MOODLE}/b.docx": report})
    assert len(nobodys.gradebook.unmarked) == 2
    assert attempts(assign(lesson.folder, "b.docx", "02"), "02") == [["a.xlsx", "b.docx"]]
    assign(lesson.folder, "a.xlsx", "03")
    again = graded(lesson, {f"{MOODLE}/a.xlsx": book, f"{MOODLE}/b.docx": report})
    assert [row.score for row in again.gradebook.rows] == [None, None, 100, None]


def test_files_that_cannot_be_read_together_keep_their_own_results(lesson):
    report = script("report", "01", halves(lesson, "01")[1], clashes=True)
    files = {"a.xlsx": pair(lesson)[0], "b.docx": report, "c.docx": b"damaged"}
    for _ in range(2):
        grading = graded(lesson, files)
        assert attempts(grading) == [["a.xlsx"], ["b.docx"]]
        assert len(grading.gradebook.unmarked) == 1


def test_a_call_cut_short_is_healed_by_running_it_again(lesson, monkeypatch):
    monkeypatch.setattr(mark_and_store, "BATCH_SIZE", 1)
    book, report = pair(lesson)
    files = {"a.xlsx": book, "b.xlsx": pair(lesson, "02")[0], "c.docx": report}

    def killed(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(mark_and_store, "read_together", killed)
        graded(lesson, files)
    assert len(read_gradebook(lesson).submissions) == 2  # workbooks are stored as they come
    for _ in range(2):
        grading = graded(lesson, files)
        assert attempts(grading) == [["a.xlsx", "c.docx"]]
        assert len(grading.gradebook.submissions) == 3
    # Now that the call has ended, the second student's workbook is an attempt for good.
    later = graded(lesson, {**files, "d.docx": pair(lesson, "02")[1]})
    assert attempts(later, "02") == [["b.xlsx"], ["b.xlsx", "d.docx"]]


def test_workbooks_alone_are_read_once(lesson, monkeypatch):
    monkeypatch.setattr("grader.submissions.mark_attempts.FileMarker", CountingExaminer)
    graded(lesson, {f"{n}.xlsx": script("workbook", "01", {"re": float(n)}) for n in range(5)})
    assert (lesson.folder / "jobs").read_text() == "." * 5


def test_a_scan_is_kept_under_its_student_until_a_score_is_set(lesson):
    files = {"a.jpg": script("scan", "01"), "b.jpg": script("scan", "01", page=2)}
    grading = graded(lesson, {**files, "c.jpg": script("scan")})
    row = grading.gradebook.by_id["01"]
    assert (row.score, row.attempts, len(row.scans), row.has_waiting_scan) == (None, (), 2, True)
    assert row.student not in grading.gradebook.missing
    assert [file.id for file in grading.gradebook.unmarked] == [3]
    assign(lesson.folder, 3, "02")
    override(lesson.folder, "01", 80)
    book = grade(lesson.folder, pdf=False).gradebook
    assert [(len(r.scans), r.has_waiting_scan) for r in book.rows[:2]] == [(2, False), (1, True)]
    assert not book.unmarked


def test_a_scan_beside_a_workbook_is_part_of_its_attempt(lesson):
    grading = graded(lesson, {"a.jpg": script("scan", "01"), "b.xlsx": pair(lesson)[0]})
    assert (attempts(grading), grading.gradebook.by_id["01"].scans) == ([["b.xlsx", "a.jpg"]], ())


def test_taking_the_form_only_regrades_and_can_be_undone(lesson):
    form = script("workbook", "02", halves(lesson, "02")[0], form=True)
    book, report = pair(lesson)
    graded(
        lesson, {"a.xlsx": book, "b.docx": report, "c.xlsx": form, "d.docx": pair(lesson, "02")[1]}
    )
    strict = graded(lesson, {"e.xlsx": pair(lesson, "03")[0]}, form_only=True)
    assert [c.student.id for c in strict.changes] == ["01", "02"]
    scores = [row.score for row in grade(lesson.folder, pdf=False).gradebook.rows]
    assert [score is not None and score < 100 for score in scores] == [False, True, False, False]
    free = grade(lesson.folder, form_only=False, pdf=False)
    assert [row.score for row in free.gradebook.rows[:2]] == [100, 100]
    with open_store(lesson.folder) as store:
        assert store.setting("form_only") is False
