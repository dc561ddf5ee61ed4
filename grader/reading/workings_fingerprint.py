"""The layout, wording and formula habits of a student's workbook, for comparing with others'.

`grader.gradebook.same_workings` explains the method.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from answer_keys.toolkit.spreadsheets.book import Book, address
from answer_keys.work.model import Work
from grader.gradebook.answer_locations import Location
from grader.gradebook.workings_traits import Trait, TraitKind, pack_traits, trait_key
from grader.reading.find_code_and_name import codes_in, names_in
from grader.reading.formula_habits import (
    FormulaStyles,
    SplitFormula,
    split_formula,
    with_cells_for_names,
)
from grader.reading.own_layout.file_parts import OpenedFile
from grader.reading.own_wording import OwnWording

# What heatlab itself puts into a blank or solved form: names of cells, sheets, and the formulas
# that repeat a cell or feed a chart.
_ISSUED_NAME_STARTS = ("ans_", "in_", "const_", "aux_", "tab_", "_xlnm")
_ISSUED_SHEETS = {"Приближения", "Passes", "Точки графиков", "Chart points"}
_ISSUED_FORMULA = re.compile(r"=IF\(ISBLANK\(|=(IF\(COUNT\(|IFERROR\().*,NA\(\)\)$")

_MIN_LIVE_FORMULAS = 5
_MAX_CELLS = 2000  # of formulas, and of labels
_MAX_READ_LENGTH, _MAX_SHOWN_LENGTH = 1000, 60
_MAX_TRAIT_BITS = 8.0
# A habit that shows in n traits weighs n ** _REPEAT_GROWTH times as much in all as in one.
_REPEAT_GROWTH = 0.15
# The position of a formula among its inputs.
_HELPER_CELL_BITS = 2.5  # beside the issued form
_ACROSS_BITS = 1.0  # in an own layout, with an input in another row and another column
_IN_LINE_BITS = 0.3  # in an own layout, with all inputs in its own row or column


class _FormulaCell(NamedTuple):
    where: str
    row: int
    column: int
    formula: str
    split: SplitFormula


class _Candidate(NamedTuple):
    """A trait, before its habits are weighed."""

    habits: Mapping[str, float]
    where: str
    shown: str


def workings_fingerprint(
    work: Work, files: Sequence[OpenedFile], places: Mapping[str, Location]
) -> str:
    """The traits of the attempt's workbook as text. Empty if it has hardly any live formulas."""
    book = next((file.content for file in files if isinstance(file.content, Book)), None)
    if book is None or not _has_own_formulas(book):
        return ""
    # Only an answer that was found outside the form's cells has a key.
    form_cells = {place.where.en for place in places.values() if not place.key}
    is_form = bool(form_cells) or any(name.startswith("ans_") for _, name in book.definitions)
    if is_form:
        book = replace(book, sheets=tuple(s for s in book.sheets if s.name not in _ISSUED_SHEETS))
    cells = list(islice(_live_formulas(book), _MAX_CELLS))
    if len(cells) < _MIN_LIVE_FORMULAS:
        return ""
    styles, wording = _expected_of(work)
    return pack_traits(
        [
            *_weighed("wording", _labels(book, wording, is_form=is_form)),
            *_weighed("formula", _formulas(cells, styles)),
            *_weighed("layout", _positions(cells, styles, form_cells)),
        ]
    )


def _has_own_formulas(book: Book) -> bool:
    formulas = (formula for sheet in book.sheets for formula in sheet.formulas.values())
    return not all(map(_ISSUED_FORMULA.match, formulas))


@lru_cache(maxsize=4)
def _expected_of(work: Work) -> tuple[FormulaStyles, OwnWording]:
    return FormulaStyles(work), OwnWording(work)


def _live_formulas(book: Book) -> Iterator[_FormulaCell]:
    """The formulas that calculate from other cells, and do not merely repeat one."""
    areas = {name.lower(): area.replace("$", "") for (_, name), area in book.definitions.items()}
    for sheet in book.sheets:
        for (row, column), formula in sorted(islice(sheet.formulas.items(), _MAX_CELLS)):
            if _ISSUED_FORMULA.match(formula):
                continue
            text = with_cells_for_names(formula[:_MAX_READ_LENGTH], areas)
            split = split_formula(text[:_MAX_READ_LENGTH], sheet.name)
            if split.references and any(sign in split.text for sign in "+-*/^("):
                where = f"{sheet.name}!{address(row, column)}"
                yield _FormulaCell(where, row, column, formula, split)


def _labels(book: Book, wording: OwnWording, *, is_form: bool) -> dict[str, _Candidate]:
    """The texts and the names of cells that have any word of the student's own."""
    personal = {*codes_in(book), *names_in(book, form=True)} if is_form else set()
    texts = (
        (sheet, spot, cell)
        for sheet in book.sheets
        if not sheet.hidden
        for spot, cell in sheet.cells.items()
        if type(cell) is str and spot not in sheet.formulas and cell not in personal
    )
    found: dict[str, _Candidate] = {}
    for sheet, spot, text in islice(texts, _MAX_CELLS):
        pattern, words = wording.of(text[:_MAX_READ_LENGTH])
        if words:
            found.setdefault(pattern, _Candidate(words, f"{sheet.name}!{address(*spot)}", text))
    for (_, name), area in islice(book.definitions.items(), _MAX_CELLS):
        pattern, words = wording.of(name[:_MAX_READ_LENGTH])
        if words and not name.startswith(_ISSUED_NAME_STARTS):
            where = area.replace("$", "").replace("'", "")[:_MAX_SHOWN_LENGTH]
            found.setdefault(pattern, _Candidate(words, where, name))
    return found


def _formulas(cells: Sequence[_FormulaCell], styles: FormulaStyles) -> dict[str, _Candidate]:
    found: dict[str, _Candidate] = {}
    for cell in cells:
        style = styles.style(cell.split.text)
        candidate = _Candidate(style.habits, cell.where, cell.formula)
        found.setdefault(f"{style.pattern} {cell.split.order}", candidate)
    return found


def _positions(
    cells: Sequence[_FormulaCell], styles: FormulaStyles, form_cells: set[str]
) -> dict[str, _Candidate]:
    """Each formula with the distances to its inputs, except where the form fixed its place."""
    found: dict[str, _Candidate] = {}
    for cell in cells:
        style = styles.style(cell.split.text)
        if cell.where in form_cells or (form_cells and style.is_from_work):
            continue
        offsets = [(r.row - cell.row, r.column - cell.column) for r in cell.split.references]
        if form_cells:
            bits = _HELPER_CELL_BITS
        else:
            bits = _ACROSS_BITS if any(all(offset) for offset in offsets) else _IN_LINE_BITS
        # A formula that was filled down or across is one habit.
        candidate = _Candidate({style.pattern: bits}, cell.where, cell.formula)
        found.setdefault(f"{style.pattern} {offsets}", candidate)
    return found


def _weighed(kind: TraitKind, candidates: Mapping[str, _Candidate]) -> Iterator[Trait]:
    """Divide each habit's bits among the traits that show it, so that repeating it adds little."""
    uses = Counter(habit for candidate in candidates.values() for habit in candidate.habits)
    for content, (habits, where, shown) in candidates.items():
        bits = sum(bits * uses[habit] ** (_REPEAT_GROWTH - 1) for habit, bits in habits.items())
        shown = " ".join(shown[:_MAX_READ_LENGTH].split())
        if len(shown) > _MAX_SHOWN_LENGTH:
            shown = shown[: _MAX_SHOWN_LENGTH - 1] + "…"
        yield Trait(trait_key(kind, content), min(bits, _MAX_TRAIT_BITS), where, shown)
