"""The language of a page, and the filters with which templates show values in it."""

from flask import Response, g, request
from jinja2 import Environment
from markupsafe import Markup, escape

from answer_keys.formula.tree import Value
from answer_keys.toolkit.i18n import LANGS, Lang, Text
from answer_keys.toolkit.markup import TextSpan, prose_spans, symbol_spans
from answer_keys.toolkit.number_format import format_number
from answer_keys.toolkit.units import show_unit
from answer_keys.work.model import Quantity
from grader.reports import section_points
from grader.reports import wording as words

_COOKIE = "heatlab-lang"
_YEAR = 365 * 24 * 60 * 60


def language() -> Lang:
    """The one chosen with the switch; otherwise a student's assignment's, or the browser's."""
    wishes = (
        request.args.get("lang"),
        request.cookies.get(_COOKIE),
        g.get("assignment_lang"),
        request.accept_languages.best_match(LANGS),
    )
    return next((lang for wish in wishes for lang in LANGS if lang == wish), "ru")


def remember_language(response: Response) -> Response:
    if request.args.get("lang") in LANGS:
        response.set_cookie(_COOKIE, language(), _YEAR, httponly=True, samesite="Lax")
    return response


def install(templates: Environment) -> None:
    """Templates write their words as `Text(ru, en)`, just as the Python code does.

    `{{ text }}` prints a Text in the page's language, escaped like any other string. To put a
    value inside a Text, use its `format`: Jinja's `~` and `join` do not translate.
    """
    templates.finalize = lambda value: value[language()] if isinstance(value, Text) else value
    templates.globals.update(Text=Text, language=language, words=words, points=section_points)
    templates.filters.update(
        prose=lambda text: _html(prose_spans(text[language()])),
        symbol=lambda text: _html(symbol_spans(text[language()])),
        unit=lambda quantity: show_unit(quantity.unit, language()),
        figure=lambda value, digits=4: format_number(value, language(), digits),
        score=lambda value: format_number(round(value, 1), language()),
        value_of=_value_of,
        moment=words.moment,
    )


def _html(spans: list[TextSpan]) -> Markup:
    return Markup().join(
        escape(span.text)
        if span.level == "base"
        else Markup("<{0}>{1}</{0}>").format(span.level, span.text)
        for span in spans
    )


def _value_of(value: Value | None, quantity: Quantity) -> str:
    return "—" if value is None else quantity.show(value, language())
