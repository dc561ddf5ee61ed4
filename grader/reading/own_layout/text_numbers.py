"""The numbers in a line of text, such as «α = Nu·λ/l = 454,7·0,128/1,1 = 52,9 Вт/(м²·К)»."""

import math
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

from answer_keys.toolkit.decimal_marks import decimal_marks
from answer_keys.toolkit.number_format import half_unit_of_last_digit
from answer_keys.toolkit.text_folding import (
    DASHES_TO_HYPHEN,
    SPACES,
    SUPERSCRIPT_DIGITS,
    without_invisible_marks,
)
from answer_keys.toolkit.units import is_unit

# A result follows "=" or stands alone, an operand is a part of an expression, and a mention is
# any other number in a sentence.
Role = Literal["result", "mention", "operand"]

# Each character maps to one, so that positions in the text stay as they are.
_PLAIN = str.maketrans(
    DASHES_TO_HYPHEN
    | dict.fromkeys("≈≅≃~＝", "=")
    | dict.fromkeys("⋅∙•×*∗", "·")
    | dict.fromkeys(SPACES, " ")
)
_EXPONENT = (
    r"(?: ?(?:\^|··) ?[({]? ?[-+]? ?\d{1,2}(?:[)}]|(?![\d]|[.,]\d))"
    rf"| ?[⁻⁺-]?[{SUPERSCRIPT_DIGITS}]{{1,2}})"
)
_NUMBER = re.compile(
    rf"""(?<![\w^])(?<!\d[.,])
    (?:
        10(?![ ]?⁰[ ]?[CС])(?P<bare>{_EXPONENT.replace(" ", "[ ]")})
      | (?P<digits>
            [1-9]\d{{0,2}}(?:[ ]\d{{3}})+(?!\d)(?:[.,]\d+)?
          | [1-9]\d{{0,2}}(?P<thousands>(?:,\d{{3}})+\.\d+|(?:,\d{{3}}){{2,}})
          | \d++(?:[.,]\d++)?+
        )(?![.,]\d)
        (?:
            [eEеЕ](?P<exponent>[-+]?\d{{1,3}})
          | [ ]*[·xXхХ][ ]*10(?P<power>{_EXPONENT.replace(" ", "[ ]")}|-\d{{1,2}}(?![\d.,]))
        )?
    )""",
    re.VERBOSE,
)
POWER_OF_TEN = re.compile(
    rf"(?<![\d.,])10({_EXPONENT}|-\d\d?\b)|(?:[·/] ?|^(?=\d+ ?[·/]))1(0{{2,6}})\b"
)
# A power or a bracket right after a number, or else an operator. A colon divides only before "=".
_OPERATOR_AFTER = re.compile(
    rf"\)*(?:(?!⁰ ?[CС])[{SUPERSCRIPT_DIGITS}⁻]|\(-?\d)"
    r"| *\)* *(?:[·/^+]|[-xх] *\(*\d|: *\(*\d[^=]*[\d)] *=)"
)
_OPERATOR_BEFORE = re.compile(r"(?:(?:[·/^+√<>≤≥]|[\d)] *-|= *\()[ (]*-?|[a-z]\(-?|\w-) *$")
_MINUS_BEFORE = re.compile(r"(?:(?:^|[=(:;·/]) *- ?|[^\d)] -)$")
_STARTS_A_SIDE = re.compile(r"(?:^|[=\t])[ '(+-]*$")
# Numbers of tables, figures and formulas, and of the items of a list.
_REFERENCE_BEFORE = re.compile(
    r"\b(?:(?:табл|рис|формул|уравнени|прилож|пункт|раздел|table|fig|equation)\w*\.?|п\.|eq\.)"
    r"[ №(П.]*$",
    re.IGNORECASE,
)
_REFERENCE_NUMBER = re.compile(r"[1-9]\d?(?:\.\d\d?)?")
_ITEM_NUMBER = re.compile(r" *\d\d?(?:\.\d\d?)*(?:[.)] *(?=[^\W\d]|1/)| +(?=[А-ЯA-Z][а-яa-z]{4}))")
_FORMULA_NUMBER = re.compile(r"\(\d\d?(?:\.\d\d?\)|\) *$)")
_MARK_OF_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# The values of several runs, as in "Q = 28 / 31 Вт", where no result follows.
_LISTED_VALUES = re.compile(r"\d / -?\d[^=]*$")
_UNCERTAINTY = re.compile(r"^ *± *[\d.,]+(?! ?%|[\d.,])")
_WORD_BEFORE = re.compile(r"[а-яa-z]{5} $")
_WORD = re.compile(r"\S+")
_MAX_UNIT_WORDS = 4
_MAX_LABEL_LENGTH = 200
_MIN_DIGITS = 2  # 50 is taken to be rounded to units, and 500 to tens


class TextNumber(NamedTuple):
    value: float
    rounding: float  # half a unit of its last digit
    role: Role
    start: int  # with its sign
    end: int
    label: str  # the text of its statement before the first "="
    units: tuple[str, ...]  # each way to read the words after it as a unit
    may_be_thousands: bool  # as "1,234" may be, or "1.234" beside "3,5"


def plain_text(text: str) -> str:
    """With one kind each of dash, equals sign, times sign and space, and no invisible marks."""
    return without_invisible_marks(text).translate(_PLAIN)


@lru_cache(maxsize=4096)
def numbers_in_text(text: str) -> tuple[TextNumber, ...]:
    """`text` is as `plain_text` gives it. Counts such as the 5 of «в 5 раз» are left out."""
    found: list[TextNumber] = []
    label_start, label, unit_before = 0, "", ""
    item = _ITEM_NUMBER.match(text)
    for match in _NUMBER.finditer(text, item.end() if item and not _is_measure(text) else 0):
        start, end = match.span()
        line_start = text.rfind("\n", 0, start) + 1
        before = text[max(line_start, start - 24) : start]
        is_reference = _REFERENCE_NUMBER.fullmatch(match[0]) and _REFERENCE_BEFORE.search(before)
        if is_reference or _FORMULA_NUMBER.match(text, max(start - 1, 0)):
            continue
        value, rounding = _value(match)
        if _MINUS_BEFORE.search(before):
            value, start = -value, text.rindex("-", 0, start)
        role = _role(text, before, end)
        units = () if role == "operand" else tuple(_units_after(text[end : end + 40]))
        is_count = match[0].isdecimal() and len(match[0]) < 3 and not units
        ends_clause = len(match[0]) == 2 and text[end : end + 1] in ("", ",", ";", ".")
        is_introduced = before.rstrip().endswith((":", "№"))
        is_introduced |= ends_clause and bool(_WORD_BEFORE.search(before))
        if not math.isfinite(value) or (role == "mention" and is_count and not is_introduced):
            continue
        if role != "operand":
            lead = text[max(label_start, start - 3 * _MAX_LABEL_LENGTH) : start]
            own = lead.partition("=")[0].lstrip(" )").removeprefix(unit_before)
            own = own[-_MAX_LABEL_LENGTH:].strip(" ,;.:(±/\n")
            # In "Q = 0,447 кВт = 447 Вт" the second number has the label of the first.
            label = own if own or not label_start else label
            label_start, unit_before = end, units[-1] if units else ""
        may_be_thousands = bool(_MARK_OF_THOUSANDS.fullmatch(match[0])) and (
            "," in match[0] or _has_only_decimal_commas(text)
        )
        own_label = "" if role == "operand" else label
        found.append(
            TextNumber(value, rounding, role, start, end, own_label, units, may_be_thousands)
        )
    return tuple(found)


def exponent_of(text: str) -> int:
    """Of "^(-6)" or "⁻⁶"."""
    return int(re.sub(r"[^-\d]", "", unicodedata.normalize("NFKC", text).replace("−", "-")))


@lru_cache(maxsize=1)
def _has_only_decimal_commas(text: str) -> bool:
    return decimal_marks([text]) == {","}


def _is_measure(text: str) -> bool:
    """Whether "1.5 Watts" is a number with its unit, and not an item of a list."""
    return is_unit(text.strip().partition(" ")[2])


def _value(match: re.Match[str]) -> tuple[float, float]:
    digits = (match["digits"] or "1").replace(" ", "")
    digits = digits.replace(",", "" if match["thousands"] else ".")
    power = exponent_of(match["bare"] or match["exponent"] or match["power"] or "0")
    value = float(f"{digits}e{power}")
    if not math.isfinite(value):
        return value, 0.0
    rounding = half_unit_of_last_digit(value, _MIN_DIGITS)
    if decimals := len(digits.partition(".")[2]):  # trailing zeros count here
        rounding = min(rounding, float(f"0.5e{power - decimals}"))
    return value, rounding


def _role(text: str, before: str, end: int) -> Role:
    is_listed = text.startswith(" / ", end) or before.endswith(" / ")
    if is_listed and _LISTED_VALUES.search(text[max(0, end - 40) :].partition(";")[0]):
        return "result"
    is_factor = text.startswith("(", end) and not any(_units_after(text[end : end + 40]))
    if is_factor or _OPERATOR_AFTER.match(text, end):
        return "operand"
    if _STARTS_A_SIDE.search(before) and (len(before) < 24 or "=" in before):
        return "result"
    return "operand" if _OPERATOR_BEFORE.search(before) else "mention"


def _units_after(text: str) -> Iterator[str]:
    """The longest first."""
    text = _UNCERTAINTY.sub("", text).lstrip(" ,)")
    text = re.split(r"[;=\n\t]|, ", text, maxsplit=1)[0]
    for word in reversed(list(_WORD.finditer(text))[:_MAX_UNIT_WORDS]):
        unit = text[: word.end()].rstrip(".,:")
        if unit.count(")") > unit.count("("):
            unit = unit[:-1]
        # The Russian prepositions «в», «с» and «к» look like volts, seconds and kelvins.
        is_preposition = unit in ("в", "с", "к", "а", "т") and text[word.end() :].strip(" .")
        if is_unit(unit) and not is_preposition:
            yield unit
