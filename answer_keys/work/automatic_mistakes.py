"""Mistakes and alternatives that a step gets from the shape of its formula, undeclared."""

from dataclasses import replace
from typing import Literal

from answer_keys.formula.evaluate import Formula
from answer_keys.formula.property_tables import Table
from answer_keys.formula.tree import Branch, Cases, Lookup, Node, rewrite, walk
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.number_format import number_as_text
from answer_keys.work.model import Alternative, Mistake

_TABLE_FACTOR = Text(
    "В таблице величина напечатана с множителем (он указан в заголовке столбца): его нужно учесть.",
    "The table prints this quantity times a power of ten, shown in the column's heading: undo it.",
)
_NEAREST_ROW = Text(
    "Взята ближайшая строка таблицы. Между строками нужно интерполировать линейно.",
    "This is the nearest row of the table. Interpolate linearly between rows.",
)
_OTHER_REGIME = Text(
    "Взята формула другого режима. Сверьте свои числа с границей режимов.",
    "This is the formula of another regime. Check your numbers against the regimes' boundary.",
)
_MISPRINT = Text(
    "В таблице «{title}» при {at} опечатка; исправленное значение {value} тоже принимается.",
    "The table “{title}” has a misprint at {at}; the corrected figure {value} is accepted too.",
)


def automatic_mistakes(tree: Node) -> list[Mistake]:
    """Ignoring a column's power of ten, taking the nearest row, and using another regime."""
    mistakes = []
    lookups = [node for node in walk(tree) if isinstance(node, Lookup)]
    if any(lookup.table.column(lookup.column).power for lookup in lookups):
        mistakes.append(
            Mistake("table_factor", _with_lookup_mode(tree, "unscaled"), _TABLE_FACTOR, False)
        )
    if lookups:
        mistakes.append(
            Mistake("nearest_row", _with_lookup_mode(tree, "nearest"), _NEAREST_ROW, False)
        )
    if isinstance(tree, Cases) and any(branch.regime for branch in tree.branches):
        results = [branch.then for branch in tree.branches]
        for shift in range(1, len(results)):
            shifted = zip(tree.branches, results[shift:] + results[:shift], strict=True)
            swapped = Cases(tuple(Branch(branch.when, then) for branch, then in shifted))
            mistakes.append(Mistake("other_regime", Formula(swapped), _OTHER_REGIME, False))
    return mistakes


def _with_lookup_mode(tree: Node, mode: Literal["nearest", "unscaled"]) -> Formula:
    return Formula(
        rewrite(tree, lambda n: replace(n, mode=mode) if isinstance(n, Lookup) else None)
    )


def corrected_table_alternatives(tree: Node) -> list[Alternative]:
    """An alternative for each misprinted column that the formula looks up."""
    columns = dict.fromkeys((n.table, n.column) for n in walk(tree) if isinstance(n, Lookup))
    return [
        _corrected_alternative(tree, table, column)
        for table, column in columns
        if any(misprint.column == column for misprint in table.misprints)
    ]


def _corrected_alternative(tree: Node, table: Table, column_id: str) -> Alternative:
    corrections = {m.at: m.corrected for m in table.misprints if m.column == column_id}
    column = table.column(column_id)
    corrected_values = tuple(map(corrections.get, table.arguments, column.printed))
    corrected_table = replace(
        table, columns=(table.columns[0], replace(column, printed=corrected_values))
    )

    def use_corrected_table(node: Node) -> Node | None:
        if isinstance(node, Lookup) and node.table is table and node.column == column_id:
            return replace(node, table=corrected_table)
        return None

    notes = [
        _MISPRINT.format(title=table.title, at=number_as_text(at), value=number_as_text(value))
        for at, value in corrections.items()
    ]
    formula = Formula(rewrite(tree, use_corrected_table))
    return Alternative(f"{table.id}.{column_id}", formula, Text.same(" ").join(notes))
