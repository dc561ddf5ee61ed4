"""What `works`, `solve`, `new` and `check` print."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from answer_keys.solver.solve_steps import Solution
from answer_keys.toolkit.markup import plain_prose, plain_symbol
from answer_keys.toolkit.units import show_unit
from answer_keys.work.model import Quantity, Work
from grader.terminal.output import (
    print_json,
    print_line,
    print_table,
    print_warning,
    quote_path,
    with_whole_numbers_as_int,
)

if TYPE_CHECKING:
    from grader.commands.check import Check


def _kind(work: Work) -> str:
    return "lab" if work.is_lab else "problem"


def _work_json(work: Work) -> dict[str, object]:
    title = {"ru": plain_prose(work.title.ru), "en": plain_prose(work.title.en)}
    return {"id": work.id, "title": title, "kind": _kind(work), "variants": len(work.variants)}


def _quantity_name(quantity: Quantity) -> str:
    name = plain_prose(quantity.name.en)
    return f"{name} ({quantity.run.label.en.lower()})" if quantity.run else name


def _quantity_json(quantity: Quantity) -> dict[str, object]:
    return {
        "id": quantity.id,
        "symbol": plain_symbol(quantity.symbol.en),
        "name": _quantity_name(quantity),
        "unit": quantity.unit,
        "options": list(quantity.options),
    }


def print_works(works: Sequence[Work], as_json: bool) -> None:
    if as_json:
        print_json({"works": [_work_json(work) for work in works]})
        return
    rows = [
        (w.id, _kind(w), plain_prose(w.title.en)) for w in sorted(works, key=lambda w: w.is_lab)
    ]
    print_table(("Work", "Kind", "Title"), rows)
    print_line("\n`heatlab works WORK` shows what is given and what is asked.")


def print_work(work: Work, as_json: bool) -> None:
    parts: dict[str, Iterable[Quantity]] = {
        "given": work.givens.values(),
        "answers": work.asked.values(),
    }
    if as_json:
        lists = {
            part: [_quantity_json(q) for q in quantities] for part, quantities in parts.items()
        }
        print_json({**_work_json(work), **lists})
        return
    print_line(
        f"{plain_prose(work.title.en)} / {plain_prose(work.title.ru)}\n{plain_prose(work.aim.en)}"
    )
    for part, quantities in parts.items():
        print_line(f"\n{part.capitalize()}")
        rows = [
            (
                q.id,
                plain_symbol(q.symbol.en),
                _quantity_name(q),
                " | ".join(q.options) or show_unit(q.unit, "en"),
            )
            for q in quantities
        ]
        print_table(("Id", "Symbol", "Name", "Unit or options"), rows)


def print_solution(solution: Solution, pdf: Path | None, as_json: bool) -> None:
    work = solution.work
    if as_json:
        print_json(
            {
                "work": work.id,
                "given": with_whole_numbers_as_int(solution.given),
                "key": solution.key,
            }
        )
        return
    parts: list[tuple[str, list[Quantity]]] = [("Given", [work.givens[n] for n in solution.given])]
    for section in work.sections:
        parts.append(
            (section.title.en, [s for s in work.asked.values() if s.section == section.id])
        )
    print_line(plain_prose(work.title.en))
    for title, quantities in parts:
        rows = [
            (
                _quantity_name(q),
                plain_symbol(q.symbol.en),
                q.show(solution.values[q.id], "en"),
                show_unit(q.unit, "en"),
            )
            for q in quantities
        ]
        if rows:
            print_line(f"\n{plain_prose(title)}")
            print_table(("Quantity", "Symbol", "Value", "Unit"), rows)
    if pdf:
        print_line(f"\nThe worked solution: {pdf}")


def print_new_work(files: Sequence[Path]) -> None:
    print_line(f"Wrote {', '.join(map(str, files))}.")
    print_line(f"Edit it in any text editor, then try it: heatlab check {quote_path(files[0])}")


def print_check(check: "Check") -> None:
    for warning in check.warnings:
        print_warning(warning)
    print_line(
        f"{check.work.id}: {check.cases} cases solved, and {check.sheets} sheets of simulated "
        f"honest students scored 100. Warnings: {len(check.warnings)}."
    )
