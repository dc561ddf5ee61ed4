"""The MathML of OpenDocument's formula objects as linear text."""

from xml.etree.ElementTree import Element

from grader.reading.report_files.linear_text import (
    TextRun,
    TextRunKind,
    fraction,
    join_equation,
    root,
    with_scripts,
)
from grader.reading.report_files.xml_names import local_name

_ACCENTS = {
    **dict.fromkeys("¯‾ˉ_\u0304\u0305", "\u0304"),
    **dict.fromkeys("˙\u0307", "\u0307"),
    **dict.fromkeys("~˜\u0303", "\u0303"),
    **dict.fromkeys("^ˆ\u0302", "\u0302"),
}


def mathml_text(node: Element) -> str:
    return join_equation(_runs(node))


def _runs(node: Element) -> list[TextRun]:
    """Tokens are joined with nothing between them, since 52,9 may be stored as three."""
    match local_name(node), list(node):
        case (("mi" | "mn" | "mo"), _):
            return [TextRun((node.text or "").strip())]
        case (("mtext" | "ms"), _):
            return [TextRun(node.text or "")]
        case "mspace", _:
            return [TextRun(" ")]
        case (("annotation" | "annotation-xml" | "mphantom"), _):
            return []
        case "mfrac", [numerator, denominator]:
            return [fraction(mathml_text(numerator), mathml_text(denominator))]
        case "msqrt", _:
            return [root(join_equation(_row(node)))]
        case "mroot", [radicand, degree]:
            return [root(mathml_text(radicand), mathml_text(degree))]
        case (("msub" | "munder"), [base, below]):
            return with_scripts(_runs(base), mathml_text(below), "")
        case "mover", [base, above] if (above.text or "").strip() in _ACCENTS:
            symbol = mathml_text(base)
            mark = _ACCENTS[(above.text or "").strip()]
            return [TextRun(symbol + (mark if symbol[-1:].isalpha() else ""))]
        case (("msup" | "mover"), [base, above]):
            return with_scripts(_runs(base), "", mathml_text(above))
        case (("msubsup" | "munderover"), [base, below, above]):
            return with_scripts(_runs(base), mathml_text(below), mathml_text(above))
        case "mmultiscripts", [base, *scripts]:
            return _multiscripts(base, scripts)
        case "mfenced", parts:
            inside = node.get("separators", ",")[:1].join(map(mathml_text, parts))
            return [TextRun(node.get("open", "(") + inside + node.get("close", ")"))]
        case "mtable", rows:
            return [TextRun("\n".join("\t".join(map(mathml_text, row)) for row in rows))]
    return _row(node)


def _row(node: Element) -> list[TextRun]:
    runs: list[TextRun] = []
    for part in node:
        following = _runs(part)
        # A unit or a word after a number is set apart by the layout alone.
        is_word = local_name(part) == "mtext" and (part.text or "")[:1].isalpha()
        if is_word and runs and runs[-1].kind is TextRunKind.PLAIN and runs[-1].text[-1:].isdigit():
            runs.append(TextRun(" "))
        runs += following
    return runs


def _multiscripts(base: Element, scripts: list[Element]) -> list[TextRun]:
    """Pairs of a subscript and a superscript. Those after <mprescripts/> stand before the base."""
    names = [local_name(script) for script in scripts]
    split = names.index("mprescripts") if "mprescripts" in names else len(scripts)

    def attached(runs: list[TextRun], pairs: list[Element]) -> list[TextRun]:
        return with_scripts(
            runs, "".join(map(mathml_text, pairs[::2])), "".join(map(mathml_text, pairs[1::2]))
        )

    return attached([], scripts[split + 1 :]) + attached(_runs(base), scripts[:split])
