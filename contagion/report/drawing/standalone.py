"""A chart as a picture that needs no page round it: on white, with its title, key, scenario, source and cautions."""

import math
import textwrap
from collections.abc import Mapping

from contagion.analysis.wording import quarter_name
from contagion.report.drawing import screen
from contagion.report.drawing.chart import Chart, Picture, Style
from contagion.report.drawing.screen import Figure, literal
from contagion.report.drawing.vector import tick_label
from contagion.report.text import joined

_WIDTH, _SIDE, _LEAST_HEIGHT, _MOST_HEIGHT = 1000, 24, 400, 700
_TITLE_LINE, _KEY_LINE, _NOTE_LINE, _UNDER_PLOT = 26, 22, 15, 64
_KEY_LETTER, _KEY_SAMPLE = 7.2, 52


def standalone(chart: Chart | Picture, scenario: str, cautions: str, height: float = 0) -> Figure:
    """`height` is that of the plot on screen, which a tall one keeps."""
    drawn = screen.figure(chart)
    marks = joined(chart.band_note, chart.break_note) if isinstance(chart, Chart) else ""
    title = textwrap.wrap(chart.title, 85)
    notes = [
        line
        for text in (scenario, joined(marks, chart.note, chart.source), cautions)
        for line in textwrap.wrap(text, 150)
    ]
    keys = [style for style in chart.legend if style.width] + _marker_key(chart, drawn)
    longest = max((len(style.name) for style in keys), default=1)
    columns = max(1, int((_WIDTH - 4 * _SIDE) // (_KEY_SAMPLE + _KEY_LETTER * longest)))
    above_keys = 22 + _TITLE_LINE * len(title)
    top = above_keys + _KEY_LINE * math.ceil(len(keys) / columns) + 24
    bottom = _UNDER_PLOT + _NOTE_LINE * len(notes) + 14
    own = drawn["layout"].get("margin", {})
    bottom += max(0, own.get("b", 0) - 40) + _upright_labels(drawn["layout"].get("xaxis", {}))
    top += max(0, own.get("t", 0) - 8)
    whole = top + min(max(height, _LEAST_HEIGHT), _MOST_HEIGHT) + bottom

    footnote = {
        "text": "<br>".join(map(literal, notes)),
        "font": {"size": 11},
        "align": "left",
        "showarrow": False,
        "xref": "paper",
        "x": 0.5,
        "yref": "paper",
        "y": 0,
        "yanchor": "top",
        "yshift": _NOTE_LINE * len(notes) + 14 - bottom,
    }
    layout = drawn["layout"] | {
        "width": _WIDTH,
        "height": whole,
        "margin": {"l": max(70, own.get("l", 0)), "r": max(40, own.get("r", 0)), "t": top, "b": bottom},
        "paper_bgcolor": "#fff",
        "title": {
            "text": "<br>".join(map(literal, title)),
            "font": {"size": 19, "color": "#1b2430"},
            "x": _SIDE / _WIDTH,
            "xanchor": "left",
            "y": 1 - (20 if len(title) == 1 else 34) / whole,  # plotly places several lines by the first one's foot
            "yanchor": "top",
        },
        "showlegend": bool(keys),
        "legend": {
            "orientation": "h",
            "xref": "container",
            "x": _SIDE / _WIDTH,
            "yref": "container",
            "y": 1 - above_keys / whole,
            "yanchor": "top",
            "entrywidth": _KEY_LETTER * longest,
            "traceorder": "normal",
        },
        "annotations": [*drawn["layout"].get("annotations", []), footnote],
    }
    data = [trace | {"showlegend": False} for trace in drawn["data"]]
    return {"data": [*data, *map(_key, keys)], "layout": layout}


def at_frame(figure: Figure, changes: Mapping[str, Figure]) -> Figure:
    """A film's figure, with one frame's `changes` to its traces, which go by name."""

    def changed(trace: Figure) -> Figure:
        change = changes.get(trace.get("name", ""), {})
        return trace | change | ({"marker": trace.get("marker", {}) | change["marker"]} if "marker" in change else {})

    return figure | {"data": list(map(changed, figure["data"]))}


def _upright_labels(axis: Figure) -> int:
    """The height of an axis' labels, if they are turned on end."""
    return 6 * max(map(len, axis.get("ticktext", [""]))) if axis.get("tickangle") else 0


def _marker_key(chart: Chart | Picture, drawn: Figure) -> list[Style]:
    if not isinstance(chart, Chart) or drawn["layout"]["meta"].get("selected") is None:
        return []
    value = quarter_name(chart.selected) if chart.x.kind == "quarter" else tick_label(chart.x, chart.selected)
    return [Style(f"Selected: {value}", screen.RULE, 1.5, (3, 3))]


def _key(style: Style) -> Figure:
    """A trace that draws nothing but its entry in the legend."""
    line = {"color": screen.translucent(style.colour, 0.4), "width": 10} if style.area else screen.stroke(style)
    return {"type": "scatter", "mode": "lines", "x": [None], "y": [None], "name": literal(style.name), "line": line}
