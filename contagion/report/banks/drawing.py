"""The parts of a network's picture, as plotly traces. A place is a row of x and y, each from −1 to 1.

Banks lie on a spiral with the largest in the middle. Their places come from the balance sheets and not from the links,
so they stay put from one draw to the next.
"""

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np

from contagion.engine.arrays import Floats
from contagion.report.drawing.chart import Style
from contagion.report.drawing.screen import RULE, Figure, layout, literal, stroke, translucent

LOSS, _DARKEST = "#c2569b", "#a3125f"

# A tint of the card's own colour at first, so that the unharmed recede in both light and dark.
_SHADES = [[0, translucent(LOSS, 0)], [0.1, translucent(LOSS, 0.2)], [0.7, translucent(LOSS, 0.9)], [1, _DARKEST]]
_PALE = 0.45
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_ARROW_AT = 0.7  # of the way along a link, where no bank's circle hides it
_LABEL_WIDTH, _HOVER_WIDTH = 15, 40
_CLEAR = "rgba(0,0,0,0)"


def spiral(banks: int) -> Floats:
    """Places spread like a sunflower's seeds, but roomier in the middle, and pushed out towards the corners."""
    rank = np.arange(banks)
    direction = np.stack([np.cos(rank * _GOLDEN_ANGLE), np.sin(rank * _GOLDEN_ANGLE)], axis=1)
    radius = ((rank + 0.7) / banks) ** 0.44 / np.linalg.norm(direction, 3.5, axis=1)
    return np.asarray(direction * radius[:, None] * (banks > 1))


def canvas(top: float = 1.07) -> Figure:
    hidden = {"visible": False, "fixedrange": True}
    return layout(
        xaxis=hidden | {"range": [-1.12, 1.12]},
        yaxis=hidden | {"range": [-1.15, top]},
        margin={"l": 4, "r": 4, "t": 4, "b": 44},
        hovermode="closest",
    )


def points(places: Floats) -> Figure:
    return {"x": places[:, 0].round(3).tolist(), "y": places[:, 1].round(3).tolist()}


def segments(starts: Floats, ends: Floats) -> Figure:
    """Separate lines, each of four points: its start, the place for an arrow, its end, and a break."""
    stops = np.stack([starts, starts + _ARROW_AT * (ends - starts), ends], axis=1).round(3)
    return {name: [at for line in stops[..., side].tolist() for at in (*line, None)] for side, name in enumerate("xy")}


def lines(style: Style, arrows: int = 0) -> Figure:
    """A trace for `segments`, with arrowheads on the first `arrows` of them."""
    trace = {"type": "scatter", "mode": "lines", "name": style.name, "line": stroke(style), "hoverinfo": "skip"}
    head = {"symbol": "arrow", "angleref": "previous", "color": style.colour, "opacity": 1, "line": {"width": 0}}
    sizes = [0, 7 + 2 * style.width, 0, 0] * arrows
    return trace | ({"mode": "lines+markers", "marker": head | {"size": sizes}} if arrows else {})


def marks(name: str, places: Floats, **marker: Any) -> Figure:
    trace = {"type": "scatter", "mode": "markers", "name": name, "hoverinfo": "skip", "showlegend": False}
    return trace | points(places) | {"marker": {"opacity": 1, "line": {"width": 0}} | marker, "cliponaxis": False}


def backing(places: Floats, sizes: Floats) -> Figure:
    """Discs that keep links from showing through the banks. The style sheet gives them the card's colour."""
    return marks("backing", places, size=sizes.round(1).tolist(), color="#ffffff") | {"uid": "backing"}


def banks(name: str, places: Floats, sizes: Floats) -> Figure:
    """Circles, to be shaded by `marker.color`, from 0 to 1. A hover shows their `hovertext` and then their `text`."""
    scale = {"orientation": "h", "thickness": 8, "len": 260, "lenmode": "pixels", "y": 0, "yanchor": "top", "ypad": 0}
    scale |= {"title": {"text": "Equity lost", "side": "top"}, "tickformat": ".0%", "dtick": 0.25, "outlinewidth": 0}
    shading = {"colorscale": _SHADES, "cmin": 0, "cmax": 1, "colorbar": scale, "line": {"color": RULE, "width": 1}}
    hover = {"hoverinfo": "text", "hovertemplate": "%{hovertext}<br>Lost so far: <b>%{text}</b><extra></extra>"}
    return marks(name, places, size=sizes.round(1).tolist(), **shading) | hover


def crosses(lost: Floats) -> Figure:
    """For the marks of failure. Under a hurdle a bank can fail while its circle is still too pale for a white one."""
    return {"line": {"color": np.where(lost < _PALE, _DARKEST, "#ffffff").tolist(), "width": 1.5}}


def hover_name(name: str) -> str:
    """A bank's full name, wrapped to what a phone has room for."""
    return "<br>".join(map(literal, textwrap.wrap(name, _HOVER_WIDTH, max_lines=4, placeholder="…")))


def labels(uid: str, places: Floats, sizes: Floats, names: Iterable[str], width: int = _LABEL_WIDTH) -> Figure:
    """Names under circles of `sizes`. The style sheet knows the trace by `uid`."""
    wrapped = (textwrap.wrap(name, width) for name in names)
    text = ["<br>".join(map(literal, rows[:2])).rstrip(",") + ("…" if len(rows) > 2 else "") for rows in wrapped]
    words = {"mode": "markers+text", "text": text, "textposition": "bottom center", "textfont": {"size": 9.5}}
    return marks(uid, places, size=sizes.round(1).tolist(), color=_CLEAR) | words | {"uid": uid}
