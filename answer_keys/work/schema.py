"""The keys of a work file, as documented in docs/reference/work-file.md."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainValidator

from answer_keys.toolkit.i18n import LANGS, NO_TEXT, Text

FORMAT = 1
MAX_REPEAT = 50
MAX_TEXT = 5000
MAX_LABEL = 300
MAX_OPTIONS = 30


class InvalidValue(ValueError):
    """A validator's complaint, which pydantic hands on to `load.py` with both its languages."""

    def __init__(self, text: Text) -> None:
        super().__init__(text.en)
        self.text = text


def _text(value: object) -> Text:
    if isinstance(value, str):
        value = {"en": value}
    if not isinstance(value, dict) or not value or not set(value) <= set(LANGS):
        raise InvalidValue(
            Text(
                'напишите текст в кавычках или в виде { ru = "…", en = "…" }',
                'write text in quotes, or as { ru = "…", en = "…" }',
            )
        )
    if not all(isinstance(words, str) for words in value.values()):
        raise InvalidValue(
            Text(
                "напишите текст на каждом языке в кавычках", "write each language as text in quotes"
            )
        )
    fallback = next(iter(value.values()))
    return Text(value.get("ru", fallback).strip(), value.get("en", fallback).strip())


def _label(value: object) -> Text:
    text = _text(value)
    if max(len(text.ru), len(text.en)) > MAX_LABEL:
        raise InvalidValue(
            Text(f"сократите текст до {MAX_LABEL} знаков", f"shorten it to {MAX_LABEL} characters")
        )
    return text


def _formula_text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InvalidValue(
            Text(
                'напишите формулу в кавычках, например "a * b"',
                'write a formula in quotes, such as "a * b"',
            )
        )
    return str(value)


def _table_value(value: object) -> float | str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InvalidValue(
            Text(
                "напишите число или вариант выбора в кавычках",
                "write a number, or an option in quotes",
            )
        )
    return value if isinstance(value, str) else float(value)


def _repeat_item(value: object) -> dict[str, Text]:
    """An item of a repeat: a bare id, or a table of its id and any other fields."""
    fields: dict[str, Any] = value if isinstance(value, dict) else {"id": value}
    if "id" not in fields:
        raise InvalidValue(Text("задайте каждому элементу id", "give each item an id"))
    return {k: _text(v if isinstance(v, dict) else _formula_text(v)) for k, v in fields.items()}


LongText = Annotated[Text, PlainValidator(_text)]
Label = Annotated[Text, PlainValidator(_label)]
ShortString = Annotated[str, Field(max_length=40)]
Options = Annotated[dict[str, Label], Field(max_length=MAX_OPTIONS)]
FormulaText = Annotated[str, PlainValidator(_formula_text)]
TableValue = Annotated[float | str, PlainValidator(_table_value)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Percent = Annotated[float, Field(ge=0, le=100)]
Pair = Annotated[list[float], Field(min_length=2, max_length=2)]


class Spec(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class RepeatSpec(Spec):
    count: Annotated[int, Field(ge=1, le=MAX_REPEAT)] | None = None
    items: list[Annotated[dict[str, Text], PlainValidator(_repeat_item)]] = Field(
        [], max_length=MAX_REPEAT
    )
    title: Label = NO_TEXT


class QuantitySpec(Spec):
    symbol: Label | None = None
    name: Label = NO_TEXT
    unit: ShortString = ""
    difference: bool = False
    digits: Annotated[int, Field(ge=1, le=12)] | None = None
    decimals: Annotated[int, Field(ge=0, le=12)] | None = None
    spellings: list[ShortString] = Field([], max_length=30)
    note: LongText = NO_TEXT


class ConstantSpec(QuantitySpec):
    value: float


class InstrumentSpec(Spec):
    offset: NonNegative = 0
    scatter: NonNegative = 0
    resolution: Positive


class DrawSpec(Spec):
    range: Pair | None = None
    step: Positive | None = None
    formula: FormulaText | None = None


class GivenSpec(QuantitySpec, DrawSpec):
    options: Options = {}
    numbers: dict[str, dict[str, float]] = Field({}, max_length=MAX_OPTIONS)
    default: TableValue | None = None
    optional: bool = False
    reading: bool = False
    limits: Pair | None = None
    instrument: InstrumentSpec | None = None


class CaseSpec(Spec):
    when: FormulaText | None = None
    name: Label = NO_TEXT
    formula: FormulaText


class VariationSpec(Spec):
    formula: FormulaText | None = None
    replace: dict[str, FormulaText] = {}


class AcceptSpec(VariationSpec):
    id: str | None = None
    note: LongText = NO_TEXT


class MistakeSpec(VariationSpec):
    id: str
    hint: LongText = NO_TEXT


class AssumeSpec(Spec):
    start: FormulaText
    closes: FormulaText


class StepSpec(QuantitySpec):
    formula: FormulaText | None = None
    case: list[CaseSpec] = Field([], max_length=20)
    options: Options = {}
    section: str | None = None
    ask: bool = True
    weight: NonNegative = 1
    result: bool = False
    tolerance: Percent | None = None
    tolerance_absolute: NonNegative | None = None
    assume: AssumeSpec | None = None
    accept: list[AcceptSpec] = Field([], max_length=8)
    mistake: list[MistakeSpec] = Field([], max_length=20)


class SectionSpec(Spec):
    title: Label = NO_TEXT
    weight: NonNegative = 1
    text: LongText = NO_TEXT
    prose: LongText = NO_TEXT


class ColumnSpec(Spec):
    id: str
    symbol: Label | None = None
    unit: ShortString = ""
    power: Annotated[int, Field(ge=-20, le=20)] = 0


class MisprintSpec(Spec):
    column: str
    at: float
    corrected: float


class TableSpec(Spec):
    title: Label = NO_TEXT
    columns: list[ColumnSpec] = Field(min_length=2, max_length=20)
    rows: list[list[float]] = []
    file: str | None = None
    misprints: list[MisprintSpec] = Field([], max_length=30)
    note: LongText = NO_TEXT


class VariantsSpec(Spec):
    columns: list[str] = []
    rows: list[list[TableValue]] = []
    file: str | None = None


class BlockSpec(Spec):
    title: Label = NO_TEXT
    cells: list[str] = Field(min_length=1)
    runs: Literal["down", "across"] = "down"


class SeriesSpec(Spec):
    label: Label = NO_TEXT
    x: list[FormulaText] = Field(min_length=1, max_length=MAX_REPEAT)
    y: list[FormulaText] = Field(min_length=1, max_length=MAX_REPEAT)
    style: Literal["line", "points", "fit", "reference"] = "line"


class PlotSpec(Spec):
    title: Label = NO_TEXT
    x_label: Label = NO_TEXT
    y_label: Label = NO_TEXT
    series: list[SeriesSpec] = Field(min_length=1, max_length=8)


Millimetres = Annotated[float, Field(ge=-10, le=300)]


class ShapeSpec(Spec):
    line: list[Millimetres] | None = None
    polygon: list[Millimetres] | None = None
    rect: list[Millimetres] | None = None
    circle: list[Millimetres] | None = None
    at: list[Millimetres] | None = None
    text: LongText = NO_TEXT
    fill: Literal["none", "white", "light", "dark", "black", "hatch"] = "none"
    stroke: Literal["normal", "thin", "thick", "dashed", "none"] = "normal"
    arrow: Literal["none", "end", "both"] = "none"
    align: Literal["left", "centre", "right"] = "centre"


class SketchSpec(Spec):
    size: list[Annotated[float, Field(ge=10, le=175)]] = Field(
        [120, 70], min_length=2, max_length=2
    )
    shapes: list[ShapeSpec] = Field([], max_length=500)
    picture: str | None = None
    caption: LongText = NO_TEXT


class ConditionSpec(Spec):
    formula: FormulaText
    message: LongText = NO_TEXT
    drawn_only: bool = False


class MarkingSpec(Spec):
    tolerance: Percent = 1
    temperature_tolerance: NonNegative = 0.5
    carried_credit: Percent = 80
    # By default the rules below are off, so that an assignment of release 1.0 keeps its scores.
    carried_distance: Percent = 0
    near_miss: Percent = 0
    near_miss_credit: Percent = 80
    implied_credit: Percent = 0
    result_tolerance: Percent = 10
    result_penalty: Percent = 0
    attempt: Literal["best", "last", "first"] = "best"
    pass_mark: Percent | None = None
    grades: dict[str, Percent] = Field({}, max_length=30)


class WorkSpec(Spec):
    format: Literal[1]
    id: Annotated[str, Field(pattern=r"^[\w-]{1,40}$")]
    title: Label
    aim: LongText = NO_TEXT
    task: LongText = NO_TEXT
    stand: str | None = None
    truth_note: LongText = NO_TEXT
    marking: MarkingSpec = Field(default_factory=lambda: MarkingSpec.model_construct())
    repeat: dict[str, RepeatSpec] = {}
    constant: dict[str, ConstantSpec] = {}
    given: dict[str, GivenSpec] = Field(min_length=1)
    truth: dict[str, DrawSpec] = {}
    variants: VariantsSpec | None = None
    table: dict[str, TableSpec] = Field({}, max_length=30)
    section: dict[str, SectionSpec] = Field({}, max_length=50)
    step: dict[str, StepSpec] = Field(min_length=1)
    condition: list[ConditionSpec] = Field([], max_length=100)
    journal: list[BlockSpec] = Field([], max_length=30)
    results: list[BlockSpec] = Field([], max_length=30)
    plot: list[PlotSpec] = Field([], max_length=6)
    sketch: SketchSpec | None = None
