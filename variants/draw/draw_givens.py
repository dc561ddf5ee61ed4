"""Drawing each student's givens: from the table of variants, from ranges, or from a stand."""

import hashlib
import math
import random
import re
from collections import Counter, deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from answer_keys.formula.evaluate import Values
from answer_keys.formula.property_tables import DomainError
from answer_keys.formula.tree import Value
from answer_keys.solver.check_givens import problems_with_givens, step_problems, variant_row
from answer_keys.solver.similarity import is_copy_detectable, steps_near_boundary
from answer_keys.solver.solve_steps import Solution, solve_steps
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.unknown_names import unknown_name
from answer_keys.work.model import VARIANT, Work
from variants.draw.sample_journal import draw_journal
from variants.stands.catalogue import STAND_NAMES, Stand, find_stand
from variants.stands.journal import Journal
from variants.stands.stand_error import StandError

MAX_DRAWS = 300
MAX_NOISE = 20
# After this many valid draws that each resemble a classmate's, the last one is accepted.
MAX_SIMILAR_DRAWS = 8
MAX_COMPARED_CLASSMATES = 120

_NO_VALID_DRAW = Text(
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
    "Множитель шума {noise:g} невозможен: нужен от 0 до {limit}.",
    "The noise factor is {noise:g}. Give one from 0 to {limit}.",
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
UNKNOWN_STAND = Text("неизвестный стенд", "unknown stand")
_RESULT_NOT_SETTABLE = Text(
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
    for cycle in range(min(math.prod(len(choice.options) for choice in choices), 64)):
        for number, row in enumerate(rows):
            case, combination = dict(row), number + cycle
            for choice in choices:
                combination, index = divmod(combination, len(choice.options))
                case[choice.id] = list(choice.options)[index]
            cases.append({**case, **settings})
    return cases


class NoValidDraw(Refusal):
    """No draw gave usable givens."""

    def __init__(self, message: Text, *, exhausted: bool) -> None:
        super().__init__(message)
        self.exhausted = exhausted  # valid givens were drawn, but classmates already have them


class GivensDrawer:
    """Draws solvable givens for one student after another, each unlike the earlier ones."""

    def __init__(
        self, work: Work, draw_options: DrawOptions, already_issued: Iterable[Values] = ()
    ) -> None:
        self._work, self._options = work, draw_options
        self._stand = _checked_stand(work, draw_options)
        self._seen: set[frozenset[tuple[str, Value]]] = set()
        self._recent: deque[Values] = deque(maxlen=MAX_COMPARED_CLASSMATES)
        self._count = 0
        for given in already_issued:
            self._remember(given)
        self._table = [] if draw_options.fresh else table_cases(work, draw_options.settings)
        self._unused_rows = self._table[::-1]
        # The latest draws that met every condition, yet had a step with no value.
        self.unsolvable: deque[Solution] = deque(maxlen=MAX_DRAWS)

    def next_journal(self, *student: str | int) -> Journal:
        """The next student's journal. `student` goes into the seed of the random numbers.

        The unused rows of the table of variants are issued first, and then givens are drawn.
        """
        work, settings = self._work, self._options.settings
        if self._options.measured:
            return Journal(work.in_order({**work.defaults, **settings}), {})
        rng = seeded_random(repr((self._options.seed, work.id, *student)))
        if VARIANT in settings and self._table:  # the teacher wants this one for everybody
            return self._from_row(self._table[self._count % len(self._table)], rng)
        while self._unused_rows:
            row = self._unused_rows.pop()
            if _duplicate_key({**work.defaults, **row}) not in self._seen:
                return self._from_row(row, rng)
        return self._draw_valid(settings, rng)

    def _from_row(self, row: Values, rng: random.Random) -> Journal:
        """The journal for a row of the table of variants.

        A row that leaves nothing to draw is issued as printed, even near the boundary of two
        regimes.
        """
        work = self._work
        if any(g.span or g.formula or g.reading for g in work.givens.values() if g.id not in row):
            return self._draw_valid(row, rng)
        journal = draw_journal(work, None, row, 0, rng)
        if problems := self._problems(solve_steps(work, journal.given), drawn=False):
            raise self._no_valid_draw(row, problems[0])
        self._remember(journal.given)
        return journal

    def _draw_valid(self, fixed: Values, rng: random.Random) -> Journal:
        """Draw givens by rejection sampling, at most MAX_DRAWS times.

        A draw is valid if it can be solved, meets the work's conditions, is not near the boundary
        of two regimes, and repeats no classmate's givens. The first valid draw whose answers can be
        told from those of the recent classmates is taken. If there is none among MAX_SIMILAR_DRAWS
        valid draws, the last of them is taken.
        """
        failures: list[Text] = []
        usable: list[Journal] = []
        for _ in range(MAX_DRAWS):
            try:
                journal = draw_journal(self._work, self._stand, fixed, self._options.noise, rng)
            except (ArithmeticError, ValueError) as error:
                failures.append(_CANNOT_RUN.format(cause=_cause_of(error)))
                continue
            solution = solve_steps(self._work, journal.given)
            if problems := self._problems(solution, drawn=True):
                failures.append(problems[0])
            elif close := steps_near_boundary(solution):
                failures.append(_ON_BOUNDARY.format(step=close[0].labels))
            elif _duplicate_key(journal.given) in self._seen:
                failures.append(_EXHAUSTED)
            else:
                usable.append(journal)
                if len(usable) == MAX_SIMILAR_DRAWS or all(
                    is_copy_detectable(solution, other) for other in self._recent
                ):
                    break
        if not usable:
            raise self._no_valid_draw(
                fixed, _EXHAUSTED if _EXHAUSTED in failures else _most_common_failure(failures)
            )
        self._remember(usable[-1].given)
        return usable[-1]

    def _problems(self, solution: Solution, *, drawn: bool) -> list[Text]:
        problems = problems_with_givens(solution, drawn=drawn)
        if problems and len(problems) == len(step_problems(solution)):
            self.unsolvable.append(solution)
        return problems

    def _no_valid_draw(self, fixed: Values, reason: Text) -> NoValidDraw:
        shown = {n: v for n, v in fixed.items() if n == VARIANT or n in self._options.settings}
        if self._options.noise != 1:
            shown["noise"] = self._options.noise
        settings = [f"{n}={v:g}" if isinstance(v, float) else f"{n}={v}" for n, v in shown.items()]
        message = _NO_VALID_DRAW.format(
            work=f"{self._work.id} ({', '.join(settings)})" if settings else self._work.id,
            reason=reason,
        )
        return NoValidDraw(message, exhausted=reason == _EXHAUSTED)

    def _remember(self, given: Values) -> None:
        self._seen.add(_duplicate_key(given))
        self._recent.append(given)
        self._count += 1


def _cause_of(error: Exception) -> Text:
    if isinstance(error, StandError | DomainError):
        return error.cause
    return Text(f"ошибка вычислений ({error})", str(error))


def _duplicate_key(given: Values) -> frozenset[tuple[str, Value]]:
    """The givens without the variant's number. No two students may have the same key."""
    return frozenset(item for item in given.items() if item[0] != VARIANT)


def _most_common_failure(failures: list[Text]) -> Text:
    """The first failure of the most common kind. Messages that differ in numbers are one kind."""
    kinds = [re.sub(r"[\d.−]+", "", failure.en) for failure in failures]
    return failures[kinds.index(Counter(kinds).most_common(1)[0][0])]


def _checked_stand(work: Work, draw_options: DrawOptions) -> Stand | None:
    """The work's stand, if it is to be simulated. Options that conflict are refused."""
    if not 0 <= draw_options.noise <= MAX_NOISE:
        raise Refusal(_BAD_NOISE.format(noise=draw_options.noise, limit=MAX_NOISE))
    if not work.is_lab and (draw_options.measured or draw_options.noise != 1):
        raise Refusal(_NO_READINGS.format(work=work.id))
    if draw_options.measured and draw_options.noise != 1:
        raise Refusal(_NOISE_OR_MEASURED)
    if draw_options.fresh and work.variants and VARIANT in draw_options.settings:
        raise Refusal(_FRESH_OR_VARIANT)
    if work.stand is None or draw_options.measured:
        return None
    if (stand := find_stand(work.stand)) is None:
        problem = unknown_name(UNKNOWN_STAND, work.stand, STAND_NAMES)
        raise Refusal(
            Text.same("{where}: {problem}").format(where=work.location("stand"), problem=problem)
        )
    for name in draw_options.settings:
        if name not in stand.SETTINGS and work.givens[name].reading:
            settable = ", ".join(sorted(stand.SETTINGS & work.givens.keys()))
            raise Refusal(_RESULT_NOT_SETTABLE.format(name=name, settable=settable))
    return stand
