"""`heatlab check`: testing a work's file before it is issued."""

import random
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from pathlib import Path

from answer_keys.formula.evaluate import Formula, Values
from answer_keys.solver.case import Case
from answer_keys.solver.check_givens import step_problems
from answer_keys.solver.similarity import is_copy_detectable, steps_near_boundary
from answer_keys.solver.solve_steps import Solution, solve_steps
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import LANGS
from answer_keys.toolkit.unknown_names import unknown_name
from answer_keys.work.load import load_work
from answer_keys.work.model import VARIANT, Step, Work
from answer_keys.work.work_errors import TomlKey
from grader.marking.mark_answers import mark_sheet
from grader.marking.simulated_student import HONEST, Habits, simulate
from variants.draw.draw_givens import (
    UNKNOWN_STAND,
    DrawOptions,
    GivensDrawer,
    NoValidDraw,
    table_cases,
)
from variants.draw.sample_journal import UndrawableError, draw_journal
from variants.stands.catalogue import STAND_NAMES, find_stand

DRAWS = 120
_MIN_DISTINCT_CASES = 30  # a work that gives fewer distinct cases than this gets a warning
_CASES_PER_MISTAKE = 40
_MAX_PAIRS = 8000
_MAX_ALIKE_SHARE = 0.1
_MAX_ALIKE_NAMED = 5
# An instrument's error may spoil this share of a lab's journals; they are drawn again.
_MAX_UNSOLVABLE_SHARE = 0.1
_MAX_SECONDS = 60
_TRIAL_DRAWS = 20


@dataclass(frozen=True)
class Check:
    work: Work
    cases: int
    sheets: int
    warnings: tuple[str, ...]


def check_work(work: Path | str) -> Check:
    """Solve every variant, or many draws, and mark simulated honest students on each.

    An error is a Refusal that names the file and the line.
    """
    checker = _Checker(load_work(work))
    solutions, warnings = checker.solve_cases()
    sheets = sum(checker.check_honest_sheets(solution) for solution in solutions)
    checker.check_form_reads_back(solutions[0])
    warnings += [
        *checker.boundary_warnings(solutions),
        *checker.similarity_warnings(solutions),
        *checker.mistake_warnings(solutions),
        *checker.formula_warnings(solutions),
    ]
    return Check(checker.work, len(solutions), sheets, tuple(warnings))


def _label(solution: Solution) -> str:
    """The variant's number and options, or all the givens if there is no table."""
    given = solution.given
    shown = {
        n: v for n, v in given.items() if VARIANT not in given or n == VARIANT or isinstance(v, str)
    }
    return ", ".join(
        f"{n} = {v:g}" if isinstance(v, float) else f"{n} = {v}" for n, v in shown.items()
    )


class _Checker:
    def __init__(self, work: Work) -> None:
        self.work = work
        self._rng = random.Random(0)
        self._deadline = time.monotonic() + _MAX_SECONDS

    def _at(self, key: TomlKey) -> str:
        """The file and line of a key, with which a message starts."""
        return self.work.location(*key).en

    def _at_step(self, step: Step) -> str:
        return self._at(("step", step.declared_as))

    def _check_deadline(self) -> None:
        if time.monotonic() > self._deadline:
            raise Refusal(
                f"{self.work.path} takes over {_MAX_SECONDS} s to check. Split it or simplify it."
            )

    def _unsolvable(self, solution: Solution) -> Refusal:
        name, fault = next(iter(step_problems(solution).items()))
        variant = f"Variant {solution.given[VARIANT]:g}: " if VARIANT in solution.given else ""
        return Refusal(
            f"{self._at_step(self.work.steps[name])}: {variant}{fault.en} Mend the formula, extend "
            "the table, or keep such givens out with narrower ranges or a [[condition]]."
        )

    def solve_cases(self) -> tuple[list[Solution], list[str]]:
        """Solve every variant of the table, or `DRAWS` drawn cases. Also return the warnings."""
        work, drawer = self.work, None
        if work.stand is not None and work.stand not in STAND_NAMES:
            problem = unknown_name(UNKNOWN_STAND, work.stand, STAND_NAMES)
            raise Refusal(f"{self._at(('stand',))}: {problem.en}")
        solutions, warnings = [], []
        unsolvable: list[Solution] = []
        for number, row in enumerate(table_cases(work, {}) or [{}] * DRAWS):
            self._check_deadline()
            try:
                if drawer is None or row:
                    drawer = GivensDrawer(work, DrawOptions(0, row))
                drawer.unsolvable.clear()
                solutions.append(solve_steps(work, drawer.next_journal(number).given))
                unsolvable += drawer.unsolvable
            except NoValidDraw as refusal:
                if drawer and drawer.unsolvable:
                    raise self._unsolvable(drawer.unsolvable[0]) from None
                if not refusal.exhausted:
                    raise Refusal(f"{self._at(self._most_failing_key(row))}: {refusal}") from None
                if number < _MIN_DISTINCT_CASES:
                    where = self._at(("given",))
                    warnings.append(f"{where}: there are only {number} cases. Widen the ranges.")
                break
            except Refusal as refusal:
                if str(refusal).startswith(str(work.path)):
                    raise
                raise Refusal(f"{self._at(('variants',))}: {refusal}") from None
        if len(unsolvable) > work.is_lab * _MAX_UNSOLVABLE_SHARE * len(solutions):
            raise self._unsolvable(unsolvable[0])
        return solutions, warnings

    def _most_failing_key(self, row: Values) -> TomlKey:
        """The key in the work's file that most often makes a draw fail."""
        failures = Counter(
            key for _ in range(_TRIAL_DRAWS) for key in islice(self._failing_keys(row), 1)
        )
        return max(failures, key=failures.__getitem__, default=("given",))

    def _failing_keys(self, row: Values) -> Iterator[TomlKey]:
        """Draw one case, and yield the key of each limit, condition or step that it fails."""
        work = self.work
        try:
            given = draw_journal(work, find_stand(work.stand or ""), row, 1, self._rng).given
        except (ArithmeticError, ValueError) as error:
            yield (
                work.drawing_keys[error.name] if isinstance(error, UndrawableError) else ("stand",)
            )
            return
        solution = solve_steps(work, given)
        for name, value in given.items():
            if (limits := work.givens[name].limits) and not limits[0] <= float(value) <= limits[1]:
                yield (*work.drawing_keys[name], "limits")
        for condition in work.conditions:
            if condition.formula.attempt(solution.values) is False:
                yield ("condition", condition.number)
        for step in (
            *(work.steps[name] for name in solution.errors),
            *steps_near_boundary(solution),
        ):
            yield ("step", step.declared_as)

    def check_honest_sheets(self, solution: Solution) -> int:
        """Mark simulated honest students, who must all be right. Return how many were marked."""
        work, given = self.work, solution.given
        for step in work.assumed:
            if step.assumption and not step.assumption.closes.attempt(solution.values):
                raise Refusal(
                    f"{self._at(('step', step.declared_as, 'assume', 'closes'))}: it does not hold "
                    f"even for the exact value ({_label(solution)}). Allow a gap between the guess "
                    "and its check, as in abs(t - t_check) <= 2."
                )
        for habits in (Habits(), *HONEST):
            self._check_deadline()
            marks = mark_sheet(work, given, simulate(work, given, habits, self._rng))
            for name, cell in marks.cells.items():
                if cell.verdict != "correct":
                    raise Refusal(
                        f"{self._at_step(work.steps[name])}: an honest student who keeps "
                        f"{habits.digits or 'all'} digits gets '{name}' marked {cell.verdict} "
                        f"({_label(solution)}). Widen its tolerance, or keep such givens out "
                        "with a [[condition]]."
                    )
        return 1 + len(HONEST)

    def check_form_reads_back(self, solution: Solution) -> None:
        """A filled form must give back every answer, whatever its labels are."""
        from grader.reading.read_answers import AttemptReader
        from variants.workbook.blank import blank_workbook
        from variants.workbook.fill import fill_workbook

        for lang in LANGS:
            filled = fill_workbook(
                blank_workbook(Case(self.work, solution.given, lang)), solution.key
            )
            answers = AttemptReader(self.work, lang).read(filled).answers
            for name, cell in mark_sheet(self.work, solution.given, answers).cells.items():
                if cell.verdict != "correct":
                    raise Refusal(
                        f"{self._at_step(self.work.steps[name])}: the cell of '{name}' is not read "
                        "back from a filled form. Give it, and its runs and options, names that "
                        "differ from every other text on the form."
                    )

    def boundary_warnings(self, solutions: Sequence[Solution]) -> Iterator[str]:
        for solution in solutions:
            for step in steps_near_boundary(solution):
                yield (
                    f"{self._at_step(step)}: {_label(solution)} is on the boundary between two "
                    f"cases of '{step.id}', where rounding decides. Move its givens away from it."
                )

    def similarity_warnings(self, solutions: Sequence[Solution]) -> Iterator[str]:
        """Warn of variants too alike to detect a copy. A few drawn cases may be so by chance."""
        pairs = list(islice(combinations(solutions, 2), _MAX_PAIRS))
        alike = [pair for pair in pairs if not self._can_tell_apart(*pair)]
        remedy = "Make their givens differ more, or ask for more steps."
        if self.work.variants:
            for one, other in alike[:_MAX_ALIKE_NAMED]:
                yield (
                    f"{self._at(('variants',))}: two variants are too alike to tell a copy from "
                    f"a slip ({_label(one)}; and {_label(other)}). {remedy}"
                )
        elif len(alike) > _MAX_ALIKE_SHARE * len(pairs):
            yield (
                f"{self._at(('given',))}: {len(alike) / len(pairs):.0%} of pairs of drawn variants "
                f"are too alike to tell a copy from a slip. {remedy}"
            )

    def _can_tell_apart(self, one: Solution, other: Solution) -> bool:
        self._check_deadline()
        return is_copy_detectable(one, other.given) or is_copy_detectable(other, one.given)

    def mistake_warnings(self, solutions: Sequence[Solution]) -> Iterator[str]:
        """Warn of declared mistakes that make no cell wrong in any case or run."""
        declared: dict[tuple[str, str], list[Step]] = {}
        for step in self.work.steps.values():
            for mistake in step.mistakes:
                if mistake.declared:
                    declared.setdefault((step.declared_as, mistake.id), []).append(step)
        sample = solutions[:: max(1, len(solutions) // _CASES_PER_MISTAKE)]
        for (_, mistake_id), steps in declared.items():
            if not any(
                self._makes_cell_wrong(s, step, mistake_id) for s in sample for step in steps
            ):
                yield (
                    f"{self._at_step(steps[0])}: the mistake '{mistake_id}' never differs from the "
                    "right answer by more than the tolerance, or has no value. Mend its formula, "
                    "or remove it."
                )

    def formula_warnings(self, solutions: Sequence[Solution]) -> Iterator[str]:
        """Warn of conditions, alternatives and plots whose formula never has a value."""
        work = self.work
        optional = {name for name, given in work.givens.items() if given.optional}
        formulas: list[tuple[TomlKey, Formula]] = [
            *((("condition", c.number), c.formula) for c in work.conditions),
            *(
                (("step", step.declared_as, "accept"), alternative.formula)
                for step in work.steps.values()
                for alternative in step.alternatives
            ),
            *(
                (("plot", number, "series", index), formula)
                for number, plot in enumerate(work.plots)
                for index, series in enumerate(plot.series)
                for formula in (*series.x, *series.y)
            ),
        ]
        failing = (
            key
            for key, formula in formulas
            if optional.isdisjoint(formula.names)
            and all(formula.attempt(s.values) is None for s in solutions[:DRAWS])
        )
        for key in dict.fromkeys(failing):
            yield f"{self._at(key)}: a formula here never has a value, and is ignored. Mend it."

    def _makes_cell_wrong(self, solution: Solution, step: Step, mistake_id: str) -> bool:
        self._check_deadline()
        habits = Habits(mistakes={step.id: mistake_id})
        answers = simulate(self.work, solution.given, habits, self._rng)
        return bool(mark_sheet(self.work, solution.given, answers).having("wrong"))
