"""What verdicts and flags are called, and what a student is told about a cell."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from answer_keys.toolkit.i18n import LANGS, NO_TEXT, Text
from answer_keys.toolkit.markup import text_as_prose
from answer_keys.toolkit.number_format import number_as_text
from answer_keys.work.model import Constant, Quantity, Step, Work
from grader.gradebook.answer_locations import Location
from grader.gradebook.rows import GradebookRow
from grader.gradebook.submission import Outcome, Status
from grader.marking.marks import CellMark, Finding, Flag, SheetMarks, Verdict, result_penalty

VERDICTS: Mapping[Verdict, Text] = {
    "correct": Text("верно", "correct"),
    "carried": Text("следствие ошибки", "error carried forward"),
    "wrong": Text("неверно", "wrong"),
    "blank": Text("не заполнено", "blank"),
    "unreadable": Text("не прочитано", "unreadable"),
}
VERDICT_SYMBOLS: Mapping[Verdict, str] = {
    "correct": "✓",
    "carried": "→",
    "wrong": "✗",
    "blank": "–",
    "unreadable": "?",
}
# The entries of a legend: a verdict, and whether the cell earned any credit.
LEGEND_ENTRIES: tuple[tuple[Verdict, bool], ...] = (
    ("correct", True),
    ("carried", True),
    ("carried", False),
    ("wrong", True),
    ("wrong", False),
    ("blank", True),
    ("blank", False),
    ("unreadable", False),
)
# The flags that most need the teacher's attention come first.
FLAGS: Mapping[Flag, Text] = {
    "identity_mismatch": Text("код и отправитель не совпадают", "code and sender differ"),
    "foreign_data": Text("подходит к другим данным", "fits other givens"),
    "same_readings": Text("совпадают показания", "same readings"),
    "same_workings": Text("общий файл с расчётом", "same workings"),
    "givens_changed": Text("изменены исходные данные", "givens changed"),
    "implausible_readings": Text("неправдоподобные показания", "implausible readings"),
    "needs_review": Text("нужно посмотреть", "needs a look"),
    "own_layout": Text("своё оформление", "own layout"),
}
STATUSES: Mapping[Status, Text] = {
    "graded": Text("проверен", "marked"),
    "unreadable": Text("не прочитан", "unreadable"),
    "unmatched": Text("не опознан", "unmatched"),
}
PASSED: Mapping[bool, Text] = {True: Text("зачтено", "pass"), False: Text("не зачтено", "fail")}
PROVISIONAL = Text("предварительный балл", "provisional score")
SCAN_WAITS = Text("скан ждёт оценки", "a scan waits")
UNSCORED = Text("не оценивается", "not marked")
PROSE_NOT_MARKED = Text(
    "Выводы, написанные текстом, не оценивались: балл рассчитан по остальным разделам.",
    "Conclusions written as prose were not marked: the score is taken over the other sections.",
)

# The sign and the name of a cell that earns more, or less, than its verdict usually does.
_UNUSUAL_CREDIT: Mapping[tuple[Verdict, bool], tuple[str, Text]] = {
    ("carried", False): ("↛", Text("следствие ошибки, без баллов", "carried forward, no points")),
    ("wrong", True): ("≈", Text("неточно", "near miss")),
    ("blank", True): ("…", Text("пропущенный шаг", "implied step")),
}
_MAX_MENTIONS, _MAX_CAUSE_LENGTH = 6, 400
_MORE = Text(" и ещё {count}", " and {count} more")
_SPACE = Text.same(" ")
_BLANK = Text("Ячейка не заполнена.", "The cell is blank.")
_NOT_FOLLOWING = Text(
    "Значение не следует из исходных данных и ваших предыдущих ответов.",
    "The value does not follow from the data and your earlier cells.",
)
_NOT_FROM_DATA = Text(
    "Значение не следует из исходных данных.", "The value does not follow from the data."
)
_COMPUTED_FROM = Text("Для расчёта нужны: {inputs}.", "It is worked out from {inputs}.")
_WRONG_CHOICE = Text(
    "Выбранный ответ не следует из расчёта.", "This choice does not follow from the calculation."
)
_DECIDED_BY = Text("Ответ определяют: {inputs}.", "It depends on {inputs}.")
_CARRIED = Text(
    "Сам шаг выполнен верно, но в него перешла ошибка из {slips}.",
    "The step itself is right, but it inherits the error in {slips}.",
)
_CREDIT = Text(
    "Ход решения засчитан: начислено {share} % баллов.",
    "The method counts, and earns {share} % of the points.",
)
_GRADED_CREDIT = Text(
    "Ход решения засчитан: начислено не меньше {share} % баллов.",
    "The method counts, and earns at least {share} % of the points.",
)
_NEAR_MISS = Text(
    "Отклонение невелико: начислено {share} % баллов.",
    "It is only a little off, and earns {share} % of the points.",
)
_IMPLIED = Text(
    "Шаг не записан, но дальнейшие верные ответы его подтверждают: начислено {share} % баллов.",
    "The step is not written down, but later correct answers vouch for it. "
    "It earns {share} % of the points.",
)
_FAR_RESULT = Text(
    "Ошибки изменяют итоговый результат ({results}) больше чем на {tolerance} %, "
    "поэтому сумма баллов за разделы уменьшена на {share} %.",
    "The slips move a final result ({results}) by more than {tolerance} %, "
    "so the sum of the sections is reduced by {share} %.",
)
# One wording for every cause of withheld credit, so that it reveals no flag.
_NO_CREDIT = Text(
    "Баллов нет: ход решения засчитывается только после отдельной небольшой ошибки в расчёте.",
    "It earns no points: the method counts only after an isolated, small slip in the working.",
)
_NEVER_CREDITED = Text(
    "В этой работе баллы за такие шаги не начисляются.", "In this work such steps earn no points."
)


def explanation(work: Work, marks: SheetMarks, cell_id: str) -> Text:
    """What to tell the student, as prose with $symbols$ and no key value. Empty if correct."""
    step, cell = work.steps[cell_id], marks.cells[cell_id]
    if cell.verdict == "correct":
        return NO_TEXT
    if cell.verdict == "carried":
        return _carried_explanation(work, cell)
    if cell.implied:
        return _IMPLIED.format(share=_per_cent(cell.credit))
    if cell.verdict == "unreadable":  # the cause is plain text, and may quote the student
        cause = Text(*(text_as_prose(clipped(cell.hint[x], _MAX_CAUSE_LENGTH)) for x in LANGS))
        sentences = [cell.formula, cause.capitalized if cell.formula else cause]
    elif cell.verdict == "blank":
        sentences = [_BLANK, step.note]
    elif cell.hint:
        sentences = [cell.formula, cell.hint]
    else:
        sentences = [cell.formula, *_generic_explanation(work, step), step.note]
    if cell.credit:
        sentences.append(_NEAR_MISS.format(share=_per_cent(cell.credit)))
    return _SPACE.join([sentence for sentence in sentences if sentence])


def penalty_note(work: Work, marks: SheetMarks) -> Text:
    """Why the score is less than the sum of the sections, as prose. Empty if it is not."""
    if not (penalty := result_penalty(work, marks.cells)) or not marks.score:
        return NO_TEXT
    far = [step for step in work.results if step.id in marks.far_results]
    return _FAR_RESULT.format(
        results=mentions(far),
        tolerance=_per_cent(work.rules.result_tolerance),
        share=_per_cent(penalty),
    )


def verdict_symbol(verdict: Verdict, has_credit: bool) -> str:
    unusual = _UNUSUAL_CREDIT.get((verdict, has_credit))
    return unusual[0] if unusual else VERDICT_SYMBOLS[verdict]


def verdict_name(verdict: Verdict, has_credit: bool) -> Text:
    unusual = _UNUSUAL_CREDIT.get((verdict, has_credit))
    return unusual[1] if unusual else VERDICTS[verdict]


def mention(quantity: Quantity) -> Text:
    """How a sentence refers to the quantity: by its symbol, or by its name if it has none."""
    if quantity.symbol:
        return Text.same("${symbol}$").format(symbol=quantity.symbol_with_run)
    return Text("«{name}»", "“{name}”").format(name=full_name(quantity))


def mentions(quantities: Sequence[Quantity], limit: int = _MAX_MENTIONS) -> Text:
    named = list(dict.fromkeys(map(mention, quantities)))
    more = _MORE.format(count=len(named) - limit) if len(named) > limit else NO_TEXT
    return Text.same(", ").join(named[:limit]) + more


def full_name(quantity: Quantity) -> Text:
    """The quantity's name, followed by its run in brackets."""
    if quantity.run is None:
        return quantity.name
    run = quantity.run.label
    return quantity.name + Text(f" ({run.ru.lower()})", f" ({run.en.lower()})")


def evidence(finding: Finding) -> Text:
    """The flag's name and its evidence. Only the teacher may see this."""
    return Text.same("[{flag}] {evidence}").format(
        flag=FLAGS[finding.flag], evidence=finding.evidence
    )


def waiting_for_teacher(row: GradebookRow) -> list[Text]:
    """The reasons why this row needs the teacher's decision. Only the teacher may see them."""
    reasons = [SCAN_WAITS] if row.has_waiting_scan else []
    if row.provisional and row.counted:
        reasons.insert(0, PROVISIONAL + Text.same(": ") + row.counted.outcome.provisional)
    return reasons


def places_to_show(outcome: Outcome) -> Mapping[str, Location]:
    """Where each answer was found, except for those found in their own cells of the form."""
    if "own_layout" in outcome.flags:
        return outcome.places
    # Only a number from outside the form's cells has a key to identify it.
    return {name: place for name, place in outcome.places.items() if place.key}


def format_local_time(time: datetime) -> Text:
    """The date and time in this computer's time zone, to the minute."""
    local = time.astimezone()
    return Text(f"{local:%d.%m.%Y %H:%M}", f"{local:%Y-%m-%d %H:%M}")


def clipped(text: str, limit: int) -> str:
    """The text on one line, cut to `limit` characters with an ellipsis."""
    text = " ".join(text.split())
    return text if len(text) <= limit else text[: limit - 1] + "…"


def clipped_at_start(text: str, limit: int) -> str:
    """Like `clipped`, but it keeps the end, which matters most in a path or a location."""
    return clipped(text[::-1], limit)[::-1]


def _per_cent(fraction: float) -> Text:
    return number_as_text(100 * fraction, 3)


def _carried_explanation(work: Work, cell: CellMark) -> Text:
    slips = mentions([work.steps[name] for name in cell.slips if name in work.steps])
    if cell.credit and work.rules.carried_distance:
        credit = _GRADED_CREDIT.format(share=_per_cent(work.rules.carried_credit))
    elif cell.credit:
        credit = _CREDIT.format(share=_per_cent(cell.credit))
    else:
        credit = _NO_CREDIT if work.rules.carried_credit else _NEVER_CREDITED
    return _CARRIED.format(slips=slips) + _SPACE + credit


def _generic_explanation(work: Work, step: Step) -> list[Text]:
    """The sentences for a wrong answer that matches no known mistake."""
    inputs = list(_visible_inputs(work, step, set()))
    if step.options:
        verdict, source = _WRONG_CHOICE, _DECIDED_BY
    else:
        from_cells = any(isinstance(quantity, Step) for quantity in inputs)
        verdict, source = _NOT_FOLLOWING if from_cells else _NOT_FROM_DATA, _COMPUTED_FROM
    return [verdict, source.format(inputs=mentions(inputs))] if inputs else [verdict]


def _visible_inputs(work: Work, step: Step, seen: set[str]) -> Iterator[Quantity]:
    """The givens and cells that a step is computed from, looking through steps with no cell."""
    for name in step.formula.names:
        quantity = work.quantities.get(name)
        if quantity is None or name in seen or isinstance(quantity, Constant):
            continue
        seen.add(name)
        if isinstance(quantity, Step) and not quantity.asked:
            yield from _visible_inputs(work, quantity, seen)
        else:
            yield quantity
