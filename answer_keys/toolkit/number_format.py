"""Numbers as people write them: significant digits, a decimal comma, powers of ten."""

import math

from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.text_folding import to_superscript


def round_significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits - 1}e}")


def half_unit_of_last_digit(value: float, min_digits: int) -> float:
    """Half a unit of the last significant digit: the most that rounding can have changed `value`.

    Trailing zeros are not counted, but the number is taken to have at least `min_digits` digits. So
    12.3 gives 0.05, and 500 with two digits gives 5.
    """
    if value == 0:
        return 0.0
    mantissa, exponent = f"{abs(value):.11e}".split("e")
    digits = max(len(mantissa.rstrip("0")) - 1, min_digits)
    return 0.5 * 10.0 ** (int(exponent) - digits + 1)


def format_mantissa_and_power(
    value: float, lang: Lang, digits: int = 4, decimals: int | None = None
) -> tuple[str, int | None]:
    """The mantissa as text, and the power of ten if the number is better written with one.

    With `decimals`, the number is shown as an instrument shows it, with its trailing zeros.
    """
    power = None
    if decimals is not None:
        text = f"{value:z.{decimals}f}"
    elif value == 0:
        text = "0"
    else:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        order = int(exponent)
        if -4 < order < max(5, digits):
            text = f"{value:.{max(digits - 1 - order, 0)}f}"
        else:
            text, power = mantissa, order
        if "." in text:
            text = text.rstrip("0").rstrip(".")
    return text.replace("-", "−").replace(".", "," if lang == "ru" else "."), power


def format_number(value: float, lang: Lang, digits: int = 4, decimals: int | None = None) -> str:
    """`value` in plain text, such as 5,4·10⁵."""
    if not math.isfinite(value):
        return str(value)
    text, power = format_mantissa_and_power(value, lang, digits, decimals)
    return text if power is None else f"{text}·10{to_superscript(str(power))}"


def format_literal(value: float, lang: Lang) -> str:
    """Format a number with the digits that it was written with: 0,33, 101325, 5·10⁵, 10⁹."""
    digits = len(f"{abs(value):.9e}".split("e")[0].rstrip("0")) - 1
    text = format_number(value, lang, max(digits, 1))
    return text.removeprefix("1·")


def number_as_text(value: float, digits: int = 4) -> Text:
    return Text(format_number(value, "ru", digits), format_number(value, "en", digits))
