"""Charts as SVG, for documents. The look is that of `screen`, and lengths are its pixels.

A chart's title, legend and source line are the document's to set, since only it can measure words.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from contagion.analysis.wording import NO_FIGURE, quarter_name
from contagion.data.quarters import quarter_number
from contagion.report.drawing.chart import Axis, Chart, Line, Style, break_name
from contagion.report.drawing.screen import INK, LEAST_COUNT, RULE
from contagion.report.drawing.vector import (
    GRID,
    LETTER,
    TEXT,
    Scale,
    fitted,
    lettering,
    points,
    stroke,
    svg_of,
    tag,
    tick_label,
    ticks,
)

_SHADE = 0.17


def svg(chart: Chart, width: float, height: float) -> str:
    draw = _lines if len(chart.positions) > 1 else _bars
    return svg_of(draw(chart, width, height), width, height)


def swatch(style: Style) -> str:
    """A series' sample in a legend."""
    if style.area:
        return svg_of([tag("rect", width=23, height=10, fill=style.colour, fill_opacity=0.4)], 23, 10)
    return svg_of([tag("path", d="M0,5H23", **stroke(style))], 23, 10)


def _lines(chart: Chart, width: float, height: float) -> Iterator[str]:
    low, high = _range(chart, 1.05)
    levels = ticks(chart.y, low, high, height / 38)
    left = 14 + LETTER * max(map(len, levels.values()))
    places = np.array([_place(chart.x, position) for position in chart.positions])
    x = Scale(places[0], places[-1], left + 4, width - (24 if chart.x.kind == "quarter" else 16))
    y = Scale(low, high, height - (38 if chart.x.title else 22), 27)

    yield lettering(fitted(chart.y.title, width), 0, TEXT - 1, "start")
    for level, words in levels.items():
        yield tag("path", d=f"M{left:.1f},{y(level):.1f}H{x.stop + 4}", stroke=GRID if level else RULE)
        yield lettering(words, left - 5, y(level) + 4, "end")
    room = x.stop - x.start
    marks = _quarters(chart, room) if chart.x.kind == "quarter" else ticks(chart.x, x.low, x.high, room / 50)
    for place, words in marks.items():
        yield tag("path", d=f"M{x(place):.1f},{y(min(low, 0)):.1f}v4", stroke=RULE)
        yield lettering(words, x(place), y.start + 17)
    yield lettering(fitted(chart.x.title, room), x.start + room / 2, height - 4)

    for line in chart.lines:
        yield from _shading(chart, line, x(places), y)
    for line in chart.lines:
        yield from _line(chart, line, x(places), y)

    for each in chart.marked_breaks:
        across = x(_place(chart.x, each.quarter))
        yield tag("path", d=f"M{across:.1f},{y.start:.1f}V{y.stop + 4}", stroke=RULE)
        late = across > x.stop - 15 * LETTER
        yield lettering(break_name(each), across + (-4 if late else 4), y.stop + 15, "end" if late else "start")

    rule = {"stroke": RULE, "stroke_width": 1.25, "stroke_dasharray": "3,3"}
    if chart.selected is not None and chart.positions[0] <= chart.selected <= chart.positions[-1]:
        at = _place(chart.x, chart.selected)
        words = quarter_name(chart.selected) if chart.x.kind == "quarter" else tick_label(chart.x, at)
        yield tag("path", d=f"M{x(at):.1f},{y.start:.1f}V{y.stop + 4}", **rule)
        yield lettering(words, x(at), y.stop)
    if chart.level is not None:
        yield tag("path", d=f"M{left:.1f},{y(chart.level * chart.y.scale):.1f}H{x.stop + 4}", **rule)


def _line(chart: Chart, line: Line, across: Any, y: Scale) -> Iterator[str]:
    heights, dot = y(line.y * chart.y.scale), {"r": line.style.width / 2 + 2, "fill": line.style.colour}
    for run in chart.stretches(line):
        if run.stop - run.start > 1:
            yield tag("polyline", points=points(across[run], heights[run]), **stroke(line.style))
        for at in chart.dots(run):
            yield tag("circle", cx=across[at], cy=heights[at], **dot)


def _shading(chart: Chart, line: Line, across: Any, y: Scale) -> Iterator[str]:
    edges = (np.zeros_like(line.y), line.y) if line.style.area else line.band
    if edges is not None and np.any(edges[0] != edges[1]):
        low, high = (y(edge * chart.y.scale) for edge in edges)
        for run in chart.stretches(line):
            outline = f"{points(across[run], high[run])} {points(across[run][::-1], low[run][::-1])}"
            yield tag("polygon", points=outline, fill=line.style.colour, fill_opacity=_SHADE)


def _bars(chart: Chart, width: float, height: float) -> Iterator[str]:
    names = [fitted(line.style.name, width / 2) for line in chart.lines]
    labels = 2 + max(len(line.bar_label(chart.y)) for line in chart.lines)
    x = Scale(*_range(chart, 1.0), 14 + LETTER * max(map(len, names)), width - labels * LETTER)
    bottom = height - (38 if chart.y.title else 20)
    pitch = bottom / len(names)
    for level, words in ticks(chart.y, x.low, x.high, (x.stop - x.start) / 55).items():
        yield tag("path", d=f"M{x(level):.1f},0V{bottom}", stroke=GRID if level else RULE)
        yield lettering(words, x(level), bottom + 15)
    yield lettering(fitted(chart.y.title, x.stop - x.start), (x.start + x.stop) / 2, height - 4)
    for row, (name, line) in enumerate(zip(names, chart.lines, strict=True)):
        middle, thickness = pitch * (row + 0.5), min(0.65 * pitch, 26)
        value, low, high = (float(each[0]) * chart.y.scale for each in (line.y, *(line.band or (line.y, line.y))))
        yield lettering(name, x.start - 5, middle + 4, "end")
        if math.isnan(value):
            yield lettering(NO_FIGURE, x(0) + 6, middle + 4, "start")
            continue
        left, right = sorted([value, (line.start or 0.0) * chart.y.scale])
        bar = {"x": x(left), "y": middle - thickness / 2, "width": x(right) - x(left), "height": thickness}
        yield tag("rect", fill=line.style.colour, **bar)
        if high > low:
            yield tag("path", d=f"M{x(low):.1f},{middle - 4:.1f}v8m0,-4H{x(high):.1f}m0,-4v8", stroke=INK, fill="none")
        yield lettering(line.bar_label(chart.y), x(max(high, right)) + 6, middle + 4, "start")
    if chart.level is not None:
        yield tag("path", d=f"M{x(chart.level * chart.y.scale):.1f},0V{bottom}", stroke=RULE, stroke_dasharray="3,3")


def _range(chart: Chart, headroom: float) -> tuple[float, float]:
    """Zero is always in view, and a chart of nothing but zeros still has a height."""
    bottom = chart.lowest * chart.y.scale
    top = chart.tallest * chart.y.scale
    if top == bottom:
        top = 0.1 if chart.y.kind == "percent" else 1.0
    return bottom * headroom, headroom * (max(top, LEAST_COUNT) if chart.y.whole else top)


def _quarters(chart: Chart, room: float) -> dict[float, str]:
    """Each quarter of a short period or a few results, or else the starts of as many years as there is `room` for."""
    first, last = (quarter_number(chart.positions[end]) for end in (0, -1))
    if chart.names_each_quarter:
        step = quarter_number(chart.positions[1]) - first if chart.is_sparse else 1
        stride = step * math.ceil((last - first) * 56 / room / step)
        numbers = {quarter_number(quarter): quarter_name(quarter) for quarter in chart.positions}
        return {number: name for number, name in numbers.items() if (number - first) % stride == 0}
    step = next((size for size in (1, 2, 5, 10, 20) if 4 * size * room / (last - first) >= 44), 50)
    years = range(int(chart.positions[0][:4]), int(chart.positions[-1][:4]) + 1)
    starts = {quarter_number(f"{year}Q1"): str(year) for year in years if year % step == 0}
    return {number: name for number, name in starts.items() if number >= first}


def _place(described: Axis, position: Any) -> float:
    return quarter_number(position) if described.kind == "quarter" else float(position * described.scale)
