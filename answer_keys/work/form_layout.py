"""Arranging quantities into the listings and tables of a form."""

from collections.abc import Collection, Iterable, Mapping
from itertools import groupby

from answer_keys.toolkit.i18n import LANGS, NO_TEXT, Text
from answer_keys.toolkit.unknown_names import unknown_name
from answer_keys.work.model import Block, Grid, Listing, Quantity, Section, Step, Strip
from answer_keys.work.repeats import Repeats
from answer_keys.work.schema import BlockSpec, WorkSpec
from answer_keys.work.work_errors import TomlKey, WorkFileError, errors_at

_MAX_RUNS_ACROSS = 4


def journal_blocks(
    spec: WorkSpec, givens: Mapping[str, Quantity], repeats: Repeats
) -> tuple[Block, ...]:
    """The blocks of the form that hold the givens."""
    tables = _tables("journal", spec.journal, givens, givens, repeats)
    return _arrange(list(givens.values()), tables, tables)


def build_sections(
    spec: WorkSpec, steps: Mapping[str, Step], data: Mapping[str, Quantity], repeats: Repeats
) -> tuple[Section, ...]:
    """The form's sections. A table of results stands where the last of its steps would."""
    order = list(spec.section)
    asked = sorted((s for s in steps.values() if s.asked), key=lambda s: order.index(s.section))
    ids = [step.id for step in asked]
    tables = _tables("results", spec.results, {**data, **{s.id: s for s in asked}}, ids, repeats)
    table_sections = [steps[max(set(t.ids) & set(ids), key=ids.index)].section for t in tables]
    return tuple(
        Section(
            name,
            _heading(section.title, [*steps.values(), *data.values()]),
            section.weight,
            _arrange(
                [step for step in asked if step.section == name],
                [
                    table
                    for table, section_id in zip(tables, table_sections, strict=True)
                    if section_id == name
                ],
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
    """The declared tables. Each must hold one of `cells`, and none of `cells` may appear twice."""
    blocks: list[Block] = []
    seen = set()
    for number, spec in enumerate(specs):
        key = (table, number, "cells")
        with errors_at(*key):
            ids = [name for template in spec.cells for name in repeats.expand(template)]
        for name in ids:
            if name not in allowed:
                raise WorkFileError(
                    key, unknown_name(Text("неизвестная ячейка", "unknown cell"), name, allowed)
                )
            if name in seen and name in cells:
                raise WorkFileError(
                    key,
                    Text(
                        f"у «{name}» уже есть ячейка в таблице. Укажите эту величину один раз.",
                        f"'{name}' already has a cell in a table. List it once.",
                    ),
                )
            seen.add(name)
        if not any(name in cells for name in ids):
            raise WorkFileError(
                key,
                Text(
                    "в таблице нет ни одного шага, который вычисляет студент. "
                    "Добавьте такой шаг или удалите таблицу.",
                    "it holds no step that is asked. Add one, or remove the table.",
                ),
            )
        title = _heading(spec.title, allowed.values())
        blocks.append(_table([allowed[name] for name in ids], spec, title, key))
    return blocks


def _heading(title: Text, quantities: Iterable[Quantity]) -> Text:
    """The title, with a colon added if it equals a quantity's name, by which cells are found."""
    names = {quantity.name[lang] for quantity in quantities for lang in LANGS} - {""}
    return Text(*(f"{title[lang]}:" if title[lang] in names else title[lang] for lang in LANGS))


def _table(quantities: list[Quantity], spec: BlockSpec, title: Text, key: TomlKey) -> Block:
    grid = _grid(quantities, spec.runs == "down", title)
    if grid is None and all(quantity.run is None for quantity in quantities):
        return Strip(tuple(quantity.id for quantity in quantities), title)
    if grid is None:
        raise WorkFileError(
            key,
            Text(
                "ячейки таблицы должны либо все повторяться по одним и тем же опытам, либо не "
                "повторяться вовсе.",
                "either all of a table's cells are repeated over one set of runs, or none.",
            ),
        )
    return grid


def _grid(
    quantities: Iterable[Quantity], runs_down: bool | None, title: Text = NO_TEXT
) -> Grid | None:
    """A grid of the quantities, or None unless all are repeated over the same runs."""
    families: dict[str, list[Quantity]] = {}
    for quantity in quantities:
        families.setdefault(quantity.family, []).append(quantity)
    runs = {tuple(quantity.run for quantity in family) for family in families.values()}
    shared = tuple(run for run in next(iter(runs)) if run)
    if len(runs) > 1 or not shared:
        return None
    ids = tuple(tuple(quantity.id for quantity in family) for family in families.values())
    return Grid(
        ids, shared, len(shared) > _MAX_RUNS_ACROSS if runs_down is None else runs_down, title
    )


def _arrange(
    quantities: list[Quantity], own_tables: list[Block], tables: list[Block]
) -> tuple[Block, ...]:
    """The blocks that show `quantities` in order.

    Each of `own_tables` stands at its last quantity. The quantities that are in none of `tables`
    fill listings and grids between them.
    """
    in_tables = {name for table in tables for name in table.ids}
    table_by_last_id = {
        [q.id for q in quantities if q.id in table.ids][-1]: table for table in own_tables
    }
    blocks: list[Block] = []
    positioned = [q for q in quantities if q.id in table_by_last_id or q.id not in in_tables]
    for (is_table, _), members in groupby(
        positioned, lambda q: (q.id in table_by_last_id, q.run and q.run.repeat)
    ):
        group = list(members)
        if is_table:
            blocks += [table_by_last_id[quantity.id] for quantity in group]
        else:
            blocks.append(_grid(group, None) or Listing(tuple(quantity.id for quantity in group)))
    return tuple(blocks)
