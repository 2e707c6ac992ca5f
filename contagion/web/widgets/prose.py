"""Sentences as a page sets them, for its `Text` slots."""

from collections.abc import Iterable
from typing import Any

from dash import html

from contagion.report.text import joined


def finding(headline: str, *details: str) -> list[Any]:
    return [html.P(headline, className="headline"), html.P(joined(*details))]


def paragraphs(texts: Iterable[str]) -> list[Any]:
    return [html.P(text) for text in texts]
