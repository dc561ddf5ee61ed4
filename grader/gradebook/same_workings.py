"""Finding the students who filled in one and the same live workbook.

The method is weighted containment of fingerprints, as in detectors of copied source code. A
fingerprint is a set of traits: labels, formulas without their addresses, and the distances from
formulas to their inputs. A trait weighs the bits by which it would surprise in an independent work,
times the share of the class that lacks it. What the work itself prints weighs nothing.

Two workbooks match if all of these hold:

- they have at least half of the formulas of one of them in common, obvious formulas included;
- their common traits weigh enough, of which positions alone can give only a part;
- their common wording and formulas, or formulas alone, make up much of those of one of them.

A short work has few traits, and so have formulas that were pasted into the issued form. Less weight
is therefore enough if nearly all formulas agree, and either they give that weight themselves, or
wording and positions agree too.

If one workbook matches most of the class, it is a template. The traits that are usual among its
users then weigh nothing, so they match only by what they share beyond it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grader.gradebook.workings_traits import KINDS, kind_of, unpack_bits

_MIN_BITS = 28.0  # in a class of up to _USUAL_CLASS; a larger one has more pairs to match by chance
_USUAL_CLASS = 30
_MAX_LAYOUT_BITS = 18.0
_MIN_SHARE_OF_FORMULAS = 0.5
_MIN_SHARE_OF_BITS = 0.45
# What is enough where nearly all formulas agree.
_BITS_SPARED, _MIN_WORDING_BITS, _NEARLY_ALL_FORMULAS = 10.0, 8.0, 0.8
_MIN_SHARE_OF_LAYOUT = 0.25  # an inserted row changes every distance that spans it
# A template has at least this many users: among the whole class, and among those who handed in.
_MIN_USERS_IN_CLASS, _MIN_USERS_SO_FAR = 5, 8
_TEMPLATES_TRIED = 5
# The columns of a table of sums: the bits of each kind of trait, then the number of formulas.
_WORDING, _FORMULA, _LAYOUT, _FORMULA_COUNT = _COLUMNS = range(len(KINDS) + 1)


class Workbook(NamedTuple):
    author: str  # a student, or a declared team
    fingerprint: str


class Match(NamedTuple):
    others: tuple[Workbook, ...]  # the closest first
    traits: tuple[str, ...]  # the keys of those shared with the closest, the heaviest first


@dataclass(frozen=True)
class SharedWorkings:
    matches: Mapping[Workbook, Match]
    template_users: tuple[Workbook, ...] = ()  # the most typical first
    template_traits: tuple[str, ...] = ()  # the heaviest first


def find_shared_workings(
    workbooks: Iterable[Workbook], class_size: int, handed_in: int
) -> SharedWorkings:
    """Compare the workbooks of a class. Both numbers count a team as one author."""
    books = sorted(set(workbooks))
    traits = [unpack_bits(book.fingerprint) for book in books]
    majority = min(
        max(class_size // 2 + 1, _MIN_USERS_IN_CLASS), max(handed_in // 2 + 1, _MIN_USERS_SO_FAR)
    )
    index = _TraitIndex(books, traits, class_size)
    users, template = _find_template(index, majority)
    template_traits = index.heaviest_first(template)

    index.weigh_by_rarity(template | {key for key, n in index.authors.items() if n >= majority})
    matches = {}
    for number, book in enumerate(books):
        if others := index.matching(number):
            shared = index.heaviest_first(traits[number].keys() & traits[others[0]].keys())
            matches[book] = Match(tuple(books[other] for other in others), shared)
    return SharedWorkings(matches, tuple(books[user] for user in users), template_traits)


class _TraitIndex:
    """An inverted index, from each trait to the workbooks that have it."""

    def __init__(
        self, books: Sequence[Workbook], traits: Sequence[Mapping[str, float]], class_size: int
    ) -> None:
        self.traits, self._class_size = traits, max(class_size, _USUAL_CLASS)
        self.author_of = np.unique([book.author for book in books], return_inverse=True)[1]
        holders: dict[str, list[int]] = defaultdict(list)
        for number, own in enumerate(traits):
            for key in own:
                holders[key].append(number)
        author_of = self.author_of.tolist()
        self.authors = {key: len({author_of[n] for n in held}) for key, held in holders.items()}
        self.bits = {key: min(traits[n][key] for n in held) for key, held in holders.items()}
        self._holders = {key: np.array(holders[key]) for key, n in self.authors.items() if n > 1}
        self._min_bits = _MIN_BITS + 2 * math.log2(self._class_size / _USUAL_CLASS)
        self._totals = np.array([self._sums(own) for own in traits])

    def weigh_by_rarity(self, ignored: Collection[str]) -> None:
        for key, authors in self.authors.items():
            self.bits[key] *= 0 if key in ignored else 1 - max(authors - 2, 0) / self._class_size
        self._totals = np.array([self._sums(own) for own in self.traits])

    def heaviest_first(self, keys: Iterable[str]) -> tuple[str, ...]:
        return tuple(sorted(filter(self.bits.get, keys), key=lambda key: (-self.bits[key], key)))

    def matching(self, number: int) -> list[int]:
        """The other authors' workbooks that match this one, the closest first."""
        keys = [key for key in self.traits[number] if key in self._holders]
        if _evidence(np.array([self._sums(keys)]))[0] < self._min_bits - _BITS_SPARED:
            return []
        shared = np.zeros_like(self._totals)
        for key in keys:
            if self.bits[key]:
                shared[:, KINDS.index(kind_of(key))][self._holders[key]] += self.bits[key]
            if kind_of(key) == "formula":
                shared[:, _FORMULA_COUNT][self._holders[key]] += 1

        is_other = self.author_of != self.author_of[number]
        (found,) = np.nonzero(is_other & self._is_match(shared, self._totals[number]))
        return list(found[np.argsort(-_evidence(shared[found]), kind="stable")].tolist())

    def _is_match(self, shared: NDArray[np.float64], own: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Apply the rules to what one workbook, whose sums are `own`, shares with each other."""

        def agree(*columns: int, share: float = _MIN_SHARE_OF_BITS) -> NDArray[np.bool_]:
            common: NDArray[np.float64] = shared[:, columns].sum(axis=1)
            totals = self._totals[:, columns].sum(axis=1)
            least: NDArray[np.float64] = np.minimum(totals, own[list(columns)].sum())
            return common >= share * least

        evidence, wording = _evidence(shared), shared[:, _WORDING]
        by_weight = (evidence >= self._min_bits) & agree(_WORDING, _FORMULA)
        # Rewording every label hides nothing if the formulas are evidence enough by themselves.
        by_formulas = (evidence - wording >= self._min_bits) & agree(_FORMULA)
        by_all_kinds = (
            (evidence >= self._min_bits - _BITS_SPARED)
            & (wording >= _MIN_WORDING_BITS)
            & agree(_WORDING)
            & agree(_LAYOUT, share=_MIN_SHARE_OF_LAYOUT)
            & agree(_FORMULA_COUNT, share=_NEARLY_ALL_FORMULAS)
        )
        by_odd_formulas = (shared[:, _FORMULA] >= self._min_bits - _BITS_SPARED) & agree(
            _FORMULA, share=_NEARLY_ALL_FORMULAS
        )
        has_same_formulas = agree(_FORMULA_COUNT, share=_MIN_SHARE_OF_FORMULAS)
        return has_same_formulas & (by_weight | by_formulas | by_all_kinds | by_odd_formulas)

    def _sums(self, keys: Iterable[str]) -> list[float]:
        sums = [0.0 for _ in _COLUMNS]
        for key in keys:
            column = KINDS.index(kind_of(key))
            sums[column] += self.bits[key]
            sums[_FORMULA_COUNT] += column == _FORMULA
        return sums


def _evidence(sums: NDArray[np.float64]) -> NDArray[np.float64]:
    """The bits that count, for each row of a table of sums."""
    return sums[:, _WORDING] + sums[:, _FORMULA] + np.minimum(sums[:, _LAYOUT], _MAX_LAYOUT_BITS)


def _find_template(index: _TraitIndex, majority: int) -> tuple[list[int], set[str]]:
    """The workbooks made from a template that `majority` authors use, and that template's traits.

    The candidates are the workbooks whose traits are the most widespread.
    """
    if len(index.traits) < majority:
        return [], set()
    spread = [
        sum(index.bits[key] for key in own if 2 * index.authors[key] >= majority)
        for own in index.traits
    ]
    for typical in sorted(range(len(spread)), key=lambda n: -spread[n])[:_TEMPLATES_TRIED]:
        users = [typical, *index.matching(typical)]
        by_author: dict[int, set[str]] = defaultdict(set)
        for user in users:
            by_author[index.author_of[user]].update(index.traits[user])
        if len(by_author) >= majority:
            counts = Counter(key for keys in by_author.values() for key in keys)
            return users, {key for key, count in counts.items() if 2 * count > len(by_author)}
    return [], set()
