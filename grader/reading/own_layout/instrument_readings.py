"""Placing a student's own readings, which no formula of the work predicts.

Labels give the first choice. Where a step then agrees with no number of the file, other readings
are tried for it: the cells that the student's formulas use, and the next best labelled numbers.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, permutations

from answer_keys.formula.evaluate import Values
from answer_keys.formula.tree import Value
from answer_keys.solver.solve_steps import evaluate_steps
from answer_keys.toolkit.i18n import LANGS
from answer_keys.toolkit.units import convert
from answer_keys.work.model import Given, Step
from grader.reading.own_layout.collect_numbers import FoundNumber
from grader.reading.own_layout.evidence import PLACING_COST, FileEvidence, Fit, Prediction
from grader.reading.own_layout.placing import Placer, Placing, in_line

_CALCULATED_COST = 3.0  # a reading is typed
_CONFIRMING_DIGITS = 2.0
_MAX_INDEX = 4
_MAX_RIVALS = 24
_MAX_RESULTS, _MAX_ORDERS = 24, 120
_REACH = 6  # numbers between a result and the readings before it
_MAX_TRIALS, _MAX_PLACINGS = 20_000, 150  # for a whole file

_Choice = Mapping[str, Fit | Value]  # a number for each reading, or an option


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
        self._trials_left, self._placings_left = _MAX_TRIALS, _MAX_PLACINGS

    def best_placer(self) -> Placer:
        """A placer whose givens hold the readings that best explain the file."""
        state = self._state(self._by_labels())
        for step in self._work.asked.values():
            if not step.options and not step.assumption and not _is_confirmed(state.placing, step):
                state = self._with_better_readings(state, step)
        fits = {name: fit for name, fit in state.choice.items() if isinstance(fit, Fit)}
        ordered = self._state({**state.choice, **self._in_file_order(fits)})
        return max(ordered, state, key=lambda each: each.placing.total).placer

    def unsure(self, placing: Placing, wrong: Collection[str]) -> list[str]:
        """The placed readings that neither a clear label nor a later answer vouches for."""
        unsure = []
        for name in self._unknown.keys() & placing.fits.keys():
            fit, scores = placing.fits[name], self._file.headings[placing.fits[name].number]
            later = (s for s in self._file.knowledge.descendants[name] if s.id in placing.fits)
            is_used = any(_is_confirmed(placing, step) for step in islice(later, 1))
            is_used &= not any(name in self._work.upstream[step] for step in wrong)
            has_rival = any(
                number not in placing.owners
                and number.value != fit.number.value
                and self._file.headings[number].of(name) >= scores.of(name) - 1
                for number in self._file.headed(name)
            )
            if not (is_used and fit.heading >= 0) and (has_rival or not scores.is_clear_for(name)):
                unsure.append(name)
        for given in self._unknown.values():
            stated = _unit_beside(given, placing, self._work.givens)
            if stated and stated != placing.written.get(given.id):
                unsure.append(given.id)  # the results follow from another unit than the one written
        return [name for name in self._unknown if name in unsure]

    def _fits(self, given: Given, number: FoundNumber) -> list[Fit]:
        """The number as this reading, in each unit in which it is possible."""
        low, high = given.limits or (-float("inf"), float("inf"))
        fits = [fit for fit in self._file.fits(given.id, number, ()) if fit.has_value]
        cost = _CALCULATED_COST * bool(number.sources and len(number.sources) > 1)
        if given.decimals == 0 and not number.value.is_integer():
            cost += _CALCULATED_COST
        possible = [fit for fit in fits if low <= fit.value <= high and fit.cost < fits[0].cost + 3]
        if not possible:  # it is kept, so that the teacher is told of an impossible reading
            possible, cost = fits[:1], cost + _CALCULATED_COST
        return [fit._replace(agrees=True, cost=fit.cost + cost) for fit in possible]

    def _by_labels(self) -> _Choice:
        """Each reading in turn takes the best labelled number left, and of equals the first."""
        choice: dict[str, Fit | Value] = {}
        placer = Placer(self._file, self._issued, self._known)
        placing, taken = placer.start, set(placer.start.owners)
        # A reading with a plain label chooses before one that would take a number for want of any.
        plainness = {
            given.family: max(
                (self._file.heading(given.id, n) for n in self._file.headed(given.id)), default=0
            )
            for given in self._unknown.values()
        }
        for given in sorted(self._unknown.values(), key=lambda given: -plainness[given.family]):
            numbers = () if given.options else self._file.headed(given.id)
            fits = [fit for n in numbers if n not in taken for fit in self._fits(given, n)[:1]]
            weighed = [(placer.weigh(given.id, fit, placing), fit) for fit in fits]
            evidence, fit = max(weighed, key=lambda pair: pair[0], default=(0.0, None))
            if fit and evidence > PLACING_COST * given.optional:
                placing.fits[given.id] = fit
                taken.add(fit.number)
        placing.fits |= self._in_file_order(placing.fits)
        for given in self._unknown.values():
            if found := placing.fits.get(given.id) or _unit_beside(
                given, placing, self._work.givens
            ):
                choice[given.id] = found
        return choice

    def _in_file_order(self, fits: Mapping[str, Fit]) -> dict[str, Fit]:
        """Runs that no label tells apart are taken in the order in which they stand."""
        ordered = {}
        for family in {given.family for given in self._unknown.values()}:
            names = [g.id for g in self._unknown.values() if g.family == family and g.id in fits]
            own = _in_reading_order([fits[name] for name in names])
            headings = [self._file.heading(n, f.number) for n, f in zip(names, own, strict=True)]
            if sum(headings) >= sum(fit.heading for fit in own) - PLACING_COST:
                for name, fit, heading in zip(names, own, headings, strict=True):
                    ordered[name] = fit._replace(heading=heading)
        return ordered

    def _values(self, choice: _Choice) -> dict[str, float | str]:
        return {name: fit.value if isinstance(fit, Fit) else fit for name, fit in choice.items()}

    def _state(self, choice: _Choice) -> _State:
        self._placings_left -= 1
        fits = {name: fit for name, fit in choice.items() if isinstance(fit, Fit)}
        placer = Placer(self._file, {**self._values(choice), **self._issued}, self._known, fits)
        return _State(choice, placer, placer.place({}))

    def _with_better_readings(self, state: _State, step: Step) -> _State:
        readings, between = self._needs(step, state.placing)
        best = state
        # Where some number is headed as the step, a change must lead to that one or its like.
        least = (
            max((self._file.heading(step.id, n) for n in self._file.headed(step.id)), default=0) - 1
        )
        for change in self._changes(state, step, readings):
            if self._trials_left <= 0 or self._placings_left <= 0:
                break
            self._trials_left -= 1
            choice = _changed(state.choice, change)
            if len(choice) < len(state.choice):
                continue
            values = {**state.placing.written, **self._values(change)}
            evaluate_steps(between, values)
            if not isinstance(value := step.formula.attempt(values), float):
                continue
            matches = self._file.matches(step.id, (Prediction(value),))
            owners = state.placing.owners
            free = (f for f in matches if owners.get(f.number, step.id) in (step.id, *change))
            used = {fit.number for fit in change.values() if isinstance(fit, Fit)}
            if any(f.number not in used and f.evidence >= least for f in free if _confirms(f)):
                tried = self._state(choice)
                if tried.placing.total > best.placing.total + PLACING_COST:
                    best = tried
        return best

    def _needs(self, step: Step, placing: Placing) -> tuple[list[Given], list[Step]]:
        """The readings that the step rests on, and the steps with no number between them."""
        reached, between = set(step.formula.names), []
        for earlier in reversed(list(self._work.steps.values())):
            if earlier.id in reached and earlier.id not in placing.fits and not earlier.assumption:
                between.append(earlier)
                reached.update(earlier.formula.names)
        return [given for given in self._unknown.values() if given.id in reached], between[::-1]

    def _changes(self, state: _State, step: Step, readings: list[Given]) -> Iterator[_Choice]:
        """Other ways to choose the readings that the step rests on."""
        options: list[_Choice] = [{g.id: option} for g in readings for option in _options(g)]
        yield from options
        numeric = [given for given in readings if not _options(given)]
        for given in numeric:
            if isinstance(present := state.choice.get(given.id), Fit):
                # A vacuum is often written without its minus sign.
                yield {given.id: present._replace(value=-present.value)}
            for number in self._file.headed(given.id)[:_MAX_RIVALS]:
                yield from ({given.id: fit} for fit in self._fits(given, number))
        needed = [g for g in numeric if not g.optional or g.id in state.choice] or numeric[:1]
        for numbers in self._number_sets(state, step, needed) if needed else ():
            pairs = zip(needed, numbers, strict=True)
            change = {given.id: fit for given, n in pairs for fit in self._fits(given, n)[:1]}
            yield from ({**change, **option} for option in options or [{}])

    def _number_sets(
        self, state: _State, step: Step, needed: list[Given]
    ) -> Iterator[Sequence[FoundNumber]]:
        """A number for each of the readings: from one line of a table, or behind a result."""
        file, placing = self._file, state.placing
        for first in file.headed(needed[0].id)[:_MAX_RIVALS]:
            lines = ([n for n in file.headed(g.id) if in_line(n, first)] for g in needed[1:])
            rest = [min(line, key=lambda n: abs(n.order - first.order)) for line in lines if line]
            if len({first, *rest}) == len(needed):
                yield [first, *rest]
        free = [n for n in file.numbers if n.role != "operand" and n not in placing.owners]
        free.sort(key=lambda n: -file.heading(step.id, n) - bool(n.sources))
        for result in free[:_MAX_RESULTS]:
            behind = list(dict.fromkeys(_typed_sources(result, placing, self._unknown)))
            yield from islice(permutations(behind, len(needed)), _MAX_ORDERS)
            # With no formula to tell, they may stand just before it in its row or its column.
            if not behind:
                earlier = [
                    n for n in file.numbers if n.order < result.order and n.role != "operand"
                ]
                for line in (earlier, [n for n in earlier if n.column == result.column]):
                    for end in range(len(line), max(len(line) - _REACH, len(needed) - 1), -1):
                        yield line[end - len(needed) : end]


def _in_reading_order(fits: list[Fit]) -> list[Fit]:
    """Tables of runs that stand side by side are read one after the other."""
    rows, columns = {fit.number.row for fit in fits}, {fit.number.column for fit in fits}
    if len({fit.number.part for fit in fits}) == 1 and len(rows) > len(columns):
        return sorted(fits, key=lambda fit: (fit.number.column, fit.number.order))
    return sorted(fits, key=lambda fit: fit.number.order)


def _changed(choice: _Choice, change: _Choice) -> _Choice:
    """A reading loses its number if `change` gives that to another."""
    changed = {**choice, **change}
    taken = {fit.number for fit in change.values() if isinstance(fit, Fit)}
    for name, fit in choice.items():
        if name not in change and isinstance(fit, Fit) and fit.number in taken:
            del changed[name]
    return changed


def _is_confirmed(placing: Placing, step: Step) -> bool:
    fit = placing.fits.get(step.id)
    return fit is not None and _confirms(fit)


def _confirms(fit: Fit) -> bool:
    return fit.agrees and fit.digits >= _CONFIRMING_DIGITS


def _typed_sources(
    number: FoundNumber, placing: Placing, readings: Mapping[str, Given], depth: int = 3
) -> Iterator[FoundNumber]:
    """The typed cells behind a formula that are readings, or nothing known yet."""
    for source in number.sources[:12]:
        owner = placing.owners.get(source)
        if owner is None and source.sources and depth > 1:
            yield from _typed_sources(source, placing, readings, depth - 1)
        elif owner in readings or owner is None:
            yield source


def _options(given: Given) -> Sequence[float | str]:
    """What a reading may be with no number in the file: an option, or the number of a stand."""
    is_index = given.decimals == 0 and not (given.unit or given.limits)
    return [float(n) for n in range(1, _MAX_INDEX + 1)] if is_index else list(given.options)


def _unit_beside(choice: Given, placing: Placing, givens: Mapping[str, Given]) -> str | None:
    """The option that names the unit written beside a reading of the same run."""
    for name, fit in placing.fits.items():
        if name in givens and givens[name].run == choice.run and not givens[name].unit:
            for unit in fit.number.labels.units:
                for option, text in choice.options.items():
                    if any(convert(1.0, unit, text[lang]) == 1 for lang in LANGS):
                        return option
    return None
