"""From a file's bytes to its outcome. This is the job that worker processes run."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from answer_keys.formula.evaluate import Values
from answer_keys.formula.tree import Value
from answer_keys.solver.check_givens import describe_quantity, problems_with_givens
from answer_keys.solver.solve_steps import solve_steps
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.work.model import VARIANT, Work
from grader.gradebook.answer_locations import Location
from grader.gradebook.submission import MarkingJob, Outcome, pack_cells
from grader.marking.copy_detection import CopySource, CopySources, join_for_sentence
from grader.marking.entries import Entry, Unreadable
from grader.marking.mark_answers import mark_sheet
from grader.marking.marks import Finding, SheetMarks
from grader.reading.outside_form import OutsideFormReader, is_this_work
from grader.reading.own_layout.file_parts import OpenedFile, open_file
from grader.reading.own_layout.find_answers import FoundAnswers
from grader.reading.read_answers import AttemptReader, ParsedAttempt
from grader.submissions.identify_student import Identity, identify
from variants.assignment import Assignment
from variants.draw.draw_givens import table_cases

# With fewer results in its text than this, a document with pictures is taken for a scan.
_FEWEST_RESULTS = 10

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
    "Ответы стоят не в ячейках бланка; они найдены по числам, формулам и подписям.",
    "The answers are not in the form's cells; they were found by numbers, formulas and labels.",
)
_FORM_ONLY = Text(
    "В этом задании принимается только выданный бланк. Попросите студента заполнить его.",
    "This assignment takes the issued form only. Ask the student to fill it in.",
)
_SCAN = Text(
    "это скан или фотография, ответы прочитать нельзя. Откройте файл и поставьте балл сами.",
    "this is a scan or a photo, so its answers cannot be read. Open it and set a score yourself.",
)
_UNREAD = Text("Не удалось проверить: {cells}.", "These could not be marked: {cells}.")
_UNREAD_READING = Text("Не прочитано: {label} ({cause})", "{label} could not be read ({cause})")
_FILE_DATA = Text("изменённые данные в самом файле", "the changed givens in the file itself")
_VARIANT = Text(
    "вариант {number:g} из таблицы{options}", "variant {number:g} of the table{options}"
)


@dataclass(frozen=True)
class FileMarker:
    assignment: Assignment

    def __call__(self, job: MarkingJob) -> Outcome:
        try:
            files = [open_file(*file) for file in job.files]
            outcome = self._outcome(job, files)
        except Refusal as refusal:
            return Outcome("unreadable", message=refusal.text, kind="other")
        return outcome if outcome.is_scan else replace(outcome, kind=files[0].kind)

    def _outcome(self, job: MarkingJob, files: Sequence[OpenedFile]) -> Outcome:
        returned = self._reader.read_files(files)
        try:
            identity, unknown = identify(self.assignment, job.file_origin, returned), NO_TEXT
        except Refusal as refusal:
            identity, unknown = None, refusal.text
        student_id = identity.student.id if identity else None
        if job.form_only and returned.layout != "form":
            return Outcome("unmatched", message=_FORM_ONLY)
        if returned.layout == "form" and not identity:
            return Outcome("unmatched", message=unknown)
        found = None
        if returned.layout != "none" and not job.form_only:
            found = self._outside_form(job, files, returned, identity)
        if returned.layout == "form" or (found and is_this_work(self._work, returned, found)):
            if identity is None:
                return Outcome("unmatched", message=unknown)
            return self._graded(identity, returned, found, job.pointers)
        if (
            returned.pictures
            and sum(n.role == "result" for n in returned.numbers) < _FEWEST_RESULTS
        ):
            return Outcome("unreadable", student_id, _SCAN, kind="scan")
        message = _OTHER_WORK.format(title=self._work.title)
        return Outcome("unmatched", message=message, named_student=student_id)

    @property
    def _work(self) -> Work:
        return self.assignment.work

    @cached_property
    def _reader(self) -> AttemptReader:
        return AttemptReader(self._work, self.assignment.lang)

    @cached_property
    def _origins(self) -> CopySources:
        work = self._work
        if (
            self.assignment.draw_options.measured
        ):  # classmates' readings are compared in the gradebook
            return CopySources(work, [])
        origins = [
            CopySource(handout.given, Text.same(student.id_and_name), student.id)
            for student, handout in self.assignment.by_code.values()
        ]
        issued = {frozenset(origin.given.items()) for origin in origins}
        for row in table_cases(work, {}):
            if frozenset((given := {**work.defaults, **row}).items()) not in issued:
                origins.append(CopySource(given, _variant_label(work, given)))
        return CopySources(work, origins)

    @cached_property
    def _outside_form_reader(self) -> OutsideFormReader:
        measured = self.assignment.draw_options.measured
        return OutsideFormReader(self._work, self.assignment.lang, self._origins, measured=measured)

    def _outside_form(
        self,
        job: MarkingJob,
        files: Sequence[OpenedFile],
        returned: ParsedAttempt,
        identity: Identity | None,
    ) -> FoundAnswers | None:
        if returned.layout == "form" and not (
            returned.numbers or returned.pictures or job.pointers
        ):
            return None
        # With no student known, any givens serve to start the search for those that fit.
        handouts = identity.handouts if identity else self.assignment.students[0].handouts
        givens = [handout.given for handout in reversed(handouts)]
        if self.assignment.draw_options.measured:
            givens = [_with_readings(self._work, givens[0], returned.givens)[0]]
        return self._outside_form_reader.read(files, returned, givens, job.pointers)

    def _graded(
        self,
        identity: Identity,
        returned: ParsedAttempt,
        found: FoundAnswers | None,
        pointed: Collection[str],
    ) -> Outcome:
        work, student = self._work, identity.student
        answers, readings = returned.answers, returned.givens
        places = {name: Location(Text(where, where)) for name, where in returned.places.items()}
        handout = identity.handouts[-1]
        findings, notes = list(identity.findings), []
        if found:
            answers = {n: v for n, v in answers.items() if n not in pointed} | found.answers
            places = {n: v for n, v in places.items() if n not in pointed} | found.locations
            readings = readings | found.readings
            handout = next((h for h in identity.handouts if h.given == found.given), handout)
        given = handout.given
        if handout is not student.handout:
            notes.append(_OLDER.format(code=handout.code))
            findings.append(Finding("needs_review", notes[-1]))
        if self.assignment.draw_options.measured:
            given, faults = _with_readings(work, given, readings)
            if faults:
                notes.append(Text.same(" ").join(faults))
                findings.append(Finding("implausible_readings", notes[-1]))
        changed = _changed(handout.given, returned.givens)
        if changed:
            findings.append(Finding("givens_changed", _changes(work, given, changed)))
        is_own = returned.layout == "own" or bool(found and found.answers.keys() - set(pointed))
        if is_own:
            findings.append(Finding("own_layout", _OWN_LAYOUT))

        marks = mark_sheet(work, given, answers)
        if is_own and not returned.places:  # not even a conclusion stands in the form
            marks = marks.without_conclusions(work)
        also = [CopySource({**given, **changed}, _FILE_DATA)] if changed else []
        copy = self._origins.find_copy(given, answers, marks, also)
        if copy:
            findings.append(copy.finding)
            marks = marks.without_carried_credit(work)
        findings += [Finding("needs_review", doubt) for doubt in _doubts(work, marks, returned)]
        reasons = found.doubts(marks.having("wrong"), returned.pictures) if found else []
        return Outcome(
            "graded",
            student.id,
            Text.same(" ").join(notes),
            marks.score,
            tuple(findings),
            tuple(source for source in copy.sources if source != student.id) if copy else (),
            given,
            places,
            pack_cells(marks),
            provisional=Text.same(" ").join(reasons),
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
        _UNREAD_READING.format(label=describe_quantity(work.givens[name]), cause=entry.cause)
        for name, entry in entered.items()
        if isinstance(entry, Unreadable) and name not in issued
    ]
    return given, faults + problems_with_givens(solve_steps(work, given))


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
            now=describe_quantity(quantity, now),
            was=Text(quantity.show(issued[name], "ru"), quantity.show(issued[name], "en")),
        )
        for name, now in changed.items()
        for quantity in [work.givens[name]]
    ]
    return _CHANGED.format(changes=join_for_sentence(changes))


def _doubts(work: Work, marks: SheetMarks, returned: ParsedAttempt) -> list[Text]:
    unread = [work.steps[name].labels for name in marks.having("unreadable")]
    return [
        *returned.doubts,
        *([_UNREAD.format(cells=join_for_sentence(unread))] if unread else []),
    ]
