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
from grader.reports import section_points, wording

_LANGUAGE_COOKIE = "heatlab-lang"
_YEAR_SECONDS = 365 * 24 * 60 * 60


def language() -> Lang:
    """The language of the current page.

    A language chosen with the page's switch comes first. Without one, a student's page is in
    the assignment's language, and any other page is in the browser's.
    """
    preferences = (
        request.args.get("lang"),
        request.cookies.get(_LANGUAGE_COOKIE),
        g.get("assignment_lang"),
        request.accept_languages.best_match(LANGS),
    )
    return next((lang for preferred in preferences for lang in LANGS if lang == preferred), "ru")


def remember_language(response: Response) -> Response:
    if request.args.get("lang") in LANGS:
        response.set_cookie(
            _LANGUAGE_COOKIE, language(), _YEAR_SECONDS, httponly=True, samesite="Lax"
        )
    return response


def install(environment: Environment) -> None:
    """Templates write their words as `Text(ru, en)`, just as the Python code does.

    `{{ text }}` prints a Text in the page's language, escaped like any other string. To put a
    value inside a Text, use its `format`: Jinja's `~` and `join` do not translate.
    """
    environment.finalize = lambda value: value[language()] if isinstance(value, Text) else value
    environment.globals.update(
        Text=Text, language=language, wording=wording, section_points=section_points
    )
    environment.filters.update(
        prose=lambda text: _spans_html(prose_spans(text[language()])),
        symbol=lambda text: _spans_html(symbol_spans(text[language()])),
        unit=lambda quantity: show_unit(quantity.unit, language()),
        format_number=lambda value, digits=4: format_number(value, language(), digits),
        format_score=lambda value: format_number(round(value, 1), language()),
        format_value=_format_value,
        format_time=wording.format_local_time,
    )


def _spans_html(spans: list[TextSpan]) -> Markup:
    return Markup().join(
        escape(span.text)
        if span.level == "base"
        else Markup("<{0}>{1}</{0}>").format(span.level, span.text)
        for span in spans
    )


def _format_value(value: Value | None, quantity: Quantity) -> str:
    return "—" if value is None else quantity.show(value, language())
