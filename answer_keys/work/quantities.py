"""The declarations of a work's quantities, and the fields that all quantities share."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from answer_keys.formula.parse import (
    Scope,
    ValueKind,
)
from answer_keys.formula.tree import Node
from answer_keys.toolkit.i18n import LANGS, NO_TEXT, Text
from answer_keys.toolkit.markup import plain_prose
from answer_keys.work import schema
from answer_keys.work.model import (
    VARIANT,
)
from answer_keys.work.repeats import MAX_QUANTITIES, Binding, Repeats
from answer_keys.work.work_errors import TomlKey, WorkFileError, check_id, errors_at

S = TypeVar("S", bound=schema.Spec)


@dataclass(frozen=True)
class DeclaredQuantity(Generic[S]):
    """One of the quantities that a declaration expands to, such as q_2 of "q_{i}"."""

    id: str
    key: TomlKey
    spec: S
    binding: Binding
    repeats: Repeats

    def text(self, template: Text) -> Text:
        with errors_at(*self.key):
            return self.repeats.text(template, self.binding)

    def tree(self, source: str, scope: Scope, kind: ValueKind | None, *key: str | int) -> Node:
        with errors_at(*self.key, *key):
            return self.repeats.tree(source, self.binding, scope, kind)


def expand_declarations(
    table: str, specs: Mapping[str, S], repeats: Repeats
) -> Iterator[DeclaredQuantity[S]]:
    count = 0
    for template, spec in specs.items():
        key = (table, template)
        with errors_at(*key):
            filled = [(repeats.fill(template, b), b) for b in repeats.bindings([template])]
        for quantity_id, binding in filled:
            check_id(quantity_id, key)
            if quantity_id == VARIANT and table != "given":
                raise WorkFileError(
                    key,
                    Text(
                        f"идентификатор «{VARIANT}» занят номером варианта. Выберите другой.",
                        f"the id '{VARIANT}' is kept for its number. Rename it.",
                    ),
                )
            if (count := count + 1) > MAX_QUANTITIES:
                raise WorkFileError(
                    key,
                    Text(
                        f"таких величин больше {MAX_QUANTITIES}. Разделите работу.",
                        f"there are over {MAX_QUANTITIES} of them. Split the work.",
                    ),
                )
            yield DeclaredQuantity(quantity_id, key, spec, binding, repeats)


def common_fields(entry: DeclaredQuantity[Any], digits: int) -> dict[str, Any]:
    """The fields of `Quantity`, which constants, givens and steps all have."""
    spec, repeats = entry.spec, entry.repeats
    options = getattr(spec, "options", {})
    with errors_at(*entry.key):
        run = repeats.run(entry.binding)
        spellings = tuple(repeats.fill(spelling, entry.binding) for spelling in spec.spellings)
        family = repeats.family(str(entry.key[1]), entry.binding)
    default_symbol = (
        NO_TEXT if options and spec.name else Text.same(re.sub(r"_?\{.*?\}", "", family))
    )
    return {
        "id": entry.id,
        "symbol": default_symbol if spec.symbol is None else entry.text(spec.symbol),
        "name": entry.text(spec.name),
        "unit": entry.text(Text.same(spec.unit)).en,
        "difference": spec.difference,
        "family": family,
        "run": run,
        "options": _options(entry, options),
        "digits": spec.digits or digits,
        "decimals": spec.decimals,
        "spellings": spellings,
        "note": entry.text(spec.note),
    }


def _options(entry: DeclaredQuantity[Any], declared: Mapping[str, Text]) -> dict[str, Text]:
    options = {option: entry.text(words) for option, words in declared.items()}
    for lang in LANGS:
        shown = {" ".join(plain_prose(words[lang]).split()) for words in options.values()}
        if len(shown - {""}) < len(options) or "" in options:
            raise WorkFileError(
                (*entry.key, "options"),
                Text(
                    "задайте каждому варианту выбора идентификатор и свой текст.",
                    "give each option an id and its own text.",
                ),
            )
    return options
