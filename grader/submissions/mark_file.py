"""Marking one attempt: read its files, identify the student, and mark the answers.

This is the job that worker processes run.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from answer_keys.formula.evaluate import Values
from answer_keys.formula.tree import Value
from answer_keys.solver.check_givens import describe_quantity, problems_with_givens
from answer_keys.solver.solve_steps import solve_steps
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import has_content
from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.work.model import VARIANT, Work
from grader.gradebook.answer_locations import Location
from grader.gradebook.submission import MarkingJob, Outcome, pack_cells
from grader.marking.copy_detection import CopySource, CopySources, join_for_sentence
from grader.marking.entries import Entry, Unreadable
from grader.marking.mark_answers import mark_sheet
from grader.marking.marks import Finding, SheetMarks
from grader.reading.answer_formulas import AnswerFormulas
from grader.reading.doubtful_cells import doubts_about_wrong_answers
from grader.reading.outside_form import OutsideFormReader, is_this_work
from grader.reading.own_layout.file_parts import OpenedFile, open_file
from grader.reading.own_layout.find_answers import FoundAnswers
from grader.reading.read_answers import AttemptReader, ParsedAttempt
from grader.reading.workings_fingerprint import workings_fingerprint
from grader.submissions.identify_student import Identity, identify
from grader.submissions.solved_key import SolvedKeyDetector
from variants.assignment import Assignment
from variants.draw.draw_givens import table_cases

# With fewer results in its text than this, a document with pictures is taken for a scan.
_MIN_RESULTS = 10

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
_NO_ANSWERS = Text(
    "В файле нет ни одного ответа, поэтому попыткой он не считается.",
    "The file holds no answers, so it is not an attempt.",
)
_SOLVED_KEY = Text(
    "Сдан ключ, который heatlab составил для преподавателя. Выясните, откуда он у студента.",
    "This is a solved key that heatlab wrote for the teacher. Find out how the student got it.",
)
_UNREAD = Text("Не удалось проверить: {cells}.", "These could not be marked: {cells}.")
_UNREAD_READING = Text("Не прочитано: {label} ({cause})", "{label} could not be read ({cause})")
_FILE_DATA = Text("изменённые данные в самом файле", "the changed givens in the file itself")
_VARIANT = Text(
    "вариант {number:g} из таблицы{options}", "variant {number:g} of the table{options}"
)


@dataclass(frozen=True)
class FileMarker:
    """Turns a `MarkingJob` into an `Outcome`. It caches what the whole class has in common."""

    assignment: Assignment

    def __call__(self, job: MarkingJob) -> Outcome:
        try:
            files = [open_file(*file) for file in job.files]
            outcome = self._outcome(job, files)
        except Refusal as refusal:
            return Outcome("unreadable", message=refusal.text, kind="other")
        return outcome if outcome.is_scan else replace(outcome, kind=files[0].kind)

    def _outcome(self, job: MarkingJob, files: Sequence[OpenedFile]) -> Outcome:
        parsed = self._reader.read_files(files)
        try:
            identity, why_unknown = identify(self.assignment, job.file_origin, parsed), NO_TEXT
        except Refusal as refusal:
            identity, why_unknown = None, refusal.text
        student_id = identity.student.id if identity else None
        if job.form_only and parsed.layout != "form":
            return Outcome("unmatched", message=_FORM_ONLY)
        if parsed.layout == "form" and not identity:
            return Outcome("unmatched", message=why_unknown)
        if identity and any(self._is_handout_pdf(file, identity) for file in files):
            # Its givens and tables would be taken for answers.
            files = [file for file in files if not self._is_handout_pdf(file, identity)]
            parsed = self._reader.read_files(files) if files else ParsedAttempt((), (), "form")
        found = None
        if files and parsed.layout != "none" and not job.form_only:
            found = self._read_outside_form(job, files, parsed, identity)
        if parsed.layout == "form" or (found and is_this_work(self._work, parsed, found)):
            if identity is None:
                return Outcome("unmatched", message=why_unknown)
            outcome = self._mark(identity, parsed, found, job.pointers)
            workings = workings_fingerprint(self._work, files, outcome.places)
            return self._with_key_check(replace(outcome, workings=workings), job, files)
        if parsed.pictures and sum(n.role == "result" for n in parsed.numbers) < _MIN_RESULTS:
            return Outcome("unreadable", student_id, _SCAN, kind="scan")
        message = _OTHER_WORK.format(title=self._work.title)
        return Outcome("unmatched", message=message, named_student=student_id)

    def _is_handout_pdf(self, file: OpenedFile, identity: Identity) -> bool:
        return file.kind == "report" and has_content(
            self.assignment.folder / identity.student.pdf, file.data
        )

    def _with_key_check(
        self, outcome: Outcome, job: MarkingJob, files: Sequence[OpenedFile]
    ) -> Outcome:
        """Note a solved key. It gets a finding only if a student, and not the teacher, gave it."""
        if not any(map(self._key_detector.is_key, files)):
            return outcome
        findings = [Finding("needs_review", _SOLVED_KEY)] if job.file_origin.channel else []
        return replace(outcome, is_solved_key=True, findings=(*outcome.findings, *findings))

    @cached_property
    def _key_detector(self) -> SolvedKeyDetector:
        return SolvedKeyDetector(self._work)

    @property
    def _work(self) -> Work:
        return self.assignment.work

    @cached_property
    def _reader(self) -> AttemptReader:
        return AttemptReader(self._work, self.assignment.lang)

    @cached_property
    def _copy_sources(self) -> CopySources:
        """The givens that answers may be copied from: all handouts, and the table's variants."""
        work = self._work
        if self.assignment.draw_options.measured:
            # Classmates' readings are not known here. `check_copies` compares them afterwards.
            return CopySources(work, [])
        sources = [
            CopySource(handout.given, Text.same(student.id_and_name), student.id)
            for student, handout in self.assignment.by_code.values()
        ]
        issued = {frozenset(source.given.items()) for source in sources}
        for row in table_cases(work, {}):
            if frozenset((given := {**work.defaults, **row}).items()) not in issued:
                sources.append(CopySource(given, _variant_label(work, given)))
        return CopySources(work, sources)

    @cached_property
    def _outside_form_reader(self) -> OutsideFormReader:
        measured = self.assignment.draw_options.measured
        return OutsideFormReader(
            self._work, self.assignment.lang, self._copy_sources, measured=measured
        )

    def _read_outside_form(
        self,
        job: MarkingJob,
        files: Sequence[OpenedFile],
        parsed: ParsedAttempt,
        identity: Identity | None,
    ) -> FoundAnswers | None:
        """Search outside the form's cells. None if the files hold nothing but the form."""
        if parsed.layout == "form" and not (parsed.numbers or parsed.pictures or job.pointers):
            return None
        # If the student is unknown, the search may start from anyone's givens.
        handouts = identity.handouts if identity else self.assignment.students[0].handouts
        givens = [handout.given for handout in reversed(handouts)]
        if self.assignment.draw_options.measured:
            givens = [_with_readings(self._work, givens[0], parsed.givens)[0]]
        return self._outside_form_reader.read(files, parsed, givens, job.pointers)

    def _mark(
        self,
        identity: Identity,
        parsed: ParsedAttempt,
        found: FoundAnswers | None,
        pointed_answers: Collection[str],
    ) -> Outcome:
        work, student = self._work, identity.student
        # Collect the answers. Those found outside the form replace those in it.
        answers, readings, cells = parsed.answers, parsed.givens, parsed.cells
        places = {name: Location(Text(where, where)) for name, where in parsed.places.items()}
        handout = identity.handouts[-1]
        findings, notes = list(identity.findings), []
        if found:
            answers = {n: v for n, v in answers.items() if n not in pointed_answers} | found.answers
            places = {n: v for n, v in places.items() if n not in pointed_answers} | found.locations
            cells = found.cells | {n: v for n, v in cells.items() if n not in pointed_answers}
            readings = readings | found.readings
            handout = next((h for h in identity.handouts if h.given == found.given), handout)

        # Choose the givens to mark against, and note anything unusual about the file.
        given = handout.given
        if handout is not student.handout:
            notes.append(_OLDER.format(code=handout.code))
            findings.append(Finding("needs_review", notes[-1]))
        if self.assignment.draw_options.measured:
            given, problems = _with_readings(work, given, readings)
            if problems and (answers or given != handout.given):  # an empty form lacks nothing
                notes.append(Text.same(" ").join(problems))
                findings.append(Finding("implausible_readings", notes[-1]))
        changed = _changed_givens(handout.given, parsed.givens)
        if changed:
            findings.append(Finding("givens_changed", _describe_changes(work, given, changed)))
        is_own_layout = parsed.layout == "own" or bool(
            found and found.answers.keys() - set(pointed_answers)
        )
        if is_own_layout:
            findings.append(Finding("own_layout", _OWN_LAYOUT))

        # Mark the answers, and see whether other givens explain the wrong ones.
        marks = mark_sheet(work, given, answers, AnswerFormulas(cells))
        if is_own_layout and not parsed.places:  # nothing is in the form, not even a conclusion
            marks = marks.without_conclusions(work)
        also = [CopySource({**given, **changed}, _FILE_DATA)] if changed else []
        copy = self._copy_sources.find_copy(given, answers, marks, also)
        if copy:
            findings.append(copy.finding)
            marks = marks.without_partial_credit(work)
        doubts = _reasons_to_review(work, marks, parsed)
        doubts += doubts_about_wrong_answers(cells, marks.having("wrong"))
        findings += [Finding("needs_review", doubt) for doubt in doubts]
        reasons = found.doubts(marks.having("wrong"), parsed.pictures) if found else []
        # An unreadable cell is an answer, and so may be whatever makes a score provisional.
        has_no_answers = not (answers or reasons or pointed_answers)
        if has_no_answers:
            notes.insert(0, _NO_ANSWERS)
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
            has_no_answers=has_no_answers,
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
    """Add the student's own readings to the givens, and list the problems with them."""
    readings = {n: v for n, v in entered.items() if not isinstance(v, Unreadable)}
    given = work.in_order({**readings, **issued})
    problems = [
        _UNREAD_READING.format(label=describe_quantity(work.givens[name]), cause=entry.cause)
        for name, entry in entered.items()
        if isinstance(entry, Unreadable) and name not in issued
    ]
    return given, problems + problems_with_givens(solve_steps(work, given))


def _changed_givens(issued: Values, shown: Mapping[str, Entry]) -> dict[str, Value]:
    """The givens in the file that differ from those issued."""

    def differs(was: Value, now: Value) -> bool:
        if isinstance(was, str) or isinstance(now, str):
            return was != now
        return not math.isclose(was, now, rel_tol=1e-6)

    return {
        name: now
        for name, now in shown.items()
        if name in issued and not isinstance(now, Unreadable) and differs(issued[name], now)
    }


def _describe_changes(work: Work, issued: Values, changed: Values) -> Text:
    changes = [
        _CHANGE.format(
            now=describe_quantity(quantity, now),
            was=Text(quantity.show(issued[name], "ru"), quantity.show(issued[name], "en")),
        )
        for name, now in changed.items()
        for quantity in [work.givens[name]]
    ]
    return _CHANGED.format(changes=join_for_sentence(changes))


def _reasons_to_review(work: Work, marks: SheetMarks, parsed: ParsedAttempt) -> list[Text]:
    unread = [work.steps[name].labels for name in marks.having("unreadable")]
    return [
        *parsed.doubts,
        *([_UNREAD.format(cells=join_for_sentence(unread))] if unread else []),
    ]
