"""Numbers as students type them. Text with two readings is never guessed at."""

import math
import re

from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.per_cent import fraction_in_unit
from answer_keys.toolkit.spreadsheets import cell_errors
from answer_keys.toolkit.spreadsheets.book import (
    Cell,
    CellError,
    Date,
    Percentage,
    UncomputedFormula,
)
from answer_keys.toolkit.text_folding import DASHES_TO_HYPHEN, FROM_SUPERSCRIPT, visible_text
from answer_keys.toolkit.units import convert, show_unit
from grader.marking.entries import Unreadable

_NOT_A_NUMBER = Text(
    "в ячейке не число; оставьте в ней одно число",
    "the cell does not hold a number; leave one number in it",
)
_DATE = Text(
    "Excel превратил число в дату или время (так 1.05 становится 1 мая); "
    "задайте ячейке числовой формат и введите число заново",
    "Excel turned the number into a date or a time (as 1.05 becomes 1 May); "
    "give the cell a number format and type the number again",
)
_TWO_READINGS = Text(
    "запись читается двояко: {decimal} или {whole}; введите число без разделителя тысяч",
    "this has two readings, {decimal} and {whole}; use a decimal point and no thousands separator",
)
_WRONG_UNIT = Text(
    "«{typed}» после числа не удаётся перевести в {unit}; введите одно число в этих единицах",
    '"{typed}" after the number cannot be converted to {unit}; type one number in that unit',
)
_NO_UNIT = Text(
    "после числа стоит «{typed}», а величина безразмерная; оставьте одно число",
    '"{typed}" follows the number, but the quantity has no unit; leave the number alone',
)
_OUT_OF_RANGE = Text("число слишком велико или мало", "the number is too large or too small")

_MAX_LENGTH = 120
_PLAIN = str.maketrans(DASHES_TO_HYPHEN | {"’": "'", "％": "%"} | dict.fromkeys("≈≅≃~", "="))
_BARE_EXPONENT = str.maketrans(FROM_SUPERSCRIPT | dict.fromkeys("^*() ", ""))
_DIGITS = r"(?:[0-9]+(?:[.,][0-9]+|[ '][0-9]{3}(?![0-9]))*|[.,][0-9]+)"
_POWER = r"(?: ?(?:\^|\*\*) ?(?:[-+]? ?[0-9]+|\([-+]?[0-9]+\))| ?[⁻⁺-]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
_NUMBER = re.compile(
    rf"""(?P<sign>[-+]?)[ ]?
    (?:
        10(?![ ]?⁰[ ]?[CС])(?P<bare>{_POWER.replace(" ?", "[ ]?")})
      | (?P<digits>{_DIGITS})
        (?:
            [ ]?[eEеЕ](?P<exponent>[-+]?[0-9]+)
          | [ ]?[·⋅∙•*×xXхХ][ ]?10(?P<power>{_POWER.replace(" ?", "[ ]?")}|-[0-9]+)
        )?
    )
    (?P<rest>.*)""",
    re.VERBOSE,
)
_UNCERTAINTY = re.compile(rf"(\()?([-+]?{_DIGITS}) ?(?:±|\+/?-) ?{_DIGITS}(?(1)\)|(?! ?[%·*×]))")
# A symbol such as α1 or 1/k. One that brings a unit or a scale ("Q, кВт", "Re·10⁻⁵") is not.
_SYMBOL = re.compile(r"(?:1/)?(?:[^\W\d][\w\u0300-\u036f'′″\".-]*+ ?){0,4}")
_ARITHMETIC = re.compile(r"(?!.*, )[0-9., ()]+[-+*/·×^][-+*/·×^0-9., ()]+")
_TIMES = re.compile(r"(?:в )?(.*\d) ?(?:раза?|times)\.?", re.IGNORECASE)
_DATE_TEXT = re.compile(
    r"[0-9]{1,2}([./-])[0-9]{1,2}\1(?:[0-9]{2}){1,2}|[0-9]{4}-[0-9]{2}-[0-9]{2}"
    r"|(?:[0-9]{1,2}[-. ])?(?:янв|фев|мар|апр|ма[йя]|июн|июл|авг|сен|окт|ноя|дек"
    r"|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:[-. ][0-9]{2,4})?",
    re.IGNORECASE,
)
_GROUPED = re.compile(
    r"(?P<whole>[1-9][0-9]{0,2}(?P<gap>[ ',.])[0-9]{3}(?:(?P=gap)[0-9]{3})*)"
    r"(?:(?!(?P=gap))[.,](?P<fraction>[0-9 ]+))?"
)
_UNGROUPED = re.compile(r"(?P<whole>[0-9]*)(?:[.,](?P<fraction>[0-9]+|[0-9]{3}(?: [0-9]{3})+))?")
_COMMA_OF_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")


def read_number(
    cell: Cell, unit: str, lang: Lang, *, difference: bool = False
) -> float | Unreadable | None:
    """The cell's number in `unit`, or None if the cell is blank.

    `difference` says that a temperature is a difference of two, so 5 °C is 5 K.
    """
    if isinstance(cell, float | int):
        return _finite(float(cell), str(cell))
    if isinstance(cell, str):
        return _read_text(cell, unit, lang, difference)
    if isinstance(cell, Percentage):
        # In a cell of watts, the format is an accident, and the number under it is the answer.
        value = fraction_in_unit(cell.value, unit)
        return _finite(cell.value if value is None else value, str(cell.value))
    if isinstance(cell, Date):
        return Unreadable(cell.shown, _DATE)
    fault: CellError = (
        cell_errors.not_computed(cell.shown) if isinstance(cell, UncomputedFormula) else cell
    )
    return Unreadable(fault.shown, fault.cause)


def _finite(value: float | None, shown: str) -> float | Unreadable:
    if value is None or not math.isfinite(value):
        return Unreadable(shown, _OUT_OF_RANGE)
    return value


def _read_text(typed: str, unit: str, lang: Lang, difference: bool) -> float | Unreadable | None:
    shown = visible_text(typed)
    text = shown.translate(_PLAIN)
    if not text.strip("-_ "):
        return None
    if len(text) > _MAX_LENGTH:
        return Unreadable(shown[:_MAX_LENGTH] + "…", _NOT_A_NUMBER)
    if cell_errors.is_error(text):
        return Unreadable(shown, cell_errors.error(text).cause)
    if _DATE_TEXT.fullmatch(text):
        return Unreadable(shown, _DATE)
    if not unit and (times := _TIMES.fullmatch(text)):
        text = times[1]
    number = _NUMBER.fullmatch(_result(text))
    digits = number and _decimal(number["digits"] or "1")
    if not number or not digits:
        return Unreadable(shown, _NOT_A_NUMBER)
    power = number["bare"] or number["exponent"] or number["power"] or ""
    if lang == "en" and not power and _COMMA_OF_THOUSANDS.fullmatch(number["digits"]):
        return Unreadable(
            shown, _TWO_READINGS.format(decimal=digits, whole=digits.replace(".", ""))
        )
    value = float(f"{number['sign']}{digits}e{power.translate(_BARE_EXPONENT) or 0}")
    if value == 0 and digits.strip("0."):
        return Unreadable(shown, _OUT_OF_RANGE)
    rest = number["rest"].lstrip(", ").rstrip(";., ")
    if not rest:
        return _finite(value, shown)
    return _in_unit(value, rest, unit, difference, shown)


def _result(text: str) -> str:
    """What is left of "α ≈ 5,4" or "k = 1/0,05 = 20 ± 1" once the lead and the ± are gone."""
    *leads, result = (part.strip() for part in text.removeprefix("'").split("="))
    for place, lead in enumerate(leads):
        is_symbol = place == 0 and _SYMBOL.fullmatch(lead)
        if lead and not is_symbol and not _ARITHMETIC.fullmatch(lead):
            return ""
    if uncertain := _UNCERTAINTY.match(result):
        return uncertain[2] + result[uncertain.end() :]
    return result


def _decimal(digits: str) -> str | None:
    """Digits as Python writes them. A lone comma or point is decimal."""
    parts = _UNGROUPED.fullmatch(digits) or _GROUPED.fullmatch(digits)
    if not parts:
        return None
    whole, fraction = (re.sub(r"\D", "", parts[name] or "") for name in ("whole", "fraction"))
    return f"{whole}.{fraction}"


def _in_unit(
    value: float, typed: str, unit: str, difference: bool, shown: str
) -> float | Unreadable:
    # The unit may be bracketed, and "25 0С" has a zero for the degree sign.
    if not re.match(r"[^\W\d_]|[(\[°˚℃℉%]|0 ?[CС]|1? ?/ ?[^\d ]", typed):
        return Unreadable(shown, _NOT_A_NUMBER)
    converted = convert(value, typed, unit, difference=difference)
    if converted is not None:
        return _finite(converted, shown)
    wanted = Text(show_unit(unit, "ru"), show_unit(unit, "en"))
    return Unreadable(shown, (_WRONG_UNIT if unit else _NO_UNIT).format(typed=typed, unit=wanted))
