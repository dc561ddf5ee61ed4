"""Placing a student's own readings, which no formula of the work predicts.

Labels give the first choice. Where a step then agrees with no number of the file, other readings
are tried for it: the cells that the student's formulas use, and the next best labelled numbers.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, permutations

from answer_keys.formula.evaluate import Values
from answer_keys.solver import work_out
from answer_keys.text import LANGS
from answer_keys.units import convert
from answer_keys.work.model import Given, Step
from grader.reading.own_layout.evidence import PLACING_COST, FileEvidence, Fit, Prediction
from grader.reading.own_layout.numbers import Number
from grader.reading.own_layout.placing import Placer, Placing

_CALCULATED_COST = 3.0  # a reading is typed
_CONFIRMING_DIGITS = 3.0
_MOST_RIVALS = 4
_MOST_FORMULAS, _MOST_ORDERS = 24, 120
_MOST_TRIALS, _MOST_PLACINGS = 20_000, 150  # for a whole file

_Choice = Mapping[str, Fit | str]  # a number for each reading, or an option


@dataclass(frozen=True)
class _State:
    choice: _Choice
    placer: Placer
    placing: Placing


class ReadingSearch:
    def __init__(self, file: FileEvidence, issued: Values, known: Values) -> None:
        self._file, self._issued, self._known = file, issued, known
        self._work = work = file.knowledge.work
        self._unknown = {g.id: g for g in work.givens.values() if g.reading and g.id not in issued}
        self._trials_left, self._placings_left = _MOST_TRIALS, _MOST_PLACINGS

    def best_placer(self) -> Placer:
        """A placer whose givens hold the readings that best explain the file."""
        state = self._state(self._by_labels())
        for step in self._work.asked.values():
            if not step.options and not step.assumption and not _is_confirmed(state.placing, step):
                state = self._mended(state, step)
        return state.placer

    def unsure(self, placing: Placing) -> list[str]:
        """The placed readings that neither a clear label nor a later answer vouches for."""
        unsure = []
        for name in self._unknown.keys() & placing.fits.keys():
            fit, scores = placing.fits[name], self._file.headings[placing.fits[name].number]
            later = (step for step in self._file.knowledge.descendants[name] if step.asked)
            is_used = any(_is_confirmed(placing, step) for step in islice(later, 3))
            has_rival = any(
                number not in placing.owners
                and number.value != fit.number.value
                and self._file.headings[number].of(name) >= scores.of(name)
                for number in self._file.headed(name)
            )
            if not (is_used and fit.heading >= 0) and (has_rival or not scores.is_clear_for(name)):
                unsure.append(name)
        return [name for name in self._unknown if name in unsure]

    def _fits(self, given: Given, number: Number) -> list[Fit]:
        """The number as this reading, in each unit in which it is possible."""
        low, high = given.limits or (-float("inf"), float("inf"))
        fits = [fit for fit in self._file.fits(given.id, number, ()) if fit.value == fit.value]
        cost = _CALCULATED_COST * bool(number.sources and len(number.sources) > 1)
        possible = [fit for fit in fits if low <= fit.value <= high and fit.cost < fits[0].cost + 3]
        return [fit._replace(agrees=True, cost=fit.cost + cost) for fit in possible or fits[:1]]

    def _by_labels(self) -> _Choice:
        """Each reading in turn takes the best labelled number left, and of equals the first."""
        choice: dict[str, Fit | str] = {}
        placer = Placer(self._file, self._issued, self._known)
        placing, taken = placer.start, set(placer.start.owners)
        for given in self._unknown.values():
            numbers = () if given.options else self._file.headed(given.id)
            fits = [fit for n in numbers if n not in taken for fit in self._fits(given, n)[:1]]
            weighed = [(placer.weigh(given.id, fit, placing), fit) for fit in fits]
            evidence, fit = max(weighed, key=lambda pair: pair[0], default=(0.0, None))
            if fit and evidence > PLACING_COST * given.optional:
                choice[given.id] = placing.fits[given.id] = fit
                taken.add(fit.number)
            elif given.options and (option := _unit_beside(given, placing, self._work.givens)):
                choice[given.id] = option
        return choice

    def _values(self, choice: _Choice) -> dict[str, float | str]:
        return {name: fit if isinstance(fit, str) else fit.value for name, fit in choice.items()}

    def _state(self, choice: _Choice) -> _State:
        self._placings_left -= 1
        fits = {name: fit for name, fit in choice.items() if isinstance(fit, Fit)}
        placer = Placer(self._file, {**self._values(choice), **self._issued}, self._known, fits)
        return _State(choice, placer, placer.place({}))

    def _mended(self, state: _State, step: Step) -> _State:
        readings, between = self._needs(step, state.placing)
        best = state
        for change in self._changes(state, step, readings):
            if self._trials_left <= 0 or self._placings_left <= 0:
                break
            self._trials_left -= 1
            values = {**state.placing.written, **self._values(change)}
            work_out(between, values)
            if not isinstance(value := step.formula.attempt(values), float):
                continue
            matches = self._file.matches(step.id, (Prediction(value),))
            free = (fit for fit in matches if fit.number not in state.placing.owners)
            if any(fit.digits >= _CONFIRMING_DIGITS for fit in free):
                taken = {fit.number for fit in change.values() if isinstance(fit, Fit)}
                kept = {
                    n: f
                    for n, f in state.choice.items()
                    if isinstance(f, str) or f.number not in taken
                }
                tried = self._state({**kept, **change})
                if tried.placing.total > best.placing.total + 0.1:
                    best = tried
        return best

    def _needs(self, step: Step, placing: Placing) -> tuple[list[Given], list[Step]]:
        """The readings that the step rests on, and the steps with no number between them."""
        reached, between = set(step.formula.names), []
        for earlier in reversed(self._work.steps.values()):
            if earlier.id in reached and earlier.id not in placing.fits and not earlier.assumption:
                between.append(earlier)
                reached.update(earlier.formula.names)
        return [given for given in self._unknown.values() if given.id in reached], between[::-1]

    def _changes(self, state: _State, step: Step, readings: list[Given]) -> Iterator[_Choice]:
        numeric = [given for given in readings if not given.options]
        options: list[_Choice] = [{g.id: option} for g in readings for option in g.options]
        yield from options
        for given in numeric:
            if isinstance(present := state.choice.get(given.id), Fit):
                # A vacuum is often written without its minus sign.
                yield {given.id: present._replace(value=-present.value)}
            for number in self._file.headed(given.id)[:_MOST_RIVALS]:
                yield from ({given.id: fit} for fit in self._fits(given, number))
        for formula in self._formulas(state, step):
            typed = list(dict.fromkeys(_typed_sources(formula, state.placing, self._unknown)))
            needed = [given for given in numeric if not given.optional or given.id in state.choice]
            for order in islice(permutations(typed, len(needed or numeric[:1])), _MOST_ORDERS):
                pairs = zip(needed or numeric, order, strict=False)
                change = {given.id: fit for given, n in pairs for fit in self._fits(given, n)[:1]}
                yield from ({**change, **option} for option in options or [{}])

    def _formulas(self, state: _State, step: Step) -> list[Number]:
        """The calculated numbers that may be the step, the best labelled first."""
        free = [n for n in self._file.numbers if n.sources and n not in state.placing.owners]
        return sorted(free, key=lambda n: -self._file.heading(step.id, n))[:_MOST_FORMULAS]


def _is_confirmed(placing: Placing, step: Step) -> bool:
    fit = placing.fits.get(step.id)
    return fit is not None and fit.agrees and fit.digits >= _CONFIRMING_DIGITS - 1


def _typed_sources(
    number: Number, placing: Placing, readings: Mapping[str, Given], depth: int = 3
) -> Iterator[Number]:
    """The typed cells behind a formula that are readings, or nothing known yet."""
    for source in number.sources[:12]:
        owner = placing.owners.get(source)
        if owner is None and source.sources and depth > 1:
            yield from _typed_sources(source, placing, readings, depth - 1)
        elif owner in readings or (owner is None and source.role != "operand"):
            yield source


def _unit_beside(choice: Given, placing: Placing, givens: Mapping[str, Given]) -> str | None:
    """The option that names the unit written beside a reading of the same run."""
    for name, fit in placing.fits.items():
        if name in givens and givens[name].run == choice.run and not givens[name].unit:
            for unit in fit.number.labels.units:
                for option, text in choice.options.items():
                    if any(convert(1.0, unit, text[lang]) == 1 for lang in LANGS):
                        return option
    return None
