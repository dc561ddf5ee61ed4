"""What decides the layout of a form. Students with equal layouts share one drawn template."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from answer_keys.formula.evaluate import Formula, Values
from answer_keys.formula.tree import Cases, Lookup, Node, children
from answer_keys.solver.case import Case
from answer_keys.toolkit.i18n import Lang
from answer_keys.work.model import Work


@dataclass(frozen=True)
class TemplateLayout:
    work: Work
    lang: Lang
    solved: bool
    issued: frozenset[str]  # the givens that are printed
    entered: frozenset[str]  # the givens that the student enters
    extra_decimals: frozenset[str]  # givens with more decimals than their instrument shows
    logged: tuple[tuple[str, int], ...]  # givens, and how many warm-up readings each has
    tables: tuple[str, ...]  # the ids of the property tables that the form needs


def template_layout_of(case: Case, *, solved: bool) -> TemplateLayout:
    givens, given = case.work.givens, case.given
    issued = [name for name in givens if name in given]
    # A solved workbook has the tables of every option, because its choices may be changed.
    options = () if solved else tuple((n, str(given[n])) for n in issued if givens[n].options)
    return TemplateLayout(
        case.work,
        case.lang,
        solved,
        frozenset(issued),
        frozenset(givens.keys() - issued if case.measured else ()),
        frozenset(
            name
            for name in issued
            if (decimals := givens[name].decimals) is not None
            for value in (given[name], *case.log.get(name, ()))
            if not isinstance(value, str) and round(value, decimals) != value
        ),
        tuple((name, len(case.log[name])) for name in issued if case.log.get(name)),
        _tables_needed(case.work, options),
    )


@lru_cache(maxsize=256)
def _tables_needed(work: Work, options: tuple[tuple[str, str], ...]) -> tuple[str, ...]:
    """The ids of the tables that any step may read, given the issued choices."""
    chosen = dict(options)
    needed = {
        table for step in work.steps.values() for table in _tables_used(step.formula.tree, chosen)
    }
    return tuple(table for table in work.tables if table in needed)


def _tables_used(node: Node, options: Values) -> Iterator[str]:
    """The tables that `node` may read, given these options."""
    if isinstance(node, Lookup):
        yield node.table.id
    if not isinstance(node, Cases):
        for child in children(node):
            yield from _tables_used(child, options)
        return
    for branch in node.branches:
        holds = None
        if branch.when is not None:
            yield from _tables_used(branch.when, options)
            condition = Formula(branch.when)
            holds = condition.attempt(options) if options.keys() >= set(condition.names) else None
        if holds is None or holds:
            yield from _tables_used(branch.then, options)
        if holds:
            return
