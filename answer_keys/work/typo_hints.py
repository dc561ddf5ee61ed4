"""What a hand used to Word, Excel or LaTeX types amiss in a work file, and the remedy for each."""

import re
import tomllib
from dataclasses import dataclass
from typing import Any

from answer_keys.formula.parse import FormulaError
from answer_keys.work.schema import MAX_TEXT
from answer_keys.work.work_errors import TomlKey, WorkFileError

_LARGEST = 1e30
_MAX_NESTING = 12

_CURLY = "“”„«»‘’"
_STRAIGHTEN = 'Use straight quotes, "like these", and edit in Notepad rather than in Word.'
_BACKSLASH = "Remove the backslash: type a letter itself (α), and / in a file's name."
_QUOTED = r"""(?:"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
# tomllib takes quadratic time and memory over the parts of one key.
_ENDLESS_KEY = re.compile(rf"(?:\.[ \t]*+(?:[\w-]++|{_QUOTED})[ \t]*+){{{_MAX_NESTING}}}")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|\t(?=au|heta|imes)")
# Each is sought in the faulty line, with its quoted text and its comment taken out.
_TOML_SLIPS = (
    (f"[{_CURLY}]", _STRAIGHTEN),
    ("[−–—]", "Write a minus as a plain hyphen: -5."),
    ("\xa0", "Replace the non-breaking space with a plain one."),
    (";", "Part values with commas, not semicolons."),
    (r"=\s*+-?\d++,\d", "Write decimals with a point: 0.5."),
    (r"^\s*+\[[^=]*\{", 'Put an id with a placeholder in quotes: [step."q_{i}"].'),
    (r"""["']""", "Close the quotes on the same line."),
    (r"^\s*+\[?[\w.]*[^\W\x00-\x7f]", "Write ids and keys in Latin letters."),
    (r"=\s*+(?:[^\W\d]|[=(°%])", "Put text and formulas in straight quotes."),
    (r"=\s*+[-\d.]++\s*+[^\s,\]}]", "Write a bare number such as 0.5 or 2e-3, with no unit."),
)
_TOKEN = re.compile(
    r"""(?P<text>"[^"]*"|'[^']*')|(?P<name>[^\W\d]\w*)"""
    r"|(?P<number>\d+\.?\d*(?:[eE][-+]?\d+)?)(?P<fraction>(?=(,\d+)))?|\*\*|\S"
)
_SIGN_SLIPS = {
    ";": "Part arguments with commas, and write decimals with a point: max(a, 0.5).",
    "%": "Write a percentage as a fraction: 0.05.",
    "×": "Multiply with *.",
    **dict.fromkeys("÷:", "Divide with /. List the arguments of a function one by one."),
    **dict.fromkeys("–—", "Write a minus as a plain hyphen."),
    **dict.fromkeys("≤≥≠", "Compare with <=, >= and <>."),
    **dict.fromkeys("²³", "Write a power with ^, as in d^2."),
    **dict.fromkeys("#$", "Name a quantity by its id alone."),
    **dict.fromkeys(_CURLY, _STRAIGHTEN),
}


def read_toml(text: str) -> dict[str, Any]:
    """The document, with no value that a page or a workbook could not hold."""
    if found := _ENDLESS_KEY.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise WorkFileError((), "the key has too many parts. Shorten it.", line)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise _not_toml(text, error) from None
    _check_values(document, ())
    return document


def _not_toml(text: str, error: Exception) -> WorkFileError:
    cause, _, where = str(error).partition(" (at ")
    lines = text.rstrip().split("\n")
    number = min(int(found[1]), len(lines)) if (found := re.match(r"line (\d+)", where)) else None
    line = lines[(number or 0) - 1][:MAX_TEXT]
    bare = re.sub(_QUOTED, "0", line).partition("#")[0]
    if cause.startswith("Cannot"):
        remedy = "This key or id is already in use above. Rename or remove one of them."
    elif "\\" in line.rstrip("\\"):
        remedy = _BACKSLASH
    else:
        remedies = (remedy for slip, remedy in _TOML_SLIPS if re.search(slip, bare))
        remedy = next(remedies, "Check the quotes, commas and brackets there and just above.")
    return WorkFileError(
        (), f"this is not valid TOML ({cause[:200]}). {remedy}", number or len(lines)
    )


def check_size_of(number: float, key: TomlKey) -> None:
    if number and not 1 / _LARGEST <= abs(number) <= _LARGEST:
        raise WorkFileError(
            key, "a number is too large or too small. Keep from 1e-30 to 1e30, or 0."
        )


def _check_values(value: object, key: TomlKey) -> None:
    if len(key) > _MAX_NESTING:
        raise WorkFileError(key[:2], "it is nested too deeply. Remove the extra brackets.")
    match value:
        case dict():
            for name, inner in value.items():
                _check_values(name, key)
                _check_values(inner, (*key, name))
        case list():
            for number, inner in enumerate(value):
                _check_values(inner, (*key, number))
        case int() | float():
            check_size_of(value, key)
        case str() if len(value) > MAX_TEXT:
            raise WorkFileError(key, f"it has over {MAX_TEXT} characters. Shorten it.")
        case str() if _CONTROL.search(value):
            raise WorkFileError(key, f"it holds a control character. {_BACKSLASH}")


@dataclass
class _Bracket:
    function: str = ""
    # What the current factor has had so far: "-" for a leading minus, "^" for a power.
    binding: str = ""


def check_typing(source: str) -> None:
    """Refuse a formula that may mean one thing to its author and another to heatlab."""
    if signs := [sign for sign in _SIGN_SLIPS if sign in re.sub(_QUOTED, "", source)]:
        raise FormulaError(f"the formula has '{signs[0]}'. {_SIGN_SLIPS[signs[0]]}")
    brackets, previous, after_value = [_Bracket()], "", False
    for token in _TOKEN.finditer(source.replace("−", "-")):
        text, bracket = token[0], brackets[-1]
        # if() counts its arguments, so a decimal comma cannot pass there unseen.
        if token["fraction"] is not None and bracket.function != "if" and "." not in text:
            raise FormulaError(
                f"the formula has '{text}{token[5]}'. Write decimals with a point; between two "
                "arguments, put a space after the comma."
            )
        if text in ("^", "**"):
            if bracket.binding:
                forms = "-(a^b) or (-a)^b" if bracket.binding == "-" else "a^(b^c) or (a^b)^c"
                raise FormulaError(
                    f"Excel and textbooks read this power differently. Bracket it: {forms}."
                )
            bracket.binding = "^"
        elif text in "([":
            brackets.append(_Bracket(previous.lower()))
        elif text in ")]" and len(brackets) > 1:
            brackets.pop()
        elif text in "+-" and not after_value:
            bracket.binding = bracket.binding or text.strip("+")
        elif text in "+-*·/,<>=":
            bracket.binding = ""
        previous, after_value = text, bool(token.lastgroup) or text in ")]"
