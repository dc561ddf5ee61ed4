"""All text that can reach a page or a PDF is a `Text`, with both Russian and English."""

import ast
import re

import pytest
from jinja2 import Environment, nodes

from tests.support.command import ROOT

# The terminal speaks English, so these modules may make a Refusal from a plain string.
TERMINAL_ONLY = {
    "cli.py": "refuses combinations of command-line options",
    "grader/commands/check.py": "`heatlab check` has no page",
    "grader/commands/demo.py": "`heatlab demo` has no page",
    "grader/commands/solve.py": "`heatlab solve` has no page",
    "grader/web/address.py": "refuses --host, --port and --public-url before the server starts",
    "grader/web/server.py": "refuses a missing folder before the server starts",
}
# Words that a template may write outside a Text, since they are the same in both languages.
UNTRANSLATED_WORDS = {"heatlab", "serve", "host", "Moodle", "Canvas", "UTC"}
CSS_CLASSES = {"narrow"}  # a template sets this one in a block of its own, outside any tag

PACKAGES = ("answer_keys", "variants", "grader")
SOURCES = [ROOT / "cli.py", *(path for name in PACKAGES for path in (ROOT / name).rglob("*.py"))]
TEMPLATES = sorted((ROOT / "grader/web/templates").glob("*.html"))


def is_plain_string(node, variables):
    """Whether an expression is a `str`, as far as its syntax shows."""
    match node:
        case ast.Constant(value=str()) | ast.JoinedStr() | ast.Attribute(attr="en" | "ru"):
            return True
        case ast.Call(func=ast.Name(id="str")):
            return True
        case ast.Call(func=ast.Attribute(value=receiver)):  # such as "...".format(...)
            return is_plain_string(receiver, variables)
        case ast.BinOp(left=first, right=second) | ast.IfExp(body=first, orelse=second):
            return is_plain_string(first, variables) or is_plain_string(second, variables)
        case ast.Name(id=name):
            return name in variables
    return False


def string_variables(statements):
    """The names to which these statements assign a plain string."""
    return {
        target.id
        for statement in statements
        if isinstance(statement, ast.Assign) and is_plain_string(statement.value, ())
        for target in statement.targets
        if isinstance(target, ast.Name)
    }


def refusal_classes(modules):
    """The names of Refusal and of its subclasses."""
    return {"Refusal"} | {
        node.name
        for module in modules
        for node in ast.walk(module)
        if isinstance(node, ast.ClassDef) and "Refusal" in map(ast.unparse, node.bases)
    }


def untranslated_refusals(module, classes):
    """The numbers of the lines on which a refusal is made from a plain string."""
    lines, constants = set(), string_variables(module.body)
    functions = [node for node in ast.walk(module) if isinstance(node, ast.FunctionDef)]
    for scope in (module, *functions):
        variables = constants if scope is module else constants | string_variables(ast.walk(scope))
        for node in ast.walk(scope):
            if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] in classes:
                arguments = [*node.args, *(keyword.value for keyword in node.keywords)]
                if arguments and is_plain_string(arguments[0], variables):
                    lines.add(node.lineno)
    return sorted(lines)


def test_only_the_terminal_gets_refusals_in_english_alone():
    modules = {
        path.relative_to(ROOT).as_posix(): ast.parse(path.read_text("utf-8")) for path in SOURCES
    }
    classes = refusal_classes(modules.values())
    untranslated = [
        f"{name}:{line}"
        for name, module in modules.items()
        if name not in TERMINAL_ONLY
        for line in untranslated_refusals(module, classes)
    ]
    assert untranslated == []
    assert TERMINAL_ONLY.keys() <= modules.keys()


@pytest.mark.parametrize(
    ("source", "lines"),
    [
        ('Refusal("No.")', [1]),
        ('errors.Refusal(message=f"No {name}.")', [1]),
        ('Refusal(", ".join(names) if names else NO_NAMES)', [1]),
        ('NO = "No {}."\ndef f(): raise Refusal(NO.format(1))', [2]),
        ("def f():\n message = str(error)\n raise Refusal(message)", [3]),
        ("Refusal(cause.en + remedy)", [1]),
        ('Refusal(Text.same(f"{path}: ") + Text("Нет.", "No.").format(name="x"))', []),
    ],
)
def test_a_plain_string_is_recognised_in_its_usual_forms(source, lines):
    assert untranslated_refusals(ast.parse(source), {"Refusal"}) == lines


@pytest.mark.parametrize("path", TEMPLATES, ids=lambda path: path.name)
def test_a_template_writes_its_words_as_text(path):
    template = Environment().parse(path.read_text("utf-8"))
    markup = " ".join(node.data for node in template.find_all(nodes.TemplateData))
    # A macro may give a tag's attributes without the tag.
    outside_tags = re.sub(r'<[^>]*>|[\w-]+="[^"]*"|data-[\w-]+', " ", markup)
    assert set(re.findall(r"[^\W\d]{2,}", outside_tags)) <= UNTRANSLATED_WORDS | CSS_CLASSES
    for concatenation in template.find_all(nodes.Concat):  # `~` would print a Text's repr
        assert "Text" not in [name.name for name in concatenation.find_all(nodes.Name)]
