"""Issuing a work to a class, to late joiners, or to one student again."""

import secrets
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from answer_keys.formula.tree import Value
from answer_keys.solver.check_givens import read_settings
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import refusal_for_os_error, safe_name, write_file
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.progress import Progress, no_progress
from answer_keys.toolkit.text_folding import fold_case
from answer_keys.work.load import load_work
from answer_keys.work.model import Work
from answer_keys.work.resources import RESOURCE_FOLDER
from variants.assignment import (
    FORMAT,
    WORK_FILE,
    Assignment,
    Handout,
    Student,
    is_assignment,
    locked,
    open_assignment,
    open_for_change,
)
from variants.draw.draw_givens import DrawOptions, GivensDrawer, seeded_random
from variants.roster.newcomers import only_newcomers
from variants.roster.roster_lines import Person, Roster
from variants.write_files import refresh_keys, write_handouts

MAX_STUDENTS = 20_000
# No 0/O, 1/I or U/V, since a code may be copied from paper.
_CODE_ALPHABET = "23456789ABCDEFGHJKLMNPQRSTVWXYZ"


def numbered_class(size: int, lang: Lang) -> list[Person]:
    """A class of students who have numbers in place of names."""
    _check_size(size)
    word = Text("Студент", "Student")[lang]
    return [Person(f"{word} {number:0{_id_width(size)}}") for number in range(1, size + 1)]


def plan(
    work: Work,
    people: Sequence[Person],
    folder: Path,
    draw_options: DrawOptions,
    lang: Lang,
    pdf: bool,
) -> Assignment:
    """Draw an assignment without writing any file. The same arguments give the same one."""
    _check_size(len(people))
    code = _random_code(5, _assignment_seed_text(work, draw_options, lang, people))
    return _with_students(Assignment(folder, work, code, lang, draw_options, pdf, ()), people)


def generate(
    work: Work | Path | str,
    people: Sequence[Person],
    folder: Path | str,
    *,
    settings: Mapping[str, Value] | None = None,
    seed: int | None = None,
    lang: Lang = "ru",
    fresh: bool = False,
    noise: float = 1.0,
    measured: bool = False,
    pdf: bool = True,
    progress: Progress = no_progress,
) -> Assignment:
    """Make the assignment's folder, with a handout for each person."""
    work = work if isinstance(work, Work) else load_work(work)
    folder = Path(folder)
    unfinished = _unfinished_assignment(folder)
    if seed is None:
        seed = unfinished.draw_options.seed if unfinished else secrets.randbelow(10**9)
    fixed = dict(sorted(read_settings(work, settings or {}).items()))
    assignment = plan(
        work, people, folder, DrawOptions(seed, fixed, fresh, float(noise), measured), lang, pdf
    )
    if unfinished and unfinished.code != assignment.code:
        raise _folder_in_use(folder)
    work_file = folder / WORK_FILE
    if not unfinished and work_file.exists() and load_work(work_file).source != work.source:
        raise Refusal(
            Text(
                "В файле {path} другая работа, и она была бы перезаписана. Выберите другую папку.",
                "{path} is another work, and would be overwritten. Choose another folder.",
            ).format(path=work_file)
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise refusal_for_os_error(folder, error) from error
    with locked(folder):
        if stored := _unfinished_assignment(folder):
            if stored.code != assignment.code:
                raise _folder_in_use(folder)
            return _save_and_write_files(stored, progress)
        for name, data in work.resources.items():
            write_file(folder / RESOURCE_FOLDER / name, data, durable=True)
        write_file(work_file, work.source, durable=True)
        return _save_and_write_files(assignment, progress)


def add_students(
    folder: Path | str,
    people: Sequence[Person],
    *,
    namesakes: bool = False,
    progress: Progress = no_progress,
) -> list[Student]:
    """Issue the work to late joiners, and return them.

    One whose name is already in the class is taken to be that student, unless `namesakes`.
    """
    people = [replace(person, name=" ".join(person.name.split())) for person in people]
    if not all(person.name for person in people):
        raise Refusal(Text("Имя не указано. Введите его.", "A name is empty. Type it."))
    with open_for_change(folder) as assignment:
        unwritten = [assignment.by_id[student_id] for student_id in assignment.unwritten]
        present = {fold_case(s.name) for s in (unwritten if namesakes else assignment.students)}
        new_people = list(
            {fold_case(p.name): p for p in people if fold_case(p.name) not in present}.values()
        )
        _check_size(len(assignment.students) + len(new_people))
        extended = _with_students(assignment, new_people)
        _save_and_write_files(extended, progress)
        requested = {fold_case(person.name) for person in people}
        return [
            s
            for s in map(extended.by_id.__getitem__, extended.unwritten)
            if fold_case(s.name) in requested
        ]


def newcomers(assignment: Assignment, roster: Roster) -> Roster:
    """The list with those who have this assignment already left out."""
    students = [Person(s.name, s.group, s.id, s.email) for s in assignment.students]
    return only_newcomers(roster, students)


def add_from_roster(
    folder: Path | str,
    roster: Roster,
    *,
    keep: Collection[str] = (),
    drop: Collection[str] = (),
    progress: Progress = no_progress,
) -> tuple[list[Student], Roster]:
    """Issue the work to the list's newcomers. Return them, and the list as it was taken."""
    with open_for_change(folder) as assignment:
        roster = newcomers(assignment, roster)
        roster = roster.corrected(keep, {line.label for line in roster.taken}.intersection(drop))
        people = roster.people() if roster.taken or not roster.lines else []
        _check_size(len(assignment.students) + len(people))
        extended = _save_and_write_files(_with_students(assignment, people), progress)
        return list(extended.students[len(assignment.students) :]), roster


def reissue(folder: Path | str, student: str, *, progress: Progress = no_progress) -> Student:
    """Give one student new givens. The old ones are kept, to mark files made from them."""
    with open_for_change(folder) as assignment:
        old = assignment.student(student)
        if old.id in assignment.unwritten and len(old.handouts) > 1:  # an interrupted reissue
            return _save_and_write_files(assignment, progress).by_id[old.id]
        if assignment.draw_options.measured:
            raise Refusal(
                Text(
                    "В {folder} студенты вносят свои показания, новых данных выдать нельзя.",
                    "In {folder} students enter their own readings: there is nothing to reissue.",
                ).format(folder=folder)
            )
        handout = _draw_handout(assignment, _givens_drawer(assignment), old.id, len(old.handouts))
        new = replace(old, handouts=(*old.handouts, handout))
        students = tuple(new if s is old else s for s in assignment.students)
        unwritten = tuple(dict.fromkeys((*assignment.unwritten, new.id)))
        _save_and_write_files(replace(assignment, students=students, unwritten=unwritten), progress)
        return new


def _save_and_write_files(assignment: Assignment, progress: Progress) -> Assignment:
    """Save the assignment, write the handouts that it lacks, and save it as finished.

    The givens are stored before any handout shows them, so that a second run can finish an
    interrupted one.
    """
    if not assignment.unwritten:
        return assignment
    assignment.save()
    write_handouts(assignment, [assignment.by_id[i] for i in assignment.unwritten], progress)
    refresh_keys(assignment, progress)
    done = replace(assignment, unwritten=())
    done.save()
    return done


def _unfinished_assignment(folder: Path) -> Assignment | None:
    """The assignment that an interrupted `generate` left, if any. A finished one is refused."""
    if not is_assignment(folder):
        return None
    assignment = open_assignment(folder)
    if len(assignment.unwritten) < len(assignment.students):
        raise _folder_in_use(folder)
    return assignment


def _folder_in_use(folder: Path) -> Refusal:
    return Refusal(
        Text(
            "В папке {folder} уже есть задание. Выберите другую папку.",
            "{folder} already holds an assignment. Choose another folder, or use `heatlab add`.",
        ).format(folder=folder)
    )


def _with_students(assignment: Assignment, people: Sequence[Person]) -> Assignment:
    """The assignment with the people added, each with an id, a unique file name and a handout."""
    drawer, students = _givens_drawer(assignment), list(assignment.students)
    width = _id_width(len(students) or len(people))
    used_ids = set(assignment.by_id)
    for person in people:
        if person.id and person.id in used_ids:
            raise Refusal(
                Text(
                    "Номер {id} ({name}) уже занят. Укажите другой.",
                    "The id {id} of {name} is already in use. Give another.",
                ).format(id=person.id, name=person.name)
            )
        used_ids.add(person.id)
    stems = {"all", *(student.stem.casefold() for student in students)}
    for person in people:
        numbers = (f"{number:0{width}}" for number in count(len(students) + 1))
        student_id = person.id or next(number for number in numbers if number not in used_ids)
        used_ids.add(student_id)
        stem = f"{safe_name(student_id, 20)}_{safe_name(person.name)}"
        while stem.casefold() in stems:
            stem += "+"
        stems.add(stem.casefold())
        handout = _draw_handout(assignment, drawer, student_id, 0)
        students.append(
            Student(student_id, person.name, person.group, person.email, stem, (handout,))
        )
    new_ids = (student.id for student in students[len(assignment.students) :])
    return replace(
        assignment, students=tuple(students), unwritten=(*assignment.unwritten, *new_ids)
    )


def _givens_drawer(assignment: Assignment) -> GivensDrawer:
    issued = [handout.given for student in assignment.students for handout in student.handouts]
    return GivensDrawer(assignment.work, assignment.draw_options, issued)


def _draw_handout(
    assignment: Assignment, drawer: GivensDrawer, student_id: str, earlier_handouts: int
) -> Handout:
    journal = drawer.next_journal(student_id, earlier_handouts)
    prefix = f"HL{FORMAT}-{assignment.code}"
    seed_text = repr((assignment.draw_options.seed, prefix, student_id, earlier_handouts))
    code = f"{prefix}-{_random_code(8, seed_text)}"
    return Handout(code, journal.given, journal.truth, journal.log)


def _assignment_seed_text(
    work: Work, draw_options: DrawOptions, lang: Lang, people: Sequence[Person]
) -> str:
    """The text that an assignment's code is hashed from.

    The same arguments must give the same code in every release, so no character of this may change.
    """
    options = (
        f"seed={draw_options.seed!r}, settings={dict(draw_options.settings)!r}, "
        f"fresh={draw_options.fresh!r}, noise={draw_options.noise!r}, "
        f"measured={draw_options.measured!r}"
    )
    persons = ", ".join(
        f"Person(name={p.name!r}, group={p.group!r}, id={p.id!r}, email={p.email!r})"
        for p in people
    )
    return f"({work.id!r}, Drawing({options}), {lang!r}, [{persons}])"


def _random_code(length: int, seed_text: str) -> str:
    rng = seeded_random(seed_text)
    return "".join(_CODE_ALPHABET[int(rng.random() * len(_CODE_ALPHABET))] for _ in range(length))


def _id_width(size: int) -> int:
    return max(2, len(str(size)))


def _check_size(size: int) -> None:
    if not 1 <= size <= MAX_STUDENTS:
        raise Refusal(
            Text(
                "Студентов в списке: {size}. Нужно от 1 до {limit}.",
                "The class has {size} students. Give from 1 to {limit}.",
            ).format(size=size, limit=MAX_STUDENTS)
        )
