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
from answer_keys.work.work_errors import TomlKey, place


@dataclass(frozen=True)
class Run:
    """One of the runs, points or tubes over which quantities are repeated."""

    repeat: str
    index: int
    title: Text  # heads all of them: "Run"
    label: Text  # heads this one: "Run 2", "Finned tube"
    mark: Text  # tells its symbols apart: "2", "fin"


@dataclass(frozen=True, kw_only=True)
class Quantity:
    id: str
    symbol: Text  # the same in every run
    name: Text
    unit: str = ""
    difference: bool = False  # in °C or K, yet no temperature, so the two are the same
    family: str  # shared by its twins in other runs
    run: Run | None = None
    options: Mapping[str, Text] = field(default_factory=dict)  # makes it a choice
    digits: int = 4  # significant digits to print
    decimals: int | None = None  # or the decimals that its instrument shows
    spellings: tuple[str, ...] = ()  # other ways in which people head it
    note: Text = NO_TEXT

    @property
    def marked_symbol(self) -> Text:
        """The symbol with its run's mark, for use away from that run's column."""
        if self.run is None or not self.run.mark or not self.symbol:
            return self.symbol
        return self.symbol + Text.same("^{{({mark})}}").format(mark=self.run.mark)

    def label(self, lang: Lang) -> str:
        """Plain text that tells it from every other quantity: name, symbol and run."""
        words = f"{plain_prose(self.name[lang])} {plain_symbol(self.symbol[lang])}".strip()
        return f"{words} ({self.run.label[lang].lower()})" if self.run else words

    @property
    def labels(self) -> Text:
        return Text(self.label("ru"), self.label("en"))

    def show(self, value: Value, lang: Lang) -> str:
        """A value of it in plain text, without the unit."""
        if isinstance(value, str):
            return plain_prose(self.options[value][lang]) if value in self.options else value
        exact = self.decimals is not None and round(value, self.decimals) == value
        return format_number(value, lang, self.digits, self.decimals if exact else None)


@dataclass(frozen=True, kw_only=True)
class Constant(Quantity):
    value: float


@dataclass(frozen=True)
class DrawRange:
    """Where a value is drawn from; `step` 0 means anywhere."""

    low: float
    high: float
    step: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Given(Quantity):
    default: Value | None = None
    optional: bool = False
    reading: bool = False  # the student measures it, so a --measured journal leaves it blank
    limits: tuple[float, float] | None = None  # outside them it is impossible
    span: DrawRange | None = None
    formula: Formula | None = None  # its true value, from other givens and the truths
    instrument: tuple[float, float, float] | None = None  # offset, scatter, resolution


@dataclass(frozen=True)
class Tolerance:
    relative: float = 0.0  # a fraction
    absolute: float = 0.0

    def around(self, value: float) -> float:
        return self.relative * abs(value) + self.absolute


@dataclass(frozen=True)
class Alternative:
    """Another accepted reading of a step. Steps that share an id are read the same way."""

    id: str
    formula: Formula
    note: Text


@dataclass(frozen=True)
class Mistake:
    id: str
    formula: Formula
    hint: Text
    declared: bool = True  # False for those that every look-up or regime gets


@dataclass(frozen=True)
class Assumption:
    """Makes a step a guess. The step's formula is then the next guess, worked from this one."""

    start: Formula
    closes: Formula  # the manual's rule for letting a guess stand


@dataclass(frozen=True, kw_only=True)
class Step(Quantity):
    formula: Formula
    declared_as: str  # its key in the work file, placeholders and all
    section: str
    asked: bool = True  # has a cell on the form
    weight: float = 1.0  # within its section
    tolerance: Tolerance
    assumption: Assumption | None = None
    alternatives: tuple[Alternative, ...] = ()
    mistakes: tuple[Mistake, ...] = ()

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """What must be known before it, under any accepted reading."""
        if self.assumption:
            return self.assumption.start.names
        formulas = [self.formula, *(a.formula for a in self.alternatives)]
        return tuple(dict.fromkeys(name for formula in formulas for name in formula.names))


@dataclass(frozen=True)
class Listing:
    """A row for each quantity."""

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
    runs_down: bool  # a row a run; otherwise a column a run
    title: Text = NO_TEXT

    @property
    def ids(self) -> tuple[str, ...]:
        return tuple(quantity for family in self.families for quantity in family)


Block = Listing | Strip | Grid


@dataclass(frozen=True)
class Section:
    """Each asked step has its one cell in the blocks of some section, not always its own.

    A table of results may also repeat a given or a constant.
    """

    id: str
    title: Text
    weight: float
    blocks: tuple[Block, ...]
    text: Text = NO_TEXT  # what to do
    prose: Text = NO_TEXT  # heads a box for free text, which is not marked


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
    formula: Formula
    message: Text
    drawn_only: bool  # binds what heatlab draws, but not real readings
    number: int  # of its entry in the work file, from 0


@dataclass(frozen=True)
class MarkingRules:
    """The teacher's settings for marking."""

    tolerance: float  # per cent
    carried_credit: float  # a fraction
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

    def where(self, *key: str | int) -> str:
        """Such as "wall.toml, line 12, step.re", to start a message with."""
        return f"{self.path}, {place(self.source.decode(), key)}"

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
        return {step.id: step for step in self.steps.values() if step.asked}

    @cached_property
    def assumed(self) -> tuple[Step, ...]:
        return tuple(step for step in self.steps.values() if step.assumption)

    @cached_property
    def upstream(self) -> Mapping[str, frozenset[str]]:
        """For each step, every quantity that it rests on. Nothing lies behind a guess."""
        found: dict[str, frozenset[str]] = {}
        for step in self.steps.values():
            inputs = () if step.assumption else step.inputs
            found[step.id] = frozenset(inputs).union(*(found.get(i, ()) for i in inputs))
        return found

    @cached_property
    def loop(self) -> tuple[Step, ...]:
        """The steps that are worked again for each new guess."""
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
        whole = sum(weights.values())
        return {
            step.id: 100 * weights[step.section] / whole * step.weight / totals[step.section]
            if step.weight
            else 0.0
            for step in self.asked.values()
        }

    @property
    def is_lab(self) -> bool:
        return any(given.reading for given in self.givens.values())


VARIANT = "variant"
