"""The values that a student could fairly have had in hand for each quantity.

A later step may have used a cell as it is written, or the longer figure that it was rounded from,
or the right value where the cell is a miscopy. A skipped cell may have been worked under any
accepted alternative. Each such value is a `Candidate`, and a step is worked again from every
combination of them.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import islice, product, zip_longest

from answer_keys.formula.evaluate import Formula, Values
from answer_keys.formula.tree import Cases, Value
from answer_keys.toolkit.number_format import round_significant
from answer_keys.work.model import Step, Work
from grader.marking.rounding_allowance import (
    OWN_DIGITS,
    AlternativesTaken,
    Candidate,
    agrees,
    evaluate_candidate,
    is_cut_to_two_digits,
)

_MAX_CANDIDATES = 24


class StudentCalculation:
    """A student's calculation as far as it is known, cell by cell."""

    def __init__(self, work: Work, given: Values) -> None:
        self.work = work
        self.alternatives: dict[str, bool] = {}  # those that the student's cells have shown
        self.written: dict[str, Candidate] = {}
        self._sources: dict[str, list[Candidate]] = {}
        self._data = {**work.constant_values, **given}
        self._guesses: dict[str, Candidate] = {}

    @property
    def taken(self) -> list[str]:
        """The alternatives that the student's cells have shown to be taken."""
        return [name for name, is_taken in self.alternatives.items() if is_taken]

    def assume(self, name: str, value: Value) -> None:
        """The value for an assumed step whose cell is blank, or is wrong and may be a miscopy."""
        self._guesses[name] = Candidate(value)

    def write(self, name: str, value: Value, slips: frozenset[str] = frozenset()) -> None:
        self.written[name] = Candidate(value, slips)

    def sources(self, name: str) -> list[Candidate]:
        """What later steps could have used for `name`: as written first, with fewest slips last."""
        if name not in self._sources:
            self._sources[name] = self._find_sources(name)
        return [source for source in self._sources[name] if self._allows(source.alternatives)]

    def _find_sources(self, name: str) -> list[Candidate]:
        if name not in self.work.steps:
            return [Candidate(self._data[name], exact=True)] if name in self._data else []
        step, written = self.work.steps[name], self.written.get(name)
        if step.assumption:
            return [c for c in (written, self._guesses.get(name)) if c is not None]
        if written is None:
            return self.recompute(step)
        value = written.value
        if written.slips:  # it may be a miscopy, and the right value was used
            return [written, *(c for c in self.recompute(step) if not c.slips >= written.slips)]
        if isinstance(value, float) and round_significant(value, OWN_DIGITS) == value:
            # So short a figure may be the rounding of a longer one, which was carried on.
            longer = (c for c in self.recompute(step) if not c.slips and c.value != value)
            shortened_from = [
                c
                for c in longer
                if agrees(step, value, c.value) or is_cut_to_two_digits(value, c.value)
            ]
            return [written, *shortened_from[:1]]
        return [written]

    def recompute(self, step: Step) -> list[Candidate]:
        """The step recomputed from the student's earlier cells, under each accepted alternative."""
        mains = list(self.evaluations(step.formula))
        found, passed_over = [], set()
        for alternative in step.alternatives:
            for other in self.evaluations(alternative.formula):
                if not any(_is_same(other, main) for main in mains):
                    passed_over.add((alternative.id, False))
                    found.append(_with_alternatives(other, {(alternative.id, True)}))
        found = [*(_with_alternatives(main, passed_over) for main in mains), *found]
        allowed = [c for c in found if self._allows(c.alternatives)]
        if len(allowed) > _MAX_CANDIDATES:
            return _likeliest(allowed)
        return allowed

    def evaluations(self, formula: Formula) -> Iterator[Candidate]:
        choices = {name: found for name in formula.names if (found := self.sources(name))}
        seen = set()
        for combination in _combinations(list(choices.values())):
            inputs = dict(zip(choices, combination, strict=True))
            result = evaluate_candidate(formula, inputs)
            for candidate in [result] if result else _in_each_regime(formula, inputs):
                if (mark := (candidate.value, candidate.slips, candidate.alternatives)) not in seen:
                    seen.add(mark)
                    yield candidate

    def _allows(self, alternatives: AlternativesTaken) -> bool:
        return all(self.alternatives.get(name, taken) == taken for name, taken in alternatives)


def _likeliest(candidates: list[Candidate]) -> list[Candidate]:
    """The first few under each choice of alternatives, and the one with the fewest slips."""
    by_choice: dict[AlternativesTaken, list[Candidate]] = {}
    for candidate in candidates:
        by_choice.setdefault(candidate.alternatives, []).append(candidate)
    in_turn = (c for rank in zip_longest(*by_choice.values()) for c in rank if c)
    cleanest = min(candidates, key=lambda candidate: len(candidate.slips))
    return [*islice(in_turn, _MAX_CANDIDATES - 1), cleanest]


def _in_each_regime(formula: Formula, inputs: Mapping[str, Candidate]) -> list[Candidate]:
    """A slip may lead where no regime applies. Whichever the student then took follows from it."""
    if not isinstance(formula.tree, Cases) or not any(source.slips for source in inputs.values()):
        return []
    regimes = (Formula(branch.then) for branch in formula.tree.branches if branch.regime)
    return [found for regime in regimes if (found := evaluate_candidate(regime, inputs))]


def _combinations(choices: list[list[Candidate]]) -> Iterator[tuple[Candidate, ...]]:
    """Every way to pick one of each; where those are too many, the likeliest."""
    if math.prod(map(len, choices)) <= _MAX_CANDIDATES:
        yield from product(*choices)
        return
    first = tuple(options[0] for options in choices)
    yield first
    yield tuple(min(options, key=lambda c: len(c.slips)) for options in choices)
    for rank in (1, 2):
        yield tuple(options[min(rank, len(options) - 1)] for options in choices)
        for place, options in enumerate(choices):
            if rank < len(options):
                yield (*first[:place], options[rank], *first[place + 1 :])


def _is_same(one: Candidate, other: Candidate) -> bool:
    return one.value == other.value and one.slips == other.slips


def _with_alternatives(candidate: Candidate, alternatives: set[tuple[str, bool]]) -> Candidate:
    if not alternatives:
        return candidate
    c = candidate
    return Candidate(c.value, c.slips, c.alternatives | alternatives, False, c.formula, c.inputs)
