"""Expanding {placeholders}, by which one declaration serves every run, tube or factor."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product

from answer_keys.formula.parse import (
    MAX_LENGTH,
    FormulaError,
    Scope,
    ValueKind,
    parse,
)
from answer_keys.formula.tree import Node, walk
from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.unknown_names import unknown_name
from answer_keys.work.model import Run
from answer_keys.work.schema import RepeatSpec
from answer_keys.work.typo_hints import check_formula_typos
from answer_keys.work.work_errors import WorkFileError

MAX_QUANTITIES = 600
# The size of a work with its repeats expanded, in characters, where a formula's node counts as
# _NODE_SIZE of them. The largest built-in work takes 5 % of this.
_MAX_EXPANDED_SIZE = 2_000_000
_NODE_SIZE = 20

# The index of one item for each repeat: with {"i": 0}, "q_{i}" is filled as "q_1".
Binding = Mapping[str, int]

_PLACEHOLDER = re.compile(r"\{(\w+)(?:\.(\w+))?\}")
_NAME = re.compile(r"(?:\w|\{[\w.]+\})+")


@dataclass(frozen=True)
class _Repeat:
    title: Text
    items: list[dict[str, Text]]


class Repeats:
    """The repeats that a work declares, with a running total of the size of what they expand to."""

    def __init__(self, specs: Mapping[str, RepeatSpec]) -> None:
        self._repeats = {}
        self._expanded_size = 0
        for name, spec in specs.items():
            if (spec.count is None) == (not spec.items):
                raise WorkFileError(
                    ("repeat", name),
                    Text("задайте либо count, либо items.", "give either count or items."),
                )
            numbered = [{"id": Text.same(str(n + 1))} for n in range(spec.count or 0)]
            self._repeats[name] = _Repeat(spec.title, spec.items or numbered)

    def _add_size(self, amount: int) -> None:
        """Add to the total, and refuse a small file that expands into a huge work."""
        self._expanded_size += amount
        if self._expanded_size > _MAX_EXPANDED_SIZE:
            raise FormulaError(
                Text(
                    "после раскрытия повторов работа слишком велика. Разделите её.",
                    "the work is too large once its repeats are written out. Split it.",
                )
            )

    def count_nodes(self, tree: Node) -> Node:
        """Add the tree's nodes to the total size, and return the tree."""
        self._add_size(_NODE_SIZE * sum(1 for _ in walk(tree)))
        return tree

    def bindings(self, templates: Iterable[str], bound: Binding | None = None) -> list[Binding]:
        """Every way to fill the placeholders that `bound` leaves free."""
        bound = bound or {}
        used = [found[1] for text in templates for found in _PLACEHOLDER.finditer(text)]
        free = [name for name in dict.fromkeys(used) if name not in bound]
        for name in free:
            if name not in self._repeats:
                raise FormulaError(
                    unknown_name(Text("неизвестный повтор", "unknown repeat"), name, self._repeats)
                )
        counts = [len(self._repeats[name].items) for name in free]
        if math.prod(counts) > MAX_QUANTITIES:
            raise FormulaError(
                Text(
                    f"повторений больше {MAX_QUANTITIES}. Уменьшите их число.",
                    f"it is repeated over {MAX_QUANTITIES} times. Use fewer repeats.",
                )
            )
        return [
            {**bound, **dict(zip(free, indices, strict=True))}
            for indices in product(*map(range, counts))
        ]

    def fill(self, template: str, binding: Binding, lang: Lang = "en") -> str:
        """`template` with the placeholders of `binding` filled in. Any others stay as they are."""

        def field(found: re.Match[str]) -> str:
            if found[1] not in binding:
                return found[0]
            item = self._repeats[found[1]].items[binding[found[1]]]
            name = found[2] or "id"
            if name not in item:
                raise FormulaError(
                    unknown_name(
                        Text(
                            f"у повтора «{found[1]}» нет поля",
                            f"unknown field of repeat '{found[1]}':",
                        ),
                        name,
                        item,
                    )
                )
            return item[name][lang]

        filled = _PLACEHOLDER.sub(field, template)
        self._add_size(_NODE_SIZE + len(template) + len(filled))
        if len(filled) > 4 * MAX_LENGTH:
            raise FormulaError(
                Text(
                    "после подстановок текст слишком длинный. Сократите его.",
                    "it is too long once its placeholders are filled. Shorten it.",
                )
            )
        return filled

    def text(self, template: Text, binding: Binding) -> Text:
        return Text(self.fill(template.ru, binding, "ru"), self.fill(template.en, binding, "en"))

    def expand(self, template: str, bound: Binding | None = None) -> list[str]:
        """`template` filled in every possible way: "q_{i}" gives "q_1", "q_2" and so on."""
        return [self.fill(template, binding) for binding in self.bindings([template], bound)]

    def tree(self, template: str, binding: Binding, scope: Scope, kind: ValueKind | None) -> Node:
        """Fill in and parse a formula. A name with an unfilled placeholder becomes a list."""

        def as_list(name: re.Match[str]) -> str:
            return f"[{', '.join(self.expand(name[0]))}]" if "{" in name[0] else name[0]

        filled = self.fill(template, binding)
        source = _NAME.sub(as_list, filled) if len(filled) <= MAX_LENGTH else filled
        check_formula_typos(source)
        return self.count_nodes(parse(source, scope, kind))

    def run(self, binding: Binding) -> Run | None:
        """The run that `binding` picks. Only a repeat with a title makes runs."""
        titled = [name for name in binding if self._repeats[name].title]
        if not titled:
            return None
        if len(titled) > 1:
            raise FormulaError(
                Text(
                    "в идентификаторе может быть только один повтор с заголовком (title).",
                    "an id may hold only one repeat that has a title.",
                )
            )
        name = titled[0]
        repeat = self._repeats[name]
        item = repeat.items[binding[name]]
        label = item.get("label", repeat.title + Text.same(" ") + item["id"])
        return Run(name, binding[name], repeat.title, label, item.get("mark", item["id"]))

    def family(self, template: str, binding: Binding) -> str:
        """The id that a quantity shares across runs: `template` with all but its run filled in."""
        return self.fill(template, {n: i for n, i in binding.items() if not self._repeats[n].title})
