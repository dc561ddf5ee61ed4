"""From the numbers of a student's files to the answers, and how sure those are."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from answer_keys.formula.evaluate import Values
from answer_keys.givens import missing_givens
from answer_keys.text import Lang, Text
from answer_keys.units import fits
from answer_keys.work.model import Step
from grader.marking.copying import listed
from grader.marking.entries import Entry, Unreadable
from grader.marking.sheet import SLIP_FACTOR
from grader.reading.locations import Location
from grader.reading.numbers import read_number
from grader.reading.own_layout.conversions import AS_WRITTEN
from grader.reading.own_layout.evidence import FileEvidence, Fit, power_between
from grader.reading.own_layout.headings import FULL_SCORE
from grader.reading.own_layout.leftovers import unexplained_numbers
from grader.reading.own_layout.numbers import MAX_NUMBERS, Number
from grader.reading.own_layout.placing import Placer, Placing
from grader.reading.own_layout.readings import ReadingSearch
from grader.reading.own_layout.search import Search

_ENOUGH_HEADING = 2.0  # an answer with this evidence from its labels needs no other support
_ENOUGH_SUPPORT = 6.0
_CHANCE_DIGITS = 1.5  # the evidence that a hit by accident has on average
_SURE_SLIP = 4.0
_CLEARER_BY = 3.0
_FEWEST_SHARE = 0.25  # of the answers
_MOST_NAMED = 4
_ALIKE = 1.5  # numbers within this factor could be tries at one answer
_MOST_ALIKE = 10

_MISSED = Text(
    "Не найдены ответы: {answers}. При этом в файле есть {what}.",
    "These answers were not found: {answers}. Yet the file holds {what}.",
)
_NUMBERS = Text(
    "числа, которые ничем не объяснены: {places}", "numbers that nothing explains: {places}"
)
_PICTURES = Text(
    "картинки или формулы, которые нельзя прочитать", "pictures or equations that cannot be read"
)
_IN_EARLIER_PASS = Text(
    "Эти величины есть только в одном из прежних приближений: {answers}.",
    "These answers stand only in an earlier pass of the iteration: {answers}.",
)
_UNSURE = Text(
    "Нет уверенности, что здесь взято нужное число: {answers}.",
    "It is not certain that the right number was taken for: {answers}.",
)
_TWO_VALUES = Text(
    "Для этих величин в файле есть и другие значения: {answers}.",
    "The file holds other values for these answers too: {answers}.",
)
_FEW = Text("В файле почти не найдено ответов.", "Hardly any answers were found in the file.")
_NET = Text(
    "В файле так много посторонних чисел, что ответы могли совпасть с ними случайно.",
    "The file holds so many other numbers that answers could match them by chance.",
)


@dataclass(frozen=True)
class Task:
    """What is known of an attempt before its numbers are placed."""

    given: Values
    in_form: Values = field(default_factory=dict)  # answers that stand in the form's own cells
    settled: frozenset[str] = frozenset()  # those, and the form's cells that cannot be read
    pointed: Mapping[str, Number | None] = field(default_factory=dict)  # by the teacher
    measured: bool = False  # the readings that `given` lacks are to be found as well


class FoundAnswers:
    def __init__(self, file: FileEvidence, task: Task, lang: Lang) -> None:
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
            name: number and self._as_answer(work.steps[name], number)
            for name, number in task.pointed.items()
        }
        self._search = Search(self._placer, pins)
        self._unexplained = lru_cache(maxsize=1)(self._find_unexplained)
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
    def shows_the_work(self) -> bool:
        """Whether the file holds most of the givens or answers, or several sure answers.

        Symbols such as R, K and q turn up in any subject, so a few headings are not enough.
        """
        fits, work = self._placing.fits, self._work
        slips = {name for name, fit in fits.items() if not fit.agrees}
        sure = sum(
            fit.agrees
            and slips.isdisjoint(work.upstream[name])
            and fit.digits + min(fit.heading, 0) - fit.cost >= _ENOUGH_HEADING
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
        if fit.value == fit.value:
            return fit.value
        entry = read_number(fit.number.cell, "", self._lang)
        assert isinstance(entry, Unreadable)
        return entry

    def _as_answer(self, step: Step, number: Number, placing: Placing | None = None) -> Fit:
        predictions = self._placer.predictions(step, placing or self._placer.place({}))
        return self._file.fits(step.id, number, predictions)[0]

    def _with_clear_headings(self, placing: Placing) -> Placing:
        """A clear heading over a wrong number wins against a right number that has no heading."""
        for name in self._work.asked:
            if (fit := placing.fits.get(name)) and name not in self._task.pointed:
                own = self._file.headings[fit.number].of(name)
                for rival in self._rivals(name, fit, placing):
                    if self._file.headings[rival].of(name) >= max(own, 0) + _CLEARER_BY:
                        pin = self._as_answer(self._work.steps[name], rival, placing)
                        placing = self._search.with_pin(placing, name, pin)
                        break
        return placing

    def _rivals(self, name: str, fit: Fit, placing: Placing) -> list[Number]:
        """The unexplained numbers that are headed clearly as this answer, with another value."""
        headings, tolerance = self._file.headings, self._work.steps[name].tolerance
        rivals = [
            number
            for number in self._file.headed(name)
            if number not in placing.owners
            and number.role == "result"
            and headings[number].is_clear_for(name)
            and headings[number].of(name) >= headings[fit.number].of(name) - 0.5
            and abs(number.value - fit.number.value)
            > number.rounding
            + fit.number.rounding
            + tolerance.around(fit.value) / fit.conversion.scale
        ]
        return [number for number in rivals if number in self._unexplained(placing)]

    def _is_supported(self, name: str, fit: Fit) -> bool:
        """A short number with no heading counts only in a chain of agreeing steps."""
        placing, work = self._placing, self._work
        earlier = [n for n in work.quantities if n in work.upstream[name] and n in placing.fits]
        later = [s.id for s in self._file.knowledge.descendants[name] if s.id in placing.fits]
        is_followed = any(placing.fits[n].digits > _CHANCE_DIGITS for n in later[:3])
        if fit.number in self._file.tabulated:
            return is_followed
        if fit.number in self._file.net:
            return fit.digits - fit.cost > _CHANCE_DIGITS or self._is_whole_solution
        if fit.number.role == "operand":
            return is_followed or fit.digits >= _SURE_SLIP
        formula = self._placer.formula_evidence(name, fit.number, placing)
        if fit.heading + formula >= _ENOUGH_HEADING or (self._is_whole_solution and fit.agrees):
            return True
        chain = sorted(placing.fits[n].digits - _CHANCE_DIGITS for n in earlier[-3:] + later[:3])
        own = max(fit.digits, 0) + max(fit.heading, 0) + formula
        return own + sum(max(each, 0) for each in chain[-3:]) >= _ENOUGH_SUPPORT

    def _most_answers_agree(self) -> bool:
        """Whether most answers agree better than chance would have them, as one long chain."""
        fits = [self._placing.fits.get(step.id) for step in self._placer.steps if step.asked]
        return 2 * sum(fit is not None and fit.digits >= 2 * _CHANCE_DIGITS for fit in fits) > len(
            fits
        )

    def _missing(self) -> list[str]:
        settled = {*self._task.settled, *self._task.pointed}
        found = {name for name, fit in self._fits.items() if fit.value == fit.value}
        answers = [s.id for s in self._placer.steps if s.asked and s.id not in settled | found]
        readings = missing_givens(self._placer.solution) if self._reading_search else []
        return [*(given.id for given, *_ in readings), *answers]

    def doubts(self, wrong: Collection[str], pictures: int) -> Iterator[Text]:
        """Each reason why the score may not be final. `wrong` are the answers marked wrong."""
        missing = self._missing()
        if what := self._unread(missing, pictures) if missing else None:
            yield _MISSED.format(answers=self._named(missing), what=what)
        elif stale := [name for name in missing if self._search.in_passes[name]]:
            yield _IN_EARLIER_PASS.format(answers=self._named(stale))
        free = [name for name in self._fits if name not in self._task.pointed]
        unsure = [name for name in free if name in wrong and not self._is_sure_slip(name)]
        if self._reading_search:
            unsure += self._reading_search.unsure(self._placing, wrong)
        if unsure:
            yield _UNSURE.format(answers=self._named(unsure))
        if doubled := [name for name in free if self._has_other_value(name)]:
            yield _TWO_VALUES.format(answers=self._named(doubled))
        found = len(self._fits) + len(self._task.in_form)
        if found < _FEWEST_SHARE * (found + len(missing)) and not self._task.in_form and not what:
            yield _FEW
        if self._is_net():
            yield _NET

    def _find_unexplained(self, placing: Placing) -> dict[Number, None]:
        return dict.fromkeys(unexplained_numbers(self._placer, placing, self._search.in_passes))

    def _unread(self, missing: Sequence[str], pictures: int) -> Text | None:
        """What the file holds that could be one of the missing answers."""
        numbers = dict(self._unexplained(self._placing))
        for name in missing:
            numbers |= dict.fromkeys(self._could_be(name))
        if not numbers:
            return _PICTURES if pictures else None
        places = [
            Text.same(f"{n.shown(self._lang)} (") + n.part.where(n.row, n.column) + Text.same(")")
            for n in numbers
        ]
        return _NUMBERS.format(places=listed(places, _MOST_NAMED))

    def _could_be(self, name: str) -> Iterator[Number]:
        """The numbers that may be a missing answer, though something else explains them too."""
        file, placing = self._file, self._placing
        if name not in self._work.steps:  # a reading may be any number
            yield from (n for n in file.numbers if n not in placing.owners and n.role == "result")
            return
        if fit := placing.fits.get(name):  # it had too little support
            yield fit.number
        predictions = self._placer.predictions(self._work.steps[name], placing)
        for fit in file.matches(name, predictions):
            is_telling = fit.number.role != "operand" or fit.digits > _CHANCE_DIGITS
            if is_telling and self._placer.is_free(name, fit, {}):
                yield fit.number
        near = [n for p in predictions[:1] for n in file.with_same_digits(p.value)]
        near += [n for n in file.headed(name) if file.is_clear(name, n)]
        yield from (n for n in near if n not in placing.owners and n.role != "operand")

    def _is_sure_slip(self, name: str) -> bool:
        """Whether a heading, a formula or the steps that follow leave no doubt of a wrong answer."""
        fit, placing = self._fits[name], self._placing
        formula = self._placer.formula_evidence(name, fit.number, placing)
        lost = -self._search.gain_ahead(placing, self._work.steps[name], None)
        if lost - placing.evidence[name] >= _SURE_SLIP:
            return True
        unit = self._work.steps[name].unit
        is_unit_known = not unit or any(fits(each, unit) for each in fit.number.labels.units)
        if fit.right and not is_unit_known and power_between(fit.number.value, fit.right):
            return False  # the digits are right, so it may be in a unit that was not understood
        is_clear = self._file.is_clear(name, fit.number)
        return is_clear or max(fit.digits, fit.heading + formula) >= _SURE_SLIP

    def _has_other_value(self, name: str) -> bool:
        work, fit = self._work, self._fits[name]
        in_loop = (*work.assumed, *work.loop)
        if any(step.id == name for step in in_loop) and any(
            len({number.value for number in self._search.in_passes[step.id]}) > 1
            for step in work.loop
        ):
            return False  # each pass of an iteration has its own value
        rivals = {
            number.value
            for number in self._rivals(name, fit, self._placing)
            if fit.number.value and 1 / SLIP_FACTOR < number.value / fit.number.value < SLIP_FACTOR
        }
        # A column of runs often ends in their mean.
        return len(rivals) > bool(work.steps[name].run)

    def _is_net(self) -> bool:
        """Whether answers with no heading were picked from among many like numbers."""
        if len(self._file.numbers) >= MAX_NUMBERS:
            return True
        sizes = [f.number.value for f in self._fits.values() if f.heading < _ENOUGH_HEADING]
        alike = {
            number.value
            for number in (self._unexplained(self._placing) if sizes else ())
            if self._file.headings[number].best < FULL_SCORE - 1 or number in self._file.net
            if any(size and 1 / _ALIKE < number.value / size < _ALIKE for size in sizes)
        }
        return len(alike) > max(_MOST_ALIKE, len(sizes) / 2)

    def _named(self, names: Sequence[str]) -> Text:
        return listed([self._work.quantities[name].labels for name in names], _MOST_NAMED)
