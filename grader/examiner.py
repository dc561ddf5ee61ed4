"""From a file's bytes to its outcome. This is the job that worker processes run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from answer_keys.errors import Refusal
from answer_keys.formula.evaluate import Values
from answer_keys.formula.tree import Value
from answer_keys.givens import faults_of, named
from answer_keys.solver import solve_steps
from answer_keys.text import NO_TEXT, Text
from answer_keys.work.model import VARIANT, Work
from grader.identity import Identity, identify, titled
from grader.marking.copying import Origin, Origins, listed
from grader.marking.entries import Entry, Unreadable
from grader.marking.marks import Finding, SheetMarks
from grader.marking.sheet import mark_sheet
from grader.reading.locations import Location
from grader.reading.sheet import Returned, SheetReader
from grader.submission import MarkingJob, Outcome, pack_cells
from variants.assignment import Assignment
from variants.draw import table_cases

_OTHER_WORK = Text(
    "В файле не найдены ответы к работе «{title}». Попросите студента заполнить выданную книгу.",
    "No answers to “{title}” were found in it. Ask the student to fill in the issued workbook.",
)
_OLDER = Text(
    "Файл сделан из прежнего задания (код {code}) и проверен по прежним данным.",
    "It was made from the older handout (code {code}), and is marked against those givens.",
)
_CHANGED = Text(
    "Исходные данные в файле изменены; проверка шла по выданным. {changes}.",
    "The givens in the file were changed; it is marked against those issued. {changes}.",
)
_CHANGE = Text("{now} вместо {was}", "{now} in place of {was}")
_OWN_LAYOUT = Text(
    "Работа сделана не в выданном бланке; ответы найдены по заголовкам.",
    "The work is not on the issued form; the answers were found by their headings.",
)
_UNREAD = Text("Не удалось проверить: {cells}.", "These could not be marked: {cells}.")
_UNREAD_READING = Text("Не прочитано: {label} ({cause})", "{label} could not be read ({cause})")
_FILE_DATA = Text("изменённые данные в самом файле", "the changed givens in the file itself")
_VARIANT = Text(
    "вариант {number:g} из таблицы{options}", "variant {number:g} of the table{options}"
)


@dataclass(frozen=True)
class Examiner:
    assignment: Assignment

    def __call__(self, job: MarkingJob) -> Outcome:
        envelope, data = job.envelope, job.files[0].data
        try:
            returned = self._reader.read(data)
        except Refusal as refusal:
            return Outcome("unreadable", message=refusal.text)
        if returned.layout == "none":
            return Outcome("unmatched", message=_OTHER_WORK.format(title=self._work.title))
        try:
            identity = identify(self.assignment, envelope, returned)
        except Refusal as refusal:
            return Outcome("unmatched", message=refusal.text)
        return self._graded(identity, returned)

    @property
    def _work(self) -> Work:
        return self.assignment.work

    @cached_property
    def _reader(self) -> SheetReader:
        return SheetReader(self._work, self.assignment.lang)

    @cached_property
    def _origins(self) -> Origins:
        work = self._work
        if self.assignment.drawing.measured:  # classmates' readings are compared in the gradebook
            return Origins(work, [])
        origins = [
            Origin(handout.given, Text.same(titled(student)), student.id)
            for student, handout in self.assignment.by_code.values()
        ]
        issued = {frozenset(origin.given.items()) for origin in origins}
        for row in table_cases(work, {}):
            if frozenset((given := {**work.defaults, **row}).items()) not in issued:
                origins.append(Origin(given, _variant_label(work, given)))
        return Origins(work, origins)

    def _graded(self, identity: Identity, returned: Returned) -> Outcome:
        work, student, handout = self._work, identity.student, identity.handout
        findings, notes = list(identity.findings), []
        given = handout.given
        if handout is not student.handout:
            notes.append(_OLDER.format(code=handout.code))
            findings.append(Finding("needs_review", notes[-1]))
        if self.assignment.drawing.measured:
            given, faults = _with_readings(work, given, returned.givens)
            if faults:
                notes.append(Text.same(" ").join(faults))
                findings.append(Finding("implausible_readings", notes[-1]))
        changed = _changed(handout.given, returned.givens) if returned.layout == "form" else {}
        if changed:
            findings.append(Finding("givens_changed", _changes(work, given, changed)))
        if returned.layout == "own":
            findings.append(Finding("own_layout", _OWN_LAYOUT))

        marks = mark_sheet(work, given, returned.answers)
        also = [Origin({**given, **changed}, _FILE_DATA)] if changed else []
        copy = self._origins.find_copy(given, returned.answers, marks, also)
        if copy:
            findings.append(copy.finding)
            marks = marks.without_carried_credit(work)
        findings += [Finding("needs_review", doubt) for doubt in _doubts(work, marks, returned)]
        return Outcome(
            "graded",
            student.id,
            Text.same(" ").join(notes),
            marks.score,
            tuple(findings),
            tuple(source for source in copy.sources if source != student.id) if copy else (),
            given,
            {name: Location(Text.same(where)) for name, where in returned.places.items()},
            pack_cells(marks),
        )


def _variant_label(work: Work, given: Values) -> Text:
    options = NO_TEXT
    for name, value in given.items():
        if isinstance(value, str):
            options += Text.same(", ") + work.givens[name].options[value]
    return _VARIANT.format(number=given[VARIANT], options=options)


def _with_readings(
    work: Work, issued: Values, entered: Mapping[str, Entry]
) -> tuple[Values, list[Text]]:
    """The givens with the student's own readings, and what is amiss with those."""
    readings = {n: v for n, v in entered.items() if not isinstance(v, Unreadable)}
    given = work.in_order({**readings, **issued})
    faults = [
        _UNREAD_READING.format(label=named(work.givens[name]), cause=entry.cause)
        for name, entry in entered.items()
        if isinstance(entry, Unreadable) and name not in issued
    ]
    return given, faults + faults_of(solve_steps(work, given))


def _changed(issued: Values, shown: Mapping[str, Entry]) -> dict[str, Value]:
    def differs(was: Value, now: Value) -> bool:
        if isinstance(was, str) or isinstance(now, str):
            return was != now
        return not math.isclose(was, now, rel_tol=1e-6)

    return {
        name: now
        for name, now in shown.items()
        if name in issued and not isinstance(now, Unreadable) and differs(issued[name], now)
    }


def _changes(work: Work, issued: Values, changed: Values) -> Text:
    changes = [
        _CHANGE.format(
            now=named(quantity, now),
            was=Text(quantity.show(issued[name], "ru"), quantity.show(issued[name], "en")),
        )
        for name, now in changed.items()
        for quantity in [work.givens[name]]
    ]
    return _CHANGED.format(changes=listed(changes))


def _doubts(work: Work, marks: SheetMarks, returned: Returned) -> list[Text]:
    unread = [work.steps[name].labels for name in marks.having("unreadable")]
    return [*returned.doubts, *([_UNREAD.format(cells=listed(unread))] if unread else [])]
