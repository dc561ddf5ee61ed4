"""From the numbers of a student's files to the answers, for one set of givens."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from answer_keys.formula.evaluate import Values
from answer_keys.solver.check_givens import missing_givens
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.work.model import Step
from grader.gradebook.answer_locations import Location
from grader.marking.entries import Entry, Unreadable
from grader.reading.answer_formulas import BookCell
from grader.reading.own_layout.collect_numbers import FoundNumber
from grader.reading.own_layout.evidence import CHANCE_DIGITS, ENOUGH_HEADING, FileEvidence, Fit
from grader.reading.own_layout.instrument_readings import ReadingSearch
from grader.reading.own_layout.placing import Placer, Placing
from grader.reading.own_layout.placing_search import PlacingSearch
from grader.reading.own_layout.provisional_reasons import ProvisionalReasons
from grader.reading.own_layout.unexplained_numbers import UnexplainedNumbers
from grader.reading.own_layout.unit_conversions import AS_WRITTEN
from grader.reading.parse_number import read_number

_ENOUGH_SUPPORT = 6.0
_SURE_OPERAND = 4.0  # the digits of an answer that stands only inside an expression
_CLEARER_BY = 3.0
_MAX_HEADINGS_PREFERRED = 6


@dataclass(frozen=True)
class KnownFacts:
    """What is known of an attempt before its numbers are placed."""

    given: Values
    in_form: Values = field(default_factory=dict)  # answers that stand in the form's own cells
    settled: frozenset[str] = frozenset()  # those, and the form's cells that cannot be read
    pointed: Mapping[str, FoundNumber | None] = field(default_factory=dict)  # by the teacher
    measured: bool = False  # the readings that `given` lacks are to be found as well


class FoundAnswers:
    """The best placing of a file's numbers, without the answers that could be there by chance."""

    def __init__(self, file: FileEvidence, task: KnownFacts, lang: Lang) -> None:
        self._file, self._task, self._lang = file, task, lang
        self._work = work = file.knowledge.work
        self._reading_search = (
            ReadingSearch(file, task.given, task.in_form) if task.measured else None
        )
        self._placer = (
            self._reading_search.best_placer()
            if self._reading_search
            else Placer(file, task.given, task.in_form)
        )
        pins = {
            name: self._as_answer(work.steps[name], number) if number else None
            for name, number in task.pointed.items()
        }
        self._search = PlacingSearch(self._placer, pins)
        # The answers whose calculated right numbers lost to a heading.
        self._overruled_by_heading: list[str] = []
        self._placing = self._with_clear_headings(self._search.best_placing())
        self._is_whole_solution = self._most_answers_agree()
        if self._is_whole_solution:
            self._placing = self._search.filled(self._placing)
        self._fits = {
            name: fit
            for name, fit in self._placing.fits.items()
            if name in work.asked.keys() - task.settled
            and (name in pins or self._is_supported(name, fit))
        }

    @property
    def given(self) -> Values:
        return self._task.given

    @property
    def total(self) -> float:
        """The evidence of the whole placing, to compare with that for other givens."""
        return self._placing.total

    @property
    def faults(self) -> int:
        """How many answers are missing, or do not agree with their steps."""
        return len(self._missing()) + sum(not fit.agrees for fit in self._fits.values())

    @cached_property
    def answers(self) -> dict[str, Entry]:
        return {name: self._entry(fit) for name, fit in self._fits.items()}

    @property
    def readings(self) -> dict[str, Entry]:
        written = self._placing.written
        return {
            n: written[n] for n in self._work.givens if n in written and n not in self._task.given
        }

    @property
    def locations(self) -> dict[str, Location]:
        return {name: fit.number.location(self._lang) for name, fit in self._fits.items()}

    @property
    def cells(self) -> dict[str, Sequence[BookCell]]:
        """The workbook's cell of each quantity that has one to itself."""
        cells: dict[str, Sequence[BookCell]] = {}
        for name, fit in self._placing.fits.items():
            number, book = fit.number, fit.number.part.book
            if book and not number.span and (name in self._fits or name not in self._work.asked):
                sheet = [each.name for each in book.sheets].index(number.part.sheet.name)
                cells[name] = [BookCell(book, (sheet, number.row, number.column))]
        return cells

    @property
    def shows_the_work(self) -> bool:
        """Whether the file holds most of the givens or answers, or several sure answers.

        Symbols such as R, K and q turn up in any subject, so a few headings are not enough.
        """
        fits, work = self._placing.fits, self._work
        slips = {name for name, fit in fits.items() if not fit.agrees}
        sure = sum(
            fit.agrees
            and slips.isdisjoint(work.upstream[name])
            and fit.digits + min(fit.heading, 0) - fit.cost >= ENOUGH_HEADING
            for name, fit in self._fits.items()
        )
        givens = [name for name, value in self._task.given.items() if isinstance(value, float)]
        shown = sum(name in fits and fits[name].conversion == AS_WRITTEN for name in givens)
        calculated = sum(step.asked for step in self._placer.steps)
        return (
            sure >= min(max(3, calculated / 8), calculated)
            or shown >= max(3, 0.6 * len(givens))
            or 3 * len(self._fits) > 2 * calculated
        )

    def _entry(self, fit: Fit) -> Entry:
        if fit.has_value:
            return fit.value
        entry = read_number(fit.number.cell, "", self._lang)
        assert isinstance(entry, Unreadable)
        return entry

    def _as_answer(self, step: Step, number: FoundNumber, placing: Placing | None = None) -> Fit:
        predictions = self._placer.predictions(step, placing or self._placer.place({}))
        return self._file.fits(step.id, number, predictions)[0]

    def _with_clear_headings(self, placing: Placing) -> Placing:
        """A clear heading over a wrong number wins against a right number that nothing claims.

        That is one with no such heading, or one that another answer or another run has as well.
        """
        for _ in range(_MAX_HEADINGS_PREFERRED):
            tried = [
                (self._placer.place({**placing.pins, name: pin}), name)
                for name, pin in islice(self._better_headed(placing), _MAX_HEADINGS_PREFERRED)
            ]
            if not tried:
                break
            best, name = max(tried, key=lambda pair: pair[0].total)
            if self._placer.formula_evidence(name, placing.fits[name].number, placing) > 1:
                self._overruled_by_heading.append(name)
            placing = self._search.with_slips_pinned(best)
        return placing

    def _better_headed(self, placing: Placing) -> Iterator[tuple[str, Fit]]:
        headings = self._file.headings
        unexplained = UnexplainedNumbers(self._placer, placing, self._search.in_passes)
        for name, fit in placing.fits.items():
            if name not in self._work.asked or name in self._task.pointed:
                continue
            family = self._work.steps[name].family
            is_repeated = any(
                other.number is fit.number
                or (other.value == fit.value and self._work.quantities[twin].family == family)
                for twin, other in placing.fits.items()
                if twin != name
            )
            if self._file.is_clear(name, fit.number) and not is_repeated:
                continue
            least = max(headings[fit.number].of(name), 0) + (-1 if is_repeated else _CLEARER_BY)
            for rival in unexplained.rivals(name):
                if headings[rival].of(name) >= least and rival not in self._file.net:
                    yield name, self._as_answer(self._work.steps[name], rival, placing)
                    break

    def _is_supported(self, name: str, fit: Fit) -> bool:
        """A short number with no heading counts only in a chain of agreeing steps."""
        placing, work = self._placing, self._work
        earlier = [n for n in work.quantities if n in work.upstream[name] and n in placing.fits]
        later = [s.id for s in self._file.knowledge.descendants[name] if s.id in placing.fits]
        is_followed = any(placing.fits[n].digits > CHANCE_DIGITS for n in later[:3])
        if fit.number in self._file.tabulated:
            return is_followed
        if fit.number in self._file.net:
            return fit.digits - fit.cost > CHANCE_DIGITS or self._is_whole_solution
        if fit.number.role == "operand":
            return is_followed or fit.digits >= _SURE_OPERAND
        formula = self._placer.formula_evidence(name, fit.number, placing)
        if fit.heading + formula >= ENOUGH_HEADING or (self._is_whole_solution and fit.agrees):
            return True
        chain = sorted(placing.fits[n].digits - CHANCE_DIGITS for n in earlier[-3:] + later[:3])
        own = max(fit.digits, 0) + max(fit.heading, 0) + formula
        return own + sum(max(each, 0) for each in chain[-3:]) >= _ENOUGH_SUPPORT

    def _most_answers_agree(self) -> bool:
        """Whether most answers agree better than chance would have them, as one long chain."""
        fits = [self._placing.fits.get(step.id) for step in self._placer.steps if step.asked]
        agreeing = sum(fit is not None and fit.digits >= 2 * CHANCE_DIGITS for fit in fits)
        return 2 * agreeing > len(fits)

    def _missing(self) -> list[str]:
        settled = {*self._task.settled, *self._task.pointed}
        found = {name for name, fit in self._fits.items() if fit.has_value}
        answers = [s.id for s in self._placer.steps if s.asked and s.id not in settled | found]
        readings = missing_givens(self._placer.solution) if self._reading_search else []
        return [*(given.id for given, *_ in readings), *answers]

    def doubts(self, wrong: Collection[str], pictures: int) -> list[Text]:
        """Each reason why the score may not be final. `wrong` are the answers marked wrong."""
        chosen = {n: fit for n, fit in self._fits.items() if n not in self._task.pointed}
        doubts = ProvisionalReasons(self._placer, self._search, self._placing, chosen, self._lang)
        readings = self._reading_search
        reasons = (
            doubts.about_missing(self._missing(), pictures, has_form=bool(self._task.in_form)),
            doubts.about_unsure(wrong, readings.unsure(self._placing, wrong) if readings else []),
            doubts.about_other_values(self._overruled_by_heading),
            doubts.about_net(),
        )
        return [reason for reason in reasons if reason]
