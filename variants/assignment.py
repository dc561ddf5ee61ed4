"""An assignment and its folder: who was issued what."""

import json
import re
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from answer_keys.formula.tree import Value
from answer_keys.solver.case import Case
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import read_file, write_file
from answer_keys.toolkit.i18n import LANGS, Lang, Text
from answer_keys.work.load import load_work
from answer_keys.work.model import Work
from variants.draw.draw_givens import DrawOptions
from variants.roster.name_search import NameIndex

FORMAT = 1
ASSIGNMENT_FILE = "assignment.json"
WORK_FILE = "work.toml"
LOCK_FILE = ".lock"
# A workbook's visible code: the version of the form, the assignment, and the handout.
CODE = re.compile(r"HL(?P<format>\d+)-(?P<assignment>[0-9A-Z]{5})-[0-9A-Z]{8}")
_MAX_BYTES = 2**29
_LOCK_SECONDS = 120


@dataclass(frozen=True)
class Handout:
    """One set of givens as it was issued. See `Case` for `truth` and `log`."""

    code: str
    given: Mapping[str, Value]
    truth: Mapping[str, float]
    log: Mapping[str, tuple[float, ...]]


@dataclass(frozen=True)
class Student:
    id: str
    name: str
    group: str
    email: str
    stem: str  # the name of this student's files, without the extension
    handouts: tuple[Handout, ...]  # oldest first; a reissue adds one

    @property
    def handout(self) -> Handout:
        return self.handouts[-1]

    @property
    def id_and_name(self) -> str:
        return f"{self.id} {self.name}"

    @property
    def workbook(self) -> str:
        """The workbook's path, relative to the assignment's folder."""
        return f"handouts/{self.stem}.xlsx"

    @property
    def pdf(self) -> str:
        return f"handouts/{self.stem}.pdf"


@dataclass(frozen=True, eq=False)
class Assignment:
    folder: Path
    work: Work
    code: str
    lang: Lang
    draw_options: DrawOptions
    pdf: bool  # whether handouts are printed too
    students: tuple[Student, ...]
    unwritten: tuple[str, ...] = ()  # ids of students whose handouts are not written yet

    @cached_property
    def by_id(self) -> Mapping[str, Student]:
        return {student.id: student for student in self.students}

    @cached_property
    def by_code(self) -> Mapping[str, tuple[Student, Handout]]:
        return {h.code: (student, h) for student in self.students for h in student.handouts}

    @cached_property
    def names(self) -> NameIndex:
        return NameIndex({student.id: student.name for student in self.students})

    def student(self, id_or_name: str) -> Student:
        """The student with this id or name. No match, or more than one, is refused."""
        wanted = id_or_name.strip()
        if wanted in self.by_id:
            return self.by_id[wanted]
        if wanted.isdigit():
            found = [s for s in self.students if s.id.lstrip("0") == wanted.lstrip("0")]
        else:
            found = [s for s in self.students if s.name == wanted]
            found = found or [self.by_id[student_id] for student_id in self.names.find(wanted)]
        if len(found) == 1:
            return found[0]
        if found:
            raise Refusal(
                Text(
                    "«{wanted}» — это может быть: {names}. Укажите номер студента.",
                    "“{wanted}” could be: {names}. Give the student's id.",
                ).format(wanted=wanted, names=", ".join(f"{s.id} {s.name}" for s in found))
            )
        raise Refusal(
            Text(
                "В задании {folder} нет студента «{wanted}». Укажите номер или имя из ведомости.",
                "{folder} has no student “{wanted}”. Give an id or a name from the gradebook.",
            ).format(folder=self.folder, wanted=wanted)
        )

    def case(self, student: Student, handout: Handout | None = None) -> Case:
        handout = handout or student.handout
        return Case(
            self.work,
            handout.given,
            self.lang,
            student.id,
            student.name,
            student.group,
            handout.code,
            handout.truth,
            handout.log,
            self.draw_options.measured,
        )

    def save(self) -> None:
        document = {
            "format": FORMAT,
            "work": self.work.id,
            "answers": sorted(self.work.asked),
            "code": self.code,
            "language": self.lang,
            "seed": self.draw_options.seed,
            "settings": self.draw_options.settings,
            "fresh": self.draw_options.fresh,
            "noise": self.draw_options.noise,
            "measured": self.draw_options.measured,
            "pdf": self.pdf,
            "unwritten": self.unwritten,
            "students": [_student_document(student) for student in self.students],
        }
        text = json.dumps(document, ensure_ascii=False, indent=1)
        write_file(self.folder / ASSIGNMENT_FILE, text.encode(), durable=True)


def is_assignment(folder: Path) -> bool:
    return (folder / ASSIGNMENT_FILE).is_file()


def open_assignment(folder: Path | str) -> Assignment:
    """The assignment in `folder`, with its work as the teacher last edited it."""
    folder = Path(folder)
    path = folder / ASSIGNMENT_FILE
    _require_assignment(folder)
    try:
        document = json.loads(read_file(path, _MAX_BYTES))
        if document["format"] > FORMAT:
            raise Refusal(newer_format(path, document["format"]))
        assignment = _from_document(folder, document)
        issued_form = document["work"], set(document["answers"])
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise Refusal(
            Text(
                "{path} повреждён. Восстановите его из резервной копии.",
                "{path} is damaged. Restore it from a backup.",
            ).format(path=path)
        ) from None
    issued = {name for s in assignment.students for h in s.handouts for name in h.given}
    work = assignment.work
    if (work.id, set(work.asked)) != issued_form or not issued <= work.givens.keys():
        raise Refusal(
            Text(
                "{path} — уже не та работа, что была выдана. Верните прежние id, данные и шаги.",
                "{path} is no longer the work that was issued. Put its id, givens and steps back.",
            ).format(path=folder / WORK_FILE)
        )
    return assignment


def newer_format(path: Path, version: object) -> Text:
    return Text(
        "{path} записан более новой версией heatlab (формат {version}). Обновите heatlab.",
        "{path} was written by a newer heatlab (format {version}). Upgrade heatlab.",
    ).format(path=path, version=version)


def _require_assignment(folder: Path) -> None:
    if not is_assignment(folder):
        raise Refusal(
            Text(
                "В папке {folder} нет задания ({file}). Проверьте путь.",
                "{folder} holds no assignment ({file}). Check the path, or run `heatlab generate`.",
            ).format(folder=folder, file=ASSIGNMENT_FILE)
        )


def _student_document(student: Student) -> dict[str, Any]:
    """The student as JSON. The keys are a stored format, and must not follow renamed fields."""
    return {
        "id": student.id,
        "name": student.name,
        "group": student.group,
        "email": student.email,
        "stem": student.stem,
        "handouts": [
            {"code": each.code, "given": each.given, "truth": each.truth, "log": each.log}
            for each in student.handouts
        ],
    }


def _student_from(document: dict[str, Any]) -> Student:
    handouts = tuple(
        Handout(
            code=each["code"],
            given={k: v if isinstance(v, str) else float(v) for k, v in each["given"].items()},
            truth=each["truth"],
            log={name: tuple(readings) for name, readings in each["log"].items()},
        )
        for each in document["handouts"]
    )
    return Student(
        id=document["id"],
        name=document["name"],
        group=document["group"],
        email=document["email"],
        stem=document["stem"],
        handouts=handouts,
    )


def _from_document(folder: Path, document: dict[str, Any]) -> Assignment:
    students = tuple(map(_student_from, document["students"]))
    if document["language"] not in LANGS or any(re.search(r"[/\\:]", s.stem) for s in students):
        raise ValueError
    draw_options = DrawOptions(
        seed=document["seed"],
        settings=document["settings"],
        fresh=document["fresh"],
        noise=document["noise"],
        measured=document["measured"],
    )
    return Assignment(
        folder,
        load_work(folder / WORK_FILE),
        document["code"],
        document["language"],
        draw_options,
        document["pdf"],
        students,
        tuple(document["unwritten"]),
    )


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the exclusive lock on `folder`, waiting for it if need be. It is not re-entrant.

    It is an SQLite lock, which works between threads and processes on every system, and is released
    if its process dies. Nothing else may open the file: closing it would free a POSIX lock.
    """
    try:
        connection = sqlite3.connect(
            folder / LOCK_FILE, timeout=_LOCK_SECONDS, isolation_level=None
        )
        try:
            connection.execute("PRAGMA journal_mode = OFF")
            connection.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error:
            connection.close()
            raise
    except sqlite3.Error as error:
        raise Refusal(
            Text(
                "Папку {folder} нельзя изменить ({cause}). Дождитесь конца другой команды heatlab; "
                "проверьте, что запись разрешена и на диске есть место.",
                "{folder} cannot be changed ({cause}). Wait for the other heatlab command to end, "
                "and check that the folder is writable and the disk not full.",
            ).format(folder=folder, cause=error)
        ) from None
    with closing(connection):
        yield


@contextmanager
def open_for_change(folder: Path | str) -> Iterator[Assignment]:
    """The assignment, opened under its lock."""
    _require_assignment(Path(folder))
    with locked(Path(folder)):
        yield open_assignment(folder)
