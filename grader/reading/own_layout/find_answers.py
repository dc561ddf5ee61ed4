"""From the numbers of a student's files to the answers, and how sure those are."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from answer_keys.formula.evaluate import Values
from answer_keys.text import Lang, Text
from answer_keys.work.model import Step
from grader.marking.copying import listed
from grader.marking.entries import Entry, Unreadable
from grader.marking.sheet import SLIP_FACTOR
from grader.reading.locations import Location
from grader.reading.numbers import read_number
from grader.reading.own_layout.evidence import FileEvidence, Fit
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
_MOST_LEFT_OVER = 150  # numbers that nothing explains, in a file that is no net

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
        self._placing = self._with_clear_headings(self._search.best_placing())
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
    def is_faultless(self) -> bool:
        return not self._missing() and all(fit.agrees for fit in self._fits.values())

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
    def evidence_for_givens(self) -> float:
        """How surely the file is about these givens: they, or what follows from them, are in it."""
        placing, work = self._placing, self._work
        slips = {name for name, fit in placing.fits.items() if not fit.agrees}
        return sum(
            max(fit.digits + min(fit.heading, _ENOUGH_HEADING) - 2 * _CHANCE_DIGITS, 0)
            for name, fit in placing.fits.items()
            if name not in slips
            and name not in work.constants
            and slips.isdisjoint(work.upstream.get(name, ()))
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
        if not rivals:
            return []
        left_over = set(unexplained_numbers(self._placer, placing, self._search.in_passes))
        return [number for number in rivals if number in left_over]

    def _is_supported(self, name: str, fit: Fit) -> bool:
        """A short number with no heading counts only in a chain of agreeing steps."""
        placing = self._placing
        inputs = self._linked(name, self._work.upstream[name], reverse=True)
        later = self._linked(name, [s.id for s in self._file.knowledge.descendants[name]])
        if fit.number in self._file.tabulated or fit.number.role == "operand":
            return any(placing.fits[other].digits > 2 * _CHANCE_DIGITS for other in later)
        formula = self._placer.formula_evidence(name, fit.number, placing)
        if fit.heading + formula >= _ENOUGH_HEADING:
            return True
        chain = sorted(placing.fits[other].digits - _CHANCE_DIGITS for other in (*inputs, *later))
        own = max(fit.digits, 0) + max(fit.heading, 0) + formula
        return own + sum(max(each, 0) for each in chain[-3:]) >= _ENOUGH_SUPPORT

    def _linked(self, name: str, names: Collection[str], *, reverse: bool = False) -> list[str]:
        """The nearest few of these steps that have a number."""
        placed = [s for s in self._work.steps if s in names and s in self._placing.fits]
        return placed[-3:] if reverse else placed[:3]

    def _missing(self) -> list[str]:
        settled = {*self._task.settled, *self._task.pointed}
        found = {name for name, fit in self._fits.items() if fit.value == fit.value}
        return [s.id for s in self._placer.steps if s.asked and s.id not in settled | found]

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
            unsure += self._reading_search.unsure(self._placing)
        if unsure:
            yield _UNSURE.format(answers=self._named(unsure))
        if doubled := [name for name in free if self._has_other_value(name)]:
            yield _TWO_VALUES.format(answers=self._named(doubled))
        found = len(self._fits) + len(self._task.in_form)
        if found < _FEWEST_SHARE * (found + len(missing)) and not self._task.in_form and not what:
            yield _FEW
        if self._is_net():
            yield _NET

    @cached_property
    def _left_over(self) -> list[Number]:
        return unexplained_numbers(self._placer, self._placing, self._search.in_passes)

    def _unread(self, missing: Sequence[str], pictures: int) -> Text | None:
        """What the file holds that could be one of the missing answers."""
        placing, numbers = self._placing, list(self._left_over)
        for name in missing:
            step = self._work.steps[name]
            matches = self._file.matches(name, self._placer.predictions(step, placing))
            headed = (
                n for n in self._file.headed(name) if self._file.headings[n].is_clear_for(name)
            )
            near = [*(fit.number for fit in matches if fit.digits > _CHANCE_DIGITS), *headed]
            numbers += [n for n in near if n not in placing.owners and n.role != "operand"]
            numbers += [placing.fits[name].number] if name in placing.fits else []
        if numbers:
            places = (f"{n.shown(self._lang)} ({{where}})" for n in dict.fromkeys(numbers))
            named = [
                Text.same(text).format(where=n.part.where(n.row, n.column))
                for text, n in zip(places, list(dict.fromkeys(numbers))[:200], strict=False)
            ]
            return _NUMBERS.format(places=listed(named, _MOST_NAMED))
        return _PICTURES if pictures else None

    def _is_sure_slip(self, name: str) -> bool:
        """Whether a heading, a formula or the steps that follow leave no doubt of a wrong answer."""
        fit, placing = self._fits[name], self._placing
        if self._file.headings[fit.number].is_clear_for(name) or fit.digits >= _SURE_SLIP:
            return True
        formula = self._placer.formula_evidence(name, fit.number, placing)
        lost = -self._search.gain_ahead(placing, self._work.steps[name], None)
        return fit.heading + formula >= _SURE_SLIP or lost - placing.evidence[name] >= _SURE_SLIP

    def _has_other_value(self, name: str) -> bool:
        work, fit = self._work, self._fits[name]
        moves = {name, *work.upstream[name]}
        if any(len(self._search.in_passes[s.id]) > 1 and s.id in moves for s in work.assumed):
            return False  # each pass of an iteration has its own value
        rivals = {
            number.value
            for number in self._rivals(name, fit, self._placing)
            if fit.number.value and 1 / SLIP_FACTOR < number.value / fit.number.value < SLIP_FACTOR
        }
        # A column of runs often ends in their mean.
        return len(rivals) > bool(work.steps[name].run)

    def _is_net(self) -> bool:
        numbers = self._file.numbers
        if len(numbers) >= MAX_NUMBERS:
            return True
        unlabelled = [
            f for f in self._fits.values() if f.heading < _ENOUGH_HEADING and f.digits < 5
        ]
        if not unlabelled or len(numbers) < len(self._fits):
            return False
        typed = sum(not number.sources for number in self._left_over)
        return typed > min(_MOST_LEFT_OVER, 2 * len(self._work.asked) + 20)

    def _named(self, names: Sequence[str]) -> Text:
        return listed([self._work.quantities[name].labels for name in names], _MOST_NAMED)
