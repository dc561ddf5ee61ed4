"""Naming the mistake that reproduces a wrong cell."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from answer_keys.formula.evaluate import Formula
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.number_format import half_unit_of_last_digit, round_significant
from answer_keys.toolkit.units import is_temperature
from answer_keys.work.model import Mistake, Step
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
_ZERO_CELSIUS = 273.15


class Diagnosis(NamedTuple):
    mistake: str
    hint: Text
    slips: frozenset[str]  # the earlier wrong cells that the explanation relies on


def diagnose(step: Step, written: float, calculation: StudentCalculation) -> Diagnosis | None:
    """The known mistake that comes closest, if any agrees with `written`."""
    rounding = half_unit_of_last_digit(written, INPUT_DIGITS)
    # A figure of one digit, such as 1, would fit some mistake or other by its rounding alone.
    digits = INPUT_DIGITS if round_significant(written, 1) == written else OWN_DIGITS

    def fits(candidate: Candidate, value: float) -> bool:
        return candidate.admits(step, value, digits)

    fitting = [
        (max(abs(written - float(candidate.value)), rounding), mistake, candidate)
        for mistake, candidate in _mistaken_values(step, calculation)
        if fits(candidate, written)
    ]
    if fitting:
        _, mistake, candidate = min(fitting, key=lambda fit: fit[0])
        return Diagnosis(mistake.id, mistake.hint, candidate.slips)
    for right in calculation.recompute(step):
        value = float(right.value)
        if fits(right, -written):
            return Diagnosis("sign", _SIGN, right.slips)
        if written and value and (written > 0) == (value > 0):
            power = round(math.log10(abs(written)) - math.log10(abs(value)))
            if 0 < abs(power) < 30 and fits(right, written / 10.0**power):
                return Diagnosis("power_of_ten", _POWER_OF_TEN, right.slips)
        shifted = (written - _ZERO_CELSIUS, written + _ZERO_CELSIUS)
        # Within a wide tolerance, any slip would pass for a shift of 273.
        telling = is_temperature(step.unit) and step.tolerance.around(value) < _ZERO_CELSIUS / 10
        if telling and any(fits(right, other) for other in shifted):
            return Diagnosis("celsius_for_kelvin", _CELSIUS_FOR_KELVIN, right.slips)
    return None


def _mistaken_values(
    step: Step, calculation: StudentCalculation
) -> Iterator[tuple[Mistake, Candidate]]:
    """The step as each mistake would make it: its own, or one in a step that was not written."""
    for mistake in step.mistakes:
        for candidate in calculation.evaluations(mistake.formula):
            yield mistake, candidate
    unwritten = _unwritten_behind(step, calculation)
    everywhere: dict[str, dict[str, Formula]] = {}
    for earlier in unwritten:
        for mistake in earlier.mistakes:
            made = everywhere.setdefault(mistake.id, {})
            made[earlier.id] = mistake.formula
            for formulas in [{earlier.id: mistake.formula}, *[made] * (len(made) > 1)]:
                if reworked := _reworked(step, unwritten, formulas, calculation):
                    yield mistake, reworked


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
