"""Short equations as plain HTML, which needs no script and no font from elsewhere.

In the notation, a letter on its own is a variable, `_j` is a subscript and `{a | b}` is a fraction.
"""

import re
from typing import Any

from dash import html

from contagion.web.widgets.slots import aria

_FRACTION = r"\{(?P<above>.+?) \| (?P<below>.+?)\}"
_PARTS = re.compile(rf"{_FRACTION}|_(?P<index>[a-z]+)|(?P<variable>(?<![^\W_])[A-Za-z](?![^\W_]))|(?P<other>.)")


def equation(notation: str) -> Any:
    spoken = re.sub(_FRACTION, r"(\g<above>) / (\g<below>)", notation).replace("_", " ")
    return html.Span(_typeset(notation), className="equation", role="math", **aria(label=spoken))


def _typeset(notation: str) -> list[Any]:
    parts: list[Any] = []
    for part in _PARTS.finditer(notation):
        if part["above"]:
            halves = [html.Span(_typeset(part[half])) for half in ("above", "below")]
            parts.append(html.Span(halves, className="fraction"))
        elif not part["other"]:
            parts.append(html.Sub(part["index"]) if part["index"] else html.Var(part["variable"]))
        elif parts and isinstance(parts[-1], str):
            parts[-1] += part["other"]
        else:
            parts.append(part["other"])
    return parts
