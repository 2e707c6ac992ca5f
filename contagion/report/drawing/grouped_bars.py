"""Bars that set a few series side by side for each of several things, each group under its name."""

import textwrap
from collections.abc import Sequence

import numpy as np

from contagion.report.drawing.chart import Axis, Line
from contagion.report.drawing.screen import Figure, axis, layout, literal
from contagion.report.text import shortened

_NAME_LENGTH = 46  # what a phone has room for
_BARS = 0.52  # of a group's height, which leaves the rest for its name


def grouped_bars(names: Sequence[str], series: Sequence[Line], labels: Sequence[Sequence[str]], x: Axis) -> Figure:
    """`labels` has the finished figure for each bar, series by series. Names may repeat."""
    width, places = _BARS / len(series), np.arange(len(names))
    hovered = ["<br>".join(map(literal, textwrap.wrap(name, _NAME_LENGTH))) for name in names]
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": literal(line.style.name),
            "x": (line.y * x.scale).tolist(),
            "y": (places + (position + 0.5) * width).tolist(),
            "width": 0.92 * width,
            "marker": {"color": line.style.colour},
            "text": list(map(literal, texts)),
            "textposition": "outside",
            "textfont": {"size": 11},
            "constraintext": "none",
            "cliponaxis": False,
            "customdata": hovered,
            "hovertemplate": "%{customdata}<br>%{fullData.name}: <b>%{text}</b><extra></extra>",
        }
        for position, (line, texts) in enumerate(zip(series, labels, strict=True))
    ]
    longest = max(line.y.max() for line in series) * x.scale or 0.1
    groups = {
        "tickvals": places.tolist(),
        "ticktext": [literal(shortened(name, _NAME_LENGTH)) for name in names],
        "ticklabelposition": "inside top",
        "ticklabeloverflow": "allow",
        "range": [len(names) - 0.35, _BARS - 1],
        "showgrid": False,
        "zeroline": False,
        "fixedrange": True,
    }
    return {
        "data": bars,
        "layout": layout(
            xaxis=axis(x, range=[0, 1.2 * longest]),
            yaxis=groups,
            barmode="overlay",
            hovermode="closest",
            margin={"l": 14, "r": 18, "t": 8, "b": 40},
        ),
    }
