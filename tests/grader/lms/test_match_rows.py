from hypothesis import given, settings
from hypothesis import strategies as st

from grader.lms.match_rows import LmsRow, Matching, StudentResult

IVAN, ANNA = "Образцов Иван", "Примерова Анна"


def row(id_, name, email="", other_id=""):
    return LmsRow(int(id_), name, name, id_, (other_id,), email)


def student(id_, name, email="", learnt=""):
    return StudentResult(id_, name, email, lms_ids={"moodle": learnt} if learnt else {})


def owners(rows, students):
    return {r.lms_id: s.id for r, s in Matching("moodle", rows, students).pairs}


def test_namesakes_are_left_alone_and_explained():
    rows, students = [row("1", IVAN), row("2", IVAN)], [student("a", IVAN), student("b", IVAN)]
    result = Matching("moodle", rows, students).result(b"", [])
    assert result.unmatched_rows == result.students_without_row == (IVAN, IVAN)
    assert "several students or rows" in result.left_alone[0].en
    assert owners(rows, students[:1]) == owners(rows[:1], students) == {}


def test_ids_and_addresses_part_namesakes():
    rows = [row("1", IVAN), row("2", IVAN, "B@example.org"), row("3", IVAN, other_id="c")]
    students = [
        student("c", IVAN),
        student("b", IVAN, "b@example.org"),
        student("a", IVAN, "", "1"),
    ]
    assert owners(rows, students) == {"1": "a", "2": "b", "3": "c"}


def test_a_learnt_id_serves_where_names_do_not():
    students = [student("a", "Студент 01", learnt="1"), student("b", ANNA, learnt="2")]
    assert owners([row("1", IVAN), row("2", "")], students) == {"1": "a", "2": "b"}


def test_a_file_uploaded_by_a_classmate_does_not_move_the_mark():
    rows = [row("1", IVAN), row("2", ANNA)]
    students = [student("a", IVAN, learnt="2"), student("b", ANNA)]
    assert owners(rows, students) == {"1": "a", "2": "b"}
    assert owners(rows, students[:1]) == {"1": "a"}
    assert owners(rows[1:], students) == {"2": "b"}


def test_a_place_in_the_roster_is_not_an_id_in_the_lms():
    assert owners([row("12", ANNA)], [student("12", IVAN)]) == {}
    assert owners([row("1", "Замужняя Анна", "", "210034")], [student("210034", ANNA)]) == {
        "1": "210034"
    }


def test_a_surname_is_not_enough():
    assert owners([row("1", "ждан образцов")], [student("a", IVAN)]) == {}


NAMES = st.sampled_from([IVAN, ANNA, "Иван Петрович Образцов", ""])
EMAILS = st.sampled_from(["", "a@example.org", "b@example.org"])


@settings(derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(NAMES, EMAILS), max_size=5),
    st.lists(st.tuples(NAMES, EMAILS, st.sampled_from(["", "0", "1"])), max_size=5),
)
def test_pairs_are_one_to_one_in_any_order(row_fields, student_fields):
    rows = [row(str(i), *fields) for i, fields in enumerate(row_fields)]
    students = [student(f"s{i}", *fields) for i, fields in enumerate(student_fields)]
    paired = owners(rows, students)
    assert len(set(paired.values())) == len(paired)
    assert paired == owners(rows[::-1], students[::-1])
