"""What a handout and both keys have in common: the title and the student's data."""

from collections.abc import Iterable
from functools import lru_cache

from answer_keys.documents.parts.quantity_tables import QuantityTables
from answer_keys.formula.evaluate import Formula
from answer_keys.solver.case import Case
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.markup import plain_prose
from answer_keys.toolkit.pdf.boxes import CONTENT_WIDTH, Box, gap, row
from answer_keys.toolkit.pdf.page_columns import ColumnPanel, join_narrow_panels, with_heading
from answer_keys.toolkit.pdf.pages import DocumentPart, document
from answer_keys.toolkit.pdf.paragraph_layout import (
    BODY,
    HEADING,
    STRONG,
    TITLE,
    Inline,
    Prose,
    TextStyle,
    heading,
    label,
    paragraph,
)
from answer_keys.work.model import Listing, Work

PLOT = Text("График", "Plot")
_STUDENT = Text("Студент", "Student")
_GROUP = Text("Группа", "Group")
_CODE = Text("Код", "Code")
_DATA = Text("Исходные данные", "Data")
_JOURNAL = Text("Журнал наблюдений", "Journal of readings")
_CONSTANTS = Text("Постоянные величины", "Constants")
_OWN_READINGS = Text(
    "Ключ вычисляется по показаниям, которые студент снимет сам, поэтому вместо зависящих от них "
    "величин стоят прочерки. При проверке работы heatlab найдёт их по журналу студента.",
    "The key comes from the readings that the student takes, so what depends on them is shown as "
    "a dash. When it grades the work, heatlab works it out from the student's journal.",
)


def cases_pdf(pages: Iterable[tuple[Case, list[Box]]], kind: Text) -> bytes:
    """Return one PDF of all the cases' boxes. `kind`, such as "Handout", goes into its title."""
    parts, title, lang = [], kind, None
    for case, boxes in pages:
        parts.append(DocumentPart(boxes, case.name, case.code))
        title, lang = case.work.title + Text.same(" · ") + kind, case.lang
    lang = lang or "en"
    return document(parts or [DocumentPart([])], plain_prose(title[lang]), lang)


def student_line(case: Case, width: float = CONTENT_WIDTH) -> list[Box]:
    parts: list[Inline] = []
    for word, value in ((_STUDENT, case.name), (_GROUP, case.group), (_CODE, case.code)):
        if words := [label(piece, STRONG) for piece in value.split()]:
            parts.append(row([label(f"{word[case.lang]}: "), words[0]]))
            parts += [part for box in words[1:] for part in (" ", box)]
            parts += [label("   "), " "]
    return [paragraph(*parts[:-2], width=width), gap(2)] if parts else []


def title_block(case: Case, width: float = CONTENT_WIDTH) -> list[Box]:
    title = paragraph(Prose(case.work.title[case.lang]), width=width, style=TITLE)
    return [title, gap(2), *student_line(case, width)]


def own_readings_notice(case: Case, width: float = CONTENT_WIDTH) -> list[Box]:
    """Return a notice if the key lacks answers because the student has yet to measure."""
    if not case.measured or len(case.solution.key) == len(case.work.asked):
        return []
    return [gap(2), paragraph(_OWN_READINGS[case.lang], width=width, style=BODY)]


def under_heading(
    title: Text, lang: Lang, panels: list[ColumnPanel], style: TextStyle = HEADING
) -> list[ColumnPanel]:
    """Put a heading above the first of `panels`."""
    panels = join_narrow_panels(panels)
    if not panels or not title:
        return panels
    words = Prose(title[lang])
    return [
        with_heading(lambda width: heading(words, width=width, style=style), panels[0]),
        *panels[1:],
    ]


def data_panels(case: Case, *, for_student: bool, style: TextStyle = HEADING) -> list[ColumnPanel]:
    """Lay out the givens and constants. A student also gets the warm-up and cells for readings."""
    work = case.work
    missing = frozenset(() if case.measured else work.givens.keys() - case.given.keys())
    log = case.log if for_student else {}
    values = {**work.constant_values, **case.given}
    tables = QuantityTables(work, case.lang, values, for_student, missing, log, legends=for_student)
    givens = [tables.panel(block) for block in work.journal if not missing.issuperset(block.ids)]
    stated = _stated_constants(work)
    constants = [tables.panel(Listing(stated))] if stated else []
    return [
        *under_heading(_JOURNAL if work.is_lab else _DATA, case.lang, givens, style),
        *under_heading(_CONSTANTS, case.lang, constants, style),
    ]


@lru_cache(maxsize=16)
def _stated_constants(work: Work) -> tuple[str, ...]:
    """Return the constants to print.

    Those that only the simulated stand, a mistake or an alternative uses are left out.
    """
    steps = work.steps.values()
    needed = [step.formula for step in steps]
    needed += [step.assumption.closes for step in steps if step.assumption]
    needed += [f for plot in work.plots for s in plot.series for f in (*s.x, *s.y)]
    unprinted = [truth for truth in work.truths.values() if isinstance(truth, Formula)]
    unprinted += [given.formula for given in work.givens.values() if given.formula]
    unprinted += [mistake.formula for step in steps for mistake in step.mistakes]
    unprinted += [alternative.formula for step in steps for alternative in step.alternatives]
    hidden = {n for f in unprinted for n in f.names} - {n for f in needed for n in f.names}
    return tuple(name for name in work.constants if name not in hidden)
