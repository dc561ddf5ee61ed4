"""Writing out {placeholders}: one declaration serves every run, tube or factor."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product

from answer_keys.formula.parse import MAX_LENGTH, FormulaError, Scope, ValueKind, parse, unknown
from answer_keys.formula.tree import Node, walk
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.work.model import Run
from answer_keys.work.schema import RepeatSpec
from answer_keys.work.typo_hints import check_typing
from answer_keys.work.work_errors import WorkFileError

MAX_QUANTITIES = 600
# Characters and formula nodes written out for one work; the largest built-in takes 5 %.
_BUDGET = 2_000_000
_NODE_COST = 20

# Which item of each repeat is meant.
Binding = Mapping[str, int]

_PLACEHOLDER = re.compile(r"\{(\w+)(?:\.(\w+))?\}")
_NAME = re.compile(r"(?:\w|\{[\w.]+\})+")


@dataclass(frozen=True)
class _Repeat:
    title: Text
    items: list[dict[str, Text]]


class Repeats:
    def __init__(self, specs: Mapping[str, RepeatSpec]) -> None:
        self._repeats = {}
        self._spent = 0
        for name, spec in specs.items():
            if (spec.count is None) == (not spec.items):
                raise WorkFileError(("repeat", name), "give either count or items.")
            counted = [{"id": Text.same(str(n + 1))} for n in range(spec.count or 0)]
            self._repeats[name] = _Repeat(spec.title, spec.items or counted)

    def _spend(self, amount: int) -> None:
        """Keep a small file from unfolding into a vast work."""
        self._spent += amount
        if self._spent > _BUDGET:
            raise FormulaError("the work is too large once its repeats are written out. Split it.")

    def counted(self, tree: Node) -> Node:
        self._spend(_NODE_COST * sum(1 for _ in walk(tree)))
        return tree

    def bindings(self, templates: Iterable[str], bound: Binding | None = None) -> list[Binding]:
        """Every way to fill the placeholders that `bound` leaves free."""
        bound = bound or {}
        used = [found[1] for text in templates for found in _PLACEHOLDER.finditer(text)]
        free = [name for name in dict.fromkeys(used) if name not in bound]
        for name in free:
            if name not in self._repeats:
                raise FormulaError(unknown("repeat", name, self._repeats))
        counts = [len(self._repeats[name].items) for name in free]
        if math.prod(counts) > MAX_QUANTITIES:
            raise FormulaError(f"it is repeated over {MAX_QUANTITIES} times. Use fewer repeats.")
        return [
            {**bound, **dict(zip(free, indices, strict=True))}
            for indices in product(*map(range, counts))
        ]

    def fill(self, template: str, binding: Binding, lang: Lang = "en") -> str:
        def field(found: re.Match[str]) -> str:
            if found[1] not in binding:
                return found[0]
            item = self._repeats[found[1]].items[binding[found[1]]]
            name = found[2] or "id"
            if name not in item:
                raise FormulaError(unknown(f"field of repeat '{found[1]}':", name, item))
            return item[name][lang]

        filled = _PLACEHOLDER.sub(field, template)
        self._spend(_NODE_COST + len(template) + len(filled))
        if len(filled) > 4 * MAX_LENGTH:
            raise FormulaError("it is too long once its placeholders are filled. Shorten it.")
        return filled

    def text(self, template: Text, binding: Binding) -> Text:
        return Text(self.fill(template.ru, binding, "ru"), self.fill(template.en, binding, "en"))

    def each(self, template: str, bound: Binding | None = None) -> list[str]:
        return [self.fill(template, binding) for binding in self.bindings([template], bound)]

    def tree(self, template: str, binding: Binding, scope: Scope, kind: ValueKind | None) -> Node:
        """Fill and read a formula. A name with a free placeholder becomes a list over it."""

        def spread(name: re.Match[str]) -> str:
            return f"[{', '.join(self.each(name[0]))}]" if "{" in name[0] else name[0]

        filled = self.fill(template, binding)
        source = _NAME.sub(spread, filled) if len(filled) <= MAX_LENGTH else filled
        check_typing(source)
        return self.counted(parse(source, scope, kind))

    def run(self, binding: Binding) -> Run | None:
        """The run that `binding` picks. Only a repeat with a title makes runs."""
        titled = [name for name in binding if self._repeats[name].title]
        if not titled:
            return None
        if len(titled) > 1:
            raise FormulaError("an id may hold only one repeat that has a title.")
        name = titled[0]
        repeat = self._repeats[name]
        item = repeat.items[binding[name]]
        label = item.get("label", repeat.title + Text.same(" ") + item["id"])
        return Run(name, binding[name], repeat.title, label, item.get("mark", item["id"]))

    def family(self, template: str, binding: Binding) -> str:
        """`template` with all but its run filled in."""
        return self.fill(template, {n: i for n, i in binding.items() if not self._repeats[n].title})
