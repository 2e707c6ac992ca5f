"""Charts as plotly figures. They are plain dicts, which are several times quicker to build than plotly's objects.

A figure is the same in light and dark: its paper is clear, and the style sheet colours its text and grid.
"""

import html
import textwrap
from typing import Any

import numpy as np

from contagion.engine.arrays import Floats
from contagion.report.drawing.chart import Axis, Chart, Line, Picture, Style, break_name, model_of
from contagion.report.text import joined

Figure = dict[str, Any]

INK, RULE = "#4a5563", "#8b95a1"
LEAST_COUNT = 10  # to which an axis of counts runs, so that its marks fall on whole numbers
_FONT = 'Inter, "Segoe UI", system-ui, -apple-system, "Helvetica Neue", Arial, sans-serif'


def literal(text: str) -> str:
    """Users' text as plotly must be given it, since plotly draws tags and links and fills in `%{…}`."""
    return html.escape(text, quote=False).replace("%{", "&#37;{")


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:7])
    return f"rgba({red},{green},{blue},{opacity})"


def layout(**settings: Any) -> Figure:
    """The house style, with `settings` on top."""
    return {
        "font": {"family": _FONT, "size": 12, "color": INK},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "margin": {"l": 58, "r": 18, "t": 8, "b": 40},
        "showlegend": False,
        "dragmode": False,
        "hoverlabel": {"bgcolor": "#ffffff", "bordercolor": RULE, "font": {"color": "#1b2430"}, "namelength": -1},
        **settings,
    }


def axis(described: Axis, **settings: Any) -> Figure:
    """A plotly axis in the house style, with `settings` on top."""
    formats: Figure = {
        "percent": {"tickformat": ",.3~%", "hoverformat": ",.2~%", "rangemode": "tozero"},
        "number": {"tickformat": ",.6~f", "hoverformat": ",.4~r", "rangemode": "tozero"},
        "quarter": {
            "type": "date",
            "hoverformat": "%Y Q%q",
            "tickformatstops": [
                {"dtickrange": [None, "M11"], "value": "%Y Q%q"},
                {"dtickrange": ["M11", None], "value": "%Y"},
            ],
        },
    }
    return {
        "title": {"text": literal(described.title), "standoff": 8, "font": {"size": 12}} if described.title else None,
        "ticklabelstandoff": 3,
        "tickprefix": literal(described.prefix),
        "ticksuffix": literal(described.suffix),
        "gridcolor": translucent(RULE, 0.2),
        "zerolinecolor": RULE,
        "fixedrange": True,
        "automargin": True,
        **formats[described.kind],
        **settings,
    }


def figure(chart: Chart | Picture) -> Figure:
    """The figure to draw. Its `meta` is for `assets/modules/charts/`, which labels, marks and downloads it."""
    drawn = chart.figure if isinstance(chart, Picture) else _lines(chart) if len(chart.positions) > 1 else _bars(chart)
    marks = (chart.band_note, chart.break_note) if isinstance(chart, Chart) else ()
    words = {"title": literal(chart.title), "source": literal(joined(*marks, chart.note, chart.source))}
    return drawn | {"layout": drawn["layout"] | {"meta": drawn["layout"].get("meta", {}) | words}}


def blank() -> Figure:
    return {"data": [], "layout": layout(xaxis={"visible": False}, yaxis={"visible": False})}


def _lines(chart: Chart) -> Figure:
    x = [_place(chart.x, position) for position in chart.positions]
    stretches = [list(chart.stretches(line)) for line in chart.lines]
    drawn = list(zip(chart.lines, stretches, strict=True))
    shading = [trace for line, runs in drawn if (trace := _shading(chart, line, x, runs))]
    horizontal = axis(chart.x, showgrid=False, zeroline=False, ticks="outside", tickcolor=RULE)
    horizontal |= {"showspikes": True, "spikethickness": 1, "spikedash": "solid", "spikecolor": RULE}
    if chart.names_each_quarter:
        horizontal |= {"tickvals": x, "tickformat": "%Y Q%q", "tickformatstops": []}
        horizontal |= {"ticklabeloverflow": "allow"}  # so that the margin grows to hold the last label
    if all(np.isnan(line.y[[0, -1]]).any() for line in chart.lines):
        horizontal |= {"range": [x[0], x[-1]]}  # or plotly would crop a gap at either end out of sight
    rule = {"type": "line", "line": {"color": RULE, "width": 1.5, "dash": "3px,3px"}}
    rules = []
    meta: Figure = {"reach": max(chart.reach, chart.level or 0) * chart.y.scale, "selected": None}
    meta["ends"] = [_end(chart, line, x, runs[-1].stop - 1) for line, runs in drawn if runs]
    if chart.x.kind == "quarter":
        meta["quarters"] = list(chart.positions)
    if chart.selected is not None and chart.positions[0] <= chart.selected <= chart.positions[-1]:
        meta["selected"] = chart.selected  # its rule comes first, where the style sheet looks for it
        at = _place(chart.x, chart.selected)
        rules.append(rule | {"x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1})
    if chart.level is not None:
        at = chart.level * chart.y.scale
        rules.append(rule | {"y0": at, "y1": at, "xref": "paper", "x0": 0, "x1": 1})
    labels = []
    for each in chart.marked_breaks:
        at = _place(chart.x, each.quarter)
        rules.append(
            {"type": "line", "line": {"color": RULE, "width": 1}, "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1}
        )
        place = {"x": at, "yref": "paper", "y": 1, "xanchor": "left", "yanchor": "top", "showarrow": False}
        words = "<br>".join(map(literal, textwrap.wrap(each.words, 50)))
        labels.append(place | {"text": break_name(each), "hovertext": words, "font": {"size": 11}})
    return {
        "data": [*shading, *(_line(chart, line, x, runs) for line, runs in drawn)],
        "layout": layout(
            xaxis=horizontal,
            yaxis=axis(chart.y, range=_range(chart, 1.05)),
            shapes=rules,
            annotations=labels,
            meta=meta,
            hovermode="x unified",
            legend={"traceorder": "reversed"},
            margin={"l": 58, "r": 18, "t": 8, "b": 40 if chart.x.title else 26},
        ),
    }


def _end(chart: Chart, line: Line, x: list[Any], last: int) -> Figure:
    tallest = np.nanmax(line.y if line.band is None else np.fmax(line.y, line.band[1]))
    heights = {"y": float(line.y[last] * chart.y.scale), "tallest": float(tallest * chart.y.scale)}
    return {
        "name": line.style.name,
        "colour": line.style.colour,
        "legendgroup": model_of(line.style),
        "x": x[last],
    } | heights


def _line(chart: Chart, line: Line, x: list[Any], stretches: list[slice]) -> Figure:
    def along(values: list[Any]) -> list[Any]:
        return [value for stretch in stretches for value in (*values[stretch], None)][:-1]

    low, high = (_scaled(chart, edge) for edge in line.band or (line.y, line.y))
    kind = "likely range" if line.likely else "drawn networks"
    spread = f" <i>({kind} {_hover(chart.y, 'customdata[1]')} to {_hover(chart.y, 'customdata[2]')})</i>"
    trace = {
        "type": "scatter",
        "mode": "lines",
        "name": literal(line.style.name),
        "legendgroup": model_of(line.style),
        "x": along(x),
        "y": along(_scaled(chart, line.y)),
        "customdata": along(list(zip(chart.positions, low, high, strict=True))),
        "line": stroke(line.style),
        "hovertemplate": f"<b>{_hover(chart.y, 'y')}</b>{spread if low != high else ''}",
    }
    if dotted := {index for stretch in stretches for index in chart.dots(stretch)}:
        sizes = along([line.style.width + 4 if index in dotted else 0 for index in range(len(x))])
        marker = {"size": [size or 0 for size in sizes], "opacity": 1, "line": {"width": 0}}
        trace |= {"mode": "lines+markers", "marker": marker | {"color": line.style.colour}}
    return trace


def _shading(chart: Chart, line: Line, x: list[Any], stretches: list[slice]) -> Figure | None:
    """A line's band or area, as one closed shape for each stretch."""
    edges = (np.zeros_like(line.y), line.y) if line.style.area else line.band
    if edges is None or not np.any(edges[1] > edges[0]):
        return None
    low, high = (_scaled(chart, edge) for edge in edges)
    return {
        "type": "scatter",
        "mode": "none",
        "legendgroup": model_of(line.style),
        "x": [value for run in stretches for value in (*x[run], *x[run][::-1], None)],
        "y": [value for run in stretches for value in (*high[run], *low[run][::-1], None)],
        "fill": "toself",
        "fillcolor": translucent(line.style.colour, 0.17),
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _bars(chart: Chart) -> Figure:
    bars = []
    for line in chart.lines:
        (value,), (low,), (high,) = (_scaled(chart, values) for values in (line.y, *(line.band or (line.y, line.y))))
        name = literal(line.style.name)
        bar = {"type": "bar", "orientation": "h", "name": name, "x": [value], "y": [name], "showlegend": False}
        start = (line.start or 0.0) * chart.y.scale
        if start:
            bar |= {"base": [start], "x": [value - start]}
        bars.append(bar | {"marker": {"color": line.style.colour}, "hoverinfo": "skip"})
        if value is not None:
            whisker = {"array": [high - value], "arrayminus": [value - low], "color": RULE, "visible": high > low}
            words = literal(line.bar_label(chart.y))
            bars[-1] |= {"error_x": whisker, "hoverinfo": "x", "hovertemplate": words}
            label = {"text": [f"  {words}"], "textposition": "middle right"}
            point = {"type": "scatter", "mode": "text", "x": [max(high, start)], "y": [name]}
            bars.append(point | label | {"hoverinfo": "skip", "showlegend": False, "cliponaxis": False})
    categories = {"type": "category", "autorange": "reversed", "automargin": True, "fixedrange": True}
    at = (chart.level or 0) * chart.y.scale
    level = {"type": "line", "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1, "line": {"color": RULE, "width": 1}}
    return {
        "data": bars,
        "layout": layout(
            xaxis=axis(chart.y, range=_range(chart, 1.2)),
            yaxis=categories | {"ticksuffix": "  ", "showgrid": False},
            shapes=[level],
            barmode="overlay",
            bargap=0.35,
            hovermode="y",
        ),
    }


def stroke(style: Style) -> Figure:
    dash = ",".join(f"{length}px" for length in style.dash) or "solid"
    return {"color": style.colour, "width": style.width, "dash": dash}


def _range(chart: Chart, headroom: float) -> list[float]:
    """From just under zero, so that a line along zero shows whole."""
    top = chart.tallest * chart.y.scale or (0.1 if chart.y.kind == "percent" else 1.0)
    top = max(top, LEAST_COUNT) if chart.y.whole else top
    bottom = chart.lowest * chart.y.scale
    return [bottom - 0.025 * top, top * headroom]


def _place(described: Axis, position: Any) -> Any:
    if described.kind != "quarter":
        return position * described.scale
    return f"{position[:4]}-{3 * int(position[-1]) - 2:02}-01"


def _scaled(chart: Chart, values: Floats) -> list[Any]:
    return [None if value != value else value for value in (values * chart.y.scale).tolist()]


def _hover(described: Axis, field: str) -> str:
    digits = ",.2%" if described.kind == "percent" else ",.0f" if described.whole else ",.4~r"
    return f"{literal(described.prefix)}%{{{field}:{digits}}}{literal(described.suffix)}"
