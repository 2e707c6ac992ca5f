"""The frame of a scatter plot, with names beside the points that stand out."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from contagion.engine.arrays import Floats
from contagion.report.drawing.chart import Axis
from contagion.report.drawing.screen import RULE, Figure, axis, layout, literal
from contagion.report.text import shortened

_HEADROOM, _NAME_LENGTH = 1.15, 20
_LETTER, _LINE = 0.018, 0.06  # the room that text takes, as a share of a small chart's width and height
_POINTER = {"arrowhead": 0, "arrowwidth": 0.75, "arrowcolor": RULE, "font": {"size": 10.5}, "borderpad": 0}


def scatter_layout(
    axes: dict[str, Floats], names: Sequence[str], sizes: Floats, always: Sequence[int] = (), leaders: int = 4
) -> Figure:
    """`axes` has the points' x and then their y, by title.

    The points `always` are named, and then the `leaders` on each axis whose names would hide nothing.
    """
    (x_title, x), (y_title, y) = axes.items()
    right, top = (_HEADROOM * values.max(initial=0) or 0.1 for values in (x, y))
    ranked = np.stack([np.argsort(-values, kind="stable")[:leaders] for values in (y, x)], axis=1).ravel()
    labels = [shortened(name, _NAME_LENGTH) for name in names]
    places = _places(x / right, y / top, labels, always, ranked[x[ranked] + y[ranked] > 0].tolist())
    return layout(
        xaxis=axis(Axis(x_title), range=[-0.04 * right, right]),
        yaxis=axis(Axis(y_title), range=[-0.04 * top, top]),
        annotations=[
            {"x": x[at], "y": y[at], "text": literal(labels[at]), "xanchor": "left" if side > 0 else "right"}
            | {
                "ax": side * (sizes[at] / 2 + 8),
                "ayref": "y",
                "ay": y[at] + rise * _LINE * top,
                "standoff": sizes[at] / 2,
                **_POINTER,
            }
            for at, (side, rise) in places.items()
        ],
        hovermode="closest",
    )


def _places(
    x: Floats, y: Floats, labels: list[str], first: Sequence[int], leaders: list[int]
) -> dict[int, tuple[int, int]]:
    """For `first` and then the leaders, on axes from 0 to 1: which side each name goes, and how many lines above.

    A name that would hide a bank or another name is left off, unless it is among `first`.
    """
    places: dict[int, tuple[int, int]] = {}
    taken: list[tuple[float, float, float]] = []
    for at in dict.fromkeys([*first, *leaders]):
        width, options = _LETTER * len(labels[at]), []
        for rise, side in product(range(4), (1, -1)):
            left, level = x[at] + side * 2 * _LETTER - (width if side < 0 else 0), y[at] + rise * _LINE
            free = all(
                stop < left or left + width < start or abs(level - row) > 0.9 * _LINE for start, stop, row in taken
            )
            if free and -0.04 <= left <= 1.02 - width and _LINE / 2 < level <= 1:
                hidden = ((x > left - _LETTER) & (x < left + width) & (np.abs(y - level) < 0.8 * _LINE)).sum()
                options.append((hidden, (side, rise), (left, left + width, level)))
        if options:
            hidden, place, box = min(options, key=lambda option: option[0])
            if at in first or not hidden:
                places[at] = place
                taken.append(box)
    return places
