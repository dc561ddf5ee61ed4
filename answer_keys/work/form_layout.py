"""Arranging quantities into the listings and tables of a form."""

from collections.abc import Collection, Iterable, Mapping
from itertools import groupby

from answer_keys.formula.parse import unknown
from answer_keys.toolkit.i18n import LANGS, NO_TEXT, Text
from answer_keys.work.model import Block, Grid, Listing, Quantity, Section, Step, Strip
from answer_keys.work.repeats import Repeats
from answer_keys.work.schema import BlockSpec, WorkSpec
from answer_keys.work.work_errors import TomlKey, WorkFileError, at

_MOST_RUNS_ACROSS = 4


def journal(spec: WorkSpec, givens: Mapping[str, Quantity], repeats: Repeats) -> tuple[Block, ...]:
    tables = _tables("journal", spec.journal, givens, givens, repeats)
    return _arranged(list(givens.values()), tables, tables)


def sections(
    spec: WorkSpec, steps: Mapping[str, Step], data: Mapping[str, Quantity], repeats: Repeats
) -> tuple[Section, ...]:
    """A table of results stands where the last of its steps would."""
    order = list(spec.section)
    asked = sorted((s for s in steps.values() if s.asked), key=lambda s: order.index(s.section))
    ids = [step.id for step in asked]
    tables = _tables("results", spec.results, {**data, **{s.id: s for s in asked}}, ids, repeats)
    homes = [steps[max(set(t.ids) & set(ids), key=ids.index)].section for t in tables]
    return tuple(
        Section(
            name,
            _heading(section.title, [*steps.values(), *data.values()]),
            section.weight,
            _arranged(
                [step for step in asked if step.section == name],
                [table for table, home in zip(tables, homes, strict=True) if home == name],
                tables,
            ),
            section.text,
            section.prose,
        )
        for name, section in spec.section.items()
    )


def _tables(
    table: str,
    specs: list[BlockSpec],
    allowed: Mapping[str, Quantity],
    cells: Collection[str],
    repeats: Repeats,
) -> list[Block]:
    """The declared tables. Each must hold some of `cells`, and none of those stands twice."""
    blocks: list[Block] = []
    seen = set()
    for number, spec in enumerate(specs):
        key = (table, number, "cells")
        with at(*key):
            ids = [name for template in spec.cells for name in repeats.each(template)]
        for name in ids:
            if name not in allowed:
                raise WorkFileError(key, unknown("cell", name, allowed))
            if name in seen and name in cells:
                raise WorkFileError(key, f"'{name}' already has a cell in a table. List it once.")
            seen.add(name)
        if not any(name in cells for name in ids):
            raise WorkFileError(
                key, "it holds no step that is asked. Add one, or remove the table."
            )
        title = _heading(spec.title, allowed.values())
        blocks.append(_table([allowed[name] for name in ids], spec, title, key))
    return blocks


def _heading(title: Text, quantities: Iterable[Quantity]) -> Text:
    """Cells are found by their names, so a heading must not read the same as one."""
    names = {quantity.name[lang] for quantity in quantities for lang in LANGS} - {""}
    return Text(*(f"{title[lang]}:" if title[lang] in names else title[lang] for lang in LANGS))


def _table(quantities: list[Quantity], spec: BlockSpec, title: Text, key: TomlKey) -> Block:
    grid = _grid(quantities, spec.runs == "down", title)
    if grid is None and all(quantity.run is None for quantity in quantities):
        return Strip(tuple(quantity.id for quantity in quantities), title)
    if grid is None:
        raise WorkFileError(
            key, "either all of a table's cells are repeated over one set of runs, or none."
        )
    return grid


def _grid(quantities: Iterable[Quantity], down: bool | None, title: Text = NO_TEXT) -> Grid | None:
    families: dict[str, list[Quantity]] = {}
    for quantity in quantities:
        families.setdefault(quantity.family, []).append(quantity)
    runs = {tuple(quantity.run for quantity in family) for family in families.values()}
    shared = tuple(run for run in next(iter(runs)) if run)
    if len(runs) > 1 or not shared:
        return None
    ids = tuple(tuple(quantity.id for quantity in family) for family in families.values())
    return Grid(ids, shared, len(shared) > _MOST_RUNS_ACROSS if down is None else down, title)


def _arranged(
    quantities: list[Quantity], here: list[Block], tables: list[Block]
) -> tuple[Block, ...]:
    """`quantities` in their order: the tables that stand `here`, and the rest in between."""
    tabled = {name for table in tables for name in table.ids}
    ends = {[q.id for q in quantities if q.id in table.ids][-1]: table for table in here}
    blocks: list[Block] = []
    standing = [q for q in quantities if q.id in ends or q.id not in tabled]
    for (is_table, _), members in groupby(
        standing, lambda q: (q.id in ends, q.run and q.run.repeat)
    ):
        group = list(members)
        if is_table:
            blocks += [ends[quantity.id] for quantity in group]
        else:
            blocks.append(_grid(group, None) or Listing(tuple(quantity.id for quantity in group)))
    return tuple(blocks)
