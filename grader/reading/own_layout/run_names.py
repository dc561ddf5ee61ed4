"""Finding which run of a lab a number belongs to, from labels such as «Опыт 2» or «Противоток»."""

import re
from functools import lru_cache

from answer_keys.toolkit.i18n import LANGS
from answer_keys.toolkit.markup import plain_prose
from answer_keys.work.model import Quantity, Run
from grader.reading.own_layout.labels import Labels, Title
from grader.reading.own_layout.spellings import like_stems, terms_of

_TITLES_SEARCHED = 100
_CACHE_SIZE = 4096
_RUN_WORDS = ("опыт", "режим", "точк", "замер", "измерени", "эксперимент")
_RUN_WORDS_IN_ENGLISH = ("run", "test", "point", "trial", "exp")
_ORDINALS = ("перв|first", "втор|second", "трет|third", "четв|fourth", "пят|fifth")
_RUN_ORDINAL = re.compile(
    rf"\b(?:{'|'.join(f'({word})' for word in _ORDINALS)})\w* (?:опыт|режим|точк|замер|run|test)"
)


class RunNames:
    def __init__(self, quantities: list[Quantity]) -> None:
        self._runs = list(dict.fromkeys(q.run for q in quantities if q.run))
        self.number_pattern = _run_number_pattern(quantities)
        self.run_by_term = _run_by_unique_term(self._runs)
        self._runs_named = lru_cache(_CACHE_SIZE)(self._find_runs_named)
        self._runs_titled = lru_cache(_CACHE_SIZE)(self._find_runs_titled)

    def runs_of(self, labels: Labels) -> frozenset[Run]:
        """The runs that are named by the nearest label that names a run."""
        if not self._runs:
            return frozenset()
        for text in (*labels.near, *labels.far):
            if runs := self._runs_named(text):
                return runs
        # Where runs have only numbers, the row's own number tells the run better than a title
        # above does. The caller weighs that number, so no run is named here.
        numbered = any(
            not self.run_by_term and str(r.index + 1) in labels.indices for r in self._runs
        )
        return frozenset() if numbered else self._runs_titled(labels.title)

    def _find_runs_titled(self, title: Title | None) -> frozenset[Run]:
        for _ in range(_TITLES_SEARCHED):
            if title and not self._runs_named(title.text):
                title = title.earlier
        runs = self._runs_named(title.text) if title else frozenset()
        return runs if len(runs) == 1 else frozenset()

    def _find_runs_named(self, text: str) -> frozenset[Run]:
        text = text.lower()
        numbers = {int(found[1] or found[2]) for found in self.number_pattern.finditer(text)}
        # The pattern's group n matches the nth ordinal.
        numbers |= {found.lastindex or 0 for found in _RUN_ORDINAL.finditer(text)}
        worded = {
            self.run_by_term[known]
            for term in terms_of(text)
            for known in (
                [term] if term in self.run_by_term else like_stems(term, self.run_by_term)
            )
        }
        return frozenset(worded or (run for run in self._runs if run.index + 1 in numbers))


def _run_number_pattern(quantities: list[Quantity]) -> re.Pattern[str]:
    """For «опыт № 2» and «2-й замер», but not «точка 2» in the name of a quantity."""
    names = " ".join(quantity.name[lang].lower() for quantity in quantities for lang in LANGS)
    words = "|".join(
        word
        for word in (*_RUN_WORDS, *_RUN_WORDS_IN_ENGLISH)
        if not re.search(rf"{word}\w* \d", names)
    )
    return re.compile(
        rf"(?:\b(?:{words})[^\W\d]*\.? ?[№#]?|^№) ?(\d+)\b|\b(\d+)(?:-?[а-я]{{1,2}})? (?:{words})",
        re.IGNORECASE,
    )


def _run_by_unique_term(runs: list[Run]) -> dict[str, Run]:
    """The words that occur in only one run's label, such as «противоток»."""
    owners: dict[str, set[Run]] = {}
    for run in runs:
        for term in frozenset().union(*(terms_of(plain_prose(run.label[lang])) for lang in LANGS)):
            if not term.isdecimal():
                owners.setdefault(term, set()).add(run)
    return {term: found.pop() for term, found in owners.items() if len(found) == 1}
