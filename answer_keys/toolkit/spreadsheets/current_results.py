"""A book with current results. The formula engine is loaded only if there is work for it."""

from collections.abc import Collection, Iterable

from answer_keys.toolkit.spreadsheets.book import Book, Place, UncomputedFormula
from answer_keys.toolkit.spreadsheets.stale_results import agrees_roughly, may_be_stale


def with_current_results(book: Book, wanted: Iterable[Place] | None = None) -> Book:
    """Compute the `wanted` formulas that have no result, or one that may be stale.

    By default, the cells of all visible sheets are wanted.
    """
    if wanted is None:
        visible = ((index, sheet) for index, sheet in enumerate(book.sheets) if not sheet.hidden)
        wanted = ((index, *position) for index, sheet in visible for position in sheet.cells)
    needed = [
        place
        for place in wanted
        if type(book.sheets[place[0]].cells.get(place[1:])) is UncomputedFormula
        or may_be_stale(book, place)
    ]
    if not needed:
        return book
    from answer_keys.toolkit.spreadsheets.recalculation import recalculated

    return recalculated(book, needed)


def proved_stale(book: Book, places: Iterable[Place], others: Collection[Place]) -> list[Place]:
    """Those of `places` whose formula does not give its saved result, in a file with no sign of it.

    The saved results of `others` are taken as they are.
    """
    trusted = [
        place
        for place in places
        if place[1:] in (sheet := book.sheets[place[0]]).formulas
        and type(sheet.cells[place[1:]]) is not UncomputedFormula
        and not may_be_stale(book, place)
    ]
    if not trusted:
        return []
    from answer_keys.toolkit.spreadsheets.recalculation import differing_results

    return [
        place
        for place, fresh in differing_results(book, trusted, set(others) - set(trusted)).items()
        if not agrees_roughly(book.sheets[place[0]].cells[place[1:]], fresh)
    ]
