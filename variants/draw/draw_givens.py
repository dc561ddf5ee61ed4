"""Drawing each student's givens: from the table of variants, from ranges, or from a stand."""

import hashlib
import math
import random
import re
from collections import Counter, deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from answer_keys.formula.evaluate import Values
from answer_keys.formula.parse import unknown
from answer_keys.formula.tree import Value
from answer_keys.solver.check_givens import problems_with_givens, step_faults, variant_row
from answer_keys.solver.similarity import near_boundary, tells_apart
from answer_keys.solver.solve_steps import Solution, solve_steps
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.work.model import VARIANT, Work
from variants.draw.sample_journal import draw_journal
from variants.stands.catalogue import STAND_NAMES, Stand, find_stand
from variants.stands.journal import Journal

MAX_DRAWS = 300
MAX_NOISE = 20
# Once this many solvable draws were each like a classmate's, any that differs at all will do.
_CHOOSY_DRAWS = 8
_COMPARED_CLASSMATES = 120

_HOPELESS = Text(
    "{work}: пригодных данных не получилось. {reason} Измените настройки или диапазоны работы.",
    "{work} gives no usable data. {reason} Change the settings, or the work's ranges.",
)
_CANNOT_RUN = Text("Стенд так работать не может: {cause}.", "The stand cannot run so: {cause}.")
_ON_BOUNDARY = Text("«{step}» — на границе режимов.", "“{step}” is on the boundary of two regimes.")
_EXHAUSTED = Text(
    "Различных наборов данных меньше, чем студентов.",
    "There are fewer different cases than students.",
)
_BAD_NOISE = Text(
    "Множитель шума {noise:g} невозможен: нужен от 0 до {most}.",
    "The noise factor is {noise:g}. Give one from 0 to {most}.",
)
_NO_READINGS = Text(
    "В работе {work} нет измерений, поэтому шум и настоящие показания к ней не относятся.",
    "{work} has no readings, so --noise and --measured do not apply. Leave them out.",
)
_NOISE_OR_MEASURED = Text(
    "У настоящих показаний нет моделируемого шума. Выберите что-то одно.",
    "Real readings have no simulated noise. Give --noise or --measured, not both.",
)
_FRESH_OR_VARIANT = Text(
    "Нельзя одновременно задать вариант и просить новые. Выберите что-то одно.",
    "--fresh draws new variants, so it cannot go with a fixed variant. Give one of them.",
)
_A_RESULT = Text(
    "{name} — результат опыта, его нельзя задать. На этом стенде задаются: {settable}.",
    "{name} is a result of the experiment, and cannot be fixed. On this stand, set: {settable}.",
)


@dataclass(frozen=True)
class DrawOptions:
    """How an assignment's givens are drawn."""

    seed: int
    settings: Mapping[str, Value] = field(default_factory=dict)
    fresh: bool = False
    noise: float = 1.0
    measured: bool = False


def seeded_random(seed_text: str) -> random.Random:
    """Random numbers that depend on the text alone, on every system."""
    return random.Random(int.from_bytes(hashlib.sha256(seed_text.encode()).digest()))


def table_cases(work: Work, settings: Values) -> list[dict[str, Value]]:
    """Each row of the variants with each option of the choices that it leaves open.

    The options rotate, so that neighbours in the list differ in both.
    """
    if not work.variants:
        return []
    rows = [variant_row(work, settings[VARIANT])] if VARIANT in settings else work.variants
    choices = [g for g in work.givens.values() if g.options and g.id not in {*rows[0], *settings}]
    cases = []
    for lap in range(min(math.prod(len(choice.options) for choice in choices), 64)):
        for number, row in enumerate(rows):
            case, turn = dict(row), number + lap
            for choice in choices:
                turn, index = divmod(turn, len(choice.options))
                case[choice.id] = list(choice.options)[index]
            cases.append({**case, **settings})
    return cases


class NoValidDraw(Refusal):
    """No draw gave usable givens."""

    def __init__(self, message: Text, *, exhausted: bool) -> None:
        super().__init__(message)
        self.exhausted = exhausted  # some did, but classmates have them


class GivensDrawer:
    """Deals solvable givens, each unlike those dealt before."""

    def __init__(self, work: Work, draw_options: DrawOptions, dealt: Iterable[Values] = ()) -> None:
        self._work, self._drawing = work, draw_options
        self._stand = _checked_stand(work, draw_options)
        self._seen: set[frozenset[tuple[str, Value]]] = set()
        self._recent: deque[Values] = deque(maxlen=_COMPARED_CLASSMATES)
        self._count = 0
        for given in dealt:
            self._remember(given)
        self._table = [] if draw_options.fresh else table_cases(work, draw_options.settings)
        self._unused = self._table[::-1]
        # The latest draws that met every condition, yet had a step with no value.
        self.unsolvable: deque[Solution] = deque(maxlen=MAX_DRAWS)

    def deal(self, *student: str | int) -> Journal:
        """The next journal. `student` is whatever tells this deal from the others."""
        work, settings = self._work, self._drawing.settings
        if self._drawing.measured:
            return Journal(work.in_order({**work.defaults, **settings}), {})
        rng = seeded_random(repr((self._drawing.seed, work.id, *student)))
        if VARIANT in settings and self._table:  # the teacher wants this one for everybody
            return self._from_row(self._table[self._count % len(self._table)], rng)
        while self._unused:
            row = self._unused.pop()
            if _identity({**work.defaults, **row}) not in self._seen:
                return self._from_row(row, rng)
        return self._draw(settings, rng)

    def _from_row(self, row: Values, rng: random.Random) -> Journal:
        """A row that leaves nothing to draw is issued as printed, be it near a boundary or not."""
        work = self._work
        if any(g.span or g.formula or g.reading for g in work.givens.values() if g.id not in row):
            return self._draw(row, rng)
        journal = draw_journal(work, None, row, 0, rng)
        if faults := self._faults(solve_steps(work, journal.given), drawn=False):
            raise self._hopeless(row, faults[0])
        self._remember(journal.given)
        return journal

    def _draw(self, fixed: Values, rng: random.Random) -> Journal:
        failures: list[Text] = []
        usable: list[Journal] = []
        for _ in range(MAX_DRAWS):
            try:
                journal = draw_journal(self._work, self._stand, fixed, self._drawing.noise, rng)
            except (ArithmeticError, ValueError) as error:
                failures.append(_CANNOT_RUN.format(cause=getattr(error, "cause", error)))
                continue
            solution = solve_steps(self._work, journal.given)
            if faults := self._faults(solution, drawn=True):
                failures.append(faults[0])
            elif close := near_boundary(solution):
                failures.append(_ON_BOUNDARY.format(step=close[0].labels))
            elif _identity(journal.given) in self._seen:
                failures.append(_EXHAUSTED)
            else:
                usable.append(journal)
                if len(usable) == _CHOOSY_DRAWS or all(
                    tells_apart(solution, o) for o in self._recent
                ):
                    break
        if not usable:
            raise self._hopeless(
                fixed, _EXHAUSTED if _EXHAUSTED in failures else _commonest(failures)
            )
        self._remember(usable[-1].given)
        return usable[-1]

    def _faults(self, solution: Solution, *, drawn: bool) -> list[Text]:
        faults = problems_with_givens(solution, drawn=drawn)
        if faults and len(faults) == len(step_faults(solution)):
            self.unsolvable.append(solution)
        return faults

    def _hopeless(self, fixed: Values, reason: Text) -> NoValidDraw:
        shown = {n: v for n, v in fixed.items() if n == VARIANT or n in self._drawing.settings}
        if self._drawing.noise != 1:
            shown["noise"] = self._drawing.noise
        terms = [f"{n}={v:g}" if isinstance(v, float) else f"{n}={v}" for n, v in shown.items()]
        message = _HOPELESS.format(
            work=f"{self._work.id} ({', '.join(terms)})" if terms else self._work.id, reason=reason
        )
        return NoValidDraw(message, exhausted=reason == _EXHAUSTED)

    def _remember(self, given: Values) -> None:
        self._seen.add(_identity(given))
        self._recent.append(given)
        self._count += 1


def _identity(given: Values) -> frozenset[tuple[str, Value]]:
    return frozenset(item for item in given.items() if item[0] != VARIANT)


def _commonest(failures: list[Text]) -> Text:
    """An instance of the fault met most often, whatever its numbers were."""
    kinds = [re.sub(r"[\d.−]+", "", failure.en) for failure in failures]
    return failures[kinds.index(Counter(kinds).most_common(1)[0][0])]


def _checked_stand(work: Work, draw_options: DrawOptions) -> Stand | None:
    if not 0 <= draw_options.noise <= MAX_NOISE:
        raise Refusal(_BAD_NOISE.format(noise=draw_options.noise, most=MAX_NOISE))
    if not work.is_lab and (draw_options.measured or draw_options.noise != 1):
        raise Refusal(_NO_READINGS.format(work=work.id))
    if draw_options.measured and draw_options.noise != 1:
        raise Refusal(_NOISE_OR_MEASURED)
    if draw_options.fresh and work.variants and VARIANT in draw_options.settings:
        raise Refusal(_FRESH_OR_VARIANT)
    if work.stand is None or draw_options.measured:
        return None
    if (stand := find_stand(work.stand)) is None:
        raise Refusal(f"{work.where('stand')}: {unknown('stand', work.stand, STAND_NAMES)}")
    for name in draw_options.settings:
        if name not in stand.SETTINGS and work.givens[name].reading:
            settable = ", ".join(sorted(stand.SETTINGS & work.givens.keys()))
            raise Refusal(_A_RESULT.format(name=name, settable=settable))
    return stand
