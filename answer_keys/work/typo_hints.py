"""Typing errors that habits from Word, Excel or LaTeX cause in a work file, and their remedies."""

import re
import tomllib
from dataclasses import dataclass
from typing import Any

from answer_keys.formula.parse import FormulaError
from answer_keys.toolkit.i18n import Text
from answer_keys.work.schema import MAX_TEXT
from answer_keys.work.work_errors import TomlKey, WorkFileError

_MAX_MAGNITUDE = 1e30
_MAX_NESTING = 12

_CURLY_QUOTES = "“”„«»‘’"
_USE_STRAIGHT_QUOTES = Text(
    'Используйте прямые кавычки, "вот такие", и правьте файл в Блокноте, а не в Word.',
    'Use straight quotes, "like these", and edit in Notepad rather than in Word.',
)
_REMOVE_BACKSLASH = Text(
    "Уберите обратную косую черту: букву набирайте как есть (α), а в имени файла ставьте /.",
    "Remove the backslash: type a letter itself (α), and / in a file's name.",
)
_QUOTED = r"""(?:"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
# tomllib takes quadratic time and memory over the parts of one key.
_TOO_LONG_KEY = re.compile(rf"(?:\.[ \t]*+(?:[\w-]++|{_QUOTED})[ \t]*+){{{_MAX_NESTING}}}")
# TOML reads the start of LaTeX's \tau, \theta and \times as a tab.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|\t(?=au|heta|imes)")
# A pattern and its remedy. The faulty line is searched without its quoted text and its comment.
_TOML_TYPOS = (
    (f"[{_CURLY_QUOTES}]", _USE_STRAIGHT_QUOTES),
    ("[−–—]", Text("Пишите минус обычным дефисом: -5.", "Write a minus as a plain hyphen: -5.")),
    (
        "\xa0",
        Text(
            "Замените неразрывный пробел обычным.",
            "Replace the non-breaking space with a plain one.",
        ),
    ),
    (
        ";",
        Text(
            "Разделяйте значения запятыми, а не точками с запятой.",
            "Part values with commas, not semicolons.",
        ),
    ),
    (
        r"=\s*+-?\d++,\d",
        Text("Дробную часть отделяйте точкой: 0.5.", "Write decimals with a point: 0.5."),
    ),
    (
        r"^\s*+\[[^=]*\{",
        Text(
            'Идентификатор с подстановкой берите в кавычки: [step."q_{i}"].',
            'Put an id with a placeholder in quotes: [step."q_{i}"].',
        ),
    ),
    (r"""["']""", Text("Закройте кавычки в той же строке.", "Close the quotes on the same line.")),
    (
        r"^\s*+\[?[\w.]*[^\W\x00-\x7f]",
        Text(
            "Пишите идентификаторы и ключи латинскими буквами.",
            "Write ids and keys in Latin letters.",
        ),
    ),
    (
        r"=\s*+(?:[^\W\d]|[=(°%])",
        Text(
            "Берите текст и формулы в прямые кавычки.", "Put text and formulas in straight quotes."
        ),
    ),
    (
        r"=\s*+[-\d.]++\s*+[^\s,\]}]",
        Text(
            "Напишите только число, например 0.5 или 2e-3, без единицы измерения.",
            "Write a bare number such as 0.5 or 2e-3, with no unit.",
        ),
    ),
)
_TOKEN = re.compile(
    r"""(?P<text>"[^"]*"|'[^']*')|(?P<name>[^\W\d]\w*)"""
    r"|(?P<number>\d+\.?\d*(?:[eE][-+]?\d+)?)(?P<fraction>(?=(,\d+)))?|\*\*|\S"
)
_WRONG_SIGNS = {
    ";": Text(
        "Аргументы разделяйте запятыми, а дробную часть отделяйте точкой: max(a, 0.5).",
        "Part arguments with commas, and write decimals with a point: max(a, 0.5).",
    ),
    "%": Text(
        "Запишите проценты в долях единицы: 0.05.", "Write a percentage as a fraction: 0.05."
    ),
    "×": Text("Знак умножения — *.", "Multiply with *."),
    **dict.fromkeys(
        "÷:",
        Text(
            "Знак деления — /. Аргументы функции перечисляйте по одному.",
            "Divide with /. List the arguments of a function one by one.",
        ),
    ),
    **dict.fromkeys(
        "–—", Text("Пишите минус обычным дефисом.", "Write a minus as a plain hyphen.")
    ),
    **dict.fromkeys(
        "≤≥≠", Text("Для сравнения используйте <=, >= и <>.", "Compare with <=, >= and <>.")
    ),
    **dict.fromkeys(
        "²³", Text("Степень пишите через ^, например d^2.", "Write a power with ^, as in d^2.")
    ),
    **dict.fromkeys(
        "#$",
        Text("Обозначайте величину только её идентификатором.", "Name a quantity by its id alone."),
    ),
    **dict.fromkeys(_CURLY_QUOTES, _USE_STRAIGHT_QUOTES),
}


def read_toml(text: str) -> dict[str, Any]:
    """Parse TOML, and refuse any value that a page or a workbook could not hold."""
    if found := _TOO_LONG_KEY.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise WorkFileError(
            (),
            Text(
                "в ключе слишком много частей. Сократите его.",
                "the key has too many parts. Shorten it.",
            ),
            line,
        )
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise _explain_toml_error(text, error) from None
    _check_values(document, ())
    return document


def _explain_toml_error(text: str, error: Exception) -> WorkFileError:
    cause, _, where = str(error).partition(" (at ")
    lines = text.rstrip().split("\n")
    number = min(int(found[1]), len(lines)) if (found := re.match(r"line (\d+)", where)) else None
    line = lines[(number or 0) - 1][:MAX_TEXT]
    unquoted = re.sub(_QUOTED, "0", line).partition("#")[0]
    if cause.startswith("Cannot"):
        remedy = Text(
            "Такой ключ или идентификатор уже есть выше. Переименуйте или удалите один из них.",
            "This key or id is already in use above. Rename or remove one of them.",
        )
    elif "\\" in line.rstrip("\\"):
        remedy = _REMOVE_BACKSLASH
    else:
        remedies = (remedy for pattern, remedy in _TOML_TYPOS if re.search(pattern, unquoted))
        remedy = next(
            remedies,
            Text(
                "Проверьте кавычки, запятые и скобки в этой строке и чуть выше.",
                "Check the quotes, commas and brackets there and just above.",
            ),
        )
    return WorkFileError(
        (),
        Text("нарушен синтаксис TOML. ", f"this is not valid TOML ({cause[:200]}). ") + remedy,
        number or len(lines),
    )


def check_magnitude(number: float, key: TomlKey) -> None:
    if number and not 1 / _MAX_MAGNITUDE <= abs(number) <= _MAX_MAGNITUDE:
        raise WorkFileError(
            key,
            Text(
                "число слишком велико или слишком мало. "
                "Допустимы 0 и числа от 1e-30 до 1e30 по модулю.",
                "a number is too large or too small. Keep from 1e-30 to 1e30, or 0.",
            ),
        )


def _check_values(value: object, key: TomlKey) -> None:
    if len(key) > _MAX_NESTING:
        raise WorkFileError(
            key[:2],
            Text(
                "слишком много уровней вложенности. Уберите лишние скобки.",
                "it is nested too deeply. Remove the extra brackets.",
            ),
        )
    match value:
        case dict():
            for name, inner in value.items():
                _check_values(name, key)
                _check_values(inner, (*key, name))
        case list():
            for number, inner in enumerate(value):
                _check_values(inner, (*key, number))
        case int() | float():
            check_magnitude(value, key)
        case str() if len(value) > MAX_TEXT:
            raise WorkFileError(
                key,
                Text(
                    f"текст длиннее {MAX_TEXT} знаков. Сократите его.",
                    f"it has over {MAX_TEXT} characters. Shorten it.",
                ),
            )
        case str() if _CONTROL.search(value):
            raise WorkFileError(
                key,
                Text("в тексте есть управляющий символ. ", "it holds a control character. ")
                + _REMOVE_BACKSLASH,
            )


@dataclass
class _OpenBracket:
    function: str = ""
    # Within the current factor: "-" after a leading minus, "^" after a power, or else empty.
    last_operator: str = ""


def check_formula_typos(source: str) -> None:
    """Refuse a formula that may mean one thing to its author and another to heatlab.

    Those are a sign that heatlab does not use, a decimal comma, and the powers -a^b and a^b^c,
    which Excel and textbooks read differently.
    """
    if signs := [sign for sign in _WRONG_SIGNS if sign in re.sub(_QUOTED, "", source)]:
        raise FormulaError(
            Text(f"в формуле есть знак «{signs[0]}». ", f"the formula has '{signs[0]}'. ")
            + _WRONG_SIGNS[signs[0]]
        )
    brackets, previous, after_value = [_OpenBracket()], "", False
    for token in _TOKEN.finditer(source.replace("−", "-")):
        text, bracket = token[0], brackets[-1]
        # if() counts its arguments, so a decimal comma cannot pass there unseen.
        if token["fraction"] is not None and bracket.function != "if" and "." not in text:
            raise FormulaError(
                Text(
                    f"в формуле есть «{text}{token[5]}». Дробную часть отделяйте точкой, а между "
                    "аргументами ставьте после запятой пробел.",
                    f"the formula has '{text}{token[5]}'. Write decimals with a point; between two "
                    "arguments, put a space after the comma.",
                )
            )
        if text in ("^", "**"):
            if bracket.last_operator:
                one, other = (
                    ("-(a^b)", "(-a)^b") if bracket.last_operator == "-" else ("a^(b^c)", "(a^b)^c")
                )
                raise FormulaError(
                    Text(
                        "Excel и учебники понимают такую степень по-разному. Поставьте скобки: "
                        f"{one} или {other}.",
                        "Excel and textbooks read this power differently. Bracket it: "
                        f"{one} or {other}.",
                    )
                )
            bracket.last_operator = "^"
        elif text in "([":
            brackets.append(_OpenBracket(previous.lower()))
        elif text in ")]" and len(brackets) > 1:
            brackets.pop()
        elif text in "+-" and not after_value:
            bracket.last_operator = bracket.last_operator or text.strip("+")
        elif text in "+-*·/,<>=":
            bracket.last_operator = ""
        previous, after_value = text, bool(token.lastgroup) or text in ")]"
