"""Naming the mistake that reproduces a wrong cell.

A false hint is worse than none, so a mistake is named only if it passes two tests. It must give
the digits that were written, with no tolerance but for rounding. And every other mistake must
fit several times worse, and be further off than the rounding of the inputs could explain.
"""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from answer_keys.formula.evaluate import Formula
from answer_keys.formula.tree import Call, Name, Node, Number, rewrite, walk
from answer_keys.toolkit.i18n import NO_TEXT, Text
from answer_keys.toolkit.number_format import (
    half_unit_of_last_digit,
    number_as_text,
    round_significant,
)
from answer_keys.toolkit.units import is_temperature
from answer_keys.work.model import Mistake, Step, Work
from grader.marking.rounding_allowance import (
    INPUT_DIGITS,
    OWN_DIGITS,
    Candidate,
    evaluate_candidate,
)
from grader.marking.student_calculation import StudentCalculation

_POWER_OF_TEN = Text(
    "Цифры верны, а порядок нет. Проверьте единицы и степени десяти.",
    "The digits are right, but the power of ten is not. Check the units and prefixes.",
)
_SIGN = Text(
    "Величина верна, а знак нет. Проверьте, что из чего вычитается.",
    "The size is right, but the sign is not. Check what is subtracted from what.",
)
_CELSIUS_FOR_KELVIN = Text(
    "Перепутаны кельвины и градусы Цельсия: они различаются на 273.",
    "Kelvins and degrees Celsius are mixed up: they differ by 273.",
)
_ROUNDED_CONSTANT = Text(
    "Постоянная {constant} округлена до {rounded}, а это слишком грубо: возьмите {value}.",
    "The constant {constant} was rounded to {rounded}, which is too rough: use {value}.",
)
_ZERO_CELSIUS = 273.15
_MAX_ROUNDING_OF_CONSTANT = 0.05  # further off, it is another number and no rounding
# Taking 3.14 for π, or 273 for 273.15, moves a result by less than this fraction.
_CUSTOMARY_ROUNDING = 1e-3
# The rounding of inputs may excuse only this share of a mistake's effect. Otherwise a mistake with
# a small effect would fit any small slip.
_MAX_SHARE_OF_EFFECT = 0.05
_CLEARLY_WORSE = 4


class Diagnosis(NamedTuple):
    mistake: str | None  # None if several mistakes fit equally well
    hint: Text
    slips: frozenset[str]  # the earlier wrong cells that the explanation relies on
    formulas: Mapping[str, Formula] = {}  # the mistaken formulas, by step; empty if none is known


def diagnose(step: Step, written: float, calculation: StudentCalculation) -> Diagnosis | None:
    """The known mistake that gives `written`, or None if none does."""
    rights = calculation.recompute(step)
    rounding = half_unit_of_last_digit(written, INPUT_DIGITS)
    mistaken = [
        (max(abs(written - float(candidate.value)), rounding), diagnosis, candidate)
        for diagnosis, candidate in _mistaken_values(step, calculation)
    ]
    fitting = [each for each in mistaken if _gives_digits(each[2], written, written, rights)]
    if not fitting:
        return _slip_of_scale(step, written, rights)
    misfit, best, _ = min(fitting, key=lambda each: each[0])
    # A student who rounds the answer may have rounded its inputs too, which blurs every mistake.
    is_rounded = round_significant(written, INPUT_DIGITS + 1) == written
    if any(
        _identity(other) != _identity(best)
        and (off <= _CLEARLY_WORSE * misfit or (is_rounded and off <= rounding + candidate.spread))
        for off, other, candidate in mistaken
        if not any(candidate.value == right.value for right in rights)
    ):
        return _slip_of_scale(step, written, rights) or Diagnosis(None, NO_TEXT, best.slips)
    return best


def _identity(diagnosis: Diagnosis) -> object:
    """Rounded constants share an id, and differ by their hints."""
    return diagnosis.hint if diagnosis.mistake == "rounded_constant" else diagnosis.mistake


def _gives_digits(
    candidate: Candidate, value: float, written: float, rights: list[Candidate], scale: float = 1.0
) -> bool:
    """Whether the candidate gives `value`, which is `written` or a shift of it times `scale`."""
    result = float(candidate.value)
    # A figure of one digit, such as 1, would fit some mistake or other by its rounding alone.
    digits = INPUT_DIGITS if round_significant(written, 1) == written else OWN_DIGITS
    rounding = half_unit_of_last_digit(written, digits)
    if abs(value) < abs(result):  # digits may have been cut off
        rounding = max(rounding, 2 * half_unit_of_last_digit(written, INPUT_DIGITS))
    excess = abs(value - result) - scale * rounding * (1 + 1e-9)
    effect = min((abs(written - float(right.value)) for right in rights), default=math.inf)
    if excess > _MAX_SHARE_OF_EFFECT * effect * scale:
        return False  # spares working out the spread
    return excess <= _CUSTOMARY_ROUNDING * abs(result) + candidate.spread


def _slip_of_scale(step: Step, written: float, rights: list[Candidate]) -> Diagnosis | None:
    """The right digits with a wrong sign or power of ten, or on the other scale of temperature."""
    for right in rights:
        value = float(right.value)
        if _gives_digits(right, -written, written, rights):
            return Diagnosis("sign", _SIGN, right.slips)
        if written and value and (written > 0) == (value > 0):
            power = round(math.log10(abs(value)) - math.log10(abs(written)))
            scale = 10.0**power if 0 < abs(power) < 30 else None
            if scale and _gives_digits(right, written * scale, written, rights, scale):
                return Diagnosis("power_of_ten", _POWER_OF_TEN, right.slips)
        # Within a wide tolerance, any slip would pass for a shift of 273.
        telling = is_temperature(step.unit) and step.tolerance.around(value) < _ZERO_CELSIUS / 10
        shifted = (written - _ZERO_CELSIUS, written + _ZERO_CELSIUS)
        if telling and any(right.admits(step, other, INPUT_DIGITS) for other in shifted):
            return Diagnosis("celsius_for_kelvin", _CELSIUS_FOR_KELVIN, right.slips)
    return None


@lru_cache(maxsize=16)
def _known_mistakes(work: Work) -> Mapping[str, list[Mistake]]:
    """For each step, its own mistakes and the roundings of the constants in it."""
    return {
        step.id: [*step.mistakes, *_rounded_constants(work, step.formula.tree)]
        for step in work.steps.values()
    }


def _rounded_constants(work: Work, tree: Node) -> Iterator[Mistake]:
    for node in dict.fromkeys(walk(tree)):
        if isinstance(node, Name) and node.id in work.constants:
            value, symbol = work.constants[node.id].value, work.constants[node.id].symbol
        elif node == Call("pi", ()):
            value, symbol = math.pi, Text.same("π")
        else:
            continue
        for rounded in dict.fromkeys(round_significant(value, digits) for digits in (1, 2, 3)):
            if (
                _CUSTOMARY_ROUNDING
                < abs(rounded - value) / abs(value or 1)
                <= (_MAX_ROUNDING_OF_CONSTANT)
            ):
                hint = _ROUNDED_CONSTANT.format(
                    constant=Text.same("${symbol}$").format(symbol=symbol),
                    rounded=number_as_text(rounded, 6),
                    value=number_as_text(value, 6),
                )
                replacement: dict[Node, Node] = {node: Number(rounded)}
                formula = Formula(rewrite(tree, replacement.get))
                yield Mistake("rounded_constant", formula, hint, declared=False)


def _mistaken_values(
    step: Step, calculation: StudentCalculation
) -> Iterator[tuple[Diagnosis, Candidate]]:
    """The step as each mistake would make it: its own, or one in steps that were not written."""
    mistakes = _known_mistakes(calculation.work)
    for mistake in mistakes[step.id]:
        for candidate in calculation.evaluations(mistake.formula):
            formulas = {step.id: mistake.formula}
            yield Diagnosis(mistake.id, mistake.hint, candidate.slips, formulas), candidate
    unwritten = _unwritten_behind(step, calculation)
    everywhere: dict[object, dict[str, Formula]] = {}
    for earlier in (*unwritten, step):
        for mistake in mistakes[earlier.id]:
            diagnosis = Diagnosis(mistake.id, mistake.hint, frozenset())
            made = everywhere.setdefault(_identity(diagnosis), {})
            made[earlier.id] = mistake.formula
            here = [{earlier.id: mistake.formula}] * (earlier is not step)
            for formulas in [*here, *[dict(made)] * (len(made) > 1)]:
                if reworked := _reworked(step, unwritten, formulas, calculation):
                    yield diagnosis._replace(slips=reworked.slips, formulas=formulas), reworked


def _unwritten_behind(step: Step, calculation: StudentCalculation) -> list[Step]:
    steps, reached = calculation.work.steps, set(step.inputs)
    found = []
    for earlier in reversed(list(steps.values())):
        if (
            earlier.id in reached
            and earlier.id not in calculation.written
            and not earlier.assumption
        ):
            found.append(earlier)
            reached.update(earlier.inputs)
    return found[::-1]


def _reworked(
    step: Step,
    unwritten: list[Step],
    formulas: Mapping[str, Formula],
    calculation: StudentCalculation,
) -> Candidate | None:
    changed: dict[str, Candidate] = {}
    for current in (*unwritten, step):
        if current.id in formulas or not changed.keys().isdisjoint(current.inputs):
            formula = formulas.get(current.id, current.formula)
            inputs = {n: found[0] for n in formula.names if (found := calculation.sources(n))}
            candidate = evaluate_candidate(
                formula, inputs | {n: changed[n] for n in inputs if n in changed}
            )
            if candidate is None:
                return None
            changed[current.id] = candidate
    return changed.get(step.id)
