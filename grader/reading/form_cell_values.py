"""From the places where a quantity was found to its one entry."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from answer_keys.toolkit.i18n import LANGS, Lang, Text
from answer_keys.toolkit.spreadsheets.book import (
    Book,
    Cell,
    CellError,
    Percentage,
    Place,
    Position,
    address,
)
from answer_keys.toolkit.text_folding import fold_case, visible_text
from answer_keys.toolkit.units import convert
from answer_keys.work.model import Quantity, Work
from grader.marking.entries import Entry, Unreadable
from grader.reading.parse_number import read_number
from variants.workbook.form_tables import option_texts

_NO_OPTION = Text(
    "такого ответа нет в списке; выберите один из предложенных",
    "this is not one of the options; choose one from the list",
)
_BESIDE = Text(
    "ячейка {place} пуста, но рядом, в {near}, стоит значение; если это ответ, перенесите его",
    "the cell {place} is empty, but {near} beside it holds a value; if that is the answer, move it",
)
_TWO_VALUES = Text(
    "подпись встречается не один раз, и значения разные: {places}; оставьте одно",
    "the label stands more than once, with different values: {places}; leave one",
)
_WRONG_UNIT = Text(
    "единицу «{unit}» в подписи к {place} не удаётся перевести в нужную; укажите единицу из бланка",
    "the unit “{unit}” in the label of {place} cannot be converted; use the form's unit",
)
_MULTIPLIER = re.compile(r"\s*[·⋅∙*×xх]\s*10\s*[-−^⁻⁰¹²³⁴⁵⁶⁷⁸⁹]")
_MAX_PLACES_NAMED = 4


class FormCell(NamedTuple):
    """A cell that its labels give to some quantity."""

    place: Place
    unit: str  # as the labels state it
    fault: Text | None = None  # why its value cannot be trusted
    beside: tuple[Position, ...] = ()  # stray neighbours, if it is empty


def in_code_page(text: str, lang: Lang) -> str:
    """As Excel saves it in a CSV: with ? for each letter that the system's code page lacks."""
    code_page = "cp1251" if lang == "ru" else "cp1252"
    return text.encode(code_page, "replace").decode(code_page)


def place_name(book: Book, place: Place) -> str:
    return f"{book.sheets[place[0]].name}!{address(*place[1:])}"


def cell_at(book: Book, place: Place) -> Cell | None:
    return book.sheets[place[0]].cells.get(place[1:])


@dataclass(frozen=True)
class _Options:
    exact: dict[str, str]
    loose: dict[str, str]


class FormCellReader:
    def __init__(self, work: Work, lang: Lang) -> None:
        self._quantities, self._lang = work.quantities, lang
        self._options = {q.id: _options(q) for q in work.quantities.values() if q.options}

    def entries(
        self, book: Book, finds: Mapping[str, Sequence[FormCell]]
    ) -> tuple[dict[str, Entry], dict[str, Place]]:
        """The entry of each quantity that has one, and where it was read."""
        entries, places = {}, {}
        for name, own in finds.items():
            entry, place = self._entry(book, name, own)
            if entry is not None:
                entries[name], places[name] = entry, place
        return entries, places

    def _entry(
        self, book: Book, name: str, finds: Sequence[FormCell]
    ) -> tuple[Entry | None, Place]:
        """The value on which all its filled cells agree, and where the most exact of them is."""
        quantity = self._quantities[name]
        if len(finds) == 1 and (only := self._read_cell(book, quantity, finds[0])) is not None:
            return only, finds[0].place
        filled = [
            (e, f.place) for f in finds if (e := self._read_cell(book, quantity, f)) is not None
        ]
        if not filled:
            return self._value_beside(book, quantity, finds), finds[0].place
        first, place = max(filled, key=lambda pair: _digits(pair[0]))
        if all(_same(first, entry) for entry, _ in filled):
            return first, place
        places = list(dict.fromkeys(place for _, place in filled))[:_MAX_PLACES_NAMED]
        cause = _TWO_VALUES.format(places=", ".join(place_name(book, place) for place in places))
        return Unreadable(" / ".join(_shown(cell_at(book, p)) for p in places), cause), place

    def _read_cell(self, book: Book, quantity: Quantity, find: FormCell) -> Entry | None:
        cell = cell_at(book, find.place)
        if find.fault:
            return Unreadable(_shown(cell), find.fault)
        if cell is None:
            return None
        if quantity.options:
            return self._option(quantity, cell)
        sheet, row, column = find.place
        after = book.sheets[sheet].cells.get((row, column + 1))
        if type(after) is str and isinstance(cell, float | str) and _MULTIPLIER.match(after):
            cell = _shown(cell) + after  # "·10⁵" in a cell of its own
        value = read_number(cell, find.unit, self._lang, difference=quantity.difference)
        if not isinstance(value, float) or find.unit == quantity.unit:
            return value
        converted = convert(value, find.unit, quantity.unit, difference=quantity.difference)
        if converted is None or not math.isfinite(converted):
            cause = _WRONG_UNIT.format(unit=find.unit, place=address(*find.place[1:]))
            return Unreadable(_shown(cell), cause)
        return converted

    def _option(self, quantity: Quantity, cell: Cell) -> Entry | None:
        if isinstance(cell, CellError):
            return Unreadable(cell.shown, cell.cause)
        text, options = _shown(cell), self._options[quantity.id]
        option = options.exact.get(text) or options.loose.get(_loose_key(text))
        if option is None and text.strip("-–—_ "):
            return Unreadable(text, _NO_OPTION)
        return option

    def _value_beside(
        self, book: Book, quantity: Quantity, finds: Sequence[FormCell]
    ) -> Unreadable | None:
        for find in finds:
            for spot in find.beside:
                near = (find.place[0], *spot)
                if isinstance(
                    self._read_cell(book, quantity, FormCell(near, find.unit)), float | str
                ):
                    cause = _BESIDE.format(place=address(*find.place[1:]), near=address(*spot))
                    return Unreadable(_shown(cell_at(book, near)), cause)
        return None


def _options(choice: Quantity) -> _Options:
    exact = {option: option for option in choice.options}
    for lang in LANGS:
        exact |= {text: option for option, text in option_texts(choice, lang).items()}
    alike: dict[str, set[str]] = {}
    for text, option in exact.items():
        for saved in (text, *(in_code_page(text, lang) for lang in LANGS)):
            if saved.count("?") <= len(saved) // 4:
                alike.setdefault(_loose_key(saved), set()).add(option)
    return _Options(exact, {text: found.pop() for text, found in alike.items() if len(found) == 1})


def _loose_key(text: str) -> str:
    return "".join(fold_case(visible_text(text)).replace("’", "'").split()).rstrip(".")


def _digits(entry: Entry) -> int:
    return len(Decimal(f"{entry:.9g}").normalize().as_tuple()[1]) if type(entry) is float else 0


def _same(exact: Entry, other: Entry) -> bool:
    """A copy may be rounded, to three significant digits or more."""
    if isinstance(exact, float) and isinstance(other, float):
        last_place = Decimal(repr(other)).adjusted() + 1 - max(_digits(other), 3)
        slack = 0.5000001 * 10.0**last_place if other else 0
        return math.isclose(exact, other, rel_tol=1e-9, abs_tol=slack)
    return exact == other


def _shown(cell: Cell | None) -> str:
    if cell is None or isinstance(cell, str):
        return (cell or "").strip()[:200]
    if isinstance(cell, Percentage):
        return f"{100 * cell.value:.12g} %"
    return f"{cell:.12g}" if isinstance(cell, float | int) else cell.shown
