"""A dot plot: a row for each of several things, with a dot for each stage that it passes through, against a line."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from contagion.engine.arrays import Floats
from contagion.report.drawing.chart import Axis, Exhibit, Line, Picture, Style
from contagion.report.drawing.screen import RULE, Figure, axis, layout, literal, translucent
from contagion.report.drawing.vector import GRID, LETTER, Scale, fitted, lettering, svg_of, tag, ticks
from contagion.report.text import shortened

_ALARM = "#c0392b"
_RADII = (5.5, 4.4, 3.1)  # each stage is smaller than the last, so that one that does not move hides none
_PITCH = 15.5
_NAME_LENGTH = 24  # what a phone has room for


@dataclass(frozen=True, eq=False, kw_only=True)
class Dots(Exhibit):
    """Each of up to three `stages` has a share for each of `names`. A stage's band is drawn as a bar behind its dot.

    `hovers` has some lines of text for each row. What lies below `level`, which is called `level_name`, is tinted.
    """

    x: Axis
    names: Sequence[str]
    stages: Sequence[Line]
    hovers: Sequence[Sequence[str]]
    level: float
    level_name: str

    @property
    def extent(self) -> tuple[float, float]:
        """Zero, the level and all that is drawn, with a margin."""
        edges = [edge for _, low, high in self.bands for edge in (low, high)]
        drawn = np.concatenate([np.array([0.0, self.level]), *(each.y for each in self.stages), *edges])
        low, high = float(drawn.min()), float(drawn.max())
        margin = 0.03 * (high - low or 1)
        return low - margin, high + margin

    @property
    def bands(self) -> list[tuple[Style, Floats, Floats]]:
        return [(each.style, *each.band) for each in self.stages if each.band is not None]


def picture(dots: Dots) -> Picture:
    rows, (low, high) = list(range(len(dots.names))), dots.extent

    def strokes(starts: Floats, ends: Floats, colour: str, width: float) -> Figure:
        across = [value for pair in zip(starts.tolist(), ends.tolist(), strict=True) for value in (*pair, None)]
        down = [value for row in rows for value in (row, row, None)]
        look = {"mode": "lines", "line": {"color": colour, "width": width}, "hoverinfo": "skip", "showlegend": False}
        return {"type": "scatter", "x": across, "y": down} | look

    marks: list[Figure] = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": literal(stage.style.name),
            "x": stage.y.tolist(),
            "y": rows,
            "marker": {"color": stage.style.colour, "size": 2 * radius + 1},
            "customdata": ["<br>".join(map(literal, lines)) for lines in dots.hovers],
            "hovertemplate": "%{customdata}<extra></extra>",
        }
        for stage, radius in zip(dots.stages, _RADII, strict=False)
    ]
    paths = [strokes(dots.stages[0].y, dots.stages[-1].y, translucent(RULE, 0.7), 1.5)]
    paths += [strokes(start, end, translucent(style.colour, 0.3), 11) for style, start, end in dots.bands]
    whole = {"yref": "paper", "y0": 0, "y1": 1, "x1": dots.level, "layer": "below"}
    tint = whole | {"type": "rect", "x0": low, "fillcolor": translucent(_ALARM, 0.07), "line": {"width": 0}}
    rule = whole | {"type": "line", "x0": dots.level, "line": {"color": _ALARM, "width": 1.25}}
    label = {"x": dots.level, "yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
    names = {"tickvals": rows, "ticktext": [literal(shortened(name, _NAME_LENGTH)) for name in dots.names]}
    plain = {"showgrid": False, "zeroline": False, "fixedrange": True, "automargin": True, "ticklabelstandoff": 6}
    frame = layout(
        xaxis=axis(dots.x, range=[low, high], zeroline=False),
        yaxis=names | plain | {"range": [len(rows) - 0.3, -0.7], "tickfont": {"size": 11}},
        shapes=[tint, rule],
        annotations=[label | {"text": literal(dots.level_name)}],
        hovermode="closest",
        margin={"l": 58, "r": 18, "t": 22, "b": 40},
    )
    words = {name: getattr(dots, name) for name in ("title", "numbers", "drawn", "source", "note", "hint")}
    return Picture(
        figure={"data": paths + marks, "layout": frame}, legend=[each.style for each in dots.stages], **words
    )


def svg(dots: Dots, width: float) -> str:
    """For print, with its legend."""
    height = 76 + _PITCH * len(dots.names)
    return svg_of(_printed(dots, width, height), width, height)


def _printed(dots: Dots, width: float, height: float) -> Iterator[str]:
    names = [fitted(name, width / 3) for name in dots.names]
    x = Scale(*dots.extent, 14 + LETTER * max(map(len, names)), width - 12)
    top, bottom, at = 38, height - 38, 0.0
    for stage, radius in zip(dots.stages, _RADII, strict=False):
        yield tag("circle", cx=at + 5, cy=7, r=radius, fill=stage.style.colour)
        yield lettering(stage.style.name, at + 15, 11, "start")
        at += 24 + LETTER * len(stage.style.name)
    tint = {"width": x(dots.level) - x.start, "height": bottom - top, "fill": _ALARM, "fill_opacity": 0.07}
    yield tag("rect", x=x.start, y=top, **tint)
    for value, words in ticks(dots.x, x.low, x.high, (x.stop - x.start) / 55).items():
        yield tag("path", d=f"M{x(value):.1f},{top}V{bottom}", stroke=GRID)
        yield lettering(words, x(value), bottom + 15)
    yield tag("path", d=f"M{x(dots.level):.1f},{top - 3}V{bottom}", stroke=_ALARM, stroke_width=1.25)
    yield lettering(dots.level_name, x(dots.level), top - 7)
    yield lettering(dots.x.title, (x.start + x.stop) / 2, height - 4)
    for row, name in enumerate(names):
        y = top + _PITCH * (row + 0.5)
        yield lettering(name, x.start - 5, y + 4, "end")
        yield tag("path", d=f"M{x(dots.stages[0].y[row]):.1f},{y:.1f}H{x(dots.stages[-1].y[row]):.1f}", stroke=RULE)
        for style, low, high in dots.bands:
            bar = {"stroke": style.colour, "stroke_width": 10, "stroke_opacity": 0.3}
            yield tag("path", d=f"M{x(low[row]):.1f},{y:.1f}H{x(high[row]):.1f}", **bar)
        for stage, radius in zip(dots.stages, _RADII, strict=False):
            yield tag("circle", cx=float(x(stage.y[row])), cy=y, r=radius, fill=stage.style.colour)
