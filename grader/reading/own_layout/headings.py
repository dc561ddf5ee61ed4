"""How well a number's labels describe each quantity of a work.

The score adds up four things: the symbol, the words of the name, the unit and the run. An exact
symbol or a whole name gives FULL_SCORE. No score decides anything alone, so a spelling that is
not known here only leaves more to the other kinds of evidence.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

from answer_keys.toolkit.i18n import LANGS
from answer_keys.toolkit.markup import plain_prose, plain_symbol
from answer_keys.toolkit.units import convert, is_convertible
from answer_keys.work.model import Given, Quantity, Work
from grader.reading.own_layout.labels import Labels, units_in_label
from grader.reading.own_layout.run_names import RunNames
from grader.reading.own_layout.spellings import (
    in_latin_letters,
    is_ordinary_word,
    like_stems,
    loose_key,
    overlap,
    symbol_key,
    terms_of,
)
from grader.reading.own_layout.text_numbers import POWER_OF_TEN

FULL_SCORE = 5.0
CLEAR_SCORE = 4.0
_SAME_LETTER = 2.2  # Nu for Nu₁; a like index adds up to _LIKE_INDEX
_LIKE_INDEX = 2.0
_OTHER_CASE = 0.7
_SAME_UNIT, _OTHER_UNIT = 0.7, -3.0
_SAME_RUN, _OTHER_RUN, _SAME_INDEX = 1.0, -2.0, 0.5
_FAR_WEIGHT = 0.5  # of a label that may belong to another number
_UNKNOWN_WORD_WEIGHT = 0.5
_TITLES_READ = 2  # for their words
_MAX_INDEX_LENGTH = 7
_MAX_JOINED = 3  # words of one symbol, as in «α 1 теор»
_CACHE_SIZE = 4096


@dataclass(frozen=True)
class HeadingScores:
    scores: Mapping[str, float]  # by quantity; those not listed have 0
    best: float
    best_id: str
    # For each quantity, the symbols and words of the labels that spoke for it.
    clues: Mapping[str, frozenset[str]]

    def of(self, name: str) -> float:
        return self.scores.get(name, 0.0)

    def is_clear_for(self, name: str) -> bool:
        return self.of(name) >= max(CLEAR_SCORE, self.best - 0.3)

    def names_both(self, one: str, other: str) -> bool:
        """Whether each has a clue that the other lacks, as in «K при 5α₁ или 5F₁»."""
        own, others = self.clues.get(one, frozenset()), self.clues.get(other, frozenset())
        is_strong = min(self.of(one), self.of(other)) >= max(_SAME_LETTER, self.best - 2)
        if not (is_strong and own - others and others - own):
            return False
        # In «K при 15α₁», the clues to 5α₁ and to 15F₁ are only parts of those to a third.
        return not any(own < third or others < third for third in self.clues.values())


@dataclass(frozen=True)
class _Description:
    """How a quantity may be headed."""

    quantity: Quantity
    keys: frozenset[str]
    names: tuple[frozenset[str], ...]  # the terms of its name, in each language
    fitting_terms: frozenset[str]  # those, and all others that a label of it may well hold


class Vocabulary:
    """It knows givens, constants and unasked steps too, so that they are not taken for answers."""

    def __init__(self, work: Work) -> None:
        self._quantities = quantities = [q for q in work.quantities.values() if not q.options]
        self._units = {quantity.unit for quantity in quantities if quantity.unit}
        self._described = {q.id: _describe(q, work) for q in quantities}
        self._by_key: dict[str, list[_Description]] = {}
        self._by_letter: dict[str, list[tuple[_Description, str, str]]] = {}
        self._by_term: dict[str, list[str]] = {}
        for described in self._described.values():
            for key in {loose_key(key) for key in described.keys}:
                self._by_key.setdefault(key, []).append(described)
            for letter, index in set(_letters_and_indices(described.quantity)):
                self._by_letter.setdefault(loose_key(letter), []).append((described, letter, index))
            for term in frozenset().union(*described.names):
                self._by_term.setdefault(term, []).append(described.quantity.id)
        # Inverse document frequency: a word that few names hold says more.
        families = len({quantity.family for quantity in quantities})
        self._weights = {
            term: math.log(1 + families / len({work.quantities[name].family for name in names}))
            for term, names in self._by_term.items()
        }
        self._kinds = _kinds_of_options(work)
        self._run_names = RunNames(quantities)
        self.scores = lru_cache(_CACHE_SIZE)(self._scores)
        self._symbol_scores = lru_cache(_CACHE_SIZE)(self._find_symbol_scores)
        self._terms = lru_cache(_CACHE_SIZE)(self._find_terms)
        self._unit_scores = lru_cache(_CACHE_SIZE)(self._find_unit_scores)
        self._name_scores = lru_cache(_CACHE_SIZE)(self._find_name_scores)

    def _scores(self, labels: Labels) -> HeadingScores:
        titles: list[str] = []
        title = labels.title
        while title and len(titles) < _TITLES_READ:
            titles.append(title.text)
            title = title.earlier
        far_terms = frozenset().union(*map(self._terms, (*labels.far, *titles)))
        far_terms = frozenset(self._weights.keys() & far_terms)
        indices = frozenset(self._weights.keys() & set(labels.indices))
        by_name, clues = self._name_scores(labels.near, far_terms, indices)
        runs = self._run_names.runs_of(labels)
        unit_scores = self._unit_scores(labels.units)
        scores = {}
        for name, score in by_name.items():
            quantity = self._described[name].quantity
            if quantity.unit or not isinstance(quantity, Given):  # a gauge may have any unit
                score += unit_scores.get(quantity.unit, 0.0)
            if run := quantity.run:
                if any(named.repeat == run.repeat for named in runs):
                    score += _SAME_RUN if run in runs else _OTHER_RUN
                elif str(run.index + 1) in labels.indices:
                    score += _SAME_INDEX
            scores[name] = score
        best_id = max(scores, key=scores.__getitem__, default="")
        return HeadingScores(scores, max(scores.get(best_id, 0.0), 0.0), best_id, clues)

    def _find_name_scores(
        self, near: tuple[str, ...], far_terms: frozenset[str], indices: frozenset[str]
    ) -> tuple[dict[str, float], dict[str, frozenset[str]]]:
        """The score of each quantity for its symbol and its words, and the clues to it."""
        symbols: dict[str, tuple[float, str]] = {}
        for text in near:
            for name, found in self._symbol_scores(text).items():
                symbols[name] = max(found, symbols.get(name, found))
        terms = frozenset().union(*map(self._terms, near))
        weights = {term: self._weights.get(term, _UNKNOWN_WORD_WEIGHT) for term in terms}
        whole = sum(weights.values())
        presence = dict.fromkeys(far_terms, _FAR_WEIGHT) | dict.fromkeys(terms, 1.0)
        numbered = dict.fromkeys(indices, 1.0)
        worded = {name for term in terms for name in self._by_term.get(term, ())}
        scores, clues = {}, {}
        for name in sorted(worded | symbols.keys()):
            described = self._described[name]
            symbol, typed = symbols.get(name, (0.0, ""))
            fitting = terms & (described.fitting_terms | terms_of(typed))
            # Recall: how much of the name the labels hold. Precision: how much of them it explains.
            precision = sum(weights[term] for term in fitting) / whole if whole else 1.0
            # In a table of runs, the number that heads a row is the run's, and no part of a name.
            present = presence if described.quantity.run else presence | numbered
            recall = max(self._recall(name_terms, present) for name_terms in described.names)
            words = FULL_SCORE * recall**0.7 * precision**0.7
            symbol *= 0.7 + 0.3 * precision
            scores[name] = max(symbol, words) + 0.5 * min(symbol, words)
            is_exact = loose_key(symbol_key(typed)) in map(loose_key, described.keys)
            clues[name] = terms & frozenset().union(*described.names, terms_of(typed * is_exact))
        return scores, clues

    def _recall(self, name_terms: frozenset[str], presence: Mapping[str, float]) -> float:
        whole = sum(self._weights[term] for term in name_terms)
        found = sum(self._weights[term] * presence.get(term, 0.0) for term in name_terms)
        return found / whole if whole else 0.0

    def _without_unit(self, label: str) -> str:
        """The label up to its formula, without its unit and its power of ten."""
        text = " ".join(POWER_OF_TEN.sub(" ", label).split()).strip(" ·:")
        for unit in units_in_label(label):
            is_symbol = unit == text and loose_key(symbol_key(unit)) in self._by_key
            if not is_symbol and any(is_convertible(unit, own) for own in ("", *self._units)):
                text = text.rpartition(unit)[0]
                break
        sign, _, formula = ("1" * text.startswith("/") + text).partition("=")
        return (text if formula.strip().isdecimal() else sign).strip(" ,·[(")

    def _find_terms(self, label: str) -> frozenset[str]:
        """Its terms, each as the work's names have it, so «теплоотд.» is «теплоотдачи»."""
        terms: set[str] = set()
        for term in terms_of(self._run_names.number_pattern.sub(" ", self._without_unit(label))):
            alike = [term] if term in self._weights else like_stems(term, self._weights)
            terms.update(alike, self._kinds.get(term, ()))
            if (
                not alike
                and term not in self._kinds
                and not like_stems(term, self._run_names.run_by_term)
            ):
                terms.add(term)
        return frozenset(terms)

    def _find_symbol_scores(self, label: str) -> dict[str, tuple[float, str]]:
        """For each quantity whose symbol the label may hold: the score, and the symbol as typed."""
        words = re.split(r"[\s,;:]+", self._without_unit(label))
        scores: dict[str, tuple[float, str]] = {}
        for start, first in enumerate(words):
            is_known = loose_key(symbol_key(first)) in self._by_key
            if (is_ordinary_word(first) and not is_known) or not terms_of(first):
                continue
            for end in range(start + 1, min(start + _MAX_JOINED, len(words)) + 1):
                typed = " ".join(words[start:end])
                # Inside a sentence a symbol is more often mentioned than defined.
                share = 1.0 if start == 0 or end == len(words) else 0.6
                for name, score in self._symbol_matches(symbol_key(typed)):
                    score = share * score + 0.05 * (end - start)
                    scores[name] = max((score, typed), scores.get(name, (0.0, "")))
        return scores

    def _symbol_matches(self, key: str) -> Iterator[tuple[str, float]]:
        loose = loose_key(key)
        for described in self._by_key.get(loose, ()):
            yield described.quantity.id, FULL_SCORE - _OTHER_CASE * (key not in described.keys)
        for cut in range(max(1, len(loose) - _MAX_INDEX_LENGTH), len(loose) + 1):
            typed_index = loose[cut:]
            for described, letter, index in self._by_letter.get(loose[:cut], ()):
                score = _SAME_LETTER + _LIKE_INDEX * overlap(typed_index, index) ** 2
                if index and _has_other_digits(typed_index, index, described.quantity):
                    score /= 2  # α₂ is not α₁
                yield described.quantity.id, score - _OTHER_CASE * (key[:cut] != letter)

    def _find_unit_scores(self, units: tuple[str, ...]) -> dict[str, float]:
        """By the work's units. A text that fits none of them says nothing."""
        for unit in units:
            if fitting := {own for own in self._units if is_convertible(unit, own)}:
                scores = dict.fromkeys(("", *self._units), _OTHER_UNIT if unit != "%" else -1.0)
                return scores | {own: _SAME_UNIT * _sameness(unit, own) for own in fitting}
        return {}


def _has_other_digits(typed_index: str, index: str, quantity: Quantity) -> bool:
    if quantity.run:  # its number may be joined to the index on either side
        return bool(Counter(filter(str.isdigit, typed_index)) - Counter(index))
    typed, own = (re.findall(r"\d+", text) for text in (typed_index, index))
    return not set(typed) <= {*own, "".join(own), "".join(reversed(own))}


def _sameness(unit: str, own: str) -> float:
    return 1.0 if convert(1.0, unit, own) == 1 else -0.5


def _signs(quantity: Quantity) -> list[str]:
    symbols = (plain_symbol(quantity.symbol[lang]) for lang in LANGS)
    signs = [sign for sign in (*symbols, *quantity.spellings) if sign]
    return list(dict.fromkeys([*signs, *map(in_latin_letters, signs)]))


def _describe(quantity: Quantity, work: Work) -> _Description:
    marks = {"", *(quantity.run.mark[lang] for lang in LANGS if quantity.run)}
    keys = {symbol_key(sign + mark) for sign in _signs(quantity) for mark in marks}
    names = [terms_of(plain_prose(quantity.name[lang])) for lang in LANGS]
    names += [terms_of(text) for text in quantity.spellings if is_ordinary_word(text)]
    fitting = frozenset().union(*names, *map(terms_of, marks))
    # A name such as «K, если стенка — медь» may be written with the name of K in its place.
    for other in work.quantities.values():
        if f"${other.symbol.ru}$" in quantity.name.ru:
            fitting = fitting.union(*(terms_of(plain_prose(other.name[lang])) for lang in LANGS))
    return _Description(
        quantity, frozenset({*keys, symbol_key(quantity.id)}), tuple(names), fitting
    )


def _letters_and_indices(quantity: Quantity) -> Iterator[tuple[str, str]]:
    """The symbol t′_с1 is the letter t with the index 'с1. A run's mark may join the index."""
    for lang in LANGS:
        letter = symbol_key(re.split(r"[_^′″]", quantity.symbol[lang])[0])
        for sign in _signs(quantity) if letter else ():
            if (key := symbol_key(sign)).startswith(letter):
                index = loose_key(key[len(letter) :])
                yield letter, index
                if quantity.run:
                    yield letter, index + loose_key(symbol_key(quantity.run.mark[lang]))


def _kinds_of_options(work: Work) -> dict[str, frozenset[str]]:
    """An option such as «вода» also speaks of what it is an option for: the liquid."""
    return {
        term: terms_of(plain_prose(given.name[lang]))
        for given in work.givens.values()
        for option in given.options.values()
        for lang in LANGS
        for term in terms_of(option[lang])
        if len(term) > 2
    }
