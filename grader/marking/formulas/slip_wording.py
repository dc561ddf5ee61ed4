"""What a student is told of a repair. It names quantities and constants, but no key value."""

from collections.abc import Mapping

from answer_keys.formula.tree import Name, Node
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.markup import text_as_prose
from answer_keys.toolkit.number_format import number_as_text
from grader.marking.formulas.repairs import Repair, SlipKind
from grader.marking.formulas.workbook_formula import WorkbookFormula

_FIXED = text_as_prose("$C$5")
# These are the same for every student, so that the class report can count them.
HINTS: Mapping[SlipKind, Text] = {
    "slid_reference": Text(
        f"Чтобы ссылка не смещалась при копировании формулы, её закрепляют: например, {_FIXED}.",
        f"To keep a reference in place when copying, add dollar signs, as in {_FIXED}.",
    ),
    "missing_brackets": Text(
        "В формуле не хватает скобок.", "Brackets are missing in the formula."
    ),
    "wrong_reference": Text(
        "Формула ссылается не на ту ячейку.", "The formula refers to the wrong cell."
    ),
    "wrong_exponent": Text("В формуле неверный показатель степени.", "An exponent is wrong."),
    "wrong_constant": Text("В формуле неверная постоянная.", "A constant in the formula is wrong."),
    "typed_value": Text(
        "Число, набранное в формуле, неверно или устарело. Надёжнее сослаться на ячейку.",
        "A number typed in the formula is wrong or out of date. It is safer to refer to a cell.",
    ),
    "wrong_value": Text(
        "Проверьте, на ту ли ячейку ссылается формула и верное ли в этой ячейке число.",
        "Check that the formula refers to the right cell, and that the number there is right.",
    ),
    "wrong_helper_cell": Text(
        "Проверьте, на ту ли ячейку ссылается формула и верна ли формула в самой этой ячейке.",
        "Check that the formula refers to the right cell, and that the formula there is right.",
    ),
    "misplaced_brackets": Text("Скобки стоят не на месте.", "The brackets are in the wrong place."),
    "wrong_function": Text("В формуле не та функция.", "The formula uses the wrong function."),
    "wrong_operator": Text("В формуле не тот знак действия.", "An operator is wrong."),
    "swapped_operands": Text(
        "Величины в формуле переставлены местами.", "Quantities have changed places in the formula."
    ),
    "missing_exponent": Text("В формуле пропущена степень.", "An exponent is missing."),
    "missing_part": Text("Часть формулы пропущена.", "A part of the formula is missing."),
    "extra_part": Text("В формуле есть лишняя часть.", "The formula has a part too many."),
}

_SHOULD_READ = Text("Должно быть: {formula}.", "It should read: {formula}.")
_SLID = Text("При копировании ссылка сместилась {moves}.", "When copied, a reference slid {moves}.")
_MOVE = Text("с {needed} на {present}", "from {needed} to {present}")
_IN_PLACE_OF = Text(
    "Вместо {needed} в ней стоит {present}.", "It has {present} in place of {needed}."
)
_EXPONENT = Text(
    "Показатель степени равен {present}, а должен быть {needed}.",
    "The exponent is {present}, and should be {needed}.",
)
_EMPTY = Text("{address} (пустая ячейка)", "{address} (an empty cell)")
_MAX_MOVES = 3


def difference(formula: WorkbookFormula, repair: Repair) -> Text:
    """A sentence on what differs from the step, as prose."""
    if not repair.changes:
        return _SHOULD_READ.format(formula=formula.shown(repair.tree))
    if repair.kind == "slid_reference":
        moves = [
            _MOVE.format(needed=_described(formula, needed), present=_described(formula, present))
            for present, needed in repair.changes[:_MAX_MOVES]
        ]
        return _SLID.format(moves=Text.same("; ").join(moves))
    present, needed = repair.changes[0]
    sentence = _EXPONENT if repair.kind == "wrong_exponent" else _IN_PLACE_OF
    return sentence.format(needed=_described(formula, needed), present=_described(formula, present))


def _described(formula: WorkbookFormula, part: Node) -> Text:
    """A cell with its address, a constant with its value, or else the part as it is printed."""
    name = formula.helpers.get(part) or (part.id if isinstance(part, Name) else "")
    if constant := formula.work.constants.get(name):
        return formula.shown(part) + Text.same(" = ") + number_as_text(constant.value, 6)
    if (cell := formula.read.cells.get(name)) is None:
        return formula.shown(part)
    address = Text.same(text_as_prose(cell.address))
    if cell.is_empty:
        return _EMPTY.format(address=address)
    if cell.value is None and not cell.quantity:
        return address
    return Text.same("{shown} ({address})").format(shown=formula.shown(part), address=address)
