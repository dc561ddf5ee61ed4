"""The edits that might turn a student's formula into the step's, each undoing one kind of slip."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, cached_property
from itertools import chain, combinations, count
from typing import Literal, NamedTuple

from answer_keys.formula.evaluate import Formula
from answer_keys.formula.tree import (
    Binary,
    Call,
    Name,
    Negate,
    Node,
    Number,
    rewrite,
    walk,
)
from answer_keys.toolkit.units import is_temperature
from grader.marking.formulas.brackets import FlatFormula
from grader.marking.formulas.step_comparison import StepComparison
from grader.marking.formulas.workbook_formula import (
    KELVIN_OFFSETS,
    PREFIXES,
    WorkbookFormula,
    nearest_power_of_ten,
)

# Where repairs fit equally well, the kind that stands first here is the likelier slip.
SlipKind = Literal[
    "slid_reference",
    "missing_brackets",
    "wrong_reference",
    "wrong_exponent",
    "wrong_constant",
    "typed_value",
    "wrong_value",
    "wrong_helper_cell",
    "misplaced_brackets",
    "wrong_function",
    "swapped_operands",
    "wrong_operator",
    "extra_part",
    "missing_exponent",
    "missing_part",
]

_HOLE = "(hole)"  # no cell or id looks like this
_PI = Call("pi", ())
_OPERATORS = ("+", "-", "*", "/", "^")
_MAX_UNSURE_REFERENCES = 5
_OTHER_FUNCTIONS = {
    "ln": ("lg",),
    "lg": ("ln",),
    "sum": ("mean",),
    "mean": ("sum",),
    "min": ("max",),
    "max": ("min",),
    "slope": ("intercept",),
    "intercept": ("slope",),
}


class Repair(NamedTuple):
    kind: SlipKind
    tree: Node  # the repaired formula
    # What the student's formula has, and what it needs there. Empty if the operands stay the same.
    changes: tuple[tuple[Node, Node], ...] = ()
    is_unlikely: bool = False  # it takes two slips, or replaces a number that may well be right


class Repairs:
    def __init__(self, formula: WorkbookFormula, tree: Node, comparison: StepComparison) -> None:
        self._formula, self._tree, self._comparison = formula, tree, comparison
        self._work, self._step = formula.work, formula.step
        self._nodes = list(walk(tree))

    def stages(self) -> Iterator[Iterable[Repair]]:
        """The repairs in groups, from the likeliest. An exact fit spares the later groups."""
        yield self._slid_references()
        flat = FlatFormula(self._tree)
        yield chain(
            (Repair("missing_brackets", tree) for tree in flat.with_pair_added()),
            self._replaced_operands(unlikely=False),
            self._replaced_exponents(),
        )
        yield chain(
            (Repair("misplaced_brackets", tree) for tree in flat.with_pair_moved()),
            self._changed_operations(),
            self._swapped_cells(),
            self._added_parts(),
            self._replaced_operands(unlikely=True),
        )
        yield (Repair("missing_brackets", tree) for tree in flat.with_two_pairs_added())

    def _slid_references(self) -> Iterator[Repair]:
        """Put back the references that should have stayed as they are in the cell copied from."""
        read, quantities = self._formula.read, self._formula.quantities
        assert read.tree is not None
        needed, here = self._work.upstream[self._step.id], _cells_in(read.tree)
        for origin in read.origins:
            moved = [
                pair for pair in zip(here, _cells_in(origin), strict=False) if len({*pair}) > 1
            ]
            sure = [pair for pair in moved if quantities.get(pair[1].id) in needed]
            unsure = [pair for pair in dict.fromkeys(moved) if pair[1].id not in quantities]
            for chosen in _subsets(unsure[:_MAX_UNSURE_REFERENCES]):
                if changes := tuple(dict.fromkeys([*sure, *chosen])):
                    tree = self._formula.written_out(_put_back(read.tree, origin, changes))
                    yield from [Repair("slid_reference", tree, changes)] if tree else []

    def _replaced_operands(self, *, unlikely: bool) -> Iterator[Repair]:
        """Another quantity or number in place of a cell, a helper cell's part or a number."""
        exponents = {id(n.right) for n in self._nodes if isinstance(n, Binary) and n.op == "^"}
        for index, node in enumerate(self._nodes):
            is_operand = isinstance(node, Name | Number) or node in self._formula.helpers
            if not is_operand or (id(node) in exponents and self._formula.is_typed(node)):
                continue
            number = self._typed_value(node)
            is_expected = bool(number and self._comparison.is_expected(number))
            is_reference = isinstance(node, Name) and not number
            options = {}
            for part, named in self._replacements(node, number):
                # A reference to another quantity, which is in another unit too, takes two slips.
                takes_two_slips = is_reference and _is_scaled(part)
                if unlikely == (is_expected or takes_two_slips):
                    options[part] = named
            with_holes = [self._with_part(index, Name(_HOLE))]
            if self._nodes.index(node) == index and self._nodes.count(node) > 1:
                with_holes.append(rewrite(self._tree, _replacing(node, Name(_HOLE))))
            for with_hole in with_holes:
                for part, tree in self._filled(with_hole, options):
                    kind = self._kind_of_replacement(node, options[part])
                    yield Repair(kind, tree, ((node, options[part]),), unlikely)

    def _typed_value(self, node: Node) -> float | None:
        if not self._formula.is_typed(node):
            return None
        value = Formula(node).attempt(self._comparison.values)
        return value if isinstance(value, float) and value else None

    def _replacements(self, node: Node, number: float | None) -> Iterator[tuple[Node, Node]]:
        """Each thing that might be needed here: in the unit of this place, and as it is named."""
        present = self._formula.quantities.get(node.id) if isinstance(node, Name) else None
        for quantity in self._work.quantities.values():
            value = self._comparison.values.get(quantity.id)
            is_needed = quantity.id in self._work.upstream[self._step.id]
            if not is_needed or quantity.id == present or not isinstance(value, float):
                continue
            name = Name(quantity.id)
            yield name, name
            for scale in [nearest_power_of_ten(number / value)] if number and value else PREFIXES:
                yield Binary("*", name, Number(scale)), name
            if is_temperature(quantity.unit):
                yield Binary("+", name, Number(KELVIN_OFFSETS[0])), name
        if number:
            numbers = [n for n in self._comparison.step_numbers if n]
            numbers += [1 / n for n in numbers if n == nearest_power_of_ten(n)]
            if number == nearest_power_of_ten(number):
                numbers += [float(f"1e{power}") for power in range(-9, 10)]
            parts: list[Node] = [_PI, *map(Number, numbers)]
            yield from zip(parts, parts, strict=True)

    def _kind_of_replacement(self, present: Node, needed: Node) -> SlipKind:
        if self._typed_value(present) is None:
            return "wrong_reference" if isinstance(present, Name) else "wrong_helper_cell"
        if not isinstance(present, Number):
            return "wrong_value"  # the number in that cell may be wrong, or else the reference
        is_quantity = isinstance(needed, Name) and needed.id not in self._work.constants
        return "typed_value" if is_quantity else "wrong_constant"

    def _replaced_exponents(self) -> Iterator[Repair]:
        """Another exponent in one power, or in all the powers that have the same one."""
        hole = Name(_HOLE)
        for index, node in enumerate(self._nodes):
            if isinstance(node, Binary) and node.op == "^":
                present = node.right
                with_holes = [
                    self._with_part(index, replace(node, right=hole)),
                    _with_exponents(self._tree, present, hole),
                ]
            elif isinstance(node, Call) and node.function == "sqrt":
                present = Number(0.5)
                with_holes = [self._with_part(index, Binary("^", node.args[0], hole))]
            else:
                continue
            for with_hole in dict.fromkeys(with_holes):
                for exponent, tree in self._filled(with_hole, self._step_exponents):
                    yield Repair("wrong_exponent", tree, ((present, exponent),))

    def _changed_operations(self) -> Iterator[Repair]:
        for index, node in enumerate(self._nodes):
            for kind, part in _other_operations(node):
                yield Repair(kind, self._with_part(index, part))

    def _swapped_cells(self) -> Iterator[Repair]:
        for one, other in combinations(dict.fromkeys(_cells_in(self._tree)), 2):
            swapped: dict[Node, Node] = {one: other, other: one}
            yield Repair("swapped_operands", rewrite(self._tree, swapped.get))

    def _added_parts(self) -> Iterator[Repair]:
        """An exponent, a factor, a term or an argument of the step that the formula lacks."""
        hole = Name(_HOLE)
        for index, node in enumerate(self._nodes):
            powered = self._with_part(index, Binary("^", node, hole))
            # Turning 2 into 2² would only disguise a wrong constant.
            is_small_number = isinstance(node, Number) and node.value in range(10)
            for _, tree in self._filled(powered, [] if is_small_number else self._step_exponents):
                yield Repair("missing_exponent", tree)
            # So would turning 1000 into 1000 + 1000.
            operators = "*/" if isinstance(node, Number) else "+-*/"
            wider: list[Node] = [Binary(operator, node, hole) for operator in operators]
            if isinstance(node, Call) and len(node.args) > 1 and node.function != "slope":
                wider.append(Call(node.function, (*node.args, hole)))
            for part in wider:
                for _, tree in self._filled(self._with_part(index, part), self._step_parts):
                    yield Repair("missing_part", tree)
            if not isinstance(node, Number):
                yield Repair("missing_part", self._with_part(index, Call("abs", (node,))))
        for _, tree in self._filled(Binary("/", hole, self._tree), [Number(1.0)]):
            yield Repair("missing_part", tree)

    @cached_property
    def _step_parts(self) -> list[Node]:
        """The parts of the step's formula, and of the earlier steps that have no cell."""
        work, step = self._work, self._step
        hidden = [s for s in work.steps.values() if s.id in work.upstream[step.id] and not s.asked]
        parts = (node for each in (step, *hidden) for node in walk(each.formula.tree))
        return [part for part in dict.fromkeys(parts) if all(map(_is_arithmetic, walk(part)))]

    @cached_property
    def _step_exponents(self) -> list[Node]:
        powers = (part for part in self._step_parts if isinstance(part, Binary) and part.op == "^")
        return list(dict.fromkeys([*(power.right for power in powers), Number(0.5), Number(2.0)]))

    def _with_part(self, index: int, part: Node) -> Node:
        """The formula with `part` in place of the node that `walk` gives at this index."""
        visited = count()
        return rewrite(self._tree, lambda _: part if next(visited) == index else None)

    def _filled(self, with_hole: Node, parts: Iterable[Node]) -> Iterator[tuple[Node, Node]]:
        """The parts that give the right value in the hole, each with the whole formula."""
        formula, values = Formula(with_hole), dict(self._comparison.values)
        for part in parts:
            values[_HOLE] = self._value_of(part)
            if self._comparison.has_right_value(formula.attempt(values)):
                yield part, rewrite(with_hole, _replacing(Name(_HOLE), part))

    @cached_property
    def _value_of(self) -> Callable[[Node], float]:
        @cache
        def value_of(part: Node) -> float:
            value = Formula(part).attempt(self._comparison.values)
            return value if isinstance(value, float) else math.nan

        return value_of


def _is_scaled(part: Node) -> bool:
    return isinstance(part, Binary) and part.op == "*"


def _other_operations(node: Node) -> Iterator[tuple[SlipKind, Node]]:
    match node:
        case Binary(operator, left, right):
            for other in _OPERATORS:
                yield "wrong_operator", Binary(other, left, right)
            yield "swapped_operands", Binary(operator, right, left)
            yield "extra_part", left
            yield "extra_part", right
        case Negate(operand):
            yield "extra_part", operand
        case Call(function, arguments):
            for other in _OTHER_FUNCTIONS.get(function, ()):
                yield "wrong_function", Call(other, arguments)
            if function in ("slope", "intercept"):
                half = len(arguments) // 2
                yield "swapped_operands", Call(function, arguments[half:] + arguments[:half])
            elif len(arguments) == 1:
                yield "extra_part", arguments[0]
            elif arguments:
                yield "extra_part", Call(function, arguments[1:])
                yield "extra_part", Call(function, arguments[:-1])


def _is_arithmetic(node: Node) -> bool:
    """A table or a condition cannot be printed, and a mean would make up for a wrong divisor."""
    if isinstance(node, Call):
        return len(node.args) <= 1
    return isinstance(node, Name | Number | Negate | Binary)


def _with_exponents(tree: Node, old: Node, new: Node) -> Node:
    def change(node: Node) -> Node | None:
        if isinstance(node, Binary) and node.op == "^" and node.right == old:
            return Binary("^", rewrite(node.left, change), new)
        return None

    return rewrite(tree, change)


def _replacing(old: Node, new: Node) -> Callable[[Node], Node | None]:
    return lambda node: new if node == old else None


def _cells_in(tree: Node) -> list[Name]:
    return [node for node in walk(tree) if isinstance(node, Name)]


def _put_back(tree: Node, origin: Node, changes: tuple[tuple[Name, Name], ...]) -> Node:
    originals = iter(_cells_in(origin))

    def change(node: Node) -> Node | None:
        original = next(originals, node) if isinstance(node, Name) else None
        return original if (node, original) in changes else None

    return rewrite(tree, change)


def _subsets(items: list[tuple[Name, Name]]) -> Iterator[tuple[tuple[Name, Name], ...]]:
    return chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))
