"""A bubble chart of shares, with a few points named and zones tinted from the left, for screen and for print."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from contagion.engine.arrays import Flags, Floats
from contagion.report.drawing.chart import Axis, Exhibit, Picture, Style
from contagion.report.drawing.screen import RULE, Figure, axis, layout, literal, translucent
from contagion.report.drawing.vector import GRID, LETTER, Scale, lettering, svg_of, tag, ticks
from contagion.report.text import shortened

_RADII = 3.2, 11.0  # of the lightest point and the heaviest
_NAME_LENGTH = 26
_ALWAYS_NAMED = 3  # after these, a name that would hide a point is left off
_PHONE = 290, 300  # the smallest plotting area, in which names must not meet
_LINE = 14  # the height of a name
_STEP = 0.02  # the x axis ends on a multiple of this, and so keeps still while the points move a little
_PRINTED_HEIGHT = 290


@dataclass(frozen=True)
class Zone:
    """Tinted from the last zone's end, or from the left edge, to `end`."""

    end: float
    name: str
    colour: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Bubbles(Exhibit):
    """Each point has a key, which a click picks, and lines of text to hover. Its area follows its `weight`.

    `groups` marks the points of each style, the last on top. `named` has names by position, the most wanted first.
    A trail leads to each point from where it was `before`. Points beyond `furthest` are drawn there.
    """

    x: Axis
    y: Axis
    across: Floats
    up: Floats
    before: Floats
    weight: Floats
    keys: Sequence[str]
    hovers: Sequence[Sequence[str]]
    groups: Mapping[Style, Flags]
    named: Mapping[int, str]
    furthest: float
    zones: Sequence[Zone] = ()
    chosen: int | None = None

    @property
    def shown(self) -> Floats:
        return np.minimum(self.across, self.furthest)

    @property
    def trails(self) -> Iterator[tuple[float, float, float]]:
        """From, to, and the height."""
        points = zip(
            np.minimum(self.before, self.furthest).tolist(), self.shown.tolist(), self.up.tolist(), strict=True
        )
        return (point for point in points if point[0] != point[1])

    @property
    def extent(self) -> tuple[float, float, float]:
        """The least and the most of x, and the most of y."""
        low = _STEP * math.floor((min(0.0, self.across.min()) - _STEP / 4) / _STEP)
        high = min(self.before.max(), self.furthest)
        return low, _STEP * math.ceil((max(high, _STEP) + _STEP / 4) / _STEP), max(0.1, 1.14 * self.up.max())

    @property
    def radii(self) -> Floats:
        return np.asarray(_RADII[0] + (_RADII[1] - _RADII[0]) * np.sqrt(self.weight / self.weight.max()))

    @property
    def bands(self) -> Iterator[tuple[float, float, Zone]]:
        start, high, _ = self.extent
        for zone in self.zones:
            if start < high:
                yield start, min(zone.end, high), zone
            start = zone.end

    def labels(self, width: float, height: float) -> Iterator[tuple[int, str, float, float]]:
        """Each name that finds room in an area of this size, with the offset in pixels of its middle from its point."""
        (low, high, top), taken = self.extent, list[tuple[float, float, float]]()
        across, down, radii = (self.shown - low) / (high - low) * width, (1 - self.up / top) * height, self.radii
        taken += [(across[at], down[at], radii[at]) for at in self.named]
        for rank, (at, whole) in enumerate(self.named.items()):
            name = shortened(whole, _NAME_LENGTH)
            half = LETTER * len(name) / 2
            side, over = radii[at] + 3 + half, radii[at] + _LINE / 2 + 4
            inward = float(np.clip(across[at], half, width - half) - across[at])
            places = []
            for right, lower in ((side, 0.0), (-side, 0.0), (inward, -over), (inward, over)):
                x, y = across[at] + right, down[at] + lower
                meets = any(abs(x - other) < half + reach and abs(y - row) < _LINE - 2 for other, row, reach in taken)
                if not meets and half - 1 <= x <= width - half + 1 and _LINE / 2 <= y <= height:
                    under = (np.abs(across - x) < half) & (np.abs(down - y) < _LINE / 2)
                    places.append((int(under.sum()), float(right), float(lower)))
            hidden, right, lower = min(places, key=lambda place: place[0], default=(0, 0.0, 0.0))
            if places and (rank < _ALWAYS_NAMED or not hidden):
                taken.append((across[at] + right, down[at] + lower, half))
                yield at, name, right, lower


def picture(bubbles: Bubbles) -> Picture:
    (low, high, top), across, radii = bubbles.extent, bubbles.shown, bubbles.radii
    plain = {"type": "scatter", "hoverinfo": "skip", "showlegend": False}
    traces: list[Figure] = [
        plain
        | {
            "mode": "lines",
            "x": [value for start, end, _ in bubbles.trails for value in (start, end, None)],
            "y": [value for *_, level in bubbles.trails for value in (level, level, None)],
            "line": {"color": translucent(RULE, 0.35), "width": 1},
        }
    ]
    for style, members in bubbles.groups.items():
        places = np.flatnonzero(members).tolist()
        outline = {"color": style.colour, "width": 1}
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": literal(style.name),
                "x": across[places].tolist(),
                "y": bubbles.up[places].tolist(),
                "marker": {
                    "color": _fill(bubbles, style),
                    "size": (2 * radii[places]).tolist(),
                    "opacity": 1,
                    "line": outline,
                },
                "customdata": [[bubbles.keys[at], "<br>".join(map(literal, bubbles.hovers[at]))] for at in places],
                "hovertemplate": "%{customdata[1]}<extra></extra>",
            }
        )
    if (at := bubbles.chosen) is not None:
        ring = {"symbol": "circle-open", "size": 2 * radii[at] + 7, "color": RULE, "line": {"width": 1.5}}
        traces.append(plain | {"mode": "markers", "x": [across[at]], "y": [bubbles.up[at]], "marker": ring})
    names = [
        {"x": across[at], "y": bubbles.up[at], "text": literal(name), "showarrow": False, "font": {"size": 11.5}}
        | _beside(radii[at] + 4, right, lower, LETTER * len(name) / 2)
        for at, name, right, lower in bubbles.labels(*_PHONE)
    ]
    whole = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
    tints = [
        whole | {"x0": start, "x1": end, "fillcolor": translucent(zone.colour, opacity)}
        for (start, end, zone), opacity in zip(bubbles.bands, (0.13, 0.06), strict=False)
    ]
    heading = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False, "font": {"size": 11}}
    names += [
        heading
        | {"x": start if position else end, "text": literal(zone.name)}
        | _beside(4, 1 if position else -1, 0, 0)
        for position, (start, end, zone) in enumerate(bubbles.bands)
    ]
    frame = layout(
        xaxis=axis(bubbles.x, range=[low, high], showgrid=False, ticks="outside", tickcolor=RULE),
        yaxis=axis(bubbles.y, range=[-0.05 * top, top], zeroline=False),
        shapes=tints,
        annotations=names,
        hovermode="closest",
        margin={"l": 58, "r": 12, "t": 20, "b": 40},
    )
    words = {name: getattr(bubbles, name) for name in ("title", "numbers", "drawn", "source", "note", "hint")}
    return Picture(figure={"data": traces, "layout": frame}, legend=list(bubbles.groups), **words)


def _beside(gap: float, right: float, lower: float, half: float) -> Figure:
    """A name at the side is anchored by its near end, since its true width is not known."""
    if lower or abs(right) < half:
        return {"xshift": right, "yshift": -lower}
    return {"xanchor": "left", "xshift": gap} if right > 0 else {"xanchor": "right", "xshift": -gap}


def _fill(bubbles: Bubbles, style: Style) -> str:
    return translucent(style.colour, _opacity(bubbles, style))


def _opacity(bubbles: Bubbles, style: Style) -> float:
    """The first group is the background."""
    return 0.3 if style == next(iter(bubbles.groups)) else 0.8


def svg(bubbles: Bubbles, width: float) -> str:
    """For print, with its legend."""
    return svg_of(_printed(bubbles, width, _PRINTED_HEIGHT), width, _PRINTED_HEIGHT)


def _printed(bubbles: Bubbles, width: float, height: float) -> Iterator[str]:
    low, high, top = bubbles.extent
    x, y, at = Scale(low, high, 38, width - 14), Scale(0, top, height - 38, 44), 0.0
    for style in bubbles.groups:
        yield tag("circle", cx=at + 5, cy=7, r=4.5, fill=style.colour, fill_opacity=_opacity(bubbles, style))
        yield lettering(style.name, at + 15, 11, "start")
        at += 24 + LETTER * len(style.name)
    yield lettering(bubbles.y.title, 0, 33, "start")
    for position, ((start, end, zone), opacity) in enumerate(zip(bubbles.bands, (0.13, 0.06), strict=False)):
        size = {"width": x(end) - x(start), "height": y.start - y.stop}
        yield tag("rect", x=x(start), y=y.stop, **size, fill=zone.colour, fill_opacity=opacity)
        yield lettering(
            zone.name, *((x(start) + 4, y.stop + 12, "start") if position else (x(end) - 4, y.stop + 12, "end"))
        )
    for value, words in ticks(bubbles.y, 0, top, 5).items():
        yield tag("path", d=f"M{x.start},{y(value):.1f}H{x.stop}", stroke=GRID)
        yield lettering(words, x.start - 5, y(value) + 4, "end")
    for value, words in ticks(bubbles.x, low, high, (x.stop - x.start) / 60).items():
        yield lettering(words, x(value), y.start + 15)
    yield tag("path", d=f"M{x(0):.1f},{y.stop}V{y.start}", stroke=RULE)
    yield lettering(bubbles.x.title, (x.start + x.stop) / 2, height - 4)
    for start, end, level in bubbles.trails:
        yield tag("path", d=f"M{x(start):.1f},{y(level):.1f}H{x(end):.1f}", stroke=RULE, stroke_opacity=0.35)
    across, down, radii = x(bubbles.shown), y(bubbles.up), bubbles.radii
    for style, members in bubbles.groups.items():
        look = {
            "fill": style.colour,
            "fill_opacity": _opacity(bubbles, style),
            "stroke": style.colour,
            "stroke_width": 0.6,
        }
        for each in np.flatnonzero(members).tolist():
            yield tag("circle", cx=float(across[each]), cy=float(down[each]), r=float(radii[each]), **look)
    for each, name, right, lower in bubbles.labels(x.stop - x.start, y.start - y.stop):
        yield lettering(name, float(across[each] + right), float(down[each] + lower + 4))
