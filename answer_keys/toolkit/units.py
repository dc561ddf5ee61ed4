"""Units as work files write them and as people type them, in Russian and in English."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from answer_keys.toolkit.i18n import Lang
from answer_keys.toolkit.text_folding import (
    CYRILLIC_TO_LATIN,
    DASHES_TO_HYPHEN,
    FROM_SUPERSCRIPT,
    to_superscript,
)


@dataclass(frozen=True, slots=True)
class _SimpleUnit:
    """A unit with a name of its own, such as kW. A compound unit is a product of their powers."""

    en: str
    ru: str
    size: Fraction
    dimension: tuple[tuple[str, int], ...]
    spellings: tuple[str, ...]


def _units_of_dimension(dimension: dict[str, int], *rows: str) -> list[_SimpleUnit]:
    """Each row is "size in SI | English | Russian | other spellings…"."""
    units = []
    for row in rows:
        size, *names = (part.strip() for part in row.split("|"))
        en, ru = names[:2]
        units.append(_SimpleUnit(en, ru, Fraction(size), tuple(dimension.items()), tuple(names)))
    return units


_SIMPLE_UNITS = [
    *_units_of_dimension({}, "0.01 | % | % | проц | процент | процента | процентов | percent"),
    *_units_of_dimension({"div": 1}, "1 | div | дел. | деление | деления | делений | divisions"),
    *_units_of_dimension(
        {"m": 1},
        "1 | m | м | метр | метра | метров",
        "1e3 | km | км",
        "0.1 | dm | дм",
        "0.01 | cm | см",
        "1e-3 | mm | мм",
        "1e-6 | µm | мкм | um",
    ),
    *_units_of_dimension(
        {"m": 3}, "1e-3 | l | л | L | литр | литра | литров", "1e-6 | ml | мл | mL"
    ),
    *_units_of_dimension({"kg": 1}, "1 | kg | кг", "1e-3 | g | г", "1e3 | t | т"),
    *_units_of_dimension(
        {"s": 1},
        "1 | s | с | сек | sec | секунд | секунды",
        "1e-3 | ms | мс",
        "60 | min | мин | минут | минуты",
        "3600 | h | ч | час | часа | часов | hr",
    ),
    *_units_of_dimension(
        {"K": 1},
        "1 | K | К | °K | кельвин | kelvin",
        "1 | °C | °C | C | градС | градусов Цельсия | degC",
        "5/9 | °F | °F | F | degF",
        "1 | deg | град | ° | градус | градуса | градусов",
    ),
    *_units_of_dimension(
        {"kg": 1, "m": 1, "s": -2}, "1 | N | Н", "1e3 | kN | кН", "9.80665 | kgf | кгс | кГ"
    ),
    *_units_of_dimension(
        {"kg": 1, "m": -1, "s": -2},
        "1 | Pa | Па",
        "1e-6 | µPa | мкПа | uPa",
        "1e-3 | mPa | мПа",
        "100 | hPa | гПа",
        "1e3 | kPa | кПа",
        "1e6 | MPa | МПа",
        "1e5 | bar | бар",
        "100 | mbar | мбар",
        "101325 | atm | атм",
        "98066.5 | at | ат",
        "133.322387415 | mmHg | мм рт. ст.",
        "9.80665 | mmH₂O | мм вод. ст. | мм в. ст.",
        "9806.65 | mH₂O | м вод. ст. | м в. ст.",
    ),
    *_units_of_dimension(
        {"kg": 1, "m": 2, "s": -2},
        "1 | J | Дж",
        "1e3 | kJ | кДж",
        "1e6 | MJ | МДж",
        "1e9 | GJ | ГДж",
        "4.1868 | cal | кал",
        "4186.8 | kcal | ккал",
        "4.1868e9 | Gcal | Гкал",
    ),
    *_units_of_dimension(
        {"kg": 1, "m": 2, "s": -3},
        "1 | W | Вт | ватт | ватта | watt | watts",
        "1e-3 | mW | мВт",
        "1e3 | kW | кВт",
        "1e6 | MW | МВт",
    ),
    *_units_of_dimension({"A": 1}, "1 | A | А", "1e-3 | mA | мА"),
    *_units_of_dimension(
        {"kg": 1, "m": 2, "s": -3, "A": -1}, "1 | V | В", "1e-3 | mV | мВ", "1e3 | kV | кВ"
    ),
    *_units_of_dimension(
        {"kg": 1, "m": 2, "s": -3, "A": -2}, "1 | Ω | Ом | ohm", "1e3 | kΩ | кОм | kohm"
    ),
]
_ZERO_IN_KELVIN = {"K": Fraction(0), "°C": Fraction("273.15"), "°F": Fraction("459.67") * 5 / 9}

_LOOK_ALIKES = str.maketrans(
    {cyrillic: latin for cyrillic, latin in CYRILLIC_TO_LATIN.items() if cyrillic != "у"}
    | FROM_SUPERSCRIPT
    | DASHES_TO_HYPHEN
    | dict(zip("т\u03bc\u2126\u212aº˚[]\\", "tµΩK°°()/", strict=True))
    | {"^": ""}
)
_PHRASES = [
    (re.compile(pattern, re.IGNORECASE), symbol)
    for pattern, symbol in (
        (r"mm\.? ?(?:pt\.? ?ct|hg)", "mmHg"),
        (r"mm\.? ?(?:[вb](?:oд)?\.? ?ct|h[2₂]o)", "mmH₂O"),
        (r"\bm\.? ?(?:[вb](?:oд)?\.? ?ct|h[2₂]o)", "mH₂O"),
        (r"(?:гpaд(?:уc(?:a|oв)?)?\.?|deg(?:rees)?) ?(?:цeльcия|celsius|c\b)", "°C"),
        # A raised zero or letter o stands in for the degree sign.
        (r"℃|[°0o] ?c\b", "°C"),
        (r"℉|° f\b", "°F"),
        (r"\*\*|(?<=[^\W\d])\((?=-?\d\))(-?\d)\)", r"\1"),
    )
]
# Nobody writes a power of 1, so "t1" is no unit.
_TOKEN = re.compile(
    r"((?:[^\W\dx]|[°%₂])+|\))((?:-1|-?[2-9])(?!\d))?|([(/])|[\s·⋅∙•*×x.-]|^1(?= ?/)"
)
_MAX_UNIT_LENGTH = 40

_Product = tuple[tuple[_SimpleUnit, int], ...]


def _folded(spelling: str) -> str:
    return re.sub(r"[. ]", "", spelling.translate(_LOOK_ALIKES))


def _index_spellings() -> tuple[dict[str, _SimpleUnit], dict[str, _SimpleUnit]]:
    """The units by their exact spellings, and by their spellings in any case."""
    exact = {_folded(spelling): unit for unit in _SIMPLE_UNITS for spelling in unit.spellings}
    by_case: dict[str, set[_SimpleUnit]] = {}
    for unit in _SIMPLE_UNITS:
        for spelling in unit.spellings:
            for variant in (spelling.lower(), spelling.upper()):
                by_case.setdefault(_folded(variant).lower(), set()).add(unit)
    # Where only case tells two units apart (mW, MW), the wrong case is not understood.
    return exact, {key: units.pop() for key, units in by_case.items() if len(units) == 1}


_EXACT, _ANY_CASE = _index_spellings()


def show_unit(unit: str, lang: Lang) -> str:
    """The unit as it is printed in `lang`. One that is not understood stays as it is."""
    product = _parse(unit)
    if not product:
        return unit
    numerator, denominator = (
        [
            (simple.ru if lang == "ru" else simple.en) + _exponent_text(abs(power))
            for simple, power in product
            if power * sign > 0
        ]
        for sign in (1, -1)
    )
    top, bottom = "·".join(numerator) or "1", "·".join(denominator)
    if len(denominator) > 1:
        return f"{top}/({bottom})"
    return f"{top}/{bottom}" if denominator else top


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Whether the text can be read as a unit. Many symbols, such as K and l, can be too."""
    return bool(_parse(text))


@lru_cache(maxsize=4096)
def is_convertible(unit: str, wanted: str) -> bool:
    return convert(1.0, unit, wanted) is not None


def is_temperature(unit: str) -> bool:
    """Whether the unit is °C, K or °F alone."""
    return _single_unit_name(_parse(unit)) in _ZERO_IN_KELVIN


def convert(value: float, source: str, target: str, *, difference: bool = False) -> float | None:
    """`value` in the `target` unit, or None if a unit is not understood or they are incompatible.

    Decimal digits stay exact: 1.1 kW is 1100.0 W. A temperature `difference` has no zero to shift.
    """
    if _folded(source) == _folded(target):
        return value
    old, new = _parse(source), _parse(target)
    if old is None or new is None or _dimension(old) != _dimension(new):
        return None
    # A bare degree is a degree of the scale asked for.
    if not math.isfinite(value) or (_single_unit_name(old) == "deg" and _single_unit_name(new)):
        return value
    amount = Fraction(repr(float(value))) * _size_in_si(old)
    if not difference and is_temperature(source) and is_temperature(target):
        amount += _ZERO_IN_KELVIN[_single_unit_name(old)] - _ZERO_IN_KELVIN[_single_unit_name(new)]
    try:
        return float(amount / _size_in_si(new))
    except OverflowError:
        return None


def _exponent_text(power: int) -> str:
    return "" if power == 1 else to_superscript(str(power))


def _single_unit_name(product: _Product | None) -> str:
    """The English name of a product that is one unit to the power 1, or else empty text."""
    return product[0][0].en if product and len(product) == 1 and product[0][1] == 1 else ""


def _size_in_si(product: _Product) -> Fraction:
    return math.prod((simple.size**power for simple, power in product), start=Fraction(1))


def _dimension(product: _Product) -> dict[str, int]:
    total: Counter[str] = Counter()
    for simple, power in product:
        for base, own_power in simple.dimension:
            total[base] += own_power * power
    return {base: power for base, power in total.items() if power}


@lru_cache(maxsize=1024)
def _parse(unit: str) -> _Product | None:
    """Simple units with their powers. All that follows a slash divides, as in "Вт/м2·К"."""
    text = " ".join(unit.translate(_LOOK_ALIKES).split())
    if len(text) > _MAX_UNIT_LENGTH:
        return None
    for phrase, symbol in _PHRASES:
        text = phrase.sub(symbol, text)
    product: list[tuple[_SimpleUnit, int]] = []
    brackets: list[tuple[int, int]] = []
    outer_sign = sign = 1
    position = 0
    while position < len(text):
        if not (token := _TOKEN.match(text, position)):
            return None
        position = token.end()
        word, power, mark = token[1], int(token[2] or 1), token[3]
        if mark == "/":
            sign = -outer_sign
        elif mark == "(":
            brackets.append((len(product), outer_sign))
            outer_sign = sign
        elif word == ")":
            if not brackets:
                return None
            sign = outer_sign
            start, outer_sign = brackets.pop()
            product[start:] = [(simple, own * power) for simple, own in product[start:]]
        elif word:
            if not (simples := _find_simple_units(word)):
                return None
            product += [(simple, sign) for simple in simples[:-1]]
            product.append((simples[-1], sign * power))
    if brackets or (text.strip("-") and not product) or any(abs(p) > 9 for _, p in product):
        return None
    return tuple(product)


def _find_simple_units(word: str) -> tuple[_SimpleUnit, ...]:
    """One unit, or two written with nothing between them, as in "кгК"."""

    def find(part: str) -> _SimpleUnit | None:
        return _EXACT.get(part) or _ANY_CASE.get(part.lower())

    if whole := find(word):
        return (whole,)
    if any(word.lower() == key.lower() for key in _EXACT):
        return ()
    for cut in range(len(word) - 1, 0, -1):
        if (left := find(word[:cut])) and (right := find(word[cut:])):
            return left, right
    return ()
