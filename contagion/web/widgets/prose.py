"""Sentences as a page sets them, for its `text` slots."""

import re
from collections.abc import Iterable
from typing import Any

from dash import html

from contagion.report.finding import Finding
from contagion.report.policy.remedies import Remedies
from contagion.report.text import joined
from contagion.web.widgets.links import sets

_SENTENCE_END = re.compile(r"(?:(?<=[a-z]{3}\.)|(?<=[%\d]\.)) (?=[A-Z])")


def finding(headline: str, *details: str) -> list[Any]:
    """A headline's first sentence is the answer, and any more are set lighter."""
    first, *more = _SENTENCE_END.split(headline, maxsplit=1)
    said: Any = [f"{first} ", html.Span(more[0], className="further")] if more else first
    return [html.P(said, className="headline"), html.P(joined(*details))]


def main_finding(found: Finding | Remedies, *details: str) -> list[Any]:
    """A page's opening finding. On data that is repo it has the button that takes the loans as secured."""
    headline, rest = finding(found.headline, *found.details, *details)
    if found.tells_of_tipping_point:
        headline.className += " tipped"  # which hides the caution that says the same
    if found.switch:
        words, settings = found.switch
        rest.children = [rest.children, " ", html.Button(words, className="button inline", **sets(**settings))]
    return [headline, rest]


def sentences(text: str) -> list[str]:
    return _SENTENCE_END.split(text)


def paragraphs(texts: Iterable[str]) -> list[Any]:
    return [html.P(text) for text in texts]
