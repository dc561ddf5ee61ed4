"""Word's own equations (Office Math Markup Language) as linear text."""

from collections.abc import Callable
from xml.etree.ElementTree import Element

from grader.reading.report_files.linear_text import (
    TextRun,
    TextRunKind,
    fraction,
    join_equation,
    root,
    with_scripts,
)
from grader.reading.report_files.xml_names import child, is_on, local_name, setting

_DELETED = ("del", "moveFrom")
_HAT, _BAR, _OVERLINE = "\u0302", "\u0304", "\u0305"


def omml_text(equation: Element, read_run: Callable[[Element], list[TextRun]]) -> str:
    """`read_run` reads a run of text, which in an equation is stored as in a paragraph."""
    return join_equation(_Equation(read_run).runs(equation))


class _Equation:
    def __init__(self, read_run: Callable[[Element], list[TextRun]]) -> None:
        self._read_run = read_run

    def runs(self, parent: Element | None) -> list[TextRun]:
        return [] if parent is None else [run for node in parent for run in self._node(node)]

    def _part(self, node: Element, name: str) -> str:
        return join_equation(self.runs(child(node, name)))

    def _parts(self, node: Element) -> list[str]:
        return [join_equation(self.runs(part)) for part in node.iterfind("{*}e")]

    def _node(self, node: Element) -> list[TextRun]:
        name = local_name(node)
        if name == "r":
            return self._read_run(node)
        if name in _DELETED or name.endswith("Pr"):
            return []
        properties = child(node, name + "Pr")
        if child(properties, "ctrlPr", "del") is not None:
            return self.runs(node)
        return self._structure(name, node, properties)

    def _structure(self, name: str, node: Element, properties: Element | None) -> list[TextRun]:
        match name:
            case "f":
                return [fraction(self._part(node, "num"), self._part(node, "den"))]
            case "sSub" | "sSup" | "sSubSup":
                base = self.runs(child(node, "e"))
                return with_scripts(base, self._part(node, "sub"), self._part(node, "sup"))
            case "sPre":
                scripts = with_scripts([], self._part(node, "sub"), self._part(node, "sup"))
                return scripts + self.runs(child(node, "e"))
            case "rad":
                return [root(self._part(node, "e"), self._part(node, "deg"))]
            case "d":
                opening = setting(properties, "begChr", default="(")
                closing = setting(properties, "endChr", default=")")
                separator = setting(properties, "sepChr", default="|")
                return [TextRun(opening + separator.join(self._parts(node)) + closing)]
            case "func":
                argument = self.runs(child(node, "e"))
                is_bare = (
                    argument
                    and argument[0].kind is TextRunKind.PLAIN
                    and argument[0].text[0] != "("
                )
                return [
                    *self.runs(child(node, "fName")),
                    TextRun(" " if is_bare else ""),
                    *argument,
                ]
            case "nary":
                sign = [TextRun(setting(properties, "chr", default="∫"))]
                bounds = self._part(node, "sub").replace(" ", ""), self._part(node, "sup")
                return [*with_scripts(sign, *bounds), TextRun(" "), *self.runs(child(node, "e"))]
            case "limLow" | "limUpp":
                return [*self.runs(child(node, "e")), TextRun(f" {self._part(node, 'lim')} ")]
            case "acc" | "bar":
                # A mark over a symbol is kept. One inside a number would cut the number in two.
                base_text = self._part(node, "e")
                mark = setting(properties, "chr", default=_HAT if name == "acc" else _BAR)
                mark = mark.replace(_OVERLINE, _BAR)
                return [TextRun(base_text + (mark if base_text[-1:].isalpha() else ""))]
            case "eqArr":
                return [TextRun("\n".join(self._parts(node)).replace("&", "").replace("#", "\t"))]
            case "m":
                rows = ("\t".join(self._parts(row)) for row in node.iterfind("{*}mr"))
                return [TextRun("\n".join(rows))]
            case "phant" if (shown := child(properties, "show")) is not None and not is_on(shown):
                return []
        return self.runs(node)
