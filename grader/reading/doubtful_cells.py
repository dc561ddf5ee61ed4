"""Cells that were read, but whose number may not be the one that the student meant."""

from collections.abc import Iterable, Mapping, Sequence

from answer_keys.toolkit.decimal_marks import ambiguous_mark, decimal_marks
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets.book import Book, Place
from answer_keys.toolkit.spreadsheets.current_results import proved_stale
from grader.marking.entries import Entry
from grader.reading.answer_formulas import BookCell
from grader.reading.form_cell_values import cell_at, place_name
from grader.reading.own_layout.collect_numbers import FoundNumber

_MAY_BE_STALE = Text(
    "Сохранённые в файле результаты формул могли устареть, и пересчитать их не удалось: {places}.",
    "The results saved with some formulas may be out of date, and could not be recalculated: "
    "{places}.",
)
_IS_STALE = Text(
    "В файле сохранён устаревший результат формулы, и ответ засчитан как неверный: {places}.",
    "A formula's saved result is out of date, and the answer was marked wrong: {places}.",
)
_RECALCULATE = Text(
    " Откройте файл, пересчитайте его (Ctrl+Alt+F9 в Excel, Ctrl+Shift+F9 в LibreOffice), "
    "сохраните и проверьте заново.",
    " Open the file, recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice), "
    "save it and mark it again.",
)
_MAY_BE_THOUSANDS = Text(
    "Знак перед тремя последними цифрами принят за десятичный, но может отделять тысячи: "
    "в других ячейках дробная часть отделена иначе. Проверьте {places}.",
    "The mark before the last three digits was read as a decimal mark, but it may separate "
    "thousands, since the other cells use a different decimal mark. Check {places}.",
)
_MAX_PLACES_NAMED = 4


def doubts_in_form(
    book: Book, places: Mapping[str, Place], entries: Mapping[str, Entry]
) -> tuple[Text, ...]:
    """`places` tells where each of the form's `entries` was read."""
    stale = [p for p in places.values() if p[1:] in book.sheets[p[0]].unconfirmed]
    typed = {
        place: cell
        for name, place in places.items()
        if type(cell := cell_at(book, place)) is str and type(entries[name]) is float
    }
    habit = decimal_marks(typed.values())
    against_habit = [
        place
        for place, text in typed.items()
        if habit and (mark := ambiguous_mark(text)) and mark not in habit
    ]
    return tuple(
        doubt.format(places=_listed_cells(book, own))
        for doubt, own in (
            (_MAY_BE_STALE + _RECALCULATE, stale),
            (_MAY_BE_THOUSANDS, against_habit),
        )
        if own
    )


def doubts_outside_form(numbers: Iterable[FoundNumber]) -> tuple[Text, ...]:
    stale = dict.fromkeys(
        number.part.where(number.row, number.column)
        for number in numbers
        if (number.row, number.column) in number.part.sheet.unconfirmed
    )
    return (_MAY_BE_STALE.format(places=_listed(list(stale))) + _RECALCULATE,) if stale else ()


def doubts_about_wrong_answers(
    places: Mapping[str, Sequence[BookCell]], wrong: Iterable[str]
) -> list[Text]:
    """A file may hold stale results with no sign of it, so those that cost points are checked."""
    cells = {name: own[0] for name, own in places.items() if own}
    suspects = [cells[name] for name in wrong if name in cells and cells[name].formula]
    doubts = []
    # A report may embed several workbooks.
    for book in {id(cell.book): cell.book for cell in suspects}.values():
        own = [cell.place for cell in suspects if cell.book is book]
        marked = [cell.place for cell in cells.values() if cell.book is book]
        if stale := proved_stale(book, own, marked):
            doubts.append(_IS_STALE.format(places=_listed_cells(book, stale)) + _RECALCULATE)
    return doubts


def _listed_cells(book: Book, places: Iterable[Place]) -> Text:
    return _listed([Text.same(place_name(book, place)) for place in sorted(places)])


def _listed(places: Sequence[Text]) -> Text:
    listed = Text.same(", ").join(list(places[:_MAX_PLACES_NAMED]))
    return listed + Text(" и др", " and others") if places[_MAX_PLACES_NAMED:] else listed
