"""Terms of art in a result, explained on hover, on touch and on focus. Amounts are also kept on one line."""

from typing import Any

from dash import html

from contagion.report.glossary import Term, split_at_terms
from contagion.report.text import unbroken
from contagion.web.widgets.slots import aria, data

_PROSE = html.P, html.Span, html.Li, html.Th
_CONTAINERS = html.Div, html.Ul, html.Table, html.Thead, html.Tr


def with_glossary(content: Any, explained: set[Term] | None = None, *, in_prose: bool = False) -> Any:
    """`content`, with the first use of each term in its sentences and table headings marked. Changes it in place."""
    explained = set() if explained is None else explained
    if isinstance(content, list | tuple):
        parts = (with_glossary(part, explained, in_prose=in_prose) for part in content)
        return [each for part in parts for each in (part if isinstance(part, list) else [part])]
    if isinstance(content, str) and in_prose:
        content = unbroken(content)
        pieces = [
            _marked(piece, term) if term else piece for piece, term in split_at_terms(content, explained) if piece
        ]
        return content if all(isinstance(piece, str) for piece in pieces) else pieces
    if isinstance(content, (*_PROSE, *_CONTAINERS)) and getattr(content, "className", "") not in {"legend", "plot"}:
        content.children = with_glossary(content.children, explained, in_prose=isinstance(content, _PROSE))
    return content


def _marked(words: str, term: Term) -> Any:
    meaning = data(meaning=f"{term.name}: {term.meaning}") | aria(description=term.meaning)
    return html.Span(words, className="term", tabIndex=0, **meaning)
