"""Building a work's constants and givens from their declarations in its file."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from answer_keys.formula.evaluate import Formula
from answer_keys.formula.parse import (
    UNKNOWN_OPTION,
    Scope,
)
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.unknown_names import unknown_name
from answer_keys.work import schema
from answer_keys.work.model import (
    VARIANT,
    Constant,
    DrawRange,
    Given,
)
from answer_keys.work.quantities import DeclaredQuantity, common_fields
from answer_keys.work.work_errors import WorkFileError

_GIVEN_DIGITS = 8  # enough that a given is printed unrounded


def build_constant(entry: DeclaredQuantity[schema.ConstantSpec]) -> Constant:
    return Constant(**common_fields(entry, _GIVEN_DIGITS), value=entry.spec.value)


def draw_range(entry: DeclaredQuantity[Any]) -> DrawRange | None:
    spec = entry.spec
    if spec.range is None:
        if spec.step is not None:
            raise WorkFileError(
                (*entry.key, "step"),
                Text(
                    "шаг (step) задаётся вместе с диапазоном. Добавьте range.",
                    "a step goes with a range. Add the range.",
                ),
            )
        return None
    if spec.formula is not None:
        raise WorkFileError(
            entry.key,
            Text(
                "задайте либо range, либо formula, но не оба ключа сразу.",
                "give a range or a formula, not both.",
            ),
        )
    if spec.range[0] > spec.range[1]:
        raise WorkFileError(
            (*entry.key, "range"),
            Text("сначала напишите нижнюю границу.", "write the lower end first."),
        )
    if spec.step and 0 < spec.range[1] - spec.range[0] < spec.step * (1 - 1e-9):
        raise WorkFileError(
            (*entry.key, "step"),
            Text(
                "шаг больше самого диапазона. Уменьшите его.",
                "it is wider than the range. Make it smaller.",
            ),
        )
    return DrawRange(spec.range[0], spec.range[1], spec.step or 0.0)


def build_given(entry: DeclaredQuantity[schema.GivenSpec], scope: Scope) -> Given:
    spec, fields = entry.spec, common_fields(entry, _GIVEN_DIGITS)
    if spec.options and spec.default is not None and spec.default not in spec.options:
        raise WorkFileError(
            (*entry.key, "default"), unknown_name(UNKNOWN_OPTION, str(spec.default), spec.options)
        )
    if not spec.options and isinstance(spec.default, str):
        raise WorkFileError(
            (*entry.key, "default"),
            Text("напишите число без кавычек.", "write a number, without quotes."),
        )
    if spec.options and (spec.range or spec.formula or spec.limits):
        raise WorkFileError(
            entry.key,
            Text(
                "у исходной величины с options не бывает range, formula и limits.",
                "a given with options takes no range, formula or limits.",
            ),
        )
    if spec.limits and spec.limits[0] > spec.limits[1]:
        raise WorkFileError(
            (*entry.key, "limits"),
            Text("сначала напишите нижнюю границу.", "write the lower end first."),
        )
    if entry.id == VARIANT and (spec.options or spec.reading or spec.instrument):
        raise WorkFileError(
            entry.key,
            Text(
                f"идентификатор «{VARIANT}» занят номером варианта. Выберите другой.",
                f"the id '{VARIANT}' is kept for its number. Rename it.",
            ),
        )
    instrument_spec = spec.instrument
    if instrument_spec and spec.formula is None and spec.range is None:
        raise WorkFileError(
            entry.key,
            Text(
                "для прибора нужно истинное значение: задайте formula или range.",
                "an instrument needs a formula or a range for its true value.",
            ),
        )
    if instrument_spec and spec.decimals is None:
        exponent = Decimal(str(instrument_spec.resolution)).normalize().as_tuple().exponent
        fields["decimals"] = max(-int(exponent), 0)
    source = spec.formula
    return Given(
        **fields,
        default=spec.default,
        optional=spec.optional,
        reading=spec.reading or instrument_spec is not None,
        limits=(spec.limits[0], spec.limits[1]) if spec.limits else None,
        span=draw_range(entry),
        formula=None if source is None else Formula(entry.tree(source, scope, "number", "formula")),
        instrument=(instrument_spec.offset, instrument_spec.scatter, instrument_spec.resolution)
        if instrument_spec
        else None,
    )


def with_range_of_column(quantity: Given, column: list[float]) -> Given:
    """The given with a range to draw from, which spans its column in the table of variants.

    The range's step is the greatest common divisor of the values' distances from the lowest one, by
    Euclid's algorithm. So drawn values are as round as those in the table.
    """
    step, lowest = Fraction(0), Fraction(f"{min(column):.12g}")
    for value in column:
        remainder = Fraction(f"{value:.12g}") - lowest
        while remainder > 1e-12 * abs(value):
            step, remainder = remainder, step % remainder
    return replace(quantity, span=DrawRange(min(column), max(column), float(step)))
