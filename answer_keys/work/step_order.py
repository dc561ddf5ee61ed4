"""The order in which a work's steps are calculated."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

from answer_keys.toolkit.i18n import Text
from answer_keys.work.model import (
    Step,
)
from answer_keys.work.work_errors import TomlKey, WorkFileError


def refuse_cycle(
    inputs: Mapping[str, Iterable[str]], keys: Mapping[str, TomlKey], remedy: Text
) -> None:
    try:
        TopologicalSorter(inputs).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        chain = " → ".join(cycle)
        problem = (
            Text(
                f"формулы ссылаются друг на друга по кругу: {chain}. ",
                f"the formulas form a cycle: {chain}. ",
            )
            + remedy
        )
        raise WorkFileError(keys[cycle[0]], problem) from None


def in_calculation_order(
    declared: Mapping[str, Step], sections: list[str], keys: Mapping[str, TomlKey]
) -> dict[str, Step]:
    """The steps in a topological order: each comes after its inputs.

    Otherwise they go section by section. Neighbouring steps of one repeat form a group, which goes
    run by run.
    """
    inputs = {s.id: [name for name in s.inputs if name in declared] for s in declared.values()}
    refuse_cycle(
        inputs,
        keys,
        Text(
            "Разорвите круг или задайте одному из шагов `assume`.",
            "Break it, or give one of them `assume`.",
        ),
    )
    sort_keys, group, previous = {}, 0, None
    for step in declared.values():
        repeat = step.run.repeat if step.run else None
        group, previous = group + (repeat != previous), repeat
        sort_keys[step.id] = (
            sections.index(step.section),
            group,
            step.run.index if step.run else 0,
        )
    ordered: dict[str, Step] = {}
    stack = sorted(declared, key=sort_keys.__getitem__)[::-1]
    while stack:
        if missing_inputs := [name for name in inputs[stack[-1]] if name not in ordered]:
            stack += missing_inputs[::-1]
        else:
            step = declared[stack.pop()]
            ordered.setdefault(step.id, step)
    return ordered
