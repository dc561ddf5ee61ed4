"""A work, checked and with its repeats written out. All else is derived from this.

Symbols and prose use the markup of `answer_keys.toolkit.markup`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

from answer_keys.formula.evaluate import Formula
from answer_keys.formula.property_tables import Table
from answer_keys.formula.tree import Value
from answer_keys.toolkit.i18n import NO_TEXT, Lang, Text
from answer_keys.toolkit.markup import plain_prose, plain_symbol
from answer_keys.toolkit.number_format import format_number
from answer_keys.work.work_errors import TomlKey, locate_key


@dataclass(frozen=True)
class Run:
    """One of the runs, points or tubes over which quantities are repeated."""

    repeat: str
    index: int
    title: Text  # the heading over all the runs: "Run"
    label: Text  # the heading of this run: "Run 2", "Finned tube"
    mark: Text  # added to the symbols of this run: "2", "fin"


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """What a constant, a given and a step have in common."""

    id: str
    symbol: Text  # the same in every run
    name: Text
    unit: str = ""
    difference: bool = False  # a difference of temperatures, which is equal in °C and in K
    family: str  # the id that it shares across runs, such as "q_{i}"
    run: Run | None = None
    options: Mapping[str, Text] = field(default_factory=dict)  # if any, its value is one of these
    digits: int = 4  # significant digits to print
    decimals: int | None = None  # or the decimals that its instrument shows
    spellings: tuple[str, ...] = ()  # other headings that students give it
    note: Text = NO_TEXT

    @property
    def symbol_with_run(self) -> Text:
        """The symbol with its run's mark, for use away from that run's column."""
        if self.run is None or not self.run.mark or not self.symbol:
            return self.symbol
        return self.symbol + Text.same("^{{({mark})}}").format(mark=self.run.mark)

    def symbol_in(self, run: Run | None) -> Text:
        """The symbol as it is written in `run`. One from another run carries its mark."""
        return self.symbol if self.run == run else self.symbol_with_run

    def label(self, lang: Lang) -> str:
        """The name, symbol and run in plain text, which differ from every other quantity's."""
        words = f"{plain_prose(self.name[lang])} {plain_symbol(self.symbol[lang])}".strip()
        return f"{words} ({self.run.label[lang].lower()})" if self.run else words

    @property
    def labels(self) -> Text:
        return Text(self.label("ru"), self.label("en"))

    def show(self, value: Value, lang: Lang) -> str:
        """A value of this quantity in plain text, without the unit."""
        if isinstance(value, str):
            return plain_prose(self.options[value][lang]) if value in self.options else value
        exact = self.decimals is not None and round(value, self.decimals) == value
        return format_number(value, lang, self.digits, self.decimals if exact else None)


@dataclass(frozen=True, kw_only=True)
class Constant(Quantity):
    value: float


@dataclass(frozen=True)
class DrawRange:
    """The range that a value is drawn from. With a `step` of 0, any value in it may be drawn."""

    low: float
    high: float
    step: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Given(Quantity):
    """An input of the calculation, which is issued to the student or measured by them."""

    default: Value | None = None
    optional: bool = False
    reading: bool = False  # the student measures it, so a --measured journal leaves it blank
    limits: tuple[float, float] | None = None  # a value outside them is impossible
    span: DrawRange | None = None
    formula: Formula | None = None  # its true value, from other givens and the truths
    instrument: tuple[float, float, float] | None = None  # offset, scatter, resolution


@dataclass(frozen=True)
class Tolerance:
    relative: float = 0.0  # a fraction
    absolute: float = 0.0

    def around(self, value: float) -> float:
        """The largest accepted distance from `value`."""
        return self.relative * abs(value) + self.absolute


@dataclass(frozen=True)
class Alternative:
    """Another accepted formula for a step. Alternatives that share an id are used together."""

    id: str
    formula: Formula
    note: Text


@dataclass(frozen=True)
class Mistake:
    """A wrong formula that students often use for a step, with a hint for them."""

    id: str
    formula: Formula
    hint: Text
    declared: bool = True  # False for one from automatic_mistakes.py


@dataclass(frozen=True)
class Assumption:
    """Makes a step's value a guess to be iterated. The step's formula gives the next guess."""

    start: Formula
    closes: Formula  # the manual's condition for accepting a guess


@dataclass(frozen=True, kw_only=True)
class Step(Quantity):
    """A quantity that is calculated by a formula."""

    formula: Formula
    declared_as: str  # its key in the work file, with the placeholders unfilled
    section: str
    asked: bool = True  # has a cell on the form
    weight: float = 1.0  # within its section
    is_result: bool = False  # one of the work's final results
    tolerance: Tolerance
    assumption: Assumption | None = None
    alternatives: tuple[Alternative, ...] = ()
    mistakes: tuple[Mistake, ...] = ()

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The quantities that must be known first, for its formula or any of its alternatives."""
        if self.assumption:
            return self.assumption.start.names
        formulas = [self.formula, *(a.formula for a in self.alternatives)]
        return tuple(dict.fromkeys(name for formula in formulas for name in formula.names))


@dataclass(frozen=True)
class Listing:
    """A block of the form with a row for each quantity."""

    ids: tuple[str, ...]
    title: Text = NO_TEXT


@dataclass(frozen=True)
class Strip:
    """Quantities side by side, each under its symbol, as in a manual's table."""

    ids: tuple[str, ...]
    title: Text = NO_TEXT


@dataclass(frozen=True)
class Grid:
    """Quantities by runs: `families[q][r]` is the id of quantity q in `runs[r]`."""

    families: tuple[tuple[str, ...], ...]
    runs: tuple[Run, ...]
    runs_down: bool  # each run is a row; otherwise each run is a column
    title: Text = NO_TEXT

    @property
    def ids(self) -> tuple[str, ...]:
        return tuple(quantity for family in self.families for quantity in family)


Block = Listing | Strip | Grid


@dataclass(frozen=True)
class Section:
    """A titled part of the form.

    Each asked step has exactly one cell, in the blocks of its own section or, through a table of
    results, of another. Such a table may also repeat a given or a constant.
    """

    id: str
    title: Text
    weight: float
    blocks: tuple[Block, ...]
    text: Text = NO_TEXT  # what to do
    prose: Text = NO_TEXT  # the heading of a box for free text, which is not marked


@dataclass(frozen=True)
class Series:
    label: Text
    x: tuple[Formula, ...]
    y: tuple[Formula, ...]
    # line: joined points; fit: points and their least-squares line; reference: dashes alone
    style: Literal["line", "points", "fit", "reference"]


@dataclass(frozen=True)
class Plot:
    title: Text
    x_label: Text
    y_label: Text
    series: tuple[Series, ...]


@dataclass(frozen=True)
class Shape:
    """In millimetres from the sketch's lower left corner.

    line, polygon: x, y pairs. rect: x, y, width, height. circle: x, y, radius. text: x, y.
    A circle's or a rect's text stands at its centre.
    """

    kind: Literal["line", "polygon", "rect", "circle", "text"]
    at: tuple[float, ...]
    text: Text = NO_TEXT
    fill: Literal["none", "white", "light", "dark", "black", "hatch"] = "none"
    stroke: Literal["normal", "thin", "thick", "dashed", "none"] = "normal"
    arrow: Literal["none", "end", "both"] = "none"
    align: Literal["left", "centre", "right"] = "centre"


@dataclass(frozen=True)
class Sketch:
    """Drawn from shapes, or a PNG or JPEG picture."""

    size: tuple[float, float]
    shapes: tuple[Shape, ...] = ()
    picture: bytes | None = None
    caption: Text = NO_TEXT


@dataclass(frozen=True)
class Condition:
    """A comparison that must hold for a set of givens to be valid."""

    formula: Formula
    message: Text
    drawn_only: bool  # applies to drawn givens, but not to real readings
    number: int  # of its entry in the work file, from 0


@dataclass(frozen=True)
class MarkingRules:
    """The teacher's settings for marking. `grader.marking.partial_credit` explains the credits."""

    tolerance: float  # per cent; the next seven are fractions
    carried_credit: float
    carried_distance: float
    near_miss: float
    near_miss_credit: float
    implied_credit: float
    result_tolerance: float
    result_penalty: float
    attempt: Literal["best", "last", "first"]
    pass_mark: float | None
    grades: tuple[tuple[float, str], ...]  # each grade's lowest score, highest first


@dataclass(frozen=True, kw_only=True, eq=False)
class Work:
    id: str
    title: Text
    aim: Text
    task: Text
    source: bytes  # the work file in UTF-8
    path: Path  # where it was read from; for messages alone
    drawing_keys: Mapping[str, TomlKey]  # where the file declares each constant, given and truth
    resources: Mapping[str, bytes]  # the files that it names
    rules: MarkingRules
    constants: Mapping[str, Constant]
    givens: Mapping[str, Given]
    steps: Mapping[str, Step]  # each after its inputs, otherwise by section and run
    tables: Mapping[str, Table]
    journal: tuple[Block, ...]  # the givens, laid out
    sections: tuple[Section, ...]
    plots: tuple[Plot, ...]
    sketch: Sketch | None
    conditions: tuple[Condition, ...]
    variants: tuple[Mapping[str, Value], ...]  # each has its number under VARIANT
    stand: str | None
    truths: Mapping[str, DrawRange | Formula]
    truth_note: Text  # for the teacher: why the measured values differ from the true ones

    def location(self, *key: str | int) -> Text:
        """Where the file has `key`, such as "wall.toml, line 12, step.re", to start a message."""
        return Text.same(f"{self.path}, ") + locate_key(self.source.decode(), key)

    @cached_property
    def quantities(self) -> Mapping[str, Quantity]:
        return {**self.constants, **self.givens, **self.steps}

    @cached_property
    def constant_values(self) -> Mapping[str, Value]:
        return {constant.id: constant.value for constant in self.constants.values()}

    @cached_property
    def defaults(self) -> Mapping[str, Value]:
        return {g.id: g.default for g in self.givens.values() if g.default is not None}

    def in_order(self, values: Mapping[str, Value]) -> dict[str, Value]:
        """The givens among `values`, in the work's order."""
        return {name: values[name] for name in self.givens if name in values}

    @cached_property
    def asked(self) -> Mapping[str, Step]:
        """The steps that have a cell on the form."""
        return {step.id: step for step in self.steps.values() if step.asked}

    @cached_property
    def results(self) -> tuple[Step, ...]:
        """The work's final results."""
        return tuple(step for step in self.steps.values() if step.is_result)

    @cached_property
    def assumed(self) -> tuple[Step, ...]:
        """The steps whose values are guessed and then iterated."""
        return tuple(step for step in self.steps.values() if step.assumption)

    @cached_property
    def upstream(self) -> Mapping[str, frozenset[str]]:
        """For each step, all the quantities that it depends on. A guess depends on none."""
        found: dict[str, frozenset[str]] = {}
        for step in self.steps.values():
            inputs = () if step.assumption else step.inputs
            found[step.id] = frozenset(inputs).union(*(found.get(i, ()) for i in inputs))
        return found

    @cached_property
    def loop(self) -> tuple[Step, ...]:
        """The steps that are calculated again for each new guess."""
        guesses = {step.id for step in self.assumed}
        checks = {
            name
            for step in self.assumed
            if step.assumption
            for name in (*step.formula.names, *step.assumption.closes.names)
        }
        needed = checks.union(*(self.upstream.get(name, ()) for name in checks))
        return tuple(
            step
            for step in self.steps.values()
            if step.id in needed and self.upstream[step.id] & guesses
        )

    @cached_property
    def points(self) -> Mapping[str, float]:
        """What each asked step is worth, out of 100."""
        totals = {section.id: 0.0 for section in self.sections}
        for step in self.asked.values():
            totals[step.section] += step.weight
        weights = {s.id: s.weight for s in self.sections if totals[s.id]}
        total_weight = sum(weights.values())
        return {
            step.id: 100 * weights[step.section] / total_weight * step.weight / totals[step.section]
            if step.weight
            else 0.0
            for step in self.asked.values()
        }

    @property
    def is_lab(self) -> bool:
        return any(given.reading for given in self.givens.values())


# The id of the given that holds a variant's number.
VARIANT = "variant"
