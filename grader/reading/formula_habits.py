"""How a student wrote an Excel formula: its pattern, and the habits that the work does not have."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from answer_keys.formula.excel import References, excel_formula
from answer_keys.toolkit.i18n import LANGS, Lang
from answer_keys.toolkit.spreadsheets.references import parse_address
from answer_keys.work.model import Work
from variants.workbook.form_tables import option_texts

# What each habit weighs, in bits.
_DOLLAR_BITS = 0.5
_ARRANGEMENT_BITS = 1.0  # the operators are not in the order of any formula of the work
_BRACKETS_BITS = 1.0
_COMMON_BITS = 1.5  # a function, a rounded constant or a way of typing that many students use
_RARE_BITS = 4.0
_IDLE_BITS = 5.0  # an operation that changes nothing, such as *1

_COMMON_FUNCTIONS = frozenset(
    {"ABS", "AND", "AVERAGE", "FORECAST", "IF", "INDEX", "INTERCEPT", "LOG", "LOG10", "MATCH"}
    | {"MAX", "MIN", "OFFSET", "PI", "POWER", "ROUND", "SLOPE", "SQRT", "SUM", "TREND", "VLOOKUP"}
)
_COMMON_CONSTANTS = frozenset({3.14, 9.8, 9.81, 273.0, 273.15, 0.5, 3600.0})
_EXACT_CONSTANTS = (math.pi, math.e, 1 / 3, 9.80665, 273.15)
_ROUNDED_WITHIN = 0.011  # a number this near to a constant is a way to write that constant
_MAX_PLAIN_OPERATORS = 2
_MAX_AREA_LENGTH = 1000

_CELL = r"\$?[A-Za-z]{1,3}\$?[0-9]{1,7}"
_REFERENCE = re.compile(
    r'"(?:[^"]|"")*+"'
    rf"|(?<![\w.$])(?:('(?:[^']|'')++'|[\w.]++)!)?({_CELL})(?![\w.(!])"
)
_NAME = re.compile(r"""'(?:[^']|'')++'|"(?:[^"]|"")*+"|(?<![\w.$])[^\W\d][\w.]*+(?![(!])""")
# In a formula whose cells were replaced by @, with the dollars of each before it.
_TOKEN = re.compile(r'"(?:[^"]|"")*+"|\$*@|[0-9.]++(?:E[-+]?[0-9]+)?|\w[\w.]*+\(?|<[=>]|>=|\S')
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}
_IDLE = re.compile(r"[*/^]1(?![\d.e^/])|(?<![\w.^/-])1\*")
_CHANGE_OF_UNIT = re.compile(r"[*/](?:10\^\(?-?\d+\)?|10+|0\.0*1|1e[-+]\d+)(?![\d.])|\+273(\.15)?")


class Reference(NamedTuple):
    sheet: str  # empty for the formula's own sheet
    row: int
    column: int


class SplitFormula(NamedTuple):
    text: str  # in capitals, with @ for each cell
    references: tuple[Reference, ...]
    # The rank of each reference in reading order. Inserting rows or columns does not change it.
    order: tuple[int, ...]


class FormulaStyle(NamedTuple):
    pattern: str  # without cells, spaces, and the numbers that depend on the student's givens
    habits: Mapping[str, float]  # the bits of each
    is_from_work: bool  # it is just what the teacher's solved workbook has


def with_cells_for_names(formula: str, areas: Mapping[str, str]) -> str:
    """The formula with each defined name replaced by its area. `areas` is by name in lower case.

    Excel writes a name into a formula when its cell is clicked, so using one is no habit.
    """
    return _NAME.sub(lambda name: areas.get(name[0].lower(), name[0])[:_MAX_AREA_LENGTH], formula)


@lru_cache(maxsize=4096)
def split_formula(formula: str, own_sheet: str = "") -> SplitFormula:
    """Take the references to cells out of a formula."""
    references: list[Reference] = []

    def take(match: re.Match[str]) -> str:
        if not match[2]:
            return match[0]
        sheet = (match[1] or "").strip("'")
        references.append(Reference("" if sheet == own_sheet else sheet, *parse_address(match[2])))
        return "$" * match[2].count("$") + "@"

    text = _REFERENCE.sub(take, formula.removeprefix("=")).upper().replace("_XLFN.", "")
    sheets = list(dict.fromkeys(["", *(reference.sheet for reference in references)]))
    ranked = sorted(set(references), key=lambda r: (sheets.index(r.sheet), r.row, r.column))
    rank = {reference: index for index, reference in enumerate(ranked)}
    return SplitFormula(text, tuple(references), tuple(rank[r] for r in references))


class FormulaStyles:
    """Tells a student's habits from what the formulas of one work have anyway."""

    def __init__(self, work: Work) -> None:
        texts = {text for lang in LANGS for text in _excel_formulas(work, lang)}
        formulas = [_tokens(split_formula(text).text) for text in texts]
        numbers = {value for tokens in formulas for t in tokens if (value := _number(t))}
        numbers |= {constant.value for constant in work.constants.values()}
        tabulated = {abs(v) for t in work.tables.values() for c in t.columns for v in c.printed}
        self._constants = (numbers - tabulated) | _COMMON_CONSTANTS
        self._fractions = [*_EXACT_CONSTANTS, *(n for n in numbers if n % 1)]
        self._tabulated = tabulated
        self._operators = " ".join({_operators(tokens) for tokens in formulas})
        self._patterns = {self._pattern(tokens) for tokens in formulas}
        self._expected = {habit for tokens in formulas for habit, _ in self._habits(tokens)}
        self._expected |= {repr(number) for number in numbers}
        self.style = lru_cache(maxsize=4096)(self._style)

    def _style(self, text: str) -> FormulaStyle:
        tokens = _tokens(text)
        pattern = self._pattern(tokens)
        if pattern.replace("$", "") in self._patterns:
            return FormulaStyle(pattern, {}, is_from_work=True)
        habits = {name: bits for name, bits in self._habits(tokens) if name not in self._expected}
        return FormulaStyle(pattern, habits, is_from_work=False)

    def _pattern(self, tokens: Sequence[str]) -> str:
        return "".join("n" if self._is_data(_number(token)) else token for token in tokens)

    def _is_data(self, value: float | None) -> bool:
        """Whether the number may be a given or a table's entry, which each student retypes."""
        if not value or value in self._constants or value in range(10):
            return False
        return value in self._tabulated or not (math.log10(value) % 1 == 0 or self._rounds(value))

    def _rounds(self, value: float) -> bool:
        return any(math.isclose(value, c, rel_tol=_ROUNDED_WITHIN) for c in self._fractions)

    def _habits(self, tokens: Sequence[str]) -> Iterator[tuple[str, float]]:
        for token in tokens:
            if value := _number(token):
                if value not in self._tabulated and value % 1 and self._rounds(value):
                    yield token, _COMMON_BITS if value in _COMMON_CONSTANTS else _RARE_BITS
            elif token.startswith("$"):
                yield token, _DOLLAR_BITS
            elif token.startswith('"'):
                yield token, _COMMON_BITS
            elif token[0].isalpha() and token.endswith("("):
                yield token, _COMMON_BITS if token[:-1] in _COMMON_FUNCTIONS else _RARE_BITS
        if tokens[:1] == ["+"]:
            yield "=+", _COMMON_BITS
        for idle in _IDLE.findall("".join(tokens)):
            yield idle, _IDLE_BITS
        for brackets in _needless_brackets(tokens):
            yield brackets, _BRACKETS_BITS
        operators = _operators(tokens)
        if len(operators) > _MAX_PLAIN_OPERATORS and operators not in self._operators:
            yield f"order {operators}", _ARRANGEMENT_BITS


def _excel_formulas(work: Work, lang: Lang) -> Iterator[str]:
    """Every formula that the work prints or accepts, as the solved workbook would write it."""
    references = References(
        dict.fromkeys(work.quantities, "A1"),
        {(table.id, c.id): "A1:A2" for table in work.tables.values() for c in table.columns},
        {q.id: option_texts(q, lang) for q in work.quantities.values() if q.options},
    )
    for step in work.steps.values():
        formulas = [step.formula, *(alternative.formula for alternative in step.alternatives)]
        formulas += [step.assumption.start, step.assumption.closes] if step.assumption else []
        yield from (excel_formula(formula.tree, references, step.id) for formula in formulas)


def _tokens(text: str) -> list[str]:
    """The tokens, with numbers and logical values spelt alike whatever program saved them."""
    text = re.sub(r"\b(TRUE|FALSE)\b(\(\))?", lambda word: str(int(word[1] == "TRUE")), text)
    return [
        token if (value := _number(token)) is None else repr(value).removesuffix(".0")
        for token in _TOKEN.findall(text)
    ]


def _number(token: str) -> float | None:
    try:
        value = float(token) if token[0] in "0123456789." else math.nan
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _operators(tokens: Sequence[str]) -> str:
    """The arithmetic signs in their order, without those that only change a unit."""
    return re.sub(r"e-|[^-+*/^]", "", _CHANGE_OF_UNIT.sub("", "".join(tokens)))


def _needless_brackets(tokens: Sequence[str]) -> Iterator[str]:
    """For each pair of brackets that could be left out, the weakest sign inside it."""
    no_sign = max(_PRECEDENCE.values()) + 1
    opened: list[list[int]] = []  # the index of each bracket, and the weakest sign after it
    for index, token in enumerate(tokens):
        if token.endswith("("):
            opened.append([index, no_sign])
        elif token in _PRECEDENCE and opened:
            opened[-1][1] = min(opened[-1][1], _PRECEDENCE[token])
        elif token == ")" and opened:
            start, inside = opened.pop()
            before, after = "".join(tokens[start - 1 : start]), "".join(tokens[index + 1 :][:1])
            left = _PRECEDENCE.get(before, 0) + (before in ("-", "/", "^"))
            if tokens[start] == "(" and inside >= max(left, _PRECEDENCE.get(after, 0)):
                yield f"brackets {inside}"
